"""Do recommended designs deliver their power? Random problems, solved and then simulated.

python -m benchmarks.promises [PROBLEMS] [TRIALS]
"""

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

import crtdesign as crt

POWERS = (0.8, 0.9)
_FIRST_SEED = 5000  # the formulas were developed on the problems of lower seeds
_SHARED = ["prevalence", "risks", "cv", "dropout", "icc_dropout"]


def random_problem(seed: int, *, mixed: bool) -> dict[str, Any]:
    """The arguments of `cheapest_design`. `mixed` adds binary outcomes, dropout and arm costs."""
    rng = np.random.default_rng([seed, mixed])

    def log_uniform(low: float, high: float) -> float:
        return float(f"{np.exp(rng.uniform(np.log(low), np.log(high))):.3g}")

    def half_the_time(low: float, high: float, otherwise: float = 0.0) -> float:
        return round(rng.uniform(low, high), 2) if rng.random() < 0.5 else otherwise

    icc_y = log_uniform(0.005, 0.2)
    icc_x = [1.0, log_uniform(0.01, 0.2), round(rng.uniform(0.2, 0.9), 2)][seed % 3]
    problem: dict[str, Any] = {
        "per_cluster": log_uniform(100, 5000),
        "per_person": 50,
        "icc_y": (icc_y / 4, icc_y),
        "icc_x": (1.0 if icc_x == 1 else icc_x / 4, icc_x),
        "slope_sd": (0, half_the_time(0.02, 0.2)),
        "cv": half_the_time(0.1, 0.8),
        "allocation": half_the_time(0.25, 0.75, otherwise=0.5),
    }
    sd_x = sd_y = 1.0
    if rng.random() < 0.4:
        prevalence = problem["prevalence"] = round(rng.uniform(0.1, 0.9), 2)
        sd_x = (prevalence * (1 - prevalence)) ** 0.5
    target, effect = "ate" if rng.random() < 0.2 else "hte", log_uniform(0.15, 1)
    if mixed:
        problem["dropout"] = half_the_time(0.05, 0.4)
        problem["icc_dropout"] = [0, 0.05, 0.3, 1][rng.integers(4)] * bool(problem["dropout"])
        if rng.random() < 0.5:
            problem["extra_per_cluster"] = round(problem["per_cluster"] * rng.uniform(-0.5, 3))
            problem["extra_per_person"] = half_the_time(-25, 150)
        if rng.random() < 0.4:
            problem["allocation"] = "optimal"
        if rng.random() < 0.5:
            control = rng.uniform(0.1, 0.9)
            sd_y = (control * (1 - control)) ** 0.5
            change = (
                effect * sd_y * np.sign(0.5 - control) if target == "ate" else rng.normal(0, 0.1)
            )
            treated = np.clip(control + change, 0.1, 0.9)
            problem["risks"] = (round(control, 3), round(float(treated), 3))
            if target == "ate":
                return problem
            # The risk stays well inside 0 to 1 in each subgroup, or within two SDs of x.
            reach = max(prevalence, 1 - prevalence) / sd_x if "prevalence" in problem else 2
            effect = min(effect, 0.9 * min(treated, 1 - treated) / reach / sd_y)
    scale = sd_y / sd_x if target == "hte" else sd_y
    return problem | {f"effect_{target}": float(f"{effect * scale:.3g}")}


@dataclass(frozen=True)
class Outcome:
    seed: int
    design: crt.PoweredDesign
    target: float
    promised: float
    simulated: float
    is_flagged: bool


def outcome(
    seed: int, power: float, trials: int, *, mixed: bool, by_paper: bool = False
) -> Outcome:
    """Simulate the cheapest design at its worst case, analysed with Satterthwaite's test."""
    problem = random_problem(seed, mixed=mixed)
    true_options = {"test": "satterthwaite", "slope_sd": problem["slope_sd"]}
    options = {"test": "normal", "slope_sd": 0} if by_paper else true_options
    # The paper's formula would allow arms too small to analyse.
    share = 0.5 if problem["allocation"] == "optimal" else problem["allocation"]
    limits = crt.Limits(n_min=max(6, int(1.5 / min(share, 1 - share)) + 1))
    design = crt.cheapest_design(**problem | options, power=power, limits=limits)
    ((target, promised),) = design.bounds.items()
    shared = {name: problem[name] for name in _SHARED if name in problem}
    shared |= {"allocation": design.allocation, "test": "satterthwaite"}
    effect = problem.get(f"effect_{target}")
    ranges = {name: problem[name] for name in ["icc_y", "icc_x", "slope_sd"]}
    worst = crt.power_bounds(design.m, design.n, target=target, effect=effect, **ranges, **shared)
    run = crt.simulate_power(
        design.m,
        design.n,
        icc_y=worst.low_at[0],
        icc_x=worst.low_at[1] or 0,
        slope_sd=worst.low_slope_sd or 0,
        trials=trials,
        rng=seed,
        progress=False,
        **shared | ({f"effect_{target}": effect} if effect else {}),
    )
    flagged = any("check by simulation" in note for note in design.notes)
    return Outcome(seed, design, power, promised.low, getattr(run, target), flagged)


def outcomes(problems: int, trials: int, **kind: bool) -> Iterator[Outcome]:
    for seed in range(_FIRST_SEED, _FIRST_SEED + problems):
        for power in POWERS:
            yield outcome(seed, power, trials, **kind)


def report(title: str, found: list[Outcome]) -> None:
    gaps = 100 * np.array([each.simulated - each.promised for each in found])
    spare = 100 * np.array([each.simulated - each.target for each in found])
    print(
        f"{title}: {len(found)} designs; {np.mean(abs(gaps) <= 2):.1%} within 2 points of the "
        f"promise, {np.sum(gaps < -4)} more than 4 below; from {gaps.min():+.1f} to "
        f"{gaps.max():+.1f}, mean {gaps.mean():+.1f}. Against the target: "
        f"{np.mean(abs(spare) <= 2):.1%} within 2, "
        f"lowest {spare.min():+.1f}, median {np.median(spare):+.1f}.",
        flush=True,
    )


def few_events(trials: int) -> None:
    """40 clusters of 20, and the treated risk that the formula detects from each control risk."""
    options: dict[str, Any] = {"icc_y": 0.05, "icc_x": 0.1, "test": "satterthwaite"}
    for control in (0.5, 0.2, 0.1, 0.05, 0.025, 0.01):
        change = crt.detectable_effect(20, 40, target="ate", risks=(control, 0.6), **options)
        risks = (control, control + change)
        run = crt.simulate_power(
            20, 40, risks=risks, trials=trials, rng=1, progress=False, **options
        )
        print(
            f"{400 * control:.0f} control events: promised {run.ate_formula:.1%}, simulated "
            f"{run.ate:.1%}, type I error {run.ate_type1:.1%}."
        )


if __name__ == "__main__":
    problems, trials = [*map(int, sys.argv[1:]), *(200, 10_000)[len(sys.argv) - 1 :]]
    few_events(trials)
    report("The paper's formula", list(outcomes(problems, trials, mixed=False, by_paper=True)))
    for title, mixed in [("Satterthwaite and slope_sd", False), ("Mixes of all options", True)]:
        found = list(outcomes(problems, trials, mixed=mixed))
        report(title, found)
        for each in sorted(found, key=lambda each: each.simulated - each.promised)[:3]:
            print(
                f"  {each.design.n} clusters of {each.design.m}: {each.simulated:.1%} for a "
                f"promised {each.promised:.1%}, {random_problem(each.seed, mixed=mixed)}"
            )
        for flagged in (True, False):
            part = [each for each in found if each.is_flagged == flagged]
            report(f"  {'with' if flagged else 'without'} a note to check by simulation", part)
