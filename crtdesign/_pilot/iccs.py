"""The two ICCs and their confidence intervals, from complete rows."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import betaln, fdtri

from .._checks import Numbers
from .._model.power import critical_value
from .._simulation.reml import MAX_STRETCH, Likelihood, summarise

_ALMOST_ONE = 1 - 1e-12


class Icc(NamedTuple):
    value: float
    interval: tuple[float, float]


def _split(cluster: Numbers, values: Numbers) -> tuple[Numbers, Numbers]:
    """Each cluster's mean and each person's deviation from it, in SDs about the overall mean."""
    values = (values - values.mean()) / values.std()
    means = np.bincount(cluster, values) / np.bincount(cluster)
    return means, values - means[cluster]


def likelihood_of(cluster: Numbers, arm: Numbers, x: Numbers, y: Numbers) -> Likelihood:
    """The likelihood of one trial with x and y standardised. `arm` has an entry per cluster."""
    sizes = np.bincount(cluster)
    (mean_x, dx), (mean_y, dy) = _split(cluster, x), _split(cluster, y)
    within = np.array([np.bincount(cluster, product) for product in (dx * dx, dx * dy, dy * dy)])
    members = [arm == each for each in np.unique(arm)]
    return Likelihood(
        [
            summarise(
                sizes[ours, None],
                mean_x[ours, None],
                mean_y[ours, None],
                within[:, ours].sum(1, keepdims=True),
            )
            for ours in members
        ]
    )


def outcome_icc(
    cluster: Numbers, arm: Numbers, x: Numbers, y: Numbers, confidence: float
) -> tuple[Icc, float]:
    """The REML estimate with its profile-likelihood interval, and the conditional SD."""
    likelihood = likelihood_of(cluster, arm, x, y)
    with np.errstate(all="ignore"):
        fit = likelihood.fit()
    if not fit.error_variance[0] > 1e-8:
        raise ValueError(
            "Given the modifier, the outcome does not vary within clusters. The outcome must be "
            "measured on each person, and must not be computed from the modifier."
        )
    best = float(fit.stretch[0])

    def icc(stretch: float) -> float:
        ratio = float(likelihood.ratio(stretch)[0])
        return ratio / (1 + ratio)

    low, high = _profile_ends(
        lambda stretch: likelihood.deviance(stretch)[0], best, (0, MAX_STRETCH), confidence
    )
    sd = np.sqrt(fit.error_variance + fit.cluster_variance)[0] * y.std()
    return Icc(icc(best), (icc(low), icc(high))), float(sd)


def modifier_icc(cluster: Numbers, x: Numbers, confidence: float, *, binary: bool) -> Icc:
    """The one-way ANOVA estimate, which may be negative, and an interval within 0 to 1."""
    sizes, (means, deviations) = np.bincount(cluster).astype(float), _split(cluster, x)
    people, clusters = len(x), len(sizes)
    within = (deviations**2).sum() / (people - clusters)
    if within < 1e-20:
        return Icc(1.0, (1.0, 1.0))
    between = (sizes * means**2).sum() / (clusters - 1)
    size = (people - (sizes**2).sum() / people) / (clusters - 1)
    estimate = float((between - within) / (between + (size - 1) * within))
    if binary:
        low, high = _binary_interval(np.bincount(cluster, x == x.max()), sizes, confidence)
    else:
        low, high = _normal_interval(means / within**0.5, sizes, confidence)
    return Icc(estimate, (min(low, max(estimate, 0.0)), max(high, estimate)))


def _normal_interval(means: Numbers, sizes: Numbers, confidence: float) -> tuple[float, float]:
    """Wald's exact interval; for equal sizes, the usual F interval. `means` are in within-SDs."""
    df = len(sizes) - 1

    def statistic(icc: float) -> float:
        weights = sizes / (1 + sizes * icc / (1 - icc))
        return weights @ (means - np.average(means, weights=weights)) ** 2 / df

    def reaching(probability: float) -> float:
        quantile = fdtri(df, sizes.sum() - len(sizes), probability)
        if statistic(0) <= quantile:
            return 0.0
        return _crossing(lambda icc: quantile - statistic(icc), 0, _ALMOST_ONE)

    return reaching((1 + confidence) / 2), reaching((1 - confidence) / 2)


def _binary_interval(counts: Numbers, sizes: Numbers, confidence: float) -> tuple[float, float]:
    """The profile-likelihood interval of a beta-binomial model. An F interval is too short here."""
    (ones, zeros), repeats = np.unique([counts, sizes - counts], axis=1, return_counts=True)

    def least(function: Callable[[float], float], edge: float) -> Any:
        bounds = (edge, 1 - edge)
        return minimize_scalar(function, bounds=bounds, method="bounded", options={"xatol": 1e-8})

    def deviance(icc: float) -> float:
        total = 1 / icc - 1

        def at(prevalence: float) -> float:
            a, b = prevalence * total, (1 - prevalence) * total
            return -2 * repeats @ (betaln(a + ones, b + zeros) - betaln(a, b))

        return least(at, 1e-9).fun

    edge = 1e-6  # the beta distribution has no form at an ICC of exactly 0 or 1
    best = least(deviance, edge)
    low, high = _profile_ends(deviance, best.x, (edge, 1 - edge), confidence)
    return 0.0 if low == edge else low, high


def _profile_ends(
    deviance: Callable[[float], float], best: float, bounds: tuple[float, float], confidence: float
) -> list[float]:
    cutoff = deviance(best) + critical_value(1 - confidence) ** 2
    return [_crossing(lambda at: deviance(at) - cutoff, best, bound) for bound in bounds]


def _crossing(excess: Callable[[float], float], start: float, bound: float) -> float:
    """Where `excess`, negative at `start`, reaches 0; `bound` if it never does."""
    return float(bound if excess(bound) <= 0 else brentq(excess, start, bound))
