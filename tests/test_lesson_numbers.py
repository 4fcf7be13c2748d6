"""Every number in a lesson's text is either worked out here, or is listed as given."""

import re
from math import ceil, sqrt

import nbformat
import numpy as np
import oracle
import pytest
from oracle import K10, K20, KDPP, PAPER, Problem, power, var_ate, var_hte
from scipy.stats import norm

from benchmarks.harness import NOTEBOOKS, PAGES

CLINICS, COSTLY = Problem(K10), Problem(K20)
Z_ALPHA, Z_POWER = norm.ppf([0.975, 0.8])
LME4 = 0.479  # HTE power of 12 clusters of 63 in trials fitted by lme4; see test_simulation.py


def of(design, what="clusters"):
    return f"{design[1]:,} {what} of {design[0]}"


def threshold(rho, k):
    return rho * (k + 1) / (rho * k + 1)


def model():
    d, ate, hte = 1 + 21 * 0.05, var_ate(22, 62, 0.05), var_hte(22, 62, 0.05, 0.75)
    within, between = 21 * 0.25 / 0.95, (1 + 21 * 0.75) / d
    wider, more, school = var_ate(44, 62, 0.05), var_ate(22, 124, 0.05), 1 + 29 * 0.1
    return [
        f"{22 * 62:,}",
        f"{Z_ALPHA:.2f}\\right",
        f"1 + 21 × 0.05 = {d:.2f}",
        f"worth {4 / ate:.0f} independent ones",
        f"4 × {d:.2f} / 1,364 = {ate:.5f}, the standard error is {sqrt(ate):.4f}",
        f"Φ({0.2 / sqrt(ate):.2f} − 1.96) = {power(0.2, ate):.0%}",
        f"it would be {power(0.2, var_ate(22, 62, 0)):.0%}",
        f"worth about {22 / d:.0f} independent",
        f"21 × 0.25 / 0.95 = {within:.2f} and the between part is {between * d:.2f} / {d:.2f} = {between:.2f}",
        f"*I* = {4 / hte / 62:.2f}, the variance is 4 / (62 × {within + between:.2f}) = {hte:.5f}",
        f"the power is {power(0.2, hte):.0%}",
        f"worth {4 / hte:.0f} independent ones for the HTE, against {4 / ate:.0f}",
        f"about {100 * Z_ALPHA * sqrt(0.25 / 1000):.0f} percentage points",
        f"promises {power(0.2, var_hte(63, 12, 0.005, 1)):.0%} power and the trials deliver about {LME4:.0%}",
        f"1 + 29 × 0.1 = {school:.1f}, so it takes 400 × {school:.1f} = {400 * school:,.0f} pupils, or {400 * school / 30:.0f}",
        f"to 44 raises *D* to {1 + 43 * 0.05:.2f}. The variance falls only to {wider:.5f}, and power is {power(0.2, wider):.0%}",
        f"variance to {more:.5f}, and power is {power(0.2, more):.0%}",
        f"HTE power {power(0.2, var_hte(22, 62, 0.05, 0.05)):.0%}",
    ], "62 22 0.05 0.2 0.75 0.1 1,000 12 63 30 400"


def lod():
    designs = [CLINICS.whole(m) for m in (5, 22, 190)]
    powers = [f"{power(0.2, var_hte(*each, 0.05, 0.75)):.0%}" for each in designs]
    g, first, best = 0.75 - 0.05 - 10 * 0.05 * 0.25, 10 * 0.25 * 0.95, CLINICS.real_lod(0.05, 0.75)
    free, held = CLINICS.lod(0.05, 0.1), Problem(K10, n_min=30).lod(0.05, 0.1)
    (m, n), (ate_m, ate_n) = COSTLY.lod(0.005, 0.75), COSTLY.lod(0.05, 1)
    return [
        ", or ".join(of(each, "clinics") for each in designs),
        f"*a* = 0.25 and *g* = {g:.3f}. The first term on top is {first:.3f}",
        f"root is {best * g - first:.3f}, so *m* = {best * g:.3f} / {g:.3f} = {best:.1f}",
        f"100,000 / {500 + 50 * 22:,} = {CLINICS.n(22)} such clinics, so 62",
        f"{powers[0]}, {powers[1]} and {powers[2]}",
        f"only {CLINICS.real_lod(0.05, 1):.1f}",
        f"the threshold is {threshold(0.05, 10):.3f}",
        f"buys {COSTLY.n(m):.1f} clusters of {m}, and flooring to {n} keeps an efficiency of only {COSTLY.criterion(m, 0.005, 0.75, n=n):.3f}",
        f"it buys {COSTLY.whole(m - 1)[1]}",
        f"√(20 × 19) = {COSTLY.real_lod(0.05, 1):.1f}. Round down to {ate_m}",
        f"costs {2000 + 100 * ate_m:,}, and the budget buys {ate_n}",
        f"2.2 / 3 = {threshold(0.2, 10):.3f}",
        f"the design is {of(CLINICS.lod(0.2, 0.7))}",
        f"just is one: {of(CLINICS.lod(0.2, 0.75))}",
        f"from {of(free)} to {of(held)}",
        f"from {power(0.2, var_hte(*free, 0.05, 0.1)):.1%} to {power(0.2, var_hte(*held, 0.05, 0.1)):.1%}",
    ], "100,000 500 50 10 22 44 0.05 0.75 0.5 2,000 100 20 0.2 0.7 0.1 30"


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
    narrow, rho = CLINICS.maximin((0.01, 0.05), (0.1, 0.5)), np.linspace(0.005, 0.2, 2000)
    dip, next_size = power(0.2, var_hte(100, 18, rho, 0.5)), corner_efficiencies(23)
    return [
        f"proposes {of(CLINICS.lod(0.005, 0.1), 'clinics')}",
        f"proposes {of(CLINICS.lod(0.2, 1), 'clinics')}",
        f"variance is {CLINICS.least(0.2, 0.1):.6f}. Clusters of 22 give {var_hte(22, 62.5, 0.2, 0.1):.6f}, so their RE is {ten[2]:.3f}",
        *(table_row(m, corner_efficiencies(m), min(corner_efficiencies(m))) for m in (6, 22, 323)),
        f"maximin design is {of(ten)}",
        f"{ten[2]:.3f} and {twenty[2]:.3f} before *n* is rounded, and {whole[0]:.3f} and {whole[1]:.3f}",
        f"clusters of {by_corners[0]} are the maximin choice there, with an efficiency of at least {by_corners[2]:.3f}",
        f"It is {large.worst(248, ys, xs):.3f}, part",
        f"never less than {whole[0]:.3f}",
        f"from {lowest[0]:.1%} to {lowest[1]:.1%}",
        f"from {ten[2]:.3f} to {CLINICS.worst(6, **PAPER):.3f}",
        "REs of {:.3f}, {:.3f}, {:.3f} and {:.3f}".format(*next_size),
        f"{min(next_size):.3f} is below {ten[2]:.3f}",
        f"It is {of(narrow)}, with an efficiency of at least {narrow[2]:.3f}",
        f"But {narrow[1]} clusters",
        f"at least {dip[-1]:.1%} power",
        f"give {dip[0]:.1%} and {dip[-1]:.1%}",
        f"to {dip.min():.1%} at ρ = {rho[dip.argmin()]:.3f}",
    ], "0.005 0.1 0.2 0.5 0.68 20 80 22 23 0.01 0.05 18 100"


def compound():
    def score(m, weight):
        return CLINICS.criterion(m, 0.2, 0.1, weight)

    least = CLINICS.least(0.2, 1), CLINICS.least(0.2, 0.1)
    u, v = 0.4 * least[0], 0.6 * least[1]
    printed = oracle.reference("table3_compound_lod")
    sizes = [(int(r["m"]), CLINICS.lod(r["icc_y"], r["icc_x"], r["weight"])[0]) for r in printed]
    excess = max(r["power_ate"] - power(0.2, var_ate(r["m"], r["n"], r["icc_y"])) for r in printed)
    (steady,) = {CLINICS.maximin(weight=weight, **PAPER)[:2] for weight in np.linspace(0.6, 1, 9)}
    kept = max(m for m in range(2, 324) if score(m, 1) >= 0.9)
    return [
        f"best design is {of(CLINICS.lod(0.2, 1), 'clinics')}",
        f"it is {of(CLINICS.lod(0.2, 0.1), 'clinics')}",
        f"about {ceil((6 + 323) / 2)}?",
        *(
            table_row(m, [score(m, w) for w in (1, 0, 0.4)], score(18, 0.4))
            for m in (6, 18, 165, 323)
        ),
        f"smaller, {of(CLINICS.lod(0.2, 0.1, 0.4), 'clinics')}",
        f"{least[0]:.6f} and {least[1]:.6f}, so the pulled ICC is {(u + 0.1 * v) / (u + v):.3f}",
        f"*m* = {CLINICS.real_lod(0.2, 0.1, 0.4):.1f}",
        f"in {sum(a != b for a, b in sizes)} of the {len(sizes)} rows",
        "at most from {} to {}".format(*max(sizes, key=lambda pair: abs(pair[1] - pair[0]))),
        f"up to {100 * excess:.0f} points",
        f"For 125 clusters of 6 at ρ = 0.2 it is {printed[-1]['power_ate']}, where the model gives {power(0.2, var_ate(6, 125, 0.2)):.3f}",
        f"as {printed[12]['power_hte']} and is {power(0.2, var_hte(16, 76, 0.1, 0.5)):.3f}",
        f"stays at {of(steady)}",
        f"0.6 × {score(6, 1):.3f} + 0.4 × {score(6, 0):.3f} = {score(6, 0.6):.3f}, and size 18 scores {score(18, 0.6):.3f}",
        f"between them, at {CLINICS.lod(0.2, 0.1, 0.6)[0]}",
        f"is {kept}, with {CLINICS.whole(kept)[1]} clusters. The ATE keeps {score(kept, 1):.3f} and the HTE gets {score(kept, 0):.3f}, up from {score(6, 0):.3f}",
        f"the ATE's: {of(CLINICS.lod(0.05, 1))}",
    ], "0.2 0.1 0.4 90 10 0.5 0.6 18 0.9 0.05"


def kdpp():
    bmi, ifg, ranges = (0.028294, 0.054815), (0.031597, 0.011768), ((0.005, 0.1), (0.1, 0.75))
    on_bmi, on_ifg, on_ate = 0.375 * 4.031114 / 10.22906, 1.5 * 0.416648 / 10.26673, 1.5 / 10.22906
    limits = {"n_min": 66, "m_min": 8, "m_max": 40}
    free, limited = Problem(KDPP), Problem(KDPP, **limits)
    by_weight = {
        w: limited.best(lambda m, _, w=w: free.worst(m, *ranges, w)) for w in (0, 0.5, 0.6)
    }
    error, spread = sqrt(var_hte(40, 66, *bmi)), oracle.hte_variances(27, 85, *ranges)
    ifg_error = sqrt(var_hte(40, 66, *ifg)) * 10.26673 / 0.416648
    found, low_ate = (Z_ALPHA + Z_POWER) * ifg_error, power(on_ate, var_ate(27, 85, 0.1))
    needed, cheapest = (
        ceil(66 * (found / 1.5) ** 2),
        oracle.cheapest(100, 5, *ranges, on_ate, on_bmi, **limits),
    )

    def against_floored_lod(rho_x):
        m = free.lod(ifg[0], rho_x)[0]
        return free.criterion(29, ifg[0], rho_x) / free.criterion(m, ifg[0], rho_x)

    as_printed = 0.75 * against_floored_lod(1) + 0.25 * against_floored_lod(ifg[1])
    return [
        f"About {0.5 - sqrt(0.25 - 0.416648**2):.0%} of",
        f"{on_bmi:.3f} for BMI and only {on_ifg:.3f} for IFG",
        f"is {threshold(bmi[0], 20):.2f}, far above ρₓ = {bmi[1]:.3f}",
        f"costs {100 + 5 * 40}, and the budget buys {limited.lod(*bmi)[1]}",
        f"*I* = {4 / error**2 / 66:.2f}, so the standard error is {error:.4f}",
        f"Φ({on_bmi:.3f} / {error:.4f} − 1.96) = {power(on_bmi, error**2):.0%}",
        f"a power of {power(1.5, ifg_error**2):.0%}",
        f"has {oracle.reference('table4_kdpp_lod')[0]['n']:.0f} clusters",
        f"as 0.900 and is {as_printed:.3f}",
        f"again {of(by_weight[0])}. With λ = 0.6 it is {of(by_weight[0.6])}",
        f"about {100 * (0.497 - low_ate):.0f} points",
        f"gives {of(limited.maximin(*ranges, 0.5))}, not {by_weight[0.5][1]} of {by_weight[0.5][0]}",
        f"With {of(by_weight[0.6])}, power is {power(on_bmi, var_hte(27, 85, *bmi)):.0%}",
        f"at least {power(on_bmi, spread.max()):.0%}",
        f"Power is {power(on_ate, var_ate(27, 85, bmi[0])):.0%} at the estimated ICC, and could be as low as {low_ate:.0%}",
        f"at most {power(on_ifg, spread.min()):.0%}",
        f"error is {ifg_error:.3f} points",
        f"{Z_ALPHA:.2f} + {Z_POWER:.2f} = {Z_ALPHA + Z_POWER:.2f} standard errors, or {found:.2f} points. That is {found / 1.5:.1f} times",
        f"({found:.2f} / 1.5)² = {(found / 1.5) ** 2:.2f}. That takes {needed} clusters and costs {300 * needed:,}",
        f"costs {cheapest[0]:,.0f}, for {of(cheapest[1:])}",
    ], "60 20,000 241 8 100 40 66 143 1.5 0.75 0.005 0.1 0.5 2018 80"


def planner():
    first, second = (oracle.cheapest(500, 50, hte=effect, **PAPER) for effect in (0.2, 0.1))
    few = COSTLY.best(lambda m, n: -var_hte(m, n, 0.005, 1), "balanced")[:2]
    z = Z_ALPHA + Z_POWER
    return [
        f"It is {first[0]:,.0f}, for {of(first[1:])}",
        f"information {4 / var_hte(6, 1, 0.2, 1):.0f}, and 4 × ({z:.3f} / 0.2)² / 3 = {4 * (z / 0.2) ** 2 / 3:.1f}",
        f"becomes {second[0]:,.0f}, for {of(second[1:])}",
        f"is {of(few)}, and the formula gives {power(0.2, var_hte(*few, 0.005, 1)):.0%}",
        f"gives about {LME4:.0%}",
    ], "80 0.2 0.1 2,000 100 0.005"


def index():
    minutes = [re.search(r"About (\d+) minutes", text_of(name))[1] for name in PAGES[:-1]]
    assert re.findall(r"\| (\d+) \|\n", text_of("index")) == minutes
    return [f"| {each} |" for each in minutes], "2023"


def text_of(name):
    cells = nbformat.read(NOTEBOOKS / f"{name}.ipynb", 4).cells
    return "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")


@pytest.mark.parametrize(
    ("name", "numbers"),
    list(zip(PAGES, [model, lod, maximin, compound, kdpp, planner, index], strict=True)),
)
def test_the_numbers_in_the_text(name, numbers):
    claims, given = numbers()
    text = text_of(name)
    assert [claim for claim in claims if claim not in text] == []
    for claim in sorted(claims, key=len, reverse=True):
        text = text.replace(claim, " ")
    text = re.sub(r"\]\([^)]*\)|About \d+ minutes", " ", text)
    # Single digits up to 6 number the lessons, tables and exercises, or stand in formulas.
    left = set(re.findall(r"\d+(?:[.,]\d+)*", text)) - set("0123456")
    assert left - set(given.split()) == set()
