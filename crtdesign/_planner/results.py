"""A plan's results as text, for the page and the report alike."""

import re
from collections.abc import Mapping

import crtdesign as crt

from .._display import icc_pair, money, plainly
from .._wording import pointing_to, power_range
from .inputs import TEST_GROUP
from .plan import Plan

Rows = list[tuple[str, str]]

_FEW, _ODD = "With fewer than", "The number of clusters is odd"
_TESTS = {
    "satterthwaite": "Satterthwaite’s t test, which allows for having few clusters",
    "normal": "the normal test, which takes the clusters to be many",
    "t": "a t test with n − 2 degrees of freedom for the ATE",
}


def refusal(message: str) -> str:
    """A message from the library, for those who have not seen its arguments."""
    message = re.sub("(?m)(^|: )effect takes", r"\1The interaction takes", message)
    return message[:1].upper() + message[1:]


def assumptions(plan: Plan) -> str:
    """The two assumptions in which a plan may differ from the paper, in plain words."""
    text = f"Power is for {_TESTS[plan.test(plan.targets[0])]}."
    if plan.test("ate") == "t" and len(plan.targets) == 2:
        text = text.replace("ATE.", "ATE, and the normal test for the HTE.")
    if slope := plan.pick("slope_sd").get("slope_sd"):
        size = "{:g} to {:g}".format(*slope) if isinstance(slope, tuple) else f"{slope:g}"
        text += f" The modifier’s slope may differ between clusters, with an SD of {size}."
    elif "hte" in plan.targets:
        text += " The modifier’s slope is the same in all clusters of an arm."
    return text + " This is as in the paper." * plan.follows_paper


def _unequal_arms(plan: Plan) -> str:
    if plan.n_treated is None or 2 * plan.n_treated == plan.n:
        return ""
    return f"{plan.n_treated:,} treated, {plan.n - plan.n_treated:,} control"


def design_text(plan: Plan) -> str:
    arms = _unequal_arms(plan)
    return f"{plan.n:,} clusters of {plan.m:,}" + (arms and f" ({arms})")


def worst_case(bounds: crt.PowerBounds) -> str:
    icc_y, icc_x = bounds.low_at
    # The slope has no bearing on a cluster-level modifier.
    return icc_pair(icc_y, icc_x, None if icc_x == 1 else bounds.low_slope_sd)


def _powers(bounds: Mapping[str, crt.PowerBounds]) -> str:
    return " and ".join(f"{power_range(each)} for the {t.upper()}" for t, each in bounds.items())


def key_figures(plan: Plan) -> dict[str, str]:
    """Up to four figures, the answer to the question first."""
    powers = {f"{t.upper()} power": power_range(bounds) for t, bounds in plan.bounds.items()}
    if plan.question == "design":
        return powers | {f"Smallest {t.upper()}": _detectable(plan, t) for t in plan.targets}
    design = f"{plan.n:,} clusters of {plan.m:,}\n{_unequal_arms(plan)}".strip()
    cost = {"Cost": money(plan.design.cost)} if plan.costed else {}
    return {"Design": design} | cost | powers


def sentence(plan: Plan) -> str:
    """What goes under the key figures."""
    given = plan.question == "design"
    text = f"{f'{design_text(plan)} enrol' if given else 'It enrols'} {plan.m * plan.n:,} people"
    if plan.values["dropout"]:
        text += f", of whom about {plan.analysed:,.0f} are analysed"
    if given:
        worst = "" if plan.known else " at worst"
        return f"{text}. The smallest effect has {plan.values['power']:.1%} power{worst}."
    return f"{text}." + " Power is given from the worst case to the best." * (not plan.known)


def headline(plan: Plan) -> str:
    cost = f" cost {money(plan.design.cost)} and" if plan.costed else ""
    return f"{design_text(plan)}{cost} have a power of {_powers(plan.bounds)}."


def _library_notes(plan: Plan) -> list[str]:
    """The results' own notes, less those that do not fit the plan as a whole."""
    found = list(plan.design.notes) if plan.costed else []
    found += [note for bounds in plan.bounds.values() for note in bounds.notes]
    if plan.allocation != 0.5:
        found = [note for note in found if not note.startswith(_ODD)]
    # Only the last test's result knows of both the test and the slope.
    few = [note for note in plan.bounds[plan.targets[-1]].notes if note.startswith(_FEW)]
    return [note for note in found if not note.startswith(_FEW)] + [
        pointing_to(f"“{TEST_GROUP}”", note) for note in few
    ]


def notes(plan: Plan) -> list[str]:
    found = _library_notes(plan)
    if min(bounds.low for bounds in plan.bounds.values()) < plan.values["power"]:
        found += _shortfall(plan)
    if plan.question != "budget" and plan.values.get("rounding") == "floor":
        found.append("Rounding down could miss the target, so the best whole design is shown.")
    if plan.costed and plan.design.equal_arms_loss:
        found.append(
            f"With equal arms, the same money would give {plan.design.equal_arms_loss:.1%} more "
            "variance."
        )
    if plan.n_treated is None and plan.allocation != 0.5:
        treated = plan.n * plan.allocation
        found.append(f"This allocation treats {treated:.4g} clusters, which is no whole number.")
    return [plainly(note) for note in dict.fromkeys(found)]


def _shortfall(plan: Plan) -> list[str]:
    short = f"Power {'falls' if plan.known else 'can fall'} short of {plan.values['power']:.1%}."
    if plan.question != "budget":
        return [short] * (plan.question == "design")
    enough = Plan(plan.values | {"question": "power"})
    try:
        cost = money(enough.design.cost)
    except ValueError as error:
        return [refusal(plainly(str(error)))]
    return [f"{short} The least budget that reaches it is {cost}: {design_text(enough)}."]


def papers_design(plan: Plan) -> str:
    """What the paper's assumptions would have advised, and what that is worth under the plan's."""
    if plan.follows_paper:
        return ""
    paper = plan.as_in_paper
    try:
        claim = _powers(paper.bounds)
    except ValueError:
        return "The paper’s assumptions give no design for these inputs."
    same_arms = paper.n_treated == plan.n_treated or not plan.search_splits_arms
    if (paper.m, paper.n) == (plan.m, plan.n) and same_arms:
        same = "" if plan.question == "design" else " give the same design, and"
        return f"The paper’s assumptions{same} would claim a power of {claim}."
    cost = f", at a cost of {money(paper.design.cost)}," if plan.costed else ""
    try:
        real = f"that design has {_powers(plan.bounds_of(paper))}"
    except ValueError:
        real = "that design is too small for the test"
    return (
        f"The paper’s assumptions would give {design_text(paper)}{cost} and claim a power of "
        f"{claim}. Under your assumptions {real}."
    )


def _detectable(plan: Plan, target: str) -> str:
    return f"{plan.detectable[target]:.3g}" if target in plan.detectable else "out of reach"


def rows(plan: Plan) -> Rows:
    found = [("Number of clusters n", f"{plan.n:,}")]
    if plan.n_treated is not None:
        found.append(("Control and treated", f"{plan.n - plan.n_treated:,} and {plan.n_treated:,}"))
    found += [("Cluster size m", f"{plan.m:,}"), ("People", f"{plan.m * plan.n:,}")]
    if plan.values["dropout"]:
        found[-1] = ("People enrolled", found[-1][1])
        found.append(("People analysed, expected", f"{plan.analysed:,.0f}"))
    worst = "" if plan.known else ", worst case"
    if plan.costed:
        found += _cost_rows(plan, worst)
    for target, bounds in plan.bounds.items():
        name, where = target.upper(), "" if plan.known else f" (lowest at {worst_case(bounds)})"
        found += [
            (f"{name} power", power_range(bounds) + where),
            (
                f"Smallest {name} with {plan.values['power']:.1%} power{worst}",
                _detectable(plan, target),
            ),
        ]
    if plan.question in ("clusters", "size") and len(plan.targets) == 2:
        unknown = "n" if plan.question == "clusters" else "m"
        found += [
            (f"{unknown} for the {t.upper()} alone", f"{v:,}") for t, v in plan.needed.items()
        ]
    return found


def _cost_rows(plan: Plan, worst: str) -> Rows:
    design, options = plan.design, plan.efficiency_options
    if plan.search_splits_arms:
        options["n_treated"] = plan.n_treated
    efficiency = crt.worst_efficiency(plan.m, plan.budget, n=plan.n, **options)
    found = [
        ("Cost", money(design.cost)),
        ("Money left over", money(plan.budget.total - design.cost)),
        (f"Efficiency with whole n (λ = {plan.weight:g}){worst}", f"{efficiency:.3f}"),
    ]
    if design.equal_arms_loss is not None:
        found.append(("Extra variance with equal arms", f"{design.equal_arms_loss:.1%}"))
    return found
