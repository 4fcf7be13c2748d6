"""The complete rows of a pilot table, checked for what the estimates need."""

from dataclasses import dataclass, replace

import numpy as np

from .._checks import Numbers
from . import quoted
from .codes import coded_labels, coded_values
from .columns import Column, is_summary
from .doubts import Doubt, Refusal
from .layout import Layout, firsts, pairs
from .people import repeated_id, repeated_rows
from .request import Request
from .risks import Levels, control_arm, event_value, risks
from .selection import Selection, rows_with, select
from .sites import likely_site, recurring_labels, site_doubt, site_that_parts_arms
from .table import Table

_TWO_ARMS = "Correct the row, or name the column too if cluster labels start again within one."


@dataclass(frozen=True)
class Sample:
    cluster: Numbers  # each person's cluster, counted from 0
    arm: Numbers  # each cluster's arm, counted from 0
    x: Numbers
    y: Numbers
    left_out: tuple[tuple[str, int], ...]
    doubts: tuple[Doubt, ...]
    notes: tuple[str, ...]
    # For a binary outcome:
    risks: tuple[float, float] | None = None
    event: Levels | None = None
    control: Levels | None = None


def complete_sample(table: Table, request: Request) -> Sample:
    chosen = select(table, request)
    columns = chosen.columns
    keep, left_out = np.ones(len(chosen.values["cluster"]), dtype=bool), list(chosen.left_out)
    for role in ["cluster", *columns]:
        missing = keep & np.isnan(chosen.values[role])
        if missing.any():
            left_out.append((f"missing {role}", int(missing.sum())))
        keep &= ~missing
    rows = np.flatnonzero(keep)
    values = {role: column[keep] for role, column in chosen.values.items()}
    x, y = values["modifier"], values["outcome"]
    cluster = np.unique(values["cluster"], return_inverse=True)[1]
    _check_clusters(chosen, np.bincount(cluster), dict(left_out))
    _check_summaries(chosen, rows[-3:][np.bincount(cluster)[cluster[-3:]] == 1])

    arm_of_row = np.unique(values.get("arm", np.zeros(len(cluster))), return_inverse=True)[1]
    arm = firsts(cluster, arm_of_row)
    names = tuple(part.name for part in chosen.cluster)
    rest = [*chosen.others, *(columns[role] for role in columns if role != "outcome")]
    layout = Layout(names, cluster, arm_of_row, x, y, rest, rows)
    doubts = [
        *(coded_labels(part, rows) for part in chosen.cluster),
        *(coded_values(columns[role], values[role]) for role in ["outcome", "modifier"]),
        coded_arm := coded_labels(columns["arm"], rows) if "arm" in columns else None,
    ]
    if (stray := arm[cluster] != arm_of_row).any():
        row = rows[stray.argmax()]
        finding = (
            f"{columns['arm']} varies within cluster {chosen.cluster_at(row)} (row "
            f"{columns['arm'].cells.index[row]:,}), but a whole cluster must be in one arm."
        )
        site = site_that_parts_arms(layout)
        cause = coded_arm or (site and site_doubt(layout, site)) or Doubt(_TWO_ARMS)
        raise Refusal(replace(cause, finding=f"{finding} {cause.finding}"))
    _check_variation(columns, values, arm, arm_of_row)

    notes = [*chosen.notes, *_scale_notes(columns, values)]
    if arm.max() > 1:
        notes.append(f"The data have {arm.max() + 1} arms. Each was fitted with its own line.")
    found = (*filter(None, doubts), *_layout_doubts(layout))
    sample = Sample(cluster, arm, x, y, tuple(left_out), found, tuple(notes))
    return _with_risks(sample, columns, rows, request)


def _check_clusters(chosen: Selection, sizes: Numbers, left_out: dict[str, int]) -> None:
    dropped = "".join(f" Left out for a {why}: {count:,}." for why, count in left_out.items())
    column = f"The cluster column {' with '.join(quoted(part.name) for part in chosen.cluster)}"
    if not len(sizes):
        raise ValueError(f"No row has a value in every chosen column.{dropped}")
    if len(sizes) == 1:
        raise ValueError(f"{column} has only one cluster. An ICC needs several.{dropped}")
    if sizes.max() == 1:
        advice = "Choose the column that names the cluster, not the person."
        if max(left_out.get(f"missing {role}", 0) for role in ["cluster", "arm"]) >= len(sizes):
            advice = "If a cluster or arm is written in its first row only, fill it in down."
        raise ValueError(
            f"{column} has one person in every cluster, so there is no ICC. {advice}{dropped}"
        )


def _check_summaries(chosen: Selection, lone_rows: Numbers) -> None:
    """A row of totals sums the cluster's number too, and so makes a cluster of one."""
    for column in chosen.others:
        for row, cell in column.cells.iloc[lone_rows].items():
            if is_summary(cell) and column.holds([cell]).sum() == 1:  # not a rating of "average"
                raise ValueError(
                    f"Row {row:,} has {quoted(cell)} in {quoted(column.name)}. "
                    "Delete rows that are summaries."
                )


def _check_variation(
    columns: dict[str, Column], values: dict[str, Numbers], arm: Numbers, arm_of_row: Numbers
) -> None:
    for role in ["outcome", "modifier"]:
        if np.ptp(values[role]) == 0:
            raise ValueError(f"{columns[role]} is constant. Choose a column whose values vary.")
    if len(arm) < arm.max() + 2:
        raise ValueError(
            f"{columns['arm']} has {arm.max() + 1} arms for {len(arm)} clusters. "
            "An ICC needs more clusters than arms."
        )
    if any(np.ptp(values["modifier"][arm_of_row == each]) == 0 for each in range(arm.max() + 1)):
        raise ValueError(
            f"{columns['modifier']} is constant within an arm, so its interaction with the "
            "treatment cannot be fitted. Leave out the arm, or choose another modifier."
        )


def _layout_doubts(layout: Layout) -> list[Doubt]:
    # Visits cut across clusters as sites do, and a forgotten site makes people's numbers repeat.
    ids = repeated_id(layout, layout.cluster)
    site = likely_site(layout, ids.visit if ids and ids.sure else None)
    if site:
        ids = repeated_id(layout, pairs(layout.cluster, site.groups))
        return [site_doubt(layout, site), *([ids.doubt()] if ids else [])]
    doubt = ids.doubt() if ids else repeated_rows(layout) or recurring_labels(layout)
    return [doubt] if doubt else []


def _scale_notes(columns: dict[str, Column], values: dict[str, Numbers]) -> list[str]:
    distinct, notes = np.unique(values["modifier"]), []
    if 3 <= len(distinct) <= 6 and (distinct % 1 == 0).all():
        notes.append(
            f"The modifier takes only {len(distinct)} whole values and was treated as a number. "
            "If they are codes for categories, merge them into two."
        )
    if columns["outcome"].is_nominal() and len(np.unique(values["outcome"])) > 2:
        notes.append(
            "Each value of the outcome has a label, and its codes were used as a score. "
            "If they are categories with no order, merge them into two."
        )
    return notes


def _with_risks(
    sample: Sample, columns: dict[str, Column], rows: Numbers, request: Request
) -> Sample:
    def levels(role: str, numbers: Numbers, given: object) -> Levels:
        column, examples = columns[role], rows[np.unique(numbers, return_index=True)[1]]
        names = tuple(map(column.meaning_at, examples))
        if given is None:
            return control_arm(names) if role == "arm" else event_value(names)
        found = rows_with(column, (given,))[examples]
        if not found.any():
            raise ValueError(f"No complete row has {quoted(given)} in {quoted(column.name)}.")
        return Levels(names, int(found.argmax()), guessed=False)

    if len(np.unique(sample.y)) > 2:
        if request.event is not None and not sample.doubts:
            raise ValueError(f"event is for a binary outcome. {columns['outcome']} is not binary.")
        return sample
    if request.control is not None and "arm" not in columns:
        raise ValueError("control names a value of the arm column, so arm is needed too.")
    arm_of_row = sample.arm[sample.cluster]
    event = levels("outcome", sample.y, request.event)
    control = levels("arm", arm_of_row, request.control) if sample.arm.max() else None
    found, note = risks(sample.y, arm_of_row, event, control)
    return replace(sample, risks=found, event=event, control=control, notes=(note, *sample.notes))
