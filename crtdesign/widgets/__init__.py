"""The live parts of the lessons: controls, panels, their results, questions and tables."""

from .._display import money, percent
from .._wording import power_range
from ._controls import choice, controls, slider
from ._panel import Panel
from ._pilot import PilotUpload
from ._planner import Planner
from ._progress import Progress
from ._question import Question
from ._sentences import compare, describe, result
from ._table import table

__all__ = [
    "Panel",
    "PilotUpload",
    "Planner",
    "Progress",
    "Question",
    "choice",
    "compare",
    "controls",
    "describe",
    "money",
    "percent",
    "power_range",
    "result",
    "slider",
    "table",
]
