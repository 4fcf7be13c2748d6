"""The variance of the two estimators (equations 3 and 4 of the paper)."""

from .. import _checks as check
from .._checks import Numbers, plain
from .analysis import Analysis, checked_analysis
from .assumptions import ONE


def _variance(m: Numbers, n: Numbers, analysis: Analysis) -> Numbers:
    m, n, trial = check.numbers("m", m), check.numbers("n", n), analysis.trial
    return plain(analysis.variance(m, trial.arms(n), trial.low))


def var_hte(
    m: Numbers,
    n: Numbers,
    *,
    icc_y: Numbers,
    icc_x: Numbers,
    sd_y: Numbers = ONE,
    sd_x: Numbers = ONE,
    allocation: Numbers = 0.5,
    cv: Numbers = 0.0,
    slope_sd: Numbers = 0.0,
    prevalence: Numbers = None,
    risks: tuple[Numbers, Numbers] | None = None,
    dropout: Numbers = 0.0,
    icc_dropout: Numbers = 0.0,
) -> Numbers:
    """Variance of the treatment-by-covariate interaction with `n` clusters of size `m`.

    Var = sd_y² / (n·π(1−π)·sd_x²·I), where π is `allocation`, D = 1 + (m−1)ρ and
    I = (m−1)(1−ρx)/(1−ρ) + (1 + (m−1)ρx)/D. This is equation 3 of the paper. Arrays broadcast.

    The other options go beyond the paper, and mean the same in every function:

    - `cv`: cluster sizes vary about `m` with this coefficient of variation.
    - `slope_sd`: the SD of the modifier's slope between clusters, in outcome SDs per modifier SD.
    - `prevalence`: the modifier is binary, in place of `sd_x`.
    - `risks`: the outcome is binary with these risks (control, treated), in place of `sd_y`.
      Effects are then risk differences.
    - `dropout`: this share of the `m` enrolled is lost completely at random, and being lost has
      the ICC `icc_dropout` (1: whole clusters leave).

    >>> round(var_hte(22, 62, icc_y=0.05, icc_x=0.75), 5)
    0.00471
    """
    return _variance(m, n, checked_analysis(locals(), "arrays", "hte"))


def var_ate(
    m: Numbers,
    n: Numbers,
    *,
    icc_y: Numbers,
    sd_y: Numbers = ONE,
    allocation: Numbers = 0.5,
    cv: Numbers = 0.0,
    risks: tuple[Numbers, Numbers] | None = None,
    dropout: Numbers = 0.0,
    icc_dropout: Numbers = 0.0,
) -> Numbers:
    """Variance of the average treatment effect with `n` clusters of size `m`.

    Var = sd_y²·(1 + (m−1)ρ) / (n·m·π(1−π)), equation 4 of the paper. It equals the variance
    of the HTE for a cluster-level covariate with unit SD. The options are those of `var_hte`.

    >>> round(var_ate(22, 62, icc_y=0.05), 5)
    0.00601
    """
    return _variance(m, n, checked_analysis(locals(), "arrays", "ate"))
