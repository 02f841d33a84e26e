"""What the models of a sampled plant x⁺ = Ax + Bu + drift share, whatever their cost."""

import math
from abc import abstractmethod
from copy import copy

import numpy as np

from ... import _native
from ..._util import checks
from ..._util.checks import Array
from ...dynamics import entry_matrix, sampled
from ...limits import angle_middles, row_count
from ...lq import LQ, weighs_rate
from ...sets import Box
from ...solution import Solution
from ..guarantees import GuardRole, filter_guard
from ..steady import ScaledPlant, step_responses
from .base import STABLE_NEEDS, Model
from .parts import Parts
from .steady_qp import SteadyData, SteadyQp, design_steady_qp

MAX_STEPS = 100_000
MAX_TABLE = 2**26  # numbers
MAX_EXPORTED_TABLE = 2**22
MAX_EXPORTED_IMPULSES = 2**14  # 64 KB in float32, which only buy speed
SEARCH_STEPS = 4096  # how far min_time looks when it is given no horizon


class HorizonError(ValueError):
    """The tables of a horizon overflow."""


def _stage_size(parts: Parts) -> int:
    """The numbers that the stage-wise kernel keeps for each step of the horizon."""
    n, m = parts.n, parts.m
    rows = sum(len(getattr(limit.set, "b", ())) or row_count(limit, n, m) for limit in parts.limits)
    order = n + m * (parts.rate_limited or weighs_rate(parts.cost))
    if order > checks.MAX_DIM:
        raise ValueError(
            f"the last input counts among the states where its change has a cost or a limit, and {n} + {m} is over"
            f" the limit of {checks.MAX_DIM}"
        )
    return 8 * (rows + len(getattr(parts.controls, "b", ())) + m) + 2 * (order + m) ** 2


class LinearModel(Model):
    """Its tables grow with the longest horizon, and with the clock where B varies."""

    dt: float
    _guard: _native.Guard | None = None

    def __init__(self, parts: Parts, staged: bool) -> None:
        super().__init__(parts, staged)
        assert parts.dynamics is not None
        self.dynamics, self.plant, self.delay = parts.dynamics, sampled(parts.dynamics), parts.dynamics.delay
        self.dt, self.varying, self.discrete = self.plant.dt, self.plant.varying, self.plant.discrete
        self.step_size = _stage_size(parts) if staged else self.n * self.m
        self.max_steps = min(MAX_STEPS, MAX_TABLE // self.step_size)
        self.kernel = self._kernel(0, 0)

    @abstractmethod
    def _build(self, steps: int, samples: int) -> _native.Problem:
        """For horizons of `steps`, which end by sample `samples` if B varies."""

    def _kernel(self, steps: int, samples: int) -> _native.Problem:
        """The cost's own tables; then the delay and the angles, the constraints' tightening, and the guard."""
        kernel = self._build(0 if self._guard_alone else steps, samples)
        if self.delay or self.dynamics.angles:
            middles = angle_middles(self.parts.limits, self.dynamics.angles, self.n, self.m)
            angles = np.array(list(middles | dict.fromkeys(self.dynamics.angles)), np.intc)
            kernel.add_delay_and_angles(self.delay, angles, np.array(list(middles.values())))
        if self.parts.robust and not self._guard_alone:
            kernel.add_tightening(self.parts.tubes.tightening(steps))
        if self.guard_role is not None:
            kernel.add_guard(self.guard_role, self._guard)
        return kernel

    def _built_dynamics(self, holding: Array | None, *, rests: bool) -> _native.Dynamics:
        """As in hjctl_dynamics."""
        plant = self.plant
        return _native.Dynamics(plant.transition, plant.inputs(1)[0], self.dt, plant.drift, holding, rests)

    def _steady_qp(self, branch: _native.Problem, cost_rows: Array, zero_inputs: Array, *, completed: bool) -> SteadyQp:
        """For a loop on this branch of the kernel. See `SteadyData`."""
        n, m, ranges = self.n, self.m, self.parts.control_ranges
        scales = np.where(self.scaled.input_scales > 0, self.scaled.input_scales, 1.0)
        rows, softness, intervals = _native.stage_rows(branch) if self.staged else (np.eye(m, n + m, n), np.zeros(m), m)
        in_set = np.arange(len(rows)) >= (intervals if self.staged or isinstance(self.parts.controls, Box) else 0)
        plant = self.plant.transition, self.plant.inputs(1)[0], scales, np.where(np.isfinite(ranges), ranges, scales)
        return design_steady_qp(SteadyData(*plant, zero_inputs, cost_rows, rows, softness, in_set), completed=completed)

    @property
    def _guard_alone(self) -> bool:
        """Whether the guard makes the whole plan, so that the cost's own solver needs no tables."""
        return self.guard_role in ("tracks", "filters_input")

    def _tracking_guard(self, steps: int) -> _native.Guard | None:
        raise ValueError(STABLE_NEEDS)

    def guarded(self, guard_role: GuardRole, steps: int) -> Model:
        parts, model = self.parts, copy(self)
        for index, limit in enumerate(() if guard_role == "filters_law" else parts.limits):
            if limit.soft is not None:
                raise ValueError(f"limits[{index}] is soft, but a guarantee is of hard limits alone")
        if guard_role == "tracks":
            model._guard = self._tracking_guard(steps)
        else:
            model._guard = filter_guard(parts.tubes, steps, parts.controls if guard_role == "filters_input" else None)
        model.guard_role = guard_role
        model.kernel = model._kernel(0, 0)
        return model

    @property
    def center(self) -> Array:
        """A filter has none of its own, and takes a state well inside its constraints."""
        return self.parts.tubes.analytic_center if self.guard_role == "filters_input" else super().center

    @property
    @abstractmethod
    def scaled(self) -> ScaledPlant: ...

    @property
    @abstractmethod
    def cost_rows(self) -> Array:
        """F, in the cost ½‖F·(x − center)‖² of the first target."""

    @property
    def target_to_center(self) -> Array | None:
        """From a target to the center, where a loop chooses that for the states which the cost leaves out."""
        return None

    def _center_shift(self, shift: Array) -> Array:
        """How far such a center moves when the steady state moves by `shift`."""
        return shift * (self.target_to_center is not None)

    @property
    @abstractmethod
    def input_center_holds_plant(self) -> bool:
        """Whether the input's center is the input that holds the plant."""

    def response(self, drifts: Array, sensed: Array | None = None) -> Array:
        """As in hjctl_features: for each column, that drift, and the shifts that it gives the two centers.

        Given the `sensed` rows, both centers move to where the loop ends as it would with no drift.
        """
        state, holding = (part[:, self.n :] for part in self.scaled.steady_state_maps(self.cost_rows, drifts, sensed))
        if sensed is None:
            state, holding = self._center_shift(state) * (not self.varying), holding * self.input_center_holds_plant
        return np.ascontiguousarray(np.vstack([drifts, state, holding]).T)

    def disturbance_response(self, sensed: Array | None = None) -> Array:
        return self.response(self.plant.hold_gain @ entry_matrix(self.dynamics), sensed)

    def ramp(self) -> Array | None:
        """Seen from a target that moves, its step is a drift the other way."""
        if self.target_to_center is None or self.varying:
            return None
        return np.ascontiguousarray(self.response(-self.target_to_center[:, : self.n])[:, self.n :])

    def wrapped(self, x: Array, target: Array) -> Array:
        if not self.dynamics.angles:
            return x
        x, target = (np.array(part, order="C") for part in np.broadcast_arrays(x, target))
        self.kernel.wrap_angles(x.reshape(-1, self.n), target.reshape(-1, self.n))
        return x

    def stabilises(self, offset: Array, solution: Solution, target: Array) -> bool:
        """With a cost along the way no plan ends on the target, so it is enough that the error at most doubles."""
        if self.parts.running_cost is None and not isinstance(self.parts.cost, LQ):
            return super().stabilises(offset, solution, target)
        return bool(self.cost_about(solution.terminal_state, target) <= 4 * self.cost_about(target + offset, target))

    def overflow(self, steps: int) -> HorizonError:
        return HorizonError(
            f"a horizon of {steps * self.dt:g} overflows float64: the plant's unstable modes grow too much"
            " over it; shorten it, or stabilise the plant first"
        )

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
        if (steps > kernel.steps and not self._guard_alone) or samples > kernel.samples:
            self.kernel = kernel = self._kernel(max(steps, kernel.steps), max(samples, kernel.samples))
        return kernel

    def kernel_for_law(self, steps: int, recedes: bool) -> _native.Problem:
        if not recedes or self.varying or self.staged:
            return self.kernel_for(steps)
        kernel = self._kernel(steps, 0)
        kernel.add_unconstrained_gain()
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
        most = min(self.max_steps, MAX_EXPORTED_TABLE // self.step_size)
        if samples > most:
            raise ValueError(
                f"the horizon and duration need tables of {samples} steps, over an export's limit of {most}"
            )
        kernel = self._kernel(steps, samples)
        kernel.limit_impulses(MAX_EXPORTED_IMPULSES)
        return kernel

    def rate(self, s: float, x: Array, u: Array) -> Array:
        return np.asarray(self.plant.A @ x + self.plant.input_at(s) @ u + self.plant.stated_drift)

    def disturbance_gain(self, dt: float) -> Array:
        return np.asarray(
            self.plant.hold_gain @ entry_matrix(self.dynamics) * (dt if self.disturbance_is_rate else 1.0)
        )

    @property
    def disturbance_is_rate(self) -> bool:
        return (
            self.discrete
            and self.dynamics.E is None
            and self.parts.disturbance is None
            and self.guard_role != "filters_input"
        )

    def step_response(self, inputs: Array, steps: int, dt: float) -> Array:
        return step_responses(self.plant.transition, self.plant.inputs(1)[0] * inputs, steps)[0]

    def growth(self, steps: int) -> float:
        return float(np.abs(np.linalg.eigvals(self.plant.transition)).max() ** steps)

    def equation(self, kernel: _native.Problem) -> str:
        motion = "x[k+1] = A x[k] + B u[k]" if self.discrete else "dx/ds = A x + B u"
        motion += " + E d" * (self.dynamics.E is not None or self.parts.disturbance is not None) + " + drift" * (
            self.plant.drift is not None
        )
        motion += f", with u {self.delay} samples late" * (self.delay > 0)
        return motion + f", with B tabulated until time {kernel.samples * self.dt:g}" * self.varying
