"""A plan in words, for a protocol or a grant application."""

from typing import Any

from .. import __version__
from .._display import money
from .._wording import power_range
from .aims import AIMS, MEASURES
from .plan import Plan

CITATION = (
    "Ryan MM, Esserman D, Li F (2023). Maximin optimal cluster randomized designs for assessing "
    "treatment effect heterogeneity. Statistics in Medicine. doi:10.1002/sim.9830."
)


def methods(plan: Plan) -> dict[str, str]:
    """Short paragraphs, by their headings."""
    parts = {
        "Design": [_design, _choice_of_design],
        "Analysis": [_model, _adjustment, _tests],
        "Assumptions": [_assumptions, _one_risk, _explained, _sizes],
        "Power": [_power, _source],
    }
    return {
        heading: " ".join(filter(None, (part(plan) for part in sentences)))
        for heading, sentences in parts.items()
    }


def one_sided(plan: Plan) -> str:
    """Advice for the planner's user, not for the protocol. The omnibus test has no sides."""
    alpha = plan.values["alpha"]
    if plan.targets == ["omnibus"] or alpha >= 0.5:
        return ""
    return (
        f"A one-sided test at the level {alpha / 2:g} has practically this power. To plan one at "
        f"{alpha:g}, enter an α of {2 * alpha:g}. Then reword the analysis, and halve a p value "
        "if its effect is in the planned direction."
    )


def _aims(plan: Plan) -> str:
    return " and ".join(AIMS[target].phrase for target in plan.targets)


def _percent(share: float) -> str:
    return f"{100 * share:g}%"


def _amount(value: Any) -> str:
    low, high = value if isinstance(value, tuple) else (value, value)
    return f"of {low:g}" if low == high else f"between {low:g} and {high:g}"


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _design(plan: Plan) -> str:
    if 2 * plan.n_treated == plan.n:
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
    fixed = "a fixed effect of treatment"
    if plan.has_modifier:
        fixed = "fixed effects of treatment, the mean-centred modifier and their interaction"
    slope = " and an independent random slope on the cluster-centred modifier" * plan.slope_varies
    model = (
        f"by a linear mixed model, fitted by restricted maximum likelihood, with {fixed}, and with "
        f"a random cluster intercept{slope}."
    )
    if not plan.binary:
        return f"The continuous outcome will be analysed {model}"
    scale = " on the risk-difference scale" * (plan.scale == "difference")
    cell = "each subgroup of each arm" if "prevalence" in plan.values else "each arm"
    text = (
        f"The binary outcome will be analysed{scale} {model} In {cell}, the variance components "
        "will be proportional to p(1 − p) at the observed risk."
    )
    if plan.scale == "difference":
        return text
    return (
        f"{text} Population-averaged {MEASURES[plan.scale]}s will be formed from the "
        f"{'four' if plan.has_modifier else 'two'} fitted risks, and their logarithms tested by "
        "the delta method."
    )


def _adjustment(plan: Plan) -> str:
    if plan.adjust == "baseline":
        own = ", and for each participant’s deviation from it" * bool(plan.values["iac"])
        return f"It will adjust for the cluster’s mean outcome at baseline{own}."
    count = plan.cluster_covariates
    covariates = ["the participants’ own covariates"] * bool(plan.pick("r2_within"))
    covariates += [f"{count} cluster-level covariate{'s' * (count > 1)}"] * bool(count)
    return f"It will adjust for {_listed(covariates)}." if covariates else ""


def _tests(plan: Plan) -> str:
    df, alpha = f"{plan.n - 2 - plan.cluster_covariates:,}", plan.values["alpha"]
    if plan.targets == ["omnibus"]:
        by = {
            "satterthwaite": "an F test with 2 and Satterthwaite’s degrees of freedom",
            "t": f"an F test with 2 and {df} degrees of freedom",
            "normal": "a Wald χ² test with 2 degrees of freedom",
        }[plan.test("omnibus")]
        return f"We will test for {_aims(plan)} at the level {alpha:g}, by {by}."
    tests = {
        "satterthwaite": "a t test with Satterthwaite’s degrees of freedom",
        "t": f"a t test with {df} degrees of freedom",
        "normal": "a Wald test with the normal approximation",
    }
    used = [tests[plan.test(target)] for target in plan.targets]
    by = used[0] if len(set(used)) == 1 else f"{used[0]} and {used[1]}, respectively"
    how = f"at the two-sided level {alpha:g}, by {by}"
    if plan.targets == ["both"]:
        return (
            f"We will test {AIMS['each'].phrase} {how}, and claim an effect in both only if both "
            "tests reject (an intersection-union test)."
        )
    return f"We will test {_aims(plan)} {how}."


def _outcome(plan: Plan) -> str:
    def by_arm(control: float, treated: float) -> str:
        return f"{_percent(control)} under control and {_percent(treated)} under the intervention"

    if not plan.binary:
        return f"an outcome standard deviation (SD) of {plan.values['sd_y']:g}"
    risks = plan.assumptions["risks"]
    if not plan.risks_by_subgroup:
        return f"risks of {by_arm(*risks)},"
    first, second = (by_arm(*pair) for pair in zip(*risks, strict=True))
    return f"risks of {first} in the subgroup with x = 0, of {second} in that with x = 1,"


def _assumptions(plan: Plan) -> str:
    values = plan.values
    text = (
        f"We assumed {_outcome(plan)} and an outcome intracluster correlation (ICC) "
        f"{_amount(plan.iccs['icc_y'])}"
    )
    if not plan.has_modifier:
        return f"{text}."
    modifier = (
        f"binary, with a prevalence of {_percent(values['prevalence'])}"
        if "prevalence" in values
        else f"continuous, with an SD of {values['sd_x']:g}"
    )
    text += (
        f", {'both ' * (not plan.binary)}conditional on the modifier. The modifier x is {modifier} "
        f"and an ICC {_amount(plan.iccs['icc_x'])}."
    )
    if plan.slope_varies:
        return (
            f"{text} We let the outcome’s slope on the modifier vary between clusters, with an SD "
            f"{_amount(plan.assumptions['slope_sd'])} in outcome SDs per modifier SD."
        )
    return f"{text} The outcome’s slope on it is taken to be the same in all clusters of an arm."


def _one_risk(plan: Plan) -> str:
    if not plan.binary or plan.risks_by_subgroup or not plan.has_modifier:
        return ""
    return (
        "One risk for each arm assumes that the modifier does not predict the outcome under "
        "control; if it does, power can be lower."
    )


def _explained(plan: Plan) -> str:
    """What the adjustment is taken to explain."""
    values = plan.values
    if plan.adjust == "baseline":
        return (
            f"The baseline{', which is not the modifier,' * plan.has_modifier} is taken to have a "
            f"cluster autocorrelation of {values['cac']:g} and an individual autocorrelation of "
            f"{values['iac']:g} with the outcome."
        )
    if plan.adjust == "covariates":
        return (
            f"{'Beyond the modifier, the' if plan.has_modifier else 'The'} covariates are taken to "
            f"explain {_percent(values['r2_within'])} of the variance within clusters and "
            f"{_percent(values['r2_between'])} of that between them."
        )
    return ""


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
    aims = _aims(plan) + " in the worst case over the ranges below" * (not plan.known)
    goal = f"{_percent(values['power'])} power for {aims}"
    even = values.get("rounding") == "balanced"
    if plan.question == "size":
        return f"With the number of clusters fixed, this is the smallest size that gives {goal}."
    if plan.question == "clusters":
        return f"This is the smallest {'even ' * even}number of such clusters that gives {goal}."
    rule = f"the least costly one with {goal}"
    if plan.question == "budget":
        several = plan.targets == ["each"] or len(plan.targets) == 2
        tested = "the weaker of the tests of" if several else "the test of"
        rule = (
            f"the most powerful for a budget of {money(values['total'])}, judged by {tested} {aims}"
        )
    if plan.by_efficiency:
        by_power = values.get("criterion") == "power"
        measure = "power of the normal test" if by_power else "relative efficiency"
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
    text = f"With costs of {pair(*control)}{' enrolled' * bool(values['dropout'])}"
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
    over = "" if plan.known else " over these ranges"
    if plan.of_subgroups:
        ((target, bounds),) = plan.bounds.items()
        first, second = (_effect(plan, target, each) for each in plan.subgroup_effects)
        weaker = "the weaker of the tests of " * (target == "each")
        text = (
            f"With {first} at x = 0 and {second} at x = 1, power{over} is {power_range(bounds)} "
            f"for {weaker}{_aims(plan)}."
        )
    else:
        powers = [
            f"{power_range(bounds)} for {_effect(plan, target, plan.effect(target))}"
            for target, bounds in plan.bounds.items()
        ]
        text = f"Power{over} is {', and '.join(powers)}."
    if plan.question != "design" or not plan.detectable:
        return text
    smallest = [_effect(plan, t, float(f"{size:.3g}")) for t, size in plan.detectable.items()]
    where = {"subgroup_0": " at x = 0", "subgroup_1": " at x = 1"}.get(
        plan.targets[0], " common to both subgroups" * plan.of_subgroups
    )
    worst = "" if plan.known else ", even in the worst case"
    return (
        f"{text} With {_percent(plan.values['power'])} power, the trial can detect "
        f"{' and '.join(smallest)}{where}{worst}."
    )


def _effect(plan: Plan, target: str, size: float) -> str:
    if plan.scale != "difference":
        measure = MEASURES[plan.scale]
        if target == "hte":
            return f"a ratio of {size:.3g} between the two subgroups’ {measure}s"
        if target == "ate" and plan.risks_by_subgroup:
            return f"a prevalence-weighted geometric mean {measure} of {size:.3g}"
        return f"{'an' if plan.scale == 'odds' else 'a'} {measure} of {size:.3g}"
    amount = f"{100 * size:g} percentage points" if plan.binary else f"{size:g}"
    amount = amount.replace("-", "−")
    if target != "hte":
        effect = "an average effect" if target == "ate" else "an effect"
        return f"{'a risk difference' if plan.binary else effect} of {amount}"
    if "prevalence" in plan.values:
        return f"a difference of {amount} between the two subgroups’ treatment effects"
    return f"an interaction of {amount} per unit of the modifier"


def _source(plan: Plan) -> str:
    values = plan.values
    extensions = {
        "a random slope": plan.slope_varies,
        "a binary outcome": plan.binary,
        "the subgroups’ effects (after Wang, Goldfeld, Taljaard and Li 2024)": plan.of_subgroups,
        "a baseline (after Teerenstra et al. 2012)": plan.adjust == "baseline",
        "covariates": plan.adjust == "covariates",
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
