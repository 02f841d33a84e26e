"""There is always a control: when the limits cannot be kept, and when a state rides one."""

import cvxpy as cp
import numpy as np
import pytest
import stages
from cases import CART_POLE, integrators
from numpy.testing import assert_allclose
from oracles import INF
from toolchain import exported_loop, in_long, long_but

import hjctl as hj

INFEASIBLE = hj.Status.INFEASIBLE
COSTS = {"lq": hj.LQ([1, 0.01], 0.01, center=[3, 0]), "terminal": hj.SquaredNorm(center=[3, 0])}
RECOVERIES = [("lq", "receding"), ("terminal", "receding"), ("terminal", "min_time"), ("terminal", "finite")]
quiet = pytest.mark.filterwarnings("ignore:.*cannot keep the hard limits")


def top_speed(cost, controls=None):
    limits = [hj.Limit(hj.Box([-INF, -0.5], [INF, 0.5]))]
    return hj.Problem(cost, controls or hj.Box(-1, 1), dynamics=integrators(2, dt=0.05), limits=limits)


def wall(order, dt, plant=None):
    """The target lies beyond it."""
    first = np.eye(order)[0]
    cost = hj.LQ(first + 0.01, 0.01, first + 1, 1.5 * first)
    limits = [hj.Limit(hj.Box(-INF, 1), first)]
    return hj.Problem(cost, hj.Box(-1, 1), dynamics=plant or integrators(order, dt=dt), limits=limits)


@pytest.mark.parametrize("cost", COSTS.values(), ids=COSTS)
def test_too_fast_a_state_brakes_at_full_effort(cost):
    with pytest.warns(hj.ConvergenceWarning, match="1 of 1 solves cannot keep the hard limits; the control"):
        solution = top_speed(cost).solve([0, 1.0], 2.0)
    assert (solution.status, str(solution.status), int(solution.status)) == (INFEASIBLE, "infeasible", 8)
    assert_allclose(solution.plan[:9], -1, atol=1e-9)
    assert solution.violation == pytest.approx(0.45)
    assert_allclose(solution.path[10:30, 1], 0.5, atol=1e-6)  # and then the cost decides
    assert np.isfinite([solution.value, solution.gap, *solution.gradient]).all()


@quiet
@pytest.mark.parametrize("region", [hj.Box(-0.1, 0.1), hj.Ball(0.1), hj.Ellipsoid(0.01), hj.Ball(0.1, 1)], ids=repr)
def test_the_plan_has_the_least_squared_miss(region):
    limits = [hj.Limit(region, np.eye(4)[:2])]
    problem, x = hj.Problem(hj.LQ(1, 1), hj.Box(-1, 1), dynamics=integrators(2, 2), limits=limits), [0, 0.05, 1, -0.6]
    solution, oracle = problem.solve(x, 2.0), stages.Oracle(problem, x, 2.0)
    assert solution.status == INFEASIBLE
    z = solution.path[1:, :2]
    if region == hj.Ball(0.1, 1):  # a miss is that of each face
        faces = np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]]) / np.sqrt(2)
        misses = cp.pos(oracle.states[1:, :2] @ faces.T - 0.1 / np.sqrt(2))
        ours = np.maximum(z @ faces.T - 0.1 / np.sqrt(2), 0)
        least = stages.least(cp.sum_squares(misses), oracle.motion)
    else:
        nearest = cp.Variable(z.shape)
        rules = oracle.motion + stages.rows_inside(region, nearest)
        ours, least = z - region.project(z), stages.least(cp.sum_squares(oracle.states[1:, :2] - nearest), rules)
    assert np.square(ours).sum() == pytest.approx(least, rel=1e-6)
    by_face = isinstance(region, hj.Box) or region == hj.Ball(0.1, 1)
    assert solution.violation == pytest.approx(np.abs(ours).max() if by_face else region.distance(z).max())


@quiet
def test_a_limit_on_the_input_alone_is_kept_like_the_controls():
    limits = [hj.Limit(hj.Box(-0.5, 0.5), [0, 1]), hj.Limit(hj.Box(-0.3, 0.3), D=[1])]
    solution = hj.Problem(COSTS["lq"], hj.Box(-1, 1), dynamics=integrators(2), limits=limits).solve([0, 1], 1.0)
    assert solution.status == INFEASIBLE
    assert_allclose(solution.plan, -0.3, atol=1e-9)


@quiet
@pytest.mark.parametrize("margin", [1e-2, 1e-4, 1e-6])
def test_the_status_turns_at_the_edge_of_what_can_be_kept(margin):
    problem = wall(2, 0.1)  # from a speed of 1 it takes 0.5 to stop
    assert problem.solve([0.5 - margin, 1], 2.0).status == hj.Status.SOLVED
    solution = problem.solve([0.5 + margin, 1], 2.0)
    assert (solution.status, solution.violation) == (INFEASIBLE, pytest.approx(margin, rel=1e-2))
    assert problem.solve([0.5 + 1e-13, 1], 2.0).status == hj.Status.SOLVED


@quiet
@pytest.mark.parametrize(("cost", "mode"), long_but(RECOVERIES, ("lq", "receding")))
def test_the_loop_recovers(tmp_path, cost, mode):
    controller = hj.Controller(top_speed(COSTS[cost]), 2.0 if mode != "finite" else 8.0, mode=mode)
    run = controller.simulate([0, 1.5], 25.0)
    assert run.violation == 1
    for state, status in ((run.state, run.status), exported_loop(controller, tmp_path, [0, 1.5], 25.0)[::2]):
        assert status.tolist() == [INFEASIBLE] * 19 + [0] * 481
        assert state[20:, 1].max() < 0.5 + 1e-5
        assert_allclose(state[-1], [3, 0], atol=1e-4)


@quiet
def test_a_point_outside_its_limits_returns_at_full_speed():
    problem = hj.Problem(hj.SquaredNorm(center=[0.5, 0]), hj.Ball(1), limits=hj.Limit(hj.Ball(1)))
    solution = problem.solve([0, 3], 5.0)
    assert (solution.status, solution.violation) == (INFEASIBLE, pytest.approx(2))
    run = hj.Controller(problem, 5.0, 0.1, "receding").simulate([0, 3], 80.0)
    assert_allclose(run.control[:19], [[0, 1]] * 19, atol=1e-6)
    assert not run.status[21:].any()
    assert_allclose(run.state[-1], [0.5, 0], atol=1e-6)


@quiet
def test_a_falling_pole_and_a_state_that_no_input_moves_get_controls():
    pole = hj.Problem(hj.LQ(1, 1), hj.Box(-1, 1), dynamics=CART_POLE, limits=hj.Limit(hj.Box(-0.2, 0.2), [0, 0, 1, 0]))
    solution = pole.solve([0, 0, 0.19, 0], 1.0)
    assert (solution.status, solution.control) == (INFEASIBLE, pytest.approx(1))
    idle = hj.Linear([[0.9, 0], [0, 1]], [0, 1], 0.1, True)
    problem = hj.Problem(hj.LQ(1, 1), hj.Box(-1, 1), dynamics=idle, limits=hj.Limit(hj.Box(-1, 1)))
    solution = problem.solve([2, 0.5], 1.0)
    assert (solution.status, solution.violation) == (INFEASIBLE, pytest.approx(0.8))
    assert solution.control == pytest.approx(problem.solve([0, 0.5], 1.0).control)


@quiet
@pytest.mark.parametrize("cart", [*in_long(1.201), 1.3])
def test_a_cart_returns_to_its_rail_without_dropping_its_pole(tmp_path, cart):
    plant = hj.Linear([[0, 1, 0, 0], [0, -0.18, 2.67, 0], [0, 0, 0, 1], [0, -0.45, 31.2, 0]], [0, 1.82, 0, 4.55], 0.02)
    rail = hj.Limit(hj.Box(-1.2, 1.2), [1, 0, 0, 0])
    controller = hj.Controller(hj.Problem(hj.LQ(1, 1), hj.Box(-10, 10), dynamics=plant, limits=rail), 2.0)
    start = [cart, 0, 0, 0]
    for state in (controller.simulate(start, 16.0).state, exported_loop(controller, tmp_path, start, 16.0)[0]):
        assert np.abs(state[:, 2]).max() < 0.2
        assert_allclose(state[-1], 0, atol=1e-3)


@quiet
def test_a_recovery_does_not_depend_on_the_origin():
    runs = []
    for origin in (0, 1e3):
        limits = hj.Limit(hj.Box(origin - 1, origin + 1), [1, 0])
        cost = hj.LQ([1, 0.1], 0.01, center=[origin, 0])
        problem = hj.Problem(cost, hj.Box(-1, 1), dynamics=integrators(2, dt=0.05), limits=limits)
        runs.append(hj.Controller(problem, 2.0).simulate([origin + 1.1, 0], 2.0))
    assert runs[0].status.tolist() == runs[1].status.tolist() == [INFEASIBLE] * 8 + [0] * 32
    assert_allclose(runs[0].control, runs[1].control, atol=1e-6)


RIDERS = {
    "second order": wall(2, 0.01),
    "third order": wall(3, 0.02),
    "fourth order": wall(4, 0.05),
    "Euler": wall(2, 0.02, hj.Linear([[1, 0.02], [0, 1]], [0, 0.02], 0.02, True)),
}


@quiet
@pytest.mark.parametrize("name", RIDERS)
def test_a_state_just_outside_the_limit_that_it_rides_gets_a_gentle_control(name):
    problem = RIDERS[name]
    controller, on = hj.Controller(problem, 60 * problem.dynamics.dt), np.eye(problem.dim)[0]
    for noise in (0, 1e-15, 1e-12, 1e-9, 1e-7, 1e-5, 1e-4):
        solution = controller.solve(on * (1 + noise))
        assert abs(solution.control[0]) <= 0.1
        assert solution.violation <= noise + 1e-12
        assert solution.status == hj.Status.SOLVED or (solution.status == INFEASIBLE and noise > 1e-9)
    run = controller.simulate(on * (1 + 1e-5), 400 * controller.dt)
    assert np.abs(run.control).max() <= 0.15
    assert not run.status[-100:].any()


@quiet
def test_noise_on_a_top_speed_moves_the_input_by_no_more_than_it_must(rng):
    controller = hj.Controller(top_speed(COSTS["lq"]), 1.0)
    run = controller.simulate([-9, 0.5], 15.0, sensor=lambda s, x: x + 1e-4 * rng.uniform(-1, 1, 2))
    assert not run.status.any()
    assert np.abs(run.control).max() <= 2e-4 / 0.05 + 1e-9


@pytest.mark.parametrize("name", long_but(RIDERS, "third order"))
def test_float32_rides_a_wall(tmp_path, name):
    problem = RIDERS[name]
    controller, on = hj.Controller(problem, 60 * problem.dynamics.dt), np.eye(problem.dim)[0]
    state, control, status = exported_loop(controller, tmp_path, 0.99 * on, 400 * controller.dt)
    assert not status.any()
    assert 1 - 1e-4 < state[-100:, 0].min() <= state[:, 0].max() < 1 + 1e-5
    assert np.abs(control[-100:]).max() < 0.1
