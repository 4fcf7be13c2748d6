"""`serve --lessons DIR`, on a machine with awkward settings of its own."""

import json
import shutil
import sys
from types import SimpleNamespace
from urllib.error import HTTPError

import pytest
from browsing import visit
from harness import NOTEBOOKS, leave, running, wait_until
from hosting import (
    at_python_start,
    expect_live_index,
    expect_told,
    fetch,
    other_python3,
    write_notebook,
)
from playwright.sync_api import expect

pytestmark = pytest.mark.slow

DICE = """import random, numpy as np, ipywidgets as w
def throw(_=None):
    shown.value = f"dice {random.random()} {np.random.random()} {generator.random()}"
generator, shown, button = np.random.default_rng(), w.Label(), w.Button(description="Throw")
button.on_click(throw)
throw()
w.VBox([button, shown])"""
PYPLOT = "import matplotlib.pyplot as plt; plt.rcdefaults(); plt.plot([1, 2]); plt.show()"
# What Python does with a Windows registry that another program has written to.
REGISTRY = "import mimetypes\nfor end in ['.js', '.css']: mimetypes.add_type('text/plain', end)"


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    folder, terminal = home / "lessons", home / "terminal"
    write_notebook(folder / "dice.ipynb", DICE, PYPLOT)
    write_notebook(folder / "broken.ipynb", "'before'", "people = 0\n'secret' and 1 / people", "1")
    write_notebook(folder / "python.ipynb", "import sys, crtdesign; print(sys.executable)")
    for unserved in ["drafts/old.ipynb", ".hidden.ipynb"]:
        write_notebook(folder / unserved, f"open({str(home / 'ran')!r}, 'w')")
    (folder / "damaged.ipynb").write_text("{")
    shutil.copy(NOTEBOOKS / "index.ipynb", folder)

    (home / "matplotlibrc").write_text("text.usetex: True")
    env = at_python_start(home / "site", REGISTRY) | other_python3(home)
    env["MATPLOTLIBRC"] = str(home / "matplotlibrc")
    with (
        terminal.open("w") as stderr,
        running("crtdesign", "serve", "--lessons", str(folder), env=env, stderr=stderr) as server,
    ):
        wait_until(lambda: len(server.kernels()) == 3, 120, "a spare kernel for each own notebook")
        server.settle()
        yield SimpleNamespace(server=server, home=home, folder=folder, terminal=terminal)


def test_only_what_is_served_is_run(own):
    assert not (own.home / "ran").exists()
    for path in ["drafts/old", ".hidden"]:
        with pytest.raises(HTTPError, match="404"):
            fetch(own.server.page(path))


def test_panels_survive_a_wrong_registry_and_usetex(own, page):
    visit(page, own.server.url)
    expect_live_index(page)


def test_the_kernel_is_the_python_that_runs_crtdesign(own):
    assert json.dumps(sys.executable)[1:-1] in fetch(own.server.page("python")).read().decode()


def test_a_failing_cell_is_named_in_the_terminal_and_explained_to_the_visitor(own, page):
    page.goto(own.server.page("broken"))
    expect(page.get_by_role("alert")).to_contain_text("tell whoever runs the course")
    expect(page.get_by_text("before")).to_be_visible()
    html = fetch(own.server.page("broken")).read().decode()
    assert [part for part in ["--debug", "show_tracebacks", "secret"] if part in html] == []
    expect_told(
        own.terminal,
        r"broken.ipynb failed in cell 2 \(people = 0\): ZeroDivisionError: .* zero \(line 2\)",
    )


def test_a_damaged_file_is_named_and_a_mended_one_is_served(own):
    with pytest.raises(HTTPError, match="500") as refused:
        fetch(own.server.page("damaged"))
    assert b"tell whoever runs the course" in refused.value.read()
    expect_told(own.terminal, "damaged.ipynb cannot be opened: .*JSON")
    write_notebook(own.folder / "damaged.ipynb", "import os; os._exit(1)")
    assert b"its code has failed" in fetch(own.server.page("damaged")).read()
    expect_told(own.terminal, "damaged.ipynb failed in cell 1 .*Kernel died")
    write_notebook(own.folder / "damaged.ipynb", "'men' + 'ded'")
    assert b"mended" in fetch(own.server.page("damaged")).read()


def test_visitors_share_no_random_numbers_and_pyplot_works(own, browser, page):
    other, numbers = browser.new_page(), []
    for visitor in (page, other):
        visitor.goto(own.server.page("dice"))
        expect(visitor.locator(".jp-RenderedImage img")).to_be_visible()
        label = visitor.locator(".widget-label", has_text="dice")
        first = label.inner_text()
        visitor.get_by_role("button", name="Throw").click()
        expect(label).not_to_have_text(first)
        numbers += first.split()[1:] + label.inner_text().split()[1:]
    leave(other)
    assert len(set(numbers)) == 12
