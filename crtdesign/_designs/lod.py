"""Locally optimal designs: the best design when the ICCs are known."""

import numpy as np

from .._model.assumptions import Point
from .budget import DEFAULT_LIMITS, Budget, Limits, floor
from .design import Design, describe
from .efficiency import Criterion, checked_criterion
from .equal_arms import equal_arms_loss
from .optimum import by_proposition, by_search
from .propositions import blend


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
    slope_sd: float = 0.0,
    risks: tuple[float, float] | None = None,
    dropout: float = 0.0,
    icc_dropout: float = 0.0,
    allocation: float | str = 0.5,
) -> Design:
    """The design that maximises weight·RE_ATE + (1 − weight)·RE_HTE for known ICCs.

    `weight` 0 is the HTE alone (Proposition 1), 1 the ATE alone (no `icc_x` needed), and values
    between are Proposition 2, with the factor 1 − ρ that the printed version omits.

    `rounding`: "floor" rounds the real optimum down, as the paper does; "best" takes the best
    affordable whole design; "balanced" the best with an even n. `reference` gives other limits
    to the designs that efficiency is measured against.

    `allocation` is the share of clusters treated, or "optimal" to choose both arms' numbers, at
    least three each and with any n. The other options are those of `var_hte`.

    >>> design = lod(Budget(100_000, 500, 50), icc_y=0.05, icc_x=0.75)
    >>> design.m, design.n
    (22, 62)
    """
    criterion = checked_criterion(locals(), "numbers")
    designs, at = criterion.designs, criterion.trial.low
    gain = criterion.gain(at)
    m_real = _by_proposition(criterion, at) or float(by_search(designs, gain, zooms=10))
    if rounding == "floor":
        largest = designs.largest_whole_size()
        m = largest if m_real == designs.size_range()[1] else min(int(floor(m_real)), largest)
        arms = designs.whole_arms(m)
    else:
        m, arms = designs.best_whole_design(gain)
    real_arms = designs.arms(m_real)
    return describe(
        criterion,
        rounding,
        m,
        arms,
        gain(m),
        m_real=m_real,
        allocation_real=float(real_arms[1] / np.sum(real_arms)),
        equal_arms_loss=equal_arms_loss(designs, m, arms, gain),
    )


def _by_proposition(criterion: Criterion, at: Point) -> float | None:
    on_ate, on_hte = (scale or 0.0 for scale in criterion.scales(at))
    _, blended = blend(on_ate, on_hte, at.icc_x)
    size = by_proposition(criterion.designs, at._replace(icc_x=blended))
    return None if size is None else float(size)
