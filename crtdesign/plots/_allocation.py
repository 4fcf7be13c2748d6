"""The figure of how a budget is split between two arms whose costs differ."""

import numpy as np
from matplotlib.axes import Axes

from .. import Budget, Design, var_ate
from . import _style as style


def allocation_curve(
    ax: Axes, budget: Budget, design: Design, *, risks: tuple[float, float] | None = None
) -> None:
    """The variance that a budget buys at each share of clusters treated, over the least, for
    clusters of the design's size. It is the same for both effects and at any ICCs.

    Give the `risks` of a binary outcome, whose arms also differ in variance.
    """
    # Equal arms and the design go last, to be marked.
    shares = np.append(np.linspace(0.04, 0.96, 185), [0.5, design.allocation])
    extra = budget.extra_per_cluster + budget.extra_per_person * design.m
    cost = budget.per_cluster + budget.per_person * design.m + shares * extra
    variance = cost * var_ate(design.m, 100, icc_y=0, allocation=shares, risks=risks)
    excess = variance / variance.min() - 1
    style.share_axis(ax, "x", "Share of clusters treated", 0, 1)
    style.share_axis(ax, "y", "Variance above the least", -0.03, 0.6)
    ax.plot(shares[:-2], excess[:-2], label=f"Clusters of {design.m}", **style.PLAIN)
    style.mark(ax, 0.5, excess[-2], "Equal arms", style.OTHER)
    style.mark(ax, design.allocation, excess[-1], "Chosen design")
