"""A linear plant with an LQ cost."""

from functools import cached_property
from typing import Any

import numpy as np

from ... import _native
from ..._util.checks import Array
from ...lq import LQ, built_lq, input_weight
from ...solution import Solution
from ..guarantees import tracking_guard
from ..steady import ScaledPlant, clean, unstabilisable_pole
from .base import Model
from .linear import LinearModel
from .parts import Parts
from .steady_qp import SteadyQp


class LQModel(LinearModel):
    """
    Attributes
    ----------
    in_loop
        Whether it serves a closed loop, and not the problem as it is stated.
    completes_target
        Whether the states with no weight in Q take their center from the steady state of the others. A loop needs
        that, since Riccati's terminal weight sees them.
    """

    has_one_optimum = True

    def __init__(self, parts: Parts, cost: LQ, *, in_loop: bool = False) -> None:
        self.cost, self.built, self.in_loop = cost, built_lq(cost, parts.n, parts.m), in_loop
        self.completes_target = in_loop and cost.terminal is None and 0 < len(self.cost_rows) < parts.n
        self._steady: SteadyQp | None = None
        super().__init__(parts, staged=True)

    def for_loop(self, steps: int, near_steps: int, ends: bool) -> Model:
        return LQModel(self.parts, self.cost, in_loop=True)

    def _tracking_guard(self, steps: int) -> _native.Guard | None:
        if self.cost.terminal is not None:
            return super()._tracking_guard(steps)
        return tracking_guard(self.parts.system, self.kernel, self.built.state_root, steps)

    @property
    def input_center_holds_plant(self) -> bool:
        return self.cost.input_center is None

    @cached_property
    def cost_rows(self) -> Array:
        """A root of Q, or else of the terminal weight."""
        root = self.built.state_root if self.cost.Q.any() else self.built.final_root
        return np.asarray(root[root.any(axis=1)])

    @cached_property
    def scaled(self) -> ScaledPlant:
        ranges = input_weight(self.cost, self.m).diagonal() ** -0.5
        return ScaledPlant(self.plant.transition, self.plant.inputs(1)[0], ranges)

    @cached_property
    def holding(self) -> Array | None:
        return (
            self.scaled.nearest_steady(self.cost_rows, self.plant.drift)[1] if self.input_center_holds_plant else None
        )

    @cached_property
    def _projector(self) -> Array:
        """Π, on the weighted states."""
        weighted = self.scaled.weighted_basis(self.cost_rows)
        return np.asarray(self.scaled.state_scales[:, None] * clean(weighted.T @ weighted) / self.scaled.state_scales)

    @cached_property
    def target_to_center(self) -> Array | None:
        """center = Π·target + (I − Π)·x_s, where x_s is the steady state nearest to the target."""
        if not self.completes_target:
            return None
        steady = self.scaled.nearest_steady(self.cost_rows, self.plant.drift)[0]
        return np.asarray(steady + self._projector @ (np.eye(self.n, self.n + 1) - steady))

    def _center_shift(self, shift: Array) -> Array:
        return np.asarray(shift - self._projector @ shift) if self.completes_target else super()._center_shift(shift)

    def ramp(self) -> Array | None:
        """Each stage has the input that holds its own center, so the inputs' part is 0."""
        if (ramp := super().ramp()) is not None:
            ramp[:, self.n :] = 0
        return ramp

    def _build(self, steps: int, samples: int) -> _native.Problem:
        (controls,), dynamics = self.parts.built_controls, self._built_dynamics(self.holding, rests=False)
        try:
            kernel = _native.Problem.lq(self.built, controls, self.parts.built_limits, dynamics, steps)
        except _native.BuildError as error:
            if error.args[0] != _native.unsupported:
                raise self.overflow(steps) from None
            raise ValueError(
                "cost has no default terminal weight, since Riccati's equation has no solution: the inputs cannot"
                f" stabilise the mode with the sampled pole {unstabilisable_pole(self.scaled)}, and Q weighs it. Give"
                " terminal=, or take that mode out of Q"
            ) from None
        if self.target_to_center is not None:
            kernel.add_target_to_center(self.target_to_center)
        if self.input_center_holds_plant and (self.in_loop or self.guard_role == "tracks"):
            if self._steady is None:
                completed = self.completes_target or len(self.cost_rows) == self.n
                self._steady = self._steady_qp(kernel, self.cost_rows, np.zeros((self.m, 0)), completed=completed)
            _native.add_steady_qp(kernel, self._steady if self.in_loop else self._steady.for_a_guard())
        return kernel

    @property
    def aims_at_a_point(self) -> bool:
        return len(self.cost_rows) == self.n

    def cost_about(self, x: Array, target: Array) -> Any:
        """The state's part of a sample's cost."""
        return (0.5 * np.square(self.error(x, target) @ self.cost_rows.T)).sum(axis=-1)

    def run_cost(self, state: Array, control: Array, target: Array, dt: float) -> float:
        return float(self.cost_about(state, target).sum())

    def useful_ranges(self) -> Array:
        """An input with no limit is sized like those with one, by its weight."""
        ranges, scales = super().useful_ranges(), self.scaled.input_scales
        limited = np.array(
            [not _native.is_no_limit(nearer) for nearer in np.abs(self.parts.control_limits).min(axis=0)]
        )
        return np.where(limited, ranges, scales * ((ranges / scales)[limited].max(initial=0) or 1))

    def final_value(self, x: Array, target: Array) -> float:
        out = Solution(np.empty(()))
        _native.SolveBatch(self.kernel, _native.Settings(), x - (target - self.center), np.zeros(()), 0.0, out)(0, 1)
        return float(out.value)
