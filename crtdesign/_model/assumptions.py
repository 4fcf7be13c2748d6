"""What is assumed about a trial: checked once, then handed to everything below."""

import reprlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from .. import _checks as check
from .._checks import Numbers
from .._parameters import ONE as ONE
from .._parameters import ZERO as ZERO
from .quadrature import Rule, beta_rule

# What a function takes: arrays for all, arrays or ranges for the fields of Point, or numbers.
Form = Literal["arrays", "points", "ranges", "numbers"]
# The numbers of control and of treated clusters.
Arms = tuple[Numbers, Numbers]

TESTS = ("normal", "t", "satterthwaite")
_NUMBERS = ("sd_y", "sd_x", "prevalence", "allocation", "cv", "dropout", "icc_dropout", "alpha")


class Point(NamedTuple):
    """The assumptions that may be given as ranges, at one place within them."""

    icc_y: Numbers
    icc_x: Numbers = 1.0
    slope_sd: Numbers = 0.0

    def for_ate(self) -> "Point":
        """The ATE has the information of a cluster-level modifier."""
        return Point(self.icc_y)


@dataclass(frozen=True)
class Assumptions:
    """`low` and `high` are the ends of the ranges; where all is known they are the same.

    The defaults are the paper's. An `allocation` of None is left for a design search to choose.
    """

    low: Point
    high: Point
    has_modifier: bool = True
    sd_y: Numbers = 1.0
    sd_x: Numbers = 1.0
    prevalence: Numbers = None
    risks: tuple[Numbers, Numbers] | None = None
    allocation: Numbers = 0.5
    cv: Numbers = 0.0
    dropout: Numbers = 0.0
    icc_dropout: Numbers = 0.0
    alpha: Numbers = 0.05
    test: str = "normal"

    @cached_property
    def variances(self) -> tuple[Numbers, Numbers]:
        """The outcome's variance in the control and in the treated arm."""
        if self.risks is None:
            return self.sd_y**2, self.sd_y**2
        control, treated = self.risks
        return control * (1 - control), treated * (1 - treated)

    @cached_property
    def has_slope(self) -> bool:
        return bool(np.any(self.high.slope_sd))

    @cached_property
    def has_dropout(self) -> bool:
        return bool(np.any(self.dropout))

    @cached_property
    def retention(self) -> Rule:
        """How the chance of staying in the trial varies between clusters."""
        if not self.has_dropout:
            return np.ones(1), np.ones(1)
        return beta_rule(1 - self.dropout, self.icc_dropout, 6 if np.any(self.icc_dropout) else 1)

    def arms(self, n: Numbers) -> Arms:
        """`n` clusters in the nominal shares, which need not be whole numbers."""
        treated = n * self.allocation
        return n - treated, treated

    def precision(self, arms: Arms) -> Numbers:
        """n·π(1−π)/σy² of equations 3 and 4, with a variance for each arm."""
        return 1 / (self.variances[0] / arms[0] + self.variances[1] / arms[1])

    def without_modifier(self) -> "Assumptions":
        return replace(self, low=self.low.for_ate(), high=self.high.for_ate(), has_modifier=False)


def whole_arms(n: Numbers, allocation: Numbers) -> Arms:
    treated = np.clip(np.round(n * allocation), 1, n - 1)
    return n - treated, treated


def assume(
    arguments: Mapping[str, Any], form: Form, *, hte: bool, may_choose: bool = False
) -> Assumptions:
    """Check the assumptions among a public function's `arguments`, which are its `locals()`.

    `hte` is whether it needs icc_x, and `may_choose` whether it can choose the allocation.
    """
    has_modifier = arguments.get("icc_x") is not None
    if hte and not has_modifier:
        raise ValueError("icc_x is needed for the HTE: give a value from 0 to 1.")
    ranged = {"slope_sd": 0.0, **arguments} | ({} if has_modifier else {"icc_x": 1.0})
    checked = check.numbers if form == "arrays" else check.number
    if form == "ranges":
        spans = [check.span(name, ranged[name]) for name in Point._fields]
        low, high = (Point(*ends) for ends in zip(*spans, strict=True))
    else:
        of_point = check.numbers if form == "points" else checked
        low = high = Point(*(of_point(name, ranged[name]) for name in Point._fields))

    given = {
        name: value
        for name in _NUMBERS
        if (value := arguments.get(name, ONE)) is not ONE
        and not (value is None and name in ("sd_x", "prevalence"))
    }
    fields: dict[str, Any] = {"test": check.choice("test", arguments.get("test", "normal"), TESTS)}
    if isinstance(given.get("allocation"), str) and given["allocation"] == "optimal":
        if not may_choose:
            raise ValueError(
                "allocation can be 'optimal' only where a design is chosen by its cost. Here, "
                "give the share of clusters treated, such as a design's `allocation`."
            )
        del given["allocation"]
        fields["allocation"] = None
    fields |= {name: checked(name, value) for name, value in given.items()}
    if "prevalence" in given:
        if "sd_x" in given:
            raise ValueError("Give sd_x (continuous modifier) or prevalence (binary), not both.")
        fields["sd_x"] = (fields["prevalence"] * (1 - fields["prevalence"])) ** 0.5
    if arguments.get("risks") is not None:
        if "sd_y" in given:
            raise ValueError(
                "Give sd_y (continuous outcome) or risks (binary), not both: a binary outcome's "
                "SD follows from its risks."
            )
        fields["risks"] = _checked_risks(arguments["risks"], checked)
    return Assumptions(low, high, has_modifier, **fields)


def _checked_risks(
    risks: Any, checked: Callable[[str, object], Numbers]
) -> tuple[Numbers, Numbers]:
    try:
        control, treated = risks[::1]  # a set or a mapping has no order to go by
    except (TypeError, ValueError, LookupError):
        raise ValueError(
            f"risks must be a pair (control, treated), but is {reprlib.repr(risks)}."
        ) from None
    return checked("risks", control), checked("risks", treated)
