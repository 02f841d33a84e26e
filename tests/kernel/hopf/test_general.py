"""Any convex cost with any convex set; running costs; and the least and worst of several."""

import cvxpy as cp
import numpy as np
import oracles
import pytest
from cases import random_cost, random_set
from numpy.testing import assert_allclose, assert_array_equal
from oracles import INF, assert_admissible, clarabel_value, cp_inside, cp_norm, minimise, recomputed_gap

import hjctl as hj

SETS = ("box", "ball", "l1_ball", "dense_ellipsoid", "p_ball", "small_p_ball", "polytope", "polyhedron")
COSTS = ("l2", "l1", "linf", "p", "small_p", "dense", *[f"level {kind}" for kind in SETS])


def make_cost(rng, kind, n):
    if kind.startswith("level"):
        return hj.LevelSet(random_set(rng, kind.split()[1], n, shifted=True), rng.choice([0.8, 1, 2]))
    return random_cost(rng, kind, n, shifted=True)


@pytest.mark.parametrize("controls", SETS)
@pytest.mark.parametrize("cost", COSTS)
def test_every_convex_pair(rng, cost, controls):
    for n in (2, 8):
        problem = hj.Problem(make_cost(rng, cost, n), random_set(rng, controls, n, shifted=True))
        x, t = rng.uniform(-5, 5, (8, n)), np.r_[0, 1e-9, 50, rng.uniform(0, 5, 5)]
        s = problem.solve(x, t)
        assert_admissible(problem.controls, s.control, 1e-9)
        assert (np.abs(recomputed_gap(problem, x, t, s)) <= 1e-8 * (1 + np.abs(s.value))).all()
        assert s.value[-1] == pytest.approx(clarabel_value(problem, x[-1], t[-1]), rel=1e-6, abs=1e-6)
        if n == 2:
            assert_allclose(problem.solve(x, t, method="bregman").value, s.value, rtol=1e-8, atol=1e-8)


def test_the_hamiltonian_quadratic_over_norm(rng):
    controls = hj.QuadraticOverNorm(oracles.random_spd(rng, 5, 1.9)).polar()
    for cost in ("l2", "l1", "linf", "dense"):
        problem = hj.Problem(random_cost(rng, cost, 5), controls)
        x, t = rng.uniform(-10, 10, (20, 5)), rng.uniform(0, 10, 20)
        s = problem.solve(x, t)
        assert (np.abs(recomputed_gap(problem, x, t, s)) <= 1e-8 * (1 + s.value)).all()
        p = rng.normal(size=(2000, 5))
        assert (s.control @ p.T <= oracles.quotient(controls.A, p) + 1e-10).all()


def cp_cost(cost, y):
    y = y - oracles.center(cost, y.shape[0])
    if isinstance(cost, hj.SquaredNorm):
        return cp_norm(y, cost.p) ** 2 / 2 + cost.offset
    return cp.quad_form(y, oracles.matrix(cost.weight, y.shape[0])) / 2 + cost.offset


@pytest.mark.parametrize("running", ["l2", "diagonal", "dense"])
@pytest.mark.parametrize("controls", ["box", "ball", "diagonal_ellipsoid", "dense_ellipsoid", "l1_ball", "polytope"])
@pytest.mark.parametrize("cost", ["l2", "diagonal", "dense", "l1", "linf"])
def test_running_costs(rng, cost, controls, running):
    problem = hj.Problem(
        random_cost(rng, cost, 4, shifted=True),
        random_set(rng, controls, 4, shifted=True),
        running_cost=random_cost(rng, running, 4, shifted=True),
    )
    x, t = rng.uniform(-5, 5, (12, 4)), np.r_[0, 1e-9, 1e-3, 100, rng.uniform(0, 5, 8)]
    s = problem.solve(x, t)
    assert_admissible(problem.controls, s.control, 1e-9)
    assert_allclose(s.terminal_state, x - t[:, None] * s.control, atol=1e-12)
    achieved = oracles.cost_value(problem.cost, s.terminal_state) + t * oracles.cost_value(
        problem.running_cost, s.control
    )
    assert_allclose(s.value, achieved)
    assert_allclose(problem.solve(x, t, method="bregman").value, s.value, rtol=1e-9)
    u = cp.Variable(4)
    objective = cp_cost(problem.cost, x[-1] - t[-1] * u) + t[-1] * cp_cost(problem.running_cost, u)
    assert s.value[-1] == pytest.approx(minimise(objective, cp_inside(problem.controls, u)), rel=1e-7)
    assert_allclose(s.control[-1], u.value, atol=1e-4)


CORNERS_AND_CURVES = ("box", "l1_ball", "dense_ellipsoid", "small_p_ball", "polytope", "polyhedron")


@pytest.mark.parametrize("controls", CORNERS_AND_CURVES)
@pytest.mark.parametrize("target", CORNERS_AND_CURVES)
def test_a_level_set_with_a_running_cost_takes_a_few_newton_steps(rng, target, controls):
    region, m = random_set(rng, target, 6, shifted=True), rng.choice([0.8, 1, 2])
    running = random_cost(rng, "dense", 6, shifted=True)
    problem = hj.Problem(hj.LevelSet(region, m), random_set(rng, controls, 6, shifted=True), running_cost=running)
    x, t = rng.uniform(-5, 5, (9, 6)), rng.uniform(0.1, 3, 9)
    s = problem.solve(x, t)
    assert np.median(s.iterations) <= 20
    assert_admissible(problem.controls, s.control, 1e-9)
    u, level = cp.Variable(6), cp.Variable(nonneg=True)
    objective = (cp.power(level, 2 * m) - 1) / (2 * m) + t[0] * cp_cost(running, u)
    constraints = cp_inside(problem.controls, u) + cp_inside(region, x[0] - t[0] * u, level)
    assert s.value[0] == pytest.approx(minimise(objective, constraints), rel=1e-6)


@pytest.mark.parametrize("controls", ["ball", "dense_ellipsoid", "p_ball", "polyhedron"])
@pytest.mark.parametrize("target", ["polytope", "polyhedron"])
def test_a_level_set_with_rows_takes_a_few_newton_steps(rng, target, controls):
    problem = hj.Problem(hj.LevelSet(random_set(rng, target, 12)), random_set(rng, controls, 12), 12)
    x, t = rng.uniform(-5, 5, (9, 12)), rng.uniform(0.1, 2, 9)
    s = problem.solve(x, t)
    assert np.median(s.iterations) <= 20
    assert s.value[0] == pytest.approx(clarabel_value(problem, x[0], t[0]), rel=1e-6)


@pytest.mark.parametrize("running", [None, hj.Quadratic([1, 2, 3, 4])])
def test_a_capped_interior_solve_is_admissible_and_its_gap_holds(rng, running):
    cost, controls = hj.LevelSet(random_set(rng, "polyhedron", 4)), random_set(rng, "polytope", 4)
    problem, x = hj.Problem(cost, controls, running_cost=running), np.array([4.0, -5, 3, 6])
    best = problem.solve(x, 1.0).value
    for cap in (1, 2, 3):
        with pytest.warns(Warning, match="stopped short"):
            s = problem.solve(x, 1.0, max_iterations=cap)
        assert (s.status, s.iterations) == (hj.Status.ITERATION_LIMIT, cap)
        assert s.value - s.gap <= best <= s.value
        assert_admissible(controls, s.control, 1e-9)


def test_a_dense_running_cost_meets_a_limit_exactly(rng):
    box = hj.Box([-0.3, -INF, 0, -0.7], [0.1, 0.9, 1e9, 0.7])
    problem = hj.Problem(random_cost(rng, "dense", 4), box, running_cost=random_cost(rng, "dense", 4))
    control = problem.solve(rng.uniform(-5, 5, (50, 4)), 1.0).control
    room = np.minimum(control - box.lower, box.upper - control)
    assert (room == 0).sum() > 50
    assert ((room == 0) | (room > 1e-9)).all()


def test_a_running_cost_with_slack_limits_has_the_closed_form(rng):
    x, t = rng.normal(size=3), 2.0
    s = hj.Problem(hj.SquaredNorm(), hj.Ball(100), 3, running_cost=hj.Quadratic(0.5)).solve(x, t)
    assert_allclose(s.control, x / (t + 0.5))
    assert s.value == pytest.approx(x @ x / 2 * 0.5 / (t + 0.5))


def test_min_of_steers_to_the_best_target(rng):
    costs = [random_cost(rng, kind, 3, shifted=True) for kind in ("l2", "l1", "dense")]
    problem = hj.Problem(hj.MinOf(*costs), hj.Box(-1, 1))
    x, t = rng.uniform(-4, 4, (6, 3)), rng.uniform(0, 1, 6)
    each = np.array(
        [[clarabel_value(hj.Problem(c, hj.Box(-1, 1)), *at) for at in zip(x, t, strict=True)] for c in costs]
    )
    s = problem.solve(x, t)
    assert_allclose(s.value, each.min(axis=0), atol=1e-7)
    assert_array_equal(s.choice, each.argmin(axis=0))
    run = hj.Controller(problem, 1.0, 0.01).simulate(x[0])
    assert problem.cost(run.state[-1]) == pytest.approx(problem.solve(x[0], 1.0).value)


def test_a_union_target_is_the_least_of_its_level_sets():
    target = hj.Union(hj.Ball(1, center=[5, 0]), hj.Box([-4, -1], [-2, 1]))
    problem = hj.Problem(hj.LevelSet(target), hj.Ball(1))
    assert problem.solve([[0, 0], [2, 0]], 0.5).choice.tolist() == [1, 0]
    assert_allclose(problem.min_time([[0, 0], [2, 0], [5, 0.5]]), [2, 2, 0], atol=1e-14)


def test_worst_of_is_the_largest_value(rng):
    sets = hj.Ball(1, INF), hj.Ellipsoid(4 / 3 * np.linspace(1, 2, 4))
    problem = hj.Problem(hj.SquaredNorm(1), hj.WorstOf(*sets))
    x = rng.uniform(-10, 10, (6, 4)) * (rng.random((6, 4)) < 0.5)
    each = np.array([[clarabel_value(hj.Problem(problem.cost, c, 4), z, 2) for z in x] for c in sets])
    s = problem.solve(x, 2)
    assert_allclose(s.value, each.max(axis=0), atol=1e-7)
    assert_allclose(recomputed_gap(problem, x, 2, s), 0, atol=1e-9)


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (
            {"cost": hj.MinOf(hj.SquaredNorm(), hj.SquaredNorm(1)), "controls": hj.WorstOf(hj.Ball(), hj.Ball(p=1))},
            "one at a time",
        ),
        ({"controls": hj.Union(hj.Ball(), hj.Box(0, 2))}, "convex hull"),
        ({"controls": hj.Polyhedron([[1, 0]], [1])}, "bounded"),
        ({"running_cost": hj.SquaredNorm(1)}, "running_cost must be a Quadratic"),
        ({"running_cost": hj.Quadratic([1, 0])}, "positive definite"),
        ({"running_cost": hj.Quadratic(1), "dynamics": hj.Linear(np.eye(2), lambda s: np.eye(2), 0.1)}, "constant B"),
        ({"disturbance": hj.Box(-0.1, 0.1), "dynamics": hj.Linear(np.eye(2), np.eye(2), 0.1)}, "only a bound"),
        ({"controls": hj.WorstOf(hj.Ball(), hj.Ball(p=1)), "dynamics": hj.Linear(np.eye(2), np.eye(2), 0.1)}, "switch"),
        ({"cost": hj.MinOf(hj.SquaredNorm(), hj.SquaredNorm(1)), "disturbance": hj.Ball(0.1)}, "convex cost"),
        ({"disturbance": hj.Ellipsoid([1, 2])}, "local search"),
        ({"cost": hj.Quadratic([1, 2]), "disturbance": hj.Ball(2)}, "local search"),
        ({"dim": 13, "disturbance": hj.Box(-1, 1)}, "up to 12"),
    ],
)
def test_what_has_no_exact_method_is_refused(arguments, reason):
    with pytest.raises(ValueError, match=reason):
        hj.Problem(**({"cost": hj.SquaredNorm(), "controls": hj.Ball(), "dim": 2} | arguments))
