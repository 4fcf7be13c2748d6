"""What is stored and downloaded: names, help that was taken, parts of lessons, edited questions."""

import json
import re
import subprocess
from pathlib import Path

import nbformat
import pytest
from browsing import answer, press, question, violations, visit
from harness import running, wait_until
from nbformat.v4 import new_code_cell
from playwright.sync_api import expect
from sample_course import write_course

REFERENCE = Path(__file__).parents[1] / "reference"
AFTER_SOLUTION = "Solved after the solution was shown"
FUNCTION = """from crtdesign import coding
def design_effect(m, icc_y): return 1 + m * icc_y
coding.check(design_effect)"""


def write_lesson(folder, name, *more):
    """The sample lesson, with further cells at its end."""
    notebook = nbformat.read(folder / "1_first.ipynb", 4)
    notebook.cells += map(new_code_cell, more)
    nbformat.write(notebook, folder / f"{name}.ipynb")


@pytest.fixture(scope="module")
def lessons(tmp_path_factory):
    folder = write_course(tmp_path_factory.mktemp("course"))
    for name in ["edited", "cut"]:  # the server lists its pages as it starts
        write_lesson(folder, name)
    return folder


@pytest.fixture(scope="module")
def course(browser, lessons):
    with running("crtdesign", "serve", "--lessons", str(lessons), "--preheat", "0") as started:
        yield started


def stored_list(page, name):
    record = page.evaluate("key => localStorage.getItem(key)", f"crtdesign.progress.1.page.{name}")
    return record and [each["title"] for each in json.loads(record)["questions"]]


def download(page):
    with page.expect_download() as started:
        page.evaluate("crtdesignRescue.get('Download my answers')()")
    return started.value.suggested_filename, Path(started.value.path()).read_text(encoding="utf-8")


def choose(card, words, button="Check"):
    card.get_by_label(words).check()
    press(card, button)


def test_a_name_and_a_solution_that_was_shown(course, page):
    panel = visit(page, course.page("1_first"))
    prediction = question(page, "A larger ICC")
    choose(prediction, "It doubles", "Commit")
    expect(prediction).to_contain_text("Now test it.")
    press(panel, "Large")  # not the button that the prediction names
    expect(panel).to_contain_text("Clusters of 248")

    exercise = question(page, "By hand")
    for label in ["Hint 1 of 2", "Hint 2 of 2", "Show the solution"]:
        press(exercise, label)
    answer(exercise, "DE = 1.95")
    expect(exercise.locator(".crt-badge")).to_have_text(AFTER_SOLUTION)
    file_name, text = download(page)
    assert file_name == "crtdesign-answers.html" and AFTER_SOLUTION in text
    press(exercise, "New numbers")
    expect(exercise).to_contain_text("Clusters of 11 have ρ = 0.1")
    answer(exercise, "2.00")
    expect(exercise.locator(".crt-badge")).to_have_text("✓ Solved")

    page.wait_for_timeout(1000)
    expect(page.get_by_text("The 1 stays.")).to_have_count(0)
    press(panel, "Double ρ")
    expect(panel).to_contain_text("The 1 stays.")

    page.locator(".crt-menu summary", has_text="Answers").click()
    page.get_by_label("Your name").fill(" Zoë  O'Neil </script><b>../李 ")
    assert violations(page) == []
    page.goto(course.page("index"))
    progress = page.locator(".crt-progress")
    name = progress.get_by_label("Your name")
    expect(name).to_have_value("Zoë O'Neil </script><b>../李")
    file_name, text = download(page)
    assert file_name == "crtdesign-answers-zoë-o-neil-script-b-李.html"
    assert "<h1>Answers of Zoë O'Neil &lt;/script&gt;&lt;b&gt;../李</h1>" in text
    assert text.count("</script>") == 1 and AFTER_SOLUTION not in text

    picker, status = progress.locator("[type=file]"), progress.locator(".crt-status")
    before = page.evaluate("({...localStorage})")
    picker.set_input_files(REFERENCE / "answers_v1_named.html")
    expect(status).to_contain_text("That file is by “Student A”")
    assert page.evaluate("({...localStorage})") == before
    for label in ["Clear answers", "Yes, clear them"]:
        press(progress, label)
    expect(name).to_have_value("")
    picker.set_input_files(REFERENCE / "answers_v1_named.html")
    expect(name).to_have_value("Student A")
    sample = json.loads((REFERENCE / "progress_v1_named.json").read_bytes())
    loaded = page.evaluate("({...localStorage})")
    assert {key: json.loads(loaded[key]) for key in sample} == sample


def test_an_id_outlasts_new_words_and_a_new_order_and_a_copy_is_kept_apart(course, lessons, page):
    asked = """ui.Question({!r}, {!r}, id="sign", answer="Up", choices={!r})""".format
    write_lesson(lessons, "edited", asked("Old", "Which way?", {"Down": "No.", "Up": ""}))
    visit(page, course.page("edited"))
    choose(question(page, "Old"), "Down")
    expect(question(page, "Old")).to_contain_text("Not quite. No.")

    edited = asked("New", "Where to?", {"Up": "", "Level": "", "Down": "Think again."})
    write_lesson(lessons, "edited", edited, asked("Copy", "And now?", {"Up": "", "Left": ""}))
    visit(page, course.page("edited"))
    choose(question(page, "Copy"), "Up")
    expect(question(page, "Copy")).to_contain_text("Solved")
    expect(question(page, "New")).to_contain_text("Not quite. Think again.")
    expect(question(page, "New").get_by_label("Down")).to_be_checked()
    stored = page.evaluate("({...localStorage})")
    answers = {key: json.loads(text) for key, text in stored.items() if ".answer." in key}
    assert answers == json.loads((REFERENCE / "progress_v1_copied.json").read_bytes())


def test_a_lesson_that_is_cut_short_is_not_stored_as_the_lesson(course, lessons, page):
    last = 'ui.Question("Last", "1 + 1?", answer=2)'
    for cells, listed in [(["1 / 0", last], 0), ([last], 5), (["1 / 0", last], 5)]:
        write_lesson(lessons, "cut", *cells)
        page.goto(course.page("cut"))
        exercise = question(page, "By hand")
        typed = f"{len(cells)}{listed}.01"
        answer(exercise, typed)
        wait_until(lambda typed=typed: typed in download(page)[1], 60, "the try")
        if len(cells) == 1:
            wait_until(lambda: stored_list(page, "cut"), 60, "the list")
        else:
            page.wait_for_timeout(1000)
        assert len(stored_list(page, "cut") or []) == listed


def test_in_jupyterlab_some_cells_and_a_written_function(browser, page, tmp_path):
    write_lesson(write_course(tmp_path), "1_first", FUNCTION)
    options = ["--ip=127.0.0.1", "--allow-root", f"--ServerApp.root_dir={tmp_path}"]
    quiet = {"env": {"JUPYTER_TOKEN": "test"}, "stderr": subprocess.DEVNULL}
    with running("jupyterlab", *options, **quiet) as lab:
        page.set_viewport_size({"width": 1366, "height": 4000})
        page.goto(f"{lab.url}/lab/tree/1_first.ipynb?token=test")
        expect(page.get_by_text("| Idle")).to_be_visible(timeout=120_000)
        editors = page.locator(".jp-CodeCell .cm-content")
        editors.first.press("Control+Enter")
        choose(question(page, "Twice the people"), "It halves", "Commit")
        expect(question(page, "Twice the people")).to_contain_text("Noted.")
        assert stored_list(page, "1_first") is None and "<p>1 done.</p>" in download(page)[1]

        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.get_by_text("Run All Cells", exact=True).click()
        wait_until(lambda: stored_list(page, "1_first"), 120, "the list")
        titles = ["Twice the people", "A larger ICC", "By hand", "Advice"]
        assert stored_list(page, "1_first") == titles

        verdict = page.locator(".crt-verdict")
        wait_until(lambda: "gave 2.1" in download(page)[1], 60, "the wrong try")
        for fold in verdict.locator("summary").all():
            fold.click()
        editors.last.fill(FUNCTION.replace("m * icc_y", "(m - 1) * icc_y"))
        editors.last.press("Control+Enter")
        expect(verdict).to_contain_text(f"cases pass. {AFTER_SOLUTION}.")
        words = re.sub("<[^>]*>", " ", download(page)[1].partition("<script")[0])
        assert re.search(f"1 of 4 done.*Write design_effect.*wrong.*right.*{AFTER_SOLUTION}", words)
