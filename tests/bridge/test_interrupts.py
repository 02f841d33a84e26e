"""Ctrl-C ends a call in the middle of a kernel, and leaves all in order. Each call here would take far longer."""

import signal
import threading
from contextlib import contextmanager

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import hjctl as hj

RNG = np.random.default_rng(0)
TURN = RNG.normal(size=(12, 12))
PLANT = hj.Linear(TURN - TURN.T - 0.01 * np.eye(12), RNG.normal(size=(12, 4)), 0.01)
ROWS = RNG.normal(size=(10_000, 256))


@contextmanager
def alarms(handler):
    """Every 20 ms. A signal is handled only when a kernel asks, or has ended."""
    old = signal.signal(signal.SIGALRM, lambda _, frame: handler(frame))
    signal.setitimer(signal.ITIMER_REAL, 0.02, 0.02)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, old)


def ctrl_c():
    signal.setitimer(signal.ITIMER_REAL, 0)
    raise KeyboardInterrupt


def interrupt(call):
    """Presses Ctrl-C once three signals in a row have been handled within one instruction of Python."""
    places = []

    def press(frame):
        places.append((frame, frame.f_lasti))
        if places[-3:] == places[-1:] * 3:
            ctrl_c()

    with pytest.raises(KeyboardInterrupt), alarms(press):
        call()


def regulator(horizon):
    problem = hj.Problem(hj.LQ(1, 1), hj.Box(-0.1, 0.1), dynamics=PLANT, limits=hj.Limit(hj.Ball(2)))
    return hj.Controller(problem, horizon)


def test_a_game():
    controls = hj.Polyhedron(ROWS[:2000, :12], np.ones(2000))
    game = hj.Problem(hj.Quadratic(TURN @ TURN.T), controls, disturbance=hj.Box(-0.01, 0.01))
    interrupt(lambda: game.solve(5 * TURN[0], 1.0))
    interrupt(lambda: game.solve(5 * TURN[:8], 1.0))


def test_a_minimum_time():
    problem = hj.Problem(hj.SquaredNorm(), hj.Box(-0.01, 0.01), dynamics=PLANT, limits=hj.Limit(hj.Box(-9, 9)))
    interrupt(lambda: problem.min_time(2 * TURN[:8], 100.0))


def test_building_a_polyhedron():
    interrupt(lambda: hj.Polyhedron(ROWS, 1 + 3 * ROWS.sum(axis=1)))


def test_a_step_leaves_the_loop_and_a_warm_start_as_good_as_new():
    controller = regulator(100.0)
    loop, warm = controller.start(), controller.warm_start()
    interrupt(lambda: loop.step(TURN[0]))
    interrupt(lambda: controller(TURN[0], warm=warm))
    assert not warm.any()
    assert_array_equal(loop.step(0.001 * TURN[1]), controller.start().step(0.001 * TURN[1]))


def test_other_threads_stop_too():
    controller, before = regulator(100.0), threading.active_count()
    with pytest.raises(KeyboardInterrupt), alarms(lambda _: threading.active_count() > before and ctrl_c()):
        hj.campaign(controller, TURN[:4], 100.0, threads=2)
    for thread in threading.enumerate():
        if thread.name.endswith("(work)"):
            thread.join(60)
            assert not thread.is_alive()


@pytest.mark.filterwarnings("ignore::hjctl.ConvergenceWarning")
def test_a_handler_that_uses_the_same_controller_changes_no_answer():
    controller, inner = regulator(2.0), []
    wanted, small = controller(TURN[0]), controller(0.001 * TURN[1])
    with alarms(lambda _: inner.append(controller(0.001 * TURN[1]))):
        found = controller(TURN[0])
    assert_array_equal(found, wanted)
    assert len(inner) > 1
    assert_array_equal(inner, [small] * len(inner))
