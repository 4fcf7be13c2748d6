"""Pilot data: time and memory against rows, the notes' error rates, and the intervals' coverage."""

import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyreadstat
import rdata

import crtdesign as crt
from crtdesign._pilot.iccs import modifier_icc, outcome_icc
from crtdesign._pilot.outliers import suspects
from crtdesign._pilot.slope import slope_sd

COLUMNS: Any = {"cluster": "cluster", "outcome": "y", "modifier": "x", "arm": "arm"}
PEOPLE = 200

CLEAN_VARIABLES: dict[str, Callable[[np.random.Generator, int], Any]] = {
    "score": lambda rng, n: rng.normal(30, 5, n).round(1),
    "cost": lambda rng, n: rng.lognormal(6, 1, n).round(),
    "very skewed cost": lambda rng, n: rng.lognormal(5, 2, n).round(2),
    "cost with zeros": lambda rng, n: rng.lognormal(6, 1.5, n).round() * (rng.random(n) < 0.6),
    "Pareto cost": lambda rng, n: (100 * rng.pareto(1.2, n)).round(),
    "days in hospital": lambda rng, n: np.ceil(rng.lognormal(1.5, 1, n)),
    "minutes in fives": lambda rng, n: 5 * rng.gamma(1, 6, n).round(),
    "count": lambda rng, n: rng.poisson(1.5, n),
    "overdispersed count": lambda rng, n: rng.negative_binomial(0.5, 0.4, n),
    "yes or no": lambda rng, n: rng.integers(0, 2, n),
    "Likert 1 to 5": lambda rng, n: rng.integers(1, 6, n),
    "Likert 1 to 9": lambda rng, n: rng.binomial(8, 0.6, n) + 1,
    "Likert -1 to 1": lambda rng, n: rng.integers(-1, 2, n),
    "rating 0 to 10": lambda rng, n: rng.normal(5, 2, n).round().clip(0, 10),
    "percentage": lambda rng, n: (100 * rng.beta(8, 1, n)).round(),
    "adult's age": lambda rng, n: rng.integers(18, 81, n),
    "age with 98 and 99": lambda rng, n: np.r_[
        rng.normal(78, 7, n - 2).round().clip(60, 99), 98, 99
    ],
    "change about 0": lambda rng, n: rng.normal(0, 3, n).round(),
    "change, seldom -1": lambda rng, n: rng.normal(3, 2, n).round(),
    "heavy tails": lambda rng, n: (10 * rng.standard_t(3, n)).round(),
}
CODED_VARIABLES = [
    ("score", [998, 999]),
    ("score", [-1, 98]),
    ("cost", [-1]),
    ("cost", [-99, 99999]),
    ("cost with zeros", [999999]),
    ("count", [-9, 99]),
    ("yes or no", [9]),
    ("yes or no", [-1]),
    ("Likert 1 to 5", [8, 9]),
    ("Likert 1 to 5", [-1]),
    ("rating 0 to 10", [77, 98]),
    ("percentage", [888]),
    ("adult's age", [99]),
    ("change about 0", [-88, 88]),
]


def share_flagged(name: str, samples: int, people: int = PEOPLE) -> float:
    rng, draw = np.random.default_rng(1), CLEAN_VARIABLES[name]
    return sum(bool(suspects(1.0 * draw(rng, people))) for _ in range(samples)) / samples


def share_found(name: str, codes: Sequence[int], samples: int) -> float:
    """How often just these codes are named, with three rows of each."""
    rng, draw = np.random.default_rng(1), CLEAN_VARIABLES[name]
    coded = (np.r_[1.0 * draw(rng, PEOPLE), np.repeat(codes, 3)] for _ in range(samples))
    return sum(suspects(values) == list(codes) for values in coded) / samples


def coverage(name: str, trials: int, **truth: Any) -> float:
    """How often the 95% interval for icc_y, icc_x or slope_sd holds the truth."""
    covered = []
    for seed in range(trials):
        trial = crt.simulate_trial(rng=seed, **truth)
        cluster, x, y = trial["cluster"] - 1, 1.0 * trial["x"], 1.0 * trial["y"]
        arm = trial["arm"][np.unique(cluster, return_index=True)[1]]
        if name == "icc_x":
            ends: Any = modifier_icc(cluster, x, 0.95, binary="prevalence" in truth).interval
        elif name == "icc_y":
            ends = outcome_icc(cluster, arm, x, y, 0.95)[0].interval
        else:
            ends = slope_sd(cluster, arm, x, y, 0.95).interval
        if ends:
            covered.append(ends[0] <= truth.get(name, 0) <= ends[1])
    return float(np.mean(covered))


def single_sex_coverage(trials: int, n: int, icc: float) -> float:
    """Clusters of 30. A share `icc` of them hold one sex only, and the rest are mixed at random."""
    rng, cluster, covered = np.random.default_rng(1), np.arange(n).repeat(30), 0
    for _ in range(trials):
        shares = rng.choice([0, 0.5, 1], n, p=[icc / 2, 1 - icc, icc / 2])
        x = 1.0 * (rng.random(30 * n) < shares[cluster])
        low, high = modifier_icc(cluster, x, 0.95, binary=True).interval
        covered += low <= icc <= high
    return covered / trials


def intervals() -> None:
    settings: list[dict[str, Any]] = [
        {"m": 17, "n": 60, "icc_y": 0.028, "icc_x": 0.055, "cv": 0.2},
        {"m": 30, "n": 12, "icc_y": 0.3, "icc_x": 0.5, "cv": 0.8, "slope_sd": 0.3},
        {"m": 30, "n": 30, "icc_y": 0.05, "icc_x": 0.3, "prevalence": 0.3, "slope_sd": 0.2},
        {"m": 30, "n": 40, "icc_y": 0.05, "icc_x": 0.05, "prevalence": 0.05, "slope_sd": 0.1},
        {"m": 30, "n": 30, "icc_y": 0.05, "icc_x": 0.2, "risks": (0.3, 0.4)},
        {"m": 30, "n": 30, "icc_y": 0.2, "icc_x": 0.2, "risks": (0.15, 0.1)},
    ]
    for truth in settings:
        shares = (
            f"{name} {coverage(name, 1000, **truth):.1%}" for name in ["icc_y", "icc_x", "slope_sd"]
        )
        print(f"Coverage at {truth}: {', '.join(shares)}.")
    for n, icc in [(80, 0.2), (20, 0.2), (40, 0.6)]:
        print(f"Coverage, {icc:.0%} of {n} single-sex: {single_sex_coverage(1000, n, icc):.1%}.")


def notes() -> None:
    for people in (50, PEOPLE, 2000):
        rates = {name: share_flagged(name, 500, people) for name in CLEAN_VARIABLES}
        worst = max(rates, key=rates.__getitem__)
        print(
            f"False notes in {len(rates)} kinds of variable, {people} people: "
            f"{np.mean([*rates.values()]):.1%}; at worst {rates[worst]:.1%} ({worst})."
        )
    found = [share_found(name, codes, 500) for name, codes in CODED_VARIABLES]
    print(f"Codes found in {len(found)} settings: {np.mean(found):.1%}; at worst {min(found):.1%}.")


def growth() -> None:
    writers: dict[str, Callable[[pd.DataFrame, Path], Any]] = {
        "CSV": lambda frame, path: frame.to_csv(path, index=False, float_format="%.6f"),
        "SPSS": pyreadstat.write_sav,
        "R": lambda frame, path: rdata.write_rds(path, frame, compression=None),
    }
    for kind, write in writers.items():
        figures = []
        for rows in (100_000, 1_000_000):
            trial = crt.simulate_trial(50, rows // 50, icc_y=0.05, icc_x=0.2, rng=1)
            frame = pd.DataFrame(trial).assign(id=np.arange(rows) % 50, site=trial["cluster"] % 9)
            with tempfile.TemporaryDirectory() as folder:
                write(frame, path := Path(folder) / "pilot")
                start = time.process_time()
                crt.estimate_from_pilot(path, **COLUMNS)
                seconds = time.process_time() - start
                tracemalloc.start()
                crt.estimate_from_pilot(path, **COLUMNS)
                figures.append((seconds, tracemalloc.get_traced_memory()[1] / 1e6))
                tracemalloc.stop()
        (few_seconds, few_mb), (seconds, mb) = figures
        print(
            f"{kind}, 100,000 rows: {few_seconds:.1f} s and {few_mb:.0f} MB. Ten times the rows "
            f"take {seconds / few_seconds:.1f} times the time "
            f"and {mb / few_mb:.1f} times the memory."
        )


if __name__ == "__main__":
    crt.estimate_from_pilot(crt.SIMULATED_PILOT, cluster="cluster", outcome="bmi", modifier="arm")
    for part in [growth, notes, intervals]:
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
