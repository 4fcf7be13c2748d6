"""Results and errors in the words of the page."""

import logging

from .. import Design, PoweredDesign
from .._display import icc_pair, money, plainly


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
    return [" ".join(filter(None, [sentence, more, *(limits or ["No limit binds."])])), *notes]


def explain(error: Exception) -> str:
    """An exception as a plain message. Voilà shows neither tracebacks nor warnings."""
    if not isinstance(error, ValueError):
        logging.getLogger("crtdesign").error("A page could not be updated", exc_info=error)
        return f"This could not be worked out ({type(error).__name__}: {error})."
    return plainly(str(error))
