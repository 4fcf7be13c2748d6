"""The result of a design search."""

from dataclasses import dataclass

from .._checks import SLACK
from .._display import Rows, as_html, as_text, cluster_notes, icc_pair, money, plainly
from .budget import (
    Limits,
    cluster_range,
)
from .efficiency import Criterion
from .rounding import STEP, largest_whole_size


@dataclass(frozen=True)
class Design:
    """`n` clusters of `m` people, as chosen by `lod` or `maximin`.

    `efficiency` is the criterion, for `maximin` its worst case, which lies at (`worst_icc_y`,
    `worst_icc_x`). With rounding="floor" it is taken before n is rounded down, as in the paper;
    `realised_efficiency` always uses the whole n. `m_real` is the LOD's size before rounding.
    `binding` names the limits that the design runs into.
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

    def _summary(self) -> tuple[str, Rows, tuple[str, ...]]:
        efficiency = f"{self.efficiency:.3f}"
        if self.worst_icc_y is not None:
            efficiency += f" at worst ({icc_pair(self.worst_icc_y, self.worst_icc_x)})"
        rows = [
            ("People", f"{self.m * self.n:,}"),
            ("Cost", f"{money(self.cost)} ({money(self.left_over)} left over)"),
            ("Efficiency", efficiency),
        ]
        if self.realised_efficiency != self.efficiency:
            rows.append(("With n rounded down", f"{self.realised_efficiency:.3f}"))
        return f"{self.n:,} clusters of {self.m:,}", rows, self.notes

    __str__ = as_text
    _repr_html_ = as_html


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
    return tuple(plainly(f"{name} ({getattr(limits, name):,}) binds.") for name in binding)


def scored_clusters(criterion: Criterion, rounding: str, m: int, n: int) -> float:
    """The n at which a design's `efficiency` is taken."""
    return criterion.budget.clusters(m, criterion.limits) if rounding == "floor" else n


def describe(
    criterion: Criterion, rounding: str, m: int, n: int, efficiency: float, **extra: float | None
) -> Design:
    budget, limits, step = criterion.budget, criterion.limits, STEP[rounding]
    largest = largest_whole_size(budget, Limits(n_min=limits.n_min, m_min=limits.m_min), step)
    binding = binding_limits(m, n, limits, step, needs_fewer=m == largest)
    notes = limit_notes(binding, limits) + cluster_notes(n)
    kept = min(1.0, float(n / scored_clusters(criterion, rounding, m, n)))
    if kept < 0.98:
        notes += (f"Rounding n down costs {1 - kept:.0%} of the efficiency.",)
    cost = budget.cost(m, n)
    if cost > budget.total * (1 - SLACK):
        cost = budget.total  # any difference is floating-point error
    return Design(
        m=m,
        n=n,
        cost=cost,
        left_over=budget.total - cost,
        efficiency=float(efficiency),
        realised_efficiency=float(efficiency) * kept,
        binding=binding,
        notes=notes,
        **extra,
    )
