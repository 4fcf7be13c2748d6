"""The real cluster size that buys the most information within the limits."""

import numpy as np

from .._checks import Numbers
from .._model.assumptions import Assumptions, Point
from .._model.equations import design_effect
from .._model.information import information
from .budget import (
    Budget,
    Limits,
    affordable_size,
)
from .propositions import unlimited_size


def optimal_size(budget: Budget, limits: Limits, at: Point, trial: Assumptions) -> Numbers:
    """The best feasible real size. The information has one peak, so limits only clip it."""
    low, high = budget.size_range(limits)
    if limits.n_max is not None:
        # Below this size the budget cannot be spent, so larger clusters come free.
        low = min(max(low, affordable_size(budget, limits.n_max)), high)
    if trial.cv == 0:
        return np.clip(unlimited_size(budget.cost_ratio, *at), low, high)
    return _bisect_peak(budget.cost_ratio, at, trial.cv, low, high)


def best_information(budget: Budget, limits: Limits, at: Point, trial: Assumptions) -> Numbers:
    """The whole trial's information under the locally optimal real design."""
    size = optimal_size(budget, limits, at, trial)
    return budget.clusters(size, limits) * information(size, at, trial)


def _bisect_peak(k: float, at: Point, cv: float, low: float, high: float) -> Numbers:
    """Unequal sizes have no closed form: find where information / (k + m) stops rising."""
    icc_y, icc_x = at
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
