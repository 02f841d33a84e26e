"""What a controller costs on an ARM core, measured by firmware_demo's harness."""

import os
import platform
import re
import shutil
import tempfile
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _checks as checks
from ..._checks import Array
from ..._law import Features, HasLaw, Law, law_of, require_features
from ..._resources import folder
from ...limits import RateLimit
from ...lq import weighs_rate
from ...simulation import simulate
from ...trajectory import Trajectory
from .._files import write_export
from ..codegen.data import literal
from ..codegen.float32 import LARGEST
from .scenarios import drawn_states, reckless_setting
from .tools import ToolError, require, run

BOARDS = ("cortex-m0", "cortex-m3", "cortex-m4", "cortex-m7", "linux-aarch64")
MAX_CASE_BYTES = 96_000  # of states, so that they fit the smallest board's flash
CALIBRATION = 100_000  # TURNS in timing.c
_SATURATED = 2**32 - 1


@dataclass(frozen=True, eq=False)
class Timing:
    """A controller's footprint on one board.

    Attributes
    ----------
    flash, ram, stack : int
        Bytes: code and tables with the library routines that they call; the controller's state;
        and the stack's high-water mark.
    loop, sweep : arrays
        The cost of each step of the closed loop, and of each cold start in a sweep of states.
    unit : {"instructions", "nanoseconds"}
    emulated : bool
        Emulated instructions are not cycles, and emulated nanoseconds say nothing of a real board.
    unsolved : int
        The steps that stopped short of the tolerance, or could not keep the limits.
    features : tuple of str
        What the export has besides its solve. A step's cost includes them, but not the calls that set them.
    passing : array or None
        For a safety filter, the steps of the loop at which it left the wanted input as it was.
    """

    board: str
    precision: str
    flash: int
    ram: int
    stack: int
    loop: Array
    sweep: Array
    unit: str
    emulated: bool
    unsolved: int
    features: tuple[str, ...] = ()
    passing: NDArray[np.bool_] | None = None

    @property
    def median(self) -> int:
        """Of a step in the closed loop."""
        return int(np.median(self.loop))

    @property
    def worst(self) -> int:
        """The largest step seen, in the loop or the sweep."""
        return int(max(self.loop.max(), self.sweep.max(initial=0)))

    def __str__(self) -> str:
        caveat = "not cycles on hardware" if self.unit == "instructions" else "which says nothing of a real board"
        lines = [
            f"{self.board}, {self.precision}" + f", with {', '.join(self.features)}" * bool(self.features),
            *(
                f"  {label:<6}{size:>9,} bytes"
                for label, size in (("flash", self.flash), ("RAM", self.ram), ("stack", self.stack))
            ),
            f"{self.unit.capitalize()} a step{f' (emulated, {caveat})' if self.emulated else ''}:",
        ]
        passing = (
            {}
            if self.passing is None
            else {"  passing": self.loop[self.passing], "  changing": self.loop[~self.passing]}
        )
        for label, counts in {"closed loop": self.loop, **passing, "cold sweep": self.sweep}.items():
            if len(counts):
                costs = f"median {np.median(counts):>9,.0f}   largest {counts.max():>9,.0f}"
                lines.append(f"  {label:<12} {costs}   ({len(counts)} steps)")
        if self.unsolved:
            lines.append(f"{self.unsolved} steps stopped short of the tolerance, or could not keep the limits.")
        return "\n".join(lines)


@dataclass(frozen=True)
class _Target:
    tools: str  # the prefix of gcc and size
    flags: list[str]
    harness: list[str]
    link: list[str]
    emulator: list[str]


def _target(board: str) -> _Target:
    if board == "linux-aarch64":
        native = platform.system() == "Linux" and platform.machine() == "aarch64"
        return _Target(
            "" if native else "aarch64-linux-gnu-",
            [],
            ["board_linux.c"],
            ["-static"],
            [] if native else ["qemu-aarch64"],
        )
    settings = dict(re.findall(r"(\w+) = (.*)", (folder("firmware_demo") / f"boards/{board}.mk").read_text()))
    # At 128 ns an instruction, the 16 or 25 MHz SysTick resolves every one.
    emulator = "-display none -monitor none -serial none -semihosting -icount shift=7,sleep=off -kernel"
    return _Target(
        "arm-none-eabi-",
        [*settings["CPU"].split(), f"-DCLOCK_HZ={settings['CLOCK_HZ']}", "--specs=nano.specs"],
        ["startup.c", "board_cortex_m.c"],
        ["-nostartfiles", "-T", f"boards/{board}.ld"],
        ["qemu-system-arm", "-M", settings["MACHINE"], *emulator.split()],
    )


def _table(name: str, rows: Array, single: bool) -> str:
    if single and (largest := np.abs(rows[np.isfinite(rows)]).max(initial=0)) > LARGEST:
        raise ValueError(f"the closed loop reaches {largest:.3g}, which is too large for float32")
    rows = np.where(np.abs(rows) < 1e-37, 0, rows)
    texts = ([literal(value, single) if np.isfinite(value) else "NAN" for value in row] for row in rows)
    body = "".join(f"  {{{', '.join(row)}}},\n" for row in texts)
    return f"#define HAS_{name.upper()} 1\nstatic const controller_real {name}[][{rows.shape[1]}] = {{\n{body}}};\n"


def _cases(law: Law, loop: Trajectory, sweep: int, single: bool) -> str:
    """The tables that timing.c reads. The sweep's box is half as large again as the loop's."""
    n, rng = law.model.n, np.random.default_rng(0)
    by_sample = {
        "targets": loop.target if loop.previewed or (loop.target != law.model.center).any() else None,
        "applied": loop.control if law.remembers else None,
        "measured": loop.measured,
        "wanted": loop.wanted,
    }
    tables = {name: rows for name, rows in by_sample.items() if rows is not None}
    extra = max(sum(rows.shape[1] for rows in tables.values()), n * (law.sensing is not None))
    room = MAX_CASE_BYTES // ((4 if single else 8) * (1 + law.sensor_dim + extra))
    sweep = min(sweep, room // 2)
    count = min(len(loop.control), room - sweep)
    samples = rng.choice(count, sweep)
    spread = np.abs(law.model.error(loop.state, loop.target)).max(axis=0)
    swept = loop.target[samples] + 1.5 * spread * rng.uniform(-1, 1, (sweep, n))
    readings = law.reading_of(loop.state) if loop.reading is None else loop.reading
    tables = {name: rows[: count + law.preview_rows * loop.previewed] for name, rows in tables.items()}
    tables["cases"] = np.column_stack(
        [np.r_[loop.time[:count], loop.time[samples]], np.vstack([readings[:count], law.reading_of(swept)])]
    )
    if law.sensing is not None and sweep:
        tables["states"] = swept
    text = f"#include <math.h>\n#define LOOP_CASES {count}u\n" + "#define PREVIEWED 1\n" * loop.previewed
    text += "#define OBSERVED 1\n" * (law.sensing is not None)
    return text + "".join(_table(name, rows, single) for name, rows in tables.items())


def _features(law: Law, adjustable: Features) -> tuple[str, ...]:
    """What a step does besides its solve."""
    dynamics = law.model.parts.dynamics
    own = {
        "an observer": law.sensing is not None,
        f"a {law.model.delay}-sample delay": law.model.delay > 0,
        "angles": dynamics is not None and bool(dynamics.angles),
        "a rate limit": any(isinstance(limit, RateLimit) for limit in law.model.parts.limits),
        "a cost on the rate": weighs_rate(law.model.parts.cost),
        "a preview": "preview" in adjustable,
        "adjustable limits": "limits" in adjustable,
        "a measured disturbance": "disturbance" in adjustable,
    }
    return tuple(name for name, holds in own.items() if holds)


def _build(target: _Target, board: str, work: Path) -> tuple[int, int]:
    """Builds timing.elf. Returns the flash and static RAM of the controller when it is linked alone."""
    gcc = [target.tools + "gcc", *target.flags, "-O2", "-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections"]
    run([*gcc, "-c", "controller.c"], work)
    command = [*gcc, "timing.c", "print.c", *target.harness, "controller.o", *target.link, "-lm", "-o", "timing.elf"]
    try:
        run(command, work)
    except ToolError as error:
        if "region" in str(error):
            raise ValueError(f"the controller does not fit {board}: {str(error).rpartition(': ')[2]}") from None
        raise
    line = " ".join(command).replace("controller.o", "controller.c")
    (work / "build.sh").write_text(f'#!/bin/sh\ncd "$(dirname "$0")" || exit\n{line}\n')
    calls = re.findall(r"^\w+ (controller_\w+)\(", (work / "controller.h").read_text(encoding="utf-8"), re.M)
    kept = [f"-Wl,--undefined={call}" for call in calls]
    run([*gcc, "controller.o", "-nostartfiles", "-Wl,--entry=controller_init", *kept, "-lm", "-o", "alone.elf"], work)
    text, data, zeros = map(int, run([target.tools + "size", "alone.elf"], work).splitlines()[1].split()[:3])
    for name in ("alone.elf", "controller.o"):
        (work / name).unlink()
    return text + data, data + zeros


def time_on_board(
    controller: HasLaw,
    board: str = "cortex-m4",
    x0: ArrayLike | Trajectory | None = None,
    *,
    precision: str = "float32",
    sweep: int = 200,
    keep: str | os.PathLike[str] | None = None,
    adjustable: Collection[str] = (),
) -> Timing:
    """Exports the controller, builds it at -O2 for the board, and runs it under QEMU.

    Parameters
    ----------
    board : one of `BOARDS`
        "linux-aarch64" runs natively on such a machine.
    x0 : (n,) array or Trajectory, optional
        Where the closed loop starts; or a loop that you have simulated, which is replayed with its readings, its
        preview and its measured disturbance.
    sweep : int
        How many random states to solve from a cold start.
    keep : path, optional
        A new folder in which to leave the program and its sources, for a real board.
    adjustable
        As in `Controller.export`. What a replayed loop used is added.
    """
    law, features = law_of(controller), require_features(adjustable)
    checks.one_of("board", board, BOARDS)
    sweep, target = checks.whole_number("sweep", sweep, least=0), _target(board)
    if keep is not None and os.path.lexists(keep):
        raise FileExistsError(f"{keep} exists: keep must be a new folder")
    for program in (target.tools + "gcc", *target.emulator[:1]):
        require(program)
    filters = law.mode == "filter"
    start = drawn_states(law, count=1)[0] if x0 is None else x0
    loop = (
        start
        if isinstance(start, Trajectory)
        else simulate(law, start, None, reckless_setting(law) if filters else None)
    )
    sensors = law.sensor_dim if loop.reading is None else loop.reading.shape[1]
    if (loop.state.shape[1], loop.control.shape[1], sensors) != (law.model.n, law.model.m, law.sensor_dim) or not len(
        loop.control
    ):
        raise ValueError("x0 must be a Trajectory of this controller, with at least one step")
    if filters != (loop.wanted is not None):
        raise ValueError("x0 must be a Trajectory of this controller: only a filter's has wanted inputs")
    features |= {*["preview"] * loop.previewed, *["disturbance"] * (loop.measured is not None)}
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch, "timing")
        unwanted = shutil.ignore_patterns("build", "library", "plant*", "main.c", "Makefile", "__pycache__")
        shutil.copytree(folder("firmware_demo"), work, ignore=unwanted, copy_function=shutil.copyfile)
        work.chmod(0o755)
        write_export(controller, work, "controller", precision, "plain", float(loop.time[-2]), features)
        (work / "timing_cases.h").write_text(_cases(law, loop, sweep, precision == "float32"))
        flash, static_ram = _build(target, board, work)
        output = run([*target.emulator, str(work / "timing.elf")], work)
        if keep is not None:
            shutil.copytree(work, keep)

    def read(label: str) -> Array:
        return np.array(re.findall(rf"^{label} (\d+)$", output, re.M), float)

    if read("stack")[0] == _SATURATED:
        raise ValueError(f"the controller does not fit {board}: its stack overflows the RAM")
    if max(read("loop").max(), read("sweep").max(initial=0)) == _SATURATED:
        raise ValueError("a step takes too long to count: cap it with max_iterations")
    counted = "nanoseconds" not in output
    rate = CALIBRATION / (read("calibration")[0] - read("overhead")[0]) if counted else 1.0
    loop_cost, sweep_cost = (
        np.rint(np.maximum(read(label) - read("overhead")[0], 0) * rate) for label in ("loop", "sweep")
    )
    return Timing(
        board,
        precision,
        flash,
        static_ram + int(read("state")[0]),
        int(read("stack")[0]),
        loop_cost,
        sweep_cost,
        "instructions" if counted else "nanoseconds",
        bool(target.emulator),
        int(read("unsolved")[0]),
        _features(law, features),
        read("changed") == 0 if filters else None,
    )
