"""Results as CSV. Every number is written so that it reads back exactly."""

import re
import warnings
from collections.abc import Iterable
from typing import TextIO

import numpy as np

from .. import _native
from .._util import checks, progress
from .._util.checks import Array
from ..problem import Problem, model_of
from ..safety import SafetyFilter
from ..solution import ConvergenceWarning, Solution, Status
from ..trajectory import Trajectory
from .points import PIECE_CELLS, Piece
from .text import FileError

_WORDS = np.array([str(Status(code)) if code in list(Status) else "" for code in range(max(Status) + 1)])


def numbered(word: str, count: int) -> list[str]:
    return [f"{word}{k + 1}" for k in range(count)]


def _write_rows(out: TextIO, numbers: Array, *words: Iterable[object]) -> None:
    form = ",".join(["%r"] * numbers.shape[1] + ["%s"] * len(words)) + "\n"
    out.writelines([form % (*row, *rest) for row, *rest in zip((numbers + 0.0).tolist(), *words, strict=True)])


def write_trajectory(out: TextIO, run: Trajectory) -> None:
    """A row for each sample. The last state has no control."""
    (count, m), n = run.control.shape, run.state.shape[1]
    seen = {word: rows for word, rows in (("reading", run.reading), ("estimate", run.estimate)) if rows is not None}
    sampled = [run.time, run.state, *seen.values(), run.value]
    names = [name for word, rows in seen.items() for name in numbered(word, rows.shape[1])]
    wanted = [] if run.wanted is None else [run.wanted]
    inputs = [*numbered("wanted", m * len(wanted)), *numbered("control", m)]
    out.write(",".join(["time", *numbered("x", n), *names, "value", *inputs, "gap", "status"]) + "\n")
    size = max(PIECE_CELLS // (n + m), 1)
    with progress.bar(count, " rows") as advance:
        for first in range(0, count, size):
            rows = slice(first, min(first + size, count))
            numbers = np.column_stack([part[rows] for part in (*sampled, *wanted, run.control, run.gap)])
            _write_rows(out, numbers, _WORDS[run.status[rows]])
            advance(len(numbers))
    _write_rows(out, np.column_stack([part[-1:] for part in sampled]), ["," * (len(inputs) + 1)])


def write_solutions(out: TextIO, problem: Problem, name: str, pieces: Iterable[Piece], t: float | None) -> None:
    """Solves each piece of the file `name`, at the time `t` or else at its last column."""
    n, m, kernel = problem.dim, problem.control_dim, model_of(problem).kernel
    worst = _native.empty_solution(kernel, (), -1).disturbance
    several, game, q = kernel.several, worst is not None, np.size(worst)
    limited = bool(problem.limits)
    outputs = ["value", *numbered("gradient", n), *numbered("control", m), *numbered("disturbance", q * game), "gap"]
    outputs += ["violation"] * limited
    out.write(",".join([*numbered("x", n), "t", *outputs, "status", *["choice"] * several]) + "\n")
    total = unsolved = 0
    with progress.bar(None, " rows") as advance, warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # one warning at the end serves every piece
        for piece in pieces:
            count = len(piece.values)
            points = piece.values if t is None else np.column_stack([piece.values, np.full(count, t)])
            s = Solution(np.empty(count), np.empty((count, n)), np.empty((count, m)), None, np.empty(count))
            s.status, s.choice = np.empty(count, np.int32), np.empty(count, np.int32) if several else None
            s.disturbance = np.empty((count, q)) if game else None
            s.violation = np.empty(count) if limited else None
            try:
                problem.solve(points[:, :n], points[:, n], out=s)
            except ValueError as error:
                row = re.search(r" in row (\d+)", str(error))
                place = f"{piece.word} {piece.places[int(row[1])]}: " if row else ""
                raise FileError(f"{name}: {place}{str(error).replace(row[0], '') if row else error}") from None
            numbers = np.column_stack(
                [points, s.value, s.gradient, s.control, *[s.disturbance] * game, s.gap, *[s.violation] * limited]
            )
            _write_rows(out, numbers, _WORDS[s.status], *[s.choice] * several)
            total, unsolved = total + count, unsolved + int(np.count_nonzero(s.status))
            advance(count)
    if unsolved:
        cause = "stopped short of the tolerance" + ", or cannot keep the limits" * limited
        checks.warn(f"{unsolved} of {total} rows {cause}: see their status and gap")


def write_filtered(out: TextIO, guard: SafetyFilter, pieces: Iterable[Piece]) -> None:
    """Filters each row of a state and a wanted input. An unsafe state is an answer like any other."""
    n, m = guard.dim, guard.control_dim
    out.write(",".join([*numbered("x", n), *numbered("wanted", m), *numbered("control", m), "status"]) + "\n")
    with progress.bar(None, " rows") as advance, warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        for piece in pieces:
            solution = guard.solve(piece.values[:, :n], piece.values[:, n:])
            _write_rows(out, np.column_stack([piece.values, solution.control]), _WORDS[solution.status])
            advance(len(piece.values))
