"""A modifier whose slope varies between clusters."""

import numpy as np
import oracle
import pytest
from pytest import approx
from scipy.stats import gamma

import crtdesign as crt


def gls_variances(m, n, rho, rho_x, tau):
    """From the full covariance matrices, for an x whose sums of squares are the expected ones."""
    inside = np.linspace(-1, 1, m)
    inside *= np.sqrt((m - 1) * (1 - rho_x) / (inside @ inside))
    covariance = rho + tau**2 * np.outer(inside, inside) + (1 - rho) * np.eye(m)
    total = 0
    for arm, sign in [(0, -1), (0, 1), (1, -1), (1, 1)]:
        x = sign * np.sqrt((1 + (m - 1) * rho_x) / m) + inside
        design = np.column_stack([np.ones(m), np.full(m, arm), x, arm * x])
        total = total + n / 4 * design.T @ np.linalg.solve(covariance, design)
    return np.diag(np.linalg.inv(total))[[1, 3]]


@pytest.mark.parametrize("seed", range(12))
def test_the_variance_is_that_of_generalised_least_squares(seed):
    rng = np.random.default_rng(seed)
    m, (rho, rho_x, tau) = int(rng.integers(2, 80)), rng.uniform(0, [0.5, 1, 0.5])
    ate, hte = gls_variances(m, 40, rho, rho_x, tau)
    assert crt.var_hte(m, 40, icc_y=rho, icc_x=rho_x, slope_sd=tau) == approx(hte, rel=1e-9)
    assert crt.var_ate(m, 40, icc_y=rho) == approx(ate, rel=1e-9)


def test_one_cluster_tells_at_most_one_over_tau_squared_within():
    assert crt.var_hte(1e9, 4, icc_y=0.05, icc_x=0, slope_sd=0.1) == approx(0.1**2, rel=1e-5)


@pytest.mark.parametrize("tau", [0.05, 0.1, 0.2])
def test_unequal_sizes_cost_what_their_average_says(tau):
    sizes = gamma.ppf(np.linspace(0, 1, 4001)[1::2], 4, scale=15)
    average = oracle.information(sizes, 0.02, 0.05, tau).mean()
    options = {"icc_y": 0.02, "icc_x": 0.05, "slope_sd": tau}
    assert crt.var_hte(60, 4, cv=0.5, **options) == approx(1 / average, rel=0.008)
    assert crt.var_hte(60, 4, **options) < 0.98 / average


@pytest.mark.parametrize(("m", "slopes"), [(20, (0, 0.2)), (200, (0.1, 0.3)), (60, (0.2, 0.2))])
def test_bounds_are_over_the_whole_box_and_say_where(m, slopes):
    ranges = {"icc_y": (0.002, 0.1), "icc_x": (0.02, 0.95), "slope_sd": slopes}
    powers = oracle.power(
        0.2, 4 / 30 / oracle.information(m, *oracle.box(*ranges.values(), (60, 200, 5)))
    )
    bounds = crt.power_bounds(m, 30, effect=0.2, **ranges)
    assert (bounds.low, bounds.high) == approx((powers.min(), powers.max()), abs=2e-5)
    assert (bounds.low_slope_sd, bounds.high_slope_sd) == slopes[::-1]
    where = oracle.information(m, *bounds.high_at, bounds.high_slope_sd)
    assert oracle.power(0.2, 4 / 30 / where) == approx(bounds.high)
    assert f"τ = {slopes[1]}" in bounds._repr_html_()
