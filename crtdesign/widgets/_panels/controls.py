"""Controls that have the same name, symbol and range in every lesson."""

from collections.abc import Mapping
from typing import Any

import ipywidgets as w

from ..._checks import choice as checked_choice
from ..._parameters import Range
from .._page.browser import send_shared_code

# name: (label, lowest, highest, step)
_STANDARD = {
    "m": ("Cluster size m", 2, 400, 1),
    "n": ("Number of clusters n", 4, 200, 2),
    "n_min": ("Fewest clusters allowed", 2, 100, 1),
    "total": ("Budget B", 10_000, 1_000_000, 1_000),
    "per_cluster": ("Cost per cluster c", 0, 4_000, 50),
    "per_person": ("Cost per person s", 5, 250, 5),
    "extra_per_cluster": ("Extra cost per treated cluster", 0, 4_000, 50),
    "extra_per_person": ("Extra cost per treated person", 0, 250, 5),
    "icc_y": ("Outcome ICC ρ", 0, 0.3, 0.001),
    "icc_x": ("Covariate ICC ρₓ", 0, 1, 0.001),
    "slope_sd": ("Slope SD τ", 0, 0.3, 0.005),
    "dropout": ("Share who drop out", 0, 0.6, 0.01),
    "icc_dropout": ("ICC of dropping out", 0, 1, 0.01),
    "weight": ("Weight on the ATE λ", 0, 1, 0.01),
    "effect": ("Effect size, in SDs", 0.05, 0.5, 0.01),
    "tilt": ("Tilt the view", 5, 60, 5),
    "turn": ("Turn the view", -170, -10, 5),
}
_LOGARITHMIC = {"m", "total"}


def slider(
    label: str, value: Range, low: float, high: float, step: float, *, log: bool = False
) -> w.ValueWidget:
    """A slider whose readout shows every step.

    Parameters
    ----------
    label : str
        What the reader sees beside it.
    value : float or tuple of float
        Where it starts. A pair makes it a range.
    low, high : float
        Its ends.
    step : float
        The least change. A whole step gives whole values.
    log : bool, default False
        Makes its track in a panel logarithmic, so that the steps grow along it.

    Returns
    -------
    ipywidgets.ValueWidget

    Examples
    --------
    >>> slider("Outcome ICC", (0.01, 0.1), 0, 0.3, 0.005).value
    (0.01, 0.1)
    """
    is_range = isinstance(value, tuple)
    if not all(low <= end <= high for end in (value if isinstance(value, tuple) else [value])):
        raise ValueError(f"{label} must start from {low:g} to {high:g}, but is {value}.")
    if log and low <= 0:
        raise ValueError(f"{label} is logarithmic, so its lowest value must be above 0.")
    decimals = len(f"{step:f}".rstrip("0").partition(".")[2])
    kinds = (w.FloatSlider, w.FloatRangeSlider) if decimals else (w.IntSlider, w.IntRangeSlider)
    send_shared_code()  # sliders.js reads what is typed: ipywidgets would take 100,000 for 100
    return kinds[is_range](
        value=value,
        min=low,
        max=high,
        step=step,
        description=label,
        readout_format=f",.{decimals}f",
        _dom_classes=["crt-slider", *["crt-log"] * log],
    )


def choice(label: str, options: Mapping[str, Any]) -> w.Dropdown:
    """A drop-down list, which starts on its first option.

    Parameters
    ----------
    label : str
        What the reader sees beside it.
    options : mapping
        From what the reader sees to what the panel's function receives.

    Returns
    -------
    ipywidgets.Dropdown

    Examples
    --------
    >>> choice("Analysed by", {"Normal test": "normal", "t test": "t"}).value
    'normal'
    """
    return w.Dropdown(description=label, options=list(options.items()))


def controls(**start: Range | w.ValueWidget) -> dict[str, w.ValueWidget]:
    """A panel's controls, with the course's standard slider wherever a value is given.

    Parameters
    ----------
    **start : float, tuple of float or widget
        Any widget under any name, or where a standard slider starts; a pair makes it a range.
        The standard names are m, n, n_min, total, per_cluster, per_person, extra_per_cluster,
        extra_per_person, icc_y, icc_x, slope_sd, dropout, icc_dropout, weight, effect, tilt and
        turn.

    Returns
    -------
    dict
        The widgets by name, in the order given.

    Examples
    --------
    >>> made = controls(m=22, icc_y=(0.01, 0.1), seed=slider("Seed", 1, 1, 20, 1))
    >>> [control.description for control in made.values()]
    ['Cluster size m', 'Outcome ICC ρ', 'Seed']
    """
    made = {}
    for name, value in start.items():
        if not isinstance(value, w.Widget):
            label, *scale = _STANDARD[checked_choice("A control's name", name, _STANDARD)]
            value = slider(label, value, *scale, log=name in _LOGARITHMIC)
        made[name] = value
    return made
