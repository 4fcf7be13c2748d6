"""Single REML fits, with and without a random slope, against lmerTest."""

from dataclasses import replace

import numpy as np
import oracle
import pandas as pd
import pytest
from pytest import approx

from crtdesign._model import distributions
from crtdesign._model.contrasts import Contrast
from crtdesign._simulation.covariates import Covariates
from crtdesign._simulation.reml import Likelihood, summarise

TRIALS = pd.DataFrame(oracle.reference("lmertest_trials"))
FITS = oracle.reference("lmertest_fits")


def summed(arm, fit_slope):
    groups = arm.groupby("cluster")
    dx, dy = (arm[name] - groups[name].transform("mean") for name in "xy")
    within = np.array([each.groupby(arm.cluster).sum() for each in (dx * dx, dx * dy, dy * dy)])
    columns = (
        np.array(each)[:, None] for each in (groups.size(), groups.x.mean(), groups.y.mean())
    )
    return summarise(*columns, within.sum(1)[:, None], within[:2, :, None] if fit_slope else None)


@pytest.mark.parametrize("theirs", FITS, ids=lambda row: row["case"])
def test_variances_estimates_and_degrees_of_freedom(theirs):
    trial = TRIALS[TRIALS.case == theirs["case"]]
    ours = Likelihood([summed(arm, theirs["fit_slope"]) for _, arm in trial.groupby("arm")]).fit()
    for name in ["cluster_variance", "slope_variance", "error_variance"]:
        assert getattr(ours, name) == approx(theirs[name], rel=1e-4, abs=1e-7)
    for name, df in zip(["ate", "hte"], ours.satterthwaite_df(), strict=True):
        expected = [theirs[name], theirs[f"{name}_error"], theirs[f"{name}_df"]]
        assert np.ravel([*getattr(ours, name)(), df]) == approx(expected, rel=1e-4)


def test_the_cases_have_each_variance_at_zero_and_above():
    with_slope = [row for row in FITS if row["fit_slope"]]
    kinds = {(row["cluster_variance"] == 0, row["slope_variance"] == 0) for row in with_slope}
    assert len(kinds) == 4


def with_covariates(arm, fit_slope):
    means = arm.groupby("cluster")[["x", "y", "z", "w"]].mean()
    deviations = (arm[means.columns] - means.loc[arm.cluster].to_numpy()).to_numpy()
    within = np.pad(deviations[:, 2:].T @ deviations, [(0, 0), (1, 0)])
    along_x = (
        pd.DataFrame(deviations[:, 2:] * deviations[:, :1]).groupby(arm.cluster.to_numpy()).sum()
    )
    plain = summed(arm, fit_slope)
    arrays = (np.array(each)[..., None] for each in (means.T, within, along_x.T))
    return replace(plain, covariates=Covariates.of(plain.sizes, *arrays))


@pytest.mark.parametrize(
    ("case", "theirs"),
    list(zip(FITS, oracle.reference("lmertest_adjusted"), strict=True)),
    ids=[row["case"] for row in FITS],
)
def test_a_subgroups_effect_and_the_omnibus_test_with_covariates(case, theirs):
    trial = TRIALS[TRIALS.case == theirs["case"]]
    trial = trial.assign(z=np.cos(np.arange(len(trial)) + 1) + trial.y / 4, w=np.sin(trial.cluster))
    arms = [with_covariates(arm, case["fit_slope"]) for _, arm in trial.groupby("arm")]
    fit, at_one = Likelihood(arms).fit(), Contrast((1, 1), (1, 1))
    ours = (
        fit.estimate(at_one),
        fit.covariance(at_one, at_one) ** 0.5,
        *fit.satterthwaite_df([at_one]),
    )
    assert np.ravel(ours) == approx([theirs["effect"], theirs["error"], theirs["df"]], rel=2e-4)

    (ate, ate_error), (hte, hte_error) = fit.ate(), fit.hte()
    contrasts = Contrast((1, 1), None), Contrast(None, (1, 1))
    shared = fit.covariance(*contrasts)
    statistic = distributions.omnibus_statistic((ate, hte), ate_error**2, hte_error**2, shared)
    assert statistic / 2 == approx(theirs["omnibus_f"], rel=2e-4)
    assert fit.omnibus_df(*contrasts) == approx(theirs["omnibus_df"], rel=2e-4)
