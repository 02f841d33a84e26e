"""What each command does. A docstring here is its help."""

import io
import shutil
import sys
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, TextIO

from .. import embed, examples, plot
from .._plot import drawing
from .._plot.plane import require_two_states
from .._runtime.law import law_of
from .._util import checks
from .._util.output import replacing, write_texts
from ..embed.verify.check import compare
from ..embed.verify.filters import compare_filter
from ..embed.verify.timing import SEARCH_STEPS
from ..files import FileError, ProblemFile, load, results
from ..files.columns import Columns
from ..files.points import read_points
from ..files.problem_file import controller_of, problem_of
from ..files.schedule import Schedule
from ..problem import model_of
from .framing import fitted_extent, roomy_axes
from .outcome import outcome
from .terminal import report, say, write_utf8

_STANDARD_OUTPUT = ("-", "/dev/stdout", "/dev/fd/1")
_PICTURES = (".png", ".svg", ".pdf")


def _load(name: str) -> ProblemFile:
    if Path(name).is_file() or (Path(name).exists() and name not in examples.NAMES):
        return load(name)
    if name in examples.NAMES:
        return examples.load(name)
    raise FileError(f"{name}: no such file; `hjctl examples` lists the bundled ones")


def _keep_apart(outputs: list[Path | None], *inputs: Path) -> None:
    taken = list(inputs)
    for path in filter(None, outputs):
        if any(path.resolve() == other.resolve() for other in taken):
            raise FileError(f"{path}: this command also reads or writes that file; choose another name")
        taken.append(path)


@contextmanager
def _table(path: Path | None) -> Iterator[TextIO]:
    """Nothing reaches the file, or standard output, until all has gone well."""
    if path is not None and path.suffix.lower() in (".npy", ".npz", ".xls", ".xlsx", ".mat"):
        raise FileError(f"{path}: the table is written as CSV; name it .csv")
    if path is not None and str(path) not in _STANDARD_OUTPUT:
        with replacing(path) as draft, draft.open("w", encoding="ascii", newline="") as out:
            yield out
        return
    with tempfile.TemporaryFile() as spool, io.TextIOWrapper(spool, "ascii", newline="") as out:
        yield out
        out.seek(0)
        shutil.copyfileobj(out, sys.stdout)


@contextmanager
def _picture(path: Path) -> Iterator[Any]:
    """Gives a function that saves a figure. It checks first what could go wrong, and needs no screen."""
    if path.suffix.lower() not in _PICTURES:
        raise FileError(f"{path}: a picture's name must end in {', '.join(_PICTURES)}")
    pyplot = drawing.pyplot()
    pyplot.switch_backend("agg")
    with replacing(path) as draft:
        yield lambda figure: figure.savefig(draft, format=path.suffix[1:].lower(), dpi=120)
    pyplot.close("all")


def _run(file: ProblemFile, table: Path | None, picture: Path | None) -> None:
    _keep_apart([table, picture], file.path)
    with ExitStack() as outputs:
        out, save = table and outputs.enter_context(_table(table)), picture and outputs.enter_context(_picture(picture))
        run = file.simulate()
        if out:
            results.write_trajectory(out, run)
            out.flush()
        if save:
            save(run.plot(**file.labels))
    if str(table) not in _STANDARD_OUTPUT:
        report(outcome(file, run))


def demo(arguments: Namespace) -> None:
    """run a bundled example's closed loop, and print the outcome"""
    _run(examples.load(arguments.name), None, arguments.plot)


def examples_(arguments: Namespace) -> None:
    """list the bundled examples, or copy one as a start"""
    if arguments.name is None:
        if arguments.out is not None:
            raise ValueError(f"--out needs the NAME of an example: {', '.join(examples.NAMES)}")
        for name in examples.NAMES:
            say(f"{name:<19}{examples.load(name).description}")
        report("\nCopy one with: hjctl examples NAME --out my_problem.toml")
        return
    text = examples.path(arguments.name).read_text(encoding="utf-8")
    if arguments.out is None:
        write_utf8(text)
    elif arguments.out.exists():
        raise FileError(f"{arguments.out}: it exists already; choose another name")
    else:
        write_texts({arguments.out: text})
        say(f"Wrote {arguments.out}")


def simulate(arguments: Namespace) -> None:
    """run the file's closed loop, and print the outcome"""
    _run(_load(arguments.file), arguments.out, arguments.plot)


def _columns(file: ProblemFile, n: int, others: list[str]) -> Columns:
    states = results.numbered("x", n)
    labels = dict(zip(states, file.labels.get("states", ()), strict=False))
    if file.filter is not None:
        labels.update(zip(others, file.labels.get("controls", ()), strict=False))
    return Columns(states + others, labels)


def solve(arguments: Namespace) -> None:
    """the value, gradient, control and gap at each row of a table, as CSV"""
    file = _load(arguments.file)
    _keep_apart([arguments.out], file.path, Path(arguments.points))
    mark = {"point": ".", "comma": ",", None: None}[arguments.decimal]
    if (guard := file.filter) is not None:
        if arguments.t is not None:
            raise ValueError("--t does not serve a filter, whose table has the columns wanted1 ... in its place")
        columns = _columns(file, guard.dim, results.numbered("wanted", guard.control_dim))
        with read_points(arguments.points, columns, mark) as pieces, _table(arguments.out) as out:
            results.write_filtered(out, guard, pieces)
        return
    problem = problem_of(file)
    if arguments.t is not None:
        checks.number("--t", arguments.t, least=0)
        model_of(problem).plan_length("--t", arguments.t)
    columns = _columns(file, problem.dim, ["t"] * (arguments.t is None))
    with read_points(arguments.points, columns, mark) as pieces, _table(arguments.out) as out:
        results.write_solutions(out, problem, arguments.points, pieces, arguments.t)


def plot_(arguments: Namespace) -> None:
    """draw the value on a two-dimensional slice, the reachable sets, or a filter's safe set"""
    file, t = _load(arguments.file), arguments.t
    require_two_states(n := (file.filter or problem_of(file)).dim)
    if arguments.axes and not 1 <= min(arguments.axes) < max(arguments.axes) <= n:
        raise ValueError(f"--axes must be two different states from 1 to {n}")
    axes = [axis - 1 for axis in arguments.axes or (1, 2)]
    if not (arguments.axes or arguments.at or arguments.extent or file.filter):
        axes = roomy_axes(problem_of(file))
    options = {"axes": axes, "at": arguments.at, "points": arguments.points, "states": file.labels.get("states")}
    if file.filter is not None:
        if t is not None or arguments.reach:
            raise ValueError("--t and --reach do not serve a filter, whose safe set holds for all time")
        with _picture(arguments.out) as save:
            save(plot.safe_set(file.filter, arguments.extent, **options))
        say(f"Wrote {arguments.out}")
        return
    problem = problem_of(file)
    if t is not None and arguments.reach:
        raise ValueError("--reach has times of its own: leave out --t")
    if t is None:
        t = 1.0 if file.controller is None else file.controller.horizon / 4
        if (dt := model_of(problem).dt) is not None:
            t = max(round(t / dt), 1) * dt
    with _picture(arguments.out) as save:
        extent = arguments.extent or fitted_extent(file, axes)
        draw = plot.reachable_sets if arguments.reach else plot.value_slice
        save(draw(problem, arguments.reach or t, extent, **options))
    say(f"Wrote {arguments.out}")


def figures(arguments: Namespace) -> None:
    """redraw the five figures of Darbon and Osher's paper"""
    drawing.pyplot()
    arguments.out.mkdir(parents=True, exist_ok=True)
    with ExitStack() as outputs:
        for number in range(1, 6):
            outputs.enter_context(_picture(arguments.out / f"figure{number}.png"))(plot.paper_figure(number))
    say(f"Wrote figure1.png to figure5.png in {arguments.out}")


def export(arguments: Namespace) -> int:
    """write the controller as self-contained C"""
    file = _load(arguments.file)
    used = [
        feature for feature, key in (("preview", "preview"), ("disturbance", "measured")) if file.simulation.get(key)
    ]
    written = controller_of(file).export(
        arguments.out,
        ("controller" if file.filter is None else "guard") if arguments.name is None else arguments.name,
        arguments.precision,
        layout=arguments.layout,
        adjustable=[*arguments.adjustable, *used],
    )
    say("Wrote " + ", ".join(map(str, written.files)))
    if not arguments.check:
        return 0
    target, duration = file.simulation.get("reference"), file.simulation.get("duration") or None
    target = target.values[-1] if isinstance(target, Schedule) else target
    law, x0 = law_of(written.controller).serving(frozenset(written.adjustable)), file.simulation.get("x0")
    comparison: embed.Comparison | embed.FilterComparison
    if isinstance(written, embed.FilterExport):
        comparison = compare_filter(law, written, x0, duration, None, draws=True)
    else:
        comparison = compare(law, written, x0, duration, target, draws=True)
    report(comparison)
    return int(not comparison.passed)


def time(arguments: Namespace) -> None:
    """flash, RAM, stack and instructions a step, on an emulated ARM board; and whether a step fits its time"""
    file = _load(arguments.file)
    controller, run = controller_of(file), file.simulate() if file.simulation else None
    options = {name: getattr(arguments, name) for name in ("precision", "keep", "adjustable", "clock", "search")}
    if arguments.search is None and arguments.board.startswith("cortex"):
        options["search"] = SEARCH_STEPS
    report(embed.time_on_board(controller, arguments.board, run, **options))
