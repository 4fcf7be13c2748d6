"""The planner's page: typed inputs beside the design that they give."""

from collections.abc import Mapping
from functools import partial
from html import escape
from typing import Any

import ipywidgets as w
import traitlets

from .._planner import figures
from .._planner.inputs import DEFAULTS, FIELDS, SECTIONS, Field, parse
from .._planner.link import from_query, to_query
from .._planner.plan import Plan
from .._planner.report import html_report
from .._planner.writeup import methods_paragraph, python_code
from ._browser import BrowserWidget, Downloads, module
from ._controls import choice
from ._layout import Values, box, button, frame, warning
from ._plot_view import PlotView
from ._sentences import describe, explain
from ._simulation_check import SimulationCheck
from ._table import table_html

_KDPP = {
    "objective": "both",
    "total": "20000",
    "per_cluster": "100",
    "per_person": "5",
    "icc_y_high": "0.1",
    "icc_x_high": "0.75",
    "effect_ate": "-1.5",
    "effect_hte": "-0.375",
    "sd_y": "10.229",
    "sd_x": "4.031",
    "n_min": "66",
    "n_max": "143",
    "m_min": "8",
    "m_max": "40",
}
_PRESETS = {
    "Paper, k = 20": {"per_cluster": "2000", "per_person": "100"},
    "K-DPP": _KDPP,
    "Reset": {},
}


class _Link(BrowserWidget):
    _esm = module("link.js")
    query = traitlets.Unicode().tag(sync=True)


def _control(spec: Field) -> w.ValueWidget:
    if spec.choices:
        return choice(spec.label, {label: value for value, label in spec.choices.items()})
    # Number boxes would clamp or drop what is typed without saying so.
    return w.Text(spec.default, description=spec.label)


class Planner(w.VBox):
    """The planner: inputs, the design, a check by simulation, and a report, code and link."""

    def __init__(self) -> None:
        self.controls = {name: _control(spec) for name, spec in FIELDS.items()}
        self._values = Values(self.controls, self._update)
        self._plan: Plan | None = None
        self._view = PlotView("Trial plan")
        self._figure = w.ToggleButtons(_dom_classes=["crt-tabs"])
        self._figure_choice = Values({"figure": self._figure}, self._draw)
        self._results, self._writeup, self._link_problems = w.HTML(), w.HTML(), w.HTML()
        self._check = SimulationCheck()
        self._link = _Link()
        self._link.on_msg(lambda _widget, message, _buffers: self._open(str(message["opened"])))
        self._downloads = Downloads(
            {
                "Save the report (HTML)": ("trial-design.html", self._report),
                "Save the Python code": ("trial_design.py", self._code),
            }
        )
        super().__init__([self._link_problems, self._main(), self._details(), self._take_away()])
        self._update()

    def _main(self) -> w.Box:
        form = []
        for heading, section in SECTIONS.items():
            form += [w.HTML(heading)] if heading else []
            form += [self.controls[name] for name in section]
        self.controls["question"].add_class("crt-wide")
        presets = [
            button(label, partial(self._fill, DEFAULTS | values))
            for label, values in _PRESETS.items()
        ]
        left = [box("crt-form", *form), box("crt-buttons", *presets)]
        right = box("crt-stack", self._figure, self._view)
        return box("crt-panel crt-planner", *frame("Your trial", left, right))

    def _details(self) -> w.Box:
        parts = frame("The design in full", [self._results], self._check)
        return box("crt-panel crt-halves", *parts)

    def _take_away(self) -> w.Box:
        pasted = w.Text(description="Open a link: paste it here", continuous_update=False)

        outcome = w.HTML()

        def open_pasted() -> None:
            if pasted.value.strip():
                link, pasted.value = pasted.value, ""
                self._open(link)
                outcome.value = self._link_problems.value or "<p>The link has been opened.</p>"

        pasted.observe(lambda _: open_pasted(), "value")
        left = [self._downloads, self._link, pasted, outcome]
        return box("crt-panel", *frame("To take away", left, self._writeup))

    def _fill(self, texts: Mapping[str, str]) -> None:
        self._link_problems.value = ""
        self._values.set(texts)

    def _open(self, link: str) -> None:
        texts, problems = from_query(link)
        self._fill(texts)
        if problems:
            self._link_problems.value = warning("\n".join(["Check the link.", *problems]))

    def _update(self) -> None:
        texts = self._values.get()
        values, problems = parse(texts)
        for name, control in self.controls.items():
            control.layout.display = None if FIELDS[name].applies(texts) else "none"
            (control.add_class if name in problems else control.remove_class)("crt-invalid")
        self._link.query = to_query(texts)
        try:
            if problems:
                raise ValueError("\n".join(problems.values()))
            self._show(Plan(values))
        except Exception as error:
            self._plan = None
            self._view.fail(explain(error))
            self._results.value = self._writeup.value = "<p>Correct the inputs above first.</p>"
        self._check.follow(self._plan)
        self._downloads.disabled = self._plan is None

    def _show(self, plan: Plan) -> None:
        self._plan = plan
        options = tuple((figures.TITLES[name], name) for name in figures.available(plan))
        with self._figure_choice.held():
            if options != self._figure.options:
                kept = self._figure.value
                self._figure.options = options
                self._figure.value = kept if kept in figures.available(plan) else "efficiency"
        self._results.value = table_html("Results", ["Quantity", "Value"], plan.results)
        self._writeup.value = (
            f"<p><b>For a protocol.</b> {escape(methods_paragraph(plan))}</p>"
            f'<pre tabindex="0">{escape(python_code(plan))}</pre>'
        )

    def _draw(self) -> None:
        def drawing(ax: Any) -> list[str]:
            assert plan is not None
            figures.draw(ax, plan, self._figure.value)
            return [*describe(plan.design, plan.power_sentence), *plan.notes]

        if plan := self._plan:
            self._view.draw(drawing)

    def _report(self) -> bytes:
        assert self._plan is not None  # the button is disabled otherwise
        return html_report(self._plan, self._values.get(), self._check.table).encode()

    def _code(self) -> bytes:
        assert self._plan is not None
        return python_code(self._plan).encode()
