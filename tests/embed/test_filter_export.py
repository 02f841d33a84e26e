"""A safety filter as C, and from the command line."""

import matplotlib
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sweeps import guards
from toolchain import CORTEX_M4, SANITIZE, STRICT, in_long, need, run, symbols

import hjctl as hj
from hjctl.cli import main

matplotlib.use("agg")
FILE = """format = 1
dynamics = { kind = "linear", A = [[0, 1], [0, 0]], B = [0, 1], E = [0, 1], dt = 0.1 }
controls = { kind = "box", lower = -1, upper = 1 }
disturbance = { kind = "box", lower = -0.2, upper = 0.2 }
limits = [{ kind = "box", lower = [-1, -inf], upper = [1, inf] }]
filter = { horizon = 2.5 }
simulation = { x0 = [0, 0], duration = 4.0, policy = [1], disturbance = [0.2] }
"""
HOSTILE = """#include <math.h>
#include "guard.h"

int main(void) {
    static guard_controller c;
    const float odd[] = {0.3f, 0.99f, -7.0f, 1e-40f, 3e38f, -1e20f, INFINITY, NAN};
    guard_init(&c);
    for (int k = 0; k < 512; k++) {
        float x[] = {odd[k % 8], odd[k / 8 % 8]}, wanted = odd[k / 64], u;
        int status = guard_filter(&c, x, &wanted, &u);
        if (!(fabsf(u) <= 1.0f)) return 1;
        if (status == 0 && !(fabsf(x[0]) <= 1.0f && fabsf(x[1]) < 2.0f && isfinite(wanted))) return 2;
        if (status != 0 && x[0] == 0.3f && x[1] == 0.3f && wanted == 0.3f) return 3;
    }
    return 0;
}
"""


@pytest.fixture
def file(tmp_path):
    (path := tmp_path / "cart.toml").write_text(FILE)
    return path


@pytest.mark.parametrize("seed", [6, *in_long(23)])
def test_random_filters_break_no_limit_in_float32(tmp_path, seed):
    need("cc")
    miss, statuses = guards.filtered(seed, 1000, tmp_path)
    assert miss <= 5e-5  # the smallest limit is 0.5
    assert hj.Status.INFEASIBLE not in statuses


def test_the_export_is_clean_and_survives_any_number(tmp_path, file):
    need("gcc", "clang++", "arm-none-eabi-gcc")
    export = hj.load(file).filter.export(tmp_path)
    run("clang++", "-x", "c++", *STRICT, "-fsyntax-only", export.source)
    run(*CORTEX_M4, "-std=c99", *STRICT, "-c", "guard.c", cwd=tmp_path)
    assert not symbols("arm-none-eabi-nm", "-u", tmp_path / "guard.o") & {"malloc", "__aeabi_dmul", "__aeabi_f2d"}
    (tmp_path / "main.c").write_text(HOSTILE)
    run("gcc", *SANITIZE, "main.c", "guard.c", "-lm", cwd=tmp_path)
    run(tmp_path / "a.out")


@pytest.mark.long
def test_the_check_passes_an_export_and_fails_one_that_passes_everything(tmp_path, file, unoptimised):
    guard = hj.load(file).filter
    export = guard.export(tmp_path / "good")
    assert export.check().passed
    assert export.start().filter([0, 0], 0.25)[0] == 0.25
    wide = hj.SafetyFilter(guard.dynamics, guard.controls, hj.Limit(hj.Box(-9, 9)), 2.5).export(tmp_path / "wide")
    broken = guard.export(tmp_path / "broken")
    broken.source.write_bytes(wide.source.read_bytes())
    broken.header.write_bytes(wide.header.read_bytes())
    found = broken.check([[0, 0]], policy=1.0)
    assert not found.passed and found.violation > 1


@pytest.mark.long
def test_the_rooms_filter_keeps_to_its_budgets():
    need("arm-none-eabi-gcc", "qemu-system-arm")
    example = hj.examples.load("room")
    timing = hj.embed.time_on_board(example.filter, x0=example.simulate(), sweep=0)
    assert timing.flash <= 48 * 1024
    assert timing.passing.sum() > 200
    assert np.median(timing.loop[timing.passing]) <= 30_000


def test_the_commands_take_a_filter(tmp_path, file, capsys, unoptimised):
    (tmp_path / "points.csv").write_text("x1,x2,wanted1\n0,0,0.5\n0.35,1,1\n2,0,1\n")
    main(["solve", str(file), str(tmp_path / "points.csv"), "--out", str(tmp_path / "out.csv")])
    table = np.genfromtxt(tmp_path / "out.csv", delimiter=",", names=True, dtype=None)
    assert_allclose(table["control1"][:2], hj.load(file).filter([[0, 0], [0.35, 1]], [[0.5], [1]])[:, 0])
    assert_array_equal(table["status"], ["solved", "solved", "infeasible"])
    assert main(["simulate", str(file)]) == 0
    assert main(["plot", str(file), "--points", "10", "--out", str(tmp_path / "set.png")]) == 0
    assert main(["export", str(file), "--out", str(tmp_path / "firmware"), "--check"]) == 0
    assert (tmp_path / "firmware/guard.c").exists() and (tmp_path / "set.png").exists()
    assert "Filter:  it changed" in capsys.readouterr().out


def test_the_picture_is_of_the_safe_set(file):
    (ax,) = hj.plot.safe_set(hj.load(file).filter, points=40).axes
    x, v = np.concatenate([path.vertices for path in ax.collections[-1].get_paths()]).T
    assert np.abs(x + v * np.abs(v) / 1.6).max() == pytest.approx(1, abs=0.15)
    assert np.abs(v).max() == pytest.approx(np.sqrt(3.2), abs=0.15)
