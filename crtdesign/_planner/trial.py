"""The planner's inputs as the library's arguments."""

from dataclasses import dataclass
from math import exp
from typing import Any

import crtdesign as crt

from .._model.risks import subgroup_effects
from .._parameters import ASSUMPTIONS, SUBGROUP_TARGETS, Trial
from .aims import MEASURES, targets_of

Options = dict[str, Any]

_OF_MODIFIER = {"icc_x", "slope_sd", "sd_x", "prevalence"}
# These bear on the best m and n only through the split between the arms.
_OF_ARMS = {"allocation", "risks", "scale"}


@dataclass(frozen=True)
class PlannedTrial:
    """`values` holds the inputs that apply, as `parsing.parse` returns them."""

    values: dict[str, Any]

    def pick(self, *names: str) -> Options:
        """Inputs as arguments, a range or a pair of boxes as one. An assumption at its default is
        left out, so that the Python lines show only what a plan uses."""
        picked = {name: self._joined(name) for name in names}
        usual = {name: ASSUMPTIONS[name].default for name in names if name in ASSUMPTIONS}
        return {
            name: value
            for name, value in picked.items()
            if value not in (None, usual.get(name), (usual.get(name),) * 2)
        }

    def _joined(self, name: str) -> Any:
        if name == "risks" and self.binary:
            return self._joined("risk_control"), self._joined("risk_treated")
        for ends in [("_low", "_high"), ("_0", "_1")]:
            if name + ends[0] in self.values:
                return tuple(self.values[name + end] for end in ends)
        return self.values.get(name)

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
        return targets_of(self.values["objective"])

    @property
    def of_subgroups(self) -> bool:
        return self.targets[0] in SUBGROUP_TARGETS

    @property
    def binary(self) -> bool:
        return self.values["outcome"] == "binary"

    @property
    def risks_by_subgroup(self) -> bool:
        return "risk_control_0" in self.values

    @property
    def scale(self) -> str:
        return self.values.get("scale", "difference")

    @property
    def no_effect(self) -> int:
        return 0 if self.scale == "difference" else 1

    @property
    def has_modifier(self) -> bool:
        return "icc_x" in self.iccs

    @property
    def adjust(self) -> str:
        return self.values.get("adjust", "none")

    @property
    def cluster_covariates(self) -> int:
        """The baseline's cluster mean is one."""
        return self.values.get("cluster_covariates", int(self.adjust == "baseline"))

    @property
    def weight(self) -> float:
        """A design chosen by power needs no weight; its efficiency is shown with equal ones."""
        return self.values.get("weight", self.targets.count("ate") / len(self.targets))

    @property
    def iccs(self) -> Options:
        return self.pick("icc_y", "icc_x")

    @property
    def slope_varies(self) -> bool:
        """Whether the model has a random slope. A cluster-level modifier can have none."""
        lowest_icc_x = self.values.get("icc_x", self.values.get("icc_x_low"))
        return bool(self.pick("slope_sd")) and lowest_icc_x != 1

    @property
    def follows_paper(self) -> bool:
        return not self.pick("slope_sd") and {*map(self.test, self.targets)} == {"normal"}

    @property
    def limits(self) -> crt.Limits:
        return crt.Limits(**self.pick("n_min", "n_max", "m_min", "m_max"))

    @property
    def costs(self) -> Options:
        extras = self.pick("extra_per_cluster", "extra_per_person")
        return self.pick("per_cluster", "per_person") | {k: v for k, v in extras.items() if v}

    @property
    def asked_allocation(self) -> float | str:
        return self.values.get("allocation", "optimal")

    @property
    def whole_rounding(self) -> str:
        """Rounding down could miss a target power, or the highest."""
        return "balanced" if self.values.get("rounding") == "balanced" else "best"

    def test(self, target: str) -> str:
        """The HTE has no plain t test."""
        return "normal" if (target, self.values["test"]) == ("hte", "t") else self.values["test"]

    @property
    def subgroup_effects(self) -> tuple[float, float]:
        if not self.binary:
            return self._joined("effect")
        return self.effect("subgroup_0"), self.effect("subgroup_1")

    def effect(self, target: str) -> float:
        """The ATE or the HTE, or with risks any target's effect, which may be a ratio."""
        if not self.binary or (target == "hte" and not self.risks_by_subgroup):
            return self.values[f"effect_{target}"]
        first, second = subgroup_effects(self._joined("risks"), self.scale)
        average = first + self.values.get("prevalence", 0) * (second - first)
        effects = {"subgroup_0": first, "subgroup_1": second, "hte": second - first}
        contrast = effects.get(target, average)
        return float(f"{contrast if self.scale == 'difference' else exp(contrast):.12g}")

    @property
    def assumptions(self) -> Options:
        """What the power and design functions share, but for the allocation and the test."""
        return self.iccs | self.pick(*(k for k in ASSUMPTIONS if k not in ("allocation", "test")))

    def assumptions_for(self, target: str) -> Options:
        """Those that bear on one test."""
        options, test = self.assumptions, self.test(target)
        # The modifier bears on the ATE only through Satterthwaite's df, or the subgroups' risks.
        if target == "ate" and test != "satterthwaite" and not self.risks_by_subgroup:
            options = {name: value for name, value in options.items() if name not in _OF_MODIFIER}
        return options | {"test": test}

    def effect_of(self, target: str) -> Options:
        """The effect of one test as an argument, unless it follows from the risks."""
        if self.risks_by_subgroup:
            if not self.of_subgroups and abs(self.effect(target) - self.no_effect) < 1e-11:
                raise ValueError(
                    f"As {MEASURES[self.scale]}s, these risks have no "
                    f"{'interaction' if target == 'hte' else 'average effect'} to detect. Change "
                    "a risk, or compare them on another scale."
                )
            return {}
        if self.binary and target == "ate":
            if self.values["risk_control"] == self.values["risk_treated"]:
                raise ValueError(
                    "The two risks are equal, so there is no average effect to detect."
                )
            return {}
        if self.of_subgroups:
            return {"effects": self.subgroup_effects}
        return {"effect": self.effect(target)}

    def options(self, target: str, allocation: float | str) -> Options:
        """The arguments of `power_bounds` for one test."""
        first = {"target": target} | self.effect_of(target)
        return first | self.assumptions_for(target) | {"allocation": allocation}

    @property
    def effects(self) -> Options:
        """The effects, as the design functions and the simulation take them."""
        if self.of_subgroups:
            return self.effect_of(self.targets[0])
        return {
            f"effect_{each}": self.effect(each) for each in self.targets if self.effect_of(each)
        }

    @property
    def goal(self) -> Options:
        """The arguments that `cheapest_design` and `most_powerful_design` share."""
        unnamed = [each for each in self.targets if f"effect_{each}" not in self.effects]
        return {
            **({"target": tuple(unnamed) if unnamed[1:] else unnamed[0]} if unnamed else {}),
            **self.effects,
            **self.assumptions,
            "allocation": self.asked_allocation,
            "test": self.test(self.targets[0]),
            "limits": self.limits,
            "rounding": self.whole_rounding,
        }

    @property
    def arms_bear_on_efficiency(self) -> bool:
        """With arms that cost the same, a given share has no bearing on the best m and n."""
        return self.asked_allocation == "optimal" or len(self.costs) > 2 or self.risks_by_subgroup

    @property
    def efficiency_options(self) -> Options:
        """The arguments that `lod`, `maximin` and the efficiency functions share."""
        names = [
            name
            for name in Trial.__annotations__
            if (name not in _OF_ARMS or self.arms_bear_on_efficiency)
            and (name != "prevalence" or self.risks_by_subgroup)
        ]
        arms = {"allocation": self.asked_allocation} if self.arms_bear_on_efficiency else {}
        return self.iccs | self.pick(*names) | arms | {"weight": self.weight, "limits": self.limits}
