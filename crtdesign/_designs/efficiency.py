"""Relative efficiency and the compound criterion (sections 3.2 and 4 of the paper)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks as check
from .._checks import SLACK, Numbers, Range, plain
from .._model.assumptions import Arms, Assumptions, Form, Point, assume
from .._model.information import information
from .._model.worst_case import AT_ENDS, THROUGHOUT, Lowest, Scan, lowest, scanned
from .budget import DEFAULT_LIMITS, Budget, Limits, given_arms
from .fixed_share import FixedShare, Gain
from .optimum import Affordable, affordable, best_information

# Each rounding, and the multiple that it keeps n to.
STEP = {"floor": 1, "best": 1, "balanced": 2}


@dataclass(frozen=True)
class Criterion:
    """weight·RE_ATE + (1 − weight)·RE_HTE of `designs`, against the best of `reference`."""

    designs: Affordable
    reference: Affordable
    weight: float

    @property
    def trial(self) -> Assumptions:
        return self.designs.trial

    @property
    def scan(self) -> Scan:
        """The paper's information is linear in icc_x, so its efficiency is least at an end."""
        return THROUGHOUT if self.trial.has_slope or self.trial.has_dropout else AT_ENDS

    def scales(self, at: Point) -> list[Numbers]:
        """What the ATE's and the HTE's information are multiplied by."""
        return [
            weight / best_information(self.reference, its) if weight else None
            for weight, its in [(self.weight, at.for_ate()), (1 - self.weight, at)]
        ]

    def gain(self, at: Point) -> Gain:
        """The criterion for each unit of precision."""
        terms = list(zip(self.scales(at), [at.for_ate(), at], strict=True))
        return lambda m: sum(
            scale * information(m, its, self.trial) for scale, its in terms if scale is not None
        )

    def least_gain(self, m: Numbers) -> Lowest:
        return lowest(lambda at: self.gain(at)(np.asarray(m)[..., None]), self.trial, self.scan)

    def of(self, arms: Arms, gain: Numbers) -> Numbers:
        return plain(np.minimum(self.trial.precision(arms) * gain, 1.0))


def checked_criterion(arguments: Mapping[str, Any], form: Form) -> Criterion:
    budget, limits = arguments["budget"], arguments.get("limits", DEFAULT_LIMITS)
    reference, weight = (
        arguments.get("reference"),
        check.number("weight", arguments.get("weight", 0)),
    )
    check.instance("budget", budget, Budget)
    check.instance("limits", limits, Limits)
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
    trial = assume(arguments, form, hte=weight < 1, may_choose=True)
    trial = trial.without_modifier() if weight == 1 and form == "ranges" else trial
    step = STEP[check.choice("rounding", arguments.get("rounding", "floor"), STEP)]
    designs = affordable(budget, limits, trial, step)
    designs.size_range()
    return Criterion(designs, affordable(budget, reference, trial), weight)


def _feasible_design(
    designs: Affordable, m: Numbers, n: Numbers, n_treated: Numbers
) -> tuple[Numbers, Arms]:
    budget, limits, m = designs.budget, designs.limits, check.numbers("m", m)
    low, high = designs.size_range()
    outside = (m < low * (1 - SLACK)) | (m > high * (1 + SLACK))
    if outside.any():
        raise ValueError(
            f"m must be from {low:g} to {high:.6g} with this budget and these limits, "
            f"but is {m[outside].flat[0]:g}."
        )
    arms = designs.arms(m)
    if n is None:
        if n_treated is not None:
            raise ValueError("n_treated needs n, the number of clusters in both arms together.")
        return m, arms
    n = check.numbers("n", n)
    if n_treated is not None:
        arms = given_arms(n, n_treated)
    elif isinstance(designs, FixedShare):
        arms = designs.split(n)
    else:
        arms = (n * arms[0] / sum(arms), n * arms[1] / sum(arms))
    most = np.minimum(n * budget.total / budget._cost_of(m, arms), limits.n_max or np.inf)
    n, most = np.broadcast_arrays(n, most)
    outside = (n < limits.n_min) | (n > most * (1 + SLACK))
    if outside.any():
        raise ValueError(
            f"n must be from {limits.n_min} to {most[outside].flat[0]:.6g} with this cluster "
            f"size, budget and limits, but is {n[outside].flat[0]:g}."
        )
    return m, arms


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
    slope_sd: Numbers = 0.0,
    risks: tuple[float, float] | None = None,
    dropout: float = 0.0,
    icc_dropout: float = 0.0,
    allocation: float | str = 0.5,
    n_treated: Numbers = None,
) -> Numbers:
    """The least feasible variance divided by the variance with clusters of size `m`.

    `weight` 0 gives the HTE's efficiency, 1 the ATE's, and values between the compound
    criterion weight·RE_ATE + (1 − weight)·RE_HTE. `n` defaults to all that the budget buys,
    not rounded. `m`, `n`, the ICCs and `slope_sd` broadcast, so an array of sizes gives a curve.
    `n_treated` splits `n` otherwise than `allocation` would. See `lod` for the other options.

    >>> round(relative_efficiency(22, Budget(100_000, 500, 50), icc_y=0.2, icc_x=0.1), 3)
    0.695
    """
    criterion = checked_criterion(locals(), "points")
    m, arms = _feasible_design(criterion.designs, m, n, n_treated)
    return criterion.of(arms, criterion.gain(criterion.trial.low)(m))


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
    slope_sd: Range = 0.0,
    risks: tuple[float, float] | None = None,
    dropout: float = 0.0,
    icc_dropout: float = 0.0,
    allocation: float | str = 0.5,
    n_treated: Numbers = None,
) -> Numbers:
    """The lowest `relative_efficiency` over the ranges: the curve that `maximin` climbs."""
    criterion = checked_criterion(locals(), "ranges")
    m, arms = _feasible_design(criterion.designs, m, n, n_treated)
    return criterion.of(arms, criterion.least_gain(m).value)


def least_efficient(m: float, budget: Budget, **ranges: Any) -> Lowest:
    """Where in the ranges a cluster size is least efficient for the HTE."""
    criterion = checked_criterion({"budget": budget, **ranges}, "ranges")
    worst = criterion.least_gain(m)
    return worst._replace(value=criterion.of(criterion.designs.arms(m), worst.value))


def scanned_efficiency(m: Numbers, budget: Budget, **options: Any) -> Numbers:
    """`worst_efficiency` without refining the scan: close enough for a curve, and quicker."""
    criterion = checked_criterion({"budget": budget, **options}, "ranges")
    gain = criterion.gain(scanned(criterion.trial, criterion.scan))
    return criterion.of(criterion.designs.arms(m), gain(m[:, None]).min(-1))


def feasible_sizes(budget: Budget, **options: Any) -> tuple[float, float]:
    """The least and the greatest real size. Only the limits and the allocation bear on them."""
    given = {name: options[name] for name in ["limits", "allocation"] if name in options}
    ate = {"budget": budget, "icc_y": 0, "weight": 1}
    return checked_criterion(ate | given, "numbers").designs.size_range()
