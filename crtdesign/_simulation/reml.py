"""REML for a model with a line for each arm, for many trials at once.

y = intercept[arm] + slope[arm]·x + cluster effect + error is the paper's model (equation 2). A
random slope on x about its cluster's mean may be added. The likelihood needs only sums over
clusters, for their means, their own slopes and what is left over are independent.

The variances are searched as stretches: log(1 + m·σγ²/σε²) for the clusters, with m a typical size,
and log(1 + Sxx·τ²/σε²) for the slope. A stretch of 0 is a variance of 0.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._checks import Numbers
from . import newton

_SCAN = np.array([0, 0.15, 0.4, 0.8, 1.3, 2, 3, 4, 6, 9, 14, 25])
MAX_STRETCH = _SCAN[-1]


@dataclass(frozen=True)
class Arm:
    """One arm of each trial. The last axis of every array runs over trials."""

    sizes: Numbers  # (groups of clusters that share a size, trials)
    moments: Numbers  # (6, groups, trials): sums of 1, x̄, ȳ, x̄², x̄ȳ, ȳ² over a group's clusters
    within: Numbers  # (3, trials): sums of xx, xy, yy about the cluster means
    slopes: Numbers = None  # (2, clusters, trials): each cluster's xx and xy, to fit a random slope
    unit: Numbers = 1.0  # what y has been divided by


def summarise(
    sizes: Numbers, mean_x: Numbers, mean_y: Numbers, within: Numbers, slopes: Numbers = None
) -> Arm:
    """An arm from arrays of (clusters, trials). `sizes` is one number if all are equal."""
    moments = np.stack(
        [np.ones_like(mean_x), mean_x, mean_y, mean_x**2, mean_x * mean_y, mean_y**2]
    )
    if np.ndim(sizes) == 0:  # equal clusters get equal weights, so their sums suffice
        return Arm(np.full((1, 1), sizes), moments.sum(1, keepdims=True), within, slopes)
    return Arm(sizes, moments, within, slopes)


def _between(arm: Arm, ratio: Numbers) -> list[Numbers]:
    """The cluster means' weight, x̄, ȳ, their xx, xy and yy, and their log determinant."""
    inflation = 1 + arm.sizes * ratio
    weight, x, y, xx, xy, yy = np.einsum("mgt,gt->mt", arm.moments, arm.sizes / inflation)
    penalty = np.einsum("gt,gt->t", arm.moments[0], np.log(inflation)) + np.log(weight)
    mean_x, mean_y = x / weight, y / weight
    return [weight, mean_x, mean_y, xx - x * mean_x, xy - x * mean_y, yy - y * mean_y, penalty]


def _within(arm: Arm, ratio: Numbers) -> list[Numbers]:
    """The weighted xx and xy within clusters, the change in yy, and the log determinant."""
    if arm.slopes is None:
        return [arm.within[0], arm.within[1], 0.0, 0.0]
    inflation = 1 + arm.slopes[0] * ratio
    xx, xy = arm.slopes / inflation
    explained = ratio * np.einsum("ct,ct->t", xy, arm.slopes[1])
    return [xx.sum(0), xy.sum(0), -explained, np.log(inflation).sum(0)]


class Line:
    """One arm's generalised least-squares line. Variances are in units of the error's."""

    def __init__(self, unit: Numbers, between: list[Numbers], within: list[Numbers]) -> None:
        self.unit, (self.weight, self.mean_x, self.mean_y, xx, xy, yy, penalty) = unit, between
        self.spread_x, covariation = xx + within[0], xy + within[1]
        self.slope = covariation / self.spread_x
        # What the residual sum of squares has beyond the yy within clusters.
        self.excess = yy + within[2] - self.slope * covariation
        self.penalty = penalty + within[3] + np.log(self.spread_x)

    @property
    def intercept(self) -> Numbers:
        return self.mean_y - self.slope * self.mean_x

    @property
    def intercept_variance(self) -> Numbers:
        return 1 / self.weight + self.mean_x**2 / self.spread_x


@dataclass(frozen=True)
class Fit:
    likelihood: "Likelihood"
    lines: list[Line]
    stretch: Numbers
    slope_stretch: Numbers

    @cached_property
    def _relative_excess(self) -> Numbers:
        return sum(line.excess for line in self.lines) / self.likelihood.within_squares

    @property
    def deviance(self) -> Numbers:
        """−2 log likelihood up to a constant, at the best error variance."""
        misfit = self.likelihood.df * np.log1p(self._relative_excess)
        return misfit + sum(line.penalty for line in self.lines)

    @property
    def error_variance(self) -> Numbers:
        return self.likelihood.within_squares * (1 + self._relative_excess) / self.likelihood.df

    @property
    def cluster_variance(self) -> Numbers:
        return self.likelihood.ratio(self.stretch) * self.error_variance

    @property
    def slope_variance(self) -> Numbers:
        return self.likelihood.slope_ratio(self.slope_stretch) * self.error_variance

    def ate(self) -> tuple[Numbers, Numbers]:
        """The second arm's effect at x = 0, and its standard error."""
        return self._contrast([(line.intercept, line.intercept_variance) for line in self.lines])

    def hte(self) -> tuple[Numbers, Numbers]:
        """The difference between the arms' slopes, and its standard error."""
        return self._contrast([(line.slope, 1 / line.spread_x) for line in self.lines])

    def _contrast(self, by_arm: list[tuple[Numbers, Numbers]]) -> tuple[Numbers, Numbers]:
        (control, first), (treated, second), (a, b) = *by_arm, (line.unit for line in self.lines)
        return b * treated - a * control, np.sqrt(
            self.error_variance * (a**2 * first + b**2 * second)
        )

    def satterthwaite_df(self) -> Numbers:
        """The ATE's and the HTE's: 2V²/(g′Ag), leaving out a variance that is estimated as 0.

        With the error variance profiled out, 1/df is the reciprocal of its own df, plus d′H⁻¹d for
        the gradient d of log V and the Hessian H of the deviance.
        """
        point = np.array(np.broadcast_arrays(self.stretch, self.slope_stretch))
        stretches, slope_stretches = newton.around(point)
        grid = self.likelihood.surface(
            stretches,
            slope_stretches,
            lambda fit: [fit.deviance, 2 * np.log(fit.ate()[1]), 2 * np.log(fit.hte()[1])],
        )
        deviance, *variances = (newton.local(grid[:, :, each]) for each in range(3))
        spreads = [
            (each.gradient * newton.solve(deviance.hessian, each.gradient, point > 0)).sum(0)
            for each in variances
        ]
        return 1 / (1 / self.likelihood.df + np.array(spreads))


@dataclass(frozen=True)
class Likelihood:
    """The restricted likelihood of each trial. x must vary within every arm."""

    arms: list[Arm]

    @cached_property
    def _people(self) -> Numbers:
        return sum((arm.moments[0] * arm.sizes).sum(0) for arm in self.arms)

    @cached_property
    def _size(self) -> Numbers:
        """The size of the average person's cluster."""
        return (
            sum((arm.moments[0] * arm.sizes * arm.sizes).sum(0) for arm in self.arms) / self._people
        )

    @cached_property
    def _spread(self) -> Numbers:
        """Likewise for a cluster's xx; infinite where there is no slope to fit."""
        if self.arms[0].slopes is None:
            return np.inf
        xx = np.concatenate([arm.slopes[0] for arm in self.arms])
        return np.where(xx.any(0), (xx**2).sum(0) / np.maximum(xx.sum(0), 1e-300), np.inf)

    @cached_property
    def df(self) -> Numbers:
        return self._people - 2 * len(self.arms)

    @cached_property
    def within_squares(self) -> Numbers:
        return sum(arm.within[2] for arm in self.arms)

    def ratio(self, stretch: Numbers) -> Numbers:
        """Cluster variance over error variance."""
        return np.expm1(stretch) / self._size

    def slope_ratio(self, slope_stretch: Numbers) -> Numbers:
        """Slope variance over error variance."""
        return np.expm1(slope_stretch) / self._spread

    def surface(
        self,
        stretches: Sequence[Numbers],
        slope_stretches: Sequence[Numbers],
        measure: Callable[[Fit], Numbers] = lambda fit: fit.deviance,
    ) -> Numbers:
        """A measure of the fit at every pair of stretches. Each half is summed only once."""
        if self.arms[0].slopes is None:
            slope_stretches = [0.0]
        halves = [
            [_within(arm, self.slope_ratio(at)) for arm in self.arms] for at in slope_stretches
        ]
        units, rows = [arm.unit for arm in self.arms], []
        for stretch in stretches:
            between = [_between(arm, self.ratio(stretch)) for arm in self.arms]
            fits = (
                Fit(self, list(map(Line, units, between, within)), stretch, slope_stretch)
                for slope_stretch, within in zip(slope_stretches, halves, strict=True)
            )
            rows.append([measure(fit) for fit in fits])
        return np.array(rows)

    def deviance(self, stretch: Numbers, slope_stretch: Numbers = 0.0) -> Numbers:
        return self.surface([stretch], [slope_stretch])[0, 0]

    def fit(self) -> Fit:
        def deviances(first: Sequence[Numbers], second: Sequence[Numbers]) -> Numbers:
            return np.nan_to_num(
                self.surface(first, second), nan=np.inf, neginf=np.inf, posinf=np.inf
            )

        with np.errstate(all="ignore"):  # far from the best fit, rounding can leave no residual
            stretch, slope_stretch = newton.minimise(deviances, _SCAN)
            return self.surface([stretch], [slope_stretch], lambda fit: fit)[0, 0]
