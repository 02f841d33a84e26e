"""An export as a running loop: it does what Python's does, whatever it is told."""

import re
from pathlib import Path

import numpy as np
import pytest
from cases import integrators
from numpy.testing import assert_allclose, assert_array_equal
from toolchain import CORTEX_M4, ROOT, SANITIZE, STRICT, long_but, need, run, symbols
from zoo import RUNNING, ZOO

import hjctl as hj

ALL = ("preview", "limits", "disturbance")


@pytest.fixture(autouse=True)
def compiler():
    need("cc")


def told_everything(loop, controller):
    """What it gives, on a plant of its own, while each setter is called."""
    plant, x, found = controller.problem.dynamics, np.array([0.3, 0.1]), []
    events = {
        0: lambda: loop.set_state([0.2, 0]),
        5: lambda: loop.set_preview([[0.03 * k, 0] for k in range(9)]),
        12: lambda: loop.set_control_limits(-0.2, 0.3),
        18: lambda: loop.set_disturbance(0.05),
        22: lambda: loop.set_applied(0.1),
        25: lambda: loop.set_target([0.6, 0]),
        28: lambda: controller.problem.limits and loop.set_limits(1, [-0.1, -0.1], [0.4, 0.1]),
        31: lambda: controller.problem.limits and loop.set_limits(0, -0.01, 0.02),
    }
    for k in range(40):
        events.get(k, lambda: None)()
        y = controller.observer.C @ x
        y[0] = np.nan if k in (8, 9) else y[0]
        u = loop.step(y, 0.1 * k)
        found.append([*u, *loop.state, loop.solution.value, loop.solution.status])
        x = x + 0.1 * (plant.A @ x + plant.B @ u)
    return np.array(found)


@pytest.mark.parametrize("name", long_but(RUNNING, "quickest"))
def test_float32_is_clean_and_mirrors_python_call_for_call(tmp_path, name):
    controller = RUNNING[name]
    export = controller.export(tmp_path, "arm", adjustable=ALL)
    run("clang++", "-x", "c++", *STRICT, "-fsyntax-only", export.source)
    run(*CORTEX_M4, "-std=c99", "-O1", *STRICT, "-c", "arm.c", cwd=tmp_path)
    assert symbols("arm-none-eabi-nm", "-u", tmp_path / "arm.o") <= {"floorf", "sqrtf", "memcpy", "memset", "memmove"}
    ours, wanted = (told_everything(each.start(), controller) for each in (export, controller))
    assert_array_equal(ours[:, -1], [9 * (k in (8, 9)) for k in range(40)])
    assert_allclose(ours, wanted, atol=1e-4, rtol=1e-4)
    assert ours[12:, 0].min() >= -0.2 and ours[12:, 0].max() <= 0.3
    assert export.check(duration=6.0).passed
    world = {
        "plant": hj.plants.LinearPlant([[0, 1], [0, -0.5]], [0, 1.1]),
        "disturbance": lambda s, x: 0.1 * np.sin(s),
        "sensor": lambda s, x: controller.observer.C @ x + 0.001 * np.cos(9 * s),
        "reference": lambda s: [0.1 * s, 0],
    }
    ours, wanted = (each.simulate([0, 0], 3.0, **world, preview=True, measured=True) for each in (export, controller))
    for field in ("state", "control", "estimate", "reading", "measured", "target", "status"):
        assert_allclose(getattr(ours, field), getattr(wanted, field), atol=1e-4)


@pytest.mark.long
@pytest.mark.parametrize("name", RUNNING)
@pytest.mark.parametrize(
    ("precision", "compiler"), [("float32", ["gcc", *SANITIZE]), ("float64", ["clang", "-fsanitize=memory"])]
)
def test_whatever_it_is_told_the_control_is_admissible(tmp_path, name, precision, compiler):
    source = RUNNING[name].export(tmp_path, "law", precision, adjustable=ALL).source
    rate = ["-DRATE=0.25"] * (name == "tracking")
    run(
        *compiler,
        "-O0",
        *rate,
        "-I.",
        ROOT / "tests/support/c/loop_sweep.c",
        source,
        "-lm",
        "-o",
        "sweep",
        cwd=tmp_path,
    )
    assert min(map(int, run(tmp_path / "sweep", 3000).split())) > 0


@pytest.mark.long
def test_an_export_has_only_the_calls_that_it_needs(tmp_path):
    def calls(controller, **options):
        header = controller.export(tmp_path, "arm", **options).header.read_text()
        return set(re.findall(r"^\w+ arm_(set_\w+|state)\(", header, re.M)) - {"set_target", "set_max_iterations"}

    assert calls(ZOO["lq_one"]) == set()
    unused = ["observe", "preview", "boxes->", "wrap_angles", "keep_rates", "predict_plan_start"]
    assert [name for name in unused if name not in code(Path(hj.get_include(), "hjctl_kernels.h"))] == []
    assert not re.search("|".join(unused), code(tmp_path / "arm.c"))
    assert calls(ZOO["one_state"], adjustable="preview") == {"set_preview"}
    assert calls(ZOO["one_step"], adjustable=["limits", "disturbance"]) == {"set_control_limits", "set_disturbance"}
    assert calls(RUNNING["quickest"]) == {"set_applied", "set_state", "state"}


def code(path):
    return re.sub(r"/\*.*?\*/", "", path.read_text(encoding="utf-8"), flags=re.S)


def test_a_setter_that_was_not_exported_says_how_to_get_it(tmp_path):
    loop = ZOO["one_state"].export(tmp_path).start()
    with pytest.raises(ValueError, match=r"adjustable=\['preview'\]"):
        loop.set_preview([[1]])
    with pytest.raises(ValueError, match="target is too large"):
        loop.set_target([1e100])
    with pytest.raises(ValueError, match="x is too large"):
        loop.step([1e100])
    assert_allclose(loop.step([0.3]), 0.1)
    with pytest.raises(ValueError, match="did you mean 'limits'"):
        ZOO["one_state"].export(tmp_path / "out", adjustable=["limit"])
    with pytest.raises(ValueError, match="neither the controls nor any Limit is a Box"):
        ZOO["min_of"].export(tmp_path / "out", adjustable=["limits"])
    assert not (tmp_path / "out").exists()


def test_a_game_meets_its_worst_disturbance(tmp_path):
    controller = ZOO["game_radial"]
    ours, wanted = (each.simulate([3, 1], disturbance="worst") for each in (controller.export(tmp_path), controller))
    assert_allclose(ours.state, wanted.state, atol=1e-5)


def test_a_varying_plant_runs_no_longer_than_its_table(tmp_path, unoptimised):
    spinning = hj.Linear([[0]], lambda s: [1 + s], 0.1)
    export = hj.Controller(hj.Problem(hj.SquaredNorm(), hj.Box(-1, 1), dynamics=spinning), 1.0).export(tmp_path)
    with pytest.raises(ValueError, match="duration is 2, but B was exported for a duration of 1"):
        export.simulate([1], 2.0)


def test_the_check_fails_an_observer_that_is_wrong(tmp_path, unoptimised):
    problem = hj.Problem(hj.SquaredNorm(), hj.Box(-1, 1), dynamics=integrators(1))
    export = hj.Controller(problem, 1.0, mode="receding", observer=hj.Observer(1)).export(tmp_path)
    text = export.source.read_text(encoding="utf-8")
    assert text.count("= reading -") == 1
    export.source.write_text(text.replace("= reading -", "= 1.05f * reading -"), encoding="utf-8")
    assert not export.check([0.5], 3.0, target=[1]).passed
