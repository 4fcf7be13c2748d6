"""Figures of relative efficiency as a surface over the ICCs."""

from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from .. import Budget, relative_efficiency
from .. import _checks as check
from .._checks import Range
from .._designs.efficiency import least_efficient
from . import _style as style
from ._style import LABELS

_COLOURS = colormaps["cividis"]


def _widened(low: float, high: float) -> tuple[float, float]:
    """A range of no width cannot be an axis."""
    return (low, high) if high > low else (max(low - 0.001, 0), min(high + 0.001, 1))


def efficiency_map(ax: Axes, budget: Budget, m: float, *, icc_y: Range, icc_x: Range) -> None:
    """One cluster size's HTE efficiency over the ICC rectangle, with its worst case marked."""
    span_y, span_x = check.span("icc_y", icc_y), check.span("icc_x", icc_x)
    (low, high), (bottom, top) = _widened(*span_y), _widened(*span_x)
    ys, xs = low + (high - low) * np.linspace(0, 1, 60) ** 2, np.linspace(bottom, top, 60)
    efficiency = relative_efficiency(m, budget, icc_y=ys, icc_x=xs[:, None])
    # The finest bands of which six or fewer cover the map.
    width = next(step for step in (0.01, 0.02, 0.05, 0.1, 0.2) if efficiency.min() > 1 - 6 * step)
    edges = 1 - width * np.arange(int((1 - efficiency.min()) / width) + 1, -1, -1)
    colours = _COLOURS(np.linspace(1, 0.1, len(edges) - 1))[::-1]
    ax.contourf(ys, xs, efficiency, levels=[*edges[:-1], 1.1], colors=colours)
    for (start, end), colour in zip(pairwise(edges), colours, strict=True):
        label = f"{start:.2f}–{end:.2f}"
        ax.plot([], [], label=label, color=colour, linewidth=11, solid_capstyle="butt")
    worst = least_efficient(m, budget, icc_y=span_y, icc_x=span_x)
    ax.plot(worst.icc_y, worst.icc_x, label="Worst case", **style.WORST_POINT)
    style.linear_axis(ax, "x", LABELS["icc_y"], low, high)
    style.linear_axis(ax, "y", LABELS["icc_x"], bottom, top)


def efficiency_surface(
    ax: Any,
    budget: Budget,
    *,
    against: str,
    icc_y: float,
    icc_x: float,
    weight: float = 0.0,
    tilt: float = 25,
    turn: float = -60,
) -> None:
    """The criterion over cluster size and the ICC named by `against`, with the other ICC held
    fixed, on three-dimensional axes: Figures C1 and C2 of the paper."""
    spans = {"icc_y": (0.005, 0.2), "icc_x": (0.1, 1.0)}
    here = icc_y if check.choice("against", against, spans) == "icc_y" else icc_x
    span = min(spans[against][0], here), max(spans[against][1], here)
    low, high = budget.size_range()
    m, icc = np.meshgrid(np.geomspace(low, high, 28), np.linspace(*span, 16))
    iccs: dict[str, Any] = {"icc_y": icc_y, "icc_x": icc_x, against: icc}
    height = relative_efficiency(m, budget, weight=weight, **iccs)
    ax.computed_zorder = False
    ax.plot_surface(
        np.log10(m), icc, height, cmap=_COLOURS, vmin=0, vmax=1, edgecolor="#ffffff60", lw=0.4
    )
    section = relative_efficiency(m[0], budget, icc_y=icc_y, icc_x=icc_x, weight=weight)
    look = (style.COMPOUND if weight else style.TARGET["hte"]) | {"linewidth": 3.5, "zorder": 3}
    ax.plot(np.log10(m[0]), np.full_like(section, here), section, label="At your ICCs", **look)
    ticks = style.log_ticks(low, high, 4)
    ax.set_xticks(np.log10(ticks), [style.short(tick) for tick in ticks])
    ax.set_yticks(np.round([span[1] / 2, span[1]], 2))
    ax.yaxis.set_major_formatter(style.short)
    ax.set_zticks([0, 0.5, 1])
    ax.set(zlim=(0, 1), facecolor="white")
    ax.tick_params(labelsize=12)
    ax.set_xlabel(LABELS["m"], fontsize=12, labelpad=8)
    ax.set_ylabel(LABELS[against], fontsize=12, labelpad=10)
    ax.set_zlabel("Efficiency" if weight in (0, 1) else "Criterion", fontsize=12, labelpad=4)
    ax.set_box_aspect((1.3, 1.2, 0.8), zoom=1)
    ax.view_init(tilt, turn)
