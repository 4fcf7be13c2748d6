"""A plan in words, for a protocol or a grant application."""

from typing import Any

from .. import __version__
from .._display import money
from .._wording import power_range
from .plan import Plan

CITATION = (
    "Ryan MM, Esserman D, Li F (2023). Maximin optimal cluster randomized designs for assessing "
    "treatment effect heterogeneity. Statistics in Medicine. doi:10.1002/sim.9830."
)
_AIMS = {"ate": "the average treatment effect", "hte": "the treatment-by-modifier interaction"}


def methods_paragraph(plan: Plan) -> str:
    parts = [_design, _model, _assumptions, _sizes, _choice_of_design, _power, _source]
    return " ".join(filter(None, (part(plan) for part in parts)))


def _percent(share: float) -> str:
    return f"{100 * share:g}%"


def _amount(value: Any) -> str:
    low, high = value if isinstance(value, tuple) else (value, value)
    return f"of {low:g}" if low == high else f"between {low:g} and {high:g}"


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _design(plan: Plan) -> str:
    if plan.n_treated is None:
        share = f"{_percent(plan.allocation)} of them, as nearly as possible, to the intervention"
        split = "as nearly 1:1 as possible" if plan.allocation == 0.5 else share
    elif 2 * plan.n_treated == plan.n:
        split = "in a 1:1 ratio"
    else:
        split = f"{plan.n_treated:,} to the intervention and {plan.n - plan.n_treated:,} to control"
    cost = f", at a cost of {money(plan.design.cost)}" if plan.costed else ""
    return (
        f"We will randomize {plan.n:,} clusters, {split}, and enrol "
        f"{'on average ' * bool(plan.values['cv'])}{plan.m:,} participant{'s' * (plan.m > 1)} in "
        f"each ({plan.m * plan.n:,} in all){cost}."
    )


def _model(plan: Plan) -> str:
    outcome = "binary outcome will be analysed on the risk-difference scale"
    if not plan.pick("risks"):
        outcome = "continuous outcome will be analysed"
    fixed = "a fixed effect of treatment"
    if "hte" in plan.targets:
        fixed = "fixed effects of treatment, the mean-centred modifier and their interaction"
    slope = " and an independent random slope on the cluster-centred modifier" * plan.slope_varies
    by_arm = (
        " Each arm’s variance components will be proportional to p(1 − p) at its observed risk."
    )
    return (
        f"The {outcome} by a linear mixed model, fitted by restricted maximum likelihood, with "
        f"{fixed}, and with a random cluster intercept{slope}."
    ) + by_arm * bool(plan.pick("risks"))


def _assumptions(plan: Plan) -> str:
    values = plan.values
    if plan.pick("risks"):
        scale = (
            f"risks of {_percent(values['risk_control'])} under control and "
            f"{_percent(values['risk_treated'])} under the intervention,"
        )
    else:
        scale = f"an outcome standard deviation (SD) of {values['sd_y']:g}"
    text = (
        f"We assumed {scale} and an outcome intracluster correlation (ICC) "
        f"{_amount(plan.iccs['icc_y'])}"
    )
    if "hte" not in plan.targets:
        return f"{text}."
    modifier = (
        f"binary, with a prevalence of {_percent(values['prevalence'])}"
        if "prevalence" in values
        else f"continuous, with an SD of {values['sd_x']:g}"
    )
    text += (
        f", {'both ' * ('sd_y' in values)}conditional on the modifier. The modifier is {modifier} "
        f"and an ICC {_amount(plan.iccs['icc_x'])}."
    )
    if plan.slope_varies:
        return (
            f"{text} We let the outcome’s slope on the modifier vary between clusters, with an SD "
            f"{_amount(plan.pick('slope_sd')['slope_sd'])} in outcome SDs per modifier SD."
        )
    return f"{text} The outcome’s slope on it is taken to be the same in all clusters of an arm."


def _sizes(plan: Plan) -> str:
    values = plan.values
    text = "Clusters are taken to be of equal size" + " at enrolment" * bool(values["dropout"])
    if values["cv"]:
        text = f"Cluster sizes may vary with a coefficient of variation of {values['cv']:g}"
    if not values["dropout"]:
        return f"{text}."
    return (
        f"{text}. We allowed for {_percent(values['dropout'])} of participants to be lost "
        f"completely at random, with an ICC of {values['icc_dropout']:g} for being lost, and so "
        f"expect to analyse {plan.analysed:,.0f}."
    )


def _choice_of_design(plan: Plan) -> str:
    values = plan.values
    if plan.question == "design":
        return ""
    aims = " and ".join(_AIMS[target] for target in plan.targets)
    aims += "" if plan.known else " in the worst case over these ranges"
    goal = f"{_percent(values['power'])} power for {aims}"
    even = values.get("rounding") == "balanced"
    if plan.question == "size":
        return f"With the number of clusters fixed, this is the smallest size that gives {goal}."
    if plan.question == "clusters":
        return f"This is the smallest {'even ' * even}number of such clusters that gives {goal}."
    rule = f"the least costly one with {goal}"
    if plan.question == "budget":
        measure = "power" if values.get("criterion") == "power" else "relative efficiency"
        rule = (
            f"the {'locally optimal' if plan.known else 'maximin'} design for a budget of "
            f"{money(values['total'])}: it maximises the {measure} for {aims}"
        )
        if len(plan.targets) == 2:
            rule += f", with weights {plan.weight:g} and {1 - plan.weight:g}"
    return f"{_costs(plan)}, the design is {rule}. {_candidates(plan, even)}"


def _costs(plan: Plan) -> str:
    def pair(per_cluster: float, per_person: float) -> str:
        return f"{money(per_cluster)} per cluster and {money(per_person)} per participant"

    values = plan.values
    control = values["per_cluster"], values["per_person"]
    treated = control[0] + values["extra_per_cluster"], control[1] + values["extra_per_person"]
    text = f"At a cost of {pair(*control)}{' enrolled' * bool(values['dropout'])}"
    if treated == control:
        return text
    return f"{text} under control, and of {pair(*treated)} under the intervention"


def _candidates(plan: Plan, even: bool) -> str:
    def allowed(low: int, high: int | None) -> str:
        return f"at least {low:,}" if high is None else f"{low:,} to {high:,}"

    limits = plan.limits
    text = (
        f"We considered {allowed(limits.n_min, limits.n_max)} clusters{', even in number' * even}, "
        f"each of {allowed(limits.m_min, limits.m_max)} participants"
    )
    loss = plan.design.equal_arms_loss
    if loss is None:
        return f"{text}."
    equal = f"; equal arms for the same money would give {loss:.1%} more variance" * (loss > 0)
    return f"{text}, and every allocation with at least three clusters in each arm{equal}."


def _power(plan: Plan) -> str:
    tests = {
        "satterthwaite": "a t test with Satterthwaite’s degrees of freedom",
        "t": f"a t test with {plan.n - 2:,} degrees of freedom",
        "normal": "a Wald test with the normal approximation",
    }
    used = [tests[plan.test(target)] for target in plan.targets]
    aims = " and ".join(_AIMS[target] for target in plan.targets)
    by = used[0] if len(set(used)) == 1 else f"{used[0]} and {used[1]}, respectively"
    powers = [
        f"{power_range(bounds)} for {_effect(plan, target, plan.effect(target))}"
        for target, bounds in plan.bounds.items()
    ]
    over = "" if plan.known else " over these ranges"
    text = (
        f"We will test {aims} at the two-sided level {plan.values['alpha']:g}, by {by}. "
        f"Power{over} is {', and '.join(powers)}."
    )
    if plan.question != "design" or not plan.detectable:
        return text
    smallest = [_effect(plan, t, float(f"{size:.3g}")) for t, size in plan.detectable.items()]
    worst = "" if plan.known else ", even in the worst case"
    return (
        f"{text} With {_percent(plan.values['power'])} power, the trial can detect "
        f"{' and '.join(smallest)}{worst}."
    )


def _effect(plan: Plan, target: str, size: float) -> str:
    binary = bool(plan.pick("risks"))
    amount = f"{100 * size:g} percentage points" if binary else f"{size:g}"
    if target == "ate":
        return f"{'a risk difference' if binary else 'an average effect'} of {amount}"
    if "prevalence" in plan.values:
        return f"a difference of {amount} between the two subgroups’ treatment effects"
    return f"an interaction of {amount} per unit of the modifier"


def _source(plan: Plan) -> str:
    values = plan.values
    extensions = {
        "a random slope": plan.slope_varies,
        "a binary outcome": plan.pick("risks"),
        "unequal cluster sizes": values["cv"],
        "dropout": values["dropout"],
        "costs that differ by arm": len(plan.costs) > 2,
    }
    used = [name for name, applies in extensions.items() if applies]
    text = "These figures use the large-sample variances given by Ryan, Esserman and Li (2023), as "
    text += f"extended to {_listed(used)} by" if used else "computed by"
    text += f" crtdesign {__version__}"
    if values["test"] == "satterthwaite":
        text += ", with that program’s approximation to the power of Satterthwaite’s test"
    left_out = "multiple testing" if values["dropout"] else "dropout or for multiple testing"
    return f"{text}. They make no allowance for {left_out}."
