"""Record the questions of the last release that filed answers under a hash of their wording.

Run it with a checkout of commit d09a7bc first on the path:

    PYTHONPATH=CHECKOUT python scripts/record_released_questions.py CHECKOUT/notebooks \
        > crtdesign/widgets/_course/released.json
"""

import ast
import json
import re
import sys
from pathlib import Path
from typing import Any

import nbformat

from crtdesign import widgets as ui

RELEASE: Any = sys.modules[ui.Question.__module__]


def questions(notebook: Path) -> list[Any]:
    namespace: dict[str, Any] = {}
    shown = []
    for cell in nbformat.read(notebook, 4).cells:
        if cell.cell_type == "code":
            *statements, last = ast.parse(cell.source).body
            exec(compile(ast.Module(statements, []), notebook, "exec"), namespace)
            if isinstance(last, ast.Expr):
                shown.append(eval(ast.unparse(last), namespace))
            else:
                exec(ast.unparse(last), namespace)
    return [each for each in shown if isinstance(each, ui.Question)]


def plain(markdown: str) -> str:
    return RELEASE._plain(RELEASE._html(markdown))


def recorded(page: str, question: Any) -> dict[str, Any]:
    case, precision = question._first, question._precision
    record = {
        "hash": question.opening["id"],
        "page": page,
        "title": question.title,
        "kind": question.kind,
    }
    if case.choices:
        choices = {choice: plain(why) for choice, why in case.choices.items()}
        return record | {"answer": case.answer, "choices": choices}
    return record | {
        "answer": precision.written(case.answer),
        "margin": max(precision._last_place, precision.tolerance or 0),
        "wrong": [[float(f"{value:.8g}"), plain(why)] for value, why in case.wrong],
    }


if __name__ == "__main__":
    released = {
        "-".join(re.findall("[a-z0-9]+", question.title.lower())): recorded(notebook.stem, question)
        for notebook in sorted(Path(sys.argv[1]).glob("*.ipynb"))
        for question in questions(notebook)
    }
    lines = [json.dumps({id: each}, ensure_ascii=False)[1:-1] for id, each in released.items()]
    print("{", ",\n".join(lines), "}", sep="\n")
