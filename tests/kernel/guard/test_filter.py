"""The safety filter: its set against a closed form, its input against Clarabel, and its limits against an enemy."""

import pickle

import cvxpy as cp
import numpy as np
import pytest
import stages
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sweeps import guards

import hjctl as hj

CART = hj.Linear([[0, 1], [0, 0]], [0, 1], 0.02, E=[0, 1])
COARSE = hj.Linear([[0, 1], [0, 0]], [0, 1], 0.1, E=[0, 1])
FORCE, WALLS, GUSTS = hj.Box(-1, 1), hj.Limit(hj.Box(-1, 1), [1, 0]), hj.Box(-0.2, 0.2)
GUARD = hj.SafetyFilter(COARSE, FORCE, WALLS, 2.5)


@pytest.mark.parametrize(("disturbance", "braking", "share"), [(None, 1.0, 0.98), (GUSTS, 0.8, 0.9)])
def test_a_carts_set_is_inside_the_closed_form_and_covers_it(rng, disturbance, braking, share):
    x = rng.uniform(-1, 1, (1500, 2)) * [1.05, 2.1]
    stop = x[:, 0] + x[:, 1] * np.abs(x[:, 1]) / (2 * braking)
    safe = (np.abs(x[:, 0]) <= 1) & (np.abs(stop) <= 1)
    near = np.column_stack([1 + 1e-6 - x[:300, 1] ** 2 / (2 * braking), np.abs(x[:300, 1])])
    guard = hj.SafetyFilter(CART, FORCE, WALLS, 2.5, disturbance=disturbance)
    certified = guard.contains(x)
    assert not (certified & ~safe).any()
    assert not guard.contains(near).any()
    assert certified.sum() >= share * safe.sum()


def test_it_changes_the_input_as_little_as_any_plan_can(rng):
    """Against a plan of six seconds that ends at rest. The filter keeps 2 mm for the motion between samples."""
    problem = hj.Problem(hj.LQ(0, 1, 0), FORCE, dynamics=COARSE, limits=WALLS)
    for speed in rng.uniform(0.3, 1.5, 6):
        x = [0.99 - speed**2 / 2 - rng.uniform(0, 0.1) * speed, speed]
        oracle = stages.Oracle(problem, x, 6.0)
        largest = [
            -stages.least(-oracle.inputs[0, 0], [*oracle.motion, *oracle.hard_rules(room), oracle.states[-1, 1] == 0])
            for room in (-2e-3, 0.0)
        ]
        solution = GUARD.solve(x, 1.0)
        assert largest[0] <= solution.control[0] <= largest[1] < 1
        assert solution.status == hj.Status.SOLVED
        assert solution.value == pytest.approx((1 - solution.control[0]) ** 2 / 2)


def test_coupled_inputs_get_the_nearest_safe_one():
    plant, wall = hj.Linear(np.zeros((2, 2)), np.eye(2), 0.1), hj.Limit(hj.Polyhedron([[1, 2]], [1]))
    x, wanted, u = np.array([0.5, 0.22]), np.array([1.0, 0.5]), cp.Variable(2)
    stages.least(cp.sum_squares(u - wanted), [cp.norm(u) <= 1, [1, 2] @ (x + 0.1 * u) <= 1])
    assert_allclose(hj.SafetyFilter(plant, hj.Ball(), wall, 1.0)(x, wanted), u.value, atol=2e-3)


@given(st.floats(-0.5, 0.5), st.floats(-0.5, 0.5), st.floats(-1, 1))
def test_a_safe_input_keeps_every_bit(position, speed, wanted):
    assert GUARD([position, speed], wanted)[0] == wanted


def test_batches_broadcast_and_a_wish_beyond_the_controls_is_clipped():
    assert_array_equal(GUARD([0, 0], [[0.3], [1e9], [-7]]), [[0.3], [1], [-1]])
    states = np.array([[0, 0], [0.48, 1], [-0.48, -1]])
    assert_array_equal(GUARD(states, 1.0), [GUARD(x, 1.0) for x in states])
    assert_array_equal(pickle.loads(pickle.dumps(GUARD))(states, 1.0), GUARD(states, 1.0))


@pytest.mark.parametrize("x0", [[1.5, 0], [0.9, 1.5], [-3, -2]])
def test_outside_the_safe_set_it_says_so_and_steers_back(x0):
    assert not GUARD.contains(x0)
    with pytest.warns(hj.ConvergenceWarning):
        run = GUARD.simulate(x0, np.sign(x0[0]), 12.0)
    back = np.argmax(run.status == hj.Status.SOLVED)
    assert back > 0
    assert (run.status[:back] == hj.Status.INFEASIBLE).all()
    assert not run.status[back:].any()
    assert np.abs(run.state[back:, 0]).max() <= 1
    assert np.abs(run.control).max() <= 1


@pytest.mark.parametrize("seed", [1, 2, 3, 6, 7, 10, 11, 12, 14, 15, 16, 17, 40, 54])
def test_random_filters_break_no_limit(seed):
    miss, statuses = guards.filtered(seed, 300)
    assert miss <= 1e-9
    assert not statuses.any()


@pytest.mark.parametrize("seed", [2, 6, 7, 14])
def test_a_cap_costs_nearness_and_not_safety(seed):
    miss, statuses = guards.filtered(seed, 300, cap=3)
    assert miss <= 1e-9
    assert set(statuses) == {hj.Status.SOLVED, hj.Status.ITERATION_LIMIT}


def test_a_limit_of_1e9_is_none():
    loose = hj.SafetyFilter(COARSE, FORCE, hj.Limit(hj.Box([-1, -1e9], [1, 1e9])), 2.5)
    assert_allclose(loose([0.47, 1], 1.0), GUARD([0.47, 1], 1.0), atol=1e-2)
    assert loose.simulate([0, 0], 1.0, 6.0).state[:, 0].max() == pytest.approx(0.998, abs=2e-3)


def test_a_campaign_of_reckless_pilots(rng):
    guard = hj.SafetyFilter(COARSE, FORCE, WALLS, 2.5, disturbance=GUSTS)
    runs = hj.campaign(
        guard,
        rng.uniform(-0.4, 0.4, (6, 2)),
        6.0,
        scenario=lambda rng: {"disturbance": rng.choice([-0.2, 0.2])},
        policy=lambda s, x: np.sign(x[0]),
    )
    assert not runs.violation.any()
    assert not runs.unsolved.any()
    assert (np.abs(runs.final_state[:, 0]) > 0.9).all()
    assert (runs.final_cost > 0).all()


def test_the_room_holds_a_pilot_who_would_leave_it():
    example = hj.examples.load("room")
    run = example.simulate()
    assert (run.violation, run.status.any()) == (0, False)
    assert run.state[:, 0].max() > 1.9 and run.state[:, 1].min() < -1.9 and run.state[:, 2].min() < 0.4
    assert_array_equal(run.control[:80], run.wanted[:80])
    assert_array_equal(run.control[-20:], run.wanted[-20:])


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: hj.SafetyFilter(COARSE, FORCE, [], 1.0), "at least one Limit"),
        (lambda: hj.SafetyFilter(COARSE, FORCE, hj.Limit(FORCE, [1, 0], soft=1.0), 1.0), r"limits\[0\] is soft"),
        (lambda: hj.SafetyFilter(COARSE, FORCE, hj.Limit(hj.Ball(1, 3)), 1.0), r"limits\[0\] cannot be guaranteed"),
        (lambda: hj.SafetyFilter(COARSE, FORCE, hj.Limit(hj.Box(1, 2), [0, 1]), 1e4), "horizon is too long"),
        (lambda: hj.SafetyFilter(COARSE, hj.Box(0.1, 1), WALLS, 1.0), "no equilibrium"),
        (lambda: hj.SafetyFilter(hj.Linear(np.eye(2), [0, 1], 0.1), FORCE, WALLS, 1.0), "nor can be moved"),
        (lambda: GUARD([0, np.nan], 0), "x must be finite"),
        (lambda: GUARD([0, 0], np.inf), "wanted must be finite"),
        (lambda: GUARD([0, 0], [1, 2]), "wanted"),
    ],
)
def test_refusals_name_the_cause(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
