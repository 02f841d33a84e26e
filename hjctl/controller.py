"""The feedback law."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _batch, _native, simulation
from . import _checks as checks
from ._checks import Array
from ._description import Description
from ._threads import spread
from .problem import Problem
from .solution import Solution

if TYPE_CHECKING:
    from .embed import Export

MODES = ("finite", "receding", "min_time")


class Controller(Description):
    """Solves a problem afresh at every sample.

    Parameters
    ----------
    problem : Problem
    horizon : float
    dt : float
        The sample time. With dynamics it is theirs, and may be left out.
    mode : {"finite", "receding", "min_time"}
        The time to go is horizon − time; or always `horizon`; or the minimum time, and `horizon`
        while the target is out of reach. With dynamics, a finite horizon recedes once it has passed.
    min_horizon : float, default dt
        The time to go never falls below this. Raise it to soften the last steps against noise.
    stretch : float, default 0
        In "min_time", lengthens the time to go by this share. The fastest motion keeps no input in
        reserve: with four or more integrators in a chain, a weak actuator makes it diverge.
    tol, max_iterations
        As in `Problem.solve`.
    """

    problem: Problem
    horizon: float
    dt: float
    mode: str
    min_horizon: float | None
    stretch: float
    tol: float | None
    max_iterations: int | None
    _law: _native.Feedback

    def __init__(
        self,
        problem: Problem,
        horizon: float,
        dt: float | None = None,
        mode: str = "finite",
        *,
        min_horizon: float | None = None,
        stretch: float = 0.0,
        tol: float | None = None,
        max_iterations: int | None = None,
    ) -> None:
        if not isinstance(problem, Problem):
            raise TypeError(f"problem must be a Problem, got {problem!r:.60}")
        dynamics = problem.dynamics
        if dt is None and dynamics is None:
            raise ValueError("dt is needed: the problem has no dynamics to give the sample time")
        dt = checks.number("dt", dynamics.dt if dt is None and dynamics else dt, above=0)
        if dynamics is not None and abs(dt - dynamics.dt) > 1e-9 * dt:
            raise ValueError(f"dt is {dt:g}, but the dynamics hold each input for {dynamics.dt:g}")
        horizon = checks.number("horizon", horizon, least=dt)
        if min_horizon is not None:
            min_horizon = checks.number("min_horizon", min_horizon, least=dt)
            if min_horizon > horizon:
                raise ValueError(f"min_horizon is {min_horizon:g}, which exceeds the horizon of {horizon:g}")
        checks.one_of("mode", mode, MODES)
        if mode == "min_time" and problem.running_cost is not None:
            raise ValueError("mode 'min_time' needs a problem with no running_cost")
        if (stretch := checks.number("stretch", stretch, least=0)) and mode != "min_time":
            raise ValueError(f"stretch serves mode 'min_time' only, but the mode is {mode!r}")
        _batch.options(tol=tol, max_iterations=max_iterations)
        self._set(
            problem=problem,
            horizon=horizon,
            dt=dt,
            mode=mode,
            min_horizon=min_horizon,
            stretch=stretch,
            tol=None if tol is None else float(tol),
            max_iterations=None if max_iterations is None else int(max_iterations),
        )
        if dynamics is not None:
            problem._steps("min_horizon", min_horizon or dt)
        self._set(_law=self._feedback(problem._handle if dynamics is None else problem._tables(self._steps)))

    @property
    def _steps(self) -> int:
        return self.problem._steps("horizon", self.horizon)

    def _limits(self) -> Array:
        """The least and the largest value of each input."""
        controls, axes = self.problem.controls, np.eye(self.problem.control_dim)
        reach = np.max([member.support([-axes, axes]) for member in controls._alternatives()], axis=0)
        return np.asarray(reach * [[-1], [1]])

    def _feedback(self, handle: _native.Problem) -> _native.Feedback:
        options = _batch.options(tol=self.tol, max_iterations=self.max_iterations)
        return _native.Feedback(
            handle, MODES.index(self.mode), self.horizon, self.min_horizon or self.dt, self.stretch, options
        )

    def _samples(self, time: float) -> int:
        """How many steps of a varying B the calls up to this time need."""
        step = int(time / self.dt + 0.5)
        if self.mode == "finite" and step < self._steps:
            return max(self._steps, step + round((self.min_horizon or self.dt) / self.dt))
        return step + self._steps

    def _law_until(self, time: float) -> _native.Feedback:
        law, dynamics = self._law, self.problem.dynamics
        if dynamics is not None and callable(dynamics.B) and self._samples(time) > law.problem.samples:
            law = self._feedback(self.problem._tables(self._steps, self._samples(time) - self._steps))
            self._set(_law=law)
        return law

    def __call__(
        self, x: ArrayLike, time: ArrayLike = 0.0, *, target: ArrayLike | None = None, warm: Array | None = None
    ) -> Array:
        """The control at state x and clock time `time`. Without `warm`, a pure function."""
        control = self._law.control_point(x, time, warm) if target is None else None
        return self.solve(x, time, target=target, warm=warm).control if control is None else control

    def solve(
        self, x: ArrayLike, time: ArrayLike = 0.0, *, target: ArrayLike | None = None, warm: Array | None = None
    ) -> Solution:
        """The whole Solution behind the control, apart from its plan.

        Parameters
        ----------
        x : (n,) or (..., n) array
        time : float or array
            The clock time, at least 0.
        target : (n,) array, optional
            Replaces the cost's center. With several targets, the first moves there and the others follow.
        warm : array from `warm_start`, optional
            Carries the solver's state from one call to the next, and is updated in place.
        """
        n = self.problem.dim
        x, time = checks.broadcast("x", checks.points("x", x, n), "time", checks.real_array("time", time))
        checks.require_finite("x", x)
        checks.require_times("time", time)
        target = None if target is None else checks.state("target", target, n)
        law = self._law_until(float(time.max(initial=0)))
        if warm is not None:
            size = law.problem.warm_size
            if not (
                isinstance(warm, np.ndarray) and warm.dtype == float and warm.shape == (size,) and warm.flags.carray
            ):
                raise TypeError("warm must come from this controller's warm_start()")
            if x.ndim > 1:
                raise ValueError("warm serves one state at a time, but x is a batch")
        if x.ndim == 1:
            solution = law.step(x, float(time), target, warm)
        else:
            solution = _native.empty_solution(law.problem, x.shape[:-1], -1)
            options = _batch.options(tol=self.tol, max_iterations=self.max_iterations, target=target)
            spread(_native.Batch(law.problem, options, x, time, solution, law=law), x.size // n)
        checks.report("x", np.asarray(solution.status, np.int32))
        return solution

    def warm_start(self) -> Array:
        """Fresh state for the `warm` argument. It speeds up closed loops with dynamics."""
        return np.zeros(self._law.problem.warm_size)

    def simulate(
        self,
        x0: ArrayLike,
        duration: float | None = None,
        *,
        plant: simulation.Plant | None = None,
        disturbance: simulation.Signal | ArrayLike | str | None = None,
        sensor: simulation.Signal | None = None,
        reference: simulation.Reference | ArrayLike | None = None,
    ) -> simulation.Trajectory:
        """Runs the closed loop from x0, sampling and holding, for `duration` or else the horizon.

        Parameters
        ----------
        plant : function (s, x, u) → dx/ds, optional
            A different, perhaps nonlinear, system. The nominal one is integrated exactly.
        disturbance : function (s, x) → vector, a constant vector, or "worst", optional
            Adds to dx/ds. A function that gives two answers for the same arguments is taken as
            noise, and is drawn once a sample. "worst" plays a game's worst disturbance.
        sensor : function (s, x) → vector, optional
            What the controller sees.
        reference : function s → vector, or a constant vector, optional
            Moves the cost's center.
        """
        run = simulation.simulate(self, x0, duration, plant, disturbance, sensor, reference)
        checks.report("the state", run.status)
        return run

    def export(
        self,
        folder: str | os.PathLike[str],
        name: str = "controller",
        precision: str = "float32",
        *,
        layout: str = "plain",
        duration: float | None = None,
    ) -> "Export":
        """Writes the controller as self-contained C: `name`.h and `name`.c in `folder`.

        Parameters
        ----------
        precision : {"float32", "float64"}
        layout : {"plain", "cmake", "arduino"}
            The two files alone; with `name`.cmake beside them; or as an Arduino library.
        duration : float, optional
            Where B is a function of time, how long the controller must run; by default its horizon.
        """
        from .embed._export import export

        return export(self, Path(folder), name, precision, layout=layout, duration=duration)

    def to_system(self, *, target: bool = False, **names: Any) -> Any:
        """This controller as a discrete-time python-control I/O system.

        Its inputs are x[0], x[1], ..., then r[0], r[1], ... if `target`; its outputs u[0], u[1], ....
        `inputs`, `outputs` and `name` rename them.
        """
        from ._python_control import controller_system

        return controller_system(self, target, names)
