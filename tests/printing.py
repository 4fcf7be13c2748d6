"""Prints a page, and reads the sheets back."""

import io
import re
from typing import NamedTuple

from pypdf import PdfReader

WIDTH_IN_POINTS = {"A4": 595, "Letter": 612}

# Labels in two corners of each part, which take no room, show where it begins and ends on paper.
_LABEL_CORNERS = """parts => parts.map((part, number) => {
  part.dataset.labelled = "";
  for (const corner of ["top: 2px; left: 2px", "bottom: 2px; right: 2px"]) {
    const label = part.appendChild(document.createElement("samp"));
    label.textContent = `[[${number}]]`;
    label.dataset.corner = "";
    label.style = `position: absolute; ${corner}; font-size: 4px; white-space: nowrap`;
  }
  return part.textContent.slice(0, 40);
})"""
_LABEL_STYLES = """
  @media print { #rendered_cells [data-labelled] { position: relative; } }
  @media screen { [data-corner] { display: none; } }
"""
_CUT_OFF = """all => all.filter((part) => part.checkVisibility() && (
  part.getBoundingClientRect().right > innerWidth + 1 ||
  part.matches(".crt-controls, .crt-scroll, pre") && part.scrollWidth > part.clientWidth + 2
)).map((part) => part.textContent.slice(0, 40))"""


class Sheet(NamedTuple):
    text: str
    pictures: int


def printed(page, paper):
    sheets = PdfReader(io.BytesIO(page.pdf(format=paper))).pages
    assert abs(sheets[0].mediabox.width - WIDTH_IN_POINTS[paper]) < 2
    return [Sheet(" ".join(sheet.extract_text().split()), len(sheet.images)) for sheet in sheets]


def label_corners(parts):
    """Label these for `broken`, and return their first words."""
    parts.page.add_style_tag(content=_LABEL_STYLES)
    return parts.evaluate_all(_LABEL_CORNERS)


def broken(labelled, sheets):
    """The labelled parts that are not whole on one sheet."""
    whole = {
        int(number)
        for sheet in sheets
        for number in re.findall(r"\[\[(\d+)\]\]", sheet.text)
        if sheet.text.count(f"[[{number}]]") == 2
    }
    return [words for number, words in enumerate(labelled) if number not in whole]


def cut_off(page):
    """What is wider than A4 within its margins. A browser clips that, or shrinks every sheet."""
    page.emulate_media(media="print")
    page.set_viewport_size({"width": round((210 - 2 * 17) / 25.4 * 96), "height": 900})
    parts = "table, pre, img, .crt-scroll, .crt-panel, .crt-controls, .crt-card, mjx-math"
    return page.locator("#rendered_cells").locator(parts).evaluate_all(_CUT_OFF)
