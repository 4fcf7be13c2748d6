"""How the rows fall into groups by the other columns, and what those columns' names suggest."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from .._checks import Numbers
from .columns import Column
from .table import cell_text

PERSON = re.compile(
    r"^((study|trial|unique|anon|pseudo|u)?(person|patient|pat|pt|participant|part|subject|subj|sub"
    r"|respondent|resp|record|case|child|pupil|student|resident|woman|mother|indiv|individual"
    r"|proband|patienten|paciente|sujet)(id|no|nr|num|number|code|key)?"
    r"|(study|trial|unique|anon|pseudo|[pus])?id(no|nr|num|number|code)?|mrn"
    r"|id(person|patient|participant|subject|child|student|paciente))$"
)
TIME = re.compile(
    r"visit|time|wave|occasion|event|period|follow|session|assessment|round|phase|month|week|year"
    r"|day|date|param|besuch|zeit|tiempo|temps|^(t|tp|fu)$"
)
TRAIT = re.compile(r"sex|gender|male|^age|(?<!vill)age$|ethnic|race|educ|smok|marital|status")
ARM = re.compile(r"^(study|trial)?(arm|group|treat|trt|interv|alloc|condition)")
# Kinds of unit, from the outermost to the innermost.
_UNITS = [
    r"country|region|state|province|district|county|strat|area|zone|trust|authority",
    r"site|cent(re|er|ro)|zentrum|standort|hospital|town|city|block|batch|study$",
    r"school|clinic(?!ian|al)|practice|village|facility|community|home",
    r"cluster",
    r"ward|class|room|team|house|^hh|famil|teacher|doctor|nurse|therapist|clinician|^gp",
]
SCHOOL, CLUSTER, WARD = 2, 3, 4


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()


def unit_rank(name: str) -> int | None:
    """How far inside the hierarchy of units a column of this name is, if it names a unit."""
    if re.search(r"ethnicity|opposite|composite|statement", _plain(name)):
        return None
    return max((i for i, unit in enumerate(_UNITS) if re.search(unit, _plain(name))), default=None)


def pairs(first: Numbers, second: Numbers) -> Numbers:
    """A number for each combination of two groupings, counted from 0."""
    return pd.factorize(first.astype(np.int64) * count(second) + second)[0]


def count(groups: Numbers) -> int:
    return int(groups.max()) + 1


def firsts(groups: Numbers, values: Numbers) -> Numbers:
    """Each group's first value."""
    found = np.zeros(count(groups), dtype=values.dtype)
    found[groups[::-1]] = values[::-1]
    return found


def strays(groups: Numbers, values: Numbers) -> int:
    """The number of rows whose value is not their group's first."""
    return int((firsts(groups, values)[groups] != values).sum())


def repeats(groups: Numbers) -> int:
    return len(groups) - count(groups)


def runs(groups: Numbers) -> int:
    return 1 + int(np.count_nonzero(np.diff(groups)))


@dataclass(frozen=True, eq=False)
class Grouping:
    column: Column
    groups: Numbers
    levels: int

    @property
    def name(self) -> str:
        return self.column.name

    @property
    def rank(self) -> int | None:
        return unit_rank(self.name)

    def named(self, *patterns: re.Pattern[str]) -> bool:
        return any(pattern.search(_plain(self.name)) for pattern in patterns)


def _grouping(column: Column, rows: Numbers) -> Grouping:
    """Empty cells count as all different: two people without an id are not one person."""
    cells = column.cells.iloc[rows]
    try:
        groups, values = pd.factorize(cells, use_na_sentinel=False)
    except TypeError:  # a frame's cells may be lists
        groups, values = pd.factorize(cells.map(str))
    frequent = np.argsort(np.bincount(groups))[-20:]
    blanks = [group for group in frequent if not cell_text(values[group])]
    empty = np.isin(groups, blanks)
    groups = np.where(empty, len(values) + empty.cumsum(), groups)
    return Grouping(column, groups.astype(np.int32), len(values) - len(blanks))


@dataclass(frozen=True)
class Layout:
    """The complete rows. `cluster` and `arm` number each row's cluster and arm from 0."""

    cluster_names: tuple[str, ...]
    cluster: Numbers
    arm: Numbers
    x: Numbers
    y: Numbers
    columns: list[Column]  # all but the outcome
    rows: Numbers  # where the complete rows are in those columns

    @cached_property
    def others(self) -> list[Grouping]:
        others = (column for column in self.columns if column.name not in self.cluster_names)
        groupings = (_grouping(column, self.rows) for column in others)
        return [grouping for grouping in groupings if grouping.levels > 1]

    @cached_property
    def x_groups(self) -> Numbers:
        return pd.factorize(self.x)[0]
