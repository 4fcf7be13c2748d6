"""A plan as code: Python that gives the same design, and R for the analysis that it assumes."""

from dataclasses import fields, is_dataclass
from typing import Any

from .plan import Options, Plan


def _literal(value: Any) -> str:
    if is_dataclass(value):
        given = [each.name for each in fields(value) if getattr(value, each.name) != each.default]
        listed = ", ".join(f"{name}={_literal(getattr(value, name))}" for name in given)
        return f"crt.{type(value).__name__}({listed})"
    if isinstance(value, str):
        return f'"{value}"'
    return repr(value).removesuffix(".0")


def _call(opening: str, arguments: Options, **names: str) -> str:
    """A call with its arguments wrapped to lines of about 80 characters. `names` gives variables
    to write in place of values."""
    lines = [""]
    for name, value in arguments.items():
        argument = f" {name}={names.get(name) or _literal(value)},"
        if len(lines[-1] + argument) > 76:
            lines.append("")
        lines[-1] += argument
    return "\n".join([opening, *(f"   {line}" for line in lines if line), ")"])


def _finding_the_design(plan: Plan) -> list[str]:
    if plan.costed:
        function, arguments = plan.search
        found = _call(f"design = crt.{function.__name__}(", arguments)
        return [found, "print(design)", "m, n = design.m, design.n"]
    lines = [f"{name} = {value}" for name, value in plan.pick("m", "n").items()]
    if plan.question == "design":
        return lines
    unknown = "n" if plan.question == "clusters" else "m"
    names = [f"{unknown}_{each}" for each in plan.targets] if plan.targets[1:] else [unknown]
    for name, target in zip(names, plan.targets, strict=True):
        function, arguments = plan.requirement(target)
        lines.append(_call(f"{name} = crt.{function.__name__}(", arguments, m="m", n="n"))
    if len(names) > 1:
        lines.append(f"{unknown} = max({', '.join(names)})")
    return [*lines, 'print(f"{n:,} clusters of {m:,}")']


def python_code(plan: Plan) -> str:
    lines = ["import crtdesign as crt", "", *_finding_the_design(plan)]
    names = {"allocation": "design.allocation"} if plan.search_splits_arms else {}
    for target in plan.targets:
        options = plan.power_options(target)
        effect, power = _literal(options.pop("effect")), plan.values["power"]
        lines += [
            "",
            _call(f"{target} = dict(", options, **names),
            f"print(crt.power_bounds(m, n, effect={effect}, **{target}))",
        ]
        if target in plan.detectable:
            call = f"crt.detectable_effect(m, n, power={power}, **{target})"
            lines.append(f'print("Smallest effect:", {call})')
    return "\n".join(lines) + "\n"


def _fitting_in_r(plan: Plan) -> list[str]:
    lines, fixed, weights = [], "arm", ""
    intercept, slope = "1", "x_centred"
    if "hte" in plan.targets:
        lines.append("trial$x <- trial$x - mean(trial$x)")
        fixed = "arm * x"
    if plan.slope_varies:
        if plan.values.get("icc_x_high") == 1:
            lines.append("# Leave the random slope out if x is constant within clusters.")
        lines.append("trial$x_centred <- trial$x - ave(trial$x, trial$cluster)")
    if plan.pick("risks"):
        lines += [
            "trial$risk <- ave(trial$y, trial$arm)  # each arm has its own variance",
            "trial$s <- sqrt(trial$risk * (1 - trial$risk))",
        ]
        intercept, slope, weights = "0 + s", "I(s * x_centred)", "weights = 1 / s^2, "
    random = f"({intercept} | cluster)" + f" + (0 + {slope} | cluster)" * plan.slope_varies
    return [
        *lines,
        f"fit <- lmer(y ~ {fixed} + {random},",
        f"  data = trial, {weights}REML = TRUE)",
    ]


def r_code(plan: Plan) -> str:
    outcome = "y (0 or 1)" if plan.pick("risks") else "y"
    lines = [
        "library(lmerTest)",
        "# trial has one row for each person analysed, with the columns",
        f"# cluster, arm (0 control, 1 treated){', x' * ('hte' in plan.targets)} and {outcome}.",
        *_fitting_in_r(plan),
        'tests <- coef(summary(fit, ddf = "Satterthwaite"))',
    ]
    for target in plan.targets:
        row = '"arm"' if target == "ate" else '"arm:x"'
        statistic = f'-abs(tests[{row}, "t value"])'
        p_value = {
            "satterthwaite": f'tests[{row}, "Pr(>|t|)"]',
            "t": f"2 * pt({statistic}, df = ngrps(fit)[[1]] - 2)",
            "normal": f"2 * pnorm({statistic})",
        }[plan.test(target)]
        lines.append(f"(p_{target} <- {p_value})")
    return "\n".join(lines) + "\n"
