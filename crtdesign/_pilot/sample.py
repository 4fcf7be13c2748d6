"""The complete rows of a pilot table, checked for what the estimates need."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks as check
from .._checks import Numbers
from .columns import Column
from .table import Table, quoted

_MISSING_CODES = [-9999, -999, -99, -9, 99, 999, 9999]


@dataclass(frozen=True)
class Sample:
    cluster: Numbers  # each person's cluster, counted from 0
    arm: Numbers  # each cluster's arm, counted from 0
    x: Numbers
    y: Numbers
    left_out: tuple[tuple[str, int], ...]
    notes: tuple[str, ...]


def complete_sample(table: Table, names: dict[str, Any], decimal: str | None) -> Sample:
    """`names` maps "cluster", "outcome", "modifier" and perhaps "arm" to column names."""
    if decimal is not None:
        check.choice("decimal", decimal, [".", ","])
    columns = _columns(table, names)
    values, labels = {}, {}
    for role in [role for role in ["cluster", "arm"] if role in columns]:
        values[role], labels[role] = columns[role].labels(strict=role == "cluster")
    likely = columns["outcome"].decimal_marks() | columns["modifier"].decimal_marks()
    if not likely and table.delimiter != ";":
        likely = {"."}
    for role in ["outcome", "modifier"]:
        values[role] = columns[role].measurements(decimal, likely)

    keep, left_out = np.ones(len(table.rows), dtype=bool), []
    for role in columns:
        missing = keep & np.isnan(values[role])
        if missing.any():
            left_out.append((f"missing {role}", int(missing.sum())))
        keep &= ~missing
    values = {role: column[keep] for role, column in values.items()}
    dropped = "".join(f" Left out for a {why}: {count:,}." for why, count in left_out)
    kept, cluster, sizes = np.unique(values["cluster"], return_inverse=True, return_counts=True)
    if not keep.any():
        raise ValueError(f"No row has a value in every chosen column.{dropped}")
    if len(sizes) == 1:
        raise ValueError(
            f"{columns['cluster']} has only one cluster. An ICC needs several.{dropped}"
        )
    if sizes.max() == 1:
        raise ValueError(
            f"{columns['cluster']} has one person in every cluster, so there is no ICC. "
            f"Choose the column that names the cluster, not the person.{dropped}"
        )

    arm_of_row = np.unique(values.get("arm", np.zeros(len(cluster))), return_inverse=True)[1]
    arm = np.zeros(len(sizes), dtype=int)
    arm[cluster[::-1]] = arm_of_row[::-1]  # reversed, so that a cluster's first row counts
    stray = arm[cluster] != arm_of_row
    if stray.any():
        label = labels["cluster"][int(kept[cluster[stray.argmax()]])]
        raise ValueError(
            f"{columns['arm']} varies within cluster {quoted(label)} (row "
            f"{table.rows.index[keep][stray.argmax()]:,}). A whole cluster must be in one arm; if "
            "each arm numbers its clusters from 1, give them distinct labels."
        )

    notes = table.notes
    for role in ["outcome", "modifier"]:
        if np.ptp(values[role]) == 0:
            raise ValueError(f"{columns[role]} is constant. Choose a column whose values vary.")
        notes += _value_notes(columns[role], values[role])
    x, y = values["modifier"], values["outcome"]
    if len(sizes) < arm.max() + 2:
        raise ValueError(
            f"{columns['arm']} has {arm.max() + 1} arms for {len(sizes)} clusters. "
            "An ICC needs more clusters than arms."
        )
    if any(np.ptp(x[arm_of_row == each]) == 0 for each in range(arm.max() + 1)):
        raise ValueError(
            f"{columns['modifier']} is constant within an arm, so its interaction with the "
            "treatment cannot be fitted. Leave out the arm, or choose another modifier."
        )
    if arm.max() > 1:
        notes += (f"The data have {arm.max() + 1} arms. Each was fitted with its own line.",)
    return Sample(cluster, arm, x, y, tuple(left_out), notes)


def _columns(table: Table, names: dict[str, Any]) -> dict[str, Column]:
    roles: dict[int, str] = {}
    for role, name in names.items():
        other = roles.setdefault(table.position(role, name), role)
        if other != role:
            raise ValueError(f"{quoted(name)} is chosen as both the {other} and the {role}.")
    if table.rows.empty:
        raise ValueError("The table has a header, but no rows of data.")
    return {role: Column(role, table.names[i], table.rows.iloc[:, i]) for i, role in roles.items()}


def _value_notes(column: Column, values: Numbers) -> tuple[str, ...]:
    distinct, notes = np.unique(values), []
    if column.role == "outcome" and len(distinct) == 2:
        notes.append("The outcome is binary, but the method assumes a continuous outcome.")
    if column.role == "modifier" and 3 <= len(distinct) <= 6 and (distinct % 1 == 0).all():
        notes.append(
            f"The modifier takes only {len(distinct)} whole values and was treated as a number. "
            "If they are codes for categories, merge them into two."
        )
    coded = np.isin(distinct, _MISSING_CODES)
    rest = distinct[~coded]
    if len(rest) > 1:
        for code in distinct[coded]:
            if not rest[0] - np.ptp(rest) / 2 <= code <= rest[-1] + np.ptp(rest) / 2:
                notes.append(
                    f"The {column.role} has the value {code:g}, far from the rest. It was used as "
                    "it is; if it stands for a missing value, empty those cells."
                )
    return tuple(notes)
