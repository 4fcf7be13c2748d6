"""Figures of relative efficiency against cluster size.

`options` are further arguments of `relative_efficiency`, such as `slope_sd`.
"""

from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .. import Budget, Design, Limits, lod, relative_efficiency
from .. import _checks as check
from .._checks import Numbers, Range
from .._designs.budget import DEFAULT_LIMITS
from .._designs.efficiency import feasible_sizes, scanned_efficiency
from .._display import icc_pair
from . import _style as style


def size_axis(ax: Axes, budget: Budget, options: Mapping[str, Any], *marked: float) -> Numbers:
    """The axis of the sizes that the budget allows under these limits and this allocation."""
    low, high = feasible_sizes(budget, **options)
    return style.size_axis(ax, low, high, options.get("limits", DEFAULT_LIMITS).m_max, *marked)


envelope = scanned_efficiency


def wrong_guess(
    ax: Axes,
    budget: Budget,
    design: Design,
    *,
    guess: tuple[float, float],
    truth: tuple[float, float],
    **options: Any,
) -> None:
    """HTE efficiency at the guessed and at the true (icc_y, icc_x), with the design marked."""
    m = size_axis(ax, budget, options, design.m)
    style.efficiency_axis(ax, style.efficiency_label(0))
    believed, true = (
        relative_efficiency(m, budget, icc_y=y, icc_x=x, **options) for y, x in (guess, truth)
    )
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
    slope_sd: Range = 0.0,
    **options: Any,
) -> None:
    """The criterion at the corners of the ICC ranges, and its worst case over the whole box,
    with the size `m` marked: Figures 1 and 2 of the paper.

    For a range of `slope_sd`, each corner's curve is the lower of those at the range's ends.
    """
    options |= {"weight": weight, "limits": limits, "reference": reference, "cv": cv}
    sizes = size_axis(ax, budget, options, m)
    ys, xs = check.span("icc_y", icc_y), check.span("icc_x", 1 if weight == 1 else icc_x)
    slopes = check.span("slope_sd", 0 if weight == 1 else slope_sd)
    known, two_slopes = ys[0] == ys[1] and xs[0] == xs[1], slopes[0] < slopes[1]
    style.efficiency_axis(ax, style.efficiency_label(weight))
    y, x, slope = (each.reshape(4, 2, 1) for each in np.meshgrid(ys, xs, slopes, indexing="ij"))
    curves = relative_efficiency(
        sizes, budget, icc_y=y, icc_x=x, slope_sd=slope if slopes[1] else 0, **options
    )
    if known:
        labels = [f"τ = {each:.3g}" if two_slopes else "At the given ICCs" for each in slopes]
        drawn = dict(zip(labels, curves[0], strict=True))
    else:
        labels = [icc_pair(*at) for at in product(ys, [None] * 2 if weight == 1 else xs)]
        drawn = dict(zip(labels, curves.min(1), strict=True))
    for label, curve in drawn.items():
        ax.plot(sizes, curve, label=label, **list(style.CORNERS.values())[labels.index(label)])
    worst = envelope(sizes, budget, icc_y=ys, icc_x=xs, slope_sd=slopes, **options)
    if len(drawn) > 1:
        ax.plot(sizes, worst, label="Worst case", **style.WORST)
    style.mark(ax, m, np.interp(m, sizes, worst), "Chosen design")


def hte_against_ate(
    ax: Axes,
    budget: Budget,
    hte: Design,
    ate: Design,
    *,
    icc_y: Range,
    icc_x: Range,
    **options: Any,
) -> None:
    """The worst-case efficiency of each estimator, with each one's maximin design."""
    m = size_axis(ax, budget, options, hte.m, ate.m)
    style.efficiency_axis(ax, "Worst-case relative efficiency")
    for target, weight, design in [("hte", 0, hte), ("ate", 1, ate)]:
        name, curve = (
            target.upper(),
            envelope(m, budget, icc_y=icc_y, icc_x=icc_x, weight=weight, **options),
        )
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
    **options: Any,
) -> None:
    """Both efficiencies and their weighted mean at known ICCs, with the design marked."""
    options |= {"icc_y": icc_y, "icc_x": icc_x, "limits": limits, "reference": reference}
    m = size_axis(ax, budget, options, design.m)
    style.efficiency_axis(ax)
    for label, share, look in [
        ("ATE", 1, style.TARGET["ate"]),
        ("HTE", 0, style.TARGET["hte"]),
        ("Compound", weight, style.COMPOUND),
    ]:
        curve = relative_efficiency(m, budget, weight=share, **options)
        ax.plot(m, curve, label=label, **look)
    style.mark(ax, design.m, np.interp(design.m, m, curve), "Chosen design")


def trade_off(
    ax: Axes, budget: Budget, design: Design, *, icc_y: float, icc_x: float, **options: Any
) -> None:
    """HTE efficiency against ATE efficiency, for every size between the two LODs."""
    options |= {"icc_y": icc_y, "icc_x": icc_x}
    ends = [lod(budget, weight=weight, **options).m for weight in (1, 0)]
    m = np.append(np.geomspace(ends[0], ends[1], 80), design.m)
    ate, hte = (relative_efficiency(m, budget, weight=w, **options) for w in (1, 0))
    ax.plot(ate[:-1], hte[:-1], label="Best compromises", **style.COMPOUND)
    ax.plot(ate[0], hte[0], label="ATE alone (λ = 1)", **style.target_point("ate"))
    ax.plot(ate[-2], hte[-2], label="HTE alone (λ = 0)", **style.target_point("hte"))
    ax.plot(ate[-1], hte[-1], label="Chosen design", **style.DESIGN)
    low_ate, low_hte = (max(0, np.floor(10 * values.min() - 0.2) / 10) for values in (ate, hte))
    style.linear_axis(ax, "x", style.efficiency_label(1), low_ate, 1 + 0.04 * (1 - low_ate))
    style.efficiency_axis(ax, style.efficiency_label(0), low_hte)
