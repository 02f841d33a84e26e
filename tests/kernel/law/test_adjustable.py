"""What a running loop can be told: its target ahead, a disturbance, and new limits."""

import cvxpy as cp
import numpy as np
import oracles
import pytest
import stages
from cases import integrators, random_plant
from numpy.testing import assert_allclose, assert_array_equal

import hjctl as hj

BOX, CART = hj.Box(-1, 1), integrators(2)


@pytest.mark.parametrize("seed", range(8))
def test_previewed_plans_agree_with_clarabel(seed):
    rng, steps, delay = np.random.default_rng(seed), 12, seed % 3
    plant = random_plant(rng, 3, 2, 0.1, 0.3)
    a, b = oracles.sampled(plant.A, plant.B, 0.1)
    held = np.cumsum(0.2 * rng.normal(size=(delay + (steps + 1 if seed % 4 else 5), 2)), axis=0)
    rows = np.linalg.solve(np.eye(3) - a, b @ held.T).T
    q, rate, wall = oracles.random_spd(rng, 3, 10), seed % 2 * 0.5, hj.Limit(hj.Box(-2.5, 2.5), [1, 1, 0])
    cost = hj.LQ(q, [0.1, 0.3], 2 * q, rate=rate)
    problem = hj.Problem(cost, BOX, dynamics=hj.Linear(plant.A, plant.B, 0.1, delay=delay), limits=wall)
    loop, x, previous = hj.Controller(problem, 1.2).start(), 0.5 * rng.normal(size=3), rng.uniform(-1, 1, 2)
    loop.set_applied(previous)
    loop.set_preview(rows)
    u = loop.step(x)
    index = np.minimum(delay + np.arange(steps + 1), len(rows) - 1)
    oracle = stages.Oracle(problem, stages.rollout(problem, x, [previous] * delay)[-1], 1.2)
    errors = (oracle.states - rows[index]) @ oracles.root(q).T
    total = cp.sum_squares(errors) + cp.sum_squares(errors[-1])
    total += cp.sum_squares((oracle.inputs - held[index[:-1]]) @ np.diag([0.1, 0.3]) ** 0.5)
    total += rate * cp.sum_squares(oracle.changes(previous))
    assert loop.solution.value == pytest.approx(stages.least(total / 2, oracle.motion + oracle.hard_rules()), rel=1e-8)
    assert_allclose(u, oracle.inputs.value[0], atol=1e-5)


RAMPED = {
    "lq": (hj.LQ(1, 0.1), "receding"),
    "lq_on_position": (hj.LQ([1, 0], 0.1), "receding"),
    "receding": (hj.SquaredNorm(), "receding"),
    "min_time": (hj.SquaredNorm(), "min_time"),
    "on_position": (hj.Quadratic([1, 0]), "receding"),
    "quickest_position": (hj.Quadratic([1, 0]), "min_time"),
}


@pytest.mark.parametrize("limits", [[], [hj.Limit(hj.Box(-1, 1), [0, 1])]])
@pytest.mark.parametrize("kind", RAMPED)
def test_a_previewed_ramp_has_no_lag(kind, limits):
    cost, mode = RAMPED[kind]
    controller = hj.Controller(hj.Problem(cost, BOX, dynamics=CART, limits=limits), 2.0, mode=mode)
    speed = 0 if "position" in kind else 0.4
    run = controller.simulate(
        [0, 0], 4.0 if mode == "min_time" else 20.0, reference=lambda s: [0.4 * s, speed], preview=True
    )
    assert_allclose(run.state[-1], [run.target[-1, 0], 0.4], atol=1e-6)


@pytest.mark.parametrize("mode", ["receding", "min_time"])
def test_nor_has_it_without_dynamics(mode):
    controller = hj.Controller(hj.Problem(hj.SquaredNorm(), hj.Ball(1), 2), 1.0, 0.05, mode)
    blind, seeing = (
        controller.simulate([1, 0], 18.0, reference=lambda s: [0, s / 2], preview=p) for p in (False, True)
    )
    assert np.abs(seeing.state - seeing.target)[-1].max() < 1e-6 < 0.02 < np.abs(blind.state - blind.target)[-1].max()


def test_a_moving_target_is_caught_at_the_first_sample_that_allows_it():
    controller = hj.Controller(hj.Problem(hj.SquaredNorm(), BOX, dynamics=CART), 6.0, mode="min_time")
    run = controller.simulate([0, 0], 5.0, reference=lambda s: [1 + s / 2, 0.5], preview=True)
    caught = run.time[np.abs(run.state - run.target).max(axis=1) < 1e-7]
    assert_allclose(caught, np.arange(np.ceil(10 * (0.5 + 2 * np.sqrt(1.125))), 51) / 10)


def test_a_jump_in_the_preview_is_met_early_and_with_no_kick():
    controller = hj.Controller(hj.Problem(hj.Quadratic([1, 0]), hj.Box(-50, 50), dynamics=CART), 2.0, mode="receding")
    seeing = controller.simulate([0, 0], 8.0, reference=lambda s: [s > 2.95, 0], preview=True)
    blind = controller.simulate([0, 0], 8.0, reference=lambda s: [s > 0.95, 0])
    assert_allclose(seeing.control, blind.control, atol=1e-9)


def test_each_step_uses_up_a_row_until_a_target_is_set():
    controller = hj.Controller(hj.Problem(hj.LQ(1, 1), BOX, dynamics=CART), 0.5)
    once, again, rows = controller.start(), controller.start(), np.c_[np.linspace(0, 1, 6), np.zeros(6)]
    once.set_preview(rows)
    for k in range(8):
        again.set_preview(rows[min(k, 5) :])
        assert_array_equal(once.step([0, 0]), again.step([0, 0]))
    assert_allclose(once.step([0.5, 0]), controller([0.5, 0], target=[1, 0]))
    once.set_preview(rows)
    once.set_target(None)
    assert once.step([0, 0]) == 0


def test_a_previewed_angle_may_wrap_and_turn_far():
    table = hj.Linear(CART.A, CART.B, 0.1, angles=[0])
    controller = hj.Controller(hj.Problem(hj.LQ(1, 0.1), BOX, dynamics=table), 3.0)
    run = controller.simulate([0, 2], 10.0, reference=lambda s: [np.angle(np.exp(2j * s)), 2], preview=True)
    assert_allclose(run.state[:, 0], 2 * run.time, atol=1e-9)


MOTOR = {"A": [[0, 1, 0], [0, -0.5, 1], [0, -1, -4]], "B": [0, 0, 4], "dt": 0.1}


@pytest.mark.parametrize("delay", [0, 2])
@pytest.mark.parametrize(
    "cost", [hj.LQ(1, 1), hj.LQ([1, 0, 0], 1), hj.LQ(1, 1, input_center=0.2), hj.SquaredNorm(), hj.Quadratic([1, 0, 0])]
)
def test_a_measured_disturbance_acts_as_a_drift(cost, delay):
    E, d, x = np.array([[0, 0], [1, 0], [0, 2]]), np.array([0.2, -0.3]), [0.3, 0, 0]
    told, drifting = (
        hj.Controller(hj.Problem(cost, BOX, dynamics=hj.Linear(**MOTOR, delay=delay, **more)), 2.0, mode="receding")
        for more in ({"E": E}, {"drift": E @ d})
    )
    loop = told.start()
    loop.set_applied([0.1])
    loop.set_disturbance(d)
    assert_allclose(loop.step(x), drifting(x, previous=[0.1]), atol=1e-6)
    loop.set_disturbance(None)
    loop.set_applied([0.1])
    assert_allclose(loop.step(x), told(x, previous=[0.1]), atol=1e-9)


@pytest.mark.parametrize("discrete", [False, True])
@pytest.mark.parametrize("E", [None, [0, 2]])
def test_a_simulated_disturbance_enters_through_e_and_can_be_measured(E, discrete):
    a, b = oracles.sampled(CART.A, CART.B, 0.1) if discrete else (CART.A, CART.B)
    plant = hj.Linear(a, b, 0.1, discrete, E=E)
    controller = hj.Controller(hj.Problem(hj.LQ([1, 0], 0.01), hj.Box(-9, 9), dynamics=plant), 1.0)
    d = [0, 0.2] if E is None else 0.1
    blind, told = (controller.simulate([0, 0], 10.0, disturbance=d, measured=measured) for measured in (False, True))
    assert abs(told.state[-1, 0]) < 1e-9 < 0.01 < blind.state[-1, 0]
    assert told.control[-1, 0] == pytest.approx(-2 if discrete and E else -0.2)


def test_the_inputs_follow_a_free_motion_under_a_disturbance():
    plant = hj.Linear([[-1, 1], [0, -3]], [1, 2], 0.1, E=[1, -1])  # it has a stable zero
    controller = hj.Controller(
        hj.Problem(hj.Quadratic([1, 0], [1, 0]), hj.Box(-9, 9), dynamics=plant), 1.0, mode="receding"
    )
    assert controller.simulate([0, 0], 20.0, disturbance=0.7, measured=True).state[-1, 0] == pytest.approx(1, abs=1e-8)


FREE, PLANAR = hj.Box(-np.inf, np.inf), integrators(2, 2)
CHANGED = {
    "lq": (hj.LQ(1, 0.1), BOX, PLANAR, "receding"),
    "lq_unlimited": (hj.LQ(1, 0.1), FREE, PLANAR, "receding"),
    "terminal": (hj.SquaredNorm(), BOX, PLANAR, "receding"),
    "terminal_unlimited": (hj.SquaredNorm(), FREE, PLANAR, "finite"),
    "terminal_fixed": (hj.SquaredNorm(), hj.Box([-1, 0], [1, 0]), PLANAR, "receding"),
    "terminal_sum": (hj.SquaredNorm(1), hj.Box(-1e9, 1e9), PLANAR, "receding"),
    "min_time": (hj.SquaredNorm(), BOX, PLANAR, "min_time"),
    "no_dynamics": (hj.Quadratic([1, 2]), BOX, None, "receding"),
}


@pytest.mark.parametrize("box", [([-0.3, -2], [0.5, 3]), ([0.1, -np.inf], [0.1, np.inf]), (-np.inf, np.inf)])
@pytest.mark.parametrize("kind", CHANGED)
def test_new_control_limits_act_as_if_they_had_been_built(rng, kind, box):
    cost, controls, dynamics, mode = CHANGED[kind]
    old, new = (
        hj.Controller(hj.Problem(cost, each, dynamics=dynamics), 3.0, 0.1, mode) for each in (controls, hj.Box(*box))
    )
    loop, states = old.start(), rng.normal(size=(6, old.problem.dim)) * np.geomspace(0.1, 10, 6)[:, None]
    loop.step(states[0])
    loop.set_control_limits(*box)
    for x in states:
        u, wanted = loop.step(x), new.solve(x)
        assert_array_equal(u, u.clip(*box))
        assert loop.solution.value == pytest.approx(wanted.value, rel=1e-7, abs=1e-12)
        assert kind == "terminal_sum" or np.allclose(u, wanted.control, atol=1e-5)


@pytest.mark.parametrize("cost", [hj.LQ(1, 0.1, center=[5, 0]), hj.SquaredNorm(center=[9, 0])])
def test_new_limits_act_as_if_they_had_been_built(cost):
    def controller(state, rate, soft):
        limits = [hj.Limit(hj.Ball(99)), hj.Limit(hj.Box(*state)), hj.RateLimit(hj.Box(*rate))]
        limits += [hj.Limit(hj.Polyhedron([[0, 0]], [1])), hj.Limit(hj.Box(*soft), D=[1], soft=3)]
        return hj.Controller(hj.Problem(cost, hj.Ball(1), dynamics=CART, limits=limits), 2.0, mode="receding")

    boxes = ([-1, -np.inf], [0.9, np.inf]), (-0.2, 0.1), (-0.1, 0.1)
    loop, wanted = controller(([-np.inf, -0.1], [np.inf, 0.1]), (-1, 1), (-9, 9)).start(), controller(*boxes)
    for index, box in zip((1, 2, 4), boxes, strict=True):
        loop.set_limits(index, *box)
    for x, u in zip((run := wanted.simulate([0, 0], 1.5)).state, run.control, strict=False):
        assert_allclose(loop.step(x), u, atol=1e-6)
    assert loop.solution.value == pytest.approx(run.value[-2], rel=1e-8)


def test_a_feature_keeps_all_that_the_loop_remembers():
    plant = hj.Linear(CART.A, CART.B, 0.1, delay=2)
    controller = hj.Controller(hj.Problem(hj.LQ(1, 1), FREE, dynamics=plant), 1.0, observer=hj.Observer([1, 0]))
    plain, grown = controller.start(), controller.start()
    for loop in (plain, grown):
        loop.set_target([1, 0])
    features = [lambda: grown.set_disturbance([0, 0]), lambda: grown.set_control_limits(-99, 99)]
    for k, feature in enumerate([*features, lambda: grown.set_preview([1, 0])]):
        assert_allclose(grown.step(0.1 * k), plain.step(0.1 * k), atol=1e-12)
        feature()
    assert_allclose(grown.step(0.5), plain.step(0.5), atol=1e-12)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda loop: loop.set_preview([[0, 0], [np.nan, 0]]), "rows must be finite, got nan in row 1"),
        (lambda loop: loop.set_preview(np.zeros((12, 2))), "12 samples, over the 11"),
        (lambda loop: loop.set_preview(np.zeros((0, 2))), "at least one"),
        (lambda loop: loop.set_preview(np.zeros(5)), "rows must have shape"),
        (lambda loop: loop.set_control_limits(1, -1), "lower exceeds upper"),
        (lambda loop: loop.set_control_limits([-1, -1], [1, 1]), "dimension 2, but controls has 1"),
        (lambda loop: loop.set_control_limits(np.nan, 1), "lower must be a number"),
        (lambda loop: loop.set_control_limits(1e40, np.inf), "too large"),
        (lambda loop: loop.set_limits(2, -1, 1), "has 2 limits"),
        (lambda loop: loop.set_limits(0, -1, 1), r"limits\[0\] is a Ball"),
        (lambda loop: loop.set_limits(1, 0.1, 1), "must hold 0"),
        (lambda loop: loop.set_disturbance([1]), r"d must have shape \(2,\)"),
        (lambda loop: loop.set_applied([np.inf]), "u must be finite"),
        (lambda loop: loop.set_state([0, 0]), "needs an observer"),
        (lambda loop: loop.step([np.nan, 0]), "x must be finite"),
    ],
)
def test_a_mistake_changes_nothing(mistake, message):
    limits = [hj.Limit(hj.Ball(9)), hj.RateLimit(hj.Box(-0.2, 0.2))]
    controller = hj.Controller(hj.Problem(hj.LQ(1, 1), BOX, dynamics=CART, limits=limits), 1.0)
    spoilt, clean = controller.start(), controller.start()
    for loop in (spoilt, clean):
        loop.set_preview([[0, 0], [1, 0], [2, 0], [3, 0]])
        loop.step([2, 0])
    with pytest.raises(ValueError, match=message):
        mistake(spoilt)
    assert_array_equal(spoilt.step([2, -0.1]), clean.step([2, -0.1]))
    assert spoilt.solution.value == clean.solution.value


def test_what_a_family_cannot_be_told_is_refused():
    game = hj.Controller(hj.Problem(hj.SquaredNorm(), BOX, 2, disturbance=hj.Box(-0.1, 0.1)), 1.0, 0.1)
    with pytest.raises(ValueError, match="controls cannot be changed"):
        game.start().set_control_limits(-2, 2)
    with pytest.raises(ValueError, match="needs dynamics"):
        game.start().set_disturbance([0, 0])
    with pytest.raises(ValueError, match="preview needs a reference"):
        game.simulate([1, 1], preview=True)
    with pytest.raises(ValueError, match="measured needs a disturbance"):
        game.simulate([1, 1], measured=True)
