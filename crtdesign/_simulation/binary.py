"""Real 0/1 outcomes, drawn person by person.

A cluster's risk is beta distributed with the stated ICC. The modifier and the cluster's own slope
add to it on the risk scale. Where the sum would still pass 0 or 1, it is cut off.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._checks import Numbers
from .population import Population, chances
from .reml import Arm, summarise

_CALIBRATION_SIZES = np.full(6000, 5)


def draw_modifier(model: Population, sizes: Numbers, rng: np.random.Generator) -> Numbers:
    """x for each person of each cluster: in SDs about 0, or if binary, 0 or 1."""
    level = model.cluster_levels(sizes.shape, rng).repeat(sizes)
    if model.trial.prevalence is None:
        return rng.normal(level, (1 - model.trial.low.icc_x) ** 0.5)
    return rng.binomial(1, level)


def standardised(model: Population, x: Numbers) -> Numbers:
    prevalence = model.trial.prevalence
    return x if prevalence is None else (x - prevalence) / model.trial.sd_x


def cluster_sums(values: Numbers, sizes: Numbers) -> Numbers:
    sums = np.zeros(len(sizes))
    sums[sizes > 0] = np.add.reduceat(values, (sizes.cumsum() - sizes)[sizes > 0], dtype=float)
    return sums


def about_cluster_mean(x: Numbers, sizes: Numbers) -> Numbers:
    return x - (cluster_sums(x, sizes) / np.maximum(sizes, 1)).repeat(sizes)


@dataclass(frozen=True)
class BinaryArm:
    """An arm with this mean `risk`, which changes by `slope` for each SD of x."""

    model: Population
    risk: float
    slope: float = 0.0

    @cached_property
    def _room(self) -> tuple[float, float]:
        """How far a cluster's risk may lie below and above the arm's. It leaves room for both
        subgroups, or for two SDs of x, as far as the ICC allows."""
        trial = self.model.trial
        ends = (
            np.array([-2, 2])
            if trial.prevalence is None
            else standardised(self.model, np.arange(2))
        )
        changes = np.linspace(1, 0, 21)[:, None] * np.sort(self.slope * ends)
        below, above = self.risk + changes[:, 0], 1 - self.risk - changes[:, 1]
        enough = np.maximum(below, 0) * above > 1.5 * trial.low.icc_y * self.risk * (1 - self.risk)
        first = np.argmax(enough) if enough.any() else -1
        return below[first], above[first]

    def _terms(self, x: Numbers, sizes: Numbers, rng: np.random.Generator) -> list[Numbers]:
        icc_y, _, slope_sd = self.model.trial.low
        variance, (below, above) = self.risk * (1 - self.risk), self._room
        spread = icc_y * variance / (below * above)
        own_risk = (below + above) * chances(
            below / (below + above), spread, sizes.shape, rng
        ) - below
        terms = [1.0, x, own_risk.repeat(sizes)]
        if slope_sd:
            own_slope = rng.normal(0, slope_sd * variance**0.5, sizes.shape)
            terms.append(own_slope.repeat(sizes) * about_cluster_mean(x, sizes))
        return terms

    @cached_property
    def _coefficients(self) -> Numbers:
        """The cut-off would flatten every term. These leave each as stated once it is made."""
        rng = np.random.default_rng(0)
        x = standardised(self.model, draw_modifier(self.model, _CALIBRATION_SIZES, rng))
        terms = np.array(np.broadcast_arrays(*self._terms(x, _CALIBRATION_SIZES, rng)))
        stated = np.array([self.risk, self.slope, 1, 1])[: len(terms)]
        regression, coefficients = np.linalg.pinv(terms @ terms.T) @ terms, stated
        for _ in range(12):
            linear = coefficients @ terms
            coefficients = stated + regression @ (linear - linear.clip(0, 1))
        return coefficients

    def outcomes(self, x: Numbers, sizes: Numbers, rng: np.random.Generator) -> Numbers:
        """Whether each person, with standardised modifier `x`, has the event."""
        terms = zip(self._coefficients, self._terms(x, sizes, rng), strict=True)
        return rng.random(len(x)) < sum(coefficient * term for coefficient, term in terms)

    def draw(self, shape: tuple[int, int], rng: np.random.Generator, *, fit_slope: bool) -> Arm:
        """This arm of many trials, with y divided by its observed SD in each, so that the two
        arms may have different variances. `shape` is (clusters, trials)."""
        people = np.broadcast_to(self.model.sizes(shape, rng), shape)
        sizes = people.astype(np.int64).ravel()
        x = standardised(self.model, draw_modifier(self.model, sizes, rng))
        y, dx = self.outcomes(x, sizes, rng), about_cluster_mean(x, sizes)
        total_x, events, xx, xy = (
            cluster_sums(each, sizes).reshape(shape) for each in (x, y, dx * dx, dx * y)
        )
        risk = events.sum(0) / people.sum(0)
        unit, counted = np.sqrt(risk * (1 - risk)), np.maximum(people, 1)
        slopes = np.where(xx > 1e-20, [xx, xy / unit], 0)
        within = np.stack([*slopes.sum(1), (events - events**2 / counted).sum(0) / unit**2])
        mean_x, mean_y = total_x / counted, events / counted / unit
        arm = summarise(people, mean_x, mean_y, within, slopes if fit_slope else None)
        return replace(arm, unit=unit)
