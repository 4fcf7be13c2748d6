"""The variance of the two estimators (equations 3 and 4 of the paper)."""

from .. import _checks as check
from .._checks import Numbers, plain
from .assumptions import Assumptions, assume
from .information import information


def variance(m: Numbers, n: Numbers, trial: Assumptions) -> Numbers:
    per_cluster = information(check.numbers("m", m), trial.low, trial)
    return plain(trial.unit_variance / (check.numbers("n", n) * per_cluster))


def var_hte(
    m: Numbers,
    n: Numbers,
    *,
    icc_y: Numbers,
    icc_x: Numbers,
    sd_y: Numbers = 1.0,
    sd_x: Numbers = 1.0,
    allocation: Numbers = 0.5,
    cv: Numbers = 0.0,
) -> Numbers:
    """Variance of the treatment-by-covariate interaction with `n` clusters of size `m`.

    Var = sd_y² / (n·π(1−π)·sd_x²·I), where π is `allocation`, D = 1 + (m−1)ρ and
    I = (m−1)(1−ρx)/(1−ρ) + (1 + (m−1)ρx)/D. This is equation 3 of the paper. With unequal
    cluster sizes, `m` is their mean and `cv` their coefficient of variation. Arrays broadcast.

    >>> round(var_hte(22, 62, icc_y=0.05, icc_x=0.75), 5)
    0.00471
    """
    return variance(m, n, assume(locals(), "arrays", hte=True))


def var_ate(
    m: Numbers,
    n: Numbers,
    *,
    icc_y: Numbers,
    sd_y: Numbers = 1.0,
    allocation: Numbers = 0.5,
    cv: Numbers = 0.0,
) -> Numbers:
    """Variance of the average treatment effect with `n` clusters of size `m`.

    Var = sd_y²·(1 + (m−1)ρ) / (n·m·π(1−π)), equation 4 of the paper. It equals the variance
    of the HTE for a cluster-level covariate with unit SD. Arrays broadcast.

    >>> round(var_ate(22, 62, icc_y=0.05), 5)
    0.00601
    """
    return variance(m, n, assume(locals(), "arrays", hte=False))
