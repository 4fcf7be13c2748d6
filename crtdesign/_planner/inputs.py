"""The planner's inputs, and when each applies.

The names, the choices' values and the defaults are those of the links that users keep: they must
never change within a link format.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

Texts = Mapping[str, str]


@dataclass(frozen=True)
class Field:
    label: str
    default: str
    applies: Callable[[Texts], bool] = lambda texts: True
    choices: Mapping[str, str] = field(default_factory=dict)  # value: label


@dataclass(frozen=True)
class Group:
    """Inputs that are folded away. `usual` sums up their defaults."""

    usual: str
    hint: str
    fields: Mapping[str, Field]


def _when(**wanted: str) -> Callable[[Texts], bool]:
    """True if each named choice has one of the values given for it."""
    return lambda texts: all(texts[name] in values.split() for name, values in wanted.items())


def _choice(label: str, choices: Mapping[str, str], **wanted: str) -> Field:
    return Field(label, next(iter(choices)), _when(**wanted), choices)


def _uncertain(name: str, label: str, defaults: str, **wanted: str) -> dict[str, Field]:
    """One box for a known value, and two for the ends of a range."""
    known, low, high = defaults.split()
    return {
        name: Field(label, known, _when(iccs="known", **wanted)),
        f"{name}_low": Field(f"{label} from", low, _when(iccs="ranges", **wanted)),
        f"{name}_high": Field(f"{label} to", high, _when(iccs="ranges", **wanted)),
    }


def _share_is_given(texts: Texts) -> bool:
    return not _when(question=_COSTED, arms="optimal")(texts)


_HTE, _ATE, _COSTED = "hte both", "ate both", "budget power"

MAIN = {
    "question": _choice(
        "Question",
        {
            "budget": "Best design for this budget",
            "power": "Least budget for this power",
            "design": "Power of a given design",
            "clusters": "How many clusters of a given size",
            "size": "How large n clusters must be",
        },
    ),
    "objective": _choice(
        "Objective", {"hte": "Interaction (HTE)", "ate": "Average (ATE)", "both": "Both"}
    ),
    "outcome": _choice("Outcome type", {"continuous": "Continuous", "binary": "Binary (yes/no)"}),
    "total": Field("Budget B", "100,000", _when(question="budget")),
    "n": Field("Clusters n, both arms", "40", _when(question="design size")),
    "m": Field("People per cluster m", "30", _when(question="design clusters")),
    "power": Field("Target power", "0.8"),
    "per_cluster": Field("Cost per cluster c", "500", _when(question=_COSTED)),
    "per_person": Field("Cost per person s", "50", _when(question=_COSTED)),
    "risk_control": Field("Risk in the control arm", "0.3", _when(outcome="binary")),
    "risk_treated": Field("Risk in the treated arm", "0.4", _when(outcome="binary")),
    "effect_ate": Field("Average effect", "0.2", _when(objective=_ATE, outcome="continuous")),
    "effect_hte": Field("Interaction per unit x", "0.2", _when(objective=_HTE)),
    "weight": Field("Weight on the ATE λ", "0.6", _when(question="budget", objective="both")),
    "iccs": _choice("The ICCs are", {"ranges": "In ranges", "known": "Known"}),
    **_uncertain("icc_y", "Outcome ICC ρ", "0.05 0.005 0.2"),
    **_uncertain("icc_x", "Covariate ICC ρₓ", "0.75 0.1 1", objective=_HTE),
}

GROUPS = {
    "Units and modifier": Group(
        "SDs of 1",
        "Enter the SDs to give the effects in the outcome’s own units. With a binary modifier, "
        "the interaction is the difference between the two subgroups’ effects.",
        {
            "modifier": _choice(
                "Modifier x", {"continuous": "Continuous", "binary": "Binary"}, objective=_HTE
            ),
            "sd_x": Field("Modifier SD", "1", _when(objective=_HTE, modifier="continuous")),
            "prevalence": Field(
                "Modifier prevalence", "0.5", _when(objective=_HTE, modifier="binary")
            ),
            "sd_y": Field("Outcome SD, given x", "1", _when(outcome="continuous")),
        },
    ),
    "Slope and test": Group(
        "the safer assumptions",
        "τ is the SD between clusters of the outcome’s slope on the modifier, in outcome SDs per "
        "modifier SD. It does not affect the ATE. Pilot data can estimate it.",
        {
            **_uncertain("slope_sd", "Slope SD τ", "0.1 0 0.1", objective=_HTE),
            "test": _choice(
                "Test",
                {"satterthwaite": "Satterthwaite’s t", "normal": "Normal", "t": "ATE: t, n − 2 df"},
            ),
            "alpha": Field("Two-sided level α", "0.05"),
        },
    ),
    "Dropout and unequal sizes": Group(
        "none",
        "Dropout is the share lost, completely at random; its ICC is 1 if only whole clusters "
        "leave. The cv is the SD of the cluster sizes over their mean.",
        {
            "dropout": Field("Dropout d", "0"),
            "icc_dropout": Field("ICC of dropout", "0"),
            "cv": Field("Size variation cv", "0"),
        },
    ),
    "Unequal arms": Group(
        "same share and costs",
        "Extra costs are what the treated arm costs above the control arm, and may be negative.",
        {
            "extra_per_cluster": Field("Extra per treated cluster", "0", _when(question=_COSTED)),
            "extra_per_person": Field("Extra per treated person", "0", _when(question=_COSTED)),
            "arms": _choice(
                "Allocation", {"share": "A given share", "optimal": "Optimal"}, question=_COSTED
            ),
            "allocation": Field("Share treated", "0.5", _share_is_given),
        },
    ),
    "Limits and rounding": Group(
        "the usual",
        "Rounding down is the paper’s rule. An empty maximum is none.",
        {
            "n_min": Field("Fewest clusters", "6", _when(question=_COSTED)),
            "n_max": Field("Most clusters", "", _when(question=_COSTED)),
            "m_min": Field("Smallest cluster size", "2", _when(question=_COSTED)),
            "m_max": Field("Largest cluster size", "", _when(question=_COSTED)),
            "rounding": Field(
                "Rounding",
                "balanced",
                lambda texts: (
                    _when(question="budget power clusters")(texts) and _share_is_given(texts)
                ),
                {"balanced": "Even n", "best": "Best, any n", "floor": "Round down"},
            ),
            "criterion": _choice(
                "Protect the worst-case",
                {"efficiency": "Efficiency", "power": "Power"},
                question="budget",
                iccs="ranges",
                objective="hte ate",
            ),
        },
    ),
}

FIELDS = MAIN | {name: spec for group in GROUPS.values() for name, spec in group.fields.items()}
DEFAULTS = {name: spec.default for name, spec in FIELDS.items()}
PAPERS_ASSUMPTIONS = {"slope_sd": "0", "slope_sd_low": "0", "slope_sd_high": "0", "test": "normal"}
