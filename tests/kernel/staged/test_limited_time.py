"""Minimum time within limits, against Ruckig, linear programs and closed forms."""

import cvxpy as cp
import numpy as np
import oracles
import pytest
import ruckig
import stages
from cases import CART_POLE, integrators, random_plant
from numpy.testing import assert_allclose
from oracles import INF

import hjctl as hj


def ruckigs_time(x, target, speed, acceleration, jerk):
    asked, trajectory = ruckig.InputParameter(1), ruckig.Trajectory(1)
    asked.current_position, asked.current_velocity, asked.current_acceleration = ([value] for value in x)
    asked.target_position = [target]
    asked.max_velocity, asked.max_acceleration, asked.max_jerk = [speed], [acceleration], [jerk]
    ruckig.Ruckig(1).calculate(asked, trajectory)
    return trajectory.duration


def chain(target, speed, acceleration, jerk, dt, weight=1):
    limits = [hj.Limit(hj.Box([-INF, -speed, -acceleration], [INF, speed, acceleration]))]
    cost = hj.Quadratic(weight, [target, 0, 0])
    return hj.Problem(cost, hj.Box(-jerk, jerk), dynamics=integrators(3, dt=dt), limits=limits)


@pytest.mark.parametrize("seed", range(40))
def test_a_jerk_limited_move_is_within_three_samples_above_ruckigs(seed):
    rng = np.random.default_rng(seed)
    speed, acceleration, jerk, target = 10 ** rng.uniform(-1, 1, 4) * 10 ** rng.uniform(-3, 3)
    x = 0.3 * (seed % 2) * rng.uniform(-1, 1, 3) * [0, speed, min(acceleration, np.sqrt(speed * jerk))]
    best = ruckigs_time(x, target, speed, acceleration, jerk)
    dt = best / rng.uniform(40, 300)
    time = chain(target, speed, acceleration, jerk, dt).min_time(x)
    assert -0.05 <= (time - best) / dt <= 3  # between two samples the speed is not limited
    assert chain(target, speed, acceleration, jerk, dt, 10 ** rng.uniform(-6, 6, 3)).min_time(x) == time


def test_the_loop_arrives_in_that_time_and_rests():
    problem = chain(100, 300, 3000, 50_000, 0.005)
    run, steps = hj.Controller(problem, 0.6, mode="min_time").simulate([0, 0, 0], 1.0), 99
    assert problem.min_time([0, 0, 0]) == pytest.approx(steps * 0.005)
    assert_allclose(run.state[steps:] - [100, 0, 0], 0, atol=1e-8)
    assert run.state[steps - 1, 2] < -1
    assert np.abs(run.control[steps + 3 :]).max() < 1e-5
    assert run.violation < 1e-9


def room_to_arrive(problem, x, steps, region):
    oracle = stages.Oracle(problem, x, steps * problem.dynamics.dt)
    room = cp.Variable()
    ends = stages.rows_inside(region, oracle.states[-1:], room)
    return stages.least(room, [room >= -0.1, *oracle.motion, *oracle.hard_rules(), *ends])


@pytest.mark.parametrize("seed", range(12))
def test_no_shorter_horizon_arrives(seed):
    rng = np.random.default_rng(seed)
    plant, center = random_plant(rng, 3, 2, 0.2, rng.choice([-0.2, 0.0, 0.2])), 0.1 * rng.normal(size=3)
    region = [hj.Box(center, center), hj.Ball(0.1, center=center), hj.Box(center - 0.1, center + 0.05)][seed % 3]
    cost = hj.SquaredNorm(center=center) if seed % 3 == 0 else hj.LevelSet(region)
    limit = hj.Limit([hj.Box(-0.6, 0.6), hj.Ball(0.9)][seed % 2])
    problem, x = hj.Problem(cost, hj.Ball(0.5), dynamics=plant, limits=limit), rng.uniform(-0.4, 0.4, 3)
    time = problem.min_time(x, 4.0)
    rooms = [room_to_arrive(problem, x, steps, region) for steps in range(1, round(min(time, 4.0) / 0.2) + 1)]
    assert all(room is None or room > -1e-8 for room in rooms[: -1 if time < INF else None])
    assert time == INF or rooms[-1] < 1e-8


def test_a_cart_pole_on_a_rail():
    problem = hj.Problem(
        hj.SquaredNorm(), hj.Box(-10, 10), dynamics=CART_POLE, limits=hj.Limit(hj.Box(-0.15, 0.15), [1, 0, 0, 0])
    )
    x, origin = [0, 0, 0.15, 0], hj.Box(np.zeros(4), np.zeros(4))
    steps = round(problem.min_time(x) / 0.02)
    assert room_to_arrive(problem, x, steps, origin) < 1e-8 < room_to_arrive(problem, x, steps - 1, origin)
    run = hj.Controller(problem, 3.0, mode="min_time").simulate(x)
    assert np.abs(run.state[steps:]).max() < 1e-8
    assert run.violation < 1e-9


def test_what_the_limits_forbid_is_never_reached():
    assert chain(1, 1, 1, 1, 0.05).min_time([0, 2, 0]) == INF
    for cost in (hj.SquaredNorm(center=[2, 0]), hj.SquaredNorm(center=[2, 0], offset=-0.1)):
        limit = hj.Limit(hj.Box(-1, 1))
        assert hj.Problem(cost, hj.Box(-1, 1), dynamics=integrators(2), limits=limit).min_time([0, 0]) == INF
        assert hj.Problem(cost, hj.Box(-1, 1), limits=limit).min_time([0, 0]) == INF


@pytest.mark.parametrize("unit", [1e-6, 1.0, 1e6])
@pytest.mark.parametrize("controls", [hj.Ball(2), hj.Box(-2, 2), hj.Box([-INF, -2], [INF, 2])], ids=repr)
def test_without_dynamics_it_is_the_time_to_the_part_of_the_target_within_the_limits(controls, unit):
    corner = np.array([0.6, 0.8])  # of the target's part below the roof, nearest to the origin in every norm here
    target = hj.LevelSet(hj.Polytope(unit * np.array([[0.6, 0.8], [-0.4, 1.8], [3, 3]])))
    limits = [hj.Limit(hj.Polyhedron([[-4, 3]], [0]))]
    time = hj.Problem(target, controls, limits=limits).min_time([0, 0])
    wanted = oracles.gauge(controls if isinstance(controls, hj.Ball) else hj.Box(-2, 2), corner)
    assert time == pytest.approx(unit * wanted, rel=1e-7)


def test_without_dynamics_a_limit_on_the_input_slows_the_move():
    problem = hj.Problem(hj.SquaredNorm(center=[3, 4]), hj.Box(-1, 1), limits=hj.Limit(hj.Ball(0.5), D=np.eye(2)))
    assert_allclose(problem.min_time([[0, 0], [3, 4], [3, 3]]), [10, 0, 2], rtol=1e-8, atol=1e-14)
    assert problem.min_time([0, 0], horizon=9.9) == INF
    run = hj.Controller(problem, 12.0, 0.1, "min_time").simulate([0, 0])
    assert_allclose(run.state[[50, 100, -1]], [[1.5, 2], [3, 4], [3, 4]], atol=1e-7)
