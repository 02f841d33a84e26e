"""The bare-metal demo follows Python on each board, under QEMU."""

import re
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from toolchain import ROOT, long_but, need, run, symbols

import hjctl as hj

CORES = [board for board in hj.embed.BOARDS if board.startswith("cortex")]


@pytest.fixture(autouse=True)
def arm_tools():
    need("arm-none-eabi-gcc", "qemu-system-arm")


def assert_demo_follows_python(folder, example, *settings):
    wanted = hj.examples.load(example).simulate()
    readings = wanted.state if wanted.reading is None else wanted.reading
    (samples, m), n = wanted.control.shape, readings.shape[1]
    settings = [
        f"EXAMPLE={example}",
        f"SAMPLES={samples}",
        f"BUILD={folder}",
        f"HJCTL={sys.executable} -m hjctl",
        *settings,
    ]
    output = run("make", "-s", "-C", ROOT / "firmware_demo", "run", *settings)
    assert "warning" not in output
    assert "missed periods: 0" in output
    rows = np.array(
        [words for line in output.splitlines() if len(words := line.split()) == 2 + n + m and words[0].isdigit()], float
    )
    assert_array_equal(rows[:, :2], np.c_[np.arange(samples), np.zeros(samples)])
    assert_allclose(rows[:, 2 : 2 + n], readings[:-1], atol=1e-3 if example == "quadrotor" else 2e-5)
    assert (
        np.abs(rows[:, 2 + n :] - wanted.control) <= (2e-3 if example == "quadrotor" else 1e-4) * wanted.limits[1]
    ).all()
    assert not symbols("arm-none-eabi-nm", "-g", folder / "demo.elf") & {"malloc", "_malloc_r", "_sbrk", "printf"}
    return rows


@pytest.mark.parametrize("example", ["point_mass", "quadrotor"])
@pytest.mark.parametrize("board", long_but(CORES, "cortex-m4"))
def test_the_demo_follows_python(tmp_path, board, example):
    assert_demo_follows_python(tmp_path, example, f"BOARD={board}")


@pytest.mark.long
def test_the_demo_runs_output_feedback_with_limits(tmp_path):
    rows = assert_demo_follows_python(tmp_path, "servo")
    assert abs(rows[-1, 2] - 3) < 3e-4
    assert np.abs(np.diff(rows[:, 3])).max() == pytest.approx(0.5, abs=1e-5)


@pytest.mark.long
def test_the_demo_refuses_a_plant_of_another_size(tmp_path):
    with pytest.raises(AssertionError, match="this plant has 3 states"):
        assert_demo_follows_python(tmp_path, "point_mass", "PROBLEM=quadrotor")


@pytest.mark.long
def test_the_demo_on_the_header_alone(tmp_path):
    assert_demo_follows_python(tmp_path, "point_mass", "LIBRARY=1", "HJCTL=false")


@pytest.mark.parametrize(("board", "cached"), [("cortex-m7", True), ("cortex-m4", False)])
def test_the_start_up_invalidates_the_caches_and_switches_them_on(tmp_path, board, cached):
    demo = ROOT / "firmware_demo"
    settings = dict(re.findall(r"(\w+) = (.*)", (demo / f"boards/{board}.mk").read_text()))
    (tmp_path / "main.c").write_text("int main(void) { return 0; }\n")
    sources = ["startup.c", "board_cortex_m.c", tmp_path / "main.c", "-nostartfiles", f"-Tboards/{board}.ld"]
    run("arm-none-eabi-gcc", *settings["CPU"].split(), "-DCLOCK_HZ=1", *sources, "-o", tmp_path / "elf", cwd=demo)
    quiet = ["-display", "none", "-monitor", "none", "-serial", "none", "-semihosting", "-trace", "nvic_sysreg_write"]
    trace = run("qemu-system-arm", "-M", settings["MACHINE"], *quiet, "-kernel", tmp_path / "elf")
    writes = dict(re.findall(r"addr 0x(\w+) data 0x(\w+)", trace))
    assert [place for place in writes if place in ("f50", "f60", "d14")] == ["f50", "f60", "d14"] * cached
    assert int(writes.get("d14", "0"), 16) >> 16 == 3 * cached
