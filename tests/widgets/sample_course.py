"""A lecturer's own small course, with one of each kind of question."""

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

PUZZLE = """from crtdesign import widgets as ui

puzzle = ui.Question(
    "Twice the people",
    "You double the size of every cluster. What happens to the variance of the ATE?",
    choices={"It halves": "That needs independent people.", "It falls by *less* than half": ""},
    answer="It falls by *less* than half",
    later="We come back to this after the panel.",
    solution="People in a cluster repeat one another.",
)
puzzle"""
PREDICTION = """ui.Question(
    "A larger ICC",
    "The ICC ρ doubles. What does the design effect do?",
    choices={"It doubles": "The 1 stays.", "It grows, but less": "", "It falls": "Likeness costs."},
    answer="It grows, but less",
    then="Press **Double ρ**.",
    solution="Only the second term doubles.",
)"""
PANEL = """def inflation(ax, m, icc_y, total):
    ax.plot([1, m], [1, 1 + (m - 1) * icc_y])
    ax.set(xlabel="Cluster size", ylabel="Design effect")
    figures = {"Design effect": f"{1 + (m - 1) * icc_y:.2f}", "Budget": ui.money(total)}
    return ui.result(f"Clusters of {m} have ρ = {icc_y}.", figures)


ui.Panel(
    "The design effect",
    inflation,
    ui.controls(m=123, icc_y=0.05, total=100_000),
    presets={"Double ρ": {"icc_y": 0.1}, "Large": {"m": 248}},
)"""
EXERCISE = """def design_effect(m, icc):
    return {
        "text": f"Clusters of {m} have ρ = {icc}. What is the design effect?",
        "answer": 1 + (m - 1) * icc,
        "wrong": [(1 + m * icc, "You used *m* for *m* − 1.")],
        "hints": ["Each person has *m* − 1 neighbours.", "Add 1 to (*m* − 1) ρ."],
        "solution": f"Work out 1 + {m - 1} × {icc}.",
    }


ui.Question("By hand", design_effect, numbers={"m": [20, 11], "icc": [0.05, 0.1]}, decimals=2)"""
ADVICE = """ui.Question(
    "Advice",
    "An investigator ignores the clustering. What do you tell her?",
    choices={"No harm is done": "Her errors are too small.", "Her test rejects too often": ""},
    answer="Her test rejects too often",
)"""
LAB_ONLY = {"tags": ["jupyterlab-only"]}


def write_course(folder):
    """An index, a lesson, and a copy of that lesson in which one exercise was changed."""

    def lesson(title, exercise):
        return [
            new_markdown_cell(f"# {title}\n\n[Contents](index.ipynb)\n\nA short lesson."),
            new_code_cell(PUZZLE),
            new_markdown_cell("## What a cluster costs"),
            *map(new_code_cell, [PREDICTION, PANEL, "puzzle.resolution()"]),
            new_markdown_cell("## Write it yourself", metadata=LAB_ONLY),
            new_code_cell("print('Not solved yet')", metadata=LAB_ONLY),
            new_markdown_cell("## Exercises"),
            *map(new_code_cell, [exercise, ADVICE]),
        ]

    pages = {
        "index": [
            new_markdown_cell("# A course\n\n[One](1_first.ipynb), [two](2_second.ipynb)"),
            new_code_cell("from crtdesign import widgets as ui\n\nui.Progress()"),
        ],
        "1_first": lesson("1. First", EXERCISE),
        "2_second": lesson("2. Second", EXERCISE.replace("[20, 11]", "[30, 11]")),
    }
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    for name, cells in pages.items():
        metadata = {"kernelspec": kernel, "title": name}
        nbformat.write(new_notebook(cells=cells, metadata=metadata), folder / f"{name}.ipynb")
    return folder
