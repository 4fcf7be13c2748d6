"""Single REML fits, with and without a random slope, against lmerTest."""

import numpy as np
import oracle
import pandas as pd
import pytest
from pytest import approx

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
