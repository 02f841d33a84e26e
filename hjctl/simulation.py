"""A running loop, closed round a simulated plant."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as checks
from . import _progress
from ._checks import Array
from ._law import Law
from .loop import Loop, run_in_kernel
from .solution import Solution
from .trajectory import Trajectory

Plant = Callable[[float, Array, Array], ArrayLike]
Signal = Callable[[float, Array], ArrayLike]
Reference = Callable[[float], ArrayLike]

MAX_SAMPLES = 10_000_000
MAX_RECORD = 2**28  # numbers in a Trajectory


def _empty_run(law: Law, x0: Array, duration: float | None, moving: bool) -> Trajectory:
    n, m, dt = law.model.n, law.model.m, law.dt
    duration = law.horizon if duration is None else checks.number("duration", duration, least=0)
    most = min(MAX_SAMPLES, MAX_RECORD // (2 * n + m + 4))
    if duration / dt > most:
        raise ValueError(f"duration is {duration / dt:.6g} samples of dt={dt:g}, over the limit of {most}")
    count = math.ceil(duration / dt - 1e-6)
    run = Trajectory(
        np.arange(count + 1, dtype=np.float64) * dt,
        np.empty((count + 1, n)),
        np.empty((count, m)),
        np.empty(count + 1),
        np.empty(count),
        np.empty(count, np.int32),
        np.empty(count, np.int32),
        law.model.limits(),
        np.empty((count + 1, n)) if moving else np.broadcast_to(law.model.center, (count + 1, n)),
    )
    run.state[0] = x0
    return run


class DivergedError(ValueError):
    """A closed loop has no more answers."""


def _diverged(time: float) -> DivergedError:
    return DivergedError(f"the closed loop diverged: the state or its cost overflows at time {time:g}")


def _checked(name: str, function: Any, n: int) -> Callable[..., Array]:
    """The user's function, which gets copies and must give a finite vector."""
    if not callable(function):
        raise TypeError(f"{name} must be a function, got {function!r:.60}")

    def call(s: float, *arrays: Array) -> Array:
        result, label = function(s, *(array.copy() for array in arrays)), f"{name} at time {round(s, 7):g}"
        try:
            array = checks.real_array(label, result)
        except ValueError:
            if isinstance(result, list | tuple) and len({np.ndim(item) for item in result}) > 1:
                hint = "x and u are arrays, so index them, as in u[0]"
                raise ValueError(f"{label} mixes numbers and arrays; {hint}") from None
            raise
        return checks.state(label, np.atleast_1d(array), n)

    return call


def _signal(name: str, value: Any, n: int) -> Callable[..., Array] | None:
    if value is None:
        return None
    if callable(value):
        return _checked(name, value, n)
    constant = checks.state(name, value, n)
    return lambda *_: constant


class _World:
    """Moves the true state over one hold."""

    def __init__(self, law: Law, plant: Any, disturbance: Any, x0: Array) -> None:
        n, self.law, self.model, self.dt = law.model.n, law, law.model, law.dt
        self.plant = None if plant is None else _checked("plant", plant, n)
        self.push = _signal("disturbance", disturbance, n)
        # Noise is drawn once a sample, and a sampled plant knows nothing between samples.
        self.held = self.push is not None and (
            not callable(disturbance)
            or not np.array_equal(self.push(0.0, x0), self.push(0.0, x0))
            or (plant is None and self.model.discrete)
        )

    @cached_property
    def gain(self) -> Array:
        return self.model.push_gain(self.dt)

    def rate(self, s: float, x: Array, u: Array) -> Array:
        return (self.plant or self.model.rate)(s, x, u)

    def hold(self, step: int, x: Array, u: Array, hostile: Array | None) -> Array:
        start = step * self.dt
        held = self.push(start, x) if self.push is not None and self.held else hostile
        if self.plant is None and (self.push is None or self.held):
            x = x.copy()
            self.law.feedback.hold(step, self.dt, x, u)
            return x if held is None else x + self.gain @ held
        return self._integrate(start, x, u, held)

    def _integrate(self, start: float, x: Array, u: Array, held: Array | None) -> Array:
        from scipy.integrate import solve_ivp

        def rate(s: float, x: Array) -> Array:
            # Just inside the hold, so that a signal that jumps at the samples is smooth here.
            s = min(max(s, start + 1e-9 * self.dt), start + (1 - 1e-9) * self.dt)
            push = held if held is not None else 0.0 if self.push is None else self.push(s, x)
            return self.rate(s, x, u) + push

        size = np.abs(x) + self.dt * np.abs(rate(start, x))
        floor = 1e-10 * np.maximum(size, 1e-3 * size.max() or 1e-6)
        result = solve_ivp(rate, (start, start + self.dt), x, rtol=1e-10, atol=floor, first_step=self.dt * (1 - 1e-6))
        if not result.success:
            raise DivergedError(f"the plant could not be integrated from time {start:g}: {result.message}")
        return np.ascontiguousarray(result.y[:, -1])


def simulate(
    law: Law,
    x0: ArrayLike,
    duration: float | None = None,
    plant: Any = None,
    disturbance: Any = None,
    sensor: Any = None,
    reference: Any = None,
) -> Trajectory:
    """See `Controller.simulate`, which also warns of solves that stopped short."""
    model, dt, n = law.model, law.dt, law.model.n
    x0 = checks.state("x0", x0, n)
    hostile = isinstance(disturbance, str)
    if hostile:
        checks.one_of("disturbance", disturbance, ("worst",))
        if model.parts.disturbance is None:
            raise ValueError("disturbance 'worst' needs a problem with a disturbance set")
        disturbance = None
    run = _empty_run(law, x0, duration, reference is not None)
    count, end = len(run.control), float(run.time[-1])
    at_horizon = law.mode == "finite" and abs(end - law.horizon) < 1e-6 * dt
    law.feedback_until(end - dt if at_horizon else end)  # all at once, and any error in B before the run
    loop = Loop(law, warns=False)
    see = None if sensor is None else _checked("sensor", sensor, n)
    aim = _signal("reference", reference, n)

    def solve_at(step: int) -> Solution:
        time, x = step * dt, run.state[step]
        if aim is not None:
            run.target[step] = aim(time)
            loop.set_target(run.target[step])
        seen = x if see is None else see(time, x)
        try:
            loop.step(seen, time)
        except ValueError:
            raise _diverged(time) from None
        assert loop.solution is not None
        return loop.solution

    nominal = plant is None and disturbance is None and see is None and aim is None
    world = _World(law, plant, disturbance, x0)
    with _progress.bar(count, " samples") as advance:
        for first, last in _progress.pieces(count, advance):
            if nominal:
                if (reached := run_in_kernel(loop, run, hostile, first, last)) < last:
                    raise _diverged(reached * dt)
                continue
            for k in range(first, last):
                solution = solve_at(k)
                run.control[k], run.value[k], run.gap[k] = solution.control, solution.value, solution.gap
                run.iterations[k], run.status[k] = solution.iterations, solution.status
                worst = solution.disturbance if hostile else None
                run.state[k + 1] = world.hold(k, run.state[k], solution.control, worst)
    if not np.isfinite(run.state[-1]).all():
        raise _diverged(end)
    if at_horizon:
        seen = run.state[-1] if see is None else see(end, run.state[-1])
        if aim is not None:
            run.target[-1] = aim(end)
        run.value[-1] = model.final_value(seen, run.target[-1])
    else:
        run.value[-1] = solve_at(count).value
    if not model.parts.limits:
        return run
    return replace(run, violation=model.violation(run.state, run.control), path_limits=model.parts.limits)
