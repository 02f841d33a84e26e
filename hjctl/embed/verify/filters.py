"""Runs a safety filter's export on the host, beside Python's filter."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._runtime.law import Law
from ..._util import checks, progress
from ...simulation import DivergedError, simulate
from ...solution import Status
from ...trajectory import Trajectory
from .._files import Exported
from .built import simulate_export
from .check import outside_controls
from .scenarios import drawn_states, reckless_setting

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
        No step failed, the violation is below 1e-4, and the change agrees to a tenth.
    """

    precision: str
    loops: int
    steps: int
    violation: float
    change_error: float
    unsolved: int
    failed: int
    passed: bool

    def __str__(self) -> str:
        verdict = (
            "Passed: it keeps the limits."
            if self.passed
            else "Failed: use float64, or move the origin near the limits."
        )
        return (
            f"The {self.precision} filter against Python, over {self.steps} steps of {self.loops} closed"
            f" loop{'s' * (self.loops != 1)}:\n"
            f"  violation      {self.violation:.1e} of the smallest limit\n"
            f"  change         {self.change_error:.1e} of Python's, in all\n"
            f"  {self.unsolved} steps stopped short or were unsafe, and {self.failed} failed\n"
            f"{verdict}"
        )


def _violation(law: Law, run: Trajectory) -> float:
    """Relative to the smallest constraint's scale, whichever was violated."""
    smallest = min((block.constraint_scales.min() for block in law.model.inner.parts.tubes.blocks), default=1.0)
    return float((run.violation or 0.0) / smallest)


def _change(law: Law, run: Trajectory) -> float:
    assert run.wanted is not None
    admitted = law.model.parts.controls.project(run.wanted)
    ranges = law.model.useful_ranges()
    return float(np.abs((run.control - admitted) / np.where(ranges > 0, ranges, 1.0)).sum())


def compare_filter(
    law: Law, export: Exported, x0: ArrayLike | None, duration: float | None, policy: Any
) -> FilterComparison:
    """See `FilterExport.check`."""
    duration = 4 * law.horizon if duration is None else checks.number("duration", duration, least=law.dt)
    states = drawn_states(law) if x0 is None else checks.states("x0", x0, law.model.n)
    changes, violation, steps, unsolved, failed = np.zeros(2), 0.0, 0, 0, 0
    with progress.bar(len(states), " loops") as advance:
        for seed, start in enumerate(states):
            setting = reckless_setting(law, seed)
            setting = setting if policy is None else replace(setting, policy=policy)
            model = simulate(law, start, duration, setting)
            steps += len(model.control)
            try:
                run = simulate_export(law, export, start, duration, setting)
            except DivergedError:
                failed += 1
                continue
            changes += _change(law, run), _change(law, model)
            if model.status[0] != Status.INFEASIBLE:
                violation = max(violation, _violation(law, run))
            unsolved += int(np.count_nonzero(run.status))
            failed += int(np.count_nonzero(outside_controls(law, run.control)))
            advance(1)
    change = float(abs(changes[0] - changes[1]) / max(changes[1], 1.0))
    passed = not failed and violation <= LIMIT_TOLERANCE and change <= CHANGE_TOLERANCE
    return FilterComparison(export.precision, len(states), steps, violation, change, unsolved, failed, passed)
