"""The usual way to make a live plot, as the yardstick: `interactive_output` and pyplot."""

from collections.abc import Callable
from typing import Any

import ipywidgets as w
import matplotlib.pyplot as plt

from crtdesign._planner import figures
from crtdesign._planner.inputs import DEFAULTS
from crtdesign._planner.parsing import parse
from crtdesign._planner.plan import Plan


def panel(
    title: str,
    show: Callable[..., Any],
    controls: dict[str, w.ValueWidget],
    axes: int = 1,
    projection: str | None = None,
    **_presets: Any,
) -> w.Box:
    def draw(**values: Any) -> None:
        size = (8.2, 4.2)
        figure, ax = plt.subplots(1, axes, figsize=size, subplot_kw={"projection": projection})
        print(show(ax, **values))
        figure.axes[0].legend(loc="upper right")
        plt.show()

    # Voilà can hang if an Output widget is filled while the notebook runs, so a click does it.
    def begin(_button: w.Button) -> None:
        box.children = [w.VBox(list(controls.values())), w.interactive_output(draw, controls)]

    start = w.Button(description="Start")
    start.on_click(begin)
    box = w.HBox([start], _dom_classes=["crt-panel"])
    return box


def planner() -> w.Box:
    """Only the planner's plot: its tables, paragraph and link are left out."""

    def show(ax: Any, total: str, figure: str) -> None:
        figures.draw(ax, Plan(parse(DEFAULTS | {"total": total})[0]), figure)

    total = w.Text(DEFAULTS["total"], description="Budget B")
    names = figures.available(Plan(parse(DEFAULTS)[0]))
    figure = w.ToggleButtons(options=[(figures.TITLES[name], name) for name in names])
    return panel("", show, {"total": total, "figure": figure})
