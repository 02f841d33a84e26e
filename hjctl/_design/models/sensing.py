"""What the kernel's Kalman filter is built from: the noises, the loads that it estimates, and its first guess."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ... import _native
from ..._util import checks
from ..._util.checks import Array
from ...dynamics import Linear, output_rows
from ...observer import Observer
from ..steady import RANK, SizedPlant, null_space, pole_text, span, unit_rows
from .base import Model
from .linear import MAX_STEPS, LinearModel

LEAST_LOAD_STEPS = 10
WIDEST_RATIO = 1e3  # of two noises, each beside what the inputs do to its signal
APART = 1e-6  # the sine of the least angle between a load and what the readings cannot tell from a state


def _covariance(name: str, noise: Array, count: int, what: str) -> Array:
    if noise.ndim and len(noise) != count:
        raise ValueError(f"observer: {name} has {len(noise)} rows, but there are {count} {what}")
    factor = checks.whole_matrix(noise, count)
    return np.asarray(factor @ factor.T)


def _evened(covariance: Array, sizes: Array) -> Array:
    """With no noise vanishing beside the largest. Noises of 1 in mixed units would leave some load with no digits."""
    shares = np.divide(covariance.diagonal(), np.square(sizes), out=np.zeros(len(sizes)), where=sizes > 0)
    lacking = np.maximum(shares.max() / WIDEST_RATIO**2 - shares, 0)
    return np.asarray(covariance + np.diag(lacking * np.square(sizes)))


def _sensed_rows(observer: Observer, dynamics: Linear) -> Array:
    own = observer.C is None or (dynamics.C is not None and np.array_equal(observer.C, dynamics.C))
    C = output_rows(dynamics, "observer") if own else np.asarray(observer.C)
    if C.shape[1] != dynamics.dim:
        raise ValueError(f"observer: a row of C has {C.shape[1]} entries, but there are {dynamics.dim} states")
    for index, row in enumerate(np.abs(C[:, dynamics.angles])):
        if len(set(row[row > 0])) > 1:
            raise ValueError(f"observer: sensor {index} reads several angles at different scales, so it has no period")
    return C


def _refuse_hidden_modes(plant: SizedPlant, rows: Array) -> None:
    """The states that no reading ever shows must die away by themselves."""
    hidden, a = null_space(rows), plant.a / max(float(np.linalg.norm(plant.a, 2)), 1.0)
    while hidden.size and (kept := null_space(a @ hidden - hidden @ (hidden.T @ a @ hidden))).shape[1] < len(hidden.T):
        hidden = hidden @ kept
    rates, modes = np.linalg.eig(hidden.T @ plant.a @ hidden)
    if len(rates) and (sizes := np.abs(poles := 1 + rates / plant.steps)).max() > 1 - 1e-6 / plant.steps:
        mode = np.abs(hidden @ modes[:, sizes.argmax()])
        states = ", ".join(f"x[{index}]" for index in np.flatnonzero(mode > 1e-3 * mode.max())[:8])
        raise ValueError(
            f"observer: the plant is not detectable from these sensors. No reading shows the mode of {states} with the"
            f" sampled pole {pole_text(poles[sizes.argmax()])}, and it does not die away: add a sensor that sees it, or"
            " take it out of the model"
        )


def _loads(plant: SizedPlant, rows: Array, preferred: Array) -> Array:
    """As many as there are independent sensors, so that the filter settles with no surprise left in any reading.

    None may look like a state that the sensors do not see. The preferred ones come first, then pushes on single states.
    """
    taken, loads = span(unit_rows((plant.a @ null_space(rows)).T).T), []
    candidates = unit_rows((preferred / plant.sizes[:, None]).T)
    while taken.shape[1] < plant.n:
        others = np.eye(plant.n) - taken @ taken.T
        candidates = candidates[np.linalg.norm(candidates @ others, axis=1) > APART]
        loads.append(candidates[0] if len(candidates) else np.eye(plant.n)[others.diagonal().argmax()])
        taken = np.column_stack([taken, unit_rows((others @ loads[-1])[None])[0]])
    return np.reshape(loads, (-1, plant.n)).T * plant.sizes[:, None] / plant.steps


def _first_guess(model: LinearModel, C: Array) -> Array:
    """From (y, 1): the plant at rest, as near to the readings as that can be, and the least that makes up the rest."""
    sized = model.sized
    resting = sized.at_outputs(C, np.zeros((len(C), model.m)), model.plant.drift, resting=True)
    lengths = np.maximum(np.linalg.norm(C * sized.sizes, axis=1), np.finfo(float).tiny)
    least = sized.sizes[:, None] * np.linalg.pinv(unit_rows(C * sized.sizes), RANK) / lengths
    return np.ascontiguousarray((resting + least @ (np.eye(len(C), len(C) + 1) - C @ resting)).T)


class Sensing:
    """An observer, on a loop's model.

    Attributes
    ----------
    C
        Its rows.
    """

    def __init__(self, observer: Observer, model: Model, steps: int) -> None:
        if not isinstance(model, LinearModel):
            raise ValueError("observer needs dynamics: give dx/ds = -u as Linear(0, -I, dt)")
        if model.world is not model:
            raise ValueError("observer cannot join a game: its controller needs the state")
        if model.varying:
            raise ValueError("observer needs dynamics with a constant B")
        n, dynamics, held = model.n, model.dynamics, model.plant.held
        self.C = C = _sensed_rows(observer, dynamics)
        process = held @ _covariance("process_noise", observer.process_noise, n, "states") @ held.T
        sensor = _covariance("sensor_noise", observer.sensor_noise, len(C), "sensors")
        rows = unit_rows(C * model.sized.sizes)
        _refuse_hidden_modes(model.sized, rows)
        loads = np.zeros((n, 0))
        if observer.offset_free:
            sensor = _evened(sensor, np.linalg.norm(C * model.sized.sizes, axis=1))
            given = [] if dynamics.E is None else [held @ dynamics.E]
            loads = _loads(model.sized, rows, np.hstack([*given, model.plant.inputs(1)[0]]))
        if n + loads.shape[1] > checks.MAX_DIM:
            raise ValueError(f"observer: {n} states and {loads.shape[1]} loads are over the limit of {checks.MAX_DIM}")
        load_steps = (
            max(steps / 3, LEAST_LOAD_STEPS) if observer.offset_time is None else observer.offset_time / model.dt
        )
        if load_steps > MAX_STEPS:
            raise ValueError(f"observer: offset_time is {load_steps:.6g} samples, over the limit of {MAX_STEPS}")
        self.transition = np.block([[model.plant.transition, loads], [np.eye(n + loads.shape[1])[n:]]])
        self.built = _native.Sensors(
            np.ascontiguousarray(C),
            process / 2 + process.T / 2,
            sensor,
            _first_guess(model, C),
            model.response(loads, C),
            round(load_steps),
        )

    def settling(self, build: Callable[[], _native.Loop]) -> _native.Loop:
        """The loop, once its filter is known to settle."""
        with suppress(_native.BuildError):
            correction = (loop := build()).correction
            C = np.pad(self.C, [(0, 0), (0, len(correction) - self.C.shape[1])])
            if np.abs(np.linalg.eigvals(self.transition - self.transition @ correction @ C)).max() < 1 - 1e-8:
                return loop
        raise ValueError(
            "observer: the estimate would never settle. Some mode that does not die away has no process_noise, or too"
            " little beside the sensor_noise; or it hardly shows in the readings"
        )
