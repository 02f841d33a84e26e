"""Mode "stable": once feasible, always; and at the end, the LQR law."""

import numpy as np
import pytest
import stages
from numpy.testing import assert_allclose
from scipy.linalg import solve_discrete_are
from sweeps import guards

import hjctl as hj

CART = hj.Linear([[0, 1], [0, 0]], [0, 1], 0.1, E=[0, 1])
FORCE, WALLS = hj.Box(-1, 1), hj.Limit(hj.Box(-1, 1), [1, 0])


def stable(horizon=0.5, cost=None, dynamics=CART, limits=WALLS, disturbance=None, **options):
    problem = hj.Problem(cost or hj.LQ(1, 1), FORCE, dynamics=dynamics, limits=limits, disturbance=disturbance)
    return hj.Controller(problem, horizon, mode="stable", **options)


def lqr_gain(problem):
    a, b, _ = stages.sampled_plant(problem)
    p = solve_discrete_are(a, b, np.eye(len(a)), np.eye(b.shape[1]))
    return -np.linalg.solve(np.eye(b.shape[1]) + b.T @ p @ b, b.T @ p @ a)


@pytest.mark.parametrize("seed", range(12))
def test_jumping_and_unreachable_targets_leave_it_feasible_and_it_ends_as_lqr(seed):
    rng = np.random.default_rng(seed)
    case = guards.draw_case(rng, 0)._replace(delay=0, rate=None)
    plant, controls, limits = guards.parts_of(case._replace(input_units=np.ones(case.b.shape[1])))
    problem = hj.Problem(hj.LQ(1, 1), controls, dynamics=plant, limits=limits)
    targets = rng.normal(size=(8, problem.dim)) * 10 ** rng.uniform(-1, 2, (8, 1))
    controller = hj.Controller(problem, 0.1 * rng.integers(1, 8), mode="stable")
    run = controller.simulate(np.zeros(problem.dim), 150.0, reference=lambda s: targets[int(s / 2) % 8] * (s < 16))
    assert not run.status.any()
    assert stages.hard_miss(problem, run.state, run.control) <= 1e-9
    assert np.abs(run.state[-1]).max() < 1e-2 * np.abs(run.state).max()
    assert_allclose(run.control[-50:], run.state[-51:-1] @ lqr_gain(problem).T, rtol=1e-6, atol=1e-12)


@pytest.mark.parametrize("horizon", [0.1, 2.0])
@pytest.mark.parametrize(("target", "end"), [([0.7, 0], 0.7), ([5, 0], 1.0), ([-1e6, 3], -1.0), ([0.2, 1], 0.2)])
def test_it_ends_at_the_nearest_equilibrium(horizon, target, end):
    run = stable(horizon).simulate([0, 0], 40.0, reference=target)
    assert (run.violation, run.status.any()) == (0, False)
    assert_allclose(run.state[-1], [end, 0], atol=1e-5)


def test_a_cost_on_one_output_in_mixed_units_against_gravity():
    lift = hj.Linear([[0, 1000], [0, 0]], [0, 1], 0.1, drift=[0, -0.5])
    controller = stable(cost=hj.LQ([1, 0], 1), dynamics=lift, limits=hj.Limit(hj.Box([-1e9, -0.2], [800, 0.2])))
    run = controller.simulate([0, 0], 40.0, reference=lambda s: [2000 if s < 20 else 300, 0])
    assert not run.status.any() and run.violation <= 1e-9
    assert_allclose(run.state[[199, -1], 0], [800, 300], atol=1e-2)
    assert_allclose(run.control[-1], 0.5, atol=1e-6)


def test_a_cart_pole_comes_back_from_outside_its_rail():
    problem = hj.examples.load("cart_pole").problem
    outside = [1.3 * np.max(problem.limits[0].set.upper), 0, 0, 0]
    with pytest.warns(hj.ConvergenceWarning):
        run = hj.Controller(problem, 1.0, mode="stable").simulate(outside, 12.0)
    back = np.argmax(run.status == hj.Status.SOLVED)
    assert run.status[0] == hj.Status.INFEASIBLE and not run.status[back:].any()
    assert_allclose(run.state[-1], 0, atol=1e-3)


def test_a_ball_and_beam_comes_back_with_a_short_horizon():
    beam = hj.Linear(np.diag([1, 7, 1], 1), [0, 0, 0, 2], 0.05)
    limits = hj.Limit(hj.Box([-0.5, -np.inf, -0.2, -np.inf], [0.5, np.inf, 0.2, np.inf]))
    with pytest.warns(hj.ConvergenceWarning):
        run = stable(0.6, dynamics=beam, limits=limits).simulate([1.5, 0, 0, 0], 20.0)
    assert_allclose(run.state[-1], 0, atol=1e-3)


def test_it_holds_a_wall_against_a_disturbance():
    controller = stable(disturbance=hj.Box(-0.2, 0.2))
    run = controller.simulate([0, 0], 40.0, reference=[5, 0], disturbance=lambda s, x: 0.2 if x[1] >= 0 else -0.2)
    assert (run.violation, run.status.any()) == (0, False)
    assert run.state[:, 0].max() > 0.8


def test_a_cap_leaves_it_safe_and_it_still_arrives():
    with pytest.warns(hj.ConvergenceWarning):
        run = stable(1.0, max_iterations=2).simulate([0, 0], 60.0, reference=lambda s: [5 if s < 5 else -0.5, 0])
    assert set(run.status) == {hj.Status.SOLVED, hj.Status.ITERATION_LIMIT}
    assert run.violation == 0
    assert_allclose(run.state[-1], [-0.5, 0], atol=1e-6)


def test_its_export_in_float32(tmp_path, unoptimised):
    export = stable().export(tmp_path)
    run = export.simulate([0, 0], 40.0, reference=lambda s: [5 if s < 15 else -0.5, 0])
    assert not run.status.any() and run.violation <= 1e-4
    assert_allclose(run.state[[149, -1], 0], [1, -0.5], atol=2e-3)
    assert export.check().passed


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: stable(cost=hj.SquaredNorm()), "mode 'stable' needs"),
        (lambda: stable(cost=hj.LQ(1, 1, 5)), "mode 'stable' needs"),
        (lambda: stable(cost=hj.LQ([0, 1], 1)), "give that mode a weight in Q"),
        (lambda: stable(limits=hj.Limit(FORCE, [1, 0], soft=10)), "is soft"),
        (lambda: stable().simulate([0, 0], 1.0, reference=lambda s: [s, 0], preview=True), "preview"),
    ],
)
def test_refusals_name_the_cause(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
