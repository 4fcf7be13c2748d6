"""The planner's inputs, and when each applies.

An input that has the name of one of the library's assumptions takes its default and its check from
`PARAMETERS`, and goes into every call and Python line. It needs only its label here.

The names, the choices' values and the defaults are those of the links that users keep: they must
never change within a link format. A fresh page has values of its own, `scenarios.OPENING`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from .._parameters import PARAMETERS

Texts = Mapping[str, str]
Condition = Callable[[Texts], bool]


def _when(*conditions: Condition, **wanted: str) -> Condition:
    """True if all conditions hold, and each named choice has one of the values given for it."""
    return lambda texts: (
        all(texts[name] in values.split() for name, values in wanted.items())
        and all(holds(texts) for holds in conditions)
    )


def _unless(*conditions: Condition, **wanted: str) -> Condition:
    return lambda texts: not _when(*conditions, **wanted)(texts)


def _either(*conditions: Condition) -> Condition:
    return lambda texts: any(holds(texts) for holds in conditions)


_ALWAYS = _when()


@dataclass(frozen=True)
class Field:
    """`default` is what a link that leaves the input out means; empty if it may stay empty."""

    label: str
    default: str
    applies: Condition = _ALWAYS
    choices: Mapping[str, str] = field(default_factory=dict)  # value: label


@dataclass(frozen=True)
class Group:
    """Inputs that are folded away. `usual` sums up their values on a fresh page."""

    usual: str
    hint: str
    fields: Mapping[str, Field]


def _choice(label: str, choices: Mapping[str, str], applies: Condition = _ALWAYS) -> Field:
    return Field(label, next(iter(choices)), applies, choices)


def _assumptions(applies: Condition = _ALWAYS, **labels: str) -> dict[str, Field]:
    """Boxes that start at the library's defaults."""
    return {
        name: Field(label, f"{PARAMETERS[name].default:g}", applies)
        for name, label in labels.items()
    }


def _uncertain(
    name: str, label: str, defaults: str, applies: Condition = _ALWAYS
) -> dict[str, Field]:
    """One box for a known value, and two for the ends of a range."""
    known, low, high = defaults.split()
    return {
        name: Field(label, known, _when(applies, iccs="known")),
        f"{name}_low": Field(f"{label} from", low, _when(applies, iccs="ranges")),
        f"{name}_high": Field(f"{label} to", high, _when(applies, iccs="ranges")),
    }


_costed = _when(question="budget power")
_continuous = _when(outcome="continuous")
_share_is_given = _unless(_costed, arms="optimal")
_binary = _when(outcome="binary")
_of_subgroups = _unless(objective="hte ate both")
# Where one choice implies another, that other is not shown.
_risks_by_subgroup = _when(_binary, _either(_of_subgroups, _when(risks="subgroup")))
_needs_subgroups = _either(_of_subgroups, _risks_by_subgroup)
_has_modifier = _either(_needs_subgroups, _unless(objective="ate"))
_binary_modifier = _either(_needs_subgroups, _when(_has_modifier, modifier="binary"))
_risks_by_arm = _when(_binary, _unless(_risks_by_subgroup))
# Elsewhere a budget's design is always the most powerful: see `Plan.by_efficiency`.
_may_follow_paper = _when(
    _unless(objective="hte ate", iccs="known", test="satterthwaite"),
    question="budget",
    objective="hte ate both",
)
_follows_paper = _when(_may_follow_paper, choose_by="paper")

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
        "Objective",
        {
            "hte": "Interaction (HTE)",
            "ate": "Average (ATE)",
            "both": "ATE and HTE",
            "subgroup_0": "Effect where x = 0",
            "subgroup_1": "Effect where x = 1",
            "each": "Each subgroup",
            "omnibus": "Either subgroup",
            "both_subgroups": "Both subgroups",
        },
    ),
    "outcome": _choice("Outcome type", {"continuous": "Continuous", "binary": "Binary (yes/no)"}),
    "total": Field("Budget B", "100,000", _when(question="budget")),
    "n": Field("Clusters n, both arms", "40", _when(question="design size")),
    "m": Field("People per cluster m", "30", _when(question="design clusters")),
    "power": Field("Target power", "0.8"),
    "per_cluster": Field("Cost per cluster c", "500", _costed),
    "per_person": Field("Cost per person s", "50", _costed),
    "risks": _choice(
        "Risks are given",
        {"arm": "By arm", "subgroup": "By arm and subgroup"},
        _when(_binary, _unless(_of_subgroups)),
    ),
    "scale": _choice(
        "Compare risks by",
        {"difference": "Difference", "ratio": "Risk ratio", "odds": "Odds ratio"},
        _either(_risks_by_subgroup, _when(_binary, objective="ate")),
    ),
    "risk_control": Field("Risk in the control arm", "0.3", _risks_by_arm),
    "risk_treated": Field("Risk in the treated arm", "0.4", _risks_by_arm),
    "risk_control_0": Field("Control risk, x = 0", "0.2", _risks_by_subgroup),
    "risk_treated_0": Field("Treated risk, x = 0", "0.25", _risks_by_subgroup),
    "risk_control_1": Field("Control risk, x = 1", "0.35", _risks_by_subgroup),
    "risk_treated_1": Field("Treated risk, x = 1", "0.55", _risks_by_subgroup),
    "effect_ate": Field("Average effect", "0.2", _when(_continuous, objective="ate both")),
    "effect_hte": Field(
        "Interaction per unit x", "0.2", _when(_unless(_risks_by_subgroup), objective="hte both")
    ),
    "effect_0": Field("Effect where x = 0", "0.3", _when(_continuous, _of_subgroups)),
    "effect_1": Field("Effect where x = 1", "0.4", _when(_continuous, _of_subgroups)),
    "weight": Field("Weight on the ATE λ", "0.6", _when(_follows_paper, objective="both")),
    "prevalence": Field("Share with x = 1", "0.5", _binary_modifier),
    "modifier_kind": _choice(
        "Kind of modifier x",
        {"own": "My own values", "person": "A person’s trait", "cluster": "A cluster’s trait"},
        _has_modifier,
    ),
    **_uncertain("icc_y", "Outcome ICC ρ", "0.05 0.005 0.2"),
    **_uncertain("icc_x", "Covariate ICC ρₓ", "0.75 0.1 1", _has_modifier),
}

TEST_GROUP = "Slope, test and known ICCs"

GROUPS = {
    "Units and modifier": Group(
        "SDs of 1",
        "Enter the SDs to give the effects in the outcome’s own units. A binary modifier needs its "
        "share, above; the interaction is then the difference between the two subgroups’ effects.",
        {
            "modifier": _choice(
                "Modifier x",
                {"continuous": "Continuous", "binary": "Binary"},
                _when(_has_modifier, _unless(_needs_subgroups)),
            ),
            **_assumptions(_when(_has_modifier, _unless(_binary_modifier)), sd_x="Modifier SD"),
            **_assumptions(_continuous, sd_y="Outcome SD, given x"),
        },
    ),
    "Baseline or covariates": Group(
        "none",
        "The autocorrelations are those of the outcome over time; the individual one is 0 if other "
        "people are measured at baseline. An R² is what covariates explain beyond the modifier. "
        "If the baseline is itself the modifier, do not adjust for it here: the outcome’s ICC and "
        "SD are already given the modifier, so it would be counted twice.",
        {
            "adjust": _choice(
                "Adjust for",
                {"none": "Nothing", "baseline": "A baseline outcome", "covariates": "Covariates"},
                _continuous,
            ),
            "cac": Field("Cluster autocorrelation", "0.5", _when(_continuous, adjust="baseline")),
            **_assumptions(_when(_continuous, adjust="baseline"), iac="Individual autocorrelation"),
            "cluster_covariates": Field(
                "Cluster-level covariates", "1", _when(_continuous, adjust="covariates")
            ),
            **_assumptions(
                _when(_continuous, adjust="covariates"),
                r2_within="R² within clusters",
                r2_between="R² between clusters",
            ),
        },
    ),
    TEST_GROUP: Group(
        "the safer choices",
        "τ is the SD between clusters of the outcome’s slope on the modifier, in outcome SDs per "
        "modifier SD. Pilot data can estimate it. For a one-sided test, enter twice its level as "
        "α: 0.1 for 0.05.",
        {
            **_uncertain(
                "slope_sd",
                "Slope SD τ",
                "0.1 0 0.1",
                _when(_has_modifier, modifier_kind="own person"),
            ),
            "test": _choice(
                "Test",
                {
                    "satterthwaite": "Satterthwaite’s t",
                    "normal": "Normal",
                    "t": "Plain t (not the HTE)",
                },
            ),
            **_assumptions(alpha="Two-sided level α"),
            "iccs": _choice("The ICCs are", {"ranges": "In ranges", "known": "Known"}),
        },
    ),
    "Dropout and unequal sizes": Group(
        "none",
        "Dropout is the share lost, completely at random; its ICC is 1 if only whole clusters "
        "leave. The cv is the SD of the cluster sizes over their mean.",
        _assumptions(dropout="Dropout d", icc_dropout="ICC of dropout", cv="Size variation cv"),
    ),
    "Arms, limits and criterion": Group(
        "the usual",
        "Extra costs are what the treated arm costs above the control arm, and may be negative. An "
        "empty maximum is none. Rounding down, and protecting efficiency, are the paper’s rules.",
        {
            "extra_per_cluster": Field("Extra per treated cluster", "0", _costed),
            "extra_per_person": Field("Extra per treated person", "0", _costed),
            "arms": _choice(
                "Allocation", {"share": "A given share", "optimal": "Optimal"}, _costed
            ),
            **_assumptions(_share_is_given, allocation="Share treated"),
            "n_min": Field("Fewest clusters", "6", _costed),
            "n_max": Field("Most clusters", "", _costed),
            "m_min": Field("Smallest cluster size", "2", _costed),
            "m_max": Field("Largest cluster size", "", _costed),
            "rounding": _choice(
                "Rounding",
                {"balanced": "Even n", "best": "Best, any n", "floor": "Round down"},
                _when(_share_is_given, question="budget power clusters"),
            ),
            "choose_by": _choice(
                "Choose the design by",
                {"paper": "The paper’s method", "power": "The highest power"},
                _may_follow_paper,
            ),
            "criterion": _choice(
                "Protect the worst-case",
                {"efficiency": "Efficiency", "power": "Power"},
                _when(_follows_paper, iccs="ranges", objective="hte ate"),
            ),
        },
    ),
}

FIELDS = MAIN | {name: spec for group in GROUPS.values() for name, spec in group.fields.items()}
DEFAULTS = {name: spec.default for name, spec in FIELDS.items()}
PAPERS_ASSUMPTIONS = {"slope_sd": "0", "slope_sd_low": "0", "slope_sd_high": "0", "test": "normal"}
