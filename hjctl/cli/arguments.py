"""The commands and their flags."""

import argparse
import math
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NoReturn

from .. import _native, examples
from .._runtime.law import ADJUSTABLE
from .._util import checks
from .._version import __version__
from ..embed import BOARDS
from ..embed._files import LAYOUTS, PRECISIONS
from ..embed.verify.timing import CLOCKS, SEARCH_STEPS
from . import commands
from .terminal import complain

# The library's arguments that a flag gives, and that flag.
_FLAGS = {word: word for word in ("name", "points", "extent", "at", "t", "clock", "search")} | {"times": "reach"}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)  # a later flag must not break an abbreviation
        self._negative_number_matcher = re.compile(r"-\.?\d")  # so that -1e-3 is a number

    def error(self, message: str) -> NoReturn:
        if wrong := re.search(r"invalid choice: '(.*)' \(choose from (.*)\)", message):
            known = re.findall(r"[\w-]+", wrong[2])
            message = f"{message[: wrong.start()]}unknown {wrong[1]!r}; {checks.suggestion(wrong[1], known)}"
        complain(f"{message} (see {self.prog} --help)", self.prog)
        self.exit(2)


def number(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError(text)
    return value


def frequency(text: str) -> float:
    """In Hz. A bare number that is too small for that is in MHz."""
    if not (found := re.fullmatch(r"(.*?) *(?:([kmg])(?:hz)?|(hz))?", text.strip(), re.I)):
        raise ValueError(text)
    value = number(found[1])
    if found[2]:
        return value * {"k": 1e3, "m": 1e6, "g": 1e9}[found[2].lower()]
    return value if found[3] or value >= CLOCKS[0] else value * 1e6


def parser() -> argparse.ArgumentParser:
    top = _Parser(prog="hjctl", description="Optimal feedback control from Hamilton-Jacobi equations. Try: hjctl demo")
    top.add_argument("--version", action="version", version=f"hjctl {__version__} ({_native.lanes} lanes)")
    group = top.add_subparsers(metavar="COMMAND")
    top.set_defaults(run=lambda _: top.print_help(), parser=top, commands=group.choices)

    def command(run: Callable[[argparse.Namespace], int | None], file: bool = True) -> Callable[..., Any]:
        sub = group.add_parser(run.__name__.rstrip("_"), help=run.__doc__, description=run.__doc__)
        sub.set_defaults(run=run, parser=sub)
        if file:
            sub.add_argument("file", metavar="FILE", help="a problem file, or the name of a bundled example")
        return sub.add_argument

    picture = {"type": Path, "metavar": "run.png", "help": "draw the run, as .png, .svg or .pdf"}
    precision = {"choices": PRECISIONS, "default": "float32", "help": "default: float32"}
    adjustable = {"nargs": "+", "choices": ADJUSTABLE, "default": (), "help": "the setters that the export is to have"}

    add = command(commands.demo, file=False)
    add(
        "name",
        metavar="NAME",
        nargs="?",
        default=examples.NAMES[0],
        choices=examples.NAMES,
        help=", ".join(examples.NAMES),
    )
    add("--plot", **picture)

    add = command(commands.examples_, file=False)
    add("name", metavar="NAME", nargs="?", choices=examples.NAMES, help="print this example's file")
    add("--out", type=Path, metavar="FILE", help="copy it to a new file instead")

    add = command(commands.simulate)
    add("--out", type=Path, metavar="run.csv", help="write every sample")
    add("--plot", **picture)

    add = command(commands.solve)
    add(
        "points",
        metavar="POINTS",
        help="CSV or .npy, with columns x1 ... xn and t, by name, label or order; - for standard input",
    )
    add("--out", type=Path, metavar="out.csv", help="default: standard output")
    add("--t", type=number, help="the time to go, where the table has no column t")
    add("--decimal", choices=("point", "comma"), help="the decimal mark, where the table does not show it")

    add = command(commands.plot_)
    add("--out", type=Path, metavar="slice.png", required=True, help=".png, .svg or .pdf")
    add("--t", type=number, help="the time to go; default: a quarter of the horizon, or 1")
    add("--reach", type=number, nargs="+", metavar="T", help="draw the states that can reach the target by these times")
    add("--axes", type=int, nargs=2, metavar=("I", "J"), help="the two states, from 1; default: 1 2, if limits allow")
    add("--extent", type=number, nargs=4, metavar=("LEFT", "RIGHT", "BOTTOM", "TOP"), help="default: fitted to the run")
    add("--at", type=number, nargs="+", metavar="X", help="a state that fixes the other axes; default: the target")
    add("--points", type=int, help="along each side; default: 200, or 80 with limits")

    add = command(commands.figures, file=False)
    add("--out", type=Path, metavar="DIR", required=True, help="the folder for figure1.png to figure5.png")

    add = command(commands.export)
    add("--out", type=Path, metavar="DIR", required=True, help="the folder for NAME.h and NAME.c")
    add("--name", help="the prefix of files and functions; default: controller, or guard for a filter")
    add("--precision", **precision)
    add("--layout", choices=LAYOUTS, default="plain", help="add a CMake target, or make an Arduino library")
    add("--adjustable", **adjustable)
    add("--check", action="store_true", help="build the sources, and compare closed loops with Python")

    add = command(commands.time)
    add("--board", choices=BOARDS, default="cortex-m4", help="default: cortex-m4")
    add("--precision", **precision)
    add("--adjustable", **adjustable)
    add("--clock", type=frequency, metavar="168MHz", help="the core's: says whether a step fits, or which cap does")
    add("--search", type=int, metavar="N", help=f"steps to spend on finding the worst; default: {SEARCH_STEPS}")
    add("--keep", type=Path, metavar="DIR", help="a new folder for the program and its sources, to run on a real board")
    return top


def _flags(command: argparse.ArgumentParser) -> list[str]:
    return re.findall(r"--\w+", command.format_usage())


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """A flag that the command lacks is traced to those that have it."""
    arguments, spare = parser().parse_known_args(argv)
    for flag in (word.partition("=")[0] for word in spare if re.match(r"--\w", word)):
        if owners := [name for name, command in arguments.commands.items() if flag in _flags(command)]:
            arguments.parser.error(f"{flag} is not a flag of this command, but of {', '.join(owners)}")
        arguments.parser.error(f"unknown flag {flag}; {checks.suggestion(flag, _flags(arguments.parser))}")
    if spare:
        arguments.parser.error(f"unrecognized arguments: {' '.join(spare)}")
    return arguments


def blamed(arguments: argparse.Namespace, message: str) -> str:
    """The library's messages name their argument first. That is a flag's fault if one gave it, and else the file's."""
    word = re.split(r"[ :]", message)[0]
    if word in _FLAGS and getattr(arguments, _FLAGS[word], None) is not None and "file" in arguments:
        return f"--{_FLAGS[word]}{message.removeprefix(word)}"
    return f"{arguments.file}: {message}" if "file" in arguments and not word.startswith("--") else message
