"""Power of the two tests at known ICCs (section 5 of the paper)."""

from .. import _checks as check
from .._checks import Numbers, plain
from .analysis import Analysis, checked_analysis
from .assumptions import ONE


def _power(m: Numbers, n: Numbers, effect: Numbers, analysis: Analysis) -> Numbers:
    curve = analysis.curve(check.numbers("m", m), analysis.trial.low)
    arms = analysis.checked_arms(check.numbers("n", n))
    return plain(curve(analysis.checked_effect("effect", effect, "arrays"), arms))


def power_ate(
    m: Numbers,
    n: Numbers,
    *,
    effect: Numbers = None,
    icc_y: Numbers,
    sd_y: Numbers = ONE,
    allocation: Numbers = 0.5,
    cv: Numbers = 0.0,
    alpha: Numbers = 0.05,
    test: str = "normal",
    icc_x: Numbers = None,
    slope_sd: Numbers = 0.0,
    prevalence: Numbers = None,
    risks: tuple[Numbers, Numbers] | None = None,
    dropout: Numbers = 0.0,
    icc_dropout: Numbers = 0.0,
) -> Numbers:
    """Power of the two-sided test of the average treatment effect. Arrays broadcast.

    test="normal" is Φ(|effect|/√Var − z[1−α/2]), as in the paper. test="t" uses the
    noncentral t distribution with n − 2 degrees of freedom, and both tails.
    test="satterthwaite" is the power of a REML fit tested with Satterthwaite's degrees of
    freedom; only this test is affected by a modifier in the model, which `icc_x` describes.
    With `risks`, the effect is their difference. The other options are those of `var_hte`.

    >>> round(power_ate(22, 62, effect=0.2, icc_y=0.05), 3)
    0.732
    """
    return _power(m, n, effect, checked_analysis(locals(), "arrays", "ate"))


def power_hte(
    m: Numbers,
    n: Numbers,
    *,
    effect: Numbers,
    icc_y: Numbers,
    icc_x: Numbers,
    sd_y: Numbers = ONE,
    sd_x: Numbers = ONE,
    allocation: Numbers = 0.5,
    cv: Numbers = 0.0,
    alpha: Numbers = 0.05,
    test: str = "normal",
    slope_sd: Numbers = 0.0,
    prevalence: Numbers = None,
    risks: tuple[Numbers, Numbers] | None = None,
    dropout: Numbers = 0.0,
    icc_dropout: Numbers = 0.0,
) -> Numbers:
    """Power of the two-sided test of the interaction. Arrays broadcast.

    `effect` is the change in the treatment effect per unit of the covariate. test="normal" is
    Φ(|effect|/√Var − z[1−α/2]), as in the paper. test="satterthwaite" is the power of a REML
    fit, with a random slope if `slope_sd` is above 0, tested with Satterthwaite's degrees of
    freedom. The other options are those of `var_hte`.

    >>> round(power_hte(22, 62, effect=0.2, icc_y=0.05, icc_x=0.75), 3)
    0.83
    """
    return _power(m, n, effect, checked_analysis(locals(), "arrays", "hte"))
