"""One random trial, person by person."""

import numpy as np

from .._checks import Numbers
from .._model.assumptions import ONE, ZERO
from .binary import BinaryArm, about_cluster_mean, draw_modifier, standardised
from .population import Population, Seed, checked_population, generator

_MAX_ROWS = 10**7


def require_few_enough_people(model: Population) -> None:
    people = model.m * sum(model.arm_clusters)
    if people > _MAX_ROWS:
        raise ValueError(f"m·n must be at most {_MAX_ROWS:,} here, but is {people:,}.")


def simulate_trial(
    m: int,
    n: int,
    *,
    icc_y: float,
    icc_x: float,
    effect_ate: float = ZERO,
    effect_hte: float = 0.0,
    sd_y: float = ONE,
    sd_x: float | None = None,
    prevalence: float | None = None,
    allocation: float = 0.5,
    cv: float = 0.0,
    rng: Seed = None,
    slope_sd: float = 0.0,
    risks: tuple[float, float] | None = None,
    dropout: float = 0.0,
    icc_dropout: float = 0.0,
) -> dict[str, Numbers]:
    """One simulated trial: the arrays "cluster", "arm", "x" and "y", with an entry per person.

    x is normal with mean 0, or 0/1 if `prevalence` is given. The treatment adds
    effect_ate + effect_hte·(x − its mean) to y; with `risks`, to the chance that y is 1.
    People who drop out are left out. The arguments are those of `simulate_power`.

    >>> len(simulate_trial(22, 62, icc_y=0.05, icc_x=0.5, rng=1)["y"])
    1364
    """
    model = checked_population(locals())
    require_few_enough_people(model)
    trial, n, random = model.trial, sum(model.arm_clusters), generator(rng)
    sizes = np.broadcast_to(model.sizes((n,), random), n).astype(np.int64)
    cluster = np.repeat(np.arange(n), sizes)
    arm = (cluster >= model.arm_clusters[0]).astype(int)
    x = draw_modifier(model, sizes, random)
    scaled, slope = standardised(model, x), model.effect_hte * trial.sd_x
    if trial.risks is None:
        y = arm * (model.effect_ate + slope * scaled) + trial.sd_y * _noise(
            model, scaled, sizes, random
        )
    else:
        by_arm = zip(trial.risks, np.split(sizes, model.arm_clusters[:1]), strict=True)
        y = np.concatenate(
            [
                BinaryArm(model, risk, slope * treated).outcomes(
                    scaled[arm == treated], its_sizes, random
                )
                for treated, (risk, its_sizes) in enumerate(by_arm)
            ]
        ).astype(int)
    x = trial.sd_x * x if trial.prevalence is None else x
    return {"cluster": cluster + 1, "arm": arm, "x": x, "y": y}


def _noise(model: Population, x: Numbers, sizes: Numbers, rng: np.random.Generator) -> Numbers:
    icc_y, _, slope_sd = model.trial.low
    noise = rng.normal(rng.normal(0, icc_y**0.5, len(sizes)).repeat(sizes), (1 - icc_y) ** 0.5)
    if slope_sd:
        noise += rng.normal(0, slope_sd, len(sizes)).repeat(sizes) * about_cluster_mean(x, sizes)
    return noise
