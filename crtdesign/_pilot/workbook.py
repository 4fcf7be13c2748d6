"""Excel and OpenDocument workbooks. Formulas are not worked out: their saved values are read."""

import io

import numpy as np
import pandas as pd
from python_calamine import CalamineSheet, SheetTypeEnum, load_workbook

from . import check_cells, reading
from .table import HEAD_ROWS, Table, from_grid, header_index


def read_workbook(data: bytes) -> dict[str, Table]:
    zipped = data.startswith(b"PK")
    kind = "an xlsx or ods workbook" if zipped else "an old or password-protected Excel workbook"
    with reading(kind), load_workbook(io.BytesIO(data)) as workbook:
        grids = {
            sheet.name: _grid(workbook.get_sheet_by_name(sheet.name))
            for sheet in workbook.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        }
    tables = {name: _table(grid) for name, grid in grids.items() if min(grid.shape) > 1}
    if not tables:
        raise ValueError("The workbook has no sheet with a table in it.")
    return tables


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
    return from_grid(pd.DataFrame(grid, dtype=object), header)
