"""Every notebook runs, and every control gives the right result at both of its ends."""

import io
import re
from functools import cache
from math import sqrt

import ipywidgets as w
import lesson_oracle as beyond
import numpy as np
import oracle
import pytest
from course import FIRST_SEVEN, buttons, panels
from legibility import assert_legible
from lesson_oracle import BMI, GRANT, KDPP_RANGES, ON_ATE, ON_BMI, information
from oracle import K10, K20, KDPP, power, var_ate, var_hte
from PIL import Image

from crtdesign.published import KDPP_BMI

Problem = cache(oracle.Problem)  # each keeps the optima that it has found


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
    return "minimum number of clusters" if m == int(problem.m_top + 1e-9) else Absent("binds")


class Absent(str):
    """Words that must not appear."""


def share(label, value, within):
    """A percentage after its label, for what is approximated or simulated."""
    return label, pytest.approx(100 * value, abs=100 * within)


# For each panel: what its result and notes must contain, worked out by the oracle from the controls.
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


def region(v):
    k, rho, found = v["per_cluster"] / v["per_person"], v["icc_y"], lod(v)
    return found and [*found, rho * (k + 1) / (rho * k + 1)]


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


def both_targets(v):
    def row(chosen_for):
        m, n, _ = market(v).maximin(v["icc_y"], chosen_for)
        hte, ate = (market(v).worst(m, v["icc_y"], icc_x) for icc_x in [v["icc_x"], (1, 1)])
        return says(m, n, hte, ate, least_power(m, n, v["icc_y"], v["icc_x"]), limit(market(v), m))

    return in_rows(row(v["icc_x"]), row((1, 1)))


def two_criteria(v):
    m, n, _ = market(v).best(
        lambda m, n: -oracle.hte_variances(m, n, v["icc_y"], v["icc_x"]).max(0)
    )
    return in_rows(maximin(v), says(m, n, least_power(m, n, v["icc_y"], v["icc_x"])))


def in_rows(first, second):
    """A limit that leaves one of two compared designs alone may still bind the other."""
    return [part for part in first + second if not isinstance(part, Absent)]


def exchange(v):
    problem, point = market(v), (v["icc_y"], v["icc_x"])
    m, n = problem.lod(*point, v["weight"])
    kept = [problem.criterion(m, *point, weight) for weight in (1, 0)]
    return [*lod(v), *kept, "ATE power is " + least_power(m, n, v["icc_y"], 1)]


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
    if v["plan_with"] == "estimates":
        ranges = [(pilot.icc_y,) * 2, (pilot.icc_x,) * 2]
    effects = {"ate": 1.5 / pilot.sd_y, "hte": KDPP_BMI.effect * pilot.sd_x / pilot.sd_y}
    design = Problem((v["total"], 100, 5), **limits).maximin(*ranges, v["weight"], "balanced")
    powers = [
        f"{name.upper()} power: "
        + least_power(*design[:2], ranges[0], icc_x, effects[name], pilot.cv)
        for name, icc_x in [("ate", 1), ("hte", ranges[1])]
    ]
    enough = oracle.cheapest(100, 5, *ranges, **effects, **limits)
    return says(*design[:2], *powers, f"in both: {enough[0]:,.0f}")


def dearer_arm(v):
    m, control, treated, loss = beyond.dearer_arm(v["extra_per_cluster"], v["extra_per_person"])
    variance = (1 / control + 1 / treated) / information(m, BMI[0], 1)
    arms = f"{treated} treated, {control} control"
    return says(m, control + treated, arms, f"{loss:+.1%}", percent(power(ON_ATE, variance)))


def best_designs(v):
    budget = (100_000, v["per_cluster"], 50)
    m, n, efficiency = beyond.maximin(budget, *GRANT, v["slope_sd"])
    known = beyond.lod(budget, 0.05, 0.05, v["slope_sd"])
    return [f"LOD: {says(*known)[0]}", f"Maximin: {says(m, n)[0]}", efficiency]


def alarms(v):
    # Leaving the slope out also inflates the residual variance a little, which the oracle omits.
    ignored = beyond.false_alarms(250, v["slope_sd"])
    return [share("left out", ignored, 0.06), share("fitted", 0.05, 0.03)]


def promise(v):
    point = 0.05, v["icc_x"], v["slope_sd"]
    effect = 2 * beyond.Z / np.sqrt(10 * information(v["m"], *point))
    real = beyond.real_power(v["m"], 10, effect, *point)
    return [share("Our formula", real, 0.02), share("Simulated", real, 0.07)]


def safer_design(v):
    variances = oracle.hte_variances(np.arange(2, 3000), 1, *GRANT).max(0)
    n = np.maximum(6, 2 * np.ceil(variances * (beyond.Z / v["effect"]) ** 2 / 2))
    costs = n * (v["per_cluster"] + 50 * np.arange(2, 3000))
    m, n = int(costs.argmin()) + 2, int(n[costs.argmin()])
    real = beyond.lowest_real_power(m, n, v["effect"], *GRANT, v["slope_sd"])
    return [f"Cost: {costs.min():,.0f}", share("Lowest power", real, 0.02)]


def allowance(v):
    point = v["m"], 0.05, v["icc_x"]
    planned = beyond.clusters_for(0.2, information(*point))
    left = beyond.after_dropout(*point, v["dropout"], v["icc_dropout"])
    needed = pytest.approx(beyond.clusters_for(0.2, left), rel=0.03, abs=2)
    rule = pytest.approx(planned / (1 - v["dropout"]) + 1, abs=1.001)
    return [f"Without dropout: {planned}.", ("1 − d", rule), ("Needed", needed)]


def kdpp_again(v):
    design, tau = v["design"], v["slope_sd"]
    return [
        "model: " + percent(power(ON_BMI, var_hte(*design, *BMI))),
        share("the test", beyond.real_power(*design, ON_BMI, *BMI, tau), 0.015),
        share("ranges", beyond.lowest_real_power(*design, ON_BMI, *KDPP_RANGES, tau), 0.03),
    ]


EXPECTED = {
    "index": [lambda v: maximin(v | {"total": 100_000, "per_person": 50})],
    "01_model": [
        lambda v: [f"treated: {v['slope'] + v['hte']:.2f}", f"the ATE: {v['ate']:.2f}"],
        lambda v: [
            f"Y between clusters: {v['icc_y']:.1%}",
            f"{v['icc_x']:.1%}",
            ("means", pytest.approx(sqrt(var_ate(v["m"], 4, v["icc_y"])), abs=0.0051)),
        ],
        lambda v: [f"worth {4 / var_ate(v['m'], 1, v['icc_y']):.1f} independent"],
        lambda v: [f"On the HTE: {4 / var_hte(v['m'], 1, v['icc_y'], v['icc_x']):.2f}"],
        lambda v: [
            f"{name} power: {percent(power(v['effect'], var_hte(v['m'], v['n'], v['icc_y'], x)))}"
            for x, name in [(1, "ATE"), (v["icc_x"], "HTE")]
        ],
        lambda v: [percent(power(0.2, var_hte(v["m"], 12, v["icc_y"], v["icc_x"])))],
    ],
    "02_lod": [spend, lod, region, rounded],
    "03_maximin": [
        regret,
        maximin,
        both_targets,
        rectangle,
        ridge,
        maximin,
        two_criteria,
    ],
    "04_compound": [lod, exchange, maximin, ridge, maximin],
    "05_kdpp": [kdpp_known, kdpp_uncertain, from_pilot, dearer_arm],
    "07_robustness": [
        lambda v: [sqrt(4 / 6 / information(v["m"], 0.03, 0.05, sd)) for sd in (0, v["slope_sd"])],
        lambda v: [f"HTE: {information(v['m'], v['icc_y'], v['icc_x'], v['slope_sd']):.1f}"],
        best_designs,
        alarms,
        promise,
        safer_design,
        allowance,
        kdpp_again,
    ],
}
PANELS = [(name, index) for name, checks in EXPECTED.items() for index in range(len(checks))]


def ends(control):
    if isinstance(control, w.Dropdown):
        return [value for _, value in control.options]
    if isinstance(control.value, tuple):
        return [(control.min, control.min), (control.min, control.max), (control.max, control.max)]
    return [control.min, control.max]


def assert_result(panel, expect):
    values, shown = {name: each.value for name, each in panel.controls.items()}, panel._view.shown
    expected = expect(values)
    if expected is None:
        assert list(shown) == ["message"] and "Error" not in shown["message"], values
        return
    assert "sentence" in shown, (values, shown)
    numbers = np.array(re.findall(r"\d\.\d{3}\b", shown["sentence"]), dtype=float)
    words = " ".join([shown["sentence"], *shown["notes"]])
    for part in expected:
        if isinstance(part, str):
            found = (part in words) != isinstance(part, Absent)
        elif isinstance(part, tuple):
            found = float(re.search(rf"{part[0]}: (?:over )?(\d+\.?\d*)", words)[1]) == part[1]
        else:
            found = (abs(numbers - part) < 0.0015).any()
        assert found, (values, part, words)
    assert all(2 <= len(row["figures"]) <= 4 for row in shown["rows"])
    assert shown["sentence"] in shown["alt"] and shown["alt"].startswith("Plot of")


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


def test_every_panel_is_checked():
    for name in ["index", *FIRST_SEVEN]:
        assert len(panels(name)) == len(EXPECTED.get(name, [])), name
