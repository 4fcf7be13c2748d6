"""Open a pilot file, whatever its format. The content decides, not the file's name."""

import io
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd

from . import MAX_BYTES, check_cells, check_size
from .table import HEAD_ROWS, Table, from_frame, from_grid, header_index, quoted
from .text import read_text

_SAS7BDAT = bytes.fromhex("c2ea8160b31411cfbd92080009c7318c")
_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"$FL2": "an SPSS file",
    b"$FL3": "an SPSS file",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "a compressed or R data file",
}


def read_tables(source: Any, encoding: str | None = None) -> dict[str, Table]:
    """The tables in a path, an open file or a data frame: one for each sheet of a workbook."""
    if isinstance(source, pd.DataFrame):
        return {"": from_frame(source)}
    data = _content(source)
    if not data.strip():
        raise ValueError("The file is empty.")
    for start, kind in _UNSUPPORTED.items():
        if data.startswith(start):
            raise ValueError(f"The file is {kind}. Save it as CSV or xlsx.")
    if data.startswith(b"PK\x03\x04"):
        return _read_workbook(data)
    if data.startswith(b"<stata_dta>") or (
        102 <= data[0] <= 115 and data[1:3] in (b"\1\1", b"\2\1")
    ):
        return {"": from_frame(_read_stata(data))}
    if data.startswith(b"HEADER RECORD*******LIB"):
        with _reading("a SAS transport file of version 5"):
            frame = pd.read_sas(io.BytesIO(data), format="xport", encoding="latin-1")
        # pandas reads the format's zero as 16**-65.
        return {"": from_frame(frame.replace(16.0**-65, 0.0))}
    if data[12:28] == _SAS7BDAT:
        with _reading("a SAS data set"):
            return {"": from_frame(pd.read_sas(io.BytesIO(data), format="sas7bdat", encoding=None))}
    return {"": read_text(data, encoding)}


def _content(source: Any) -> bytes:
    if isinstance(source, str | os.PathLike):
        try:
            check_size(os.path.getsize(source))
            with open(source, "rb") as file:
                return _content(file)
        except OSError as error:
            raise ValueError(f"{os.fspath(source)!r} cannot be opened: {error.strerror}.") from None
    if not hasattr(source, "read"):
        raise ValueError(
            f"data must be a path, an open file or a data frame, but is {type(source).__name__}."
        )
    content = source.read(MAX_BYTES + 1)
    check_size(len(content), "What was read of the file")
    return content.encode() if isinstance(content, str) else content


@contextmanager
def _reading(kind: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # the readers raise all sorts for a damaged file
        raise ValueError(
            f"The file could not be read as {kind} ({quoted(error)}). Save it again, or as CSV."
        ) from None


def _read_stata(data: bytes) -> pd.DataFrame:
    with _reading("a Stata file"):
        try:
            return pd.read_stata(io.BytesIO(data))
        except ValueError:  # two codes share a value label
            return pd.read_stata(io.BytesIO(data), convert_categoricals=False)


def _read_workbook(data: bytes) -> dict[str, Table]:
    with _reading("an xlsx workbook"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    check_size(unpacked, "Unpacked, the workbook")
    with _reading("an xlsx workbook"):
        workbook = pd.ExcelFile(io.BytesIO(data), engine="openpyxl")
    tables = {}
    with workbook:
        for sheet in workbook.book.worksheets:
            check_cells(sheet.max_row or 0, sheet.max_column or 0)
            with _reading("an xlsx workbook"):
                grid = pd.read_excel(
                    workbook, sheet.title, header=None, dtype=object, na_filter=False
                )
            if min(grid.shape) > 1:
                header = header_index(grid.head(HEAD_ROWS).to_numpy().tolist())
                tables[sheet.title] = from_grid(grid, header)
    if not tables:
        raise ValueError("The workbook has no sheet with a table in it.")
    return tables


def choose_table(tables: dict[str, Table], sheet: str | None, columns: list[Any]) -> Table:
    """The named sheet, or else the only one that has these columns."""
    listed = ", ".join(map(quoted, tables))
    if sheet is not None:
        if sheet not in tables:
            present = "The file has no sheets." if "" in tables else f"The sheets are: {listed}."
            raise ValueError(f"There is no sheet {quoted(sheet)}. {present}")
        return tables[sheet]
    found = {
        name: sum(bool(table.positions(column)) for column in columns)
        for name, table in tables.items()
    }
    complete = [name for name, count in found.items() if count == len(columns)]
    if len(complete) > 1:
        raise ValueError(
            f"The sheets {', '.join(map(quoted, complete))} all have these columns. "
            "Choose one with sheet=."
        )
    return tables[max(found, key=found.__getitem__)]
