"""What lessons 5 to 7 add to the paper, by other routes than the package's.

Nothing here imports crtdesign. Everything is in SDs, with equal arms unless it says otherwise.
"""

from functools import cache

import numpy as np
import oracle
from scipy import stats

BMI, IFG = (0.028294, 0.054815), (0.031597, 0.011768)
ON_BMI, ON_IFG, ON_ATE = 0.375 * 4.031114 / 10.22906, 1.5 * 0.416648 / 10.26673, 1.5 / 10.22906
KDPP_RANGES = (0.005, 0.1), (0.1, 0.75)
GRANT = (0.01, 0.05), (0.01, 0.1)
Z = stats.norm.ppf([0.975, 0.8]).sum()


def parts(m, rho, rho_x, tau=0):
    """One cluster's within and between information, the first as what equation 3 leaves over."""
    between = (1 + (m - 1) * rho_x) / (1 + (m - 1) * rho)
    within = np.maximum(4 / oracle.var_hte(m, 1, rho, rho_x) - between, 1e-12)
    return 1 / (1 / within + tau**2), between


def information(m, rho, rho_x, tau=0):
    return sum(parts(m, rho, rho_x, tau))


def clusters_for(effect, per_cluster):
    """The least even n with 80% power, given one cluster's information."""
    return 2 * int(np.ceil(2 * (Z / effect) ** 2 / per_cluster))


def efficiencies(budget, rho, rho_x, tau):
    """Whole sizes that leave 6 clusters, and their efficiencies against the best real size."""
    problem = oracle.Problem(budget)

    def bought(m):
        return problem.n(m) * information(m, rho, rho_x, tau)

    m = problem.designs("floor")[0]
    return m, bought(m) / bought(problem.argmax(bought))


def lod(budget, rho, rho_x, tau):
    problem = oracle.Problem(budget)
    best = problem.argmax(lambda m: problem.n(m) * information(m, rho, rho_x, tau))
    return problem.whole(int(best + 1e-5))


@cache
def maximin(budget, icc_y, icc_x, top):
    box = [(y, x, t) for y, x in oracle.rectangle(icc_y, icc_x, 9) for t in np.linspace(0, top, 3)]
    m, curves = zip(*(efficiencies(budget, *point) for point in box), strict=True)
    worst = np.min(curves, axis=0)
    return *oracle.Problem(budget).whole(int(m[0][worst.argmax()])), worst.max()


def t_power(shift, df):
    return stats.ncf.sf(stats.t.isf(0.025, df) ** 2, 1, df, shift**2 + 1e-12)


def real_power(m, n, effect, rho, rho_x, tau=0):
    """Power with Satterthwaite's test, averaged over each arm's random information on a grid of
    its quantiles. At ρₓ = 1 this is the exact regression on cluster means."""
    (within, between), k = parts(m, rho, rho_x, tau), n / 2
    lost = tau**2 * within
    within *= 1 - 2 * lost * (1 - lost) / (m - 1)
    mean = k * within + (k - 1) * between
    variance = 2 * (k - 1) * between**2 + 2 * k * (within * (1 - lost)) ** 2 / (m - 1)
    arm = stats.gamma.ppf(np.arange(0.5, 60) / 60, mean**2 / variance, scale=variance / mean)
    s = (k - 1) * between / mean
    df = 1 / (s**2 / (n - 2 - 2 * s) + (1 - s) ** 2 / ((n if tau else n * (m - 1)) - 2 * (1 - s)))
    return t_power(effect / np.sqrt(1 / arm + 1 / arm[:, None]), df).mean()


def lowest_real_power(m, n, effect, icc_y, icc_x, tau):
    return min(real_power(m, n, effect, y, x, tau) for y in icc_y for x in icc_x)


def false_alarms(m, tau, rho=0.03, rho_x=0.05):
    """A normal test whose standard error leaves τ out: each source keeps its weight."""
    within, between = parts(m, rho, rho_x)
    inflation = 1 + (tau * within) ** 2 / (within + between)
    return 2 * stats.norm.sf(1.96 / np.sqrt(inflation))


def after_dropout(m, rho, rho_x, dropout, icc_dropout=0):
    """A cluster's mean information, summed over how many of its people stay."""
    stay = np.arange(m + 1)
    if icc_dropout == 1 or not dropout:
        return (1 - dropout) * information(m, rho, rho_x)
    if icc_dropout:
        total = 1 / icc_dropout - 1
        chances = stats.betabinom.pmf(stay, m, (1 - dropout) * total, dropout * total)
    else:
        chances = stats.binom.pmf(stay, m, 1 - dropout)
    return chances[1:] @ information(stay[1:], rho, rho_x)


def dearer_arm(extra_per_cluster, extra_per_person):
    """K-DPP's best (m, control, treated) at λ = 0.6 by trying all, and what equal arms lose."""
    m, control = np.arange(8, 41)[:, None], np.arange(3, 143)
    costs = 100 + 5 * m, 100 + extra_per_cluster + (5 + extra_per_person) * m
    treated = np.maximum((20_000 - control * costs[0]) // costs[1], 0)
    per_cluster = [information(m, BMI[0], rho_x) for rho_x in (1, BMI[1])]
    price = (np.sqrt(costs[0]) + np.sqrt(costs[1])) ** 2
    blend = sum(w * i / (i / price).max() for w, i in zip((0.6, 0.4), per_cluster, strict=True))
    score = blend * control * treated / (control + treated) * (treated >= 3)
    i, j = np.unravel_index(score.argmax(), score.shape)
    equal = (blend * (20_000 // sum(costs)) / 2).max()
    return int(m[i, 0]), int(control[j]), int(treated[i, j]), score.max() / equal - 1
