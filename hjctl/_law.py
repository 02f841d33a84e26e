"""A feedback law as the kernels hold it. Simulation and export need no more of a controller than this."""

import math

import numpy as np

from . import _batch, _native
from . import _checks as checks
from ._checks import Array
from ._description import Description
from ._models import Model
from ._threads import spread
from .solution import Solution

MODES = ("finite", "receding", "min_time")


def _listed(state: Array) -> str:
    return f"[{', '.join(f'{value + 0.0:.12g}' for value in state)}]"


class Law:
    """See `Controller`, which has checked what does not depend on the model."""

    def __init__(
        self,
        model: Model,
        horizon: float,
        dt: float,
        mode: str,
        min_horizon: float,
        stretch: float,
        tol: float | None,
        max_iterations: int | None,
    ) -> None:
        self.horizon, self.dt, self.mode = horizon, dt, mode
        self.min_horizon, self.stretch, self.tol, self.max_iterations = min_horizon, stretch, tol, max_iterations
        self._settings = _batch.settings(tol=tol, max_iterations=max_iterations)
        model.kernel.require_served(self._settings, min_time=mode == "min_time")
        self._least_steps = model.plan_length("min_horizon", min_horizon)
        self.steps = model.plan_length("horizon", horizon)
        near_steps = self._least_steps if mode == "min_time" else self.steps
        self.model = model.for_loop(self.steps, near_steps, ends=mode == "finite")
        self.feedback = self._feedback(self.model.kernel_for(self.steps))
        self.center_unchecked, self._warned = True, False

    def check_rest(self, target: Array | None = None, time: float = math.inf) -> None:
        """Warns, once, if a loop that is to rest at the target by this time cannot. None is the cost's own center."""
        if self._warned or (target is None and not self.center_unchecked):
            return
        if self.mode == "finite" and time < self.horizon:
            return
        self.center_unchecked &= target is not None
        target = self.model.center if target is None else target
        if (nearest := self.model.nearest_rest(target)) is not None:
            self._warned, self.center_unchecked = True, False
            checks.warn(
                f"the target {_listed(target)} is no equilibrium of the plant, so the loop cannot rest there and may"
                f" end far from it; the nearest one is {_listed(nearest)}. Aim at that, or give a weight of 0 to the"
                " states that are to follow",
                UserWarning,
            )

    def _feedback(self, kernel: _native.Problem) -> _native.Feedback:
        mode = MODES.index(self.mode)
        return _native.Feedback(kernel, mode, self.horizon, self.min_horizon, self.stretch, self._settings)

    def last_start(self, time: float) -> float:
        """When a whole horizon would start, to end where the plan made at this time does."""
        step = int(time / self.dt + 0.5)
        if self.mode == "finite" and step < self.steps:
            step = max(step + self._least_steps - self.steps, 0)
        return step * self.dt

    def feedback_until(self, time: float) -> _native.Feedback:
        """One whose tables serve every call up to this time."""
        feedback = self.feedback
        if self.model.varying:
            kernel = self.model.kernel_for(self.steps, self.last_start(time))
            if kernel is not feedback.problem:
                self.feedback = feedback = self._feedback(kernel)
        return feedback

    def solve_rows(self, x: Array, time: Array, target: Array | None) -> Solution:
        """A cold solve at each row, whatever its status."""
        feedback = self.feedback_until(float(time.max(initial=0)))
        solution = _native.empty_solution(feedback.problem, x.shape[:-1], -1)
        spread(_native.ControlBatch(feedback, x, time, target, solution), x.size // self.model.n)
        return solution

    def cold_start(self) -> Array:
        return np.zeros(self.feedback.problem.warm_size)


class HasLaw(Description):
    """What can be simulated, exported and timed."""

    _law: Law


def law_of(controller: object) -> Law:
    if not isinstance(controller, HasLaw):
        raise TypeError(f"controller must be a Controller, got {controller!r:.60}")
    return controller._law
