"""Runs a safety filter's export on the host, beside Python's filter."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._runtime.law import Law
from ..._util import checks, progress
from ..._util.checks import Array
from ...solution import Status
from ...trajectory import Trajectory
from .._files import Exported
from .check import STATE_TOLERANCE, mostly_agree, travels_of
from .failures import OUTSIDE, FailedLoop, Rerun, outside_controls, verdict
from .pilots import ACTS, EDGE_SHARES, Flight, changes, drawn_start, flight

LIMIT_TOLERANCE = 1e-4
CHANGE_TOLERANCE = 0.1


@dataclass(frozen=True)
class FilterComparison:
    """An exported filter against Python's, over whole closed loops.

    At the edge of the safe set the input jumps, so the two are compared by what they achieve.

    Attributes
    ----------
    violation : float
        The export's largest violation of a constraint, relative to the smallest one, in the loops that start safe.
    change_error : float
        How much more or less it changes the wanted inputs than Python does, in all, as a share.
    unsolved, failed : int
        Its steps that stopped short or found the state unsafe; and those with no answer, or outside the controls.
    passed : bool
        No step failed, the violation is below 1e-4, the change agrees to a tenth, and the reach to 1e-2.
    reach_error : float
        While the pilot holds one input: how much more or less far than Python it lets a state go, relative to that
        state's travel.
    failures : tuple of FailedLoop
        The loops that did not pass.
    """

    precision: str
    loops: int
    steps: int
    violation: float
    change_error: float
    unsolved: int
    failed: int
    passed: bool
    reach_error: float = 0.0
    failures: tuple[FailedLoop, ...] = ()

    def __str__(self) -> str:
        remedy = "use float64, or move the origin near the limits"
        outcome = "Passed: it keeps the limits." if self.passed else verdict(self.failures, self.precision, remedy)
        return (
            f"The {self.precision} filter against Python, over {self.steps} steps of {self.loops} closed"
            f" loop{'s' * (self.loops != 1)}:\n"
            f"  violation      {self.violation:.1e} of the smallest limit\n"
            f"  change         {self.change_error:.1e} of Python's, in all\n"
            f"  reach          {self.reach_error:.1e} of a state's travel\n"
            f"  {self.unsolved} steps stopped short or were unsafe, and {self.failed} failed\n"
            f"{outcome}"
        )


def _violation(law: Law, run: Trajectory) -> float:
    """Relative to the smallest constraint's scale, whichever was violated."""
    smallest = min((block.constraint_scales.min() for block in law.model.inner.parts.tubes.blocks), default=1.0)
    return float((run.violation or 0.0) / smallest)


class _Loop(NamedTuple):
    """One loop's part of a FilterComparison."""

    failure: FailedLoop | None
    if_blamed: FailedLoop  # for the change, which is judged over all the loops
    changes: tuple[float, float] = 0.0, 0.0  # the export's, and Python's
    errors: tuple[float, float] = 0.0, 0.0  # the violation, and the reach
    counts: tuple[int, int] = 0, 1  # of the steps unsolved, and failed


def _reach_errors(law: Law, run: Trajectory, flown: Flight, rounding: float) -> Array:
    ours, model = (each.state[: flown.held + 1] for each in (run, flown.run))
    errors = np.abs([ours.max(axis=0) - model.max(axis=0), ours.min(axis=0) - model.min(axis=0)]).max(axis=0)
    return np.asarray(errors / travels_of(law, flown.run.state, flown.run.control, rounding))


def _compare_loop(law: Law, export: Exported, index: int, flown: Flight) -> _Loop:
    model, rerun = flown.run, Rerun(index, flown.run, flown.setting)
    if isinstance(run := rerun.by_export(law, export), FailedLoop):
        return _Loop(run, run)
    starts_safe, outside = model.status[0] != Status.INFEASIBLE, outside_controls(law, run.control)
    violation = _violation(law, run) * starts_safe
    reach = _reach_errors(law, run, flown, float(np.finfo(export.precision).eps)) * starts_safe

    def failure(cause: str, sample: int | None = None) -> FailedLoop:
        return rerun.failure(cause, run.control, model.control, law.model.useful_ranges(), sample)

    found = None
    if outside.any():
        found = failure(OUTSIDE, int(outside.argmax()))
    elif violation > LIMIT_TOLERANCE:
        found = failure(f"it violates a limit by {run.violation:.3g}")
    elif reach.max() > STATE_TOLERANCE:
        found = failure(f"how far it lets x[{reach.argmax()}] go differs by {reach.max():.1e} of its travel")
    elif starts_safe and not mostly_agree(changes(law, run)[: flown.held], changes(law, model)[: flown.held] <= ACTS):
        found = failure("it changes an input that Python lets pass")
    return _Loop(
        found,
        failure("it changes the wanted inputs by more or less than Python does"),
        (float(changes(law, run).sum()), float(changes(law, model).sum())),
        (violation, float(reach.max())),
        (int(np.count_nonzero(run.status)), int(np.count_nonzero(outside))),
    )


def compare_filter(
    law: Law, export: Exported, x0: ArrayLike | None, duration: float | None, policy: Any, *, draws: bool = False
) -> FilterComparison:
    """See `FilterExport.check`. With `draws`, drawn loops of their own lengths follow those from x0."""
    duration = None if duration is None else checks.number("duration", duration, least=law.dt)
    given = np.zeros(0) if x0 is None else checks.states("x0", x0, law.model.n)
    plans = [(start, seed, duration) for seed, start in enumerate(given)]
    if x0 is None or draws:
        plans += [(drawn_start(law, seed), seed, duration if x0 is None else None) for seed in range(len(EDGE_SHARES))]
    loops, steps = [], 0
    with progress.bar(len(plans), " loops") as advance:
        for index, plan in enumerate(plans):
            loops.append(_compare_loop(law, export, index, flown := flight(law, *plan, policy)))
            steps += len(flown.run.control)
            advance(1)
    ours, wanted = np.sum([loop.changes for loop in loops], axis=0).tolist()
    violation, reach = np.max([loop.errors for loop in loops], axis=0).tolist()
    unsolved, failed = np.sum([loop.counts for loop in loops], axis=0).tolist()
    change, failures = abs(ours - wanted) / max(wanted, 1.0), tuple(loop.failure for loop in loops if loop.failure)
    if change > CHANGE_TOLERANCE and not failures:
        failures = (max(loops, key=lambda loop: abs(loop.changes[0] - loop.changes[1])).if_blamed,)
    figures = violation, change, unsolved, failed
    return FilterComparison(export.precision, len(loops), steps, *figures, not failures, reach, failures)
