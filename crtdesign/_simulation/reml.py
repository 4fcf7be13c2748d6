"""REML for a model with a line for each arm, for many trials at once.

y = intercept[arm] + slope[arm]·x + cluster effect + error is the paper's model (equation 2). A
random slope on x about its cluster's mean may be added. The likelihood needs only sums over
clusters, for their means, their own slopes and what is left over are independent.
Adjustment is in `covariates`.

With r = σγ²/σε², a cluster's mean has the weight m/(1 + m·r). With t = τ²/σε², its own slope has
the weight Sxx/(1 + Sxx·t). If Q is the weighted residual sum of squares, the best σε² is Q/df, and

    −2 log likelihood = df·log Q + Σ log(1 + m·r) + Σ log(1 + Sxx·t) + log det(X′WX) + a constant

The variances are searched as stretches: log(1 + m·σγ²/σε²) for the clusters, with m a typical size,
and log(1 + Sxx·τ²/σε²) for the slope. A stretch of 0 is a variance of 0.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._checks import Numbers
from .._model import distributions
from .._model.contrasts import Contrast, combined
from . import newton
from .covariates import Covariates, orthonormal

_SCAN = np.array([0, 0.15, 0.4, 0.8, 1.3, 2, 3, 4, 6, 9, 14, 25])
MAX_STRETCH = _SCAN[-1]
_INTERCEPTS, _SLOPES = Contrast((1, 1), None), Contrast(None, (1, 1))


@dataclass(frozen=True)
class Arm:
    """One arm of each trial. The last axis of every array runs over trials."""

    sizes: Numbers  # (groups of clusters that share a size, trials)
    moments: Numbers  # (6, groups, trials): sums of 1, x̄, ȳ, x̄², x̄ȳ, ȳ² over a group's clusters
    within: Numbers  # (3, trials): sums of xx, xy, yy about the cluster means
    slopes: Numbers = None  # (2, clusters, trials): each cluster's xx and xy, to fit a random slope
    covariates: Covariates | None = None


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
    """The cluster means' weight, x̄, ȳ, their xx, xy and yy, log determinant and covariates."""
    inflation = 1 + arm.sizes * ratio
    weights = arm.sizes / inflation
    weight, x, y, xx, xy, yy = np.einsum("mgt,gt->mt", arm.moments, weights)
    penalty = np.einsum("gt,gt->t", arm.moments[0], np.log(inflation)) + np.log(weight)
    mean_x, mean_y = x / weight, y / weight
    spreads = xx - x * mean_x, xy - x * mean_y, yy - y * mean_y
    covariates = arm.covariates.weighted_between(weights) if arm.covariates else 0.0
    return [weight, mean_x, mean_y, *spreads, penalty, covariates]


def _within(arm: Arm, ratio: Numbers) -> list[Numbers]:
    """The weighted xx and xy within clusters, the change in yy, log determinant and covariates."""
    covariates = arm.covariates.weighted_within(arm.slopes, ratio) if arm.covariates else 0.0
    if arm.slopes is None:
        return [arm.within[0], arm.within[1], 0.0, 0.0, covariates]
    inflation = 1 + arm.slopes[0] * ratio
    xx, xy = arm.slopes / inflation
    explained = ratio * np.einsum("ct,ct->t", xy, arm.slopes[1])
    return [xx.sum(0), xy.sum(0), -explained, np.log(inflation).sum(0), covariates]


class Line:
    """One arm's generalised least-squares line. Variances are in units of the error's."""

    def __init__(self, between: list[Numbers], within: list[Numbers]) -> None:
        self.weight, self.mean_x, self.mean_y, xx, xy, yy, penalty, covariates = between
        self.covariates = covariates + within[4]
        self.spread_x, covariation = xx + within[0], xy + within[1]
        self.slope = covariation / self.spread_x
        # What the residual sum of squares has beyond the yy within clusters.
        self.excess = yy + within[2] - self.slope * covariation
        self.penalty = penalty + within[3] + np.log(self.spread_x)

    @property
    def intercept(self) -> Numbers:
        return self.mean_y - self.slope * self.mean_x


@dataclass(frozen=True)
class Fit:
    likelihood: "Likelihood"
    lines: list[Line]
    stretch: Numbers
    slope_stretch: Numbers

    @cached_property
    def _covariates(self) -> tuple[Numbers, Numbers]:
        return orthonormal(self.lines) if self.likelihood.arms[0].covariates else ([], 0.0)

    @cached_property
    def _relative_excess(self) -> Numbers:
        explained = sum(each[0] ** 2 for each in self._covariates[0])
        excess = sum(line.excess for line in self.lines) - explained
        return excess / self.likelihood.within_squares

    @property
    def deviance(self) -> Numbers:
        """−2 log likelihood up to a constant, at the best error variance."""
        misfit = self.likelihood.df * np.log1p(self._relative_excess)
        return misfit + sum(line.penalty for line in self.lines) + self._covariates[1]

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
        return self.estimate(_INTERCEPTS), np.sqrt(self.covariance(_INTERCEPTS, _INTERCEPTS))

    def hte(self) -> tuple[Numbers, Numbers]:
        """The difference between the arms' slopes, and its standard error."""
        return self.estimate(_SLOPES), np.sqrt(self.covariance(_SLOPES, _SLOPES))

    def estimate(self, contrast: Contrast) -> Numbers:
        lines = [each for line in self.lines for each in (line.intercept, line.slope)]
        imbalance = sum(each[0] * _difference(contrast, each[1:]) for each in self._covariates[0])
        return _difference(contrast, lines) - imbalance

    def covariance(self, first: Contrast, second: Contrast) -> Numbers:
        """A line's height at its mean x and its slope are uncorrelated."""
        total = 0.0
        for line, (a, b), (c, d) in zip(self.lines, first.by_arm(), second.by_arm(), strict=True):
            levers = (b - a * line.mean_x) * (d - c * line.mean_x)
            total = total + a * c / line.weight + levers / line.spread_x
        for each in self._covariates[0]:
            total = total + _difference(first, each[1:]) * _difference(second, each[1:])
        return self.error_variance * total

    def satterthwaite_df(self, contrasts: Sequence[Contrast] = (_INTERCEPTS, _SLOPES)) -> Numbers:
        """Each contrast's: 2V²/Var(V), leaving out a variance that is estimated as 0.

        That is 1/df = Var(log V)/2. V is the error variance times a function of the stretches. The
        first gives 1/df its own df's reciprocal. The stretches have the covariance 2H⁻¹, for the
        Hessian H of the profiled deviance, so by the delta method they add d′H⁻¹d, where d is the
        gradient of log V. Both d and H are finite differences on one 3 × 3 grid.
        """
        point = np.array(np.broadcast_arrays(self.stretch, self.slope_stretch))
        stretches, slope_stretches = newton.around(point)
        grid = self.likelihood.surface(
            stretches,
            slope_stretches,
            lambda fit: [fit.deviance, *(np.log(fit.covariance(it, it)) for it in contrasts)],
        )
        deviance, *variances = map(newton.local, np.moveaxis(grid, 2, 0))
        spreads = [
            (each.gradient * newton.solve(deviance.hessian, each.gradient, point > 0)).sum(0)
            for each in variances
        ]
        return 1 / (1 / self.likelihood.df + np.array(spreads))

    def omnibus_df(self, first: Contrast, second: Contrast) -> Numbers:
        """Of the test of two contrasts, which as in lmerTest are turned until uncorrelated."""
        spread = self.covariance(first, first) - self.covariance(second, second)
        angle = np.arctan2(2 * self.covariance(first, second), spread) / 2
        cos, sin = np.cos(angle), np.sin(angle)
        turned = [combined(cos, first, sin, second), combined(-sin, first, cos, second)]
        return distributions.omnibus_df(*self.satterthwaite_df(turned))


def _difference(contrast: Contrast, lines: Numbers) -> Numbers:
    """`lines` has the first arm's intercept and slope, and then the second's."""
    (a, b), (c, d) = contrast.by_arm()
    return c * lines[2] + d * lines[3] - a * lines[0] - b * lines[1]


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
        covariates = self.arms[0].covariates
        return self._people - 2 * len(self.arms) - (len(covariates.within) if covariates else 0)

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
        rows = []
        for stretch in stretches:
            between = [_between(arm, self.ratio(stretch)) for arm in self.arms]
            fits = (
                Fit(self, list(map(Line, between, within)), stretch, slope_stretch)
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
