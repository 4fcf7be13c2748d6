"""Optimal design of cluster randomized trials for treatment effect heterogeneity.

The method is that of Ryan, Esserman and Li (2023), Statistics in Medicine,
doi:10.1002/sim.9830, called "the paper" throughout. A trial has n clusters of size m; icc_y (ρ)
is the outcome's ICC given the covariate, and icc_x (ρx) is the covariate's ICC.
"""

from ._budget import Budget, Limits
from ._cheapest import PoweredDesign, cheapest_design
from ._design import Design
from ._efficiency import relative_efficiency, worst_efficiency
from ._lod import lod
from ._maximin import maximin
from ._pilot.estimate import SIMULATED_PILOT, PilotEstimates, estimate_from_pilot
from ._power import PowerBounds, power_ate, power_bounds, power_hte
from ._sample_size import clusters_needed, detectable_effect
from ._simulation import SimulatedPower, simulate_power
from ._trials import simulate_trial
from ._variance import var_ate, var_hte

__version__ = "0.1.0"

__all__ = [
    "SIMULATED_PILOT",
    "Budget",
    "Design",
    "Limits",
    "PilotEstimates",
    "PowerBounds",
    "PoweredDesign",
    "SimulatedPower",
    "cheapest_design",
    "clusters_needed",
    "detectable_effect",
    "estimate_from_pilot",
    "lod",
    "maximin",
    "power_ate",
    "power_bounds",
    "power_hte",
    "relative_efficiency",
    "simulate_power",
    "simulate_trial",
    "var_ate",
    "var_hte",
    "worst_efficiency",
]
