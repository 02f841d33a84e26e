"""Exports build cleanly, stand alone, and do what Python does."""

import ctypes
import re

import numpy as np
import pytest
from cases import CART_POLE, integrators, quadrotor
from numpy.testing import assert_allclose
from toolchain import CORTEX_M4, FLIGHT, ROOT, STRICT, in_long, long_but, need, run, symbols
from zoo import PAPER, ZOO

import hjctl as hj

# Several controls are optimal, or the law jumps, along their loops.
BY_COST = {"game_vertices", "planar_in_diamond", "limited_quickest"}
ONE_OF_EACH = [
    "one_state",
    "l1_dense_ellipsoid",
    "polytope",
    "running_ball",
    "min_of",
    "game_radial",
    "planar",
    "varying",
    "lq_rows",
    "quickest",
]
SINGLE_PRECISION = {"expf", "logf", "powf", "sqrtf", "memcpy", "memset", "memmove"}
POINT = hj.Controller(hj.Problem(hj.SquaredNorm(), hj.Box(-1, 1), 2), 2.0, 0.1)


@pytest.mark.parametrize("name", long_but(ZOO | PAPER, *ONE_OF_EACH))
def test_float32_is_clean_and_follows_python(tmp_path, name):
    export = (ZOO | PAPER)[name].export(tmp_path, "arm")
    run("clang", "-std=c99", *FLIGHT, "-fsyntax-only", export.source)
    run(*CORTEX_M4, "-std=c99", "-O2", *FLIGHT, "-c", "arm.c", cwd=tmp_path)
    needed = symbols("arm-none-eabi-nm", "-u", tmp_path / "arm.o")
    assert needed <= SINGLE_PRECISION
    assert all(symbol.startswith("arm_") for symbol in symbols("arm-none-eabi-nm", "-g", tmp_path / "arm.o") - needed)
    assert run("arm-none-eabi-size", tmp_path / "arm.o").split()[7:9] == ["0", "0"]  # no data but constants
    result = export.check()
    assert result.passed
    assert result.unsolved == 0
    assert result.value_error < 1e-4
    flat_optimum = name == "linf_dense_ellipsoid"
    assert name in BY_COST or result.control_error < (2e-4 if flat_optimum else 1e-4)


@pytest.mark.parametrize(
    "name", ["one_state", "quadrotor", *in_long("dense_in_box", "min_of", "varying", "quickest_plant")]
)
def test_float64_gives_pythons_answers(tmp_path, name):
    export = ZOO[name].export(tmp_path, "arm", "float64")
    run("g++", "-x", "c++", *STRICT, "-Wfloat-equal", "-Wconversion", "-fsyntax-only", export.source)
    run("gcc", *FLIGHT, "-fsyntax-only", export.source)
    result = export.check()
    assert max(result.control_error, result.state_error, result.value_error, result.cost_error) < 1e-7


def test_the_check_fails_an_export_that_is_wrong(tmp_path, unoptimised):
    export = POINT.export(tmp_path, "arm")
    export.source.write_text(
        export.source.read_text().replace("u[i] = solution.control[i]", "u[i] = 0.9f * solution.control[i]")
    )
    result = export.check([[3, 1], [-4, 0]])
    assert not result.passed
    assert result.control_error == pytest.approx(0.1, rel=1e-4)
    assert "Failed" in str(result)


def test_the_check_follows_a_target_and_has_a_scale_at_rest(tmp_path, unoptimised):
    controller = hj.Controller(hj.Problem(hj.SquaredNorm(center=[0.1, 0]), hj.Box(-1, 1), dynamics=integrators(2)), 2.0)
    export = controller.export(tmp_path)
    assert export.check([0.1, 0]).value_error < 1e-6
    assert export.check([0.1, 0], target=[3, 0]).passed
    export.source.write_text(export.source.read_text().replace("c->has_target = target != NULL", "c->has_target = 0"))
    assert not export.check([0.1, 0], target=[3, 0]).passed


@pytest.mark.parametrize("horizon", [*in_long(1.0), 6.0])
def test_an_unstable_plant_in_float32(tmp_path, horizon, unoptimised):
    problem = hj.Problem(hj.SquaredNorm(), hj.Box(-10, 10), dynamics=CART_POLE)
    controller = hj.Controller(problem, horizon, mode="receding")
    assert controller.export(tmp_path).check(duration=5.0).passed
    assert controller.export(tmp_path, precision="float64").check().passed


def test_the_same_bytes_whatever_came_before(tmp_path):
    used = quadrotor()
    used.solve(np.ones(12), 10.0)
    used.min_time(np.ones(12))
    varying = [
        hj.Problem(hj.SquaredNorm(), hj.Ball(1), dynamics=hj.Linear([[0]], lambda s: [1 + s], 0.05)) for _ in "ab"
    ]
    varying[0].solve([1], 3.0, start=2.0)
    for problems in ((used, quadrotor()), varying):
        first, second = (hj.Controller(p, 1.0).export(tmp_path / str(k), "arm").files for k, p in enumerate(problems))
        assert [path.read_bytes() for path in first] == [path.read_bytes() for path in second]


def test_targets_caps_and_readings(tmp_path):
    controller = hj.Controller(quadrotor(), 1.0, mode="receding")
    controller.export(tmp_path, "q", "float64")
    run("gcc", "-shared", "-fPIC", "q.c", "-lm", "-o", "q.so", cwd=tmp_path)
    library, state, u = ctypes.CDLL(str(tmp_path / "q.so")), (ctypes.c_double * 4096)(), np.empty(4)
    library.q_value.restype = library.q_gap.restype = ctypes.c_double
    x, target = np.linspace(-1, 1, 12), np.r_[4.0, -1, 2, np.zeros(9)]

    def step(x):
        return library.q_step(state, x.ctypes, ctypes.c_double(0), u.ctypes)

    library.q_init(state)
    assert library.q_set_target(state, target.ctypes) == 0
    assert library.q_set_target(state, np.full(12, np.nan).ctypes) == 3
    wanted = controller.solve(x, target=target)
    assert step(x) == 0
    assert_allclose([*u, library.q_value(state)], [*wanted.control, wanted.value], atol=1e-7)
    assert (step(x * np.inf), *u) == (3, 0, 0, 0, 0)
    library.q_init(state)
    library.q_set_max_iterations(state, 1)
    assert (step(x), library.q_iterations(state)) == (1, 1)
    assert library.q_value(state) - library.q_gap(state) <= controller.solve(x).value < library.q_value(state)
    library.q_set_max_iterations(state, 0)
    library.q_set_target(state, target.ctypes)
    library.q_set_target(state, None)
    assert step(x) == 0
    assert_allclose(u, controller(x), atol=1e-7)


def test_several_exports_share_a_folder_and_an_image(tmp_path):
    POINT.export(tmp_path, "left")
    hj.Controller(hj.Problem(hj.SquaredNorm(), hj.Box(-2, 2), dynamics=integrators(2)), 1.0).export(
        tmp_path, "right", "float64"
    )
    assert sorted(path.name for path in tmp_path.iterdir()) == ["left.c", "left.h", "right.c", "right.h"]
    (tmp_path / "main.c").write_text(
        '#include "left.h"\n#include "right.h"\n#include "left.h"\n'
        "int main(void) { left_controller a; right_controller b; float x[] = {1, 9}, u[2]; double y[] = {9, 0}, v;\n"
        "  left_init(&a); right_init(&b); left_step(&a, x, 0, u); right_step(&b, y, 0, &v);\n"
        "  return u[0] != 0.5f || u[1] != 1 || v != -2; }\n"
    )
    run("gcc", "-std=c99", *STRICT, "main.c", "left.c", "right.c", "-lm", "-o", "both", cwd=tmp_path)
    run(tmp_path / "both")


@pytest.mark.long
def test_an_arduino_library_builds_as_cpp_beside_arduinos_macros(tmp_path):
    files = ZOO["quickest_plant"].export(tmp_path, "Stage", layout="arduino").files
    names = sorted(path.relative_to(tmp_path / "Stage").as_posix() for path in files)
    assert names == ["examples/ControlLoop/ControlLoop.ino", "library.properties", "src/Stage.c", "src/Stage.h"]
    with files[-1].open("a") as sketch:
        sketch.write("// edited\n")
    ZOO["quickest_plant"].export(tmp_path, "Stage", layout="arduino")
    assert files[-1].read_text().endswith("// edited\n")
    properties = dict(re.findall(r"^(\w+)=(.*)", (tmp_path / "Stage/library.properties").read_text(), re.M))
    assert properties["name"] == "Stage"
    assert all(properties.values())
    assert properties["url"].startswith("https://")
    (tmp_path / "core.cpp").write_text(
        '#include "hjctl.h"\nvoid setup(), loop();\n'
        "unsigned long micros() { static unsigned long now; return now += 60000; }\n"
        "int main() { setup(); for (int k = 0; k < 9; k++) loop(); }\n"
    )
    sources = ["-x", "c++", "Stage/src/Stage.c", "-x", "c++", "Stage/examples/ControlLoop/ControlLoop.ino", "core.cpp"]
    flags = [
        "-std=gnu++11",
        *STRICT,
        "-include",
        ROOT / "tests/support/c/Arduino.h",
        "-IStage/src",
        f"-I{hj.get_include()}",
    ]
    run("g++", *flags, *sources, "-o", "sketch", cwd=tmp_path)
    run(tmp_path / "sketch")


@pytest.mark.parametrize(
    "name", ["", "1st", "a b", "../up", "a*/b", "é", "_a", "a__b", "x" * 49, "math", "hjctl", "NUL", None]
)
def test_names_are_validated(tmp_path, name):
    with pytest.raises(ValueError, match=r"^name"):
        POINT.export(tmp_path / "out", name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["int", "feedback", "law", "options", "size", "main", "FP", "x1"])
def test_awkward_names_build(tmp_path, name):
    run("gcc", "-std=c99", *STRICT, "-fsyntax-only", f"-I{tmp_path}", POINT.export(tmp_path, name).source)


def test_an_export_replaces_only_an_export(tmp_path):
    (tmp_path / "main.c").write_text("int main;")
    with pytest.raises(FileExistsError, match=r"main\.c"):
        POINT.export(tmp_path, "main")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["int main;"]
    POINT.export(tmp_path, "arm")
    assert "typedef double" in POINT.export(tmp_path, "arm", "float64").header.read_text()
    with pytest.raises(FileExistsError, match="by case"):
        POINT.export(tmp_path, "Arm")


@pytest.mark.parametrize(
    ("cost", "controls", "dynamics", "blamed"),
    [
        (hj.SquaredNorm(), hj.Box(1e39, 1e40), None, "controls"),
        (hj.SquaredNorm(), hj.Ball(1e-30), None, "controls"),
        (hj.SquaredNorm(), hj.Box(1e8, 1e8 + 1), None, "controls"),
        (hj.SquaredNorm(), hj.Ball(1, center=[1e9, 0]), None, "controls"),
        (hj.Quadratic([1e80, 1e79]), hj.Ball(1), None, "cost"),
        (hj.SquaredNorm(center=[1e30, 0]), hj.Ball(1), None, "cost"),
        (hj.SquaredNorm(1), hj.Ellipsoid([[1, 1 - 1e-10], [1 - 1e-10, 1]]), None, "controls"),
        (hj.SquaredNorm(), hj.Ball(1), hj.Linear(np.zeros((2, 2)), [1e20, 1], 0.1), "dynamics"),
    ],
)
def test_what_float32_cannot_hold_is_refused(tmp_path, cost, controls, dynamics, blamed):
    controller = hj.Controller(hj.Problem(cost, controls, 2, dynamics=dynamics), 2.0, 0.1)
    with pytest.raises(ValueError, match=f"float32 cannot hold [^:]*{blamed}"):
        controller.export(tmp_path / "out")
    assert not list(tmp_path.iterdir())
    assert controller.export(tmp_path, precision="float64").source.exists()


def test_the_header_documents_the_problem_and_small_numbers_survive(tmp_path):
    export = hj.Controller(hj.Problem(hj.SquaredNorm(), hj.Box([-1e-9], [3e-9])), 2.0, 0.1).export(tmp_path, "arm")
    assert "Box([-1e-09], [3e-09])" in export.header.read_text()
    (lower,) = re.search(r"lower\[\] = \{\s*(\S+)f", export.source.read_text()).groups()
    assert -1e-9 <= float(np.float32(lower)) < -0.999999e-9


def test_exporting_needs_no_compiler_and_checking_names_the_missing_one(tmp_path, monkeypatch):
    need("gcc")
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CC", raising=False)
    export = POINT.export(tmp_path)
    with pytest.raises(hj.embed.ToolError, match="no C compiler"):
        export.check()
    with pytest.raises(hj.embed.ToolError, match="apt install gcc-arm-none-eabi"):
        hj.embed.time_on_board(POINT)
