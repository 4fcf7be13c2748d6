"""Power of a REML fit tested with Satterthwaite's degrees of freedom.

This approximation is crtdesign's own; docs/method.md derives it and gives its accuracy. With few
clusters an arm's information is random, and falls short of what its clusters hold, because the
arm's mean has to be estimated. Power is that of a t test, averaged over both arms' information.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaln, ncfdtr, stdtrit

from .._checks import Numbers
from .assumptions import Arms, Assumptions, Point
from .equations import ate_information, design_effect
from .quadrature import Rule, beta_rule, gamma_rule, normal_rule, product_rule

_NODES, _WEIGHTS = normal_rule(5)
_LEVELS = normal_rule(3)
_TINY = 1e-100


def has_enough_clusters(arms: Arms, trial: Assumptions) -> Numbers:
    """Each arm needs two clusters, and a modifier's two slopes can take two df more."""
    return (np.minimum(*arms) >= 2 - 1e-9) & (sum(arms) >= 4 + trial.has_modifier - 1e-9)


@dataclass(frozen=True)
class Cluster:
    """Moments over clusters of what one adds to its arm's information: w from within, b from
    between clusters (on the modifier's slope), and v (on the arm's mean)."""

    w: Numbers
    b: Numbers
    v: Numbers
    ww: Numbers
    wb: Numbers
    bb: Numbers
    vb: Numbers
    vv: Numbers
    residual_df: Numbers
    # How w + b grows as the people's own variance falls, in units of the outcome's.
    sensitivity: Numbers
    empty: Numbers  # the chance that everybody drops out
    # The chances that nobody who stays has the binary modifier, and that everybody has.
    uniform: tuple[Numbers, Numbers]
    # About the most that w + b can be. Only a binary modifier has such a bound.
    most: Numbers | None
    slope_is_fitted: Numbers


def cluster_moments(m: Numbers, at: Point, trial: Assumptions) -> Cluster:
    """Average over the cluster's size (the axis before last) and its level of x (the last)."""

    def spread(value: Numbers) -> Numbers:
        return np.asarray(value)[..., None, None]

    icc_y, icc_x, slope_sd = map(spread, at)
    enrolled = gamma_rule(trial.cv, 6 if np.any(trial.cv) else 1)
    relative, chance = (each[..., None] for each in product_rule(enrolled, trial.retention))
    size = spread(m) * relative
    # Dropout scatters the size further, by about this variance.
    scatter = size * spread(trial.dropout * (1 - trial.icc_dropout))
    empty = (chance * np.maximum(1 - size, 0)).sum((-2, -1))
    chance, size = chance * np.minimum(size, 1), np.maximum(size, 1)

    if trial.prevalence is None:
        level, weight = icc_x**0.5 * _LEVELS[0], _LEVELS[1]
        variance, skew, kurtosis = 1 - icc_x, 0.0, 3.0
        uniform = (empty, empty)
    else:
        prevalence, sd = spread(trial.prevalence), spread(trial.sd_x)
        share, weight = (each[..., None, :] for each in beta_rule(trial.prevalence, at.icc_x, 6))
        level, variance = (share - prevalence) / sd, share * (1 - share) / sd**2
        skew, kurtosis = (1 - 2 * share) / sd, 1 / (share * (1 - share)) - 3
        total = 1 / np.clip(icc_x, 1e-7, 1 - 1e-12) - 1
        none, every = (
            empty + (chance * np.exp(betaln(a, b + size) - betaln(a, b))).sum((-2, -1))
            for a in (prevalence * total, (1 - prevalence) * total)
            for b in [total - a]
        )
        uniform = (none, every)

    inflation = design_effect(size, icc_y)
    v = ate_information(size, icc_y) - scatter * icc_y * (1 - icc_y) / inflation**3
    # The second and fourth moments of the cluster's mean x.
    error = variance / size
    second = level**2 + error
    fourth = level**4 + 6 * level**2 * error + 4 * level * skew * error / size
    fourth = fourth + error**2 * (3 + (kurtosis - 3) / size)
    b = v * second

    # A 0/1 outcome's variance is fixed by its risk, so what the slopes explain is not error.
    explained = 0 if trial.risks is None else np.minimum(slope_sd**2 * (1 - icc_x), 0.1)
    within = (size - 1) * variance / ((1 - icc_y) * (1 - explained))
    kept = 1 / (1 + slope_sd**2 * within)
    contrasts = np.maximum(size - 1, 1)
    relative_variance = (kurtosis - 1 + 2 / contrasts) / size + scatter / contrasts**2
    w = within * kept / (1 + relative_variance * kept * (1 - kept))
    ww = w**2 * (1 + relative_variance * kept**2)

    parts = [w, b, v, ww, w * b, v**2 * fourth, v * b, v**2, size - 1]
    parts.append(w * kept / (1 - icc_y) + b / inflation)
    means = [np.maximum((chance * weight * part).sum((-2, -1)), _TINY) for part in parts]
    most = None
    if trial.prevalence is not None:
        # The modifier's variance is at most a quarter: all within clusters, or all between them.
        widest = 0.25 / sd**2
        mixed = (size - 1) * widest / (1 - icc_y)
        top = np.maximum(mixed / (1 + slope_sd**2 * mixed) + v * widest / size, v * widest)
        first, square = ((chance * top**power).sum((-2, -1)) for power in (1, 2))
        most = first * (square / first**2) ** 2  # an arm may happen to have large clusters
    slope_is_fitted = np.asarray(at.slope_sd) > 0
    return Cluster(*means, empty, uniform, most, slope_is_fitted)  # type: ignore[call-arg]


def power(
    target: str, effect: Numbers, cluster: Cluster, arms: Arms, trial: Assumptions
) -> Numbers:
    """Two-sided power for an effect per SD of the modifier; 0 with too few clusters."""
    enough, arms = (
        has_enough_clusters(arms, trial),
        (np.maximum(arms[0], 2), np.maximum(arms[1], 2)),
    )
    noise, weights, fitted = [], [], 1.0
    assumed, actual, between = 0.0, 0.0, 0.0
    for k, (on_average, for_slope) in zip(
        arms, _error_variances(target, effect, cluster, trial), strict=True
    ):
        mean, variance, usable, share = _arm_information(target, cluster, k, trial)
        if target == "hte" and cluster.most is not None:
            information, chances = _bounded(mean, variance, k * cluster.most)
        else:
            information, chances = _unbounded(mean, variance)
        noise.append(np.asarray(for_slope)[..., None] / information)
        weights.append(chances)
        assumed, actual = assumed + on_average / mean, actual + for_slope / mean
        between, fitted = between + share * on_average / mean, fitted * usable
    df = np.minimum(_degrees_of_freedom(target, cluster, sum(arms), between / assumed, trial), 1e7)
    # A fitted slope variance takes up about half of the gap between the two, by simulation.
    misjudged = (assumed / actual) ** np.where(cluster.slope_is_fitted, 0.5, 1)
    critical = stdtrit(df, trial.alpha / 2) * np.sqrt(misjudged)

    estimate_variance = noise[0][..., :, None] + noise[1][..., None, :]
    effect, df, critical = (np.asarray(each)[..., None, None] for each in (effect, df, critical))
    # A squared t is an F. Its distribution function fails only far out, where it is 0.
    missed = ncfdtr(1, df, np.minimum(effect**2 / estimate_variance, 1e8), critical**2)
    missed = np.einsum("...ij,...i,...j", np.nan_to_num(missed), *weights)
    return enough * fitted * np.clip(1 - missed, 0, 1)


def _error_variances(
    target: str, effect: Numbers, cluster: Cluster, trial: Assumptions
) -> list[tuple[Numbers, Numbers]]:
    """Each arm's outcome variance given x: on average, which the test uses, and as it bears on
    the estimate. They differ where an interaction moves a binary outcome's risk."""
    control, treated = trial.variances
    if target == "ate" or trial.risks is None:
        return [(control, control), (treated, treated)]
    skew, kurtosis = 0.0, 3.0
    if trial.prevalence is not None:
        skew, kurtosis = (1 - 2 * trial.prevalence) / trial.sd_x, 1 / trial.sd_x**2 - 3
    changes = -(effect**2), effect * (1 - 2 * trial.risks[1]) * skew - effect**2 * kurtosis
    weight = cluster.sensitivity / (cluster.w + cluster.b)
    # Only a vast interaction reaches the floor; its trial is too small to gain more.
    on_average, for_slope = (
        np.maximum(treated + weight * each, 0.85 * treated) for each in changes
    )
    return [(control, control), (on_average, for_slope)]


def _arm_information(
    target: str, cluster: Cluster, k: Numbers, trial: Assumptions
) -> tuple[Numbers, Numbers, Numbers, Numbers]:
    """For an arm of k clusters: its information's mean and variance, the chance that the modifier
    varies in it at all, and the share of the information on its slope that is between clusters."""
    c = cluster
    # Estimating the arm's mean takes about one cluster's worth.
    lost = np.minimum(c.vb / c.v, 0.9 * k * c.b)
    left = 1 - lost / (k * c.b)
    mean = k * (c.w + left * c.b)
    share = left * c.b / (c.w + left * c.b)
    variance = k * (c.ww + 2 * left * c.wb + left**2 * c.bb) - mean**2 / k + 2 * left * lost**2
    usable = np.maximum(1 - c.uniform[0] ** k - c.uniform[1] ** k + c.empty**k, 1e-12)
    if target == "hte":
        return *_given_some(mean, variance, usable), usable, share
    present = np.maximum(1 - c.empty**k, 1e-12)
    if not trial.has_modifier:
        return *_given_some(k * c.v, k * (c.vv - c.v**2), present), present, 0.0
    # Adjusting for a chance imbalance of x costs the ATE this share of its information.
    cost = lost / (mean + lost)
    mean = k * c.v * (1 - cost)
    variance = k * (c.vv - c.v**2) + (k * c.v) ** 2 * 2 * cost**2 * (1 - cost) / (1 + 2 * cost)
    return *_given_some(mean, variance, present), usable, share


def _given_some(mean: Numbers, variance: Numbers, chance: Numbers) -> tuple[Numbers, Numbers]:
    """The mean and variance of information that is above 0 only with this chance, when it is."""
    return mean / chance, (variance + mean**2) / chance - (mean / chance) ** 2


def _unbounded(mean: Numbers, variance: Numbers) -> Rule:
    """A gamma variable, whose cube root is nearly normal (Wilson and Hilferty)."""
    spread = np.clip(variance / mean**2 / 9, 0, 0.5)[..., None]
    roots = np.maximum(1 - spread + spread**0.5 * _NODES, 1e-3)
    return np.asarray(mean)[..., None] * roots**3, _WEIGHTS


def _bounded(mean: Numbers, variance: Numbers, most: Numbers) -> Rule:
    """A beta variable from 0 to `most`. It falls low more often than a gamma variable does."""
    share = np.clip(mean / most, 1e-9, 0.95)
    spread = np.minimum(variance / mean**2 * share / (1 - share), 0.9)
    values, weights = beta_rule(share, spread, len(_NODES))
    return np.asarray(mean / share)[..., None] * values, weights


def _degrees_of_freedom(
    target: str, cluster: Cluster, n: Numbers, between: Numbers, trial: Assumptions
) -> Numbers:
    """Unequal clusters count as fewer equal ones."""
    c, within = cluster, 1 - between

    def df(count: Numbers, spent: Numbers) -> Numbers:
        return np.maximum(count - spent, 1)

    if target == "ate":
        return df(n * c.v**2 / c.vv, 2 + 2 * between)
    between_df = df(n * c.b**2 * c.vv / c.vb**2, 2 + 2 * between)
    within_df = df(n * np.where(c.slope_is_fitted, c.w**2 / c.ww, c.residual_df), 2 * within)
    return 1 / (between**2 / between_df + within**2 / within_df)
