"""The most power that a budget can buy: `cheapest_design` read the other way, for plots."""

import numpy as np

from .._checks import MAX_PEOPLE, Numbers
from .budget import (
    Budget,
    Limits,
    affordable_size,
    cluster_range,
    floor,
)
from .cheapest import Goals


def attainable_power(
    goals: Goals, totals: Numbers, costs: Budget, limits: Limits, step: int
) -> Numbers:
    """The weaker test's worst-case power under the best design that each total buys.

    Large cluster sizes are sampled, not all tried. NaN: no design.
    """
    fewest, most = cluster_range(limits, step)
    top = min(
        affordable_size(costs, fewest * costs.total / totals.max()), limits.m_max or MAX_PEOPLE
    )
    sizes = np.unique(np.floor(np.geomspace(limits.m_min, max(top, limits.m_min), 200)))
    counts = np.minimum(floor(totals[:, None] / costs._cluster_cost(sizes)) // step * step, most)
    counts[counts < fewest] = 0
    least = [analysis.extreme_information(sizes).value for analysis, _ in goals]
    pairs = list(zip(goals, least, strict=True))
    signal = np.min(
        [each * effect**2 / test.trial.unit_variance for (test, effect), each in pairs], axis=0
    )
    best = (counts * signal).argmax(1)
    n = counts[np.arange(len(totals)), best]
    powers = [test.power(effect, each[best], np.maximum(n, 3)) for (test, effect), each in pairs]
    return np.where(n > 0, np.min(powers, axis=0), np.nan)
