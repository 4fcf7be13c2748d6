"""SPSS, Stata and SAS files. The values that they declare as missing are read as empty."""

import io
import re
from functools import partial
from itertools import pairwise
from typing import Any

import pyreadstat

from . import MAX_BYTES, check_cells, check_size, reading
from .table import Table, from_frame

_KINDS = {
    "sav": "an SPSS file",
    "dta": "a Stata file",
    "xport": "a SAS transport file",
    "sas7bdat": "a SAS data set",
}
_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB")
_CARD = 80  # a transport file is made of records of this length


def read_labelled(data: bytes, kind: str, encoding: str | None) -> dict[str, Table]:
    with reading(_KINDS[kind]):
        parts = _data_sets(data) if kind == "xport" else [data]
        try:
            found = [_read(part, kind, encoding) for part in parts]
        except (UnicodeDecodeError, pyreadstat.ReadstatError):
            if encoding:
                raise
            # Some files do not say how their text is encoded. Numbers are right either way.
            found = [_read(part, kind, "latin1") for part in parts]
    return dict(found) if len(found) > 1 else {"": found[0][1]}


def _data_sets(data: bytes) -> list[bytes]:
    """Each data set of a transport file as a file of its own: the reader stops after the first."""
    starts = [found.start() for found in _MEMBER.finditer(data) if found.start() % _CARD == 0]
    if len(data) % _CARD or not starts:
        raise ValueError("it is cut short")
    return [data[: starts[0]] + data[start:end] for start, end in pairwise([*starts, None])]


def _read(data: bytes, kind: str, encoding: str | None) -> tuple[str, Table]:
    read: Any = partial(getattr(pyreadstat, f"read_{kind}"), encoding=encoding)
    # These formats can be compressed inside, so the size is worked out before rows are read.
    about = read(io.BytesIO(data), metadataonly=True)[1]
    width = max(1, sum(about.variable_storage_width.values()))

    def check(rows: int) -> None:
        check_size(rows * width, "Unpacked, the data are at least")
        check_cells(rows, about.number_columns)

    check(about.number_rows or 0)
    frame, about = read(io.BytesIO(data), row_limit=MAX_BYTES // width + 1)
    check(len(frame))
    return about.table_name, from_frame(frame, about.variable_value_labels)
