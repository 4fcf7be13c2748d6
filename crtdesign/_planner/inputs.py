"""The planner's inputs, and how their text becomes numbers.

The names and the choices' values appear in links that users keep: they must never change.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from .. import _checks as check
from .._model.sample_size import checked_effect

Texts = Mapping[str, str]

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}([, ]\d{3})+(\.\d*)?", re.ASCII)
_MONEY = {"total", "per_cluster", "per_person"}
_LIMITS = {"n_min", "n_max", "m_min", "m_max"}


@dataclass(frozen=True)
class Field:
    label: str
    default: str
    applies: Callable[[Texts], bool] = lambda texts: True
    choices: Mapping[str, str] = field(default_factory=dict)  # value: label


def _when(**wanted: str) -> Callable[[Texts], bool]:
    """True if each named choice has one of the values given for it."""
    return lambda texts: all(texts[name] in values.split() for name, values in wanted.items())


def _choice(label: str, choices: Mapping[str, str], **wanted: str) -> Field:
    return Field(label, next(iter(choices)), _when(**wanted), choices)


_HTE, _ATE = "hte both", "ate both"

SECTIONS = {
    "": {
        "question": _choice(
            "Question",
            {"budget": "Best design for this budget", "power": "Least budget for this power"},
        ),
        "objective": _choice("Objective", {"hte": "HTE", "ate": "ATE", "both": "Both"}),
        "iccs": _choice("The ICCs are", {"ranges": "In ranges", "known": "Known"}),
        "total": Field("Budget B", "100000", _when(question="budget")),
        "power": Field("Target power", "0.8"),
        "per_cluster": Field("Cost per cluster c", "500"),
        "per_person": Field("Cost per person s", "50"),
        "icc_y": Field("Outcome ICC ρ", "0.05", _when(iccs="known")),
        "icc_x": Field("Covariate ICC ρₓ", "0.75", _when(iccs="known", objective=_HTE)),
        "icc_y_low": Field("Outcome ICC ρ from", "0.005", _when(iccs="ranges")),
        "icc_y_high": Field("Outcome ICC ρ to", "0.2", _when(iccs="ranges")),
        "icc_x_low": Field("Covariate ICC ρₓ from", "0.1", _when(iccs="ranges", objective=_HTE)),
        "icc_x_high": Field("Covariate ICC ρₓ to", "1", _when(iccs="ranges", objective=_HTE)),
        "weight": Field("Weight on the ATE λ", "0.6", _when(question="budget", objective="both")),
    },
    "Effects, on the outcome’s own scale": {
        "effect_ate": Field("Average effect", "0.2", _when(objective=_ATE)),
        "effect_hte": Field("Interaction per unit x", "0.2", _when(objective=_HTE)),
        "sd_y": Field("Outcome SD, given x", "1"),
        "modifier": _choice(
            "Modifier x", {"continuous": "Continuous", "binary": "Binary"}, objective=_HTE
        ),
        "sd_x": Field("Modifier SD", "1", _when(objective=_HTE, modifier="continuous")),
        "prevalence": Field("Modifier prevalence", "0.5", _when(objective=_HTE, modifier="binary")),
    },
    "Limits (an empty maximum is none)": {
        "n_min": Field("Fewest clusters", "6"),
        "n_max": Field("Most clusters", ""),
        "m_min": Field("Smallest cluster size", "2"),
        "m_max": Field("Largest cluster size", ""),
    },
    "Finer points": {
        "rounding": _choice(
            "Rounding",
            {"balanced": "Equal arms", "best": "Best, any n", "floor": "Round down"},
        ),
        "alpha": Field("Two-sided level α", "0.05"),
        "cv": Field("Size variation cv", "0"),
        "allocation": Field("Share treated", "0.5"),
        "test": _choice(
            "Test of the ATE", {"normal": "Normal", "t": "t, n − 2 df"}, objective=_ATE
        ),
        "criterion": _choice(
            "Protect the worst-case",
            {"efficiency": "Efficiency", "power": "Power"},
            question="budget",
            iccs="ranges",
            objective="hte ate",
        ),
    },
}
FIELDS = {name: spec for section in SECTIONS.values() for name, spec in section.items()}
DEFAULTS = {name: spec.default for name, spec in FIELDS.items()}


def parse(texts: Texts) -> tuple[dict[str, Any], dict[str, str]]:
    """The values of the inputs that apply, and a message for each one that is not valid."""
    values, problems = {}, {}
    for name, spec in FIELDS.items():
        if spec.applies(texts):
            try:
                values[name] = texts[name] if spec.choices else _number(name, texts[name].strip())
            except ValueError as error:
                problems[name] = f"{spec.label}: {error}"
    return values, problems


def _number(name: str, text: str) -> float | None:
    if not text and name in {"n_max", "m_max"}:
        return None
    plain = re.sub("[, ]", "", text) if name in _MONEY and _GROUPED.fullmatch(text) else text
    plain = plain.replace("−", "-")
    if not _NUMBER.fullmatch(plain):
        found = f"“{text[:60]}” is not a number" if text else "this is empty"
        raise ValueError(
            f"{found}. Type digits and a decimal point, such as {DEFAULTS[name] or 40}."
        )
    rule = name.removesuffix("_low").removesuffix("_high")
    checked = check.whole if name in _LIMITS else check.number
    try:
        return (checked_effect if name.startswith("effect") else checked)(rule, float(plain))
    except ValueError as error:
        raise ValueError("this" + str(error).removeprefix(rule)) from None
