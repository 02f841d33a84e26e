"""Proximal operators, and the costs' values and conjugates."""

import cvxpy as cp
import numpy as np
import oracles
import pytest
from cases import random_cost, random_set
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal
from oracles import INF, minimise, random_spd

import hjctl as hj
from hjctl import prox

D = np.array([0.5, 1, 2, 3, 7])
A = random_spd(np.random.default_rng(0), 5, 100)
OPERATORS = {
    "shrink1": (prox.shrink1, cp.norm1),
    "shrink2": (prox.shrink2, cp.norm2),
    "max_norm": (prox.max_norm, cp.norm_inf),
    "diagonal_norm": (lambda z, a: prox.ellipsoid_norm(z, a, D), lambda x: cp.norm(cp.multiply(np.sqrt(D), x))),
    "dense_norm": (lambda z, a: prox.ellipsoid_norm(z, a, A), lambda x: cp.norm(oracles.root(A) @ x)),
    "squared_l1": (prox.squared_l1, lambda x: cp.norm1(x) ** 2 / 2),
    "squared_l2": (prox.squared_l2, lambda x: cp.sum_squares(x) / 2),
    "squared_max": (prox.squared_max, lambda x: cp.norm_inf(x) ** 2 / 2),
    "diagonal": (lambda z, a: prox.quadratic(z, a, D), lambda x: D @ x**2 / 2),
    "singular": (lambda z, a: prox.quadratic(z, a, np.outer(D, D)), lambda x: (D @ x) ** 2 / 2),
    "dense": (lambda z, a: prox.quadratic(z, a, A), lambda x: cp.quad_form(x, A) / 2),
    "box": (lambda z, a: prox.support(z, a, hj.Box(-1, D)), lambda x: cp.sum(cp.maximum(-x, cp.multiply(D, x)))),
}


@pytest.mark.parametrize("alpha", [1e-3, 0.3, 1, 4, 200])
@pytest.mark.parametrize("name", OPERATORS)
def test_operators_agree_with_clarabel(rng, name, alpha):
    operator, function = OPERATORS[name]
    for z in (3 * rng.normal(size=5), np.array([2.0, -2, 0, 2, 1])):
        x = cp.Variable(5)
        objective = alpha * function(x) + cp.sum_squares(x - z) / 2
        least = minimise(objective, [])
        assert_allclose(operator(z, alpha), x.value, atol=1e-4)
        x.value = operator(z, alpha)
        assert objective.value <= least + 1e-9


@pytest.mark.parametrize("name", OPERATORS)
def test_zero_weight_changes_nothing_and_weights_broadcast(rng, name):
    operator, z = OPERATORS[name][0], rng.normal(size=(3, 5))
    assert_allclose(operator(z, 0), z, rtol=0, atol=1e-15)
    assert_array_equal(operator(z, [0.5, 1, 2])[2], operator(z[2], 2))
    assert_allclose(operator(np.zeros(5), 1), 0, atol=1e-15)


def all_costs(rng, n):
    costs = [
        random_cost(rng, kind, n, shifted=True) for kind in ("l2", "l1", "linf", "p", "small_p", "diagonal", "dense")
    ]
    for kind in ("box", "dense_ellipsoid", "p_ball", "small_p_ball", "l1_ball", "polytope", "polyhedron"):
        costs += [hj.LevelSet(random_set(rng, kind, n, shifted=True), m) for m in (0.75, 1, 2)]
    return costs


@pytest.mark.parametrize("alpha", [0.01, 1, 30])
def test_each_costs_prox_closes_fenchels_gap(rng, alpha):
    """x is the prox if and only if p = (z − x)/α has J(x) + J*(p) = ⟨p, x⟩."""
    for cost in all_costs(rng, 4):
        z = 3 * rng.normal(size=(4, 4))
        x = cost.prox(z, alpha)
        p = (z - x) / alpha
        assert_allclose(cost(x), oracles.cost_value(cost, x), atol=1e-9)
        assert_allclose(cost.conjugate(p), oracles.conjugate(cost, p), atol=1e-9)
        assert_allclose(cost(x) + cost.conjugate(p), (p * x).sum(1), atol=1e-8, rtol=1e-9, err_msg=repr(cost))


@pytest.mark.parametrize("alpha", [0.2, 1, 5])
@pytest.mark.parametrize("p", [1, 1.5, 2, INF])
def test_the_conjugates_prox_is_that_of_the_dual_norm(rng, p, alpha):
    z = rng.normal(size=(10, 6))
    assert_allclose(
        prox.conjugate(z, alpha, hj.SquaredNorm(p)), hj.SquaredNorm(oracles.dual(p)).prox(z, alpha), atol=1e-12
    )


def test_a_singular_weights_conjugate_is_infinite_off_its_range():
    assert hj.Quadratic([2, 0]).conjugate([[2, 0], [2, 1]]).tolist() == pytest.approx([1, INF])


def test_min_of_takes_the_best_member():
    cost = hj.MinOf(hj.SquaredNorm(center=[-2.0]), hj.SquaredNorm(center=[2.0], offset=0.5))
    z, grid = np.array([[-3.0], [0.1], [0.4]]), np.linspace(-5, 5, 100_001)[:, None]
    assert_allclose(cost(z), oracles.cost_value(cost, z))
    assert_allclose(cost.prox(z, 1), grid[np.argmin(cost(grid) + (grid.T - z) ** 2 / 2, axis=1)], atol=1e-4)
    assert_allclose(cost.conjugate(z), (z * grid.T - cost(grid)).max(axis=1), atol=1e-8)


vectors = arrays(float, 3, elements=st.floats(-10, 10) | st.just(0.0))


@given(vectors, vectors, st.floats(0, 5))
def test_stretches_are_global_minimisers(z, other, alpha):
    for operator, p in ((prox.stretch1, 1), (prox.stretch2, 2)):

        def objective(y, p=p):
            return (y - z) @ (y - z) / 2 - alpha * np.linalg.norm(y, p)

        assert objective(operator(z, alpha)) <= objective(other) + 1e-9
