"""Bad input gets an error that names the argument; unusual good input is taken."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from oracles import INF
from zoo import ZOO

import hjctl as hj

NAN = np.nan
BALL, COST = hj.Ball(1), hj.SquaredNorm()
PROBLEM = hj.Problem(COST, BALL, 2)
LINEAR = hj.Problem(COST, BALL, dynamics=hj.Linear([[0, 1], [0, 0]], [0, 1], 0.1))
CONTROLLER = hj.Controller(PROBLEM, 1.0, 0.1)
LINEAR_LOOP = hj.Controller(LINEAR, 1.0)
MISTAKES = [
    (lambda: PROBLEM.solve([1, NAN], 1), "x must be finite"),
    (lambda: PROBLEM.solve([1j, 0], 1), "x must hold real numbers, got complex"),
    (lambda: PROBLEM.solve("12", 1), "x must hold real numbers"),
    (lambda: PROBLEM.solve([1, 2, 3], 1), r"x must have shape \(2,\)"),
    (lambda: PROBLEM.solve([[1, 2], [3]], 1), "x must be a rectangular"),
    (lambda: PROBLEM.solve(np.ma.masked_equal([1, 2], 1), 1), "x has masked"),
    (lambda: PROBLEM.solve(np.ones(2), -1.0), "t must be at least 0"),
    (lambda: PROBLEM.solve(np.ones((3, 2)), np.array([1, 1, INF])), "t must be finite, got inf in row 2"),
    (lambda: PROBLEM.solve(np.ones((3, 2)), np.ones(2)), "t has shape"),
    (lambda: PROBLEM.solve([1e200, 0], 1), "x or t is too large"),
    (lambda: PROBLEM.solve([1, 2], 1, method="bregmann"), "method .* did you mean 'bregman'"),
    (lambda: PROBLEM.solve([1, 2], 1, tol=0), "tol must be greater"),
    (lambda: PROBLEM.solve([1, 2], 1, max_iterations=1.5), "max_iterations must be an integer"),
    (lambda: PROBLEM.solve(np.ones(2), 1.0, threads=0), "threads must be at least 1"),
    (lambda: PROBLEM.value(np.ones((3, 2)), 1, out=np.empty(3, np.float32)), "out.value must be an array of float64"),
    (lambda: PROBLEM.value((x := np.ones((3, 2))), 1, out=x.reshape(-1)[:3]), "out.value overlaps"),
    (lambda: PROBLEM.min_time([INF, 0]), "x must be finite"),
    (lambda: LINEAR.solve([1, 2], 0.15), "t must be a multiple of dt"),
    (lambda: LINEAR.solve([1, 2], 1e9), "t is .* over the limit of 100000"),
    (lambda: hj.Ball(-1), "radius must be at least 0"),
    (lambda: hj.Ball(1, 0.5), "p must be at least 1"),
    (lambda: hj.Box([0, 2], [1, 1]), "box is empty: lower exceeds upper on axis 1"),
    (lambda: hj.Box(0, np.nan), "upper must be a number or infinite"),
    (lambda: hj.Box([0, INF], INF), "empty: lower is inf on axis 1"),
    (lambda: hj.Ellipsoid([[1, 0.5], [0, 1]]), "shape must be symmetric"),
    (lambda: hj.Ellipsoid([[1, 2], [2, 1]]), "shape must be symmetric positive definite"),
    (lambda: hj.Ellipsoid([1, 0]), "shape must be symmetric positive definite"),
    (lambda: hj.Quadratic([[1, 2], [2, 1]]), "weight must be symmetric positive definite"),
    (lambda: hj.Quadratic([1, 2], center=[0, 0, 0]), "center has dimension 3, but weight has 2"),
    (lambda: hj.Polytope(np.ones((10_001, 2))), "vertices has 10001 rows, over the limit"),
    (lambda: hj.QuadraticOverNorm([1, 2.1]), "A must be positive definite, with no eigenvalue above twice"),
    (lambda: hj.Problem(COST, BALL, 257), "dim is 257, over the limit of 256"),
    (lambda: hj.Box(np.zeros(257), 1), "lower has dimension 257, over the limit"),
    (lambda: hj.Problem(COST, BALL), "dim is needed"),
    (lambda: hj.Problem(BALL, COST, 2), "cost must be a cost"),
    (lambda: hj.Linear(np.eye(2), np.ones(3), 0.1), "B must have 2 rows"),
    (lambda: hj.Linear(np.eye(2), np.ones(2), 0), "dt must be greater than 0"),
    (lambda: hj.Controller(PROBLEM, 1.0, 0.1, "receeding"), "mode .* did you mean 'receding'"),
    (lambda: hj.Controller(LINEAR, 1.0, 0.2), "dt is 0.2, but the dynamics"),
    (lambda: CONTROLLER(np.array([NAN, 0]), 0.0), "x must be finite"),
    (lambda: CONTROLLER(np.ones(2), -1.0), "time must be at least 0"),
    (lambda: CONTROLLER.simulate([1, 2], 1e12), "duration is .* over the limit"),
    (lambda: CONTROLLER.simulate([1, 2], sensor=lambda s, x: x[:1]), "sensor at time 0 must have shape"),
    (lambda: LINEAR_LOOP.simulate([1, 2], plant=lambda s, x, u: [x[1], u]), r"plant at time 0 mixes .* u\[0\]"),
    (lambda: hj.prox.shrink1([1, 2], -1), "alpha must be at least 0"),
    (lambda: hj.campaign(CONTROLLER, np.ones((2, 2)), noise=-1), "noise must be at least 0"),
]


@pytest.mark.parametrize(("mistake", "message"), MISTAKES, ids=[message for _, message in MISTAKES])
def test_the_error_names_the_argument(mistake, message):
    with pytest.raises((ValueError, TypeError), match=message):
        mistake()


def test_any_real_dtype_order_or_stride_is_taken_and_left_alone():
    x = np.arange(24).reshape(12, 2)
    wanted = PROBLEM.solve(x.astype(float), 2.0).gradient
    wide = np.repeat(x, 2, axis=1).astype(float)
    wide.flags.writeable = False
    for same in (x, x.tolist(), x.astype(np.float32), x.astype(">f8"), np.asfortranarray(x, float), wide[:, ::2]):
        assert_array_equal(PROBLEM.solve(same, 2).gradient, wanted)
        assert_array_equal(same, x)
    assert PROBLEM.solve(np.empty((0, 2)), 1.0).control.shape == (0, 2)
    assert PROBLEM.solve(np.ones((3, 1, 2)), np.ones(5)).value.shape == (3, 5)


@pytest.mark.parametrize("name", [name for name in ZOO if name != "varying"])
def test_objects_pickle_and_print_as_their_call(name):
    controller = ZOO[name]
    x = np.linspace(1, 2, controller.problem.dim)
    for copy in (pickle.loads(pickle.dumps(controller)), eval(repr(controller), vars(hj))):
        assert copy == controller
        assert_array_equal(copy(x), controller(x))
    with pytest.raises(AttributeError, match="immutable"):
        controller.horizon = 2
