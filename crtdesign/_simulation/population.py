"""The model that trials are drawn from, and the clusters that it gives."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks as check
from .._checks import Numbers
from .._model.analysis import Analysis
from .._model.assumptions import Assumptions, assume

Seed = int | np.random.Generator | None

_MAX_CLUSTERS = 100_000


def generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(
            f"rng must be a whole number from 0 up, a NumPy Generator or None, but is {rng!r}."
        ) from None


def chances(mean: float, icc: float, shape: tuple[int, ...], rng: np.random.Generator) -> Numbers:
    """Clusters' chances of a yes, such that yes or no has this mean and this ICC."""
    if icc < 1e-12:
        return np.full(shape, mean)
    if icc == 1:
        return rng.binomial(1, mean, shape)
    total = 1 / icc - 1
    return rng.beta(mean * total, (1 - mean) * total, shape)


@dataclass(frozen=True)
class Population:
    m: int
    arm_clusters: tuple[int, int]  # control, treated
    trial: Assumptions
    effect_ate: float
    effect_hte: float

    def sizes(self, shape: tuple[int, ...], rng: np.random.Generator) -> Numbers:
        """The people analysed in each cluster, who may be none; one number if all are equal.

        Those enrolled have mean m and SD cv·m: one person plus a rounded gamma variable.
        """
        trial, sizes = self.trial, np.asarray(self.m)
        if trial.cv:
            scale = (trial.cv * self.m) ** 2 / (self.m - 1)
            # Rounding at random keeps the mean exact.
            sizes = 1 + np.floor(rng.gamma((self.m - 1) / scale, scale, shape) + rng.random(shape))
        if trial.has_dropout:
            staying = chances(1 - trial.dropout, trial.icc_dropout, shape, rng)
            sizes = rng.binomial(sizes.astype(np.int64), staying)
        return sizes.astype(float)

    def cluster_levels(self, shape: tuple[int, ...], rng: np.random.Generator) -> Numbers:
        """Each cluster's true mean of x in SDs; for a binary modifier, its prevalence."""
        icc_x, prevalence = self.trial.low.icc_x, self.trial.prevalence
        if prevalence is None:
            return rng.normal(0, icc_x**0.5, shape)
        return chances(prevalence, icc_x, shape, rng)


def checked_population(arguments: Mapping[str, Any]) -> Population:
    m, n = check.whole("m", arguments["m"]), check.whole("n", arguments["n"])
    trial = assume(arguments, "numbers", hte=True)
    if m < 2:
        raise ValueError(f"m must be at least 2 to tell the two variances apart, but is {m}.")
    if n > _MAX_CLUSTERS:
        raise ValueError(f"n must be at most {_MAX_CLUSTERS:,} in a simulation, but is {n:,}.")
    treated = round(n * trial.allocation)
    if min(treated, n - treated) < 2:
        raise ValueError(
            f"Each arm needs at least 2 clusters, but n = {n} and allocation = {trial.allocation} "
            f"give {n - treated} and {treated}. Raise n, or bring allocation nearer to 0.5."
        )
    effects = (
        Analysis(target, trial).checked_effect(f"effect_{target}", arguments[f"effect_{target}"])
        for target in ["ate", "hte"]
    )
    return Population(m, (n - treated, treated), trial, *effects)
