"""The keys of a running loop, as users type them."""

import numpy as np
import pytest

import hjctl as hj
from hjctl.files import FileError

TEXT = """
[dynamics]
A = [[-1, 1], [0, -2]]
B = [[1, 0], [-2, 3]]
C = [1, 0]
dt = 0.1
delay = 3
[cost]
kind = "lq"
Q = 1
R = 1
[controls]
kind = "box"
lower = -1
upper = 1
[[limits]]
kind = "rate_limit"
lower = -0.5
upper = 0.5
[observer]
process_noise = 1
[controller]
horizon = 1
"""


@pytest.fixture
def load(tmp_path):
    def changed(old, new):
        assert old in TEXT
        (tmp_path / "loop.toml").write_text(TEXT.replace(old, new))
        return hj.load(tmp_path / "loop.toml")

    return changed


@pytest.mark.parametrize(
    ("typed", "noise"),
    [
        ("{ inputs = 0.5 }", [[0.5, 0], [-1, 1.5]]),
        ("{ inputs = [1, 2] }", [[1, 0], [-2, 6]]),
        ("[[1], [-2]]", [[1], [-2]]),
        ("[1, 2]", [1, 2]),
    ],
)
def test_noise_on_the_input(load, typed, noise):
    observer = load("process_noise = 1", f"process_noise = {typed}").controller.observer
    assert np.array_equal(observer.process_noise, noise)


@pytest.mark.parametrize("typed", ["3.0", repr(0.3 / 0.1)])
def test_a_delay_that_a_script_has_computed(load, typed):
    assert load("delay = 3", f"delay = {typed}").problem.dynamics.delay == 3


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("delay = 3", "delay = 0.3", "dynamics.delay: .*counts samples"),
        ("C = [1, 0]", "C = [[1], [0]]", r"dynamics.C: .*\(2, 1\).*\(1, 2\).*transposed"),
        ('"rate_limit"', '"slew"', r"limits\[0\].kind: unknown kind 'slew'; expected .*'box'.*'rate_limit'"),
        ('"rate_limit"', '"ratelimit"', "did you mean 'rate_limit'"),
        ('kind = "rate_limit"', "", r"limits\[0\].kind: missing; .*'rate_limit'"),
        ('"rate_limit"', '"rate_limt"\nset = { kind = "ball" }', "did you mean 'rate_limit'"),
        ("noise = 1", "noise = { input = 1 }", "did you mean 'inputs'"),
        ("noise = 1", "noise = { inputs = [1, 2, 3] }", r"process_noise.inputs: .*shape \(2,\), got \(3,\)"),
        ("noise = 1", "noise = { inputs = -1 }", "process_noise.inputs: .*at least 0"),
        ("noise = 1", "noise = [1; 2]", r"write process_noise = \[\[1\], \[2\]\]"),
    ],
)
def test_mistakes_are_named(load, old, new, message):
    with pytest.raises(FileError, match=message):
        load(old, new)
