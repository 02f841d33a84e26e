"""Closed loops settle, stay, and tolerate a world that is not the model."""

import numpy as np
import pytest
from cases import QUADROTOR_RANGE, integrators, quadrotor
from numpy.testing import assert_allclose, assert_array_equal
from oracles import INF, assert_admissible
from toolchain import in_long

import hjctl as hj

MODES = ("finite", "receding", "min_time")
PLANAR, PENDULUM = integrators(2, 2, 0.05), hj.Linear([[0, 1], [4, 0]], [0, 1], 0.05)
LOOPS = {
    "point": (hj.Problem(hj.SquaredNorm(), hj.Box(-1, 1), 3), 2.0, [1.5, -0.4, 1]),
    "point in l1": (hj.Problem(hj.SquaredNorm(1), hj.Ellipsoid([[2, 1], [1, 2]])), 2.0, [1.5, -0.4]),
    "planar": (hj.Problem(hj.SquaredNorm(), hj.Box(-1, 1), dynamics=PLANAR), 3.0, [4, -0.5, 1, 0.3]),
    "planar in a ball": (hj.Problem(hj.SquaredNorm(), hj.Ball(1), dynamics=PLANAR), 3.0, [2, -1, 0.5, 0.3]),
    "planar in linf": (hj.Problem(hj.SquaredNorm(INF), hj.Box(-1, 1), dynamics=PLANAR), 3.0, [4, -0.5, 1, 0.3]),
    "planar in a diamond": (hj.Problem(hj.SquaredNorm(), hj.Ball(1, 1), dynamics=PLANAR), 3.0, [2, -1, 0.5, 0.3]),
    "triple": (hj.Problem(hj.SquaredNorm(), hj.Box(-1, 1), dynamics=integrators(3, dt=0.05)), 4.0, [1, 0.3, 0]),
    "pendulum": (hj.Problem(hj.SquaredNorm(), hj.Box(-3, 2), dynamics=PENDULUM), 2.0, [0.3, 0.2]),
    "quadrotor": (quadrotor(), 2.0, QUADROTOR_RANGE * np.resize([0.5, -0.4, 0.3, -0.2], 12)),
}


def controller(name, mode, **options):
    problem, horizon, x0 = LOOPS[name]
    return hj.Controller(problem, horizon, 0.05, mode, **options), np.array(x0, float)


def reversals(run):
    """The most times that any input jumps by half of its range, and straight back."""
    jumps = np.diff(run.control, axis=0) / np.ptp(run.limits, axis=0)
    return ((jumps[1:] * jumps[:-1] < 0) & (np.abs(jumps[1:]) > 0.5) & (np.abs(jumps[:-1]) > 0.5)).sum(axis=0).max()


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("name", LOOPS)
def test_the_state_settles_and_stays_without_chatter(name, mode):
    law, x0 = controller(name, mode)
    run = law.simulate(x0, 40.0)
    assert_admissible(law.problem.controls, run.control, 1e-9)
    assert np.abs(run.state[-100:]).max() < 1e-6
    assert np.abs(run.control[-100:]).max() < 1e-6
    assert reversals(run) <= 2
    assert_allclose(law(0 * x0, 0.3), 0, atol=1e-15)


def true_plant(problem, gain):
    if problem.dynamics is None:
        return lambda s, x, u: -gain * u
    return lambda s, x, u: problem.dynamics.A @ x + gain * problem.dynamics.B @ u


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("name", ["planar", "quadrotor", *in_long("point", "pendulum", "planar in a ball", "triple")])
def test_the_state_stays_near_the_target_in_an_imperfect_world(rng, name, mode):
    # Four integrators in a chain need some reserve: at a gain of 0.8 the fastest law diverges.
    law, x0 = controller(name, mode, stretch=0.1 if (name, mode) == ("quadrotor", "min_time") else 0)
    push = true_plant(law.problem, 1)(0, 0 * x0, 0.03 * law.simulate(x0, 0).limits[1])
    for world in (
        {"disturbance": push},
        {"sensor": lambda s, x: x + 1e-3 * rng.normal(size=len(x))},
        {"plant": true_plant(law.problem, 0.8)},
        {"plant": true_plant(law.problem, 1.2)},
    ):
        run = law.simulate(x0, 20.0, **world)
        # The quadrotor's rates answer a full input by 0.5 a sample; its position is what must stay.
        watched = run.state[-60:, :3] if name == "quadrotor" else run.state[-60:]
        assert np.abs(watched).max() < 0.25, list(world)


@pytest.mark.parametrize("name", ["point", "planar", "planar in a ball", "triple", "pendulum", "quadrotor"])
def test_min_time_arrives_on_time(name):
    problem, _, x0 = LOOPS[name]
    time = problem.min_time(x0)
    run = hj.Controller(problem, 10.0, 0.05, "min_time").simulate(x0, time + 1)
    arrived = np.abs(run.state).max(axis=1) < 1e-8
    assert run.time[np.argmax(arrived)] == pytest.approx(time, abs=0.05)
    assert arrived[np.argmax(arrived) :].all()


def test_a_least_horizon_softens_min_time_against_noise(rng):
    law, x0 = controller("planar", "min_time", min_horizon=1.0)
    run = law.simulate(x0, 15.0, sensor=lambda s, x: x + 1e-3 * rng.normal(size=4))
    assert np.abs(run.control[-100:]).max() < 0.05
    assert np.abs(run.state[-100:]).max() < 5e-3


@pytest.mark.parametrize("dynamics", [None, integrators(2, dt=0.05)])
@pytest.mark.parametrize("cost", [hj.SquaredNorm(offset=-0.02), hj.LevelSet(hj.Box([-0.1, -0.3], [0.1, 0.3]))])
def test_min_time_enters_a_region_and_comes_to_rest_in_it(cost, dynamics):
    problem = hj.Problem(cost, hj.Box(-1, 1), 2, dynamics=dynamics)
    for x0 in ([2, 0.5], [-1, 2], [0.3, 0]):
        run = hj.Controller(problem, 10.0, 0.05, "min_time").simulate(x0)
        inside = cost(run.state) <= 1e-9
        assert run.time[np.argmax(inside)] == pytest.approx(problem.min_time(x0), abs=0.05)
        assert inside[np.argmax(inside) :].all()
        assert np.abs(run.control[-20:]).max() < 1e-9


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("weight", [[1, 1], [1, 0]])
def test_a_target_that_needs_a_steady_input_is_held_exactly(weight, mode):
    spring = hj.Linear([[0, 1], [-2, -0.5]], [0, 1], 0.05)
    problem = hj.Problem(hj.Quadratic(weight, [0.3, 0]), hj.Box(-1, 1), dynamics=spring)
    run = hj.Controller(problem, 2.0, mode=mode, min_horizon=0.5).simulate([0, 0], 100.0)
    assert_allclose(run.state[-1], [0.3, 0], atol=1e-6)
    assert_allclose(run.control[-1], 0.6, atol=1e-6)


@pytest.mark.parametrize("name", ["planar", "planar in a ball", "planar in linf", "quadrotor"])
def test_the_finite_loop_achieves_the_value(name):
    law, x0 = controller(name, "finite")
    run = law.simulate(4 * x0)
    assert run.value[0] > 1
    assert_allclose(run.value, law.problem.value(4 * x0, law.horizon), rtol=1e-8)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("name", ["planar", "planar in a ball", "quadrotor"])
def test_a_warm_start_changes_no_answer_and_cannot_be_poisoned(rng, name, mode):
    law, x0 = controller(name, mode)
    run = law.simulate(2 * x0, 3.0)
    assert_allclose(law(run.state[:-1], run.time[:-1]), run.control, atol=1e-4 * run.limits.max())
    pure, warm = law(x0, 0.0), law.warm_start()
    for poison in (np.nan, np.inf, 1e300, 1e9 * rng.normal(size=len(warm))):
        warm[:] = poison
        assert_allclose(law(x0, 0.0, warm=warm), pure, atol=1e-6)
    assert_array_equal(law(x0, 0.0), pure)


def test_the_times_to_go():
    problem, x = hj.Problem(hj.SquaredNorm(), hj.Box(-10, 10), 1), [0.5]
    assert hj.Controller(problem, 2.0, 0.1)(x, [0, 1.5, 2.0, 7]).ravel() == pytest.approx([0.25, 1, 5, 5])
    assert hj.Controller(problem, 2.0, 0.1, "receding")(x, 7) == pytest.approx(0.25)
    assert hj.Controller(problem, 2.0, 0.01, "min_time")(x, 7) == pytest.approx(10)


def test_plants_disturbances_sensors_and_references():
    law = hj.Controller(hj.Problem(hj.SquaredNorm(), hj.Box(-5, 5), 1), 1.0, 0.1, "receding")
    steps = np.arange(11)
    nominal = law.simulate([1.0])
    assert [a.shape for a in (nominal.time, nominal.state, nominal.control, nominal.value)] == [
        (11,),
        (11, 1),
        (10, 1),
        (11,),
    ]
    assert_allclose(nominal.state[:, 0], 0.9**steps)
    assert_allclose(law.simulate([1.0], plant=lambda s, x, u: -x - u).state[:, 0], (2 * np.exp(-0.1) - 1) ** steps)
    assert_allclose(law.simulate([1.0], sensor=lambda s, x: 2 * x).state[:, 0], 0.8**steps)
    assert_allclose(law.simulate([1.0], reference=lambda s: [3.0]).state[:, 0], 3 - 2 * 0.9**steps)
    pushed = law.simulate([1.0], disturbance=lambda s, x: [np.cos(s)])
    assert_allclose(np.diff(pushed.state[:, 0]), np.diff(np.sin(pushed.time)) - 0.1 * pushed.control[:, 0], atol=1e-9)


def test_a_random_disturbance_is_drawn_once_a_sample(rng):
    calls = []

    def noise(s, x):
        calls.append(s)
        return rng.normal(size=4)

    controller("planar", "receding")[0].simulate(np.zeros(4), 1.0, disturbance=noise)
    assert len(calls) == 20 + 2


def test_a_loop_that_diverges_says_so():
    problem = hj.Problem(hj.SquaredNorm(), hj.Box(-1, 1), dynamics=hj.Linear([[5.0]], [1.0], 1.0))
    with pytest.raises(ValueError, match="diverged"):
        hj.Controller(problem, 2.0, mode="receding").simulate([1.0], 500.0)


def test_python_control_closes_the_same_loop():
    import control

    law, x0 = controller("planar", "receding")
    dynamics, states, inputs = law.problem.dynamics, [f"x[{i}]" for i in range(4)], ["u[0]", "u[1]"]
    plant = control.c2d(control.ss(dynamics.A, dynamics.B, np.eye(4), 0, inputs=inputs, outputs=states), 0.05)
    target = np.array([1.0, -1, 0, 0])
    run = law.simulate(x0, 4.0, reference=target)
    loop = control.interconnect(
        [plant, law.to_system(target=True)], inputs=[f"r[{i}]" for i in range(4)], outputs=states + inputs
    )
    response = control.input_output_response(loop, run.time, np.tile(target[:, None], len(run.time)), x0)
    converted = run.to_response()
    assert isinstance(converted, control.TimeResponseData)
    assert_allclose(response.outputs[:4], converted.states, atol=1e-7)
    assert_allclose(response.outputs[4:, :-1], converted.inputs[:, :-1], atol=1e-6)
    assert_allclose(law.to_system().output(0.0, [], x0), law(x0, 0.0))


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("dynamics", [None, integrators(2, dt=0.05)])
def test_of_targets_that_can_all_be_reached_the_nearest_is_kept(dynamics, mode):
    targets = hj.MinOf(hj.SquaredNorm(center=[1, 0]), hj.Quadratic([1, 2], center=[-1, 0]))
    law = hj.Controller(hj.Problem(targets, hj.Ball(1), dynamics=dynamics), 5.0, 0.05, mode)
    for side, choice in ((1, 0), (-1, 1)):
        run = law.simulate([0.4 * side, 0.1 * side], 100.0)
        assert (law.solve(run.state, run.time).choice == choice).all()
        assert_allclose(run.state[-1], [side, 0], atol=1e-6)
