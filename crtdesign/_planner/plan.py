"""The answer to the planner's question: a design, and the power of its whole arms."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import crtdesign as crt

from .._model.assumptions import whole_arms
from .inputs import PAPERS_ASSUMPTIONS
from .trial import Options, PlannedTrial

Call = tuple[Callable[..., Any], Options]

WORTH_OFFERING = 0.02  # more worst-case power than the paper's design has


class Size(NamedTuple):
    m: int
    n: int
    n_treated: int


@lru_cache(maxsize=16)
def _searched(function: Callable[..., Any], **arguments: Any) -> Any:
    """One page asks for several designs, and most inputs leave some of them as they were."""
    return function(**arguments)


def _found(call: Call) -> Any:
    return _searched(call[0], **call[1])


@dataclass(frozen=True)
class Plan(PlannedTrial):
    def but(self, **values: Any) -> "Plan":
        return Plan(self.values | values)

    @property
    def _asks_for_power(self) -> bool:
        """The paper's searches know nothing of subgroups, nor of the df of few clusters."""
        if self.of_subgroups or self.values.get("choose_by") == "power":
            return True
        seeks_power = self.known or self.values.get("criterion") == "power"
        return seeks_power and len(self.targets) == 1 and self.values["test"] == "satterthwaite"

    @property
    def _papers_search(self) -> Call:
        return crt.lod if self.known else crt.maximin, {
            "budget": self.budget,
            **self.efficiency_options,
            "rounding": self.values.get("rounding", "best"),
            **self.pick("criterion"),
        }

    @cached_property
    def untestable(self) -> Size | None:
        """The paper's design for the budget, if it has too few clusters for the test."""
        if self.question != "budget" or self._asks_for_power:
            return None
        size = self._size_of(_found(self._papers_search))
        try:
            self.bounds_of(size)
        except ValueError:  # any other cause stops the search by power too
            return size
        return None

    @property
    def by_efficiency(self) -> bool:
        """Whether the design is the paper's LOD or maximin design."""
        return self.question == "budget" and not self._asks_for_power and not self.untestable

    @property
    def search(self) -> Call:
        """The function that finds a costed design, and its arguments."""
        if self.question == "power":
            return crt.cheapest_design, self.costs | self.pick("power") | self.goal
        if self.by_efficiency:
            return self._papers_search
        return crt.most_powerful_design, {"budget": self.budget} | self.goal

    @cached_property
    def design(self) -> crt.Design | crt.PoweredDesign:
        """The result of the search, for a costed question."""
        return _found(self.search)

    def requirement(self, target: str) -> Call:
        """The function that finds the n or the m that one test needs, and its arguments."""
        options = self.options(target, self.asked_allocation) | self.pick("power")
        if self.question == "size":
            return crt.cluster_size_needed, self.pick("n") | options
        return crt.clusters_needed, self.pick("m") | options | {"rounding": self.whole_rounding}

    @cached_property
    def needed(self) -> dict[str, int]:
        """The n or the m that each test needs."""
        needed, refusals = {}, {}
        for target in self.targets:
            try:
                needed[target] = _found(self.requirement(target))
            except ValueError as error:
                refusals[target] = str(error)
        if len(refusals) == len(self.targets) and len(set(refusals.values())) == 1:
            raise ValueError(refusals[self.targets[0]])
        if refusals:
            raise ValueError("\n".join(f"{t.upper()}: {text}" for t, text in refusals.items()))
        return needed

    @property
    def only_lacks_clusters(self) -> bool:
        """Of a plan that has no design: whether all is well, but that no size is enough."""
        if self.question != "size" or self.values["power"] <= self.values["alpha"]:
            return False
        try:
            return bool(self.but(question="clusters", m=100).needed and self.but(m=2).bounds)
        except ValueError:
            return False

    def treated_of(self, n: int) -> int:
        return int(whole_arms(n, self.values["allocation"])[1])

    def _size_of(self, design: crt.Design | crt.PoweredDesign) -> Size:
        splits_arms = isinstance(design, crt.PoweredDesign) or self.arms_bear_on_efficiency
        treated = design.n_treated if splits_arms else None
        return Size(design.m, design.n, treated or self.treated_of(design.n))

    @cached_property
    def size(self) -> Size:
        if self.costed:
            return self._size_of(self.design)
        m, n = (self.values.get(name) or max(self.needed.values()) for name in "mn")
        return Size(m, n, self.treated_of(n))

    @property
    def m(self) -> int:
        return self.size.m

    @property
    def n(self) -> int:
        return self.size.n

    @property
    def n_treated(self) -> int:
        return self.size.n_treated

    @property
    def allocation(self) -> float:
        """The share of the whole arms, which every power is worked out for."""
        return self.n_treated / self.n

    @property
    def analysed(self) -> float:
        return self.m * self.n * (1 - self.values["dropout"])

    @property
    def budget(self) -> crt.Budget:
        total = self.values["total"] if self.question == "budget" else self.design.cost
        return crt.Budget(total, **self.costs)

    def bounds_of(self, size: Size) -> dict[str, crt.PowerBounds]:
        """The power of any design under this plan's assumptions."""
        m, n, treated = size
        return {t: crt.power_bounds(m, n, **self.options(t, treated / n)) for t in self.targets}

    @cached_property
    def bounds(self) -> dict[str, crt.PowerBounds]:
        return self.bounds_of(self.size)

    @property
    def power(self) -> float:
        """The weaker test's, in the worst case."""
        return min(bounds.low for bounds in self.bounds.values())

    @cached_property
    def more_powerful(self) -> "Plan | None":
        """The most powerful design for the budget, if the paper's falls well short of it."""
        if not self.by_efficiency or self.power >= 1 - WORTH_OFFERING:
            return None
        rival = self.but(choose_by="power")
        with suppress(ValueError):  # the limits may allow no even n, which rounding down ignores
            if rival.power > self.power + WORTH_OFFERING:
                return rival
        return None

    def direction(self, target: str) -> Options:
        """A risk's variance moves with it, so a fall is not as easy to detect as a rise."""
        if not self.binary:
            return {}
        return {"direction": "down" if self.effect(target) < self.no_effect else "up"}

    @cached_property
    def detectable(self) -> dict[str, float]:
        """The smallest effect with the target power, where there is one. A difference of
        risks has the sign of the planned one."""
        found = {}
        for target in self.targets:
            options = self.assumptions_for(target) | self.pick("power") | self.direction(target)
            falls = options.get("direction") == "down" and self.scale == "difference"
            with suppress(ValueError):
                found[target] = (-1 if falls else 1) * crt.detectable_effect(
                    self.m, self.n, target=target, allocation=self.allocation, **options
                )
        return found

    @cached_property
    def as_in_paper(self) -> "Plan":
        """The same trial, planned with one slope for all clusters and the normal test."""
        return self.but(**dict.fromkeys(PAPERS_ASSUMPTIONS, 0.0) | {"test": "normal"})
