"""Figures of the designs that one budget buys, when the ICCs are known.

`options` are further arguments of `relative_efficiency`, such as `slope_sd`.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .. import Budget, Design, Limits, power_hte, relative_efficiency, var_hte
from .._designs.budget import DEFAULT_LIMITS, floor
from .._designs.efficiency import checked_criterion
from .._designs.propositions import interior_threshold, unlimited_size
from . import _style as style
from ._efficiency import size_axis
from ._style import LABELS


def budget_line(ax: Axes, budget: Budget, m: float, *, limits: Limits = DEFAULT_LIMITS) -> None:
    """The number of clusters that the budget buys at each cluster size."""
    low, high = budget.size_range(limits)
    sizes = np.geomspace(low, min(high, max(100.0, style.round_up(2 * m))), 120)
    counts = budget.clusters(sizes, limits)
    style.linear_axis(ax, "x", LABELS["m"], 0, style.round_up(sizes[-1]))
    style.linear_axis(ax, "y", LABELS["n"], 0, style.round_up(1.05 * counts[0]))
    ax.plot(sizes, counts, label="Budget line", **style.PLAIN)
    ax.fill_between(sizes, limits.n_min, counts, color="#e2e2e2", linewidth=0, label="Affordable")
    ax.axhline(limits.n_min, label="Fewest clusters allowed", **style.GUIDE)
    style.mark(ax, m, floor(budget.clusters(m, limits)), "Your design")


def along_budget(
    axes: Sequence[Axes],
    budget: Budget,
    design: Design,
    *,
    effect: float,
    icc_y: float,
    icc_x: float,
    limits: Limits = DEFAULT_LIMITS,
    **options: Any,
) -> None:
    """The HTE's variance and power along the budget line, with the design marked."""
    options |= {"icc_y": icc_y, "icc_x": icc_x}
    designs = checked_criterion({"budget": budget, "limits": limits, **options}, "numbers").designs
    for ax in axes:
        m = size_axis(ax, budget, options | {"limits": limits}, design.m)
    # The design goes last, to be marked.
    control, treated = designs.arms(m)
    m, n = np.append(m, design.m), np.append(control + treated, design.n)
    options["allocation"] = np.append(treated / (control + treated), design.allocation)
    variance, power = var_hte(m, n, **options), power_hte(m, n, effect=effect, **options)
    top = min(1.05 * variance.max(), 3 * variance[-1])
    style.linear_axis(axes[0], "y", "Variance", 0, style.round_up(top))
    style.power_axis(axes[1])
    for ax, curve in zip(axes, [variance, power], strict=True):
        ax.plot(m[:-1], curve[:-1], label="HTE along the budget line", **style.TARGET["hte"])
        style.mark(ax, design.m, curve[-1], "Optimal design")


def optimum_region(
    ax: Axes, budget: Budget, *, icc_y: float, icc_x: float, limits: Limits = DEFAULT_LIMITS
) -> None:
    """The ICC pairs with an interior optimum, with one beyond the limits, and with none."""
    top = max(0.3, icc_y)
    rho = top * np.linspace(0, 1, 100) ** 2
    threshold = interior_threshold(budget.cost_ratio, rho)
    # Above the threshold the optimal size falls as icc_x rises: find where it becomes feasible.
    candidates = threshold[:, None] + (1 - threshold[:, None]) * np.linspace(0, 1, 300) ** 2
    sizes = unlimited_size(budget.cost_ratio, rho[:, None], candidates)
    feasible = np.where(sizes <= budget.size_range(limits)[1], candidates, 1).min(1)
    ax.fill_between(rho, feasible, 1, color="#d7ecf9", linewidth=0, label="Interior optimum")
    ax.fill_between(
        rho, threshold, feasible, color="#332288", linewidth=0, label="Optimum too large"
    )
    hatched = {"facecolor": "#eeeeee", "edgecolor": "#aaaaaa", "hatch": "\\", "linewidth": 0}
    ax.fill_between(rho, 0, threshold, label="No interior optimum", **hatched)
    ax.plot(icc_y, icc_x, label="Your ICCs", **style.DESIGN)
    style.linear_axis(ax, "x", LABELS["icc_y"], 0, top)
    style.linear_axis(ax, "y", LABELS["icc_x"], 0, 1)


def rounding_costs(
    ax: Axes,
    budget: Budget,
    designs: Mapping[str, Design],
    *,
    icc_y: float,
    icc_x: float,
    limits: Limits = DEFAULT_LIMITS,
    **options: Any,
) -> None:
    """The HTE efficiency of whole designs near the optimum. `designs` is keyed by rounding."""
    chosen = [design.m for design in designs.values()]
    right = style.round_up(1.3 * max(chosen) + 2)
    left = min(right // 3, min(chosen) - 1)
    options |= {"icc_y": icc_y, "icc_x": icc_x, "limits": limits}
    affordable = checked_criterion({"budget": budget, **options}, "numbers").designs
    low, high = max(limits.m_min, left), min(affordable.largest_whole_size(), right)
    m = np.unique(np.linspace(low, high, 300).round())
    smooth, precision = relative_efficiency(m, budget, **options), affordable.trial.precision
    whole = smooth * precision(affordable.whole_arms(m)) / precision(affordable.arms(m))
    ax.plot(m, smooth, label="Unrounded n", **style.TARGET["hte"])
    ax.plot(m, whole, ".-", color=style.GREY, linewidth=0.8, label="Whole n")
    looks = {"floor": style.DESIGN, "best": style.RIVAL, "balanced": style.OTHER}
    for rounding, design in designs.items():
        ax.plot(design.m, design.realised_efficiency, label=rounding, **looks[rounding])
    lowest = min(whole.min(), *(design.realised_efficiency for design in designs.values()))
    style.linear_axis(ax, "x", LABELS["m"], left, right)
    style.efficiency_axis(ax, style.efficiency_label(0), np.floor(lowest * 10 - 0.1) / 10)
