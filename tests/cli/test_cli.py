"""The commands, as a user runs them."""

import contextlib
import io
import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread
from numpy.testing import assert_array_equal
from toolchain import need

import hjctl as hj
from hjctl.cli import main


@pytest.fixture
def cli(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(line, status=0):
        try:
            found = main(line.split())
        except SystemExit as stop:
            found = stop.code
        out, err = capsys.readouterr()
        assert (found, err.count("\n")) == (status, int(status > 0)), err
        return out + err

    return call


@pytest.mark.parametrize("name", hj.examples.NAMES)
def test_each_demo_reaches_its_target(cli, name):
    assert name in cli("examples")
    regions = {"room": "the largest violation is 0\n", "pursuit": "at the start, -0.0"}  # negative on capture
    assert regions.get(name, "every state is within 1%") in cli(f"demo {name}")


def test_the_outcome_speaks_of_a_target_only_where_it_is_one_point(cli):
    text = hj.examples.path("point_mass").read_text()
    Path("short.toml").write_text(text.replace("horizon = 5.0", "horizon = 1.0"))
    assert "still off" in cli("simulate short.toml")
    Path("plane.toml").write_text(text.replace('"squared_norm"\np = 2', '"quadratic"\nweight = [1, 0, 1]'))
    outcome = cli("simulate plane.toml")
    assert "Target" not in outcome
    assert "u1 = 0.6, u2 = 0, u3 = 0.2" in outcome


def test_the_outcome_has_the_labels_and_the_minimum_time(cli):
    lines = cli("demo positioning_stage").splitlines()
    assert lines[2].split() == ["time", "position", "velocity", "acceleration"]
    assert lines[3].split() == ["(mm)", "(mm/s)", "(mm/s²)"]
    assert len({len(line) for line in lines[2:10]}) == 1
    assert "Time:    the minimum time from the start to the target is 0.4" in lines
    assert "Control: jerk (mm/s³) from -5e+04 to 5e+04" in lines
    text = hj.examples.path("positioning_stage").read_text(encoding="utf-8")
    Path("short.toml").write_text(text.replace("horizon = 0.6", "horizon = 0.2"), encoding="utf-8")
    assert "the minimum time is over the horizon of 0.2" in cli("simulate short.toml")
    Path("moved.toml").write_text(text.replace("x0 =", "reference = [50, 0, 0]\nx0 ="), encoding="utf-8")
    assert "Time:" not in cli("simulate moved.toml")


def test_a_slice_is_by_default_where_the_limits_leave_room(cli):
    cli("plot landing --out a.svg --points 4")
    assert "<!-- z (m) -->" in Path("a.svg").read_text(encoding="utf-8")


def shades(picture):
    return len(np.unique(imread(picture)[..., 1]))


def test_from_a_copied_example_to_a_table_and_pictures(cli):
    cli("examples positioning_stage --out mine.toml")
    assert "exists already" in cli("examples quadrotor --out mine.toml", 1)
    cli("simulate mine.toml --out run.csv --plot run.png")
    table, run = np.genfromtxt("run.csv", delimiter=",", names=True), hj.load("mine.toml").simulate()
    assert_array_equal(table["x2"], run.state[:, 1])
    assert_array_equal(table["control1"], [*run.control[:, 0], np.nan])
    cli("plot mine.toml --out slice.png --axes 1 3 --points 30 --extent -1e1 200 -5e3 5e3")
    cli("plot mine.toml --out reach.png --reach 0.2 0.4 --points 30")
    assert min(map(shades, ["run.png", "slice.png", "reach.png"])) > 20


@pytest.mark.long
def test_the_papers_figures_are_drawn(cli):
    cli("figures --out paper")
    assert min(shades(f"paper/figure{k}.png") for k in range(1, 6)) > 20


def test_export_checks_and_time_reports(cli):
    need("gcc", "arm-none-eabi-gcc", "qemu-system-arm")
    assert "Passed: the controls agree" in cli("export point_mass --out c --name dock --check")
    assert sorted(path.name for path in Path("c").iterdir()) == ["dock.c", "dock.h"]
    report = cli("time point_mass --board cortex-m3")
    assert all(word in report for word in ("cortex-m3", "flash", "RAM", "stack", "emulated", "median", "largest"))


def printed(monkeypatch, encoding, *arguments):
    """The bytes of standard output and standard error."""
    with monkeypatch.context() as patch:
        screen = io.TextIOWrapper(io.BytesIO(), encoding, newline="\n", write_through=True)
        patch.setattr(sys, "stdout", screen)
        patch.setattr(sys, "stderr", screen)
        with contextlib.suppress(SystemExit):
            main(arguments)
    return screen.buffer.getvalue()


@pytest.mark.parametrize("encoding", ["ascii", "cp437", "cp1252", "utf-16"])
def test_output_suits_any_encoding(tmp_path, monkeypatch, encoding):
    original = hj.examples.path("positioning_stage").read_text(encoding="utf-8")
    assert printed(monkeypatch, encoding, "examples", "positioning_stage") == original.encode()
    (file := tmp_path / "p.toml").write_text(original.replace("A stage", "A ψ 台"), encoding="utf-8")
    text = printed(monkeypatch, encoding, "simulate", str(file)).decode(encoding)
    assert text.startswith("A ψ 台 with" if encoding == "utf-16" else r"A psi \u53f0 with")
    table = printed(monkeypatch, encoding, "simulate", str(file), "--out", "-")
    assert table.decode(encoding).encode() == printed(monkeypatch, "utf-8", "simulate", str(file), "--out", "-")


def test_no_control_character_reaches_the_terminal(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    odd, escaped = "\x1b[2J\a\x9b\u202e\b", r"\u001b[2J\u0007\u009b\u202e\b"
    text = hj.examples.path("servo").read_text().replace("duration = 4.0", "duration = 0.1")
    Path("p.toml").write_text(text.replace("A servo", escaped).replace('"angle', f'"{escaped}'))
    Path("key.toml").write_text(f'"{escaped}" = 1')
    Path("p.csv").write_text(f"x1,x2,t\n{odd},0,0\n", encoding="utf-8")
    for arguments in [
        ["simulate", "p.toml", "--plot", "p.svg"],
        ["simulate", "key.toml"],
        ["simulate", odd],
        ["simulate", "p.toml", odd],
        ["solve", "p.toml", "p.csv"],
        ["solve", "p.toml", odd],
        ["examples", "servo", "--out", odd],
    ]:
        shown = printed(monkeypatch, "utf-8", *arguments).decode()
        assert r"\x1b[2J" in shown
        assert shown.replace("\n", "").isprintable()
    assert ElementTree.parse("p.svg").getroot().tag.endswith("svg")
    Path(odd).write_text("?")
    with pytest.raises(hj.FileError, match=r"^\\x1b\[2J\\x07"):
        hj.load(odd)


def test_standard_output_is_appended_to(tmp_path):
    (tmp_path / "log").write_text("first\n")
    with (tmp_path / "log").open("a") as log:
        subprocess.run(
            [sys.executable, "-m", "hjctl", "simulate", "point_mass", "--out", "/dev/stdout"], stdout=log, check=True
        )
    assert (tmp_path / "log").read_text().startswith("first\ntime,x1,")


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("simulat p.toml", 2, "did you mean 'simulate'"),
        ("demo quadrator", 2, "did you mean 'quadrotor'"),
        ("time p.toml --board cortex-m44", 2, "did you mean 'cortex-m4'"),
        ("simulate missing.toml", 1, "missing.toml: no such file"),
        ("simulate bare.toml", 1, "bare.toml: controller: missing"),
        ("simulate p.toml --out p.toml", 1, "p.toml: this command also reads"),
        ("simulate p.toml --out old.csv --plot run.bmp", 1, "run.bmp: a picture's name must end in"),
        ("simulate p.toml --out old.csv --plot nowhere/run.png", 1, "nowhere/run.png: No such file"),
        ("solve p.toml bare.toml --out old.csv", 1, "bare.toml: no header found"),
        ("solve p.toml missing.csv --out old.csv", 1, "missing.csv: No such file"),
        ("simulate p.toml --out run.npy", 1, "run.npy: the table is written as CSV"),
        ("plot p.toml --out a.png --axes 1 4", 1, "hjctl: --axes must be two different states from 1 to 3"),
        ("export p.toml --out c --name 2fast", 1, "hjctl: --name must be a C identifier"),
        ("export p.toml --out c --name math", 1, "hjctl: --name 'math' is taken"),
        ("time p.toml --name dock", 2, "hjctl time: --name is not a flag of this command, but of export"),
        ("export p.toml --out c --nmae dock", 2, "hjctl export: unknown flag --nmae; did you mean '--name'"),
        ("plot p.toml --out a.png --points 2001", 1, "hjctl: --points is 2001, over the limit of 2000"),
        ("plot p.toml --out a.png --reach -1", 1, "hjctl: --reach must be at least 0"),
        ("time p.toml --search -1", 1, "hjctl: --search must be at least 0"),
        ("export p.toml --out old.csv", 1, "old.csv"),
    ],
)
def test_a_mistake_is_one_line_and_changes_no_file(cli, line, status, message):
    text = hj.examples.path("point_mass").read_text()
    files = {"p.toml": text, "bare.toml": text.partition("[controller]")[0], "old.csv": "kept"}
    for name, content in files.items():
        Path(name).write_text(content)
    assert message in cli(line, status)
    assert {path.name: path.read_text() for path in Path().iterdir()} == files


@pytest.mark.skipif(os.name != "posix", reason="it needs a pseudo-terminal")
@pytest.mark.parametrize(
    "command",
    ["simulate slow.toml --out out.csv", "plot slow.toml --out out.png --points 600 --t 50 --extent -9 9 -9 9"],
)
def test_long_work_shows_a_bar_and_stops_at_ctrl_c(tmp_path, command):
    import pty
    import termios

    text = hj.examples.path("rendezvous").read_text().replace("dt = 20.0", "dt = 0.02")
    (tmp_path / "slow.toml").write_text(text)
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    with subprocess.Popen(
        [sys.executable, "-m", "hjctl", *command.split()],
        cwd=tmp_path,
        stderr=terminal,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        shown = b""
        while b"%|" not in shown:
            shown += os.read(screen, 4096)
        time.sleep(0.1)
        process.send_signal(signal.SIGINT)
        while b"interrupted" not in shown:
            shown += os.read(screen, 4096)
        assert process.wait(60) == 130
    os.close(screen)
    assert b"Traceback" not in shown
    assert [path.name for path in tmp_path.iterdir()] == ["slow.toml"]
