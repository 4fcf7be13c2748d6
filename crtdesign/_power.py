"""Power of the two tests, at known ICCs and over ranges of them (section 5 of the paper)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from . import _checks as check
from ._checks import Numbers, Range
from ._display import Rows, as_html, as_text, cluster_notes, icc_pair, percent
from ._variance import information, plain, unit_variance, var_ate, var_hte
from ._worst_case import Lowest, Span, lowest, per_design

TESTS = ("normal", "t")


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


def _power(effect: Numbers, variance: Numbers, n: Numbers, alpha: Numbers, test: str) -> Numbers:
    signal = abs(check.numbers("effect", effect)) / np.sqrt(variance)
    alpha, test = check.numbers("alpha", alpha), check.choice("test", test, TESTS)
    return plain(power_of(signal, check.numbers("n", n), alpha, test))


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
    variance = var_ate(m, n, icc_y=icc_y, sd_y=sd_y, allocation=allocation, cv=cv)
    return _power(effect, variance, n, alpha, test)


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
    variance = var_hte(
        m, n, icc_y=icc_y, icc_x=icc_x, sd_y=sd_y, sd_x=sd_x, allocation=allocation, cv=cv
    )
    return _power(effect, variance, n, alpha, "normal")


@dataclass(frozen=True)
class Analysis:
    """One planned test, with the ICC ranges that it has to withstand."""

    target: str
    icc_y: Span
    icc_x: Span
    unit_variance: float
    cv: float
    alpha: float
    test: str

    def extreme_information(self, m: Numbers, sign: int = 1) -> Lowest:
        """One cluster's least information over the ranges, or with sign −1 its greatest."""
        m = per_design(m)
        found = lowest(lambda y, x: sign * information(m, y, x, self.cv), self.icc_y, self.icc_x)
        return found._replace(value=sign * found.value)

    def power(self, effect: float, per_cluster: Numbers, n: Numbers) -> Numbers:
        """Power with `n` clusters that each hold the information `per_cluster`."""
        signal = abs(effect) * np.sqrt(n * per_cluster / self.unit_variance)
        return power_of(signal, n, self.alpha, self.test)


def checked_analysis(
    target: str,
    icc_y: Range,
    icc_x: Range | None,
    sd_y: float,
    sd_x: float,
    allocation: float,
    cv: float,
    alpha: float,
    test: str,
) -> Analysis:
    hte = check.choice("target", target, ["ate", "hte"]) == "hte"
    span_x = check.span("icc_x", check.covariate_icc(icc_x, needed=hte))
    sd_y, sd_x = check.number("sd_y", sd_y), check.number("sd_x", sd_x)
    if check.choice("test", test, TESTS) == "t" and hte:
        raise ValueError(
            "test must be 'normal' for the HTE, but is 't'. simulate_power has a t test for it."
        )
    return Analysis(
        target,
        check.span("icc_y", icc_y),
        span_x if hte else (1.0, 1.0),
        float(unit_variance(sd_y, sd_x if hte else 1.0, check.number("allocation", allocation))),
        check.number("cv", cv),
        check.number("alpha", alpha),
        test,
    )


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

    def __str__(self) -> str:
        return as_text(*self._summary())

    def _repr_html_(self) -> str:
        return as_html(*self._summary())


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
    analysis = checked_analysis(target, icc_y, icc_x, sd_y, sd_x, allocation, cv, alpha, test)
    m, n, effect = check.number("m", m), check.number("n", n), check.number("effect", effect)
    extremes = [analysis.extreme_information(m, sign) for sign in (1, -1)]
    low, high = (float(analysis.power(effect, found.value, n)) for found in extremes)
    low_at, high_at = (
        (float(found.icc_y), float(found.icc_x) if target == "hte" else None) for found in extremes
    )
    return PowerBounds(target, low, high, low_at, high_at, cluster_notes(n))
