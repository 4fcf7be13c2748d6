"""Expected values by another route: the paper's equations as printed, and brute force.

Nothing here imports crtdesign.
"""

import csv
from functools import cache
from pathlib import Path

import numpy as np
from scipy.stats import norm

K10, K20, KDPP = (100_000, 500, 50), (100_000, 2000, 100), (20_000, 100, 5)
PAPER = {"icc_y": (0.005, 0.2), "icc_x": (0.1, 1)}


def reference(name):
    """The rows of a file in tests/reference, with numbers as floats."""

    def cell(text):
        try:
            return float(text)
        except ValueError:
            return text

    with open(Path(__file__).with_name("reference") / f"{name}.csv") as file:
        return [{key: cell(text) for key, text in row.items()} for row in csv.DictReader(file)]


def var_ate(m, n, rho, cv=0):
    """Equation 4 with equal arms and unit SD, and Tong et al.'s factor for unequal sizes."""
    d = 1 + (m - 1) * rho
    return 4 * d / (n * m) / (1 - cv**2 * m * rho * (1 - rho) / d**2)


def var_hte(m, n, rho, rho_x, cv=0):
    """Equation 3, likewise."""
    d, e = 1 + (m - 1) * rho, 1 + (m - 2) * rho - (m - 1) * rho_x * rho
    factor = 1 - cv**2 * m * rho * (1 - rho) * (rho_x - rho) / (e * d**2)
    return 4 * (1 - rho) * d / (n * m * e) / factor


def power(effect, variance, alpha=0.05):
    return norm.cdf(abs(effect) / np.sqrt(variance) - norm.isf(alpha / 2))


class Problem:
    """A budget with limits, solved by trying everything."""

    def __init__(self, budget, n_min=6, n_max=None, m_min=2, m_max=None, cv=0):
        self.total, self.c, self.s = budget
        self.n_min, self.n_max, self.m_min, self.cv = n_min, n_max or np.inf, m_min, cv
        self.m_top = min(m_max or np.inf, (self.total / n_min - self.c) / self.s)
        self.least = cache(self.least)

    def n(self, m):
        return np.minimum(self.n_max, self.total / (self.c + self.s * m))

    def argmax(self, function):
        """The best real m, on ever finer grids."""
        low, high = self.m_min, self.m_top
        for _ in range(4):
            grid = np.geomspace(low, high, 300)
            best = np.argmax(function(grid))
            low, high = grid[max(best - 1, 0)], grid[min(best + 1, 299)]
        return grid[best]

    def least(self, rho, rho_x):
        m = self.argmax(lambda m: -var_hte(m, self.n(m), rho, rho_x, self.cv))
        return var_hte(m, self.n(m), rho, rho_x, self.cv)

    def criterion(self, m, rho, rho_x, weight=0, n=None):
        n = self.n(m) if n is None else n
        ate = self.least(rho, 1) / var_ate(m, n, rho, self.cv)
        hte = self.least(rho, rho_x) / var_hte(m, n, rho, rho_x, self.cv)
        return weight * ate + (1 - weight) * hte

    def real_lod(self, rho, rho_x, weight=0):
        return self.argmax(lambda m: self.criterion(m, rho, rho_x, weight))

    def lod(self, rho, rho_x, weight=0):
        return self.whole(int(self.real_lod(rho, rho_x, weight) + 1e-5))

    def whole(self, m):
        return m, int(self.n(m) + 1e-9)

    def worst(self, m, icc_y, icc_x, weight=0, n=None):
        values = [self.criterion(m, y, x, weight, n) for y, x in rectangle(icc_y, icc_x)]
        return np.min(values, axis=0)

    def designs(self, rounding):
        """Every design that a rounding may choose from, as arrays of m and n."""
        m = np.arange(self.m_min, int(self.m_top + 1e-9) + 1)
        if rounding == "floor":
            return m, self.n(m)
        step = 2 if rounding == "balanced" else 1
        n = np.floor(self.n(m) + 1e-9) // step * step
        return m[n >= self.n_min], n[n >= self.n_min]

    def best(self, score, rounding="floor"):
        m, n = self.designs(rounding)
        scores = score(m, n)
        i = np.argmax(scores)
        return int(m[i]), int(n[i] + 1e-9), scores[i]

    def maximin(self, icc_y, icc_x, weight=0, rounding="floor"):
        return self.best(lambda m, n: self.worst(m, icc_y, icc_x, weight, n), rounding)


def rectangle(icc_y, icc_x, points=200):
    """A grid over the ICC ranges, its inside included, denser at small outcome ICCs."""
    ys = icc_y[0] + (icc_y[1] - icc_y[0]) * np.linspace(0, 1, points) ** 3
    return [(y, x) for y in np.unique(ys) for x in np.unique(np.linspace(*icc_x, 3))]


def hte_variances(m, n, icc_y, icc_x, cv=0):
    return np.array([var_hte(m, n, y, x, cv) for y, x in rectangle(icc_y, icc_x, 400)])


def cheapest(
    c, s, icc_y, icc_x, ate=None, hte=None, target=0.8, step=2, cv=0, alpha=0.05, **limits
):
    """(cost, m, n) of the least costly design with m up to 600 and n up to 2,000, or None."""
    m = np.arange(limits.get("m_min", 2), (limits.get("m_max") or 600) + 1)[:, None]
    n = np.arange(limits.get("n_min", 6), (limits.get("n_max") or 2000) + 1)
    enough = np.tile(n % step == 0, (len(m), 1))
    for effect, ends in [(ate, (1, 1)), (hte, icc_x)]:
        if effect:
            whole_arms = 4 * (n // 2) * (n - n // 2) / n
            variance = hte_variances(m, 1, icc_y, ends, cv).max(0) / whole_arms
            enough &= power(effect, variance, alpha) >= target
    cost = np.where(enough, n * (c + s * m), np.inf)
    i, j = np.unravel_index(cost.argmin(), cost.shape)
    return (cost[i, j], int(m[i, 0]), int(n[j])) if enough.any() else None


def costly_clusters():
    """What the index page must say after its button "Costly clusters"."""
    m, n, _ = Problem((100_000, 2000, 50)).maximin(**PAPER)
    return f"{n} clusters of {m} "


def information(m, rho, rho_x, tau=0):
    """One cluster's, from equation 3: only what is learnt within it is capped by the slope's SD."""
    between = (1 + (m - 1) * rho_x) / (1 + (m - 1) * rho)
    within = 4 / var_hte(m, 1, rho, rho_x) - between
    return within / (1 + tau**2 * within) + between


def box(icc_y, icc_x, slope_sd, points=(13, 21, 5)):
    """A grid over all three ranges, as columns."""
    axes = [np.linspace(*ends, n) for ends, n in zip([icc_y, icc_x, slope_sd], points, strict=True)]
    return [each.reshape(-1, 1) for each in np.meshgrid(*axes)]
