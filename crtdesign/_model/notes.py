"""The cautions that a result carries."""

import numpy as np

from .._display import FEW_CLUSTERS
from .analysis import Analysis
from .assumptions import Arms, Assumptions

_ALLOW_FOR_TEST = 'test="satterthwaite" allows for the analysis of few clusters'
_ALLOW_FOR_SLOPE = "slope_sd allows for a modifier whose slope varies between clusters"
WEAK_BELOW = 5  # clusters in an arm
FEW_EVENTS = 20  # in an arm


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
            f"With fewer than {FEW_CLUSTERS} clusters the formulas can overstate power: {advice}. "
            f"The option {', and '.join(options)}."
        )
    if n % 2 == 1 and trial.allocation is not None:
        notes.append("The number of clusters is odd, so the arms cannot be equal.")
    if trial.has_dropout:
        notes.append(
            "Dropout is assumed to be completely at random. Loss that depends on the arm, the "
            "modifier or the outcome can bias the estimates, which more people cannot mend."
        )
    return tuple(notes)


def power_notes(analysis: Analysis, effect: float, m: float, arms: Arms) -> tuple[str, ...]:
    """Where the formula for one test's power is least to be trusted."""
    trial, notes = analysis.trial, []
    if trial.test == "satterthwaite" and min(arms) < WEAK_BELOW:
        notes.append(
            "With so few clusters the formula for Satterthwaite's test can be several points "
            "off: check by simulation."
        )
    if trial.risks is not None:
        people = np.multiply(arms, m * (1 - trial.dropout))
        if analysis.target == "hte" and trial.prevalence is not None:
            people *= min(trial.prevalence, 1 - trial.prevalence)
        events = min(people * np.minimum(trial.risks, np.subtract(1, trial.risks)))
        if events < FEW_EVENTS:
            group = (
                "an arm"
                if analysis.target == "ate" or trial.prevalence is None
                else "a subgroup of an arm"
            )
            notes.append(
                f"Only about {events:.2g} events (or non-events) are expected in {group}. That is "
                "too few for the formula: check by simulation."
            )
        if analysis.target == "hte" and not all(
            0 <= risk <= 1 for risk in analysis.subgroup_risks(effect, sds=2)
        ):
            notes.append(
                "Two SDs from the modifier's mean, this interaction takes the risk out of 0 to 1, "
                "so it cannot be linear there: check by simulation."
            )
    return tuple(notes)
