"""The live parts of the lessons: controls, panels, their results, questions and tables."""

from .._display import money, percent
from .._wording import power_range
from ._course.class_page import ClassAnswers
from ._course.progress import Progress
from ._course.question import Question
from ._course.source import source
from ._course.still import show_stills_if_unattended as _show_stills_if_unattended
from ._panels.controls import choice, controls, slider
from ._panels.panel import Panel
from ._panels.sentences import compare, describe, result
from ._panels.table import table
from ._pilot.pilot_upload import PilotUpload
from ._planner.planner import Planner
from ._trial.run import TrialRun

__all__ = [
    "ClassAnswers",
    "Panel",
    "PilotUpload",
    "Planner",
    "Progress",
    "Question",
    "TrialRun",
    "choice",
    "compare",
    "controls",
    "describe",
    "money",
    "percent",
    "power_range",
    "result",
    "slider",
    "source",
    "table",
]

_show_stills_if_unattended()
