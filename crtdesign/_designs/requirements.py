"""What a design is asked for: the tests that it must serve, within limits and at some costs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks as check
from .._checks import Numbers
from .._model.analysis import Analysis
from .._model.assumptions import Arms, Assumptions, Point, assume, whole_arms
from .._model.effects import detectable, with_effect
from .._model.sample_size import TARGET_STEP
from .budget import Budget, Limits, cluster_range
from .chosen_share import FEWEST_IN_ARM, best_share, count_range

# A test, and one point of the ranges at which its power counts.
Case = tuple[Analysis, Point]
_USUAL_SIZE = 30


@dataclass(frozen=True)
class Requirements:
    """`step` is the multiple that n is kept to. `costs.total` plays no part."""

    assumed: Assumptions
    analyses: tuple[Analysis, ...]
    costs: Budget
    limits: Limits
    step: int

    @property
    def count_range(self) -> tuple[int, int]:
        if self.assumed.allocation is None:
            return count_range(self.limits)
        return cluster_range(self.limits, self.step)

    def cases(self, m: Numbers = _USUAL_SIZE, arms: Arms = (1, 1)) -> list[Case]:
        """Where each test is least precise: the points that a search starts from."""
        return [(analysis, analysis.least_precise(m, arms)) for analysis in self.analyses]

    def most_powerful_arms(self, n: int) -> Arms:
        if self.assumed.allocation is not None:
            return whole_arms(n, self.assumed.allocation)
        share = best_share(self.analyses[-1].arm_variances)
        treated = np.clip(round(n * share), FEWEST_IN_ARM, n - FEWEST_IN_ARM)
        return n - treated, treated


def checked_requirements(
    costs: Budget,
    icc_y: object,
    icc_x: object,
    effect_ate: float | None,
    effect_hte: float | None,
    effects: tuple[float, float] | None,
    target: str | Sequence[str] | None,
    limits: Limits,
    rounding: str,
    options: Mapping[str, Any],
) -> Requirements:
    check.instance("limits", limits, Limits)
    step = TARGET_STEP[check.choice("rounding", rounding, TARGET_STEP)]
    given = {"ate": effect_ate, "hte": effect_hte}
    targets = [name for name, effect in given.items() if effect is not None]
    if target is not None:
        named = target if isinstance(target, tuple | list) else [target]
        targets = list(dict.fromkeys(targets + [check.choice("target", each) for each in named]))
    needs_modifier = any(each != "ate" for each in targets)
    assumed = assume(icc_y, icc_x, options, "ranges", hte=needs_modifier, may_choose=True)
    if not targets and effects is not None:
        raise ValueError(
            "Say what effects are to be tested for: target='each', 'both', 'omnibus' or 'hte', say."
        )
    if not targets and assumed.risks is None:
        raise ValueError("Give effect_ate, effect_hte or both: the effects to be detected.")
    analyses = []
    for each in targets or ["hte" if assumed.has_subgroup_risks else "ate"]:
        name = f"effect_{each}"
        analysis = with_effect(Analysis(each, assumed), given.get(each), effects, name=name)
        analyses.append(detectable(analysis, name))
    step = 1 if assumed.allocation is None else step
    return Requirements(assumed, tuple(analyses), costs, limits, step)
