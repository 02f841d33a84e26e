"""`Export.check` fails an export that is wrong, and says how one that is right differs."""

import re

import numpy as np
import pytest
from cases import integrators
from toolchain import in_long

import hjctl as hj

pytestmark = pytest.mark.usefixtures("unoptimised")
STEP = "u[i] = solution.control[i];"


def spoilt(controller, folder, old, new):
    export = controller.export(folder)
    text = export.source.read_text()
    assert text.count(old) == 1
    export.source.write_text(text.replace(old, new))
    return export


def chain(order, dt, target, limits, horizon, mode, axes=1):
    center = np.pad(np.array(target, float), (0, order * axes - len(target)))
    problem = hj.Problem(hj.SquaredNorm(center=center), hj.Box(*limits), dynamics=integrators(order, axes, dt))
    return hj.Controller(problem, horizon, mode=mode)


@pytest.mark.parametrize("far", [1e9, *in_long(np.inf)])
@pytest.mark.parametrize("wrong", ["0", "0.9f * solution.control[i]", "solution.control[i] + 0.05f"])
def test_a_far_limit_hides_no_wrong_control(tmp_path, far, wrong):
    export = spoilt(chain(2, 0.01, [1], (-1, far), 2.0, "receding"), tmp_path, STEP, f"u[i] = {wrong};")
    assert not export.check([0, 0]).passed
    assert "Failed" in str(export.check())


@pytest.mark.long
def test_a_large_state_hides_no_stalled_one(tmp_path):
    controller = chain(4, 1e-3, [0.01], (-1e5, 1e5), 0.15, "min_time")
    assert controller.export(tmp_path / "right").check(np.zeros(4), 0.6).passed
    short = "hjctl_real seen[4] = {x[0] + 0.001f, x[1], x[2], x[3]}; hjctl_k_open_sample(&sample, seen, time);"
    result = spoilt(controller, tmp_path, "hjctl_k_open_sample(&sample, x, time);", short).check(np.zeros(4), 0.6)
    assert not result.passed
    assert result.state_error == pytest.approx(0.1, rel=0.1)


@pytest.mark.long
def test_a_long_move_hides_no_short_one(tmp_path):
    controller = chain(2, 0.05, [100, 1e-3], (-100, 100), 3.0, "receding", axes=2)
    assert controller.export(tmp_path / "right").check(np.zeros(4), 10.0).passed
    assert not spoilt(controller, tmp_path, STEP, "u[i] = i ? 0 : solution.control[i];").check(np.zeros(4), 10.0).passed


def test_the_export_s_own_center_is_checked(tmp_path):
    export = spoilt(chain(2, 0.05, [1.25], (-1, 1), 3.0, "receding"), tmp_path, "1.25f", "1.5f")
    assert not export.check([0, 0]).passed


def test_where_only_the_controls_differ_it_counts_the_steps(tmp_path):
    blip = "u[i] = solution.control[i] * (time > 0.995f && time < 1.025f ? 0.99f : 1);"
    result = spoilt(chain(2, 0.01, [1], (-5, 5), 2.0, "receding"), tmp_path, STEP, blip).check([0, 0], 4.0)
    assert (result.passed, result.differing) == (True, 3)
    assert re.search("the loops agree.* in 3 of 400 steps", str(result))
