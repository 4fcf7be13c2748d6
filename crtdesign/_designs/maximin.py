"""Maximin designs: the best worst case when the ICCs are only known to lie in ranges."""

from collections.abc import Callable
from functools import cache, partial, reduce

import numpy as np

from .. import _checks as check
from .._checks import Numbers, Range
from .._model.assumptions import Arms, Point
from .._model.information import information
from .._model.solving import until_worst_case_is_met
from .._model.worst_case import AT_ENDS, Lowest, lowest, scanned
from .budget import DEFAULT_LIMITS, Budget, Limits
from .design import Design, describe
from .efficiency import checked_criterion
from .equal_arms import equal_arms_loss
from .fixed_share import Gain, first_best
from .optimum import Affordable


def maximin(
    budget: Budget,
    *,
    icc_y: Range,
    icc_x: Range | None = None,
    weight: float = 0.0,
    limits: Limits = DEFAULT_LIMITS,
    rounding: str = "floor",
    reference: Limits | None = None,
    cv: float = 0.0,
    criterion: str = "efficiency",
    slope_sd: Range = 0.0,
    risks: tuple[float, float] | None = None,
    dropout: float = 0.0,
    icc_dropout: float = 0.0,
    allocation: float | str = 0.5,
) -> Design:
    """The design whose lowest efficiency over the ranges is highest (Algorithms 1 and 2).

    The worst case is taken over the whole box of the ICCs and `slope_sd`, not only its corners.
    criterion="power" maximises the normal test's lowest power instead, for `weight` 0 or 1; the
    result still reports its worst efficiency. The other arguments are those of `lod`.

    >>> design = maximin(Budget(100_000, 500, 50), icc_y=(0.005, 0.2), icc_x=(0.1, 1))
    >>> design.m, design.n, round(design.efficiency, 3)
    (22, 62, 0.695)
    """
    efficiency = checked_criterion(locals(), "ranges")
    trial, gain_at, least_gain = efficiency.trial, efficiency.gain, cache(efficiency.least_gain)
    least_sought: Callable[[int], Lowest] = least_gain
    if check.choice("criterion", criterion, ["efficiency", "power"]) == "power":
        if 0 < efficiency.weight < 1:
            raise ValueError(
                f"The maximin of power serves one test, so weight must be 0 (HTE) or 1 (ATE), "
                f"but is {weight}. To power both tests, use cheapest_design."
            )

        # Power rises with information itself, not with its ratio to the best design's.
        def gain_at(at: Point) -> Gain:
            return partial(information, at=at, trial=trial)

        def least_sought(m: int) -> Lowest:
            return lowest(lambda at: information(m, at, trial), trial, AT_ENDS)

    corners = gain_at(scanned(trial, (2, 2, 2)))

    def search(designs: Affordable, rounding: str = "best") -> tuple[int, Arms]:
        return _search(designs, rounding, corners, gain_at, least_sought)

    m, arms = search(efficiency.designs, rounding)
    worst = least_gain(m)
    return describe(
        efficiency,
        rounding,
        m,
        arms,
        worst.value,
        worst_icc_y=float(worst.icc_y),
        worst_icc_x=float(worst.icc_x) if trial.has_modifier else None,
        worst_slope_sd=float(worst.slope_sd) if trial.has_slope else None,
        equal_arms_loss=equal_arms_loss(
            efficiency.designs, m, arms, lambda m: least_sought(m).value, search
        ),
    )


def _search(
    designs: Affordable,
    rounding: str,
    corners: Gain,
    gain_at: Callable[[Point], Gain],
    least: Callable[[int], Lowest],
) -> tuple[int, Arms]:
    """Solve for the corners of the box, and then for any point at which the winner does worse."""

    def at_corners(m: Numbers) -> Numbers:
        return corners(np.asarray(m)[..., None]).min(-1)

    def solve(gains: list[Gain]) -> tuple[int, float]:
        def gain(m: Numbers) -> Numbers:
            return reduce(np.minimum, (each(m) for each in gains))

        m = _best_size(designs, gain) if rounding == "floor" else designs.best_whole_design(gain)[0]
        return m, float(gain(m))

    def missed(answer: tuple[int, float]) -> list[Gain]:
        worst = least(answer[0])
        return [gain_at(worst.at)] if worst.value < answer[1] * (1 - 1e-10) else []

    first: list[Gain] = [at_corners]
    m, _ = until_worst_case_is_met(solve, missed, first)
    return m, designs.whole_arms(m)


def _best_size(designs: Affordable, gain: Gain) -> int:
    """The best whole m at the unrounded n(m). The criterion has one peak."""
    low, high = designs.limits.m_min, designs.largest_whole_size()
    while True:
        complete = high - low < 512
        sizes = (
            np.arange(low, high + 1.0)
            if complete
            else np.unique(np.geomspace(low, high, 128).round())
        )
        best = first_best(designs.trial.precision(designs.arms(sizes)) * gain(sizes))
        if complete:
            return int(sizes[best])
        low, high = int(sizes[max(best - 1, 0)]), int(sizes[min(best + 1, len(sizes) - 1)])
