"""A linear plant with a cost on the final state: minimise J(x_K), or J(x_K) + dt·ΣL(uₖ) with a running cost."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ... import _native
from ..._util.checks import Array
from ..steady import ScaledPlant
from .base import Model
from .linear import LinearModel
from .parts import Parts
from .steady_qp import SteadyQp
from .steady_target import LoopData, SteadyTarget, ZeroDynamics, design_steady_target
from .zero_dynamics import uncontrollable_poles


class LoopHorizon(NamedTuple):
    """The arguments of `Model.for_loop`."""

    steps: int
    near_steps: int
    ends: bool


class TerminalModel(LinearModel):
    """The kernel is a chain of branches, one for each convex part of J. The least value counts.

    Attributes
    ----------
    loop
        Given for a closed loop whose plans must end at an equilibrium; None to solve the problem as it is stated.
    """

    def __init__(self, parts: Parts, staged: bool, loop: LoopHorizon | None = None) -> None:
        self.loop = loop
        self._steady_qps: dict[int, SteadyQp | None] = {}  # by branch
        super().__init__(parts, staged)

    def for_loop(self, steps: int, near_steps: int, ends: bool) -> Model:
        if self.parts.running_cost is not None:
            return self
        near_steps = max(near_steps, self.n) if near_steps > 1 else 0
        return TerminalModel(self.parts, self.staged, LoopHorizon(steps, near_steps, ends))

    @cached_property
    def scaled(self) -> ScaledPlant:
        """Each input has the range by which the kernel measures its energy."""
        ranges = self._terminal_branch(self.parts.built_costs[0], None, 0, 0).ranges
        return ScaledPlant(self.plant.transition, self.plant.inputs(1)[0], ranges)

    @cached_property
    def cost_rows(self) -> Array:
        return self.parts.built_costs[0].rows

    @cached_property
    def holdings(self) -> list[Array | None]:
        """For each branch, the matrix from its center to the input that holds the plant there."""
        return [None if self.varying else self.scaled.holding(cost.rows) for cost in self.parts.built_costs]

    @property
    def input_center_holds_plant(self) -> bool:
        return not self.varying and self.parts.running_cost is None

    @cached_property
    def steady_targets(self) -> list[SteadyTarget | None]:
        """For each branch, where a loop's plans end; or None, if the cost needs no change."""
        costs, loop = self.parts.built_costs, self.loop
        if loop is None:
            return [None] * len(costs)
        inputs = self.plant.inputs(max(loop.steps, 2))
        strongest = np.take_along_axis(inputs, np.abs(inputs).argmax(axis=0)[None], axis=0)[0]
        plant = self.plant.transition, strongest, self.scaled.input_scales
        targets = [
            None
            if cost.definite
            else design_steady_target(LoopData(*plant, cost.rows, loop.steps, loop.near_steps, not self.varying))
            for cost in costs
        ]
        return [each and self._settled(each, cost.rows) for each, cost in zip(targets, costs, strict=True)]

    def _settled(self, steady: SteadyTarget, rows: Array) -> SteadyTarget:
        """Where a plan's inputs cannot follow the zero dynamics, its center is where those end, if they do.

        A staged plan's never do. Among inputs that share a job, one that acts only one way may be off when it should
        follow. But a mode that no input moves has no end that is known ahead, so the inputs must follow that.
        """
        lower, upper = self.parts.control_limits
        shared = np.count_nonzero(lower < upper) > len(rows) and ((lower >= 0) | (upper <= 0)).any()
        settles = self.staged or (shared and not len(uncontrollable_poles(self.scaled.a, self.scaled.b)))
        if not (settles and steady.free_inputs.any() and self.scaled.holds_any_target(rows)):
            return steady
        center, holding = (part[:, :-1].copy() for part in self.scaled.nearest_steady(rows, None))
        no_inputs = ZeroDynamics(*steady.zero_dynamics[:-1], input=0 * steady.zero_dynamics.input)
        return replace(steady, target_to_center=center, holding=holding, zero_dynamics=no_inputs)

    @property
    def target_to_center(self) -> Array | None:
        return None if self.steady_targets[0] is None else self.steady_targets[0].target_to_center

    def _build(self, steps: int, samples: int) -> _native.Problem:
        """A finite horizon keeps the stated cost until it ends, and only then takes the weights that stop the plant."""
        ends = self.loop is not None and self.loop.ends and any(self.steady_targets)
        kernel = self._chain(steps, samples, stopping=not ends)
        if ends:
            kernel.add_resting_problem(self._chain(steps, samples, stopping=True))
        return kernel

    def _chain(self, steps: int, samples: int, *, stopping: bool) -> _native.Problem:
        branches = []
        for stated, holding, steady in zip(self.parts.built_costs, self.holdings, self.steady_targets, strict=True):
            cost = (
                _native.Cost.quadratic(steady.weight, stated.center, stated.offset) if steady and stopping else stated
            )
            holding = holding if steady is None else steady.holding
            if self.staged:
                assert holding is not None  # B is constant
                branches.append(self._staged_branch(cost, stated.rows, holding, steps, steady))
            else:
                branches.append(self._terminal_branch(cost, holding, steps, samples, steady))
        for index, branch in enumerate(branches if self.loop is not None and not self.varying else ()):
            if index not in self._steady_qps:
                self._steady_qps[index] = self._branch_steady_qp(branch, index)
            if (design := self._steady_qps[index]) is not None:
                _native.add_steady_qp(branch, design)
        return _native.chain(branches, worst=False)

    def _branch_steady_qp(self, branch: _native.Problem, index: int) -> SteadyQp | None:
        """Only a quadratic says which steady state is nearest. And among several targets, a moved one would pass for
        one that can be held."""
        costs, steady = self.parts.built_costs, self.steady_targets[index]
        inputs = np.zeros((self.m, 0)) if steady is None else steady.free_inputs
        design = self._steady_qp(branch, costs[index].rows, inputs, completed=not inputs.any())
        return design if len(costs) == 1 and costs[0].quadratic_gauge else design.sharing_only()

    def _terminal_branch(
        self, cost: _native.Cost, holding: Array | None, steps: int, samples: int, steady: SteadyTarget | None = None
    ) -> _native.Problem:
        (controls,), inputs = self.parts.built_controls, self.plant.inputs(max(samples, 2))
        try:
            branch = _native.Problem.terminal(cost, controls, self.plant.transition, inputs, holding, self.dt, steps)
        except _native.BuildError:
            raise self.overflow(steps) from None
        if steady is not None:
            branch.add_steady_target(steady.target_to_center, *map(np.ascontiguousarray, steady.zero_dynamics))
        return branch

    def _staged_branch(
        self, cost: _native.Cost, rows: Array, holding: Array, steps: int, steady: SteadyTarget | None
    ) -> _native.Problem:
        """Its maps take (center, 1), since a drift adds a constant."""
        (controls,), parts = self.parts.built_controls, self.parts
        state_shift, input_shift = (part[:, -1] for part in self.scaled.nearest_steady(rows, self.plant.drift))
        if steady is not None:  # the center moves by the state's shift, and the holding input follows the center
            input_shift = input_shift - holding @ state_shift
        dynamics = self._built_dynamics(np.column_stack([holding, input_shift]), rests=self.loop is not None)
        try:
            running = parts.built_running_cost
            branch = _native.Problem.limited(cost, controls, running, parts.built_limits, dynamics, steps)
        except _native.BuildError:
            raise self.overflow(steps) from None
        if steady is not None:
            branch.add_target_to_center(np.column_stack([steady.target_to_center, state_shift]))
        return branch

    def nearest_equilibrium(self, target: Array) -> Array | None:
        if self.varying or self.plant.drift is not None or self.parts.running_cost is not None:
            return None
        found = []
        for cost, steady in zip(self.parts.built_costs, self.steady_targets, strict=True):
            center = cost.center + (target - self.center)
            free = np.zeros((self.n, 0)) if steady is None else steady.free
            if not center.any() or (nearest := self.scaled.nearest_equilibrium(cost.rows, center, free)) is None:
                return None
            found.append(nearest)
        return found[0]

    @property
    def has_one_optimum(self) -> bool:
        strictly_convex = self.parts.running_cost is not None or self.parts.built_costs[0].quadratic_gauge
        return (strictly_convex if self.staged else self.kernel.by_newton) and not self.kernel.several
