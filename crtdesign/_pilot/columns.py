"""From the cells of one column to labels or numbers, refusing whatever is ambiguous."""

import math
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from .._checks import Numbers
from .table import cell_text, quoted

_NUMBER = re.compile(
    r"[-+]?(\d+\.?\d*|\.\d+|[1-9]\d{0,2}([, '’]\d{3})+(\.\d*)?)([eE][-+]?\d+)?", re.ASCII
)
_SWAP_MARKS = str.maketrans(",.", ".,")
_UNGROUP = str.maketrans("", "", ", '’")
_SUMMARY_LABELS = {"total", "totals", "grand total", "sum", "mean", "average"}


def _parse(text: str, decimal: str) -> float:
    text = text.replace("−", "-")
    if decimal == ",":
        text = text.translate(_SWAP_MARKS)
    return float(text.translate(_UNGROUP)) if _NUMBER.fullmatch(text) else math.nan


def _folded(text: str) -> str | float:
    """What two spellings of one label have in common."""
    number = _parse(text.replace(",", "."), ".")
    # Long identifiers have more digits than a float can tell apart.
    return text.casefold() if math.isnan(number) or len(text) > 15 else number


@dataclass(frozen=True)
class Column:
    role: str
    name: str
    cells: pd.Series

    @cached_property
    def _distinct(self) -> tuple[Numbers, list[object]]:
        codes, values = pd.factorize(self.cells, use_na_sentinel=False)
        return codes, values.tolist()

    @cached_property
    def _texts(self) -> list[str]:
        return [cell_text(value) for value in self._distinct[1]]

    @cached_property
    def _readings(self) -> dict[str, Numbers]:
        """Each distinct value as a number under either decimal mark; NaN where it is none."""
        point = np.array([_parse(text, ".") for text in self._texts])
        comma = [
            _parse(text, ",") if isinstance(value, str) else number
            for value, text, number in zip(self._distinct[1], self._texts, point, strict=True)
        ]
        return {".": point, ",": np.array(comma)}

    def __str__(self) -> str:
        return f"The {self.role} column {quoted(self.name)}"

    def _first(self, which: Numbers) -> str:
        """The first of the distinct values flagged in `which`, with its row."""
        index = int(np.argmax(which))
        row = self.cells.index[np.argmax(self._distinct[0] == index)]
        return f"{quoted(self._texts[index])} in row {row:,}"

    def labels(self, *, strict: bool = False) -> tuple[Numbers, list[str]]:
        """Each row's label number (NaN if missing), and the labels. "Yes" and "yes" are one
        label, as are "01" and "1"; if `strict`, such pairs are refused as ambiguous."""
        spellings: dict[str | float, str] = {}
        for text in filter(None, self._texts):
            first = spellings.setdefault(_folded(text), text)
            if strict and first != text:
                raise ValueError(
                    f"{self} has both {quoted(first)} and {self._find(text)}. "
                    "If they are one cluster, spell them alike; if not, rename one."
                )
            if strict and text.casefold().rstrip(":") in _SUMMARY_LABELS:
                raise ValueError(f"{self} has {self._find(text)}. Delete rows that are summaries.")
        order = sorted(spellings, key=lambda key: (isinstance(key, str), key))
        numbers = {key: number for number, key in enumerate(order)}
        values = np.array([numbers[_folded(text)] if text else np.nan for text in self._texts])
        return values[self._distinct[0]], [spellings[key] for key in order]

    def _find(self, text: str) -> str:
        return self._first([own == text for own in self._texts])

    def _proofs(self) -> dict[str, Numbers]:
        """For each decimal mark, the values that are numbers only under that mark."""
        point, comma = (~np.isnan(reading) for reading in self._readings.values())
        return {".": point & ~comma, ",": comma & ~point}

    def decimal_marks(self) -> set[str]:
        return {mark for mark, proof in self._proofs().items() if proof.any()}

    def measurements(self, decimal: str | None, likely: set[str]) -> Numbers:
        """Each row's number, NaN if missing. Two text labels become 0 and 1, in alphabetical order.

        `likely` holds the decimal marks that the rest of the file suggests.
        """
        codes = self._distinct[0]
        present = np.array([bool(text) for text in self._texts])
        numeric = np.isfinite(self._readings["."]) | np.isfinite(self._readings[","])
        categorical = isinstance(self.cells.dtype, pd.CategoricalDtype) and numeric[present].all()
        if not numeric.any() or (categorical and self.role == "modifier" and present.sum() > 2):
            values, labels = self.labels()
            if len(labels) <= 2:
                return values
            if self.role == "modifier" and len(labels) <= max(20, len(codes) // 10):
                raise ValueError(
                    f"{self} has {len(labels)} categories ({', '.join(map(quoted, labels[:8]))}). "
                    "The method needs a number or two categories: merge some, or pick another."
                )
        unreadable = present & ~numeric
        if not unreadable.any():
            values = self._readings[decimal or self._decimal_mark(likely)]
            unreadable = present & ~(abs(values) < 1e30)
        if unreadable.any():
            raise ValueError(
                f"{self} has {self._first(unreadable)}, which is not a usable number. "
                "Correct it, or leave the cell empty if the value is missing."
            )
        return values[codes]

    def _decimal_mark(self, likely: set[str]) -> str:
        marks = self.decimal_marks()
        if len(marks) == 2:
            point, comma = map(self._first, self._proofs().values())
            raise ValueError(f"{self} mixes decimal marks: {point}, but {comma}. Use one of them.")
        marks = marks or likely
        mark = next(iter(marks)) if len(marks) == 1 else None
        differ = abs(self._readings["."] - self._readings[","]) > 0
        doubtful = [
            differs and (mark is None or mark not in text)
            for differs, text in zip(differ.tolist(), self._texts, strict=True)
        ]
        if any(doubtful):
            raise ValueError(
                f"{self} has {self._first(doubtful)}, where the mark could be a decimal mark or "
                "separate thousands. Say which is the decimal mark (decimal='.' or decimal=',')."
            )
        return mark or "."
