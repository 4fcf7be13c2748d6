import numpy as np
import oracle
import pytest
from pytest import approx
from scipy import integrate, stats

import crtdesign as crt


def gls_variances(sizes, icc_y, icc_x, allocation):
    """Invert the expected information matrix of (1, W, X, WX), built from covariance matrices."""
    information = np.zeros((4, 4))
    for m in sizes:
        precision = np.linalg.inv((1 - icc_y) * np.eye(m) + icc_y)
        covariate = (1 - icc_x) * np.eye(m) + icc_x
        by_term = np.diag([precision.sum(), np.trace(precision @ covariate)])
        information += np.kron(by_term, [[1, allocation], [allocation, allocation]])
    return np.diag(np.linalg.inv(information))[[1, 3]]


@pytest.mark.parametrize("m", [1, 2, 22])
@pytest.mark.parametrize("icc_y", [0, 0.05, 0.9])
@pytest.mark.parametrize("icc_x", [0, 0.05, 0.75, 1])
def test_variances_match_gls(m, icc_y, icc_x):
    ate, hte = gls_variances([m] * 10, icc_y, icc_x, 0.3)
    assert crt.var_ate(m, 10, icc_y=icc_y, sd_y=3, allocation=0.3) == approx(9 * ate)
    found = crt.var_hte(m, 10, icc_y=icc_y, icc_x=icc_x, sd_y=3, sd_x=2, allocation=0.3)
    assert found == approx(9 / 4 * hte)


def test_unequal_sizes_approximate_gls():
    ate, hte = gls_variances([14, 26] * 5, 0.05, 0.9, 0.5)
    assert crt.var_ate(20, 10, icc_y=0.05, cv=0.3) == approx(ate, rel=1e-3)
    assert crt.var_hte(20, 10, icc_y=0.05, icc_x=0.9, cv=0.3) == approx(hte, rel=1e-3)


@pytest.mark.parametrize("row", oracle.reference("peer_power"))
def test_power_matches_other_programs(row):
    names = ["m", "n", "icc_y", "sd_y", "allocation", "cv", "alpha", "effect"]
    function, extra = (
        (crt.power_ate, ["test"]) if row["target"] == "ate" else (crt.power_hte, ["icc_x", "sd_x"])
    )
    assert function(**{name: row[name] for name in names + extra}) == approx(row["power"], abs=1e-9)


@pytest.mark.parametrize("effect", [0, 0.1, -0.6, 3, 1e6])
def test_t_power_matches_its_integral(effect):
    signal, critical = effect / oracle.var_ate(20, 8, 0.1) ** 0.5, stats.t.isf(0.025, 6)

    def rejects(chi2):
        bound = critical * (chi2 / 6) ** 0.5
        return (stats.norm.sf(bound - signal) + stats.norm.cdf(-bound - signal)) * stats.chi2.pdf(
            chi2, 6
        )

    expected = integrate.quad(rejects, 0, np.inf)[0]
    assert crt.power_ate(20, 8, effect=effect, icc_y=0.1, test="t") == approx(expected, abs=1e-7)


def test_arrays_broadcast_and_scalars_stay_floats():
    m, icc = np.array([[5], [50]]), np.array([0.01, 0.1, 0.2])
    found = crt.power_hte(m, 30, effect=0.2, icc_y=icc, icc_x=0.5)
    assert found == approx(oracle.power(0.2, oracle.var_hte(m, 30, icc, 0.5)))
    assert type(crt.var_ate(5, 30, icc_y=0.1)) is float


@pytest.mark.parametrize(
    ("m", "n", "low", "high"), [(22, 62, 0.367, 0.972), (33, 18, 0.144, 0.728)]
)
def test_power_bounds_of_the_paper(m, n, low, high):
    bounds = crt.power_bounds(m, n, target="hte", effect=0.2, **oracle.PAPER)
    assert (bounds.low, bounds.high) == approx((low, high), abs=5e-4)
    assert (bounds.low_at, bounds.high_at) == ((0.2, 1), (0.2, 0.1))
    assert any("fewer than 30" in note for note in bounds.notes) == (n < 30)


def test_least_power_can_lie_inside_the_range():
    bounds = crt.power_bounds(100, 18, effect=0.2, icc_y=(0.005, 0.2), icc_x=0.5)
    assert (bounds.low, bounds.high) == approx((0.9052, 0.9724), abs=5e-5)
    assert bounds.low_at[0] == approx(0.083, abs=5e-4)


@pytest.mark.parametrize("seed", range(30))
def test_power_bounds_match_a_grid(seed):
    rng = np.random.default_rng(seed)
    m, cv = rng.integers(2, 500), rng.choice([0, rng.uniform()])
    icc_y, icc_x = tuple(np.sort(rng.uniform(0, 0.9, 2) ** 3)), tuple(np.sort(rng.uniform(size=2)))
    powers = oracle.power(0.1, oracle.hte_variances(m, 20, icc_y, icc_x, cv))
    bounds = crt.power_bounds(m, 20, effect=0.1, icc_y=icc_y, icc_x=icc_x, cv=cv)
    assert (bounds.low, bounds.high) == approx((powers.min(), powers.max()), abs=1e-5)
    assert bounds.low <= powers.min() + 1e-10
