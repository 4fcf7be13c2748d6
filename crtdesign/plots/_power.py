"""Figures of power when the ICCs are uncertain."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .. import Budget, Design, Limits, power_ate, power_bounds, power_hte
from .. import _checks as check
from .._checks import Numbers, Range
from .._designs.attainable import attainable_power
from .._designs.budget import DEFAULT_LIMITS, given_arms
from .._designs.efficiency import checked_criterion
from .._designs.goals import Brief, checked_brief
from .._model.analysis import Analysis
from .._model.assumptions import ONE
from .._model.bounds import recent_bounds
from . import _style as style
from ._efficiency import envelope, size_axis
from ._style import LABELS


def power_curves(
    ax: Axes,
    m: float,
    n: float,
    *,
    target: str = "hte",
    effect: float | None = None,
    icc_y: Range,
    icc_x: Range | None = None,
    **options: Any,
) -> None:
    """A design's power over the ICC ranges, and its bounds: Figures 3 and C3 of the paper.

    `options` are those of `power_bounds`. For a known ICC, the plot shows its surroundings.
    The curves are for the worst `slope_sd`, and for the ATE the worst `icc_x`.
    """
    bounds = power_bounds(m, n, target=target, effect=effect, icc_y=icc_y, icc_x=icc_x, **options)
    low, high = check.span("icc_y", icc_y)
    options["slope_sd"] = bounds.low_slope_sd or 0.0
    slope = f", τ = {bounds.low_slope_sd:.3g}" if bounds.low_slope_sd and target == "hte" else ""
    if target == "ate":
        options.pop("sd_x", None)
        start, end = (low, high) if high > low else (0, min(2 * high + 0.05, 0.999))
        across = np.linspace(start, end, 80)
        curve = power_ate(m, n, effect=effect, icc_y=across, icc_x=bounds.low_at[1], **options)
        ax.plot(across, curve, label="ATE", **style.TARGET["ate"])
    else:
        start, end = check.span("icc_x", icc_x)
        across = np.linspace(start, end, 40) if end > start else np.linspace(0, 1, 40)
        # For the paper's range, these are the four outcome ICCs of its tables.
        middle = [float(f"{low + (high - low) * share:.2g}") for share in (3 / 13, 19 / 39)]
        levels = [low, *(level for level in middle if low < level < high), high]
        for level, look in zip(dict.fromkeys(levels), style.ICC_LEVELS, strict=False):
            curve = power_hte(m, n, effect=effect, icc_y=level, icc_x=across, **options)
            ax.plot(across, curve, label=f"ρ = {level:.3g}", **look)
    name = "icc_y" if target == "ate" else "icc_x"
    style.linear_axis(ax, "x", LABELS[name], 0, min(style.round_up(across[-1]), 1))
    style.power_axis(ax, f"Power, {target.upper()}{slope}")
    ax.axhspan(bounds.low, bounds.high, color="#00000012", linewidth=0, zorder=1, label="Bounds")
    ax.plot(bounds.low_at[name == "icc_x"], bounds.low, label="Worst case", **style.WORST_POINT)


def power_against_efficiency(
    axes: Sequence[Axes],
    budget: Budget,
    by_efficiency: Design,
    by_power: Design,
    *,
    effect: float,
    icc_y: Range,
    icc_x: Range,
    **options: Any,
) -> None:
    """The HTE's worst-case efficiency and worst-case power, with each one's maximin design.

    `options` are further arguments of `worst_efficiency`, such as `slope_sd`.
    """
    options |= {"icc_y": icc_y, "icc_x": icc_x}
    for ax in axes:
        m = size_axis(ax, budget, options, by_efficiency.m, by_power.m)
    style.efficiency_axis(axes[0], "Worst-case efficiency")
    style.power_axis(axes[1], "Worst-case power")
    designs = checked_criterion({"budget": budget, **options}, "ranges").designs
    analysis = Analysis.of("hte", designs.trial)
    curve = analysis.curve(m, analysis.least_information(m).at)
    power = curve(analysis.checked_effect("effect", effect), designs.arms(m))
    for ax, curve in zip(axes, [envelope(m, budget, **options), power], strict=True):
        ax.plot(m, curve, label="HTE", **style.TARGET["hte"])
        for design, label, look in [
            (by_efficiency, "Maximin of efficiency", style.DESIGN),
            (by_power, "Maximin of power", style.RIVAL),
        ]:
            style.mark(ax, design.m, np.interp(design.m, m, curve), label, look)


@lru_cache(maxsize=4)
def _best_powers(brief: Brief, decade: float) -> tuple[Numbers, Numbers]:
    """Totals and the power that they buy: one curve serves all the budgets of a decade."""
    totals = decade * np.geomspace(0.02, 500, 260)
    return totals, attainable_power(brief, totals)


def power_against_budget(
    ax: Axes,
    budget: Budget,
    m: int,
    n: int,
    *,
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
    n_treated: int | None = None,
    **options: Any,
) -> None:
    """The best worst-case power that each total can buy, and that of `n` clusters of `m`.

    The options are those of `cheapest_design`. With both effects, the curve is the weaker test's.
    With allocation="optimal", `n_treated` says how the design is split.
    """
    # The most that a budget buys is a whole design, however this one was rounded.
    rounding = "best" if rounding == "floor" else rounding
    brief = checked_brief(locals() | options | vars(budget))
    goals, m, n = brief.goals, check.whole("m", m), check.whole("n", n)
    arms = brief.most_powerful_arms(n) if n_treated is None else given_arms(n, n_treated)
    # Look far ahead, then show only as much as it takes to pass the target.
    totals, best = _best_powers(brief, 10 ** np.floor(np.log10(budget.total)))
    enough = totals[best >= power]
    top = style.round_up(1.4 * max(budget.total, enough[0] if len(enough) else 3 * budget.total))
    style.linear_axis(ax, "x", "Budget", 0, top)
    style.power_axis(ax, "Worst-case power")
    label = "Best attainable" + ", weaker test" * (len(goals) == 2)
    ax.plot(totals, best, label=label, **style.PLAIN)
    ax.axhline(power, label="Target", **style.GUIDE)
    for analysis, effect in goals:
        own = recent_bounds(analysis, effect, m, (float(arms[0]), float(arms[1]))).low
        look, name = style.target_point(analysis.target), analysis.target.upper()
        ax.plot(
            budget._cost_of(m, arms), own, label=f"This design, {name}", **look | {"markersize": 13}
        )
