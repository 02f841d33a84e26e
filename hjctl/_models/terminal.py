"""The family of linear dynamics with a cost on the final state."""

import math
from functools import cached_property

import numpy as np

from .. import _checks as checks
from .. import _native
from .._checks import Array
from ..dynamics import sampled
from .base import Model, Parts
from .rest import Design, Rest, find_rest
from .steady import SizedPlant, responses

MAX_STEPS = 100_000
MAX_TABLE = 2**26  # numbers
MAX_EXPORTED_TABLE = 2**22
SEARCH_STEPS = 4096  # how far min_time looks when it is given no horizon


class HorizonError(ValueError):
    """The tables of a horizon overflow."""


class TerminalModel(Model):
    """Its tables grow with the longest horizon, and with the clock where B varies."""

    dt: float

    def __init__(self, parts: Parts) -> None:
        super().__init__(parts)
        assert parts.dynamics is not None
        self.plant = sampled(parts.dynamics)
        self.dt, self.varying, self.discrete = self.plant.dt, self.plant.varying, self.plant.discrete
        self.max_steps = min(MAX_STEPS, MAX_TABLE // (self.n * self.m))
        self.kernel = self._build(0, 0)

    @cached_property
    def ranges(self) -> Array:
        """By which the kernel measures each input's energy."""
        return self._branch(self.parts.built_costs[0], None, 0, 0).ranges

    @cached_property
    def sized(self) -> SizedPlant:
        return SizedPlant(self.plant.transition, self.plant.inputs(1)[0], self.ranges)

    @cached_property
    def holdings(self) -> list[Array | None]:
        return [None if self.varying else self.sized.holding(cost.rows) for cost in self.parts.built_costs]

    def _branch(self, cost: _native.Cost, holding: Array | None, steps: int, samples: int) -> _native.Problem:
        (controls,), inputs = self.parts.built_controls, self.plant.inputs(max(samples, 2))
        try:
            return _native.Problem.terminal(cost, controls, self.plant.transition, inputs, holding, self.dt, steps)
        except _native.BuildError:
            raise HorizonError(
                f"a horizon of {steps * self.dt:g} overflows float64: the plant's unstable modes grow too much"
                " over it; shorten it, or stabilise the plant first"
            ) from None

    def _build(self, steps: int, samples: int) -> _native.Problem:
        """For horizons of `steps`, which end by sample `samples` if B varies."""
        pairs = zip(self.parts.built_costs, self.holdings, strict=True)
        return _native.chain([self._branch(cost, holding, steps, samples) for cost, holding in pairs], worst=False)

    def for_loop(self, steps: int, near_steps: int, ends: bool) -> Model:
        if all(cost.definite for cost in self.parts.built_costs):
            return self
        return RestingModel(self.parts, steps, near_steps, ends)

    def _free_directions(self, index: int) -> Array:
        """Along which a loop at rest on that target may go on moving."""
        return np.zeros((self.n, 0))

    def nearest_rest(self, target: Array) -> Array | None:
        found = []
        for index, cost in enumerate(self.parts.built_costs):
            center = cost.center + (target - self.center)
            if self.varying or not center.any():
                return None
            if (nearest := self.sized.nearest_rest(cost.rows, center, self._free_directions(index))) is None:
                return None
            found.append(nearest)
        return found[0]

    @property
    def has_one_optimum(self) -> bool:
        return self.kernel.by_newton and not self.kernel.several

    def plan_length(self, name: str, t: Array | float) -> int:
        t, dt, most = np.asarray(t), self.dt, self.max_steps
        checks.require_times(name, t)
        if t.max(initial=0) > (most + 0.5) * dt:
            raise ValueError(f"{name} is {t.max() / dt:.6g} steps of dt={dt:g}, over the limit of {most}")
        steps = np.rint(t / dt)
        if (uneven := np.abs(t / dt - steps) > 1e-6).any():
            index = checks.first_index(uneven)
            raise ValueError(f"{name} must be a multiple of dt={dt:g}, got {t[index]:.10g}{checks.place(index)}")
        return int(steps.max(initial=0))

    def kernel_for(self, steps: int, start: float = 0.0) -> _native.Problem:
        kernel, samples = self.kernel, self.plan_length("start", start) + steps if self.varying else 0
        if samples > self.max_steps:
            raise ValueError(f"B would be sampled for {samples} steps, over the limit of {self.max_steps}")
        if steps > kernel.steps or samples > kernel.samples:
            self.kernel = kernel = self._build(max(steps, kernel.steps), max(samples, kernel.samples))
        return kernel

    def kernel_for_search(self, horizon: float, start: float) -> tuple[_native.Problem, float]:
        if horizon < math.inf:
            steps = self.plan_length("horizon", math.floor(horizon / self.dt + 1e-6) * self.dt)
            return self.kernel_for(steps, start), steps * self.dt
        if self.varying:
            raise ValueError("horizon is needed where B is a function of time")
        steps = min(SEARCH_STEPS, self.max_steps)
        while True:
            try:
                return self.kernel_for(steps), steps * self.dt
            except HorizonError:  # an unstable plant is searched for as long as float64 can follow it
                steps //= 2

    def kernel_for_export(self, steps: int, start: float) -> _native.Problem:
        samples = steps + (round(start / self.dt) if self.varying else 0)
        most = min(self.max_steps, MAX_EXPORTED_TABLE // (self.n * self.m))
        if samples > most:
            raise ValueError(
                f"the horizon and duration need tables of {samples} steps, over an export's limit of {most}"
            )
        return self._build(steps, samples)

    def rate(self, s: float, x: Array, u: Array) -> Array:
        return np.asarray(self.plant.A @ x + self.plant.input_at(s) @ u)

    def push_gain(self, dt: float) -> Array:
        return dt * np.eye(self.n) if self.discrete else self.plant.exponential(dt, integrated=True)[:, self.n :]

    def effect(self, inputs: Array, steps: int, dt: float) -> Array:
        return responses(self.plant.transition, self.plant.inputs(1)[0] * inputs, steps)[0]

    def growth(self, steps: int) -> float:
        return float(np.abs(np.linalg.eigvals(self.plant.transition)).max() ** steps)

    def equation(self, kernel: _native.Problem) -> str:
        motion = "x[k+1] = A x[k] + B u[k]" if self.discrete else "dx/ds = A x + B u"
        return motion + f", with B tabulated until time {kernel.samples * self.dt:g}" * self.varying


class RestingModel(TerminalModel):
    """That of a loop whose cost leaves some states out, for a horizon of `steps`. See rest.py.

    If the horizon `ends`, the cost stands as it is until then.
    """

    def __init__(self, parts: Parts, steps: int, near_steps: int, ends: bool) -> None:
        self.steps, self.ends = steps, ends
        self.near_steps = max(near_steps, parts.n) if near_steps > 1 else 0
        super().__init__(parts)

    @cached_property
    def rests(self) -> list[Rest | None]:
        inputs = self.plant.inputs(max(self.steps, 2))
        strongest = np.take_along_axis(inputs, np.abs(inputs).argmax(axis=0)[None], axis=0)[0]
        plant = self.plant.transition, strongest, self.ranges
        return [
            None
            if cost.definite
            else find_rest(Design(*plant, cost.rows, self.steps, self.near_steps, not self.varying))
            for cost in self.parts.built_costs
        ]

    def _free_directions(self, index: int) -> Array:
        rest = self.rests[index]
        return super()._free_directions(index) if rest is None else rest.free

    def _chain(self, resting: bool, steps: int, samples: int) -> _native.Problem:
        branches = []
        for cost, holding, rest in zip(self.parts.built_costs, self.holdings, self.rests, strict=True):
            if rest is None:
                branches.append(self._branch(cost, holding, steps, samples))
                continue
            weighed = _native.Cost.quadratic(rest.weight, cost.center, cost.offset) if resting else cost
            branches.append(self._branch(weighed, rest.holding, steps, samples))
            branches[-1].add_rest(rest.aim, *map(np.ascontiguousarray, rest.motion))
        return _native.chain(branches, worst=False)

    def _build(self, steps: int, samples: int) -> _native.Problem:
        kernel = self._chain(not self.ends, steps, samples)
        if self.ends:
            kernel.rest_by(self._chain(True, steps, samples))
        return kernel
