"""The family of linear dynamics with a cost on the final state."""

from functools import cached_property

import numpy as np

from ... import _native
from ..._util.checks import Array
from ..steady import SizedPlant
from .base import Model, Parts
from .plant import SampledModel
from .rest import Design, Rest, find_rest


class TerminalModel(SampledModel):
    @cached_property
    def ranges(self) -> Array:
        """By which the kernel measures each input's energy."""
        return TerminalModel._branch(self, self.parts.built_costs[0], None, 0, 0).ranges

    @cached_property
    def sized(self) -> SizedPlant:
        return SizedPlant(self.plant.transition, self.plant.inputs(1)[0], self.ranges)

    @cached_property
    def rows(self) -> Array:
        return self.parts.built_costs[0].rows

    @cached_property
    def holdings(self) -> list[Array | None]:
        return [None if self.varying else self.sized.holding(cost.rows) for cost in self.parts.built_costs]

    def _branch(self, cost: _native.Cost, holding: Array | None, steps: int, samples: int) -> _native.Problem:
        (controls,), inputs = self.parts.built_controls, self.plant.inputs(max(samples, 2))
        try:
            return _native.Problem.terminal(cost, controls, self.plant.transition, inputs, holding, self.dt, steps)
        except _native.BuildError:
            raise self.overflow(steps) from None

    def _build(self, steps: int, samples: int) -> _native.Problem:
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

    @property
    def aim(self) -> Array | None:
        return None if self.rests[0] is None else self.rests[0].aim

    def _free_directions(self, index: int) -> Array:
        rest = self.rests[index]
        return super()._free_directions(index) if rest is None else rest.free

    def _resting_branch(
        self, weighed: _native.Cost, cost: _native.Cost, rest: Rest, steps: int, samples: int
    ) -> _native.Problem:
        branch = self._branch(weighed, rest.holding, steps, samples)
        branch.add_rest(rest.aim, *map(np.ascontiguousarray, rest.motion))
        return branch

    def _chain(self, resting: bool, steps: int, samples: int) -> _native.Problem:
        branches = []
        for cost, holding, rest in zip(self.parts.built_costs, self.holdings, self.rests, strict=True):
            if rest is None:
                branches.append(self._branch(cost, holding, steps, samples))
                continue
            weighed = _native.Cost.quadratic(rest.weight, cost.center, cost.offset) if resting else cost
            branches.append(self._resting_branch(weighed, cost, rest, steps, samples))
        return _native.chain(branches, worst=False)

    def _build(self, steps: int, samples: int) -> _native.Problem:
        kernel = self._chain(not self.ends, steps, samples)
        if self.ends:
            kernel.rest_by(self._chain(True, steps, samples))
        return kernel
