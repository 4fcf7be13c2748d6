"""REML for a random-intercept model with a line for each arm, for many trials at once.

y = intercept[arm] + slope[arm]·x + cluster effect + error is the paper's model (equation 2).
Its likelihood needs only sums over clusters. The variances are searched through one number,
the stretch log(1 + m·σγ²/σε²), with m the mean cluster size: 0 means no cluster variance.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._checks import Numbers

_SCAN = np.array([0, 0.15, 0.4, 0.8, 1.3, 2, 3, 4, 6, 9, 14, 25])
_GOLDEN = (5**0.5 - 1) / 2
_GOLDEN_STEPS = 28
MAX_STRETCH = _SCAN[-1]


@dataclass(frozen=True)
class Arm:
    """One arm of each trial. The last axis of every array runs over trials."""

    sizes: Numbers  # (groups of clusters that share a size, trials)
    moments: Numbers  # (6, groups, trials): sums of 1, x̄, ȳ, x̄², x̄ȳ, ȳ² over a group's clusters
    within: Numbers  # (3, trials): sums of xx, xy, yy about the cluster means


def summarise(sizes: Numbers, mean_x: Numbers, mean_y: Numbers, within: Numbers) -> Arm:
    """An arm from arrays of (clusters, trials). `sizes` is one number if all are equal."""
    moments = np.stack(
        [np.ones_like(mean_x), mean_x, mean_y, mean_x**2, mean_x * mean_y, mean_y**2]
    )
    if np.ndim(sizes) == 0:  # equal clusters get equal weights, so their sums suffice
        return Arm(np.full((1, 1), sizes), moments.sum(1, keepdims=True), within)
    return Arm(sizes, moments, within)


@dataclass(frozen=True)
class Line:
    """One arm's generalised least-squares line. Variances are in units of the error's."""

    weight: Numbers
    mean_x: Numbers
    mean_y: Numbers
    spread_x: Numbers
    slope: Numbers
    residual: Numbers

    @property
    def intercept(self) -> Numbers:
        return self.mean_y - self.slope * self.mean_x

    @property
    def intercept_variance(self) -> Numbers:
        return 1 / self.weight + self.mean_x**2 / self.spread_x


def _line(arm: Arm, inflation: Numbers) -> Line:
    weight, x, y, xx, xy, yy = np.einsum("mgt,gt->mt", arm.moments, arm.sizes / inflation)
    mean_x, mean_y = x / weight, y / weight
    spread_x = arm.within[0] + xx - x * mean_x
    covariation = arm.within[1] + xy - x * mean_y
    slope = covariation / spread_x
    residual = arm.within[2] + yy - y * mean_y - slope * covariation
    return Line(weight, mean_x, mean_y, spread_x, slope, residual)


@dataclass(frozen=True)
class Fit:
    lines: list[Line]
    stretch: Numbers
    error_variance: Numbers
    cluster_variance: Numbers

    def ate(self) -> tuple[Numbers, Numbers]:
        """The second arm's effect at x = 0, and its standard error."""
        control, treated = self.lines
        variance = control.intercept_variance + treated.intercept_variance
        return treated.intercept - control.intercept, np.sqrt(self.error_variance * variance)

    def hte(self) -> tuple[Numbers, Numbers]:
        """The difference between the arms' slopes, and its standard error."""
        control, treated = self.lines
        variance = 1 / control.spread_x + 1 / treated.spread_x
        return treated.slope - control.slope, np.sqrt(self.error_variance * variance)


@dataclass(frozen=True)
class Likelihood:
    """The restricted likelihood of each trial. x must vary within every arm."""

    arms: list[Arm]

    @cached_property
    def _people(self) -> Numbers:
        return sum((arm.moments[0] * arm.sizes).sum(0) for arm in self.arms)

    @cached_property
    def _mean_size(self) -> Numbers:
        return self._people / sum(arm.moments[0].sum(0) for arm in self.arms)

    @cached_property
    def _df(self) -> Numbers:
        return self._people - 2 * len(self.arms)

    def ratio(self, stretch: Numbers) -> Numbers:
        """Cluster variance over error variance."""
        return np.expm1(stretch) / self._mean_size

    def deviance(self, stretch: Numbers) -> Numbers:
        """−2 log likelihood up to a constant, at the best error variance."""
        ratio, residual, penalty = self.ratio(stretch), 0.0, 0.0
        for arm in self.arms:
            inflation = 1 + arm.sizes * ratio
            line = _line(arm, inflation)
            residual += line.residual
            penalty += np.einsum("gt,gt->t", arm.moments[0], np.log(inflation))
            penalty += np.log(line.weight * line.spread_x)
        return self._df * np.log(residual) + penalty

    def fit(self) -> Fit:
        stretch = self._best_stretch()
        ratio = self.ratio(stretch)
        lines = [_line(arm, 1 + arm.sizes * ratio) for arm in self.arms]
        error_variance = sum(line.residual for line in lines) / self._df
        return Fit(lines, stretch, error_variance, ratio * error_variance)

    def _best_stretch(self) -> Numbers:
        """A scan, since the likelihood can have two peaks, then a golden-section search."""
        scan = np.array([self.deviance(stretch) for stretch in _SCAN])
        best = scan.argmin(0)
        low, high = _SCAN[np.maximum(best - 1, 0)], _SCAN[np.minimum(best + 1, len(_SCAN) - 1)]
        # `kept` is the best point so far, and lies nearer to `near` than to `far`.
        near, far = low, high
        kept = far + _GOLDEN * (near - far)
        value = self.deviance(kept)
        for _ in range(_GOLDEN_STEPS):
            probe = near + _GOLDEN * (far - near)
            probed = self.deviance(probe)
            better = probed < value
            near, far = np.where(better, kept, probe), np.where(better, far, near)
            kept, value = np.where(better, probe, kept), np.minimum(probed, value)
        return np.where(scan[0] <= value, 0.0, kept)
