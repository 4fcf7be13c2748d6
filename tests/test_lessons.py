"""Every notebook runs, and every control gives the right result at both of its ends."""

import io
import re
from base64 import b64decode
from functools import cache
from itertools import pairwise

import comm
import ipywidgets as w
import nbformat
import numpy as np
import oracle
import pytest
from oracle import K10, K20, KDPP, Problem, power, var_ate, var_hte
from PIL import Image

from benchmarks.harness import NOTEBOOKS, PAGES, run_lesson
from crtdesign import widgets as ui
from crtdesign.published import KDPP_BMI

lesson = cache(run_lesson)


def market(values, **limits):
    return Problem((values["total"], values["per_cluster"], values["per_person"]), **limits)


def says(m, n, *more):
    return [f"{n:,} clusters of {m:,}", *more]


def percent(share):
    return "over 99.9%" if share > 0.999 else f"{share:.1%}"


def least_power(m, n, icc_y, icc_x, effect=0.2, cv=0):
    """At ρₓ = 1 this is the ATE's. A single ICC stands for a range without width."""
    ranges = [np.broadcast_to(icc, 2) for icc in (icc_y, icc_x)]
    return percent(power(effect, oracle.hte_variances(m, n, *ranges, cv).max()))


def limit(problem, m):
    if m == problem.m_min:
        return "minimum cluster size (2) binds."
    return "minimum number of clusters" if m == int(problem.m_top + 1e-9) else "No limit binds."


# For each panel: what its sentence must contain, worked out by the oracle from the controls.
# A float must appear to within 0.0015; None means that the combination is impossible.


def maximin(v):
    m, n, efficiency = market(v).maximin(v["icc_y"], v["icc_x"], v.get("weight", 0))
    least = least_power(m, n, v["icc_y"], v["icc_x"], v.get("effect", 0.2))
    return says(m, n, efficiency, least, limit(market(v), m))


def lod(v):
    problem, point = market(v, n_min=v.get("n_min", 6)), (v["icc_y"], v["icc_x"])
    if problem.m_top < 2:
        return None
    m, n = problem.lod(*point, v.get("weight", 0))
    return says(m, n, least_power(m, n, *point, v.get("effect", 0.2)), limit(problem, m))


def spend(v):
    m, n = market(v).whole(v["m"])
    return says(m, n, f"{m * n:,} people", least_power(m, n, 0.05, 0.75)) if n >= 6 else None


def rounded(v):
    problem = market(v)
    if problem.m_top < 2:
        return None

    def score(m, n):
        return problem.criterion(m, v["icc_y"], v["icc_x"], n=n)

    floor = problem.lod(v["icc_y"], v["icc_x"])
    best = [problem.best(score, way)[2] for way in ["best", "balanced"]]
    return says(*floor, score(*floor), least_power(*floor, v["icc_y"], v["icc_x"]), *best)


def regret(v):
    m, n = Problem(K10).lod(v["guess_y"], v["guess_x"])
    return says(m, n, Problem(K10).criterion(m, v["true_y"], v["true_x"]))


def rectangle(v):
    problem = market(v)
    if v["m"] > problem.m_top:
        return None
    return [problem.worst(v["m"], v["icc_y"], v["icc_x"]), *maximin(v)]


def two_criteria(v):
    m, n, _ = market(v).best(
        lambda m, n: -oracle.hte_variances(m, n, v["icc_y"], v["icc_x"]).max(0)
    )
    return maximin(v) + says(m, n, least_power(m, n, v["icc_y"], v["icc_x"]))


def exchange(v):
    problem, point = market(v), (v["icc_y"], v["icc_x"])
    m, n = problem.lod(*point, v["weight"])
    kept = [problem.criterion(m, *point, weight) for weight in (1, 0)]
    return [*lod(v), *kept, least_power(m, n, v["icc_y"], 1) + " for the ATE"]


def ridge(v):
    return lod(v | dict(zip(["total", "per_cluster", "per_person"], K20, strict=True)))


def kdpp_known(v):
    known, free = v["modifier"], Problem(KDPP)
    m, n = free.whole(min(40, free.lod(known.icc_y, known.icc_x, v["weight"])[0]))
    return says(m, n, percent(power(1.5 / known.sd_y, var_ate(m, n, known.icc_y))))


def kdpp_uncertain(v):
    limited = Problem(KDPP, n_min=66, m_min=8, m_max=40)
    m, n, value = limited.best(
        lambda m, _: Problem(KDPP).worst(m, v["icc_y"], v["icc_x"], v["weight"])
    )
    known, worst = v["modifier"], oracle.hte_variances(m, n, v["icc_y"], v["icc_x"]).max()
    return says(m, n, value, percent(power(known.effect * known.sd_x / known.sd_y, worst)))


def from_pilot(v):
    import crtdesign as crt  # the pilot's estimates are inputs here, and are tested elsewhere

    columns = {"cluster": "cluster", "outcome": "score_change", "modifier": "bmi", "arm": "arm"}
    pilot = crt.estimate_from_pilot(crt.SIMULATED_PILOT, **columns)
    limits, ranges = (
        {"n_min": 66, "m_min": 8, "m_max": 40, "cv": pilot.cv},
        [pilot.icc_y_interval, pilot.icc_x_interval],
    )
    effects = {"ate": 1.5 / pilot.sd_y, "hte": KDPP_BMI.effect * pilot.sd_x / pilot.sd_y}
    design = Problem((v["total"], 100, 5), **limits).maximin(*ranges, v["weight"], "balanced")
    powers = [
        least_power(*design[:2], ranges[0], icc_x, effects[name], pilot.cv)
        + f" for the {name.upper()}"
        for name, icc_x in [("ate", 1), ("hte", ranges[1])]
    ]
    return says(
        *design, *powers, f"{oracle.cheapest(100, 5, *ranges, **effects, **limits)[0]:,.0f}"
    )


EXPECTED = {
    "index": [lambda v: maximin(v | {"total": 100_000, "per_person": 50})],
    "01_model": [
        lambda v: [f"clusters of {v['m']}, {v['icc_y']:.1%}", f"and {v['icc_x']:.1%}"],
        lambda v: [f"worth {4 / var_ate(v['m'], 1, v['icc_y']):.1f} independent"],
        lambda v: [f"information {4 / var_hte(v['m'], 1, v['icc_y'], v['icc_x']):.2f} on the HTE"],
        lambda v: [
            percent(power(v["effect"], var_hte(v["m"], v["n"], v["icc_y"], x))) + f" for the {name}"
            for x, name in [(1, "ATE"), (v["icc_x"], "HTE")]
        ],
        lambda v: [percent(power(0.2, var_hte(v["m"], 12, v["icc_y"], v["icc_x"])))],
    ],
    "02_lod": [spend, lod, lod, rounded],
    "03_maximin": [
        regret,
        maximin,
        lambda v: maximin(v) + maximin(v | {"icc_x": (1, 1)}),
        rectangle,
        ridge,
        maximin,
        two_criteria,
    ],
    "04_compound": [lod, exchange, maximin, ridge, maximin],
    "05_kdpp": [kdpp_known, kdpp_uncertain, from_pilot],
}
PANELS = [(name, index) for name, checks in EXPECTED.items() for index in range(len(checks))]


def panels(name):
    return [shown for shown in lesson(name) if isinstance(shown, ui.Panel)]


def ends(control):
    if isinstance(control, w.Dropdown):
        return [value for _, value in control.options]
    if isinstance(control.value, tuple):
        return [(control.min, control.min), (control.min, control.max), (control.max, control.max)]
    return [control.min, control.max]


def buttons(panel):
    return panel.children[1].children[-1].children


def assert_result(panel, expect):
    values, shown = {name: each.value for name, each in panel.controls.items()}, panel._view.shown
    expected = expect(values)
    if expected is None:
        assert list(shown) == ["message"] and "Error" not in shown["message"], values
        return
    assert "sentence" in shown, (values, shown)
    numbers = np.array(re.findall(r"\d\.\d{3}\b", shown["sentence"]), dtype=float)
    for part in expected:
        found = (
            part in shown["sentence"]
            if isinstance(part, str)
            else (abs(numbers - part) < 0.0015).any()
        )
        assert found, (values, part, shown["sentence"])
    assert shown["sentence"] in shown["alt"] and shown["alt"].startswith("Plot of")


def assert_legible(canvas):
    """No label is cut off, no tick labels collide, and the legend is clear of the plot."""
    canvas.figure.draw_without_rendering()
    page = canvas.figure.bbox.padded(1)
    legends = [legend.get_window_extent() for legend in canvas.figure.legends]
    for ax in canvas.axes:
        boxes = [ax.get_tightbbox(bbox_extra_artists=[])]
        if ax.name == "3d":
            boxes = [axis.label.get_window_extent() for axis in (ax.xaxis, ax.yaxis, ax.zaxis)]
        else:
            assert not any(legend.overlaps(ax.bbox) for legend in legends)
            low, high = ax.get_xlim()
            ticks = [
                t.get_window_extent()
                for t in ax.get_xticklabels()
                if low <= t.get_position()[0] <= high
            ]
            assert len(ticks) > 1 and not any(a.overlaps(b) for a, b in pairwise(ticks))
        for box in boxes + legends:
            assert page.contains(*box.min) and page.contains(*box.max), (box, page)


@pytest.mark.parametrize(("name", "index"), PANELS)
def test_every_control_and_preset(name, index):
    panel, expect = panels(name)[index], EXPECTED[name][index]
    opening = panel._view.shown
    for control in panel.controls.values():
        start = control.value
        for end in ends(control):
            control.value = end
            assert_result(panel, expect)
            if "image" in panel._view.shown:
                assert_legible(panel._view.canvas)
        control.value = start
    assert len(buttons(panel)) > 1
    for button in buttons(panel):
        button.click()
        assert_result(panel, expect)
    assert panel._view.shown == opening  # after Reset, to the last pixel


@pytest.mark.parametrize(("name", "index"), PANELS)
def test_the_fast_image_is_the_true_figure_at_any_width(name, index):
    canvas = panels(name)[index]._view.canvas
    for width in [350, 610, 800]:
        canvas.resize(width, 1)
        canvas.png()
        fast = np.asarray(Image.open(io.BytesIO(canvas.png())), dtype=int)
        canvas.figure.canvas.draw()
        differing = abs(fast - np.asarray(canvas.figure.canvas.buffer_rgba())).max(-1) > 40
        assert differing.mean() < 0.01  # data is painted over the axis lines, not under them
        assert_legible(canvas)


def test_an_impossible_combination_shows_a_message_and_recovers():
    panel = panels("03_maximin")[1]
    opening = panel._view.shown
    panel.controls["per_cluster"].value, panel.controls["total"].value = 4000, 10_000
    assert list(panel._view.shown) == ["message"] and panel._view._downloads.disabled
    assert (
        "costs 24,600" in panel._view.shown["message"]
        and "n_min" not in panel._view.shown["message"]
    )
    buttons(panel)[-1].click()
    assert panel._view.shown == opening


def test_a_students_own_panel():
    def show(ax, m, icc_y):
        ax.plot([0, m], [0, 1 / icc_y], label="mine")
        ax.set_title("My plot")
        ax.legend()

    panel = ui.Panel("Mine", show, ui.controls(m=22, icc_y=0.028))
    panel.controls["m"].value = 200
    assert (
        panel._view.canvas.axes[0].get_xlim()[1] > 200
        and len(panel._view.canvas.axes[0].lines) == 1
    )
    assert b"<svg" in panel._view.canvas.save("svg")
    panel.controls["icc_y"].value = 0
    assert "ZeroDivisionError" in panel._view.shown["message"]


def test_a_widget_tells_the_browser_its_id_as_it_opens(monkeypatch):
    opened, create = [], comm.create_comm
    monkeypatch.setattr(comm, "create_comm", lambda **how: opened.append(how) or create(**how))
    view = ui.Panel("T", lambda ax: None, {})._view
    told = [how["data"]["state"].get("widget_id") for how in opened]
    assert list(filter(None, told)) == [child.model_id for child in view.children]


def test_compared_designs_say_once_what_they_share():
    one, two = ["One. No limit binds.", "Few.", "Odd."], ["Two. No limit binds.", "Few."]
    assert ui.compare({"A": one, "B": two, "C": two}) == [
        "A: One.\nB, C: Two. No limit binds.",
        "Few.",
        "A: Odd.",
    ]
    assert ui.compare({"A": two, "B": ["It binds."]})[0] == "A: Two. No limit binds.\nB: It binds."


def test_tables_keep_text_as_text():
    rows = [{"a": "=1+1", "b": -0.5}, {"a": "<b>x</b>", "b": "-3"}]
    html = ui.table("T", rows, {"a": "@a", "b": "b"}).value
    assert "<b>x" not in html and "&lt;b&gt;x" in html
    saved = b64decode(re.search(r'base64,([^"]+)', html)[1]).decode("utf-8-sig")
    assert saved.split() == ["'@a,b", "'=1+1,-0.5", "<b>x</b>,-3"]


@pytest.mark.parametrize("name", PAGES)
def test_a_lesson_has_its_parts(name):
    notebook = nbformat.read(NOTEBOOKS / f"{name}.ipynb", 4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    assert len(panels(name)) == len(EXPECTED.get(name, []))
    text = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    links = set(re.findall(r"\((\w+)\.ipynb\)", text))
    assert (
        {PAGES[PAGES.index(name) - 1], PAGES[(PAGES.index(name) + 1) % len(PAGES)]}
        <= links
        <= set(PAGES)
    )
    if name != "index":
        assert all(part in text for part in ["minutes.** Objectives", "**Predict", "## Summary"])
        assert text.count("<summary>Answer</summary>") >= 3
