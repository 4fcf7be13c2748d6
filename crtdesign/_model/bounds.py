"""A design's least and greatest power over the ranges (section 5 of the paper)."""

from dataclasses import dataclass
from functools import lru_cache

from .. import _checks as check
from .._checks import Range
from .._display import Rows, as_html, as_text, icc_pair, percent
from .analysis import Analysis, checked_analysis
from .assumptions import ONE, Arms
from .notes import design_notes, power_notes


@dataclass(frozen=True)
class PowerBounds:
    """The least and the greatest power, and the (icc_y, icc_x) of each, with its slope SD.

    What plays no part, such as icc_x in the ATE's normal test, is None.
    """

    target: str
    low: float
    high: float
    low_at: tuple[float, float | None]
    high_at: tuple[float, float | None]
    notes: tuple[str, ...]
    low_slope_sd: float | None = None
    high_slope_sd: float | None = None

    def _summary(self) -> tuple[str, Rows, tuple[str, ...]]:
        rows = [
            ("Lowest", f"{percent(self.low)} at {icc_pair(*self.low_at, self.low_slope_sd)}"),
            ("Highest", f"{percent(self.high)} at {icc_pair(*self.high_at, self.high_slope_sd)}"),
        ]
        return f"Power for the {self.target.upper()}", rows, self.notes

    __str__ = as_text
    _repr_html_ = as_html


def power_bounds(
    m: float,
    n: float,
    *,
    target: str = "hte",
    effect: float | None = None,
    icc_y: Range,
    icc_x: Range | None = None,
    sd_y: float = ONE,
    sd_x: float = ONE,
    allocation: float = 0.5,
    cv: float = 0.0,
    alpha: float = 0.05,
    test: str = "normal",
    slope_sd: Range = 0.0,
    prevalence: float | None = None,
    risks: tuple[float, float] | None = None,
    dropout: float = 0.0,
    icc_dropout: float = 0.0,
) -> PowerBounds:
    """The least and greatest power of a design over the ranges, interior extremes included.

    The ICCs and `slope_sd` may be ranges. The options are those of `power_hte` and `power_ate`.

    >>> bounds = power_bounds(22, 62, target="hte", effect=0.2, icc_y=(0.005, 0.2), icc_x=(0.1, 1))
    >>> round(bounds.low, 3), round(bounds.high, 3)
    (0.367, 0.972)
    """
    analysis = checked_analysis(locals(), "ranges", target)
    m, arms = check.number("m", m), analysis.checked_arms(check.number("n", n))
    return recent_bounds(analysis, analysis.checked_effect("effect", effect), m, arms)


def bounds_of(analysis: Analysis, effect: float, m: float, arms: Arms) -> PowerBounds:
    trial = analysis.trial
    low, high = (analysis.least_power(effect, m, arms, sign) for sign in (1, -1))
    low_at, high_at = (
        (float(found.icc_y), float(found.icc_x) if trial.has_modifier else None)
        for found in (low, high)
    )
    notes = design_notes(arms, trial) + power_notes(analysis, effect, m, arms)
    slopes = (float(found.slope_sd) if trial.has_slope else None for found in (low, high))
    return PowerBounds(
        analysis.target, float(low.value), float(high.value), low_at, high_at, notes, *slopes
    )


# A page asks for the same bounds twice: for its words and for its plot.
recent_bounds = lru_cache(maxsize=8)(bounds_of)
