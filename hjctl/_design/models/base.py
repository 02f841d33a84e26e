"""The questions that the model of every family answers."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from ... import _native
from ..._util.checks import Array
from ...costs import Cost
from ...solution import Solution
from ..coordinates import Coordinates
from ..guarantees import GuardRole
from .parts import Parts

STABLE_NEEDS = (
    "mode 'stable' needs dynamics, and an LQ cost with the default terminal weight: its plans end in the LQR law"
)


class Model(ABC):
    """A problem as the kernels hold it, and what the layers above need to know of its motion.

    Attributes
    ----------
    kernel
        With the longest tables that have been asked for so far.
    staged
        Whether the kernel is of the stage-wise family, which serves constraints and costs along the way.
    dt
        The motion's own sample time, if it has one.
    varying, discrete
        Whether the motion depends on the clock; and whether it is known at the samples only.
    guard_role
        Of its guard, if it has one.
    delay
        In samples.
    same_units
        Whether the states are alike, so that a picture should give them one scale.
    coordinates
        Those of the `inner` model, if they are not the user's.
    """

    kernel: _native.Problem
    dt: float | None = None
    varying = discrete = same_units = False
    delay = 0
    guard_role: GuardRole | None = None
    coordinates: Coordinates | None = None

    def __init__(self, parts: Parts, staged: bool) -> None:
        self.parts, self.staged, self.n, self.m = parts, staged, parts.n, parts.m

    @property
    def center(self) -> Array:
        return self.kernel.center

    @property
    def analytic_center(self) -> Array:
        """A state well inside a guard's constraints."""
        return self.parts.tubes.analytic_center

    @property
    def inner(self) -> "Model":
        """The one that builds the tables, in their coordinates. All design starts from it."""
        return self

    @property
    def true_model(self) -> "Model":
        """The one whose motion a simulation follows."""
        return self

    @property
    def disturbance_is_rate(self) -> bool:
        """Whether a simulated disturbance adds dt times itself to a discrete plant that says nothing of any d."""
        return False

    @property
    def aims_at_a_point(self) -> bool:
        return not self.kernel.several and self.parts.built_costs[0].definite

    def cost_about(self, x: Array, target: Array) -> Any:
        """J(x), with its center moved to the target."""
        assert isinstance(self.parts.cost, Cost)
        return self.parts.cost(self.wrapped(x, target) - (self.wrapped(target, target) - self.center))

    def error(self, x: Array, target: Array) -> Array:
        return self.wrapped(x, target) - self.wrapped(target, target)

    def wrapped(self, x: Array, target: Array) -> Array:
        """With each angle in the turn in which the kernels take it, for this target."""
        return x

    def final_value(self, x: Array, target: Array) -> float:
        """The value with no time to go."""
        return float(self.cost_about(x, target))

    def violation(self, state: Array, control: Array) -> float | None:
        """The largest violation of a hard constraint along a run, with the inputs as they act; None if none is hard."""
        if self.parts.built_limits is None or all(limit.soft for limit in self.parts.limits):
            return None
        return self.parts.built_limits.violation(state, control, np.diff(control, axis=0))

    def stabilises(self, offset: Array, solution: Solution, target: Array) -> bool:
        """Whether this plan, from so far off the target, shows that the inputs can still stabilise the plant."""
        return not solution.gradient.any()

    def run_cost(self, state: Array, control: Array, target: Array, dt: float) -> float:
        """What a whole run achieves."""
        running = self.parts.running_cost
        return float(self.cost_about(state[-1], target) + (0.0 if running is None else dt * running(control).sum()))

    def useful_ranges(self) -> Array:
        """How far each input would go to either side in a loop that uses it fully."""
        ranges = self.parts.control_ranges
        return np.where(np.isfinite(ranges), ranges, 1.0)

    def for_loop(self, steps: int, near_steps: int, ends: bool) -> "Model":
        """The one that a closed loop solves, with plans of these lengths far and near. A finite horizon `ends`."""
        return self

    def guarded(self, guard_role: GuardRole, steps: int) -> "Model":
        """The same, with a guard whose horizon has these steps."""
        raise ValueError(STABLE_NEEDS)

    def ramp(self) -> Array | None:
        """As in hjctl_features, if a loop chooses the center of some states."""
        return None

    def disturbance_response(self, sensed: Array | None = None) -> Array:
        """As in hjctl_features."""
        raise ValueError("a measured disturbance needs dynamics: give dx/ds = -u + d as Linear(0, -I, dt)")

    def nearest_equilibrium(self, target: Array) -> Array | None:
        """If the plant cannot stay at the target, whatever its constraints, the nearest state at which it can."""
        return None

    @property
    @abstractmethod
    def has_one_optimum(self) -> bool:
        """Whether the control is sure to be unique, or to be chosen by a rule that rounding does not upset."""

    @abstractmethod
    def plan_length(self, name: str, t: Array | float) -> int:
        """The inputs in the longest plan for these times to go, or −1 if there are no plans. Refuses a bad time."""

    @abstractmethod
    def kernel_for(self, steps: int, start: float = 0.0) -> _native.Problem:
        """One that serves plans of this length, from this time on the clock."""

    def kernel_for_law(self, steps: int, recedes: bool) -> _native.Problem:
        """The same for a controller. One that `recedes` always has this horizon."""
        return self.kernel_for(steps)

    @abstractmethod
    def kernel_for_search(self, horizon: float, start: float) -> tuple[_native.Problem, float]:
        """One in which to look for the minimum time, and how far to look."""

    @abstractmethod
    def kernel_for_export(self, steps: int, start: float) -> _native.Problem:
        """Like `kernel_for`, but with no longer tables, whatever was asked before."""

    @abstractmethod
    def rate(self, s: float, x: Array, u: Array) -> Array:
        """dx/ds."""

    @abstractmethod
    def disturbance_gain(self, dt: float) -> Array:
        """From a simulated disturbance that is held for a sample, to the state after it."""

    @abstractmethod
    def step_response(self, inputs: Array, steps: int, dt: float) -> Array:
        """About how far inputs of these sizes move each state in this many samples."""

    @abstractmethod
    def growth(self, steps: int) -> float:
        """How much the fastest mode grows over a plan of this length."""

    @abstractmethod
    def equation(self, kernel: _native.Problem) -> str:
        """The motion, for an export's header."""
