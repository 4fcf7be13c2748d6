"""Time and memory of the statistics: maximin, simulation and pilot data."""

import tempfile
import timeit
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

import pandas as pd
from statsmodels.formula.api import mixedlm

import crtdesign as crt


def seconds(call: Callable[[], object], repeats: int = 5) -> float:
    call()
    return median(timeit.repeat(call, number=1, repeat=repeats))


def peak_mb(call: Callable[[], object]) -> float:
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def maximin() -> None:
    def search(total: float, per_cluster: float, per_person: float, rounding: str) -> Callable:
        budget = crt.Budget(total, per_cluster, per_person)
        return partial(crt.maximin, budget, icc_y=(0.005, 0.2), icc_x=(0.1, 1), rounding=rounding)

    for rounding in ["floor", "best", "balanced"]:
        paper, tenfold = (seconds(search(total, 500, 50, rounding), 50) for total in (1e5, 1e6))
        vast = search(1e9, 10, 1, rounding)
        print(
            f"maximin, {rounding}: {paper * 1e3:.1f} ms; ten times the budget takes "
            f"{tenfold / paper:.1f} times that; 1e9 people {seconds(vast) * 1e3:.0f} ms, "
            f"{peak_mb(vast):.1f} MB."
        )


def simulation() -> None:
    def mixedlm_loop() -> None:
        for seed in range(20):
            trial = pd.DataFrame(crt.simulate_trial(22, 62, icc_y=0.05, icc_x=0.5, rng=seed))
            mixedlm("y ~ arm * x", trial, groups="cluster").fit()

    with warnings.catch_warnings(action="ignore"):  # MixedLM warns near a zero variance
        loop = seconds(mixedlm_loop, 3) / 20
    print(f"MixedLM: {loop * 1e3:.0f} ms a trial.")
    for cv in (0, 0.6):
        run = partial(crt.simulate_power, 22, 62, icc_y=0.05, icc_x=0.5, cv=cv, progress=False)
        taken, few, many = seconds(run), peak_mb(run), peak_mb(partial(run, trials=100_000))
        print(
            f"simulate_power, cv {cv}: 2,000 trials in {taken * 1e3:.0f} ms, "
            f"{loop * 2000 / taken:,.0f} times MixedLM's rate; {few:.1f} MB, "
            f"and {many / few:.2f} times that for 100,000 trials."
        )


def pilot() -> None:
    figures = []
    with tempfile.TemporaryDirectory() as folder:
        for rows in (100_000, 1_000_000):
            path = Path(folder) / "pilot.csv"
            trial = crt.simulate_trial(50, rows // 50, icc_y=0.05, icc_x=0.2, rng=1)
            pd.DataFrame(trial).to_csv(path, index=False, float_format="%.8f")
            run = partial(
                crt.estimate_from_pilot,
                path,
                cluster="cluster",
                outcome="y",
                modifier="x",
                arm="arm",
            )
            figures.append((seconds(run, 3), peak_mb(run)))
            print(f"Pilot, {rows:,} rows: {figures[-1][0]:.2f} s, {figures[-1][1]:.0f} MB.")
    time, memory = (large / small for small, large in zip(*figures, strict=True))
    print(f"Ten times the rows take {time:.1f} times the time and {memory:.1f} times the memory.")


if __name__ == "__main__":
    maximin()
    simulation()
    pilot()
