"""The result of a design search."""

from dataclasses import dataclass, replace
from typing import Any

from .._checks import SLACK
from .._display import Note, Rows, as_html, as_text, icc_pair, money, plainly
from .._model.assumptions import Arms, Assumptions
from .._model.notes import design_notes
from .budget import Budget, Limits, cluster_range
from .efficiency import Criterion


@dataclass(frozen=True)
class Design:
    """`n` clusters that enrol `m` people each, as chosen by `lod` or `maximin`.

    `efficiency` is the criterion, for `maximin` its worst case, which lies at (`worst_icc_y`,
    `worst_icc_x`, `worst_slope_sd`). With rounding="floor" it is taken before n is rounded down,
    as in the paper; `realised_efficiency` always uses the whole n. `m_real` and `allocation_real`
    are the LOD's before rounding. `binding` names the limits that the design runs into.

    `n_treated` clusters are treated, and `allocation` is the share to give to the power functions.
    `analysed` people are expected to stay. With allocation="optimal", `equal_arms_loss` is the
    share by which the best design with equal arms would raise the variance.
    """

    m: int
    n: int
    cost: float
    left_over: float
    efficiency: float
    realised_efficiency: float
    binding: tuple[str, ...]
    notes: tuple[str, ...]
    m_real: float | None = None
    worst_icc_y: float | None = None
    worst_icc_x: float | None = None
    worst_slope_sd: float | None = None
    n_treated: int | None = None
    allocation: float = 0.5
    allocation_real: float | None = None
    analysed: float | None = None
    equal_arms_loss: float | None = None

    def _summary(self) -> tuple[str, Rows, tuple[str, ...]]:
        efficiency = f"{self.efficiency:.3f}"
        if self.worst_icc_y is not None:
            where = icc_pair(self.worst_icc_y, self.worst_icc_x, self.worst_slope_sd)
            efficiency += f" at worst ({where})"
        rows = [
            *size_rows(self),
            ("Cost", f"{money(self.cost)} ({money(self.left_over)} left over)"),
            ("Efficiency", efficiency),
        ]
        if self.realised_efficiency != self.efficiency:
            rows.append(("With n rounded down", f"{self.realised_efficiency:.3f}"))
        return f"{self.n:,} clusters of {self.m:,}", rows, self.notes

    __str__ = as_text
    _repr_html_ = as_html


def size_fields(m: int, arms: Arms, trial: Assumptions, costs: Budget) -> dict[str, Any]:
    """The fields that say how large a design is."""
    n, nominal = round(sum(arms)), trial.allocation is not None and not costs._differs_by_arm
    return {
        "m": m,
        "n": n,
        "n_treated": min(max(round(arms[1]), 1), n - 1),
        "allocation": trial.allocation if nominal else float(arms[1] / n),
        "analysed": m * n * (1 - trial.dropout),
    }


def size_rows(design: Any) -> Rows:
    people = design.m * design.n
    rows = [("People", f"{people:,}")]
    if design.analysed not in (None, people):
        rows = [("People", f"{people:,} enrolled, about {design.analysed:,.0f} analysed")]
    if design.allocation != 0.5:
        rows.append(
            ("Arms", f"{design.n - design.n_treated:,} control, {design.n_treated:,} treated")
        )
    if design.equal_arms_loss is not None:
        rows.append(
            ("Equal arms", f"{design.equal_arms_loss:.1%} more variance for the same money")
        )
    return rows


def binding_limits(
    m: int, n: int, limits: Limits, step: int, *, needs_fewer: bool
) -> tuple[str, ...]:
    """The limits that (m, n) sits on. `needs_fewer`: larger clusters would have to be fewer."""
    fewest, most = cluster_range(limits, step)
    reached = {
        "n_min": n == fewest and needs_fewer,
        "n_max": n == most,
        "m_min": m == limits.m_min,
        "m_max": m == limits.m_max,
    }
    return tuple(name for name, binds in reached.items() if binds)


def limit_notes(binding: tuple[str, ...], limits: Limits) -> tuple[str, ...]:
    return tuple(
        Note(plainly(f"{name} ({getattr(limits, name):,}) binds."), "limit") for name in binding
    )


def describe(
    criterion: Criterion, rounding: str, m: int, arms: Arms, gain: float, **extra: Any
) -> Design:
    """`gain` is the design's criterion for each unit of precision."""
    designs, trial = criterion.designs, criterion.trial
    budget, limits, size = (
        designs.budget,
        designs.limits,
        size_fields(m, arms, trial, designs.budget),
    )
    largest = replace(designs, limits=replace(limits, m_max=None)).largest_whole_size()
    binding = binding_limits(m, size["n"], limits, designs.step, needs_fewer=m == largest)
    notes = limit_notes(binding, limits) + design_notes(arms, trial)
    scored = trial.precision(designs.arms(m) if rounding == "floor" else arms)
    efficiency, kept = min(float(scored * gain), 1.0), float(trial.precision(arms) / scored)
    if kept < 0.98:
        notes += (Note(f"Rounding n down costs {1 - kept:.0%} of the efficiency.", "rounding"),)
    cost = float(budget._cost_of(m, arms))
    if cost > budget.total * (1 - SLACK):
        cost = budget.total  # any difference is floating-point error
    return Design(
        **size,
        cost=cost,
        left_over=budget.total - cost,
        efficiency=efficiency,
        realised_efficiency=efficiency if abs(kept - 1) < SLACK else min(efficiency * kept, 1.0),
        binding=binding,
        notes=notes,
        **extra,
    )
