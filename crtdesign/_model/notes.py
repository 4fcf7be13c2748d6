"""The cautions that a result carries."""

import numpy as np

from .._display import FEW_CLUSTERS, Note
from .analysis import Analysis
from .assumptions import Arms, Assumptions
from .equations import design_effect

_ALLOW_FOR_TEST = 'test="satterthwaite" allows for the analysis of few clusters'
_ALLOW_FOR_SLOPE = "slope_sd allows for a modifier whose slope varies between clusters"
_WEAK_BELOW = 6  # clusters in an arm
_WEAK_BELOW_IF_UNEQUAL, _UNEQUAL_FROM = 10, 0.5  # the same, from this cv
_FEW_EVENTS = 20
_FEW_CARRIERS = 15  # people in an arm with the rarer value of a binary modifier
_FEW_INDEPENDENT_CARRIERS = 3  # the same over the modifier's design effect


def design_notes(arms: Arms, trial: Assumptions, *, simulated: bool = False) -> tuple[str, ...]:
    """What the number of clusters and the assumptions call for, whatever the test is of."""
    n, notes = round(sum(arms), 9), []
    options = []
    if trial.test != "satterthwaite":
        options.append(_ALLOW_FOR_TEST)
    if not trial.has_slope and (trial.low.icc_x < 1 or trial.test == "normal"):
        options.append(_ALLOW_FOR_SLOPE)
    if n < FEW_CLUSTERS and options:
        advice = "rely on the simulated rates" if simulated else "check by simulation"
        notes.append(
            Note(
                f"With fewer than {FEW_CLUSTERS} clusters the formulas can overstate power: "
                f"{advice}.",
                "few_clusters",
                f"The option {', and '.join(options)}.",
            )
        )
    if n % 2 == 1 and trial.allocation is not None:
        notes.append(Note("The number of clusters is odd, so the arms cannot be equal.", "odd_n"))
    if trial.has_dropout:
        notes.append(
            Note(
                "Dropout is assumed to be completely at random. Loss that depends on the arm, the "
                "modifier or the outcome can bias the estimates, which more people cannot mend.",
                "dropout",
            )
        )
    return tuple(notes)


def power_notes(analysis: Analysis, effect: float, m: float, arms: Arms) -> tuple[str, ...]:
    """Where the formula for one test's power is least to be trusted."""
    trial, weaknesses = analysis.trial, []
    size, group, bunching = m * (1 - trial.dropout), "an arm", 1.0
    people = np.multiply(arms, size)
    if analysis.target == "hte" and trial.prevalence is not None:
        people, group = people * min(trial.prevalence, 1 - trial.prevalence), "a subgroup of an arm"
        bunching = design_effect(size, trial.high.icc_x)
    if trial.test == "satterthwaite":
        weak = "the formula for Satterthwaite's test can be several points off"
        if min(arms) < _WEAK_BELOW:
            weaknesses.append(f"With under {_WEAK_BELOW} clusters in an arm, {weak}")
        elif min(arms) < _WEAK_BELOW_IF_UNEQUAL and trial.cv >= _UNEQUAL_FROM:
            weaknesses.append(f"With so few clusters of such unequal sizes, {weak}")
        elif min(people) < _FEW_CARRIERS:
            weaknesses.append(f"With only about {min(people):.0f} people in {group}, {weak}")
        elif min(people) / bunching < _FEW_INDEPENDENT_CARRIERS:
            weaknesses.append(f"With the modifier's rarer value in so few clusters, {weak}")
    if trial.risks is not None:
        events = min(people * np.minimum(trial.risks, np.subtract(1, trial.risks)))
        if events < _FEW_EVENTS:
            weaknesses.append(
                f"Only about {events:.2g} events (or non-events) are expected in {group}, which is "
                "too few for the formula"
            )
        if analysis.target == "hte" and strains_the_risk_scale(analysis, effect):
            weaknesses.append(
                "In some clusters this interaction would take a risk past 0 or 1, so it cannot be "
                "the same in all of them, and power can be lower"
            )
    return tuple(
        Note(f"{weakness}: check by simulation.", "weak_formula") for weakness in weaknesses
    )


def strains_the_risk_scale(analysis: Analysis, effect: float) -> bool:
    """Whether a subgroup's risk, or that two SDs along x, is within a cluster SD of 0 or 1."""
    trial = analysis.trial
    between_clusters = (trial.high.icc_y * trial.variances[1]) ** 0.5
    furthest = max(abs(risk - 0.5) for risk in analysis.subgroup_risks(effect, sds=2))
    return bool(effect) and furthest + between_clusters > 0.5
