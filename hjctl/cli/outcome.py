"""A closed loop, in words."""

import textwrap
import unicodedata
import warnings

import numpy as np

from .._runtime.law import law_of
from .._util import checks
from .._util.checks import Array
from .._util.labels import split_unit
from ..controller import Controller
from ..files import ProblemFile
from ..files.problem_file import controller_of
from ..files.results import numbered
from ..problem import model_of
from ..solution import ConvergenceWarning, Status
from ..trajectory import Trajectory
from .terminal import shown

SETTLED = 0.01  # of each state's largest distance from the target
_SHOWN = 6  # rows of the table, and states in it
_WIDTH, _LONGEST = 100, 24  # of a line, and of a name


def _short(name: str) -> str:
    return name if len(name) <= _LONGEST else name[: _LONGEST - 3] + "..."


def _width(text: str) -> int:
    """In a terminal's cells."""
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else not unicodedata.combining(c) for c in text)


def _table(run: Trajectory, names: list[str]) -> list[str]:
    """A few samples, with each unit under its name. Rounding noise is printed as 0."""
    samples = np.unique(np.linspace(0, len(run.control), _SHOWN).round().astype(int))
    columns, scales = [["time", "", *(f"{time:.4g}" for time in run.time[samples])]], np.abs(run.state).max(axis=0)
    for k, name in enumerate(names[:_SHOWN]):
        numbers = (f"{value if abs(value) >= 1e-9 * scales[k] else 0:z.4g}" for value in run.state[samples, k])
        columns.append([*map(_short, split_unit(name)), *numbers])
    widths = [10, *(max(11, *(_width(cell) + 2 for cell in column)) for column in columns[1:])]
    lines = [
        "".join(" " * (width - _width(cell)) + cell for cell, width in zip(row, widths, strict=True)).rstrip()
        for row in zip(*columns, strict=True)
    ]
    lines[0] += f"   and {len(names) - _SHOWN} more" * (len(names) > _SHOWN)
    return list(filter(None, lines))


def _minimum_time(controller: Controller, run: Trajectory) -> str | None:
    """None where the problem has no such thing, or the run has another target."""
    if (run.target != model_of(controller.problem).center).any():
        return None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", ConvergenceWarning)
            least = controller.problem.min_time(run.state[0], controller.horizon)
    except (ValueError, ConvergenceWarning):
        return None
    if np.isfinite(least):
        return f"the minimum time from the start to the target is {least:.4g}"
    return f"the minimum time is over the horizon of {controller.horizon:g}" if controller.mode == "min_time" else None


def _settling(run: Trajectory, error: Array) -> str:
    distance = np.abs(error)
    away = (distance > SETTLED * distance.max(axis=0) + 1e-9 * distance.max()).any(axis=1)
    if away[-1]:
        return f"at the end, some state is still off by over {SETTLED:.0%} of its largest error"
    settled = run.time[np.flatnonzero(away).max(initial=-1) + 1]
    return f"every state is within {SETTLED:.0%} of its largest error from time {settled:.4g} on"


def _ranges(run: Trajectory, names: list[str]) -> str:
    extremes = np.column_stack([run.control.min(axis=0), run.control.max(axis=0)])
    extremes[np.abs(extremes) < 1e-9 * np.abs(extremes).max(axis=1, keepdims=True)] = 0
    words = []
    for name, pair in zip(names, extremes[:4], strict=False):
        low, high = (f"{value:z.3g}" for value in pair)
        words.append(f"{name} = {low}" if low == high else f"{name} from {low} to {high}")
    words += ["..."] * (len(extremes) > 4)
    return line if len(line := ", ".join(words)) <= _WIDTH - 9 else f",\n{'':9}".join(words)


def _violation(run: Trajectory) -> str:
    infeasible = int(np.count_nonzero(run.status == Status.INFEASIBLE))
    kind, failures = " of a hard one" * bool(run.soft_violation), f"; {infeasible} plans could not keep them"
    return f"the largest violation{kind} is {run.violation:.2g}" + failures * (infeasible > 0)


def outcome(file: ProblemFile, run: Trajectory) -> str:
    model, n, count = law_of(controller_of(file)).model, run.state.shape[1], len(run.control)
    model = model if file.problem is None else model_of(file.problem)
    states, controls = (
        [shown(" ".join(name.split())) for name in file.labels.get(key) or numbered(letter, size)]
        for key, letter, size in (("states", "x", n), ("controls", "u", run.control.shape[1]))
    )
    lines = [*textwrap.wrap(shown(" ".join(file.description.split())), _WIDTH), ""] if file.description else []
    lines += _table(run, states)
    first, last = model.cost_about(run.state[[0, -1]], run.target[[0, -1]])
    if run.wanted is None:
        lines += [
            "",
            f"Cost:    {first:.4g} at the start, {last if abs(last) > 1e-18 * abs(first) else 0:.4g} at the end",
        ]
    else:
        changed = (
            np.count_nonzero((run.control != model.parts.controls.project(run.wanted)).any(axis=1)) if count else 0
        )
        lines += ["", f"Filter:  it changed {changed} of {count} inputs, beyond putting them within the controls"]
    if file.controller is not None and (fastest := _minimum_time(file.controller, run)):
        lines.append(f"Time:    {fastest}")
    if count and model.aims_at_a_point:
        lines.append(f"Target:  {_settling(run, model.error(run.state, run.target))}")
    if run.violation is not None:
        lines.append(f"Limits:  {_violation(run)}")
    if run.soft_violation is not None and (run.soft_violation or run.violation is None):
        title = "Limits:" * (run.violation is None)
        lines.append(f"{title:9}the largest violation of a soft one is {run.soft_violation:.2g}")
    if count:
        lines.append(f"Control: {_ranges(run, controls)}")
        certified = np.count_nonzero(~checks.unsolved(run.status))
        lines.append(
            f"Solves:  {certified} of {count} certified optimal; the largest duality gap is {run.gap.max():.1e}"
        )
    return "\n".join(lines)
