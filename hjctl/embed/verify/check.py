"""Runs an export on the host, in closed loop, beside the Python controller."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._runtime.law import Law
from ..._util import checks, progress
from ..._util.checks import Array
from ...loop import Loop
from ...lq import LQ
from ...simulation import DivergedError, simulate
from ...solution import Status
from ...trajectory import Trajectory
from .._files import Exported
from .failures import OUTSIDE, FailedLoop, Rerun, outside_controls, verdict
from .reach import pushed
from .scenarios import Scenario, Scenarios, least_samples, setting_of

CONTROL_TOLERANCE = 1e-4
STATE_TOLERANCE = 1e-2
COST_TOLERANCE = 1e-3
LAW_TOLERANCE = 1e-2  # of all that an input does in a loop, by which it may differ in all
ROUNDINGS = 4  # of a state, at the reading and at each sample of a delay
LAG = 2  # samples, and one in a hundred more, by which "min_time" may lead or lag: rounding decides a tie of times
TIE_SHARES = -1e-4, 1e-4, -1e-3, 1e-3  # by which a move is made larger, to put it on each side of such a tie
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
        No step failed, and in every loop the controls agree to 1e-4, or else the states to 1e-2 and the controls to
        1e-2 on average. Where the optimum need not be unique, it is enough that the states agree; or that the costs
        agree to 1e-3, and that each state which Python brings to the target gets there. A game promises only its value.
    differing : int
        The steps at which the controls differ by more than 1e-4.
    failures : tuple of FailedLoop
        The loops that did not pass.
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
    failures: tuple[FailedLoop, ...] = ()

    def __str__(self) -> str:
        differ = f"The controls differ by more than {CONTROL_TOLERANCE:g} in {self.differing} of {self.steps} steps"
        outcome = "Passed: the controls agree."
        if not self.passed:
            remedy = "use float64, or a shorter horizon; or put the origin of the states near the target"
            outcome = verdict(self.failures, self.precision, remedy)
        elif self.differing and self.state_error <= STATE_TOLERANCE:
            outcome = f"Passed: the loops agree. {differ}."
        elif self.differing:
            outcome = f"Passed: the costs agree. {differ}, where the optimum is flat, or jumps."
        return (
            f"The {self.precision} export against Python, over {self.steps} steps of {self.loops} closed"
            f" loop{'s' * (self.loops != 1)}:\n"
            f"  control        {self.control_error:.1e} of the range that the loops use\n"
            f"  state          {self.state_error:.1e} of its own travel\n"
            f"  value          {self.value_error:.1e} of the largest cost\n"
            f"  achieved cost  {self.cost_error:.1e} of the largest cost\n"
            f"  {self.unsolved} steps stopped short of the tolerance, and {self.failed} failed\n"
            f"{outcome}"
        )


class _Loop(NamedTuple):
    """One loop's part of a Comparison."""

    controls: Array  # their differences, at each step
    used: Array
    errors: tuple[float, float, float]  # of the value, the state and the cost
    counts: tuple[int, int]  # of the steps unsolved, and failed
    failure: FailedLoop | None


def _used_ranges(law: Law, model: Trajectory) -> Array:
    """Of each input, from where it rests. One that the loop leaves alone is sized like the others."""
    resting = law.feedback.step(model.target[0].copy(), 0.0, model.target[0].copy(), None).control
    used = np.maximum(np.abs(model.control - resting).max(axis=0), 1e-2 * np.abs(model.control).max(axis=0))
    ranges = law.model.useful_ranges()
    share = np.divide(used, ranges, out=np.zeros_like(used), where=ranges > 0).max() or 1.0
    return np.asarray(np.where(used > 1e-6 * share * ranges, used, share * ranges))


def travels_of(law: Law, state: Array, control: Array, rounding: float) -> Array:
    """Of each state. One that hardly moves is sized by the inputs, or by its own rounding.

    Rounding adds up over a delay, but that excuses no error at the scale of what the inputs can do.
    """
    model, moves = law.model, np.abs(control - control[-1])
    sizes = moves.max(axis=0)
    busy = np.divide(moves.sum(axis=0), sizes, out=np.ones_like(sizes), where=sizes > 0).max()
    effect = model.step_response(sizes, min(int(busy), law.steps if law.steps > 0 else len(moves)), law.dt)
    rounded = ROUNDINGS * rounding * np.abs(state).max(axis=0) / STATE_TOLERANCE
    delayed = np.minimum(model.delay * rounded, model.step_response(model.useful_ranges(), least_samples(law), law.dt))
    floor = np.maximum(LEAST_SHARE * effect, rounded + delayed)
    return np.asarray(np.maximum(np.maximum(np.ptp(state, axis=0), floor), np.finfo(np.float32).tiny ** 0.4))


def _deviations(state: Array, model: Array, lag: int) -> Array:
    """How far each state ever is from where the model has it within `lag` samples."""
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(model, [(lag, lag), (0, 0)], "edge"), 2 * lag + 1, axis=0)
    return np.asarray(np.abs(state - state.clip(windows.min(axis=-1), windows.max(axis=-1))).max(axis=0))


def _tied_loops(law: Law, scenario: Scenario) -> Iterator[Array]:
    """The states of Python's loop; and in "min_time", of those in which rounding decides a tie of times the other way.

    A plan with a sample to spare has another shape, which no lag explains. Scaling the start and the target about an
    equilibrium is like scaling the inputs' limits, so it moves every tie of the loop to the same side.
    """
    run = scenario.run
    yield run.state
    if law.mode == "min_time":
        ends = np.array([run.state[0], run.target[0]])
        rest = ends[1] if (nearest := law.model.nearest_equilibrium(ends[1])) is None else nearest
        for share in TIE_SHARES:
            start, target = ends + share * (ends - rest)
            with suppress(DivergedError):
                yield simulate(law, start, float(run.time[-1]), setting_of(law, target, scenario.sensor_offset)).state


def _state_errors(law: Law, state: Array, scenario: Scenario, travels: Array) -> Array:
    """As shares of the travels, from the first of the tied loops that agrees; or else from Python's own."""
    lag = (LAG + max(law.steps, 0) // 100) * (law.mode == "min_time")
    errors = (_deviations(state, tied, lag) / travels for tied in _tied_loops(law, scenario))
    if (own := next(errors)).max() <= STATE_TOLERANCE:
        return own
    return next((other for other in errors if other.max() <= STATE_TOLERANCE), own)


class _Wanted(NamedTuple):
    control: Array
    value: Array
    status: NDArray[np.int32]


def _wanted(law: Law, run: Trajectory, target: Array | None, rounding: float = 0.0) -> _Wanted:
    """Python's answers along the export's loop. One that remembers is told what the export applied.

    Each reading is off by about `rounding` of itself, in part always to one side.
    """
    readings = (run.state if run.reading is None else run.reading)[:-1]
    if rounding:
        readings = readings * (1 + rounding * np.random.default_rng(0).uniform(0, 2, readings.shape))
    if not law.remembers:
        solution = law.solve_rows(readings, run.time[:-1], target)
        return _Wanted(solution.control, solution.value, solution.status)
    loop = Loop(law, warns=False)
    wanted = _Wanted(np.empty_like(run.control), np.empty(len(run.control)), np.empty_like(run.status))
    loop.set_target(target)
    loop.set_applied(law.feedback.holding(run.state[0], target))
    for k, reading in enumerate(readings):
        wanted.control[k] = loop.step(reading, float(run.time[k]))
        assert loop.solution is not None
        wanted.value[k], wanted.status[k] = loop.solution.value, loop.solution.status
        loop.set_applied(run.control[k])
    return wanted


def mostly_agree(shares: Array, sure: NDArray[np.bool_]) -> bool:
    """Whether each input differs little in most of the samples at which it is sure, apart from a lead and a lag."""
    return bool((((shares > LAW_TOLERANCE) & sure).sum(axis=0) <= sure.sum(axis=0) / 2 + LAG).all())


def _follows_the_law(law: Law, run: Trajectory, scenario: Scenario, wanted: _Wanted, used: Array, eps: float) -> bool:
    """Whether the controls agree on average, apart from what rounding the readings does to Python's own.

    The states cannot show that: a plant that settles by itself goes much the same way under another law.
    """
    if not law.model.has_one_optimum:
        return True
    finished = (run.status != Status.ITERATION_LIMIT) & (wanted.status != Status.ITERATION_LIMIT)
    differences, sizes = np.abs(run.control - wanted.control), np.maximum(used, law.model.useful_ranges())
    if law.mode == "min_time":  # its law jumps, so only an input that stays at a bound is sure
        at_bound = (wanted.control == law.model.parts.control_limits[:, None]).any(axis=0)
        return mostly_agree(differences / sizes, at_bound & finished[:, None])
    # A final cost may be nearly flat in the first input, and a guard's margin for rounding follows the precision.
    is_sharp = isinstance(law.model.parts.cost, LQ) and law.model.guard_role is None
    slack = CONTROL_TOLERANCE * (sizes + 10 * np.abs(wanted.control)) if is_sharp else LAW_TOLERANCE * sizes
    errors = (differences - slack)[finished].clip(min=0).sum(axis=0)
    allowed = LAW_TOLERANCE * np.abs(wanted.control - wanted.control[-1]).sum(axis=0)
    if (errors > allowed).any():
        rounded = _wanted(law, run, scenario.target, ROUNDINGS * (1 + law.model.delay) * eps)
        allowed += np.abs(rounded.control - wanted.control).sum(axis=0)
    return bool((errors <= allowed).all())


def _compare_loop(law: Law, export: Exported, index: int, scenario: Scenario) -> _Loop:
    model, eps = scenario.run, float(np.finfo(export.precision).eps)
    rerun = Rerun(index, model, setting_of(law, scenario.target, scenario.sensor_offset), scenario.sensor_offset)
    used, travels = _used_ranges(law, model), travels_of(law, model.state, model.control, eps)
    if isinstance(run := rerun.by_export(law, export), FailedLoop):
        return _Loop(np.full(model.control.shape, np.inf), used, (np.inf, np.inf, np.inf), (0, 1), run)
    center, state, control, failed = model.target[0], run.state, run.control, outside_controls(law, run.control)
    short = checks.unsolved(run.status) & (run.status != Status.INFEASIBLE) & ~failed
    counts = int(np.count_nonzero(short)), int(np.count_nonzero(failed))
    wanted = _wanted(law, run, scenario.target)
    controls = np.abs(control - wanted.control)
    deviations = _state_errors(law, state, scenario, travels)
    # A loop at rest on its target has no cost of its own: it gets that of one sample of input.
    moved = pushed(law, used[None], 1) * (1 if law.steps >= 0 else law.dt / law.horizon)
    costs = np.concatenate([law.model.cost_about(np.vstack([model.state, center + moved]), center), model.value])
    scale = max(np.ptp(costs), np.abs(costs).max()) or 1.0
    values = np.abs(run.value[:-1] - wanted.value)[~failed].max(initial=0) / scale
    achieved = (law.model.run_cost(each.state, each.control, center, law.dt) for each in (run, model))
    cost = abs(next(achieved) - next(achieved)) / scale
    arrived, ours = (np.abs(law.model.error(end[-1], center)) / travels for end in (model.state, state))
    ends_alike = cost <= COST_TOLERANCE and (ours[arrived <= STATE_TOLERANCE] <= 2 * STATE_TOLERANCE).all()
    is_game = law.model.parts.disturbance is not None and law.model.parts.dynamics is None
    ties = not law.model.has_one_optimum and values <= COST_TOLERANCE and (ends_alike or is_game)
    cause, sample = None, None
    if failed.any():
        cause, sample = OUTSIDE, int(failed.argmax())
    elif not (ties or (controls <= CONTROL_TOLERANCE * used).all()):
        if not deviations.max() <= STATE_TOLERANCE:
            cause = f"x[{deviations.argmax()}] leaves Python's by {deviations.max():.1e} of its travel"
        elif not _follows_the_law(law, run, scenario, wanted, used, eps):
            cause = f"its controls keep differing from Python's by more than {LAW_TOLERANCE:.0%}"
    failure = None if cause is None else rerun.failure(cause, control, wanted.control, used, sample)
    return _Loop(controls, used, (values, deviations.max(), cost), counts, failure)


def _scenarios(
    law: Law, export: Exported, x0: ArrayLike | None, duration: float | None, target: ArrayLike | None, draws: bool
) -> Iterator[Scenario]:
    duration = None if duration is None else checks.number("duration", duration, least=law.dt)
    target = None if target is None else checks.state("target", target, law.model.n)
    drawing = given = Scenarios(law, target, duration, export.duration)
    if x0 is not None:
        yield from map(given.given, checks.states("x0", x0, law.model.n))
        drawing = Scenarios(law, target, None, export.duration) if draws else given
    if x0 is None or draws:
        yield from drawing.drawn()
    yield from drawing.misread()


def compare(
    law: Law,
    export: Exported,
    x0: ArrayLike | None,
    duration: float | None,
    target: ArrayLike | None,
    *,
    draws: bool = False,
) -> Comparison:
    """See `Export.check`. With `draws`, drawn loops of their own lengths follow those from x0."""
    loops = []
    with progress.bar(None, " loops") as advance, np.errstate(over="ignore", invalid="ignore"):
        for index, scenario in enumerate(_scenarios(law, export, x0, duration, target, draws)):
            loops.append(_compare_loop(law, export, index, scenario))
            advance(1)
    used = np.max([loop.used for loop in loops], axis=0)
    controls = (np.vstack([loop.controls for loop in loops]) / np.where(used > 0, used, 1)).max(axis=1)
    steps, control, differing = len(controls), float(controls.max()), int((controls > CONTROL_TOLERANCE).sum())
    value, state, cost = np.max([loop.errors for loop in loops], axis=0).tolist()
    unsolved, failed = np.sum([loop.counts for loop in loops], axis=0).tolist()
    failures = tuple(loop.failure for loop in loops if loop.failure is not None)
    figures = control, value, state, cost, unsolved, failed
    return Comparison(export.precision, len(loops), steps, *figures, not failures, differing, failures)
