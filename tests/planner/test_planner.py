import html
import re
from itertools import product
from pathlib import Path

import oracle
import pytest
from oracle import K10, K20, PAPER, Problem
from test_lessons import assert_legible

import crtdesign as crt
from crtdesign import widgets as ui
from crtdesign._planner.inputs import DEFAULTS, FIELDS
from crtdesign._planner.link import from_query, to_query

SAMPLE_LINK = (Path(__file__).parents[1] / "reference" / "link_v1.txt").read_text()


@pytest.fixture
def planner():
    return ui.Planner()


def sentence(planner, **texts):
    planner._fill(texts)
    return planner._view.shown.get("sentence") or planner._view.shown["message"]


def test_it_opens_on_the_papers_example_with_equal_arms(planner):
    assert planner.controls["rounding"].value == "balanced"
    assert sentence(planner).startswith("62 clusters of 22 cost 99,200.")
    assert "36.7% to 97.2%" in sentence(planner) and "209,600" in planner._view.shown["notes"][0]
    assert "<td>Money left over</td><td>800</td>" in planner._results.value
    assert sentence(planner, per_cluster="2,000", per_person="100").startswith("18 clusters of 35")


@pytest.mark.parametrize(
    ("question", "objective", "iccs"),
    list(product(["budget", "power"], ["hte", "ate", "both"], ["ranges", "known"])),
)
def test_every_mode_gives_the_right_design_figures_and_code(
    planner, question, objective, iccs, capsys
):
    scale = {
        "sd_y": "10",
        "effect_ate": "-3",
        "effect_hte": "5",
        "modifier": "binary",
        "prevalence": "0.2",
    }
    shown = sentence(
        planner, question=question, objective=objective, iccs=iccs, cv="0.4", m_max="50", **scale
    )
    ranges = PAPER if iccs == "ranges" else {"icc_y": (0.05, 0.05), "icc_x": (0.75, 0.75)}
    if question == "budget":
        weight = {"hte": 0, "ate": 1, "both": 0.6}[objective]
        m, n, _ = Problem(K10, m_max=50, cv=0.4).maximin(
            weight=weight, rounding="balanced", **ranges
        )
    else:
        effects = {
            name: size for name, size in [("ate", 0.3), ("hte", 0.2)] if objective in (name, "both")
        }
        _, m, n = oracle.cheapest(500, 50, cv=0.4, m_max=50, **ranges, **effects)
    assert shown.startswith(f"{n} clusters of {m} ")

    namespace = {}
    exec(planner._code().decode(), namespace)
    assert (namespace["design"].m, namespace["design"].n) == (m, n)
    printed = capsys.readouterr().out
    assert all(power in printed for power in re.findall(r"\d+\.\d%", shown))

    images = set()
    for _, figure in planner._figure.options:
        planner._figure.value = figure
        images.add(planner._view.shown["image"])
        assert_legible(planner._view.canvas)
    assert len(images) == 3 + (objective == "both")


def test_the_finer_options_reach_the_result(planner):
    assert sentence(planner, criterion="power", rounding="best").startswith("125 clusters of 6")
    m, n = Problem(K20).lod(0.005, 0.75)
    shown = sentence(
        planner,
        iccs="known",
        icc_y="0.005",
        per_cluster="2000",
        per_person="100",
        rounding="floor",
        alpha="0.1",
        allocation="0.25",
        sd_x="2",
    )
    power = oracle.power(0.4, oracle.var_hte(m, n, 0.005, 0.75) * 0.25 / (0.25 * 0.75), 0.1)
    assert shown.startswith(f"{n} clusters of {m}") and f"{power:.1%}" in shown
    assert "2.25 clusters" in planner._view.shown["notes"][-1]


@pytest.mark.parametrize("name", [name for name, spec in FIELDS.items() if not spec.choices])
def test_typed_input_is_never_clamped(planner, name):
    modes = {"objective": "both", "iccs": "known" if name in ("icc_y", "icc_x") else "ranges"}
    good = sentence(planner, modifier="binary" if name == "prevalence" else "continuous", **modes)
    for text in ["abc", "0,05", "nan", "1e999", "<img src=x>"] + ["-1"] * (
        not name.startswith("effect")
    ):
        assert sentence(planner, **{name: text}).startswith(FIELDS[name].label + ":")
        assert planner.controls[name].value == text and "image" not in planner._view.shown
        assert planner._downloads.disabled and "<table" not in planner._results.value
    assert sentence(planner, **{name: DEFAULTS[name]}) == good


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ({"icc_y_high": "5"}, "write 0.05"),
        ({"icc_y_low": "0.3"}, "range of the outcome ICC is reversed"),
        ({"total": "100"}, "costs 3,600"),
        ({"n_max": "4"}, "Lower the minimum number of clusters"),
        ({"question": "power", "n_max": "10"}, "out of reach"),
        ({"effect_hte": "0"}, "no trial can detect"),
    ],
)
def test_impossible_plans_are_explained(planner, texts, message):
    assert message in sentence(planner, **texts)


def test_the_simulation_checks_the_worst_case_and_is_dropped_when_inputs_change(planner):
    sentence(planner, per_cluster="2000", per_person="100", iccs="known", icc_y="0.005", icc_x="1")
    planner._check.run()
    table = dict(planner._check.table)
    assert table["Power, formula"] == "67.1%"
    assert float(table["Power, simulated"].split("%")[0]) == pytest.approx(47.9, abs=3)
    assert table["Power, simulated"] in planner._report().decode()
    sentence(planner, total="200000")
    assert "<table" not in planner._check._outcome.value
    assert "No simulation was run" in planner._report().decode()


def test_the_report_is_whole_and_self_contained(planner, capsys):
    planner._open(SAMPLE_LINK)
    report = planner._report().decode()
    for part in [
        crt.__version__,
        "doi:10.1002/sim.9830",
        "We will randomize 36 clusters",
        "Cost per person s",
    ]:
        assert part in report
    assert (
        re.findall(r'(?:src|href)="(.{10})', report) == ["data:image"] * 4
        and "<script" not in report
    )
    code, link = map(html.unescape, re.findall(r"<pre>(.*?)</pre>", report, re.DOTALL))
    exec(code, {})
    assert "36 clusters of 60" in capsys.readouterr().out
    assert from_query(link) == from_query(SAMPLE_LINK)


def test_a_version_1_link_opens_whole(planner):
    planner._open(SAMPLE_LINK)
    assert planner._view.shown["sentence"].startswith("36 clusters of 60 cost 126,000.")
    assert planner._link_problems.value == ""
    assert set(SAMPLE_LINK.strip().split("?")[1].split("&")) <= set(planner._link.query.split("&"))


def test_a_useless_link_leaves_the_inputs_alone(planner):
    typed = sentence(planner, total="250000")
    for link in ["some words", "?v=2&total=5"]:
        planner._open(link)
        assert planner._view.shown["sentence"] == typed and planner._link_problems.value


def test_a_link_keeps_text_exactly():
    texts = DEFAULTS | {"total": "1 000 &?#=é", "n_max": "80"}
    assert from_query(f"https://example.org/x?{to_query(texts)}&token=abc#top") == (texts, [])


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("colour=<b>red</b>", "no such input"),
        ("objective=<b>all</b>", "one of hte, ate, both"),
        ("cv=0&cv=<b>", "twice"),
        ("v=<b>2", "Upgrade"),
        ("total=" + "9" * 500, "too long"),
    ],
)
def test_a_bad_link_gets_a_message_that_stays_text(planner, query, message):
    planner._open(f"?{query}")
    assert message in planner._link_problems.value and "<b>" not in planner._link_problems.value
    assert planner._view.shown["sentence"].startswith("62 clusters of 22")
