"""The lowest value of a function over a rectangle of ICCs.

Efficiency and information are lowest at an end of the covariate ICC's range, but anywhere in
the outcome ICC's. So both ends are scanned along the outcome ICC, and the dips are refined.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._checks import Numbers

Span = tuple[float, float]

_SCAN = np.linspace(0, 1, 65)
_ZOOM = np.linspace(-1, 1, 17)
_ZOOMS = 3
_DIPS = 2  # the deepest dip of the scan need not be the deepest once refined
_OFFSET = 1e-6  # lets the logit scale reach an ICC of 0


class Lowest(NamedTuple):
    value: Numbers
    icc_y: Numbers
    icc_x: Numbers


def along(icc_y: Span, position: Numbers = _SCAN) -> Numbers:
    """Outcome ICCs at `position` (0 to 1) of a range, on a logit scale, with exact ends."""
    low, high = icc_y
    first, last = ((end + _OFFSET) / (1 - end) for end in icc_y)
    odds = first * (last / first) ** position
    inside = np.clip((odds - _OFFSET) / (1 + odds), low, high)
    return np.where(position <= 0, low, np.where(position >= 1, high, inside))


def lowest(function: Callable[[Numbers, Numbers], Numbers], icc_y: Span, icc_x: Span) -> Lowest:
    """Minimise `function(icc_y, icc_x)`, and say where the minimum lies.

    The search takes the last three axes (end of icc_x, dip, point). For many designs at once,
    the function adds leading axes: see `per_design`.
    """
    ends = np.array(sorted(set(icc_x)))[:, None, None]
    scan = function(along(icc_y, _SCAN if icc_y[0] < icc_y[1] else _SCAN[:1]), ends)
    # The corners come first, so that they win a tie.
    values = scan[..., [0, -1]].swapaxes(-1, -2)
    positions = np.broadcast_to([[0.0], [1.0]], values.shape)
    if icc_y[0] < icc_y[1]:
        dips, step = _deepest_dips(scan), _SCAN[1]
        for _ in range(_ZOOMS):
            points = np.clip(dips + step * _ZOOM, 0, 1)
            zoomed = function(along(icc_y, points), ends)
            dips = np.take_along_axis(points, zoomed.argmin(-1, keepdims=True), -1)
            step *= _ZOOM[1] - _ZOOM[0]
        values = np.concatenate([values, zoomed.min(-1, keepdims=True)], -2)
        positions = np.concatenate([positions, dips], -2)
    flat = [a.reshape(*values.shape[:-3], -1) for a in np.broadcast_arrays(values, positions, ends)]
    least = flat[0].min(-1, keepdims=True)
    best = np.argmax(flat[0] <= least + 1e-13 * abs(least), -1, keepdims=True)
    position, end = (np.take_along_axis(a, best, -1)[..., 0] for a in flat[1:])
    return Lowest(least[..., 0], along(icc_y, position), end)


def per_design(values: Numbers) -> Numbers:
    """Make room for the three axes that `lowest` searches."""
    return np.asarray(values)[..., None, None, None]


def _deepest_dips(scan: Numbers) -> Numbers:
    dips = scan.copy()
    dips[..., 1:][scan[..., 1:] > scan[..., :-1]] = np.inf
    dips[..., :-1][scan[..., :-1] > scan[..., 1:]] = np.inf
    return _SCAN[np.argsort(dips, axis=-1, kind="stable")[..., :_DIPS]].swapaxes(-1, -2)
