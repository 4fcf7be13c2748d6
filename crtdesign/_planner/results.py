"""A plan's results as text, for the page and the report alike."""

import re
from collections.abc import Mapping

import crtdesign as crt

from .._display import Note, icc_pair, money, percent, plainly
from .._wording import pointing_to, power_range
from .aims import AIMS, MEASURES, by_target
from .inputs import TEST_GROUP
from .plan import Plan, Size

Rows = list[tuple[str, str]]


def refusal(message: str) -> str:
    """A message from the library, for those who have not seen its arguments."""
    message = re.sub("(?m)(^|: )effect takes", r"\1The interaction effect takes", message)
    if "too few clusters for the test" in message:  # a budget's question has no n to raise
        message = message.replace("Raise n, or bring", "Or bring")
    return message[:1].upper() + message[1:]


def assumptions(plan: Plan) -> str:
    """The two assumptions in which a plan may differ from the paper, in plain words."""
    tests = {
        "satterthwaite": "Satterthwaite’s test, which allows for having few clusters",
        "normal": "the normal test, which takes the clusters to be many",
        "t": f"a t test with n − {2 + plan.cluster_covariates} degrees of freedom",
    }
    text = f"Power is for {tests[plan.test(plan.targets[0])]}"
    mixed = plan.test("ate") == "t" and len(plan.targets) == 2
    text += " for the ATE, and the normal test for the HTE." if mixed else "."
    if plan.slope_varies:
        slope = plan.assumptions["slope_sd"]
        size = "{:g} to {:g}".format(*slope) if isinstance(slope, tuple) else f"{slope:g}"
        text += f" The modifier’s slope may differ between clusters, with an SD of {size}."
    elif plan.has_modifier:
        text += " The modifier’s slope is the same in all clusters of an arm."
    return text + " This is as in the paper." * plan.follows_paper


def _unequal_arms(size: Size) -> str:
    control = size.n - size.n_treated
    return "" if control == size.n_treated else f"{size.n_treated:,} treated, {control:,} control"


def design_text(size: Size) -> str:
    arms = _unequal_arms(size)
    return f"{size.n:,} clusters of {size.m:,}" + (arms and f" ({arms})")


def worst_case(bounds: crt.PowerBounds) -> str:
    icc_y, icc_x = bounds.low_at
    # The slope has no bearing on a cluster-level modifier.
    return icc_pair(icc_y, icc_x, None if icc_x == 1 else bounds.low_slope_sd)


def _powers(bounds: Mapping[str, crt.PowerBounds]) -> str:
    return " and ".join(f"{power_range(each)} for {AIMS[t].short}" for t, each in bounds.items())


def key_figures(plan: Plan) -> dict[str, str]:
    """Up to four figures, the answer to the question first."""
    powers = {f"{AIMS[t].label} power": power_range(each) for t, each in plan.bounds.items()}
    if plan.question == "design":
        return powers | {f"Smallest {AIMS[t].effect}": _detectable(plan, t) for t in plan.targets}
    design = f"{plan.n:,} clusters of {plan.m:,}\n{_unequal_arms(plan.size)}".strip()
    cost = {"Cost": money(plan.design.cost)} if plan.costed else {}
    return {"Design": design} | cost | powers


def sentence(plan: Plan) -> str:
    """What goes under the key figures."""
    given = plan.question == "design"
    text = (
        f"{f'{design_text(plan.size)} enrol' if given else 'It enrols'} {plan.m * plan.n:,} people"
    )
    if plan.values["dropout"]:
        text += f", of whom about {plan.analysed:,.0f} are analysed"
    if given:
        worst = "" if plan.known else " at worst"
        return f"{text}. The smallest effect has {plan.values['power']:.1%} power{worst}."
    return f"{text}." + " Power is given from the worst case to the best." * (not plan.known)


def headline(plan: Plan) -> str:
    cost = f" cost {money(plan.design.cost)} and" if plan.costed else ""
    return f"{design_text(plan.size)}{cost} have a power of {_powers(plan.bounds)}."


def _library_notes(plan: Plan) -> list[str]:
    """The results' own notes, less those that do not fit the plan as a whole."""

    def kind(note: str) -> str:
        return note.kind if isinstance(note, Note) else "other"

    found = list(plan.design.notes) if plan.costed else []
    found += [note for bounds in plan.bounds.values() for note in bounds.notes]
    # Only the last test's result knows of both the test and the slope.
    few = [note for note in plan.bounds[plan.targets[-1]].notes if kind(note) == "few_clusters"]
    kept = [note for note in found if kind(note) not in ("few_clusters", "odd_n")]
    return [getattr(note, "caution", note) for note in kept] + [
        pointing_to(f"“{TEST_GROUP}”", note) for note in few
    ]


def notes(plan: Plan) -> list[str]:
    found = _library_notes(plan)
    if plan.untestable:
        found.append(
            f"The paper’s method gives {design_text(plan.untestable)}, too few for the test. This "
            "is the most powerful design instead."
        )
    if plan.power < plan.values["power"]:
        found += _shortfall(plan)
    if plan.values.get("rounding") == "floor" and not plan.by_efficiency:
        found.append("Rounding down could lose power, so the best whole design is shown.")
    if plan.costed and plan.design.equal_arms_loss:
        found.append(
            f"With equal arms, the same money would give {plan.design.equal_arms_loss:.1%} more "
            "variance."
        )
    share = plan.values.get("allocation", plan.allocation)
    if abs(share * plan.n - plan.n_treated) > 1e-9:
        found.append(
            f"A share of {share:g} would treat {share * plan.n:,.10g} clusters. The power is that "
            f"of whole arms, with {plan.n_treated:,} treated."
        )
    return [plainly(note) for note in dict.fromkeys(found)]


def offer(plan: Plan) -> str:
    """What another design for the same budget would gain, if that is worth knowing."""
    rival = plan.more_powerful
    if rival is None:
        return ""
    what = (
        "worst-case " * (not plan.known)
        + "power"
        + " for the weaker test" * (len(plan.targets) > 1)
    )
    return (
        f"The same budget buys more {what}: {design_text(rival.size)} have "
        f"{percent(rival.power)}, against {percent(plan.power)}."
    )


def _shortfall(plan: Plan) -> list[str]:
    short = f"Power {'falls' if plan.known else 'can fall'} short of {plan.values['power']:.1%}."
    if plan.question != "budget":
        return [short] * (plan.question == "design")
    enough = plan.but(question="power")
    try:
        cost = money(enough.design.cost)
    except ValueError as error:
        return [refusal(plainly(str(error)))]
    return [f"{short} The least budget that reaches it is {cost}: {design_text(enough.size)}."]


def papers_design(plan: Plan) -> str:
    """What the paper's assumptions would have advised, and what that is worth under the plan's."""
    if plan.follows_paper:
        return ""
    paper = plan.as_in_paper
    try:
        claim = _powers(paper.bounds)
    except ValueError:
        return "The paper’s assumptions give no design for these inputs."
    if paper.size == plan.size:
        same = "" if plan.question == "design" else " give the same design, and"
        return f"The paper’s assumptions{same} would claim a power of {claim}."
    cost = f", at a cost of {money(paper.design.cost)}," if plan.costed else ""
    try:
        real = f"that design has {_powers(plan.bounds_of(paper.size))}"
    except ValueError:
        real = "that design is too small for the test"
    return (
        f"The paper’s assumptions would give {design_text(paper.size)}{cost} and claim a power of "
        f"{claim}. Under your assumptions {real}."
    )


def _detectable(plan: Plan, target: str) -> str:
    return f"{plan.detectable[target]:.3g}" if target in plan.detectable else "out of reach"


def rows(plan: Plan) -> Rows:
    found = [
        ("Number of clusters n", f"{plan.n:,}"),
        ("Control and treated", f"{plan.n - plan.n_treated:,} and {plan.n_treated:,}"),
        ("Cluster size m", f"{plan.m:,}"),
        ("People", f"{plan.m * plan.n:,}"),
    ]
    if plan.values["dropout"]:
        found[-1] = ("People enrolled", found[-1][1])
        found.append(("People analysed, expected", f"{plan.analysed:,.0f}"))
    worst = "" if plan.known else ", worst case"
    if plan.costed:
        found += _cost_rows(plan, worst)
    found += _effect_rows(plan)
    for target, bounds in plan.bounds.items():
        aim, where = AIMS[target], "" if plan.known else f" (lowest at {worst_case(bounds)})"
        found += [
            (f"{aim.label} power", power_range(bounds) + where),
            (
                f"Smallest {aim.effect} with {plan.values['power']:.1%} power{worst}",
                _detectable(plan, target),
            ),
        ]
    if plan.of_subgroups:
        found += _subgroup_rows(plan, worst)
    if plan.question in ("clusters", "size") and len(plan.targets) == 2:
        unknown = "n" if plan.question == "clusters" else "m"
        found += [
            (f"{unknown} for the {t.upper()} alone", f"{v:,}") for t, v in plan.needed.items()
        ]
    return found


def _effect_rows(plan: Plan) -> Rows:
    """The effects that were not typed, but follow from the risks."""
    if not plan.risks_by_subgroup and plan.scale == "difference":
        return []
    measure = MEASURES[plan.scale].capitalize()
    if not plan.risks_by_subgroup:
        return [(measure, f"{plan.effect('ate'):.3g}")]
    found = [(f"{measure} at x = {x}", f"{e:.3g}") for x, e in enumerate(plan.subgroup_effects)]
    names = {"ate": "geometric mean", "hte": "ratio"}
    if plan.scale == "difference":
        names = {"ate": "average", "hte": "difference"}
    return found + [
        (f"{t.upper()}, their {names[t]}", f"{plan.effect(t):.3g}")
        for t in plan.targets
        if t in names
    ]


def _subgroup_rows(plan: Plan, worst: str) -> Rows:
    """What the design gives for the other questions about the subgroups."""
    (target,) = plan.targets
    options = plan.effect_of(target) | plan.assumptions_for(target)
    powers = by_target(crt.power_subgroups(plan.m, plan.n, allocation=plan.allocation, **options))
    return [
        (f"Power for {AIMS[other].short}{worst}", percent(power))
        for other, power in powers.items()
        if other not in (target, "each")
    ]


def _cost_rows(plan: Plan, worst: str) -> Rows:
    design = plan.design
    found = [
        ("Cost", money(design.cost)),
        ("Money left over", money(plan.budget.total - design.cost)),
    ]
    if not plan.of_subgroups:
        options = plan.efficiency_options
        if plan.arms_bear_on_efficiency:
            options["n_treated"] = plan.n_treated
        efficiency = crt.worst_efficiency(plan.m, plan.budget, n=plan.n, **options)
        found.append((f"Efficiency with whole n (λ = {plan.weight:g}){worst}", f"{efficiency:.3f}"))
    if design.equal_arms_loss is not None:
        found.append(("Extra variance with equal arms", f"{design.equal_arms_loss:.1%}"))
    return found
