"""The tests that a plan can be powered for, under the library's names for them."""

from typing import Any, NamedTuple


class Aim(NamedTuple):
    label: str  # of a figure or a row, before "power"
    effect: str  # after "smallest"
    short: str  # in a sentence on the page, after "for"
    phrase: str  # in the methods text


AIMS = {
    "ate": Aim("ATE", "ATE", "the ATE", "the average treatment effect"),
    "hte": Aim("HTE", "HTE", "the HTE", "the treatment-by-modifier interaction"),
    **{
        f"subgroup_{x}": Aim(
            f"Subgroup {x}",
            f"effect at x = {x}",
            f"the effect at x = {x}",
            f"the treatment effect in the subgroup with x = {x}",
        )
        for x in (0, 1)
    },
    "each": Aim(
        "Weaker subgroup", "common effect", "the weaker subgroup", "the effect in each subgroup"
    ),
    "omnibus": Aim(
        "Omnibus", "common effect", "an effect in either subgroup", "an effect in either subgroup"
    ),
    "both": Aim(
        "Joint", "common effect", "an effect in both subgroups", "an effect in both subgroups"
    ),
}
MEASURES = {"difference": "risk difference", "ratio": "risk ratio", "odds": "odds ratio"}


def by_target(subgroups: Any) -> dict[str, float]:
    """The powers of a result of `power_subgroups`."""
    first, second = subgroups.each
    each = {"subgroup_0": first, "subgroup_1": second, "each": min(first, second)}
    return each | {"omnibus": subgroups.omnibus, "both": subgroups.both}


def targets_of(objective: str) -> list[str]:
    """In links, "both" is the ATE and the HTE; in the library it is both subgroups."""
    return {"both": ["ate", "hte"], "both_subgroups": ["both"]}.get(objective, [objective])
