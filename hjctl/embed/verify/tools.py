"""Runs compilers and emulators."""

import ctypes
import os
import re
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

_DEBIAN_PACKAGES = {
    "arm-none-eabi": "gcc-arm-none-eabi libnewlib-arm-none-eabi",
    "aarch64-linux-gnu": "gcc-aarch64-linux-gnu libc6-dev-arm64-cross",
    "qemu-system-arm": "qemu-system-arm",
    "qemu-aarch64": "qemu-user",
}
# These come after the flags in CC. A library that Python loads must show its calls; and it must bring neither a
# sanitizer's run time, which would end the process, nor the start-up code of fast maths, which flushes tiny numbers.
_LOADABLE = "-O2 -w -shared -fPIC -fvisibility=default -fno-sanitize=all -fno-fast-math -fno-unsafe-math-optimizations"


class ToolError(RuntimeError):
    """A compiler or an emulator is missing, or has failed."""


def require(program: str) -> str:
    if shutil.which(program) is None:
        packages = next((names for start, names in _DEBIAN_PACKAGES.items() if program.startswith(start)), None)
        raise ToolError(f"{program} is not installed" + (f"; on Debian: apt install {packages}" if packages else ""))
    return program


def _words(command: str) -> list[str]:
    """A program's whole path may have spaces and no quotes, and the backslashes of Windows escape nothing."""
    if shutil.which(command):
        return [command]
    lexer = shlex.shlex(command, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if os.name == "nt" or re.search(r"[A-Za-z]:\\", command):
        lexer.escape = ""
    try:
        return list(lexer)
    except ValueError as error:
        raise ToolError(f"the CC environment variable is not a command: {str(error).lower()}") from None


def host_compiler() -> list[str]:
    """The command in CC, or else the first of cc, gcc and clang."""
    command = _words(os.environ.get("CC", "")) or [*filter(shutil.which, ("cc", "gcc", "clang"))][:1]
    if not command:
        raise ToolError("no C compiler was found: install GCC or Clang, or name one in the CC environment variable")
    if (program := Path(command[0])).name != command[0] and program.is_file():  # it will run in another folder
        command[0] = str(program.absolute())
    return command


def run(command: list[str], folder: Path) -> str:
    """All that the command prints."""
    require(command[0])
    try:
        result = subprocess.run(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            check=False,
        )
    except OSError as error:
        raise ToolError(f"{command[0]} cannot be run: {error.strerror}") from None
    if result.returncode:
        lines = result.stdout.splitlines() or [f"exit status {result.returncode}"]
        cause = next((line for line in lines if "region" in line or "error" in line), lines[-1])
        raise ToolError(f"{command[0]} failed: {cause.strip()}")
    return result.stdout


def c_function(name: str, result: str) -> str:
    """One that returns an int, and keeps its name if it is compiled as C++."""
    linkage = '#ifdef __cplusplus\nextern "C"\n#endif\n'
    return f"{linkage}int {name}(void);\nint {name}(void) {{ return {result}; }}\n"


def _loaded(compiler: Sequence[str], files: Mapping[str, bytes]) -> ctypes.CDLL:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        folder, sources = Path(scratch), [name for name in files if name.endswith(".c")]
        for name, text in files.items():
            (folder / name).write_bytes(text)
        run([*compiler, *_LOADABLE.split(), *sources, "-lm", "-o", "c.so"], folder)
        try:
            return ctypes.CDLL(str(folder / "c.so"))
        except OSError as error:
            raise ToolError(f"its library does not load: {str(error).rpartition('c.so: ')[2]}") from None


def host_library(compiler: Sequence[str], files: Mapping[str, bytes]) -> ctypes.CDLL:
    """Builds and loads these files. If that fails, a file of one function shows whether the compiler is to blame."""
    try:
        return _loaded(compiler, files)
    except ToolError as failure:
        try:
            _loaded(compiler, {"probe.c": c_function("hjctl_probe", "0").encode()})
        except ToolError as error:
            raise _unsuited(compiler, error) from None
        raise failure from None


def _unsuited(compiler: Sequence[str], cause: ToolError) -> ToolError:
    try:
        machine = run([*compiler, "-dumpmachine"], Path(tempfile.gettempdir())).strip()
    except ToolError:
        machine = ""
    named = "CC=" * bool(os.environ.get("CC", "").strip()) + shlex.join(compiler)
    target = f", which compiles for {machine}," * bool(re.fullmatch(r"[\w.-]+", machine))
    return ToolError(
        f"{named}{target} cannot build a library for this computer ({cause}). An export is run and checked here, not"
        " on its board: unset CC, or set it to this computer's GCC or Clang"
    )
