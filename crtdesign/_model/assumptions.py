"""What is assumed about a trial: checked once, then handed to everything below."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from .. import _checks as check
from .._checks import Numbers

Form = Literal["arrays", "numbers", "ranges"]
TESTS = ("normal", "t")
_NUMBERS = ("sd_y", "sd_x", "allocation", "cv", "alpha")


class Point(NamedTuple):
    """The assumptions that may be given as ranges, at one place within them."""

    icc_y: Numbers
    icc_x: Numbers = 1.0


@dataclass(frozen=True)
class Assumptions:
    """`low` and `high` are the ends of the ranges; where all is known they are the same."""

    low: Point
    high: Point
    sd_y: Numbers = 1.0
    sd_x: Numbers = 1.0
    prevalence: Numbers = None
    allocation: Numbers = 0.5
    cv: Numbers = 0.0
    alpha: Numbers = 0.05
    test: str = "normal"

    def for_ate(self) -> "Assumptions":
        """The ATE is the HTE of a cluster-level modifier with unit SD."""
        return replace(self, low=Point(self.low.icc_y), high=Point(self.high.icc_y), sd_x=1.0)

    @property
    def unit_variance(self) -> Numbers:
        """The variance of the estimator in a trial whose total information is 1."""
        return (self.sd_y / self.sd_x) ** 2 / (self.allocation * (1 - self.allocation))


def assume(arguments: Mapping[str, Any], form: Form, *, hte: bool) -> Assumptions:
    """Check the assumptions among a public function's `arguments`, which are its `locals()`.

    `form` is what the function takes for the ICCs. `hte` says whether it needs icc_x.
    """
    given = dict(arguments)
    if given.get("icc_x") is None:
        if hte:
            raise ValueError("icc_x is needed for the HTE: give a value from 0 to 1.")
        given["icc_x"] = 1.0
    checked = check.numbers if form == "arrays" else check.number
    if form == "ranges":
        ends = [check.span(name, given[name]) for name in Point._fields]
        low, high = (Point(*end) for end in zip(*ends, strict=True))
    else:
        low = high = Point(*(checked(name, given[name]) for name in Point._fields))

    fields: dict[str, Any] = {"test": check.choice("test", given.get("test", "normal"), TESTS)}
    if "prevalence" in given and given["sd_x"] is None:
        given["sd_x"] = 1.0
        if given["prevalence"] is not None:
            share = fields["prevalence"] = checked("prevalence", given["prevalence"])
            given["sd_x"] = (share * (1 - share)) ** 0.5
    elif given.get("prevalence") is not None:
        raise ValueError("Give sd_x (continuous modifier) or prevalence (binary), not both.")
    fields |= {name: checked(name, given[name]) for name in _NUMBERS if name in given}
    return Assumptions(low, high, **fields)
