"""Numbers as people type them, marked to the precision that the question states."""

import pytest

from crtdesign import widgets as ui


def mark(typed, answer, **options):
    return ui.Question("T", "?", answer=answer, **options)._check(typed)


SHARE = {"answer": 0.8, "decimals": 2}
PERCENT = {"answer": 0.8, "percent": True}
COUNT = {"answer": 1364, "unit": "people"}
EVEN = {"answer": 50, "even": True, "wrong": [(25, "One arm.")]}
MONEY = {"answer": 1_234_567.5, "decimals": 2}


@pytest.mark.parametrize(
    ("question", "ways"),
    [
        (SHARE, ["0.8", "0,8", ".80", ",8", " 0.80 ", "80%", "80 %", "0,800", "8e-1", "= 0.8."]),
        (PERCENT, ["80", "80%", "0.8", "0,8", ".80", "80,0 %", "80 per cent", "80."]),
        (COUNT, ["1364", "1,364", "1 364", "1\u202f364", "1’364", "1364.0", "1,364 People"]),
        (COUNT, ["+1364", "1.364,0", "1,364.00", "1364,000", "１３６４", "١٣٦٤"]),
        (COUNT, ["1,364 students", "1364people", "N = 1364 pupils in all.", "about 1,364 (total)"]),
        ({"answer": 19}, ["m = 19", "m=19", "m* ≈ 19", "m_opt = 19 per cluster", "Size: 19"]),
        (PERCENT, ["power = 80%", "80% power", "80 percent", "The power is about 0.8"]),
        (SHARE, ["ρₓ = 0,8", "SE(b4) = .8 SDs"]),
        ({"answer": 3, "unit": "m"}, ["3 m"]),
        ({"answer": 80, "unit": "%"}, ["80", "80%", "80 %"]),
        ({"answer": 12, "unit": "per 1000"}, ["12 per 1000", "rate = 12 per 1000."]),
        ({"answer": 25, "unit": "clusters per arm"}, ["25 per arm", "25 clinics per arm"]),
        (EVEN, ["50", "n = 50 clinics", "n = 50 (25 per arm)", "at least 50", "n ≥ 50", "n >= 50"]),
        ({"answer": 19}, ["m 19", "cluster size 19", "m == 19", "m = 19?", "USD 19"]),
        (PERCENT, ["power 80%", "±80", "± 80%", "+/- 80%"]),
        (MONEY, ["1,234,567.50", "1.234.567,5", "1 234 567,50 €", "$1234567.5", "12,34,567.5"]),
        ({"answer": -1.5, "decimals": 1}, ["-1.5", "−1,5", "– 1.5"]),
        ({"answer": 1.364, "decimals": 3}, ["1.364", "1,3640"]),
        ({"answer": 0.001836, "decimals": 6}, ["0.001836", "0,001 836", "1.836E-3"]),
        ({"answer": 0.008, "decimals": 1, "percent": True}, ["0.8%", "0,8 %"]),
        ({"answer": 0}, ["0", "-0", "0,0"]),
    ],
)
def test_ways_to_type_the_right_answer(question, ways):
    assert {typed: mark(typed, **question).verdict for typed in ways} == dict.fromkeys(
        ways, "right"
    )


NO_NUMBERS = ["eighty", "4/5", "0.4*2", "0.4+0.4", "1 2", "0, 8", "0.8.1", "1,36,4", "--1", "nan"]
NO_NUMBERS += ["inf", "1e999", "10²", "8_0", "%", ".", "9" * 5000, "<b>1</b>", "print(0.8)"]
NO_NUMBERS += ["1.4 thousand", "1364k", "m > 1364", "not 0.8", "1364 or more", "1364 per arm", "8e"]
NO_NUMBERS += ["0.8 squared", "1364 people in 62 clinics", "m - 1 = 1364", "1364½", "0.8 (%)"]
NO_NUMBERS += ["minus 1364", "sqrt 0.8", "half of 1364", "less than 0.8", "1364 (2)", "point 8"]


@pytest.mark.parametrize(
    ("question", "ways", "message"),
    [
        (SHARE, ["", "  "], "Type a number first."),
        (SHARE, NO_NUMBERS, "Type one number"),
        (COUNT, NO_NUMBERS, "Type one number"),
        (SHARE, ["1,364"], "two ways. Type 1364 or 1.364."),
        (COUNT, ["1.364"], "two ways"),
        (PERCENT, ["1"], "1% or 100%"),
        ({"answer": 0.008, "decimals": 1, "percent": True}, ["0.8"], "0.8% or 80%"),
        (COUNT, ["1363.6"], "Give a whole number."),
        ({"answer": 3, "unit": "m"}, ["3 million", "3 thousand m"], "Type one number"),
        ({"answer": 67.67, "decimals": 1}, ["67", "68"], "Give 1 decimal."),
        (EVEN, ["49", "51", "7", "48.6"], "need an even number"),
        ({"answer": 0.4717, "decimals": 2}, ["47"], "If you mean 47%, type 0.47"),
        ({"answer": 0.4717, "decimals": 2}, ["55", "47.2", "69"], "If you mean"),
        ({"answer": 1.947, "decimals": 2}, ["1.9", "2"], "Give 2 decimals."),
    ],
)
def test_what_cannot_be_marked_is_no_try(question, ways, message):
    for typed in ways:
        verdict, said = mark(typed, **question)
        assert verdict == "unread" and message in said, typed


@pytest.mark.parametrize(
    ("question", "stated", "right", "wrong"),
    [
        ({"answer": 62}, "Give a whole number.", ["62"], ["61", "63", "-62"]),
        (EVEN, "Give an even number.", ["50"], ["48", "52", "25"]),
        ({"answer": 0.1 * 3, "decimals": 1}, "Give 1 decimal.", ["0.3"], ["0.2", "0.4"]),
        ({"answer": 0.6954, "decimals": 2}, "Give 2 decimals.", [".69", ".70"], [".68", ".71"]),
        ({"answer": 209_640, "decimals": -2}, "nearest 100.", ["209,600"], ["209,500"]),
        ({"answer": 262, "tolerance": 2}, "Within 2 is", ["260", "264"], ["259", "265"]),
        (PERCENT | {"tolerance": 0.02}, "Within 2 percentage points", ["78", ".82"], ["77"]),
        (PERCENT, "Give a percentage with no decimals.", ["80"], ["79", "81", "0.8%", "8"]),
    ],
)
def test_the_stated_precision_is_the_one_that_counts(question, stated, right, wrong):
    assert stated in ui.Question("T", "?", **question).opening["case"]["precision"]
    assert {mark(typed, **question).verdict for typed in right} == {"right"}
    assert {mark(typed, **question).verdict for typed in wrong} == {"wrong"}


@pytest.mark.parametrize(
    ("question", "ways", "message"),
    [
        ({"answer": 1560}, ["3.9", "102.6"], "not the quantity asked for"),
        ({"answer": 1560}, ["1558.5"], "Round only at the end"),
        (EVEN, ["2.45"], "not the quantity asked for"),
        ({"answer": 156_400}, ["156.4", "15640", "1,564,000"], "decimal point"),
        (SHARE, ["0.8%", "0.08", "8"], "decimal point"),
        (SHARE, ["-0.8"], "sign"),
    ],
)
def test_an_unforeseen_slip_is_a_try_and_is_named(question, ways, message):
    for typed in ways:
        verdict, said = mark(typed, **question)
        assert verdict == "wrong" and message in said, typed


def test_each_known_wrong_answer_has_its_own_explanation():
    question = {"answer": 62, "wrong": [(31, "Per arm."), (63, "Past the budget."), (45.4, "ATE.")]}
    said = [mark(typed, **question) for typed in ["31", "63", "45", "45,4", "46", "50"]]
    assert [each.message for each in said] == ["Per arm.", "Past the budget.", *["ATE."] * 3, ""]
    assert {each.verdict for each in said} == {"wrong"}
