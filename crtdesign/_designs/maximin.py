"""Maximin designs: the best worst case when the ICCs are only known to lie in ranges."""

from collections.abc import Callable
from dataclasses import replace
from itertools import product

import numpy as np

from .. import _checks as check
from .._checks import Numbers, Range
from .._model.assumptions import Point
from .._model.information import information
from .._model.worst_case import Lowest, lowest
from .budget import (
    DEFAULT_LIMITS,
    Budget,
    Limits,
)
from .design import Design, describe, scored_clusters
from .efficiency import Criterion, checked_criterion
from .rounding import STEP, best_whole_design

Terms = Callable[[Numbers, Numbers], tuple[Numbers, Numbers]]


def maximin(
    budget: Budget,
    *,
    icc_y: Range,
    icc_x: Range | None = None,
    weight: float = 0.0,
    limits: Limits = DEFAULT_LIMITS,
    rounding: str = "floor",
    reference: Limits | None = None,
    cv: float = 0.0,
    criterion: str = "efficiency",
) -> Design:
    """The design whose lowest efficiency over the ICC ranges is highest (Algorithms 1 and 2).

    The worst case is taken over the whole rectangle of ICCs, not only its corners.
    criterion="power" maximises the lowest power instead, for `weight` 0 or 1; the result still
    reports its worst efficiency. The other arguments are those of `lod`.

    >>> design = maximin(Budget(100_000, 500, 50), icc_y=(0.005, 0.2), icc_x=(0.1, 1))
    >>> design.m, design.n, round(design.efficiency, 3)
    (22, 62, 0.695)
    """
    efficiency = checked_criterion(locals(), "ranges")
    ate_alone = efficiency.weight == 1
    if ate_alone:
        efficiency = replace(efficiency, trial=efficiency.trial.for_ate())
    check.choice("rounding", rounding, STEP)

    terms: Terms = efficiency.terms
    if check.choice("criterion", criterion, ["efficiency", "power"]) == "power":
        if 0 < efficiency.weight < 1:
            raise ValueError(
                f"The maximin of power serves one test, so weight must be 0 (HTE) or 1 (ATE), "
                f"but is {weight}. To power both tests, use cheapest_design."
            )
        terms = _unscaled

    m, n, worst = _search(terms, efficiency, rounding)
    if criterion == "power":
        worst = efficiency.worst(m, 1)
    return describe(
        efficiency,
        rounding,
        m,
        n,
        min(worst.value * scored_clusters(efficiency, rounding, m, n), 1.0),
        worst_icc_y=float(worst.icc_y),
        worst_icc_x=None if ate_alone else float(worst.icc_x),
    )


def _unscaled(icc_y: Numbers, icc_x: Numbers) -> tuple[Numbers, Numbers]:
    """Power rises with information itself, not with its ratio to the best design's."""
    return 1.0, icc_x


def _search(terms: Terms, setting: Criterion, rounding: str) -> tuple[int, int, Lowest]:
    """Solve for the corners; while the winner does worse elsewhere, add that point and repeat.

    Leaving points out can only flatter a design. So a winner whose true worst case is among
    the points already tried beats every other design over the whole rectangle too.
    Returns m, n and the worst case of a single cluster's score.
    """
    ys, xs = np.array(list(set(product(*setting.spans)))).T
    points = list(np.broadcast(ys, *terms(ys, xs)))

    def value(m: Numbers, y: Numbers, scale: Numbers, blended: Numbers) -> Numbers:
        return scale * information(m, Point(y, blended), setting.trial)

    def score(m: Numbers, n: Numbers) -> Numbers:
        worst = np.inf
        for point in points:
            worst = np.minimum(worst, value(m, *point))
        return n * worst

    def worst_case(m: int) -> Lowest:
        return lowest(lambda y, x: value(m, y, *terms(y, x)), *setting.spans)

    while True:
        m, n = best_whole_design(score, setting.budget, setting.limits, rounding)
        worst = worst_case(m)
        if worst.value >= score(m, 1) * (1 - 1e-10):
            return m, n, worst
        points.append((worst.icc_y, *terms(worst.icc_y, worst.icc_x)))
