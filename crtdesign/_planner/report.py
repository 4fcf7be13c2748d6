"""A plan as one HTML file that needs nothing else."""

from base64 import b64encode
from collections.abc import Sequence
from datetime import date
from html import escape

from .. import __version__
from ..plots._canvas import Canvas
from . import figures, results
from .inputs import FIELDS, Texts
from .link import to_query
from .modifiers import EVIDENCE
from .parsing import as_shown
from .plan import Plan
from .python_lines import python_code
from .r_lines import r_code
from .simulation import Simulation
from .writeup import CITATION, methods, one_sided

_PAPER = "“The paper” is that of Ryan, Esserman and Li (2023): see the reference below."
_STYLE = """
body { max-width: 50em; margin: 2em auto; padding: 0 1em; font: 16px/1.5 system-ui, sans-serif; }
table { border-collapse: collapse; }
th, td { padding: .2em 1.5em .2em 0; text-align: left; border-bottom: 1px solid #ddd; }
th { font-weight: 500; }
figure { margin: 1.5em 0; break-inside: avoid; }
figcaption { font-weight: 600; }
img { width: 100%; }
pre { padding: 1em; background: #f4f6f8; white-space: pre-wrap; overflow-wrap: anywhere; }
"""


def _table(rows: Sequence[Sequence[str]]) -> str:
    lines = [
        f'<tr><th scope="row">{escape(label)}</th>'
        + "".join(f"<td>{escape(cell)}</td>" for cell in cells)
        + "</tr>"
        for label, *cells in rows
    ]
    return f"<table>{''.join(lines)}</table>"


def _figure(canvas: Canvas, plan: Plan, name: str) -> str:
    canvas.draw(lambda ax: figures.draw(ax, plan, name))
    return (
        f"<figure><figcaption>{figures.TITLES[name]}</figcaption>"
        f'<img alt="{escape(canvas.describe())}" '
        f'src="data:image/png;base64,{b64encode(canvas.save("png")).decode()}"></figure>'
    )


def _paragraphs(*texts: str) -> str:
    return "".join(f"<p>{escape(text)}</p>" for text in texts if text)


def methods_html(plan: Plan) -> str:
    """The paragraphs for a protocol, each led by its heading."""
    paragraphs = methods(plan).items()
    return "".join(f"<p><b>{heading}.</b> {escape(text)}</p>" for heading, text in paragraphs)


def _notes(notes: Sequence[str]) -> str:
    return f"<ul>{''.join(f'<li>{escape(note)}</li>' for note in notes)}</ul>" if notes else ""


def _check(simulation: Simulation | None) -> str:
    if simulation is None:
        return _paragraphs("No simulation was run for this design.")
    errors = _paragraphs("± one Monte Carlo standard error.")
    return _table(simulation.table) + errors + _notes(simulation.notes)


def html_report(plan: Plan, texts: Texts, simulation: Simulation | None = None) -> str:
    inputs = [(FIELDS[name].label, as_shown(name, texts[name])) for name in plan.values]
    canvas = Canvas()
    notes = [*filter(None, [results.offer(plan)]), *results.notes(plan)]
    evidence = EVIDENCE.get(plan.values.get("modifier_kind", "own"), "")
    sections = {
        "Design": _table(results.rows(plan)) + _notes(notes),
        "Assumptions": _paragraphs(
            results.assumptions(plan), evidence, results.papers_design(plan), _PAPER
        ),
        "Methods text": methods_html(plan) + _notes([*filter(None, [one_sided(plan)])]),
        "The analysis that the power assumes, in R": f"<pre>{escape(r_code(plan))}</pre>",
        "Check by simulation": _check(simulation),
        "Inputs": _table(inputs),
        "Figures": "".join(_figure(canvas, plan, name) for name in figures.available(plan)),
        "To reproduce": f"<pre>{escape(python_code(plan))}</pre>"
        "<p>Or paste this into the planner, under “Open a link”:</p>"
        f"<pre>?{escape(to_query(texts))}</pre>",
        "Reference": f"<p>{CITATION}</p>",
    }
    title = f"Trial design: {results.design_text(plan.size)}"
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{title}</title><style>{_STYLE}</style></head><body><h1>{title}</h1>"
        f"<p>Made with crtdesign {__version__} on {date.today().isoformat()}.</p>"
        + "".join(f"<h2>{heading}</h2>{content}" for heading, content in sections.items())
        + "</body></html>"
    )
