"""Running counts of how simulated trials come out."""

from typing import NamedTuple

import numpy as np

from .._checks import Numbers
from .._model import distributions
from .._model.contrasts import Contrast, subgroup_weights, weighted_contrast
from .._model.risks import LINKS, by_subgroup
from .binary import BinaryArm, Scaled, standardised
from .population import Population
from .reml import Arm, Fit, Likelihood
from .sums import draw_arm
from .trials import require_few_enough_people

# The most that are drawn at once: these bound the memory.
_CLUSTERS, _PEOPLE = 40_000, 400_000


class Tested(NamedTuple):
    """The trials that could be fitted, along the last axis. Rows are the population's analyses."""

    estimate: Numbers
    error: Numbers
    critical: Numbers
    df: Numbers
    covariance: Numbers  # of the ATE and the HTE
    critical_omnibus: Numbers

    def rejections(self, effects: Numbers) -> Numbers:
        """Of each row's test; with subgroups, then of the omnibus test and that of both."""
        rejects = abs(self.estimate) > self.critical * self.error
        if len(rejects) > 2:
            ate, hte = self.error[:2] ** 2
            statistic = distributions.omnibus_statistic(self.estimate, ate, hte, self.covariance)
            both = (rejects & ((self.estimate < 0) == (effects < 0)))[2:].all(0)
            rejects = np.array([*rejects, statistic > self.critical_omnibus, both])
        return rejects.sum(1)


class Tally:
    """Each count has an entry for each of `Tested.rejections`."""

    def __init__(self, model: Population, fit_slope: bool, rng: np.random.Generator) -> None:
        self._model, self._fit_slope, self._rng = model, fit_slope, rng
        self._effects, self.fitted = np.array(model.effects)[:, None], 0
        self.rejections, self.false_rejections = np.zeros((2, 2 * len(model.effects) - 2))
        self._errors, self._squared_errors, self._inverse_df = np.zeros((3, len(model.effects)))
        n, assumed = sum(model.arm_clusters), model.assumed
        self.batch = max(1, int(_CLUSTERS / n / (1 + assumed.lost_df**2 / 6)))
        if assumed.risks is not None:
            require_few_enough_people(model)
            self.batch = max(1, min(self.batch, _PEOPLE // (n * model.m)))
            self._binary = [
                BinaryArm.of(model, assumed.risks[0]),
                BinaryArm.of(model, _treated_risk_without_hte(model)),
                BinaryArm.of(model, assumed.risks[1], model.effects[1] * (len(model.effects) == 2)),
            ]

    @property
    def variance(self) -> Numbers:
        return (self._squared_errors - self._errors**2 / self.fitted) / (self.fitted - 1)

    @property
    def df(self) -> list[float | None]:
        if self._model.assumed.test == "satterthwaite":
            return (self.fitted / self._inverse_df).tolist()
        return list(self._fixed_df())

    def add(self, trials: int) -> None:
        shapes = [(clusters, trials) for clusters in self._model.arm_clusters]
        with np.errstate(all="ignore"):  # in the trials that cannot be fitted
            run = self._continuous if self._model.assumed.risks is None else self._with_risks
            tested, false_rejections = run(*shapes)
        errors = tested.estimate - self._effects
        self.fitted += errors.shape[1]
        self.rejections += tested.rejections(self._effects)
        self.false_rejections += false_rejections
        self._errors += errors.sum(1)
        self._squared_errors += (errors**2).sum(1)
        self._inverse_df += (1 / tested.df).sum(1)

    def _continuous(self, *shapes: tuple[int, int]) -> tuple[Tested, Numbers]:
        """A true effect shifts its estimate by exactly that much and changes nothing else in the
        fit, so one trial drawn without effects serves for both power and type I error."""
        arms = [draw_arm(self._model, it, self._rng, fit_slope=self._fit_slope) for it in shapes]
        fit, contrasts = Likelihood(arms).fit(), [it.contrasts[0] for it in self._model.analyses]
        null = self._test(fit, [(fit.estimate(each), each) for each in contrasts])
        return null._replace(estimate=null.estimate + self._effects), null.rejections(self._effects)

    def _with_risks(self, *shapes: tuple[int, int]) -> tuple[Tested, Numbers]:
        """Here an effect changes the variances too, so each null hypothesis has its own draw."""
        untreated, without_hte, as_assumed = self._binary
        control, tested = untreated.draw(shapes[0], self._rng, fit_slope=self._fit_slope), {}
        for arm in dict.fromkeys(self._binary):
            treated = arm.draw(shapes[1], self._rng, fit_slope=self._fit_slope)
            fit = Likelihood([control.arm, treated.arm]).fit()
            tested[arm] = self._test(fit, _binary_effects(self._model, fit, [control, treated]))
        false_rejections = tested[untreated].rejections(self._effects)
        false_rejections[1] = tested[without_hte].rejections(self._effects)[1]
        return tested[as_assumed], false_rejections

    def _test(self, fit: Fit, effects: list[tuple[Numbers, Contrast]]) -> Tested:
        alpha, contrasts = self._model.assumed.alpha, [contrast for _, contrast in effects]
        estimate = np.array([each for each, _ in effects])
        error = np.sqrt([fit.covariance(each, each) for each in contrasts])
        if self._model.assumed.test == "satterthwaite":
            df = fit.satterthwaite_df(contrasts)
            critical = distributions.critical_value(alpha, df)
            joint_df = fit.omnibus_df(*contrasts[:2]) if len(contrasts) > 2 else None
        else:
            df, (joint_df, for_hte) = np.ones_like(estimate), self._fixed_df()
            by_row = [joint_df, for_hte, joint_df, joint_df][: len(df)]
            critical = df * [[distributions.critical_value(alpha, each)] for each in by_row]
        for_omnibus = distributions.critical_omnibus(alpha, joint_df) * np.ones(df.shape[1])
        found = estimate, error, critical, df, fit.covariance(*contrasts[:2]), for_omnibus
        usable = np.all([_modifier_varies(arm) for arm in fit.likelihood.arms], axis=0)
        usable &= np.isfinite(estimate * error / df).all(0)
        return Tested(*(each[..., usable] for each in found))

    def _fixed_df(self) -> tuple[int | None, int | None]:
        model, n, assumed = self._model, sum(self._model.arm_clusters), self._model.assumed
        if assumed.test != "t":
            return None, None
        between = int(n - 2 - assumed.lost_df)
        if assumed.low.icc_x == 1:
            return between - 2, between - 2
        analysed = round(model.m * n * (1 - assumed.dropout))
        return between, n - 2 if self._fit_slope else max(analysed - n - 2, 1)


def _binary_effects(
    model: Population, fit: Fit, arms: list[Scaled]
) -> list[tuple[Numbers, Contrast]]:
    """Each estimate from the fitted risks, and by the delta method the contrast of its variance."""
    assumed, found = model.assumed, []
    is_binary = assumed.prevalence is not None
    x = standardised(model, np.array([[0], [1]])) if is_binary else 0
    risks = np.array(
        [arm.sds * (it.intercept + it.slope * x) for arm, it in zip(arms, fit.lines, strict=True)]
    )
    # A ratio cannot be estimated without events, nor an odds ratio with nothing else.
    risks[np.isinf(LINKS[assumed.scale].of(np.array([arm.risks for arm in arms])))] = np.nan
    for analysis in model.analyses:
        link = LINKS[analysis.assumed.scale]
        sds = np.array([arm.sds for arm in arms]) * link.derivative(risks)
        effects = link.of(risks[1]) - link.of(risks[0])
        if is_binary:
            weights = subgroup_weights(analysis.target, assumed.prevalence)
            found.append((np.dot(weights, effects), weighted_contrast(weights, list(sds), assumed)))
        elif analysis.target == "ate":
            found.append((effects[0], Contrast((sds[0, 0], sds[1, 0]), None)))
        else:
            contrast = Contrast(None, (sds[0, 0] / assumed.sd_x, sds[1, 0] / assumed.sd_x))
            found.append((fit.estimate(contrast), contrast))
    return found


def _treated_risk_without_hte(model: Population) -> Numbers:
    """With the same ATE; or where that would take a subgroup past 0 or 1, with no effect at all."""
    assumed, link = model.assumed, LINKS[model.assumed.scale]
    if not assumed.has_subgroup_risks:
        return assumed.risks[1]
    risks = link.inverse(link.of(np.array(by_subgroup(assumed.risks)[0])) + model.effects[0])
    return tuple(risks.tolist()) if (abs(risks - 0.5) < 0.5).all() else assumed.risks[0]


def _modifier_varies(arm: Arm) -> Numbers:
    clusters, total, _, squares = (arm.moments[:4] * (arm.sizes > 0)).sum(1)
    return arm.within[0] + squares - total**2 / clusters > 1e-10 * squares
