"""Figures of what a design delivers when slopes vary, clusters are few, or people drop out."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .. import (
    Budget,
    Design,
    PowerBounds,
    PoweredDesign,
    SimulatedPower,
    power_hte,
    relative_efficiency,
)
from . import _style as style
from ._efficiency import envelope, size_axis
from ._style import LABELS


def slope_designs(
    axes: Sequence[Axes],
    budget: Budget,
    lod: Design,
    maximin: Design,
    *,
    known: Mapping[str, Any],
    ranges: Mapping[str, Any],
    slope_sd: float,
) -> None:
    """HTE efficiency with and without varying slopes: at the `known` icc_y and icc_x, and at
    worst over their `ranges` and every slope SD up to `slope_sd`."""
    for ax, design, name, efficiency, iccs, spread in [
        (axes[0], lod, "Efficiency, all known", relative_efficiency, known, slope_sd),
        (axes[1], maximin, "Worst-case efficiency", envelope, ranges, (0, slope_sd)),
    ]:
        m = size_axis(ax, budget, {}, design.m)
        style.efficiency_axis(ax, name)
        ax.plot(m, efficiency(m, budget, **iccs), label="The paper's model", **style.PROMISED)
        curve = efficiency(m, budget, slope_sd=spread, **iccs)
        ax.plot(m, curve, label="Slopes vary", **style.TARGET["hte"])
        label, look = ("LOD", style.RIVAL) if ax is axes[0] else ("Maximin", style.DESIGN)
        style.mark(ax, design.m, np.interp(design.m, m, curve), label, look)


def false_alarms(
    ax: Axes,
    ignored: Mapping[int, SimulatedPower],
    fitted: Mapping[int, SimulatedPower],
    *,
    alpha: float = 0.05,
) -> None:
    """The HTE's simulated type I error without and with a random slope, each keyed by m."""
    for runs, label, look in [
        (ignored, "Random slope left out", style.TARGET["hte"] | {"marker": "o"}),
        (fitted, "Random slope fitted", style.PLAIN | {"marker": "s", "linestyle": "--"}),
    ]:
        rates, errors = np.array([(run.hte_type1, run.hte_type1_error) for run in runs.values()]).T
        style.simulated_shares(ax, list(runs), rates, errors, label, look)
    ax.axhline(alpha, label="The test's level", **style.GUIDE)
    highest = max(
        run.hte_type1 + 2 * run.hte_type1_error for run in [*ignored.values(), *fitted.values()]
    )
    style.log_axis(ax, "x", LABELS["m"], min(ignored) / 1.2, max(ignored) * 1.2)
    style.share_axis(ax, "y", "Type I error, HTE", 0, max(0.4, style.round_up(1.05 * highest)))


def promised_power(ax: Axes, results: Mapping[int, SimulatedPower], *, promised: float) -> None:
    """Simulated HTE power and its formula, keyed by n, for effects at which the paper's formula
    gives the `promised` power."""
    counts, runs = list(results), results.values()
    ax.axhline(promised, label="The paper's formula", **style.PROMISED)
    formula = [run.hte_formula for run in runs]
    ax.plot(counts, formula, label="Formula for the test used", **style.TARGET["hte"])
    rates, errors = np.array([(run.hte, run.hte_error) for run in runs]).T
    style.simulated_shares(ax, counts, rates, errors, "Simulated", style.DESIGN)
    style.log_axis(ax, "x", LABELS["n"], min(counts) / 1.15, max(counts) * 1.15)
    ax.set_xticks(counts)
    style.power_axis(ax, "Power, HTE")


def power_against_cost(
    ax: Axes,
    paper: tuple[PoweredDesign, PowerBounds],
    safer: tuple[PoweredDesign, PowerBounds],
    *,
    power: float = 0.8,
    **options: Any,
) -> None:
    """The worst-case HTE power of two designs, and of more or fewer clusters of their sizes.

    Each design comes with its bounds. `options` are the rest of `power_hte`'s, such as `effect`.
    """
    top = style.round_up(max(2.5 * paper[0].cost, 1.25 * safer[0].cost))
    for (design, bounds), label, line, point in [
        (paper, "The paper's design", style.PROMISED, style.RIVAL),
        (safer, "The safer design", style.TARGET["hte"], style.DESIGN),
    ]:
        (icc_y, icc_x), each = bounds.low_at, design.cost / design.n
        worst = {"icc_y": icc_y, "icc_x": icc_x, "slope_sd": bounds.low_slope_sd or 0}
        at: dict[str, Any] = options | worst
        counts = np.unique(2 * np.ceil(np.geomspace(3, max(3, top / each / 2), 20)))
        curve = power_hte(design.m, counts, **at)
        ax.plot(each * counts, curve, label=f"Clusters of {design.m}", **line)
        ax.plot(design.cost, bounds.low, label=label, **point)
    ax.axhline(power, label="Target", **style.GUIDE)
    style.linear_axis(ax, "x", "Cost", 0, top)
    style.power_axis(ax, "Worst-case power, HTE")


def dropout_allowance(
    ax: Axes, m: int, rule: int, needed: int, *, power: float = 0.8, **options: Any
) -> None:
    """HTE power against the clusters enrolled, with and without dropout. It marks the number
    that a `rule` of thumb gives, and the number `needed`. `options` are those of `power_hte`."""
    top = max(100.0, style.round_up(1.15 * max(rule, needed)))
    counts = np.linspace(6, top, 60)
    complete: dict[str, Any] = options | {"dropout": 0, "icc_dropout": 0}
    style.linear_axis(ax, "x", "Clusters enrolled", 0, top)
    style.power_axis(ax, "Power, HTE")
    ax.plot(counts, power_hte(m, counts, **complete), label="Nobody drops out", **style.PROMISED)
    ax.plot(counts, power_hte(m, counts, **options), label="With dropout", **style.TARGET["hte"])
    ax.axhline(power, label="Target", **style.GUIDE)
    style.mark(ax, rule, power_hte(m, rule, **options), "Divided by 1 − d", style.OTHER)
    style.mark(ax, needed, power_hte(m, needed, **options), "Needed")
