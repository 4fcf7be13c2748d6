"""Missing-value codes are named and never dropped on a guess; real values get no note."""

import numpy as np
import pytest
from error_rates import CLEAN_VARIABLES, CODED_VARIABLES, share_flagged, share_found
from pilots import PILOT, advice, assert_right, doubts, estimate, with_rows
from pytest import approx


@pytest.mark.parametrize(
    ("column", "codes"),
    [
        *(("y", [code]) for code in [-1, -88, 98, 888, 99999, 999.9, 307, -9999999]),
        *(("x", [code]) for code in [-1, -88, 888, 999, 0]),
        ("x", [98, 98, 98, 98, 99]),
        ("y", [-99, -9, 77, 88, 99, 999]),
        ("y", [997, 998, 999] * 7),
        ("cluster", [999, 999]),
        ("cluster", [-9]),
        ("cluster", ["Unknown"]),
    ],
)
def test_each_code_is_named_and_kept_until_the_user_says(column, codes):
    arm = {"arm": [1] * len(codes)} if column == "cluster" else {}
    data = with_rows(**{column: codes}, **arm).to_csv(index=False).encode()
    found = estimate(data)
    assert found.rows_used == 200 + len(codes)
    for code in codes:
        assert f"{code} in {codes.count(code)} row" in found.notes[0].replace("”", "")
    assert_right(estimate(data, **advice(found.notes[0])))


@pytest.mark.parametrize(
    ("column", "words"),
    [("y", ["refused", "DK"]), ("x", ["-", "?"]), ("arm", [9]), ("arm", ["unknown"])],
)
def test_a_refusal_names_the_option_that_mends_it(column, words):
    with pytest.raises(ValueError) as error:
        estimate(with_rows(**{column: words}))
    assert_right(estimate(with_rows(**{column: words}), **advice(error.value)))


@pytest.mark.parametrize("codes", [[9], [8, 9], ["Don't know"], ["unknown", -1]], ids=str)
def test_codes_among_two_answers(codes):
    answers = np.where(PILOT.y > 33, "Yes", "No")
    frame = with_rows(y=codes).assign(y=[*answers, *codes])
    with pytest.raises(ValueError, match="in row 201, which is neither") as error:
        estimate(frame)
    assert estimate(frame, **advice(error.value)).risks == estimate(frame.head(200)).risks


def test_a_censored_measurement_is_not_offered_as_missing():
    with pytest.raises(ValueError, match=r"“<5” in row 201.*value is missing\.$"):
        estimate(with_rows(y=["<5"]))


def test_missing_matches_codes_however_they_are_written():
    frame = with_rows(y=[999, 9999, -8.5])
    european = frame.to_csv(index=False, sep=";", decimal=",").replace("9999,0", "9.999,0")
    for source in [frame, frame.to_csv(float_format="%.2f").encode(), european.encode()]:
        for missing in [
            [999, 9999, -8.5],
            {"Y": ("999", "9999", "-8.5")},
            np.array([999, 9999, -8.5]),
        ]:
            assert_right(estimate(source, missing=missing))
    assert_right(estimate(with_rows(y=[999]), missing=999))
    assert_right(estimate(with_rows(y=[990, 995]), missing=range(990, 1000)))


def test_a_list_of_codes_spares_the_clusters_and_warns_of_real_values():
    assert_right(estimate(PILOT.assign(cluster=PILOT.cluster + 85), missing=[98, 99]))
    old = with_rows(y=[99]).assign(x=lambda frame: frame.x + 40)
    found = estimate(old, missing=[99])
    assert found.rows_used == (old.x[:200] != 99).sum() < 200
    assert "of “x”, where 99 could be real" in doubts(found)[0]
    assert_right(estimate(old, missing={"y": 99}))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"missing": [[1]]}, "missing must be a list of codes"),
        ({"missing": {"z": [1]}}, "no column “z” for the missing-value codes"),
        ({"where": "visit == 3"}, "where must give the value to keep"),
        ({"where": {"arm": None}}, "where must give a value for each column"),
        ({"where": {"arm": 3}}, "No row has 3 in “arm”. Its values are: 0, 1"),
        ({"where": {"visit": 3}}, "no column “visit”"),
        ({"cluster": []}, "at least one column"),
        ({"cluster": ["cluster", "y"]}, "both the cluster and the outcome"),
        ({"event": 1}, "is not binary"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        estimate(PILOT, **options)


@pytest.mark.parametrize("name", CLEAN_VARIABLES)
def test_real_values_are_seldom_suspected(name):
    assert share_flagged(name, samples=100) <= 0.03


@pytest.mark.parametrize(("name", "codes"), CODED_VARIABLES, ids=str)
def test_codes_are_found_in_all_sorts_of_variables(name, codes):
    assert share_found(name, codes, samples=30) == approx(1, abs=0.1)
