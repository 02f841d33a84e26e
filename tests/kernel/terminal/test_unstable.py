"""Horizons over which a mode grows by more than the precision holds."""

from decimal import Decimal, localcontext

import numpy as np
import oracles
import pytest
from cases import CART_POLE, PENDULUM, random_cost, random_plant
from numpy.testing import assert_allclose, assert_array_equal
from sweeps.linear import Oracle
from toolchain import exported_loop, in_long

import hjctl as hj

BALANCE = hj.Problem(hj.SquaredNorm(), hj.Box(-1, 1), dynamics=PENDULUM)


def test_the_minimum_time_of_a_pendulum_that_grows_1e23_times():
    """The cart less 0.15 of the angle is a double integrator, which loses ln 2/λ twice at each end."""
    x, reversal = np.array([10.0, 0, 0, 0]), np.log(2) / np.sqrt(65.4)
    continuous = 4 * reversal + 2 * np.sqrt(10 + 2 * reversal**2)
    assert BALANCE.min_time(x) == pytest.approx(np.ceil(100 * continuous) / 100) == pytest.approx(6.68)
    assert [Oracle(PENDULUM, k).reaches(hj.Box([-1], [1]), x, 0 * x, 1) for k in (667, 668)] == [False, True]
    assert BALANCE.min_time([0, 1, 0, 0]) == np.inf


def test_a_plan_is_exact_for_a_state_within_rounding_of_the_one_given():
    x, (phi, gamma) = np.array([10.0, 0, 0.1, 0]), oracles.sampled(PENDULUM.A, PENDULUM.B, 0.01)
    exact = np.vectorize(Decimal, otypes=[object])
    with localcontext(prec=80):
        state, nudge = exact(x), exact(np.eye(4)[1])
        for u in BALANCE.solve(x, 7.0).plan:
            state, nudge = exact(phi) @ state + exact(gamma) @ exact(u), exact(phi) @ nudge
        angle = -state[1] / nudge[1]
        assert abs(angle) < 1e-12
        assert np.abs(state + angle * nudge).max() < 1e-9


@pytest.mark.parametrize("weight", [[1, 1, 1, 1], [1, 0, 1, 0], np.eye(4) + 1])
def test_a_target_out_of_reach_agrees_with_clarabel(weight):
    problem = hj.Problem(hj.Quadratic(weight, np.zeros(4)), hj.Box([-1], [1]), dynamics=CART_POLE)
    x, h = np.array([60.0, 0, 0.01, 0]), 1e-5 * np.eye(4)
    s = problem.solve(x, 8.0)
    assert s.value == pytest.approx(Oracle(CART_POLE, 400).least_cost(problem.cost, problem.controls, x), rel=1e-7)
    assert_allclose(s.gradient, (problem.value(x + h, 8.0) - problem.value(x - h, 8.0)) / 2e-5, rtol=1e-4)
    assert problem.cost(s.terminal_state) == pytest.approx(s.value)


def test_modes_of_several_rates_are_split_off_in_turn():
    a = np.diag([20, 2, 0.2, 0, -1.0]) + np.eye(5, k=1)
    problem, x = hj.Problem(hj.SquaredNorm(), hj.Box(-1, 1), dynamics=hj.Linear(a, np.ones(5), 0.05)), np.full(5, 1e-3)
    plans = [problem.solve(x, t).plan for t in (2.0, 10.0, 100.0)]
    for plan in plans:
        assert Oracle(problem.dynamics, len(plan)).miss(x, plan, 0 * x) < 1e-10
    assert_array_equal(problem.solve(x, 2.0).plan, plans[0])


def test_an_input_matrix_that_varies_is_split_too():
    def sampled(b):
        return hj.Problem(hj.SquaredNorm(center=[1, 0, 0, 0]), hj.Box(-1, 2), dynamics=hj.Linear(CART_POLE.A, b, 0.1))

    x = [0, 0.1, 0.01, 0]
    assert_allclose(
        sampled(lambda s: CART_POLE.B).solve(x, 9.0).plan, sampled(CART_POLE.B).solve(x, 9.0).plan, atol=1e-8
    )


@pytest.mark.parametrize("mode", [*in_long("receding"), "min_time"])
def test_a_loop_keeps_the_pendulum_up_on_a_long_move(tmp_path, mode):
    """The fastest plan leans it to within 1e-20 of where it would be lost."""
    controller = hj.Controller(BALANCE, 8.0, mode=mode)
    assert_allclose(controller.simulate([40, 0, 0, 0], 50.0).state[-1], 0, atol=1e-3)
    state, _, status = exported_loop(controller, tmp_path, [40, 0, 0, 0], 50.0)
    assert_allclose(state[-1], 0, atol=1e-3)
    assert not status.any()


def test_a_loop_in_another_norm_keeps_it_up_too():
    problem = hj.Problem(hj.SquaredNorm(1), hj.Box(-1, 1), dynamics=CART_POLE)
    with pytest.warns(hj.ConvergenceWarning):  # while the target is out of reach
        run = hj.Controller(problem, 4.0, mode="min_time").simulate([10, 0, 0, 0], 12.0)
    assert_allclose(run.state[-1], 0, atol=1e-9)


def test_what_cannot_be_split_off_says_so(tmp_path):
    """Three modes grow, and the cost has two rows in which to see them."""
    plant = hj.Linear(np.diag([3.0, 4, 5]), [1, 1, 1], 0.05)
    problem, x = (
        hj.Problem(hj.Quadratic([[2, 1, 1], [1, 1, 0], [1, 0, 1]]), hj.Box(-1, 1), dynamics=plant),
        [0.01, 0, 0],
    )
    assert problem.value(x, 1.0) < 1e-20
    with pytest.warns(hj.ConvergenceWarning, match="limit of precision"):
        problem.solve(x, 9.0)
    with pytest.raises(ValueError, match="cannot be split off"):
        hj.Controller(problem, 9.0).export(tmp_path)


def test_a_plant_that_round_controls_cannot_hold_gets_its_true_cost():
    for seed in range(12):
        rng = np.random.default_rng(seed)
        plant, x = random_plant(rng, 3, 2, 0.1, 2.0), 4 * rng.normal(size=(20, 3))
        problem = hj.Problem(random_cost(rng, "dense", 3, 1e3), hj.Ball(1.5), dynamics=plant)
        s, (phi, g) = problem.solve(x, 3.0), oracles.condensed(plant, 30)
        assert_allclose(s.value, problem.cost(x @ phi.T + s.plan.reshape(20, -1) @ g.T), rtol=1e-8, atol=1e-9)
        assert s.iterations.max() < 150
