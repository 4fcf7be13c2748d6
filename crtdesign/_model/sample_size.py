"""The power formula solved for the effect, and for the number of clusters."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from .. import _checks as check
from .._checks import MAX_PEOPLE, SLACK, Numbers, Range
from .power import Analysis, checked_analysis, critical_value, power_of

# The roundings that a power target can have, and the multiple that each keeps n to.
TARGET_STEP = {"balanced": 2, "best": 1}


def checked_power(power: float, alpha: float) -> float:
    power = check.number("power", power)
    if power <= alpha:
        raise ValueError(f"power must be above alpha ({alpha:g}) and below 1, but is {power:g}.")
    return power


def checked_effect(name: str, effect: float) -> float:
    effect = check.number(name, effect)
    if abs(effect) < 1e-30:
        raise ValueError(f"{name} is {effect:g}, which no trial can detect. Give a larger effect.")
    return effect


def _normal_signal(power: float, alpha: float) -> float:
    return critical_value(alpha) + ndtri(power)


def _bisect(enough: Callable[[Numbers], Numbers], low: Numbers, high: Numbers) -> Numbers:
    """The least whole number above `low` that is enough. `high` is a first guess."""
    while not (reached := enough(high)).all():
        high = np.where(reached, high, 2 * high)
    while (high - low > 1).any():
        middle = np.ceil((low + high) / 2)
        reached = enough(middle)
        low, high = np.where(reached, low, middle), np.where(reached, middle, high)
    return high


def required_clusters(analysis: Analysis, effect: float, power: float, m: Numbers) -> Numbers:
    """The fewest clusters of size `m` that reach `power` in the worst case."""
    per_cluster = analysis.extreme_information(m).value
    needed = (
        analysis.trial.unit_variance * (_normal_signal(power, analysis.trial.alpha) / effect) ** 2
    )
    n = np.maximum(np.ceil(needed / per_cluster * (1 - SLACK)), 2)
    if analysis.trial.test == "normal":
        return n
    # Past the limit on trial size the exact count is of no use.
    return _bisect(
        lambda n: (analysis.power(effect, per_cluster, n) >= power) | (n > MAX_PEOPLE),
        np.full_like(n, 2),
        np.minimum(n, MAX_PEOPLE) + 4,
    )


def clusters_needed(
    m: float,
    *,
    target: str = "hte",
    effect: float,
    icc_y: Range,
    icc_x: Range | None = None,
    power: float = 0.8,
    sd_y: float = 1.0,
    sd_x: float = 1.0,
    allocation: float = 0.5,
    cv: float = 0.0,
    alpha: float = 0.05,
    test: str = "normal",
    rounding: str = "balanced",
) -> int:
    """The fewest clusters of size `m` that reach `power`; for ICC ranges, in the worst case.

    The count is even, unless rounding="best".

    >>> clusters_needed(20, target="hte", effect=0.1, icc_y=0.01, icc_x=0.1)
    160
    """
    analysis = checked_analysis(locals())
    step = TARGET_STEP[check.choice("rounding", rounding, TARGET_STEP)]
    effect, power = checked_effect("effect", effect), checked_power(power, analysis.trial.alpha)
    n = required_clusters(analysis, effect, power, check.number("m", m))
    if n > MAX_PEOPLE:
        raise ValueError(
            f"An effect of {effect:g} needs more than {MAX_PEOPLE:,} clusters. "
            "Check that effect and the SDs are on the same scale."
        )
    return int(np.ceil(n / step)) * step


def detectable_effect(
    m: float,
    n: float,
    *,
    target: str = "hte",
    icc_y: Range,
    icc_x: Range | None = None,
    power: float = 0.8,
    sd_y: float = 1.0,
    sd_x: float = 1.0,
    allocation: float = 0.5,
    cv: float = 0.0,
    alpha: float = 0.05,
    test: str = "normal",
) -> float:
    """The smallest effect that a design detects with `power`; for ICC ranges, in the worst case.

    For the normal test it is (z[1−α/2] + z[power])·√Var.

    >>> round(detectable_effect(22, 62, target="ate", icc_y=0.05), 3)
    0.217
    """
    analysis = checked_analysis(locals())
    m, n, power = (
        check.number("m", m),
        check.number("n", n),
        checked_power(power, analysis.trial.alpha),
    )
    signal = _normal_signal(power, analysis.trial.alpha)
    if test == "t":
        from scipy.optimize import brentq  # slow to import, and few callers need it

        def shortfall(signal: float) -> float:
            return float(power_of(signal, n, analysis.trial.alpha, "t")) - power

        if shortfall(1e4) < 0:
            raise ValueError(
                f"With n = {n:g} the t test cannot reach this power: raise n or alpha."
            )
        signal = brentq(shortfall, 0, 1e4)
    per_cluster = analysis.extreme_information(m).value
    return float(signal * np.sqrt(analysis.trial.unit_variance / (n * per_cluster)))
