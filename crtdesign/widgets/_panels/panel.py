"""The helper that ties controls to a plot."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import ipywidgets as w

from .._page.layout import Values, box, button, frame
from .plot_view import PlotView


class Panel(w.Box):
    """Controls beside a plot that follows them.

    Parameters
    ----------
    title : str
        The heading, which also names the saved files.
    show : callable
        Called as ``show(ax, **values)`` at every change. It draws on empty Matplotlib axes, with
        any calls but pyplot's; whatever has a label enters the legend. It returns key figures
        (`result`, `describe`, `compare`), a sentence, or a list of a sentence and notes. If it
        raises, the message replaces the plot. It may be called again when the window is resized.
    controls : mapping
        Widgets, by the names under which `show` receives their values.
    presets : mapping, optional
        From a button's label to the values in which it differs from the start.
    axes : int, default 1
        How many axes stand side by side. With more than one, `show` receives a list.
    projection : str, optional
        That of the axes, such as "3d" or "polar".

    Attributes
    ----------
    title : str
        As given.
    controls : dict
        As given. Setting a control's `value` redraws the plot.

    Examples
    --------
    >>> from crtdesign.widgets import controls
    >>> def show(ax, m):
    ...     ax.bar(["ρ = 0.01", "ρ = 0.1"], [1 + (m - 1) * 0.01, 1 + (m - 1) * 0.1])
    ...     return f"The design effects for clusters of {m}."
    >>> panel = Panel("Design effects", show, controls(m=22), presets={"Large": {"m": 200}})
    >>> panel.controls["m"].value = 50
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
