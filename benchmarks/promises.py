"""Do recommended designs deliver their power? Random problems, solved and then simulated.

python -m benchmarks.promises [--problems N] [--trials N] [--first-seed SEED] [KIND ...]
"""

import argparse
from typing import Any

import numpy as np

import crtdesign as crt
from tests.promises import FIRST_SEED, KINDS, POWERS, Outcome, outcome


def outcomes(seeds: range, trials: int, kind: str, *, by_paper: bool = False) -> list[Outcome]:
    return [
        outcome(seed, kind, power, trials, by_paper=by_paper) for seed in seeds for power in POWERS
    ]


def report(title: str, found: list[Outcome]) -> None:
    gaps = 100 * np.array([each.gap for each in found])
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


def study(seeds: range, trials: int, kind: str) -> None:
    found = outcomes(seeds, trials, kind)
    report(kind.capitalize(), found)
    for each in sorted(found, key=lambda each: each.gap)[:3]:
        print(
            f"  {each.design.n} clusters of {each.design.m}: {each.simulated:.1%} for a promised "
            f"{each.design.power:.1%}{', with a note' * each.is_flagged}: {each.problem}"
        )
    for flagged in (True, False):
        if part := [each for each in found if each.is_flagged == flagged]:
            report(f"  {'with' if flagged else 'without'} a note to check by simulation", part)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", metavar="KIND", help=", ".join(KINDS))
    parser.add_argument("--problems", type=int, default=200)
    parser.add_argument("--trials", type=int, default=10_000)
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    asked = parser.parse_args()
    seeds = range(asked.first_seed, asked.first_seed + asked.problems)
    if not asked.kinds:
        few_events(asked.trials)
        report("The paper's formula", outcomes(seeds, asked.trials, "slopes", by_paper=True))
    for kind in asked.kinds or KINDS:
        study(seeds, asked.trials, kind)


if __name__ == "__main__":
    main()
