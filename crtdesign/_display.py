"""How results read: as plain text, and as HTML in a notebook."""

import re
from collections.abc import Sequence
from html import escape
from typing import Any

FEW_CLUSTERS = 30

Rows = Sequence[tuple[str, str]]

_PLAIN_NAMES = {
    "icc_y": "the outcome ICC",
    "icc_x": "the covariate ICC",
    "n_min": "the minimum number of clusters",
    "n_max": "the maximum number of clusters",
    "m_min": "the minimum cluster size",
    "m_max": "the maximum cluster size",
    "per_cluster": "the cost per cluster",
    "per_person": "the cost per person",
    "effect_ate": "the average effect",
    "effect_hte": "the interaction effect",
    "sd_y": "the outcome's SD",
    "sd_x": "the modifier's SD",
}
# Quoted text is the user's own, and stays as it is.
_ARGUMENT = re.compile(rf"“[^”]*”|\b({'|'.join(_PLAIN_NAMES)})\b")


def money(amount: float) -> str:
    """An amount in no particular currency: cents only where there are some."""
    if 0 < amount < 1 or amount >= 1e15:
        return f"{amount:.4g}"
    return f"{amount:,.2f}".removesuffix(".00")


def icc_pair(icc_y: float, icc_x: float | None) -> str:
    return f"ρ = {icc_y:.3g}" + ("" if icc_x is None else f", ρₓ = {icc_x:.3g}")


def percent(share: float) -> str:
    """A power as a percentage that never rounds up to certainty."""
    return "over 99.9%" if share > 0.999 else f"{share:.1%}"


def plainly(message: str) -> str:
    """A message with the names of arguments put in words."""
    message = _ARGUMENT.sub(lambda found: _PLAIN_NAMES.get(found[1], found[0]), message)
    return message[0].upper() + message[1:] if message.startswith("the ") else message


def cluster_notes(n: float, *, simulated: bool = False) -> tuple[str, ...]:
    """The cautions that a trial of `n` clusters calls for."""
    notes = []
    if n < FEW_CLUSTERS:
        advice = "rely on the simulated rates" if simulated else "check by simulation"
        notes.append(
            f"With fewer than {FEW_CLUSTERS} clusters the formulas can overstate power: {advice}."
        )
    if n % 2 == 1:
        notes.append("The number of clusters is odd, so the arms cannot be equal.")
    return tuple(notes)


def as_text(result: Any) -> str:
    """The `__str__` of a result whose `_summary()` gives a title, rows and notes."""
    title, rows, notes = result._summary()
    width = max(len(label) for label, _ in rows)
    lines = [f"  {label:<{width}}  {value}" for label, value in rows]
    return "\n".join([title, *lines, *(f"Note: {note}" for note in notes)])


def as_html(result: Any) -> str:
    title, rows, notes = result._summary()
    left = 'style="text-align:left"'
    body = "".join(
        f'<tr><th scope="row" {left}>{escape(label)}</th><td {left}>{escape(value)}</td></tr>'
        for label, value in rows
    )
    table = f"<table><caption {left}><b>{escape(title)}</b></caption>{body}</table>"
    return table + "".join(f"<p>Note: {escape(note)}</p>" for note in notes)
