"""Results and errors in the words of the page."""

import logging
import re

from .. import Design, PoweredDesign
from .._display import icc_pair, money, percent

__all__ = ["describe", "explain", "percent", "plainly"]

_PLAIN_NAMES = {
    "icc_y": "the outcome ICC",
    "icc_x": "the covariate ICC",
    "n_min": "the fewest clusters",
    "n_max": "the most clusters",
    "m_min": "the smallest cluster size",
    "m_max": "the largest cluster size",
    "per_cluster": "the cost per cluster",
    "per_person": "the cost per person",
    "effect_ate": "the average effect",
    "effect_hte": "the interaction effect",
    "sd_y": "the outcome's SD",
    "sd_x": "the modifier's SD",
}
# Quoted text is the user's own, and stays as it is.
_ARGUMENT = re.compile(rf"“[^”]*”|\b({'|'.join(_PLAIN_NAMES)})\b")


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


def plainly(message: str) -> str:
    """A message with the names of arguments put in words."""
    message = _ARGUMENT.sub(lambda found: _PLAIN_NAMES.get(found[1], found[0]), message)
    return message[0].upper() + message[1:] if message.startswith("the ") else message
