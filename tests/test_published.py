import oracle
import pytest
from pytest import approx

import crtdesign as crt
from crtdesign import published

# (table, the row's first cells, column): (printed, recomputed)
MISPRINTS = {
    ("table3", (0.4, 0.1, 0.5), "power_hte"): (0.949, 0.848),
    ("table4", ("ifg", 0.75, 0.9), "criterion"): (0.900, 0.897),
}


@pytest.mark.parametrize(
    ("file", "tolerance"),
    [
        ("table2_lod", 5e-4),
        ("table3_compound_lod", 5e-4),
        ("table4_kdpp_lod", 5e-4),
        ("table5_kdpp_maximin", 1e-3),  # the paper's unrounded estimates are not published
    ],
)
def test_every_printed_cell(file, tolerance):
    table = file[:6]
    for ours, printed in zip(getattr(published, table)(), oracle.reference(file), strict=True):
        for column, expected in printed.items():
            if misprint := MISPRINTS.get((table, tuple(printed.values())[:3], column)):
                assert expected == misprint[0]
                expected = misprint[1]
            assert ours[column] == approx(expected, abs=tolerance), (printed, column)


def test_the_misprints_are_named():
    for text, values in zip(published.MISPRINTS, MISPRINTS.values(), strict=True):
        assert all(f"{value:.3f}" in text for value in values)


def test_the_model_columns_follow_the_model():
    problem = oracle.Problem(oracle.K10)
    for row in published.table3():
        m, n = problem.lod(row["icc_y"], row["icc_x"], row["weight"])
        assert (row["model_m"], row["model_n"]) == (m, n)
        assert row["model_power_ate"] == approx(
            oracle.power(0.2, oracle.var_ate(m, n, row["icc_y"]))
        )
    for row in published.table5():
        variance = oracle.var_ate(row["model_m"], row["model_n"], 0.1)
        assert row["model_ate_low"] == approx(oracle.power(1.5 / 10.22906, variance))
    assert min(row["model_n"] for row in published.table4()) == 66


@pytest.mark.parametrize(
    ("modifier", "at_estimates", "lowest"),
    [(published.KDPP_BMI, 0.965, 0.697), (published.KDPP_IFG, 0.349, 0.174)],
)
def test_section_6_single_objective(modifier, at_estimates, lowest):
    known = {"icc_y": modifier.icc_y, "icc_x": modifier.icc_x}
    ranges = {"icc_y": published.KDPP_ICC_Y, "icc_x": published.KDPP_ICC_X}
    test = {"effect": modifier.effect, "sd_y": modifier.sd_y, "sd_x": modifier.sd_x}
    for search, iccs, power in [(crt.lod, known, at_estimates), (crt.maximin, ranges, lowest)]:
        design = search(published.KDPP_BUDGET, limits=published.KDPP_LIMITS, **iccs)
        assert (design.m, design.n) == (40, 66)
        assert crt.power_bounds(40, 66, **iccs, **test).low == approx(power, abs=5e-4)
