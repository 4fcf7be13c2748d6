"""Relative efficiency and the compound criterion (sections 3.2 and 4 of the paper)."""

from dataclasses import dataclass

import numpy as np

from . import _checks as check
from ._budget import DEFAULT_LIMITS, SLACK, Budget, Limits
from ._checks import Numbers, Range
from ._optimum import best_information
from ._variance import information, plain
from ._worst_case import Lowest, Span, lowest, per_design


def blend(on_ate: Numbers, on_hte: Numbers, icc_x: Numbers) -> tuple[Numbers, Numbers]:
    """Write on_ate·J + on_hte·I(icc_x) as scale·I(blended), and return (scale, blended).

    The information I is linear in icc_x and equals the ATE's J at icc_x = 1. This makes
    Proposition 2 a case of Proposition 1.
    """
    scale = on_ate + on_hte
    return scale, (on_ate + on_hte * icc_x) / scale


@dataclass(frozen=True)
class Criterion:
    """weight·RE_ATE + (1 − weight)·RE_HTE, against the best designs within `reference`."""

    budget: Budget
    limits: Limits
    reference: Limits
    weight: float
    cv: float

    def terms(self, icc_y: Numbers, icc_x: Numbers) -> tuple[Numbers, Numbers]:
        """(scale, blended) such that the criterion is scale·n·information(m, icc_y, blended)."""

        def share(weight: float, icc: Numbers) -> Numbers:
            if weight == 0:
                return 0.0
            return weight / best_information(self.budget, self.reference, icc_y, icc, self.cv)

        return blend(share(self.weight, 1.0), share(1 - self.weight, icc_x), icc_x)

    def at(self, m: Numbers, n: Numbers, icc_y: Numbers, icc_x: Numbers) -> Numbers:
        scale, blended = self.terms(icc_y, icc_x)
        return np.minimum(scale * n * information(m, icc_y, blended, self.cv), 1.0)

    def worst(self, m: Numbers, n: Numbers, icc_y: Span, icc_x: Span) -> Lowest:
        m, n = per_design(m), per_design(n)
        return lowest(lambda y, x: self.at(m, n, y, x), icc_y, icc_x)


def checked_criterion(
    budget: Budget, limits: Limits, reference: Limits | None, weight: float, cv: float
) -> Criterion:
    check.instance("budget", budget, Budget)
    budget.size_range(limits)
    reference = limits if reference is None else reference
    check.instance("reference", reference, Limits)
    if (
        reference.n_min > limits.n_min
        or reference.m_min > limits.m_min
        or (reference.n_max or np.inf) < (limits.n_max or np.inf)
        or (reference.m_max or np.inf) < (limits.m_max or np.inf)
    ):
        raise ValueError(
            f"reference must allow every design that limits allows, or efficiency could exceed "
            f"1. Widen {reference} to include {limits}."
        )
    return Criterion(
        budget, limits, reference, check.number("weight", weight), check.number("cv", cv)
    )


def _feasible_design(criterion: Criterion, m: Numbers, n: Numbers) -> tuple[Numbers, Numbers]:
    budget, limits = criterion.budget, criterion.limits
    m = check.numbers("m", m)
    low, high = budget.size_range(limits)
    outside = (m < low * (1 - SLACK)) | (m > high * (1 + SLACK))
    if outside.any():
        raise ValueError(
            f"m must be from {low:g} to {high:.6g} with this budget and these limits, "
            f"but is {m[outside].flat[0]:g}."
        )
    most = budget.clusters(m, limits)
    if n is None:
        return m, most
    n, most = np.broadcast_arrays(check.numbers("n", n), most)
    outside = (n < limits.n_min) | (n > most * (1 + SLACK))
    if outside.any():
        raise ValueError(
            f"n must be from {limits.n_min} to {most[outside].flat[0]:.6g} with this cluster "
            f"size, budget and limits, but is {n[outside].flat[0]:g}."
        )
    return m, n


def relative_efficiency(
    m: Numbers,
    budget: Budget,
    *,
    icc_y: Numbers,
    icc_x: Numbers = None,
    weight: float = 0.0,
    n: Numbers = None,
    limits: Limits = DEFAULT_LIMITS,
    reference: Limits | None = None,
    cv: float = 0.0,
) -> Numbers:
    """The least feasible variance divided by the variance with clusters of size `m`.

    `weight` 0 gives the HTE's efficiency, 1 the ATE's, and values between the compound
    criterion weight·RE_ATE + (1 − weight)·RE_HTE. `n` defaults to all that the budget buys,
    not rounded. `m`, `n` and the ICCs broadcast, so an array of sizes gives a curve.

    >>> round(relative_efficiency(22, Budget(100_000, 500, 50), icc_y=0.2, icc_x=0.1), 3)
    0.695
    """
    criterion = checked_criterion(budget, limits, reference, weight, cv)
    icc_x = check.numbers("icc_x", check.covariate_icc(icc_x, needed=criterion.weight < 1))
    m, n = _feasible_design(criterion, m, n)
    return plain(criterion.at(m, n, check.numbers("icc_y", icc_y), icc_x))


def worst_efficiency(
    m: Numbers,
    budget: Budget,
    *,
    icc_y: Range,
    icc_x: Range | None = None,
    weight: float = 0.0,
    n: Numbers = None,
    limits: Limits = DEFAULT_LIMITS,
    reference: Limits | None = None,
    cv: float = 0.0,
) -> Numbers:
    """The lowest `relative_efficiency` over ranges of ICCs: the curve that `maximin` climbs."""
    criterion = checked_criterion(budget, limits, reference, weight, cv)
    span_x = check.span("icc_x", check.covariate_icc(icc_x, needed=criterion.weight < 1))
    m, n = _feasible_design(criterion, m, n)
    return plain(criterion.worst(m, n, check.span("icc_y", icc_y), span_x).value)
