"""Every option of a plot changes what it draws."""

import inspect

import numpy as np
import pytest
from matplotlib.figure import Figure

import crtdesign as crt
from crtdesign import plots

# With dearer treated clusters and people, the arms' shares and risks bear on efficiency too.
BUDGET = crt.Budget(100_000, 500, 50, extra_per_cluster=1500, extra_per_person=20)
KNOWN, RANGES = {"icc_y": 0.05, "icc_x": 0.3}, {"icc_y": (0.01, 0.1), "icc_x": (0.1, 0.6)}
DESIGN = crt.lod(BUDGET, icc_y=0.05, icc_x=0.9)
TRIAL = crt.simulate_trial(10, 6, rng=1, **KNOWN)
RUNS = {n: crt.simulate_power(10, n, trials=20, rng=1, **KNOWN) for n in (10, 20)}
CHEAPEST = crt.cheapest_design(per_cluster=500, per_person=50, effect_hte=0.3, **RANGES)
JUDGED = CHEAPEST, CHEAPEST.bounds["hte"]
EFFECT = {"effect": 0.1}

CALLS = {
    "along_budget": ([BUDGET, DESIGN], KNOWN | EFFECT),
    "budget_line": ([BUDGET, 20], {}),
    "optimum_region": ([BUDGET], KNOWN),
    "power_against_budget": ([BUDGET, 20, 30], RANGES | {"effect_hte": 0.2}),
    "power_against_clusters": ([20, 30], RANGES | EFFECT),
    "power_against_efficiency": ([BUDGET, DESIGN, DESIGN], RANGES | EFFECT),
    "power_against_size": ([20, 30], RANGES | EFFECT),
    "power_curves": ([20, 30], RANGES | EFFECT),
    "rounding_costs": ([BUDGET, {"floor": DESIGN}], KNOWN),
    "allocation_curve": ([BUDGET, DESIGN], {}),
    "cluster_information": ([20], KNOWN),
    "clusters": ([TRIAL["cluster"], TRIAL["y"]], {"label": "Y"}),
    "compound_curves": ([BUDGET, DESIGN], KNOWN | {"weight": 0.3}),
    "dropout_allowance": ([20, 40, 44], KNOWN | EFFECT),
    "effective_size": ([20], KNOWN),
    "efficiency_curves": ([BUDGET, 20], RANGES),
    "efficiency_map": ([BUDGET, 20], RANGES),
    "efficiency_surface": ([BUDGET], KNOWN | {"against": "icc_y"}),
    "false_alarms": ([RUNS, RUNS], {}),
    "hte_against_ate": ([BUDGET, DESIGN, DESIGN], RANGES),
    "outcome_by_modifier": ([TRIAL], {"effect_ate": 0.5, "effect_hte": 0.2}),
    "power_against_cost": ([JUDGED, JUDGED], EFFECT),
    "promised_power": ([RUNS], {"promised": 0.8}),
    "slope_designs": (
        [BUDGET, DESIGN, DESIGN],
        {"known": KNOWN, "ranges": RANGES, "slope_sd": 0.05},
    ),
    "trade_off": ([BUDGET, DESIGN], KNOWN),
    "variance_and_power": ([20, 30], KNOWN | EFFECT | {"against": "m"}),
    "wrong_guess": ([BUDGET, DESIGN], {"guess": (0.05, 0.9), "truth": (0.1, 0.2)}),
}
BY_SUBGROUP = {"risks": ((0.1, 0.3), (0.2, 0.6)), "prevalence": 0.3}
BY_SUBGROUP |= {"effect": None, "effect_hte": None}
SUBGROUPS = {"target": "omnibus", "prevalence": 0.3, "effect": None, "effects": (0.1, 0.2)}
# option: (another value, the further options that let it matter)
CHANGES = {
    "against": ("icc_x", {}),
    "allocation": (0.3, {}),
    "alpha": (0.01, {}),
    "arm": (TRIAL["arm"], {}),
    "cac": (0.8, {}),
    "cluster_covariates": (3, {"test": "satterthwaite"}),
    "control_slope": (0.3, {}),
    "cv": (0.6, {}),
    "dropout": (0.3, {}),
    "effect": (0.2, {}),
    "effect_ate": (0.1, {}),
    "effect_hte": (0.1, {}),
    "effects": ((0.2, 0.5), SUBGROUPS),
    "guess": ((0.02, 0.5), {}),
    "iac": (0.6, {"cac": 0.8}),
    "icc_dropout": (0.5, {"dropout": 0.3}),
    "icc_x": (0.8, BY_SUBGROUP),
    "icc_y": (0.15, {}),
    "known": ({"icc_y": 0.1, "icc_x": 0.9}, {}),
    "label": ("X", {}),
    "limits": (crt.Limits(m_min=15, m_max=30), {}),
    "n": (20, {}),
    "n_treated": (5, {"n": 20}),
    "power": (0.9, {}),
    "prevalence": (0.6, BY_SUBGROUP),
    "promised": (0.9, {}),
    "r2_between": (0.5, {}),
    "r2_within": (0.5, {}),
    "ranges": ({"icc_y": (0.1, 0.2), "icc_x": (0.5, 1)}, {}),
    "reference": (crt.Limits(), {"limits": crt.Limits(m_min=15, m_max=30)}),
    "risks": (BY_SUBGROUP["risks"], BY_SUBGROUP | {"risks": ((0.4, 0.4), (0.5, 0.6))}),
    "rounding": ("best", {}),
    "scale": ("odds", BY_SUBGROUP),
    "sd_x": (2, {}),
    "sd_y": (2, {}),
    "slope_sd": (0.2, BY_SUBGROUP),
    "target": ("ate", {}),
    "test": ("satterthwaite", {}),
    "tilt": (50, {}),
    "truth": ((0.02, 0.5), {}),
    "turn": (-20, {}),
    "weight": (0.7, {}),
}
OWN_CHANGES = {
    ("power_against_budget", "effects"): ((0.2, 0.5), SUBGROUPS | {"effect_hte": None}),
    ("power_against_budget", "target"): ("each", SUBGROUPS | {"effect_hte": None}),
    ("power_against_budget", "n_treated"): (5, {}),
    ("allocation_curve", "risks"): ((0.1, 0.5), {}),
    ("allocation_curve", "scale"): ("odds", {"risks": (0.1, 0.5)}),
}


def options_of(name):
    return inspect.signature(getattr(plots, name)).parameters


def should_matter(name, option):
    """Covariates of whole clusters only cost a test its degrees of freedom."""
    return option != "cluster_covariates" or "test" in options_of(name)


def drawn(name, more):
    """The figure's words, and all of its numbers."""
    given, named = CALLS[name]
    figure, taken = Figure(), options_of(name)
    kind = {"projection": "3d"} if name == "efficiency_surface" else {}
    axes = figure.subplots(1, 1 + ("axes" in taken), subplot_kw=kind)
    getattr(plots, name)(axes, *given, **named | {k: v for k, v in more.items() if k in taken})
    numbers = []
    for ax in figure.axes:
        numbers += [ax.elev, ax.azim] if kind else []
        numbers += [line.get_data_3d() if kind else line.get_xydata() for line in ax.lines]
        numbers += [path.vertices for each in ax.collections for path in each.get_paths()]
    words = [(ax.get_ylabel(), ax.get_legend_handles_labels()[1]) for ax in figure.axes]
    return words, np.concatenate([*map(np.ravel, numbers)])


@pytest.mark.parametrize(
    ("name", "option"),
    [
        (name, option)
        for name in CALLS
        for option, parameter in options_of(name).items()
        if parameter.kind is parameter.KEYWORD_ONLY and should_matter(name, option)
    ],
)
def test_an_option_changes_the_picture(name, option):
    value, context = OWN_CHANGES.get((name, option)) or CHANGES[option]
    (words, numbers), (new_words, new) = (
        drawn(name, context),
        drawn(name, context | {option: value}),
    )
    same_numbers = len(new) == len(numbers) and np.allclose(new, numbers, 1e-6, equal_nan=True)
    assert words != new_words or not same_numbers


@pytest.mark.parametrize("name", CALLS)
def test_an_unknown_option_is_refused(name):
    given, named = CALLS[name]
    with pytest.raises(TypeError, match="icc_z"):
        getattr(plots, name)(None, *given, icc_z=0.1, **named)
