"""Runs an export on the host, in closed loop, beside the Python controller."""

import ctypes
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _checks as checks
from ... import _native, _progress
from ..._checks import Array
from ..._law import Law
from ...sets.base import alternatives
from ...simulation import simulate
from ...trajectory import Trajectory
from .._files import Written
from . import tools
from .scenarios import drawn_states

CONTROL_TOLERANCE = 1e-4
COST_TOLERANCE = 1e-3


@dataclass(frozen=True)
class Comparison:
    """The largest differences between an export and Python, over whole closed loops.

    Attributes
    ----------
    control_error, value_error : float
        At the states of the export's own loop: relative to the limits, and to the loop's largest cost.
    state_error, cost_error : float
        Between the two loops: in the states, relative to the largest distance from the target, and in
        the cost that each achieves.
    unsolved, failed : int
        The export's steps that stopped short of the tolerance; and those that gave no answer, or a
        control outside the limits.
    passed : bool
        No step failed, and the controls agree to 1e-4; or, as where the optimum is not unique, the values
        and the achieved costs agree to 1e-3. A game promises only its value.
    """

    precision: str
    loops: int
    steps: int
    control_error: float
    value_error: float
    state_error: float
    cost_error: float
    unsolved: int
    failed: int
    passed: bool

    def __str__(self) -> str:
        verdict = "Passed: the controls agree."
        if not self.passed:
            verdict = "Failed: use float64, or other units; for an unstable plant, a shorter horizon."
        elif self.control_error > CONTROL_TOLERANCE:
            verdict = "Passed: the costs agree. The controls differ at steps where the optimum is flat, or jumps."
        return (
            f"The {self.precision} export against Python, over {self.steps} steps of {self.loops} closed"
            f" loop{'s' * (self.loops != 1)}:\n"
            f"  control        {self.control_error:.1e} of the limits\n"
            f"  state          {self.state_error:.1e} of the largest distance from the target\n"
            f"  value          {self.value_error:.1e} of the largest cost\n"
            f"  achieved cost  {self.cost_error:.1e} of the largest cost\n"
            f"  {self.unsolved} steps stopped short of the tolerance, and {self.failed} failed\n"
            f"{verdict}"
        )


class _Built:
    """The export as a shared library."""

    def __init__(self, export: Written, folder: Path) -> None:
        name = export.name
        for path in (export.header, export.source):
            shutil.copy(path, folder)
        (folder / "_size.c").write_text(
            f'#include "{name}.h"\nint hjctl_size(void) {{ return sizeof({name}_controller); }}\n'
        )
        tools.run(
            [*tools.host_compiler(), "-O2", "-shared", "-fPIC", f"{name}.c", "_size.c", "-lm", "-o", "c.so"], folder
        )
        library = ctypes.CDLL(str(folder / "c.so"))
        real = ctypes.c_float if export.precision == "float32" else ctypes.c_double
        self.dtype, self.state = np.dtype(real), (ctypes.c_double * (library.hjctl_size() // 8 + 1))()
        calls = (library[f"{name}_{call}"] for call in ("init", "set_target", "step", "value"))
        self.init, self.set_target, self.step, self.value = calls
        self.step.argtypes, self.value.restype = [ctypes.c_void_p, ctypes.c_void_p, real, ctypes.c_void_p], real

    def loop(self, law: Law, model: Trajectory) -> tuple[Array, Array, Array, NDArray[np.int_]]:
        """The states, controls, values and statuses of a nominal loop like the model."""
        state, control = model.state.copy(), np.empty(model.control.shape, self.dtype)
        value, status = np.empty(len(control)), np.empty(len(control), int)
        feedback = law.feedback_until(float(model.time[max(len(control) - 1, 0)]))
        self.init(self.state)
        self.set_target(self.state, model.target[0].astype(self.dtype).ctypes)
        for k, time in enumerate(model.time[:-1]):
            x = state[k].astype(self.dtype)
            status[k] = self.step(self.state, x.ctypes.data, time, control[k].ctypes.data)
            value[k], state[k + 1] = self.value(self.state), state[k]
            feedback.hold(k, law.dt, state[k + 1], control[k].astype(float))
        return state, control.astype(float), value, status


def _achieved(law: Law, state: Array, control: Array, target: Array) -> float:
    problem = law.model.parts
    running = 0.0 if problem.running_cost is None else law.dt * problem.running_cost(control).sum()
    return float(law.model.cost_about(state[-1], target) + running)


def _differences(law: Law, built: _Built, model: Trajectory) -> list[float]:
    """The four errors, then the counts of steps, of unsolved ones and of failed ones."""
    problem, center = law.model.parts, model.target[0]
    state, control, value, status = built.loop(law, model)
    members = alternatives(problem.controls)
    limits = np.abs(model.limits).max(axis=0)
    outside = np.min([member.distance(control) for member in members], axis=0) > 1e-5 * limits.max()
    failed = ~_native.answered[status] | outside
    wanted = law.solve_rows(state[:-1], model.time[:-1], center)
    # A loop at rest on its target has no scale of its own: it gets that of one sample at a limit.
    nudged = np.zeros(law.model.n)
    law.feedback.hold(0, law.dt, nudged, limits)
    visited = np.vstack([model.state, center + nudged])
    costs = np.concatenate([law.model.cost_about(visited, center), model.value])
    achieved = [_achieved(law, *loop, center) for loop in ((state, control), (model.state, model.control))]
    scale = max(np.ptp(costs), np.abs(costs).max()) or 1.0
    return [
        (np.abs(control - wanted.control) / np.where(limits > 0, limits, 1)).max(),
        np.abs(value - wanted.value)[~failed].max(initial=0) / scale,
        np.abs(state - model.state).max() / (np.abs(visited - center).max() or 1.0),
        abs(achieved[0] - achieved[1]) / scale,
        len(status),
        np.count_nonzero(status[~failed]),
        np.count_nonzero(failed),
    ]


def compare(
    law: Law, export: Written, x0: ArrayLike | None, duration: float | None, target: ArrayLike | None
) -> Comparison:
    """See `Export.check`."""
    rows = []
    duration = export.duration if duration is None else checks.number("duration", duration, least=law.dt)
    target = None if target is None else checks.state("target", target, law.model.n)
    states = drawn_states(law, target) if x0 is None else checks.states("x0", x0, law.model.n)
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        _progress.bar(len(states), " loops") as advance,
        np.errstate(over="ignore"),
    ):
        built = _Built(export, Path(folder))
        for start in states:
            rows.append(_differences(law, built, simulate(law, start, duration or None, reference=target)))
            advance(1)
    table = np.array(rows)
    control, value, state, cost = table[:, :4].max(axis=0).tolist()
    steps, unsolved, failed = table[:, 4:].sum(axis=0).astype(int).tolist()
    costs_agree = value <= COST_TOLERANCE and (cost <= COST_TOLERANCE or law.model.parts.disturbance is not None)
    passed = not failed and (control <= CONTROL_TOLERANCE or costs_agree)
    return Comparison(export.precision, len(rows), steps, control, value, state, cost, unsolved, failed, passed)
