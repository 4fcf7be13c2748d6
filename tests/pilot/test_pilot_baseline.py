"""The autocorrelations between a baseline and the outcome."""

import numpy as np
import pandas as pd
import pytest
from error_rates import baseline_coverage
from pilots import FILES, advice, estimate
from pytest import approx

TRIALS = pd.read_csv(FILES / "baseline.csv")
LME4 = pd.read_csv(FILES / "baseline_lme4.csv", index_col="trial")
USUAL = TRIALS[TRIALS.trial == "usual"]


def kinds(found):
    return {note.kind for note in found.notes}


@pytest.mark.parametrize("trial", ["usual", "weak", "lasting"])
def test_the_autocorrelations_match_lme4(trial):
    found = estimate(TRIALS, baseline="before", where={"trial": trial})
    assert [found.cac, found.iac] == approx(LME4.loc[trial].tolist(), abs=1e-5)
    assert f"{LME4.cac[trial]:.3f} (95% interval" in str(found)


def test_a_baseline_leaves_the_other_estimates_unadjusted():
    plain, found = estimate(USUAL), estimate(USUAL, baseline="before")
    assert (found.icc_y, found.sd_y, found.notes) == (plain.icc_y, plain.sd_y, plain.notes)
    assert plain.cac is plain.iac is None and "autocorrelation" not in str(plain)


def test_a_small_pilot_says_that_it_cannot_tell():
    small = estimate(TRIALS, baseline="before", where={"trial": "small"})
    assert small.cac is small.cac_interval is None
    assert kinds(small) >= {"cac_uncertain", "iac_uncertain"}
    assert small.iac == approx(LME4.iac["small"], abs=0.01)  # lme4 holds cac at its bound of 0
    weak = estimate(TRIALS, baseline="before", where={"trial": "weak"})
    assert "cac_uncertain" in kinds(weak) and "iac_uncertain" not in kinds(weak)


def test_the_intervals_cover():
    covered = baseline_coverage(120, n=30, m=15, icc=0.2, cac=0.7, iac=0.5)
    assert all(0.89 <= share < 1 for share in covered)


def test_a_change_score_and_another_scale_get_a_note():
    change = estimate(USUAL.assign(y=USUAL.y - USUAL.before), baseline="before")
    assert change.iac == 0 and "baseline_unrelated" in kinds(change)
    assert "baseline_scale" in kinds(estimate(USUAL.assign(b=10 * USUAL.before), baseline="b"))


def test_a_baseline_with_codes_on_another_row_than_the_outcome():
    people = USUAL.assign(id=USUAL.index)
    lost = people.head(3).assign(id=[-1, -2, -3], before=999)
    both = pd.concat([people, lost])
    events = pd.concat([both.drop(columns="y"), both[["id", "y"]]])
    (note,) = (
        n for n in estimate(events, baseline="before", person="id").notes if n.kind == "codes"
    )
    found = estimate(events, baseline="before", person="id", **advice(note))
    assert [found.cac, found.iac] == approx(LME4.loc["usual"].tolist(), abs=1e-5)
    assert found.left_out == (("missing baseline", 6),)


@pytest.mark.parametrize(
    ("columns", "baseline", "message"),
    [
        ({}, "x", "count it twice"),
        ({"b": 2 * USUAL.x + 1}, "b", "count it twice"),
        ({}, "y", "both the outcome and the baseline"),
        ({"b": USUAL.y + 1}, "b", "a copy of the outcome"),
        ({"b": USUAL.y + USUAL.x}, "b", "the baseline fixes the outcome"),
        ({"b": USUAL.groupby("cluster").before.transform("mean")}, "b", "each person's own"),
        ({"b": 3}, "b", "“b” is constant"),
        ({"b": np.nan}, "b", "missing baseline"),
        ({"y": USUAL.y > 25}, "before", "needs a continuous outcome"),
    ],
)
def test_a_baseline_that_cannot_be_one(columns, baseline, message):
    with pytest.raises(ValueError, match=message):
        estimate(USUAL.assign(**columns), baseline=baseline)
