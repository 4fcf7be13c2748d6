"""One legend for a whole figure, in a strip where it covers no curve."""

from functools import lru_cache
from itertools import pairwise
from typing import Any

from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.offsetbox import OffsetBox

from ._style import INK

_ROW, _HANDLE = 23, 68  # in CSS pixels


def take_entries(figure: Figure) -> dict[str, Any]:
    """Handles by label: those of the drawing's own legends, which go, or else all with a label."""
    labelled = {ax: dict(_pairs(*ax.get_legend_handles_labels())) for ax in figure.axes}
    originals = {label: handle for own in labelled.values() for label, handle in own.items()}
    entries: dict[str, Any] = {}
    sources: list[tuple[Any, dict[str, Any]]] = [(legend, {}) for legend in figure.legends]
    for legend, own in sources or [(ax.get_legend(), own) for ax, own in labelled.items()]:
        if legend:
            title, labels = legend.get_title().get_text(), [t.get_text() for t in legend.texts]
            own = {title: Line2D([], [], linestyle="none")} if title else {}
            # The legend's own handles are only a part of a compound one, such as an error bar.
            for label, handle in _pairs(legend.legend_handles, labels):
                own[label] = originals.get(label, handle)
            legend.remove()
        for label, handle in own.items():
            if handle is not None:
                entries.setdefault(label, handle)
    return entries


def _pairs(handles: list[Any], labels: list[str]) -> list[tuple[str, Any]]:
    """The first handle of each label."""
    return [(label, handles[labels.index(label)]) for label in dict.fromkeys(labels)]


def place(
    figure: Figure,
    entries: dict[str, Any],
    widths: list[float],
    room: float,
    font: FontProperties,
    side: str,
) -> float:
    """Lay out labels of these `widths` in the fewest rows that fit, and return the height."""
    figure.legends.clear()
    if not entries:
        return 0
    for rows in range(1, len(entries) + 1):
        columns = -(-len(entries) // rows)
        # Matplotlib fills column by column, the longer columns first.
        size, longer = divmod(len(entries), columns)
        starts = [i * size + min(i, longer) for i in range(columns + 1)]
        if sum(max(widths[a:b]) + _HANDLE for a, b in pairwise(starts)) <= room:
            break
    legend = figure.legend(
        list(entries.values()),
        list(entries),
        loc=f"{side} center",
        ncols=columns,
        prop=font,
        labelcolor=INK,
        frameon=False,
        borderaxespad=0,
        handlelength=2.4,
        handletextpad=0.5,
        columnspacing=1.2,
        labelspacing=0.35,
    )
    # Each box measures all within it, at every level and several times over.
    for box in legend.findobj(OffsetBox):
        box.get_bbox = lru_cache(maxsize=1)(box.get_bbox)
    further_lines = sum(label.count("\n") for label in entries)
    return (rows + further_lines) * _ROW + 6
