"""Propositions 1 and 2 of the paper: the cluster size that buys the most information."""

import numpy as np

from .._checks import Numbers


def interior_threshold(cost_ratio: float, icc_y: Numbers) -> Numbers:
    """The covariate ICC at or below which larger clusters are always better (condition 7)."""
    return icc_y * (cost_ratio + 1) / (icc_y * cost_ratio + 1)


def unlimited_size(cost_ratio: float, icc_y: Numbers, icc_x: Numbers) -> Numbers:
    """Proposition 1, the HTE's optimal size: infinity where the variance falls for ever."""
    k, rho, within = cost_ratio, np.asarray(icc_y), 1 - icc_x
    margin = icc_x - rho - k * rho * within  # positive above the interior threshold
    with np.errstate(all="ignore"):
        root = np.sqrt(k * (1 - rho) * (icc_x - rho) * (margin + within * (1 - rho)) / rho)
        size = np.where((margin > 0) & (rho > 0), (k * within * (1 - rho) + root) / margin, np.inf)
    # With free clusters all sizes can tie; the most clusters are then the safest choice.
    return np.where((k == 0) & (rho * margin == 0), 0.0, size)


def blend(on_ate: Numbers, on_hte: Numbers, icc_x: Numbers) -> tuple[Numbers, Numbers]:
    """Proposition 2: write on_ate·J + on_hte·I(icc_x) as scale·I(blended), and return both.

    I is linear in icc_x and equals J at icc_x = 1. So the size that is best for both tests
    together is that of Proposition 1 at the blended covariate ICC.
    """
    scale = on_ate + on_hte
    return scale, (on_ate + on_hte * icc_x) / scale
