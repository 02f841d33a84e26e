"""The family with costs and limits along the way."""

from copy import copy
from functools import cached_property
from typing import Any

import numpy as np

from ... import _native
from ..._util import checks
from ..._util.checks import Array
from ...limits import RateLimit, row_count
from ...lq import LQ, built_lq, input_weight, weighs_rate
from ...solution import Solution
from ..guarantees import Duty, keeping_guard, steering_guard
from ..steady import SizedPlant, clean, unsettled_pole
from .base import FAR_LIMIT, STABLE_NEEDS, Model, Parts
from .contradictions import refuse_contradictions
from .hopf import HopfModel
from .plant import SampledModel
from .rest import Rest
from .terminal import RestingModel, TerminalModel


class StagedModel(SampledModel):
    in_loop = False
    _guard: _native.Guard | None = None

    @cached_property
    def step_size(self) -> int:
        n, m, parts = self.n, self.m, self.parts
        rows = sum(len(getattr(limit.set, "b", ())) or row_count(limit, n, m) for limit in parts.limits)
        order = n + m * (self.rated or weighs_rate(parts.cost))
        if order > checks.MAX_DIM:
            raise ValueError(
                f"the last input counts among the states where its change has a cost or a limit, and {n} + {m} is over"
                f" the limit of {checks.MAX_DIM}"
            )
        return 8 * (rows + len(getattr(parts.controls, "b", ())) + m) + 2 * (order + m) ** 2

    @property
    def rated(self) -> bool:
        return any(isinstance(limit, RateLimit) for limit in self.parts.limits)

    @property
    def center(self) -> Array:
        """A filter has none of its own, and takes a state well inside its limits."""
        return self.parts.tubes.inside if self.duty == "filters" else super().center

    def _kernel(self, steps: int, samples: int) -> _native.Problem:
        alone = self.duty in ("steers", "filters")  # its own solver is not used
        kernel = super()._kernel(0 if alone else steps, samples)
        if self.parts.robust and not alone:
            kernel.add_tightening(self.parts.tubes.tightening(steps))
        if self.duty is not None:
            kernel.add_guard(self.duty, self._guard)
        return kernel

    def _steering(self) -> tuple[_native.Problem, Array]:
        raise ValueError(STABLE_NEEDS)

    def guarded(self, duty: Duty, steps: int) -> Model:
        parts, model = self.parts, copy(self)
        for index, limit in enumerate(() if duty == "follows" else parts.limits):
            if limit.soft is not None:
                raise ValueError(f"limits[{index}] is soft, but a guarantee is of hard limits alone")
        if duty == "steers":
            host, cost_root = self._steering()
            model._guard = steering_guard(parts.system, host, cost_root, steps)
        else:
            model._guard = keeping_guard(parts.tubes, steps, parts.controls if duty == "filters" else None)
        model.duty = duty
        model.kernel = model._kernel(0, 0)
        return model

    def holds(self, offset: Array, solution: Solution, target: Array) -> bool:
        if self.parts.running_cost is None and not isinstance(self.parts.cost, LQ):
            return super().holds(offset, solution, target)
        return bool(self.cost_about(solution.terminal_state, target) <= 4 * self.cost_about(target + offset, target))

    def _motion(self, holding: Array | None) -> _native.Dynamics:
        plant = self.plant
        return _native.Dynamics(plant.transition, plant.inputs(1)[0], self.dt, plant.drift, holding, self.in_loop)


class LQModel(StagedModel):
    has_one_optimum = True

    def __init__(self, parts: Parts, cost: LQ) -> None:
        self.cost, self.built = cost, built_lq(cost, parts.n, parts.m)
        super().__init__(parts)

    def for_loop(self, steps: int, near_steps: int, ends: bool) -> Model:
        whole = self.cost.terminal is not None or len(self.rows) in (0, self.n)
        return self if whole else AimedLQModel(self.parts, self.cost)

    def _steering(self) -> tuple[_native.Problem, Array]:
        return super()._steering() if self.cost.terminal is not None else (self.kernel, self.built.state_root)

    @property
    def follows_holding(self) -> bool:
        return self.cost.input_center is None

    @cached_property
    def rows(self) -> Array:
        """That of Q, or else of the terminal weight."""
        root = self.built.state_root if self.cost.Q.any() else self.built.final_root
        return np.asarray(root[root.any(axis=1)])

    @cached_property
    def sized(self) -> SizedPlant:
        ranges = input_weight(self.cost, self.m).diagonal() ** -0.5
        return SizedPlant(self.plant.transition, self.plant.inputs(1)[0], ranges)

    @cached_property
    def holding(self) -> Array | None:
        return self.sized.nearest_steady(self.rows, self.plant.drift)[1] if self.follows_holding else None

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
                f" stabilise the mode with the sampled pole {unsettled_pole(self.sized)}, and Q weighs it. Give"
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
        return (0.5 * np.square(self.error(x, target) @ self.rows.T)).sum(axis=-1)

    def run_cost(self, state: Array, control: Array, target: Array, dt: float) -> float:
        return float(self.cost_about(state, target).sum())

    def useful_ranges(self) -> Array:
        """An input with no limit is sized like those with one, by its weight."""
        lower, upper = self.parts.control_limits
        ranges, limited = super().useful_ranges(), np.minimum(np.abs(lower), np.abs(upper)) < FAR_LIMIT
        return np.where(
            limited, ranges, self.sized.ranges * ((ranges / self.sized.ranges)[limited].max(initial=0) or 1)
        )

    def final_value(self, x: Array, target: Array) -> float:
        out = Solution(np.empty(()))
        _native.SolveBatch(self.kernel, _native.Settings(), x - (target - self.center), np.zeros(()), 0.0, out)(0, 1)
        return float(out.value)


class AimedLQModel(LQModel):
    """Riccati's weight sees states that Q does not. A loop takes their center from where the others can rest."""

    @cached_property
    def seen(self) -> Array:
        """The projector on the weighed states."""
        weighed = self.sized.weighed(self.rows)
        return np.asarray(self.sized.sizes[:, None] * clean(weighed.T @ weighed) / self.sized.sizes)

    @cached_property
    def aim(self) -> Array:
        steady = self.sized.nearest_steady(self.rows, self.plant.drift)[0]
        return np.asarray(steady + self.seen @ (np.eye(self.n, self.n + 1) - steady))

    def _aimed(self, shift: Array) -> Array:
        return np.asarray(shift - self.seen @ shift)

    def ramp(self) -> Array:
        """Each stage has the input that holds its own center."""
        ramp = super().ramp()
        assert ramp is not None
        ramp[:, self.n :] = 0
        return ramp


class LimitedModel(StagedModel, TerminalModel):
    """A terminal cost, with limits, a running cost or a drift."""

    @property
    def follows_holding(self) -> bool:
        return self.parts.running_cost is None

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
        if self.parts.running_cost is not None:
            return self
        if all(cost.definite for cost in self.parts.built_costs):
            return RatedModel(self.parts) if self.rated else self
        return LimitedRestingModel(self.parts, steps, near_steps, ends)

    def nearest_rest(self, target: Array) -> Array | None:
        plain = self.plant.drift is None and self.parts.running_cost is None
        return super().nearest_rest(target) if plain else None

    @property
    def has_one_optimum(self) -> bool:
        strict = self.parts.running_cost is not None or self.parts.built_costs[0].quadratic_gauge
        return strict and not self.kernel.several


class RatedModel(LimitedModel):
    """An input that cannot jump must be the holding one by the end of a plan, or a loop would overshoot."""

    in_loop = True


class LimitedRestingModel(LimitedModel, RestingModel):
    """A motion that dies away by itself is left free, but the inputs do not follow it."""

    in_loop = True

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
    if parts.robust:  # before its tubes are designed, which would name another cause
        refuse_contradictions(parts)
    if isinstance(parts.cost, LQ):
        model = LQModel(parts, parts.cost)
    else:
        model = LimitedHopfModel(parts) if parts.dynamics is None else LimitedModel(parts)
    if not parts.robust:
        refuse_contradictions(parts)
    return model
