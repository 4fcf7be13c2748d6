"""Every number in a lesson's text or questions is either worked out here, or is listed as given.

So is every right choice of a prediction. What a question computes is tested with the questions.
"""

import csv
import re
from itertools import product
from math import ceil, sqrt

import lesson_oracle as beyond
import numpy as np
import oracle
import pytest
from course import FIRST_SEVEN, LESSONS, prose, questions, text_of
from harness import ROOT
from lesson_oracle import BMI, GRANT, IFG, KDPP_RANGES, ON_ATE, ON_BMI, ON_IFG, information
from oracle import K10, K20, KDPP, PAPER, Problem, power, var_ate, var_hte
from scipy.stats import norm

CLINICS, COSTLY = Problem(K10), Problem(K20)
Z_ALPHA, Z_POWER = norm.ppf([0.975, 0.8])
LME4 = 0.479  # HTE power of 12 clusters of 63 in trials fitted by lme4; see test_simulation.py


def of(design, what="clusters"):
    return f"{design[1]:,} {what} of {design[0]}"


def threshold(rho, k):
    return rho * (k + 1) / (rho * k + 1)


def right(title, choice, holds):
    """A claim that `choice` is the answer to the question of this title, and that it is true."""
    (question,) = [each for name in FIRST_SEVEN for each in questions(name) if each.title == title]
    assert question._case(0).answer == choice and holds, title
    return choice


def near(value, stated, within=0.1):
    return value == pytest.approx(stated, rel=within)


def health_trials(column):
    with (ROOT / "tests" / "reference" / "health_trials.csv").open(encoding="utf-8") as file:
        values = np.array([fit[column] for fit in csv.DictReader(file)])
    return values if column == "trial" else values.astype(float)


def model():
    d, ate, hte = 1 + 21 * 0.05, var_ate(22, 62, 0.05), var_hte(22, 62, 0.05, 0.75)
    within, between = 21 * 0.25 / 0.95, (1 + 21 * 0.75) / d
    scatter = [sqrt(var_ate(22, 4, rho)) for rho in (0.05, 0)]
    personal = [power(0.2, var_hte(22, 62, rho, 0)) for rho in (0.05, 0.2)]
    hospital = information(400, 0.01, 1)
    assert np.mean(health_trials("icc_x") > 0.1) < 0.15  # "seldom"
    return [
        f"{22 * 62:,}",
        f"{Z_ALPHA:.2f}\\right",
        f"1 + 21 × 0.05 = {d:.2f}",
        f"worth {4 / ate:.0f} independent ones",
        f"4 × {d:.2f} / 1,364 = {ate:.5f}",
        f"its root, {sqrt(ate):.4f}",
        f"Φ(0.2 / {sqrt(ate):.4f} − 1.96) = **{power(0.2, ate):.0%}**",
        f"it would be {power(0.2, var_ate(22, 62, 0)):.0%}",
        f"21 × 0.25 / 0.95 = {within:.2f}",
        f"between part is {between * d:.2f} / {d:.2f} = {between:.2f}",
        f"*I* = {4 / hte / 62:.2f}, and the variance is 4 / (62 × {within + between:.2f}) = {hte:.5f}",
        f"The power is **{power(0.2, hte):.0%}**, against the ATE's {power(0.2, ate):.0%}",
        f"(05_kdpp.ipynb)) | about&nbsp;{BMI[1]:.2f} |",
        f"worth {4 / ate:.0f} independent people for the ATE, and {4 / hte:.0f} for the HTE",
        f"with {22 - 1} others",
        f"from {scatter[0]:.2f} to {scatter[1]:.2f}",
        f"1 + 399 × 0.01 = {400 / hospital:.2f}",
        f"more than {1 / 0.01:.0f} people, and none of our clinics more than {1 / 0.05:.0f}",
        f"from {personal[0]:.0%} to {personal[1]:.0%}",
        f"up to {100 * Z_ALPHA * sqrt(0.25 / 1000):.0f} percentage points",
        f"promises {power(0.2, var_hte(63, 12, 0.005, 1)):.0%} power",
        f" / {1 - 0.1} + ",
        right(
            "What are the patients worth?",
            "much less, and least for the average effect",
            ate > hte > 1.5 * 4 / 1364,
        ),
        right(
            "Clusters without clustering",
            "scatter more than half as much",
            scatter[1] > scatter[0] / 2,
        ),
        right("A tiny ICC in a large cluster", "80 independent people", round(hospital) == 80),
        right(
            "A modifier that describes the clinic",
            "equals its information on the ATE",
            near(var_hte(22, 62, 0.05, 1), ate, 1e-9),
        ),
        right("More clustering in the outcome", "rises", personal[1] > personal[0]),
        right("Twelve clusters", "about 50%", near(LME4, 0.5)),
    ], "62 22 0.05 0.2 0.75 75 0.1 1,000 10 12 63 400 0.01 200 396 0.005 67 80 95 2023"


def lod():
    designs = [CLINICS.whole(m) for m in (5, 22, 190)]
    powers = [f"{power(0.2, var_hte(*each, 0.05, 0.75)):.0%}" for each in designs]
    g, first, best = 0.75 - 0.05 - 10 * 0.05 * 0.25, 10 * 0.25 * 0.95, CLINICS.real_lod(0.05, 0.75)
    free, held = CLINICS.lod(0.05, 0.1), Problem(K10, n_min=30).lod(0.05, 0.1)
    m, n = COSTLY.lod(0.005, 0.75)
    dearer, richer = Problem((100_000, 1000, 50)), Problem((200_000, 500, 50)).lod(0.05, 0.75)
    large = Problem((1_000_000, 2000, 100))
    flat = [CLINICS.criterion(size, 0.2, rho_x) for size in (86, 323) for rho_x in (0.7, 0.75)]
    return [
        *(of(each, "clinics") for each in designs),
        f"It has {designs[2][0] * designs[2][1]:,} patients",
        f"buys {of(CLINICS.whole(10), 'clinics')}",
        f"costs {1000 + 500:,} instead of 1,000, and 100,000 / 1,500 = {dearer.n(10):.1f}. Always round the clusters down: {ceil(dearer.n(10))}",
        f"It is {of(richer, 'clinics')}",
        f"from {threshold(0.05, 10):.3f} to {threshold(0.05, 20):.3f}",
        f"to {of((m, n))} loses {1 - COSTLY.criterion(m, 0.005, 0.75, n=n):.0%}",
        f"when you have {n}, and hardly when you have {large.whole(m)[1]}",
        f"*a* = 0.25 and *g* = {g:.3f}",
        f"*m* = ({first:.3f} + {best * g - first:.3f}) / {g:.3f} = {best:.1f}",
        f"100,000 / {500 + 50 * 22:,} = {CLINICS.n(22)} such clinics",
        f"is {powers[1]}, against {powers[0]} with the most clinics and {powers[2]} with the most",
        f"only {CLINICS.real_lod(0.05, 1):.1f}",
        f"the threshold is {threshold(0.05, 10):.3f}",
        f"buys {COSTLY.n(m):.1f} clusters of {m}. Flooring to {n} keeps an efficiency of only {COSTLY.criterion(m, 0.005, 0.75, n=n):.3f}",
        f"it buys {COSTLY.whole(m - 1)[1]}",
        f"2.2 / 3 = {threshold(0.2, 10):.3f}",
        f"0.7 and gets {of(CLINICS.lod(0.2, 0.7))}",
        f"0.75 and gets {of(CLINICS.lod(0.2, 0.75))}",
        f"over {min(flat) // 0.01:.0f}% efficient",
        f"our budget is {of(free)}",
        f"clusters at {free[0]}",
        f"from {of(free)} to {of(held)}",
        f"from {power(0.2, var_hte(*free, 0.05, 0.1)):.1%} to {power(0.2, var_hte(*held, 0.05, 0.1)):.1%}",
        right("Three ways to spend the money", "62 clinics of 22", max(powers) == powers[1]),
        right("Dearer clinics", "66 clinics of 10", dearer.whole(10)[1] == 66),
        right("Twice the money", "clinics of the same size, twice as many", richer[0] == 22),
        right("Where no optimum exists", "grows", threshold(0.05, 20) > threshold(0.05, 10)),
        right(
            "Rounding in a large trial",
            "less than 1%",
            large.criterion(m, 0.005, 0.75, n=99) > 0.99,
        ),
    ], "100,000 500 1,000 50 90 9 10 22 0.05 0.75 0.5 20 0.2 0.1 30"


def corner_efficiencies(m):
    return [CLINICS.criterion(m, y, x) for y in PAPER["icc_y"] for x in PAPER["icc_x"]]


def table_row(label, values, bold):
    cells = [f"**{v:.3f}**" if v == bold else f"{v:.3f}" for v in values]
    return f"| {label} | {' | '.join(cells)} |"


def maximin():
    ten, twenty = CLINICS.maximin(**PAPER), COSTLY.maximin(**PAPER)
    whole = [p.worst(d[0], n=d[1], **PAPER) for p, d in [(CLINICS, ten), (COSTLY, twenty)]]
    large, ys, xs = Problem((700_000, 1000, 50)), (0.003, 0.08), (0.4, 0.6)
    by_corners = large.best(
        lambda m, _: np.min([large.criterion(m, y, x) for y in ys for x in xs], 0)
    )
    assert large.worst(248, ys, (0.6, 0.6)) < large.worst(248, ys, (0.4, 0.4))  # "the top edge"
    lowest = [power(0.2, oracle.hte_variances(*d, **PAPER).max()) for d in [ten[:2], (6, 125)]]
    narrow, rho = CLINICS.maximin(PAPER["icc_y"], (0.1, 0.5)), np.linspace(0.005, 0.2, 2000)
    dip, ate = power(0.2, var_hte(100, 18, rho, 0.5)), CLINICS.maximin(PAPER["icc_y"], (1, 1))
    regrets = CLINICS.criterion(323, 0.2, 1), CLINICS.criterion(6, 0.005, 0.1)
    planned = [power(0.2, var_hte(22, 62, each, 0.75)) for each in (0.05, 0.1)]
    richer = Problem((200_000, 500, 50)).maximin(**PAPER)
    lifted = power(0.2, oracle.hte_variances(*richer[:2], **PAPER).max())
    safest = CLINICS.best(lambda m, n: -oracle.hte_variances(m, n, **PAPER).max(0))
    ridge = [COSTLY.lod(each, 1)[0] for each in PAPER["icc_y"]]
    borrowed = CLINICS.worst(ate[0], PAPER["icc_y"], (0, 0.1))
    assert near(ate[2], 0.85, 0.02) and 500 / (500 + 50 * ate[0]) == 2 / 5
    assert near(ten[2], 0.7, 0.02) and near(richer[2], 0.7, 0.02)
    return [
        f"proposes {of(CLINICS.lod(0.005, 0.1), 'clinics')}",
        f"proposes {of(CLINICS.lod(0.2, 1), 'clinics')}",
        f"variance is {CLINICS.least(0.2, 0.1):.6f}. Clusters of 22 give {var_hte(22, 62.5, 0.2, 0.1):.6f}, so their RE is {ten[2]:.3f}",
        *(table_row(m, corner_efficiencies(m), min(corner_efficiencies(m))) for m in (6, 22, 323)),
        f"maximin design is {of(ten)}",
        f"{ten[2]:.3f} and {twenty[2]:.3f} before *n* is rounded, and {whole[0]:.3f} and {whole[1]:.3f}",
        f"clusters of {by_corners[0]} have an efficiency of at least {by_corners[2]:.3f}",
        f"It is {large.worst(248, ys, xs):.3f}, on",
        f"efficiency of {regrets[0]:.3f}, and the pessimist's {regrets[1]:.3f}",
        f"a clinic of 323 is worth fewer than {ceil(information(323, 0.2, 1))} people",
        f"from {planned[0]:.0%} to {planned[1]:.0%}",
        f"{of(narrow)}, with a worst case of {narrow[2]:.3f}",
        f"| For the ATE | {of(ate)} |",
        f"maximin design, {of(ate)}",
        f"It is {borrowed:.3f}",
        f"clusters of {ridge[0]} at ρ = 0.005 to clusters of {ridge[1]}",
        f"an efficiency of at least {ate[2]:.3f}",
        f"a power of {lowest[0]:.0%}",
        f"rises to {lifted:.0%}",
        f"it is {corner_efficiencies(22)[0]:.3f} there, and {corner_efficiencies(22)[1]:.3f}",
        of(ten),
        of(ten, "clinics"),
        of(CLINICS.lod(0.005, 0.1)),
        f"from {lowest[0]:.1%} to {lowest[1]:.1%}",
        f"from {ten[2]:.3f} to {CLINICS.worst(6, **PAPER):.3f}",
        f"at least {dip[-1]:.1%} power",
        f"give {dip[0]:.1%} and {dip[-1]:.1%}",
        f"to {dip.min():.1%} at ρ = {rho[dip.argmin()]:.3f}",
        right(
            "The optimist and the pessimist",
            "Following the optimist when the pessimist is right",
            regrets[0] < regrets[1],
        ),
        right("Wrong by a factor of two", "over 0.95", CLINICS.criterion(22, 0.1, 0.75) > 0.95),
        right(
            "A narrower range",
            "larger, with a better worst case",
            narrow[0] > 22 and narrow[2] > ten[2],
        ),
        right("Borrowing the ATE's design", "about 0.6", near(borrowed, 0.6, 0.03)),
        right(
            "Where the worst case lies",
            "part of the way along an edge",
            large.worst(248, ys, xs) < by_corners[2] - 0.01,
        ),
        right(
            "The landscape",
            "have a ridge that moves to smaller clusters as ρ rises",
            ridge[1] < ridge[0],
        ),
        right("Protecting the power", f"the pessimist's design, {of(safest)}", safest[0] == 6),
    ], "0.005 0.1 0.2 0.5 0.68 0.90 0.7 0.75 10 20 80 22 0.05 18 100 0.003 0.08 0.4 0.6 0.85"


def compound():
    def score(m, weight):
        return CLINICS.criterion(m, 0.2, 0.1, weight)

    least = CLINICS.least(0.2, 1), CLINICS.least(0.2, 0.1)
    u, v = 0.4 * least[0], 0.6 * least[1]
    printed = oracle.reference("table3_compound_lod")
    sizes = [(int(r["m"]), CLINICS.lod(r["icc_y"], r["icc_x"], r["weight"])[0]) for r in printed]
    excess = max(r["power_ate"] - power(0.2, var_ate(r["m"], r["n"], r["icc_y"])) for r in printed)
    (steady,) = {CLINICS.maximin(weight=weight, **PAPER)[:2] for weight in np.linspace(0.6, 1, 9)}
    halved, narrow = CLINICS.lod(0.2, 0.1, 0.5)[0], PAPER | {"icc_x": (0.1, 0.5)}
    assert CLINICS.maximin(weight=0.6, **narrow)[:2] == steady
    lowest = [power(0.2, oracle.hte_variances(*steady, **each).max()) for each in (PAPER, narrow)]
    assert near(lowest[0], power(0.2, var_ate(*steady, 0.2)), 1e-9)
    top, conceded = COSTLY.lod(0.1, 0.1, 0.6)[0], CLINICS.lod(0.2, 0.1, 0.6)[0]
    return [
        f"best design is {of(CLINICS.lod(0.2, 1), 'clinics')}",
        f"it is {of(CLINICS.lod(0.2, 0.1), 'clinics')}",
        f"clinics of {ceil((6 + 323) / 2)}.",
        *(
            table_row(m, [score(m, w) for w in (1, 0, 0.4)], score(18, 0.4))
            for m in (6, 18, 165, 323)
        ),
        f"compromise is {of(CLINICS.lod(0.2, 0.1, 0.4), 'clinics')}",
        f"{least[0]:.6f} and {least[1]:.6f}, so the pulled ICC is {(u + 0.1 * v) / (u + v):.3f}",
        f"*m* = {CLINICS.real_lod(0.2, 0.1, 0.4):.1f}",
        f"in {sum(a != b for a, b in sizes)} of the {len(sizes)} rows",
        "at most from {} to {}".format(*max(sizes, key=lambda pair: abs(pair[1] - pair[0]))),
        f"up to {100 * excess:.0f} points",
        f"For 125 clusters of 6 at ρ = 0.2 it is {printed[-1]['power_ate']}, where the model gives {power(0.2, var_ate(6, 125, 0.2)):.3f}",
        f"as {printed[12]['power_hte']} and is {power(0.2, var_hte(16, 76, 0.1, 0.5)):.3f}",
        f"stays at {of(steady)}",
        f"efficiency of {score(165, 0):.3f}, and the ATE only {score(165, 1):.3f}. The budget buys just {of(CLINICS.whole(165), 'clinics')}",
        f"the best size is {CLINICS.lod(0.2, 0.1, 1)[0]}, and at λ = 0 it is {CLINICS.lod(0.2, 0.1)[0]}",
        f"It is {halved}.",
        f"an efficiency of {score(6, 0):.2f}",
        f"lift that to {score(conceded, 0):.2f}",
        f"keeps {score(conceded, 1):.3f}, and the HTE gets {score(conceded, 0):.3f}",
        f"grow to about {CLINICS.maximin(**PAPER)[0]}",
        f"clusters of {top}, and scores {COSTLY.criterion(top, 0.1, 0.1, 0.6):.3f}",
        f"{lowest[0]:.1%}",
        f"rises to {lowest[1]:.1%}",
        f"{of(steady)} have a compound criterion of at least {CLINICS.maximin(weight=0.6, **PAPER)[2] // 0.01 / 100}",
        of(steady),
        f"the ATE's: {of(CLINICS.lod(0.05, 1))}",
        right("Splitting the difference", "The clinicians", score(165, 0) > 2 * score(165, 1)),
        right("Equal weights", "about 10", abs(halved - 10) <= 1),
        right("The first concession", "about 0.03", near(score(6, 1) - score(conceded, 1), 0.03)),
        right(
            "The landscape with a weight",
            "peak at moderate sizes, with a top below 1",
            COSTLY.criterion(top, 0.1, 0.1, 0.6) < 0.9,
        ),
        right("Two equal worst cases", "the HTE only", lowest[1] > lowest[0]),
    ], "0.2 0.1 0.4 90 0.5 0.6 0.3 0.05 0.005 45 165 74 100"


def kdpp():
    bmi, ifg, ranges, on_bmi, on_ifg, on_ate = BMI, IFG, KDPP_RANGES, ON_BMI, ON_IFG, ON_ATE
    limits = {"n_min": 66, "m_min": 8, "m_max": 40}
    free, limited = Problem(KDPP), Problem(KDPP, **limits)
    by_weight = {
        w: limited.best(lambda m, _, w=w: free.worst(m, *ranges, w)) for w in (0, 0.5, 0.6)
    }
    error, spread = sqrt(var_hte(40, 66, *bmi)), oracle.hte_variances(27, 85, *ranges)
    ifg_error = sqrt(var_hte(40, 66, *ifg)) * 10.26673 / 0.416648
    found, low_ate = (Z_ALPHA + Z_POWER) * ifg_error, power(on_ate, var_ate(27, 85, 0.1))
    needed, doubt = ceil(66 * (found / 1.5) ** 2), pilot_costs()
    ends = [(40, 66), free.whole(free.lod(*bmi, 0.95)[0])]
    ate, hte = (
        [power(e, var_hte(*d, bmi[0], x)) for d in ends] for e, x in [(on_ate, 1), (on_bmi, bmi[1])]
    )
    at_estimates = [
        power(e, var_hte(27, 85, *at))
        for e, at in [(on_bmi, bmi), (on_ate, (bmi[0], 1)), (on_ifg, ifg)]
    ]
    m, _, _, loss = beyond.dearer_arm(241 - 100, 8 - 5)
    assert near((241 + 8 * m) / (100 + 5 * m), 2)  # "about twice as much"
    assert 2 * (1 + 3.5) / (1 + sqrt(3.5)) ** 2 < 1.1 < 2 * (1 + 4) / (1 + 2) ** 2  # "a tenth"

    def against_floored_lod(rho_x):
        m = free.lod(ifg[0], rho_x)[0]
        return free.criterion(29, ifg[0], rho_x) / free.criterion(m, ifg[0], rho_x)

    as_printed = 0.75 * against_floored_lod(1) + 0.25 * against_floored_lod(ifg[1])
    return (
        [
            f"About {0.5 - sqrt(0.25 - 0.416648**2):.0%} of",
            f"{on_bmi:.3f} for BMI and {on_ifg:.3f} for IFG",
            f"is {threshold(bmi[0], 20):.2f}, far above ρₓ = {bmi[1]:.3f}",
            f"costs {100 + 5 * 40}, and the budget buys {limited.lod(*bmi)[1]}",
            f"*I* = {4 / error**2 / 66:.2f}, so the standard error is {error:.4f}",
            f"Φ({on_bmi:.3f} / {error:.4f} − 1.96) = **{power(on_bmi, error**2):.0%}**",
            f"{of(by_weight[0])}, the power for the IFG interaction is {power(1.5, ifg_error**2):.0%}",
            f"has {oracle.reference('table4_kdpp_lod')[0]['n']:.0f} clusters",
            f"as 0.900 and is {as_printed:.3f}",
            f"alone | {of(by_weight[0])} |\n| Both, with λ = 0.6 | {of(by_weight[0.6])}",
            f"about {100 * (0.497 - low_ate):.0f} points",
            f"gives {of(limited.maximin(*ranges, 0.5))}, not {by_weight[0.5][1]} of {by_weight[0.5][0]}",
            f"With {of(by_weight[0.6])}:",
            f"| BMI | {at_estimates[0]:.0%} | at least {power(on_bmi, spread.max()):.0%} |",
            f"| Average effect | {at_estimates[1]:.0%} | at least {low_ate:.0%} |",
            f"| IFG | {at_estimates[2]:.0%} | at most {power(on_ifg, spread.min()):.0%} |",
            f"at least {power(on_bmi, spread.max()):.0%}",
            f"at most {power(on_ifg, spread.min()):.0%}",
            "With {} and the estimated ICCs, power is {:.0%} for BMI, {:.0%} for the average effect and {:.0%} for IFG".format(
                of(by_weight[0.6]), *at_estimates
            ),
            f"alone is {of(limited.lod(*bmi))}",
            f"from {ate[0]:.1%} to {ate[1]:.1%}, and the HTE's falls from {hte[0]:.1%} to {hte[1]:.1%}",
            f"for BMI is {of(by_weight[0.6])}",
            f"costs {doubt[0]:,.0f}",
            f"It costs {doubt[1]:,.0f}",
            f"They have {loss:.1%} more",
            f"treat {1 / (1 + sqrt(2)):.0%}",
            f"{Z_ALPHA:.2f} + {Z_POWER:.2f} = {Z_ALPHA + Z_POWER:.2f} standard errors",
            f"would be {found:.2f} points",
            f"take {needed} clusters of 40, which cost {300 * needed:,}",
            right(
                "Three questions, one budget",
                "The interaction with BMI: 0.375 points more for each unit",
                max(at_estimates) == at_estimates[0],
            ),
            right("What the weight can buy", "about 2 points", round(100 * (ate[1] - ate[0])) == 2),
            right("The price of doubt", "about 40% more", near(doubt[1] / doubt[0] - 1, 0.4)),
            right("What equal arms lose", "about 3% more variance", near(loss, 0.03)),
        ],
        "60 20,000 241 8 100 40 66 143 1.5 0.75 0.005 0.1 0.5 0.6 0.95 2018 80 95 10 15 25 50 0.03 1.96 2.80",
    )


def pilot_costs():
    import crtdesign as crt  # the pilot's estimates are inputs here, and are tested elsewhere

    columns = {"cluster": "cluster", "outcome": "score_change", "modifier": "bmi", "arm": "arm"}
    pilot = crt.estimate_from_pilot(crt.SIMULATED_PILOT, **columns)
    goal = {"ate": 1.5 / pilot.sd_y, "hte": 0.375 * pilot.sd_x / pilot.sd_y, "cv": pilot.cv}
    return [
        oracle.cheapest(100, 5, *iccs, **goal, n_min=66, m_min=8, m_max=40)[0]
        for iccs in [
            ((pilot.icc_y,) * 2, (pilot.icc_x,) * 2),
            (pilot.icc_y_interval, pilot.icc_x_interval),
        ]
    ]


def planner():
    first, second = (oracle.cheapest(500, 50, hte=effect, **PAPER) for effect in (0.2, 0.1))
    few = COSTLY.best(lambda m, n: -var_hte(m, n, 0.005, 1), "balanced")[:2]
    # The illustration's risks are 0.3 and 0.42, and a boundless clinic is worth 1/ρ people.
    ceiling = power(0.12, (0.3 * 0.7 + 0.42 * 0.58) / 8 * 0.04)
    return [
        f"costs {first[0]:,.0f}",
        f"becomes {second[0]:,.0f}, for {of(second[1:])}",
        f"is {of(few)}, with {power(0.2, var_hte(*few, 0.005, 1)):.0%} power",
        f"0.04, no clinic is worth more than {1 / 0.04:.0f}",
        right("Half the effect", "800,000", near(second[0], 800_000)),
        right(
            "Fewer clinics agree", "No number of patients will do: find more clinics", ceiling < 0.8
        ),
        right(
            "A figure for the protocol",
            "About 40%",
            near(beyond.real_power(*few, 0.2, 0.005, 1), 0.4, 0.03),
        ),
    ], "80 0.2 0.1 2,000 100 0.005 300,000 400,000 1,700,000 40 16 60 67 12"


def robustness():
    cost, *grant = oracle.cheapest(500, 50, *GRANT, hte=0.15)
    real = beyond.lowest_real_power(*grant, 0.15, *GRANT, 0.1)
    errors = [sqrt(4 / 6 / information(250, 0.03, 0.05, tau)) for tau in (0, 0.2)]
    sizes = [beyond.lod(K10, 0.05, 0.05, tau)[0] for tau in (0, 0.05)]
    few = {
        n: beyond.real_power(100, n, 2 * beyond.Z / sqrt(n * information(100, 0.05, 1)), 0.05, 1)
        for n in (10, 20, 30, 50)
    }
    assert beyond.t_power(beyond.Z, 16 - 2) > 0.7  # "would do for the ATE"
    safer = min(cheapest_that_delivers(m) for m in (26, 29, 32, 35))
    assert near(safer[1], 10 * grant[1]) and near(
        safer[2], grant[0] / 8
    )  # "ten times", "an eighth"
    assert cheapest_that_delivers(250)[0] > 3 * cost
    planned = beyond.clusters_for(0.2, information(40, 0.05, 1))
    needed = beyond.clusters_for(0.2, beyond.after_dropout(40, 0.05, 1, 0.3))
    kdpp_real = beyond.real_power(27, 85, ON_BMI, *BMI, 0.1)
    taus, trials = health_trials("slope_sd"), health_trials("trial")
    assert len(set(trials)) == 7
    return [
        f"In {len(taus)} fits",
        f"a median of {np.median(taus):.3f}, and was above 0.1 in {sum(taus > 0.1)}",
        f"{sum(trials == 'K-DPP')} of the fits",
        f"{of(grant, 'clinics')}, for {cost:,.0f}",
        of(grant, "clinics"),
        f"{cost:,.0f}",
        f"a power of about {real:.0%}",
        f"a standard error of {errors[0]:.2f}",
        f"$I_w = {beyond.parts(51, 0.05, 0.05)[0]:.0f}$",
        f"has the variance {1 / 50} + 0.01 = 0.03",
        f"falls to **{beyond.parts(51, 0.05, 0.05, 0.1)[0]:.1f}**",
        f"holds information {information(250, 0.05, 0.05):.0f}",
        f"1/τ² = {0.1**-2:.0f}",
        f"holds only {information(250, 0.05, 0.05, 0.1):.0f}",
        f"the LOD is {of(CLINICS.whole(sizes[0]))}",
        f"is now {of(CLINICS.whole(sizes[1]))}",
        f"{few[10]:.0%} with 10 clusters, {few[20]:.0%} with 20, and still only {few[50]:.0%} with 50",
        f"needs {planned} clinics of 40",
        f"asks for {2 * ceil(planned / 0.7 / 2)} clinics",
        f"You need {needed}.",
        f"only about {100 * (power(ON_BMI, var_hte(27, 85, *BMI)) - kdpp_real):.0f} points",
        f"85 clusters of 27 have {power(ON_BMI, var_hte(27, 85, *BMI)):.0%}",
        f"{Z_ALPHA:.2f} + {Z_POWER:.2f} = {Z_ALPHA + Z_POWER:.2f} standard errors",
        right("Six huge clinics", "No: its real power could be below 30%", real < 0.3),
        right("Three slopes against three", f"about {errors[1]:.2f}", errors[1] > 0.15),
        right(
            "Making up for it with people",
            "No size is enough",
            information(1e9, 0.05, 0.05, 0.1) < 250,
        ),
        right("A very small slope SD", "60 people", near(sizes[1], 60)),
        right("False alarms", "about 30% of trials", near(beyond.false_alarms(250, 0.1), 0.3)),
        right("How many clusters are enough", "more than 30 clusters", few[30] < 0.7),
        right("The price of a kept promise", "60% more", near(safer[0] / cost - 1, 0.6)),
        right("Divide by 1 − d", "far fewer than 84", needed < 70),
        right("Does the advice survive?", "over 85%", kdpp_real > 0.85),
    ], (
        "0.15 0.01 0.05 0.1 0.2 0.03 80 250 51 500 50 1,000 4,000 2023 85 27 66 40 84 30 1.96 2.80 "
        "60 0.4 375 900 300 10 8 16 25"  # in wrong choices, or rounded
    )


def cheapest_that_delivers(m):
    """(cost, n, m) for the grant's 80% with τ = 0.1, whose worst ICCs are the same at any n."""
    worst = min(product(*GRANT), key=lambda iccs: information(m, *iccs, 0.1))
    n = beyond.clusters_for(0.15, information(m, *worst, 0.1))
    while beyond.real_power(m, n, 0.15, *worst, 0.1) < 0.8:
        n += 2
    return n * (500 + 50 * m), n, m


def index():
    minutes = [re.search(r"About (\d+) minutes", prose(name))[1] for name in LESSONS]
    rows = re.findall(r"\| \[.*\((\w+)\.ipynb\) \|.*\| (\d+) \|", prose("index"))
    assert rows == list(zip(LESSONS, minutes, strict=True))
    return [*(f"| {each} |" for each in minutes), "Lessons 8 and 9"], "2023"


@pytest.mark.parametrize(
    ("name", "numbers"),
    list(
        zip(
            ["index", *FIRST_SEVEN],
            [index, model, lod, maximin, compound, kdpp, planner, robustness],
            strict=True,
        )
    ),
)
def test_the_numbers_in_the_text(name, numbers):
    claims, given = numbers()
    text = text_of(name)
    # "about 0.6" must not be found in "about 0.68".
    patterns = {claim: re.escape(claim) + r"(?!\d)" * claim[-1].isdigit() for claim in claims}
    assert [claim for claim, pattern in patterns.items() if not re.search(pattern, text)] == []
    for claim in sorted(claims, key=len, reverse=True):
        text = re.sub(patterns[claim], " ", text)
    text = re.sub(r"\]\([^)]*\)|About \d+ minutes|[Ll]esson \d\b|\[\d\. ", " ", text)
    # Single digits up to 7 number the tables and steps, or stand in formulas.
    left = set(re.findall(r"\d+(?:[.,]\d+)*", text)) - set("01234567")
    assert left - set(given.split()) == set()
