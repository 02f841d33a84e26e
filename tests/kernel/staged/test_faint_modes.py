"""Riccati's equation, where Q sees a mode faintly or not at all."""

import ctypes

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from oracles import INF, sampled
from scipy.linalg import block_diag, expm, solve_discrete_are, solve_discrete_lyapunov
from toolchain import ROOT, in_long, run

import hjctl as hj

FREE = hj.Box(-INF, INF)
WEIGHTS = [0, 1e-30, 1e-24, 1e-20, 1e-16, 1e-15, 1e-14, 1e-12, 1e-10, 1e-8]
PENDULUM = sampled(np.array([[0, 1], [9.81, 0]]), np.array([[0], [1.0]]), 0.02)


def scipys_gain(a, b, q, r=None):
    """SciPy's law loses digits at a weight near 1e-20, and Newton's steps restore them."""
    r = np.eye(b.shape[1]) if r is None else r
    p = solve_discrete_are(a, b, q, r, balanced=False)
    for _ in range(4):
        gain = np.linalg.solve(r + b.T @ p @ b, b.T @ p @ a)
        p = solve_discrete_lyapunov((a - b @ gain).T, q + gain.T @ r @ gain)
    assert np.abs(np.linalg.eigvals(a - b @ gain)).max() < 1
    return gain


def gain_of(a, b, q):
    problem = hj.Problem(hj.LQ(q, 1), FREE, dynamics=hj.Linear(a, b, 1.0, True))
    return -problem.solve(np.eye(len(a)), 1.0).control.T


def drawn(rng, weight):
    """Up to three unstable modes or pairs with this weight, and two stable states with a weight of 1."""
    count = rng.integers(1, 4)
    rates, turns = rng.uniform(0.3, 3, (2, count))
    modes = [[[s]] if rng.random() < 0.5 else [[s, w], [-w, s]] for s, w in zip(rates, turns, strict=True)]
    a = expm(0.05 * block_diag(*modes, np.diag(-rng.uniform(0.3, 3, 2))))
    a[:-2, -2:] = 0.05 * rng.normal(size=(len(a) - 2, 2))
    return a, 0.05 * rng.normal(size=(len(a), count + 1)), np.diag([weight] * (len(a) - 2) + [1, 1])


def changed(rng, a, b, q, turned):
    """In other units, and perhaps on other axes. Also the map to those."""
    n = len(a)
    axes = np.linalg.qr(rng.normal(size=(n, n)))[0] if turned else np.eye(n)[rng.permutation(n)]
    forth = 10 ** rng.uniform(-3, 3, (n, 1)) * axes
    back = np.linalg.inv(forth)
    q = back.T @ q @ back
    return forth @ a @ back, forth @ b, q / 2 + q.T / 2, forth


def assert_same_gain(gain, wanted, share=1e-8):
    assert_allclose(gain, wanted, rtol=0, atol=share * np.abs(wanted).max())


def test_a_weight_that_cancels_on_the_unstable_mode():
    a, b = sampled(np.array([[0, 1], [2, -1.0]]), np.array([[0], [1.0]]), 0.02)
    q = np.array([[1, -1], [-1, 1.0]])
    assert_same_gain(gain_of(a, b, q), scipys_gain(a, b, q))


@pytest.mark.parametrize("weight", WEIGHTS)
def test_a_pendulum_with_next_to_no_weight(weight):
    assert_same_gain(gain_of(*PENDULUM, weight), scipys_gain(*PENDULUM, weight * np.eye(2)))


@given(st.integers(0, 2**32), st.sampled_from(WEIGHTS), st.booleans())
def test_random_plants_on_any_axes_and_in_any_units(seed, weight, turned):
    plant = drawn(rng := np.random.default_rng(seed), weight)
    *seen, forth = changed(rng, *plant, turned)
    assert_same_gain(gain_of(*seen) @ forth, scipys_gain(*plant))


@pytest.mark.parametrize("weight", [0, 1e-30, 1e-16])
def test_modes_that_grow_at_very_different_rates(weight):
    a, b, q = np.diag([30, -1.5, 1.01, 1.0001]), np.array([[1, 0], [1, 1], [0, 1], [1, -1.0]]), weight * np.eye(4)
    assert_same_gain(gain_of(a, b, q), scipys_gain(a, b, q), 1e-6)


@pytest.mark.parametrize("free", [[[1]], [[1, 0.05], [0, 1]], [[0.6, 0.8], [-0.8, 0.6]]], ids=["1/s", "1/s²", "swing"])
@pytest.mark.parametrize("weight", [0, 1e-30, 1e-14])
def test_a_mode_that_neither_grows_nor_has_a_weight_stays_free(rng, weight, free):
    (a, b, q), count = drawn(rng, weight), len(free)
    driven = np.block([[a, np.zeros((len(a), count))], [0.05 * rng.normal(size=(count, len(a))), np.array(free)]])
    gain = gain_of(driven, np.pad(b, [(0, count), (0, 0)]), np.pad(q, (0, count)))
    assert not gain[:, -count:].any()
    assert_same_gain(gain[:, :-count], scipys_gain(a, b, q))


@pytest.mark.parametrize("weight", [1e-40, 1e-30, 1e-24, 1e-20, 1e-16])
def test_a_faint_weight_on_a_free_position_changes_next_to_nothing(weight):
    a, b = sampled(np.array([[0, 1], [0, -1.0]]), np.array([[0], [1.0]]), 0.02)
    speed = scipys_gain(a[1:, 1:], b[1:], np.eye(1))
    assert_allclose(gain_of(a, b, [weight, 1]), [[0, speed.item()]], rtol=0, atol=2 * weight**0.5 + 1e-12)


@pytest.mark.parametrize("weight", [0, 1e-30, 1e-15])
def test_beside_a_mode_that_no_input_moves_and_no_weight_sees(weight):
    (a, b), q = PENDULUM, weight * np.eye(2)
    gain = gain_of(block_diag(a, 1.5), np.vstack([b, 0]), np.pad(q, (0, 1)))
    assert_same_gain(gain, np.pad(scipys_gain(a, b, q), [(0, 0), (0, 1)]))


@pytest.mark.parametrize("pole", [1.0, 1.02, -3.0])
@pytest.mark.parametrize("seed", range(8))
def test_a_mode_that_no_input_moves_is_refused_if_it_has_a_weight(seed, pole):
    a, b, q = drawn(rng := np.random.default_rng(seed), 1e-20)
    plant = block_diag(a, pole), np.pad(b, [(0, 1), (0, 0)]), block_diag(q, 1)
    with pytest.raises(ValueError, match=f"cannot stabilise the mode with the sampled pole {pole:g},"):
        gain_of(*changed(rng, *plant, seed % 2)[:3])


@pytest.mark.parametrize("weight", [0, 1e-30, 1e-15, 1e-10])
def test_with_a_weight_on_the_inputs_change(weight):
    """The state ends with the last input l. With v = u − l/2, the cost u² + (u − l)² is 2v² + l²/2."""
    a, b = PENDULUM
    longer = np.block([[a, b / 2], [0, 0, 0.5]]), np.vstack([b, 1]), np.diag([weight, weight, 0.5])
    problem = hj.Problem(hj.LQ(weight, 1, rate=1), FREE, dynamics=hj.Linear(a, b, 1.0, True))
    x, last = np.split(np.eye(3), [2], axis=1)
    assert_same_gain((last / 2 - problem.solve(x, 1.0, previous=last).control).T, scipys_gain(*longer, 2 * np.eye(1)))


@pytest.mark.parametrize("weight", [0, 1e-40, 1e-30])
@pytest.mark.parametrize("pole", [1 + 1e-4, 1 + 1e-5, 1 + 1e-6])
def test_a_mode_that_grows_very_slowly(pole, weight):
    """The least energy puts the pole at its reciprocal."""
    assert_same_gain(gain_of([[pole]], [1e-3], weight), (pole - 1 / pole) / 1e-3, 1e-6)


@pytest.mark.parametrize("mode", ["receding", "stable"])
@pytest.mark.parametrize("weight", [0, 1e-30, 1e-15])
def test_the_pendulum_is_held_up(weight, mode):
    plant = hj.Linear([[0, 1], [9.81, 0]], [0, 1], 0.02)
    problem = hj.Problem(hj.LQ(weight, 1), hj.Box(-3, 3), dynamics=plant, limits=hj.Limit(hj.Box(-1, 1)))
    run = hj.Controller(problem, 0.4, mode=mode).simulate([0.2, 0], 8.0)
    assert not run.status.any()
    assert_allclose(run.state[-1], 0, atol=1e-6)


@given(st.integers(0, 2**32), st.sampled_from(WEIGHTS))
def test_an_unstable_mode_with_next_to_no_process_noise(seed, weight):
    a, b, q = drawn(rng := np.random.default_rng(seed), weight)
    axes = np.linalg.qr(rng.normal(size=a.shape))[0]
    a, b, noise = axes @ a @ axes.T, axes @ b, axes @ np.sqrt(q)
    problem = hj.Problem(hj.LQ(1, 1), FREE, dynamics=hj.Linear(a.T, np.eye(len(a)), 1.0, True))
    gain = hj.Controller(problem, 1.0, observer=hj.Observer(b.T, noise, 1, offset_free=False)).observer_gain
    assert_same_gain((a.T @ gain).T, scipys_gain(a, b, noise @ noise.T))


@pytest.mark.parametrize(("real", "share"), [(np.float32, 3e-3), *in_long((np.float64, 1e-8))])
def test_the_c_librarys_builder(tmp_path, real, share):
    precision = "-DHJCTL_FLOAT32" if real is np.float32 else "-UHJCTL_FLOAT32"
    source, library = ROOT / "tests/support/c/riccati.c", tmp_path / "riccati.so"
    run("gcc", "-shared", "-fPIC", precision, f"-I{hj.get_include()}", source, "-lm", "-o", library)
    lqr_record = ctypes.CDLL(str(library)).lqr_record
    for seed, weight in enumerate(WEIGHTS * 6):
        plant = drawn(rng := np.random.default_rng(seed), weight)
        a, b, q, forth = changed(rng, *plant, seed >= 20)
        n, m = b.shape
        *given_arrays, record = (
            np.ascontiguousarray(part, real) for part in (a, b, q, np.eye(m), np.zeros((m, m + n)))
        )
        assert lqr_record(n, m, *(part.ctypes for part in (*given_arrays, record)))
        assert_same_gain(np.linalg.solve(record[:, :m], record[:, m:]) @ forth, scipys_gain(*plant), share)
