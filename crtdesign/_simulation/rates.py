"""Power by simulation: a check on formulas that hold only when clusters are many."""

import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import _checks as check
from .._checks import Numbers
from .._display import Rows, as_html, as_text, cluster_notes, percent
from .._model.power import critical_value, power_at
from .._model.variance import variance as formula_variance
from .reml import Arm, Likelihood
from .trials import Population, Seed, checked_population, generator

_BATCH = 40_000  # clusters drawn at once: this bounds the memory
_PATIENCE = 2.0  # seconds before progress is printed

Progress = Callable[[int, int], object]


@dataclass(frozen=True)
class SimulatedPower:
    """Rejection rates (`ate`, `hte`) in simulated trials, beside what the formulas say.

    An `_error` is a Monte Carlo standard error. `_type1` is the rejection rate with no effect.
    `_variance` is the estimator's variance over the trials. `_df` is None for the normal test.
    `unfitted` counts trials with a constant modifier in an arm; they reject nothing.
    """

    ate: float
    ate_error: float
    ate_formula: float
    ate_type1: float
    ate_type1_error: float
    ate_variance: float
    ate_formula_variance: float
    ate_df: int | None
    hte: float
    hte_error: float
    hte_formula: float
    hte_type1: float
    hte_type1_error: float
    hte_variance: float
    hte_formula_variance: float
    hte_df: int | None
    trials: int
    unfitted: int
    notes: tuple[str, ...]

    def _figures(self, target: str) -> dict[str, str]:
        """One test's figures as text."""

        def of(suffix: str) -> Any:
            return getattr(self, target + suffix)

        return {
            "test": "normal" if of("_df") is None else f"t with {of('_df'):,} df",
            "power": f"{of(''):.1%} ± {of('_error'):.1%}",
            "formula": percent(of("_formula")),
            "type1": f"{of('_type1'):.1%} ± {of('_type1_error'):.1%}",
            "variance": f"{of('_variance'):.3g}",
            "formula_variance": f"{of('_formula_variance'):.3g}",
        }

    def _summary(self) -> tuple[str, Rows, tuple[str, ...]]:
        rows = [
            (f"{target.upper()} {label}", pattern.format_map(self._figures(target)))
            for target in ["ate", "hte"]
            for label, pattern in [
                ("test", "{test}"),
                ("power", "{power} (formula {formula})"),
                ("type I error", "{type1}"),
                ("variance", "{variance} (formula {formula_variance})"),
            ]
        ]
        return f"{self.trials:,} simulated trials (± one Monte Carlo error)", rows, self.notes

    __str__ = as_text
    _repr_html_ = as_html


def simulate_power(
    m: int,
    n: int,
    *,
    icc_y: float,
    icc_x: float,
    effect_ate: float = 0.0,
    effect_hte: float = 0.0,
    sd_y: float = 1.0,
    sd_x: float | None = None,
    prevalence: float | None = None,
    allocation: float = 0.5,
    cv: float = 0.0,
    alpha: float = 0.05,
    trials: int = 2000,
    test: str = "normal",
    rng: Seed = None,
    progress: bool | Progress = True,
) -> SimulatedPower:
    """Draw trials from the paper's model, fit each by REML, and count the Wald tests that reject.

    The modifier is normal with SD `sd_x` (default 1), or binary if `prevalence` is given.
    With `cv`, cluster sizes vary about `m`. test="t" has n − 2 df for the ATE and m·n − n − 2
    for the HTE, or n − 4 for both if icc_x is 1. `progress` is called with (done, trials);
    True prints to stderr once a run has taken two seconds.

    >>> result = simulate_power(63, 12, icc_y=0.005, icc_x=1, effect_hte=0.2, rng=1)
    >>> round(result.hte_formula, 1), round(result.hte, 1)
    (0.7, 0.5)
    """
    model = checked_population(locals())
    m, n, trial = model.m, sum(model.arm_clusters), model.trial
    ate, hte = check.number("effect_ate", effect_ate), check.number("effect_hte", effect_hte)
    trials = check.whole("trials", trials)
    if trial.low.icc_x == 1 and n < 5:
        raise ValueError(f"With a cluster-level modifier n must be at least 5, but is {n}.")
    df: tuple[int | None, int | None] = (None, None)
    if trial.test == "t":
        df = (n - 4, n - 4) if trial.low.icc_x == 1 else (n - 2, m * n - n - 2)

    report = progress if callable(progress) else _printer(silent=not progress)
    units = np.array([trial.sd_y, trial.sd_y / trial.sd_x])
    critical = np.array([critical_value(trial.alpha, each) for each in df])
    fitted, sums = _run(model, np.array([ate, hte]) / units, critical, trials, rng, report)
    if fitted < 2:
        raise ValueError(
            "The modifier was constant within an arm in nearly every trial, so the model could "
            "not be fitted. Raise n or m, or bring prevalence nearer to 0.5."
        )
    power, type1 = sums[:2] / trials
    variance = (sums[3] - sums[2] ** 2 / fitted) / (fitted - 1) * units**2

    of_ate, of_hte = trial.for_ate(), replace(trial, test="normal")
    columns: dict[str, Any] = {
        "": power.tolist(),
        "_error": np.sqrt(power * (1 - power) / trials).tolist(),
        "_formula": [power_at(m, n, ate, of_ate), power_at(m, n, hte, of_hte)],
        "_type1": type1.tolist(),
        "_type1_error": np.sqrt(type1 * (1 - type1) / trials).tolist(),
        "_variance": variance.tolist(),
        "_formula_variance": [formula_variance(m, n, each) for each in (of_ate, of_hte)],
        "_df": df,
    }
    figures = {
        name + suffix: pair[index]
        for suffix, pair in columns.items()
        for index, name in enumerate(["ate", "hte"])
    }
    notes = cluster_notes(n, simulated=True)
    if fitted < trials:
        notes += (
            f"In {trials - fitted:,} trials the modifier was constant within an arm. "
            "They count as not rejecting.",
        )
    return SimulatedPower(**figures, trials=trials, unfitted=trials - fitted, notes=notes)


def _run(
    model: Population, effects: Numbers, critical: Numbers, trials: int, rng: Seed, report: Progress
) -> tuple[int, Numbers]:
    """The number of trials fitted, and for each test the sums of: rejections, rejections with no
    effect, estimation errors, and their squares.

    A true effect shifts its estimate by exactly that much and changes nothing else in the fit,
    so one trial drawn without effects serves for both power and type I error.
    """
    random, fitted, sums = generator(rng), 0, np.zeros((4, 2))
    batch = max(1, _BATCH // sum(model.arm_clusters))
    for done in range(0, trials, batch):
        count = min(batch, trials - done)
        arms = [model.draw_arm(clusters, count, random) for clusters in model.arm_clusters]
        usable = _modifier_varies(arms[0]) & _modifier_varies(arms[1])
        with np.errstate(divide="ignore", invalid="ignore"):  # in the trials that are not usable
            fit = Likelihood(arms).fit()
            error, standard_error = np.stack([fit.ate(), fit.hte()], axis=-1)[:, usable]
        threshold = critical * standard_error
        sums += np.sum(
            [abs(effects + error) > threshold, abs(error) > threshold, error, error**2], axis=1
        )
        fitted += int(usable.sum())
        report(done + count, trials)
    return fitted, sums


def _modifier_varies(arm: Arm) -> Numbers:
    clusters, total, _, squares = arm.moments[:4].sum(1)
    return arm.within[0] + squares - total**2 / clusters > 1e-10 * squares


def _printer(*, silent: bool) -> Progress:
    start = time.monotonic()

    def report(done: int, trials: int) -> None:
        if not silent and time.monotonic() - start > _PATIENCE:
            end = "\n" if done == trials else ""
            print(
                f"\rSimulated {done:,} of {trials:,} trials", end=end, file=sys.stderr, flush=True
            )

    return report
