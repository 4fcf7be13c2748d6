"""The search for the least costly whole design that meets a brief."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from .._checks import MAX_PEOPLE, SLACK, Numbers
from .._model.analysis import Analysis, critical_value
from .._model.assumptions import Arms, Point
from .._model.sample_size import required_clusters
from .._model.solving import least_whole, until_worst_case_is_met
from .branch_and_bound import branch_and_bound
from .chosen_share import FEWEST_IN_ARM
from .fixed_share import in_parts
from .goals import Brief

# A test, its effect, and one point of the ranges at which it must have its power.
Case = tuple[Analysis, float, Point]
_USUAL_SIZE = 30  # the search starts from the worst case of such clusters


def size_limits(brief: Brief) -> tuple[int, int]:
    limits, fewest = brief.limits, brief.count_range[0]
    return limits.m_min, max(limits.m_min, min(limits.m_max or MAX_PEOPLE, MAX_PEOPLE // fewest))


def least_costly(brief: Brief) -> tuple[int, Arms]:
    """The size and the arms; infinite arms if no design within the limits is enough."""
    search = _with_chosen_share if brief.trial.allocation is None else _with_fixed_share

    def missed(design: tuple[int, Arms]) -> list[Case]:
        m, arms = design
        if m * sum(arms) > MAX_PEOPLE:
            return []
        found = [(each, effect, each.least_power(effect, m, arms)) for each, effect in brief.goals]
        return [
            (each, effect, worst.at) for each, effect, worst in found if worst.value < brief.power
        ]

    first = [(each, effect, each.least_information(_USUAL_SIZE).at) for each, effect in brief.goals]
    return until_worst_case_is_met(lambda cases: search(brief, cases), missed, first)


def _with_fixed_share(brief: Brief, cases: list[Case]) -> tuple[int, Arms]:
    fewest, most = brief.count_range
    split = brief.split if brief.costs._differs_by_arm else None

    def clusters(sizes: Numbers) -> Numbers:
        """The fewest allowed clusters that are enough; infinity where there are none."""
        needed = [
            required_clusters(each, effect, brief.power, sizes, at, split)
            for each, effect, at in cases
        ]
        n = np.maximum(np.ceil(np.max(needed, axis=0) / brief.step) * brief.step, fewest)
        return np.where(n <= most, n, np.inf) if brief.limits.n_max else n

    def cost(m: Numbers, n: Numbers) -> Numbers:
        allowed = np.isfinite(n)
        return np.where(
            allowed, brief.costs._cost_of(m, brief.split(np.where(allowed, n, 2))), np.inf
        )

    m, n = _search(clusters, cost, *size_limits(brief))
    control, treated = brief.split(n) if n < np.inf else (n, n)
    return int(m), (float(control), float(treated))


def _search(
    clusters: Callable[[Numbers], Numbers],
    cost: Callable[[Numbers, Numbers], Numbers],
    low: int,
    high: int,
) -> tuple[float, float]:
    """Branch and bound on m. Larger clusters never need to be more, so no design between two
    sizes costs less than the smaller size with the larger one's count."""

    sizes = np.unique(np.geomspace(low, high, 32).round())
    counts = in_parts(clusters, sizes)
    while True:
        costs = cost(sizes, counts)
        least = costs.min() * (1 + SLACK)
        undecided = (
            (np.diff(sizes) > 1)
            & (counts[:-1] > counts[1:])
            & (cost(sizes[:-1] + 1, counts[1:]) <= least)
        )
        too_large = sizes[:-1] * counts[1:] > MAX_PEOPLE
        if too_large[undecided].all():  # nothing is left, or nothing that can be planned for
            best = np.argmax(costs <= least)
            return sizes[best], counts[best]
        inner = np.linspace(sizes[:-1][undecided], sizes[1:][undecided], 5)[1:-1]
        added = np.setdiff1d(inner.round(), sizes)
        sizes, order = np.unique(np.concatenate([sizes, added]), return_index=True)
        counts = np.concatenate([counts, in_parts(clusters, added)])[order]


def _with_chosen_share(brief: Brief, cases: list[Case]) -> tuple[int, Arms]:
    fewest, most = brief.count_range
    variances, signal = (
        brief.trial.variances,
        critical_value(brief.trial.alpha) + ndtri(brief.power),
    )

    def by_normal_test(case: Case, m: Numbers, treated: Numbers) -> Numbers:
        """The fewest control clusters for the normal test, which the others can only exceed."""
        analysis, effect, at = case
        room = analysis.information(m, at) * (effect * analysis.unit / signal) ** 2
        room = np.maximum(room - variances[1] / treated, variances[0] / (2 * MAX_PEOPLE))
        return np.ceil(variances[0] / room * (1 - SLACK))

    def has_power(m: Numbers, treated: Numbers) -> Callable[[Numbers], Numbers]:
        curves = [(each.curve(m, at), effect) for each, effect, at in cases]
        return lambda control: np.all(
            [curve(effect, (control, treated)) >= brief.power for curve, effect in curves], axis=0
        )

    def bound(low: Numbers, high: Numbers, best: float) -> Numbers:
        (m, treated), (cost0, cost1) = high, brief.costs._cluster_costs(low[0])
        needed = np.max([by_normal_test(case, m, treated) for case in cases], axis=0)
        needed = np.maximum(needed, np.maximum(FEWEST_IN_ARM, fewest - treated))
        allowed = np.minimum(np.floor((best - low[1] * cost1) / cost0), most - low[1])
        hope = needed <= allowed
        unsure = hope & (low[0] * (needed + low[1]) <= MAX_PEOPLE)  # more is refused in any case
        if brief.trial.test != "normal" and unsure.any():
            # One look at the most that could be of use rules a box out; only points are solved.
            hope[unsure] = has_power(m[unsure], treated[unsure])(allowed[unsure])
            if (exact := unsure & hope & (low == high).all(0)).any():
                enough, guess = has_power(m[exact], treated[exact]), needed[exact] + 3
                needed[exact] = least_whole(
                    lambda control: enough(control) | (control >= allowed[exact]),
                    needed[exact],
                    np.minimum(guess, allowed[exact]),
                )
        return np.where(hope, needed * cost0 + low[1] * cost1, np.inf)

    smallest, largest = size_limits(brief)
    corners = (smallest, FEWEST_IN_ARM), (largest, most - FEWEST_IN_ARM)
    cost, m, treated = branch_and_bound(bound, *corners)
    if cost == np.inf:
        return int(m), (np.inf, np.inf) if brief.limits.n_max else (MAX_PEOPLE, MAX_PEOPLE)
    cost0, cost1 = brief.costs._cluster_costs(m)
    return int(m), (float(round((cost - treated * cost1) / cost0)), float(treated))
