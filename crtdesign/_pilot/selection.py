"""The chosen rows and columns of a pilot table as numbers, with NaN for what is missing."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from .._checks import Numbers
from . import quoted
from .columns import Column
from .doubts import counted, listed, shown
from .request import Request
from .table import Table, cell_text


@dataclass(frozen=True)
class Selection:
    cluster: list[Column]
    columns: dict[str, Column]  # the outcome, the modifier and perhaps the arm
    others: list[Column]
    values: dict[str, Numbers]  # by role; clusters and arms are numbered
    left_out: tuple[tuple[str, int], ...]
    notes: tuple[str, ...]

    def cluster_at(self, position: int) -> str:
        return quoted(", ".join(part.meaning_at(position) for part in self.cluster))


def select(table: Table, request: Request) -> Selection:
    parts, roles = _positions(table, request)
    if table.rows.empty:
        raise ValueError("The table has a header, but no rows of data.")
    left_out = []
    for name, wanted in request.where.items():
        column = _column(table, table.position("choice of rows (where=)", name))
        chosen = rows_with(column, wanted)
        if not chosen.all():
            left_out.append((f"different {quoted(column.name)}", int((~chosen).sum())))
            table = replace(table, rows=table.rows[chosen])

    codes = {roles[role]: request.codes for role in ["outcome", "modifier"]}
    for name, own in request.missing.items():
        position = table.position("missing-value codes", name)
        codes[position] = (*codes.get(position, ()), *own)

    def column_at(position: int, role: str = "") -> Column:
        column = _column(table, position, role)
        if not codes.get(position):
            return column
        return column.emptied(column.holds(codes[position], commas=role in ["cluster", "arm"]))

    cluster = [column_at(position, "cluster") for position in parts]
    columns = {role: column_at(position, role) for role, position in roles.items()}
    values = {"cluster": reduce(_combined, (part.labels(strict=True)[0] for part in cluster))}
    if "arm" in columns:
        values["arm"] = columns["arm"].labels()[0]
    likely = columns["outcome"].decimal_marks() | columns["modifier"].decimal_marks()
    if not likely and table.delimiter != ";":
        likely = {"."}
    for role in ["outcome", "modifier"]:
        values[role] = columns[role].measurements(request.decimal, likely, codes[roles[role]])
    others = [column_at(i) for i in range(len(table.names)) if i not in [*parts, *roles.values()]]
    notes = table.notes + _shared_codes(table, roles, values, request)
    return Selection(cluster, columns, others, values, tuple(left_out), notes)


def _column(table: Table, position: int, role: str = "") -> Column:
    cells, labels = table.rows.iloc[:, position], table.value_labels.get(position, {})
    return Column(role, table.names[position], cells, labels)


def _positions(table: Table, request: Request) -> tuple[list[int], dict[str, int]]:
    parts = list(dict.fromkeys(table.position("cluster", name) for name in request.cluster))
    # Clusters may be numbered within each arm, or within each value of the modifier.
    taken = {parts[0]: "cluster"} if len(parts) == 1 else {}
    roles = {}
    for role in ["outcome", "modifier", *["arm"] * (request.arm is not None)]:
        name = getattr(request, role)
        roles[role] = position = table.position(role, name)
        other = "cluster" if role == "outcome" and position in parts else taken.get(position)
        if other:
            raise ValueError(f"{quoted(name)} is chosen as both the {other} and the {role}.")
        taken[position] = role
    return parts, roles


def _combined(outer: Numbers, inner: Numbers) -> Numbers:
    """A number for each pair of label numbers, in their order."""
    both = outer * len(inner) + inner
    return np.where(np.isnan(both), np.nan, np.unique(both, return_inverse=True)[1])


def rows_with(column: Column, wanted: tuple[object, ...]) -> Numbers:
    """The rows that hold one of the values, each of which must occur."""
    for value in wanted:
        if not column.holds([value]).any():
            texts = column.labels()[1]
            present = ", ".join(map(column.described, texts[:20])) + ", …" * (len(texts) > 20)
            raise ValueError(
                f"No row has {shown(cell_text(value))} in {quoted(column.name)}. "
                f"Its values are: {present or 'all empty'}."
            )
    return column.holds(wanted)


def _shared_codes(
    table: Table, roles: dict[str, int], values: dict[str, Numbers], request: Request
) -> tuple[str, ...]:
    """A code for the outcome, such as 98, may be someone's real age."""
    notes = []
    for role, other in [("outcome", "modifier"), ("modifier", "outcome")]:
        kept = values[role][~np.isnan(values[role])]
        if not request.codes or len(np.unique(kept)) < 3:
            continue
        margin = np.ptp(kept) / 10
        plausible = [
            code
            for code in request.codes
            if not isinstance(code, str) and kept.min() - margin <= code <= kept.max() + margin
        ]
        if not plausible:
            continue
        here, there = (_column(table, roles[each]) for each in (role, other))
        if (lost := here.holds(plausible).sum()) and there.holds(request.codes).any():
            both = listed(cell_text(code) for code in plausible if here.holds([code]).any())
            notes.append(
                f"The codes also emptied {counted(lost, 'row')} of {quoted(here.name)}, where "
                f"{both} could be real. To give each column its own codes, pass "
                f"missing={{{there.name!r}: [...]}}."
            )
    return tuple(notes)
