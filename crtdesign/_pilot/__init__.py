"""From pilot data to ICCs: files -> table -> selection -> sample -> the fits -> estimate.

`codes` and `layout` look for what would make the estimates wrong without making them fail.
pandas and each format's reader are imported only when a file needs them.
"""

from collections.abc import Iterator
from contextlib import contextmanager

MAX_BYTES = 50 * 10**6
MAX_CELLS = 30 * 10**6


class TooLarge(ValueError):
    pass


def check_size(size: int, what: str = "The file is") -> None:
    if size > MAX_BYTES:
        raise TooLarge(
            f"{what} {size / 1e6:,.1f} MB, over the limit of {MAX_BYTES // 10**6} MB. "
            "Save only the columns for cluster, outcome, modifier and arm, as CSV."
        )


def check_cells(rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS:
        raise TooLarge(
            f"The table spans {rows:,} rows and {columns:,} columns, over the limit of "
            f"{MAX_CELLS:,} cells. Copy only the columns that you need to a new file."
        )


def quoted(text: object) -> str:
    text = str(text)
    return f"“{text if len(text) <= 60 else text[:57] + '…'}”"


@contextmanager
def reading(kind: str, advice: str = "Save it again, or as CSV.") -> Iterator[None]:
    """Turn whatever a reader raises for a damaged file into one plain message."""
    try:
        yield
    except TooLarge:
        raise
    except Exception as error:
        raise ValueError(
            f"The file could not be read as {kind} ({quoted(error)}). {advice}"
        ) from None
