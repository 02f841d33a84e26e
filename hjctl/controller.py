"""The feedback law."""

import os
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _io_system, simulation
from ._runtime.law import MODES, HasLaw, Law, require_features
from ._util import checks
from ._util.checks import Array
from .embed import Export
from .embed._files import write_export
from .loop import Loop
from .lq import LQ
from .observer import Observer
from .problem import Problem, model_of
from .solution import Solution
from .trajectory import Trajectory


class Controller(HasLaw):
    """Solves a problem afresh at every sample.

    Parameters
    ----------
    problem : Problem
    horizon : float
    dt : float
        The sample time. With dynamics it is theirs, and may be left out.
    mode : {"finite", "receding", "min_time", "stable"}
        The time to go is horizon − time; or always `horizon`; or the minimum time, and `horizon`
        while the target is out of reach. With dynamics, a finite horizon recedes once it has passed.
        "stable" needs an `LQ` cost: once a step is feasible every later one is, and the loop converges.
        The default is "receding" with an `LQ` cost, and otherwise "finite".
    min_horizon : float, default dt
        The time to go never falls below this. Raise it to soften the last steps against noise.
    stretch : float, default 0
        In "min_time", lengthens the time to go by this share. The fastest motion keeps no input in
        reserve: with four or more integrators in a chain, a weak actuator makes it diverge.
    tol, max_iterations
        As in `Problem.solve`. The cap is of a whole step, and the next step goes on from where it stopped.
    observer : Observer, optional
        A running loop then takes readings in the place of the state. The pure calls still take the state.
    """

    problem: Problem
    horizon: float
    dt: float
    mode: str
    min_horizon: float | None
    stretch: float
    tol: float | None
    max_iterations: int | None
    observer: Observer | None

    def __init__(
        self,
        problem: Problem,
        horizon: float,
        dt: float | None = None,
        mode: str | None = None,
        *,
        min_horizon: float | None = None,
        stretch: float = 0.0,
        tol: float | None = None,
        max_iterations: int | None = None,
        observer: Observer | None = None,
    ) -> None:
        model = model_of(problem)
        if dt is None and model.dt is None:
            raise ValueError("dt is needed: the problem has no dynamics to give the sample time")
        dt = checks.number("dt", model.dt if dt is None else dt, above=0)
        if model.dt is not None and abs(dt - model.dt) > 1e-9 * dt:
            raise ValueError(f"dt is {dt:g}, but the dynamics hold each input for {model.dt:g}")
        horizon = checks.number("horizon", horizon, least=dt)
        if min_horizon is not None:
            min_horizon = checks.number("min_horizon", min_horizon, least=dt)
            if min_horizon > horizon:
                raise ValueError(f"min_horizon is {min_horizon:g}, which exceeds the horizon of {horizon:g}")
        if mode is None:
            mode = "receding" if isinstance(problem.cost, LQ) else "finite"
        checks.one_of("mode", mode, MODES)
        if (stretch := checks.number("stretch", stretch, least=0)) and mode != "min_time":
            raise ValueError(f"stretch serves mode 'min_time' only, but the mode is {mode!r}")
        tol = None if tol is None else checks.number("tol", tol, above=0)
        max_iterations = None if max_iterations is None else checks.whole_number("max_iterations", max_iterations)
        if observer is not None and not isinstance(observer, Observer):
            raise TypeError(f"observer must be an Observer, got {observer!r:.60}")
        self._set(
            problem=problem,
            horizon=horizon,
            dt=dt,
            mode=mode,
            min_horizon=min_horizon,
            stretch=stretch,
            tol=tol,
            max_iterations=max_iterations,
            observer=observer,
            _law=Law(model, horizon, dt, mode, min_horizon or dt, stretch, tol, max_iterations, observer),
        )

    @property
    def observer_gain(self) -> Array | None:
        """(n, p): the estimate is the prediction x, plus this times y − Cx. None with no observer."""
        if self.observer is None:
            return None
        gain, coordinates = self._law.loop().correction[: self.problem.dim], self._law.model.coordinates
        return gain.copy() if coordinates is None else coordinates.to_user(gain.T).T

    def __call__(
        self,
        x: ArrayLike,
        time: ArrayLike = 0.0,
        *,
        target: ArrayLike | None = None,
        warm: Array | None = None,
        previous: ArrayLike | None = None,
    ) -> Array:
        """The control at state x and clock time `time`. Without `warm`, a pure function."""
        law = self._law
        control = law.feedback.control_point(x, time, warm) if target is None and previous is None else None
        if control is None:
            return np.asarray(self.solve(x, time, target=target, warm=warm, previous=previous).control)
        if law.center_unchecked and isinstance(time, float):
            law.check_equilibrium(None, time)
        return control

    def solve(
        self,
        x: ArrayLike,
        time: ArrayLike = 0.0,
        *,
        target: ArrayLike | None = None,
        warm: Array | None = None,
        previous: ArrayLike | None = None,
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
        previous : array, optional
            As in `Problem.solve`.
        """
        n = self.problem.dim
        x, time = checks.broadcast("x", checks.points("x", x, n), "time", checks.real_array("time", time))
        checks.require_finite("x", x)
        checks.require_times("time", time)
        target = None if target is None else checks.state("target", target, n)
        feedback = self._law.feedback_until(float(time.max(initial=0)))
        if warm is not None:
            size = feedback.warm_size
            if not (
                isinstance(warm, np.ndarray) and warm.dtype == float and warm.shape == (size,) and warm.flags.carray
            ):
                raise TypeError("warm must come from this controller's warm_start()")
            if x.ndim > 1:
                raise ValueError("warm serves one state at a time, but x is a batch")
        last = checks.previous_inputs(previous, feedback.problem.previous_count, self.problem.control_dim, x.shape[:-1])
        if x.ndim == 1:
            solution = feedback.step(x, float(time), target, warm, last)
        else:
            solution = self._law.solve_rows(x, time, target, last)
        checks.report("x", np.asarray(solution.status, np.int32))
        if target is None:
            self._law.check_equilibrium(None, float(time.max(initial=0)))
        return solution

    def warm_start(self) -> Array:
        """Fresh state for the `warm` argument. It speeds up closed loops with dynamics."""
        return self._law.cold_start()

    def start(self) -> Loop:
        """A running loop, which holds all that changes: call its `step` once a sample."""
        return Loop(self._law)

    def simulate(
        self,
        x0: ArrayLike,
        duration: float | None = None,
        *,
        plant: simulation.Plant | None = None,
        disturbance: simulation.Signal | ArrayLike | str | None = None,
        sensor: simulation.Signal | None = None,
        reference: simulation.Reference | ArrayLike | None = None,
        preview: bool = False,
        measured: bool = False,
    ) -> Trajectory:
        """Runs the closed loop from x0, sampling and holding, for `duration` or else the horizon.

        Parameters
        ----------
        plant : function (s, x, u) → dx/ds, optional
            A different, perhaps nonlinear, system. The nominal one is integrated exactly. Either gets each
            input as late as the dynamics' delay says.
        disturbance : function (s, x) → vector, a constant vector, or "worst", optional
            Adds to dx/ds, through the dynamics' E. A function that gives two answers for the same arguments is
            taken as noise, and is drawn once a sample. "worst" plays a game's worst disturbance.
        sensor : function (s, x) → vector, optional
            What the controller sees: the state; or with an observer its readings, where NaN is a missing one.
        reference : function s → vector, or a constant vector, optional
            Moves the cost's center.
        preview : bool
            Lets the controller see the reference ahead, which is then also asked for times past the duration.
        measured : bool
            Tells the controller the disturbance at each sample.
        """
        setting = simulation.Setting(plant, disturbance, sensor, reference, preview, measured)
        return simulation.report(self._law, simulation.simulate(self._law, x0, duration, setting), setting)

    def export(
        self,
        folder: str | os.PathLike[str],
        name: str = "controller",
        precision: str = "float32",
        *,
        layout: str = "plain",
        duration: float | None = None,
        adjustable: Collection[str] = (),
    ) -> Export:
        """Writes the controller as self-contained C: `name`.h and `name`.c in `folder`.

        Parameters
        ----------
        precision : {"float32", "float64"}
        layout : {"plain", "cmake", "arduino"}
            The two files alone; with `name`.cmake beside them; or as an Arduino library.
        duration : float, optional
            Where B is a function of time, how long the controller must run; by default its horizon.
        adjustable : some of "preview", "limits" and "disturbance"
            The setters that it is to have, beside that of the target.
        """
        features = require_features(adjustable)
        export = write_export(Export, self, Path(folder), name, precision, layout, duration, features)
        self._law.check_equilibrium()
        return export

    def to_system(
        self, *, target: bool = False, measured: bool = False, preview: simulation.Reference | None = None, **names: Any
    ) -> Any:
        """This controller as a discrete-time python-control I/O system, which starts from a state of zeros.

        Its inputs are x[0], x[1], ..., or with an observer y[0], ...; then r[0], ... if `target`; then d[0], ... if
        `measured`. Its outputs are u[0], .... `inputs`, `outputs` and `name` rename them. In the place of a target,
        `preview` is a reference that it sees ahead.
        """
        if preview is not None and (target or not callable(preview)):
            raise ValueError("preview must be a function of time, and takes the place of target=True")
        return _io_system.controller_system(self._law, target, measured, preview, names)
