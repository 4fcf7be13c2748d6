import pyreadstat
import pytest
from pilots import PILOT, estimate
from pytest import approx

EVENTS = PILOT.assign(y=(PILOT.y > 33).astype(int))
RISKS = tuple(EVENTS.groupby("arm").y.mean())


def relabelled(arms, outcomes):
    return EVENTS.assign(arm=EVENTS.arm.map(arms.__getitem__), y=EVENTS.y.map(outcomes.__getitem__))


@pytest.mark.parametrize(
    ("arms", "outcomes", "guesses"),
    [
        ((0, 1), (0, 1), 0),
        ((0.0, 1.0), (False, True), 0),
        (("Usual care", "Exercise"), ("no", "Yes"), 0),
        (("Wait list", "CBT"), ("Not admitted", "Admitted"), 0),
        (("Leaflet", "Intervention"), ("survived", "died"), 0),
        (("No intervention", "Intervention"), ("negative", "infected"), 0),
        (("Standard treatment", "New treatment"), ("N", "J"), 0),
        (("Usual care", "Tobacco control programme"), (0, 1), 0),
        ((1, 2), (0, 1), 1),
        (("A", "B"), (1, 2), 2),
    ],
)
def test_the_control_comes_first_and_the_note_says_what_was_taken(arms, outcomes, guesses):
    found = estimate(relabelled(arms, outcomes).to_csv().encode())
    assert found.risks == approx(RISKS)
    note = found.notes[0].replace("”", "").replace("“", "")
    control = str(arms[0]).removesuffix(".0")
    assert f"{outcomes[1]} was taken as the event and arm {control} as the control" in note
    assert note.count("is a guess") == guesses


def test_options_overrule_the_guess():
    frame = relabelled((2, 1), (2, 1))
    assert estimate(frame).risks == approx((1 - RISKS[1], 1 - RISKS[0]))
    found = estimate(frame, control=2, event="1")
    assert found.risks == approx(RISKS) and "guess" not in found.notes[0]
    with pytest.raises(ValueError, match=r"No row has “usual” in “arm”\. Its values are: 1, 2"):
        estimate(frame, control="usual")
    with pytest.raises(ValueError, match="arm is needed too"):
        estimate(frame, arm=None, control=2)


def test_value_labels_decide_over_codes(tmp_path):
    labels = {"arm": {1: "Programme", 2: "Control"}, "y": {1: "Yes", 2: "No"}}
    pyreadstat.write_sav(relabelled((2, 1), (2, 1)), tmp_path / "p", variable_value_labels=labels)
    assert estimate(tmp_path / "p").risks == approx(RISKS)


def test_other_numbers_of_arms_and_a_continuous_outcome():
    assert estimate(EVENTS, arm=None).risks == approx([EVENTS.y.mean()] * 2)
    three = estimate(EVENTS.assign(arm=EVENTS.arm * (1 + (EVENTS.cluster > 10))))
    assert three.risks == approx(RISKS) and "the other arms together" in three.notes[0]
    assert estimate(PILOT).risks is None
