"""Random trials from the paper's model: person by person, or as cluster-level sums."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks as check
from .._checks import Numbers
from .._model.assumptions import Assumptions, assume
from .reml import Arm, summarise

Seed = int | np.random.Generator | None

_MAX_CLUSTERS = 100_000
_MAX_ROWS = 10**7


def generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(
            f"rng must be a whole number from 0 up, a NumPy Generator or None, but is {rng!r}."
        ) from None


@dataclass(frozen=True)
class Population:
    """The model that trials are drawn from. Draws are standardised: x has mean 0 and SD 1, and
    the outcome has SD 1 given x."""

    m: int
    arm_clusters: tuple[int, int]  # control, treated
    trial: Assumptions

    def sizes(self, shape: tuple[int, ...], rng: np.random.Generator) -> Numbers:
        """Cluster sizes of mean m and SD cv·m: one person plus a rounded gamma variable."""
        if self.trial.cv == 0:
            return self.m
        scale = (self.trial.cv * self.m) ** 2 / (self.m - 1)
        # Rounding at random keeps the mean exact.
        return 1 + np.floor(rng.gamma((self.m - 1) / scale, scale, shape) + rng.random(shape))

    def cluster_levels(self, shape: tuple[int, ...], rng: np.random.Generator) -> Numbers:
        """Each cluster's true mean of x; for a binary modifier, its prevalence."""
        if self.trial.prevalence is None:
            return rng.normal(0, self.trial.low.icc_x**0.5, shape)
        if self.trial.low.icc_x < 1e-12:
            return np.full(shape, self.trial.prevalence)
        if self.trial.low.icc_x == 1:
            return rng.binomial(1, self.trial.prevalence, shape)
        total = 1 / self.trial.low.icc_x - 1
        return rng.beta(self.trial.prevalence * total, (1 - self.trial.prevalence) * total, shape)

    def draw_arm(self, clusters: int, trials: int, rng: np.random.Generator) -> Arm:
        """One arm of many trials without any effect. The sums are drawn from their exact
        distributions, so the cost does not grow with the cluster size."""
        shape = (clusters, trials)
        sizes, level = self.sizes(shape, rng), self.cluster_levels(shape, rng)
        within_df = np.broadcast_to(sizes - 1, shape).sum(0)
        if self.trial.prevalence is None:
            mean_x = level + rng.standard_normal(shape) * np.sqrt(
                (1 - self.trial.low.icc_x) / sizes
            )
            xx = (1 - self.trial.low.icc_x) * _chi_square(within_df, rng)
        else:
            share = rng.binomial(np.asarray(sizes, dtype=np.int64), level) / sizes
            mean_x = (share - self.trial.prevalence) / self.trial.sd_x
            xx = (sizes * share * (1 - share)).sum(0) / self.trial.sd_x**2
        error = 1 - self.trial.low.icc_y
        mean_y = rng.standard_normal(shape) * np.sqrt(self.trial.low.icc_y + error / sizes)
        along_x = np.where(xx > 0, rng.normal(0, error**0.5, trials), 0)
        yy = along_x**2 + error * _chi_square(within_df - (xx > 0), rng)
        return summarise(sizes, mean_x, mean_y, np.stack([xx, along_x * np.sqrt(xx), yy]))


def _chi_square(df: Numbers, rng: np.random.Generator) -> Numbers:
    return rng.gamma(df / 2, 2)  # unlike rng.chisquare, this allows 0 df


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
    return Population(m, (n - treated, treated), trial)


def simulate_trial(
    m: int,
    n: int,
    *,
    icc_y: float,
    icc_x: float,
    effect_ate: float = 0.0,
    effect_hte: float = 0.0,
    sd_y: float = 1.0,
    sd_x: float | None = None,
    prevalence: float | None = None,
    allocation: float = 0.5,
    cv: float = 0.0,
    rng: Seed = None,
) -> dict[str, Numbers]:
    """One simulated trial: the arrays "cluster", "arm", "x" and "y", with an entry per person.

    x is normal with mean 0, or 0/1 if `prevalence` is given. The treatment adds
    effect_ate + effect_hte·(x − its mean) to y. The arguments are those of `simulate_power`.

    >>> len(simulate_trial(22, 62, icc_y=0.05, icc_x=0.5, rng=1)["y"])
    1364
    """
    model = checked_population(locals())
    ate, hte = check.number("effect_ate", effect_ate), check.number("effect_hte", effect_hte)
    n, random = sum(model.arm_clusters), generator(rng)
    if model.m * n > _MAX_ROWS:
        raise ValueError(f"m·n must be at most {_MAX_ROWS:,} here, but is {model.m * n:,}.")
    cluster = np.repeat(np.arange(n), np.asarray(model.sizes((n,), random), dtype=np.int64))
    arm = (cluster >= model.arm_clusters[0]).astype(int)
    level = model.cluster_levels((n,), random)[cluster]
    if model.trial.prevalence is None:
        x = model.trial.sd_x * random.normal(level, (1 - model.trial.low.icc_x) ** 0.5)
    else:
        x = random.binomial(1, level)
    noise = random.normal(
        random.normal(0, model.trial.low.icc_y**0.5, n)[cluster], (1 - model.trial.low.icc_y) ** 0.5
    )
    y = arm * (ate + hte * (x - (model.trial.prevalence or 0))) + model.trial.sd_y * noise
    return {"cluster": cluster + 1, "arm": arm, "x": x, "y": y}
