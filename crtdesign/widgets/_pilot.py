"""The planner's pilot data: upload, pick the columns, and take the estimates into the plan."""

import io
import math
from html import escape
from typing import TYPE_CHECKING, Any

import ipywidgets as w

from .. import SIMULATED_PILOT, PilotEstimates, plots
from .._pilot import MAX_BYTES
from .._pilot.estimate import estimate
from ._controls import choice
from ._layout import Values, box, button, frame
from ._planner import Planner
from ._plot_view import PlotView
from ._sentences import explain
from ._table import table_html
from ._upload import Upload

if TYPE_CHECKING:
    from .._pilot.table import Table

_ROLES = {
    "cluster": "Cluster",
    "outcome": "Outcome",
    "modifier": "Modifier",
    "arm": "Arm (optional)",
}
_EXAMPLE = {"cluster": "cluster", "outcome": "score_change", "modifier": "bmi", "arm": "arm"}
_PREVIEW_ROWS, _PREVIEW_COLUMNS = 5, 30


def _planner_texts(found: PilotEstimates) -> dict[str, str]:
    """Estimates alone go into the plan: no data, and no names of columns or files."""
    texts = {name: f"{getattr(found, name):.4g}" for name in ["icc_y", "icc_x", "sd_y", "sd_x"]}
    for name, top in [("icc_y", 0.9999), ("icc_x", 1)]:
        low, high = getattr(found, f"{name}_interval")
        texts[f"{name}_low"] = f"{math.floor(low * 1e4) / 1e4:g}"
        texts[f"{name}_high"] = f"{min(math.ceil(high * 1e4) / 1e4, top):g}"
    texts |= {"iccs": "ranges", "cv": f"{found.cv:.2f}", "modifier": "continuous"}
    if found.prevalence is not None:
        texts |= {"modifier": "binary", "prevalence": f"{found.prevalence:.4g}"}
    return texts


class PilotUpload(w.Box):
    """Estimates both ICCs from an uploaded file, for `planner`. The data stays in memory."""

    def __init__(self, planner: Planner) -> None:
        self._planner = planner
        self._tables: dict[str, Table] = {}
        self._found: PilotEstimates | None = None
        self._name = ""
        self._sheet = w.Dropdown(description="Sheet")
        self._sheet_choice = Values({"sheet": self._sheet}, self._offer_columns)
        self._columns = {role: w.Dropdown(description=label) for role, label in _ROLES.items()}
        marks = {"Detect": None, "Point (1.5)": ".", "Comma (1,5)": ","}
        self._options = {**self._columns, "decimal": choice("Decimal mark", marks)}
        self._choices = Values(self._options, self._estimate)
        self._view = PlotView("Pilot data by cluster", axes=2)
        self._preview, self._estimates, self._status = w.HTML(), w.HTML(), w.HTML()
        self._use = button("Use these estimates in the plan", self._transfer, primary=True)
        self._picks = box(
            "crt-stack", self._sheet, *self._options.values(), self._use, self._status
        )
        label = f"CSV, TSV, xlsx, Stata or SAS, up to {MAX_BYTES // 10**6} MB"
        self._upload = Upload(label, self._load, self._forget)
        actions = [
            button("Simulated example", self._example),
            button("Forget the data", self._forget),
        ]
        left = [self._upload, box("crt-buttons", *actions), self._picks]
        right = box("crt-stack", self._preview, self._view, self._estimates)
        super().__init__(frame("Pilot data", left, right), _dom_classes=["crt-panel"])
        self._forget()

    def _forget(self, message: str = "Choose a file with one row for each person.") -> None:
        self._tables = {}
        self._sheet.options = []
        self._preview.value, self._picks.layout.display = "", "none"
        self._clear(message)

    def _clear(self, message: str) -> None:
        self._found, self._use.disabled = None, True
        self._estimates.value = self._status.value = ""
        self._view.canvas.cleared()
        self._view.fail(message)

    def _example(self) -> None:
        self._load("simulated example", SIMULATED_PILOT.read_bytes())
        self._choices.set(_EXAMPLE)

    def _load(self, name: str, content: bytes) -> None:
        from .._pilot.files import read_tables  # loads pandas, which most visitors never need

        try:
            self._name, self._tables = name, read_tables(io.BytesIO(content))
        except Exception as error:
            self._forget(explain(error))
            return
        self._picks.layout.display = None
        self._sheet.layout.display = None if len(self._tables) > 1 else "none"
        with self._sheet_choice.held():
            self._sheet.options = list(self._tables)
            self._sheet.index = 0

    def _offer_columns(self) -> None:
        from .._pilot.table import cell_text

        table = self._tables.get(self._sheet.value)
        names = list(dict.fromkeys(table.names)) if table else []
        with self._choices.held():
            self._options["decimal"].value = None
            for role, control in self._columns.items():
                control.options = [("—", ""), *((name, name) for name in names)]
                control.value = next((name for name in names if name.lower() == role), "")
            if table:
                head = table.rows.iloc[:_PREVIEW_ROWS, :_PREVIEW_COLUMNS].to_numpy(dtype=object)
                self._preview.value = table_html(
                    f"First rows of {self._name} ({len(table.rows):,} in all)",
                    table.names[:_PREVIEW_COLUMNS],
                    [[cell_text(cell)[:60] for cell in row] for row in head],
                )

    def _estimate(self) -> None:
        names = {role: control.value for role, control in self._columns.items() if control.value}
        if not {"cluster", "outcome", "modifier"} <= names.keys():
            self._clear("Pick the columns for the cluster, the outcome and the modifier.")
            return
        self._clear("Estimating…")
        self._view.draw(lambda axes: self._draw(axes, names))

    def _draw(self, axes: Any, names: dict[str, str]) -> list[str]:
        from .._pilot.sample import complete_sample

        sample = complete_sample(
            self._tables[self._sheet.value], names, self._options["decimal"].value
        )
        found = estimate(sample)
        plots.clusters(axes[0], sample.cluster, sample.y, label="Outcome")
        plots.clusters(axes[1], sample.cluster, sample.x, label="Modifier")
        title, rows, notes = found._summary()
        self._estimates.value = table_html(title, ["Quantity", "Estimate"], rows)
        self._found, self._use.disabled = found, False
        return [
            f"In {found.clusters:,} clusters, the outcome ICC is {found.icc_y:.3f} and the "
            f"covariate ICC is {found.icc_x:.3f}.",
            *notes,
        ]

    def _transfer(self) -> None:
        if self._found is None:
            return
        self._planner._fill(_planner_texts(self._found))
        shown = self._planner._view.shown
        self._status.value = (
            '<p role="status">The plan above now has the two intervals, the SDs and the cv. '
            "<b>Set its effects on this outcome’s scale.</b> With the effects as they were: "
            f"{escape(shown.get('sentence') or shown['message'])}</p>"
        )
