"""One kept figure that is redrawn fast.

Most of Matplotlib's time goes on axes, ticks and legend. They are drawn once and kept as pixels
for as long as they stay the same; each redraw paints only the data on top.
"""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any, TypeVar

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties

from . import _png
from ._style import GREY, INK

# Lengths are in CSS pixels, 96 to the inch.
DEFAULT_WIDTH = 800
_DPI = 96
_LAYOUT_WIDTHS = (430, 800)  # outside these the figure is scaled, text and all
_STACK_BELOW = 600
_LEGEND_ROW, _LEGEND_HANDLE = 23, 68
_BELOW_AXES, _RIGHT_OF_AXES = 52, 22
_LOOK = ["get_color", "get_facecolor", "get_linestyle", "get_marker"]
# Merely reading "backend" would make Matplotlib choose one.
_DEFAULTS = {name: mpl.rcParamsDefault[name] for name in mpl.rcParamsDefault if name != "backend"}

_Result = TypeVar("_Result")


@contextmanager
def _default_settings() -> Iterator[None]:
    """Set the user's matplotlibrc and styles aside, and put them back afterwards."""
    changed = {name: value for name, value in _DEFAULTS.items() if mpl.rcParams[name] != value}
    with mpl.rc_context(changed):
        yield


with _default_settings():
    _FONT = FontProperties(family="DejaVu Sans", size=12)


class Canvas:
    @_default_settings()
    def __init__(self, axes: int = 1, projection: str | None = None) -> None:
        self.figure = Figure(facecolor="white")
        self._agg = FigureCanvasAgg(self.figure)
        self._is_3d = projection == "3d"
        self.axes: list[Any] = [
            self.figure.add_axes((0, 0, 1, 1), projection=projection) for _ in range(axes)
        ]
        self._frame_key = self._legend_key = ""
        self._frame: Any = None
        self._legend_pixels: Any = None
        self._legend_height = 0.0
        for ax in [] if self._is_3d else self.axes:
            ax.set_facecolor("white")
            ax.spines[["top", "right"]].set_visible(False)
            ax.spines[["left", "bottom"]].set_color(GREY)
            ax.tick_params(labelsize=_FONT.get_size(), color=GREY, labelcolor=INK)
            ax.grid(color="#e6e6e6")
            ax.set_axisbelow(True)
            for axis in (ax.xaxis, ax.yaxis):
                axis.label.set(fontproperties=_FONT, color=INK)
        self.resize(DEFAULT_WIDTH, 1)

    def resize(self, width: float, pixel_ratio: float) -> None:
        """Fit `width` CSS pixels on a screen with `pixel_ratio` device pixels to each."""
        self._width = min(max(width, _LAYOUT_WIDTHS[0]), _LAYOUT_WIDTHS[1])
        self._stacked = self._width < _STACK_BELOW
        self._height = 100 + 300 * len(self.axes) if self._stacked else 410
        self.figure.set_dpi(_DPI * pixel_ratio * width / self._width)
        self.figure.set_size_inches(self._width / _DPI, self._height / _DPI)

    @_default_settings()
    def draw(self, drawing: Callable[[Any], _Result]) -> _Result:
        """Call `drawing` on the cleared axes, and return what it returns."""
        return drawing(self.cleared())

    def cleared(self) -> Any:
        """The axes without their data: one, or a list. Unlike `ax.clear()` this keeps the ticks."""
        for ax in self.axes:
            if self._is_3d:
                ax.clear()
                continue
            for artist in _data(ax):
                artist.remove()
            ax.containers.clear()
            ax.set(xscale="linear", yscale="linear", xlabel="", ylabel="", title="")
            ax.relim()
            ax.set_autoscale_on(True)
            ax.set_prop_cycle(None)
        return self.axes[0] if len(self.axes) == 1 else self.axes

    def describe(self) -> str:
        """What is plotted against what, for those who cannot see it."""
        plots = [
            f"{ax.get_zlabel()} over {ax.get_xlabel()} and {ax.get_ylabel()}"
            if self._is_3d
            else f"{ax.get_ylabel()} against {ax.get_xlabel()}"
            for ax in self.axes
        ]
        shown = "; ".join(self._legend_entries())
        return f"Plot of {', and of '.join(plots)}." + (f" It shows: {shown}." if shown else "")

    @_default_settings()
    def png(self) -> bytes:
        """The figure at screen size."""
        if self._is_3d:
            self._arrange()
            self._agg.draw()
        else:
            self._paint()
        return _png.encode(np.asarray(self._agg.buffer_rgba()))

    @_default_settings()
    def save(self, kind: str) -> bytes:
        """The figure as a "png" or "svg" file fit for print."""
        self._arrange()
        output = io.BytesIO()
        self.figure.savefig(output, format=kind, dpi=2.5 * _DPI, facecolor="white")
        return output.getvalue()

    def _paint(self) -> None:
        data = [artist for ax in self.axes for artist in _data(ax) if artist.get_visible()]
        self._update_legend()
        key = self._frame_state()
        if key == self._frame_key:
            self._agg.restore_region(self._frame)
        else:
            self._arrange()
            for artist in data + self.figure.legends:
                artist.set_visible(False)
            self._agg.draw()
            for artist in data + self.figure.legends:
                artist.set_visible(True)
            self._frame, self._frame_key = self._agg.copy_from_bbox(self.figure.bbox), key
        if self._legend_pixels is not None:
            self._agg.restore_region(self._legend_pixels)
        elif self.figure.legends:
            self.figure.draw_artist(self.figure.legends[0])
            strip = self.figure.bbox.shrunk(1, self._legend_height / self._height)
            self._legend_pixels = self._agg.copy_from_bbox(strip.anchored("N", self.figure.bbox))
        for artist in sorted(data, key=Artist.get_zorder):
            self.figure.draw_artist(artist)

    def _frame_state(self) -> str:
        """Everything that decides how the frame around the data looks."""
        axes = [
            (
                axis.get_view_interval().tolist(),
                axis.get_scale(),
                axis.label.get_text(),
                _ticks(axis),
            )
            for ax in self.axes
            for axis in (ax.xaxis, ax.yaxis)
        ]
        titles = [ax.get_title() for ax in self.axes]
        return repr((self._width, self.figure.dpi, self._legend_height, axes, titles))

    def _update_legend(self) -> None:
        entries = self._legend_entries()
        looks = [
            [getattr(each, look)() for look in _LOOK if hasattr(each, look)]
            for each in entries.values()
        ]
        key = repr((self._width, self.figure.dpi, list(entries), looks))
        if key != self._legend_key:
            self._legend_key, self._legend_pixels = key, None
            self._legend_height = self._place_legend(entries)

    def _legend_entries(self) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        for ax in self.axes:
            for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
                entries.setdefault(label, handle)
        return entries

    def _text_width(self, text: str) -> float:
        renderer = self._agg.get_renderer()
        return (
            renderer.get_text_width_height_descent(text, _FONT, False)[0] * _DPI / self.figure.dpi
        )

    def _arrange(self) -> None:
        """Put the legend above the axes, where it covers no curve, and fit the axes below it."""
        self._update_legend()
        top = 10 + self._legend_height + 26 * any(ax.get_title() for ax in self.axes)
        rows, columns = (len(self.axes), 1) if self._stacked else (1, len(self.axes))
        width, height = self._width / columns, (self._height - top) / rows
        for index, ax in enumerate(self.axes):
            row, column = divmod(index, columns)
            if self._is_3d:
                left, right, below, above = 56.0, 56, 22, -30
            else:
                widest = max(map(self._text_width, _ticks(ax.yaxis)), default=0)
                left, right, below, above = widest + 40, _RIGHT_OF_AXES, _BELOW_AXES, 12 * (row > 0)
            ax.set_position(
                (
                    (column * width + left) / self._width,
                    ((rows - 1 - row) * height + below) / self._height,
                    (width - left - right) / self._width,
                    (height - below - above) / self._height,
                )
            )

    def _place_legend(self, entries: dict[str, Any]) -> float:
        """Lay the legend out in the fewest rows that fit, and return its height."""
        self.figure.legends.clear()
        if not entries:
            return 0
        widths = [self._text_width(label) + _LEGEND_HANDLE for label in entries]
        for rows in range(1, len(entries) + 1):
            columns = -(-len(entries) // rows)
            # Matplotlib fills column by column, the longer columns first.
            size, longer = divmod(len(entries), columns)
            starts = [i * size + min(i, longer) for i in range(columns + 1)]
            if sum(max(widths[a:b]) for a, b in pairwise(starts)) <= self._width:
                break
        self.figure.legend(
            entries.values(),
            entries.keys(),
            loc="upper center",
            ncols=columns,
            prop=_FONT,
            labelcolor=INK,
            frameon=False,
            borderaxespad=0,
            handlelength=2.4,
            handletextpad=0.5,
            columnspacing=1.2,
            labelspacing=0.35,
        )
        return rows * _LEGEND_ROW + 6


def _data(ax: Any) -> list[Artist]:
    if ax.get_legend():  # the canvas makes its own
        ax.get_legend().remove()
    return [*ax.images, *ax.collections, *ax.patches, *ax.lines, *ax.texts, *ax.artists]


def _ticks(axis: Any) -> list[str]:
    return axis.get_major_formatter().format_ticks(axis.get_majorticklocs())
