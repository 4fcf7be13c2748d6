"""The data frames in an R file. It is only parsed: nothing in it is evaluated.

Frames are picked from rdata's parse tree, because its own conversion gives up on a whole frame
for one matrix column, and drops the labels and missing codes of haven's columns.
"""

import io
import re
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from rdata.conversion import convert_char
from rdata.parser import DEFAULT_ALTREP_MAP, RObject, RObjectInfo, RObjectType, parse_data
from rdata.parser._xdr import ParserXDR

from . import check_cells, check_size, reading
from .table import Table, from_frame

_ADVICE = (
    "It is damaged, or holds an object that only R can read. "
    "Save the data alone: write.csv(my_data, 'pilot.csv', row.names = FALSE)."
)
_ATOMIC = {RObjectType.LGL, RObjectType.INT, RObjectType.REAL, RObjectType.STR}
_NULL = RObject(RObjectInfo(RObjectType.NILVALUE, False, False, False, 0, 0), None, None, None)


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
        parsed = _parse(data, {**DEFAULT_ALTREP_MAP, **sequences})
        tables = dict(_frames("", parsed.object, encoding or parsed.extra.encoding or "utf-8"))
    if not tables:
        raise ValueError("The R file has no data frame in it. Save one with saveRDS().")
    return tables


def _parse(data: bytes, altrep: Any) -> Any:
    """rdata 1.1 knows no raw vector, weak reference, unbound value or base namespace, and misreads
    byte code. Functions and fitted models hold these. In R's usual format they are passed over."""
    header = re.match(rb"(RDX[23]\n)?X\n", data)
    if not header:
        return parse_data(data, altrep_constructor_dict=altrep)
    parser = _Skipping(
        memoryview(data)[header.end() :], expand_altrep=True, altrep_constructor_dict=altrep
    )
    return parser.parse_all()


class _Skipping(ParserXDR):
    """The type numbers are those of R's serialize.c."""

    def parse_R_object(self, reference_list: Any = None, *_: Any, **__: Any) -> RObject:
        references, start = [] if reference_list is None else reference_list, self.file.tell()
        flags = int.from_bytes(self.file.read(4))
        if (kind := flags & 255) not in (21, 23, 24, 248, 250, 252):
            self.file.seek(start)
            return super().parse_R_object(references)
        if kind == 21:  # byte code
            self.parse_int()
            self._skip_code(references)
        elif kind == 24:  # a raw vector
            self.file.seek(max(0, self.parse_int()), io.SEEK_CUR)
        elif kind == 248:  # a package's environment, by name
            self.parse_int()
            self._parse_vector_value(references)
        if kind in (23, 248):  # later objects refer to these by their place in the list
            references.append(_NULL)
        if flags & 512:  # attributes
            self.parse_R_object(references)
        return _NULL

    def _skip_code(self, references: list[RObject]) -> None:
        self.parse_R_object(references)
        for _ in range(self.parse_int()):
            self._skip_constant(references)

    def _skip_constant(self, references: list[RObject]) -> None:
        kind = self.parse_int()
        if kind == 244:  # a call that is used again: its place, and then its type
            _, kind = self.parse_int(), self.parse_int()
        if kind == 21:
            self._skip_code(references)
        elif kind == 243:  # such a call's place
            self.parse_int()
        elif kind in (2, 6, 239, 240):  # a call: attributes in the last two, a tag, head and tail
            for _ in range(1 + (kind > 6)):
                self.parse_R_object(references)
            self._skip_constant(references)
            self._skip_constant(references)
        else:
            self.parse_R_object(references)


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
