"""The course's figures. Each function draws on the Matplotlib axes that it is given.

Curves carry labels. A `widgets.Panel` makes the legend; on your own axes, call `ax.legend()`.
"""

from ._along_budget import along_budget, budget_line, optimum_region, rounding_costs
from ._efficiency import (
    compound_curves,
    efficiency_curves,
    hte_against_ate,
    trade_off,
    wrong_guess,
)
from ._model import cluster_information, clusters, effective_size, formula_check, variance_and_power
from ._power import power_against_budget, power_against_efficiency, power_curves
from ._surfaces import efficiency_map, efficiency_surface

__all__ = [
    "along_budget",
    "budget_line",
    "cluster_information",
    "clusters",
    "compound_curves",
    "effective_size",
    "efficiency_curves",
    "efficiency_map",
    "efficiency_surface",
    "formula_check",
    "hte_against_ate",
    "optimum_region",
    "power_against_budget",
    "power_against_efficiency",
    "power_curves",
    "rounding_costs",
    "trade_off",
    "variance_and_power",
    "wrong_guess",
]
