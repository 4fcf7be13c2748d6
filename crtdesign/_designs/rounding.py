"""From real optima to whole numbers of clusters and people."""

from collections.abc import Callable
from math import isqrt

import numpy as np

from .._checks import SLACK, Numbers
from .budget import (
    Budget,
    Limits,
    cluster_range,
    floor,
    require_affordable,
    whole_size,
)

# Each rounding, and the multiple that it keeps n to.
STEP = {"floor": 1, "best": 1, "balanced": 2}

Score = Callable[[Numbers, Numbers], Numbers]


def _first_best(scores: Numbers) -> int:
    """Ties go to the first design, which has the most clusters, whatever the currency unit."""
    return int(np.argmax(scores >= scores.max() * (1 - SLACK)))


def largest_whole_size(budget: Budget, limits: Limits, step: int = 1) -> int:
    fewest, _ = cluster_range(limits, step)
    require_affordable(budget, limits.m_min, fewest)
    return int(min(whole_size(budget, fewest), limits.m_max or np.inf))


def best_size(score: Score, budget: Budget, limits: Limits) -> int:
    """The whole m with the highest score at the unrounded n(m). The score has one peak."""
    low, high = limits.m_min, largest_whole_size(budget, limits)
    while True:
        complete = high - low < 512
        sizes = np.arange(low, high + 1.0) if complete else _spread(low, high)
        best = _first_best(score(sizes, budget.clusters(sizes, limits)))
        if complete:
            return int(sizes[best])
        low, high = int(sizes[max(best - 1, 0)]), int(sizes[min(best + 1, len(sizes) - 1)])


def _spread(low: int, high: int) -> Numbers:
    return np.unique(np.geomspace(low, high, 128).round())


def whole_designs(budget: Budget, limits: Limits, step: int) -> tuple[Numbers, Numbers]:
    """Affordable (m, n) in order of m, among them all that cannot grow in m or in n.

    As m·n cannot exceed the people that the budget pays for, one of the two is at most the
    square root of that number. So the list stays short even for a vast budget.
    """
    fewest, most = cluster_range(limits, step)
    largest = largest_whole_size(budget, limits, step)
    root = isqrt(int(budget.total / budget.per_person)) + step
    small = np.arange(limits.m_min, min(largest, root) + 1.0)
    large = whole_size(budget, np.arange(fewest, max(fewest, min(most, root)) + 1.0, step))
    sizes = np.unique(np.clip(np.concatenate([small, large]), limits.m_min, largest))
    return sizes, floor(budget.clusters(sizes, limits)) // step * step


def best_whole_design(
    score: Score, budget: Budget, limits: Limits, rounding: str
) -> tuple[int, int]:
    """The whole (m, n) that `rounding` picks for a score that rises with m and with n."""
    if rounding == "floor":
        m = best_size(score, budget, limits)
        return m, int(floor(budget.clusters(m, limits)))
    sizes, counts = whole_designs(budget, limits, STEP[rounding])
    best = _first_best(score(sizes, counts))
    return int(sizes[best]), int(counts[best])
