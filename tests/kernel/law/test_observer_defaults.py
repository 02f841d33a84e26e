"""Noise on the input, and the default offset_time of a plant with dead time or many lags."""

import control as ct
import numpy as np
import oracles
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from toolchain import in_long

import hjctl as hj

A = np.array([[-1, 1], [-2, -0.5]])


def gain_of(plant, noise):
    observer = hj.Observer([1, 0], noise, 0.05, offset_free=False)
    return hj.Controller(hj.Problem(hj.LQ(1, 1), hj.Box(-1, 1), dynamics=plant), 1.0, observer=observer).observer_gain


@pytest.mark.parametrize("discrete", [False, True])
@pytest.mark.parametrize(("B", "deviations"), [([1, -2], 0.3), ([[1, 0.5], [-2, 3]], np.array([0.3, 2]))])
def test_the_plants_own_b_is_noise_on_the_input(B, deviations, discrete):
    plant = hj.Linear(A / 2, B, 0.1, discrete)
    a, b = (plant.A, plant.B) if discrete else oracles.sampled(plant.A, plant.B, 0.1)
    wanted = ct.dlqe(a, b, [[1, 0]], np.diag(np.atleast_1d(deviations) ** 2), [[0.05**2]])[0]
    assert_allclose(a @ gain_of(plant, deviations * plant.B), wanted, rtol=1e-9)


def test_a_vector_is_a_noise_of_its_own_for_each_state():
    a, entry = oracles.sampled(A, np.eye(2), 0.1)
    wanted = ct.dlqe(a, entry, [[1, 0]], np.diag([1, 4]), [[0.05**2]])[0]
    assert_allclose(a @ gain_of(hj.Linear(A, [1, 2], 0.1), [1, 2]), wanted, rtol=1e-9)


def late_run(controller, delay, gain, start, samples):
    """The last tenth of the outputs and the inputs, where the true plant has this delay and this share of the gain."""
    plant, loop = controller.problem.dynamics, controller.start()
    drift = np.zeros(plant.dim) if plant.drift is None else plant.drift
    a, b = oracles.sampled(plant.A, np.column_stack([gain * plant.B, drift]), plant.dt)
    x, inputs, outputs = np.array(start, float), [0.0] * delay, []
    for k in range(samples):
        inputs.append(loop.step(plant.C @ x)[0])
        x = a @ x + b @ [inputs[k], 1]
        outputs.append(x[0])
    return np.array(outputs[-samples // 10 :]), np.array(inputs[-samples // 10 :])


@pytest.mark.filterwarnings("ignore::hjctl.ConvergenceWarning")  # a wrong model passes the hard limit on the way
@pytest.mark.parametrize(("delay", "gain"), [(90, 1), *in_long((60, 0.8), (60, 1.2), (100, 0.8), (100, 1.2))])
def test_a_hot_end_settles_though_its_dead_time_is_wrong(delay, gain):
    heater = hj.Linear([[-1 / 120]], [2.5], 0.1, drift=[20 / 120], C=[1], delay=80)
    ceiling = hj.Limit(hj.Box(-np.inf, 200.5))
    problem = hj.Problem(hj.LQ(1, 1000, center=[200]), hj.Box(0, 1), dynamics=heater, limits=ceiling)
    controller = hj.Controller(problem, 2.0, observer=hj.Observer(sensor_noise=0.5))
    temperature, duty = late_run(controller, delay, gain, [20], 4500)
    assert_allclose(temperature, 200, atol=0.01)
    assert_allclose(duty, 0.6 / gain, atol=1e-3)


@pytest.mark.parametrize(("share", "gain"), [(0.75, 1.2), (1.25, 1.2), *in_long((0.75, 0.8), (1.25, 0.8))])
@pytest.mark.parametrize(
    ("A", "B", "delay"),
    [([[0]], [1 / 60], 40), ([[-0.01, 0.01], [0, -0.1]], [0, 0.1], 40), ([[0, 1 / 40], [0, -0.2]], [0, 0.2], 24)],
)
def test_so_do_integrators_and_lags(A, B, delay, share, gain):
    plant = hj.Linear(A, B, 1.0, C=np.eye(len(A))[0], delay=delay)
    cost = hj.LQ(plant.output_weight(), 0.3, center=plant.state_at(1))
    controller = hj.Controller(
        hj.Problem(cost, hj.Box(-3, 3), dynamics=plant), 10.0, observer=hj.Observer(None, 1, 0.01)
    )
    output, control = late_run(controller, round(share * delay), gain, np.zeros(len(A)), 50 * delay)
    assert_allclose(output, 1, atol=1e-3)
    assert np.ptp(control) < 1e-3


@pytest.mark.parametrize(
    ("horizon", "delay", "samples"), [(6, 0, 10), (90, 0, 30), (6, 80, 170), (99_999, 10_000, 53_333)]
)
def test_the_default_offset_time(horizon, delay, samples):
    problem = hj.Problem(hj.LQ(1, 1), hj.Box(-1, 1), dynamics=hj.Linear([[-0.1]], [1], 1.0, C=[1], delay=delay))
    default, given = (hj.Controller(problem, horizon, observer=hj.Observer(offset_time=t)) for t in (None, samples))
    assert_array_equal(default.observer_gain, given.observer_gain)


s = ct.tf("s")


def lags(*times):
    return 1 / np.prod([time * s + 1 for time in times])


def transfer_loop(system, R=0.1, **tuning):
    plant = hj.Linear.from_system(system, 1.0)
    cost = hj.LQ(plant.output_weight(1), R, center=plant.state_at(1))
    return hj.Controller(hj.Problem(cost, hj.Box(-3, 3), dynamics=plant), 40, observer=hj.Observer(**tuning))


@pytest.mark.parametrize(
    ("system", "discrete", "gain"),
    [
        (lags(300, 150, 100, 75), True, 1.25),
        *in_long(
            (lags(300, 150, 100, 75), False, 1),
            (lags(420, 160, 35, 12) * ct.tf(*ct.pade(20, 2)), False, 0.8),
            ((1 - 200 * s) * lags(10, 30, 40, 200, 300, 350), False, 1.25),
        ),
    ],
)
@pytest.mark.usefixtures("unoptimised")
def test_a_float32_loop_rests_quietly_behind_many_lags(tmp_path, system, discrete, gain):
    loop = transfer_loop(ct.c2d(system, 1.0) if discrete else system).export(tmp_path).start()
    true = ct.c2d(ct.ss(gain * system), 1.0)
    x, outputs, inputs = np.zeros(true.nstates), [], []
    for _ in range(5000):
        outputs.append(true.C @ x)
        inputs.append(loop.step(outputs[-1]))
        x = true.A @ x + true.B @ inputs[-1]
    assert_allclose(outputs[-1000:], 1, atol=1e-3)
    assert_allclose(inputs[-1000:], 1 / gain, atol=2e-3)


def test_the_default_serves_a_slow_zero_in_the_right_half_plane():
    system = (1 - 358 * s) * lags(55, 73, 147, 204, 589, 900)
    with pytest.raises(ValueError, match="never settle"):
        transfer_loop(system, offset_time=13)
    controller = transfer_loop(system)
    assert controller.simulate(np.zeros(6), 6000).reading[-1] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("system", "R"),
    [
        (lags(1000), 0.1),
        (lags(1000, 500), 0.1),
        (lags(100, 50, 20), 0.1),
        (lags(100) * ct.tf(*ct.pade(60, 3)), 0.1),
        (1 / (50 * s) ** 3, 0.1),
        (lags(20) / s, 1e-6),
    ],
)
def test_an_ordinary_plant_keeps_a_third_of_the_horizon(system, R):
    assert_array_equal(transfer_loop(system, R).observer_gain, transfer_loop(system, R, offset_time=13).observer_gain)
