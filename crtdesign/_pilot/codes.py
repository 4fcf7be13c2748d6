"""Name the values that probably stand for "missing". They are never dropped on that guess."""

import numpy as np

from .._checks import Numbers
from .columns import Column
from .doubts import Doubt, Remedy, counted, is_number, listed
from .outliers import like_a_code, suspects


def coded_values(column: Column, values: Numbers) -> Doubt | None:
    """For the outcome or the modifier, whose complete rows are `values`."""
    if len(column.meanings) == 2 == len(np.unique(values)):
        return None
    labelled = np.isin(values, _labelled_codes(column))
    apart = [] if labelled.all() else suspects(values[~labelled])
    if "0" in column.meanings:  # such as "none"
        apart = [value for value in apart if value]
    texts = {value: _text(value) for value in sorted({*values[labelled].tolist(), *apart})}
    rest = values[~np.isin(values, list(texts))]
    beside = (
        f"; its other values run from {rest.min():.7g} to {rest.max():.7g}" if len(rest) else ""
    )
    counts = {text: int((values == value).sum()) for value, text in texts.items()}
    return _doubt(column, counts, beside)


def _labelled_codes(column: Column) -> list[float]:
    """A label can give a code away even where it lies among the data."""
    labels = {float(text): label for text, label in column.meanings.items() if is_number(text)}
    if not labels:
        return []
    stated = [float(text) for text in column.said_to_be_missing() if is_number(text)]
    # 99 "No reply" is one in any language, but 99 "99 or older" is not.
    high = [value for value in labels if (value < -3 or value > 76) and like_a_code(value)]
    return stated + [value for value in high if not any(map(str.isdigit, labels[value]))]


def _text(value: float) -> str:
    """99.9 in single precision is 99.9000015."""
    return f"{value:.7g}" if value % 1 and like_a_code(value) else repr(value).removesuffix(".0")


def coded_labels(column: Column, rows: Numbers) -> Doubt | None:
    """For a cluster or an arm called 999 or "unknown". `rows` are the complete ones."""
    numbers, texts = column.labels()
    sizes = np.bincount(numbers[rows].astype(int), minlength=len(texts)).tolist()
    whole = {float(text): text for text in texts if is_number(text)}
    codes = {value for value in whole if not 0 <= value < 7 and like_a_code(value)}
    rest = whole.keys() - codes
    limit = 2 * max(rest) + 3 if len(rest) > 1 else np.inf
    far = [whole[code] for code in codes if code > limit or (code < 0 and len(rest) > 1)]
    found = {*far, *column.said_to_be_missing()}
    counts = {text: size for text, size in zip(texts, sizes, strict=True) if size and text in found}
    return _doubt(column, counts)


def _doubt(column: Column, counts: dict[str, int], beside: str = "") -> Doubt | None:
    if not counts:
        return None
    named = listed(f"{column.described(text)} in {counted(n, 'row')}" for text, n in counts.items())
    used, condition = (
        ("They were used as they are", "If they stand for missing values")
        if len(counts) > 1
        else ("It was used as it is", "If it stands for a missing value")
    )
    remedy = Remedy("missing", column.name, tuple(counts))
    return Doubt(f"{column} has {named}{beside}. {used}.", condition, (remedy,))
