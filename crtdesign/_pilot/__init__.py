"""From pilot data to ICCs: files -> table -> columns -> iccs -> estimate.

Only the modules that read data import pandas, and only when a file is read.
"""

MAX_BYTES = 50 * 10**6
MAX_CELLS = 30 * 10**6


def check_size(size: int, what: str = "The file") -> None:
    if size > MAX_BYTES:
        raise ValueError(
            f"{what} is {size / 1e6:,.1f} MB, over the limit of {MAX_BYTES // 10**6} MB. "
            "Save only the columns for cluster, outcome, modifier and arm, as CSV."
        )


def check_cells(rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS:
        raise ValueError(
            f"The table spans {rows:,} rows and {columns:,} columns, over the limit of "
            f"{MAX_CELLS:,} cells. Copy only the columns that you need to a new file."
        )
