"""Open a pilot file, whatever its format. The content decides, not the file's name."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
from typing import Any

import pandas as pd

from . import MAX_BYTES, check_size, quoted, reading
from .table import Table, from_frame
from .text import read_text

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_COMPRESSIONS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_R = rb"RD[XAB][23]\r?\n|[XB]\n[\x00\x02\x03]|A\r?\n[23]\r?\n"
_PACKAGES = {
    rb"\$FL[23]": "sav",
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01": "dta",
    rb"HEADER RECORD\*{7}LIB": "xport",
    rb"(?s).{12}\xc2\xea\x81\x60\xb3\x14\x11\xcf": "sas7bdat",
}
_UNSUPPORTED = {
    rb"%PDF": "a PDF. Save the data as CSV",
    rb"\*\*COMPRESSED\*\*": "a SAS CPORT file, which only SAS reads. Save it as sas7bdat or CSV",
    rb"(?s).{36}ENCRYPTED": "an SPSS file with a password. Save a copy without one",
    rb"\x09[\0\2\4\x08][\4\6\x08\x10]\0": "in a very old Excel format. Save it as xlsx or CSV",
    rb"PAR1|ARROW1": "a Parquet or Arrow file. Save it as CSV",
    rb"(?s)7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar[\0 ]": "an archive. Unpack it first",
    rb"PK\x03\x04|\x1f\x8b|BZh\d1AY&SY|\xfd7zXZ": "packed more than once. Unpack it first",
}
# Such a file in a zip archive is surely data, so it is an error if it cannot be read.
_DATA_FILE = re.compile(r"\.([ct]sv|xls.?|ods|z?sav|dta|xpt|sas7bdat|rd[as]|rdata)$", re.IGNORECASE)


def read_tables(source: Any, encoding: str | None = None) -> dict[str, Table]:
    """The tables in a path, an open file or a data frame, under the names of their sheets."""
    if isinstance(source, pd.DataFrame):
        return {"": from_frame(source)}
    data = _unpacked(_content(source))
    if data.startswith(_ZIP) and not _is_workbook(data):
        return _read_archive(data, encoding)
    return _read(data, encoding)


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
    check_size(len(content), "The file is more than")
    return content.encode() if isinstance(content, str) else content


def _unpacked(data: bytes) -> bytes:
    for start, opener in _COMPRESSIONS.items():
        if re.match(start, data):
            with reading("a compressed file"), opener(io.BytesIO(data)) as file:
                data = file.read(MAX_BYTES + 1)
            check_size(len(data), "Unpacked, the file is more than")
            break
    return data


def _members(data: bytes) -> list[zipfile.ZipInfo]:
    with reading("an xlsx workbook or a zip archive"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        return archive.infolist()


def _is_workbook(data: bytes) -> bool:
    names = (member.filename for member in _members(data))
    return any(name.startswith("xl/") or name == "content.xml" for name in names)


def _size(data: bytes) -> int:
    """The size that counts against the limit."""
    zipped = data.startswith(_ZIP)
    return sum(member.file_size for member in _members(data)) if zipped else len(data)


def _read(data: bytes, encoding: str | None) -> dict[str, Table]:
    if not data.strip():
        raise ValueError("The file is empty.")
    if data.startswith(_OLD_EXCEL) or (data.startswith(_ZIP) and _is_workbook(data)):
        from .workbook import read_workbook

        check_size(_size(data), "Unpacked, the workbook is")
        return read_workbook(data)
    if re.match(_R, data):
        from .r_frames import read_r

        return read_r(data, encoding)
    for start, kind in _PACKAGES.items():
        if re.match(start, data):
            from .labelled import read_labelled

            return read_labelled(data, kind, encoding)
    for start, advice in _UNSUPPORTED.items():
        if re.match(start, data):
            raise ValueError(f"The file is {advice}.")
    return {"": read_text(data, encoding)}


def _read_archive(data: bytes, encoding: str | None) -> dict[str, Table]:
    check_size(_size(data), "Unpacked, the archive is")
    tables, total = {}, 0
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in archive.namelist():
            if name.endswith("/") or re.search(r"(^|/)(\.|~\$|__MACOSX)", name):
                continue
            try:
                with reading("part of a zip archive"):
                    packed = archive.read(name)
                content = _unpacked(packed)
                total += _size(content)
                found = _read(content, encoding) if total <= MAX_BYTES else {}
            except ValueError as error:
                if _DATA_FILE.search(name) or len(archive.namelist()) == 1:
                    raise ValueError(f"{quoted(name)} in the archive: {error}") from None
                continue
            check_size(total, "Unpacked, the archive is at least")
            for part, table in found.items():
                tables[f"{name}/{part}" if len(found) > 1 else name] = table
    if not tables:
        raise ValueError("The file is a zip archive with no table in it.")
    return tables


def choose_table(tables: dict[str, Table], sheet: str | None, columns: list[Any]) -> Table:
    """The named sheet, frame or file in an archive, or else the only one that has these columns."""
    listed = ", ".join(map(quoted, tables))
    if sheet is not None:
        if sheet not in tables:
            present = "The file has no sheets." if "" in tables else f"The tables are: {listed}."
            raise ValueError(f"There is no sheet {quoted(sheet)}. {present}")
        return tables[sheet]
    found = {
        name: sum(bool(table.positions(column)) for column in columns)
        for name, table in tables.items()
    }
    complete = [name for name, count in found.items() if count == len(columns)]
    if len(complete) > 1:
        raise ValueError(
            f"The tables {', '.join(map(quoted, complete))} all have these columns. "
            "Choose one with sheet=."
        )
    return tables[max(found, key=found.__getitem__)]
