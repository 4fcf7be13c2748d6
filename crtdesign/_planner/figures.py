"""The planner's figures, for the page and the report alike."""

from matplotlib.axes import Axes

from .. import plots
from .plan import Plan

TITLES = {
    "efficiency": "Relative efficiency",
    "hte": "HTE power",
    "ate": "ATE power",
    "budget": "Power against budget",
    "clusters_hte": "HTE power against n",
    "clusters_ate": "ATE power against n",
    "size_hte": "HTE power against m",
    "size_ate": "ATE power against m",
}


def available(plan: Plan) -> list[str]:
    """The figures of a plan, the one that answers its question first."""

    def against(axis: str) -> list[str]:
        return [f"{axis}_{target}" for target in plan.targets]

    return {
        "budget": ["efficiency", *plan.targets, "budget"],
        "power": ["budget", *plan.targets, "efficiency"],
        "design": [*plan.targets, *against("clusters")],
        "clusters": [*against("clusters"), *plan.targets],
        "size": [*against("size"), *plan.targets],
    }[plan.question]


def draw(ax: Axes, plan: Plan, figure: str) -> None:
    kind, _, target = figure.rpartition("_")
    if figure == "efficiency":
        plots.efficiency_curves(ax, plan.budget, plan.m, **plan.efficiency_options)
    elif figure == "budget":
        treated = plan.n_treated if plan.search_splits_arms else None
        plots.power_against_budget(ax, plan.budget, plan.m, plan.n, n_treated=treated, **plan.goal)
    elif kind:
        plot = plots.power_against_size if kind == "size" else plots.power_against_clusters
        plot(ax, plan.m, plan.n, **plan.pick("power"), **plan.power_options(target))
    else:
        plots.power_curves(ax, plan.m, plan.n, **plan.power_options(target))


def draw_ceiling(ax: Axes, plan: Plan, figure: str) -> None:
    """Power against m, where no m is enough."""
    options = plan.pick("power") | plan.power_options(figure.removeprefix("size_"))
    plots.power_against_size(ax, None, plan.n, **options)
