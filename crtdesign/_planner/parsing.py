"""How the text typed into the planner becomes numbers."""

import re
from typing import Any

from .. import _checks as check
from .inputs import DEFAULTS, FIELDS, Texts

MONEY = {"total", "per_cluster", "per_person", "extra_per_cluster", "extra_per_person"}

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"-?[1-9]\d{0,2}([, ]\d{3})+(\.\d*)?", re.ASCII)
_UNGROUPED = re.compile(r"(-?[1-9]\d{3,14})(\.\d*)?", re.ASCII)
_WHOLE = {"n", "m", "n_min", "n_max", "m_min", "m_max", "cluster_covariates"}


def parse(texts: Texts) -> tuple[dict[str, Any], dict[str, str]]:
    """The values of the inputs that apply, and a message for each one that is not valid."""
    values, problems = {}, {}
    for name, spec in FIELDS.items():
        if spec.applies(texts):
            try:
                values[name] = _value(name, texts[name])
            except ValueError as error:
                problems[name] = f"{spec.label}: {error}"
    return values, problems


def changed(values: dict[str, Any], start: Texts) -> list[str]:
    """The inputs among `values` that are not as in `start`."""
    return [name for name, value in values.items() if value != _value(name, start[name])]


def blamed(error: Exception, values: dict[str, Any], start: Texts) -> list[str]:
    """The inputs that an error from the statistics names, if the user or a link has set them."""
    words, given = set(re.findall(r"\w+", str(error))), changed(values, DEFAULTS)
    return [name for name in changed(values, start) if name in given and _argument(name) in words]


def with_separators(name: str, text: str) -> str:
    """An input's text, with thousands separators if it is a plain amount of money."""
    plain = _UNGROUPED.fullmatch(text) if name in MONEY else None
    return f"{int(plain[1]):,}{plain[2] or ''}" if plain else text


def as_shown(name: str, text: str) -> str:
    return FIELDS[name].choices.get(text, with_separators(name, text.strip()) or "none")


def _argument(name: str) -> str:
    """The argument of the library that an input goes into."""
    return (
        "risks"
        if name.startswith("risk_")
        else re.sub("_[01]$", "s", re.sub("_(low|high)$", "", name))
    )


def _value(name: str, text: str) -> Any:
    if FIELDS[name].choices:
        return text
    text = text.strip()
    if not text and not DEFAULTS[name]:
        return None
    plain = text.replace("−", "-")
    if name in MONEY and _GROUPED.fullmatch(plain):
        plain = re.sub("[, ]", "", plain)
    if not _NUMBER.fullmatch(plain):
        found = f"“{text[:60]}” is not a number" if text else "this is empty"
        example = DEFAULTS[name] or 40
        raise ValueError(f"{found}. Type digits and a decimal point, such as {example}.")
    rule = _argument(name)
    checked = check.whole if name in _WHOLE else check.number
    try:
        value = checked(rule, float(plain))
    except ValueError as error:
        raise ValueError("this" + str(error).removeprefix(rule)) from None
    if name in ("effect_ate", "effect_hte") and abs(value) < 1e-30:
        raise ValueError(f"this is {value:g}, which no trial can detect. Give a larger effect.")
    return value
