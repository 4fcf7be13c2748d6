"""Results and errors in the words of the page."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ... import Design, PowerBounds, PoweredDesign
from ..._display import icc_pair, money, plainly
from ..._wording import pointing_to, power_range

Power = PowerBounds | float

_LOSS_WORTH_SHOWING = 0.01


class Row(NamedTuple):
    """Key figures by label, over a sentence. A figure's further lines are set in small type."""

    figures: dict[str, str]
    sentence: str
    name: str = ""


class Result(list[str]):
    """A result in full as plain text, followed by its notes. A panel sets `rows` in its place."""

    def __init__(self, text: str, notes: Iterable[str], rows: Sequence[Row]) -> None:
        super().__init__([text, *dict.fromkeys(notes)])
        self._text, self._rows = text, list(rows)


def rows_of(words: Sequence[str]) -> list[Row]:
    """How to set a result. A sentence that was replaced afterwards is shown as it stands."""
    if isinstance(words, Result) and words[0] == words._text:
        return words._rows
    return [Row({}, words[0])]


def result(
    sentence: str, figures: Mapping[str, object] | None = None, notes: Iterable[str] = ()
) -> Result:
    """What a panel's function returns: key figures in large type, over one plain sentence.

    Parameters
    ----------
    sentence : str
        What the figures mean.
    figures : mapping, optional
        Two to four figures by label. A figure's further lines are set in small type.
    notes : iterable of str, optional
        Cautions, which are listed below.

    Returns
    -------
    list of str
        The whole result as plain text, followed by the notes.

    Examples
    --------
    >>> result("It costs 99,200.", {"Design": "62 clusters of 22"})
    ['Design: 62 clusters of 22. It costs 99,200.']
    """
    texts = {label: str(figure) for label, figure in (figures or {}).items()}
    notes = [notes] if isinstance(notes, str) else notes
    return Result(_joined(*_spelled_out(texts), sentence), notes, [Row(texts, sentence)])


def describe(
    design: Design | PoweredDesign,
    more: str = "",
    *,
    power: Power | Mapping[str, Power] | None = None,
) -> Result:
    """A design as a panel's result: its size, its efficiency or cost, and its notes.

    Parameters
    ----------
    design : Design or PoweredDesign
        What a search found.
    more : str, optional
        A further sentence.
    power : float, PowerBounds or mapping, optional
        The power to show, or several by label. A `PoweredDesign` shows its own by default.

    Returns
    -------
    list of str
        As `result` does.

    Examples
    --------
    >>> import crtdesign as crt
    >>> design = crt.lod(crt.Budget(100_000, 500, 50), icc_y=0.05, icc_x=0.75)
    >>> describe(design, power=0.83)[0]
    '62 clusters of 22 cost 99,200. Efficiency is 1.000. Power: 83.0%.'
    """
    size, cost = f"{design.n:,} clusters of {design.m:,}", money(design.cost)
    details = _details(design)
    figures = {"Design": "\n".join([size, *details])}
    text = f"{size}{_bracketed(details)} cost {cost}."
    if isinstance(design, Design):
        value, whole = f"{design.efficiency:.3f}", f"{design.realised_efficiency:.3f}"
        lost = design.efficiency - design.realised_efficiency
        rounded = [f"{whole} once n is rounded down"] * (lost >= _LOSS_WORTH_SHOWING)
        if design.worst_icc_y is not None:
            where = icc_pair(design.worst_icc_y, design.worst_icc_x, design.worst_slope_sd)
            figures["Lowest efficiency"] = "\n".join([value, *rounded])
            sentence = f"It costs {cost}, and is least efficient at {where}."
            text += f" Efficiency is at least {value}{_bracketed(rounded)}, at {where}."
        else:
            figures["Efficiency"] = "\n".join([value, *rounded])
            sentence = f"It costs {cost}."
            text += f" Efficiency is {value}{_bracketed(rounded)}."
    else:
        figures["Cost"], sentence = cost, f"It recruits {design.m * design.n:,} people."
        if power is None:
            asked = {"Lowest ATE power": design.power_ate, "Lowest HTE power": design.power_hte}
            power = {label: share for label, share in asked.items() if share is not None}
    powers = _powers(power)
    row = Row(figures | powers, _joined(sentence, more))
    notes = [pointing_to("lesson 7", note) for note in design.notes]
    return Result(_joined(text, *_spelled_out(powers), more), notes, [row])


def compare(described: Mapping[str, Sequence[str]]) -> Result:
    """Several results, each in a row under its name. What they share is said once.

    Parameters
    ----------
    described : mapping
        By name, what `result` or `describe` gave, or a sentence.

    Returns
    -------
    list of str
        As `result` does.

    Examples
    --------
    >>> compare({"Floor": result("", {"m": 22}), "Best": result("", {"m": 22})})
    ['Floor, Best: m: 22.']
    """
    alike: dict[str, list[str]] = {}
    notes: dict[str, list[str]] = {}
    results = {
        name: [words] if isinstance(words, str) else words for name, words in described.items()
    }
    for name, (text, *its_notes) in results.items():
        alike.setdefault(text, []).append(name)
        for note in dict.fromkeys(its_notes):
            notes.setdefault(note, []).append(name)
    lines = [f"{', '.join(names)}: {text}" for text, names in alike.items()]
    rows = [
        row._replace(name=", ".join(filter(None, [*names, row.name])))
        for names in alike.values()
        for row in rows_of(results[names[0]])
    ]
    named_notes = [
        note if len(names) == len(results) else f"{', '.join(names)}: {note}"
        for note, names in notes.items()
    ]
    return Result("\n".join(lines), named_notes, rows)


def explain(error: Exception) -> str:
    """An exception as a plain message. Voilà shows neither tracebacks nor warnings."""
    if not isinstance(error, ValueError):
        logging.getLogger("crtdesign").error("A page could not be updated", exc_info=error)
        return f"This could not be worked out ({type(error).__name__}: {error})."
    return plainly(str(error))


def _details(design: Design | PoweredDesign) -> list[str]:
    details, treated, people = [], design.n_treated, design.m * design.n
    if treated is not None and abs(2 * treated - design.n) > 1:
        details.append(f"{treated:,} treated, {design.n - treated:,} control")
    if design.analysed is not None and round(design.analysed) < people:
        details.append(f"about {design.analysed:,.0f} of {people:,} analysed")
    return details


def _powers(power: Power | Mapping[str, Power] | None) -> dict[str, str]:
    if power is None:
        return {}
    if not isinstance(power, Mapping):
        label = f"{power.target.upper()} power" if isinstance(power, PowerBounds) else "Power"
        power = {label: power}
    return {label: power_range(each) for label, each in power.items()}


def _spelled_out(figures: Mapping[str, str]) -> list[str]:
    split = {label: text.split("\n") for label, text in figures.items()}
    return [f"{label}: {first}{_bracketed(rest)}." for label, (first, *rest) in split.items()]


def _bracketed(details: Sequence[str]) -> str:
    return f" ({'; '.join(details)})" if details else ""


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))
