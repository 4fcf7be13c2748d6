"""Power of the two tests, at known ICCs and over ranges of them (section 5 of the paper)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from .. import _checks as check
from .._checks import Numbers, Range, plain
from .._display import Rows, as_html, as_text, cluster_notes, icc_pair, percent
from .assumptions import Assumptions, Point, assume
from .information import information
from .variance import variance
from .worst_case import Lowest, lowest, per_design


def critical_value(alpha: Numbers, df: Numbers = None) -> Numbers:
    """The two-sided critical value: normal, or t where `df` is given."""
    return -ndtri(alpha / 2) if df is None else -stdtrit(df, alpha / 2)


def power_of(signal: Numbers, n: Numbers, alpha: Numbers, test: str) -> Numbers:
    """Power when the effect is `signal` standard errors from zero."""
    if test == "normal":
        return ndtr(signal - critical_value(alpha))
    from scipy.stats import nct  # slow to import, and few callers need it

    if np.any(n < 3):
        raise ValueError(f"The t test has n − 2 df, so n must be at least 3, but is {np.min(n):g}.")
    # nct.cdf returns NaN over much of the range, and nct.sf for a vast signal.
    df, signal = n - 2, np.minimum(signal, 1e4)
    critical = critical_value(alpha, df)
    far_tail = np.where(signal < 8, nct.sf(critical, df, -np.minimum(signal, 8)), 0)
    return np.minimum(nct.sf(critical, df, signal) + far_tail, 1.0)


def power_at(m: Numbers, n: Numbers, effect: Numbers, trial: Assumptions) -> Numbers:
    signal = abs(check.numbers("effect", effect)) / np.sqrt(variance(m, n, trial))
    return plain(power_of(signal, check.numbers("n", n), trial.alpha, trial.test))


def power_ate(
    m: Numbers,
    n: Numbers,
    *,
    effect: Numbers,
    icc_y: Numbers,
    sd_y: Numbers = 1.0,
    allocation: Numbers = 0.5,
    cv: Numbers = 0.0,
    alpha: Numbers = 0.05,
    test: str = "normal",
) -> Numbers:
    """Power of the two-sided test of the average treatment effect. Arrays broadcast.

    test="normal" is Φ(|effect|/√Var − z[1−α/2]), as in the paper. test="t" uses the
    noncentral t distribution with n − 2 degrees of freedom, and both tails.

    >>> round(power_ate(22, 62, effect=0.2, icc_y=0.05), 3)
    0.732
    """
    return power_at(m, n, effect, assume(locals(), "arrays", hte=False))


def power_hte(
    m: Numbers,
    n: Numbers,
    *,
    effect: Numbers,
    icc_y: Numbers,
    icc_x: Numbers,
    sd_y: Numbers = 1.0,
    sd_x: Numbers = 1.0,
    allocation: Numbers = 0.5,
    cv: Numbers = 0.0,
    alpha: Numbers = 0.05,
) -> Numbers:
    """Power of the two-sided test of the interaction: Φ(|effect|/√Var − z[1−α/2]).

    `effect` is the change in the treatment effect per unit of the covariate. Arrays broadcast.

    >>> round(power_hte(22, 62, effect=0.2, icc_y=0.05, icc_x=0.75), 3)
    0.83
    """
    return power_at(m, n, effect, assume(locals(), "arrays", hte=True))


@dataclass(frozen=True)
class Analysis:
    """One planned test, with the ICC ranges that it has to withstand."""

    target: str
    trial: Assumptions

    def extreme_information(self, m: Numbers, sign: int = 1) -> Lowest:
        """One cluster's least information over the ranges, or with sign −1 its greatest."""
        m = per_design(m)
        spans = zip(self.trial.low, self.trial.high, strict=True)
        found = lowest(lambda *at: sign * information(m, Point(*at), self.trial), *spans)
        return found._replace(value=sign * found.value)

    def power(self, effect: float, per_cluster: Numbers, n: Numbers) -> Numbers:
        """Power with `n` clusters that each hold the information `per_cluster`."""
        signal = abs(effect) * np.sqrt(n * per_cluster / self.trial.unit_variance)
        return power_of(signal, n, self.trial.alpha, self.trial.test)


def checked_analysis(arguments: Mapping[str, Any]) -> Analysis:
    target = check.choice("target", arguments["target"], ["ate", "hte"])
    trial = assume(arguments, "ranges", hte=target == "hte")
    if trial.test == "t" and target == "hte":
        raise ValueError(
            "test must be 'normal' for the HTE, but is 't'. simulate_power has a t test for it."
        )
    return Analysis(target, trial if target == "hte" else trial.for_ate())


@dataclass(frozen=True)
class PowerBounds:
    """The least and the greatest power, and the (icc_y, icc_x) of each; no icc_x for the ATE."""

    target: str
    low: float
    high: float
    low_at: tuple[float, float | None]
    high_at: tuple[float, float | None]
    notes: tuple[str, ...]

    def _summary(self) -> tuple[str, Rows, tuple[str, ...]]:
        rows = [
            ("Lowest", f"{percent(self.low)} at {icc_pair(*self.low_at)}"),
            ("Highest", f"{percent(self.high)} at {icc_pair(*self.high_at)}"),
        ]
        return f"Power for the {self.target.upper()}", rows, self.notes

    __str__ = as_text
    _repr_html_ = as_html


def power_bounds(
    m: float,
    n: float,
    *,
    target: str = "hte",
    effect: float,
    icc_y: Range,
    icc_x: Range | None = None,
    sd_y: float = 1.0,
    sd_x: float = 1.0,
    allocation: float = 0.5,
    cv: float = 0.0,
    alpha: float = 0.05,
    test: str = "normal",
) -> PowerBounds:
    """The least and greatest power of a design over ICC ranges, interior extremes included.

    >>> bounds = power_bounds(22, 62, target="hte", effect=0.2, icc_y=(0.005, 0.2), icc_x=(0.1, 1))
    >>> round(bounds.low, 3), round(bounds.high, 3)
    (0.367, 0.972)
    """
    analysis = checked_analysis(locals())
    m, n, effect = check.number("m", m), check.number("n", n), check.number("effect", effect)
    extremes = [analysis.extreme_information(m, sign) for sign in (1, -1)]
    low, high = (float(analysis.power(effect, found.value, n)) for found in extremes)
    low_at, high_at = (
        (float(found.icc_y), float(found.icc_x) if target == "hte" else None) for found in extremes
    )
    return PowerBounds(target, low, high, low_at, high_at, cluster_notes(n))
