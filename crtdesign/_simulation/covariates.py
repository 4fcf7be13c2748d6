"""Covariates in the REML fit: each has one coefficient, which the two arms share.

By the theorem of Frisch, Waugh and Lovell, it is enough to take each arm's line on x out of the
covariates, as it is out of y, and to regress what is left of y on what is left of them.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._checks import Numbers

if TYPE_CHECKING:
    from .reml import Line


@dataclass(frozen=True)
class Covariates:
    """For q covariates of one arm, the sums of their products with 1, x, y and each other."""

    between: Numbers  # (q, 3 + q, groups of clusters that share a size, trials), of cluster means
    within: Numbers  # (q, 3 + q, trials), about the cluster means
    along_x: Numbers  # (q, clusters, trials): each cluster's sum of zx, to fit a random slope

    @classmethod
    def of(cls, sizes: Numbers, means: Numbers, within: Numbers, along_x: Numbers) -> "Covariates":
        """`means` has the cluster means of x, y and the covariates: (2 + q, clusters, trials)."""
        columns = np.concatenate([np.ones_like(means[:1]), means])
        if np.ndim(sizes):
            return cls(means[2:, None] * columns, within, along_x)
        return cls(np.einsum("jct,kct->jkt", means[2:], columns)[:, :, None], within, along_x)

    def weighted_between(self, weights: Numbers) -> Numbers:
        return np.einsum("jkgt,gt->jkt", self.between, weights)

    def weighted_within(self, slopes: Numbers, ratio: Numbers) -> Numbers:
        """A random slope takes weight from the direction of x alone."""
        if slopes is None:
            return self.within
        columns = np.concatenate([np.zeros_like(slopes[:1]), slopes, self.along_x])
        shrunk = self.along_x * (ratio / (1 + slopes[0] * ratio))
        return self.within - np.einsum("jct,kct->jkt", shrunk, columns)


def orthonormal(lines: list["Line"]) -> tuple[Numbers, Numbers]:
    """Covariates of unit length that are orthogonal to the lines and to each other.

    For each, its product with y, and the intercept and the slope that were taken out of it in each
    arm: (q, 5, trials). Also the log determinant of the covariates' products.
    """
    products, taken_out = 0.0, []
    for line in lines:
        sums, mean_z = line.covariates, line.covariates[:, 0] / line.weight
        centred = sums[:, 1:] - sums[:, :1] * np.array([line.mean_x, line.mean_y, *mean_z])
        slope_z = centred[:, 0] / line.spread_x
        products = products + centred[:, 1:] - centred[:, :1] * np.array([line.slope, *slope_z])
        taken_out += [mean_z - slope_z * line.mean_x, slope_z]
    rows = np.concatenate([np.roll(products, -1, 1), np.stack(taken_out, 1)], 1)
    found, log_determinant = [], 0.0
    while len(rows):  # Gaussian elimination, in all trials at once
        pivot, rest = rows[0, 0], rows[0, 1:]
        found.append(rest[-5:] / np.sqrt(pivot))
        log_determinant = log_determinant + np.log(pivot)
        rows = rows[1:, 1:] - rows[1:, :1] * (rest / pivot)
    return np.array(found), log_determinant
