"""Relative efficiency and the compound criterion (sections 3.2 and 4 of the paper)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks as check
from .._checks import SLACK, Numbers, Range, plain
from .._model.assumptions import Assumptions, Form, Point, assume
from .._model.information import information
from .._model.worst_case import Lowest, Span, lowest, per_design
from .budget import (
    DEFAULT_LIMITS,
    Budget,
    Limits,
)
from .optimum import best_information
from .propositions import blend


@dataclass(frozen=True)
class Criterion:
    """weight·RE_ATE + (1 − weight)·RE_HTE, against the best designs within `reference`."""

    budget: Budget
    limits: Limits
    reference: Limits
    weight: float
    trial: Assumptions

    @property
    def spans(self) -> list[Span]:
        return list(zip(self.trial.low, self.trial.high, strict=True))

    def terms(self, icc_y: Numbers, icc_x: Numbers) -> tuple[Numbers, Numbers]:
        """(scale, blended) such that the criterion is scale·n·information(m, icc_y, blended)."""

        def share(weight: float, icc: Numbers) -> Numbers:
            if weight == 0:
                return 0.0
            return weight / best_information(
                self.budget, self.reference, Point(icc_y, icc), self.trial
            )

        return blend(share(self.weight, 1.0), share(1 - self.weight, icc_x), icc_x)

    def at(self, m: Numbers, n: Numbers, icc_y: Numbers, icc_x: Numbers) -> Numbers:
        scale, blended = self.terms(icc_y, icc_x)
        return np.minimum(scale * n * information(m, Point(icc_y, blended), self.trial), 1.0)

    def worst(self, m: Numbers, n: Numbers) -> Lowest:
        m, n = per_design(m), per_design(n)
        return lowest(lambda y, x: self.at(m, n, y, x), *self.spans)


def checked_criterion(arguments: Mapping[str, Any], form: Form) -> Criterion:
    budget, limits, reference = (arguments[name] for name in ["budget", "limits", "reference"])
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
    weight = check.number("weight", arguments["weight"])
    check.number("cv", arguments["cv"])  # no array, even where the ICCs may be
    return Criterion(budget, limits, reference, weight, assume(arguments, form, hte=weight < 1))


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
    criterion = checked_criterion(locals(), "arrays")
    m, n = _feasible_design(criterion, m, n)
    return plain(criterion.at(m, n, *criterion.trial.low))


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
    criterion = checked_criterion(locals(), "ranges")
    m, n = _feasible_design(criterion, m, n)
    return plain(criterion.worst(m, n).value)


def least_efficient(m: float, budget: Budget, **ranges: Any) -> Lowest:
    """Where in the ranges a cluster size is least efficient for the HTE."""
    trial = assume(ranges, "ranges", hte=True)
    return Criterion(budget, DEFAULT_LIMITS, DEFAULT_LIMITS, 0, trial).worst(m, budget.clusters(m))
