"""What it does to a test of risks that its standard error comes from the fitted risks too.

These are crtdesign's own corrections to Satterthwaite's formula, for risks by subgroup and for
ratios. A cell is an arm's subgroup, or the whole arm if the modifier is not binary. Its fitted risk
is μ + √(μ(1−μ))·e, where e is the error of the arm's line at the cell's x. `held` has each arm's
mean information (M, T) on its level and its slope, so that Var e = 1/M + x²/T.
"""

from math import prod
from typing import NamedTuple

import numpy as np

from .._checks import Numbers
from .assumptions import Assumptions
from .contrasts import Contrast, Pair
from .risks import LINKS, by_subgroup

_MOST_STEADIED = 2.5  # beyond this, a trial has too few events for a first-order correction
# Set by simulation: a count is 0 less often than its variance suggests, if that is from bunching.
_BUNCHING_THAT_COUNTS = 0.7


class Cell(NamedTuple):
    risk: Numbers
    share: Numbers
    x: Numbers  # in SDs from the mean


def applies(assumed: Assumptions) -> bool:
    return assumed.has_subgroup_risks or assumed.scale != "difference"


def treated_risks(effect: Numbers, assumed: Assumptions, sds: float = 1) -> Pair:
    """With one risk for the treated arm: that in its subgroups, or `sds` either side of mean x."""
    low, high = -sds * assumed.sd_x, sds * assumed.sd_x
    if assumed.prevalence is not None:
        low, high = -assumed.prevalence, 1 - assumed.prevalence
    return assumed.risks[1] + effect * low, assumed.risks[1] + effect * high


def with_subgroup_risks(effect: Numbers, assumed: Assumptions) -> Assumptions:
    """The same trial, where a binary modifier's interaction is given beside one risk an arm."""
    treated = tuple(np.clip(risk, 1e-4, 1 - 1e-4) for risk in treated_risks(effect, assumed))
    return assumed.but(risks=(assumed.risks[0], treated))


def _cells(assumed: Assumptions) -> list[list[Cell]]:
    p, sd = assumed.prevalence, assumed.sd_x
    if p is None:
        return [[Cell(risk, 1.0, 0.0)] for risk in assumed.risks]
    return [
        [Cell(low, 1 - p, -p / sd), Cell(high, p, (1 - p) / sd)]
        for low, high in by_subgroup(assumed.risks)
    ]


def steadiness(
    effect: Numbers, of: Contrast, critical: Numbers, held: list[Pair], assumed: Assumptions
) -> Numbers:
    """Var(estimate) / Var(|estimate| − critical·SE), by the delta method.

    It is above 1 where a larger estimate comes with a larger standard error, as a ratio's does.
    """
    arms = zip((-1, 1), of.by_arm(), held, _cells(assumed), strict=True)
    variance = _true_variance(of, held)
    # The side that rejects is that of the effect; near no effect, the two sides cancel.
    pull = critical * np.clip(effect / variance**0.5, -1, 1) / variance**0.5
    margin, growth = 0.0, LINKS[assumed.scale].sd_growth
    for side, (level, slope), (m, t), cells in arms:
        weights = [
            share * (level + slope * x) * (1 - side * pull * growth(risk) * with_estimate)
            for risk, share, x in cells
            for with_estimate in [level / m + slope * x / t]
        ]
        margin = margin + _variance(weights, cells, (m, t))
    return variance / np.clip(margin, variance / _MOST_STEADIED, variance * _MOST_STEADIED)


def overstatement(
    of: Contrast, held: list[Pair], bunching: list[Numbers], assumed: Assumptions
) -> Numbers:
    """By what factor the fit overstates a difference's variance, on average.

    A cell with no events, or only events, has no SD of its own, and takes its arm's.
    """
    believed = 0.0
    for arm, ((level, slope), cells) in enumerate(zip(of.by_arm(), _cells(assumed), strict=True)):
        pooled, weights = sum(cell.share * cell.risk for cell in cells), []
        for cell in cells:
            ratio = pooled * (1 - pooled) / (cell.risk * (1 - cell.risk))
            varies = _chance_of_some(cell, held[arm], bunching[arm], of_each_kind=True)
            weight = cell.share * (level + slope * cell.x)
            weights.append(weight * np.sqrt(varies + (1 - varies) * ratio))
        believed = believed + _variance(weights, cells, held[arm])
    return believed / _true_variance(of, held)


def chance_of_events(arm: int, held: Pair, bunching: Numbers, assumed: Assumptions) -> Numbers:
    """That each cell of an arm has events, and for an odds ratio non-events, as a ratio needs."""
    return prod(
        _chance_of_some(cell, held, bunching, of_each_kind=assumed.scale == "odds")
        for cell in _cells(assumed)[arm]
    )


def _chance_of_some(cell: Cell, held: Pair, bunching: Numbers, *, of_each_kind: bool) -> Numbers:
    """A Poisson count with the relative variance r is 0 with the chance exp(−1/r). `bunching` is
    the variance of the arm's mean x, which makes the cells' sizes vary too."""
    of_size = _BUNCHING_THAT_COUNTS * bunching * (1 - cell.share) / cell.share
    odds, error = cell.risk / (1 - cell.risk), 1 / held[0] + cell.x**2 / held[1]
    kinds = [odds, 1 / odds] if of_each_kind else [odds]
    return prod(-np.expm1(-1 / (error / each + of_size)) for each in kinds)


def _true_variance(of: Contrast, held: list[Pair]) -> Numbers:
    arms = zip(of.by_arm(), held, strict=True)
    return sum(level**2 / m + slope**2 / t for (level, slope), (m, t) in arms)


def _variance(weights: list[Numbers], cells: list[Cell], held: Pair) -> Numbers:
    """Of the weighted sum of the cells' errors e."""
    on_slope = sum(weight * cell.x for weight, cell in zip(weights, cells, strict=True))
    return sum(weights) ** 2 / held[0] + on_slope**2 / held[1]
