"""Locally optimal designs: the best design when the ICCs are known."""

from .. import _checks as check
from .._model.information import information
from .budget import (
    DEFAULT_LIMITS,
    Budget,
    Limits,
    floor,
)
from .design import Design, describe, scored_clusters
from .efficiency import checked_criterion
from .optimum import optimal_size
from .rounding import STEP, best_whole_design, largest_whole_size


def lod(
    budget: Budget,
    *,
    icc_y: float,
    icc_x: float | None = None,
    weight: float = 0.0,
    limits: Limits = DEFAULT_LIMITS,
    rounding: str = "floor",
    reference: Limits | None = None,
    cv: float = 0.0,
) -> Design:
    """The design that maximises weight·RE_ATE + (1 − weight)·RE_HTE for known ICCs.

    `weight` 0 is the HTE alone (Proposition 1), 1 the ATE alone (no `icc_x` needed), and values
    between are Proposition 2, with the factor 1 − ρ that the printed version omits.

    `rounding`: "floor" rounds the real optimum down, as the paper does; "best" takes the best
    affordable whole design; "balanced" the best with an even n. `reference` gives other limits
    to the designs that efficiency is measured against. `cv` allows for unequal cluster sizes.

    >>> design = lod(Budget(100_000, 500, 50), icc_y=0.05, icc_x=0.75)
    >>> design.m, design.n
    (22, 62)
    """
    criterion = checked_criterion(locals(), "numbers")
    trial = criterion.trial
    check.choice("rounding", rounding, STEP)

    _, blended = criterion.terms(*trial.low)
    at = trial.low._replace(icc_x=blended)
    m_real = float(optimal_size(budget, limits, at, trial))
    if rounding == "floor":
        largest = largest_whole_size(budget, limits)
        m = largest if m_real == budget.size_range(limits)[1] else int(floor(m_real))
        n = int(floor(budget.clusters(m, limits)))
    else:
        m, n = best_whole_design(
            lambda m, n: n * information(m, at, trial), budget, limits, rounding
        )
    efficiency = criterion.at(m, scored_clusters(criterion, rounding, m, n), *trial.low)
    return describe(criterion, rounding, m, n, efficiency, m_real=m_real)
