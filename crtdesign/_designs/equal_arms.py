"""What equal arms would have cost in variance, beside an optimal allocation."""

from collections.abc import Callable
from dataclasses import replace

from .._model.assumptions import Arms
from .fixed_share import FixedShare, Gain
from .optimum import Affordable


def equal_arms_loss(
    designs: Affordable,
    m: int,
    arms: Arms,
    gain: Gain,
    search: Callable[[FixedShare], tuple[int, Arms]] | None = None,
) -> float | None:
    """None if the allocation was not chosen, or if no design with equal arms is affordable.

    `search` finds the best of some designs, where `gain` is too slow to try them all.
    """
    trial = designs.trial
    if trial.allocation is not None:
        return None
    equal = FixedShare(designs.budget, designs.limits, replace(trial, allocation=0.5), step=2)
    try:
        size, equal_arms = search(equal) if search else equal.best_whole_design(gain)
    except ValueError:
        return None
    ratio = trial.precision(arms) * gain(m) / (trial.precision(equal_arms) * gain(size))
    return max(float(ratio) - 1, 0.0)
