"""A binary outcome: its risks by arm and subgroup, and the scales on which they are compared."""

import reprlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, logit

from .._checks import Numbers

# For the control and the treated arm: one risk, or a tuple with the risks at x = 0 and x = 1.
Risks = tuple[Numbers, Numbers]


class Link(NamedTuple):
    """g, its derivative and its inverse. An effect is a difference between two values of g."""

    of: Callable[[Numbers], Numbers]
    derivative: Callable[[Numbers], Numbers]
    inverse: Callable[[Numbers], Numbers]
    # μ(1−μ) times the derivative of log `sd`.
    tilt: Callable[[Numbers], Numbers]

    def sd(self, risk: Numbers) -> Numbers:
        """One person's SD on this scale, by the delta method."""
        return np.sqrt(risk * (1 - risk)) * self.derivative(risk)

    def sd_growth(self, risk: Numbers) -> Numbers:
        """The share by which `sd` grows as the risk rises by √(μ(1−μ)), to first order."""
        return self.tilt(risk) / np.sqrt(risk * (1 - risk))


LINKS = {
    "difference": Link(
        lambda risk: risk, lambda _: 1.0, lambda value: value, lambda risk: 0.5 - risk
    ),
    "ratio": Link(np.log, lambda risk: 1 / risk, np.exp, lambda _: -0.5),
    "odds": Link(logit, lambda risk: 1 / (risk * (1 - risk)), expit, lambda risk: risk - 0.5),
}


def is_by_subgroup(risks: Risks | None) -> bool:
    return risks is not None and any(isinstance(arm, tuple) for arm in risks)


def by_subgroup(risks: Risks) -> list[tuple[Numbers, Numbers]]:
    """Each arm's two risks. One risk stands for both."""
    return [arm if isinstance(arm, tuple) else (arm, arm) for arm in risks]


def subgroup_effects(risks: Risks, scale: str) -> tuple[Numbers, Numbers]:
    """The treatment's effect at x = 0 and at x = 1: differences, or logarithms of ratios."""
    (control, treated), g = by_subgroup(risks), LINKS[scale].of
    return g(treated[0]) - g(control[0]), g(treated[1]) - g(control[1])


def checked_risks(risks: Any, checked: Callable[..., Numbers], *, binary_modifier: bool) -> Risks:
    try:
        control, treated = risks[::1]  # a set or a mapping has no order to go by
    except (TypeError, ValueError, LookupError):
        raise ValueError(
            f"risks must be a pair (control, treated), but is {reprlib.repr(risks)}."
        ) from None

    def of_arm(given: Any) -> Numbers:
        is_pair = isinstance(given, tuple | list) and len(given) == 2
        try:
            # Where arrays broadcast, only a tuple beside a prevalence is taken for the subgroups.
            if not (is_pair and isinstance(given, tuple) and binary_modifier):
                return checked("risks", given)
        except ValueError:
            if not is_pair:
                raise
        pair = checked("risks", given[0]), checked("risks", given[1])
        if not binary_modifier:
            raise ValueError(
                "risks by subgroup need a binary modifier: give its prevalence, or a single "
                "number for each arm's risk."
            )
        return pair

    return of_arm(control), of_arm(treated)
