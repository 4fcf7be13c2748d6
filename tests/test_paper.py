"""`crtdesign.paper` against the printed paper, and the fast searches against its algorithms."""

import ast
import inspect

import numpy as np
import oracle
import pytest
from pytest import approx

import crtdesign as crt
from crtdesign import paper


def whole(m, budget):
    return int(m + 1e-9), int(paper.clusters(int(m + 1e-9), budget) + 1e-9)


def test_it_imports_nothing_of_the_package():
    tree = ast.parse(inspect.getsource(paper))
    modules = {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    modules |= {node.names[0].name for node in ast.walk(tree) if isinstance(node, ast.Import)}
    assert modules == {"typing", "numpy", "scipy.special"}


def test_the_library_takes_equation_3_from_it(monkeypatch):
    before = crt.var_hte(22, 62, icc_y=0.05, icc_x=0.75)
    information = paper.information
    monkeypatch.setattr(paper, "information", lambda *given: 2 * information(*given))
    assert crt.var_hte(22, 62, icc_y=0.05, icc_x=0.75) == approx(before / 2)


@pytest.mark.parametrize("row", oracle.reference("table2_lod"))
def test_table_2(row):
    budget = paper.Budget(row["total"], row["per_cluster"], row["per_person"])
    m, n = whole(paper.lod_size(budget, row["icc_y"], row["icc_x"]), budget)
    assert (m, n) == (row["m"], row["n"])
    variance = paper.var_hte(m, n, row["icc_y"], row["icc_x"])
    assert paper.power(0.2, variance) == approx(row["power_hte"], abs=5e-4)


@pytest.mark.parametrize(("costs", "printed"), [(oracle.K10, (22, 62)), (oracle.K20, (33, 18))])
def test_the_maximin_designs_of_section_3(costs, printed):
    budget, grids = paper.Budget(*costs), (np.linspace(0.005, 0.2, 40), np.linspace(0.1, 1, 10))
    sizes = np.arange(2, int(oracle.Problem(costs).m_top) + 1)
    assert whole(paper.maximin_size(sizes, budget, *grids), budget) == printed


@pytest.mark.parametrize("seed", range(30))
def test_the_library_agrees_with_the_formulas_the_propositions_and_the_algorithms(seed):
    rng = np.random.default_rng(seed)
    costs = rng.uniform(3e4, 1.5e5), rng.uniform(200, 2000), rng.uniform(30, 100)
    plain, budget, weight = paper.Budget(*costs), crt.Budget(*costs), rng.uniform() * (seed % 2)
    icc_y, icc_x = np.sort(rng.uniform(0.03, 0.5, 2) ** 2), np.sort(rng.uniform(size=2))
    known, sds = {"icc_y": icc_y[1], "icc_x": icc_x[1]}, {"sd_y": 3, "allocation": 0.3}

    variance = paper.var_hte(20, 30, sd_x=2, **known, **sds)
    assert variance == approx(oracle.var_hte(20, 30, *known.values()) * 9 / 4 / 0.84)
    assert crt.var_hte(20, 30, sd_x=2, **known, **sds) == approx(variance)
    assert crt.var_ate(20, 30, **known, **sds) == approx(paper.var_ate(20, 30, icc_y[1], **sds))
    theta = paper.compound_criterion(20, plain, weight=weight, **known)
    assert crt.relative_efficiency(20, budget, weight=weight, **known) == approx(theta)
    size = paper.compound_lod_size(plain, weight=weight, **known)
    assert size == approx(oracle.Problem(costs).real_lod(*known.values(), weight), rel=1e-4)
    assert crt.lod(budget, weight=weight, **known).m_real == approx(size)

    sizes = np.arange(2, int(budget.size_range()[1]) + 1)
    grids = np.geomspace(*icc_y, 400), np.linspace(*icc_x, 3)
    if weight:
        expected = paper.compound_maximin_size(sizes, plain, *grids, weight)
    else:
        expected = paper.maximin_size(sizes, plain, *grids)
    assert crt.maximin(budget, icc_y=icc_y, icc_x=icc_x, weight=weight).m == expected
