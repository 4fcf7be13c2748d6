"""Input checks. Every error names the argument, its value and what is allowed."""

import reprlib
from collections.abc import Callable, Collection
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

# A number or an array of numbers: NumPy's stubs cannot follow broadcasting between the two.
Numbers = Any
# One value, or the two ends of a range.
Range = float | tuple[float, float]

MAX_PEOPLE = 10**10
MAX_CV = 1.0
# Relative slack for floating-point error: an optimum of exactly 6 must not floor to 5.
SLACK = 1e-12

_Rule = tuple[Callable[[Numbers], Numbers], str]
_SHARE: _Rule = (lambda v: (v >= 0) & (v <= 1), "from 0 to 1")
_PROBABILITY: _Rule = (lambda v: (v >= 1e-12) & (v < 1), "above 0 (at least 1e-12) and below 1")
# The outer bounds keep squares and ratios of these values within floating point.
_POSITIVE: _Rule = (lambda v: (v >= 1e-30) & (v <= 1e30), "above 0 (from 1e-30 to 1e30)")
_SIGNED: _Rule = (lambda v: abs(v) <= 1e30, "from -1e30 to 1e30")


def _between(low: int, high: int = MAX_PEOPLE) -> _Rule:
    return lambda v: (v >= low) & (v <= high), f"from {low} to {high:,}"


_RULES: dict[str, _Rule] = {
    "cv": (lambda v: (v >= 0) & (v <= MAX_CV), f"from 0 to {MAX_CV:g}"),
    "slope_sd": _between(0, 10),
    "per_cluster": (lambda v: (v >= 0) & (v <= 1e30), "at least 0 (and at most 1e30)"),
    "trials": _between(2, 10**7),
    **dict.fromkeys(["icc_y", "dropout"], (lambda v: (v >= 0) & (v < 1), "at least 0 and below 1")),
    **dict.fromkeys(["icc_x", "icc_dropout", "weight"], _SHARE),
    **dict.fromkeys(
        ["allocation", "alpha", "power", "prevalence", "confidence", "risks"], _PROBABILITY
    ),
    **dict.fromkeys(["total", "per_person", "sd_y", "sd_x"], _POSITIVE),
    **dict.fromkeys(
        ["effect", "effect_ate", "effect_hte", "extra_per_cluster", "extra_per_person"], _SIGNED
    ),
    **dict.fromkeys(["m", "m_min", "m_max", "n_treated"], _between(1)),
    **dict.fromkeys(["n", "n_min", "n_max"], _between(2)),
}
# The least value, up to 100, that is likely to be meant as a percentage.
_PERCENT_FROM = {
    **dict.fromkeys(
        ["icc_y", "icc_x", "icc_dropout", "dropout", "alpha", "prevalence", "risks"], 1
    ),
    **dict.fromkeys(["cv", "allocation", "weight"], 5),
    **dict.fromkeys(["power", "confidence"], 50),
}
_CV_LIMIT = (
    " Beyond that the correction for unequal sizes does not hold. Cap or split the largest "
    "clusters, or leave out the smallest, and give the variation of the sizes that remain."
)


def _as_floats(value: object) -> Numbers:
    """`value` as a float array, or None if it is text, a truth value or otherwise no number."""
    try:
        array = np.asarray(value)
        if array.dtype.kind in "iuf" or all(
            isinstance(item, Real | Decimal) and not isinstance(item, bool) for item in array.flat
        ):
            return array.astype(float)
    except (ValueError, OverflowError):
        pass
    return None


def numbers(name: str, value: object) -> Numbers:
    """The argument `name` as a float array, every element within its allowed range."""
    holds, allowed = _RULES[name]
    array = _as_floats(value)
    if array is None:
        raise ValueError(f"{name} must be a number {allowed}, but is {reprlib.repr(value)}.")
    valid = holds(array)
    if not valid.all():
        bad = array[~valid].flat[0]
        message = f"{name} must be a number {allowed}, but is {bad:.12g}."
        if _PERCENT_FROM.get(name, np.inf) <= bad <= 100 and bad > 1 and holds(bad / 100):
            message += f" If you mean {bad:g}%, write {bad / 100:g}."
        elif name == "cv" and MAX_CV < bad < np.inf:
            message += _CV_LIMIT
        raise ValueError(message)
    return array


def number(name: str, value: object) -> float:
    array = numbers(name, value)
    if array.ndim:
        raise ValueError(f"{name} must be a single number, but is {reprlib.repr(value)}.")
    return float(array)


def whole(name: str, value: object) -> int:
    checked = number(name, value)
    if not checked.is_integer():
        raise ValueError(f"{name} must be a whole number, but is {checked:.12g}.")
    return int(checked)


def span(name: str, value: object) -> tuple[float, float]:
    """A (low, high) range. One number is a range with equal ends."""
    array = numbers(name, value)
    if array.shape not in [(), (2,)]:
        raise ValueError(
            f"{name} must be one number or a pair (low, high), but is {reprlib.repr(value)}."
        )
    low, high = np.broadcast_to(array, 2).tolist()
    if low > high:
        raise ValueError(
            f"The range of {name} is reversed: ({low:g}, {high:g}). "
            f"Put the low end first: ({high:g}, {low:g})."
        )
    return low, high


def choice(name: str, value: object, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(map(repr, options))
        raise ValueError(f"{name} must be one of {listed}, but is {reprlib.repr(value)}.")
    return value


def instance(name: str, value: object, kind: type) -> None:
    if not isinstance(value, kind):
        raise ValueError(
            f"{name} must be a crtdesign.{kind.__name__}, but is {reprlib.repr(value)}."
        )


def plain(result: Numbers) -> Numbers:
    """A Python float for a single result, the array otherwise."""
    return result if np.ndim(result) else float(result)
