"""The family with costs and limits along the way."""

from functools import cached_property
from typing import Any

import numpy as np

from .. import _checks as checks
from .. import _native
from .._checks import Array
from ..limits import intervals_of, joint_map
from ..lq import LQ, built_lq
from ..solution import Solution
from .base import Model, Parts
from .contradictions import refuse_contradictions
from .hopf import HopfModel
from .plant import SampledModel
from .rest import Rest
from .steady import SizedPlant, clean, unsettled_pole
from .terminal import RestingModel, TerminalModel

FAR_LIMIT = 1e8


class StagedModel(SampledModel):
    @cached_property
    def step_size(self) -> int:
        n, m = self.n, self.m
        rows = sum(len((intervals_of(limit, n, m) or [joint_map(limit, n, m)])[0]) for limit in self.parts.limits)
        return 8 * (rows + len(getattr(self.parts.controls, "b", ())) + m) + 2 * (n + m) ** 2

    def holds(self, offset: Array, solution: Solution, target: Array) -> bool:
        if self.parts.running_cost is None and not isinstance(self.parts.cost, LQ):
            return super().holds(offset, solution, target)
        return bool(self.cost_about(solution.terminal_state, target) <= 4 * self.cost_about(target + offset, target))

    def _motion(self, holding: Array | None) -> _native.Dynamics:
        return _native.Dynamics(self.plant.transition, self.plant.inputs(1)[0], self.dt, self.plant.drift, holding)


class LQModel(StagedModel):
    has_one_optimum = True

    def __init__(self, parts: Parts, cost: LQ, aim: Array | None = None) -> None:
        self.cost, self.built, self.aim = cost, built_lq(cost, parts.n, parts.m), aim
        super().__init__(parts)

    def for_loop(self, steps: int, near_steps: int, ends: bool) -> Model:
        """Riccati's weight sees states that Q does not. A loop takes their center from where the others can rest."""
        n = self.n
        if self.cost.terminal is not None or len(self.rows) in (0, n):
            return self
        steady, weighed = self.sized.nearest_steady(self.rows, self.plant.drift)[0], self.sized.weighed(self.rows)
        seen = self.sized.sizes[:, None] * clean(weighed.T @ weighed) / self.sized.sizes
        return LQModel(self.parts, self.cost, steady + seen @ (np.eye(n, n + 1) - steady))

    @cached_property
    def rows(self) -> Array:
        """The frame that says what is near the center: that of Q, or else of the terminal weight."""
        root = self.built.state_root if self.cost.Q.any() else self.built.final_root
        return np.asarray(root[root.any(axis=1)])

    @cached_property
    def sized(self) -> SizedPlant:
        ranges = checks.whole_matrix(self.cost.R, self.m).diagonal() ** -0.5
        return SizedPlant(self.plant.transition, self.plant.inputs(1)[0], ranges)

    @cached_property
    def holding(self) -> Array | None:
        return self.sized.nearest_steady(self.rows, self.plant.drift)[1] if self.cost.input_center is None else None

    def _build(self, steps: int, samples: int) -> _native.Problem:
        (controls,) = self.parts.built_controls
        try:
            kernel = _native.Problem.lq(
                self.built, controls, self.parts.built_limits, self._motion(self.holding), steps
            )
        except _native.BuildError as error:
            if error.args[0] != _native.unsupported:
                raise self.overflow(steps) from None
            raise ValueError(
                "cost has no default terminal weight, since Riccati's equation has no solution: the inputs cannot"
                f" stabilise the mode with the sampled pole {unsettled_pole(self.sized):.6g}, and Q weighs it. Give"
                " terminal=, or take that mode out of Q"
            ) from None
        if self.aim is not None:
            kernel.add_aim(self.aim)
        return kernel

    @property
    def aims_at_a_point(self) -> bool:
        return len(self.rows) == self.n

    def cost_about(self, x: Array, target: Array) -> Any:
        """The state's part of a sample's cost."""
        return (0.5 * np.square((x - target) @ self.rows.T)).sum(axis=-1)

    def run_cost(self, state: Array, control: Array, target: Array, dt: float) -> float:
        return float(self.cost_about(state, target).sum())

    def useful_ranges(self) -> Array:
        """An input with no limit is sized like those with one, by its weight."""
        lower, upper = self.limits()
        ranges, limited = super().useful_ranges(), np.minimum(np.abs(lower), np.abs(upper)) < FAR_LIMIT
        return np.where(
            limited, ranges, self.sized.ranges * ((ranges / self.sized.ranges)[limited].max(initial=0) or 1)
        )

    def final_value(self, x: Array, target: Array) -> float:
        out = Solution(np.empty(()))
        _native.SolveBatch(self.kernel, _native.Settings(), x - (target - self.center), np.zeros(()), 0.0, out)(0, 1)
        return float(out.value)


class LimitedModel(StagedModel, TerminalModel):
    """A terminal cost, with limits, a running cost or a drift."""

    def _with_drift(self, cost: _native.Cost, holding: Array) -> tuple[Array, Array]:
        """What the drift adds to the center; and the holding input of (center, 1)."""
        state, added = (part[:, -1] for part in self.sized.nearest_steady(cost.rows, self.plant.drift))
        return state, np.column_stack([holding, added])

    def _limited(self, cost: _native.Cost, holding: Array | None, steps: int) -> _native.Problem:
        (controls,), parts = self.parts.built_controls, self.parts
        try:
            motion = self._motion(holding)
            return _native.Problem.limited(cost, controls, parts.built_running_cost, parts.built_limits, motion, steps)
        except _native.BuildError:
            raise self.overflow(steps) from None

    def _branch(self, cost: _native.Cost, holding: Array | None, steps: int, samples: int) -> _native.Problem:
        return self._limited(cost, None if holding is None else self._with_drift(cost, holding)[1], steps)

    def for_loop(self, steps: int, near_steps: int, ends: bool) -> Model:
        if self.parts.running_cost is not None or all(cost.definite for cost in self.parts.built_costs):
            return self
        return LimitedRestingModel(self.parts, steps, near_steps, ends)

    def nearest_rest(self, target: Array) -> Array | None:
        plain = self.plant.drift is None and self.parts.running_cost is None
        return super().nearest_rest(target) if plain else None

    @property
    def has_one_optimum(self) -> bool:
        strict = self.parts.running_cost is not None or self.parts.built_costs[0].quadratic_gauge
        return strict and not self.kernel.several


class LimitedRestingModel(LimitedModel, RestingModel):
    """A motion that dies away by itself is left free, but the inputs do not follow it."""

    def _resting_branch(
        self, weighed: _native.Cost, cost: _native.Cost, rest: Rest, steps: int, samples: int
    ) -> _native.Problem:
        shift, holding = self._with_drift(cost, rest.holding)
        holding[:, -1] -= rest.holding @ shift
        branch = self._limited(weighed, holding, steps)
        branch.add_aim(np.column_stack([rest.aim, shift]))
        return branch


class LimitedHopfModel(HopfModel):
    """dx/ds = −β within limits. They are convex, so the best path is straight, and only its end is limited."""

    def _branch(self, cost: _native.Cost, controls: _native.Set) -> _native.Problem:
        return _native.Problem.limited(cost, controls, self.parts.built_running_cost, self.parts.built_limits, None, 1)


def staged_model(parts: Parts) -> Model:
    model: Model
    if isinstance(parts.cost, LQ):
        model = LQModel(parts, parts.cost)
    else:
        model = LimitedHopfModel(parts) if parts.dynamics is None else LimitedModel(parts)
    refuse_contradictions(parts)
    return model
