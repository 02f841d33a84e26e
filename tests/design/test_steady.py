"""A plant's scales and equilibria."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import solve_discrete_are

from hjctl import _native
from hjctl._design.steady import ScaledPlant, find_state_scales


@pytest.mark.parametrize("seed", range(12))
def test_the_equilibria_are_where_the_closed_loop_ends(seed):
    rng = np.random.default_rng(seed)
    n, m = 1 + seed % 5, 1 + seed % 3
    a = np.eye(n) + 0.1 * (np.eye(n, k=1) if seed % 2 else rng.normal(size=(n, n)))
    b = 0.1 * rng.normal(size=(n, m))
    p = solve_discrete_are(a, b, np.eye(n), np.eye(m))
    gain = -np.linalg.solve(np.eye(m) + b.T @ p @ b, b.T @ p @ a)
    added, drift = rng.normal(size=m), rng.normal(size=n)
    x = np.linalg.solve(np.eye(n) - a - b @ gain, b @ added + drift)
    expected = np.r_[x, gain @ x + added]

    states, inputs = 10 ** rng.uniform(-6, 6, n), 10 ** rng.uniform(-6, 6, m)  # units
    plant = ScaledPlant(a * states[:, None] / states, b * states[:, None] / inputs, inputs)
    by_input, by_drift = plant.equilibria(gain * inputs[:, None] / states)
    found = (by_input @ (added * inputs) + by_drift @ (drift * states)) / np.r_[states, inputs]
    assert_allclose(found, expected, atol=1e-9 * np.abs(expected).max())


def test_a_state_that_no_input_moves_takes_its_scale_from_its_neighbours():
    a = np.zeros((6, 6))
    a[0, 2], a[1, 2] = 1e-9, 0.5  # x[2] drives two states, and the stronger effect counts
    a[3, 0], a[3, 1] = 3.0, -1.0  # x[3] is only driven
    a[4, 5] = 0.25  # these two are apart from the rest
    scales = np.array([2.0, 4.0, 0, 0, 0, 0])
    _native.complete_scales(a, scales)
    assert_allclose(scales, [2, 4, 4 / 0.5, 3 * 2 + 4, 1, 1 / 0.25])


def test_the_scales_follow_the_units_and_not_the_order_of_the_states(rng):
    a, b = 0.3 * rng.normal(size=(5, 5)), rng.normal(size=(5, 1))
    a[3:, :3], b[3:] = 0, 0
    units, order = 10 ** rng.uniform(-6, 6, 5), rng.permutation(5)
    found = find_state_scales((a * units[:, None] / units)[order][:, order], (b * units[:, None])[order], 8)
    assert_allclose(found, (find_state_scales(a, b, 8) * units)[order], rtol=1e-12)
