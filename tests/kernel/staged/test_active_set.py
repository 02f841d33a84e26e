"""LQ costs with limits that are all intervals: the active-set method, its warm start, and where it gives up."""

import numpy as np
import pytest
import stages
from cases import integrators, random_plant
from numpy.testing import assert_allclose
from oracles import INF, random_spd
from toolchain import exported_loop

import hjctl as hj

pytestmark = pytest.mark.filterwarnings("ignore::hjctl.ConvergenceWarning")
CART = integrators(2, dt=0.05)
TOP_SPEED = hj.Limit(hj.Box(-1, 1), [0, 1])


def random_loop(seed):
    """A controller and a start from which limits bind."""
    rng = np.random.default_rng(seed)
    n, m = rng.integers(2, 7), rng.integers(1, 4)
    plant = random_plant(rng, n, m, 0.1, rng.choice([-0.3, 0.0])) if seed % 2 else integrators(2, m, 0.1)
    n = len(plant.A)
    terminal = [None, None, random_spd(rng, n), 0][rng.integers(4)]
    cost = hj.LQ(random_spd(rng, n), 0.03, terminal, rng.normal(size=n) * (seed % 3 == 0), input_center=np.zeros(m))
    soft = 100.0 if rng.random() < 0.3 else None
    limits = [hj.Limit(hj.Box(-0.8, rng.choice([0.8, INF])), np.transpose(plant.B)[0], soft=soft)]
    x0 = 4 * rng.normal(size=n)
    x0 -= limits[0].C[0] * (limits[0].C[0] @ x0) / (limits[0].C[0] @ limits[0].C[0])
    problem = hj.Problem(cost, hj.Box(-1, rng.uniform(0.3, 1, m)), dynamics=plant, limits=limits)
    return hj.Controller(problem, 0.1 * rng.choice([1, 5, 15, 30]), mode=rng.choice(["receding", "finite"])), x0


@pytest.mark.parametrize("seed", range(12))
def test_every_warm_step_of_a_disturbed_loop_is_the_optimum(seed):
    (controller, x), rng = random_loop(seed), np.random.default_rng(seed)
    problem, warm, (a, b, _) = controller.problem, controller.warm_start(), stages.sampled_plant(controller.problem)
    for k in range(40):
        found, cold = controller.solve(x, 0.1 * k, warm=warm), controller.solve(x, 0.1 * k)
        assert found.status == cold.status
        assert_allclose(found.control, cold.control, atol=1e-6)
        assert_allclose(found.gradient, cold.gradient, rtol=1e-5, atol=1e-6)
        assert_allclose(found.terminal_state, cold.terminal_state, atol=1e-6)
        if k == 3 and controller.mode == "receding" and found.status == hj.Status.SOLVED:
            best = stages.Oracle(problem, x, controller.horizon).optimum()
            assert found.value == pytest.approx(best.value, rel=1e-8)
            assert_allclose(found.control, best.plan[0], atol=1e-4)
        x = a @ x + b @ (found.control + 0.05 * rng.normal(size=len(found.control))) if k != 20 else -x / 2


@pytest.mark.parametrize("limits", [(), TOP_SPEED])
def test_a_saturated_input_is_its_limit_to_the_last_bit(rng, limits):
    problem = hj.Problem(hj.LQ([1, 0.1], 0.01), hj.Box(-0.7, 0.9), dynamics=CART, limits=limits)
    for x0 in rng.uniform([-5, -1], [5, 1], (10, 2)):
        inputs = np.vstack([hj.Controller(problem, 2.0).simulate(x0, 8.0).control, problem.solve(x0, 2.0).plan])
        room = np.minimum(inputs + 0.7, 0.9 - inputs)
        assert set(room[room < 1e-9]) == {0}


def test_a_warm_step_takes_a_round_at_most_and_a_free_one_none():
    problem = hj.Problem(hj.LQ([1, 0.1], 0.01, center=[3, 0]), hj.Box(-1, 1), dynamics=CART, limits=TOP_SPEED)
    run = hj.Controller(problem, 2.0).simulate([0, 0], 8.0)
    assert run.iterations[0] > 1
    assert run.iterations[1:].mean() < 1
    assert not run.iterations[-40:].any()


@pytest.mark.parametrize("terminal", [None, 3, 0])
def test_a_plan_that_is_not_rolled_out_to_its_end_keeps_every_limit(rng, terminal):
    """A slow swing meets its limit only late in the horizon, from states at which nothing binds at first."""
    spring, wall = hj.Linear([[0, 1], [-0.2, 0]], [0, 1], 0.1), hj.Limit(hj.Box(-INF, 1), [1, 0])
    problem = hj.Problem(hj.LQ(1, 300, terminal), hj.Box(-9, 9), dynamics=spring, limits=wall)
    controller, states = hj.Controller(problem, 9.0), rng.uniform([-2, -0.7], [0.9, 0.7], (60, 2))
    free = hj.Problem(problem.cost, problem.controls, dynamics=spring).solve(states, 9.0)
    binds = free.path[:, 1:, 0].max(axis=1) > 1
    assert (free.path[binds, :, 0] > 1).argmax(axis=1).max() > 40
    changed = np.array([controller(x) for x in states]) != free.control
    assert changed[:, 0].tolist() == binds.tolist()


def test_a_warm_start_with_any_entry_spoilt_gives_the_same_control(rng):
    problem = hj.Problem(hj.LQ([1, 0.1], 0.01, center=[3, 0]), hj.Box(-1, 1), dynamics=CART, limits=TOP_SPEED)
    controller, x = hj.Controller(problem, 1.5), np.array([1.9, 0.9])
    controller(np.array([1.85, 0.95]), warm=(good := controller.warm_start()))
    wanted = controller.solve(x)
    assert wanted.iterations > 0
    for index in np.flatnonzero(good)[:150]:
        for poison in (np.nan, 1e300, 0, -good[index], good[index] + 1, 1024 * rng.integers(1, 40) + 1):
            warm = good.copy()
            warm[index] = poison
            found = controller.solve(x, warm=warm)
            assert found.status == hj.Status.SOLVED
            assert found.value == pytest.approx(wanted.value, rel=1e-9)
            assert_allclose(found.control, wanted.control, atol=1e-7)


def test_more_rows_than_it_can_hold_go_to_newtons_method():
    problem = hj.Problem(hj.LQ([1, 0.1], 0.01), hj.Box(-1, 1), dynamics=integrators(2, dt=0.01))
    solution = problem.solve([30, 0], 3.0)
    assert (np.abs(solution.plan) > 1 - 1e-9).sum() > 200
    assert solution.value == pytest.approx(stages.Oracle(problem, [30, 0], 3.0).optimum(np.zeros(1)).value, rel=1e-8)


def test_at_any_cap_the_plan_is_admissible_and_the_gap_holds():
    planar, x = integrators(2, 2, 0.05), [4, -3, 0, 0.5]
    limits = [hj.Limit(hj.Box(-1, 1), [0, 0, 1, 0]), hj.Limit(hj.Box(-1, 1), [0, 0, 0, 1], soft=30)]
    problem = hj.Problem(hj.LQ([1, 1, 0.1, 0.1], 0.01), hj.Box(-1, 1), dynamics=planar, limits=limits)
    best, needed = stages.Oracle(problem, x, 2.5).optimum(np.zeros(2)).value, problem.solve(x, 2.5).iterations
    assert needed > 4
    for cap in range(1, needed):
        capped = problem.solve(x, 2.5, max_iterations=cap)
        assert (capped.status, capped.iterations) == (hj.Status.ITERATION_LIMIT, cap)
        assert np.abs(capped.plan).max() <= 1
        assert capped.value == pytest.approx(stages.achieved(problem, capped.path, capped.plan, 0.05))
        assert capped.value - capped.gap <= best * (1 + 1e-9)
        assert capped.violation == pytest.approx(stages.hard_miss(problem, capped.path, capped.plan), abs=1e-12)


@pytest.mark.long
def test_an_export_leaves_out_tables_that_would_only_buy_speed(tmp_path):
    def source(steps):
        problem = hj.Problem(hj.LQ([1, 0], 1, 5), hj.Box(-1, 1), dynamics=integrators(2, dt=0.01), limits=TOP_SPEED)
        controller = hj.Controller(problem, 0.01 * steps)
        return controller, controller.export(tmp_path).source.read_text()

    assert "impulses" in source(100)[1]
    controller, text = source(150)
    assert "impulses" not in text
    state, _, status = exported_loop(controller, tmp_path, [5, 0], 3.0)
    assert not status.any()
    assert_allclose(state, controller.simulate([5, 0], 3.0).state, atol=1e-4)
