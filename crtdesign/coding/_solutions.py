"""Worked solutions of the lessons' code tasks. Students are shown them as they stand here."""

import numpy as np

import crtdesign as crt


def design_effect(m: int, icc_y: float) -> float:
    return 1 + (m - 1) * icc_y


def best_design(total: int, c: int, s: int, icc_y: float, icc_x: float) -> tuple[int, int]:
    variances = {}
    m = 2
    while (n := total // (c + s * m)) >= 6:
        variances[m, n] = crt.var_hte(m, n, icc_y=icc_y, icc_x=icc_x)
        m += 1
    return min(variances, key=lambda design: variances[design])


def maximin_size(sizes: list[int], scenarios: list[tuple[float, float]], budget: crt.Budget) -> int:
    def worst(m: int) -> float:
        scores = [crt.relative_efficiency(m, budget, icc_y=y, icc_x=x) for y, x in scenarios]
        return float(min(scores))

    return max(sizes, key=worst)


def compromise_size(keep: float, icc_y: float, icc_x: float, budget: crt.Budget) -> int:
    def efficiency(m: int, weight: float) -> float:
        return float(crt.relative_efficiency(m, budget, icc_y=icc_y, icc_x=icc_x, weight=weight))

    allowed = [m for m in range(2, 101) if efficiency(m, weight=1) >= keep]
    return max(allowed, key=lambda m: efficiency(m, weight=0))


def anova_icc(clusters: list[list[float]]) -> float:
    x = np.array(clusters)
    m = x.shape[1]
    between = m * x.mean(axis=1).var(ddof=1)
    within = x.var(axis=1, ddof=1).mean()
    return max(0, (between - within) / (between + (m - 1) * within))


def clusters_for(power: float, effect: float, m: int, icc_y: float, icc_x: float) -> int:
    n = 2
    while crt.power_hte(m, n, effect=effect, icc_y=icc_y, icc_x=icc_x) < power:
        n += 2
    return n


def rejection_rate(
    n: int, within: float, effect: float, slope_sd: float, rng: np.random.Generator
) -> float:
    from scipy import stats

    spread = np.sqrt(slope_sd**2 + 1 / within)
    control = rng.normal(0, spread, size=(4000, n // 2))
    treated = rng.normal(effect, spread, size=(4000, n // 2))
    return np.mean(stats.ttest_ind(treated, control, axis=1).pvalue < 0.05)


def subgroup_variances(var_ate: float, var_hte: float, prevalence: float) -> tuple[float, float]:
    return var_ate + prevalence**2 * var_hte, var_ate + (1 - prevalence) ** 2 * var_hte
