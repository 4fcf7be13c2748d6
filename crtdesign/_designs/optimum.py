"""The real cluster size that buys the most information within the limits."""

import numpy as np

from .._checks import SLACK, Numbers
from .._model.assumptions import Assumptions, Point
from .._model.information import information, is_as_in_paper
from .budget import Budget, Limits
from .chosen_share import ChosenShare
from .fixed_share import FixedShare, Gain
from .propositions import unlimited_size

Affordable = FixedShare | ChosenShare

_GRID = np.linspace(0, 1, 17)


def affordable(budget: Budget, limits: Limits, trial: Assumptions, step: int = 1) -> Affordable:
    if trial.allocation is None:
        return ChosenShare(budget, limits, trial)
    return FixedShare(budget, limits, trial, step)


def by_proposition(designs: Affordable, at: Point) -> Numbers:
    """Proposition 1's size, or None where it does not apply. Limits only clip its one peak."""
    if not (isinstance(designs, FixedShare) and is_as_in_paper(at, designs.trial)):
        return None
    low, high = designs.size_range()
    size = unlimited_size(designs.average.cost_ratio, at.icc_y, at.icc_x)
    return np.clip(size, np.clip(designs.spent_from(), low, high), high)


def by_search(designs: Affordable, gain: Gain, zooms: int) -> Numbers:
    """The best size on ever finer grids. `gain` takes the sizes along its last axis."""

    def score(sizes: Numbers) -> Numbers:
        return designs.trial.precision(designs.arms(sizes)) * gain(sizes)

    low, high = designs.size_range()
    # The score has a corner where the budget begins to be spent, so that size is tried exactly.
    edges = np.unique([low, np.clip(designs.spent_from(), low, high), high])
    start, end = np.array([low]), np.array([high])
    for _ in range(zooms):
        step = (end / start) ** _GRID[1]
        best = start * step ** score(start * (end / start) ** _GRID).argmax(-1, keepdims=True)
        start, end = np.maximum(best / step, low), np.minimum(best * step, high)
    sizes = np.concatenate([np.broadcast_to(edges, (*best.shape[:-1], len(edges))), best], -1)
    scores = score(sizes)
    chosen = np.argmax(
        scores >= scores.max(-1, keepdims=True) * (1 - SLACK / 100), -1, keepdims=True
    )
    return np.take_along_axis(sizes, chosen, -1)[..., 0]


def best_information(designs: Affordable, at: Point) -> Numbers:
    """Precision times information under the locally optimal real design: 1 / the least variance."""
    trial, size = designs.trial, by_proposition(designs, at)
    if size is None:
        along_sizes = Point(*(np.asarray(each)[..., None] for each in at))
        size = by_search(designs, lambda m: information(m, along_sizes, trial), zooms=5)
    return trial.precision(designs.arms(size)) * information(size, at, trial)
