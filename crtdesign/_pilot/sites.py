"""Find cluster labels that start again in each site, so that one label is several clusters."""

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from .._checks import Numbers
from . import quoted
from .doubts import Doubt, Remedy
from .layout import (
    ARM,
    CLUSTER,
    PERSON,
    SCHOOL,
    TIME,
    TRAIT,
    WARD,
    Grouping,
    Layout,
    count,
    firsts,
    pairs,
    repeats,
    runs,
    strays,
    unit_rank,
)

_FEW_LABELS = 20


def site_doubt(layout: Layout, site: Grouping) -> Doubt:
    return Doubt(
        f"The same cluster labels occur under several values of {quoted(site.name)}. They were "
        f"taken as {count(layout.cluster):,} clusters; counted apart they are "
        f"{count(pairs(layout.cluster, site.groups)):,}.",
        f"If the labels start again in each {quoted(site.name)}",
        (Remedy("cluster", site.name, layout.cluster_names),),
    )


def likely_site(layout: Layout, visit: Grouping | None) -> Grouping | None:
    """Sex cuts across clusters as a site does. What tells them apart is the column's name, the
    order of the rows, or an outcome that differs between the parts of a cluster."""
    cluster, clusters = layout.cluster, count(layout.cluster)
    own = min(CLUSTER if rank is None else rank for rank in map(unit_rank, layout.cluster_names))
    scattered, found = runs(cluster) > 1.2 * clusters, []
    for other in layout.others:
        rank = other.rank
        unlikely = other.named(TIME, TRAIT, PERSON) or other.column.role == "modifier"
        if other is visit or (unlikely and rank is None) or other.levels > len(cluster) / 2:
            continue
        cells = pairs(cluster, other.groups)
        if count(cells) <= max(clusters, other.levels):  # one is nested in the other
            continue
        # A school may lie in a cluster as well as hold some, unless those are called wards.
        outer = rank is not None and rank < own and (scattered or rank < SCHOOL or own == WARD)
        plausible = other.levels > 2 or rank is not None or other.named(ARM)
        blocks = scattered and plausible and _in_blocks(cluster, other)
        unsorted = scattered and clusters <= _FEW_LABELS and (rank or 0) <= own
        if blocks or (
            _solid(cluster, cells) and (outer or (unsorted and _cells_differ(layout, other, cells)))
        ):
            found.append((blocks, rank is not None, count(cells), other))
    return max(found, key=lambda each: each[:3])[3] if found else None


def site_that_parts_arms(layout: Layout) -> Grouping | None:
    """Where a cluster label occurs in both arms: the column within which none does."""
    cluster, found = layout.cluster, []
    for other in layout.others:
        cells, is_arm = pairs(cluster, other.groups), other.column.role == "arm"
        if other.named(TIME, PERSON) or strays(cells, layout.arm) or not _solid(cluster, cells):
            continue
        # The arm itself always fits, so it is the last resort.
        if is_arm or other.rank is not None or _in_blocks(cluster, other):
            found.append((not is_arm, other.rank is not None, count(cells), other))
    best = max(found, key=lambda each: each[:3], default=None)
    return best[3] if best and (best[0] or best[2] >= 1.5 * count(cluster)) else None


def recurring_labels(layout: Layout) -> Doubt | None:
    """With no column for the site: labels that come round again, each for a run of rows."""
    cluster = layout.cluster
    if not 2.5 * count(cluster) <= runs(cluster) <= len(cluster) / 5:
        return None
    rising = np.mean(np.diff(cluster)[np.diff(cluster) != 0] > 0)
    if rising < 0.5 or any(_in_blocks(cluster, other) for other in layout.others):
        return None
    return Doubt(
        f"The {count(cluster):,} cluster labels come round again, in {runs(cluster):,} separate "
        "runs of rows. If they start again in each site, add a column for the site to the file."
    )


def _in_blocks(cluster: Numbers, other: Grouping) -> bool:
    """Whether the rows are in order of `other`, and then of the cluster."""
    cells = pairs(cluster, other.groups)
    in_order = runs(other.groups) <= 1.2 * other.levels and runs(cells) <= 1.2 * count(cells)
    return in_order and 1.3 * other.levels <= count(cells) <= len(cells) / 1.5


def _solid(cluster: Numbers, cells: Numbers) -> bool:
    """A few people from another district do not make a second cluster."""
    sizes, largest = np.bincount(cells), np.zeros(count(cluster), dtype=int)
    np.maximum.at(largest, firsts(cells, cluster), sizes)
    further = max(1, len(sizes) - len(largest))
    return (sizes.sum() - largest.sum()) / further >= max(2, largest.mean() / 4)


def _cells_differ(layout: Layout, other: Grouping, cells: Numbers) -> bool:
    """Whether the outcome differs between cells by more than cluster and `other` explain, and by
    about as much as it does between the cluster labels, which would then mean nothing."""
    y, sizes = layout.y - layout.y.mean(), np.bincount(cells)
    means = np.bincount(cells, y) / sizes
    within = ((y - means[cells]) ** 2).sum()
    sides = [pd.factorize(firsts(cells, side))[0] for side in (other.groups, layout.cluster)]
    squares = []
    for side in sides * 20:  # take out both main effects, by turns
        means = means - (np.bincount(side, sizes * means) / np.bincount(side, sizes))[side]
        squares.append(sizes @ means**2)
    df_labels, df = count(sides[1]) - 1, len(sizes) - sum(map(count, sides)) + 1
    if min(df, repeats(cells)) < 1 or within < 1e-12 * y.var():
        return False
    labels, interaction = (squares[0] - squares[-1]) / df_labels, squares[-1] / df
    ratio = interaction / (within / repeats(cells))
    clear = (ratio - 1) / sizes.mean() > 0.05 and fdtrc(df, repeats(cells), ratio) < 1e-4
    return clear and fdtrc(df_labels, df, labels / interaction) > 0.01
