"""Games with dynamics and a terminal cost."""

import numpy as np
import oracles
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import RegularGridInterpolator
from scipy.optimize import brentq

import hjctl as hj

FORCE = hj.Box(-1, 1)


def cart(dt, entry=(0, 1), **more):
    return hj.Linear([[0, 1], [0, -0.3]], [0, 1], dt, E=entry, **more)


def game(dt, pushes=None, cost=None, **plant):
    cost, pushes = cost or hj.Quadratic([1, 0.5]), pushes or hj.Box(-0.2, 0.5)
    return hj.Problem(cost, FORCE, dynamics=cart(dt, **plant), disturbance=pushes)


def on_grid(points, x, steps, dt):
    """Dynamic programming, where the input answers the disturbance."""
    a, b = oracles.sampled(np.array([[0, 1], [0, -0.3]]), np.array([[0], [1.0]]), dt)
    axes = [np.linspace(-4, 4, points)] * 2
    nodes = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    value, totals = np.square(nodes) @ [0.5, 0.25], np.add.outer([-0.2, 0.15, 0.5], np.linspace(-1, 1, 9))
    for _ in range(steps):
        later = RegularGridInterpolator(axes, value, bounds_error=False, fill_value=None)
        value = later(nodes @ a.T + totals[..., None, None, None] * b[:, 0]).min(axis=1).max(axis=0)
    return RegularGridInterpolator(axes, value)(x)


def test_the_value_agrees_with_a_grid_to_the_grids_error(rng):
    x = rng.uniform(-1.5, 1.5, (200, 2))
    ours, coarse, fine = game(0.2).value(x, 1.0), on_grid(61, x, 5, 0.2), on_grid(121, x, 5, 0.2)
    assert np.abs(ours - fine).max() <= np.abs(coarse - fine).max() < 0.05
    calm = hj.Problem(hj.Quadratic([1, 0.5]), FORCE, dynamics=cart(0.2))
    assert np.abs(calm.value(x, 1.0) - fine).max() > 0.5


@pytest.mark.parametrize("x0", [[2, 0], [-1, -1], [1, -0.8], [0.1, 0]])
@pytest.mark.parametrize("dt", [0.1, 0.025])
def test_the_loop_achieves_the_value_against_the_worst_and_does_no_worse_against_others(rng, x0, dt):
    problem = game(dt)
    value, controller = problem.value(x0, 1.5), hj.Controller(problem, 1.5)
    assert problem.cost(controller.simulate(x0, disturbance="worst").state[-1]) == pytest.approx(value, abs=0.1 * dt)
    for other in (-0.2, 0.5, lambda s, x: rng.choice([-0.2, 0.5]), lambda s, x: 0.5 if x[1] > 0 else -0.2):
        assert problem.cost(controller.simulate(x0, disturbance=other).state[-1]) <= value + 0.1 * dt


def test_the_worst_disturbance_is_in_its_set_and_opposes_the_input():
    solution = game(0.1).solve([[3, 0], [-3, 0]], 1.0)
    assert_allclose(solution.control, [[-1], [1]])
    assert_allclose(solution.disturbance, [[0.5], [-0.2]])


def test_the_time_to_capture_has_a_closed_form():
    example = hj.examples.load("pursuit")
    x = np.array(example.simulation["x0"])
    exact = brentq(lambda t: np.linalg.norm(x[:2] + t * x[2:]) - 0.5 - (5 - 3) * t**2 / 2, 0, 6)
    assert exact <= example.problem.min_time(x) <= exact + 0.02
    assert np.linalg.norm(example.simulate().state[-1, :2]) <= 0.5


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: game(0.1, entry=[1, 0]), "pushes where the inputs do not"),
        (lambda: game(0.1, hj.Box(-2, 2)), "2 times as strong"),
        (lambda: game(0.1, delay=1), "has a delay"),
        (lambda: game(0.1, cost=hj.MinOf(hj.SquaredNorm(), hj.SquaredNorm(center=[1, 0]))), "MinOf"),
        (
            lambda: hj.Problem(
                hj.SquaredNorm(),
                hj.Ball(),
                dynamics=hj.Linear(np.eye(2), np.eye(2), 0.1),
                disturbance=hj.Box(-0.1, 0.1),
            ),
            "not a smaller mirror image",
        ),
    ],
)
def test_the_rest_are_refused_with_the_reason_and_another_way(make, cause):
    with pytest.raises(ValueError, match=f"{cause}.*With limits or an LQ cost"):
        make()
