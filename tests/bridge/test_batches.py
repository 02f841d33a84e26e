"""Lanes, threads and output arrays change no answer."""

import os
import platform
import re
import sys
import sysconfig
import tracemalloc
from dataclasses import astuple
from importlib.util import find_spec

import numpy as np
import pytest
from cases import PAIRS, WIDER_PAIRS, paper_problem, quadrotor, random_cost, random_set
from numpy.testing import assert_array_equal
from oracles import assert_admissible, recomputed_gap
from toolchain import ROOT, cython, need, run

import hjctl as hj


def bits(solution, rows=slice(None)):
    return [np.asarray(field)[rows].tobytes() for field in astuple(solution)[:5]]


@pytest.mark.parametrize(("cost", "controls"), WIDER_PAIRS)
def test_a_point_gets_the_same_bits_wherever_it_stands(rng, cost, controls):
    problem = hj.Problem(random_cost(rng, cost, 7, shifted=True), random_set(rng, controls, 7, shifted=True))
    x, t = rng.uniform(-10, 10, (43, 7)).round(1), rng.uniform(0, 10, 43) * (rng.random(43) < 0.9)
    whole, order = problem.solve(x, t), rng.permutation(43)
    assert bits(problem.solve(x[order], t[order])) == bits(whole, order)
    assert bits(problem.solve(x[:3], t[:3])) == bits(whole, slice(3))
    assert bits(problem.solve(x[20], t[20]), ...) == bits(whole, 20)


@pytest.mark.parametrize(("problem", "count"), [(paper_problem("l1", "l1_ball", 8), 200_001), (quadrotor(), 401)])
def test_threads_change_no_bit(rng, problem, count):
    x, t = rng.uniform(-3, 3, (count, problem.dim)), 0.05 * rng.integers(0, 21, count)
    assert bits(problem.solve(x, t, threads=1)) == bits(problem.solve(x, t, threads=3))


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize(("cost", "controls"), PAIRS)
def test_what_is_not_finite_is_caught_in_every_lane_and_coordinate(cost, controls, bad):
    problem = paper_problem(cost, controls, 5)
    for row in range(11):
        x = np.ones((11, 5))
        x[row, row % 5] = bad
        with pytest.raises(ValueError, match=f"x must be finite, got {bad} in row {row}$"):
            problem.solve(x, 1.0)
        with pytest.raises(ValueError, match=f"t must be finite, got {bad} in row {row}$"):
            problem.solve(np.ones((11, 5)), x[:, row % 5].copy())


def test_a_batch_needs_no_memory_beyond_its_arrays(rng):
    problem, x = paper_problem("linf", "dense_ellipsoid", 6), rng.uniform(-10, 10, (300_000, 6))
    out, value = hj.Solution(control=np.empty_like(x), gap=np.empty(len(x))), np.empty(len(x))
    tracemalloc.start()
    assert problem.solve(x, 2.0, out=out) is out
    assert problem.value(x, 2.0, out=value) is value
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100_000
    wanted = problem.solve(x, 2.0)
    assert out.value is None
    for given, whole in ((out.control, wanted.control), (out.gap, wanted.gap), (value, wanted.value)):
        assert_array_equal(given, whole)


def test_the_portable_lanes_pass_the_direct_solvers_tests():
    environment = os.environ | {"HJCTL_PORTABLE": "1"}
    assert "portable lanes" in run(sys.executable, "-m", "hjctl", "--version", env=environment)
    chosen = "hard_data or ties or centers or fixed_inputs or same_bits"
    run(
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "-k",
        chosen,
        "tests/kernel/hopf/test_direct.py",
        __file__,
        cwd=ROOT,
        env=environment,
    )


def test_importing_leaves_denormals_alone():
    tiny = np.array([5e-324])
    assert (tiny * 2).tobytes() == np.array([1e-323]).tobytes()


def test_vector_instructions_stand_in_the_vector_module_alone():
    def code(module):
        return run("objdump", "-d", find_spec(module).origin)

    x86 = platform.machine() == "x86_64"
    name, fused = ("avx2", r"vfmadd\d+pd .*%ymm") if x86 else ("neon", r"fmla\s+v\d+\.2d")
    if not find_spec(f"hjctl.bridge.lanes_{name}"):
        pytest.skip("a build for a debugger has no vector lanes")
    assert len(re.findall(fused, code(f"hjctl.bridge.lanes_{name}"))) > 200
    for module in ("hjctl._native", "hjctl.bridge.lanes_portable"):
        assert not re.search(r"%ymm|vfmadd", code(module))


def test_neon_lanes_under_emulation(rng, tmp_path):
    need("aarch64-linux-gnu-g++", "qemu-aarch64")
    cython("--cplus", "hjctl/bridge/lanes_neon.pyx", "-o", tmp_path / "lanes_neon.cpp", cwd=ROOT)
    include = [
        f"-I{folder}" for folder in (".", ROOT / "include", ROOT / "hjctl/bridge", sysconfig.get_paths()["include"])
    ]
    run(
        "aarch64-linux-gnu-g++",
        "-O1",
        "-DHJCTL_NEON",
        "-ffunction-sections",
        "-fdata-sections",
        *include,
        "-c",
        ROOT / "tests/support/c/neon_lanes.cpp",
        cwd=tmp_path,
    )
    run(
        "aarch64-linux-gnu-gcc",
        "-static",
        "-Wl,--gc-sections",
        *include,
        ROOT / "tests/support/c/neon_main.c",
        "neon_lanes.o",
        "-lm",
        "-o",
        "neon",
        cwd=tmp_path,
    )
    assert len(re.findall(r"fmul\s+v\d+\.2d", run("aarch64-linux-gnu-objdump", "-d", tmp_path / "neon_lanes.o"))) > 50
    x, t = rng.uniform(-10, 10, (23, 5)), rng.uniform(0, 10, 23)
    np.r_[x.ravel(), t].tofile(tmp_path / "input")
    answers = np.array(run("qemu-aarch64", "neon", cwd=tmp_path).split(), float).reshape(20, -1)
    for pair, answer in zip(PAIRS, answers, strict=True):
        problem, (control, gradient) = paper_problem(*pair, 5), answer[23:].reshape(2, 23, 5)
        solution = hj.Solution(answer[:23], gradient, control, x - t[:, None] * control)
        assert_admissible(problem.controls, control)
        assert (np.abs(recomputed_gap(problem, x, t, solution)) <= 1e-9 * (1 + solution.value)).all()
        np.testing.assert_allclose(solution.value, problem.value(x, t), atol=1e-9)
