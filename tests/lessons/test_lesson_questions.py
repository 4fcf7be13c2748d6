"""The lessons' questions: their places, their right answers, and their known wrong ones."""

import re
from functools import cache
from math import sqrt

import lesson_oracle as beyond
import numpy as np
import oracle
import pytest
from course import FIRST_SEVEN, LESSONS, buttons, cells, lesson, panels, prose, questions
from harness import ROOT
from lesson_oracle import KDPP_RANGES, ON_ATE, Z, clusters_for, information
from oracle import K10, KDPP, Problem, power, var_ate, var_hte

from crtdesign import coding
from crtdesign import widgets as ui
from crtdesign._planner.scenarios import SCENARIOS

SEEDS = range(20)
CLINICS, KERALA = Problem(K10), Problem(KDPP)


def from_table(sizes, top):
    corners = [(y, x) for y in (0.01, top) for x in (0.1, 1)]
    return max(sizes, key=lambda m: min(CLINICS.criterion(m, *at) for at in corners))


@cache
def market(total):
    return Problem((total, 500, 50))


def promised(top_y, top_x, total):
    problem, ranges = market(total), [(0.005, top_y), (0.1, top_x)]
    box = oracle.rectangle(*ranges, 25)
    m, n, _ = problem.best(lambda m, _: np.min([problem.criterion(m, *at) for at in box], 0))
    return power(0.2, oracle.hte_variances(m, n, *ranges).max())


def bargain(keep, icc_y, icc_x):
    m = np.arange(2, 324)
    return CLINICS.criterion(m, icc_y, icc_x)[CLINICS.criterion(m, icc_y, 1) >= keep].max()


def share_treated(m, c, s):
    share = np.linspace(0.01, 0.99, 9801)
    cost = share * (c + s * m) + (1 - share) * (100 + 5 * m)
    return share[np.argmin(cost / (share * (1 - share)))]


def kdpp_promise(top, weight):
    box = oracle.rectangle((0.005, top), KDPP_RANGES[1], 25)
    m, n, _ = Problem(KDPP, n_min=66, m_min=8, m_max=40).best(
        lambda m, _: np.min([KERALA.criterion(m, *at, weight) for at in box], 0)
    )
    return power(ON_ATE, var_ate(m, n, top))


def least_budget(effect, top, power):
    return oracle.cheapest(500, 50, (top, top), (1, 1), hte=effect, target=power)[0]


def how_many(m, effect, top):
    n = clusters_for(effect, information(m, top, 1))
    while beyond.real_power(m, n, effect, top, 1) < 0.8:
        n += 2
    return n


def not_needed(dropout, icc_x, m):
    planned = clusters_for(0.2, information(m, 0.05, icc_x))
    rule = next(n for n in range(2, 999, 2) if n * (1 - dropout) > planned - 1e-6)
    return rule - clusters_for(0.2, beyond.after_dropout(m, 0.05, icc_x, dropout))


# Each numeric exercise's answer from its numbers, without the package.
ANSWERS = {
    "Pupils for the same precision": lambda m, icc, alone: alone * (1 + (m - 1) * icc),
    "The standard error of an interaction": (
        lambda n, m, icc_x, sd: sd * sqrt(var_hte(m, n, 0.1, icc_x))
    ),
    "Read off the clusters needed": lambda m, icc_y, icc_x: clusters_for(
        0.2, information(m, icc_y, icc_x)
    ),
    "The design for the average effect": (
        lambda total, c, s, icc: Problem((total, c, s)).lod(icc, 1)[1]
    ),
    "Read off the design for the interaction": (
        lambda icc_y, icc_x, c: Problem((100_000, c, 50)).lod(icc_y, icc_x)[0]
    ),
    "Efficiency from two standard errors": (
        lambda m, icc_y, icc_x: CLINICS.criterion(m, icc_y, icc_x)
    ),
    "Maximin from a table": from_table,
    "The power that you can promise": promised,
    "Score a size": lambda m, weight: CLINICS.criterion(m, 0.2, 0.1, weight),
    "Read off the bargain": bargain,
    "The smallest detectable interaction": (
        lambda n, m, share: Z * 10 * sqrt(var_hte(m, n, 0.03, 0.03) / (share * (1 - share)))
    ),
    "How many clusters to treat": share_treated,
    "Read off the promise": kdpp_promise,
    "The least budget": least_budget,
    "Clusters of a given size": how_many,
    "What is left of a cluster": lambda m, slope_sd: information(m, 0.05, 0.05, slope_sd),
    "However large the clusters": lambda effect, slope_sd: clusters_for(effect, slope_sd**-2),
    "Read off the allowance": not_needed,
}


@pytest.mark.parametrize("name", FIRST_SEVEN)
def test_numeric_exercises_over_many_seeds(name):
    numeric = [each for each in questions(name, "exercise") if not each._case(0).choices]
    assert len(numeric) >= 2
    for question in numeric:
        cases = {case.text: case for case in map(question._case, SEEDS)}
        assert len(cases) >= 6, question.title
        typed = question._precision.written
        for case in cases.values():
            where, right = (question.title, case.numbers), ANSWERS[question.title](**case.numbers)
            assert case.answer == pytest.approx(right, rel=1e-3), where
            assert question._mark(typed(right), case).verdict == "right", where
            assert len(case.wrong) >= 2 and len(case.hints) >= 2 and case.solution, where
            for value, explanation in case.wrong:
                mark = question._mark(typed(value), case)
                assert mark.verdict == "wrong" and mark.message, (where, value)
                # With new numbers two slips may give one value; the opening ones tell all apart.
                assert case.seed or mark.message == explanation, (where, value)


def named(name, title):
    (question,) = [each for each in questions(name) if each.title == title]
    return question


def test_the_weights_slider_can_reach_every_bargain():
    question = named("04_compound", "Read off the bargain")
    for case in map(question._case, range(8)):
        keep, *iccs = case.numbers.values()
        sizes = (CLINICS.lod(*iccs, weight)[0] for weight in np.arange(0.2, 1, 0.01))
        m = next(m for m in sizes if CLINICS.criterion(m, *iccs, 1) >= keep)
        assert question._mark(f"{CLINICS.criterion(m, *iccs):.2f}", case).verdict == "right"


def test_the_planner_gives_what_its_exercises_expect():
    def answer(**texts):
        planner = ui.Planner()
        planner._fill({"modifier_kind": "cluster"} | {k: str(text) for k, text in texts.items()})
        return planner._headline

    case = named("06_planner", "The least budget")._case(0)
    effect, top, target = case.numbers.values()
    asked = {"question": "power", "effect_hte": effect, "icc_y_high": top, "power": target}
    assert f"{case.answer:,.0f}" in answer(**asked, test="normal", slope_sd_high=0)
    case = named("06_planner", "Clusters of a given size")._case(0)
    m, effect, top = case.numbers.values()
    asked = {"question": "clusters", "m": m, "effect_hte": effect, "icc_y_high": top}
    assert f"{case.answer} clusters of {m}" in answer(**asked)
    assert "No cluster size" in answer(**SCENARIOS["40 clinics"].texts | {"n": 16})


@pytest.mark.parametrize("name", LESSONS)
def test_every_wrong_choice_has_an_explanation_of_its_own(name):
    for question in questions(name):
        case = question._case(0)
        if case.choices:
            wrong = [text for choice, text in case.choices.items() if choice != case.answer]
            assert all(wrong) and len(set(wrong)) == len(wrong) >= 2 and case.solution
            assert question.kind != "exercise" or len(case.hints) >= 2


def keys(asked):
    """The letter of each right choice, and how many choices it stands among."""
    cases = [case for question in asked if (case := question._case(0)).choices]
    return [("ABCDE"[list(case.choices).index(case.answer)], len(case.choices)) for case in cases]


@pytest.mark.parametrize("kind", [None, "exercise", "prediction"])
def test_each_letter_is_right_about_as_often_as_chance_has_it(kind):
    found = keys(question for name in LESSONS for question in questions(name, kind))
    for place, letter in enumerate("ABCD"):
        chance = sum(1 / count for _, count in found if place < count)
        assert [key for key, _ in found].count(letter) == pytest.approx(chance, abs=1 + chance / 4)


@pytest.mark.parametrize("name", LESSONS)
def test_a_lessons_keys_have_no_run_and_no_favourite(name):
    letters = "".join(key for key, _ in keys(questions(name)))
    assert not re.search(r"(.)\1\1", letters)
    assert all(letters.count(letter) <= (len(letters) + 1) / 2 for letter in letters), letters


@pytest.mark.parametrize("name", LESSONS)
def test_every_question_has_a_lasting_id(name):
    assert [question.title for question in questions(name) if not question.id] == []


def test_the_longest_choice_is_no_safe_guess():
    cases = [question._case(0) for name in LESSONS for question in questions(name)]
    longest = [case.answer == max(case.choices, key=len) for case in cases if case.choices]
    assert np.mean(longest) < 0.4


def panel_and_button(name, prediction):
    shown = lesson(name)
    panel = shown[shown.index(prediction) + 1]
    assert isinstance(panel, ui.Panel), prediction.title
    (label,) = re.findall("<strong>(.*?)</", prediction.opening["next"])
    (button,) = [each for each in buttons(panel) if each.description == label]
    return panel, button


@pytest.mark.parametrize("name", LESSONS)
def test_a_prediction_names_one_button_of_the_next_panel(name):
    for question in questions(name, "prediction"):
        panel_and_button(name, question)


# What an explanation takes from the plot, or works out in front of the reader.
NOT_IN_THE_FIGURES = {
    "More clustering in the outcome": {"96%"},
    "Where no optimum exists": {"0.05"},
    "The landscape": {"0.005"},
    "What equal arms lose": {"41%"},
    "Three slopes against three": {"0.15"},
    "How many clusters are enough": {"63%", "74%"},
}


def key_figures(panel):
    """The figures in large type. A lecture may fold the rest of a result away."""
    rows = panel._view.shown["rows"]
    return " ".join(value.partition("\n")[0] for row in rows for _, value in row["figures"])


def rounds_to(value, quoted):
    digits = quoted.removesuffix("%").replace(",", "")
    return abs(value - float(digits)) < 0.51 / 10 ** len(digits.partition(".")[2])


@pytest.mark.parametrize("name", FIRST_SEVEN)
def test_an_explanation_quotes_what_its_panel_shows(name):
    for question in questions(name, "prediction"):
        panel, button = panel_and_button(name, question)
        case, words = question._case(0), key_figures(panel)
        button.click()
        words += f" {key_figures(panel)} {case.text}"
        buttons(panel)[-1].click()
        shown = [float(each) for each in re.findall(r"\d+(?:\.\d+)?", words.replace(",", ""))]
        quoted = re.findall(r"\d+(?:\.\d+)?%|\d\.\d\d+|\d\d+,\d{3}", case.solution)
        missing = {each for each in quoted if not any(rounds_to(value, each) for value in shown)}
        designs = re.findall(r"\d+ clusters of \d+", case.solution.replace("clinics", "clusters"))
        missing |= {design for design in designs if design not in words}
        assert missing == NOT_IN_THE_FIGURES.get(question.title, set()), question.title


@pytest.mark.parametrize("name", LESSONS)
def test_an_exercise_stands_under_the_panel_that_it_needs(name):
    shown, exercises = lesson(name), questions(name, "exercise")
    for question in exercises:
        case = question._case(0)
        for title in re.findall(r"panel \*(.*?)\*", " ".join([case.text, *case.hints])):
            above = [each for each in shown[: shown.index(question)] if each not in exercises][-1]
            assert isinstance(above, ui.Panel) and above.title.startswith(title), question.title


@pytest.mark.parametrize("name", FIRST_SEVEN)
def test_a_lesson_has_its_questions(name):
    (puzzle,), shown = questions(name, "puzzle"), lesson(name)
    assert len(questions(name, "exercise")) >= 3
    (resolution,) = [each for each in shown if getattr(each, "_part", "") == "resolution"]
    assert shown.index(resolution) > shown.index(puzzle)
    titles = [each.title for each in questions(name) + panels(name)]
    assert len(set(titles)) == len(titles)
    assert len(questions(name, "prediction")) >= len(panels(name)) - (name == "01_model")
    for cell in cells(name):
        if "ui.Question(" in cell.source:  # JupyterLab shows only the first line
            assert cell.metadata.jupyter.source_hidden and cell.source.startswith("# ")
    assert prose(name).count("Where the printed paper differs") == (name[1] in "345")


@pytest.mark.parametrize("name", FIRST_SEVEN)
def test_a_lesson_has_one_function_to_write_and_runs_before_it_is_written(name):
    (verdict,) = [shown for shown in lesson(name) if isinstance(shown, coding.Verdict)]
    assert verdict.status == "unwritten"
    task, stub = (
        cell for cell in cells(name) if "jupyterlab-only" in cell.metadata.get("tags", [])
    )
    assert task.cell_type == "markdown" and "coding.check(" in stub.source


def test_the_instructors_page_names_real_questions():
    page = (ROOT / "docs" / "instructors.md").read_text(encoding="utf-8")
    listed = re.findall(r"^\| ([^|]+) \| (?:puzzle|prediction|exercise) \|", page, re.MULTILINE)
    assert listed == [question.title for name in LESSONS for question in questions(name)]
