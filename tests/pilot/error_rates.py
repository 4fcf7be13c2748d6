"""How often notes are wrong and intervals miss. benchmarks/pilot.py runs these at length."""

import numpy as np

import crtdesign as crt
from crtdesign._pilot.baseline import autocorrelations
from crtdesign._pilot.codes import suspects
from crtdesign._pilot.iccs import modifier_icc, outcome_icc
from crtdesign._pilot.slope import slope_sd

PEOPLE = 200

CLEAN_VARIABLES = {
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


def share_flagged(name, samples, people=PEOPLE):
    rng, draw = np.random.default_rng(1), CLEAN_VARIABLES[name]
    return sum(bool(suspects(1.0 * draw(rng, people))) for _ in range(samples)) / samples


def share_found(name, codes, samples):
    """How often just these codes are named, with three rows of each."""
    rng, draw = np.random.default_rng(1), CLEAN_VARIABLES[name]
    coded = (np.r_[1.0 * draw(rng, PEOPLE), np.repeat(codes, 3)] for _ in range(samples))
    return sum(suspects(values) == list(codes) for values in coded) / samples


def coverage(name, trials, **truth):
    """How often the 95% interval for icc_y, icc_x or slope_sd holds the truth."""
    covered = []
    for seed in range(trials):
        trial = crt.simulate_trial(rng=seed, **truth)
        cluster, x, y = trial["cluster"] - 1, 1.0 * trial["x"], 1.0 * trial["y"]
        arm = trial["arm"][np.unique(cluster, return_index=True)[1]]
        if name == "icc_x":
            ends = modifier_icc(cluster, x, 0.95, binary="prevalence" in truth).interval
        elif name == "icc_y":
            ends = outcome_icc(cluster, arm, x, y, 0.95)[0].interval
        else:
            ends = slope_sd(cluster, arm, x, y, 0.95).interval
        if ends:
            covered.append(ends[0] <= truth.get(name, 0) <= ends[1])
    return float(np.mean(covered))


def single_sex_coverage(trials, n, icc):
    """Clusters of 30. A share `icc` of them hold one sex only, and the rest are mixed at random."""
    rng, cluster, covered = np.random.default_rng(1), np.arange(n).repeat(30), 0
    for _ in range(trials):
        shares = rng.choice([0, 0.5, 1], n, p=[icc / 2, 1 - icc, icc / 2])
        x = 1.0 * (rng.random(30 * n) < shares[cluster])
        low, high = modifier_icc(cluster, x, 0.95, binary=True).interval
        covered += low <= icc <= high
    return covered / trials


def baseline_coverage(trials, n, m, icc, cac, iac):
    """How often the intervals for cac and iac hold the truth. An unknown cac is left out."""
    rng, cluster, covered = np.random.default_rng(1), np.arange(n).repeat(m), []

    def part(of_cluster, of_person):
        own = rng.normal(0, ((1 - icc) * of_person) ** 0.5, n * m)
        return rng.normal(0, (icc * of_cluster) ** 0.5, n)[cluster] + own

    for _ in range(trials):
        lasting, x = part(cac, iac), rng.normal(size=n * m)
        before, y = (lasting + part(1 - cac, 1 - iac) + slope * x for slope in (0.2, 0.5))
        found = autocorrelations(cluster, np.arange(n) % 2, x, y, before, 0.95)[:2]
        covered.append(
            [
                each.interval[0] <= truth <= each.interval[1] if each else np.nan
                for each, truth in zip(found, [cac, iac], strict=True)
            ]
        )
    return np.nanmean(covered, axis=0).tolist()
