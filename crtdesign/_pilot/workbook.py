"""Excel and OpenDocument workbooks. Formulas are not worked out: their saved values are read."""

import io
import re
import zipfile
from dataclasses import replace
from functools import reduce
from xml.etree import ElementTree

import numpy as np
from python_calamine import CalamineSheet, SheetTypeEnum, load_workbook

from . import check_cells, reading
from .table import HEAD_ROWS, Table, from_grid, header_index

# A cell with a formula: its column, its row, its other attributes and its saved value.
_FORMULA = re.compile(
    rb'<c r="([A-Z]+)(\d+)"([^<>]*)>\s*<f\b[^<>]*>(?:[^<]*</f>)?\s*(?:<v>([^<]*))?'
)


def read_workbook(data: bytes) -> dict[str, Table]:
    zipped = data.startswith(b"PK")
    kind = "an xlsx or ods workbook" if zipped else "an old or password-protected Excel workbook"
    with reading(kind), load_workbook(io.BytesIO(data)) as workbook:
        grids = {
            sheet.name: _grid(workbook.get_sheet_by_name(sheet.name))
            for sheet in workbook.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        }
        uncomputed = _uncomputed(data) if zipped else {}
    tables = {
        name: replace(_table(grid), uncomputed=uncomputed.get(name, {}))
        for name, grid in grids.items()
        if min(grid.shape) > 1
    }
    if not tables:
        raise ValueError("The workbook has no sheet with a table in it.")
    return tables


def _uncomputed(data: bytes) -> dict[str, dict[int, int]]:
    """For each sheet of an xlsx file, the columns with formulas that were never worked out, and a
    row of each. Programs that write such a file leave the value out, or put 0 for it and ask Excel
    to recalculate. calamine gives no formulas, so they are looked up in the sheet's XML."""
    found: dict[str, dict[int, int]] = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return found
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        paths = {
            link.get("Id"): "xl/" + link.attrib["Target"].removeprefix("/xl/") for link in links
        }
        stale = book.find("{*}calcPr[@fullCalcOnLoad='1']") is not None
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            path = paths.get(next(link for key, link in sheet.items() if key.endswith("}id")))
            xml = archive.read(path) if path in archive.namelist() else b""
            empty: dict[int, int] = {}
            zero, computed = empty.copy(), empty.copy()
            for letters, row, marks, value in _FORMULA.findall(xml):
                position = reduce(lambda total, letter: 26 * total + letter - 64, letters, 0) - 1
                if not value and b't="str"' not in marks:  # a formula may give the empty text
                    empty.setdefault(position, int(row))
                (zero if stale and value == b"0" else computed).setdefault(position, int(row))
            found[sheet.attrib["name"]] = {i: zero[i] for i in zero.keys() - computed} | empty
    return found


def _grid(sheet: CalamineSheet) -> np.ndarray:
    """The cells from A1 to the last one with a value. A merged cell counts in each of its rows."""
    if sheet.end is None:
        return np.empty((0, 0))
    check_cells(sheet.end[0] + 1, sheet.end[1] + 1)
    grid = np.array(sheet.to_python(skip_empty_area=False), dtype=object)
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
        if top < grid.shape[0] and left < grid.shape[1]:
            grid[top : bottom + 1, left] = grid[top, left]
    return grid


def _table(grid: np.ndarray) -> Table:
    head = grid[:HEAD_ROWS].tolist()
    header = header_index(head)
    while head[header + 1 : header + 2] == [head[header]]:  # a header merged over several rows
        header += 1
    return from_grid(grid, header)
