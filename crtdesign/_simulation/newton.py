"""Minimise many smooth functions of two variables at once, each from 0 to a bound."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._checks import Numbers

# The functions on the grid of some first and some second coordinates: (first, second, function).
Surface = Callable[[Sequence[Numbers], Sequence[Numbers]], Numbers]

_STEP = 1e-3  # of the finite differences
_TOLERANCE = 1e-6
_MOST_STEPS = 60


class Local(NamedTuple):
    """The first axis of `gradient` runs over the variables, that of `hessian` over 00, 01, 11."""

    value: Numbers
    gradient: Numbers
    hessian: Numbers


def around(point: Numbers) -> list[list[Numbers]]:
    return [[each - _STEP, each, each + _STEP] for each in point]


def local(grid: Numbers) -> Local:
    """Derivatives from a surface's values `around` a point."""
    f = np.broadcast_to(grid, (3, 3, *grid.shape[2:]))
    gradient = np.array([f[2, 1] - f[0, 1], f[1, 2] - f[1, 0]]) / (2 * _STEP)
    mixed = (f[2, 2] - f[2, 0] - f[0, 2] + f[0, 0]) / 4
    bends = [f[2, 1] - 2 * f[1, 1] + f[0, 1], mixed, f[1, 2] - 2 * f[1, 1] + f[1, 0]]
    return Local(f[1, 1], gradient, np.array(bends) / _STEP**2)


def solve(hessian: Numbers, vector: Numbers, free: Numbers) -> Numbers:
    """hessian⁻¹·vector in the free variables. Where that is no way down, each goes by itself."""
    first, second = np.where(free, np.maximum(abs(hessian[::2]), 1e-9), 1)
    convex = free.all(0) & (hessian[0] > 0) & (hessian[0] * hessian[2] > 1.0001 * hessian[1] ** 2)
    mixed, (a, b) = np.where(convex, hessian[1], 0), np.where(free, vector, 0)
    return np.array([second * a - mixed * b, first * b - mixed * a]) / (first * second - mixed**2)


def minimise(surface: Surface, scan: Numbers) -> Numbers:
    """Scan, since there can be two dips, and take Newton steps from the best point.

    A surface that does not depend on its second variable may return a grid of one column.
    """
    values = surface(scan, scan)
    best = np.unravel_index(values.reshape(-1, values.shape[-1]).argmin(0), values.shape[:2])
    point = scan[np.array(best)]
    here, reach = local(surface(*around(point))), np.ones(point.shape[-1])
    for _ in range(_MOST_STEPS):
        step = -solve(here.hessian, here.gradient, free=(point > 0) | (here.gradient < 0))
        step *= reach / np.maximum(abs(step).max(0), 1)
        probe = np.clip(point + np.nan_to_num(step), 0, scan[-1])
        if abs(probe - point).max() < _TOLERANCE:
            break
        there = local(surface(*around(probe)))
        better = there.value <= here.value
        point, reach = np.where(better, probe, point), np.where(better, 1, reach / 4)
        here = Local(*(np.where(better, new, old) for new, old in zip(there, here, strict=True)))
    return point
