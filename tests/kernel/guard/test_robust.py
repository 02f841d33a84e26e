"""Limits that hold under a disturbance."""

import re

import numpy as np
import pytest
import stages
from numpy.testing import assert_allclose

import hjctl as hj

CART = hj.Linear([[0, 1], [0, 0]], [0, 1], 0.1, E=[0, 1])
FORCE, WALLS, GUSTS = hj.Box(-1, 1), hj.Limit(hj.Box(-1, 1), [1, 0]), hj.Box(-0.2, 0.2)


def problem(cost, disturbance=GUSTS, limits=WALLS):
    return hj.Problem(cost, FORCE, dynamics=CART, limits=limits, disturbance=disturbance)


def test_the_value_is_the_nominal_plans():
    cost = hj.LQ(1, 1, center=[2, 0])
    robust, plain = problem(cost), problem(cost, None)
    solution = robust.solve([0, 0], 3.0)
    path = stages.rollout(plain, [0, 0], solution.plan)
    assert solution.value == pytest.approx(stages.achieved(plain, path, solution.plan, 0.1), rel=1e-8)
    assert solution.value > stages.Oracle(plain, [0, 0], 3.0).optimum().value + 0.01
    assert 0.5 < path[:, 0].max() < 0.999
    slack = stages.Oracle(problem(hj.LQ(1, 1), None), [0.1, 0], 3.0).optimum().value
    assert problem(hj.LQ(1, 1)).value([0.1, 0], 3.0) == pytest.approx(slack, rel=1e-8)


@pytest.mark.parametrize(
    ("mode", "cost"),
    [
        ("receding", hj.LQ(1, 0.1, center=[2, 0])),
        ("receding", hj.SquaredNorm(center=[1, 0])),
        ("finite", hj.LQ(1, 0.1, center=[2, 0])),
        ("min_time", hj.SquaredNorm(center=[0.9, 0])),
    ],
)
def test_every_mode_keeps_a_wall_that_the_plain_loop_breaks(rng, mode, cost):
    horizon = 4.0 if mode != "receding" else 1.5
    controller = hj.Controller(problem(cost), horizon, mode=mode)
    for gust in (lambda s, x: 0.2, lambda s, x: 0.2 * np.sign(x[1]), lambda s, x: rng.choice([-0.2, 0.2])):
        run = controller.simulate([-0.5, 0], 4.0, disturbance=gust)
        assert (run.violation, run.status.any()) == (0, False)
        assert run.state[-1, 0] > 0.5
    if mode != "min_time":
        with pytest.warns(hj.ConvergenceWarning):
            plain = hj.Controller(problem(cost, None), horizon, mode=mode).simulate([-0.5, 0], 4.0, disturbance=0.2)
        assert plain.violation > 1e-4


@pytest.mark.parametrize(
    ("limits", "size", "name"),
    [(WALLS, 2.0, "the controls"), ([WALLS, hj.Limit(hj.Box(-0.01, 0.01), [0, 1])], 0.5, r"limits\[1\]")],
)
def test_too_large_a_set_is_refused_with_a_share_that_does(limits, size, name):
    with pytest.raises(ValueError, match=f"disturbance is too large.* keeps {name}") as refusal:
        problem(hj.LQ(1, 1), hj.Box(-size, size), limits)
    size *= float(re.search(r"At most ([\d.]+)", str(refusal.value))[1])
    controller = hj.Controller(problem(hj.LQ(1, 1), hj.Box(-size, size), limits), 1.0)
    run = controller.simulate([0, 0], 10.0, disturbance=lambda s, x: size * (1 if x[1] >= 0 else -1))
    assert (run.violation, run.status.any()) == (0, False)
    with pytest.raises(ValueError, match="too large"):
        problem(hj.LQ(1, 1), hj.Box(-1.2 * size, 1.2 * size), limits)


def test_a_round_limit_and_a_round_disturbance():
    plane = hj.Linear(np.eye(4, k=2), np.eye(4)[:, 2:], 0.1, E=np.eye(4)[:, 2:])
    disc, cost = hj.Limit(hj.Ball(), np.eye(2, 4)), hj.LQ(1, 1, center=[2, 2, 0, 0])
    controller = hj.Controller(hj.Problem(cost, hj.Ball(), dynamics=plane, limits=disc, disturbance=hj.Ball(0.1)), 1.0)
    run = controller.simulate([0, -0.5, 0, 0], 15.0, disturbance=lambda s, x: 0.1 * x[:2] / np.linalg.norm(x[:2]))
    assert 0.9 < np.linalg.norm(run.state[:, :2], axis=1).max() <= 1
    assert_allclose(run.state[-1, 0], run.state[-1, 1], atol=0.02)


def test_a_disturbance_that_switches_without_end_is_held_for_each_sample():
    """Dry friction, on a cart with no force. The first sample is integrated, and stalls."""
    idle = hj.Controller(hj.Problem(hj.SquaredNorm(), hj.Box(0, 0), dynamics=CART), 1.0)
    run = idle.simulate([0, 0.01], 0.3, disturbance=lambda s, x: -0.2 * np.sign(x[1]))
    assert_allclose(run.state[:, 1], [0.01, -0.01, 0.01, -0.01])


def test_its_export_in_float32_with_a_target_beyond_the_wall(tmp_path, unoptimised):
    export = hj.Controller(problem(hj.LQ(1, 1, center=[2, 0])), 1.0).export(tmp_path)
    run, found = export.simulate([0, 0], 8.0, disturbance=0.2), export.check(duration=5.0)
    assert run.violation <= 1e-4 and not run.status.any()
    assert found.passed and found.value_error < 1e-3
