"""A loop rests at the best steady state within its constraints."""

import warnings

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import lsq_linear
from toolchain import in_long, long_but

import hjctl as hj

VALVES = hj.Linear([[-0.01]], [[0.01, 0.01]], dt=1.0, C=[1], E=[0.01])  # at rest, x = u[0] + u[1] + d
MAIN_AND_TRIM = hj.Box([0, 0], [100, 10])
CART = hj.Linear([[0, 1], [0, 0]], [0, 1], dt=0.05)
LAWS = {
    "lq": (hj.LQ, {}),
    "lq_observed": (hj.LQ, {"observer": hj.Observer()}),
    "lq_finite": (hj.LQ, {"mode": "finite"}),
    "stable": (hj.LQ, {"mode": "stable"}),
    "receding": (hj.Quadratic, {"mode": "receding"}),
    "finite": (hj.Quadratic, {"mode": "finite"}),
    "min_time": (hj.Quadratic, {"mode": "min_time", "min_horizon": 5}),
}


def valves(center, controls=MAIN_AND_TRIM, law="lq", limits=()):
    kind, options = LAWS[law]
    cost = hj.LQ(1, 1, center=[center]) if kind is hj.LQ else hj.Quadratic(1, center=[center])
    return hj.Controller(hj.Problem(cost, controls, dynamics=VALVES, limits=limits), 30, **options)


def end_of(loop, x, samples, d=0.0):
    """The state and the input of the valves after so many samples, all of them SOLVED."""
    decay = np.exp(-0.01)
    for _ in range(samples):
        u = loop.step([x])
        assert loop.solution.status == hj.Status.SOLVED
        x = decay * x + (1 - decay) * (u.sum() + d)
    return x, u


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(("target", "end", "inputs"), [(60, 60, [50, 10]), (150, 110, [100, 10]), (-20, 0, [0, 0])])
def test_a_main_and_a_trim_valve_hold_what_they_can(law, target, end, inputs):
    run = valves(target, law=law).simulate([30], 1800)
    assert not run.status.any()
    assert_allclose([*run.state[-1], *run.control[-1]], [end, *inputs], atol=1e-3)


@pytest.mark.parametrize(
    "controls",
    [
        hj.Box([0, -80], [100, 0]),  # a heater and a cooler
        hj.Box([0, 7], [100, 7]),
        hj.Box([0, 0], [1e9, 10]),
        hj.Ball(25, center=[40, 0]),
        hj.Ball(25, p=1, center=[40, 0]),
        *in_long(hj.Ball(25, p=3, center=[40, 0])),
        hj.Ellipsoid([100.0**2, 5.0**2]),
        hj.Polytope([[0, 0], [100, 0], [0, 10]]),
    ],
    ids=repr,
)
@pytest.mark.parametrize("law", ["lq", "receding"])
def test_any_control_set_shares_the_work(controls, law):
    run = valves(60, controls, law).simulate([55], 900)
    assert_allclose(run.state[-1], 60, atol=1e-3)


@pytest.mark.parametrize("fast", [0.1, 1, 10, 100])
@pytest.mark.parametrize("R", [1, [1e4, 1e-4]])
def test_actuators_with_lags_of_their_own_share_the_work(fast, R):
    a, b = [[-0.5, 0.5, 0.5], [0, -1, 0], [0, 0, -fast]], [[0, 0], [1, 0], [0, fast]]
    problem = hj.Problem(hj.LQ([1, 0, 0], R), hj.Box(0, 1), dynamics=hj.Linear(a, b, 0.1))
    for hint in ([1.5, 0], [0, 1.5]):  # the states with no weight suggest that one input does all of it
        run = hj.Controller(problem, 3).simulate([0, 0, 0], 120, reference=[1.5, *hint])
        assert_allclose(run.state[-1, 0], 1.5, atol=1e-4)


def test_a_heater_and_a_cooler_do_not_work_against_each_other():
    room = hj.Linear([[-1 / 600]], [[1e-5, -0.02]], dt=10.0, drift=[15 / 600])  # 15 + 0.006·watts − 12·duty
    controller = hj.Controller(hj.Problem(hj.LQ(1, [1e-6, 1]), hj.Box(0, [2000, 1]), dynamics=room), 100)
    assert_allclose(controller.simulate([15], 9000, reference=[21]).control[-1], [1000, 0], atol=1e-4)
    assert_allclose(controller.simulate([15], 9000, reference=[9]).control[-1], [0, 0.5], atol=1e-4)


@pytest.mark.parametrize("law", long_but(["lq_observed", "receding", "stable", "min_time"], "lq_observed"))
def test_it_follows_the_limits_and_the_disturbance_as_they_change(law, tmp_path, unoptimised):
    controller = valves(60, law=law)
    for runner in (controller, controller.export(tmp_path, adjustable=["limits", "disturbance"])):
        loop = runner.start()
        x, _ = end_of(loop, 50.0, 1200)
        assert_allclose(x, 60, atol=5e-3)
        loop.set_control_limits([0, 0], [20, 90])  # now the other valve is the large one
        x, u = end_of(loop, x, 1200)
        margin = 0.2 if law == "stable" else 5e-3  # a guarantee keeps a little way from each bound
        assert abs(x - 60) < 5e-3 and abs(u - [20, 40]).max() < margin
        loop.set_disturbance([-35])
        x, u = end_of(loop, x, 1200, d=-35)
        assert abs(x - 60) < 5e-3 and abs(u - [20, 75]).max() < margin
        loop.set_target([500])
        assert_allclose(end_of(loop, x, 1200, d=-35)[0], 75, atol=2 * margin)


def test_a_rough_loop_ends_on_its_target(tmp_path, unoptimised):
    """With noise, a weak main valve and a kick."""
    problem = valves(60).problem
    controller = hj.Controller(problem, 30, observer=hj.Observer(process_noise=0.01, sensor_noise=0.1, offset_time=50))
    for runner in (controller, controller.export(tmp_path)):
        loop, x, states = runner.start(), 0.0, []
        for sample, noise in enumerate(0.05 * np.random.default_rng(0).normal(size=2500)):
            u = loop.step([x + noise])
            assert loop.solution.status == hj.Status.SOLVED
            states.append(x := 0.99 * x + 0.01 * (0.8 * u[0] + u[1]) - 15 * (sample == 800))
        assert_allclose(states[-500:], 60, atol=0.1)


@pytest.mark.parametrize("cost", [hj.LQ(1, 1000, center=[200]), hj.Quadratic(1, center=[200])], ids=repr)
def test_a_loop_never_works_to_leave_a_target_that_it_cannot_hold(cost):
    hot_end = hj.Linear([[-1 / 120]], [2.5], dt=0.1, drift=[20 / 120])  # full power holds 320 °C
    loop = hj.Controller(hj.Problem(cost, hj.Box(0, 1), dynamics=hot_end), 2.0, mode="receding").start()
    loop.set_disturbance([-1.5])  # with the fan on, 140 °C
    assert_allclose([loop.step([x]) for x in (100, 140, 170, 199)], 1)
    assert loop.step([400]) == 0
    loop.set_disturbance([3.0])  # in an oven, 380 °C with no power
    assert_allclose([loop.step([x]) for x in (201, 300, 380, 500)], 0, atol=1e-9)


def coupled_loop(rng, n, m, outputs, *, soft):
    """A stable plant, in units of 1; the terms of its cost; and the nearest steady outputs, by Clarabel."""
    a = np.diag(rng.uniform(0.6, 0.85, n)) + 0.03 * rng.normal(size=(n, n))
    b, c, drift = 0.3 * rng.normal(size=(n, m)), rng.normal(size=(outputs, n)), 0.05 * rng.normal(size=n)
    lower, upper = -rng.uniform(0, 1, m) * rng.integers(2, size=m), rng.uniform(0.1, 1, m)
    wall, target = rng.normal(size=n), rng.normal(size=n)
    level = wall @ np.linalg.solve(np.eye(n) - a, drift + b @ (lower + upper) / 2) + 0.1
    x, u = cp.Variable(n), cp.Variable(m)
    cost, kept = cp.sum_squares(c @ (x - target)), [x == a @ x + b @ u + drift, lower <= u, u <= upper]
    cost, kept = (cost + soft * cp.pos(wall @ x - level) ** 2, kept) if soft else (cost, [*kept, wall @ x <= level])
    cp.Problem(cp.Minimize(cost), kept).solve(cp.CLARABEL, tol_gap_abs=1e-13, tol_gap_rel=1e-13, tol_feas=1e-12)
    return (a, b, c, drift, lower, upper, wall, level, target), x.value, u.value


@settings(max_examples=40)
@given(st.integers(0, 2**31), st.integers(1, 4), st.integers(1, 4), st.integers(1, 4), st.sampled_from([None, 5.0]))
def test_the_optimum_of_the_steady_state_qp_is_where_the_loop_rests_in_any_units(seed, n, m, outputs, soft):
    rng = np.random.default_rng(seed)
    (a, b, c, drift, lower, upper, wall, level, target), x, _ = coupled_loop(rng, n, m, min(outputs, n), soft=soft)
    xs, us = 10 ** rng.uniform(-4, 4, n), 10 ** rng.uniform(-4, 4, m)
    plant = hj.Linear(a * xs[:, None] / xs, b * xs[:, None] / us, 1.0, True, drift=drift * xs)
    cost = hj.LQ((c / xs).T @ (c / xs), 1 / us**2, center=target * xs)
    limit = hj.Limit(hj.Box(-np.inf, level), C=wall / xs, soft=soft)
    problem = hj.Problem(cost, hj.Box(lower * us, upper * us), dynamics=plant, limits=limit)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", hj.ConvergenceWarning)  # it may start beyond the wall
        run = hj.Controller(problem, 8).simulate(np.zeros(n), 400)
    assert run.status[-1] == hj.Status.SOLVED
    assert_allclose(c @ (run.state[-1] / xs), c @ x, atol=1e-5)


@pytest.mark.parametrize("seed", [0, *in_long(1, 2, 3, 4, 5)])
def test_a_float32_export_rests_there_too(seed, tmp_path, unoptimised):
    rng = np.random.default_rng(seed)
    (a, b, c, drift, lower, upper, wall, level, target), x, _ = coupled_loop(rng, 4, 4, 2, soft=5.0)
    limit, plant = hj.Limit(hj.Box(-np.inf, level), C=wall, soft=5.0), hj.Linear(a, b, 1.0, True, drift=drift)
    problem = hj.Problem(hj.LQ(c.T @ c, 1, center=target), hj.Box(lower, upper), dynamics=plant, limits=limit)
    run = hj.Controller(problem, 8).export(tmp_path).simulate(np.zeros(4), 400)
    assert_allclose(c @ run.state[-1], c @ x, atol=2e-4)
    assert np.ptp(run.control[-50:], axis=0).max() < 1e-3


def test_a_soft_limit_settles_at_the_price_that_it_states():
    run = valves(60, limits=hj.Limit(hj.Box(-np.inf, 50), soft=4)).simulate([0], 1500)
    assert_allclose(run.state[-1], (60 + 4 * 50) / 5, atol=1e-6)
    run = valves(60, hj.Box(0, 100), limits=hj.Limit(hj.Box(0, 10), D=[0, 1], soft=4)).simulate([0], 1500)
    assert_allclose([*run.state[-1], *run.control[-1]], [60, 50, 10], atol=1e-5)


def test_a_stated_input_center_keeps_the_cost_as_it_is():
    problem = hj.Problem(hj.LQ(1, 1, center=[60], input_center=[30, 30]), MAIN_AND_TRIM, dynamics=VALVES)
    assert_array_equal(hj.Controller(problem, 30)([40]), problem.solve([40], 30).control)


def test_a_target_in_motion_is_followed_while_it_moves_and_held_once_it_stands():
    controller = hj.Controller(hj.Problem(hj.LQ([1, 1], 0.1), hj.Box(-1, 1), dynamics=CART), 0.05)
    assert_allclose(controller.simulate([0, 0], 20, reference=lambda s: [s, 1]).state[-1], [20, 1], atol=0.1)
    assert_allclose(controller.simulate([0, 0], 20, reference=[1, 1]).state[-1], [1, 0], atol=1e-6)
    standing = hj.Problem(hj.LQ([1, 1], 0.1, center=[1, 1]), hj.Box(-1, 1), dynamics=CART)
    assert_allclose(hj.Controller(standing, 0.05).simulate([0, 0], 20).state[-1], [1, 0], atol=1e-6)


def test_an_export_knows_a_target_that_stands_from_one_that_is_sent_slowly(tmp_path, unoptimised):
    controller = hj.Controller(hj.Problem(hj.LQ([1, 10], 0.1), hj.Box(-3, 3), dynamics=CART), 0.25)
    for runner in (controller, controller.export(tmp_path)):
        assert_allclose(runner.simulate([0, 0], 60, reference=[1, 0.1]).state[-1], [1, 0], atol=1e-4)
        run = runner.simulate([0, 1], 30, reference=lambda s: [(s + 1e-9) // 0.5 * 0.5, 1])  # twice a second
        assert abs(run.state[-100:, 1] - 1).max() < 0.1


def test_a_slow_limit_counts_only_as_it_comes_near(tmp_path, unoptimised):
    motor = hj.Linear([[-1, 0], [0, -0.01]], [1, 1], dt=0.1)  # the speed, and the winding's temperature
    winding = hj.Limit(hj.Box(-np.inf, 80), C=[0, 1])
    controller = hj.Controller(
        hj.Problem(hj.LQ([1, 0], 0.1, center=[2, 0]), hj.Box(0, 5), dynamics=motor, limits=winding), 2
    )
    for runner in (controller, controller.export(tmp_path)):
        run = runner.simulate([0, 0], 150)
        assert_allclose(run.state[100:300, 0], 2, atol=1e-3)
        assert_allclose(run.state[-1], [0.8, 80], atol=2e-3)
        assert run.violation < 1e-3


@pytest.mark.parametrize("R", [1, [1e-6, 1e4]])
def test_weights_of_one_in_mixed_units_leave_no_input_unused(R):
    a = [[-2, 0.8, 0.6, 0.2], [0.6, -2, 0.6, 0.15], [0, 0.9, -1.9, 0], [0, 0.1, 0.2, -0.7]]
    b = np.array([[2e-3, -24], [-1e-3, 114], [-7e-5, -43], [1e-5, 93]])
    target, bounds, gain = np.array([-2, -5, 0, -5]), ([0, -0.004], [2000, 0.02]), -np.linalg.solve(a, b)
    best = lsq_linear(gain, target, bounds, method="bvls", tol=1e-15).x
    problem = hj.Problem(hj.LQ(1, R, center=target), hj.Box(*bounds), dynamics=hj.Linear(a, b, 0.2))
    assert 0 < best[0] < 2000
    assert_allclose(hj.Controller(problem, 2).simulate(np.zeros(4), 100).control[-1], best, rtol=1e-6)


@pytest.mark.filterwarnings("ignore:the target .* is no equilibrium")
def test_a_terminal_cost_does_not_cycle_about_the_nearest_steady_state():
    a, b, roots = -np.diag([0.5, 1, 2]), np.array([[3, -1], [-2, 0], [1, -2]]), np.array([1, 1, 10])
    best = lsq_linear(-roots[:, None] * np.linalg.solve(a, b), roots * [5, 7, 1], ([0, -1], 1), method="bvls").x
    problem = hj.Problem(hj.Quadratic(roots**2, center=[5, 7, 1]), hj.Box([0, -1], 1), dynamics=hj.Linear(a, b, 0.2))
    run = hj.Controller(problem, 2, mode="receding").simulate([0, 0, 0], 100)
    assert_allclose(run.control[-20:] - best, 0, atol=1e-6)


def test_of_two_targets_it_takes_the_one_that_is_not_behind_a_wall():
    bays = hj.MinOf(hj.Quadratic([1, 1], center=[2, 0]), hj.Quadratic([1, 1], center=[-3, 0]))
    problem = hj.Problem(bays, hj.Box(-1, 1), dynamics=CART, limits=hj.Limit(hj.Box(-5, 1), C=[1, 0]))
    assert_allclose(hj.Controller(problem, 4.5, mode="receding").simulate([0.5, 0], 25).state[-1], [-3, 0], atol=1e-3)


def test_two_targets_share_the_work_and_leave_a_soft_limit_where_it_is():
    levels = hj.MinOf(hj.Quadratic(1, center=[60]), hj.Quadratic(1, center=[500]))
    run = hj.Controller(hj.Problem(levels, MAIN_AND_TRIM, dynamics=VALVES), 30, mode="receding").simulate([50], 1200)
    assert_allclose(run.state[-1], 60, atol=1e-3)
    problem = hj.Problem(levels, MAIN_AND_TRIM, dynamics=VALVES, limits=hj.Limit(hj.Box(0, 50), soft=1))
    assert_allclose(hj.Controller(problem, 30, mode="receding").solve([52]).value, problem.solve([52], 30).value)


@pytest.mark.filterwarnings("ignore:the target .* is no equilibrium")
def test_a_cost_that_is_no_quadratic_keeps_its_own_measure():
    plant = hj.Linear(-np.eye(2), [1, 3], dt=0.1)  # it rests on the line through (1, 3)
    problem = hj.Problem(hj.SquaredNorm(np.inf, center=[2, 2]), hj.Box(-10, 10), dynamics=plant)
    assert_allclose(hj.Controller(problem, 3, mode="receding").simulate([0, 0], 30).state[-1], [1, 3], atol=1e-4)


def test_states_with_no_weight_may_go_on_for_ever():
    """A tilt is held while the speed grows."""
    plant = hj.Linear([[0, 1, 0], [0, 0, 1], [0, 0, -1]], [0, 0, 1], 0.05)
    problem = hj.Problem(hj.LQ([0, 0, 1], 1e-4, center=[0, 0, 0.3]), hj.Box(-1, 1), dynamics=plant)
    assert_allclose(hj.Controller(problem, 1).simulate([0, 0, 0], 10).state[-1, 2], 0.3, atol=1e-3)


@pytest.mark.parametrize("cost", [hj.Quadratic([1, 0], center=[60, 0]), hj.LQ([1, 0], 1, [1, 0], [60, 0])], ids=repr)
@pytest.mark.parametrize(("load", "upper"), [(20, [100, 2]), (50, [9, 2]), (-30, [5, 100])])
def test_a_load_that_is_a_state_of_the_model_counts_as_it_is(cost, load, upper):
    plant = hj.Linear([[-1, 1], [0, 0]], [[1, 1], [0, 0]], 0.05)
    controller = hj.Controller(hj.Problem(cost, hj.Box(0, upper), dynamics=plant), 1, mode="receding")
    assert_allclose(controller.simulate([0, load], 25).state[-1], [60, load], atol=1e-5)


@pytest.mark.parametrize("law", ["lq", "receding", "min_time"])
@pytest.mark.parametrize("second", [90, 400])
def test_a_previewed_step_does_not_disturb_the_rest_before_it(law, second):
    run = valves(60, law=law).simulate([60], 1800, reference=lambda s: [60 if s < 200 else second], preview=True)
    assert_allclose(run.state[:165], 60, atol=1e-6)
    assert run.state.min() > 60 - 1e-6 and run.state[200] > 60.5
    assert_allclose(run.state[-1], min(second, 110), atol=1e-3)


@pytest.mark.parametrize("options", [{"mode": "receding"}, {"mode": "min_time", "min_horizon": 10}], ids=str)
@pytest.mark.parametrize(("target", "end"), [(0.2, 0.2), (0.5, 0.3)])
def test_a_terminal_cost_rests_on_its_target_behind_a_slow_zero(options, target, end):
    plant = hj.Linear([[-0.33, 0], [0.13, -0.13]], [0.33, 0], 1.0, C=[4.4, -3.4])
    ceiling = hj.Limit(hj.Box(-np.inf, 0.3), C=plant.C)
    problem = hj.Problem(hj.Quadratic(plant.output_weight(1)), hj.Box(-1, 1), dynamics=plant, limits=ceiling)
    run = hj.Controller(problem, 33, **options).simulate([-0.5, -0.5], 400, reference=plant.state_at(target))
    assert_allclose(plant.C @ run.state[-1], end, atol=1e-5)


@pytest.mark.parametrize("top", [2, 1e3, 1e9, np.inf])
@pytest.mark.parametrize("target", [-0.3, -0.6])
def test_a_terminal_cost_on_one_output_does_not_count_on_an_input_that_is_off(top, target):
    a = [[-1.8, 0.7, 0.5], [0, -0.9, 0], [0.7, 0, -1.6]]
    b = [[1.3, -0.1, -0.2, 0.8], [0.9, 1.3, 1.7, 0.25], [-2.1, 0.7, -0.3, -1.7]]
    lower, gains = np.array([0, 0, -0.3, -0.7]), -np.linalg.solve(a, b)[0]
    assert (gains > 0).all()
    cost, controls = hj.Quadratic([1, 0, 0], center=[target, 0, 0]), hj.Box(lower, [top, 1.3, 0.5, 1.1])
    controller = hj.Controller(hj.Problem(cost, controls, dynamics=hj.Linear(a, b, 0.2)), 2, mode="receding")
    assert_allclose(controller.simulate([0, 0, 0], 60).state[-1, 0], max(target, gains @ lower), atol=1e-6)


def test_a_previewed_ramp_shares_its_inputs():
    run = valves(60).simulate([60], 2000, reference=lambda s: [60 + 0.01 * s], preview=True)
    assert_allclose(run.state[-1], 80, atol=1)  # the motion takes an input of 1, and R leaves part of that as a lag


def test_a_loop_that_starts_at_rest_takes_the_shared_input_as_its_last():
    loop = valves(60, limits=hj.RateLimit(hj.Box(-0.5, 0.5))).start()
    assert_allclose(loop.step([60]), [50, 10], atol=1e-6)


@pytest.mark.parametrize("cost", [hj.LQ([100, 1], 0.01), hj.LQ([1, 0], 1), hj.Quadratic([1, 1])], ids=repr)
def test_an_unstable_plant_keeps_some_input_in_hand(cost):
    pendulum = hj.Linear([[0, 1], [9.81, 0]], [0, 1], 0.02)
    controller = hj.Controller(hj.Problem(cost, hj.Box(-2, 2), dynamics=pendulum), 1.5, mode="receding")
    parked = controller.simulate([0, 0], 15, reference=[0.5, 0]).state[-1]
    run = controller.simulate(np.add(parked, [0, 0.015]), 15, reference=[0.5, 0])  # a push outward
    assert_allclose(run.state[-1], [0.95 * 2 / 9.81, 0], atol=1e-6)
    assert_allclose(controller.simulate([0, 0], 15, reference=[0.198, 0]).state[-1], [0.198, 0], atol=1e-6)


def test_a_minimum_time_loop_still_reaches_a_target_that_it_can_only_swing_through():
    spring = hj.Linear([[0, 1], [-1, 0]], [0, 1], 0.1)
    problem = hj.Problem(hj.SquaredNorm(center=[2, 0]), hj.Box(-0.5, 0.5), dynamics=spring)
    run = hj.Controller(problem, 10, mode="min_time").simulate([0, 0], problem.min_time([0, 0]))
    assert_allclose(run.state[-1], [2, 0], atol=1e-6)
