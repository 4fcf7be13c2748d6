"""How results read: as plain text, and as HTML in a notebook."""

from collections.abc import Sequence
from html import escape

FEW_CLUSTERS = 30

Rows = Sequence[tuple[str, str]]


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


def as_text(title: str, rows: Rows, notes: Sequence[str]) -> str:
    width = max(len(label) for label, _ in rows)
    lines = [f"  {label:<{width}}  {value}" for label, value in rows]
    return "\n".join([title, *lines, *(f"Note: {note}" for note in notes)])


def as_html(title: str, rows: Rows, notes: Sequence[str]) -> str:
    left = 'style="text-align:left"'
    body = "".join(
        f'<tr><th scope="row" {left}>{escape(label)}</th><td {left}>{escape(value)}</td></tr>'
        for label, value in rows
    )
    table = f"<table><caption {left}><b>{escape(title)}</b></caption>{body}</table>"
    return table + "".join(f"<p>Note: {escape(note)}</p>" for note in notes)
