"""From the planner's inputs to a design and its power."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import crtdesign as crt

from .._display import icc_pair, money, percent, plainly
from .._simulation.rates import Progress


@dataclass(frozen=True)
class Plan:
    """`values` holds the inputs that apply, as `inputs.parse` returns them."""

    values: dict[str, Any]

    def _pick(self, *names: str) -> dict[str, Any]:
        return {name: self.values[name] for name in names if name in self.values}

    @property
    def targets(self) -> list[str]:
        return [target for target in ["ate", "hte"] if f"effect_{target}" in self.values]

    @property
    def for_budget(self) -> bool:
        return self.values["question"] == "budget"

    @property
    def known(self) -> bool:
        return self.values["iccs"] == "known"

    @property
    def weight(self) -> float:
        """The least budget needs no weight; its efficiency is shown with both tests equal."""
        return self.values.get(
            "weight", {"hte": 0, "ate": 1, "both": 0.5}[self.values["objective"]]
        )

    @property
    def iccs(self) -> dict[str, Any]:
        return self._pick("icc_y", "icc_x") | {
            name: (self.values[f"{name}_low"], self.values[f"{name}_high"])
            for name in ["icc_y", "icc_x"]
            if f"{name}_low" in self.values
        }

    @property
    def limits(self) -> crt.Limits:
        return crt.Limits(**self._pick("n_min", "n_max", "m_min", "m_max"))

    @property
    def _analysis(self) -> dict[str, Any]:
        options = self.iccs | self._pick("sd_y", "sd_x", "allocation", "cv", "alpha", "test")
        if "prevalence" in self.values:
            options["sd_x"] = (self.values["prevalence"] * (1 - self.values["prevalence"])) ** 0.5
        return options

    def power_options(self, target: str) -> dict[str, Any]:
        """The arguments of `power_bounds` for one test."""
        foreign = ["icc_x", "sd_x"] if target == "ate" else ["test"]
        options = {name: value for name, value in self._analysis.items() if name not in foreign}
        return {"target": target, "effect": self.values[f"effect_{target}"]} | options

    @property
    def goal(self) -> dict[str, Any]:
        """The arguments of `cheapest_design`, but for the costs."""
        rounding = "balanced" if self.values["rounding"] == "balanced" else "best"
        chosen = {"limits": self.limits, "rounding": rounding}
        return self._pick("effect_ate", "effect_hte", "power") | self._analysis | chosen

    @property
    def search(self) -> tuple[Callable[..., Any], dict[str, Any]]:
        """The function that finds the design, and its arguments."""
        costs = self._pick("per_cluster", "per_person")
        if not self.for_budget:
            return crt.cheapest_design, costs | self.goal
        return crt.lod if self.known else crt.maximin, {
            "budget": crt.Budget(self.values["total"], **costs),
            **self.iccs,
            "weight": self.weight,
            "limits": self.limits,
            **self._pick("rounding", "cv", "criterion"),
        }

    @cached_property
    def design(self) -> crt.Design | crt.PoweredDesign:
        function, arguments = self.search
        return function(**arguments)

    @property
    def budget(self) -> crt.Budget:
        total = self.values["total"] if self.for_budget else self.design.cost
        return crt.Budget(total, **self._pick("per_cluster", "per_person"))

    @cached_property
    def bounds(self) -> dict[str, crt.PowerBounds]:
        m, n = self.design.m, self.design.n
        return {each: crt.power_bounds(m, n, **self.power_options(each)) for each in self.targets}

    def power_text(self, target: str) -> str:
        low, high = percent(self.bounds[target].low), percent(self.bounds[target].high)
        return low if low == high else f"{low} to {high}"

    @property
    def power_sentence(self) -> str:
        return " ".join(f"{t.upper()} power is {self.power_text(t)}." for t in self.targets)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What the design's own notes do not say."""
        notes, target = [], self.values["power"]
        if self.for_budget and min(bounds.low for bounds in self.bounds.values()) < target:
            try:
                enough = crt.cheapest_design(**self._pick("per_cluster", "per_person"), **self.goal)
                notes.append(
                    f"Power {'falls' if self.known else 'can fall'} short of {target:.1%}. The "
                    f"least budget that reaches it is {money(enough.cost)}: {enough.n:,} clusters "
                    f"of {enough.m:,}."
                )
            except ValueError as error:
                notes.append(plainly(str(error)))
        if not self.for_budget and self.values["rounding"] == "floor":
            notes.append("Rounding down could miss the target, so the best whole design is shown.")
        treated = self.design.n * self.values["allocation"]
        if self.values["allocation"] != 0.5 and abs(treated - round(treated)) > 1e-9:
            notes.append(
                f"This allocation treats {treated:.4g} clusters, which is no whole number."
            )
        return tuple(notes)

    @cached_property
    def results(self) -> list[tuple[str, str]]:
        design, power = self.design, self.values["power"]
        efficiency = crt.worst_efficiency(
            design.m,
            self.budget,
            n=design.n,
            weight=self.weight,
            limits=self.limits,
            cv=self.values["cv"],
            **self.iccs,
        )
        worst = "" if self.known else ", worst case"
        rows = [
            ("Number of clusters n", f"{design.n:,}"),
            ("Cluster size m", f"{design.m:,}"),
            ("People", f"{design.m * design.n:,}"),
            ("Cost", money(design.cost)),
            ("Money left over", money(self.budget.total - design.cost)),
            (f"Efficiency with whole n (λ = {self.weight:g}){worst}", f"{efficiency:.3f}"),
        ]
        for target, bounds in self.bounds.items():
            options = self.power_options(target)
            del options["effect"]
            smallest = crt.detectable_effect(design.m, design.n, power=power, **options)
            where = "" if self.known else f" (lowest at {icc_pair(*bounds.low_at)})"
            rows += [
                (f"{target.upper()} power", self.power_text(target) + where),
                (f"Smallest {target.upper()} with {power:.1%} power{worst}", f"{smallest:.3g}"),
            ]
        return rows

    def simulate(self, trials: int, test: str, progress: Progress) -> list[list[str]]:
        """Simulate each test at its least favourable ICCs. Returns a table, its header first."""
        shared = self._pick("sd_y", "sd_x", "prevalence", "allocation", "cv", "alpha")
        shared |= self._pick("effect_ate", "effect_hte") | {"trials": trials, "test": test}
        # The ATE's formula has no covariate ICC, but few clusters hurt it most when that is high.
        highest_x = self.values.get("icc_x", self.values.get("icc_x_high", 0.0))
        columns = []
        for index, (target, bounds) in enumerate(self.bounds.items()):
            icc_y, icc_x = bounds.low_at
            icc_x = highest_x if icc_x is None else icc_x

            def report(done: int, total: int, before: int = index * trials) -> None:
                progress(before + done, len(self.bounds) * total)

            m, n = self.design.m, self.design.n
            run = crt.simulate_power(
                m, n, icc_y=icc_y, icc_x=icc_x, rng=1, progress=report, **shared
            )
            figures = run._figures(target)
            columns.append(
                {
                    "Simulated trials, seed 1": f"{target.upper()} ({trials:,} trials)",
                    "ICCs": icc_pair(icc_y, icc_x),
                    "Test": figures["test"],
                    "Power, formula": percent(bounds.low),
                    "Power, simulated": figures["power"],
                    "Type I error": figures["type1"],
                    "Variance, formula": figures["formula_variance"],
                    "Variance, simulated": figures["variance"],
                    "Trials not fitted": f"{run.unfitted:,}",
                }
            )
        return [[label, *(column[label] for column in columns)] for label in columns[0]]
