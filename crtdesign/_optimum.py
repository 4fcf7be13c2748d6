"""The real cluster size that buys the most information (Proposition 1 of the paper)."""

import numpy as np

from ._budget import Budget, Limits, affordable_size
from ._checks import Numbers
from ._variance import design_effect, information


def interior_threshold(cost_ratio: float, icc_y: Numbers) -> Numbers:
    """The covariate ICC at or below which larger clusters are always better (condition 7)."""
    return icc_y * (cost_ratio + 1) / (icc_y * cost_ratio + 1)


def unlimited_size(cost_ratio: float, icc_y: Numbers, icc_x: Numbers) -> Numbers:
    """Proposition 1 without limits: infinity where the variance falls for ever."""
    k, rho, within = cost_ratio, np.asarray(icc_y), 1 - icc_x
    margin = icc_x - rho - k * rho * within  # positive above the interior threshold
    with np.errstate(all="ignore"):
        root = np.sqrt(k * (1 - rho) * (icc_x - rho) * (margin + within * (1 - rho)) / rho)
        size = np.where((margin > 0) & (rho > 0), (k * within * (1 - rho) + root) / margin, np.inf)
    # With free clusters all sizes can tie; the most clusters are then the safest choice.
    return np.where((k == 0) & (rho * margin == 0), 0.0, size)


def optimal_size(
    budget: Budget, limits: Limits, icc_y: Numbers, icc_x: Numbers, cv: float
) -> Numbers:
    """The best feasible real size. The information has one peak, so limits only clip it."""
    low, high = budget.size_range(limits)
    if limits.n_max is not None:
        # Below this size the budget cannot be spent, so larger clusters come free.
        low = min(max(low, affordable_size(budget, limits.n_max)), high)
    if cv == 0:
        return np.clip(unlimited_size(budget.cost_ratio, icc_y, icc_x), low, high)
    return _bisect_peak(budget.cost_ratio, icc_y, icc_x, cv, low, high)


def best_information(
    budget: Budget, limits: Limits, icc_y: Numbers, icc_x: Numbers, cv: float
) -> Numbers:
    """The whole trial's information under the locally optimal real design."""
    size = optimal_size(budget, limits, icc_y, icc_x, cv)
    return budget.clusters(size, limits) * information(size, icc_y, icc_x, cv)


def _bisect_peak(
    k: float, icc_y: Numbers, icc_x: Numbers, cv: float, low: float, high: float
) -> Numbers:
    """Unequal sizes have no closed form: find where information / (k + m) stops rising."""
    linear, clustered = k * (1 - icc_x), icc_x - icc_y
    between, loss = k * (1 - icc_y), cv**2 * icc_y * (1 - icc_y)

    def rising(m: Numbers) -> Numbers:
        inflation, shared = design_effect(m, icc_y), m * icc_y
        unequal = loss * m * ((2 * k + m) * inflation - 3 * shared * (k + m)) / inflation**2
        return linear * inflation**2 + clustered * (between - shared * m - unequal) > 0

    size: Numbers = low
    factor = high / low
    for _ in range(32):
        factor **= 0.5
        trial = size * factor
        size = np.where(rising(trial), trial, size)
    return np.where(rising(high), high, size)
