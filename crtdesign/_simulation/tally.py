"""Running counts of how simulated trials come out."""

from typing import NamedTuple

import numpy as np

from .._checks import Numbers
from .._model.analysis import critical_value
from .binary import BinaryArm
from .population import Population
from .reml import Arm, Likelihood
from .sums import draw_arm
from .trials import require_few_enough_people

# The most that are drawn at once: these bound the memory.
_CLUSTERS, _PEOPLE = 40_000, 400_000


class Tested(NamedTuple):
    """Of the trials that could be fitted: arrays of (trial, test), the ATE's test first."""

    estimate: Numbers
    threshold: Numbers
    df: Numbers

    def rejections(self) -> Numbers:
        return (abs(self.estimate) > self.threshold).sum(0)


class Tally:
    """Each count has an entry for the ATE and one for the HTE."""

    def __init__(self, model: Population, fit_slope: bool, rng: np.random.Generator) -> None:
        self._model, self._fit_slope, self._rng = model, fit_slope, rng
        self._effects = np.array([model.effect_ate, model.effect_hte])
        self.fitted = 0
        self.rejections, self.false_rejections = np.zeros(2), np.zeros(2)
        self._errors, self._squared_errors, self._inverse_df = np.zeros((3, 2))
        n, risks = sum(model.arm_clusters), model.trial.risks
        self.batch = max(1, _CLUSTERS // n)
        if risks is not None:
            require_few_enough_people(model)
            self.batch = max(1, min(self.batch, _PEOPLE // (n * model.m)))
            slope = model.effect_hte * model.trial.sd_x
            self._binary = [
                BinaryArm(model, *each) for each in [risks[:1], risks[1:], (risks[1], slope)]
            ]

    @property
    def variance(self) -> Numbers:
        return (self._squared_errors - self._errors**2 / self.fitted) / (self.fitted - 1)

    @property
    def df(self) -> list[float | None]:
        if self._model.trial.test == "satterthwaite":
            return (self.fitted / self._inverse_df).tolist()
        return list(self._fixed_df())

    def add(self, trials: int) -> None:
        shapes = [(clusters, trials) for clusters in self._model.arm_clusters]
        with np.errstate(all="ignore"):  # in the trials that cannot be fitted
            run = self._continuous if self._model.trial.risks is None else self._with_risks
            tested, false_rejections = run(*shapes)
        errors = tested.estimate - self._effects
        self.fitted += len(errors)
        self.rejections += tested.rejections()
        self.false_rejections += false_rejections
        self._errors += errors.sum(0)
        self._squared_errors += (errors**2).sum(0)
        self._inverse_df += (1 / tested.df).sum(0)

    def _continuous(self, *shapes: tuple[int, int]) -> tuple[Tested, Numbers]:
        """A true effect shifts its estimate by exactly that much and changes nothing else in the
        fit, so one trial drawn without effects serves for both power and type I error."""
        arms = [
            draw_arm(self._model, each, self._rng, fit_slope=self._fit_slope) for each in shapes
        ]
        null = self._test(arms)
        return null._replace(estimate=null.estimate + self._effects), null.rejections()

    def _with_risks(self, *shapes: tuple[int, int]) -> tuple[Tested, Numbers]:
        """Here an effect changes the variances too, so each null hypothesis has its own draw."""
        untreated, without_hte, with_hte = self._binary
        control = untreated.draw(shapes[0], self._rng, fit_slope=self._fit_slope)
        tested = {
            arm: self._test([control, arm.draw(shapes[1], self._rng, fit_slope=self._fit_slope)])
            for arm in dict.fromkeys(self._binary)
        }
        return tested[with_hte], [
            tested[untreated].rejections()[0],
            tested[without_hte].rejections()[1],
        ]

    def _test(self, arms: list[Arm]) -> Tested:
        trial, fit = self._model.trial, Likelihood(arms).fit()
        units = trial.sd_y / np.array([1, trial.sd_x])
        estimate, standard_error = np.stack([fit.ate(), fit.hte()], axis=-1) * units
        if trial.test == "satterthwaite":
            df = fit.satterthwaite_df().T
            critical = critical_value(trial.alpha, df)
        else:
            df = np.ones_like(estimate)
            critical = np.array([critical_value(trial.alpha, each) for each in self._fixed_df()])
        usable = _modifier_varies(arms[0]) & _modifier_varies(arms[1])
        usable &= np.isfinite(estimate * standard_error / df).all(1)
        return Tested(estimate[usable], (critical * standard_error)[usable], df[usable])

    def _fixed_df(self) -> tuple[int | None, int | None]:
        model, n = self._model, sum(self._model.arm_clusters)
        if model.trial.test != "t":
            return None, None
        if model.trial.low.icc_x == 1:
            return n - 4, n - 4
        analysed = round(model.m * n * (1 - model.trial.dropout))
        return n - 2, n - 2 if self._fit_slope else max(analysed - n - 2, 1)


def _modifier_varies(arm: Arm) -> Numbers:
    clusters, total, _, squares = (arm.moments[:4] * (arm.sizes > 0)).sum(1)
    return arm.within[0] + squares - total**2 / clusters > 1e-10 * squares
