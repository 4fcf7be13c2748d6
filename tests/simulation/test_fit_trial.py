"""The analysis of a trial's data, against lmerTest and least squares."""

import numpy as np
import oracle
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from pytest import approx
from scipy import stats

import crtdesign as crt

TRIALS = dict(list(pd.DataFrame(oracle.reference("lmertest_trials")).groupby("case")))
FITS = oracle.reference("lmertest_fits")
TRIAL = TRIALS["slope_unequal"]


@pytest.mark.parametrize("fit_slope", [False, True])
def test_lmertests_fits_one_by_one_and_together(fit_slope):
    theirs = pd.DataFrame([row for row in FITS if row["fit_slope"] == fit_slope])
    options = {"fit_slope": fit_slope, "at": 0, "confidence": 0.9}
    together = crt.fit_trial((TRIALS[case] for case in theirs.case), **options)
    alone = [crt.fit_trial(TRIALS[case], **options) for case in theirs.case]
    for name in ["ate", "hte"]:
        estimate, error, df = (theirs[name + each].to_numpy() for each in ["", "_error", "_df"])
        expected = {
            "": estimate,
            "_error": error,
            "_df": df,
            "_p": 2 * stats.t.sf(abs(estimate / error), df),
            "_interval": np.array(stats.t.interval(0.9, df, estimate, error)),
        }
        for suffix, values in expected.items():
            close = approx(values, rel=1e-3, abs=1e-5)
            assert np.array(getattr(together, name + suffix)) == close
            assert np.transpose([getattr(fit, name + suffix) for fit in alone]) == close


def test_a_cluster_level_modifier_gives_the_regression_on_cluster_means():
    trial = pd.DataFrame(crt.simulate_trial(7, 12, icc_y=0.4, icc_x=1, effect_hte=0.5, rng=2))
    means = smf.ols("y ~ arm * center(x)", trial.groupby("cluster").mean()).fit()
    fit = crt.fit_trial(trial)
    assert [fit.intercept, fit.ate, fit.slope, fit.hte] == approx(list(means.params), rel=1e-5)
    assert [fit.ate_p, fit.hte_p] == approx(list(means.pvalues.iloc[1::2]), rel=1e-3)
    assert fit.hte_df == approx(8, rel=1e-3)


def test_units_labels_and_the_order_of_rows_do_not_matter():
    moved = TRIAL.assign(x=1e6 + 50 * TRIAL.x, y=1e3 * TRIAL.y - 1e8, arm=TRIAL.arm == 1)
    moved = moved.assign(cluster=[f"clinic {each}" for each in TRIAL.cluster])
    fit, other = crt.fit_trial(TRIAL), crt.fit_trial(moved.sample(frac=1, random_state=1))
    assert [other.ate, other.hte, other.hte_df, other.ate_p] == approx(
        [1e3 * fit.ate, 20 * fit.hte, fit.hte_df, fit.ate_p], rel=1e-4
    )
    assert fit.at == approx(TRIAL.x.mean())
    assert crt.fit_trial(TRIAL, at=fit.at + 2).ate == approx(fit.ate + 2 * fit.hte, rel=1e-5)


def test_how_it_prints():
    theirs = next(row for row in FITS if row["case"] == "slope_unequal")
    text = str(crt.fit_trial(TRIAL))
    assert f"HTE  {theirs['hte']:.3g} (" in text and f"{theirs['hte_df']:.1f} df" in text
    assert "2 trials, with 95% intervals" in crt.fit_trial([TRIAL, TRIAL])._repr_html_()


@pytest.mark.parametrize(
    ("trial", "options", "message"),
    [
        ([], {}, "no trial"),
        ("trial.csv", {}, "must have the columns"),
        (None, {}, "must have the columns"),
        (TRIAL.drop(columns="arm"), {}, "must have the columns"),
        (dict(TRIAL) | {"y": TRIAL.y[1:]}, {}, "one entry a person"),
        (TRIAL.assign(y=TRIAL.y.where(TRIAL.y > 0)), {}, "y must hold numbers, with none missing"),
        (TRIAL.assign(x="tall"), {}, "x must hold numbers"),
        (TRIAL.assign(arm=TRIAL.arm + 1), {}, "0 for control"),
        (TRIAL.assign(cluster=TRIAL.cluster.where(TRIAL.y > 0)), {}, "cluster must hold labels"),
        (TRIAL.assign(cluster=np.where(TRIAL.y > 0, "a", None)), {}, "cluster must hold labels"),
        (TRIAL.assign(cluster=TRIAL.cluster % 3), {}, "in both arms"),
        (TRIAL.assign(arm=TRIAL.cluster == 1), {}, "13 and 1"),
        (TRIAL.assign(x=TRIAL.x * TRIAL.arm), {}, "no slope"),
        (TRIAL.assign(y=TRIAL.cluster + 2 * TRIAL.x), {}, "does not vary within clusters"),
        (TRIAL.assign(y=0.1), {}, "does not vary within clusters"),
        (TRIAL, {"confidence": 95}, "write 0.95"),
        (TRIAL, {"at": "mean"}, "at must be a number"),
        (TRIAL, {"fit_slope": "yes"}, "True or False"),
    ],
)
def test_bad_input_is_named(trial, options, message):
    with pytest.raises(ValueError, match=message):
        crt.fit_trial(trial, **options)
