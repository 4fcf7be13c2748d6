"""Every released question is still asked, with the same meaning, or is listed as cut."""

import pytest
from course import LESSONS, questions

from crtdesign.widgets._course.released import CUT, REWORDED, released


def test_the_record_is_whole():
    assert len({was["hash"] for was in released().values()}) == 68
    assert {*CUT, *REWORDED} <= released().keys()


@pytest.mark.parametrize("id", released())
def test_a_released_question_is_carried_over_or_cut(id):
    was = released()[id]
    found = [each for each in questions(was["page"]) if each.opening["id"] in (id, was["hash"])]
    assert len(found) == (id not in CUT), f'Give the question id="{id}", or list it in CUT.'
    for question in found:
        assert question.kind == was["kind"]
        now = {choice: was["reworded"].get(choice, choice) for choice in was.get("choices", [])}
        assert len(set(now.values())) == len(now)
        for then, choice in now.items():
            verdict = "right" if then == was["answer"] else "wrong"
            assert question._check(choice).verdict == verdict, f"List {then!r} in REWORDED."
        if not now:
            assert question._check(was["answer"]).verdict == "right", "New numbers need a new id."


@pytest.mark.parametrize("name", LESSONS)
def test_ids_differ_within_a_lesson(name):
    ids = [question.opening["id"] for question in questions(name)]
    assert len(set(ids)) == len(ids)
