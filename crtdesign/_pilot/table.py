"""A table as it stands in the user's file: its header, and its rows under their own numbers."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from . import quoted

ValueLabels = Mapping[Any, str]

HEAD_ROWS = 100  # how far down the header may be

_MISSING = {"", ".", "na", "n/a", "n.a.", "nan", "null", "#n/a", "<na>"}
_NUMBER_LIKE = re.compile(r"[-+−]?[\d.,' ]+([eE][-+]?\d+)?")


def cell_text(value: object) -> str:
    """A cell as trimmed text; empty if it is missing."""
    if not isinstance(value, str):
        if isinstance(value, bytes):
            value = value.decode("latin-1")
        elif pd.isna(value) is True:
            return ""
        else:
            value = str(value).removesuffix(".0")
    text = " ".join(value.replace("\ufeff", "").replace("\u200b", "").split())
    return "" if text.lower() in _MISSING else unicodedata.normalize("NFKC", text)


def _key(name: object) -> str:
    return re.sub(r"[\s_]", "", _name(name)).casefold()


def _name(value: object) -> str:
    """A column may be called "Na", which as a value would mean missing."""
    return cell_text(value) or (value.strip() if isinstance(value, str) else "")


@dataclass(frozen=True)
class Table:
    names: list[str]
    rows: pd.DataFrame  # indexed by the row numbers that the user sees
    delimiter: str | None = None
    notes: tuple[str, ...] = ()
    value_labels: Mapping[int, ValueLabels] = field(default_factory=dict)  # by position
    uncomputed: Mapping[int, int] = field(default_factory=dict)  # a formula's row, by position

    def check_computed(self, positions: Iterable[int]) -> None:
        for position in self.uncomputed.keys() & positions:
            raise ValueError(
                f"The column {quoted(self.names[position])} has formulas with no saved values, as "
                f"in row {self.uncomputed[position]:,}. Open the workbook in Excel or LibreOffice, "
                "let it recalculate, and save it again."
            )

    def positions(self, name: object) -> list[int]:
        """The columns with this name or, failing that, with it in another case or spacing."""
        plain, key = _name(name), _key(name)
        exact = [i for i, own in enumerate(self.names) if own == plain]
        return exact or [i for i, own in enumerate(self.names) if _key(own) == key]

    def position(self, role: str, name: object) -> int:
        found = self.positions(name)
        if len(found) > 1:
            numbers = " and ".join(str(i + 1) for i in found)
            raise ValueError(f"Columns {numbers} are each called {quoted(name)}. Rename one.")
        if not found:
            present = ", ".join(map(quoted, self.names[:60])) + (", …" * (len(self.names) > 60))
            missing = f"There is no column {quoted(name)} for the {role}."
            raise ValueError(" ".join([missing, f"The columns are: {present}.", *self.notes]))
        return found[0]


def _names(header: list[object]) -> list[str]:
    return [_name(cell) or f"(column {i + 1})" for i, cell in enumerate(header)]


def from_frame(frame: pd.DataFrame, labels: Mapping[Any, ValueLabels] | None = None) -> Table:
    """A frame with named columns, and its value labels by name. Its rows are counted from 1."""
    by_position = {i: labels[name] for i, name in enumerate(frame) if labels and name in labels}
    rows = frame.set_axis(range(1, len(frame) + 1))
    return Table(_names(list(frame.columns)), rows, value_labels=by_position)


def header_index(rows: list[list[object]]) -> int:
    """The header is the first of the rows with the most different words: a title has fewer
    cells, and a row of data has numbers among them."""
    cells = (cell for cell in set().union(*rows) if not _NUMBER_LIKE.fullmatch(str(cell)))
    texts = {cell: cell_text(cell) for cell in cells}
    words = {cell for cell, text in texts.items() if text and not _NUMBER_LIKE.fullmatch(text)}
    counts = [len({texts[cell] for cell in words.intersection(row)}) for row in rows]
    return counts.index(max(counts))


def from_grid(
    grid: np.ndarray, header: int, delimiter: str | None = None, notes: tuple[str, ...] = ()
) -> Table:
    """The table under row `header` (counted from 0), without the rows that are empty."""
    below = empty = np.arange(header + 1, len(grid))
    for column in grid.T:  # few rows get past the first column
        empty = empty[[not str(cell).strip() for cell in column[empty]]]
    kept = np.setdiff1d(below, empty, assume_unique=True)
    rows = pd.DataFrame(grid[kept], kept + 1, dtype=object, copy=False)
    return Table(_names(grid[header].tolist()), rows, delimiter, notes)
