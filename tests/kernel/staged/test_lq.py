"""LQ costs, running costs with dynamics, and a drift."""

import itertools
import pickle

import control
import numpy as np
import pytest
import stages
from cases import CART_POLE, integrators, quadrotor, random_plant
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from oracles import INF, random_spd, sampled
from toolchain import exported_loop

import hjctl as hj

FREE = hj.Box(-INF, INF)


def gain_of(controller, n):
    return -controller(np.eye(n) * 1e-3).T / 1e-3


@given(st.integers(0, 2**32), st.integers(1, 12), st.integers(1, 4), st.sampled_from([-1.0, 0.0, 1.0]))
def test_with_no_limit_binding_the_control_is_dlqr(seed, n, m, growth):
    rng = np.random.default_rng(seed)
    m = max(m, n // 3)  # one input on many states is too ill-conditioned for dlqr itself to give ten digits
    plant, q, r = random_plant(rng, n, m, 0.1, growth), random_spd(rng, n), random_spd(rng, m)
    gain, weight, _ = control.dlqr(*sampled(plant.A, plant.B, 0.1), q, r)
    problem = hj.Problem(hj.LQ(q, r), hj.Box(-1e9, 1e9), dynamics=plant, limits=[hj.Limit(hj.Ball(1e6))])
    controller = hj.Controller(problem, 0.1 * int(rng.integers(1, 30)))
    assert controller.mode == "receding"
    assert_allclose(gain_of(controller, n), gain, atol=1e-10 * np.abs(gain).max())
    x = rng.normal(size=n)
    solution = controller.solve(x)
    assert (solution.iterations, solution.gap, solution.violation) == (0, 0, 0)
    assert_allclose([solution.value, *solution.gradient], [x @ weight @ x / 2, *weight @ x], atol=1e-9 * weight.max())


@pytest.mark.parametrize(
    ("plant", "q"),
    [
        (CART_POLE, [1, 0, 0, 0]),
        (quadrotor(0.002).dynamics, np.repeat([1, 1, 0, 0], 3)),
        (integrators(4, dt=1e-3), [1, 0, 0, 0]),
        (hj.Linear([[1.5, 1], [0, 0.5]], [0, 1], 1.0, True), [0, 0]),  # only the input is weighed
        (hj.Linear([[1.2, 0], [0, 0.9]], [1, 1], 1.0, True), [0, 1]),  # the unstable mode is not seen
        (hj.Linear([[0, 1], [0, 0]], [0, 1], 1.0, True), [1, 1]),  # a delay line
    ],
)
def test_semi_definite_weights_give_dlqr_too(plant, q):
    problem = hj.Problem(hj.LQ(q, 0.5), FREE, dynamics=plant)
    a, b, _ = stages.sampled_plant(problem)
    gain = control.dlqr(a, b, np.diag(q), 0.5 * np.eye(b.shape[1]))[0]
    rounding = 1e-14 * np.abs(a).max() / np.abs(b).max()  # of A − BK; the delay line's gain is 0
    tol = 1e-9 * np.abs(gain).max() + rounding
    assert_allclose(gain_of(hj.Controller(problem, 5 * plant.dt), len(a)), gain, atol=tol)


def test_the_gain_does_not_depend_on_units(rng):
    a, b = sampled(CART_POLE.A, CART_POLE.B, 0.02)
    gain = control.dlqr(a, b, np.eye(4), 1)[0]
    for x, u in zip(10 ** rng.uniform(-6, 6, (20, 4)), 10 ** rng.uniform(-6, 6, 20), strict=True):
        plant = hj.Linear(x[:, None] * a / x, x[:, None] * b / u, 0.02, True)
        controller = hj.Controller(hj.Problem(hj.LQ(1 / x**2, 1 / u**2), FREE, dynamics=plant), 0.2)
        assert_allclose(gain_of(controller, 4) * x / u, gain, rtol=1e-10)


def test_a_speed_alone_is_held_against_drag():
    cart = hj.Linear([[0, 1], [0, -0.5]], [0, 2], 0.05)
    problem = hj.Problem(hj.LQ([0, 1], 1, center=[0, 3]), hj.Box(-1, 1), dynamics=cart)
    run = hj.Controller(problem, 0.5).simulate([0, 0], 20.0)
    assert_allclose([run.state[-1, 1], run.control[-1, 0]], [3, 0.75], rtol=1e-9)


SPRING = hj.Linear([[0, 1, 0, 0], [-10, -0.1, 10, 0.1], [0, 0, 0, 1], [10, 0.1, -10, -0.1]], [0, 1, 0, 0], 0.02)
HEATER = hj.Linear([[-2, 1], [1, -1.2]], [1, 0], 0.1)


@pytest.mark.parametrize(
    ("plant", "weight", "center", "rest"),
    [(SPRING, [0, 0, 1, 0], [0, 0, 1, 0], [1, 0, 1, 0]), (HEATER, [0, 1], [0, 20], [24, 20])],
    ids=["spring", "heater"],
)
def test_a_cost_on_one_output_reaches_it_whatever_the_center_says_of_the_rest(tmp_path, plant, weight, center, rest):
    controller = hj.Controller(hj.Problem(hj.LQ(weight, 0.01, center=center), hj.Box(-50, 50), dynamics=plant), 0.2)
    start = np.zeros(len(rest))
    assert_allclose(controller.simulate(start, 40.0).state[-1], rest, atol=1e-6)
    assert_allclose(exported_loop(controller, tmp_path, start, 40.0)[0][-1], rest, rtol=1e-4, atol=1e-4)
    moved = controller.simulate(start, 40.0, reference=lambda s: -np.array(center))
    assert_allclose(moved.state[-1], -np.array(rest), atol=1e-6)


@pytest.mark.parametrize("turn", [0.0, 0.7])
@pytest.mark.parametrize("pole", [1.0, 1.25, -2.0])
def test_a_plant_with_no_riccati_solution_is_refused_by_its_pole(pole, turn):
    axes = np.array([[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]])
    plant = hj.Linear(axes @ np.diag([pole, 0.5]) @ axes.T, axes[:, 1], 0.1, True)
    with pytest.raises(ValueError, match=f"Riccati's equation has no solution.*pole {pole:g},"):
        hj.Problem(hj.LQ(1, 1), FREE, dynamics=plant)
    problem = hj.Problem(hj.LQ(1, 1, terminal=1), FREE, dynamics=plant)
    assert problem.value([1, 2], 0.5) == pytest.approx(stages.Oracle(problem, [1, 2], 0.5).optimum().value)


@pytest.mark.parametrize("terminal", [None, 0, [50, 0, 0, 0], 1e6])
def test_any_terminal_weight_on_an_unstable_plant_with_a_target_that_is_no_equilibrium(terminal):
    cost = hj.LQ([1, 0, 1, 0], 0.1, terminal, [0.3, 0.2, 0.05, 0], input_center=0.4)
    plant = hj.Linear(CART_POLE.A, CART_POLE.B, 0.02, drift=[0, 0.3, 0, -0.1])
    problem, x = hj.Problem(cost, hj.Box(-4, 5), dynamics=plant), np.array([0, 0, 0.1, 0])
    solution, best = problem.solve(x, 1.2), stages.Oracle(problem, x, 1.2).optimum()
    assert solution.value == pytest.approx(best.value, rel=1e-8)
    assert 0 <= solution.gap <= 1e-10 * solution.value
    assert_allclose(solution.plan, best.plan, atol=1e-4)
    assert_allclose(solution.path, stages.rollout(problem, x, solution.plan), atol=1e-11)
    assert_array_equal(solution.terminal_state, solution.path[-1])
    slopes = (problem.value(x + 1e-6 * np.eye(4), 1.2) - problem.value(x - 1e-6 * np.eye(4), 1.2)) / 2e-6
    assert_allclose(solution.gradient, slopes, rtol=1e-5, atol=1e-6 * np.abs(slopes).max())


def test_growth_of_any_size_is_solved():
    problem = hj.Problem(hj.LQ(1, 1, terminal=1), hj.Box(-3, 3), dynamics=CART_POLE)
    short, long = problem.solve([0, 0, 0.15, 0], 20.0), problem.solve([0, 0, 0.15, 0], 200.0)  # a growth of 1e400
    assert long.control == pytest.approx(3)
    assert long.value == pytest.approx(short.value, rel=1e-9)


def test_the_default_input_holds_the_plant_nearest_to_a_moved_center():
    spring = hj.Linear([[0, 1], [-4, -0.2]], [0, 2], 0.05, drift=[0, -9.81])
    controller = hj.Controller(hj.Problem(hj.LQ([1, 3], 1), hj.Box(-10, 10), dynamics=spring), 0.5)
    assert controller([1.5, 0], target=[1.5, 0]) == pytest.approx((4 * 1.5 + 9.81) / 2)
    assert_allclose(controller.simulate([0, 0], 30.0, reference=[1.5, 0]).state[-1], [1.5, 0], atol=1e-7)
    # Of the equilibria (p, 0), the nearest to (1, 2) has p = 1.
    moving = hj.Problem(hj.LQ([1, 3], 1, center=[1, 2]), hj.Box(-10, 10), dynamics=spring)
    best = stages.Oracle(moving, [0, 0], 0.5).optimum(input_center=np.array([(4 + 9.81) / 2]))
    assert moving.value([0, 0], 0.5) == pytest.approx(best.value, rel=1e-9)


def test_a_finite_horizon_achieves_its_value():
    problem = hj.Problem(hj.LQ([1, 0], 0.1, [20, 5], [1, 0]), hj.Box(-1, 1), dynamics=integrators(2))
    run = hj.Controller(problem, 2.0, mode="finite").simulate([-1, 0])
    assert stages.achieved(problem, run.state, run.control, 0.1) == pytest.approx(run.value[0], rel=1e-10)
    assert run.value[-1] == pytest.approx([10, 2.5] @ (run.state[-1] - [1, 0]) ** 2)


@pytest.mark.parametrize(
    "cost",
    [
        hj.Quadratic([4, 0, 1, 0], [1, 0, 0, 0], 2),
        hj.SquaredNorm(1),
        hj.SquaredNorm(3),
        hj.LevelSet(hj.Ellipsoid([1, 2, 3, 4]), m=2),
        hj.LevelSet(hj.Box([0, -1, -1, -1], [1, 1, 2, 1])),
    ],
    ids=repr,
)
def test_a_running_cost_with_dynamics(cost):
    running = hj.Quadratic([[2, 0.5], [0.5, 1]], [0.1, -0.2], 0.3)
    problem, x = hj.Problem(cost, hj.Ball(1), dynamics=integrators(2, 2), running_cost=running), [3, -2, 0.5, 1]
    solution = problem.solve(x, 1.5)
    assert solution.value == pytest.approx(stages.Oracle(problem, x, 1.5).optimum().value, rel=1e-8)
    assert solution.value == pytest.approx(stages.achieved(problem, solution.path, solution.plan, 0.1), rel=1e-12)
    slopes = (problem.value(x + 1e-5 * np.eye(4), 1.5) - problem.value(x - 1e-5 * np.eye(4), 1.5)) / 2e-5
    assert_allclose(solution.gradient, slopes, atol=1e-4 * np.abs(slopes).max())
    assert problem.value(x, 0) == pytest.approx(cost(x))


@pytest.mark.parametrize("mode", ["finite", "receding", "min_time"])
@pytest.mark.parametrize("weight", [1, [1, 0, 0]])
def test_a_drift_is_cancelled_at_rest_in_every_mode(mode, weight):
    lift = hj.Linear([[0, 1, 0], [0, 0, 1], [0, 0, -5]], [0, 0, 5], 0.05, drift=[0, -9.81, 0])  # a lagging thrust
    problem = hj.Problem(hj.Quadratic(weight, [2, 0, 9.81 * (weight == 1)]), hj.Box(0, 20), dynamics=lift)
    run = hj.Controller(problem, 2.0, mode=mode).simulate([0, 0, 9.81], 25.0)
    assert_allclose([*run.state[-1], *run.control[-1]], [2, 0, 9.81, 9.81], atol=1e-5)


def test_a_discrete_drift_and_a_pushed_plant():
    plant = hj.Linear([[1]], [1], 0.5, True, drift=[0.25])
    problem = hj.Problem(hj.LQ(1, 1), hj.Box(-1, 1), dynamics=plant)
    assert_allclose(hj.Controller(problem, 1.0).simulate([0], 2.0).control, -0.25)
    falling = hj.Problem(hj.LQ(1, 1), hj.Box(-1, 1), dynamics=hj.Linear([[0]], [1], 0.5, drift=[0.25]))
    run = hj.Controller(falling, 1.0).simulate([1], 3.0, disturbance=lambda s, x: [0.0])
    assert_allclose(run.state, hj.Controller(falling, 1.0).simulate([1], 3.0).state, atol=1e-9)


def test_it_pickles_and_prints_as_its_call():
    limits = [hj.Limit(hj.Cone([0, 1], 0.5), soft=2), hj.Limit(hj.Box(-INF, 2), [1, 1], [3])]
    plant = hj.Linear([[0, 1], [0, 0]], [0, 1], 0.1, drift=[0, 1])
    controller = hj.Controller(hj.Problem(hj.LQ([1, 2], 3, 0), hj.Box(-2, 2), dynamics=plant, limits=limits), 1.0)
    assert eval(repr(controller), vars(hj)) == controller
    assert_array_equal(pickle.loads(pickle.dumps(controller))([0.5, 0]), controller([0.5, 0]))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: hj.LQ([1, -1], 1), "Q must be positive semi-definite"),
        (lambda: hj.LQ([[1, 2], [2, 1]], 1), "Q must be positive semi-definite"),
        (lambda: hj.LQ(1, 1, -1), "terminal must be positive semi-definite"),
        (lambda: hj.LQ(1, [1, 0]), "R must be positive definite"),
        (lambda: hj.LQ(1, np.ones((2, 2))), "R must be positive definite"),
        (lambda: hj.LQ([1, 1], 1, center=[1, 2, 3]), "center has dimension 3, but Q has 2"),
        (lambda: hj.Problem(hj.LQ(1, [1, 1]), FREE, dynamics=integrators(2)), "its R has dimension 2"),
        (lambda: hj.Problem(hj.LQ([1, 1], 1), FREE), "dynamics are needed"),
        (lambda: hj.Problem(hj.LQ(1, 1), FREE, dynamics=integrators(2), running_cost=hj.Quadratic(1)), "add dt times"),
        (lambda: hj.Problem(hj.LQ(1, 1), FREE, dynamics=hj.Linear([[0]], lambda s: [1], 0.1)), "a constant B"),
        (lambda: hj.Problem(hj.LQ(1, 1), FREE, dynamics=integrators(2)).min_time([1, 0]), "no LQ cost"),
        (lambda: hj.MinOf(hj.LQ(1, 1)), "an LQ cost stands alone"),
        (lambda: hj.Linear([[0]], [1], 0.1, drift=[1, 2]), "drift has dimension 2, but A has 1"),
    ],
)
def test_a_mistake_is_named(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_a_state_that_no_weight_sees_is_no_reason_to_refuse(order):
    order = list(order)
    a, b = np.array([[-1, 0, 0], [1, -0.2, 0], [1, 0, 0]])[order][:, order], np.array([1, 1, 0])[order]
    problem = hj.Problem(hj.LQ(np.array([0, 0, 1])[order], 1), hj.Box(-1e9, 1e9), dynamics=hj.Linear(a, b, 0.1))
    assert_allclose(problem.value(np.eye(3), 0.1), stages.final_weight(problem).diagonal() / 2, atol=1e-9)
