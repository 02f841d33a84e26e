"""A filter between a pilot and the plant."""

import os
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import simulation
from ._runtime.law import HasLaw, Law, require_features
from ._util import batches, checks
from .dynamics import Linear
from .embed import FilterExport
from .embed._files import write_export
from .limits import AnyLimit
from .loop import FilterLoop
from .lq import LQ
from .problem import Problem, model_of
from .sets import Set
from .solution import Solution, Status
from .trajectory import Trajectory


class SafetyFilter(HasLaw):
    """Passes a wanted input through while that is safe, and otherwise changes it as little as it can.

    Parameters
    ----------
    dynamics : Linear
    controls : Set
    limits : list of Limit or RateLimit
        Hard ones.
    horizon : float
        For how long a plan may use the inputs freely. It must be enough to brake in from the states that are to count
        as safe; a shorter one only makes the safe set smaller.
    disturbance : Set, optional
        The limits are kept against every sequence of d in it.
    max_iterations : int, optional
        At this cap a running filter goes on with its last good plan.
    """

    dynamics: Linear
    controls: Set
    limits: tuple[AnyLimit, ...]
    horizon: float
    disturbance: Set | None
    max_iterations: int | None
    dim: int
    control_dim: int
    dt: float

    def __init__(
        self,
        dynamics: Linear,
        controls: Set,
        limits: Iterable[AnyLimit] | AnyLimit,
        horizon: float,
        *,
        disturbance: Set | None = None,
        max_iterations: int | None = None,
    ) -> None:
        if not isinstance(dynamics, Linear):
            raise TypeError(f"dynamics must be a Linear, got {dynamics!r:.60}; Linear.from_system converts systems")
        horizon, dt = checks.number("horizon", horizon, least=dynamics.dt), dynamics.dt
        max_iterations = None if max_iterations is None else checks.whole_number("max_iterations", max_iterations)
        problem = Problem(LQ(0, 1, 0), controls, dynamics=dynamics, disturbance=disturbance, limits=limits)
        if not problem.limits:
            raise ValueError("limits must have at least one Limit for a filter to keep")
        self._set(dynamics=dynamics, controls=controls, limits=problem.limits, horizon=horizon, disturbance=disturbance)
        self._set(max_iterations=max_iterations, dim=problem.dim, control_dim=problem.control_dim, dt=dt)
        self._set(_law=Law(model_of(problem), horizon, dt, "filter", dt, 0.0, None, max_iterations, None))

    def __call__(self, x: ArrayLike, wanted: ArrayLike, *, previous: ArrayLike | None = None) -> Any:
        """The admissible input nearest to `wanted` after which the limits can be kept for ever. A pure function."""
        return self.solve(x, wanted, previous=previous).control

    def _rows(self, x: ArrayLike, wanted: ArrayLike | None, previous: ArrayLike | None) -> Solution:
        checks.require_finite("x", x := checks.points("x", x, self.dim))
        inputs = None
        if wanted is not None:
            inputs = checks.points("wanted", np.atleast_1d(checks.real_array("wanted", wanted)), self.control_dim)
            checks.require_finite("wanted", inputs)
            x = checks.broadcast("x", x, "wanted", inputs[..., 0])[0]
            inputs = np.ascontiguousarray(np.broadcast_to(inputs, (*x.shape[:-1], self.control_dim)))
        count = self._law.feedback.problem.previous_count
        last = checks.previous_inputs(previous, count, self.control_dim, x.shape[:-1])
        return self._law.solve_rows(x, np.zeros(()), None, last, inputs)

    def solve(self, x: ArrayLike, wanted: ArrayLike, *, previous: ArrayLike | None = None) -> Solution:
        """The Solution behind that input, at one state or a batch. Its value is ½‖control − wanted‖².

        Outside the safe set the status is INFEASIBLE, and the control steers back. `previous` is as in `Problem.solve`.
        """
        solution = self._rows(x, wanted, previous)
        checks.report("x", solution.status)
        return solution if solution.status.ndim else batches.unwrap(solution)

    def contains(self, x: ArrayLike, *, previous: ArrayLike | None = None) -> Any:
        """Whether each state is certified safe: within its limits, and with a plan that keeps them for ever."""
        status = self._rows(x, None, previous).status
        safe = (status == Status.SOLVED) | (status == Status.INACCURATE)
        return safe if safe.ndim else bool(safe)

    def start(self) -> FilterLoop:
        """A running filter: call its `filter` once a sample."""
        return FilterLoop(self._law)

    def simulate(
        self,
        x0: ArrayLike,
        policy: simulation.Signal | ArrayLike,
        duration: float | None = None,
        *,
        plant: simulation.Plant | None = None,
        disturbance: simulation.Signal | ArrayLike | None = None,
        sensor: simulation.Signal | None = None,
        measured: bool = False,
    ) -> Trajectory:
        """Filters `policy`, a function (s, x) → input of what the sensor gives, or a constant input.

        The rest is as in `Controller.simulate`.
        """
        setting = simulation.Setting(plant, disturbance, sensor, measured=measured, policy=policy)
        return simulation.report(self._law, simulation.simulate(self._law, x0, duration, setting), setting)

    def export(
        self,
        folder: str | os.PathLike[str],
        name: str = "guard",
        precision: str = "float32",
        *,
        layout: str = "plain",
        adjustable: Collection[str] = (),
    ) -> FilterExport:
        """Writes the filter as self-contained C, whose call is `name`_filter. See `Controller.export`."""
        features = require_features(adjustable)
        return write_export(FilterExport, self, Path(folder), name, precision, layout, None, features)
