"""Lesson 8: its panels, answers and stated numbers, by other routes than the package's."""

import re
from functools import cache

import lesson_oracle as beyond
import numpy as np
import oracle
import pytest
from course import buttons, panels, questions, text_of
from legibility import assert_legible
from matplotlib.figure import Figure
from pytest import approx
from scipy import stats
from scipy.special import expit, logit

import crtdesign as crt
from crtdesign import plots

NAME, RHO = "08_subgroups", 0.05
VERDICTS, QUESTIONS, SCALES, SAVINGS, SIZES = range(5)


def variances(m, n, p):
    """The ATE's and the HTE's, for a binary modifier."""
    return oracle.var_ate(m, n, RHO), oracle.var_hte(m, n, RHO, RHO) / (p * (1 - p))


def subgroup_powers(m, n, women, men, p):
    """Each test's share of rejections among drawn estimates. A t test has the clusters' df for the
    part of its variance that is the ATE's, and endless df for the rest."""
    ate_variance, hte_variance = variances(m, n, p)
    z = stats.norm.ppf(stats.qmc.Sobol(3, seed=1).random(2**13)).T
    ate = women + p * (men - women) + ate_variance**0.5 * z[0]
    hte = men - women + hte_variance**0.5 * z[1]
    estimated = ate_variance * (1 - 2 / 9 / (n - 2) + z[2] * (2 / 9 / (n - 2)) ** 0.5) ** 3
    each = []
    for weight in (-p, 1 - p):
        df = (n - 2) * (1 + weight**2 * hte_variance / ate_variance) ** 2
        t = (ate + weight * hte) / np.sqrt(estimated + weight**2 * hte_variance)
        each.append(abs(t) > stats.t.isf(0.025, df))
    omnibus = (ate**2 / estimated + hte**2 / hte_variance) / 2 > stats.f.isf(0.05, 2, 2 * n - 4)
    return {
        "Either": omnibus.mean(),
        "Both": np.mean(each[0] & each[1]),
        "Differently": beyond.real_power(m, n, (men - women) * (p * (1 - p)) ** 0.5, RHO, RHO),
        "only one": np.mean(each[0] != each[1]),
        "women": each[0].mean(),
    }


def risk_power(control, treated, link, m=40, n=60):
    """From a cluster's expected GEE information, with an exchangeable correlation."""
    variance = 0
    for risks in np.array([control, treated]):
        slopes = (link(risks + 1e-6) - link(risks - 1e-6)) / 2e-6
        contrast = [-1, 1] * slopes * np.sqrt(risks * (1 - risks))
        pairs = m * np.eye(2) / 2 + m * (m - 1) * (1 + RHO * np.array([[1, -1], [-1, 1]])) / 4
        information = (m * np.eye(2) / 2 - RHO / (1 + (m - 1) * RHO) * pairs) / (1 - RHO)
        variance += contrast @ np.linalg.solve(n / 2 * information, contrast)
    shift = np.diff(link(np.array(treated)) - link(np.array(control)))[0] / variance**0.5
    return beyond.t_power(shift, 1e6)


def left_over(m, cac, iac):
    """The SD and the ICC after regressing on the baseline's cluster mean and the deviations."""
    mean, lasting = RHO + (1 - RHO) / m, cac * RHO + iac * (1 - RHO) / m
    within = (1 - RHO) * (1 - iac**2)
    between = mean - lasting**2 / mean - within / m
    return np.sqrt(between + within), between / (between + within)


def bought(m, cac, iac, price, icc_x, slope_sd):
    sd, icc = left_over(m, cac, iac)
    return beyond.information(m, icc, icc_x, slope_sd / sd) / sd**2 / (500 + (50 + price) * m)


def best_size(*model):
    m = np.arange(2, 150, 0.01)
    return m[bought(m, *model).argmax()]


def figures(panel):
    (row,) = panel._view.shown["rows"]
    return {label: numbers(text) for label, text in row["figures"]}


def numbers(text):
    return [
        float(each) for each in re.findall(r"-?\d+\.?\d*", re.sub(",", "", text).replace("−", "-"))
    ]


def assert_just_enough(n, power):
    """`n` clusters give 80%, and two fewer do not, to within the approximations."""
    slack = 0.02 if n > 20 else 0.05
    assert power(n) > 0.8 - slack and (n <= 8 or power(n - 2) < 0.8 + slack), (n, power(n))


def check_verdicts(panel, trials, truth):
    (one, run, share), (differ, *_) = figures(panel).values()
    assert run == trials and share == approx(100 * one / trials, abs=0.51)
    if trials == 400:
        expected = subgroup_powers(20, 30, *truth)
        assert one / 400 == approx(expected["only one"], abs=0.06)
        assert differ / 400 == approx(expected["Differently"], abs=0.06)
    else:
        assert ("only" in panel._view.shown["rows"][0]["sentence"]) == bool(one)


def check_questions(panel, women, men, prevalence, m):
    for name, shown in figures(panel).items():
        absent = {
            "Either": women == men == 0,
            "Both": women * men == 0,
            "Differently": women == men,
        }
        assert bool(shown) != absent[name]
        for n in shown:
            assert_just_enough(
                n, lambda n, name=name: subgroup_powers(m, n, women, men, prevalence)[name]
            )


def check_scales(panel, robust, robust_treated, frail, frail_treated):
    control, treated = np.array([(robust, frail), (robust_treated, frail_treated)])
    (*differences, _), (*ratios, _), (*odds, _) = shown = figures(panel).values()
    assert differences == approx(100 * (treated - control))
    assert ratios == approx(treated / control, abs=0.0051)
    assert odds == approx(np.exp(logit(treated) - logit(control)), abs=0.0051)
    powers = [100 * risk_power(control, treated, link) for link in (np.asarray, np.log, logit)]
    # A risk ratio's standard error moves with its estimate, which that information leaves out.
    for (*_, found), power, within in zip(shown, powers, [2, 3, 2], strict=True):
        assert found == approx(power, abs=within)


def check_savings(panel, cac, iac, m, icc_x):
    for shown, effect, x in zip(figures(panel).values(), [0.2, 0.1], [1, icc_x], strict=True):
        for n, (sd, icc) in zip(shown, [(1, RHO), left_over(m, cac, iac)], strict=True):

            def power(n, effect=effect / sd, icc=icc, x=x, is_ate=effect == 0.2):
                if is_ate:
                    return beyond.t_power(effect / oracle.var_ate(m, n, icc) ** 0.5, n - 2)
                return beyond.real_power(m, n, effect, icc, x)

            assert_just_enough(n, power)


def check_sizes(panel, cac, iac, price):
    for shown, model in zip(figures(panel).values(), [(1, 0), (RHO, 0.1)], strict=True):
        best = [best_size(0, 0, 0, *model), best_size(cac, iac, price, *model)]
        assert shown == approx(best, abs=1)


CHECKS = [check_verdicts, check_questions, check_scales, check_savings, check_sizes]


@pytest.mark.parametrize("index", range(len(CHECKS)))
def test_every_preset_and_both_ends_of_every_control(index):
    panel = panels(NAME)[index]

    def check():
        assert "image" in panel._view.shown, panel._view.shown
        CHECKS[index](panel, **panel._values.get())
        assert_legible(panel._view.canvas)

    for button in buttons(panel):
        button.click()
        check()
    buttons(panel)[0].click()
    for control in panel.controls.values():
        start, options = control.value, getattr(control, "options", ())
        for end in [value for _, value in options] or [control.min, control.max]:
            control.value = end
            check()
        control.value = start
    assert len(panels(NAME)) == len(CHECKS)


def pressed(index, label):
    panel = panels(NAME)[index]
    next(each for each in buttons(panel) if each.description == label).click()
    return panel


def test_an_effect_of_zero_leaves_nothing_to_find():
    panel = pressed(QUESTIONS, "Reset")
    for name in ["women", "men"]:
        panel.controls[name].value = 0
        check_questions(panel, **panel._values.get())


def test_simulated_trials_have_the_powers_that_the_panels_promise():
    model = {"icc_y": RHO, "icc_x": RHO, "test": "satterthwaite", "trials": 2000, "rng": 8}
    (either,), (both,), (differently,) = figures(
        pressed(QUESTIONS, "Half the effect in men")
    ).values()
    runs = [
        crt.simulate_power(20, n, effects=(0.4, 0.2), prevalence=0.5, **model)
        for n in (either, both, differently)
    ]
    (_, for_ate), (_, for_hte) = figures(pressed(SAVINGS, "The same people")).values()
    model |= {"effect_ate": 0.2, "effect_hte": 0.1, "cac": 0.8, "iac": 0.6}
    powers = [runs[0].subgroups.omnibus, runs[1].subgroups.both, runs[2].hte]
    powers += [
        crt.simulate_power(50, for_ate, **model).ate,
        crt.simulate_power(50, for_hte, **model).hte,
    ]
    assert powers == approx([0.81] * 5, abs=0.035)


def test_what_the_predictions_say_is_what_their_panels_show():
    (*_, one), (*_, differ) = figures(pressed(VERDICTS, "Run 400 trials")).values()
    expected = subgroup_powers(20, 30, 0.3, 0.3, 0.5)
    assert min(one / 100, expected["only one"]) > 1 / 3 and differ == approx(5, abs=1)
    assert 0.5 < expected["women"] < 0.6

    (either,), (both,), (differently,) = figures(
        pressed(QUESTIONS, "Half the effect in men")
    ).values()
    assert f"about {either:g} clinics" in text_of(NAME) and differently == approx(160, abs=5)
    assert [round(both / either), round(differently / either)] == [3, 4]

    assert figures(pressed(SCALES, "10 points off each"))["Risk ratios"][:2] == [0.5, 0.8]
    assert risk_power((0.2, 0.5), (0.1, 0.4), np.log) == approx(0.75, abs=0.03)

    ate, hte = (
        after / before for before, after in figures(pressed(SAVINGS, "Other people")).values()
    )
    assert ate == approx(2 / 3, abs=0.04) and hte > 0.96

    assert list(figures(pressed(SIZES, "The same people")).values()) == [[13, 18], [31, 25]]
    for stated in ["13 for the ATE and 31 for", "rises to 18", "falls to 25"]:
        assert stated in text_of(NAME)


def test_the_baseline_gains_far_more_than_the_change_of_size():
    for before, after, model in [(13, 18, (1, 0)), (31, 25, (RHO, 0.1))]:
        adjusted = bought(before, 0.8, 0.6, 0, *model)
        assert adjusted / bought(before, 0, 0, 0, *model) > 1.3
        assert 1 < bought(after, 0.8, 0.6, 0, *model) / adjusted < 1.03


def test_the_numbers_in_the_text():
    ate, hte = variances(20, 30, 0.5)
    assert f"variances of {ate:.3f} and {hte:.3f}" in text_of(NAME)
    assert f"= {ate + hte / 4:.3f}." in text_of(NAME)
    assert (ate + hte / 4) / ate == approx(1.5, abs=0.02)
    assert f"= {np.exp(logit(0.1) - logit(0.2)):.2f} |" in text_of(NAME)
    # The press release has the first panel's design.
    p = 2 * stats.norm.sf(np.array([0.32, 0.21]) / np.sqrt(ate + hte / 4))
    assert "women (p = {:.2f}) and of 0.21 in men (p = {:.2f})".format(*p) in text_of(NAME)
    low, high = stats.norm.interval(0.95, 0.32 - 0.21, hte**0.5)
    assert f"from −{-low:.2f} to {high:.2f}" in text_of(NAME)
    sd, icc = left_over(25, 0.8, 0.6)
    assert sd**2 * icc / RHO == approx(1 - 0.8**2 + 0.2**2 * (1 - RHO) / (1 + 24 * RHO))


@cache
def for_both(men, prevalence):
    powers = ((n, subgroup_powers(20, n, 0.4, men, prevalence)["Both"]) for n in range(40, 300, 2))
    return next(n for n, power in powers if power >= 0.8)


ANSWERS = {
    "what-the-regulator-asks": lambda **numbers: approx(for_both(**numbers), rel=0.04),
    "the-smaller-subgroup": lambda ate, hte, share: approx(np.hypot(ate, (1 - share) * hte)),
    "no-interaction-in-the-odds": lambda robust, treated, frail: approx(
        expit(logit(frail) + logit(treated) - logit(robust))
    ),
    "clusters-saved": lambda n, iac, cac: approx(
        n * np.prod([(sd := left_over(30, cac, iac))[0] ** 2, 1 - sd[1]]) / (1 - RHO)
    ),
}


@pytest.mark.parametrize("asked", ANSWERS)
def test_a_numeric_exercise_and_its_known_slips(asked):
    (question,) = [each for each in questions(NAME) if each.id == asked]
    cases, typed = (
        {case.text: case for case in map(question._case, range(8))},
        question._precision.written,
    )
    assert len(cases) >= 6
    for case in cases.values():
        assert case.answer == ANSWERS[asked](**case.numbers)
        assert question._mark(typed(case.answer), case).verdict == "right"
        for value, explanation in case.wrong:
            mark = question._mark(typed(value), case)
            assert mark.verdict == "wrong" and mark.message
            assert case.seed or mark.message == explanation


@pytest.mark.parametrize(
    ("treated", "parallel"), [((0.1, 0.4), 0), ((0.1, 0.25), 1), ((0.1, 4 / 13), 2)]
)
def test_the_lines_are_parallel_on_the_scale_without_an_interaction(treated, parallel):
    axes = Figure().subplots(1, 3)
    plots.risks_on_scales(axes, ((0.2, 0.5), treated))
    for index, ax in enumerate(axes):
        guide, first, second = (line.get_ydata() for line in ax.lines)
        assert np.allclose(guide, second) == (index == parallel)
        assert np.diff(guide) == approx(np.diff(first))
        marked = dict(
            zip((t.get_text() for t in ax.get_yticklabels()), ax.get_yticks(), strict=True)
        )
        assert first[0] == approx(marked["20%"])
    with pytest.raises(ValueError, match="two pairs of shares"):
        plots.risks_on_scales(axes, ((20, 50), treated))
