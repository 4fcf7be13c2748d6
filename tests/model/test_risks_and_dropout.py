"""A binary outcome, and people who drop out."""

import numpy as np
import oracle
import pytest
from pytest import approx
from scipy.stats import betabinom

import crtdesign as crt


@pytest.mark.parametrize("row", oracle.reference("peer_binary"))
def test_a_binary_outcomes_variance_is_that_of_the_authors_calculator(row):
    options = {name: row[name] for name in ["m", "n", "icc_y", "icc_x", "sd_x", "allocation"]}
    risks = row["risk_control"], row["risk_treated"]
    assert crt.var_hte(risks=risks, **options) == approx(row["var_hte"], rel=1e-9)


def risk_difference_power(control, treated):
    """For 40 clusters of 20 with an ICC of 0.05, a quarter of them treated."""
    variance = 1.95 / 20 * (control * (1 - control) / 30 + treated * (1 - treated) / 10)
    return oracle.power(treated - control, variance)


def test_the_ate_is_the_difference_of_the_risks():
    options = {"icc_y": 0.05, "risks": (0.3, 0.2), "allocation": 0.25}
    expected = risk_difference_power(0.3, 0.2)
    assert crt.power_ate(20, 40, **options) == approx(expected)
    assert crt.power_ate(20, 40, effect=-0.1, **options) == approx(expected)
    assert crt.power_bounds(20, 40, target="ate", **options).low == approx(expected)
    assert crt.clusters_needed(20, target="ate", power=expected - 1e-9, **options) == 40
    effect = crt.detectable_effect(20, 40, target="ate", **options)
    assert risk_difference_power(0.3, 0.3 - effect) == approx(0.8)
    design = crt.cheapest_design(per_cluster=500, per_person=50, **options)
    assert design.power_ate == approx(0.8, abs=0.01) and design.power_hte is None


def test_few_events_and_risks_near_a_bound_get_a_note():
    def notes(risks, effect):
        options = {"icc_y": 0.05, "icc_x": 0.1, "prevalence": 0.5, "risks": risks}
        found = crt.power_bounds(20, 40, effect=effect, **options).notes
        return " ".join(note for note in found if note.kind == "weak_formula")

    assert notes((0.3, 0.4), 0.1) == ""
    assert "about 4 events (or non-events) are expected in a subgroup" in notes((0.98, 0.6), 0.1)
    assert "past 0 or 1" in notes((0.3, 0.2), 0.3)


@pytest.mark.parametrize("row", oracle.reference("peer_dropout"))
def test_the_variance_with_dropout_is_that_of_tong_et_al(row):
    options = {name: value for name, value in row.items() if name != "var_hte"}
    assert crt.var_hte(**options) == approx(row["var_hte"], rel=1e-9)


@pytest.mark.parametrize("dropout", [0.05, 0.3, 0.6, 0.9])
@pytest.mark.parametrize("icc_dropout", [1e-6, 0.1, 0.6, 0.999999])
def test_it_stays_near_the_exact_average_even_when_whole_clusters_leave(dropout, icc_dropout):
    total, sizes = 1 / icc_dropout - 1, np.arange(1, 41)
    chances = betabinom.pmf(sizes, 40, (1 - dropout) * total, dropout * total)
    for icc_y, icc_x, slope_sd in [(0.1, 1, 0), (0.01, 0.1, 0), (0.05, 0.3, 0.2)]:
        exact = 1 / (chances @ oracle.information(sizes, icc_y, icc_x, slope_sd))
        found = crt.var_hte(
            40,
            4,
            icc_y=icc_y,
            icc_x=icc_x,
            slope_sd=slope_sd,
            dropout=dropout,
            icc_dropout=icc_dropout,
        )
        assert found == approx(exact, rel=0.04)


def test_results_give_the_numbers_enrolled_and_analysed_and_the_assumption():
    design = crt.lod(crt.Budget(*oracle.K10), icc_y=0.05, icc_x=0.75, dropout=0.25)
    people = design.m * design.n
    assert design.cost == design.n * 500 + people * 50 and design.analysed == 0.75 * people
    assert f"{people:,} enrolled, about {0.75 * people:,.0f} analysed" in str(design)
    assert "completely at random" in str(design)
