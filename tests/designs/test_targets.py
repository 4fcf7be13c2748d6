"""The cheapest design, the clusters needed and the detectable effect."""

import numpy as np
import oracle
import pytest
from pytest import approx

import crtdesign as crt

WORKED = {"per_cluster": 500, "per_person": 50, "icc_y": (0.01, 0.05), "icc_x": (0.1, 0.5)}


def test_worked_cheapest_design():
    design = crt.cheapest_design(effect_ate=0.3, effect_hte=0.15, **WORKED)
    assert (design.cost, design.m, design.n) == (126_000, 60, 36)
    assert design.power_ate == approx(oracle.power(0.3, oracle.var_ate(60, 36, 0.05)))
    assert "36 clusters of 60" in str(design) and "126,000" in design._repr_html_()


@pytest.mark.parametrize("seed", range(45))
def test_cheapest_design_matches_brute_force(seed):
    rng = np.random.default_rng(seed)
    c, s = rng.choice([0, 37.5, 500, 3000]), rng.uniform(5, 80)
    ranges = {
        "icc_y": tuple(np.sort(rng.uniform(0, 0.5, 2) ** 2)),
        "icc_x": tuple(np.sort(rng.uniform(size=2))),
    }
    ate, hte = [(0.3, None), (None, 0.2), (0.35, 0.15)][seed % 3]
    limits = {"n_min": int(rng.integers(4, 20)), "m_min": int(rng.integers(2, 6))}
    limits |= {"m_max": int(rng.integers(10, 300)), "n_max": int(rng.choice([40, 150, 900]))}
    shared = {"cv": rng.choice([0, 0.7]), "alpha": rng.choice([0.05, 0.01]), **ranges}
    step, target = 1 + seed % 2, rng.uniform(0.6, 0.95)
    expected = oracle.cheapest(c, s, ate=ate, hte=hte, target=target, step=step, **shared, **limits)

    def search():
        return crt.cheapest_design(
            per_cluster=c,
            per_person=s,
            effect_ate=ate and 3 * ate,
            effect_hte=hte and -1.5 * hte,
            sd_y=3,
            sd_x=2,
            power=target,
            limits=crt.Limits(**limits),
            rounding=["best", "balanced"][step - 1],
            **shared,
        )

    if expected is None:
        with pytest.raises(ValueError, match="out of reach"):
            search()
    else:
        assert search().cost == approx(expected[0])


def test_cheapest_design_without_upper_limits_and_with_the_t_test():
    found = crt.cheapest_design(effect_hte=0.1, **WORKED)
    assert found.cost == oracle.cheapest(500, 50, WORKED["icc_y"], WORKED["icc_x"], hte=0.1)[0]
    m, n = np.arange(2, 100)[:, None], np.arange(6, 100, 2)
    enough = crt.power_ate(m, n, effect=0.6, icc_y=0.05, test="t") >= 0.8
    by_t = crt.cheapest_design(effect_ate=0.6, test="t", **WORKED)
    assert by_t.cost == (n * (500 + 50 * m))[enough].min()


def test_an_unreachable_target_says_why_and_what_is_reachable():
    ceiling = oracle.power(0.3, 4 * 0.05 / 10)
    with pytest.raises(ValueError, match=rf"10 clusters of any size.* {ceiling:.1%}.*Raise n_max,"):
        crt.cheapest_design(effect_ate=0.3, limits=crt.Limits(n_max=10), **WORKED)
    reachable = oracle.power(0.3, oracle.var_ate(20, 10, 0.05))
    with pytest.raises(ValueError, match=rf"{reachable:.1%} for the ATE.*n_max or m_max"):
        crt.cheapest_design(effect_ate=0.3, limits=crt.Limits(n_max=11, m_max=20), **WORKED)
    with pytest.raises(ValueError, match="more than 10,000,000,000 people"):
        crt.cheapest_design(effect_hte=1e-9, **WORKED)


@pytest.mark.parametrize("row", [r for r in oracle.reference("peer_power") if r["target"] == "hte"])
def test_clusters_needed_and_detectable_effect_invert_other_programs(row):
    known = {name: row[name] for name in ["icc_y", "icc_x", "sd_y", "sd_x", "allocation", "cv"]}
    # Their power is for the nominal share, and ours for the whole arms.
    n, share = np.arange(4, 5000, 2), row["allocation"]
    treated = np.round(n * share)
    theirs = row["n"] * share * (1 - share)
    for margin in (-1e-7, 1e-7):
        expected = n[treated * (n - treated) / n >= theirs * (1 + margin)][0]
        power = row["power"] + margin
        assert crt.clusters_needed(row["m"], effect=row["effect"], power=power, **known) == expected
    assert crt.detectable_effect(row["m"], row["n"], power=row["power"], **known) == approx(
        row["effect"]
    )


@pytest.mark.parametrize("row", [r for r in oracle.reference("peer_power") if r["target"] == "ate"])
def test_the_same_for_the_t_test(row):
    known = {
        "target": "ate",
        "test": "t",
        "icc_y": (0, row["icc_y"]),
        "allocation": row["allocation"],
    }
    needed = crt.clusters_needed(
        row["m"], effect=0.2, power=row["power"] + 1e-7, rounding="best", **known
    )
    assert needed == row["n"] + 1
    assert crt.detectable_effect(row["m"], row["n"], power=row["power"], **known) == approx(0.2)
