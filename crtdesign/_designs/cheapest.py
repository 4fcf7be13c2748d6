"""The least costly design that reaches a target power."""

from dataclasses import dataclass, field, replace

import numpy as np

from .._checks import MAX_PEOPLE, Numbers, Range
from .._display import Rows, as_html, as_text, icc_pair, money, percent, target_percent
from .._model.assumptions import ONE, Arms
from .._model.bounds import PowerBounds, bounds_of
from .._model.notes import design_notes, power_notes
from .budget import DEFAULT_LIMITS, Limits
from .design import binding_limits, limit_notes, size_fields, size_rows
from .equal_arms import equal_arms_loss
from .goals import Brief, checked_brief
from .least_cost import least_costly, size_limits
from .optimum import affordable


@dataclass(frozen=True)
class PoweredDesign:
    """`n` clusters of `m` people, with the worst-case power of each test that was asked for.

    `bounds` has each test's `PowerBounds`, which say where that lies. See `Design` for the rest.
    """

    m: int
    n: int
    cost: float
    power_ate: float | None
    power_hte: float | None
    binding: tuple[str, ...]
    notes: tuple[str, ...]
    bounds: dict[str, PowerBounds] = field(default_factory=dict, compare=False)
    n_treated: int | None = None
    allocation: float = 0.5
    analysed: float | None = None
    equal_arms_loss: float | None = None

    def _summary(self) -> tuple[str, Rows, tuple[str, ...]]:
        rows = [*size_rows(self), ("Cost", money(self.cost))]
        for name, power in [("ATE", self.power_ate), ("HTE", self.power_hte)]:
            if power is not None:
                found = self.bounds.get(name.lower())
                where = f" ({icc_pair(*found.low_at, found.low_slope_sd)})" if found else ""
                rows.append((f"{name} power", f"{percent(power)} at worst{where}"))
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
    sd_y: float = ONE,
    sd_x: float = ONE,
    allocation: float | str = 0.5,
    cv: float = 0.0,
    alpha: float = 0.05,
    test: str = "normal",
    slope_sd: Range = 0.0,
    prevalence: float | None = None,
    risks: tuple[float, float] | None = None,
    dropout: float = 0.0,
    icc_dropout: float = 0.0,
    extra_per_cluster: float = 0.0,
    extra_per_person: float = 0.0,
) -> PoweredDesign:
    """The least costly whole design whose worst-case power reaches `power` for each effect given.

    The search is exact. n is even, unless rounding="best". Of designs that cost the same, the
    one with the most clusters is returned. test="t" applies to the ATE alone, and
    test="satterthwaite" to both. With `risks`, their difference is the ATE, which is powered unless
    only `effect_hte` is given. See `var_hte`, `Budget` and `lod` for the other options.

    >>> design = cheapest_design(per_cluster=500, per_person=50, icc_y=(0.01, 0.05),
    ...                          icc_x=(0.1, 0.5), effect_ate=0.3, effect_hte=0.15)
    >>> design.m, design.n, design.cost
    (60, 36, 126000.0)
    """
    brief = checked_brief(locals())
    m, arms = least_costly(brief)
    if sum(arms) == np.inf:
        raise ValueError(_out_of_reach(brief))
    if m * sum(arms) > MAX_PEOPLE:
        raise ValueError(_too_large(brief, m))

    size, cost = (
        size_fields(m, arms, brief.trial, brief.costs),
        float(brief.costs._cost_of(m, arms)),
    )
    bounds = {
        analysis.target: bounds_of(analysis, effect, m, arms) for analysis, effect in brief.goals
    }
    binding = binding_limits(m, size["n"], limits, brief.step, needs_fewer=True)
    notes = design_notes(arms, brief.goals[-1][0].trial)
    for analysis, effect in brief.goals:
        notes += power_notes(analysis, effect, m, arms)
    return PoweredDesign(
        **size,
        cost=cost,
        power_ate=bounds["ate"].low if "ate" in bounds else None,
        power_hte=bounds["hte"].low if "hte" in bounds else None,
        binding=binding,
        notes=limit_notes(binding, limits) + tuple(dict.fromkeys(notes)),
        bounds=bounds,
        equal_arms_loss=_equal_arms_loss(brief, m, arms, cost),
    )


def _equal_arms_loss(brief: Brief, m: int, arms: Arms, cost: float) -> float | None:
    """Of the weaker test, at the points where this design holds the least information."""
    if brief.trial.allocation is not None:
        return None
    points = [analysis.least_information(m).at for analysis, _ in brief.goals]

    def gain(m: Numbers) -> Numbers:
        signals = [
            (effect * analysis.unit) ** 2 * analysis.information(m, at)
            for (analysis, effect), at in zip(brief.goals, points, strict=True)
        ]
        return np.min(signals, axis=0)

    cheapest_person = brief.costs.per_person + min(brief.costs.extra_per_person, 0)
    if cost > MAX_PEOPLE * cheapest_person:
        return None
    designs = affordable(replace(brief.costs, total=cost), brief.limits, brief.trial)
    return equal_arms_loss(designs, m, arms, gain)


def _reachable(brief: Brief, m: int, n: int) -> str:
    arms = brief.most_powerful_arms(n)
    powers = {each.target: each.least_power(effect, m, arms).value for each, effect in brief.goals}
    short = {target: power for target, power in powers.items() if power < brief.power} or powers
    return " and ".join(f"{percent(power)} for the {of.upper()}" for of, power in short.items())


def _out_of_reach(brief: Brief) -> str:
    limits, m, n = brief.limits, size_limits(brief)[1], brief.count_range[1]
    size = f"of {m:,}" if m == limits.m_max else "of any size"
    remedy = "n_max or m_max" if m == limits.m_max else "n_max"
    facts = (
        f"the limits allow {n:,} clusters {size}, which give at most {_reachable(brief, m, n)} "
        "in the worst case."
    )
    if n != limits.n_max and sum(least_costly(replace(brief, step=1))[1]) < np.inf:
        return (
            f"A power of {target_percent(brief.power)} is out of reach only because n must be "
            f"even: {facts} {limits.n_max:,} clusters would do. Choose the rounding 'best', or "
            f"raise n_max to {n + 2:,}."
        )
    for analysis, _ in brief.goals:
        if analysis.trial.test == "satterthwaite" and brief.trial.allocation is not None:
            analysis.checked_arms(n)
    return (
        f"A power of {target_percent(brief.power)} is out of reach at any budget: {facts} "
        f"Raise {remedy}, or lower the target."
    )


def _too_large(brief: Brief, m: int) -> str:
    n = max(int(MAX_PEOPLE / m), 6)
    return (
        f"A power of {target_percent(brief.power)} needs more than {MAX_PEOPLE:,} people, the "
        f"most that can be planned for; {n:,} clusters of {m:,} give {_reachable(brief, m, n)}. "
        "Check that the effects and the SDs are on the same scale."
    )
