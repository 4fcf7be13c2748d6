"""Power by simulation: a check on formulas that hold only when clusters are many."""

import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks as check
from .._display import Rows, as_html, as_text, percent
from .._model.analysis import Analysis
from .._model.assumptions import ONE, ZERO
from .._model.notes import design_notes
from .population import Seed, checked_population, generator
from .tally import Tally

_PATIENCE = 2.0  # seconds before progress is printed
_TEST_NAMES = {
    "normal": "normal",
    "t": "t with {:,} df",
    "satterthwaite": "Satterthwaite, about {:,.0f} df",
}

Progress = Callable[[int, int], object]


@dataclass(frozen=True)
class SimulatedPower:
    """Rejection rates (`ate`, `hte`) in simulated trials, beside what the formulas say.

    An `_error` is a Monte Carlo standard error. `_type1` is the rejection rate with no effect.
    `_variance` is the estimator's variance over the trials. `_df` is None for the normal test, and
    for Satterthwaite's the harmonic mean over the trials. `unfitted` counts trials with a constant
    modifier or binary outcome in an arm; they reject nothing.
    """

    ate: float
    ate_error: float
    ate_formula: float
    ate_type1: float
    ate_type1_error: float
    ate_variance: float
    ate_formula_variance: float
    ate_df: float | None
    hte: float
    hte_error: float
    hte_formula: float
    hte_type1: float
    hte_type1_error: float
    hte_variance: float
    hte_formula_variance: float
    hte_df: float | None
    trials: int
    unfitted: int
    notes: tuple[str, ...]
    test: str = "normal"

    def _figures(self, target: str) -> dict[str, str]:
        """One test's figures as text."""

        def of(suffix: str) -> Any:
            return getattr(self, target + suffix)

        return {
            "test": _TEST_NAMES[self.test].format(of("_df")),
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
    effect_ate: float = ZERO,
    effect_hte: float = 0.0,
    sd_y: float = ONE,
    sd_x: float | None = None,
    prevalence: float | None = None,
    allocation: float = 0.5,
    cv: float = 0.0,
    alpha: float = 0.05,
    trials: int = 2000,
    test: str = "normal",
    rng: Seed = None,
    progress: bool | Progress = True,
    slope_sd: float = 0.0,
    risks: tuple[float, float] | None = None,
    dropout: float = 0.0,
    icc_dropout: float = 0.0,
    fit_slope: bool | None = None,
) -> SimulatedPower:
    """Draw trials, fit the mixed model to each by REML, and count the Wald tests that reject.

    The modifier is normal with SD `sd_x` (default 1), or binary if `prevalence` is given. See
    `var_hte` for the other assumptions. A random slope is fitted if `slope_sd` is above 0, unless
    `fit_slope` says otherwise; the formulas beside the rates take no notice of `fit_slope`.

    test="satterthwaite" takes each trial's degrees of freedom as lmerTest does. test="t" has n − 2
    for the ATE; for the HTE it has m·n − n − 2, or n − 2 with a random slope; and n − 4 for both
    if icc_x is 1. `progress` is called with (done, trials); True prints to stderr once a run has
    taken two seconds.

    >>> result = simulate_power(63, 12, icc_y=0.005, icc_x=1, effect_hte=0.2, rng=1)
    >>> round(result.hte_formula, 1), round(result.hte, 1)
    (0.7, 0.5)
    """
    model = checked_population(locals())
    m, n, trial = model.m, sum(model.arm_clusters), model.trial
    trials = check.whole("trials", trials)
    if not isinstance(fit_slope, bool | np.bool_ | None):
        raise ValueError(f"fit_slope must be True, False or None, but is {fit_slope!r}.")
    fit_slope = trial.has_slope if fit_slope is None else bool(fit_slope)
    if trial.low.icc_x == 1 and n < 5:
        raise ValueError(f"With a cluster-level modifier n must be at least 5, but is {n}.")
    goals = [
        (Analysis.of("ate", trial), model.effect_ate),
        (Analysis.of("hte", trial), model.effect_hte),
    ]
    arms = goals[0][0].checked_arms(n)

    report = progress if callable(progress) else _printer(silent=not progress)
    tally = Tally(model, fit_slope, generator(rng))
    for done in range(0, trials, tally.batch):
        tally.add(min(tally.batch, trials - done))
        report(min(done + tally.batch, trials), trials)
    constant = "The modifier" + " or the outcome" * (trial.risks is not None)
    if tally.fitted < 2:
        raise ValueError(
            f"{constant} was constant within an arm in nearly every trial, so the model could not "
            "be fitted. Raise n or m, or bring prevalence"
            + " and risks" * (trial.risks is not None)
            + " nearer to 0.5."
        )
    power, type1 = tally.rejections / trials, tally.false_rejections / trials
    columns: dict[str, Any] = {
        "": power.tolist(),
        "_error": np.sqrt(power * (1 - power) / trials).tolist(),
        "_formula": [float(each.curve(m, trial.low)(effect, arms)) for each, effect in goals],
        "_type1": type1.tolist(),
        "_type1_error": np.sqrt(type1 * (1 - type1) / trials).tolist(),
        "_variance": tally.variance.tolist(),
        "_formula_variance": [float(each.variance(m, arms, trial.low)) for each, _ in goals],
        "_df": tally.df,
    }
    figures = {
        name + suffix: pair[index]
        for suffix, pair in columns.items()
        for index, name in enumerate(["ate", "hte"])
    }
    notes = design_notes(arms, trial, simulated=True)
    if (unfitted := trials - tally.fitted) > 0:
        notes += (
            f"In {unfitted:,} trials {constant.lower()} was constant within an arm. "
            "They count as not rejecting.",
        )
    return SimulatedPower(**figures, trials=trials, unfitted=unfitted, notes=notes, test=trial.test)


def _printer(*, silent: bool) -> Progress:
    start = time.monotonic()

    def report(done: int, trials: int) -> None:
        if not silent and time.monotonic() - start > _PATIENCE:
            end = "\n" if done == trials else ""
            print(
                f"\rSimulated {done:,} of {trials:,} trials", end=end, file=sys.stderr, flush=True
            )

    return report
