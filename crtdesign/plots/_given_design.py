"""Figures of power against the number or the size of clusters, whatever they cost."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .. import _checks as check
from .._checks import Numbers
from .._model.analysis import Analysis, checked_analysis
from .._model.assumptions import Point
from . import _style as style
from ._style import LABELS


def power_against_clusters(
    ax: Axes, m: float, n: float, *, target: str = "hte", power: float = 0.8, **options: Any
) -> None:
    """The least and the greatest power of clusters of size `m` as their number grows, with `n`
    marked. `options` are those of `power_bounds`."""
    analysis, n = checked_analysis(options, "ranges", target), check.number("n", n)
    top = style.round_up(max(2 * n, 20))
    counts = np.unique([*(2 * np.linspace(3, top / 2, 60).round()), n])
    style.linear_axis(ax, "x", LABELS["n"], 0, top)
    _draw(
        ax,
        analysis,
        options.get("effect"),
        power,
        counts,
        (check.number("m", m), counts),
        (m, n),
        n,
    )


def power_against_size(
    ax: Axes, m: float | None, n: float, *, target: str = "hte", power: float = 0.8, **options: Any
) -> None:
    """The same for `n` clusters as their size grows, with `m` marked unless it is None."""
    analysis, n = checked_analysis(options, "ranges", target), check.number("n", n)
    top = 10_000 if m is None else style.round_up(max(10 * check.number("m", m), 100), style.COARSE)
    sizes = np.unique([*np.geomspace(2, top, 60), m or top])
    style.log_axis(ax, "x", LABELS["m"], 2, top)
    _draw(ax, analysis, options.get("effect"), power, sizes, (sizes, n), (m or top, n), m)


def _draw(
    ax: Axes,
    analysis: Analysis,
    effect: float | None,
    power: float,
    across: Numbers,
    designs: tuple[Numbers, Numbers],
    chosen: tuple[float, float],
    marked: float | None,
) -> None:
    effect, trial = analysis.checked_effect("effect", effect), analysis.trial
    (m, n), arms = designs, analysis.checked_arms(chosen[1])
    curves = []
    for sign in (1, -1):
        # The extremes of the chosen design, and those of each size's information.
        points: list[Point] = [
            analysis.least_power(effect, chosen[0], arms, sign).at,
            analysis.least_information(m, sign).at,
        ]
        curves.append(
            sign
            * np.min([sign * analysis.curve(m, at)(effect, trial.arms(n)) for at in points], axis=0)
        )
    low, high = curves
    style.power_axis(ax, f"Power, {analysis.target.upper()}")
    ranged = trial.low != trial.high
    if ranged:
        ax.fill_between(across, low, high, color="#e2e2e2", linewidth=0, label="Over the ranges")
    ax.plot(across, low, label="Worst case" if ranged else "Power", **style.TARGET[analysis.target])
    ax.axhline(check.number("power", power), label="Target", **style.GUIDE)
    if marked is not None:
        style.mark(ax, marked, np.interp(marked, across, low), "This design")
