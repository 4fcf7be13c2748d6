"""Results and errors in the words of the page."""

import logging
from collections.abc import Mapping, Sequence

from .. import Design, PoweredDesign
from .._display import icc_pair, money, plainly

_NO_LIMIT = "No limit binds."


def describe(design: Design | PoweredDesign, more: str = "") -> list[str]:
    """A design as a sentence, with `more` added, followed by its notes: what a panel returns."""
    sentence = f"{design.n:,} clusters of {design.m:,} cost {money(design.cost)}."
    if isinstance(design, Design):
        value, whole = f"{design.efficiency:.3f}", f"{design.realised_efficiency:.3f}"
        value += "" if whole == value else f" ({whole} once n is rounded down)"
        if design.worst_icc_y is None:
            sentence += f" Efficiency is {value}."
        else:
            where = icc_pair(design.worst_icc_y, design.worst_icc_x)
            sentence += f" Efficiency is at least {value}, at {where}."
    # The notes begin with one for each limit that binds.
    limits, notes = design.notes[: len(design.binding)], design.notes[len(design.binding) :]
    return [" ".join(filter(None, [sentence, more, *(limits or [_NO_LIMIT])])), *notes]


def compare(described: Mapping[str, Sequence[str]]) -> list[str]:
    """Results of `describe` under their names, a line each. What they share is said once."""
    sentences: dict[str, list[str]] = {}
    notes: dict[str, list[str]] = {}
    for name, (sentence, *its_notes) in described.items():
        sentences.setdefault(sentence, []).append(name)
        for note in its_notes:
            notes.setdefault(note, []).append(name)
    lines = [f"{', '.join(names)}: {sentence}" for sentence, names in sentences.items()]
    if all(line.endswith(_NO_LIMIT) for line in lines):
        lines[:-1] = [line.removesuffix(_NO_LIMIT).rstrip() for line in lines[:-1]]
    named_notes = [
        note if len(names) == len(described) else f"{', '.join(names)}: {note}"
        for note, names in notes.items()
    ]
    return ["\n".join(lines), *named_notes]


def explain(error: Exception) -> str:
    """An exception as a plain message. Voilà shows neither tracebacks nor warnings."""
    if not isinstance(error, ValueError):
        logging.getLogger("crtdesign").error("A page could not be updated", exc_info=error)
        return f"This could not be worked out ({type(error).__name__}: {error})."
    return plainly(str(error))
