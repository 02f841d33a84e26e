"""The first time at which the target can be reached."""

import numpy as np
import oracles
import pytest
from cases import PAIRS, integrators, paper_problem, random_plant
from numpy.testing import assert_allclose
from oracles import INF, condensed
from scipy.optimize import lsq_linear

import hjctl as hj


@pytest.mark.parametrize(("cost", "controls"), PAIRS)
def test_the_time_to_a_point_is_the_gauge(rng, cost, controls):
    problem, x = paper_problem(cost, controls, 6), rng.uniform(-10, 10, (50, 6)) * 10.0 ** rng.integers(-6, 6, (50, 1))
    x[0] = 0
    assert_allclose(problem.min_time(x), oracles.gauge(problem.controls, x), rtol=1e-9)


def test_regions_horizons_and_targets_out_of_reach():
    disc = hj.Problem(hj.SquaredNorm(center=[1, 1], offset=-2), hj.Ball(0.5))
    assert_allclose(disc.min_time([[4, 5], [1, 2], [3, 1]]), [6, 0, 0], atol=1e-12)
    assert disc.min_time([4, 5], horizon=5.9) == INF
    assert disc.min_time([4, 5], horizon=6) == pytest.approx(6)
    assert hj.Problem(hj.SquaredNorm(offset=1), hj.Ball(), 2).min_time([1, 1]) == INF
    one_way = hj.Problem(hj.SquaredNorm(), hj.Box([0, -1], [1, 1]))
    assert one_way.min_time([[2, 1], [-2, 1], [0, 3]]).tolist() == [pytest.approx(2), INF, pytest.approx(3)]
    # A current carries the state through the target: it can be met from t = 1 to 6 only.
    assert hj.Problem(hj.SquaredNorm(offset=-0.5), hj.Box(0.5, 1), 1).min_time([2.0]) == pytest.approx(1)
    game = hj.Problem(hj.LevelSet(hj.Ball(1)), hj.Ball(2), 2, disturbance=hj.Ball(0.5))
    assert game.min_time([4, 0]) == pytest.approx(2)
    worst = hj.Problem(hj.SquaredNorm(), hj.WorstOf(hj.Box([-1, -4], [1, 4]), hj.Box([-4, -1], [4, 1])))
    assert worst.min_time([2, 3]) == pytest.approx(3)


@pytest.mark.parametrize(
    ("x", "continuous"),
    [((1, 0, 0), 3.174802104), ((0, 1, 0), 4.116342055), ((0, 0, 1), 4.390312689), ((1, 1, 1), 7.099856719)],
)
def test_the_triple_integrator_approaches_the_continuous_time(x, continuous):
    """The continuous times are those of Ruckig 0.19.4."""
    for dt in (0.02, 0.005):
        problem = hj.Problem(hj.SquaredNorm(), hj.Box(-1, 1), dynamics=integrators(3, dt=dt))
        assert continuous <= problem.min_time(x) <= continuous + 3 * dt


def scanned_time(problem, x, steps, radius):
    for k in range(1, steps + 1):
        phi, g = condensed(problem.dynamics, k)
        bounds = problem.controls.lower, problem.controls.upper
        if lsq_linear(g, problem.cost.center - phi @ x, bounds, method="bvls", tol=1e-14).cost <= radius**2 / 2 + 1e-18:
            return k * problem.dynamics.dt
    return INF


@pytest.mark.parametrize("radius", [0, 0.2])
def test_it_is_the_first_time_where_the_target_cannot_be_held(rng, radius):
    """An oscillator with a weak input passes near the target once a period."""
    cost = hj.SquaredNorm(center=[2, 0], offset=-(radius**2) / 2)
    problem = hj.Problem(cost, hj.Box(-0.1, 0.1), dynamics=hj.Linear([[0, 1], [-1, 0]], [0, 1], 0.2))
    angles = rng.uniform(0.5, 6, 8)
    x = rng.uniform(1.3, 3.5, (8, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
    times = problem.min_time(x, 16)
    assert_allclose(times, [scanned_time(problem, point, 80, radius) for point in x])
    first = np.argmin(times)
    assert problem.value(x[first], times[first] + 2) > 0.1


def test_random_plants_against_a_scan(rng):
    for growth in (-0.5, 0.3):
        cost = hj.SquaredNorm(center=np.zeros(4))
        problem = hj.Problem(cost, hj.Box(-1, 1), dynamics=random_plant(rng, 4, 2, 0.2, growth))
        x = rng.normal(size=(5, 4))
        assert_allclose(problem.min_time(x, 8), [scanned_time(problem, point, 40, 0) for point in x])


@pytest.mark.parametrize("cost", [hj.SquaredNorm(1), hj.LevelSet(hj.Box(-0.3, 0.3)), hj.Quadratic([1, 1, 0, 0])])
@pytest.mark.parametrize("controls", [hj.Ball(1), hj.Ball(1, 1)])
def test_other_costs_and_limits(cost, controls):
    problem, x = hj.Problem(cost, controls, dynamics=integrators(2, 2, 0.2)), np.array([2, -1, 0.5, 1])
    steps = round(problem.min_time(x) / 0.2)
    assert oracles.clarabel_plan_value(problem, x, steps) <= 1e-12 < oracles.clarabel_plan_value(problem, x, steps - 1)
