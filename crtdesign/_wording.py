"""Wording that the lessons, the planner and its report share."""

from . import PowerBounds
from ._display import percent


def power_range(power: PowerBounds | float) -> str:
    """Power bounds as "36.7% to 97.2%", or as one figure where the two ends read the same."""
    ends = [power.low, power.high] if isinstance(power, PowerBounds) else [power]
    return " to ".join(dict.fromkeys(map(percent, ends)))
