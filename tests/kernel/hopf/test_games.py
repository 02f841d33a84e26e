"""Games, the paper's worked examples, and the equation itself."""

import numpy as np
import oracles
import pytest
from cases import integrators
from numpy.testing import assert_allclose
from oracles import INF

import hjctl as hj

DENSE = np.array([[2.0, 0.7], [0.7, 1.0]])
TRIANGLE = hj.Polytope([[0.8, 0], [-0.4, 0.6], [-0.3, -0.9]])
GAMES = {
    "vertices": (hj.Quadratic(DENSE), hj.Ball(0.6), TRIANGLE),
    "corners": (hj.SquaredNorm(1), hj.Ellipsoid(DENSE), hj.Box([-0.5, -1.5], [1, 0.2])),
    "cross": (hj.SquaredNorm(INF), hj.Box(-0.5, 0.5), hj.Ball(0.8, 1)),
    "separable": (hj.Quadratic([1, 3], [0.5, 0]), hj.Box([-1, -0.2], [2, 0.3]), hj.Box([-0.3, -1], [0.5, 0.6])),
    "radial": (hj.SquaredNorm(), hj.Ball(0.5, center=[0.1, 0]), hj.Ball(1, center=[0, 0.2])),
    "scaled": (hj.SquaredNorm(1), hj.Ellipsoid(DENSE, [0.1, 0]), hj.Ellipsoid(0.3 * DENSE, [0, 0.2])),
    "scaled p": (hj.SquaredNorm(), hj.Ball(1, 3), hj.Ball(0.4, 3)),
    "equal": (hj.Quadratic(DENSE), hj.Ball(1), hj.Ball(1)),
    "trust region": (hj.Quadratic(DENSE), hj.Ball(0, center=[0.1, 0.3]), hj.Ellipsoid([1, 0.2], [0.2, 0])),
}


def game(name):
    cost, controls, disturbance = GAMES[name]
    return hj.Problem(cost, controls, 2, disturbance=disturbance)


@pytest.mark.parametrize("name", GAMES)
def test_the_value_is_the_worst_over_all_disturbances(rng, name):
    problem = game(name)
    plain, hostile = hj.Problem(problem.cost, problem.controls, 2), problem.disturbance
    if isinstance(hostile, hj.Polytope):
        boundary = hostile.vertices
    else:
        angles = np.linspace(0, 2 * np.pi, 4001)
        middle, rays = oracles.center(hostile, 2), np.column_stack([np.cos(angles), np.sin(angles)])
        boundary = middle + rays / oracles.gauge(hostile, middle + rays)[:, None]
        boundary = np.vstack([boundary, hostile.project(middle + 1e3 * rays[::500])])
    x, t = rng.uniform(-4, 4, (20, 2)), rng.uniform(0, 3, 20)
    x[0], t[1], x[2] = 0, 0, t[2] * (oracles.center(problem.controls, 2) - oracles.center(hostile, 2))
    s = problem.solve(x, t)
    sampled = plain.value(x[:, None] + t[:, None, None] * boundary, t[:, None]).max(axis=1)
    assert (s.value >= sampled - 1e-9).all()
    assert_allclose(s.value, sampled, rtol=1e-4, atol=1e-4)
    assert oracles.gauge(hostile, s.disturbance).max() <= 1 + 1e-9
    assert_allclose(s.terminal_state, x + t[:, None] * (s.disturbance - s.control), atol=1e-12)
    assert_allclose(plain.value(x + t[:, None] * s.disturbance, t), s.value, atol=1e-9)


@pytest.mark.parametrize("name", GAMES)
def test_the_loop_against_the_worst_disturbance_loses_order_dt(rng, name):
    problem = game(name)
    for x0 in [np.zeros(2), *rng.uniform(-3, 3, (6, 2))]:
        value = problem.value(x0, 2.0)
        for dt in (0.02, 0.002):
            run = hj.Controller(problem, 2.0, dt).simulate(x0, disturbance="worst")
            assert value - 1e-8 <= problem.cost(run.state[-1]) <= value + 5 * dt * (1 + value)


def test_the_papers_worked_examples(rng):
    a = np.array([1.0, 2.0, 0.5, 3.0])
    x, t = rng.uniform(-4, 4, (200, 4)), rng.uniform(0, 3, (200, 1))
    x[0] = 0
    ellipsoid, sphere, still = hj.LevelSet(hj.Ellipsoid(a**2)), hj.LevelSet(hj.Ball(1)), hj.Ball(0)
    length = np.linalg.norm(x, axis=1, keepdims=True)
    for problem, reduced in [
        (hj.Problem(ellipsoid, hj.Ball(1, INF)), np.maximum(np.abs(x) - t, 0) / a),
        (hj.Problem(sphere, hj.Ball(1), 4), np.maximum(length - t, 0)),
        (hj.Problem(ellipsoid, still, disturbance=hj.Ball(1, INF)), (np.abs(x) + t) / a),
        (hj.Problem(sphere, still, 4, disturbance=hj.Ball(1)), length + t),
    ]:
        assert_allclose(problem.value(x, t[:, 0]), ((reduced**2).sum(1) - 1) / 2, rtol=0, atol=1e-10)
    outward = hj.Problem(ellipsoid, hj.Ball(1, INF)).solve(x, t[:, 0])
    assert_allclose(outward.gradient, np.sign(x) * np.maximum(np.abs(x) - t, 0) / a**2, rtol=0, atol=1e-10)
    inward = hj.Problem(ellipsoid, still, disturbance=hj.Ball(1, INF))
    assert inward.value(np.zeros(4), (a**-2).sum() ** -0.5) == pytest.approx(0, abs=1e-10)


CLASSES = {
    "direct": hj.Problem(hj.SquaredNorm(1), hj.Ellipsoid(DENSE)),
    "general": hj.Problem(hj.SquaredNorm(3), TRIANGLE),
    "quotient": hj.Problem(hj.SquaredNorm(), hj.QuadraticOverNorm([1, 1.8]).polar()),
    "level set": hj.Problem(hj.LevelSet(hj.Ball(1, 4), m=2), hj.Ball(1), 2),
    "min of": hj.Problem(hj.MinOf(hj.SquaredNorm(center=[1, 1]), hj.Quadratic(DENSE, [-1, 0])), hj.Box(-1, 1)),
    "worst of": hj.Problem(hj.SquaredNorm(), hj.WorstOf(hj.Ball(1, INF), hj.Ellipsoid([1.3, 2.6]))),
    "running": hj.Problem(hj.Quadratic(DENSE), hj.Box(-1, 1), running_cost=hj.Quadratic([2, 5])),
} | {name: game(name) for name in GAMES}


def hamiltonian(problem, p):
    if problem.running_cost is not None:
        weight = problem.running_cost.weight
        best = np.clip(p / weight, -1, 1)
        return (p * best - weight * best**2 / 2).sum(-1)
    return oracles.support(problem.controls, p) - (
        oracles.support(problem.disturbance, p) if problem.disturbance else 0
    )


@pytest.mark.parametrize("name", CLASSES)
def test_the_equations_residual_vanishes_away_from_kinks(rng, name):
    problem, h = CLASSES[name], 1e-4
    points = np.column_stack([rng.uniform(-5, 5, (60, 2)), rng.uniform(0.2, 2, 60)])
    stencil = points[:, None, None] + h * np.array([-1, 0, 1])[:, None] * np.eye(3)[:, None]
    values = problem.value(stencil[..., :2], stencil[..., 2], tol=1e-14 if name == "general" else None)
    slopes, size = (values[..., 2] - values[..., 0]) / (2 * h), 1 + np.abs(values[:, 0, 1])
    smooth = np.abs(values[..., 2] - 2 * values[..., 1] + values[..., 0]).max(axis=1) < 50 * h**2 * size
    assert smooth.sum() > 50
    residual = slopes[:, 2] + hamiltonian(problem, slopes[:, :2])
    assert (np.abs(residual) < 1e-5 * size)[smooth].all()
    gradient = problem.solve(points[:, :2], points[:, 2]).gradient
    assert (np.abs(gradient - slopes[:, :2]).max(axis=1) < 1e-4 * size)[smooth].all()


def test_the_equations_residual_with_dynamics_is_of_order_dt(rng):
    """φₜ = ⟨∇φ, Ax⟩ − H(−Bᵀ∇φ), up to the sampling."""
    x = rng.uniform(3, 6, (10, 2))
    for dt in (0.01, 0.001):
        problem = hj.Problem(hj.SquaredNorm(), hj.Box(-1, 1), dynamics=integrators(2, dt=dt))
        s = problem.solve(x, 1.0)
        rate = (problem.value(x, 1.0 + dt) - s.value) / dt
        assert_allclose(rate, s.gradient[:, 0] * x[:, 1] - np.abs(s.gradient[:, 1]), rtol=3 * dt)
