"""`controller.start()` holds all that changes, and does what `simulate` does."""

import numpy as np
import pytest
from cases import integrators, quadrotor
from numpy.testing import assert_allclose, assert_array_equal
from zoo import ZOO

import hjctl as hj

CART = hj.Controller(hj.Problem(hj.SquaredNorm(), hj.Box(-1, 1), dynamics=integrators(2)), 3.0, mode="receding")


@pytest.mark.parametrize("name", ZOO)
def test_a_loop_repeats_the_kernels_own(name):
    controller = ZOO[name]
    run, loop = controller.simulate(np.linspace(1, 2, controller.problem.dim)), controller.start()
    for k, u in enumerate(run.control):
        assert_array_equal(loop.step(run.state[k], run.time[k]), u)
        assert (loop.solution.value, loop.solution.iterations) == (run.value[k], run.iterations[k])


def test_each_loop_has_its_own_target():
    law = hj.Controller(hj.Problem(hj.SquaredNorm(center=[1]), hj.Box(-9, 9)), 2.0, 0.1, "receding")
    first, second, target = law.start(), law.start(), np.array([5.0])
    assert first.solution is None
    first.set_target(target)
    target[0] = 0
    assert_allclose([first.step([3]), second.step([3]), law([3])], [[-1], [1], [1]])
    first.set_target(None)
    assert_allclose(first.step([3], 7), 1)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda loop: loop.step([np.nan, 0]), "x must be finite"),
        (lambda loop: loop.step([1e200, 0]), "x is too large"),
        (lambda loop: loop.step([[1, 0]]), r"x must have shape \(2,\)"),
        (lambda loop: loop.step([1, 0], -1.0), "time must be at least 0"),
        (lambda loop: loop.set_target([np.inf, 0]), "target must be finite"),
        (lambda loop: loop.set_target([1]), "target must have shape"),
    ],
)
def test_a_mistake_changes_nothing(mistake, message):
    spoilt, clean = CART.start(), CART.start()
    for loop in (spoilt, clean):
        loop.set_target([0.5, 0])
        loop.step([2, 0])
    before = spoilt.solution
    with pytest.raises(ValueError, match=message):
        mistake(spoilt)
    assert spoilt.solution is before
    assert_array_equal(spoilt.step([2, -0.1]), clean.step([2, -0.1]))
    assert spoilt.solution.iterations == clean.solution.iterations


def test_a_step_that_stops_short_warns_and_still_gives_a_control():
    loop = hj.Controller(quadrotor(), 1.0, max_iterations=1).start()
    with pytest.warns(hj.ConvergenceWarning, match="iteration limit"):
        u = loop.step(np.linspace(-1, 1, 12))
    assert loop.solution.status == hj.Status.ITERATION_LIMIT
    assert quadrotor().controls.contains(u)
