"""The variance of the two estimators (equations 3 and 4 of the paper)."""

from . import _checks as check
from ._checks import Numbers


def design_effect(m: Numbers, icc_y: Numbers) -> Numbers:
    return 1 + (m - 1) * icc_y


def within_information(m: Numbers, icc_y: Numbers, icc_x: Numbers) -> Numbers:
    """What comparing people inside one cluster tells about the HTE."""
    return (m - 1) * (1 - icc_x) / (1 - icc_y)


def between_information(m: Numbers, icc_y: Numbers, icc_x: Numbers) -> Numbers:
    """What comparing one cluster's mean with the others tells about the HTE."""
    return design_effect(m, icc_x) / design_effect(m, icc_y)


def information(m: Numbers, icc_y: Numbers, icc_x: Numbers, cv: Numbers = 0.0) -> Numbers:
    """One cluster's information on the HTE. With icc_x = 1 it is the information on the ATE.

    The last term is the second-order correction of Tong et al. for unequal cluster sizes.
    """
    inflation = design_effect(m, icc_y)
    return (
        within_information(m, icc_y, icc_x)
        + between_information(m, icc_y, icc_x)
        - (cv * m / inflation) ** 2 * icc_y * (icc_x - icc_y) / inflation
    )


def unit_variance(sd_y: Numbers, sd_x: Numbers, allocation: Numbers) -> Numbers:
    """The variance of an estimator in a trial whose total information is 1."""
    share = check.numbers("allocation", allocation)
    return (check.numbers("sd_y", sd_y) / check.numbers("sd_x", sd_x)) ** 2 / (share * (1 - share))


def plain(result: Numbers) -> Numbers:
    """A Python float for a single result, the array otherwise."""
    return result if result.ndim else float(result)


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
    per_cluster = information(
        check.numbers("m", m),
        check.numbers("icc_y", icc_y),
        check.numbers("icc_x", icc_x),
        check.numbers("cv", cv),
    )
    return plain(unit_variance(sd_y, sd_x, allocation) / (check.numbers("n", n) * per_cluster))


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
    return var_hte(m, n, icc_y=icc_y, icc_x=1.0, sd_y=sd_y, allocation=allocation, cv=cv)
