"""The analysis that a plan's power assumes, as lines of R."""

from .plan import Plan

# The effects that each test is made from.
_CONTRASTS = {
    "each": ["subgroup_0", "subgroup_1"],
    "both": ["subgroup_0", "subgroup_1"],
    "omnibus": ["ate", "hte"],
}
# As weights on the model's terms, and on the fitted risks (control at x = 0 and 1, then treated).
_ON_TERMS = {
    "ate": 'term("arm")',
    "hte": 'term("arm:x")',
    "subgroup_0": 'term("arm") - p * term("arm:x")',
    "subgroup_1": 'term("arm") + (1 - p) * term("arm:x")',
}
_ON_RISKS = {
    "ate": "c(p - 1, -p, 1 - p, p)",
    "hte": "c(1, -1, -1, 1)",
    "subgroup_0": "c(-1, 0, 1, 0)",
    "subgroup_1": "c(0, -1, 0, 1)",
}
# A ratio's link, and what divides a risk's gradient to give the link's.
_LINKS = {"ratio": ("log", "risk"), "odds": ("qlogis", "(risk * (1 - risk))")}


def r_code(plan: Plan) -> str:
    by_contrast = plan.of_subgroups or plan.scale != "difference"
    lines = ["library(lmerTest)", *_columns(plan)]
    if by_contrast and plan.has_modifier:
        lines.append("p <- mean(trial$x > min(trial$x))")
    lines += _fitting(plan)
    lines += _testing_contrasts(plan) if by_contrast else _testing_terms(plan)
    return "\n".join(lines) + "\n"


def _covariates(plan: Plan) -> list[str]:
    if plan.adjust == "baseline":
        return ["baseline_mean", *["baseline_centred"] * bool(plan.values["iac"])]
    of_clusters = [f"w{each + 1}" for each in range(plan.cluster_covariates)]
    return [*["z"] * bool(plan.pick("r2_within")), *of_clusters]


def _columns(plan: Plan) -> list[str]:
    x = ", x (0 or 1)" if "prevalence" in plan.values else ", x" * plan.has_modifier
    lines = [
        "# trial has one row for each person analysed, with the columns",
        f"# cluster, arm (0 control, 1 treated){x} and y{' (0 or 1)' * plan.binary}.",
    ]
    if plan.adjust == "baseline":
        lines.append("# baseline is the outcome before randomization.")
        if not plan.values["iac"]:
            lines.append("# If other people were measured then, give each row its cluster's mean.")
    elif covariates := _covariates(plan):
        if "z" in covariates:
            lines.append("# z stands for the covariates of people: add a term for each.")
        if plan.cluster_covariates:
            named = ", ".join(covariates[-plan.cluster_covariates :])
            lines.append(f"# The covariates of whole clusters are {named}.")
    return lines


def _scaling(plan: Plan) -> list[str]:
    lines = ["# Each arm has its own variance.", "trial$risk <- ave(trial$y, trial$arm)"]
    if "prevalence" in plan.values:  # a modifier that predicts the outcome changes its variance
        lines += [
            "# So has each subgroup of an arm, unless all its outcomes are the same.",
            "own <- ave(trial$y, trial$arm, trial$x)",
            "trial$risk <- ifelse(own > 0 & own < 1, own, trial$risk)",
        ]
    return [*lines, "trial$s <- sqrt(trial$risk * (1 - trial$risk))"]


def _fitting(plan: Plan) -> list[str]:
    lines, weights = [], ""
    intercept, slope = "1", "x_centred"
    if plan.binary:
        lines += _scaling(plan)
        intercept, slope, weights = "0 + s", "I(s * x_centred)", "weights = 1 / s^2, "
    if plan.has_modifier:
        lines.append("trial$x <- trial$x - mean(trial$x)")
    if plan.slope_varies:
        if plan.values.get("icc_x_high") == 1:
            lines.append("# Leave the random slope out if x is constant within clusters.")
        lines.append("trial$x_centred <- trial$x - ave(trial$x, trial$cluster)")
    covariates = _covariates(plan)
    if "baseline_mean" in covariates:
        lines.append("trial$baseline_mean <- ave(trial$baseline, trial$cluster)")
    if "baseline_centred" in covariates:
        lines.append("trial$baseline_centred <- trial$baseline - trial$baseline_mean")
    fixed = " + ".join(["arm * x" if plan.has_modifier else "arm", *covariates])
    random = f"({intercept} | cluster)" + f" + (0 + {slope} | cluster)" * plan.slope_varies
    gap = "\n  " if covariates else " "
    return [
        *lines,
        f"fit <- lmer(y ~ {fixed} +{gap}{random},",
        f"  data = trial, {weights}REML = TRUE)",
    ]


def _plain_df(plan: Plan) -> str:
    return f"ngrps(fit)[[1]] - {2 + plan.cluster_covariates}"


def _testing_terms(plan: Plan) -> list[str]:
    lines = ['tests <- coef(summary(fit, ddf = "Satterthwaite"))']
    for target in plan.targets:
        row = '"arm"' if target == "ate" else '"arm:x"'
        statistic = f'-abs(tests[{row}, "t value"])'
        p_value = {
            "satterthwaite": f'tests[{row}, "Pr(>|t|)"]',
            "t": f"2 * pt({statistic}, df = {_plain_df(plan)})",
            "normal": f"2 * pnorm({statistic})",
        }[plan.test(target)]
        lines.append(f"(p_{target} <- {p_value})")
    return lines


def _estimating(plan: Plan, names: list[str]) -> list[str]:
    """Lines that give `effect`, and `gradient`: its derivatives by the fixed effects."""

    def rows(weights: dict[str, str]) -> str:
        listed = ",\n  ".join(f"{name} = {weights[name]}" for name in names)
        return f"rbind(\n  {listed})" if names[1:] else f"rbind({listed})"

    if plan.scale == "difference":
        return [
            "term <- function(name) as.numeric(names(fixef(fit)) == name)",
            f"gradient <- {rows(_ON_TERMS)}",
            "(effect <- drop(gradient %*% fixef(fit)))",
        ]
    link, divisor = _LINKS[plan.scale]
    order, weights = "control, then treated", {"ate": "c(-1, 1)"}
    cells = "~ arm, data.frame(arm = 0:1)"
    if plan.has_modifier:
        order, weights = "control at x = 0 and 1, then treated", _ON_RISKS
        cells = "~ arm * x, expand.grid(x = 0:1 - p, arm = 0:1)"
    return [
        f"# The delta method on the fitted risks: {order}.",
        f"cells <- model.matrix({cells})",
        "risk <- drop(cells %*% fixef(fit))",
        f"contrast <- {rows(weights)}",
        f"gradient <- contrast %*% (cells / {divisor})",
        f"effect <- drop(contrast %*% {link}(risk))",
        "exp(effect)",
    ]


def _testing_contrasts(plan: Plan) -> list[str]:
    names = _CONTRASTS.get(plan.targets[0], plan.targets)
    lines = [
        *_estimating(plan, names),
        "covariance <- gradient %*% as.matrix(vcov(fit)) %*% t(gradient)",
    ]

    def df(target: str, satterthwaite: str) -> str:
        by_test = {"satterthwaite": satterthwaite, "t": _plain_df(plan), "normal": "Inf"}
        return by_test[plan.test(target)]

    if plan.targets == ["omnibus"]:
        denominator = df("omnibus", 'contestMD(fit, gradient)[["DenDF"]]')
        return [
            *lines,
            "statistic <- sum(effect * solve(covariance, effect)) / 2",
            f"df <- {denominator}",
            "(p_omnibus <- pf(statistic, 2, df, lower.tail = FALSE))",
        ]
    lines.append("statistic <- effect / sqrt(diag(covariance))")
    for name in names:
        lines += [
            "df <- " + df(name, f'contest1D(fit, gradient["{name}", ])[["df"]]'),
            f'(p_{name} <- 2 * pt(-abs(statistic[["{name}"]]), df))',
        ]
    return lines + ["(p_both <- max(p_subgroup_0, p_subgroup_1))"] * (plan.targets == ["both"])
