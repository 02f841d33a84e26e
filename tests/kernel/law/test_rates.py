"""Limits and costs on the input's change; delays; and angles."""

import numpy as np
import pytest
import stages
from cases import integrators, random_plant
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import solve_discrete_are

import hjctl as hj

BOX = hj.Box(-1, 1)
RATES = {
    "box": hj.Box([-0.1, -0.3], [0.2, 0.1]),
    "one_way": hj.Box([0, -np.inf], [0.2, np.inf]),
    "ball": hj.Ball(0.2),
    "diamond": hj.Ball(0.25, 1),
    "faces": hj.Polyhedron([[1, 1], [-1, 0], [0, -2]], [0.2, 0.1, 0.3]),
}
COSTS = {
    "lq": hj.LQ([1, 2, 0], [0.1, 0], 3, [1, 0, 0], input_center=[0.1, 0], rate=[[2, 1], [1, 3]]),
    "quadratic": hj.Quadratic([1, 2, 3], [9, 0, 0]),
    "sum": hj.SquaredNorm(1, [9, 0, 0]),
}


def changes(plan, previous):
    return np.diff(plan, axis=0, prepend=[previous])


@pytest.mark.parametrize("cost", COSTS)
@pytest.mark.parametrize("rate", RATES)
def test_plans_agree_with_clarabel(rng, rate, cost):
    plant, x, previous = random_plant(rng, 3, 2, 0.1, 0.3), rng.normal(size=3), np.array([0.6, -0.9])
    wall = hj.Limit(hj.Box(-3, 3), [0, 1, 1])
    problem = hj.Problem(COSTS[cost], BOX, dynamics=plant, limits=[wall, hj.RateLimit(RATES[rate])])
    s = problem.solve(x, 1.5, previous=previous)
    oracle = stages.Oracle(hj.Problem(COSTS[cost], BOX, dynamics=plant, limits=wall), x, 1.5)
    wanted = oracle.optimum(previous=previous, rate=RATES[rate])
    assert s.value == pytest.approx(wanted.value, rel=1e-7)
    assert cost != "lq" or np.abs(s.plan - wanted.plan).max() < 1e-4
    assert_allclose(s.path, stages.rollout(problem, x, s.plan), atol=1e-9)
    assert stages.miss(RATES[rate], changes(s.plan, previous)).max() <= (0 if rate in ("box", "one_way") else 1e-14)
    moves = rng.normal(size=(20, 3)) * np.geomspace(1e-3, 0.1, 20)[:, None]
    rises = problem.value(x + moves, 1.5, previous=previous) - s.value - moves @ s.gradient
    assert rises.min() > -1e-7 * s.value


@pytest.mark.parametrize("R", [0, 0.3])
def test_a_rate_cost_gives_the_lqr_law_of_the_plant_with_its_last_input(rng, R):
    plant = random_plant(rng, 3, 2, 0.1, 0.5)
    problem = hj.Problem(hj.LQ(1, R, rate=[2, 5]), hj.Box(-1e9, 1e9), dynamics=plant)
    a, b, _ = stages.sampled_plant(problem)
    rate, z = np.diag([2.0, 5]), rng.normal(size=(4, 5))
    a, b = np.pad(a, (0, 2)), np.vstack([b, np.eye(2)])
    q, r, cross = np.diag([1, 1, 1, 2.0, 5]), R * np.eye(2) + rate, np.vstack([np.zeros((3, 2)), -rate])
    p = solve_discrete_are(a, b, q, r, s=cross)
    gain = np.linalg.solve(r + b.T @ p @ b, b.T @ p @ a + cross.T)
    assert_allclose(hj.Controller(problem, 0.1)(z[:, :3], previous=z[:, 3:]), -z @ gain.T, rtol=1e-9)
    assert_allclose(problem.value(z[:, :3], 0.5, previous=z[:, 3:]), ((z @ p) * z).sum(axis=1) / 2, rtol=1e-9)


def slow_cart(cost, mode, **options):
    cart = hj.Linear([[0, 1], [0, 0]], [0, 1], 0.1, drift=[0, -0.3])
    problem = hj.Problem(cost, BOX, dynamics=cart, limits=hj.RateLimit(hj.Box(-0.1, 0.15)))
    return hj.Controller(problem, 5.0, mode=mode, **options)


@pytest.mark.parametrize(
    ("cost", "mode"),
    [
        (hj.LQ(1, 0.1, center=[2, 0]), "receding"),
        (hj.SquaredNorm(center=[2, 0]), "finite"),
        (hj.SquaredNorm(center=[2, 0]), "min_time"),
        (hj.SquaredNorm(np.inf, [2, 0]), "min_time"),
        (hj.Quadratic([1, 0], [2, 0]), "min_time"),
    ],
)
def test_a_loop_keeps_its_rate_exactly_and_comes_to_rest(cost, mode):
    run = slow_cart(cost, mode).simulate([0, 0], 25.0 if mode == "receding" else 7.0)
    steps = np.diff(run.control[:, 0])
    assert steps.min() >= -0.1 and steps.max() <= 0.15 and run.violation == 0
    assert mode == "finite" or steps.max() > 0.1499
    assert -0.1 - 1e-12 <= run.control[0, 0] - 0.3 <= 0.15 + 1e-12
    assert_allclose(run.state[-20:], [[2, 0]] * 20, atol=1e-7)
    assert mode == "receding" or run.state[:, 0].max() < 2 + 1e-7


def test_the_minimum_time_is_that_of_a_linear_programme():
    problem = slow_cart(hj.SquaredNorm(center=[2, 0]), "min_time").problem
    t, plain = problem.min_time([0, 0], previous=[-0.5]), hj.Problem(problem.cost, BOX, dynamics=problem.dynamics)
    rate = problem.limits[0].set
    early, timely = (stages.Oracle(plain, [0, 0], s).optimum(previous=[-0.5], rate=rate).value for s in (t - 0.1, t))
    assert early > 1e-5 > 1e-10 > timely


@pytest.mark.filterwarnings("ignore::hjctl.ConvergenceWarning")
@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("cap", [1, None])
def test_the_rate_holds_at_any_cap_and_when_other_limits_cannot(rng, rate, cap):
    limits = [hj.RateLimit(RATES[rate]), hj.Limit(hj.Box(-1, 1), np.eye(4)[:2]), hj.Limit(hj.Ball(0.8), D=np.eye(2))]
    problem = hj.Problem(hj.LQ(1, 0.1), hj.Ball(1), dynamics=integrators(2, 2), limits=limits)
    loop = hj.Controller(problem, 1.0, max_iterations=cap).start()
    loop.set_applied([0.95, 0])
    controls = np.array([loop.step(x) for x in 2 * rng.normal(size=(15, 4))])
    assert stages.miss(RATES[rate], changes(controls, [0.95, 0])).max() <= (4e-9 if rate == "one_way" else 1e-14)
    assert np.linalg.norm(controls, axis=1).max() <= 1 + 1e-14
    assert loop.solution.status != hj.Status.SOLVED


def test_a_loop_starts_from_the_input_that_holds_the_plant_and_a_pure_call_from_the_targets():
    lag = hj.Linear([[-1]], [2], 0.1)
    problem = hj.Problem(hj.LQ(100, 0.01, center=[1.6]), BOX, dynamics=lag, limits=hj.RateLimit(hj.Box(-0.05, 0.05)))
    controller = hj.Controller(problem, 1.0)
    assert_allclose([controller.start().step([0.4]), controller([0.4])], [[0.25], [0.85]])


def test_the_controls_come_before_the_rate():
    problem = slow_cart(hj.LQ(1, 1), "receding").problem
    with pytest.warns(hj.ConvergenceWarning, match="cannot keep"):
        s = problem.solve([0, 0], 1.0, previous=[1.5])
    assert (s.status, s.violation) == (hj.Status.INFEASIBLE, pytest.approx(0.4))
    assert 0.9 <= s.control[0] <= 1
    assert problem.solve([0, 0], 1.0, previous=[1.05]).control == pytest.approx(0.95)


def cart_loop(kind, observer=None, **more):
    cost = hj.LQ(1, 0.1, center=[2, 0], rate=1) if kind == "lq" else hj.SquaredNorm(center=[2, 0])
    limits = [hj.RateLimit(hj.Box(-0.4, 0.4)), hj.Limit(hj.Box(-0.8, 0.8), [0, 1])] * (kind == "lq")
    plant = hj.Linear([[0, 1], [-0.2, -0.3]], [0, 1], 0.1, **more)
    problem = hj.Problem(cost, BOX, dynamics=plant, limits=limits)
    return hj.Controller(problem, 4.0, mode=None if kind == "lq" else kind, observer=observer)


def turntable(**more):
    return hj.Linear([[0, 1], [0, -0.3]], [0, 1], 0.1, angles=[0], **more)


@pytest.mark.parametrize("observer", [None, hj.Observer([1, 0])])
@pytest.mark.parametrize("delay", [1, 7])
@pytest.mark.parametrize("kind", ["lq", "finite", "receding", "min_time"])
def test_a_delay_shifts_the_loop(kind, delay, observer):
    prompt, late = (cart_loop(kind, observer, delay=d).simulate([-1, 0], 8.0) for d in (0, delay))
    assert_allclose(late.state[:delay], [[-1, 0]] * delay, atol=1e-14)
    assert_allclose(late.state[delay:], prompt.state[:-delay], atol=1e-7)
    assert_allclose(late.control, prompt.control, atol=1e-6)


@pytest.mark.parametrize("kind", ["lq", "finite"])
def test_a_pure_call_plans_from_where_the_previous_inputs_lead(rng, kind):
    prompt, late = (cart_loop(kind, delay=d).problem for d in (0, 3))
    x, previous = 0.2 * rng.normal(size=(5, 2)), rng.uniform(-0.3, 0.3, (5, 3, 1))
    ahead = np.array([stages.rollout(prompt, *pair)[-1] for pair in zip(x, previous, strict=True)])
    s, wanted = late.solve(x, 1.0, previous=previous), prompt.solve(ahead, 1.0, previous=previous[:, -1])
    assert_allclose(s.plan, wanted.plan, atol=1e-9)
    assert_allclose(s.gradient, wanted.gradient @ np.linalg.matrix_power(stages.sampled_plant(prompt)[0], 3), rtol=1e-7)
    assert_array_equal(late.value(x, 1.0, previous=previous[0])[0], s.value[0])
    assert_allclose(late.value(x, 1.0), late.value(x, 1.0, previous=[0.4]))


@pytest.mark.parametrize("observer", [None, hj.Observer([57.3, 0])])
@pytest.mark.parametrize("cost", [hj.LQ(1, 1, center=[3, 0]), hj.SquaredNorm(center=[3, 0])])
def test_an_angle_turns_the_short_way(cost, observer):
    problem = hj.Problem(cost, BOX, dynamics=turntable(delay=1))
    controller = hj.Controller(problem, 2.0, mode="receding", observer=observer)

    def wrapping(s, x):
        angle = np.angle(np.exp(1j * x[0]))
        return [angle, x[1]] if observer is None else 57.3 * angle

    run = controller.simulate([-3, 0], 25.0, sensor=wrapping)
    assert_allclose(run.state[-1], [3 - 2 * np.pi, 0], atol=1e-7)
    assert run.state[:, 0].max() <= -3
    assert problem.value([-3, 0.1], 0.3) == pytest.approx(problem.value([-3 + 6 * np.pi, 0.1], 0.3))
    assert hj.campaign(controller, [-3, 0], 25.0).final_cost[0] < 1e-12


def test_a_pendulum_is_linear_about_its_target_whichever_turn_is_read():
    pendulum = hj.Linear([[0, 1], [9, 0]], [0, 1], 0.02, angles=0, delay=3)
    controller = hj.Controller(hj.Problem(hj.LQ(1, 1), hj.Box(-5, 5), dynamics=pendulum), 0.5)
    assert_allclose(controller([2 * np.pi - 0.1, 0]), controller([-0.1, 0]))


def test_each_of_several_targets_has_its_own_short_way():
    targets = hj.MinOf(hj.SquaredNorm(center=[0, 0]), hj.SquaredNorm(center=[-2.8, 0]))
    s = hj.Problem(targets, BOX, dynamics=turntable()).solve([2.9, 0], 3.0)
    assert s.choice == 1
    assert_allclose(s.terminal_state, [2 * np.pi - 2.8, 0], atol=1e-8)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: hj.RateLimit(hj.Box(0.1, 1)), "must hold 0"),
        (lambda: hj.RateLimit(hj.Union(BOX, BOX)), "convex for a RateLimit"),
        (lambda: hj.Problem(hj.SquaredNorm(), BOX, 2, limits=hj.RateLimit(BOX)), "RateLimit without dynamics"),
        (lambda: hj.Problem(hj.LQ(1, 1), BOX, dynamics=turntable(), limits=hj.RateLimit(RATES["box"])), "dimension 2"),
        (lambda: hj.LQ(1, [1, 0], rate=[1, 0]), r"R \+ rate must be positive definite"),
        (lambda: hj.LQ(1, 5, rate=-1), "rate must be positive semi-definite"),
        (lambda: hj.Problem(hj.LQ(1, 1, rate=1), BOX, dynamics=integrators(1, 200)), r"200 \+ 200 is over the limit"),
        (lambda: turntable(delay=-1), "delay must be at least 0"),
        (lambda: turntable(delay=10**6), "over the limit of 10000"),
        (lambda: hj.Linear([[0]], lambda s: [1], 0.1, delay=1), "delay needs a constant B"),
        (lambda: hj.Linear([[0]], [1], 0.1, angles=[1]), "numbered from 0 to 0"),
        (lambda: turntable(E=[1, 2, 3]), "E must have 2 rows"),
        (lambda: cart_loop("lq", delay=3)([0, 0], previous=[[1], [2]]), r"\(1,\) or \(3, 1\), oldest first"),
        (lambda: cart_loop("lq")([0, 0], previous=[np.nan]), "previous must be finite"),
    ],
)
def test_mistakes_are_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize("soft", [None, 1e4])
@pytest.mark.parametrize(("start", "target", "end"), [(0, 2 * np.pi - 0.2, -0.2), (2, -2, -2), (2 + 2 * np.pi, -2, -2)])
def test_an_angle_with_limits_goes_the_way_that_they_allow(start, target, end, soft):
    problem = hj.Problem(hj.LQ(1, 1), BOX, dynamics=turntable(), limits=hj.Limit(hj.Box(-5, 5), [2, 0], soft=soft))
    run = hj.Controller(problem, 2.0, observer=hj.Observer([1, 0])).simulate([start, 0], 25.0, reference=[target, 0])
    angle = run.state[:, 0] - 2 * np.pi * (start > 6)
    assert angle[-1] == pytest.approx(end, abs=1e-6)
    assert np.abs(angle).max() < 2.5


def test_a_limit_that_depends_on_the_turn_is_refused():
    with pytest.raises(ValueError, match=r"limits\[0\] bears on x\[0\], which wraps"):
        hj.Problem(hj.LQ(1, 1), BOX, dynamics=turntable(), limits=hj.Limit(hj.Box(-np.inf, 1)))
    hj.Problem(hj.LQ(1, 1), BOX, dynamics=turntable(), limits=hj.Limit(hj.Box([-1e9, -1], [1e9, 1])))
