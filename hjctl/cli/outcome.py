"""A closed loop, in words."""

import textwrap

import numpy as np

from .. import _checks as checks
from .._checks import Array
from .._law import law_of
from ..files import ProblemFile
from ..files.problem_file import controller_of
from ..problem import model_of
from ..solution import Status
from ..trajectory import Trajectory

SETTLED = 0.01  # of each state's largest distance from the target
_SHOWN = 6  # rows of the table, and states in it


def _row(label: str, numbers: Array, scales: Array) -> str:
    """Rounding noise is printed as 0."""
    shown = np.where(np.abs(numbers) < 1e-9 * scales, 0, numbers)[:_SHOWN]
    return f"  {label:>8}" + "".join(f"{value:>11.4g}" for value in shown)


def _settling(run: Trajectory, error: Array) -> str:
    distance = np.abs(error)
    away = (distance > SETTLED * distance.max(axis=0) + 1e-9 * distance.max()).any(axis=1)
    if away[-1]:
        return f"at the end, some state is still off by over {SETTLED:.0%} of its largest error"
    settled = run.time[np.flatnonzero(away).max(initial=-1) + 1]
    return f"every state is within {SETTLED:.0%} of its largest error from time {settled:.4g} on"


def _ranges(run: Trajectory) -> str:
    extremes = np.column_stack([run.control.min(axis=0), run.control.max(axis=0)])
    extremes[np.abs(extremes) < 1e-9 * np.abs(extremes).max(axis=1, keepdims=True)] = 0
    words = []
    for k, pair in enumerate(extremes[:4], 1):
        low, high = (f"{value:z.3g}" for value in pair)
        words.append(f"u{k} = {low}" if low == high else f"u{k} from {low} to {high}")
    return ", ".join(words + ["..."] * (len(extremes) > 4))


def _violation(run: Trajectory) -> str:
    missed = int(np.count_nonzero(run.status == Status.INFEASIBLE))
    return f"the largest violation is {run.violation:.2g}" + f"; {missed} plans could not keep them" * (missed > 0)


def outcome(file: ProblemFile, run: Trajectory) -> str:
    model, n, count = law_of(controller_of(file)).model, run.state.shape[1], len(run.control)
    model = model if file.problem is None else model_of(file.problem)
    scales = np.abs(run.state).max(axis=0)
    lines = [*textwrap.wrap(file.description, 100), ""] if file.description else []
    more = f"   and {n - _SHOWN} more" if n > _SHOWN else ""
    lines.append(f"  {'time':>8}" + "".join(f"{f'x{k + 1}':>11}" for k in range(min(n, _SHOWN))) + more)
    for k in np.unique(np.linspace(0, count, _SHOWN).round().astype(int)):
        lines.append(_row(f"{run.time[k]:.4g}", run.state[k], scales))
    first, last = model.cost_about(run.state[[0, -1]], run.target[[0, -1]])
    if run.wanted is None:
        lines += ["", f"Cost:    {first:.4g} at the start, {last:.4g} at the end"]
    else:
        changed = (
            np.count_nonzero((run.control != model.parts.controls.project(run.wanted)).any(axis=1)) if count else 0
        )
        lines += ["", f"Filter:  it changed {changed} of {count} inputs, beyond putting them within the controls"]
    if count and model.aims_at_a_point:
        lines.append(f"Target:  {_settling(run, model.error(run.state, run.target))}")
    if run.violation is not None:
        lines.append(f"Limits:  {_violation(run)}")
    if count:
        lines.append(f"Control: {_ranges(run)}")
        certified = np.count_nonzero(~checks.unsolved(run.status))
        lines.append(
            f"Solves:  {certified} of {count} certified optimal; the largest duality gap is {run.gap.max():.1e}"
        )
    return "\n".join(lines)
