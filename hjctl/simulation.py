"""A running loop, closed round a simulated plant."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._plot.run_picture import Posed
from ._runtime.driver import Driver
from ._runtime.law import Law
from ._util import checks, progress
from ._util.checks import Array
from .dynamics import entry_matrix
from .limits import soft_violation
from .loop import FilterLoop, Loop
from .solution import Solution
from .trajectory import Trajectory

Plant = Callable[[float, Array, Array], ArrayLike]
Signal = Callable[[float, Array], ArrayLike]
Reference = Callable[[float], ArrayLike]

MAX_SAMPLES = 10_000_000
MAX_RECORD = 2**28  # numbers in a Trajectory
PATIENCE, STALLED = (
    2000,
    1e-3,
)  # an integration has stalled if this many calls cover less than this share of a sample


@dataclass(frozen=True)
class Setting:
    """The arguments of `Controller.simulate` that describe the world."""

    plant: Any = None
    disturbance: Any = None
    sensor: Any = None
    reference: Any = None
    preview: bool = False
    measured: bool = False
    policy: Any = None


@dataclass(frozen=True)
class Held:
    """A disturbance that is known to change at the samples only."""

    function: Signal

    def __call__(self, s: float, x: Array) -> ArrayLike:
        return self.function(s, x)


def _empty_run(law: Law, x0: Array, duration: float | None, moving: bool) -> Trajectory:
    n, m, dt = law.model.n, law.model.m, law.dt
    duration = law.horizon if duration is None else checks.number("duration", duration, least=0)
    most = min(MAX_SAMPLES, MAX_RECORD // (2 * n + m + 4 + (n + law.sensor_dim) * (law.estimator is not None)))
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
        law.model.parts.control_limits,
        np.empty((count + 1, n)) if moving else np.broadcast_to(law.model.center, (count + 1, n)),
        _posed=Posed(law.model.parts.cost, law.model.parts.controls, law.mode),
    )
    run.state[0] = x0
    if law.mode == "filter":
        return replace(run, wanted=np.empty((count, m)))
    if law.estimator is not None:
        return replace(run, reading=np.empty((count + 1, law.sensor_dim)), estimate=np.empty((count + 1, n)))
    return run


class DivergedError(ValueError):
    """A closed loop has no more answers."""


class _ChatteringError(Exception):
    """A disturbance switches without end within a sample, as a coin does, or the sign of a state that it stops."""


def _diverged(time: float) -> DivergedError:
    return DivergedError(f"the closed loop diverged: the state or its cost overflows at time {time:g}")


def _checked(name: str, function: Any, n: int, finite: bool = True) -> Callable[..., Array]:
    """The user's function, which gets copies and must give a vector."""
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
        array = np.atleast_1d(array)
        return array if not finite and array.shape == (n,) else checks.state(label, array, n)

    return call


def _signal(name: str, value: Any, n: int) -> Callable[..., Array] | None:
    if value is None:
        return None
    if callable(value):
        return _checked(name, value, n)
    constant = checks.vector(name, value, n)
    return lambda *_: constant


class _TruePlant:
    """Moves the true state over one hold."""

    def __init__(self, law: Law, plant: Any, disturbance: Any, x0: Array) -> None:
        n, self.law, self.model, self.dt = law.model.n, law, law.model.true_model, law.dt
        self.plant = None if plant is None else _checked("plant", plant, n)
        self.disturbance = _signal("disturbance", disturbance, law.disturbance_dim)
        dynamics = self.model.parts.dynamics
        self.entry = None
        if dynamics is not None and not self.model.disturbance_is_rate:
            self.entry = entry_matrix(dynamics) / (self.dt if dynamics.discrete else 1)
        # Noise is drawn once a sample, and a sampled plant knows nothing between samples.
        self.per_sample = self.disturbance is not None and (
            not callable(disturbance)
            or isinstance(disturbance, Held)
            or not np.array_equal(self.disturbance(0.0, x0), self.disturbance(0.0, x0))
            or (plant is None and self.model.discrete)
        )

    @cached_property
    def gain(self) -> Array:
        return self.model.disturbance_gain(self.dt)

    def rate(self, s: float, x: Array, u: Array) -> Array:
        return (self.plant or self.model.rate)(s, x, u)

    def draw(self, step: int, x: Array) -> Array | None:
        """The disturbance, if it is held over this sample."""
        return self.disturbance(step * self.dt, x) if self.disturbance is not None and self.per_sample else None

    def measure(self, step: int, x: Array, held_d: Array | None) -> Array:
        """The d of the dynamics."""
        assert self.disturbance is not None
        d = self.disturbance(step * self.dt, x) if held_d is None else held_d
        return d * self.dt if self.model.disturbance_is_rate else d

    def hold(self, step: int, x: Array, u: Array, held_d: Array | None) -> Array:
        start = step * self.dt
        if self.plant is None and (self.disturbance is None or held_d is not None):
            x = x.copy()
            kernel = self.law.feedback.problem if self.model is self.law.model else self.model.kernel
            kernel.hold(step, self.dt, x, u)
            return x if held_d is None else x + self.gain @ held_d
        try:
            return self._integrate(start, x, u, held_d)
        except _ChatteringError:
            self.per_sample = True
            return self.hold(step, x, u, self.draw(step, x))

    def _integrate(self, start: float, x: Array, u: Array, held_d: Array | None) -> Array:
        from scipy.integrate import solve_ivp

        reached: deque[float] = deque(maxlen=PATIENCE)

        def rate(s: float, x: Array) -> Array:
            # Just inside the hold, so that a signal that jumps at the samples is smooth here.
            s = min(max(s, start + 1e-9 * self.dt), start + (1 - 1e-9) * self.dt)
            d = held_d if held_d is not None or self.disturbance is None else self.disturbance(s, x)
            if d is None:
                return self.rate(s, x, u)
            reached.append(s)
            if held_d is None and len(reached) == PATIENCE and abs(s - reached[0]) < STALLED * self.dt:
                raise _ChatteringError
            return self.rate(s, x, u) + (d if self.entry is None else self.entry @ d)

        size = np.abs(x) + self.dt * np.abs(rate(start, x))
        floor = 1e-10 * np.maximum(size, 1e-3 * size.max() or 1e-6)
        result = solve_ivp(rate, (start, start + self.dt), x, rtol=1e-10, atol=floor, first_step=self.dt * (1 - 1e-6))
        if not result.success:
            raise DivergedError(f"the plant could not be integrated from time {start:g}: {result.message}")
        return np.ascontiguousarray(result.y[:, -1])


class _Run:
    """A loop on its true plant, and their record."""

    def __init__(self, law: Law, driver: Driver | None, record: Trajectory, setting: Setting, hostile: bool) -> None:
        self.loop = loop = (FilterLoop if law.mode == "filter" else Loop)(law, driver, warns=False)
        self.law, self.record, self.hostile = law, record, hostile
        self.policy = _signal("policy", setting.policy, law.model.m)
        x0, count, estimator = record.state[0], len(record.control), law.estimator
        self.true_plant = _TruePlant(law, setting.plant, None if hostile else setting.disturbance, x0)
        self.reference = _signal("reference", setting.reference, law.model.n)
        self.sensor = setting.sensor
        if self.sensor is not None:
            self.sensor = _checked("sensor", self.sensor, law.sensor_dim, finite=estimator is None)
        self.preview = None
        if setting.preview and self.reference is not None:
            self.preview = np.array([self.reference(k * law.dt) for k in range(count + law.preview_rows)])
        self.acting = record.control
        if law.feedback.problem.previous_count:
            center_shift = (
                self.true_plant.measure(0, x0, None) @ law.response[:, law.model.n :] if setting.measured else None
            )
            before = law.feedback.holding(x0, None if self.reference is None else self.target_at(0), center_shift)
            loop.set_applied(before)
            self.acting = np.tile(before, (count + law.model.delay, 1))

    def target_at(self, step: int) -> Array:
        assert self.reference is not None
        return self.reference(step * self.law.dt) if self.preview is None else self.preview[step]

    def read(self, step: int) -> Array:
        x = self.record.state[step]
        return self.law.reading_of(x) if self.sensor is None else np.asarray(self.sensor(step * self.law.dt, x))

    def solve(self, step: int, held_d: Array | None) -> Solution:
        loop, record, time = self.loop, self.record, step * self.law.dt
        if not np.isfinite(record.state[step]).all():
            raise _diverged(time)
        if self.reference is not None and isinstance(loop, Loop):
            record.target[step] = self.target_at(step)
            if self.preview is None:
                loop.set_target(record.target[step])
            else:
                loop.set_preview(self.preview[step : step + self.law.preview_rows])
        if record.measured is not None:
            record.measured[step] = self.true_plant.measure(step, record.state[step], held_d)
            loop.set_disturbance(record.measured[step])
        reading = self.read(step)
        wanted = np.zeros(0) if self.policy is None else self.policy(time, reading)
        if record.wanted is not None:
            record.wanted[step : step + 1] = wanted
        try:
            loop.step(reading, time) if isinstance(loop, Loop) else loop.filter(reading, wanted)
        except ValueError:
            raise _diverged(time) from None
        if record.reading is not None and record.estimate is not None and isinstance(loop, Loop):
            estimate = loop.state
            record.reading[step], record.estimate[step] = reading, np.nan if estimate is None else estimate
        assert loop.solution is not None
        return loop.solution

    def advance(self, k: int) -> None:
        record, law = self.record, self.law
        held_d = None if record.measured is None else self.true_plant.draw(k, record.state[k])
        solution = self.solve(k, held_d)
        held_d = self.true_plant.draw(k, record.state[k]) if record.measured is None else held_d
        record.control[k], record.value[k], record.gap[k] = solution.control, solution.value, solution.gap
        record.iterations[k], record.status[k] = solution.iterations, solution.status
        self.acting[k + law.model.delay] = solution.control
        if self.hostile:  # an export does not give it
            game = solution.disturbance is not None
            held_d = (
                solution if game else law.feedback.step(record.state[k], k * law.dt, record.target[k], None)
            ).disturbance
        record.state[k + 1] = self.true_plant.hold(k, record.state[k], self.acting[k], held_d)

    def finish(self, at_horizon: bool) -> None:
        record, last = self.record, len(self.record.control)
        if not at_horizon:
            held_d = None if record.measured is None else self.true_plant.draw(last, record.state[last])
            record.value[last] = self.solve(last, held_d).value
            return
        if not np.isfinite(record.state[last]).all():
            raise _diverged(record.time[last])
        seen = self.read(last)
        if self.reference is not None:
            record.target[last] = self.target_at(last)
        if record.measured is not None:
            record.measured[last] = self.true_plant.measure(last, record.state[last], None)
        record.value[last] = self.law.model.final_value(seen, record.target[last])


def _is_hostile(law: Law, setting: Setting) -> bool:
    """It also refuses a setting that makes no sense."""
    hostile = isinstance(setting.disturbance, str)
    if hostile:
        checks.one_of("disturbance", setting.disturbance, ("worst",))
        if law.model.parts.disturbance is None:
            raise ValueError("disturbance 'worst' needs a problem with a disturbance set")
        if law.model.parts.robust:
            raise ValueError("disturbance 'worst' needs a game: with limits, give a function that draws from the set")
    if (law.mode == "filter") != (setting.policy is not None) or (
        law.mode == "filter" and setting.reference is not None
    ):
        raise ValueError("policy is what a SafetyFilter needs, and reference is a Controller's")
    if checks.flag("preview", setting.preview) and setting.reference is None:
        raise ValueError("preview needs a reference to look ahead at")
    if checks.flag("measured", setting.measured) and (hostile or setting.disturbance is None):
        raise ValueError("measured needs a disturbance to measure: a vector or a function")
    return hostile


def simulate(
    law: Law, x0: ArrayLike, duration: float | None = None, setting: Setting | None = None, driver: Driver | None = None
) -> Trajectory:
    """See `Controller.simulate`. It gives no warning."""
    model, dt, setting = law.model, law.dt, setting or Setting()
    x0, hostile = checks.state("x0", x0, model.n), _is_hostile(law, setting)
    record = replace(_empty_run(law, x0, duration, setting.reference is not None), previewed=setting.preview)
    count, end = len(record.control), float(record.time[-1])
    if setting.measured:
        record = replace(record, measured=np.empty((count + 1, law.disturbance_dim)))
    at_horizon = law.mode == "finite" and abs(end - law.horizon) < 1e-6 * dt and not law.remembers
    feedback = law.feedback_until(end - dt if at_horizon else end)  # all at once, and any error in B before the run
    given = (
        setting.plant,
        None if hostile else setting.disturbance,
        setting.sensor,
        setting.reference,
        setting.policy,
        driver,
    )
    nominal, warm = (
        all(part is None for part in given) and not law.remembers and model.true_model is model,
        law.cold_start(),
    )
    run = _Run(law, driver, record, setting, hostile)
    with progress.bar(count, " samples") as advance:
        for first, last in progress.pieces(count, advance):
            if not nominal:
                for k in range(first, last):
                    run.advance(k)
            elif (reached := feedback.run(record, dt, hostile, warm, first, last)) < last:
                raise _diverged(reached * dt)
    run.finish(at_horizon)
    if not model.parts.limits:
        return record
    states = model.wrapped(record.state, record.target)
    limits, acting = model.parts.limits, run.acting[:count]
    hard, soft = model.violation(states, acting), soft_violation(limits, states, acting)
    return replace(record, violation=hard, soft_violation=soft, path_limits=limits)


def report(law: Law, run: Trajectory, setting: Setting) -> Trajectory:
    """Warns of solves that stopped short, and of a target at which the loop cannot rest."""
    checks.report("the state", run.status)
    if len(run.control) and setting.reference is None:
        law.check_equilibrium(None, run.time[-2])
    elif len(run.control) > law.steps > 0 and (run.target[-law.steps - 1 :] == run.target[-1]).all():
        law.check_equilibrium(run.target[-1])
    return run
