"""The cautions that a result carries."""

import numpy as np

from .._display import FEW_CLUSTERS, TARGET_NAMES, Note, percent
from ..paper import design_effect
from .analysis import Analysis
from .assumptions import Arms, Assumptions, Point, whole_arms
from .fitted_risks import treated_risks, with_subgroup_risks
from .risks import by_subgroup

_ALLOW_FOR_TEST = 'test="satterthwaite" allows for the analysis of few clusters'
_ALLOW_FOR_SLOPE = "slope_sd allows for a modifier whose slope varies between clusters"
_WEAK_BELOW = 6  # clusters in an arm
_WEAK_BELOW_IF_UNEQUAL, _UNEQUAL_FROM = 10, 0.5  # the same, from this cv
_FEW_EVENTS = 20
_FEW_CARRIERS = 15  # people in an arm with the rarer value of a binary modifier
_FEW_INDEPENDENT_CARRIERS = 3  # the same over the modifier's design effect

_ODD_N = Note("The number of clusters is odd, so the arms cannot be equal.", "odd_n")
_DROPOUT = Note(
    "Dropout is assumed to be completely at random. Loss that depends on the arm, the modifier or "
    "the outcome can bias the estimates, which more people cannot mend.",
    "dropout",
)
_ONE_RISK = Note(
    "One risk for the control arm assumes that the modifier does not predict the outcome. If it "
    "does, power can be much lower: give a binary modifier's risks by subgroup.",
    "one_risk",
)
_BASELINE = Note(
    "The baseline is taken to be another variable than the modifier. If it is the modifier itself, "
    "the outcome's ICC and SD are already given it, and adjusting again counts it twice.",
    "baseline",
)


def design_notes(arms: Arms, assumed: Assumptions, *, simulated: bool = False) -> tuple[str, ...]:
    """What the number of clusters and the assumptions call for, whatever the test is of."""
    n, options = round(sum(arms), 9), []
    if assumed.test != "satterthwaite":
        options.append(_ALLOW_FOR_TEST)
    if not assumed.has_slope and (assumed.low.icc_x < 1 or assumed.test == "normal"):
        options.append(_ALLOW_FOR_SLOPE)
    advice = "rely on the simulated rates" if simulated else "check by simulation"
    few = Note(
        f"With fewer than {FEW_CLUSTERS} clusters the formulas can overstate power: {advice}.",
        "few_clusters",
        f"The option {', and '.join(options)}.",
    )
    one_risk = assumed.risks is not None and not isinstance(assumed.risks[0], tuple)
    applies = {
        few: n < FEW_CLUSTERS and bool(options),
        _ODD_N: n % 2 == 1 and assumed.allocation == 0.5,
        _DROPOUT: assumed.has_dropout,
        _ONE_RISK: one_risk and assumed.has_modifier,
        _BASELINE: assumed.cac is not None and assumed.has_modifier,
    }
    return tuple(note for note, holds in applies.items() if holds)


def nominal_share_notes(analysis: Analysis, m: float, arms: Arms, at: Point) -> tuple[str, ...]:
    """What the whole arms have, where a power is for an unequal share that no trial can treat."""
    assumed, n = analysis.assumed, round(sum(arms), 9)
    if assumed.test == "satterthwaite" or assumed.allocation == 0.5 or n % 1:
        return ()
    control, treated = whole = whole_arms(n, arms[1] / n)
    if abs(treated - arms[1]) < 1e-6:
        return ()
    text = (
        f"This is for {arms[1]:,.6g} treated clusters. Whole arms, {control:,.0f} control and "
        f"{treated:,.0f} treated, have a power of {percent(analysis.curve(m, at)(whole))} for the "
        f"{TARGET_NAMES[analysis.target]}."
    )
    return (Note(text, "nominal_share"),)


def power_notes(analysis: Analysis, m: float, arms: Arms) -> tuple[str, ...]:
    """Where the formula for one test's power is least to be trusted."""
    assumed, weaknesses = analysis.assumed, []
    size, shares, group, bunching = m * (1 - assumed.dropout), [1.0], "an arm", 1.0
    if assumed.prevalence is not None and (analysis.target != "ate" or assumed.risks is not None):
        shares, group = [1 - assumed.prevalence, assumed.prevalence], "a subgroup of an arm"
        bunching = float(design_effect(size, assumed.high.icc_x))
    people = np.outer(arms, shares) * size
    if assumed.test == "satterthwaite":
        weak = "the formula for Satterthwaite's test can be several points off"
        if min(arms) < _WEAK_BELOW:
            weaknesses.append(f"With under {_WEAK_BELOW} clusters in an arm, {weak}")
        elif min(arms) < _WEAK_BELOW_IF_UNEQUAL and assumed.cv >= _UNEQUAL_FROM:
            weaknesses.append(f"With so few clusters of such unequal sizes, {weak}")
        elif people.min() < _FEW_CARRIERS:
            weaknesses.append(f"With only about {people.min():.0f} people in {group}, {weak}")
        elif people.min() / bunching < _FEW_INDEPENDENT_CARRIERS:
            weaknesses.append(f"With the modifier's rarer value in so few clusters, {weak}")
    if assumed.risks is not None:
        given = assumed
        if analysis.target == "hte" and assumed.prevalence and not assumed.has_subgroup_risks:
            given = with_subgroup_risks(analysis.effects[0], assumed)
        risks = np.array(by_subgroup(given.risks), dtype=float)
        events = (people * np.minimum(risks, 1 - risks)).min()
        if events < _FEW_EVENTS:
            weaknesses.append(
                f"Only about {events:.2g} events (or non-events) are expected in {group}, which is "
                "too few for the formula"
            )
        if analysis.target == "hte" and _strains_the_risk_scale(analysis.effects[0], assumed):
            weaknesses.append(
                "In some clusters this interaction would take a risk past 0 or 1, so it cannot be "
                "the same in all of them, and power can be lower"
            )
    return tuple(
        Note(f"{weakness}: check by simulation.", "weak_formula") for weakness in weaknesses
    )


def _strains_the_risk_scale(effect: float, assumed: Assumptions) -> bool:
    """Whether a subgroup's risk, or that two SDs along x, is within a cluster SD of 0 or 1."""
    if assumed.has_subgroup_risks:
        return False
    between_clusters = (assumed.high.icc_y * assumed.risks[1] * (1 - assumed.risks[1])) ** 0.5
    furthest = max(abs(risk - 0.5) for risk in treated_risks(effect, assumed, sds=2))
    return bool(effect) and furthest + between_clusters > 0.5
