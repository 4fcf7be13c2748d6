"""Power of a REML fit tested with Satterthwaite's degrees of freedom.

This approximation is crtdesign's own; docs/method.md gives its accuracy. With few clusters an
arm's information is random, and falls short of what its clusters hold. In the terms of
`cluster_moments`, that on the slope and that on the level are

    T = Σw + Σb − (Σv·x̄)²/Σv        M = Σv·T/(T + (Σv·x̄)²/Σv)

Power is that of a t test, averaged over a distribution with the mean and variance of each arm's T,
or for the ATE, of its M.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from .._checks import Numbers
from . import distributions
from .assumptions import Arms, Assumptions
from .cluster_moments import Cluster
from .contrasts import Contrast, Pair
from .quadrature import Rule, beta_rule, normal_rule

_NODES, _WEIGHTS = normal_rule(5)


def as_randomized(arms: Arms, assumed: Assumptions) -> tuple[Numbers, Numbers, Numbers]:
    """Whole arms for a whole n, since half a cluster matters here, and whether they are enough.

    Each arm needs two clusters. A modifier's slopes and the cluster covariates take df too.
    """
    n = np.rint(sum(arms))
    whole, treated = abs(sum(arms) - n) < 1e-9, np.rint(arms[1])
    control, treated = np.where(whole, n - treated, arms[0]), np.where(whole, treated, arms[1])
    fewest = 4 + assumed.has_modifier + assumed.lost_df - 1e-9
    return control, treated, (np.minimum(control, treated) >= 2 - 1e-9) & (sum(arms) >= fewest)


class ArmInformation:
    """That of an arm of k clusters. `slope` and `level` are each a mean and a variance."""

    def __init__(self, cluster: Cluster, k: Numbers, has_modifier: bool) -> None:
        self.cluster, self.k, self.has_modifier = cluster, k, has_modifier
        c = cluster
        # E (Σv·x̄)²/Σv: estimating the arm's level takes about one cluster's b.
        self.lost = np.minimum(c.vb / c.v, 0.9 * k * c.b)
        self.left = 1 - self.lost / (k * c.b)
        self.total = k * (c.w + self.left * c.b)
        # The share of T that is between clusters, and the chance that the arm can be fitted.
        self.between, self.usable = 0.0, np.maximum(1 - c.empty**k, 1e-12)
        if has_modifier:
            self.between = self.left * c.b / (c.w + self.left * c.b)
            self.usable = np.maximum(1 - c.uniform[0] ** k - c.uniform[1] ** k + c.empty**k, 1e-12)

    @cached_property
    def slope(self) -> Pair:
        """T is a sum over k clusters, less a term that is about `lost` times a χ² with 1 df."""
        c, k, left = self.cluster, self.k, self.left
        variance = k * (c.ww + 2 * left * c.wb + left**2 * c.bb) - self.total**2 / k
        return _given_some(self.total, variance + 2 * left * self.lost**2, self.usable)

    @cached_property
    def level(self) -> Pair:
        """A chance imbalance of x costs M a share of Σv, which has a beta distribution."""
        c, k = self.cluster, self.k
        cost = self.lost / (self.total + self.lost) if self.has_modifier else 0.0
        variance = k * (c.vv - c.v**2) + (k * c.v) ** 2 * 2 * cost**2 * (1 - cost) / (1 + 2 * cost)
        return _given_some(k * c.v * (1 - cost), variance, np.maximum(1 - c.empty**k, 1e-12))

    def slope_rule(self) -> Rule:
        most = self.cluster.most
        return _unbounded(*self.slope) if most is None else _bounded(*self.slope, self.k * most)


class Test(NamedTuple):
    """Of one contrast: its df, and the factor by which covariates change its noncentrality."""

    df: Numbers
    adjustment: Numbers


class RemlFit:
    """What to expect of the fit to trials with these arms."""

    def __init__(self, cluster: Cluster, arms: Arms, assumed: Assumptions) -> None:
        self.cluster, self.assumed = cluster, assumed
        *whole, enough = as_randomized(arms, assumed)
        self.arms = [ArmInformation(cluster, np.maximum(k, 2), assumed.has_modifier) for k in whole]
        self.fitted = enough * self.arms[0].usable * self.arms[1].usable

    def power(self, target: str, effects: tuple[Numbers, ...], of: list[Contrast]) -> Numbers:
        """Two-sided power; 0 with too few clusters."""
        if target == "omnibus":
            return self.fitted * self._omnibus(effects, of)
        if target == "hte" and self.assumed.risks is not None and of[0].level is None:
            return self.fitted * self._with_one_risk(effects[0], of[0])
        tests = [self._test(contrast) for contrast in of]
        powers = [
            self._single(*each, target == "ate") for each in zip(effects, of, tests, strict=True)
        ]
        if target == "both":
            return self.fitted * self._both(effects, of, tests, powers)
        return self.fitted * (np.minimum(*powers) if target == "each" else powers[0])

    def _terms(self, first: Contrast, second: Contrast, part: str) -> list[Numbers]:
        """What each arm's level, or its slope, adds to a covariance at its mean information."""
        a, b = getattr(first, part), getattr(second, part)
        if not (a and b):
            return [0.0, 0.0]
        return [a[i] * b[i] / getattr(arm, part)[0] for i, arm in enumerate(self.arms)]

    def _test(self, contrast: Contrast) -> Test:
        """1/df = Σ share²/df over the variances between and within clusters (Satterthwaite).

        Unequal clusters count as fewer equal ones.
        """
        c, n, g = self.cluster, self.arms[0].k + self.arms[1].k, self.assumed.lost_df
        level, slope = (self._terms(contrast, contrast, part) for part in ("level", "slope"))
        by_arm = [level[0] + slope[0], level[1] + slope[1]]
        s = (self.arms[0].between * by_arm[0] + self.arms[1].between * by_arm[1]) / sum(by_arm)
        on_level, spent = sum(level) / sum(by_arm), 2 + 2 * s + g
        on_between, on_within = (1 - on_level) * s, (1 - on_level) * (1 - s)
        of_between = of_within = 0.0
        if contrast.level:
            of_between = on_level / np.maximum(n * c.v**2 / c.vv - spent, 1)
        if contrast.slope:
            clusters = n * c.b**2 * c.vv / c.vb**2
            of_between = of_between + on_between / np.maximum(clusters - spent, 1)
            contrasts = n * np.where(c.slope_is_fitted, c.w**2 / c.ww, c.residual_df)
            of_within = on_within / np.maximum(contrasts - 2 * (1 - s), 1)
        df = np.minimum(1 / ((on_level + on_between) * of_between + on_within * of_within), 1e7)
        # A chance imbalance of g covariates inflates a variance between clusters by about g/df.
        return Test(df, 1 / ((1 + g * of_between) * c.unexplained))

    def _covariances(self, pairs: list[tuple[Contrast, Contrast]], by_level: bool) -> Rule:
        """Each pair's, at five values of each arm's M or T along the last two axes, and the chances
        of those values. The other of M and T, which has the lesser part, stays at its mean."""
        rules = [_unbounded(*arm.level) if by_level else arm.slope_rule() for arm in self.arms]
        varying, fixed = ("level", "slope") if by_level else ("slope", "level")
        found = []
        for first, second in pairs:
            a, b = (getattr(each, varying) or (0, 0) for each in (first, second))
            control, treated = (np.asarray(a[i] * b[i])[..., None] / rules[i][0] for i in (0, 1))
            rest = _over_values(sum(self._terms(first, second, fixed)))
            found.append(control[..., :, None] + treated[..., None, :] + rest)
        return found, rules[0][1][..., :, None] * rules[1][1][..., None, :]

    def _single(
        self, effect: Numbers, of: Contrast, test: Test, by_level: bool, misjudged: Numbers = 1.0
    ) -> Numbers:
        (variance,), chances = self._covariances([(of, of)], by_level)
        critical = distributions.critical_value(self.assumed.alpha, test.df) ** 2 * misjudged
        signal, df, critical = map(_over_values, (effect**2 * test.adjustment, test.df, critical))
        return _average(distributions.f_power(1, df, signal / variance, critical), chances)

    def _with_one_risk(self, effect: Numbers, of: Contrast) -> Numbers:
        """An interaction moves the treated arm's risk along x, and so its variance. The test goes
        by the average variance, while the slope's estimate feels that at the ends of x."""
        c, assumed, skew, kurtosis = self.cluster, self.assumed, 0.0, 3.0
        if assumed.prevalence is not None:
            skew, kurtosis = (1 - 2 * assumed.prevalence) / assumed.sd_x, 1 / assumed.sd_x**2 - 3
        risk, step = assumed.risks[1], effect * assumed.sd_x
        changes = -(step**2), step * (1 - 2 * risk) * skew - step**2 * kurtosis
        weight = c.sensitivity / (c.w + c.b) / (risk * (1 - risk))
        assert of.slope
        # Only a vast interaction reaches the floor; its trial is too small to gain more.
        average, actual = (
            Contrast(
                None, (of.slope[0], of.slope[1] * np.sqrt(np.maximum(1 + weight * each, 0.85)))
            )
            for each in changes
        )
        believed, true = (sum(self._terms(each, each, "slope")) for each in (average, actual))
        # A fitted slope variance takes up about half of the gap between the two, by simulation.
        misjudged = (believed / true) ** np.where(c.slope_is_fitted, 0.5, 1)
        return self._single(effect, actual, self._test(average), False, misjudged)

    def _omnibus(self, effects: tuple[Numbers, ...], of: list[Contrast]) -> Numbers:
        (ate, hte), tests = of, [self._test(contrast) for contrast in of]
        covariances, chances = self._covariances([(ate, ate), (hte, hte), (ate, hte)], False)
        adjusted = [
            _over_values(e * np.sqrt(test.adjustment))
            for e, test in zip(effects, tests, strict=True)
        ]
        df = _over_values(distributions.omnibus_df(tests[0].df, tests[1].df))
        critical = distributions.critical_omnibus(_over_values(self.assumed.alpha), df)
        noncentrality = distributions.omnibus_statistic(adjusted, *covariances)
        return _average(distributions.f_power(2, df, noncentrality, critical), chances)

    def _both(
        self, effects: tuple[Numbers, ...], of: list[Contrast], tests: list[Test], powers: Numbers
    ) -> Numbers:
        """The two powers, joined by a normal copula. Beyond their estimates' correlation, the tests
        share an estimated SD, which adds c²/2df to the variance of each, for a critical value c."""
        first, second, shared = (
            sum(self._terms(a, b, "level") + self._terms(a, b, "slope"))
            for a, b in [(of[0], of[0]), (of[1], of[1]), (of[0], of[1])]
        )
        correlation = shared / np.sqrt(first * second) * (-1 if effects[0] * effects[1] < 0 else 1)
        df = np.maximum(tests[0].df, tests[1].df)
        common = distributions.critical_value(self.assumed.alpha, df) ** 2 / (2 * df)
        scores = map(ndtri, powers)
        return distributions.both_below(*scores, correlation=(correlation + common) / (1 + common))


def _over_values(each: Numbers) -> Numbers:
    return np.asarray(each)[..., None, None]


def _average(powers: Numbers, chances: Numbers) -> Numbers:
    return np.clip((powers * chances).sum((-2, -1)), 0, 1)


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
