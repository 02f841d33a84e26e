"""The loops that a check draws are long enough and large enough: right exports pass, and wrong ones are named."""

import inspect
import re

import numpy as np
import pytest
from mistakes import CONTROLLERS, FACTORS, FILTERS, cart_guard, hot_end, tank
from toolchain import in_long, long_but, need

import hjctl as hj
from hjctl._runtime.driver import KernelDriver
from hjctl._runtime.law import law_of
from hjctl.cli import main
from hjctl.embed import Export, FilterExport
from hjctl.embed.verify import failures

pytestmark = [pytest.mark.usefixtures("unoptimised"), pytest.mark.filterwarnings("ignore:the target")]
DESIGNS = CONTROLLERS | FILTERS
MISTAKES = [(name, part) for name, design in DESIGNS.items() for part in inspect.signature(design).parameters]
HOT_END = """
dynamics = {kind = "linear", A = [[-0.01]], B = [3], drift = [0.25], C = [1], dt = 0.2, delay = 30}
cost = {kind = "lq", Q = 1, R = 800, center = [230]}
controls = {kind = "box", lower = 0, upper = 1}
limits = [{kind = "box", lower = -inf, upper = 230.3}]
observer = {sensor_noise = 0.5, offset_time = 25}
controller = {horizon = 2.0}
simulation = {x0 = [25], duration = 150}
"""


def swapped(right, wrong, folder):
    export, other = right.export(folder / "right"), wrong.export(folder / "wrong")
    for file in ("header", "source"):
        getattr(export, file).write_bytes(getattr(other, file).read_bytes())
    return export


@pytest.fixture
def stand_in(monkeypatch):
    """An export of one design that runs another's kernels, which saves compiling it."""

    class Driver(KernelDriver):
        def require_time(self, name, time):
            pass

    def make(right, wrong):
        monkeypatch.setattr(failures, "ExportDriver", lambda *_: Driver(law_of(wrong)))
        kind = FilterExport if isinstance(right, hj.SafetyFilter) else Export
        return kind(right, "controller", "float32", None, None, (), None)

    return make


@pytest.mark.parametrize("name", long_but(DESIGNS, "hot_end"))
def test_a_right_export_passes(tmp_path, name):
    result = DESIGNS[name]().export(tmp_path).check()
    assert (result.passed, result.failures) == (True, ())


@pytest.mark.parametrize(
    ("name", "part"), long_but(MISTAKES, ("hot_end", "limit"), ("oven", "observer"), ("cart_guard", "delay"))
)
def test_a_wrong_one_fails(stand_in, name, part):
    factor = FACTORS[part][MISTAKES.index((name, part)) % 2]
    result = stand_in(DESIGNS[name](), DESIGNS[name](**{part: factor})).check()
    assert not result.passed
    assert f"Failed in {result.failures[0]}" in str(result)


@pytest.mark.parametrize("duration", [None, 0.4])
def test_a_given_loop_outlasts_the_delay(stand_in, duration):
    assert stand_in(hot_end(), hot_end()).check([190], duration).passed
    assert stand_in(hot_end(), hot_end(gain=2)).check([190], duration).failures[0].start == (190,)


def test_a_given_start_does_not_hide_the_observer(stand_in):
    (failure,) = stand_in(hot_end(), hot_end(observer=2)).check([190]).failures
    assert failure.loop == 1 and failure.sensor_offset is not None


@pytest.mark.long
def test_the_loop_that_failed_can_be_run_again(tmp_path):
    export = swapped(right := tank(), tank(weight=2), tmp_path)
    result = export.check([[1.5], [1.4]])
    (failure,) = result.failures
    assert (failure.loop, failure.start, failure.target, failure.input) == (1, (1.4,), (1.5,), 0)
    run = export.simulate(failure.start, failure.duration, reference=failure.target)
    assert run.control[failure.sample, 0] == failure.control
    assert right(run.state[failure.sample])[0] == pytest.approx(failure.expected)
    assert re.search(r"loop 1, from \[1.4\] to the target \[1.5\] .* At sample 0, u\[0\] is", str(result))


def test_a_loop_with_no_answer_is_named(tmp_path):
    export = hj.Controller(hj.Problem(hj.SquaredNorm(), hj.Box(-1, 1), 1), 1.0, 0.1).export(tmp_path)
    text = export.source.read_text().replace("(&sample, x, time)", "(&sample, x, time > 0.25f ? -1 : time)")
    export.source.write_text(text)
    (failure,) = export.check([2]).failures
    assert (failure.sample, failure.input) == (3, None)
    assert "no answer" in str(failure)


@pytest.mark.long
def test_a_filter_that_lets_too_much_pass_is_named(tmp_path):
    result = swapped(cart_guard(), cart_guard(limit=2), tmp_path).check()
    assert float(result.failures[0].cause.removeprefix("it violates a limit by")) == pytest.approx(0.2, abs=0.01)
    assert result.failures[0].target is None


@pytest.mark.parametrize("precision", in_long("float32", "float64"))
def test_the_command_passes_a_hot_end(tmp_path, capsys, precision):
    (file := tmp_path / "hot_end.toml").write_text(HOT_END)
    assert main(["export", str(file), "--out", str(tmp_path), "--precision", precision, "--check"]) == 0
    assert "Passed" in capsys.readouterr().out


def test_the_command_names_the_loop(tmp_path, capsys, stand_in):
    (file := tmp_path / "hot_end.toml").write_text(HOT_END.replace("R = 800", "R = 1600"))
    stand_in(None, hj.load(file).controller)
    file.write_text(HOT_END)
    assert main(["export", str(file), "--out", str(tmp_path), "--check"]) == 1
    assert re.search(
        r"Failed in loop 0, from \[25\] to the target \[230\].*sample \d+, u\[0\]", capsys.readouterr().out
    )


@pytest.mark.long
def test_the_timed_loop_meets_the_limits():
    """Within a horizon of its target the hot end needs no iteration, and a step is far cheaper."""
    need("arm-none-eabi-gcc", "qemu-system-arm")
    controller = hot_end()
    heating = hj.embed.time_on_board(controller, x0=controller.simulate([20], 200), sweep=0)
    assert heating.worst > 1.5 * np.min(heating.loop)
    assert hj.embed.time_on_board(controller, sweep=0).worst > 0.9 * heating.worst


def fly_by(gain=1, power=1):
    plant, cost = hj.Linear(np.eye(3, k=1), [0, 0, gain], 0.002), hj.Quadratic([1, 1, 1], center=[420, 120, -250])
    return hj.Controller(hj.Problem(cost, hj.Box(-4e4 * power, 4e4 * power), dynamics=plant), 0.4, mode="min_time")


TIED_START = [389.78425, 120, -250]  # it needs 93 samples and a hair, which float32 cannot see


@pytest.mark.long
def test_rounding_may_decide_a_tie_of_times(tmp_path):
    export = (controller := fly_by()).export(tmp_path)
    ours, theirs = (each.simulate(TIED_START, 0.18).state[:, 2] for each in (export, controller))
    assert np.abs(ours - theirs).max() > 0.03 * np.ptp(theirs)
    assert export.check(TIED_START, 0.6).passed


@pytest.mark.parametrize("mistake", [{"gain": 0.98}, {"gain": 1.02}, {"power": 0.98}])
def test_a_tie_excuses_no_mistake(stand_in, mistake):
    assert not stand_in(fly_by(), fly_by(**mistake)).check(TIED_START, 0.6).passed
