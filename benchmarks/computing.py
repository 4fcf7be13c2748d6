"""Time and memory of the statistics: the design searches and simulation."""

import timeit
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from statistics import median
from typing import Any

import pandas as pd
from statsmodels.formula.api import mixedlm

import crtdesign as crt

Options = dict[str, Any]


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


def beyond_the_paper() -> None:
    ranges: Options = {"icc_y": (0.005, 0.2), "icc_x": (0.1, 1)}
    slope: Options = {"slope_sd": (0, 0.1)}
    everything = slope | {"cv": 0.5, "dropout": 0.2, "icc_dropout": 0.1, "risks": (0.3, 0.4)}
    extras: Options = {"extra_per_cluster": 1500, "extra_per_person": 100}
    cheapest = partial(
        crt.cheapest_design, per_cluster=500, per_person=50, effect_hte=0.1, **ranges
    )
    maximin = partial(crt.maximin, rounding="best", **ranges)
    paper = seconds(cheapest), seconds(partial(maximin, crt.Budget(1e5, 500, 50)))
    print(f"The paper's assumptions: cheapest_design {paper[0] * 1e3:.1f} ms.")
    for title, options, costs in [
        ("slope_sd", slope, {}),
        ("slope_sd, optimal allocation", slope | {"allocation": "optimal"}, extras),
        ("all options, equal arms", everything, extras),
        ("all options, optimal allocation", everything | {"allocation": "optimal"}, extras),
    ]:
        least = seconds(partial(cheapest, test="satterthwaite", **options, **costs))
        best = seconds(partial(maximin, crt.Budget(1e5, 500, 50, **costs), **options))
        vast = partial(maximin, crt.Budget(1e9, 10, 1, **costs), **options)
        print(
            f"{title}: cheapest_design with Satterthwaite's test {least * 1e3:.0f} ms "
            f"({least / paper[0]:.0f} times the paper's); maximin {best * 1e3:.0f} ms "
            f"({best / paper[1]:.0f} times); a budget of 1e9 {seconds(vast, 3) * 1e3:.0f} ms, "
            f"{peak_mb(vast):.0f} MB."
        )


def simulation() -> None:
    iccs: Options = {"icc_y": 0.05, "icc_x": 0.5}

    def mixedlm_loop(slope_sd: float) -> None:
        slope = {"re_formula": "1", "vc_formula": {"slope": "0 + x_centred"}} if slope_sd else {}
        for seed in range(10):
            trial = pd.DataFrame(crt.simulate_trial(22, 62, slope_sd=slope_sd, rng=seed, **iccs))
            trial["x_centred"] = trial.x - trial.groupby("cluster").x.transform("mean")
            mixedlm("y ~ arm * x", trial, groups="cluster", **slope).fit()

    with warnings.catch_warnings(action="ignore"):  # MixedLM warns near a zero variance
        loops = {sd: seconds(partial(mixedlm_loop, sd), 3) / 10 for sd in (0, 0.1)}
    print(f"MixedLM: {loops[0] * 1e3:.0f} ms a trial, {loops[0.1] * 1e3:.0f} ms with the slope.")
    by_df: Options = {"test": "satterthwaite"}
    with_slope = by_df | {"slope_sd": 0.1}
    for options in [
        {},
        {"cv": 0.6},
        by_df,
        with_slope,
        with_slope | {"cv": 0.6},
        by_df | {"risks": (0.3, 0.4)},
    ]:
        run = partial(crt.simulate_power, 22, 62, progress=False, **iccs, **options)
        taken, few, many = seconds(run, 3), peak_mb(run), peak_mb(partial(run, trials=20_000))
        print(
            f"simulate_power {options}: 2,000 trials in {taken * 1e3:.0f} ms, "
            f"{loops[options.get('slope_sd', 0)] * 2000 / taken:,.0f} times MixedLM's rate; "
            f"{few:.1f} MB, and {many / few:.2f} times that for 20,000 trials."
        )


if __name__ == "__main__":
    maximin()
    beyond_the_paper()
    simulation()
