"""The data frames in an R file. It is only parsed: nothing in it is evaluated.

Frames are picked from rdata's parse tree, because its own conversion gives up on a whole frame
for one matrix column, and drops the labels and missing codes of haven's columns.
"""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from rdata.conversion import convert_char
from rdata.parser import DEFAULT_ALTREP_MAP, RObject, RObjectType, parse_data

from . import check_cells, check_size, reading
from .table import Table, from_frame

_ADVICE = (
    "It is damaged, or holds an object that only R can read, as some fitted models and plots are. "
    "Save the data alone: saveRDS(data.frame(my_data), 'pilot.rds')."
)
_ATOMIC = {RObjectType.LGL, RObjectType.INT, RObjectType.REAL, RObjectType.STR}


def read_r(data: bytes, encoding: str | None) -> dict[str, Table]:
    size = len(data)

    def expanded(name: bytes, width: int, state: RObject) -> Any:
        """R stores a sequence such as 1:1e9 as three numbers."""
        nonlocal size
        size += width * int(state.value[0])
        check_size(size, "Unpacked, the file is at least")
        return DEFAULT_ALTREP_MAP[name](state)

    sequences = {
        name: partial(expanded, name, width)
        for name, width in [(b"compact_intseq", 4), (b"compact_realseq", 8)]
    }
    with reading("an R data file", _ADVICE), warnings.catch_warnings(action="ignore"):
        parsed = parse_data(data, altrep_constructor_dict={**DEFAULT_ALTREP_MAP, **sequences})
        tables = dict(_frames("", parsed.object, encoding or parsed.extra.encoding or "utf-8"))
    if not tables:
        raise ValueError("The R file has no data frame in it. Save one with saveRDS().")
    return tables


def _pairs(node: RObject | None, encoding: str) -> dict[str, RObject]:
    """A workspace's objects, or an object's attributes, by name."""
    pairs = {}
    while node is not None and node.info.type == RObjectType.LIST:
        if node.tag is not None:
            symbol = node.tag.referenced_object or node.tag
            pairs[str(convert_char(symbol.value, default_encoding=encoding))] = node.value[0]
        node = node.value[1]
    return pairs


def _values(vector: RObject | None, encoding: str) -> Any:
    if vector is None:
        return []
    if vector.info.type == RObjectType.STR:
        texts = [convert_char(text, default_encoding=encoding) for text in vector.value]
        return np.array(texts, dtype=object)
    return np.ma.filled(vector.value.astype(float), np.nan)


def _attribute(node: RObject | None, name: str, encoding: str) -> Any:
    return _values(_pairs(node and node.attributes, encoding).get(name), encoding)


def _frames(name: str, node: RObject, encoding: str) -> Iterator[tuple[str, Table]]:
    """The frames in a workspace, in a plain list, or on their own."""
    members = _pairs(node, encoding)
    if node.info.type == RObjectType.VEC:
        classes, names = (list(_attribute(node, key, encoding)) for key in ["class", "names"])
        if "data.frame" in classes:
            yield name, _table(names, node.value, encoding)
        elif not classes:
            members = {str(key or i + 1): node.value[i] for i, key in enumerate(names)}
            members = members or {str(i): member for i, member in enumerate(node.value, 1)}
    for key, member in members.items():
        yield from _frames(f"{name}${key}" if name else key, member, encoding)


def _table(names: list[str], vectors: list[RObject], encoding: str) -> Table:
    kept, columns, labels = [], [], {}
    for name, vector in zip(names, vectors, strict=True):
        # scale() leaves a matrix of one column. Wider ones, and lists, are no variables.
        if vector.info.type in _ATOMIC and np.prod(_attribute(vector, "dim", encoding)[1:]) == 1:
            check_cells(len(vector.value), len(vectors))
            kept.append(name)
            columns.append(_column(vector, encoding))
            codes = _pairs(vector.attributes, encoding).get("labels")
            texts = _attribute(codes, "names", encoding)
            labels[name] = dict(zip(_values(codes, encoding), texts, strict=False))
    return from_frame(pd.DataFrame(dict(enumerate(columns))).set_axis(kept, axis=1), labels)


def _column(vector: RObject, encoding: str) -> pd.Series:
    values = _values(vector, encoding)
    classes, levels, codes, span = (
        list(_attribute(vector, key, encoding))
        for key in ["class", "levels", "na_values", "na_range"]
    )
    if "factor" in classes:
        return pd.Series(values).map(dict(enumerate(levels, 1))).astype("category")
    if "Date" in classes:
        return pd.Series(pd.to_datetime(values, unit="D", errors="coerce").date)
    if "integer64" in classes:  # data.table keeps long ids in the bits of a double
        values, codes = values.view(np.int64).astype(object), [np.iinfo(np.int64).min]
    column = pd.Series(values)
    return column.mask(column.isin(codes) | (column.between(*span) if span else False))
