"""An Agg canvas that sets each string once, and then stamps its pixels.

Matplotlib shapes and renders every glyph anew at each draw, which is about half the time that a
figure's ticks, labels and legend take.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.font_manager import FontProperties
from matplotlib.transforms import Affine2D, Bbox


class StampingCanvas(FigureCanvasAgg):
    """All such canvases draw on the same pixels, so take them before another draws."""

    def get_renderer(self) -> RendererAgg:
        self.renderer = _shared(*self.get_width_height(physical=True), self.figure.dpi)
        return self.renderer


@lru_cache(maxsize=2)
def _shared(width: int, height: int, dpi: float) -> RendererAgg:
    return _StampingRenderer(width, height, dpi)


class _StampingRenderer(RendererAgg):
    def draw_text(
        self,
        gc: Any,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        shaped = any(getattr(mtext, name, bool)() for name in ["get_fontfeatures", "get_language"])
        if ismath or shaped or gc.get_rgb()[3] < 1 or not gc.get_antialiased():
            super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
        elif max(abs(x), abs(y)) < 1e6:
            pixels, left, bottom = _stamp(s, prop.copy(), angle, tuple(gc.get_rgb()), self.dpi)
            self.draw_image(gc, round(x) + left, round(self.height - y) + bottom, pixels)


@lru_cache(maxsize=1)
def _ruler(dpi: float) -> RendererAgg:
    return RendererAgg(1, 1, dpi)


@lru_cache(maxsize=512)
def text_width(text: str, font: FontProperties, dpi: float) -> float:
    return _ruler(dpi).get_text_width_height_descent(text, font, False)[0]


@lru_cache(maxsize=128)
def _stamp(
    text: str, font: FontProperties, angle: float, rgba: tuple[float, ...], dpi: float
) -> tuple[np.ndarray, int, int]:
    """The pixels, bottom row first, and where their corner lies from the baseline's start."""
    em = font.get_size_in_points() * dpi / 72
    upright = Bbox.from_extents(-em / 2, -em * 0.6, text_width(text, font, dpi) + em / 2, em * 1.4)
    corners = Affine2D().rotate_deg(angle).transform(upright.corners())
    (left, bottom), (right, top) = np.floor(corners.min(0)), np.ceil(corners.max(0))
    sheet = RendererAgg(int(right - left), int(top - bottom), dpi)
    pen = sheet.new_gc()
    pen.set_foreground(rgba)
    sheet.draw_text(pen, -left, top, text, font, angle)
    return np.asarray(sheet.buffer_rgba())[::-1].copy(), int(left), int(bottom)
