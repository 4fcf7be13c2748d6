"""The result of a design search."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from .._checks import SLACK
from .._display import Note, Rows, as_html, as_text, icc_pair, money, plainly
from .._model.assumptions import Arms, Assumptions
from .._model.notes import design_notes
from .budget import Budget, Limits, cluster_range
from .efficiency import Criterion
from .fixed_share import FixedShare, Score
from .space import DesignSpace


@dataclass(frozen=True)
class Design:
    """`n` clusters that enrol `m` people each, as chosen by `lod` or `maximin`.

    Attributes
    ----------
    m, n : int
        The cluster size, and the clusters in both arms together.
    cost, left_over : float
        What it costs, and what is left of the budget.
    efficiency : float
        The criterion; for `maximin`, its worst case. With rounding="floor" it is taken before n is
        rounded down, as in the paper.
    realised_efficiency : float
        The same for the whole n. Compare roundings by this.
    binding : tuple of str
        The names of the limits that the design runs into.
    notes : tuple of str
        Cautions.
    m_real, allocation_real : float or None
        The LOD's size and share treated before rounding.
    worst_icc_y, worst_icc_x, worst_slope_sd : float or None
        Where the maximin design's worst case lies.
    n_treated : int
        The clusters that are treated.
    allocation : float
        The share to give to the power functions: n_treated/n, but where equal arms were asked for
        and cost the same, 0.5 for an odd n too, as in the paper.
    analysed : float
        The people who are expected to stay.
    equal_arms_loss : float or None
        With allocation="optimal", the share by which the best design with equal arms would raise
        the variance.

    Examples
    --------
    >>> from crtdesign import lod
    >>> design = lod(Budget(100_000, 500, 50), icc_y=0.05, icc_x=0.75)
    >>> design.n_treated, design.cost, design.left_over
    (31, 99200.0, 800.0)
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


def size_fields(m: int, arms: Arms, assumed: Assumptions) -> dict[str, Any]:
    """The fields that say how large a design is."""
    n = round(sum(arms))
    treated = min(max(round(arms[1]), 1), n - 1)
    return {
        "m": m,
        "n": n,
        "n_treated": treated,
        "allocation": 0.5 if arms[0] == arms[1] else treated / n,
        "analysed": m * n * (1 - assumed.dropout),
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


def limits_reached(designs: DesignSpace, m: int, n: int) -> tuple[str, ...]:
    """`binding_limits` of a design that spends a budget."""
    largest = replace(designs, limits=replace(designs.limits, m_max=None)).largest_whole_size()
    return binding_limits(m, n, designs.limits, designs.step, needs_fewer=m == largest)


def cost_within(budget: Budget, m: int, arms: Arms) -> float:
    cost = float(budget._cost_of(m, arms))
    return budget.total if cost > budget.total * (1 - SLACK) else cost  # floating-point error


def equal_arms_loss(
    designs: DesignSpace,
    m: int,
    arms: Arms,
    precision: Score,
    search: Callable[[FixedShare], tuple[int, Arms]] | None = None,
) -> float | None:
    """None if the allocation was not chosen, or if no design with equal arms is affordable.

    `search` finds the best of some designs, where `precision` is too slow to try them all.
    """
    if isinstance(designs, FixedShare):
        return None
    equal = FixedShare(designs.budget, designs.limits, allocation=0.5, step=2)
    try:
        best = search(equal) if search else equal.best_whole_design(precision)
    except ValueError:
        return None
    return max(float(precision(m, arms) / precision(*best)) - 1, 0.0)


def describe(
    criterion: Criterion, m: int, arms: Arms, efficiency: float, realised: float, **extra: Any
) -> Design:
    designs, size = criterion.designs, size_fields(m, arms, criterion.assumed)
    binding = limits_reached(designs, m, size["n"])
    notes = limit_notes(binding, designs.limits) + design_notes(arms, criterion.assumed)
    efficiency, kept = min(float(efficiency), 1.0), float(realised / efficiency)
    if kept < 0.98:
        notes += (Note(f"Rounding n down costs {1 - kept:.0%} of the efficiency.", "rounding"),)
    cost = cost_within(designs.budget, m, arms)
    return Design(
        **size,
        cost=cost,
        left_over=designs.budget.total - cost,
        efficiency=efficiency,
        realised_efficiency=efficiency if abs(kept - 1) < SLACK else min(efficiency * kept, 1.0),
        binding=binding,
        notes=notes,
        **extra,
    )
