"""The least costly design that reaches a target power."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import _checks as check
from .._checks import MAX_PEOPLE, SLACK, Numbers, Range
from .._display import Rows, as_html, as_text, cluster_notes, money, percent
from .._model.assumptions import assume
from .._model.power import Analysis
from .._model.sample_size import TARGET_STEP, checked_effect, checked_power, required_clusters
from .budget import (
    DEFAULT_LIMITS,
    Limits,
    cluster_range,
)
from .design import binding_limits, limit_notes

# Each planned test, with the effect that it must detect.
Goals = list[tuple[Analysis, float]]


@dataclass(frozen=True)
class PoweredDesign:
    """`n` clusters of `m` people, with the worst-case power of each test that was asked for."""

    m: int
    n: int
    cost: float
    power_ate: float | None
    power_hte: float | None
    binding: tuple[str, ...]
    notes: tuple[str, ...]

    def _summary(self) -> tuple[str, Rows, tuple[str, ...]]:
        rows = [("People", f"{self.m * self.n:,}"), ("Cost", money(self.cost))]
        for name, power in [("ATE", self.power_ate), ("HTE", self.power_hte)]:
            if power is not None:
                rows.append((f"{name} power", f"{percent(power)} at worst"))
        return f"{self.n:,} clusters of {self.m:,}", rows, self.notes

    __str__ = as_text
    _repr_html_ = as_html


def cheapest_design(
    *,
    per_cluster: float,
    per_person: float,
    icc_y: Range,
    icc_x: Range | None = None,
    effect_ate: float | None = None,
    effect_hte: float | None = None,
    power: float = 0.8,
    limits: Limits = DEFAULT_LIMITS,
    rounding: str = "balanced",
    sd_y: float = 1.0,
    sd_x: float = 1.0,
    allocation: float = 0.5,
    cv: float = 0.0,
    alpha: float = 0.05,
    test: str = "normal",
) -> PoweredDesign:
    """The least costly whole design whose worst-case power reaches `power` for each effect given.

    The search is exact. n is even, unless rounding="best". `test` applies to the ATE. Of designs
    that cost the same, the one with the most clusters is returned.

    >>> design = cheapest_design(per_cluster=500, per_person=50, icc_y=(0.01, 0.05),
    ...                          icc_x=(0.1, 0.5), effect_ate=0.3, effect_hte=0.15)
    >>> design.m, design.n, design.cost
    (60, 36, 126000.0)
    """
    per_cluster = check.number("per_cluster", per_cluster)
    per_person = check.number("per_person", per_person)
    check.instance("limits", limits, Limits)
    step = TARGET_STEP[check.choice("rounding", rounding, TARGET_STEP)]
    goals = checked_goals(locals())
    power = checked_power(power, goals[0][0].trial.alpha)
    fewest, most = cluster_range(limits, step)
    largest = max(limits.m_min, min(limits.m_max or MAX_PEOPLE, MAX_PEOPLE // fewest))

    def clusters(sizes: Numbers) -> Numbers:
        """The fewest allowed clusters that are enough; infinity where there are none."""
        needed = np.max([required_clusters(*goal, power, sizes) for goal in goals], axis=0)
        n = np.maximum(np.ceil(needed / step) * step, fewest)
        return np.where(n <= most, n, np.inf)

    def cost(m: Numbers, n: Numbers) -> Numbers:
        return n * (per_cluster + per_person * m)

    if limits.n_max is not None and np.isinf(clusters(largest)):
        raise ValueError(_out_of_reach(goals, power, largest, most, limits))
    m, n = _search(clusters, cost, limits.m_min, largest)
    if m * n > MAX_PEOPLE:
        raise ValueError(_too_large(goals, power, int(m), max(int(MAX_PEOPLE / m), 3)))

    m, n = int(m), int(n)
    powers = _worst_powers(goals, m, n)
    binding = binding_limits(m, n, limits, step, needs_fewer=True)
    notes = limit_notes(binding, limits) + cluster_notes(n)
    return PoweredDesign(m, n, cost(m, n), powers.get("ate"), powers.get("hte"), binding, notes)


def checked_goals(arguments: Mapping[str, Any]) -> Goals:
    trial = assume(arguments, "ranges", hte=arguments["effect_hte"] is not None)
    trials = {"ate": trial.for_ate(), "hte": replace(trial, test="normal")}
    goals = [
        (Analysis(target, its_trial), checked_effect(f"effect_{target}", effect))
        for target, its_trial in trials.items()
        if (effect := arguments[f"effect_{target}"]) is not None
    ]
    if not goals:
        raise ValueError("Give effect_ate, effect_hte or both: the effects to be detected.")
    return goals


def _search(
    clusters: Callable[[Numbers], Numbers],
    cost: Callable[[Numbers, Numbers], Numbers],
    low: int,
    high: int,
) -> tuple[float, float]:
    """Branch and bound on m. Larger clusters never need to be more, so no design between two
    sizes costs less than the smaller size with the larger one's count."""

    def counts_at(sizes: Numbers) -> Numbers:
        return np.concatenate(
            [clusters(part) for part in np.array_split(sizes, len(sizes) // 2000 + 1)]
        )

    sizes = np.unique(np.geomspace(low, high, 96).round())
    counts = counts_at(sizes)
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
        counts = np.concatenate([counts, counts_at(added)])[order]


def _worst_powers(goals: Goals, m: int, n: int) -> dict[str, float]:
    return {
        analysis.target: float(analysis.power(effect, analysis.extreme_information(m).value, n))
        for analysis, effect in goals
    }


def _reachable(goals: Goals, m: int, n: int) -> str:
    powers = _worst_powers(goals, m, n).items()
    return " and ".join(f"{percent(power)} for the {target.upper()}" for target, power in powers)


def _out_of_reach(goals: Goals, power: float, m: int, n: int, limits: Limits) -> str:
    size = f"of {m:,}" if m == limits.m_max else "of any size"
    remedy = "n_max or m_max" if m == limits.m_max else "n_max"
    return (
        f"A power of {power:.1%} is out of reach at any budget: the limits allow {n:,} clusters "
        f"{size}, which give at most {_reachable(goals, m, n)} in the worst case. "
        f"Raise {remedy}, or lower the target."
    )


def _too_large(goals: Goals, power: float, m: int, n: int) -> str:
    return (
        f"A power of {power:.1%} needs more than {MAX_PEOPLE:,} people, the most that can be "
        f"planned for; {n:,} clusters of {m:,} give {_reachable(goals, m, n)}. Check that the "
        "effects and the SDs are on the same scale."
    )
