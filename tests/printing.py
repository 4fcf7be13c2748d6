"""Prints a page, and reads the sheets back."""

import io
from typing import NamedTuple

from pypdf import PdfReader


class Sheet(NamedTuple):
    text: str
    pictures: int


def printed(page, paper):
    return [
        Sheet(" ".join(sheet.extract_text().split()), len(sheet.images))
        for sheet in PdfReader(io.BytesIO(page.pdf(format=paper))).pages
    ]
