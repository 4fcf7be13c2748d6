"""A plan in words for a protocol, and as Python that gives the same design."""

from dataclasses import is_dataclass
from typing import Any

from .. import __version__
from .._display import money
from .plan import Plan

CITATION = (
    "Ryan MM, Esserman D, Li F (2023). Maximin optimal cluster randomized designs for assessing "
    "treatment effect heterogeneity. Statistics in Medicine. doi:10.1002/sim.9830."
)
_AIMS = {"ate": "the average treatment effect", "hte": "the treatment-by-covariate interaction"}


def _literal(value: Any) -> str:
    if is_dataclass(value):
        fields = ", ".join(f"{name}={_literal(each)}" for name, each in vars(value).items())
        return f"crt.{type(value).__name__}({fields})"
    if isinstance(value, str):
        return f'"{value}"'
    return repr(value).removesuffix(".0")


def _call(opening: str, arguments: dict[str, Any], closing: str) -> str:
    """A call with its arguments wrapped to lines of about 80 characters."""
    lines = [""]
    for name, value in arguments.items():
        argument = f" {name}={_literal(value)},"
        if len(lines[-1] + argument) > 76:
            lines.append("")
        lines[-1] += argument
    return "\n".join([opening, *(f"   {line}" for line in lines if line), closing])


def python_code(plan: Plan) -> str:
    function, arguments = plan.search
    calls = [_call(f"design = crt.{function.__name__}(", arguments, ")"), "print(design)"]
    for target in plan.targets:
        opening = "print(crt.power_bounds(design.m, design.n,"
        calls.append(_call(opening, plan.power_options(target), "))"))
    return "\n".join(["import crtdesign as crt", "", *calls]) + "\n"


def _icc(value: Any) -> str:
    return f"between {value[0]:g} and {value[1]:g}" if isinstance(value, tuple) else f"of {value:g}"


def _assumptions(plan: Plan) -> str:
    values = plan.values
    text = (
        f"We assumed an outcome standard deviation of {values['sd_y']:g} and an outcome "
        f"intracluster correlation (ICC) {_icc(plan.iccs['icc_y'])}"
    )
    if "hte" in plan.targets:
        modifier = (
            f"a binary modifier with prevalence {values['prevalence']:g}"
            if "prevalence" in values
            else f"a continuous modifier with standard deviation {values['sd_x']:g}"
        )
        text += f", both conditional on {modifier} and an ICC {_icc(plan.iccs['icc_x'])}"
    if values["cv"]:
        return (
            f"{text}. Cluster sizes may vary with a coefficient of variation of {values['cv']:g}."
        )
    return f"{text}. Clusters are taken to be of equal size."


def _choice_of_design(plan: Plan) -> str:
    values, limits = plan.values, plan.limits
    aims = " and ".join(_AIMS[target] for target in plan.targets)
    worst = "" if plan.known else " in the worst case over the ICC ranges"
    if not plan.for_budget:
        rule = f"the least costly one with {100 * values['power']:g}% power for {aims}{worst}"
    else:
        measure = "power" if values.get("criterion") == "power" else "relative efficiency"
        rule = (
            f"the {'locally optimal' if plan.known else 'maximin'} design for a budget of "
            f"{money(values['total'])}: it maximises the {measure} for {aims}{worst}"
        )
        if len(plan.targets) == 2:
            rule += f", with weights {plan.weight:g} and {1 - plan.weight:g}"

    def allowed(low: int, high: int | None) -> str:
        return f"at least {low:,}" if high is None else f"{low:,} to {high:,}"

    even = ", even in number" if values["rounding"] == "balanced" else ""
    return (
        f"At a cost of {money(values['per_cluster'])} per cluster and "
        f"{money(values['per_person'])} per participant, the design is {rule}. We considered "
        f"{allowed(limits.n_min, limits.n_max)} clusters{even}, each of "
        f"{allowed(limits.m_min, limits.m_max)} participants."
    )


def methods_paragraph(plan: Plan) -> str:
    design, values = plan.design, plan.values
    share = values["allocation"]
    if share != 0.5:
        split = f"{100 * share:g}% of them to the intervention"
    else:
        split = "in a 1:1 ratio" if design.n % 2 == 0 else "as nearly 1:1 as possible"
    terms = ", the mean-centred modifier and their interaction" if "hte" in plan.targets else ""
    powers = []
    for target in plan.targets:
        by_t = target == "ate" and values["test"] == "t"
        test = f"t test, {design.n - 2:,} degrees of freedom" if by_t else "normal approximation"
        effect = "an average effect" if target == "ate" else "an interaction"
        unit = " per unit of the modifier" if target == "hte" else ""
        size = values[f"effect_{target}"]
        powers.append(f"{plan.power_text(target)} for {effect} of {size:g}{unit} ({test})")
    return " ".join(
        [
            f"We will randomize {design.n:,} clusters, {split}, with "
            f"{'on average ' * bool(values['cv'])}{design.m:,} participants each "
            f"({design.m * design.n:,} in all), at a cost of {money(design.cost)}.",
            "The continuous outcome will be analysed by a linear mixed model with a random cluster "
            f"intercept and a fixed effect of treatment{terms}.",
            _assumptions(plan),
            _choice_of_design(plan),
            f"In two-sided tests at level {values['alpha']:g}, power is {', and '.join(powers)}.",
            "These figures use the large-sample variances given by Ryan, Esserman and Li (2023), "
            f"as computed by crtdesign {__version__}, and make no allowance for dropout or for "
            "multiple testing.",
        ]
    )
