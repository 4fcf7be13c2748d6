"""A plan as one HTML file that needs nothing else."""

from base64 import b64encode
from collections.abc import Sequence
from datetime import date
from html import escape

from .. import __version__
from ..plots._canvas import Canvas
from . import figures
from .inputs import FIELDS, Texts
from .link import to_query
from .plan import Plan
from .writeup import CITATION, methods_paragraph, python_code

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
    figures.draw(canvas.cleared(), plan, name)
    return (
        f"<figure><figcaption>{figures.TITLES[name]}</figcaption>"
        f'<img alt="{escape(canvas.describe())}" '
        f'src="data:image/png;base64,{b64encode(canvas.save("png")).decode()}"></figure>'
    )


def html_report(plan: Plan, texts: Texts, simulation: Sequence[Sequence[str]] = ()) -> str:
    inputs = [
        (FIELDS[name].label, FIELDS[name].choices.get(texts[name], texts[name].strip() or "none"))
        for name in plan.values
    ]
    notes = "".join(f"<li>{escape(note)}</li>" for note in plan.design.notes + plan.notes)
    canvas = Canvas()
    sections = {
        "Design": _table(plan.results) + (f"<ul>{notes}</ul>" if notes else ""),
        "Methods paragraph": f"<p>{escape(methods_paragraph(plan))}</p>",
        "Check by simulation": _table(simulation) + "<p>± one Monte Carlo standard error.</p>"
        if simulation
        else "<p>No simulation was run for this design.</p>",
        "Inputs": _table(inputs),
        "Figures": "".join(_figure(canvas, plan, name) for name in figures.available(plan)),
        "To reproduce": f"<pre>{escape(python_code(plan))}</pre>"
        "<p>Or paste this into the planner, under “Open a link”:</p>"
        f"<pre>?{escape(to_query(texts))}</pre>",
        "Reference": f"<p>{CITATION}</p>",
    }
    title = f"Trial design: {plan.design.n:,} clusters of {plan.design.m:,}"
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{title}</title><style>{_STYLE}</style></head><body><h1>{title}</h1>"
        f"<p>Made with crtdesign {__version__} on {date.today().isoformat()}.</p>"
        + "".join(f"<h2>{heading}</h2>{content}" for heading, content in sections.items())
        + "</body></html>"
    )
