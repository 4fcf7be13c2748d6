"""A plan's check by simulation: each test at its worst case."""

from typing import NamedTuple

import crtdesign as crt

from .._display import percent
from .._simulation.rates import Progress
from .aims import AIMS, by_target
from .plan import Plan
from .results import worst_case
from .trial import Options

# A shortfall is worth a warning if it is this large, and beyond two Monte Carlo errors.
_SHORTFALL = 0.02
# In all trials together: these keep one press of the button to about half a minute for each test.
# Only a binary outcome is drawn person by person.
_MAX_CLUSTERS, _MAX_PEOPLE = 3 * 10**7, 2 * 10**8
_TESTS = {"satterthwaite": "Satterthwaite", "t": "t", "normal": "normal"}


class Simulation(NamedTuple):
    table: list[list[str]]  # its header first
    notes: list[str]


def simulate(plan: Plan, trials: int, test: str, progress: Progress) -> Simulation:
    """An empty `test` is the plan's own."""
    clusters = plan.n * trials
    if clusters > _MAX_CLUSTERS or (plan.binary and clusters * plan.m > _MAX_PEOPLE):
        raise ValueError(
            "That would take too long for this page. Choose fewer trials, or call simulate_power "
            "from Python."
        )
    columns, notes = [], []
    for index, (target, bounds) in enumerate(plan.bounds.items()):

        def report(done: int, total: int, before: int = index * trials) -> None:
            progress(before + done, len(plan.targets) * total)

        run = _run(plan, target, trials, test or plan.test(target), report)
        name = AIMS[target].label
        power = by_target(run.subgroups)[target] if plan.of_subgroups else getattr(run, target)
        error = (power * (1 - power) / trials) ** 0.5
        column = {
            "Simulated trials, seed 1": f"{name} ({trials:,} trials)",
            "Simulated at": worst_case(bounds),
            "Test": _TESTS[run.test],
            "Power, formula": percent(bounds.low),
            "Power, simulated": f"{power:.1%} ± {error:.1%}",
        }
        if plan.of_subgroups:
            rates = by_target(run.subgroups_type1)
            rate = rates[target]
            if target in ("each", "both"):  # two tests are judged by the laxer
                rate = max(rates["subgroup_0"], rates["subgroup_1"])
            column["Type I error"] = f"{rate:.1%} ± {(rate * (1 - rate) / trials) ** 0.5:.1%}"
        else:
            figures = run._figures(target)
            column |= {
                "Test": figures["test"],
                "Type I error": figures["type1"],
                "Variance, large-sample": figures["formula_variance"],
                "Variance, simulated": figures["variance"],
            }
        columns.append(column | {"Trials not fitted": f"{run.unfitted:,}"})
        if (shortfall := bounds.low - power) > max(_SHORTFALL, 2 * error):
            notes.append(
                f"Simulated power for {AIMS[target].short} is {100 * shortfall:.0f} points below "
                "the formula’s. Quote the simulated figure, or plan for more clusters."
            )
        notes += [note for note in run.notes if getattr(note, "kind", "") == "unfitted"]
    table = [[label, *(column[label] for column in columns)] for label in columns[0]]
    return Simulation(table, list(dict.fromkeys(notes)))


def _run(plan: Plan, target: str, trials: int, test: str, report: Progress) -> crt.SimulatedPower:
    bounds = plan.bounds[target]
    icc_y, icc_x = bounds.low_at
    if icc_x is None:
        # The ATE's formula has no covariate ICC, but few clusters hurt it most when that is high.
        icc_x = plan.values.get("icc_x", plan.values.get("icc_x_high", 0.0))
    worst: Options = {"icc_y": icc_y, "icc_x": icc_x, "slope_sd": bounds.low_slope_sd or 0.0}
    return crt.simulate_power(
        plan.m,
        plan.n,
        fit_slope=plan.slope_varies,
        allocation=plan.allocation,
        trials=trials,
        test=test,
        rng=1,
        progress=report,
        **plan.effects,
        **plan.assumptions | worst,
    )
