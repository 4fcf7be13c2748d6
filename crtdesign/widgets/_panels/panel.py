"""The helper that ties controls to a plot."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import ipywidgets as w

from .._page.layout import Values, box, button, frame
from .plot_view import PlotView


class Panel(w.Box):
    """Controls beside a plot that follows them.

    `show(ax, **values)` draws on Matplotlib axes (a list, if `axes` is 2) and returns the result
    as key figures (`result`, `describe`, `compare`), a sentence, or a list of a sentence and notes.
    If it raises, the message replaces the plot.
    `presets` maps a button's label to the values in which it differs from the start.
    """

    def __init__(
        self,
        title: str,
        show: Callable[..., str | Sequence[str] | None],
        controls: Mapping[str, w.ValueWidget],
        *,
        presets: Mapping[str, Mapping[str, Any]] | None = None,
        axes: int = 1,
        projection: str | None = None,
    ) -> None:
        self.title, self.controls = title, dict(controls)
        self._show, self._view = show, PlotView(title, axes, projection)
        self._values = Values(self.controls, self._redraw)
        start = {name: control.value for name, control in self.controls.items()}
        buttons = []
        for label, values in {**(presets or {}), "Reset": {}}.items():
            if unknown := values.keys() - start.keys():
                raise ValueError(
                    f"The preset {label!r} sets {sorted(unknown)}, which are no controls."
                )
            buttons.append(button(label, partial(self._values.set, {**start, **values})))
        left = [*self.controls.values(), box("crt-buttons", *buttons)]
        super().__init__(frame(title, left, self._view), _dom_classes=["crt-panel"])
        self._redraw()

    def _redraw(self) -> None:
        self._view.draw(lambda ax: self._show(ax, **self._values.get()))
