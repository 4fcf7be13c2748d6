"""Gauss rules: a few weighted values that stand for a whole distribution in an average."""

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from .._checks import Numbers

# Values and their probabilities, along the last axis.
Rule = tuple[Numbers, Numbers]


def normal_rule(count: int) -> Rule:
    values, weights = hermegauss(count)
    return values, weights / weights.sum()


def gamma_rule(cv: Numbers, count: int) -> Rule:
    """A gamma variable with mean 1."""
    spread, j = np.asarray(cv)[..., None] ** 2, np.arange(count)
    return _golub_welsch(1 + 2 * j * spread, j * spread * (1 + (j - 1) * spread))


def beta_rule(mean: Numbers, icc: Numbers, count: int) -> Rule:
    """Clusters' chances of a yes: beta distributed, so that yes or no has this mean and ICC."""
    total, j = 1 / np.clip(icc, 1e-12, 1 - 1e-9)[..., None] - 1, np.arange(count)
    mean = np.asarray(mean)[..., None]
    # The recurrence of Jacobi's polynomials, through the distribution's canonical moments.
    odd = (mean * total + j) / (total + 2 * j)
    even = j / (total + np.maximum(2 * j - 1, 1))
    rising, falling = (1 - even) * odd, (1 - np.roll(odd, 1, -1)) * even
    values, weights = _golub_welsch(rising + falling, np.roll(rising, 1, -1) * falling)
    return np.clip(values, 1e-15, 1 - 1e-15), weights


def product_rule(first: Rule, second: Rule) -> Rule:
    """The product of two independent variables."""
    values, weights = (
        a[..., :, None] * b[..., None, :] for a, b in zip(first, second, strict=True)
    )
    return values.reshape(*values.shape[:-2], -1), weights.reshape(*weights.shape[:-2], -1)


def _golub_welsch(diagonal: Numbers, squared_beside: Numbers) -> Rule:
    count = diagonal.shape[-1]
    lower = np.eye(count) * diagonal[..., None]
    lower += np.eye(count, k=-1) * np.sqrt(abs(squared_beside))[..., None]
    values, vectors = np.linalg.eigh(lower)
    return values, vectors[..., 0, :] ** 2
