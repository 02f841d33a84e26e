"""include/ from C and C++, with no Python."""

import re

import pytest
from toolchain import ROOT, SANITIZE, STRICT, in_long, run, symbols

import hjctl as hj

INCLUDE = f"-I{hj.get_include()}"


@pytest.mark.parametrize(
    "compiler",
    [
        ["gcc", "-std=c99", "-DHJCTL_FLOAT32", "-DHJCTL_MAX_DIM=2"],
        ["clang", "-x", "c++", "-std=c++20"],
        *in_long(
            ["gcc", "-std=c99", "-O2", "-DHJCTL_FLOAT32", "-DHJCTL_MAX_DIM=2"],
            ["gcc", "-std=c99", "-DHJCTL_MAX_DIM=2", *SANITIZE],
            ["g++", "-x", "c++", "-std=c++11", "-DHJCTL_FLOAT32"],
            ["clang", "-std=c99", "-DHJCTL_FLOAT32", "-fsanitize=memory"],
        ),
    ],
    ids=" ".join,
)
def test_a_program_builds_and_solves_its_own_problems(tmp_path, compiler):
    run(*compiler, *STRICT, INCLUDE, ROOT / "tests/support/c/library.c", "-lm", "-o", tmp_path / "program")
    assert run(tmp_path / "program") == ""


@pytest.mark.parametrize("precision", [*in_long("-UHJCTL_FLOAT32"), "-DHJCTL_FLOAT32"])
def test_the_kernels_object_code_needs_only_libm(tmp_path, precision):
    (tmp_path / "all.c").write_text('#include "hjctl.h"\n#include "hjctl.h"\n')
    run("gcc", "-fkeep-inline-functions", "-fno-stack-protector", precision, INCLUDE, "-c", "all.c", cwd=tmp_path)
    suffix = "f" if precision.startswith("-D") else ""
    assert symbols("nm", "-u", tmp_path / "all.o") <= {
        name + suffix for name in ("copysign", "exp", "fabs", "floor", "log", "pow", "sqrt")
    } | {"memcpy", "memset"}
    assert symbols("nm", "-g", tmp_path / "all.o") == symbols("nm", "-u", tmp_path / "all.o")
    names = re.findall(r" ([a-zA-Z]) (\S+)$", run("nm", "--defined-only", tmp_path / "all.o"), re.M)
    assert len(names) > 200
    assert all(kind == "t" and name.startswith("hjctl_") for kind, name in names)


def test_every_macro_has_the_prefix():
    for header in (ROOT / "include").glob("*.h"):
        macros = re.findall(r"#define (\w+)", header.read_text(encoding="utf-8"))
        assert all(name.lower().startswith("hjctl_") for name in macros)


def test_cmake_targets_serve_an_outside_project_that_includes_them_twice(tmp_path):
    controller = hj.Controller(hj.Problem(hj.SquaredNorm(), hj.Box(-1, 1), 1), 2.0, 0.1)
    controller.export(tmp_path / "made by hjctl", "arm", layout="cmake")
    (tmp_path / "main.cpp").write_text(
        '#include "arm.h"\n#include "hjctl.h"\n'
        "int main() { arm_controller c; float x = 1, u; arm_init(&c); arm_step(&c, &x, 0, &u);\n"
        "  return u != 0.5f || hjctl_make_arena(nullptr, 0).used; }\n"
    )
    (tmp_path / "CMakeLists.txt").write_text(
        f'cmake_minimum_required(VERSION 3.15)\nproject(outside C CXX)\nadd_subdirectory("{hj.get_include()}" hjctl)\n'
        f'add_subdirectory("{hj.get_include()}" again)\ninclude("made by hjctl/arm.cmake")\n'
        'include("made by hjctl/arm.cmake")\nadd_executable(app main.cpp)\n'
        "target_link_libraries(app PRIVATE hjctl::hjctl hjctl::arm)\n"
    )
    run("cmake", "-S", ".", "-B", "build", cwd=tmp_path)
    run("cmake", "--build", "build", cwd=tmp_path)
    run(tmp_path / "build/app")
