"""Covariates and a baseline, against other programs, brute force and least squares."""

import numpy as np
import oracle
import pandas as pd
import pytest
from pytest import approx

import crtdesign as crt

BASELINE = {"cac": 0.8, "iac": 0.6}
COVARIATES = {"r2_within": 0.5, "r2_between": 0.3}


def but(row, *results):
    return {name: value for name, value in row.items() if name not in results}


@pytest.mark.parametrize("row", oracle.reference("peer_covariates"))
def test_the_t_test_is_that_of_powerupr(row):
    assert crt.var_ate(**but(row, "effect", "se", "df", "power")) == approx(row["se"] ** 2)
    assert crt.power_ate(**but(row, "se", "df", "power"), test="t") == approx(
        row["power"], abs=1e-9
    )


@pytest.mark.parametrize("row", oracle.reference("peer_baseline"))
def test_the_variance_with_a_baseline_is_that_of_hemming_et_al(row):
    assert crt.var_ate(**but(row, "var_ate")) == approx(row["var_ate"], rel=1e-9)


@pytest.mark.parametrize("row", oracle.reference("peer_covariate_optimum"))
def test_the_optimum_is_that_of_odr(row):
    budget = crt.Budget(1e5, **{name: value for name, value in row.items() if "per_" in name})
    model = {name: row[name] for name in ["icc_y", "r2_within", "r2_between"]}
    design = crt.lod(budget, weight=1, allocation="optimal", **model)
    expected = row["m_real"], row["allocation_real"]
    assert (design.m_real, design.allocation_real) == approx(expected, rel=3e-4)


def hte_variance(m, n, icc_y, icc_x, cac, iac, slope_sd=0):
    """From the variance that a regression on the baseline leaves between and within clusters."""
    mean, shared = icc_y + (1 - icc_y) / m, icc_y * cac + (1 - icc_y) * iac / m
    within = (1 - icc_y) * (1 - iac**2)
    between = (icc_x + (1 - icc_x) / m) / (mean - shared**2 / mean)
    return 4 / n / (between + 1 / (slope_sd**2 + within / ((m - 1) * (1 - icc_x))))


def test_the_hte_with_a_baseline_and_a_slope():
    assert crt.var_hte(25, 30, icc_y=0.05, icc_x=0.05, **BASELINE) == approx(0.0033723, rel=1e-5)
    for cac, iac in [(0.8, 0.6), (0.9, 0), (0.1, 0.8)]:
        model = {"icc_y": 0.1, "icc_x": 0.4, "cac": cac, "iac": iac, "slope_sd": 0.15}
        assert crt.var_hte(12, 30, **model) == approx(hte_variance(12, 30, **model))


@pytest.mark.parametrize(
    "adjustment", [BASELINE, {"cac": 0.95, "iac": 0}, {"cac": 0.2, "iac": 0.8}]
)
def test_the_designs_with_a_baseline_are_the_best_of_all(adjustment):
    budget, problem = crt.Budget(*oracle.K10), oracle.Problem(oracle.K10)
    real, (m, n) = np.geomspace(2, problem.m_top, 3000), problem.designs("best")
    icc_y, icc_x = (
        each.reshape(-1, 1) for each in np.meshgrid(np.linspace(0.01, 0.2, 60), [0.3, 0.9])
    )
    least = hte_variance(real, problem.n(real), icc_y, icc_x, **adjustment).min(1, keepdims=True)
    efficiency = least / hte_variance(m, n, icc_y, icc_x, **adjustment)
    known = crt.lod(budget, icc_y=0.2, icc_x=0.9, rounding="best", **adjustment)
    assert known.m == m[efficiency[-1].argmax()]
    found = crt.maximin(budget, icc_y=(0.01, 0.2), icc_x=(0.3, 0.9), rounding="best", **adjustment)
    assert found.efficiency == approx(efficiency.min(0).max(), abs=2e-4)


def test_with_covariates_proposition_1_holds_at_the_adjusted_icc():
    adjusted = 0.1 * 0.7 / (0.1 * 0.7 + 0.9 * 0.5)
    for weight in (0, 0.6, 1):
        design = crt.lod(crt.Budget(*oracle.K10), icc_y=0.1, icc_x=0.9, weight=weight, **COVARIATES)
        expected = oracle.Problem(oracle.K10).real_lod(adjusted, 0.9, weight)
        assert design.m_real == approx(expected, rel=1e-4)


def test_a_simulated_trial_has_the_correlations_that_were_asked_for():
    def correlations(columns, name):
        data = pd.DataFrame(columns)[["cluster", "y", name]]
        means = data.groupby("cluster").transform("mean")
        return (data[["y", name]] - means).corr().iloc[0, 1], means.corr().iloc[0, 1]

    model = {"icc_y": 0.5, "icc_x": 0.1, "rng": 1}
    trial = crt.simulate_trial(100, 3000, **model, **BASELINE)
    assert correlations(trial, "baseline") == approx((0.6, 0.8), abs=0.02)
    trial = crt.simulate_trial(100, 3000, **model, **COVARIATES)
    assert correlations(trial, "z")[0] ** 2 == approx(0.5, abs=0.02)
    assert correlations(trial, "w1")[1] ** 2 == approx(0.3, abs=0.03)


@pytest.mark.parametrize("adjustment", [BASELINE, COVARIATES | {"cluster_covariates": 3}])
@pytest.mark.parametrize(
    "mix", [{}, {"cv": 0.5, "dropout": 0.2, "slope_sd": 0.1, "allocation": 0.3}]
)
def test_simulated_trials_have_the_variance_and_the_power(adjustment, mix):
    model = {"icc_y": 0.1, "icc_x": 0.3, "trials": 4000, "rng": 1, "progress": False}
    many = crt.simulate_power(15, 100, **model | {"trials": 2000}, **adjustment, **mix)
    assert many.ate_variance == approx(many.ate_formula_variance, rel=0.13)
    assert many.hte_variance == approx(many.hte_formula_variance, rel=0.13)
    model |= {"effect_ate": 0.55, "effect_hte": 0.35, "test": "satterthwaite"}
    few = crt.simulate_power(15, 18, **model, **adjustment, **mix)
    assert (few.ate, few.hte) == approx((few.ate_formula, few.hte_formula), abs=0.03)
    assert (few.ate_type1, few.hte_type1) == approx((0.05, 0.05), abs=0.015)


def test_a_result_warns_of_counting_the_baseline_twice():
    bounds = crt.power_bounds(20, 40, effect=0.2, icc_y=0.05, icc_x=0.05, **BASELINE)
    assert [note.kind for note in bounds.notes] == ["baseline"]
