"""What a design is asked to achieve: a power for each test, within limits and at some costs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks as check
from .._checks import Numbers
from .._model.analysis import Analysis
from .._model.assumptions import Arms, Assumptions, assume, whole_arms
from .._model.sample_size import TARGET_STEP, checked_goal, checked_power
from .budget import Budget, Limits, cluster_range
from .chosen_share import FEWEST_IN_ARM, best_share, count_range


@dataclass(frozen=True)
class Brief:
    """`goals` has each test with the effect that it must detect. `costs.total` plays no part."""

    trial: Assumptions
    goals: tuple[tuple[Analysis, float], ...]
    power: float
    costs: Budget
    limits: Limits
    step: int

    @property
    def count_range(self) -> tuple[int, int]:
        if self.trial.allocation is None:
            return count_range(self.limits)
        return cluster_range(self.limits, self.step)

    def split(self, n: Numbers) -> Arms:
        """As `FixedShare.split`."""
        return (
            whole_arms(n, self.trial.allocation)
            if self.costs._differs_by_arm
            else self.trial.arms(n)
        )

    def most_powerful_arms(self, n: int) -> Arms:
        if self.trial.allocation is not None:
            return self.split(n)
        treated = np.clip(round(n * best_share(self.trial)), FEWEST_IN_ARM, n - FEWEST_IN_ARM)
        return n - treated, treated


def checked_brief(arguments: Mapping[str, Any]) -> Brief:
    """From the arguments of `cheapest_design`."""
    names = ["per_cluster", "per_person", "extra_per_cluster", "extra_per_person"]
    costs = Budget(1e-30, *(arguments[name] for name in names))
    check.instance("limits", arguments["limits"], Limits)
    step = TARGET_STEP[check.choice("rounding", arguments["rounding"], TARGET_STEP)]
    effects = {target: arguments[f"effect_{target}"] for target in ["ate", "hte"]}
    targets = [target for target, effect in effects.items() if effect is not None]
    trial = assume(arguments, "ranges", hte="hte" in targets, may_choose=True)
    if not targets and trial.risks is None:
        raise ValueError("Give effect_ate, effect_hte or both: the effects to be detected.")
    analyses = [Analysis.of(target, trial) for target in targets or ["ate"]]
    goals = tuple(
        (each, checked_goal(each, f"effect_{each.target}", effects[each.target]))
        for each in analyses
    )
    power = checked_power(arguments["power"], trial.alpha)
    return Brief(
        trial, goals, power, costs, arguments["limits"], 1 if trial.allocation is None else step
    )
