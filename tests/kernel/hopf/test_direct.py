"""The paper's twenty pairs, and their dense and off-center relatives."""

import numpy as np
import pytest
from cases import PAIRS, WIDER_PAIRS, paper_problem, random_cost, random_set
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose
from oracles import INF, assert_admissible, clarabel_value, cost_value, recomputed_gap, support

import hjctl as hj


def assert_certified(problem, x, t, tol, **options):
    s = problem.solve(x, t, **options)
    assert (s.status == hj.Status.SOLVED).all()
    assert_admissible(problem.controls, s.control)
    assert (np.abs(recomputed_gap(problem, x, t, s)) <= tol * (1 + s.value)).all()
    assert (s.gap <= tol * (1 + s.value)).all()
    assert_allclose(s.value, cost_value(problem.cost, s.terminal_state), rtol=1e-10, atol=1e-10)
    assert_allclose(s.terminal_state, x - np.asarray(t)[..., None] * s.control, atol=1e-13 * (1 + np.abs(x).max()))
    return s


@pytest.mark.parametrize("n", [4, 8, 12, 16])
@pytest.mark.parametrize(("cost", "controls"), PAIRS)
def test_the_papers_cases(rng, cost, controls, n):
    problem = paper_problem(cost, controls, n)
    x, t = rng.uniform(-10, 10, (1000, n)), rng.uniform(0, 10, 1000)
    s = assert_certified(problem, x, t, 1e-9)
    bregman = assert_certified(problem, x[:20], t[:20], 1e-9, method="bregman")
    assert_allclose(bregman.value, s.value[:20], rtol=1e-9, atol=1e-9)
    for k in range(2):
        assert s.value[k] == pytest.approx(clarabel_value(problem, x[k], t[k]), rel=1e-7, abs=1e-7)


@pytest.mark.parametrize(("cost", "controls"), WIDER_PAIRS)
def test_hard_data_and_hard_points(rng, cost, controls):
    for n in (1, 2, 3, 5, 9, 17, 40):
        problem = hj.Problem(random_cost(rng, cost, n, 1e4), random_set(rng, controls, n, 1e4), dim=n)
        x, t = rng.uniform(-10, 10, (100, n)), rng.uniform(0, 10, 100)
        ties = rng.integers(-2, 3, (100, n))
        for points, times in [
            (x, t),
            (x, 30 * t),
            (x, 0),
            (x, 1e-9),
            (ties, rng.integers(0, 4, 100)),
            (ties, 1e-9),
            (0 * x, t),
            (1e6 * x, 1e6 * t),
            (1e-6 * x, 1e-6 * t),
            (1e6 * x, t),
            (x, 1e6 * t),
            (1e-6 * x, t),
            (x, 1e-6 * t),
        ]:
            assert_certified(problem, points, times, 1e-7)


@pytest.mark.parametrize("cost", ["l1", "linf"])
def test_paths_through_exact_ties(rng, cost):
    """Small whole numbers in the matrix as well make many pivots fall together."""
    for n in (2, 3, 4, 6, 10):
        for _ in range(20):
            root = rng.integers(-1, 2, (n, n))
            shape = root @ root.T + np.eye(n)
            x, t = rng.integers(-2, 3, (60, n)), rng.integers(0, 5, 60) / 2
            assert_certified(hj.Problem(random_cost(rng, cost, n), hj.Ellipsoid(shape)), x, t, 1e-9)
            assert_certified(hj.Problem(hj.Quadratic(shape), hj.Ball(1, 1 if cost == "l1" else INF)), x, t, 1e-9)


@pytest.mark.parametrize(("cost", "controls"), WIDER_PAIRS)
def test_centers_offsets_and_one_sided_boxes(rng, cost, controls):
    problem = hj.Problem(random_cost(rng, cost, 6, shifted=True), random_set(rng, controls, 6, shifted=True))
    x, t = rng.uniform(-5, 5, (300, 6)), rng.uniform(0, 6, 300)
    s = assert_certified(problem, x, t, 1e-9)
    assert_certified(problem, x[:10], t[:10], 1e-9, method="bregman")
    assert s.value[0] == pytest.approx(clarabel_value(problem, x[0], t[0]), rel=1e-7)


@pytest.mark.parametrize("cost", ["l2", "linf", "l1", "diagonal", "dense"])
def test_boxes_with_fixed_inputs(rng, cost):
    for lower, upper in [([-1, 0.5, 0, 0], [1, 0.5, 0, 2]), ([1, 0, -1, 0], [1, 0, -1, 0])]:
        problem = hj.Problem(random_cost(rng, cost, 4), hj.Box(lower, upper))
        assert_certified(problem, rng.integers(-3, 4, (200, 4)), rng.integers(0, 4, 200), 1e-9)


@pytest.mark.parametrize("controls", ["box", "ball", "l1_ball", "dense_ellipsoid"])
def test_weights_that_ignore_some_states(rng, controls):
    rows = rng.normal(size=(2, 5))
    for weight in ([1, 0, 3, 0, 0.5], rows.T @ rows):
        problem = hj.Problem(hj.Quadratic(weight), random_set(rng, controls, 5))
        assert_certified(problem, rng.uniform(-5, 5, (100, 5)), rng.uniform(0, 4, 100), 1e-9)


@pytest.mark.parametrize("early", [False, True])
@pytest.mark.parametrize(("cost", "controls"), WIDER_PAIRS)
def test_the_nominal_loop_achieves_the_value_with_a_constant_control(rng, cost, controls, early):
    for shifted in (False, True):
        problem = hj.Problem(
            random_cost(rng, cost, 5, shifted=shifted), random_set(rng, controls, 5, shifted=shifted), dim=5
        )
        for x0 in (rng.uniform(-10, 10, 5), np.array([3, 0.4, -1, 0, 3])):
            if early:
                x0 = x0 / 100 + (problem.cost.center + 2 * problem.controls.center if shifted else 0)
            run = hj.Controller(problem, horizon=2.0, dt=0.01).simulate(x0)
            value = problem.solve(x0, 2.0).value
            assert cost_value(problem.cost, run.state[-1]) == pytest.approx(value, rel=1e-9, abs=1e-12)
            assert_allclose(run.value, value, rtol=1e-9, atol=1e-12)
            assert np.ptp(run.control, axis=0).max() <= 1e-6


def test_the_primal_control_reaches_what_can_be_reached():
    s = hj.Problem(hj.SquaredNorm(), hj.Box(-1, 1), dim=3).solve([3, 0.4, -1], 2)
    assert_allclose(s.control, [1, 0.2, -0.5])
    assert_allclose(s.gradient, [1, 0, 0], atol=1e-15)
    assert s.value == 0.5


@pytest.mark.parametrize(("cost", "controls"), [("l2", "ball"), ("l1", "dense_ellipsoid"), ("linf", "l1_ball")])
def test_the_papers_settings(rng, cost, controls):
    problem = paper_problem(cost, controls, 8)
    x, t = rng.uniform(-10, 10, (50, 8)), rng.uniform(0.1, 10, 50)
    exact, printed = problem.solve(x, t), problem.solve(x, t, method="paper")
    assert_allclose(printed.value, exact.value, rtol=1e-2, atol=1e-2)
    assert (printed.value - exact.value <= printed.gap + 1e-9).all()


def test_the_papers_iteration_as_printed(rng):
    """½‖·‖₂² and H = ‖·‖₁, with λ = 1, v = d = x and b = 0."""
    x, t = rng.uniform(-10, 10, 6), 3.0
    v, d, b, count = x, x, 0 * x, 0
    while True:
        new_v = (d - b + x) / 2
        new_d = np.sign(new_v + b) * np.maximum(np.abs(new_v + b) - t, 0)
        steps = [new_v - v, new_d - d, new_d - new_v]
        v, d, b, count = new_v, new_d, b + new_v - new_d, count + 1
        if max(step @ step for step in steps) <= 1e-8:
            break
    s = paper_problem("l2", "box", 6).solve(x, t, method="paper")
    assert s.iterations == count
    assert_allclose(s.control, b / t)


@pytest.mark.parametrize(
    ("cost", "controls", "method"),
    [
        ("l1", "dense_ellipsoid", "bregman"),
        ("l1", "dense_ellipsoid", "auto"),
        ("linf", "dense_ellipsoid", "auto"),
        ("l1", "ball", "auto"),
        ("linf", "ball", "auto"),
        ("l2", "l1_ball", "auto"),
        ("diagonal", "ball", "auto"),
    ],
)
def test_a_capped_solve_is_admissible_and_honest(rng, cost, controls, method):
    problem = paper_problem(cost, controls, 12)
    x, t = rng.uniform(-10, 10, (200, 12)), rng.uniform(0, 10, 200)
    with pytest.warns(hj.ConvergenceWarning, match="iteration limit") as caught:
        s = problem.solve(x, t, method=method, max_iterations=1, tol=1e-14)
    assert len(caught) == 1
    assert (s.status == hj.Status.ITERATION_LIMIT).any()
    assert_admissible(problem.controls, s.control)
    assert (s.value - problem.solve(x, t).value <= s.gap + 1e-9).all()
    assert_allclose(recomputed_gap(problem, x, t, s), s.gap, atol=1e-8)


@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize("controls", ["box", "ellipsoid"])
def test_answers_do_not_depend_on_the_units_of_each_axis(rng, controls, dense):
    units = rng.permutation(np.geomspace(1e-6, 1e6, 5))
    weight = random_cost(rng, "dense", 5).weight if dense else np.diag(rng.uniform(1, 3, 5))
    shape = random_set(rng, "dense_ellipsoid", 5).shape if dense else np.diag(rng.uniform(1, 3, 5))
    x, t = rng.uniform(-5, 5, (100, 5)), rng.uniform(0, 5, 100)

    def solve(u):
        limits = hj.Box(-u, 2 * u) if controls == "box" else hj.Ellipsoid(shape * np.outer(u, u))
        return hj.Problem(hj.Quadratic(weight / np.outer(u, u)), limits).solve(x * u, t)

    plain, scaled = solve(np.ones(5)), solve(units)
    assert_allclose(scaled.value, plain.value, rtol=1e-9, atol=1e-9)
    assert_allclose(scaled.control / units, plain.control, atol=1e-8)
    assert_allclose(scaled.gradient * units, plain.gradient, atol=1e-8)


states = arrays(float, 4, elements=st.floats(-100, 100) | st.sampled_from([0.0, 1.0, -1.0]))


@given(st.sampled_from(PAIRS), states, states, st.floats(0, 50), st.floats(0, 50))
def test_the_gradient_supports_the_value_everywhere(pair, x, y, t, u):
    """φ is convex in (x, t), with the subgradient (p, −H(p))."""
    problem = paper_problem(*pair, 4)
    here, there = problem.solve(x, t), problem.solve(y, u)
    plane = here.value + here.gradient @ (y - x) - (u - t) * support(problem.controls, here.gradient)
    assert there.value >= plane - 1e-9 * (1 + here.value + there.value)


@pytest.mark.parametrize("n", [24, 40, 128])
@pytest.mark.parametrize("p", [1, INF])
def test_paths_through_matrices_whose_inverse_is_sparse(rng, p, n):
    index, x = np.arange(1.0, n + 1), rng.integers(-1, 2, (8000 // n, n))
    for shape in (np.minimum.outer(index, index), n - np.abs(index - index[:, None])):
        problem, t = hj.Problem(hj.SquaredNorm(p), hj.Ellipsoid(shape)), rng.choice([0.1, 0.25, 1, 2], len(x))
        assert_certified(problem, x + (rng.random((len(x), 1)) < 0.3), t, 1e-9)


def test_a_path_reaches_what_it_can_on_axes_of_very_different_scales(rng):
    units = np.array([1e6, 1, 1e-6])
    shape = np.array([[2, 0.5, 0.1], [0.5, 1, 0.2], [0.1, 0.2, 3]]) * np.outer(units, units)
    problem = hj.Problem(hj.SquaredNorm(1), hj.Ellipsoid(shape))
    assert problem.value([-1e6, 0, 2e-6], 1.0) <= 2e-12  # the cost of the admissible control (−1e6, 0, 0)
    s = problem.solve(rng.integers(-3, 4, (500, 3)) * units, 1.0)
    assert (s.gap <= 1e-7 * (1 + s.value)).all()
