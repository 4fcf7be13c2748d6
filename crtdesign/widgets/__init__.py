"""The live parts of the lessons: controls, the panel that ties them to a plot, and tables."""

from .._display import percent
from ._controls import choice, controls, slider
from ._panel import Panel
from ._pilot import PilotUpload
from ._planner import Planner
from ._sentences import compare, describe
from ._table import table

__all__ = [
    "Panel",
    "PilotUpload",
    "Planner",
    "choice",
    "compare",
    "controls",
    "describe",
    "percent",
    "slider",
    "table",
]
