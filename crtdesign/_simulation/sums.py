"""Trials with a continuous outcome, drawn as the sums that REML needs.

The sums come from their exact distributions, so the cost does not grow with the cluster size.
x has mean 0 and SD 1, the outcome has SD 1 given x, and the treatment has no effect.
"""

import numpy as np

from .._checks import Numbers
from .population import Population
from .reml import Arm, summarise


def draw_arm(
    model: Population, shape: tuple[int, int], rng: np.random.Generator, *, fit_slope: bool
) -> Arm:
    """One arm of many trials. `shape` is (clusters, trials)."""
    trial, (icc_y, icc_x, slope_sd) = model.trial, model.trial.low
    sizes, level = model.sizes(shape, rng), model.cluster_levels(shape, rng)
    people = np.maximum(sizes, 1)  # an empty cluster is drawn as one person, and given no weight

    def pooled(values: Numbers) -> Numbers:
        """Unless their slopes are to differ, clusters count as one within."""
        values = np.broadcast_to(values, shape)
        return values if slope_sd or fit_slope else values.sum(0, keepdims=True)

    within_df = pooled(people - 1)
    if trial.prevalence is None:
        mean_x = level + rng.standard_normal(shape) * np.sqrt((1 - icc_x) / people)
        xx = (1 - icc_x) * _chi_square(within_df, rng)
    else:
        share = rng.binomial(people.astype(np.int64), level) / people
        mean_x = (share - trial.prevalence) / trial.sd_x
        xx = pooled(people * share * (1 - share)) / trial.sd_x**2
    error = 1 - icc_y
    mean_y = rng.standard_normal(shape) * np.sqrt(icc_y + error / people)
    along_x = (xx > 0) * rng.standard_normal(xx.shape) * np.sqrt(error + slope_sd**2 * xx)
    xy = along_x * np.sqrt(xx)
    yy = (along_x**2).sum(0) + error * _chi_square((within_df - (xx > 0)).sum(0), rng)
    within = np.stack([xx.sum(0), xy.sum(0), yy])
    return summarise(sizes, mean_x, mean_y, within, np.stack([xx, xy]) if fit_slope else None)


def _chi_square(df: Numbers, rng: np.random.Generator) -> Numbers:
    return rng.gamma(df / 2, 2)  # unlike rng.chisquare, this allows 0 df
