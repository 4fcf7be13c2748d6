"""The power formula solved for the number of clusters, and for their size."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from .. import _checks as check
from .._checks import MAX_PEOPLE, SLACK, Numbers, Range
from .._display import percent, target_percent
from .analysis import Analysis, checked_analysis, critical_value
from .assumptions import ONE, Arms, Point
from .solving import least_whole, until_worst_case_is_met

# The roundings that a power target can have, and the multiple that each keeps n to.
TARGET_STEP = {"balanced": 2, "best": 1}


def checked_power(power: float, alpha: float) -> float:
    power = check.number("power", power)
    if power <= alpha:
        raise ValueError(f"power must be above alpha ({alpha:g}) and below 1, but is {power:g}.")
    return power


def checked_effect(name: str, effect: float) -> float:
    """An effect that a design is to detect."""
    effect = check.number(name, effect)
    if abs(effect) < 1e-30:
        raise ValueError(f"{name} is {effect:g}, which no trial can detect. Give a larger effect.")
    return effect


def checked_goal(analysis: Analysis, name: str, effect: float | None) -> float:
    size = analysis.checked_effect(name, effect)
    from_risks = analysis.target == "ate" and analysis.trial.risks is not None
    if from_risks and size == 0:
        raise ValueError("The two risks are equal, so there is no average effect to detect.")
    return checked_effect(name, size)


def required_clusters(
    analysis: Analysis,
    effect: float,
    power: float,
    m: Numbers,
    at: Point,
    split: Callable[[Numbers], Arms] | None = None,
) -> Numbers:
    """The fewest clusters of size `m` that reach `power`; past MAX_PEOPLE, only roughly.

    `split` divides them between the arms, by default in the nominal shares.
    """
    trial = analysis.trial
    signal = critical_value(trial.alpha) + ndtri(power)
    needed = analysis.variance(m, trial.arms(1), at) * (signal / effect) ** 2
    n = np.maximum(np.ceil(needed * (1 - SLACK)), 2)
    if trial.test == "normal" and split is None:
        return n
    curve, split = analysis.curve(m, at), split or trial.arms
    guess = np.minimum(n, MAX_PEOPLE) + 4 * (trial.test != "normal")
    return least_whole(lambda n: (curve(effect, split(n)) >= power) | (n > MAX_PEOPLE), 2, guess)


def _fewest_clusters(analysis: Analysis, effect: float, power: float, m: float) -> float:
    def solve(points: list[Point]) -> float:
        return max(float(required_clusters(analysis, effect, power, m, at)) for at in points)

    def missed(n: float) -> list[Point]:
        worst = analysis.least_power(effect, m, analysis.trial.arms(n))
        return [worst.at] if worst.value < power else []

    return until_worst_case_is_met(solve, missed, [analysis.least_information(m).at])


def clusters_needed(
    m: float,
    *,
    target: str = "hte",
    effect: float | None = None,
    icc_y: Range,
    icc_x: Range | None = None,
    power: float = 0.8,
    sd_y: float = ONE,
    sd_x: float = ONE,
    allocation: float = 0.5,
    cv: float = 0.0,
    alpha: float = 0.05,
    test: str = "normal",
    rounding: str = "balanced",
    slope_sd: Range = 0.0,
    prevalence: float | None = None,
    risks: tuple[float, float] | None = None,
    dropout: float = 0.0,
    icc_dropout: float = 0.0,
) -> int:
    """The fewest clusters of size `m` that reach `power`; for ranges, in the worst case.

    The count is even, unless rounding="best".

    >>> clusters_needed(20, target="hte", effect=0.1, icc_y=0.01, icc_x=0.1)
    160
    """
    analysis = checked_analysis(locals(), "ranges", target)
    step = TARGET_STEP[check.choice("rounding", rounding, TARGET_STEP)]
    effect, power = (
        checked_goal(analysis, "effect", effect),
        checked_power(power, analysis.trial.alpha),
    )
    n = _fewest_clusters(analysis, effect, power, check.number("m", m))
    if n > MAX_PEOPLE:
        raise ValueError(
            f"An effect of {effect:g} needs more than {MAX_PEOPLE:,} clusters. "
            "Check that effect and the SDs are on the same scale."
        )
    return int(np.ceil(n / step)) * step


def cluster_size_needed(
    n: float,
    *,
    target: str = "hte",
    effect: float | None = None,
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
) -> int:
    """The smallest size with which `n` clusters reach `power`; for ranges, in the worst case.

    Where no size is enough, the error gives the ceiling on power and the fewest clusters that
    could reach the target.

    >>> cluster_size_needed(40, target="ate", effect=0.3, icc_y=0.05)
    15
    """
    analysis = checked_analysis(locals(), "ranges", target)
    effect, power = (
        checked_goal(analysis, "effect", effect),
        checked_power(power, analysis.trial.alpha),
    )
    n = check.number("n", n)
    arms = analysis.checked_arms(n)
    # With varying slopes, power can peak at a size short of the largest.
    sizes = np.unique(np.geomspace(2, max(MAX_PEOPLE // n, 2), 64).round())

    def powers(m: Numbers, points: list[Point]) -> Numbers:
        return np.min([analysis.curve(m, at)(effect, arms) for at in points], axis=0)

    def solve(points: list[Point]) -> float:
        """The smallest size that is enough, or else the best."""
        reached = powers(sizes, points)
        if reached.max() < power:
            return sizes[reached.argmax()]
        enough = sizes[np.argmax(reached >= power)]
        return float(least_whole(lambda m: powers(m, points) >= power, 2, enough))

    def missed(m: float) -> list[Point]:
        worst = analysis.least_power(effect, m, arms)
        return [worst.at] if worst.value < power else []

    m = until_worst_case_is_met(solve, missed, [analysis.least_information(sizes[-1]).at])
    if missed(m):
        fewest = min(_fewest_clusters(analysis, effect, power, size) for size in {m, sizes[-1]})
        ceiling = float(analysis.least_power(effect, m, arms).value)
        raise ValueError(
            f"No cluster size reaches a power of {target_percent(power)}: however large they are, "
            f"{n:,.12g} clusters give at most {percent(ceiling)} in the worst case. It takes at "
            f"least {fewest:,.0f} clusters, and somewhat more if they are to be of a usable size."
        )
    return int(m)
