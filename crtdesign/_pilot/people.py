"""Find people who have several rows."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._checks import Numbers
from . import quoted
from .doubts import Doubt, Remedy, counted
from .layout import PERSON, TIME, TRAIT, Grouping, Layout, count, pairs, repeats, strays

_ALMOST_NONE = 0.02


class RepeatedId(NamedTuple):
    person: Grouping
    people: int
    visit: Grouping | None
    sure: bool  # more than the id's name speaks for it

    def doubt(self) -> Doubt:
        finding = (
            f"{quoted(self.person.name)} looks like a person's id, and it repeats within clusters: "
            f"{len(self.person.groups):,} rows, each taken as a person, may be only "
            f"{self.people:,} people."
        )
        if self.visit is None:
            return Doubt(f"{finding} If so, keep one row for each person in the file.")
        return _keep_one(finding, self.visit)


def repeated_id(layout: Layout, cluster: Numbers) -> RepeatedId | None:
    """Only repeats within a cluster count: ids may start again in each."""
    found = _repeated_ids(layout, cluster)
    return max(found, key=lambda each: (each.person.named(PERSON), each.people), default=None)


def _repeated_ids(layout: Layout, cluster: Numbers) -> Iterator[RepeatedId]:
    rows, x = len(cluster), layout.x_groups
    x_varies = strays(cluster, x) > 0.1 * rows
    for other in layout.others:
        named = other.named(PERSON)
        something_else = other.rank is not None or other.named(TIME, TRAIT) or other.column.role
        if not named and (something_else or other.levels < 4):
            continue
        people = pairs(cluster, other.groups)
        if repeats(people) < (1 if named else max(20, 0.2 * rows)):
            continue
        is_flag = other.levels < 3 and count(people) < rows / 4  # "patient" may be yes or no
        is_x = other.levels == count(x) < count(people) / 1.5 and not strays(x, other.groups)
        if is_flag or (is_x and not named) or count(people) < 1.5 * count(cluster):
            continue
        same_x = x_varies and strays(people, x) <= _ALMOST_NONE * repeats(people)
        visit, left = _visit(layout, people, other)
        sure = visit is not None and (same_x or visit.named(TIME))
        if visit and visit.rank is not None and not sure:
            continue  # people are numbered within households, or classes
        if named or (sure and left <= _ALMOST_NONE):
            yield RepeatedId(other, count(people), visit, sure)


def _visit(layout: Layout, people: Numbers, person: Grouping) -> tuple[Grouping | None, float]:
    """The column that best tells a person's rows apart, and the share of repeats that it leaves."""
    most, found = np.bincount(people).max(), []
    for other in layout.others:
        timed, unit = other.named(TIME), other.rank is not None
        few = unit or other.levels <= most + 2 * timed
        if few and other is not person and not other.column.role:
            left = repeats(pairs(people, other.groups)) / repeats(people)
            if left <= (0.9 if timed else _ALMOST_NONE):
                found.append((not timed, left, other))
    _, left, visit = min(found, key=lambda each: each[:2], default=(True, 1.0, None))
    return visit, left


def repeated_rows(layout: Layout) -> Doubt | None:
    """With no id: the same modifier values at every visit, or whole rows twice."""
    rows = len(layout.y)
    if any(other.named(PERSON) and other.levels == rows for other in layout.others):
        return None
    alike = pairs(layout.cluster, layout.x_groups)
    for other in layout.others:
        if other.named(TIME) and other.levels <= 24 and count(layout.x_groups) > 10:
            cells = pairs(alike, other.groups)
            if np.mean(np.bincount(cells)[cells] * other.levels == np.bincount(alike)[alike]) > 0.6:
                return _keep_one(
                    f"Each cluster has the same modifier values at every {quoted(other.name)}, "
                    "so people may have several rows. Each row was taken as a person.",
                    other,
                )
    y = pd.factorize(layout.y)[0]
    same = pairs(alike, y)
    if repeats(same) < max(20, 0.2 * rows):
        return None
    by_chance = repeats(pairs(alike, np.random.default_rng(0).permutation(y)))
    all_twice = count(same) >= 20 and not (np.bincount(same) % 2).any()
    if repeats(same) < 20 * by_chance and not all_twice:
        return None
    return Doubt(
        f"The file has {counted(repeats(same), 'row')} with the same cluster, modifier and outcome "
        "as another. Each was taken as a person. If they are copies, delete them."
    )


def _keep_one(finding: str, visit: Grouping) -> Doubt:
    values = [visit.column.meanings.get(text, text) for text in visit.column.labels()[1]]
    offered = values if len(values) <= 8 else [*values[:4], *values[-4:]]
    remedies = tuple(Remedy("where", visit.name, (value,)) for value in offered)
    return Doubt(finding, f"To keep one {quoted(visit.name)}, for example", remedies)
