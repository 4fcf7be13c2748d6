"""From the planner's inputs to calls of the library, and so to a design and its power."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import crtdesign as crt

from .._model.assumptions import whole_arms
from .inputs import PAPERS_ASSUMPTIONS

Options = dict[str, Any]
Call = tuple[Callable[..., Any], Options]

# Left out of the calls, so that the Python lines show only what a plan uses.
_NEUTRAL = {"slope_sd", "dropout", "icc_dropout", "extra_per_cluster", "extra_per_person"}
_OF_MODIFIER = {"icc_x", "slope_sd", "sd_x", "prevalence"}
# Typing a budget does not change the least budget for the power, the slowest search.
_cheapest_design = lru_cache(maxsize=8)(crt.cheapest_design)


@dataclass(frozen=True)
class Plan:
    """`values` holds the inputs that apply, as `parsing.parse` returns them."""

    values: dict[str, Any]

    def pick(self, *names: str) -> Options:
        """Inputs as the library's arguments: a range as a pair, the two risks as one."""
        values, picked = self.values, {}
        for name in names:
            if name == "risks" and "risk_control" in values:
                picked[name] = (values["risk_control"], values["risk_treated"])
            elif f"{name}_low" in values:
                picked[name] = (values[f"{name}_low"], values[f"{name}_high"])
            elif name in values:
                picked[name] = values[name]
        return {k: v for k, v in picked.items() if k not in _NEUTRAL or v not in (0, (0, 0))}

    @property
    def question(self) -> str:
        return self.values["question"]

    @property
    def costed(self) -> bool:
        return self.question in ("budget", "power")

    @property
    def known(self) -> bool:
        return self.values["iccs"] == "known"

    @property
    def targets(self) -> list[str]:
        return [each for each in ["ate", "hte"] if self.values["objective"] in (each, "both")]

    @property
    def weight(self) -> float:
        """The least budget needs no weight; its efficiency is shown with both tests equal."""
        return self.values.get(
            "weight", {"hte": 0, "ate": 1, "both": 0.5}[self.values["objective"]]
        )

    @property
    def iccs(self) -> Options:
        return self.pick("icc_y", "icc_x")

    @property
    def slope_varies(self) -> bool:
        """Whether the model has a random slope. A cluster-level modifier can have none."""
        lowest_icc_x = self.values.get("icc_x", self.values.get("icc_x_low"))
        return bool(self.pick("slope_sd")) and lowest_icc_x != 1

    @property
    def limits(self) -> crt.Limits:
        return crt.Limits(**self.pick("n_min", "n_max", "m_min", "m_max"))

    @property
    def costs(self) -> Options:
        return self.pick("per_cluster", "per_person", "extra_per_cluster", "extra_per_person")

    def effect(self, target: str) -> float:
        if target == "ate" and "risk_control" in self.values:
            control, treated = self.pick("risks")["risks"]
            if control == treated:
                raise ValueError(
                    "The two risks are equal, so there is no average effect to detect."
                )
            return float(f"{treated - control:.12g}")
        return self.values[f"effect_{target}"]

    def test(self, target: str) -> str:
        """The plain t test is the ATE's alone."""
        return "normal" if (target, self.values["test"]) == ("hte", "t") else self.values["test"]

    @property
    def _analysis(self) -> Options:
        """The arguments that the power functions and `cheapest_design` share."""
        scales = self.pick("sd_y", "risks", "sd_x", "prevalence")
        sizes = self.pick("cv", "dropout", "icc_dropout")
        adjusted = self.pick("cac", "iac", "r2_within", "r2_between", "cluster_covariates")
        return self.iccs | self.pick("slope_sd") | scales | sizes | adjusted | self.pick("alpha")

    def options(self, target: str, allocation: float) -> Options:
        """The arguments of `power_bounds` for one test."""
        options, test = self._analysis, self.test(target)
        if target == "ate" and test != "satterthwaite":  # whose df alone depend on the modifier
            options = {name: value for name, value in options.items() if name not in _OF_MODIFIER}
        first = {"target": target, "effect": self.effect(target)}
        return first | options | {"allocation": allocation, "test": test}

    def power_options(self, target: str) -> Options:
        return self.options(target, self.allocation)

    @property
    def _asked_allocation(self) -> float | str:
        return self.values.get("allocation", "optimal")

    @property
    def _target_rounding(self) -> str:
        """Rounding down could miss a target power."""
        return "balanced" if self.values.get("rounding") == "balanced" else "best"

    @property
    def goal(self) -> Options:
        """The arguments of `cheapest_design`, but for the costs."""
        effects = {f"effect_{target}": self.effect(target) for target in self.targets}
        return {
            **effects,
            **self.pick("power"),
            **self._analysis,
            "allocation": self._asked_allocation,
            "test": self.test(self.targets[0]),
            "limits": self.limits,
            "rounding": self._target_rounding,
        }

    @property
    def efficiency_options(self) -> Options:
        """The arguments that `lod`, `maximin` and the efficiency functions share."""
        options = self.iccs | self.pick("slope_sd") | {"weight": self.weight, "limits": self.limits}
        options |= self.pick("cv", "dropout", "icc_dropout")
        # With arms that cost the same, a given share has no bearing on the best m and n.
        if self._asked_allocation == "optimal" or len(self.costs) > 2:
            options |= self.pick("risks") | {"allocation": self._asked_allocation}
        return options

    @property
    def search(self) -> Call:
        """The function that finds a costed design, and its arguments."""
        if self.question == "power":
            return crt.cheapest_design, self.costs | self.goal
        return crt.lod if self.known else crt.maximin, {
            "budget": crt.Budget(self.values["total"], **self.costs),
            **self.efficiency_options,
            "rounding": self.values.get("rounding", "best"),
            **self.pick("criterion"),
        }

    def requirement(self, target: str) -> Call:
        """The function that finds the n or the m that one test needs, and its arguments."""
        options = self.power_options(target) | self.pick("power")
        if self.question == "size":
            return crt.cluster_size_needed, self.pick("n") | options
        return crt.clusters_needed, self.pick("m") | options | {"rounding": self._target_rounding}

    @cached_property
    def needed(self) -> dict[str, int]:
        """The n or the m that each test needs."""
        needed, refusals = {}, {}
        for target in self.targets:
            function, arguments = self.requirement(target)
            try:
                needed[target] = function(**arguments)
            except ValueError as error:
                refusals[target] = str(error)
        if len(refusals) == len(self.targets) and len(set(refusals.values())) == 1:
            raise ValueError(refusals[self.targets[0]])
        if refusals:
            raise ValueError("\n".join(f"{t.upper()}: {text}" for t, text in refusals.items()))
        return needed

    @property
    def cheapest(self) -> crt.PoweredDesign:
        return _cheapest_design(**self.costs, **self.goal)

    @cached_property
    def design(self) -> crt.Design | crt.PoweredDesign:
        """The result of the search, for a costed question."""
        function, arguments = self.search
        return self.cheapest if self.question == "power" else function(**arguments)

    @property
    def m(self) -> int:
        return self.design.m if self.costed else self.values.get("m") or max(self.needed.values())

    @property
    def n(self) -> int:
        return self.design.n if self.costed else self.values.get("n") or max(self.needed.values())

    @property
    def search_splits_arms(self) -> bool:
        return self.costed and "allocation" in self.efficiency_options

    @property
    def allocation(self) -> float:
        return self.design.allocation if self.search_splits_arms else self.values["allocation"]

    @property
    def n_treated(self) -> int | None:
        """None where the given share is no whole number of clusters."""
        if self.search_splits_arms:
            return self.design.n_treated
        if self.values["test"] == "satterthwaite":  # whose power is that of whole arms
            return int(whole_arms(self.n, self.allocation)[1])
        treated = self.n * self.allocation
        return round(treated) if abs(treated - round(treated)) < 1e-9 else None

    @property
    def analysed(self) -> float:
        return self.m * self.n * (1 - self.values["dropout"])

    @property
    def budget(self) -> crt.Budget:
        return crt.Budget(self.values.get("total") or self.design.cost, **self.costs)

    def bounds_of(self, other: "Plan") -> dict[str, crt.PowerBounds]:
        """The power of a plan's design under this plan's assumptions."""
        return {
            target: crt.power_bounds(other.m, other.n, **self.options(target, other.allocation))
            for target in self.targets
        }

    @cached_property
    def bounds(self) -> dict[str, crt.PowerBounds]:
        return self.cheapest.bounds if self.question == "power" else self.bounds_of(self)

    @cached_property
    def detectable(self) -> dict[str, float]:
        """The smallest effect with the target power, for each test that can reach that power."""
        found = {}
        for target in self.targets:
            options = self.power_options(target) | self.pick("power")
            del options["effect"]
            with suppress(ValueError):
                found[target] = crt.detectable_effect(self.m, self.n, **options)
        return found

    @property
    def follows_paper(self) -> bool:
        return not self.pick("slope_sd") and {*map(self.test, self.targets)} == {"normal"}

    @cached_property
    def as_in_paper(self) -> "Plan":
        """The same trial, planned with one slope for all clusters and the normal test."""
        return Plan(self.values | dict.fromkeys(PAPERS_ASSUMPTIONS, 0.0) | {"test": "normal"})
