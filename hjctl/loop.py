"""A controller while it runs."""

import math

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as checks
from . import _native
from ._checks import Array
from ._law import Law
from .solution import Solution, Status
from .trajectory import Trajectory


class Loop:
    """All that a controller carries from one sample to the next. `Controller.start` makes one.

    It mirrors an export call for call. A call that raises changes nothing.

    Attributes
    ----------
    solution : Solution or None
        All that the last step found, apart from its plan.
    """

    def __init__(self, law: Law, *, warns: bool = True) -> None:
        self.solution: Solution | None = None
        self._law, self._warns, self._warm = law, warns, law.cold_start()
        self._target: Array | None = None
        self._steps_on_target = 0

    def step(self, x: ArrayLike, time: float = 0.0) -> Array:
        """The control at state x and clock time `time`. It starts warm from the last step."""
        n, x = self._law.model.n, checks.real_array("x", x)
        if x.shape != (n,):
            checks.state("x", x, n)
        if not (isinstance(time, float) and 0 <= time < math.inf):
            time = checks.number("time", time, least=0)
        solution = self._law.feedback_until(time).step(x, time, self._target, self._warm)
        if solution.status != Status.SOLVED and (self._warns or not _native.answered[solution.status]):
            checks.require_finite("x", x)
            checks.report("x", np.asarray(solution.status, np.int32))
        if self._warns and (self._target is None or self._steps_on_target == self._law.steps > 0):
            self._law.check_rest(self._target, time if self._target is None else math.inf)
        self.solution, self._steps_on_target = solution, self._steps_on_target + 1
        return np.array(solution.control)

    def set_target(self, target: ArrayLike | None) -> None:
        """Moves the cost's center; None puts it back. With several targets, the first moves and the others follow."""
        target = None if target is None else checks.state("target", target, self._law.model.n).copy()
        if target is None or self._target is None or (target != self._target).any():
            self._target, self._steps_on_target = target, 0


def run_in_kernel(loop: Loop, run: Trajectory, hostile: bool, first: int, last: int) -> int:
    """Steps on the nominal plant, about the cost's own center. Returns `last`, or the first sample with no answer."""
    law = loop._law
    return law.feedback_until(float(run.time[last - 1])).run(run, law.dt, hostile, loop._warm, first, last)
