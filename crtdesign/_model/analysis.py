"""One planned test of the ATE or the HTE: its variance and power under a trial's assumptions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from .. import _checks as check
from .._checks import Numbers
from . import satterthwaite
from .assumptions import ZERO, Arms, Assumptions, Form, Point, assume
from .information import information
from .worst_case import AT_ENDS, THROUGHOUT, Lowest, lowest

# Power for an effect and the arms' numbers of clusters, at one cluster size and point.
PowerCurve = Callable[[Numbers, Arms], Numbers]


def critical_value(alpha: Numbers, df: Numbers = None) -> Numbers:
    """The two-sided critical value: normal, or t where `df` is given."""
    return -ndtri(alpha / 2) if df is None else -stdtrit(df, alpha / 2)


def _t_power(signal: Numbers, df: Numbers, alpha: Numbers) -> Numbers:
    from scipy.stats import nct  # slow to import, and few callers need it

    # nct.cdf returns NaN over much of the range, and nct.sf for a vast signal.
    signal, critical = np.minimum(signal, 1e4), critical_value(alpha, df)
    far_tail = np.where(signal < 8, nct.sf(critical, df, -np.minimum(signal, 8)), 0)
    return np.minimum(nct.sf(critical, df, signal) + far_tail, 1.0)


@dataclass(frozen=True)
class Analysis:
    target: str
    trial: Assumptions

    @classmethod
    def of(cls, target: str, trial: Assumptions) -> "Analysis":
        """The analysis with only those of the assumptions that bear on it."""
        if target == "hte":
            return cls(target, replace(trial, test="normal") if trial.test == "t" else trial)
        if trial.test == "satterthwaite" and trial.has_modifier:
            return cls(target, trial)
        return cls(target, replace(trial.without_modifier(), prevalence=None))

    @property
    def unit(self) -> Numbers:
        """Turns an effect into one per SD of the modifier."""
        return self.trial.sd_x if self.target == "hte" else 1.0

    def information(self, m: Numbers, at: Point) -> Numbers:
        return information(m, at if self.target == "hte" else at.for_ate(), self.trial)

    def variance(self, m: Numbers, arms: Arms, at: Point) -> Numbers:
        """Equation 3 or 4."""
        return 1 / (self.trial.precision(arms) * self.unit**2 * self.information(m, at))

    def curve(self, m: Numbers, at: Point) -> PowerCurve:
        trial = self.trial
        if trial.test == "satterthwaite":
            cluster = satterthwaite.cluster_moments(m, at, trial)
            return lambda effect, arms: satterthwaite.power(
                self.target, effect * self.unit, cluster, _as_randomized(arms), trial
            )
        per_cluster = self.information(m, at)

        def power(effect: Numbers, arms: Arms) -> Numbers:
            signal = abs(effect) * self.unit * np.sqrt(trial.precision(arms) * per_cluster)
            if trial.test == "t":
                df = sum(arms) - 2
                return (df > 1 - 1e-9) * _t_power(signal, np.maximum(df, 1), trial.alpha)
            return ndtr(signal - critical_value(trial.alpha))

        return power

    def least_information(self, m: Numbers, sign: int = 1) -> Lowest:
        """One cluster's least information over the ranges, or with sign −1 its greatest."""
        m = np.asarray(m)[..., None]
        scan = THROUGHOUT if sign < 0 and self.trial.has_slope else AT_ENDS
        found = lowest(lambda at: sign * self.information(m, at), self.trial, scan)
        return found._replace(value=sign * found.value)

    def least_power(self, effect: float, m: float, arms: Arms, sign: int = 1) -> Lowest:
        """One design's least power over the ranges, or with sign −1 its greatest."""
        if self.trial.test == "satterthwaite":
            # Power falls as the slope varies more, so that only the ends of that range matter.
            found = lowest(
                lambda at: sign * self.curve(m, at)(effect, arms), self.trial, (9, 4, 2), zooms=2
            )
            return found._replace(value=sign * found.value)
        found = self.least_information(m, sign)
        return found._replace(value=self.curve(m, found.at)(effect, arms))

    def checked_arms(self, n: Numbers) -> Arms:
        """The arms of `n` clusters, which must be enough for the test."""
        arms, test = self.trial.arms(n), self.trial.test
        if test == "t" and np.any(n < 3):
            raise ValueError(
                f"The t test has n − 2 df, so n must be at least 3, but is {np.min(n):g}."
            )
        if test == "satterthwaite":
            whole = np.broadcast_arrays(*_as_randomized(arms))
            few = ~satterthwaite.has_enough_clusters((whole[0], whole[1]), self.trial)
            if few.any():
                control, treated = (arm[few].flat[0] for arm in whole)
                raise ValueError(
                    f"Satterthwaite's test needs n to be at least {4 + self.trial.has_modifier}, "
                    f"with 2 clusters in each arm, but the arms have {control:g} and {treated:g}. "
                    "Raise n, or bring allocation nearer to 0.5."
                )
        return arms

    def checked_effect(self, name: str, effect: Numbers, form: Form = "numbers") -> Numbers:
        """The effect, which for a binary outcome must fit the risks or follows from them."""
        risks = self.trial.risks
        if self.target == "ate" and risks is not None and (effect is None or effect is ZERO):
            return risks[1] - risks[0]
        if effect is None:
            raise ValueError(f"{name} is needed: give the effect to be detected.")
        effect = (check.numbers if form == "arrays" else check.number)(name, effect)
        if risks is None:
            return effect
        if self.target == "hte":
            self._require_possible_risks(name, effect)
        elif not np.allclose(effect, risks[1] - risks[0], rtol=1e-6, atol=1e-12):
            raise ValueError(
                f"{name} contradicts risks, by which the effect is treated minus control, "
                f"{np.round(risks[1] - risks[0], 12)}. Leave {name} out, or change the risks."
            )
        return effect

    def subgroup_risks(self, effect: Numbers, sds: float = 1) -> tuple[Numbers, Numbers]:
        """The treated arm's risk in the two subgroups, or `sds` below and above the mean x."""
        trial = self.trial
        assert trial.risks is not None
        if trial.prevalence is None:
            low, high = -sds * trial.sd_x, sds * trial.sd_x
        else:
            low, high = -trial.prevalence, 1 - trial.prevalence
        return trial.risks[1] + effect * low, trial.risks[1] + effect * high

    def _require_possible_risks(self, name: str, effect: Numbers) -> None:
        risks = np.array(np.broadcast_arrays(*self.subgroup_risks(effect)))
        outside = abs(risks - 0.5) > 0.5 + 1e-12
        if outside.any():
            where = (
                "one SD from the modifier's mean"
                if self.trial.prevalence is None
                else "in a subgroup"
            )
            raise ValueError(
                f"{name} takes the treated arm's risk to {risks[outside].flat[0]:.3g} {where}, "
                "but a risk must stay between 0 and 1. Give a smaller difference of risk "
                "differences for each unit of the modifier, or change the risks."
            )


def _as_randomized(arms: Arms) -> Arms:
    """With few clusters, half of one matters: a whole n is split into whole arms."""
    n = np.round(sum(arms))
    whole, treated = abs(sum(arms) - n) < 1e-9, np.round(arms[1])
    return np.where(whole, n - treated, arms[0]), np.where(whole, treated, arms[1])


def checked_analysis(arguments: Mapping[str, Any], form: Form, target: object) -> Analysis:
    target = check.choice("target", target, ["ate", "hte"])
    trial = assume(arguments, form, hte=target == "hte")
    if trial.test == "t" and target == "hte":
        raise ValueError(
            "test must be 'normal' or 'satterthwaite' for the HTE, but is 't'. "
            "simulate_power has a t test for it."
        )
    return Analysis.of(target, trial)
