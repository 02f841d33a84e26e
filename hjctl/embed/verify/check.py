"""Runs an export on the host, in closed loop, beside the Python controller."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._runtime.law import Law
from ..._util import checks, progress
from ..._util.checks import Array
from ...loop import Loop
from ...sets import Box
from ...sets.base import alternatives
from ...simulation import DivergedError, Setting, simulate
from ...solution import Status
from ...trajectory import Trajectory
from .._files import Exported
from .built import simulate_export
from .scenarios import drawn_states

CONTROL_TOLERANCE = 1e-4
STATE_TOLERANCE = 1e-2
COST_TOLERANCE = 1e-3
LAG = 2  # samples, and one in a hundred more, by which "min_time" may lead or lag: rounding decides a tie of times
LEAST_SHARE = 1e-3  # of what the loop's inputs could do, below which a state's own travel is no measure


@dataclass(frozen=True)
class Comparison:
    """The largest differences between an export and Python, over whole closed loops.

    Attributes
    ----------
    control_error, value_error : float
        At the states of the export's own loop: relative to the range over which the loops use each input, and to the
        loop's largest cost.
    state_error, cost_error : float
        Between the two loops: in each state, relative to its own travel, and in the cost that each achieves.
    unsolved, failed : int
        The export's steps that stopped short of the tolerance; and those that gave a control outside the limits, or no
        answer, which ends their loop.
    passed : bool
        No step failed, and in every loop the controls agree to 1e-4 or the states to 1e-2. Where the optimum need not
        be unique, it is enough that the costs agree to 1e-3, and that each state which Python brings to the target
        gets there. A game promises only its value.
    differing : int
        The steps at which the controls differ by more than 1e-4.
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
    differing: int = 0

    def __str__(self) -> str:
        differ = f"The controls differ by more than {CONTROL_TOLERANCE:g} in {self.differing} of {self.steps} steps"
        verdict = "Passed: the controls agree."
        if not self.passed:
            verdict = "Failed: use float64, or a shorter horizon; or put the origin of the states near the target."
        elif self.differing and self.state_error <= STATE_TOLERANCE:
            verdict = f"Passed: the loops agree. {differ}."
        elif self.differing:
            verdict = f"Passed: the costs agree. {differ}, where the optimum is flat, or jumps."
        return (
            f"The {self.precision} export against Python, over {self.steps} steps of {self.loops} closed"
            f" loop{'s' * (self.loops != 1)}:\n"
            f"  control        {self.control_error:.1e} of the range that the loops use\n"
            f"  state          {self.state_error:.1e} of its own travel\n"
            f"  value          {self.value_error:.1e} of the largest cost\n"
            f"  achieved cost  {self.cost_error:.1e} of the largest cost\n"
            f"  {self.unsolved} steps stopped short of the tolerance, and {self.failed} failed\n"
            f"{verdict}"
        )


class _Loop(NamedTuple):
    """One loop's part of a Comparison."""

    controls: Array  # their differences, at each step
    used: Array
    errors: tuple[float, float, float]  # of the value, the state and the cost
    counts: tuple[int, int]  # of the steps unsolved, and failed
    agrees: bool


def outside_controls(law: Law, control: Array) -> NDArray[np.bool_]:
    """An input that is fixed, and any set but a box, holds to within rounding."""
    inside = []
    for member in alternatives(law.model.parts.controls):
        if isinstance(member, Box):
            slack = 1e-6 * np.abs(np.where(member.lower == member.upper, member.lower, 0))
            inside.append(((member.lower - slack <= control) & (control <= member.upper + slack)).all(axis=1))
        else:
            inside.append(member.contains(control, 1e-4))
    return np.asarray(~np.any(inside, axis=0))


def _used_ranges(law: Law, model: Trajectory) -> Array:
    """Of each input, from where it rests. One that the loop leaves alone is sized like the others."""
    resting = law.feedback.step(model.target[0].copy(), 0.0, model.target[0].copy(), None).control
    used = np.maximum(np.abs(model.control - resting).max(axis=0), 1e-2 * np.abs(model.control).max(axis=0))
    ranges = law.model.useful_ranges()
    share = np.divide(used, ranges, out=np.zeros_like(used), where=ranges > 0).max() or 1.0
    return np.asarray(np.where(used > 1e-6 * share * ranges, used, share * ranges))


def _travels(law: Law, model: Trajectory, rounding: float) -> Array:
    """Of each state, to its target too. One that hardly moves is sized by the inputs, or by its own rounding."""
    visited, moves = np.vstack([model.state, model.target[0]]), np.abs(model.control - model.control[-1])
    sizes = moves.max(axis=0)
    busy = np.divide(moves.sum(axis=0), sizes, out=np.ones_like(sizes), where=sizes > 0).max()
    effect = law.model.step_response(sizes, min(int(busy), law.steps if law.steps > 0 else len(moves)), law.dt)
    floor = np.maximum(LEAST_SHARE * effect, 4 * rounding * np.abs(visited).max(axis=0) / STATE_TOLERANCE)
    return np.asarray(np.maximum(np.maximum(np.ptp(visited, axis=0), floor), np.finfo(np.float32).tiny ** 0.4))


def _deviations(state: Array, model: Array, lag: int) -> Array:
    """How far each state ever is from where the model has it within `lag` samples."""
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(model, [(lag, lag), (0, 0)], "edge"), 2 * lag + 1, axis=0)
    return np.asarray(np.abs(state - state.clip(windows.min(axis=-1), windows.max(axis=-1))).max(axis=0))


def _wanted(law: Law, run: Trajectory, target: Array | None) -> tuple[Array, Array]:
    """Python's controls and values along the export's loop. One that remembers is told what the export applied."""
    if not law.remembers:
        solution = law.solve_rows(run.state[:-1], run.time[:-1], target)
        return solution.control, solution.value
    loop, controls, values = Loop(law, warns=False), np.empty_like(run.control), np.empty(len(run.control))
    loop.set_target(target)
    loop.set_applied(law.feedback.holding(run.state[0], target))
    for k, reading in enumerate(law.reading_of(run.state[:-1])):
        controls[k] = loop.step(reading, float(run.time[k]))
        assert loop.solution is not None
        values[k] = loop.solution.value
        loop.set_applied(run.control[k])
    return controls, values


def _compare_loop(law: Law, export: Exported, x0: Array, duration: float | None, target: Array | None) -> _Loop:
    model = simulate(law, x0, duration, setting := Setting(reference=target))
    used, travels = _used_ranges(law, model), _travels(law, model, float(np.finfo(export.precision).eps))
    try:
        run = simulate_export(law, export, x0, duration, setting)
    except DivergedError:
        return _Loop(np.full(model.control.shape, np.inf), used, (np.inf, np.inf, np.inf), (0, 1), False)
    center, state, control, failed = model.target[0], run.state, run.control, outside_controls(law, run.control)
    short = checks.unsolved(run.status) & (run.status != Status.INFEASIBLE) & ~failed
    counts = int(np.count_nonzero(short)), int(np.count_nonzero(failed))
    wanted_control, wanted_value = _wanted(law, run, target)
    controls = np.abs(control - wanted_control)
    deviation = (
        _deviations(state, model.state, (LAG + max(law.steps, 0) // 100) * (law.mode == "min_time")) / travels
    ).max()
    # A loop at rest on its target has no cost of its own: it gets that of one sample of input.
    moved = np.zeros(law.model.n)
    law.feedback.problem.hold(0, law.dt, moved, used)
    costs = np.concatenate([law.model.cost_about(np.vstack([model.state, center + moved]), center), model.value])
    scale = max(np.ptp(costs), np.abs(costs).max()) or 1.0
    values = np.abs(run.value[:-1] - wanted_value)[~failed].max(initial=0) / scale
    achieved = (law.model.run_cost(each.state, each.control, center, law.dt) for each in (run, model))
    cost = abs(next(achieved) - next(achieved)) / scale
    arrived, ours = (np.abs(law.model.error(end[-1], center)) / travels for end in (model.state, state))
    ends_alike = cost <= COST_TOLERANCE and (ours[arrived <= STATE_TOLERANCE] <= 2 * STATE_TOLERANCE).all()
    ties = not law.model.has_one_optimum and values <= COST_TOLERANCE
    agrees = (controls <= CONTROL_TOLERANCE * used).all() or deviation <= STATE_TOLERANCE
    agrees = agrees or (
        ties and (ends_alike or (law.model.parts.disturbance is not None and law.model.parts.dynamics is None))
    )
    return _Loop(controls, used, (values, deviation, cost), counts, bool(agrees))


def compare(
    law: Law, export: Exported, x0: ArrayLike | None, duration: float | None, target: ArrayLike | None
) -> Comparison:
    """See `Export.check`."""
    loops = []
    duration = export.duration if duration is None else checks.number("duration", duration, least=law.dt)
    target = None if target is None else checks.state("target", target, law.model.n)
    states = drawn_states(law, target) if x0 is None else checks.states("x0", x0, law.model.n)
    with (
        progress.bar(len(states), " loops") as advance,
        np.errstate(over="ignore", invalid="ignore"),
    ):
        for start in states:
            loops.append(_compare_loop(law, export, start, duration or None, target))
            advance(1)
    used = np.max([loop.used for loop in loops], axis=0)
    controls = (np.vstack([loop.controls for loop in loops]) / np.where(used > 0, used, 1)).max(axis=1)
    steps, control, differing = len(controls), float(controls.max()), int((controls > CONTROL_TOLERANCE).sum())
    value, state, cost = np.max([loop.errors for loop in loops], axis=0).tolist()
    unsolved, failed = np.sum([loop.counts for loop in loops], axis=0).tolist()
    passed = not failed and all(loop.agrees for loop in loops)
    return Comparison(
        export.precision, len(loops), steps, control, value, state, cost, unsolved, failed, passed, differing
    )
