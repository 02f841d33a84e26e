"""What a step may cost: loops under a cap, what a loop recalls, and the budgets on an emulated Cortex-M4F."""

import numpy as np
import oracles
import pytest
from cases import QUADROTOR_RANGE, integrators, quadrotor
from numpy.testing import assert_allclose
from toolchain import in_long, need

import hjctl as hj
from hjctl.cli import main
from hjctl.embed import time_on_board

pytestmark = pytest.mark.filterwarnings("ignore::hjctl.ConvergenceWarning")
STAGE, LIMITED = (hj.examples.load(name).controller for name in ("positioning_stage", "limited_stage"))
PLANAR = integrators(2, 2, 0.05)
TWO_TARGETS = hj.MinOf(hj.SquaredNorm(center=[-3, 3, 0, 0]), hj.SquaredNorm())
SPEEDS = hj.Limit(hj.Box(-1, 1), np.eye(4)[2:])


def planar(cost, controls, horizon, mode, **limits):
    return hj.Controller(hj.Problem(cost, controls, dynamics=PLANAR, **limits), horizon, mode=mode), [4, -3, 0, 0.5], 16


def with_cap(controller, cap):
    timing = {name: getattr(controller, name) for name in ("horizon", "dt", "mode", "min_horizon", "stretch")}
    return hj.Controller(controller.problem, **timing, max_iterations=cap)


LOOPS = {
    "minimum time": (STAGE, [0, 0, 0], 0.7),
    "out of reach at first": (STAGE, [-400, 0, 0], 1.2),
    "with a stretch": (hj.Controller(STAGE.problem, 0.6, mode="min_time", stretch=0.1, min_horizon=0.05), [0, 0, 0], 1),
    "minimum time within limits": (LIMITED, [0, 0, 0], 0.7),
    "to a region": planar(hj.LevelSet(hj.Ball(0.3)), hj.Box(-1, 1), 8.0, "min_time"),
    "to a region out of reach": planar(hj.LevelSet(hj.Ball(0.3)), hj.Box(-1, 1), 2.5, "min_time"),
    "to the nearer of two": planar(TWO_TARGETS, hj.Box(-1, 1), 8.0, "min_time"),
    "by Wolfe's method": planar(hj.SquaredNorm(1), hj.Ball(1, 1), 8.0, "min_time"),
    "receding": planar(hj.SquaredNorm(), hj.Box(-1, 1), 2.5, "receding"),
    "intervals": planar(hj.LQ([1, 1, 0.1, 0.1], 0.01), hj.Box(-1, 1), 2.5, None, limits=SPEEDS),
    "a ball": planar(hj.LQ([1, 1, 0.1, 0.1], 0.01), hj.Ball(1), 2.5, None, limits=SPEEDS),
}


@pytest.mark.parametrize("name", LOOPS)
def test_a_loop_converges_at_a_fifth_of_its_cold_start(name):
    controller, x0, duration = LOOPS[name]
    free = controller.simulate(x0, duration)
    cap = -(-free.iterations[0] // 5)
    run = with_cap(controller, int(cap)).simulate(x0, duration)
    assert run.status[0] == hj.Status.ITERATION_LIMIT
    assert run.iterations.max() == cap < free.iterations[0]
    oracles.assert_admissible(controller.problem.controls, run.control)
    assert (np.abs(run.state[-1] - free.state[-1]) <= 1e-3 * np.ptp(free.state, axis=0)).all()


def test_a_cap_that_is_never_met_changes_nothing():
    for controller in (STAGE, LIMITED):
        free, capped = (each.simulate([20, 100, 0], 0.5) for each in (controller, with_cap(controller, 5000)))
        assert not capped.status.any()
        assert_allclose(capped.control, free.control, atol=0.5)


def test_a_capped_loop_gets_back_within_limits_that_it_cannot_keep():
    controller = with_cap(LOOPS["intervals"][0], 2)
    run = controller.simulate([-2, 3, 3, -2.5], 16.0)
    back = (np.abs(run.state[:, 2:]).max(axis=1) <= 1 + 1e-6).argmax()
    assert 40 <= back <= 48  # full effort takes 40 samples
    assert run.status[: back - 2].all()
    assert_allclose(run.state[-1], 0, atol=1e-6)


@pytest.mark.parametrize("controller", [STAGE, LIMITED], ids=["plain", "within limits"])
def test_what_a_loop_recalls_changes_no_control(rng, controller):
    """The state goes as planned, is nudged, and jumps."""
    a, b = oracles.sampled(STAGE.problem.dynamics.A, STAGE.problem.dynamics.B, 0.005)
    warm, x = controller.warm_start(), np.array([85.0, 0, 0])
    for k in range(36):
        found, cold = controller.solve(x, warm=warm), controller.solve(x)
        assert found.status == cold.status == hj.Status.SOLVED
        assert_allclose(found.control, cold.control, atol=0.5)
        x = a @ x + b @ found.control + (k % 4 == 3) * rng.normal(size=3) * [0.05, 0, 0]
        x = rng.uniform(-1, 1, 3) * [15, 50, 500] + [100, 0, 0] if k % 12 == 11 else x
    for poison in (np.nan, 1e300, 2, 30):
        assert_allclose(controller(x, warm=np.full_like(warm, poison)), controller(x), atol=0.5)


def test_where_no_limit_binds_a_receding_loop_has_the_plan_of_least_energy(rng):
    problem = quadrotor()
    controller = hj.Controller(problem, 1.0, mode="receding")
    a, b = oracles.sampled(problem.dynamics.A, problem.dynamics.B, 0.05)
    effects = np.hstack([np.linalg.matrix_power(a, k) @ b for k in range(19, -1, -1)])
    shortcuts = []
    for size in np.geomspace(1e-3, 0.3, 40):
        x, target = size * rng.uniform(-1, 1, 12) * QUADROTOR_RANGE, np.r_[rng.normal(size=3), np.zeros(9)]
        plan = np.linalg.lstsq(effects, -np.linalg.matrix_power(a, 20) @ x, rcond=None)[0].reshape(20, 4)
        found, free = controller.solve(x + target, target=target), (np.abs(plan) <= problem.controls.upper).all()
        assert (found.iterations == 0) == free
        assert_allclose(found.control, plan[0] if free else problem.solve(x, 1.0).control, atol=1e-8)
        shortcuts.append(free)
    assert 5 < sum(shortcuts) < 35


@pytest.mark.parametrize(
    "cost", [hj.LevelSet(hj.Ball(0.5)), hj.LevelSet(hj.Box(-0.5, 0.5)), hj.SquaredNorm(center=[0, 3])]
)
@pytest.mark.filterwarnings("ignore:the target")
def test_a_search_leaps_over_an_oscillators_periods_and_skips_no_time(cost):
    problem = hj.Problem(cost, hj.Box(-1, 1), dynamics=hj.Linear([[0, 1], [-1, 0]], [0, 1], 0.25))
    time, times = problem.min_time([120, 0], horizon=250.0), 0.25 * np.arange(1001)
    assert time == times[(problem.value([120, 0], times) <= 1e-12).argmax()]
    searches = [hj.Controller(problem, 2.5 * size, mode="min_time").solve([size, 0]).iterations for size in (120, 960)]
    assert searches[1] < 2.5 * searches[0]


@pytest.fixture
def arm_tools():
    need("arm-none-eabi-gcc", "qemu-system-arm")


@pytest.mark.long
def test_minimum_time_keeps_to_its_budgets(arm_tools):
    timing = time_on_board(STAGE, x0=STAGE.simulate([0, 0, 0]), sweep=100)
    assert np.median(timing.loop[1:80]) <= 30_000
    assert timing.worst <= 250_000
    timing = time_on_board(LIMITED, x0=LIMITED.simulate([0, 0, 0]), sweep=0)
    assert timing.loop[1:].max() <= 500_000
    assert timing.unsolved == 0


@pytest.mark.long
def test_an_lq_loop_keeps_to_its_budgets(arm_tools):
    controller, x0, _ = LOOPS["intervals"]
    controller = hj.Controller(controller.problem, 1.0)
    timing = time_on_board(controller, x0=controller.simulate(x0, 10.0), sweep=0)
    assert timing.loop[-1] <= 600
    assert timing.mean <= 25_000
    assert timing.worst <= 1_250_000
    assert timing.unsolved == 0


@pytest.mark.long
def test_the_search_finds_a_worse_step_and_a_cap_at_which_it_fits(arm_tools):
    run = STAGE.simulate([0, 0, 0])
    timing = time_on_board(STAGE, x0=run, sweep=20, clock=30e6, search=120)
    assert (timing.cycles, timing.fits, len(timing.searched)) == (150_000, False, 120)
    assert timing.worst == timing.searched.max() > timing.sweep.max()
    assert timing.capped_worst <= 150_000
    assert f"does not fit: its instructions are {timing.worst / 150_000:.0%}" in str(timing)
    assert f"With max_iterations = {timing.cap} it fits" in str(timing)
    assert "lower bound on cycles" in str(timing)
    assert 0.4 * 150_000 < time_on_board(with_cap(STAGE, timing.cap), x0=run, sweep=100).worst <= 150_000


@pytest.mark.parametrize(("clock", "verdict"), [("168", "fits"), *in_long(("0.02 MHz", "No cap fits"))])
def test_the_command_takes_a_clock(arm_tools, capsys, clock, verdict):
    assert not main(["time", "point_mass", "--clock", clock, "--search", "12"])
    assert verdict in capsys.readouterr().out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"clock": 168}, "clock is in Hz"),
        ({"clock": np.nan}, "clock must be finite"),
        ({"search": -1}, "search must be at least 0"),
        ({"clock": 1e9, "board": "linux-aarch64"}, "gives nanoseconds"),
    ],
)
def test_a_bad_clock_or_search_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        time_on_board(STAGE, **options)
