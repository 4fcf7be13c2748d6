import numpy as np
import pandas as pd
import pytest
from error_rates import coverage
from pilots import PILOT, estimate
from pytest import approx
from statsmodels.formula.api import mixedlm

import crtdesign as crt


def trial(m=25, n=16, rng=2, **options):
    options = {"icc_y": 0.2, "icc_x": 0.3, "slope_sd": 0.4} | options
    return pd.DataFrame(crt.simulate_trial(m, n, rng=rng, **options))


def test_it_matches_lme4():
    found = estimate(PILOT)  # the figures are those of files/slope.R
    assert (found.slope_sd, *found.slope_sd_interval) == approx((0.168145, 0, 0.475731), abs=1e-5)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("options", "arm"), [({"cv": 0.6, "sd_y": 7, "sd_x": 3}, "arm"), ({"prevalence": 0.3}, None)]
)
def test_it_matches_mixedlm(options, arm):
    frame = trial(**options)
    frame["centred"] = frame.x - frame.groupby("cluster").x.transform("mean")
    random = {"re_formula": "1", "vc_formula": {"slope": "0 + centred"}}
    model = mixedlm("y ~ arm * x" if arm else "y ~ x", frame, groups="cluster", **random)
    theirs = model.fit(method="nm", ftol=1e-10)
    expected = np.sqrt(theirs.vcomp[0] / (theirs.cov_re.iloc[0, 0] + theirs.scale)) * frame.x.std()
    assert estimate(frame, arm=arm).slope_sd == approx(expected, rel=1e-3)


def test_the_interval_covers_and_goes_into_maximin():
    truth = {"m": 30, "n": 24, "icc_y": 0.3, "icc_x": 0.3, "cv": 0.5, "slope_sd": 0.25}
    assert coverage("slope_sd", 200, **truth) == approx(0.95, abs=0.03)
    found = estimate(trial())
    ranges = {name: getattr(found, f"{name}_interval") for name in ["icc_y", "icc_x", "slope_sd"]}
    design = crt.maximin(crt.Budget(100_000, 500, 50), **ranges)
    assert 0 < ranges["slope_sd"][0] <= design.worst_slope_sd <= ranges["slope_sd"][1]


@pytest.mark.parametrize(
    ("frame", "why"),
    [
        (trial(icc_x=1), "does not vary within clusters"),
        (trial(m=2, n=200), "a line fits any two people"),
        (trial(m=3, n=30), "too small or too few"),
        (trial(n=4), "only 4 of the clusters"),
    ],
)
def test_a_pilot_that_cannot_tell_says_so(frame, why):
    found = estimate(frame)
    assert found.slope_sd is found.slope_sd_interval is None
    assert why in str(found) and "not known" in str(found)


def test_an_estimate_of_0_comes_with_an_interval():
    frame = trial(m=50, slope_sd=0)
    centred = frame[["x", "y"]] - frame.groupby("cluster")[["x", "y"]].transform("mean")
    sums = centred.mul(centred.x, axis=0).groupby(frame.cluster).transform("sum")
    found = estimate(frame.assign(y=frame.y - centred.x * sums.y / sums.x))  # all slopes alike
    assert found.slope_sd == found.slope_sd_interval[0] == 0 < found.slope_sd_interval[1]
    assert "slope SD is estimated as 0" in str(found)
