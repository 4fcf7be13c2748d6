"""Figures of relative efficiency against cluster size."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .. import Budget, Design, Limits, lod, relative_efficiency
from .. import _checks as check
from .._checks import Numbers, Range
from .._designs.budget import DEFAULT_LIMITS
from .._model.worst_case import along
from . import _style as style


def envelope(m: Numbers, budget: Budget, icc_y: Range, icc_x: Range, **options: Any) -> Numbers:
    """`worst_efficiency` without its last refinement, which is too small to see."""
    ends, scan = np.array(check.span("icc_x", icc_x))[:, None], along(check.span("icc_y", icc_y))
    curves = relative_efficiency(m[:, None, None], budget, icc_y=scan, icc_x=ends, **options)
    return curves.min(axis=(1, 2))


def wrong_guess(
    ax: Axes,
    budget: Budget,
    design: Design,
    *,
    guess: tuple[float, float],
    truth: tuple[float, float],
) -> None:
    """HTE efficiency at the guessed and at the true (icc_y, icc_x), with the design marked."""
    m = style.size_axis(ax, budget, DEFAULT_LIMITS, design.m)
    style.efficiency_axis(ax, style.efficiency_label(0))
    believed, true = (relative_efficiency(m, budget, icc_y=y, icc_x=x) for y, x in (guess, truth))
    ax.plot(m, believed, label="If the guess is right", **style.GUIDE | {"linewidth": 2.5})
    ax.plot(m, true, label="At the true ICCs", **style.TARGET["hte"])
    style.mark(ax, design.m, np.interp(design.m, m, true), "Design for the guess")


def efficiency_curves(
    ax: Axes,
    budget: Budget,
    m: float,
    *,
    icc_y: Range,
    icc_x: Range | None = None,
    weight: float = 0.0,
    limits: Limits = DEFAULT_LIMITS,
    reference: Limits | None = None,
    cv: float = 0.0,
) -> None:
    """The criterion at the corners of the ICC ranges, and its worst case over the whole
    rectangle, with the size `m` marked: Figures 1 and 2 of the paper."""
    options: dict[str, Any] = {"weight": weight, "limits": limits, "reference": reference, "cv": cv}
    sizes = style.size_axis(ax, budget, limits, m)
    style.efficiency_axis(ax, style.efficiency_label(weight))
    ys, xs = check.span("icc_y", icc_y), check.span("icc_x", 1 if weight == 1 else icc_x)
    corners = relative_efficiency(
        sizes, budget, icc_y=np.repeat(ys, 2)[:, None], icc_x=np.tile(xs, 2)[:, None], **options
    )
    drawn = set()
    for ((y_end, x_end), look), curve in zip(style.CORNERS.items(), corners, strict=True):
        names = [f"{y_end} ρ"] * (ys[0] < ys[1]) + [f"{x_end} ρₓ"] * (xs[0] < xs[1])
        label = ", ".join(names) or "At the given ICCs"
        if label not in drawn:
            ax.plot(sizes, curve, label=label, **look)
            drawn.add(label)
    worst = envelope(sizes, budget, ys, xs, **options)
    if len(drawn) > 1:
        ax.plot(sizes, worst, label="Worst case", **style.WORST)
    style.mark(ax, m, np.interp(m, sizes, worst), "Chosen design")


def hte_against_ate(
    ax: Axes, budget: Budget, hte: Design, ate: Design, *, icc_y: Range, icc_x: Range
) -> None:
    """The worst-case efficiency of each estimator, with each one's maximin design."""
    m = style.size_axis(ax, budget, DEFAULT_LIMITS, hte.m, ate.m)
    style.efficiency_axis(ax, "Worst-case relative efficiency")
    for target, weight, design in [("hte", 0, hte), ("ate", 1, ate)]:
        name, curve = target.upper(), envelope(m, budget, icc_y, icc_x, weight=weight)
        ax.plot(m, curve, label=name, **style.TARGET[target])
        style.mark(ax, design.m, design.efficiency, f"{name} maximin", style.target_point(target))


def compound_curves(
    ax: Axes,
    budget: Budget,
    design: Design,
    *,
    icc_y: float,
    icc_x: float,
    weight: float,
    limits: Limits = DEFAULT_LIMITS,
    reference: Limits | None = None,
) -> None:
    """Both efficiencies and their weighted mean at known ICCs, with the design marked."""
    m = style.size_axis(ax, budget, limits, design.m)
    style.efficiency_axis(ax)
    for label, share, look in [
        ("ATE", 1, style.TARGET["ate"]),
        ("HTE", 0, style.TARGET["hte"]),
        ("Compound", weight, style.COMPOUND),
    ]:
        curve = relative_efficiency(
            m, budget, icc_y=icc_y, icc_x=icc_x, weight=share, limits=limits, reference=reference
        )
        ax.plot(m, curve, label=label, **look)
    style.mark(ax, design.m, np.interp(design.m, m, curve), "Chosen design")


def trade_off(ax: Axes, budget: Budget, design: Design, *, icc_y: float, icc_x: float) -> None:
    """HTE efficiency against ATE efficiency, for every size between the two LODs."""
    ends = [lod(budget, icc_y=icc_y, icc_x=icc_x, weight=weight).m for weight in (1, 0)]
    m = np.append(np.geomspace(ends[0], ends[1], 80), design.m)
    ate, hte = (relative_efficiency(m, budget, icc_y=icc_y, icc_x=icc_x, weight=w) for w in (1, 0))
    ax.plot(ate[:-1], hte[:-1], label="Best compromises", **style.COMPOUND)
    ax.plot(ate[0], hte[0], label="ATE alone (λ = 1)", **style.target_point("ate"))
    ax.plot(ate[-2], hte[-2], label="HTE alone (λ = 0)", **style.target_point("hte"))
    ax.plot(ate[-1], hte[-1], label="Chosen design", **style.DESIGN)
    low_ate, low_hte = (max(0, np.floor(10 * values.min() - 0.2) / 10) for values in (ate, hte))
    style.linear_axis(ax, "x", style.efficiency_label(1), low_ate, 1 + 0.04 * (1 - low_ate))
    style.efficiency_axis(ax, style.efficiency_label(0), low_hte)
