"""Locally optimal and maximin designs."""

import tracemalloc

import numpy as np
import oracle
import pytest
from oracle import K10, K20, PAPER, Problem
from pytest import approx

import crtdesign as crt

ROUNDINGS = ["floor", "best", "balanced"]


def random_case(seed):
    """A budget, limits, cv, weight and ICC ranges, with the edge values well represented."""
    rng = np.random.default_rng(seed)
    c, s = rng.choice([0, rng.uniform(1, 2000)], p=[0.1, 0.9]), rng.uniform(5, 100)
    limits = {"n_min": int(rng.integers(2, 20)), "m_min": int(rng.integers(1, 8))}
    for name in "nm":
        if rng.random() < 0.4:
            limits[f"{name}_max"] = limits[f"{name}_min"] + int(rng.integers(1, 60))
    total = (limits["n_min"] + 1) * (c + s * limits["m_min"]) * rng.uniform(1, 25)
    icc_y = np.sort(rng.choice([0, *rng.uniform(0, 0.7, 4) ** 2], 2))
    icc_x = np.sort(rng.choice([0, 1, icc_y[0], *rng.uniform(size=3)], 2))
    weight, cv = (
        rng.choice([0, 1, *rng.uniform(size=2)]),
        rng.choice([0, rng.uniform(), 1], p=[0.5, 0.4, 0.1]),
    )
    return (total, c, s), limits, cv, weight, tuple(icc_y), tuple(icc_x)


def assert_feasible(design, budget, limits, rounding):
    total, c, s = budget
    assert design.cost == approx(design.n * (c + s * design.m)) and design.cost <= total
    assert limits["n_min"] <= design.n <= limits.get("n_max", np.inf)
    assert limits["m_min"] <= design.m <= limits.get("m_max", np.inf)
    assert rounding != "balanced" or design.n % 2 == 0
    assert 0 < design.realised_efficiency <= design.efficiency <= 1


@pytest.mark.parametrize(
    ("budget", "icc_y", "rounding", "expected"),
    [
        (K10, 0.05, "floor", (22, 62)),
        (K10, 0.05, "best", (25, 57)),
        (K20, 0.005, "floor", (81, 9)),
        (K20, 0.005, "best", (80, 10)),
    ],
)
def test_worked_lods(budget, icc_y, rounding, expected):
    design = crt.lod(crt.Budget(*budget), icc_y=icc_y, icc_x=0.75, rounding=rounding)
    assert (design.m, design.n) == expected


def test_worked_real_optima():
    budget = crt.Budget(*K10)
    assert crt.lod(budget, icc_y=0.05, icc_x=0.75).m_real == approx(22.209, abs=5e-4)
    assert crt.lod(budget, icc_y=0.2, icc_x=0.1, weight=0.4).m_real == approx(18.683, abs=5e-4)


@pytest.mark.parametrize(
    ("budget", "options", "m", "n", "efficiency"),
    [
        (K10, {"weight": 0}, 22, 62, 0.6948),
        (K10, {"weight": 0.4}, 19, 68, 0.6998),
        (K10, {"weight": 0.6}, 15, 80, 0.7455),
        (K10, {"weight": 0.85}, 15, 80, 0.8055),
        (K10, {"weight": 1, "icc_x": None}, 15, 80, 0.8361),
        (K20, {"weight": 0}, 33, 18, 0.6995),
        (K20, {"weight": 0.4}, 33, 18, 0.7017),
        (K20, {"weight": 0.6}, 23, 23, 0.7369),
        (K20, {"weight": 0.85}, 23, 23, 0.7950),
        (K20, {"weight": 1}, 23, 23, 0.8298),
        (K20, {"rounding": "best"}, 32, 19, 0.6828),
        (K20, {"rounding": "balanced"}, 35, 18, 0.6767),
        ((700_000, 1000, 50), {"icc_y": (0.003, 0.08), "icc_x": (0.4, 0.6)}, 183, 68, 0.9377),
    ],
)
def test_worked_maximin_designs(budget, options, m, n, efficiency):
    design = crt.maximin(crt.Budget(*budget), **PAPER | options)
    assert (design.m, design.n) == (m, n)
    assert design.efficiency == approx(efficiency, abs=5e-5)


def test_the_corners_can_hide_the_worst_case():
    budget, ys, xs = crt.Budget(700_000, 1000, 50), (0.003, 0.08), (0.4, 0.6)
    corners = crt.relative_efficiency(248, budget, icc_y=np.array(ys)[:, None], icc_x=xs)
    assert corners.min() == approx(0.9546, abs=5e-5)
    assert crt.worst_efficiency(248, budget, icc_y=ys, icc_x=xs) == approx(0.9032, abs=5e-5)


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize("seed", range(100))
def test_lod_matches_brute_force(seed, rounding):
    budget, limits, cv, weight, (icc_y, _), (_, icc_x) = random_case(seed)
    problem = Problem(budget, cv=cv, **limits)
    options = {"weight": weight, "limits": crt.Limits(**limits), "rounding": rounding, "cv": cv}
    design = crt.lod(crt.Budget(*budget), icc_y=icc_y, icc_x=icc_x, **options)

    def score(m, n=None):
        return problem.criterion(m, icc_y, icc_x, weight, n)

    assert_feasible(design, budget, limits, rounding)
    assert score(design.m_real) == approx(score(problem.real_lod(icc_y, icc_x, weight)), abs=1e-7)
    assert design.realised_efficiency == approx(score(design.m, design.n), abs=1e-7)
    if rounding == "floor":
        assert (design.m, design.n) == problem.whole(int(design.m_real + 1e-9))
    else:
        assert design.efficiency == approx(problem.best(score, rounding)[2], abs=1e-7)


@pytest.mark.parametrize("seed", range(90))
def test_maximin_matches_brute_force(seed):
    budget, limits, cv, weight, icc_y, icc_x = random_case(seed)
    problem, rounding = Problem(budget, cv=cv, **limits), ROUNDINGS[seed % 3]
    options = {"weight": weight, "limits": crt.Limits(**limits), "cv": cv}
    design = crt.maximin(
        crt.Budget(*budget), icc_y=icc_y, icc_x=icc_x, rounding=rounding, **options
    )
    assert_feasible(design, budget, limits, rounding)
    assert design.efficiency == approx(problem.maximin(icc_y, icc_x, weight, rounding)[2], abs=5e-5)
    where = design.worst_icc_y, 1 if design.worst_icc_x is None else design.worst_icc_x
    assert design.realised_efficiency == approx(
        problem.criterion(design.m, *where, weight, design.n)
    )
    m = problem.designs("floor")[0][::7]
    curve = crt.worst_efficiency(m, crt.Budget(*budget), icc_y=icc_y, icc_x=icc_x, **options)
    assert curve == approx(problem.worst(m, icc_y, icc_x, weight), abs=5e-5)


@pytest.mark.parametrize("seed", range(30))
def test_maximin_of_power_matches_brute_force(seed):
    budget, limits, cv, _, icc_y, icc_x = random_case(seed)
    problem, rounding, weight = Problem(budget, cv=cv, **limits), ROUNDINGS[seed % 3], seed % 2
    options = {"weight": weight, "limits": crt.Limits(**limits), "cv": cv, "rounding": rounding}
    design = crt.maximin(
        crt.Budget(*budget), icc_y=icc_y, icc_x=icc_x, criterion="power", **options
    )

    def precision(m, n):
        return 1 / oracle.hte_variances(m, n, icc_y, (1, 1) if weight else icc_x, cv).max(0)

    n = problem.n(design.m) if rounding == "floor" else design.n
    assert precision(design.m, n) == approx(problem.best(precision, rounding)[2], rel=1e-5)


@pytest.mark.parametrize("seed", range(60))
def test_currency_does_not_matter_and_a_cluster_level_modifier_is_the_ate(seed):
    budget, limits, cv, weight, icc_y, icc_x = random_case(seed)
    options = {"limits": crt.Limits(**limits), "cv": cv, "rounding": ROUNDINGS[seed % 3]}
    for search, y, x in [(crt.lod, icc_y[1], icc_x[0]), (crt.maximin, icc_y, icc_x)]:
        designs = [
            search(
                crt.Budget(*np.multiply(budget, unit)), icc_y=y, icc_x=x, weight=weight, **options
            )
            for unit in (1, 0.01, 83.7)
        ]
        assert len({(each.m, each.n) for each in designs}) == 1
        hte = search(crt.Budget(*budget), icc_y=y, icc_x=1, weight=weight, **options)
        ate = search(crt.Budget(*budget), icc_y=y, weight=1, **options)
        assert (hte.m, hte.n) == (ate.m, ate.n)


@pytest.mark.parametrize("unit", [1, 0.1, 0.07, 1 / 3, 1e-3])
def test_exact_optima_and_exact_budgets_survive_floating_point(unit):
    design = crt.lod(crt.Budget(1500 * unit, 9 * unit, unit), icc_y=0.2, weight=1)
    assert (design.m, design.n, design.left_over) == (6, 100, 0)  # √(9·0.8/0.2) is 6
    for rounding in ROUNDINGS:
        smallest = crt.maximin(crt.Budget(66 * unit, 9 * unit, unit), rounding=rounding, **PAPER)
        assert (smallest.m, smallest.n) == (2, 6)


def test_reference_limits():
    options = {"icc_y": (0.005, 0.1), "icc_x": (0.1, 0.75), "weight": 0.5}
    options["limits"] = crt.Limits(n_min=66, m_min=8, m_max=40)
    free = crt.maximin(crt.Budget(*oracle.KDPP), reference=crt.Limits(), **options)
    bound = crt.maximin(crt.Budget(*oracle.KDPP), **options)
    assert (free.m, free.n, bound.m, bound.n) == (26, 86, 35, 72)


@pytest.mark.parametrize(
    ("icc_x", "limits", "binding"),
    [
        (0.75, {}, ()),
        (0.1, {}, ("n_min",)),
        (0.75, {"n_max": 40}, ("n_max",)),
        (0.75, {"m_min": 30}, ("m_min",)),
        (0.1, {"m_max": 15}, ("m_max",)),
    ],
)
def test_binding_limits_are_named(icc_x, limits, binding):
    design = crt.lod(crt.Budget(*K10), icc_y=0.05, icc_x=icc_x, limits=crt.Limits(**limits))
    assert design.binding == binding
    assert sum("binds" in note for note in design.notes) == len(binding)


def test_a_design_reads_well_and_carries_its_cautions():
    design = crt.maximin(crt.Budget(*K20), weight=0.6, **PAPER)
    for text in (str(design), design._repr_html_()):
        assert all(part in text for part in ["23 clusters of 23", "0.737", "fewer than 30", "odd"])


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize("per_cluster", [0, 10, 1e6])
def test_a_vast_budget_is_solved_in_little_memory(rounding, per_cluster):
    budget, problem = crt.Budget(1e9, per_cluster, 1), Problem((1e9, per_cluster, 1))
    tracemalloc.start()
    design = crt.maximin(budget, rounding=rounding, **PAPER)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6 and design.cost <= 1e9
    rivals = problem.worst(np.geomspace(2, problem.m_top, 500).round(), **PAPER)
    assert design.efficiency >= rivals.max() - 2e-3
