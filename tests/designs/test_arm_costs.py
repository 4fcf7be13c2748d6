"""Costs that differ by arm, and the optimal allocation, against odr and brute force."""

import tracemalloc

import numpy as np
import oracle
import pytest
from pytest import approx

import crtdesign as crt

EXAMPLE = crt.Budget(100_000, 500, 50, extra_per_cluster=1500, extra_per_person=100)
COSTS = ["per_cluster", "per_person", "extra_per_cluster", "extra_per_person"]


@pytest.mark.parametrize("row", oracle.reference("peer_arm_costs"))
def test_the_real_optimum_is_that_of_odr(row):
    budget = crt.Budget(1e6, *(row[name] for name in COSTS))
    found = crt.lod(budget, icc_y=row["icc_y"], weight=1, allocation="optimal")
    assert (found.m_real, found.allocation_real) == approx(
        (row["m_real"], row["allocation_real"]), rel=1e-4
    )


def test_equal_arms_lose_little():
    best = crt.lod(EXAMPLE, icc_y=0.05, icc_x=0.75, allocation="optimal", rounding="best")
    equal = crt.lod(EXAMPLE, icc_y=0.05, icc_x=0.75, rounding="balanced")
    assert [(d.m, d.n, d.n_treated) for d in (best, equal)] == [(25, 32, 11), (29, 24, 12)]
    ratio = oracle.var_hte(29, 24, 0.05, 0.75) / oracle.var_hte(
        25, 4 / (1 / 21 + 1 / 11), 0.05, 0.75
    )
    assert best.equal_arms_loss == approx(ratio - 1) == approx(0.088, abs=5e-4)
    assert equal.equal_arms_loss is None and best.allocation == 11 / 32
    assert "21 control, 11 treated" in str(best) and "8.8% more variance" in str(best)
    assert EXAMPLE.cost(25, 32, 11) == best.cost == 21 * 1750 + 11 * 5750


class Everything:
    """Every (m, control, treated) of a small random problem."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        c, s = rng.uniform(200, 1500), rng.uniform(20, 80)
        extras = rng.choice([0, -0.6, 0.5, 4], 2) * [c, s]
        self.costs = dict(zip(COSTS, [c, s, *extras], strict=True))
        self.risks = tuple(rng.uniform(0.2, 0.8, 2) * [0.4, 1]) if seed % 2 else None
        limits = [{}, {"n_max": 24}, {"n_min": 15}, {"m_min": 5, "n_min": 9, "n_max": 30}][
            seed // 2 % 4
        ]
        self.limits = crt.Limits(m_max=60, **limits)
        self.m, self.control, self.treated = m, n0, n1 = np.ogrid[
            self.limits.m_min : 61, 1:121, 1:121
        ]
        self.cost = n0 * (c + s * m) + n1 * (c + extras[0] + (s + extras[1]) * m)
        self.allowed = (n0 + n1 >= self.limits.n_min) & (n0 + n1 <= (self.limits.n_max or 999))
        variances = [1, 1] if self.risks is None else [p * (1 - p) for p in self.risks]
        self.precision = 1 / (variances[0] / n0 + variances[1] / n1)

    def split_by(self, allocation):
        n0, n1 = self.control, self.treated
        return (
            np.minimum(n0, n1) >= 3
            if allocation == "optimal"
            else n1 == np.round((n0 + n1) * allocation)
        )

    def value_of(self, design, values):
        index = design.m - self.limits.m_min, design.n - design.n_treated - 1, design.n_treated - 1
        return np.broadcast_to(values, self.cost.shape)[index]


@pytest.mark.parametrize("seed", range(24))
def test_lod_and_maximin_are_the_best_of_all_affordable_designs(seed):
    every = Everything(seed)
    budget = crt.Budget(every.cost[3, 14, 14], **every.costs)
    differ = budget.extra_per_cluster or budget.extra_per_person
    allocation = 0.4 if differ and seed % 3 == 0 else "optimal"
    feasible = (
        every.allowed & every.split_by(allocation) & (every.cost <= budget.total * (1 + 1e-12))
    )
    options = {"allocation": allocation, "risks": every.risks, "limits": every.limits}
    point = {"icc_y": every.rng.uniform(0.01, 0.2), "icc_x": every.rng.uniform(), "slope_sd": 0.1}

    scores = np.where(feasible, every.precision * oracle.information(every.m, *point.values()), 0)
    found = crt.lod(budget, rounding="best", **point, **options)
    assert every.value_of(found, scores) == approx(scores.max(), rel=1e-10)
    assert found.cost == approx(every.value_of(found, every.cost)) and 0.8 < found.efficiency <= 1
    floored = crt.lod(budget, **point, **options)
    assert every.value_of(floored, scores) == approx(scores[floored.m - every.limits.m_min].max())

    ranges = {"icc_y": (0.01, 0.1), "icc_x": (0.1, 0.9)}
    sizes = every.m.ravel()
    least = oracle.information(sizes, *oracle.box(*ranges.values(), (0, 0), (200, 2, 1))).min(0)
    scores = np.where(feasible, every.precision * least[:, None, None], 0)
    found = crt.maximin(budget, rounding="best", criterion="power", **ranges, **options)
    assert every.value_of(found, scores) == approx(scores.max(), rel=1e-6)


def test_efficiency_is_measured_against_the_best_real_allocation_and_size():
    sizes, treated = np.geomspace(2, 150, 1500), np.linspace(3, 35, 800)[:, None]
    control = (100_000 - treated * (2000 + 150 * sizes)) / (500 + 50 * sizes)
    buys = np.where(control >= 3, 1 / (1 / control + 1 / treated), 0).max(0)
    points = oracle.box((0.02, 0.2), (0.5, 1), (0, 0), (40, 2, 1))
    best = (buys * oracle.information(sizes, *points)).max(1, keepdims=True)
    m, n0, n1 = (each.ravel() for each in np.mgrid[2:60, 3:70, 3:35])
    fits = n0 * (500 + 50 * m) + n1 * (2000 + 150 * m) <= 100_000
    m, n0, n1 = m[fits], n0[fits], n1[fits]
    worst = (oracle.information(m, *points) / best).min(0) / (1 / n0 + 1 / n1)
    options = {"icc_y": (0.02, 0.2), "icc_x": (0.5, 1), "allocation": "optimal"}
    found, i = crt.maximin(EXAMPLE, rounding="best", **options), worst.argmax()
    assert (found.m, found.n, found.n_treated) == (m[i], n0[i] + n1[i], n1[i])
    assert found.efficiency == approx(worst[i], abs=1e-4)
    assert found.equal_arms_loss == approx(worst[i] / worst[n0 == n1].max() - 1, abs=1e-4)
    again = crt.worst_efficiency(found.m, EXAMPLE, n=found.n, n_treated=found.n_treated, **options)
    assert again == approx(found.efficiency)


@pytest.mark.parametrize("seed", range(16))
def test_the_cheapest_design_is_the_least_costly_of_all(seed):
    every = Everything(seed)
    differ = every.costs["extra_per_cluster"] or every.costs["extra_per_person"]
    allocation = 0.4 if differ and seed % 3 == 0 else "optimal"
    effect = 0.4 if every.risks is None else 0.17
    variance = 1 / (every.precision * oracle.information(every.m, 0.03, 0.4))
    enough = (oracle.power(effect, variance) >= 0.8) & every.allowed & every.split_by(allocation)
    options = {"allocation": allocation, "risks": every.risks, "limits": every.limits}
    found = crt.cheapest_design(
        icc_y=0.03, icc_x=0.4, effect_hte=effect, rounding="best", **options, **every.costs
    )
    assert every.value_of(found, enough) and found.cost == approx(every.cost[enough].min())


def test_the_same_for_satterthwaites_test():
    options = {"icc_y": 0.05, "icc_x": 0.8, "slope_sd": 0.1, "test": "satterthwaite"}
    m, n0, n1 = np.ogrid[2:40, 3:30, 3:18]
    enough = crt.power_hte(m, n0 + n1, effect=0.45, allocation=n1 / (n0 + n1), **options) >= 0.8
    costs = {name: getattr(EXAMPLE, name) for name in COSTS}
    found = crt.cheapest_design(effect_hte=0.45, allocation="optimal", **options, **costs)
    assert found.cost == (n0 * (500 + 50 * m) + n1 * (2000 + 150 * m))[enough].min()


@pytest.mark.parametrize(("per_cluster", "icc_x"), [(10, (0.1, 1)), (0, 0.005), (1e6, (0, 0.1))])
def test_a_vast_budget_stays_within_bounded_memory(per_cluster, icc_x):
    budget = crt.Budget(1e9, per_cluster, 1, extra_per_person=2)
    options = {"icc_y": (0.005, 0.2), "icc_x": icc_x, "allocation": "optimal"}
    tracemalloc.start()
    whole = crt.maximin(budget, rounding="best", **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6 and whole.cost <= 1e9
    assert whole.efficiency >= crt.maximin(budget, **options).realised_efficiency * (1 - 1e-6)
