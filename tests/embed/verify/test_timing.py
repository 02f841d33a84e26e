"""The timing harness, under QEMU. The counts are instructions, which repeat exactly."""

import numpy as np
import pytest
from cases import PAIRS, QUADROTOR_RANGE, integrators, paper_problem, quadrotor
from numpy.testing import assert_array_equal
from toolchain import long_but, need, run
from zoo import RUNNING

import hjctl as hj
from hjctl.embed import time_on_board

CORES = [board for board in hj.embed.BOARDS if board.startswith("cortex")]
POINT = hj.examples.load("point_mass").controller


@pytest.fixture(autouse=True)
def arm_tools():
    need("arm-none-eabi-gcc", "qemu-system-arm")


@pytest.mark.long
def test_a_running_loop_is_timed_as_it_ran():
    controller = RUNNING["tracking"]
    loop = controller.simulate(
        [1, 0],
        6.0,
        reference=lambda s: [0.2 * s, 0],
        preview=True,
        disturbance=0.1,
        measured=True,
        sensor=lambda s, x: np.nan if 1 < s < 2 else x[0],
    )
    timing = time_on_board(controller, x0=loop, sweep=5)
    assert "with an observer, a 2-sample delay, angles, a rate limit" in str(timing)
    assert timing.features[-2:] == ("a preview", "a measured disturbance")
    assert (len(timing.loop), len(timing.sweep), timing.unsolved) == (60, 5, 0)
    free = timing.loop[loop.iterations == 0]
    assert 0 < len(free) < 60
    assert free.max() < timing.loop[loop.iterations > 0].min()


@pytest.mark.long
def test_a_loop_is_timed_with_its_own_target():
    planar = hj.Controller(hj.Problem(hj.SquaredNorm(), hj.Box(-1, 1), dynamics=integrators(2)), 2.0, mode="receding")
    resting, moved = (time_on_board(planar, x0=planar.simulate([x, 0], reference=[x, 0]), sweep=0) for x in (0, 8))
    far = time_on_board(planar, x0=planar.simulate([8, 0], 0.1), sweep=0)
    assert abs(moved.worst - resting.worst) < 0.1 * (far.worst - resting.worst)


@pytest.mark.parametrize(("cost", "controls"), long_but(PAIRS, ("l2", "box"), ("l1", "dense_ellipsoid")))
def test_the_papers_pairs_keep_to_their_budgets(rng, cost, controls):
    timing = time_on_board(hj.Controller(paper_problem(cost, controls, 8), 5.0, 0.05), x0=rng.uniform(-7, 7, 8))
    on_a_path = controls == "dense_ellipsoid" and cost in ("linf", "l1")
    assert timing.flash <= (4900 if on_a_path else 3700)
    assert timing.stack <= (490 if on_a_path else 415)
    assert timing.worst <= (21_200 if on_a_path else 2600)
    assert timing.unsolved == 0


def test_plants_keep_to_their_budgets():
    planar = hj.Controller(
        hj.Problem(hj.SquaredNorm(), hj.Box(-1, 1), dynamics=integrators(2, 2, 0.15)), 3.0, mode="receding"
    )
    timing = time_on_board(planar, x0=planar.simulate([4, -3, 1, 2], 15.0), sweep=1000)
    assert timing.worst <= 40_000
    assert timing.unsolved == 0
    flier = hj.Controller(quadrotor(), 1.0, mode="receding")  # on the loop that docs/firmware.md reports
    timing = time_on_board(flier, x0=flier.simulate(np.random.default_rng(0).uniform(-1, 1, 12) * QUADROTOR_RANGE, 3.0))
    assert timing.median <= 44_000
    assert timing.worst <= 185_000
    assert timing.flash <= 19.5 * 1024
    assert timing.ram + timing.stack <= 2950
    assert timing.unsolved == 0


def test_the_harness_agrees_with_the_compiler_and_with_a_trace(tmp_path):
    kept = tmp_path / "kept"
    timing = time_on_board(POINT, x0=POINT.simulate([3, 2, 1], 0.03), sweep=0, keep=kept)
    (kept / "timing.elf").unlink()
    run("sh", kept / "build.sh")
    command = (kept / "build.sh").read_text().splitlines()[-1].split()
    run(*command[: command.index("-O2") + 1], "-fstack-usage", "-c", "controller.c", cwd=kept)
    frames = [int(line.split()[1]) for line in (kept / "controller.su").read_text().splitlines()]
    assert max(frames) - 16 <= timing.stack <= sum(frames) + 16  # 16 for memset
    code = int(run("arm-none-eabi-size", kept / "controller.o").split()[6])
    assert 0.7 * code < timing.flash < code + 400
    newer = "one-insn-per-tb" in run("qemu-system-arm", "-help")
    accelerator = ["-accel", "tcg,one-insn-per-tb=on"] if newer else ["-singlestep"]
    trace = ["-d", "exec,nochain", "-D", "trace"]
    run(
        "qemu-system-arm",
        "-M",
        "mps2-an386",
        "-display",
        "none",
        "-semihosting",
        *accelerator,
        *trace,
        "-kernel",
        "timing.elf",
        cwd=kept,
    )
    text = (kept / "trace").read_text()
    traced = text[text.rindex("board_start_stopwatch") :].partition("board_stop_stopwatch")[0].count("\n")
    assert timing.loop[-1] == pytest.approx(traced, abs=12)


@pytest.mark.long
def test_every_core_is_timed_and_an_fpu_shows():
    timings = [time_on_board(POINT, board, sweep=10) for board in CORES]
    m0, m3, m4, m7 = (timing.median for timing in timings)
    assert m0 > m3 > 5 * max(m4, m7) > 500
    assert all("emulated, not cycles" in str(timing) for timing in timings)
    assert_array_equal(time_on_board(POINT, sweep=10).sweep, timings[2].sweep)


@pytest.mark.long
def test_the_linux_program_runs_on_aarch64():
    need("aarch64-linux-gnu-gcc", "qemu-aarch64")
    timing = time_on_board(hj.examples.load("quadrotor").controller, "linux-aarch64", sweep=5)
    assert (timing.unit, len(timing.loop), len(timing.sweep), timing.unsolved) == ("nanoseconds", 20, 5, 0)
    assert 200 < timing.stack < 4000


@pytest.mark.long
def test_what_does_not_fit_says_so():
    long = hj.Controller(hj.Problem(hj.SquaredNorm(), hj.Box(-1, 1), dynamics=integrators(2, dt=0.001)), 2.0)
    with pytest.raises(ValueError, match=r"does not fit cortex-m0: .*RAM"):
        time_on_board(long, "cortex-m0", long.simulate([1, 0], 0.002))
