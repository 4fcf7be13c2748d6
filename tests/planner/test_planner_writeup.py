"""What a user takes away: the report, the paragraph, and the Python and R lines."""

import html
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from planning import LINK_V1, plan_with, planner_with
from scipy import stats

import crtdesign as crt
from crtdesign._planner import results
from crtdesign._planner.code import python_code, r_code
from crtdesign._planner.inputs import PAPERS_ASSUMPTIONS
from crtdesign._planner.link import from_query
from crtdesign._planner.writeup import methods_paragraph
from crtdesign._simulation.reml import Likelihood, summarise

NARROW = {"icc_y_high": "0.03", "icc_x_high": "0.3", "objective": "both", "effect_ate": "0.3"}
BINARY = {"outcome": "binary", "risk_control": "0.2", "risk_treated": "0.4", "modifier": "binary"}
LOSS = {"dropout": "0.2", "icc_dropout": "0.05", "cv": "0.4"}
DEARER = {"extra_per_cluster": "1,500", "extra_per_person": "-10", "arms": "optimal"}


def test_the_report_is_whole_and_self_contained(capsys):
    planner = planner_with()
    planner._open(LINK_V1)
    report = planner._report().decode()
    for part in [
        crt.__version__,
        "doi:10.1002/sim.9830",
        "We will randomize 36 clusters",
        "Cost per person s",
    ]:
        assert part in report
    assert re.findall(r'(?:src|href)="(.{10})', report) == ["data:image"] * 4
    assert "<script" not in report
    in_r, code, link = map(html.unescape, re.findall(r"<pre>(.*?)</pre>", report, re.DOTALL))
    assert "lmer(y ~ arm * x + (1 | cluster)," in in_r
    exec(code, {})
    assert "36 clusters of 60" in capsys.readouterr().out
    assert from_query(link) == from_query(LINK_V1.replace("100000", "100,000"))


@pytest.mark.parametrize("question", ["budget", "power", "design", "clusters", "size"])
@pytest.mark.parametrize(
    "texts",
    [
        BINARY | LOSS | DEARER,
        {"iccs": "known", "icc_x": "0.2", "objective": "hte", "sd_x": "2", "allocation": "0.4"},
        {"objective": "ate", "test": "t", "extra_per_person": "25", "rounding": "floor"},
        PAPERS_ASSUMPTIONS,
    ],
)
def test_the_python_lines_print_the_plans_figures(question, texts, capsys):
    plan, namespace = plan_with(question=question, **NARROW | texts), {}
    exec(python_code(plan), namespace)
    printed = capsys.readouterr().out
    assert (namespace["m"], namespace["n"]) == (plan.m, plan.n)
    powers = re.findall(r"\d+\.\d%", results.headline(plan))
    assert powers and all(power in printed for power in powers)
    smallest = [f"{float(each):.3g}" for each in re.findall("Smallest effect: (.*)", printed)]
    assert smallest == [value for label, value in results.rows(plan) if "Smallest" in label]


@pytest.mark.parametrize(
    ("texts", "named", "left_out"),
    [
        ({}, "random slope|between 0 and 0.1|Satterthwaite|no allowance for dropout", "normal"),
        (PAPERS_ASSUMPTIONS, "same in all clusters|normal approximation", "random slope|Satter"),
        ({"icc_x_low": "1"}, "random cluster intercept.", "random slope"),
        ({"objective": "ate", "test": "t"}, "t test with 78 degrees", "modifier|slope"),
        ({"objective": "both", "test": "t"}, "freedom and a Wald test", "Satterthwaite"),
        (
            NARROW | BINARY | LOSS | DEARER,
            "risk-difference scale|risks of 20% under control and 40%|prevalence of 50%|"
            "20% of participants to be lost completely at random|ICC of 0.05 for being lost|"
            "variation of 0.4|2,000 per cluster and 40 per participant under the intervention|"
            "equal arms for the same money|risk difference of 20 percentage points",
            "outcome standard deviation|no allowance for dropout|1:1",
        ),
        ({"question": "design"}, "40 clusters, in a 1:1 ratio|can detect an interaction", "cost"),
    ],
)
def test_the_paragraph_names_what_the_power_assumes(texts, named, left_out):
    paragraph = methods_paragraph(plan_with(**texts))
    assert [part for part in named.split("|") if part not in paragraph] == []
    assert not re.search(left_out, paragraph)


def test_a_design_that_can_detect_nothing_says_so_and_its_lines_still_run(capsys):
    plan = plan_with(question="design", objective="both", outcome="binary", n="6", m="3")
    assert results.key_figures(plan)["Smallest HTE"] == "out of reach"
    assert "can detect" not in methods_paragraph(plan)
    exec(python_code(plan), {})
    assert "Power for the HTE" in capsys.readouterr().out


def simulations_fit(trial, plan):
    """The fit that the simulation check makes, from one trial's rows."""
    arms, centre = [], trial["x"].mean()
    for arm in (0, 1):
        cluster, x, y = (trial[name][trial["arm"] == arm] for name in ["cluster", "x", "y"])
        unit = y.std() if plan.pick("risks") else 1.0
        x, y, index = x - centre, y / unit, np.unique(cluster, return_inverse=True)[1]
        sizes = np.bincount(index)
        mean_x, mean_y = (np.bincount(index, each) / sizes for each in (x, y))
        dx, dy = x - mean_x[index], y - mean_y[index]
        sums = np.array([np.bincount(index, each)[:, None] for each in (dx * dx, dx * dy, dy * dy)])
        columns = sizes[:, None], mean_x[:, None], mean_y[:, None]
        made = summarise(*columns, sums.sum(1), sums[:2] if plan.slope_varies else None)
        arms.append(replace(made, unit=unit))
    return Likelihood(arms).fit()


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_the_r_lines_are_the_analysis_that_is_simulated(tmp_path):
    script, expected = ['if (!requireNamespace("lmerTest")) quit(status = 77)'], []
    binary = BINARY | {"effect_hte": "0.1"}
    for seed, texts in enumerate([{}, binary, {"slope_sd_high": "0", "test": "t"}]):
        plan = plan_with(question="design", n="24", **NARROW | texts)
        options = plan.pick("risks", "prevalence") | {"allocation": 1 / 3, "cv": 0.4, "rng": seed}
        trial = crt.simulate_trial(40, 24, icc_y=0.1, icc_x=0.2, slope_sd=0.25, **options)
        rows, path = np.column_stack(list(trial.values())), tmp_path / f"{seed}.csv"
        np.savetxt(path, rows, delimiter=",", header=",".join(trial), comments="")
        script += [f'trial <- read.csv("{path.as_posix()}")', r_code(plan)]
        fit = simulations_fit(trial, plan)
        df = fit.satterthwaite_df() if plan.test("ate") == "satterthwaite" else [22, np.inf]
        for (estimate, error), its_df in zip([fit.ate(), fit.hte()], df, strict=True):
            expected.append(2 * stats.t.sf(abs(estimate / error), its_df).item())
    (tmp_path / "analysis.R").write_text("\n".join(script))
    done = subprocess.run(["Rscript", tmp_path / "analysis.R"], capture_output=True, text=True)
    if done.returncode == 77:
        pytest.skip("R lacks lmerTest")
    assert done.returncode == 0, done.stderr
    found = [float(each) for each in re.findall(r"\[1\] (\S+)", done.stdout)]
    assert found == pytest.approx(expected, rel=2e-3)
