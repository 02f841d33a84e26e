"""The design code's LQR laws, against SciPy and against the conditions for an optimum."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import solve_discrete_are

from hjctl._design.riccati import solve_lqr


@pytest.mark.parametrize("seed", range(24))
def test_a_cost_with_a_cross_term_gives_scipys_law(seed):
    rng = np.random.default_rng(seed)
    n, m = 1 + seed % 6, 1 + seed % 4
    a, b, rows = rng.normal(size=(n, n)), rng.normal(size=(n, m)), rng.normal(size=(m + n + 3, m + n))
    a *= rng.uniform(0.5, 1.3) / np.abs(np.linalg.eigvals(a)).max()
    cost = rows.T @ rows
    p = solve_discrete_are(a, b, cost[m:, m:], cost[:m, :m], s=cost[m:, :m])
    hessian = cost[:m, :m] + b.T @ p @ b
    gain = -np.linalg.solve(hessian, b.T @ p @ a + cost[:m, m:])
    law = solve_lqr(a, b, rows)
    assert_allclose(law.root.T @ law.root, p, atol=1e-9 * np.abs(p).max())
    assert_allclose(law.gain, gain, atol=1e-9 * np.abs(gain).max())
    assert_allclose(law.feedback[:, :m].T @ hessian @ law.feedback[:, :m], np.eye(m), atol=1e-9)


@pytest.mark.parametrize("weight", [1e3, 1e6, 1e9])
def test_a_heavy_row_leaves_the_light_weights_their_say(weight):
    """Two scalar plants in turned coordinates, whose equations are quadratics."""
    poles, weights, turn = np.array([1.02, 0.999]), np.array([weight, 1e-3]), np.array([[0.6, 0.8], [-0.8, 0.6]])
    half = (weights**2 + poles**2 - 1) / 2
    p = half + np.sqrt(half**2 + weights**2)
    rows = np.block([[np.eye(2), np.zeros((2, 2))], [np.zeros((2, 2)), weights[:, None] * turn]])
    law = solve_lqr(turn.T @ np.diag(poles) @ turn, turn.T, rows)
    assert_allclose((law.gain @ turn.T).diagonal(), -poles * p / (1 + p), rtol=1e-3)


@pytest.mark.parametrize("pole", [1.0, 1.01, -2.0])
def test_a_mode_that_cannot_be_stabilised_gives_no_law(pole):
    assert solve_lqr(np.diag([0.9, pole]), np.array([[1.0], [0.0]]), np.eye(3)) is None


def test_with_no_state_the_law_only_scales_the_input():
    law = solve_lqr(np.zeros((0, 0)), np.zeros((0, 2)), np.diag([2.0, -4.0]))
    assert_allclose(law.feedback, np.diag([0.5, 0.25]))
