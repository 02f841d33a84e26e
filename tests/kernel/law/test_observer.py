"""Output feedback: the Kalman filter, offset-free tracking, missing readings, and outputs."""

import control as ct
import numpy as np
import oracles
import pytest
from cases import CART_POLE, integrators, random_plant
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal
from toolchain import exported_loop, in_long

import hjctl as hj

CART = hj.Linear([[0, 1], [0, -0.5]], [0, 1], 0.05)
TARGET, BOX = [2, 0], hj.Box(-3, 3)
SPEED = hj.Limit(hj.Box(-1.5, 1.5), [0, 1], soft=100)


def cart_controller(kind, observer=None, **plant):
    observer, cart = observer or hj.Observer([1, 0]), hj.Linear(CART.A, CART.B, CART.dt, **plant)
    cost = {
        "lq": hj.LQ(1, 1, center=TARGET),
        "lq_on_position": hj.LQ([10, 0], 0.1, center=TARGET, rate=1),
        "on_position": hj.Quadratic([1, 0], TARGET),
    }.get(kind, hj.SquaredNorm(center=TARGET))
    limits = {"limited": [SPEED, hj.RateLimit(hj.Box(-1, 1))], "lq_on_position": [SPEED]}.get(kind, [])
    mode = kind if kind in ("finite", "min_time") else "receding"
    problem = hj.Problem(cost, BOX, dynamics=cart, limits=limits)
    return hj.Controller(problem, 1.5, mode=mode, min_horizon=0.75, observer=observer)


def true_cart(gain, load):
    """As a disturbance and nothing else, so that it is stepped exactly."""
    a, b = oracles.sampled(CART.A, np.array([[0, 0], [gain, load]]), CART.dt)
    return lambda x, u: a @ x + b @ [u[0], 1]


def final_state(loop, step, samples, read=lambda x: x[0], x=(0, 0)):
    for k in range(samples):
        x = step(np.array(x, float), loop.step(read(x), 0.05 * k))
    return x


KINDS = ["lq", "lq_on_position", "receding", "finite", "min_time", "on_position", "limited"]


@pytest.mark.parametrize("gain", [0.8, 1.2])
@pytest.mark.parametrize("kind", KINDS)
def test_a_wrong_gain_and_a_load_leave_no_offset(kind, gain):
    end = final_state(cart_controller(kind).start(), true_cart(gain, -0.7), 800)
    assert np.abs(end - TARGET).max() < 1e-6 * TARGET[0]


@pytest.mark.parametrize("kind", ["lq_on_position", *in_long("min_time")])
def test_nor_do_they_in_float32(tmp_path, kind, unoptimised):
    export = cart_controller(kind).export(tmp_path)
    for gain in (0.8, 1.2):
        assert np.abs(final_state(export.start(), true_cart(gain, -0.7), 800) - TARGET).max() < 1e-4 * TARGET[0]


def test_without_offset_free_the_load_does_leave_one():
    loop = cart_controller("lq", hj.Observer([1, 0], offset_free=False)).start()
    assert abs(final_state(loop, true_cart(1, -0.7), 800)[0] - TARGET[0]) > 0.1


@pytest.mark.parametrize("E", [None, [1, 0]])
@pytest.mark.parametrize("C", [[1, 0], np.eye(2), [[1, 0], [2, 0]]])
def test_a_load_that_the_input_does_not_match(C, E):
    lags = hj.Linear([[-1, 1], [0, -2]], [0, 2], 0.1, E=E)
    problem = hj.Problem(hj.LQ(1, 1, center=[1, 1]), hj.Box(-9, 9), dynamics=lags)
    run = hj.Controller(problem, 2.0, observer=hj.Observer(C)).simulate(
        [0, 0], 40.0, disturbance=0.5 if E else [0.5, 0]
    )
    if np.linalg.matrix_rank(C) == 1:
        assert_allclose(run.state[-1], [1, 0.5], atol=1e-7)
    else:  # one input cannot hold both: it is the nearest equilibrium
        assert_allclose(run.state[-1], [1.25, 0.75], atol=1e-7)


@pytest.mark.parametrize("units", [[1, 1, 1, 1], [1e3, 1e-3, 57.3, 1e5]])
def test_a_cart_pole_with_a_bent_angle_sensor_in_any_units(units):
    units = np.array(units)
    plant = hj.Linear(CART_POLE.A * units[:, None] / units, CART_POLE.B * units[:, None], 0.02)
    problem = hj.Problem(hj.LQ([10, 1, 10, 1] / units**2, 0.1), hj.Box(-10, 10), dynamics=plant)
    observer = hj.Observer(np.eye(4)[[0, 2]], units, 1e-3 * units[[0, 2]])
    run = hj.Controller(problem, 1.0, observer=observer).simulate(
        [0.1, 0, 0.05, 0] * units, 12.0, sensor=lambda s, x: x[[0, 2]] + [0, 0.01 * units[2]]
    )
    assert_allclose(run.state[-1] / units, 0, atol=1e-6)
    assert_allclose(run.estimate[0] / units, [0.1, 0, 0.06, 0], atol=1e-12)


@pytest.mark.parametrize("seed", range(6))
def test_the_gain_is_that_of_python_control(seed):
    rng = np.random.default_rng(seed)
    n, p = rng.integers(1, 7), rng.integers(1, 4)
    plant, C = random_plant(rng, n, 2, 0.1, growth=seed % 3 - 1.0), rng.normal(size=(p, n))
    process, sensor = rng.normal(size=(n, n + 1)), rng.uniform(0.01, 3, p)
    problem = hj.Problem(hj.LQ(1, 1), BOX, dynamics=plant)
    controller = hj.Controller(problem, 1.0, observer=hj.Observer(C, process, sensor, offset_free=False))
    a, entry = oracles.sampled(plant.A, process, 0.1)
    wanted = ct.dlqe(a, entry, C, np.eye(n + 1), np.diag(sensor**2))[0]
    assert_allclose(a @ controller.observer_gain, wanted, rtol=1e-8, atol=1e-10)
    loop, x, y = controller.start(), rng.normal(size=n), rng.normal(size=p)
    loop.set_state(x)
    u = loop.step(y)
    predicted = a @ x + wanted @ (y - C @ x) + oracles.sampled(plant.A, plant.B, 0.1)[1] @ u
    assert_allclose(u, controller(loop.state), atol=1e-9)
    loop.step(np.full(p, np.nan))
    assert_allclose(loop.state, predicted, atol=1e-8)


def test_the_loads_estimate_takes_about_its_offset_time():
    for offset_time in (0.5, 4.0):
        observer = hj.Observer([1, 0], [0, 1], 1e-3, offset_time=offset_time)
        run = cart_controller("lq", observer).simulate(TARGET, 3 * offset_time, disturbance=[0, 1])
        error = np.abs(run.estimate - run.state)[:, 1]
        assert np.log(error[len(error) // 3] / error[-1]) == pytest.approx(2, rel=0.35)


@pytest.mark.parametrize(
    ("A", "C", "reason"),
    [
        ([[0, 1], [0, 0]], [0, 1], r"not detectable.*x\[0\] with the sampled pole 1,"),
        ([[0.5, 0], [0, -1]], [0, 1], r"not detectable.*x\[0\] with the sampled pole 1.05127"),
        ([[0, 1, 0], [-4, 0, 0], [0, 0, -1]], [0, 0, 1], r"not detectable.*x\[0\], x\[1\] with .*j"),
        ([[0, 0], [0, 0]], [1, 1], r"not detectable.*x\[0\], x\[1\]"),
    ],
)
def test_an_undetectable_pair_is_refused(A, C, reason):
    problem = hj.Problem(hj.SquaredNorm(), BOX, dynamics=hj.Linear(A, np.eye(len(A)), 0.1))
    with pytest.raises(ValueError, match=reason):
        hj.Controller(problem, 1.0, observer=hj.Observer(C))


def test_a_hidden_mode_that_dies_away_is_no_fault():
    problem = hj.Problem(hj.LQ(1, 1), BOX, dynamics=hj.Linear([[-1, 0], [0, 0.5]], [1, 1], 0.1))
    run = hj.Controller(problem, 1.0, observer=hj.Observer([0, 1])).simulate([1, 0.5], 30.0)
    assert_allclose(run.state[-1], 0, atol=1e-6)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: hj.Observer([1, 0], sensor_noise=0), "sensor_noise must be positive"),
        (lambda: hj.Observer(np.eye(2), sensor_noise=[[1], [1]]), "sensor_noise must be positive"),
        (lambda: hj.Observer([1, 0], -1), "process_noise must be at least 0"),
        (lambda: hj.Observer([1, 0], offset_free=False, offset_time=1), "offset_time serves"),
        (lambda: cart_controller("lq", hj.Observer([1, 0, 0])), "3 entries, but there are 2 states"),
        (lambda: cart_controller("lq", hj.Observer([1, 0], 1, [1, 1])), "sensor_noise has 2 rows, but there are 1"),
        (lambda: cart_controller("lq", hj.Observer([1, 0], 0, offset_free=False)), "never settle"),
        (lambda: cart_controller("lq", hj.Observer()), "give the Linear a C"),
        (lambda: cart_controller("lq", hj.Observer(), C=[1, 0], D=1), "D is not 0"),
        (lambda: cart_controller("lq", hj.Observer([1, 2]), angles=[0, 1]), "no period"),
        (lambda: cart_controller("lq", hj.Observer([1, 0], offset_time=1e9)), "over the limit"),
        (lambda: hj.Controller(hj.Problem(hj.SquaredNorm(), BOX, 1), 1, 0.1, observer=hj.Observer(1)), "needs dyn"),
    ],
)
def test_mistakes_are_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_missing_reading_predicts_on_and_says_so():
    controller = cart_controller("lq", delay=2)
    whole = controller.simulate([0.5, 0], 8.0)
    for bad in (np.nan, np.inf):
        gappy = controller.simulate([0.5, 0], 8.0, sensor=lambda s, x, bad=bad: bad if 1 < s < 3 else x[0])
        missing = ~np.isfinite(gappy.reading[:-1, 0])
        assert_array_equal(gappy.status, np.where(missing, hj.Status.MISSING_READING, hj.Status.SOLVED))
        assert missing.sum() == 39
        assert_allclose(gappy.state, whole.state, atol=1e-12)


def test_the_other_sensors_go_on_while_one_is_missing():
    controller = cart_controller("lq", hj.Observer(np.eye(2)))

    def seldom_position(s, x):
        return [x[0] if round(s / 0.05) % 3 == 2 else np.nan, x[1]]

    run = controller.simulate([1, 0], 40.0, sensor=seldom_position, disturbance=[0, 0.5])
    assert_allclose(run.state[-1], TARGET, atol=1e-6)


def test_with_no_reading_yet_there_is_no_estimate():
    loop = cart_controller("lq", drift=[0, -1]).start()
    assert loop.state is None
    assert_allclose(loop.step(np.nan), 1)
    assert (loop.state, loop.solution.status) == (None, hj.Status.MISSING_READING)
    loop.step(40.0)
    assert_allclose(loop.state, [40, 0], atol=1e-12)


def test_a_reading_that_overflows_changes_nothing():
    spoilt, clean = (cart_controller("lq").start() for _ in "ab")
    for loop in (spoilt, clean):
        loop.step(0.0)
    with pytest.raises(ValueError, match="y is too large"):
        spoilt.step(1e300)
    assert_array_equal(spoilt.step(0.01), clean.step(0.01))


def test_the_observer_follows_what_was_really_applied():
    loop, x, step = cart_controller("lq").start(), np.zeros(2), true_cart(1, 0)
    for _ in range(30):
        applied = loop.step(x[0]).clip(-0.2, 0.2)
        assert_allclose(loop.state, x, atol=1e-12)
        loop.set_applied(applied)
        x = step(x, applied)


@pytest.mark.parametrize("make", [ct.tf, signal.lti, lambda *tf: ct.c2d(ct.tf(*tf), 0.05)])
@pytest.mark.parametrize("denominator", [[2, 1], [1, 0.4, 4], [1, 3, 2, 0]])
def test_a_transfer_function_is_weighed_limited_and_measured_by_its_output(make, denominator):
    plant = hj.Linear.from_system(make([7.0], denominator), 0.05)
    cost = hj.LQ(plant.output_weight(10), 0.1, center=plant.state_at(1.5))
    problem = hj.Problem(cost, hj.Box(-5, 5), dynamics=plant, limits=hj.Limit(hj.Box(-9, 1.5), plant.C))
    run = hj.Controller(problem, 2.0, observer=hj.Observer()).simulate(np.zeros(plant.dim), 10.0)
    sampled = ct.c2d(ct.tf([7.0], denominator), 0.05)
    y = ct.forced_response(sampled, U=run.control[:, 0]).outputs
    assert y[-1] == pytest.approx(1.5, abs=1e-6)
    assert y.max() < 1.5 + 1e-6
    assert_allclose(run.reading[:-1, 0], y, atol=1e-8)


def test_state_at_takes_batches_a_drift_and_a_feedthrough():
    plant = hj.Linear([[-2]], [4], 0.1, drift=[1], C=[3], D=[0.5])
    x = plant.state_at([[1], [5]])
    assert_allclose(3 * x + 0.5 * (2 * x - 1) / 4, [[1], [5]])
    with pytest.raises(ValueError, match="give the Linear a C"):
        integrators(2).state_at(1)


@pytest.mark.parametrize(("units", "sensors"), [([1, 1], [1e5, 1e-3]), ([1e3, 1e-3], [1, 1])])
def test_noises_of_one_serve_in_mixed_units(units, sensors):
    units = np.array(units, float)
    plant = hj.Linear(np.diag([-1, -0.5]), np.array([[1, 0.5], [0.3, 1]]) * units[:, None], 0.1)
    problem = hj.Problem(hj.LQ(units**-2, 1, center=units), hj.Box(-9, 9), dynamics=plant)
    controller = hj.Controller(problem, 2.0, observer=hj.Observer(np.diag(sensors)))
    assert_allclose(controller.simulate([0, 0], 40.0, disturbance=[0.3, -0.4] * units).state[-1], units, rtol=1e-7)


@pytest.mark.long
def test_a_slow_oven_far_from_zero_is_steady_in_float32(tmp_path):
    """A sample moves it by less than the last bit of its temperature."""
    oven = hj.Linear([[-1 / 60, 1 / 60], [1 / 600, -1 / 300]], [0.01, 0], 0.02, C=[0, 1], drift=[0, 293 / 600])
    problem = hj.Problem(hj.LQ([0, 1], 1e-4, center=oven.state_at(350)), hj.Box(0, 500), dynamics=oven)
    controller = hj.Controller(problem, 0.4, observer=hj.Observer(sensor_noise=0.01, offset_time=20))
    states, controls, _ = exported_loop(controller, tmp_path, oven.state_at(349.9), 200.0)
    assert abs(states[-1, 1] - 350) < 0.03
    assert_allclose(controls[-500:], 95, atol=0.5)
