"""The generalised Hopf formula, for dx/ds = Ax + B(s)u."""

import numpy as np
import oracles
import pytest
from cases import QUADROTOR_RANGE, integrators, quadrotor, random_cost, random_plant, random_set
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal
from oracles import assert_admissible, clarabel_plan_value, condensed
from scipy import signal
from scipy.integrate import solve_ivp
from scipy.optimize import lsq_linear

import hjctl as hj


def assert_plan_achieves_value(problem, x, steps, s, tol=1e-9):
    phi, g = condensed(problem.dynamics, steps)
    end = phi @ x + g @ s.plan.ravel()
    assert_admissible(problem.controls, s.plan, 1e-9)
    assert_array_equal(s.control, s.plan[0])
    assert_allclose(s.terminal_state, end, atol=tol * (1 + np.abs(end).max()))
    assert oracles.cost_value(problem.cost, end) == pytest.approx(s.value, rel=tol, abs=tol)
    assert s.gap <= 1e-7 * (1 + abs(s.value))


def bounded_least_squares(problem, x, steps):
    phi, g = condensed(problem.dynamics, steps)
    n, m = problem.dim, problem.control_dim
    root = oracles.root(oracles.matrix(getattr(problem.cost, "weight", np.ones(n)), n))
    bounds = [np.tile(np.broadcast_to(limit, m), steps) for limit in (problem.controls.lower, problem.controls.upper)]
    target = root @ (oracles.center(problem.cost, n) - phi @ x)
    return lsq_linear(root @ g, target, bounds, method="bvls", tol=1e-14, max_iter=5000).cost + problem.cost.offset


SIZES = [(1, 1, 1), (1, 3, 4), (3, 1, 1), (2, 1, 20), (5, 2, 50), (12, 1, 100), (12, 4, 2), (12, 4, 20), (12, 4, 100)]


@pytest.mark.parametrize("growth", [-1, 0, 2])
@pytest.mark.parametrize(("n", "m", "steps"), SIZES)
def test_boxes_agree_with_bounded_least_squares(rng, n, m, steps, growth):
    for shifted in (False, True):
        problem = hj.Problem(
            random_cost(rng, "dense" if shifted else "l2", n, shifted=shifted),
            random_set(rng, "box", m, shifted=shifted),
            dynamics=random_plant(rng, n, m, 3 / steps, growth),
        )
        for size in (0.01, 1, 10):
            x = size * rng.normal(size=n)
            s = problem.solve(x, 3.0)
            assert_plan_achieves_value(problem, x, steps, s)
            best = bounded_least_squares(problem, x, steps)
            assert s.value <= best + 1e-7 * (1 + best)
            assert s.value - s.gap <= best + 1e-9 * (1 + best)


@pytest.mark.parametrize("controls", ["ball", "dense_ellipsoid"])
@pytest.mark.parametrize(("n", "m", "steps"), SIZES)
def test_round_limits_agree_with_clarabel(rng, n, m, steps, controls):
    problem = hj.Problem(
        random_cost(rng, "diagonal", n, shifted=True),
        random_set(rng, controls, m, shifted=True),
        dynamics=random_plant(rng, n, m, 3 / steps, 0.5),
    )
    for size in (0.1, 5):
        x = size * rng.normal(size=n)
        s = problem.solve(x, 3.0)
        assert_plan_achieves_value(problem, x, steps, s)
        assert s.value == pytest.approx(clarabel_plan_value(problem, x, steps), rel=1e-7, abs=1e-7)


@pytest.mark.parametrize("controls", ["box", "ball", "dense_ellipsoid", "l1_ball", "p_ball", "polytope", "polyhedron"])
@pytest.mark.parametrize("cost", ["l2", "l1", "linf", "p", "box", "dense_ellipsoid", "polytope"])
def test_every_convex_cost_and_set(rng, cost, controls):
    for n, m, steps in [(3, 2, 8), (12, 4, 25)]:
        if cost in ("box", "dense_ellipsoid", "polytope"):
            terminal = hj.LevelSet(random_set(rng, cost, n, shifted=True), 1.5)
        else:
            terminal = random_cost(rng, cost, n)
        problem = hj.Problem(terminal, random_set(rng, controls, m), dynamics=random_plant(rng, n, m, 2 / steps))
        for size in (0.05, 5):
            x = size * rng.normal(size=n)
            s = problem.solve(x, 2.0)
            assert_plan_achieves_value(problem, x, steps, s)
            assert s.value == pytest.approx(clarabel_plan_value(problem, x, steps), rel=1e-7, abs=1e-7)


def test_the_gradient_is_the_values(rng):
    for cost in ("dense", "p"):
        problem = hj.Problem(random_cost(rng, cost, 4), hj.Ball(0.3), dynamics=random_plant(rng, 4, 2, 0.1))
        x, h = 4 * rng.normal(size=4), 1e-3 * np.eye(4)
        slopes = (problem.value(x + h, 1.0) - problem.value(x - h, 1.0)) / 2e-3
        assert_allclose(problem.solve(x, 1.0).gradient, slopes, atol=1e-3)


def test_weights_on_some_states_and_uncontrollable_plants(rng):
    turn = np.linalg.qr(rng.normal(size=(4, 4)))[0]
    a, b = np.array([[0, 1, 0, 0], [0, 0, 1, 0], [0, 0, -0.5, 0], [0, 0, 0, 0.3]]), np.array([[0], [1], [0], [0]])
    for dynamics in (hj.Linear(a, b, 0.1), hj.Linear(turn @ a @ turn.T, turn @ b, 0.1), hj.Linear(a, 0 * b, 0.1)):
        for weight in ([1, 0, 0, 0], [1, 1, 1, 1], turn[:, :2] @ turn[:, :2].T):
            problem = hj.Problem(hj.Quadratic(weight), hj.Box(-1, 1), dynamics=dynamics)
            for x in rng.normal(size=(4, 4)) * [[0.01], [0.3], [1], [5]]:
                s = problem.solve(x, 3.0)
                assert_plan_achieves_value(problem, x, 30, s)
                assert s.value == pytest.approx(bounded_least_squares(problem, x, 30), rel=1e-8, abs=1e-8)


def test_a_reachable_target_gets_the_plan_of_least_energy(rng):
    problem, x = quadrotor(), 0.01 * rng.normal(size=12)
    phi, g = condensed(problem.dynamics, 20)
    limits = np.tile(problem.controls.upper, 20)
    assert_allclose(problem.solve(x, 1.0).plan.ravel(), -limits * (np.linalg.pinv(g * limits) @ phi @ x), atol=1e-10)
    assert_array_equal(problem.solve(np.zeros(12), 1.0).plan, 0)


@pytest.mark.parametrize("controls", ["box", "ball", "l1_ball", "diagonal_ellipsoid", "dense_ellipsoid"])
@pytest.mark.parametrize("cost", ["l2", "diagonal", "dense", "l1", "linf"])
def test_it_agrees_with_the_papers_dynamics(rng, cost, controls):
    terminal, limits = random_cost(rng, cost, 4, shifted=True), random_set(rng, controls, 4, shifted=True)
    x = rng.uniform(-6, 6, (20, 4)) * rng.uniform(0, 1, (20, 1))
    plain = hj.Problem(terminal, limits).solve(x, 2.0)
    s = hj.Problem(terminal, limits, dynamics=hj.Linear(np.zeros((4, 4)), -np.eye(4), 0.25)).solve(x, 2.0)
    assert_allclose(s.value, plain.value, rtol=1e-9)
    if cost not in ("l1", "linf"):
        assert_allclose(s.control, plain.control, atol=1e-4 if controls == "l1_ball" else 1e-7)


def test_a_batch_may_mix_horizons(rng):
    problem, x = quadrotor(), rng.uniform(-1, 1, (3, 12)) * QUADROTOR_RANGE
    s = problem.solve(x, [0, 0.25, 1.0])
    assert s.plan.shape == (3, 20, 4)
    assert s.value[0] == pytest.approx(x[0] @ x[0] / 2)
    assert_allclose(s.gradient[0], x[0])
    assert_array_equal(s.plan[1, :5], quadrotor().solve(x[1], 0.25).plan)
    assert np.isnan(s.plan[1, 5:]).all()


def test_answers_do_not_depend_on_units(rng):
    dynamics, x = random_plant(rng, 5, 2, 0.1), rng.normal(size=(20, 5)) * rng.uniform(0, 3, (20, 1))

    def solve(states, inputs):
        scaled = hj.Linear(dynamics.A * states[:, None] / states, dynamics.B * states[:, None] / inputs, 0.1)
        return hj.Problem(hj.Quadratic(states**-2), hj.Box(-inputs, inputs), dynamics=scaled).solve(x * states, 2.0)

    inputs = np.array([1e6, 1e-6])
    plain, scaled = solve(np.ones(5), np.ones(2)), solve(np.geomspace(1e-6, 1e6, 5), inputs)
    assert_allclose(scaled.value, plain.value, rtol=1e-8, atol=1e-12)
    assert_allclose(scaled.plan / inputs, plain.plan, atol=1e-6)


def test_an_input_matrix_that_varies_is_exact_for_held_inputs():
    a = np.array([[0, 1], [-1, -0.1]])

    def b(s):
        return [[0.3 * np.sin(5 * s)], [2 + np.cos(3 * s)]]

    problem = hj.Problem(hj.SquaredNorm(), hj.Box(-1, 0.5), dynamics=hj.Linear(a, b, 0.25))
    for start in (0.0, 1.5):

        def end(x, plan, start=start):
            for k, u in enumerate(plan):
                span = (start + k / 4, start + (k + 1) / 4)
                x = solve_ivp(lambda r, x, u=u: a @ x + np.ravel(b(r)) * u, span, x, rtol=1e-12, atol=1e-13).y[:, -1]
            return x

        x, s = np.array([3.0, 1.0]), problem.solve([3.0, 1.0], 1.0, start=start)
        assert_allclose(s.terminal_state, end(x, s.plan), atol=1e-9)
        g = np.column_stack([end(0 * x, unit) for unit in np.eye(4)])
        assert s.value == pytest.approx(lsq_linear(g, -end(x, np.zeros(4)), (-1, 0.5), method="bvls").cost, rel=1e-8)
    run = hj.Controller(problem, 2.0).simulate(x)
    assert problem.cost(run.state[-1]) == pytest.approx(problem.value(x, 2.0), rel=1e-8, abs=1e-12)


def test_systems_of_scipy_and_python_control():
    import control

    a, b = np.array([[0.0, 1], [-2, -0.3]]), np.array([[0.0], [1]])
    matrices, x = (a, b, np.eye(2), np.zeros((2, 1))), np.array([3.0, 0])

    def value(dynamics):
        return hj.Problem(hj.SquaredNorm(), hj.Box(-1, 1), dynamics=dynamics).value(x, 1.0)

    discrete = control.c2d(control.ss(*matrices), 0.1)
    for system, dt in [
        (control.ss(*matrices), 0.1),
        (signal.StateSpace(*matrices), 0.1),
        (discrete, None),
        (discrete, 0.1),
        (signal.StateSpace(*matrices).to_discrete(0.1), None),
        (control.ss(discrete.A, discrete.B, np.eye(2), 0, True), 0.1),
    ]:
        assert value(hj.Linear.from_system(system, dt)) == pytest.approx(value(hj.Linear(a, b, 0.1)))
    for transfer in (signal.TransferFunction([1], [1, 2, 3]), control.tf([1], [1, 2, 3])):
        assert hj.Linear.from_system(transfer, 0.1).dim == 2
    with pytest.raises(ValueError, match="dt is needed"):
        hj.Linear.from_system(control.ss(*matrices))
    with pytest.raises(ValueError, match=r"sample time of 0\.1"):
        hj.Linear.from_system(discrete, 0.2)


def test_an_answer_that_overflows_is_refused():
    problem = hj.Problem(hj.SquaredNorm(), hj.Box(-1, 1), dynamics=hj.Linear([[10.0]], [[1.0]], 0.1))
    with pytest.raises(ValueError, match="unstable"):
        problem.solve([1.0], 100.0)
    assert problem.value([0.05], 1.0) == pytest.approx(0, abs=1e-15)
    assert problem.min_time([[0.05], [0.2]]).tolist() == [pytest.approx(0.1), np.inf]


@pytest.mark.parametrize("limits", [None, hj.Ellipsoid([25, 0.01, 0.01, 0.0025]), hj.Ball(0.1, 1)])
@pytest.mark.parametrize("cap", [1, 2, 5])
def test_a_capped_solve_is_admissible_and_honest(rng, cap, limits):
    problem = hj.Problem(hj.SquaredNorm(), limits or quadrotor().controls, dynamics=quadrotor().dynamics)
    x = rng.uniform(-1, 1, (30, 12)) * QUADROTOR_RANGE
    with pytest.warns(hj.ConvergenceWarning, match="iteration limit"):
        s = problem.solve(x, 1.0, max_iterations=cap)
    phi, g = condensed(problem.dynamics, 20)
    assert s.iterations.max() == cap
    assert_admissible(problem.controls, s.plan)
    assert_allclose(s.value, oracles.cost_value(problem.cost, x @ phi.T + s.plan.reshape(30, -1) @ g.T))
    assert (s.value - s.gap <= problem.value(x, 1.0) + 1e-9).all()


def test_min_of_with_dynamics_says_which_target():
    targets = [hj.SquaredNorm(center=[4, 0]), hj.Quadratic([1, 2], [-3, 0])]
    problem = hj.Problem(hj.MinOf(*targets), hj.Box(-1, 1), dynamics=integrators(2))
    x = np.array([[0, 1.5], [0, -1.0], [0.0, 0]])
    each = np.array(
        [
            [bounded_least_squares(hj.Problem(c, problem.controls, dynamics=problem.dynamics), z, 15) for z in x]
            for c in targets
        ]
    )
    s = problem.solve(x, 1.5)
    assert_allclose(s.value, each.min(axis=0))
    assert s.choice.tolist() == each.argmin(axis=0).tolist() == [0, 1, 1]
    assert_plan_achieves_value(problem, x[0], 15, problem.solve(x[0], 1.5))


@given(arrays(float, 3, elements=st.floats(-5, 5) | st.sampled_from([0.0, 1.0])), st.integers(2, 40))
def test_bellmans_principle(x, steps):
    problem = hj.Problem(hj.SquaredNorm(), hj.Box(-1, 1), dynamics=integrators(3))
    phi, g = condensed(problem.dynamics, 1)
    s = problem.solve(x, steps / 10)
    assert problem.value(phi @ x + g @ s.control, (steps - 1) / 10) == pytest.approx(s.value, rel=1e-9, abs=1e-9)
