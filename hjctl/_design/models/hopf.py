"""The family dx/ds = −β."""

import numpy as np

from ... import _native
from ..._util.checks import Array
from ...sets.base import alternatives, built_set
from .base import Model
from .parts import Parts


class HopfModel(Model):
    """Time is continuous, and no table depends on it."""

    same_units = True

    def __init__(self, parts: Parts, staged: bool) -> None:
        super().__init__(parts, staged)
        sets = parts.built_controls
        branches = [self._branch(cost, controls) for cost in parts.built_costs for controls in sets]
        if parts.disturbance is not None:
            branches[0].add_disturbance([built_set(member, self.n) for member in alternatives(parts.disturbance)])
        self.kernel = _native.chain(branches, worst=len(sets) > 1)

    def _branch(self, cost: _native.Cost, controls: _native.Set) -> _native.Problem:
        """Constraints are convex, so the best path is straight: it is one stage, and only its end is constrained."""
        running = self.parts.built_running_cost
        if self.staged:
            return _native.Problem.limited(cost, controls, running, self.parts.built_limits, None, 1)
        return _native.Problem.hopf(cost, controls, running)

    @property
    def has_one_optimum(self) -> bool:
        (cost, *_), parts = self.parts.built_costs, self.parts
        strict = parts.running_cost is not None or (cost.quadratic_gauge and cost.definite)
        return strict and not self.kernel.several and parts.disturbance is None

    def plan_length(self, name: str, t: Array | float) -> int:
        return -1

    def kernel_for(self, steps: int, start: float = 0.0) -> _native.Problem:
        return self.kernel

    def kernel_for_search(self, horizon: float, start: float) -> tuple[_native.Problem, float]:
        return self.kernel, horizon

    def kernel_for_export(self, steps: int, start: float) -> _native.Problem:
        return self.kernel

    def rate(self, s: float, x: Array, u: Array) -> Array:
        return -u

    def disturbance_gain(self, dt: float) -> Array:
        return dt * np.eye(self.n)

    def step_response(self, inputs: Array, steps: int, dt: float) -> Array:
        return inputs * steps * dt

    def growth(self, steps: int) -> float:
        return 1.0

    def equation(self, kernel: _native.Problem) -> str:
        return "dx/ds = -u" + " + d, with d hostile" * (self.parts.disturbance is not None)
