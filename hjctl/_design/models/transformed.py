"""A model whose tables are in the inner coordinates of a badly conditioned plant."""

from functools import cached_property
from typing import Any

import numpy as np

from ... import _native
from ..._util.checks import Array
from ...lq import LQ
from ...solution import Solution
from ..coordinates import Coordinates
from ..guarantees import GuardRole
from .base import Model
from .parts import Parts


class TransformedModel(Model):
    """It passes each question on to the inner model. Its parts, its answers and its kernels' calls are the user's.

    Only the tables that a loop is built from, `ramp` and `disturbance_response`, stay in the inner coordinates.
    """

    coordinates: Coordinates

    def __init__(self, parts: Parts, inner: Model, coordinates: Coordinates) -> None:
        super().__init__(parts, inner.staged)
        self._inner, self.coordinates = inner, coordinates
        self.dt, self.delay, self.guard_role = inner.dt, inner.delay, inner.guard_role
        self.varying, self.discrete = inner.varying, inner.discrete
        self._longest, self.kernel = inner.kernel, inner.kernel.seen_through(coordinates.maps)

    def _outer_model(self, inner: Model) -> Model:
        return self if inner is self._inner else TransformedModel(self.parts, inner, self.coordinates)

    def _outer_kernel(self, kernel: _native.Problem) -> _native.Problem:
        if (longest := self._inner.kernel) is not self._longest:
            self.kernel, self._longest = longest.seen_through(self.coordinates.maps), longest
        outer = self.kernel
        serves = kernel is longest and (outer.steps, outer.samples) == (kernel.steps, kernel.samples)
        return outer if serves else kernel.seen_through(self.coordinates.maps)

    def _inner_pair(self, x: Array, target: Array) -> tuple[Array, Array]:
        return self.coordinates.to_inner(x), self.coordinates.to_inner(target, stated=True)

    @property
    def inner(self) -> Model:
        return self._inner

    @property
    def center(self) -> Array:
        if self.guard_role == "filters_input":
            return self.analytic_center
        if not isinstance(cost := self.parts.cost, LQ):
            return self.parts.built_costs[0].center
        return np.zeros(self.n) if cost.center is None else cost.center.copy()

    @property
    def analytic_center(self) -> Array:
        return self.coordinates.to_user(self._inner.analytic_center)

    @cached_property
    def true_model(self) -> Model:
        return self._outer_model(self._inner.true_model)

    @property
    def disturbance_is_rate(self) -> bool:
        return self._inner.disturbance_is_rate

    @property
    def aims_at_a_point(self) -> bool:
        return self._inner.aims_at_a_point

    @property
    def has_one_optimum(self) -> bool:
        return self._inner.has_one_optimum

    def cost_about(self, x: Array, target: Array) -> Any:
        return self._inner.cost_about(*self._inner_pair(x, target))

    def wrapped(self, x: Array, target: Array) -> Array:
        """An angle is the same state in both coordinates."""
        return self._inner.wrapped(x, target)

    def final_value(self, x: Array, target: Array) -> float:
        return self._inner.final_value(*self._inner_pair(x, target))

    def violation(self, state: Array, control: Array) -> float | None:
        return self._inner.violation(self.coordinates.to_inner(state), control)

    def stabilises(self, offset: Array, solution: Solution, target: Array) -> bool:
        x, target = self._inner_pair(target + offset, target)
        gradient = self.coordinates.inner_rows(solution.gradient[None])[0]
        inner = Solution(gradient=gradient, terminal_state=self.coordinates.to_inner(solution.terminal_state))
        return self._inner.stabilises(x - target, inner, target)

    def run_cost(self, state: Array, control: Array, target: Array, dt: float) -> float:
        state, target = self._inner_pair(state, target)
        return self._inner.run_cost(state, control, target, dt)

    def useful_ranges(self) -> Array:
        return self._inner.useful_ranges()

    def for_loop(self, steps: int, near_steps: int, ends: bool) -> Model:
        return self._outer_model(self._inner.for_loop(steps, near_steps, ends))

    def guarded(self, guard_role: GuardRole, steps: int) -> Model:
        return self._outer_model(self._inner.guarded(guard_role, steps))

    def ramp(self) -> Array | None:
        return self._inner.ramp()

    def disturbance_response(self, sensed: Array | None = None) -> Array:
        return self._inner.disturbance_response(None if sensed is None else self.coordinates.inner_rows(sensed))

    def nearest_equilibrium(self, target: Array) -> Array | None:
        nearest = self._inner.nearest_equilibrium(self.coordinates.to_inner(target, stated=True))
        return None if nearest is None else self.coordinates.to_user(nearest)

    def plan_length(self, name: str, t: Array | float) -> int:
        return self._inner.plan_length(name, t)

    def kernel_for(self, steps: int, start: float = 0.0) -> _native.Problem:
        return self._outer_kernel(self._inner.kernel_for(steps, start))

    def kernel_for_law(self, steps: int, recedes: bool) -> _native.Problem:
        return self._outer_kernel(self._inner.kernel_for_law(steps, recedes))

    def kernel_for_search(self, horizon: float, start: float) -> tuple[_native.Problem, float]:
        kernel, horizon = self._inner.kernel_for_search(horizon, start)
        return self._outer_kernel(kernel), horizon

    def kernel_for_export(self, steps: int, start: float) -> _native.Problem:
        return self._outer_kernel(self._inner.kernel_for_export(steps, start))

    def rate(self, s: float, x: Array, u: Array) -> Array:
        return self.coordinates.to_user(self._inner.rate(s, self.coordinates.to_inner(x), u))

    def disturbance_gain(self, dt: float) -> Array:
        return self.coordinates.to_user(self._inner.disturbance_gain(dt).T).T

    def step_response(self, inputs: Array, steps: int, dt: float) -> Array:
        return np.asarray(np.abs(self.coordinates.basis.vectors) @ self._inner.step_response(inputs, steps, dt))

    def growth(self, steps: int) -> float:
        return self._inner.growth(steps)

    def equation(self, kernel: _native.Problem) -> str:
        return self._inner.equation(kernel)
