"""Doubts about a pilot file, each with its remedies as buttons, and the remedies in force."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from html import escape

import ipywidgets as w

from ..._pilot.doubts import Doubt, Remedy
from .._page.layout import box, button

_BY_HAND = {
    "missing": "Treat them as missing",
    "where": "Keep only those rows",
    "cluster": "Add the column to the cluster",
}


def _replace(parent: w.Box, children: Sequence[w.Widget]) -> None:
    """A widget that is only taken off the page would stay in memory."""
    old, parent.children = list(parent.children), children
    while old:
        old += getattr(widget := old.pop(), "children", ())
        widget.close()


class Doubts:
    """`changed` is called when the remedies change, `settled` when a doubt is waved away."""

    def __init__(self, changed: Callable[[], None], settled: Callable[[], None]) -> None:
        self._changed, self._settled = changed, settled
        self.remedies: list[Remedy] = []
        self._doubts: Sequence[Doubt] = ()
        self._accepted: set[Doubt] = set()
        self.cards, self.in_force = box("crt-stack crt-doubts"), box("crt-stack crt-doubts")
        self._column = w.Dropdown(description="Column")
        self._values = w.Text(description="Values in it", placeholder="998, 999")
        self._hint = w.HTML()
        buttons = [button(label, partial(self._typed, each)) for each, label in _BY_HAND.items()]
        self.by_hand = [self._column, self._values, box("crt-buttons", *buttons), self._hint]

    @property
    def open(self) -> list[Doubt]:
        return [doubt for doubt in self._doubts if doubt not in self._accepted]

    def start(self, columns: Sequence[str]) -> None:
        """Forget all about the last table."""
        self.remedies, self._accepted = [], set()
        self._column.options, self._values.value, self._hint.value = columns, "", ""
        self._column.index = 0 if columns else None
        self.show(())

    def show(self, doubts: Sequence[Doubt], *, fatal: bool = False) -> None:
        self._doubts = doubts
        _replace(self.cards, [self._card(doubt, fatal) for doubt in self.open])
        _replace(self.in_force, [self._undo(remedy) for remedy in self.remedies])

    def _card(self, doubt: Doubt, fatal: bool) -> w.Box:
        lead = "Cannot estimate yet." if fatal else "Check before planning."
        text = w.HTML(f'<p role="alert"><b>{lead}</b> {escape(doubt.finding)}</p>')
        buttons = [
            button(str(remedy), partial(self._apply, remedy), primary=len(doubt.remedies) == 1)
            for remedy in doubt.remedies
        ]
        if not fatal:
            buttons.append(button("The data are right as they are", partial(self._accept, doubt)))
        return box("crt-doubt", text, box("crt-buttons", *buttons))

    def _undo(self, remedy: Remedy) -> w.Box:
        def undo() -> None:
            self.remedies.remove(remedy)
            self._changed()

        return box("crt-remedy", w.HTML(f"✓ {escape(str(remedy))}"), button("Undo", undo))

    def _apply(self, remedy: Remedy) -> None:
        if remedy not in self.remedies:
            self.remedies.append(remedy)
            self._changed()

    def _accept(self, doubt: Doubt) -> None:
        self._accepted.add(doubt)
        self.show(self._doubts)
        self._settled()

    def _typed(self, option: str) -> None:
        typed = self._values.value
        separators = "[,;]" if re.search(r"[^\W\d]", typed) else r"[,;\s]"
        values = tuple(filter(None, map(str.strip, re.split(separators, typed))))
        if option == "cluster" or values:
            self._hint.value = self._values.value = ""
            self._apply(Remedy(option, self._column.value, values * (option != "cluster")))
        else:
            self._hint.value = '<p role="alert">Type one or more values first.</p>'
