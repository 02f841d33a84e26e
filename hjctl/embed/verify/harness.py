"""Builds firmware_demo's timing harness round an export, and runs it on tables of cases."""

import platform
import re
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._util.checks import Array
from ..._util.resources import folder
from ..codegen.data import literal
from ..codegen.float32 import LARGEST
from .tools import ToolError, require, run

BOARDS = ("cortex-m0", "cortex-m3", "cortex-m4", "cortex-m7", "linux-aarch64")
CALIBRATION = 100_000  # TURNS in timing.c
_SATURATED = 2**32 - 1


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


class Cases(NamedTuple):
    """What timing.c reads from timing_cases.h."""

    macros: Mapping[str, int]
    tables: Mapping[str, Array]


class Counts(NamedTuple):
    loop: Array
    sweep: Array
    changed: Array
    stack: int
    state: int
    unsolved: int


class Harness:
    def __init__(self, board: str, single: bool) -> None:
        self.board, self.single, self.target = board, single, _target(board)
        self.emulated, self.counted = bool(self.target.emulator), board.startswith("cortex")
        for program in (self.target.tools + "gcc", *self.target.emulator[:1]):
            require(program)
        sections = ["-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections"]
        self.gcc = [self.target.tools + "gcc", *self.target.flags, "-O2", *sections]

    @staticmethod
    def lay_out(work: Path) -> None:
        """A new folder, which then needs an export named `controller`."""
        unwanted = shutil.ignore_patterns("build", "library", "plant*", "main.c", "Makefile", "__pycache__")
        shutil.copytree(folder("firmware_demo"), work, ignore=unwanted, copy_function=shutil.copyfile)
        work.chmod(0o755)

    def compile(self, work: Path) -> tuple[int, int]:
        """Returns the flash and static RAM of the controller when it is linked alone."""
        run([*self.gcc, "-c", "controller.c"], work)
        calls = re.findall(r"^\w+ (controller_\w+)\(", (work / "controller.h").read_text(encoding="utf-8"), re.M)
        kept = ["-nostartfiles", "-Wl,--entry=controller_init", *(f"-Wl,--undefined={call}" for call in calls)]
        run([*self.gcc, "controller.o", *kept, "-lm", "-o", "alone.elf"], work)
        text, data, zeros = map(int, run([self.target.tools + "size", "alone.elf"], work).splitlines()[1].split()[:3])
        (work / "alone.elf").unlink()
        return text + data, data + zeros

    def _link(self, work: Path, cases: Cases) -> None:
        macros = "".join(f"#define {name} {value}u\n" for name, value in cases.macros.items())
        tables = "".join(_table(name, rows, self.single) for name, rows in cases.tables.items())
        (work / "timing_cases.h").write_text(f"#include <math.h>\n{macros}{tables}")
        sources = ["timing.c", "print.c", *self.target.harness, "controller.o"]
        command = [*self.gcc, *sources, *self.target.link, "-lm", "-o", "timing.elf"]
        try:
            run(command, work)
        except ToolError as error:
            if "region" in str(error):
                raise ValueError(
                    f"the controller does not fit {self.board}: {str(error).rpartition(': ')[2]}"
                ) from None
            raise
        line = " ".join(command).replace("controller.o", "controller.c")
        (work / "build.sh").write_text(f'#!/bin/sh\ncd "$(dirname "$0")" || exit\n{line}\n')

    def run(self, work: Path, cases: Cases) -> Counts:
        self._link(work, cases)
        output = run([*self.target.emulator, str(work / "timing.elf")], work)

        def read(label: str) -> Array:
            return np.array(re.findall(rf"^{label} (\d+)$", output, re.M), float)

        if read("stack")[0] == _SATURATED:
            raise ValueError(f"the controller does not fit {self.board}: its stack overflows the RAM")
        if max(read("loop").max(initial=0), read("sweep").max(initial=0)) == _SATURATED:
            raise ValueError("a step takes too long to count: cap it with max_iterations")
        rate = CALIBRATION / (read("calibration")[0] - read("overhead")[0]) if self.counted else 1.0
        loop, sweep = (np.rint(np.maximum(read(label) - read("overhead")[0], 0) * rate) for label in ("loop", "sweep"))
        return Counts(loop, sweep, read("changed"), *(int(read(word)[0]) for word in ("stack", "state", "unsolved")))
