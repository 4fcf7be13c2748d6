"""The planner's figures, for the page and the report alike."""

from matplotlib.axes import Axes

from .. import plots
from .plan import Plan

TITLES = {
    "efficiency": "Relative efficiency",
    "hte": "HTE power",
    "ate": "ATE power",
    "budget": "Power against budget",
}


def available(plan: Plan) -> list[str]:
    return ["efficiency", *plan.targets, "budget"]


def draw(ax: Axes, plan: Plan, figure: str) -> None:
    m, n = plan.design.m, plan.design.n
    if figure == "efficiency":
        options = plan.iccs | {"cv": plan.values["cv"]}
        plots.efficiency_curves(
            ax, plan.budget, m, weight=plan.weight, limits=plan.limits, **options
        )
    elif figure == "budget":
        plots.power_against_budget(ax, plan.budget, m, n, **plan.goal)
    else:
        plots.power_curves(ax, m, n, **plan.power_options(figure))
