"""Wording that the lessons, the planner and its report share."""

from . import PowerBounds
from ._display import Note, percent


def power_range(power: PowerBounds | float) -> str:
    """Power bounds as "36.7% to 97.2%", or as one figure where the two ends read the same."""
    ends = [power.low, power.high] if isinstance(power, PowerBounds) else [power]
    return " to ".join(dict.fromkeys(map(percent, ends)))


def pointing_to(place: str, note: str) -> str:
    """A note that names Python options, for a reader who sees no code. Others stay as they are."""
    if isinstance(note, Note) and note.caution != note:
        return Note(f"{note.caution} See {place}.", note.kind)
    return note
