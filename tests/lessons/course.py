"""The lessons as the tests see them: run once, and read as text."""

import ast
from functools import cache

import nbformat
from harness import NOTEBOOKS, PAGES, run_lesson

from crtdesign import widgets as ui

LESSONS = [name for name in PAGES if name[0].isdigit()]
# Later lessons have their numbers and exercises checked in files of their own.
FIRST_SEVEN = LESSONS[:7]
lesson = cache(run_lesson)


def cells(name):
    return nbformat.read(NOTEBOOKS / f"{name}.ipynb", 4).cells


def panels(name):
    return [shown for shown in lesson(name) if isinstance(shown, ui.Panel)]


def buttons(panel):
    return panel.children[1].children[-1].children


def questions(name, kind=None):
    asked = [shown for shown in lesson(name) if isinstance(shown, ui.Question)]
    return [question for question in asked if kind in (None, question.kind)]


def prose(name):
    return "\n".join(cell.source for cell in cells(name) if cell.cell_type == "markdown")


def text_of(name):
    """The prose, and the questions' fixed words: what an f-string computes is left out."""
    trees = [ast.parse(cell.source) for cell in cells(name) if "ui.Question(" in cell.source]
    formats = {
        part
        for tree in trees
        for node in ast.walk(tree)
        if isinstance(node, ast.FormattedValue)
        for part in ast.walk(node)
    }
    words = [
        node.value
        for tree in trees
        for node in ast.walk(tree)
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in formats
    ]
    return "\n".join([prose(name), *words])
