"""Limits along the way: every kind of set, hard and soft, with every kind of cost."""

import re

import numpy as np
import oracles
import pytest
import stages
from cases import integrators, quadrotor, random_set
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from oracles import INF
from toolchain import exported_loop, in_long

import hjctl as hj

PLANAR, VELOCITY = integrators(2, 2), np.eye(4)[2:]
COST, START = hj.LQ([1, 1, 0.1, 0.1], 0.05, center=[3, 2, 0, 0], input_center=[0, 0]), np.array([0, 0, 0.1, -0.1])
REGIONS = {
    "box": hj.Box([-0.3, -INF], [0.6, 0.4]),
    "point": hj.Box([-1, 0], [1, 0]),
    "ball": hj.Ball(0.5, center=[0.1, 0]),
    "l1": hj.Ball(0.6, 1),
    "p": hj.Ball(0.5, 3),
    "ellipsoid": hj.Ellipsoid([[0.4, 0.1], [0.1, 0.2]]),
    "cone": hj.Cone([-1, -0.2], 0.8, [0.7, 0.1]),
    "half plane": hj.Cone([-1, -1], np.pi / 2, [0.3, 0.3]),
    "polytope": hj.Polytope([[0.7, 0], [0, 0.5], [-0.5, -0.5], [0.1, 0.1]]),
    "polyhedron": hj.Polyhedron([[1, 1], [2, 2], [1, 0], [0, 1], [0, 0]], [0.8, 1.6, 0.5, 0.3, 1]),
}


def assert_agrees(problem, x, t, rel=1e-7):
    solution, best = problem.solve(x, t), stages.Oracle(problem, x, t).optimum()
    assert solution.value == pytest.approx(best.value, rel=rel, abs=1e-10)
    assert solution.violation < 1e-9
    if problem.dynamics is not None:
        assert stages.hard_miss(problem, stages.rollout(problem, x, solution.plan), solution.plan) < 1e-9
    return solution


def assert_subgradient(problem, x, t, solution):
    """Between the slopes to either side, which differ at a kink."""
    below, above = ((problem.value(x + step * np.eye(4), t) - solution.value) / step for step in (-1e-5, 1e-5))
    slack = 1e-4 * np.abs(above).max() + 1e-9
    assert ((below - slack <= solution.gradient) & (solution.gradient <= above + slack)).all()


@pytest.mark.parametrize("soft", [None, 30.0, 1e7])
@pytest.mark.parametrize("name", REGIONS)
def test_each_set_limits_the_state(name, soft):
    problem = hj.Problem(COST, hj.Box(-2, 2), dynamics=PLANAR, limits=[hj.Limit(REGIONS[name], VELOCITY, soft=soft)])
    solution = assert_agrees(problem, START, 2.0)
    assert solution.value > 1.1 * hj.Problem(COST, hj.Box(-2, 2), dynamics=PLANAR).value(START, 2.0)
    assert_subgradient(problem, START, 2.0, solution)


@pytest.mark.parametrize("name", REGIONS)
@pytest.mark.parametrize("c", [None, VELOCITY])
def test_each_set_limits_the_input_or_both(name, c):
    limit = hj.Limit(REGIONS[name], c, [[0.5, 0], [0.1, 0.5]])
    assert_agrees(hj.Problem(COST, hj.Box(-INF, INF), dynamics=PLANAR, limits=limit), START, 1.0)


@pytest.mark.parametrize("kind", ["box", "ball", "l1_ball", "p_ball", "dense_ellipsoid", "polytope", "polyhedron"])
@pytest.mark.parametrize("cost", [COST, hj.SquaredNorm(center=[3, 2, 0, 0])], ids=["lq", "terminal"])
def test_each_control_set(rng, kind, cost):
    controls = random_set(rng, kind, 2)
    problem = hj.Problem(cost, controls, dynamics=PLANAR, limits=hj.Limit(hj.Box(-0.8, 0.8), VELOCITY))
    oracles.assert_admissible(controls, assert_agrees(problem, START, 2.0).plan)


@pytest.mark.parametrize("dual", [False, True])
def test_a_quotient_as_the_controls_lies_between_its_inner_and_outer_polygons(dual):
    controls = hj.QuadraticOverNorm([[1.5, 0.2], [0.2, 1.2]], dual)
    angles = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    rays = np.column_stack([np.cos(angles), np.sin(angles)])
    inner, outer = hj.Polytope(rays / controls.gauge(rays)[:, None]), hj.Polyhedron(rays, controls.support(rays))
    values = [hj.Problem(COST, each, dynamics=PLANAR).value(START, 1.0) for each in (outer, controls, inner)]
    assert values[0] <= values[1] <= values[2] <= 1.001 * values[0]


def test_sets_with_too_many_faces_go_by_their_projection(rng):
    plant = hj.Linear(np.zeros((9, 9)), np.eye(9), 0.1)
    for region in (hj.Ball(1, 1), hj.Polytope(np.vstack([np.eye(9), -np.eye(9)]))):
        cost = hj.LQ(1, 0.1, center=rng.normal(size=9), input_center=np.zeros(9))
        assert_agrees(hj.Problem(cost, hj.Box(-2, 2), dynamics=plant, limits=hj.Limit(region)), np.zeros(9), 0.5)


@pytest.mark.parametrize("soft", [None, 3.0])
@pytest.mark.parametrize(
    "cost",
    [
        hj.Quadratic([1, 0, 0, 0], [3, 0, 0, 0], 1.5),
        hj.SquaredNorm(center=[0.5, 0.3, 0, 0]),
        *(hj.SquaredNorm(p, [3, 2, 0, 0]) for p in (1, 2, 3, INF)),
        hj.LevelSet(hj.Ball(0.5, center=[3, 2, 0, 0]), m=2),
        hj.LevelSet(hj.Box([2, 2, -1, -0.01], [3, 2.1, 1, 0.01])),
    ],
    ids=repr,
)
def test_each_terminal_cost(cost, soft):
    problem = hj.Problem(cost, hj.Box(-1, 1), dynamics=PLANAR, limits=hj.Limit(hj.Ball(0.5), VELOCITY, soft=soft))
    solution = assert_agrees(problem, START, 2.0)
    assert_subgradient(problem, START, 2.0, solution)
    assert problem.value(START, 0) == pytest.approx(cost(START))


@pytest.mark.parametrize("far", [1e3, 1e9, 1e17, INF])
@pytest.mark.parametrize("size", [0.1, 3.0])
def test_a_limit_that_never_binds_changes_nothing(rng, far, size):
    plain, x = quadrotor(), size * rng.uniform(-1, 1, 12)
    limited = hj.Problem(plain.cost, plain.controls, dynamics=plain.dynamics, limits=hj.Limit(hj.Box(-far, far)))
    ours, theirs = limited.solve(x, 1.0), plain.solve(x, 1.0)
    assert ours.value == pytest.approx(theirs.value, rel=1e-8, abs=1e-18)
    assert_allclose(ours.plan / plain.controls.upper, theirs.plan / plain.controls.upper, atol=1e-4)
    assert limited.min_time(x) == plain.min_time(x)


def test_the_best_of_several_targets_is_the_best_within_the_limits():
    near, far = hj.SquaredNorm(center=[1, 0]), hj.SquaredNorm(center=[-1.5, 0])
    limits = [hj.Limit(hj.Box(-INF, 0.5), [1, 0])]
    problem = hj.Problem(hj.MinOf(near, far), hj.Box(-1, 1), dynamics=integrators(2), limits=limits)
    solution = problem.solve([0, 0], 3.0)
    assert (solution.choice, solution.value) == (1, pytest.approx(0, abs=1e-20))
    assert_allclose(solution.path[-1], [-1.5, 0], atol=1e-11)
    assert problem.solve([0, 0], 1.5).choice == 0
    assert problem.min_time([0, 0]) == pytest.approx(2.5)
    assert_allclose(hj.Controller(problem, 3.0, mode="min_time").simulate([0, 0]).state[-1], [-1.5, 0], atol=1e-9)


@pytest.mark.parametrize("running", [None, hj.Quadratic([1, 2], [0.1, 0], 0.5)])
@pytest.mark.parametrize("p", [2, 1])
@pytest.mark.parametrize("name", REGIONS)
def test_without_dynamics(name, p, running):
    limits = [hj.Limit(REGIONS[name]), hj.Limit(hj.Box(-0.2, INF), D=[0, 1])]
    problem = hj.Problem(hj.SquaredNorm(p, [3, 2]), hj.Ball(1), running_cost=running, limits=limits)
    for t in (0.05, 0.7, 40.0):
        solution = assert_agrees(problem, np.zeros(2), t)
        assert_allclose(solution.terminal_state, -t * solution.control, atol=1e-11)
        assert solution.plan is solution.path is None


@pytest.mark.parametrize("mode", ["finite", "receding", "min_time"])
def test_a_point_stops_at_the_edge_nearest_to_its_target(mode):
    problem = hj.Problem(hj.SquaredNorm(center=[3, 4]), hj.Box(-1, 1), limits=hj.Limit(hj.Ball(1)))
    run = hj.Controller(problem, 2.0, 0.05, mode).simulate([-0.5, 0.5], 40.0)
    assert_allclose(run.state[-1], [0.6, 0.8], atol=1e-6)
    assert run.violation < 1e-9


@pytest.mark.parametrize("mode", ["finite", "receding", "min_time"])
def test_a_weight_on_one_state_comes_to_rest_within_the_limits(mode):
    limits = [hj.Limit(hj.Box([-INF, -0.5, -2], [INF, 0.5, 2]))]
    problem = hj.Problem(hj.Quadratic([1, 0, 0], [1, 0, 0]), hj.Box(-10, 10), dynamics=integrators(3), limits=limits)
    run = hj.Controller(problem, 3.0, mode=mode).simulate([0, 0, 0], 40.0)
    assert_allclose(run.state[-1], [1, 0, 0], atol=1e-6)
    assert run.violation < 1e-9


def test_batches_give_the_bits_of_single_calls_whatever_came_before(rng):
    def make():
        cost = hj.LQ(COST.Q, 0.05, 3, COST.center)
        return hj.Problem(cost, hj.Ball(2), dynamics=PLANAR, limits=hj.Limit(REGIONS["box"], VELOCITY))

    x, t = 0.2 * rng.uniform(-1, 1, (40, 4)), 0.1 * rng.integers(0, 30, 40)
    used = make()
    used.solve(START, 50.0)
    batch = used.solve(x, t, threads=2)
    assert batch.path.shape == (40, round(t.max() / 0.1) + 1, 4)
    for k in range(0, 40, 3):
        one = make().solve(x[k], t[k])
        assert (one.value, one.gap, one.violation) == (batch.value[k], batch.gap[k], batch.violation[k])
        assert_array_equal(one.path, batch.path[k, : len(one.path)])
        assert np.isnan(batch.path[k, len(one.path) :]).all()
    out = hj.Solution(violation=np.full(40, np.nan))
    assert_array_equal(used.solve(x, t, out=out).violation, batch.violation)


def test_a_warm_start_saves_work_and_changes_no_answer():
    problem = hj.Problem(COST, hj.Box(-2, 2), dynamics=PLANAR, limits=hj.Limit(REGIONS["box"], VELOCITY))
    controller = hj.Controller(problem, 2.0)
    run = controller.simulate(START, 6.0)
    cold = controller.solve(run.state[:-1])
    assert_allclose(run.control, cold.control, atol=1e-9)
    assert run.iterations.sum() < 0.75 * cold.iterations.sum()
    for poison in (np.nan, 1e300, -1.0, 7.0):
        warm = np.full_like(controller.warm_start(), poison)
        assert_allclose(controller(START, warm=warm), run.control[0], atol=1e-9)


@pytest.mark.filterwarnings("ignore::hjctl.ConvergenceWarning")
@pytest.mark.parametrize("cap", [1, 3, 5, 8, 10, 12, 20, 50])
def test_a_loop_arrives_under_any_cap(cap):
    rate = 0.0011  # of a low orbit
    a = [[0, 0, 1, 0], [0, 0, 0, 1], [3 * rate**2, 0, 0, 2 * rate], [0, 0, -2 * rate, 0]]
    chaser, room = hj.Linear(a, 0.002 * np.eye(4)[:, 2:], 10.0), np.array([INF, 1000, 0.5, 0.5])
    cost, limits = hj.LQ(1, 0.01, center=[0, 800, 0, 0]), hj.Limit(hj.Box(-room, room))
    controller = hj.Controller(hj.Problem(cost, hj.Box(-1, 1), dynamics=chaser, limits=limits), 300, max_iterations=cap)
    assert_allclose(controller.simulate(np.zeros(4), 5000).state[-1], [0, 800, 0, 0], atol=0.01)


def test_a_cap_leaves_an_admissible_control_and_a_bound_and_the_loop_carries_on():
    problem = hj.Problem(COST, hj.Ball(2), dynamics=PLANAR, limits=hj.Limit(REGIONS["box"], VELOCITY))
    best = problem.solve(START, 2.0)
    for cap in range(1, best.iterations - 2):
        with pytest.warns(hj.ConvergenceWarning, match="iteration limit"):
            capped = problem.solve(START, 2.0, max_iterations=cap)
        assert capped.iterations == cap
        assert capped.value - capped.gap <= best.value * (1 + 1e-12)
        assert capped.value == pytest.approx(stages.achieved(problem, capped.path, capped.plan, 0.1))
        oracles.assert_admissible(problem.controls, capped.plan)
    with pytest.warns(hj.ConvergenceWarning):
        run = hj.Controller(problem, 2.0, max_iterations=3).simulate(START, 15.0)
    assert_allclose(run.state[-1], COST.center, atol=1e-4)


@pytest.mark.long
def test_tables_and_memory_grow_linearly_with_the_horizon(tmp_path):
    def sizes(steps, terminal, region=None):
        cost, limit = hj.LQ([1, 0], 1, terminal), hj.Limit(region or hj.Box(-1, 1))
        problem = hj.Problem(cost, hj.Box(-1, 1), dynamics=integrators(2, dt=1e-3), limits=limit)
        export = hj.Controller(problem, steps * 1e-3).export(tmp_path)
        numbers = re.findall(r"(?:warm|work)\[(\d+)", export.header.read_text())
        return np.array([export.source.read_text().count("f,"), sum(map(int, numbers))])

    assert (sizes(800, 5) <= 4.1 * sizes(200, 5)).all()
    assert (sizes(800, None) <= 4.1 * sizes(200, None)).all()
    assert sizes(800, None, hj.Ball())[0] <= sizes(200, None, hj.Ball())[0] + 12  # no tables for an active set


@given(st.integers(0, 2**32), st.integers(1, 5), st.floats(0.05, np.pi / 2))
def test_a_cone_splits_a_point_into_its_own_part_and_its_polars(seed, n, angle):
    rng = np.random.default_rng(seed)
    axis, tip, x = rng.normal(size=(3, n))
    cone, nearest = hj.Cone(axis, angle, tip), hj.Cone(axis, angle, tip).project(x)
    rest = x - nearest
    assert stages.miss(cone, nearest[None]) < 1e-12
    assert abs(rest @ (nearest - tip)) < 1e-12
    assert rest @ axis <= -np.sin(angle) * np.linalg.norm(rest) * np.linalg.norm(axis) + 1e-12
    assert cone.distance(x) == pytest.approx(np.linalg.norm(rest))
    assert cone.contains(x) == (np.abs(rest).max() < 1e-12)
    assert (cone.support(-axis), cone.support(axis)) == (pytest.approx(-axis @ tip), INF)


def test_the_depth_in_a_cone():
    assert hj.Cone([0, 0, 2], np.pi / 6).distance([0, 0, 4], signed=True) == pytest.approx(-2)


def limited(*limits, controls=None, dynamics=PLANAR, **more):
    return hj.Problem(hj.SquaredNorm(), controls or hj.Box(-1, 1), 4, dynamics=dynamics, limits=limits, **more)


ABOVE = hj.Limit(hj.Box(1e-6, INF), [1e-6, 0, 0, 0])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: limited(ABOVE, hj.Limit(hj.Ball(9)), hj.Limit(hj.Ball(0.99))),
            r"limits\[0\] and limits\[2\] contradict",
        ),
        (lambda: limited(hj.Limit(hj.Box(2.1, 3), D=[1, 1])), r"limits\[0\] and the controls contradict"),
        (lambda: limited(hj.Limit(hj.Cone([1, 0], 0.1, [1.01, 0]), D=np.eye(2))), "and the controls contradict"),
        (lambda: limited(hj.Limit(hj.Box(1, 2), [0, 0, 0, 0])), r"limits\[0\] can never hold"),
        (lambda: limited(hj.Limit(hj.Box([0, 2], [1, 3]), [[1, 0, 0, 0]] * 2)), "can never hold"),
        (lambda: limited(hj.Limit(hj.Box([0, 0], [1, 1]))), r"limits\[0\], which has no C, has dimension 2"),
        (lambda: limited(hj.Limit(hj.Ball(1), [1, 0])), "a row of C has dimension 2, but dynamics has 4"),
        (lambda: limited(hj.Limit(hj.Ball(1), D=[1, 0, 0])), "a row of D has dimension 3"),
        (lambda: limited(hj.Box(-1, 1)), r"limits\[0\] must be a Limit.*Limit\(set\) makes one"),
        (lambda: limited(controls=hj.Cone([0, 1], 1)), "give it as a Limit with D"),
        (lambda: limited(ABOVE, dynamics=None, disturbance=hj.Ball(0.1)), "a disturbance with limits"),
        (lambda: limited(hj.Limit(hj.Ball(1), soft=1), dynamics=None), "must be hard without dynamics"),
        (lambda: limited(hj.Limit(hj.Ball(1), np.eye(4), np.eye(4)), dynamics=None), "C or D alone"),
        (lambda: limited(ABOVE, dynamics=None).solve(np.ones(4), 1, method="bregman"), "'auto' with limits"),
        (lambda: hj.Limit(hj.Box([0, 0], [1, 1]), np.eye(3)), "C has 3 rows, but set has dimension 2"),
        (lambda: hj.Limit(hj.Ball(1), np.eye(3), [1]), "D has 1 rows, but C has 3"),
        (lambda: hj.Limit(hj.Ball(1), [np.nan]), "C must be finite"),
        (lambda: hj.Limit(hj.Ball(1), soft=0), "soft must be greater than 0"),
        (lambda: hj.Limit(hj.Ball(1), soft=True), "soft must be one number"),
        (lambda: hj.Limit(hj.Union(hj.Ball(1), hj.Ball(2))), "set must be convex"),
        (lambda: hj.Cone([0, 1], 30), "it is in radians"),
        (lambda: hj.Cone([0, 0], 1), "axis must not be zero"),
        (lambda: hj.Cone([0, 1], 1).distance([1, 0], p=1), "p must be 2 for a Cone"),
    ],
)
def test_a_mistake_is_named(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()


def test_limits_that_only_touch_are_no_contradiction():
    problem = limited(ABOVE, hj.Limit(hj.Box(-INF, 1e6), [1e6, 0, 0, 0]), hj.Limit(hj.Box(5, 6), soft=1))
    assert_allclose(problem.solve([1, 0, 0, 0], 1.0).path[:, 0], 1)


@pytest.mark.parametrize("none", [1e9, *in_long(1e17, INF)])
@pytest.mark.parametrize("cost", [COST, hj.SquaredNorm(center=[3, 2, 0, 0])], ids=["lq", "terminal"])
def test_float32_keeps_a_limit_on_an_axis_whose_input_has_none(tmp_path, cost, none):
    limits = [hj.Limit(hj.Box(-INF, 0.7), VELOCITY[0])]
    problem = hj.Problem(cost, hj.Box([-none, -1], [none, 1]), dynamics=PLANAR, limits=limits)
    state, _, status = exported_loop(hj.Controller(problem, 2.0, mode="receding"), tmp_path, START, 20.0)
    assert state[:, 2].max() == pytest.approx(0.7, abs=1e-5)
    assert_allclose(state[-1], cost.center, atol=1e-3)
    assert not status.any()
