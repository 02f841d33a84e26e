"""Compilers and emulators, for the tests that build C."""

import os
import shlex
import shutil
import subprocess
import sys
import tomllib
import warnings
from pathlib import Path
from unittest import mock

import pytest

import hjctl as hj
from hjctl.embed.verify.tools import host_compiler

ROOT = Path(__file__).parents[2]
STRICT = ["-pedantic", "-Wall", "-Wextra", "-Wdouble-promotion", "-Wshadow", "-Werror"]
# What flight software adds, for C.
FLIGHT = [*STRICT, "-Wfloat-equal", "-Wbad-function-cast", "-Wconversion", "-Wundef"]
SANITIZE = ["-g", "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
CORTEX_M4 = ["arm-none-eabi-gcc", "-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16"]


def need(*programs):
    for program in programs:
        if shutil.which(program) is None:
            pytest.skip(f"{program} is not installed; `make tools` prints how to get it")


def in_long(*values):
    """Parameters that are left to `make long`. A tuple is a row of several."""
    return [pytest.param(*value if isinstance(value, tuple) else [value], marks=pytest.mark.long) for value in values]


def long_but(values, *kept):
    """All the values as parameters. `make test` runs those that are kept, and `make long` the rest."""
    assert all(value in values for value in kept)
    return [*kept, *in_long(*(value for value in values if value not in kept))]


def run(*command, cwd=None, timeout=300, **options):
    """What the command prints. It must succeed."""
    need(str(command[0]))
    result = subprocess.run(
        list(map(str, command)),
        cwd=cwd,
        timeout=timeout,
        text=True,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        **options,
    )
    assert result.returncode == 0, result.stdout[-3000:]
    return result.stdout


def symbols(nm, flag, path):
    return {line.split()[-1] for line in run(nm, flag, path).splitlines() if line.strip()}


def cython(*arguments, cwd):
    """With the build's directives."""
    directives = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hjctl"]["cython"]
    settings = ",".join(f"{name}={value}" for name, value in directives.items())
    run(sys.executable, "-m", "cython", "-X", settings, *arguments, cwd=cwd)


def without_optimiser():
    """In this context an export builds several times as fast. It serves the tests of what an export computes."""
    need("cc", "sh")
    command = ["sh", "-c", 'exec "$@" -O0', "sh", *host_compiler()]  # the last -O counts
    return mock.patch.dict(os.environ, CC=shlex.join(command))


def exported_loop(controller, folder, x0, duration):
    """The states, controls and statuses of a float32 export's closed loop, on the plant as Python has it."""
    with without_optimiser(), warnings.catch_warnings():
        warnings.simplefilter("ignore", hj.ConvergenceWarning)
        loop = controller.export(folder / "export").simulate(x0, duration)
    return loop.state, loop.control, loop.status
