"""Exports and the library under other people's compilers, flags, platforms and build systems."""

import os
import re
import runpy
import subprocess

import numpy as np
import pytest
import setuptools
from cases import integrators
from numpy.testing import assert_allclose
from toolchain import CORTEX_M4, FLIGHT, ROOT, STRICT, in_long, need, run

import hjctl as hj
from hjctl.embed.verify.tools import host_compiler

POINT = hj.Controller(hj.Problem(hj.SquaredNorm(), hj.Box(-1, 1), 2), 2.0, 0.1)
LIMIT = hj.Limit(hj.Box([-np.inf, -0.7], [np.inf, np.inf]))
LIMITED = hj.Controller(hj.Problem(hj.LQ([1, 0.1], 0.3), hj.Box(-1, 1), dynamics=integrators(2), limits=LIMIT), 1.0)
CLANG_FOR_M4 = "clang --target=thumbv7em-none-eabihf -isystem /usr/lib/arm-none-eabi/include"


@pytest.fixture(scope="module")
def exports(tmp_path_factory):
    folder, adjustable = tmp_path_factory.mktemp("exports"), ("preview", "limits", "disturbance")
    return {
        precision: LIMITED.export(folder / precision, "law", precision, adjustable=adjustable).source
        for precision in ("float32", "float64")
    }


def failure(command, *arguments):
    need(command.split()[0])
    result = subprocess.run([*command.split(), "-fsyntax-only", *arguments], capture_output=True, text=True)
    assert result.returncode != 0
    return result.stderr


@pytest.mark.parametrize(
    "case",
    [
        "float32 clang -O1 -ffast-math -fhonor-infinities",
        *in_long(
            "float32 gcc -Ofast",
            "float64 gcc -O1 -ffast-math -fno-finite-math-only -fsingle-precision-constant",
            "float32 gcc -Ofast -fno-finite-math-only",
            "float32 g++ -x c++ -Ofast",
            "float32 clang -O3 -ffast-math -fhonor-infinities",
            "float64 clang -O3 -ffast-math -fno-finite-math-only",
            "float64 gcc -O2 -fsingle-precision-constant",
        ),
    ],
)
def test_an_export_is_right_under_loose_arithmetic(exports, tmp_path, case):
    precision, *compiler = case.split()
    source = exports[precision]
    run(*compiler, "-Wall", "-Werror", "-c", source, "-o", "law.o", cwd=tmp_path)
    run("gcc", f"-I{source.parent}", ROOT / "tests/support/c/strange.c", "law.o", "-lm", cwd=tmp_path)
    answers = np.loadtxt(run(tmp_path / "a.out").splitlines())
    wanted = LIMITED.solve([[k, -0.25] for k in range(5)])
    assert not answers[:, 0].any()
    tol = 2e-4 if precision == "float32" else 1e-9
    assert_allclose(answers[:, 1:], np.c_[wanted.control, wanted.value], rtol=tol, atol=tol)


def test_the_library_is_right_under_fast_maths_and_leaves_its_caller_fast(tmp_path):
    (tmp_path / "main.c").write_text(
        '#include "hjctl.h"\n'
        "static int is_nan(double a) { return a != a; }\n"
        "int main(void) { volatile double nan = NAN; double tables[64], lower = nan, upper = 1; hjctl_set box;\n"
        "  hjctl_arena arena = hjctl_make_arena(tables, 64);\n"
        "  return 2 * (hjctl_box(&box, 1, &lower, &upper, &arena) != HJCTL_INVALID_INPUT) + is_nan(nan); }\n"
    )
    run("gcc", "-Ofast", f"-I{hj.get_include()}", "main.c", "-lm", cwd=tmp_path)
    run(tmp_path / "a.out")


@pytest.mark.parametrize(
    ("precision", "command", "remedy"),
    [
        ("float32", f"{CLANG_FOR_M4} -Ofast", "-fno-fast-math"),
        ("float64", "g++ -x c++ -fsingle-precision-constant", "-fno-single-precision-constant"),
        # These stand for other compilers, by the macros that their manuals give.
        ("float64", "gcc -U__DBL_MANT_DIG__ -D__DBL_MANT_DIG__=24", "precision float32"),
        ("float32", "clang --target=avr -isystem /usr/lib/arm-none-eabi/include", "32-bit processor"),
        ("float32", "clang -D__ARMCC_VERSION=6190004 -ffinite-math-only", "-ffp-mode=full"),
        ("float32", "clang -D__ARMCC_VERSION=6190004 -D__ARM_FP_FAST", "-ffp-mode=full"),
        ("float32", "clang -D__ARMCC_VERSION=5060960 -D__CC_ARM -D__FP_FAST", "--fpmode=ieee_no_fenv"),
    ],
)
def test_what_cannot_work_stops_with_its_remedy(exports, precision, command, remedy):
    need("arm-none-eabi-gcc")
    assert re.search(f"error.*hjctl.*{remedy}", failure(command, exports[precision]))


def test_two_exports_in_one_file_stop_with_the_remedy(tmp_path):
    first, second = (POINT.export(tmp_path, name).source for name in ("first", "second"))
    assert "compile second.c on its own" in failure("gcc", "-include", first, second)


def test_the_remedy_works_and_cmake_applies_it(tmp_path):
    need("arm-none-eabi-gcc", "clang")
    POINT.export(tmp_path, "law", layout="cmake")
    (tmp_path / "CMakeLists.txt").write_text("cmake_minimum_required(VERSION 3.15)\nproject(p C)\ninclude(law.cmake)\n")
    settings = ["SYSTEM_NAME=Generic", "TRY_COMPILE_TARGET_TYPE=STATIC_LIBRARY", "C_COMPILER=clang"]
    settings += [f"C_FLAGS={CLANG_FOR_M4.removeprefix('clang')} -Ofast"]
    run("cmake", "-S", ".", "-B", "build", *(f"-DCMAKE_{setting}" for setting in settings), cwd=tmp_path)
    run("cmake", "--build", "build", cwd=tmp_path)


@pytest.mark.long
def test_a_loop_a_filter_and_the_library_are_clean_under_flight_warnings(exports, tmp_path):
    (tmp_path / "all.c").write_text('#include "hjctl.h"\n')
    guard = hj.SafetyFilter(integrators(2), hj.Box(-1, 1), hj.Limit(hj.Box(-1, 1)), 1.0).export(tmp_path).source
    for compiler in (CORTEX_M4, ["clang"]):
        for precision in ("-UHJCTL_FLOAT32", "-DHJCTL_FLOAT32"):
            run(*compiler, *FLIGHT, precision, f"-I{hj.get_include()}", "-fsyntax-only", tmp_path / "all.c")
        run(*compiler, *FLIGHT, "-fsyntax-only", guard, *exports.values())


@pytest.mark.parametrize("name", ["esp", "HAL", "Pico"])
def test_a_vendors_prefix_gets_a_warning(tmp_path, name):
    with pytest.warns(UserWarning, match=f"{name.upper()}_OK.*my_{name}"):
        assert POINT.export(tmp_path, name).header.exists()


def test_a_platforms_own_macro_for_success_serves_if_it_is_zero(tmp_path):
    export = POINT.export(tmp_path, "sdk")
    (tmp_path / "main.c").write_text(
        '#include "sdk.h"\nint main(void) { sdk_controller c; float x[] = {1, 2}, u[2]; sdk_init(&c);\n'
        "  return sdk_step(&c, x, 0, u) != SDK_OK || SDK_ITERATION_LIMIT != 1 || SDK_INACCURATE != 2; }\n"
    )
    run("gcc", *STRICT, "-DSDK_OK=0", "main.c", "sdk.c", "-lm", cwd=tmp_path)
    run(tmp_path / "a.out")
    assert "export_it_under_another_name" in failure("gcc -DSDK_OK=1", export.source)


def test_the_sketch_skips_the_samples_of_an_overrun(tmp_path):
    POINT.export(tmp_path, "law", layout="arduino")
    (tmp_path / "core.cpp").write_text(
        '#include <stdio.h>\n#include "law.h"\nvoid setup(), loop();\n'
        "static unsigned long start = -150000ul, now = start;\nunsigned long micros() { return now; }\n"
        "void law_init(law_controller *) {}\n"
        "law_status law_step(law_controller *, const float *, float time, float *) {\n"
        '  printf("%lu %g\\n", now - start, time); now += now - start == 200000 ? 350000 : 0; return LAW_OK; }\n'
        "int main() { for (setup(); now - start <= 700000; now += 1000) loop(); }\n"
    )
    sketch = ["-x", "c++", "law/examples/ControlLoop/ControlLoop.ino"]
    run("g++", "-include", ROOT / "tests/support/c/Arduino.h", "-Ilaw/src", "core.cpp", *sketch, cwd=tmp_path)
    steps = np.loadtxt(run(tmp_path / "a.out").splitlines())
    assert_allclose(steps, [[1e5, 0], [2e5, 0.1], [551_000, 0.4], [6e5, 0.5], [7e5, 0.6]], atol=1e-9)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (r"C:\msys64\bin\gcc.exe -m64", [r"C:\msys64\bin\gcc.exe", "-m64"]),
        (r'"C:\Program Files\LLVM\clang.exe" -IC:\new', [r"C:\Program Files\LLVM\clang.exe", r"-IC:\new"]),
        (r"ccache /opt/my\ tools/cc -DA='b #c'", ["ccache", "/opt/my tools/cc", "-DA=b #c"]),
    ],
)
def test_the_compiler_in_cc_is_read_as_it_was_typed(monkeypatch, text, words):
    monkeypatch.setenv("CC", text)
    assert host_compiler() == words


def test_cc_may_be_a_path_with_spaces_and_a_stray_quote_is_named(tmp_path, monkeypatch):
    (program := tmp_path / "my cc").touch(0o755)
    monkeypatch.setenv("CC", str(program))
    assert host_compiler() == [str(program)]
    monkeypatch.setenv("CC", '"gcc')
    with pytest.raises(hj.embed.ToolError, match=r"CC .* no closing quotation"):
        host_compiler()


@pytest.fixture
def build(monkeypatch):
    """What setup.py defines."""
    monkeypatch.chdir(ROOT)
    monkeypatch.setattr(setuptools, "setup", lambda **_: None)
    monkeypatch.setattr(os, "environ", {})
    return runpy.run_path("setup.py")


def test_the_lanes_get_a_standard_and_the_users_flags(build):
    os.environ |= {"ARCHFLAGS": "-arch x86_64", "CFLAGS": "-O0 -std=c17"}
    flags = build["gnu_flags"]("hjctl.bridge.lanes_avx2", "c++")
    assert [flag for flag in flags if re.match("-O|-std|-X|-mavx", flag)] == ["-O0", "-std=c++11", "-mavx2"]
    os.environ["CXXFLAGS"] = "-Ofast"
    assert [flag for flag in build["gnu_flags"]("lanes_neon", "c++") if flag[:2] == "-O"] == ["-Ofast", "-O2"]


def test_a_universal_binary_gets_both_lanes(build, monkeypatch):
    monkeypatch.setattr("sysconfig.get_platform", lambda: "macosx-10.13-universal2")
    assert build["processors"]() == {"avx2", "neon"}
    os.environ["ARCHFLAGS"] = "-arch arm64"
    assert build["processors"]() == {"neon"}
    os.environ["ARCHFLAGS"] = "-arch arm64 -arch x86_64"
    assert "-Xarch_x86_64 -mavx2 -Xarch_x86_64 -mfma" in " ".join(build["gnu_flags"]("lanes_avx2", "c++"))


@pytest.mark.parametrize(("flag", "count"), [("-DHJCTL_NEON", 4), ("-DHJCTL_AVX2", 1)])
def test_each_half_of_it_compiles(tmp_path, flag, count):
    (tmp_path / "half.cpp").write_text(f'#include "lanes.h"\nstatic_assert(HJCTL_LANES == {count}, "");\n')
    includes = [f"-I{ROOT}/include", f"-I{ROOT}/hjctl/bridge"]
    run("aarch64-linux-gnu-g++", "-std=c++11", flag, *includes, "-fsyntax-only", tmp_path / "half.cpp")
