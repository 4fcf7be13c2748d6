"""The power formula solved for the effect."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.special import ndtri

from .. import _checks as check
from .._checks import Range
from .._display import target_percent
from .analysis import Analysis, checked_analysis, critical_value
from .assumptions import ONE, Arms, Point
from .sample_size import checked_power
from .solving import until_worst_case_is_met


def detectable_effect(
    m: float,
    n: float,
    *,
    target: str = "hte",
    icc_y: Range,
    icc_x: Range | None = None,
    power: float = 0.8,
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
) -> float:
    """The smallest effect that a design detects with `power`; for ranges, in the worst case.

    For the normal test it is (z[1−α/2] + z[power])·√Var. For the ATE of a binary outcome it is
    the least change from the control arm's risk, in the direction of the treated arm's.

    >>> round(detectable_effect(22, 62, target="ate", icc_y=0.05), 3)
    0.217
    """
    analysis = checked_analysis(locals(), "ranges", target)
    m, n, power = (
        check.number("m", m),
        check.number("n", n),
        checked_power(power, analysis.trial.alpha),
    )
    trial, arms = analysis.trial, analysis.checked_arms(n)
    standard_error = float(analysis.variance(m, arms, analysis.least_information(m).at)) ** 0.5
    effect = float(critical_value(trial.alpha) + ndtri(power)) * standard_error
    if trial.risks is not None and target == "ate":
        return _detectable_risk_difference(analysis, power, m, arms, effect)
    if trial.test != "normal":
        effect = _least_effect(lambda _: analysis, power, m, arms, effect, 1e4 * standard_error)
    if effect == np.inf:
        name = "the t test" if test == "t" else "Satterthwaite's test"
        raise ValueError(f"With n = {n:g} {name} cannot reach this power: raise n or alpha.")
    if trial.risks is not None and not any(
        all(0 <= risk <= 1 for risk in analysis.subgroup_risks(sign * effect)) for sign in (1, -1)
    ):
        raise ValueError(
            f"This design detects only an interaction of {effect:.3g} or more, which would take a "
            "risk out of 0 to 1. Raise n or m."
        )
    return effect


def _least_effect(
    analysis_of: Callable[[float], Analysis],
    power: float,
    m: float,
    arms: Arms,
    guess: float,
    most: float,
) -> float:
    """The effect up to `most` at which the worst-case power is `power`; infinity if none."""
    from scipy.optimize import brentq  # slow to import, and few callers need it

    def solve(points: list[Point]) -> float:
        @cache
        def shortfall(effect: float) -> float:
            curves = [analysis_of(effect).curve(m, at) for at in points]
            return min(float(curve(effect, arms)) for curve in curves) - power

        low, high = 0.0, min(guess, most)
        while shortfall(high) < 0:
            if high == most:
                return np.inf
            low, high = high, min(2 * high, most)
        return brentq(shortfall, low, high, xtol=1e-12 * guess) if shortfall(low) < 0 else 0.0

    def missed(effect: float) -> list[Point]:
        if effect == np.inf:
            return []
        worst = analysis_of(effect).least_power(effect, m, arms)
        return [worst.at] if worst.value < power - 1e-9 else []

    return until_worst_case_is_met(solve, missed, [analysis_of(0).least_information(m).at])


def _detectable_risk_difference(
    analysis: Analysis, power: float, m: float, arms: Arms, guess: float
) -> float:
    """The treated arm's variance moves with its risk."""
    assert analysis.trial.risks is not None
    control, treated = analysis.trial.risks
    sign, room = (1, 1 - control) if treated >= control else (-1, control)

    def analysis_of(effect: float) -> Analysis:
        return Analysis("ate", replace(analysis.trial, risks=(control, control + sign * effect)))

    effect = _least_effect(analysis_of, power, m, arms, guess, room * (1 - 1e-9))
    if effect == np.inf:
        raise ValueError(
            f"This design cannot reach a power of {target_percent(power)} for any treated risk "
            f"{'above' if sign > 0 else 'below'} {control:g}. Raise n or m."
        )
    return effect
