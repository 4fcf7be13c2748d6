"""Designs when the modifier's slope varies, and for Satterthwaite's test, against brute force."""

import numpy as np
import oracle
import pytest
from oracle import K10, Problem
from pytest import approx

import crtdesign as crt

BUDGET = crt.Budget(*K10)


def criterion(problem, m, n, points, weight):
    """For each point (a row) and design (a column)."""
    sizes = np.geomspace(problem.m_min, problem.m_top, 1500)
    kink = (problem.total / problem.n_max - problem.c) / problem.s
    sizes = np.append(sizes, np.clip(kink, problem.m_min, problem.m_top))

    def efficiency(*at):
        best = (problem.n(sizes) * oracle.information(sizes, *at)).max(-1, keepdims=True)
        return n * oracle.information(m, *at) / best

    return weight * efficiency(points[0], 1) + (1 - weight) * efficiency(*points)


@pytest.mark.parametrize(
    ("slope_sd", "size"), [(0, 323.33), (0.05, 63.18), (0.1, 31.49), (0.2, 15.57)]
)
def test_the_lod_shrinks_as_the_slope_varies(slope_sd, size):
    problem = Problem(K10)
    best = problem.argmax(lambda m: problem.n(m) * oracle.information(m, 0.05, 0.05, slope_sd))
    found = crt.lod(BUDGET, icc_y=0.05, icc_x=0.05, slope_sd=slope_sd).m_real
    assert found == approx(best, rel=1e-5) and found == approx(size, abs=0.005)


@pytest.mark.parametrize("seed", range(18))
def test_lod_and_maximin_match_brute_force(seed):
    rng = np.random.default_rng(seed)
    costs = (rng.uniform(3e4, 2e5), rng.uniform(50, 2000), 50)
    limits = [{}, {"n_max": 30}, {"m_max": 40, "n_min": 10}][seed // 6]
    ends = np.sort(rng.uniform(0, [[0.2], [1], [0.3]], (3, 2))) * [[1, 1], [1, 1], [seed % 2, 1]]
    ranges = dict(zip(["icc_y", "icc_x", "slope_sd"], map(tuple, ends), strict=True))
    weight, rounding = rng.choice([0, 0, 0.4]), ["floor", "best", "balanced"][seed % 3]
    problem, points = Problem(costs, **limits), oracle.box(*ranges.values())
    options = {"weight": weight, "rounding": rounding, "limits": crt.Limits(**limits)}
    budget = crt.Budget(*costs)

    m, n, value = problem.best(
        lambda m, n: criterion(problem, m, n, points, weight).min(0), rounding
    )
    found = crt.maximin(budget, **ranges, **options)
    assert (found.m, found.n) == (m, n) and value - 2e-4 < found.efficiency < value + 1e-5
    worst = np.array([[[found.worst_icc_y]], [[found.worst_icc_x]], [[found.worst_slope_sd]]])
    scored = problem.n(m) if rounding == "floor" else n
    assert criterion(problem, m, scored, worst, weight) == approx(found.efficiency, abs=1e-5)

    m, n, _ = problem.best(lambda m, n: n * oracle.information(m, *points).min(0), rounding)
    found = crt.maximin(budget, criterion="power", **ranges, **options | {"weight": 0})
    assert (found.m, found.n) == (m, n)

    top = ends[:, 1]
    m, n, value = problem.best(
        lambda m, n: criterion(problem, m, n, top[:, None, None], weight)[0], "best"
    )
    found = crt.lod(budget, **dict(zip(ranges, top, strict=True)), **options | {"rounding": "best"})
    assert (found.m, found.n, found.efficiency) == (m, n, approx(value, abs=1e-5))


def test_the_least_efficiency_can_lie_inside_the_range_of_the_covariate_icc():
    found = crt.maximin(BUDGET, slope_sd=0.1, **oracle.PAPER)
    problem = Problem(K10)
    points = oracle.box(*oracle.PAPER.values(), (0.1, 0.1), (9, 181, 1))
    values = criterion(problem, found.m, problem.n(found.m), points, 0)
    assert (found.m, found.n) == (15, 80) and found.efficiency == approx(values.min(), abs=1e-5)
    assert found.worst_icc_x == approx(points[1].flat[values.argmin()], abs=0.01)
    assert values[np.isin(points[1], [0.1, 1])].min() > found.efficiency + 0.005
    assert crt.worst_efficiency([15, 40], BUDGET, slope_sd=0.1, **oracle.PAPER)[0] == approx(
        found.efficiency
    )


@pytest.mark.parametrize("seed", range(8))
def test_the_cheapest_design_is_the_least_costly_of_all_that_have_the_power(seed):
    rng = np.random.default_rng(seed)
    ranges = {
        "icc_y": (0.01, 0.06),
        "icc_x": (0.05, rng.choice([0.1, 0.6, 1])),
        "slope_sd": (0, 0.15),
    }
    options = {"test": ["normal", "satterthwaite"][seed > 1], "allocation": rng.choice([0.5, 0.35])}
    effect, per_cluster = rng.uniform(0.35, 0.6), rng.uniform(100, 1500)
    m, n = np.arange(2, 50)[:, None], np.arange(6, 70, 2)
    enough = True
    for corner in np.hstack(oracle.box(*ranges.values(), (2, 2, 2)))[:, :]:
        at = dict(zip(ranges, corner, strict=True)) | options
        at["allocation"] = np.round(n * options["allocation"]) / n
        enough &= crt.power_hte(m, n, effect=effect, **at) >= 0.8
        enough &= crt.power_ate(m, n, effect=0.5, **at) >= 0.8
    found = crt.cheapest_design(
        per_cluster=per_cluster,
        per_person=50,
        effect_hte=effect,
        effect_ate=0.5,
        **ranges,
        **options,
    )
    assert found.cost == approx((n * (per_cluster + 50 * m))[enough].min())
    assert found.bounds["hte"].low == found.power_hte >= 0.8


def test_a_target_out_of_reach_names_what_stands_in_the_way():
    costs = {"per_cluster": 500, "per_person": 50}
    with pytest.raises(ValueError, match=r"only because n must be even.* 87 clusters would do"):
        crt.cheapest_design(icc_y=0.11, effect_ate=0.2, limits=crt.Limits(n_max=87), **costs)
    ceiling = oracle.power(0.15, 4 / 10 / oracle.information(1e9, 0.05, 0.1, 0.1))
    with pytest.raises(ValueError, match=rf"10 clusters of any size.* {ceiling:.1%}.*Raise n_max"):
        crt.cheapest_design(
            icc_y=0.05,
            icc_x=0.1,
            slope_sd=0.1,
            effect_hte=0.15,
            limits=crt.Limits(n_max=10),
            **costs,
        )
