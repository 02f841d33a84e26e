"""The descriptions that make a problem, and what follows from them alone."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ... import _native
from ..._util.checks import Array
from ...costs import Cost, built_costs
from ...dynamics import Linear, sampled
from ...limits import AnyLimit, RateLimit, built_limits
from ...lq import LQ
from ...sets import Set, Union
from ...sets.base import alternatives, built_set
from ..guarantees import System, Tubes


@dataclass(frozen=True)
class Parts:
    """With n states and m inputs."""

    n: int
    m: int
    cost: Cost | LQ
    controls: Set
    dynamics: Linear | None
    running_cost: Cost | None
    disturbance: Set | None
    limits: tuple[AnyLimit, ...]
    staged: bool = False  # served by that family, even with no limits

    @property
    def built_costs(self) -> list[_native.Cost]:
        """The terminal ones."""
        return [] if isinstance(self.cost, LQ) else built_costs(self.cost, self.n)

    @property
    def built_running_cost(self) -> list[_native.Cost] | None:
        return None if self.running_cost is None else built_costs(self.running_cost, self.m)

    @cached_property
    def built_limits(self) -> _native.Limit | None:
        return built_limits(self.limits, self.n, self.m)

    @property
    def built_controls(self) -> list[_native.Set]:
        if isinstance(self.controls, Union):
            raise ValueError(
                "controls cannot be a Union: switching between its members acts as their convex hull, so give that"
                " hull; or use WorstOf, if an adversary picks the member"
            )
        return [built_set(member, self.m) for member in alternatives(self.controls)]

    @property
    def robust(self) -> bool:
        """Whether the disturbance is one that the constraints must hold against, and not a game's."""
        return (
            self.disturbance is not None
            and self.dynamics is not None
            and (bool(self.limits) or isinstance(self.cost, LQ))
        )

    @property
    def rate_limited(self) -> bool:
        return any(isinstance(limit, RateLimit) for limit in self.limits)

    @property
    def control_limits(self) -> Array:
        """The least and the largest value of each input."""
        axes = np.eye(self.m)
        reach = np.max([member.support([-axes, axes]) for member in alternatives(self.controls)], axis=0)
        return np.asarray(reach * [[-1], [1]])

    @property
    def control_ranges(self) -> Array:
        """Half the width of each input's bounds, where a far side has no say. Infinite for no limit."""
        return np.array([_native.input_range(lower, upper) for lower, upper in self.control_limits.T])

    @cached_property
    def system(self) -> System:
        assert self.dynamics is not None
        plant, (controls,) = sampled(self.dynamics), self.built_controls
        cost = _native.LqCost.make(np.zeros((self.n, self.n)), np.eye(self.m), np.zeros((self.n, self.n)), None, None)
        motion = _native.Dynamics(plant.transition, plant.inputs(1)[0], plant.dt, None, None)
        host = _native.Problem.lq(cost, controls, self.built_limits, motion, 0)
        return System(host, self.dynamics, self.control_ranges, self.disturbance)

    @cached_property
    def tubes(self) -> Tubes:
        return Tubes(self.system)
