"""What the user asks to be read from a pilot table, checked once."""

import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

from .. import _checks as check
from .doubts import Remedy
from .table import cell_text

ByColumn = Mapping[Any, tuple[Any, ...]]


@dataclass(frozen=True)
class Request:
    cluster: tuple[Any, ...]
    outcome: Any
    modifier: Any
    arm: Any = None
    decimal: str | None = None
    codes: tuple[Any, ...] = ()  # missing in both the outcome and the modifier
    missing: ByColumn = field(default_factory=dict)
    where: ByColumn = field(default_factory=dict)
    control: Any = None
    event: Any = None

    @property
    def names(self) -> list[Any]:
        arm = [] if self.arm is None else [self.arm]
        return [*self.cluster, self.outcome, self.modifier, *arm, *self.where]

    def mended(self, remedy: Remedy) -> "Request":
        if remedy.option == "cluster":
            return replace(self, cluster=(remedy.column, *self.cluster))
        given = getattr(self, remedy.option)
        more = {**given, remedy.column: (*given.get(remedy.column, ()), *remedy.values)}
        return (
            replace(self, where=more) if remedy.option == "where" else replace(self, missing=more)
        )


def _several(value: Any) -> tuple[Any, ...]:
    is_list = isinstance(value, Iterable) and not isinstance(value, str | bytes)
    return tuple(value) if is_list else (value,)


def _codes(value: Any) -> tuple[Any, ...]:
    codes = _several(value)
    if not all(isinstance(code, str | Real) for code in codes):
        raise ValueError(
            "missing must be a list of codes, such as [998, 999], or give a list for each column, "
            f"such as {{'score': [98]}}, but has {reprlib.repr(value)}."
        )
    return codes


def checked_request(
    cluster: Any,
    outcome: Any,
    modifier: Any,
    arm: Any,
    *,
    decimal: str | None,
    missing: Any,
    where: Any,
    control: Any,
    event: Any,
) -> Request:
    if not (cluster := _several(cluster)):
        raise ValueError("cluster must name at least one column.")
    if decimal is not None:
        check.choice("decimal", decimal, [".", ","])
    if not isinstance(where, Mapping | None):
        raise ValueError(
            "where must give the value to keep for each column, such as {'visit': 3}, "
            f"but is {reprlib.repr(where)}."
        )
    where = {name: _several(value) for name, value in (where or {}).items()}
    if not all(values and all(map(cell_text, values)) for values in where.values()):
        raise ValueError(f"where must give a value for each column, but is {reprlib.repr(where)}.")
    by_column = missing if isinstance(missing, Mapping) else {}
    codes = () if missing is None or missing is by_column else _codes(missing)
    missing = {name: _codes(value) for name, value in by_column.items()}
    return Request(cluster, outcome, modifier, arm, decimal, codes, missing, where, control, event)
