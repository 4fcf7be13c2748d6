"""Figures of the model: data in clusters, information, variance and power."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .. import SimulatedPower, power_ate, power_hte, var_ate, var_hte
from .. import _checks as check
from .._checks import Numbers
from . import _style as style
from ._style import LABELS

_MOST_DOTS = 4000
_WIDEST_SLOPE_SD = 10
_SPANS: dict[str, tuple[float, float]] = {
    "m": (2, 400),
    "n": (4, 200),
    "icc_y": (0, 0.3),
    "icc_x": (0, 1),
    "slope_sd": (0, 0.3),
}


def clusters(
    ax: Axes, cluster: Numbers, values: Numbers, *, label: str, arm: Numbers = None
) -> None:
    """Each person's value as a dot above their cluster, and each cluster's mean.

    Of more than 4,000 people, an evenly spaced selection is drawn.
    """
    index, values = np.unique(cluster, return_inverse=True)[1], np.asarray(values, dtype=float)
    count, crowded = index.max() + 1, index.max() >= 30
    shown = slice(None, None, len(index) // _MOST_DOTS + 1)
    # The golden ratio spreads the dots evenly, and the same way at every redraw.
    across = (index + 1 + 0.5 * (np.arange(len(index)) * 0.618 % 1 - 0.5))[shown]
    dots: dict[str, Any] = {
        "linestyle": "none",
        "markersize": 3 if crowded else 5,
        "alpha": 0.3 if crowded else 0.6,
    }
    if arm is None:
        ax.plot(across, values[shown], color=style.GREY, marker="o", label="Person", **dots)
    else:
        for number, (name, color, marker) in enumerate(style.ARMS):
            ours = np.asarray(arm)[shown] == number
            ax.plot(
                across[ours], values[shown][ours], color=color, marker=marker, label=name, **dots
            )
    means = (np.bincount(index, values) / np.bincount(index))[:_MOST_DOTS]
    bars = np.arange(1, len(means) + 1)[:, None] + [-0.42, 0.42, np.nan]
    look = style.PLAIN | {"linewidth": 5 if crowded else 3, "solid_capstyle": "butt"}
    ax.plot(bars.ravel(), means.repeat(3), label="Cluster mean", **look)
    style.linear_axis(ax, "x", "Cluster", 0.3, count + 0.7)
    ax.xaxis.get_major_locator().set_params(integer=True)
    unit = style.round_up(np.ptp(values) / 4.5 or 1, style.COARSE)
    low, high = np.ceil(values.min() / unit) - 1, np.floor(values.max() / unit) + 1
    style.linear_axis(ax, "y", label, low * unit, high * unit)


def _sizes_up_to(ax: Axes, m: float) -> Numbers:
    top = max(100.0, style.round_up(1.2 * check.number("m", m)))
    style.linear_axis(ax, "x", LABELS["m"], 0, top)
    return np.geomspace(1, top, 120)


def effective_size(
    ax: Axes,
    m: float,
    *,
    icc_y: float,
    cv: float = 0.0,
    dropout: float = 0.0,
    icc_dropout: float = 0.0,
) -> None:
    """How many independent people one cluster is worth for the ATE, against its size."""
    icc_y = check.number("icc_y", icc_y)
    sizes = np.append(_sizes_up_to(ax, m), m)
    options: dict[str, Any] = {"icc_y": icc_y, "cv": cv, "dropout": dropout}
    options["icc_dropout"] = icc_dropout
    *worth, own = 1 / np.asarray(var_ate(sizes, 4, **options))
    sizes = sizes[:-1]
    style.linear_axis(ax, "y", "Independent people per cluster", 0, style.round_up(1.5 * worth[-1]))
    ax.plot(sizes, sizes, label="Without clustering", **style.PLAIN | {"linewidth": 1.2})
    ax.plot(sizes, worth, label="With clustering (ATE)", **style.TARGET["ate"])
    ceiling = 1 / icc_y if icc_y else np.nan
    ax.plot(sizes[[0, -1]], [ceiling] * 2, label="Ceiling 1/ρ", **style.GUIDE)
    style.mark(ax, m, own, "Your cluster")


def cluster_information(
    ax: Axes,
    m: float,
    *,
    icc_y: float,
    icc_x: float,
    slope_sd: float = 0.0,
    cv: float = 0.0,
    dropout: float = 0.0,
    icc_dropout: float = 0.0,
) -> None:
    """One cluster's within- and between-cluster information on the HTE, against its size."""
    sizes, slope_sd = _sizes_up_to(ax, m), check.number("slope_sd", slope_sd)
    options: dict[str, Any] = {"icc_y": icc_y, "cv": cv, "dropout": dropout}
    options["icc_dropout"] = icc_dropout
    # The widest slopes leave at most 0.01 of the within part.
    total, between, paper = (
        1 / var_hte(sizes, 4, icc_x=icc_x, slope_sd=sd, **options)
        for sd in (slope_sd, _WIDEST_SLOPE_SD, 0.0)
    )
    style.linear_axis(ax, "y", "Information per cluster", 0, style.round_up(1.05 * paper[-1]))
    ax.fill_between(sizes, between, total, label="Within clusters", **style.WITHIN)
    ax.fill_between(sizes, 0, between, label="Between clusters", **style.BETWEEN)
    ax.plot(sizes, total, label="HTE (both parts)", **style.TARGET["hte"])
    ax.plot(sizes, 1 / var_ate(sizes, 4, **options), label="ATE", **style.TARGET["ate"])
    if slope_sd:
        ax.plot(sizes, paper, label="HTE if τ = 0", **style.PROMISED)
        ax.plot(sizes, between + slope_sd**-2, label="Between + 1/τ²", **style.GUIDE)
    own = 1 / var_hte(m, 4, icc_x=icc_x, slope_sd=slope_sd, **options)
    style.mark(ax, m, own, "Your cluster")


def variance_and_power(
    axes: Sequence[Axes],
    m: float,
    n: float,
    *,
    against: str,
    effect: float,
    icc_y: float,
    icc_x: float,
    slope_sd: float = 0.0,
    **options: Any,
) -> None:
    """Both variances and powers as one of "m", "n", "icc_y", "icc_x" and "slope_sd" changes.

    `options` are those of `power_hte`.
    """
    here: dict[str, Any] = {"m": m, "n": n, "icc_y": icc_y, "icc_x": icc_x, "slope_sd": slope_sd}
    current = check.number(check.choice("against", against, here), here[against])
    low, high = _SPANS[against]
    if against == "n" and options.get("test") == "satterthwaite":
        low = 6
    low, high, logarithmic = min(low, current), max(high, current), against in "mn"
    # The current value goes last, to be marked.
    grid = np.append((np.geomspace if logarithmic else np.linspace)(low, high, 80), current)
    given: dict[str, Any] = options | {
        name: np.full(len(grid), value) for name, value in here.items()
    }
    given[against] = grid

    def without(*names: str) -> dict[str, Any]:
        return {name: value for name, value in given.items() if name not in names}

    variances = {
        "ate": var_ate(**without("alpha", "test", "icc_x", "slope_sd", "sd_x", "prevalence")),
        "hte": var_hte(**without("alpha", "test")),
    }
    powers = {
        "ate": power_ate(effect=None if options.get("risks") else effect, **without("sd_x")),
        "hte": power_hte(effect=effect, **given),
    }
    for ax, curves in zip(axes, [variances, powers], strict=True):
        (style.log_axis if logarithmic else style.linear_axis)(ax, "x", LABELS[against], low, high)
        for target, curve in curves.items():
            ax.plot(grid[:-1], curve[:-1], label=target.upper(), **style.TARGET[target])
            ax.plot(current, curve[-1], **style.target_point(target))
        ax.axvline(current, label="Your design", **style.GUIDE)
    both = np.array(list(variances.values()))
    top = min(1.1 * both.max(), 4 * both[:, -1].max())
    style.linear_axis(axes[0], "y", "Variance", 0, style.round_up(top))
    style.power_axis(axes[1])


def formula_check(axes: Sequence[Axes], results: Mapping[int, SimulatedPower]) -> None:
    """Formula against simulation, for power and variance. `results` is keyed by n."""
    counts, runs = list(results), [vars(result) for result in results.values()]
    highest = 1.5
    for target in ["ate", "hte"]:
        name, look, point = target.upper(), style.TARGET[target], style.target_point(target)
        formula = [run[f"{target}_formula"] for run in runs]
        axes[0].plot(counts, formula, label=f"{name}, formula", **look)
        rates, errors = ([run[target + part] for run in runs] for part in ["", "_error"])
        style.simulated_shares(axes[0], counts, rates, errors, f"{name}, simulated", point)
        ratios = [run[f"{target}_variance"] / run[f"{target}_formula_variance"] for run in runs]
        axes[1].plot(counts, ratios, **point)
        highest = max(highest, *ratios)
    axes[1].axhline(1, **style.GUIDE)
    for ax in axes:
        style.log_axis(ax, "x", "Clusters n", counts[0] / 1.15, counts[-1] * 1.15)
    style.power_axis(axes[0])
    style.linear_axis(
        axes[1], "y", "Variance: simulated ÷ formula", 0, style.round_up(1.1 * highest)
    )
