"""Input past a limit of size is refused before the design that takes long."""

from unittest import mock

import numpy as np
import pytest

import hjctl as hj
from hjctl._design.guarantees.scaling import ScaledBlock
from hjctl._design.models.linear import LinearModel
from hjctl._design.steady import ScaledPlant
from hjctl.files import FileError

BOX, CART = hj.Box(-1, 1), hj.Linear([[0, 1], [0, 0]], [0, 1], 0.1)


def never(kind, method="__init__"):
    return mock.patch.object(kind, method, side_effect=AssertionError(f"{kind.__name__}.{method} was called"))


@pytest.fixture(scope="module")
def largest():
    return hj.Problem(hj.LQ(1, 1, terminal=1), BOX, dynamics=hj.Linear(np.eye(256) / 2, np.ones(256), 1.0, True))


@pytest.mark.parametrize(
    ("observer", "message"),
    [
        (hj.Observer(np.ones(256)), "256 states and 1 disturbance states are over the limit of 256"),
        (hj.Observer(np.eye(256)[[0, 1, 1]]), "256 states and 2 disturbance states"),
        (hj.Observer(np.ones((256, 1)), offset_free=False), "transposed"),
        (hj.Observer(np.ones(256), [1, 1], offset_free=False), "process_noise has 2 rows"),
    ],
    ids=["one sensor", "a sensor twice", "C", "noise"],
)
def test_an_observer(largest, observer, message):
    with never(LinearModel, "_kernel"), never(ScaledPlant), pytest.raises(ValueError, match=message):
        hj.Controller(largest, 5.0, observer=observer)


def test_an_offset_time():
    problem = hj.Problem(hj.LQ(1, 1), BOX, dynamics=CART)
    with never(LinearModel, "_kernel"), pytest.raises(ValueError, match=r"offset_time is .* over the limit"):
        hj.Controller(problem, 1.0, observer=hj.Observer([1, 0], offset_time=1e5))


def test_an_observer_in_a_file(tmp_path):
    (path := tmp_path / "large.toml").write_text(
        f"dynamics = {{ A = {(-np.eye(256)).tolist()}, B = {[1] * 256}, C = {[1] * 256}, dt = 1 }}\n"
        'cost = { kind = "lq", Q = 1, R = 1 }\ncontrols = { kind = "ball", radius = 1 }\n'
        "controller = { horizon = 5 }\n[observer]"
    )
    with never(hj.Problem), pytest.raises(FileError, match="observer: 256 states and 1 disturbance states"):
        hj.load(path)


@pytest.mark.parametrize(("rows", "horizon"), [(5000, 5.0), (1, 110.0)])
def test_a_filter(rng, rows, horizon):
    with never(ScaledBlock), pytest.raises(ValueError, match="too long for a guarantee"):
        hj.SafetyFilter(CART, BOX, hj.Limit(BOX, rng.normal(size=(rows, 2))), horizon)


def test_the_mode_stable():
    problem = hj.Problem(hj.LQ(1, 1), BOX, dynamics=CART, limits=hj.Limit(BOX))
    with never(ScaledBlock), pytest.raises(ValueError, match="too long for a guarantee"):
        hj.Controller(problem, 110.0, mode="stable")


def test_a_disturbed_controller():
    problem = hj.Problem(hj.LQ([1, 0], 1), BOX, dynamics=CART, limits=hj.Limit(BOX), disturbance=hj.Ball(0.01))
    with never(LinearModel, "_kernel"), pytest.raises(ValueError, match="too long for a guarantee"):
        hj.Controller(problem, 110.0)


def test_the_points_of_a_picture():
    guard = hj.SafetyFilter(CART, BOX, hj.Limit(BOX), 1.0)
    with never(hj.SafetyFilter, "contains"), pytest.raises(ValueError, match="points is 5000, over the limit"):
        hj.plot.safe_set(guard, points=5000)
