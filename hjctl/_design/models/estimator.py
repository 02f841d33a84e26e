"""What the kernel's Kalman filter is built from: the noises, the disturbance model and the initial estimate.

An offset-free observer augments the plant with disturbance states: x⁺ = Ax + Bu + b_d·d, and d⁺ = d.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial

import numpy as np

from ... import _native
from ..._util import checks
from ..._util.checks import Array
from ...dynamics import Linear, output_rows
from ...observer import Observer
from ..coordinates import Coordinates
from ..riccati import feedback_of, triangular_root
from ..steady import LONGEST_TIME_SCALE, RANK_TOL, ScaledPlant, null_space, pole_text, span, step_responses, unit_rows
from .base import Model
from .linear import MAX_STEPS, LinearModel
from .lq import LQModel

LEAST_OFFSET_STEPS = 10
OFFSET_GROWTH = 2**0.5  # from one default offset_time that is tried to the next
READING_ROUND_OFF = 2.0**-23 / 12**0.5  # float32's standard deviation, as a share of the reading
QUIET_INPUT = 1e-4  # the standard deviation that it may give an input, as a share of that input's scale
WIDEST_RATIO = 1e3  # of two noises, each beside what the inputs do to its signal
LEAST_SINE = 1e-6  # the sine of the least angle between a column of b_d and what the readings cannot tell from a state

LoopBuilder = Callable[[_native.Sensors], _native.Loop]


def _covariance(name: str, noise: Array, count: int, what: str) -> Array:
    if noise.ndim and len(noise) != count:
        hint = checks.shape_hint(name, noise, count, None) if noise.ndim == 2 else ""
        raise ValueError(f"observer: {name} has {len(noise)} rows, but there are {count} {what}{hint}")
    factor = checks.whole_matrix(noise, count)
    return np.asarray(factor @ factor.T)


def _with_noise_floor(covariance: Array, sizes: Array) -> Array:
    """Raises each noise to 1/WIDEST_RATIO of the largest, so that no disturbance state loses all its digits."""
    shares = np.divide(covariance.diagonal(), np.square(sizes), out=np.zeros(len(sizes)), where=sizes > 0)
    lacking = np.maximum(shares.max() / WIDEST_RATIO**2 - shares, 0)
    return np.asarray(covariance + np.diag(lacking * np.square(sizes)))


def _inner_process_noise(noise: Array, sensor: Array, C: Array, model: LinearModel, coordinates: Coordinates) -> Array:
    """Its covariance. The factor is mapped first, since its products cancel.

    One number says nothing of any state, and on those of an observable form it is like a billion times as much on the
    input. It is held to WIDEST_RATIO times its effect on the inputs, or times the sensors' noise if that is more.
    """
    scaled, factor = model.scaled, model.plant.hold_gain @ coordinates.basis.solve(checks.whole_matrix(noise, model.n))
    if noise.ndim == 0 and noise > 0 and scaled.b.any():
        moves, sizes = scaled.b / scaled.steps, np.linalg.norm(C * scaled.state_scales, axis=1)
        on_sensors = (np.sqrt(sensor.diagonal()[sizes > 0]) / sizes[sizes > 0]).max(initial=0) * np.linalg.norm(moves)
        on_inputs = noise * np.linalg.norm(moves / scaled.input_scales)
        on_states = np.linalg.norm(factor[:, coordinates.changed] / scaled.state_scales[:, None])
        factor[:, coordinates.changed] *= min(WIDEST_RATIO * max(on_inputs, on_sensors) / on_states, 1.0)
    return np.asarray(factor @ factor.T)


def _sensed_rows(observer: Observer, dynamics: Linear) -> Array:
    own = observer.C is None or (dynamics.C is not None and np.array_equal(observer.C, dynamics.C))
    C = output_rows(dynamics, "observer") if own else np.asarray(observer.C)
    if C.shape[1] != dynamics.dim:
        hint = checks.shape_hint("C", C, None, dynamics.dim)
        raise ValueError(f"observer: a row of C has {C.shape[1]} entries, but there are {dynamics.dim} states{hint}")
    for index, row in enumerate(np.abs(C[:, dynamics.angles])):
        if len(set(row[row > 0])) > 1:
            raise ValueError(f"observer: sensor {index} reads several angles at different scales, so it has no period")
    return C


def _require_room(n: int, disturbance_states: int) -> None:
    if n + disturbance_states > checks.MAX_DIM:
        raise ValueError(
            f"observer: {n} states and {disturbance_states} disturbance states are over the limit of {checks.MAX_DIM}"
        )


def require_fit(observer: Observer, dynamics: Linear) -> None:
    """The shapes and the limits of size, which take no design. So they are checked before any table is built."""
    C = _sensed_rows(observer, dynamics)
    _covariance("process_noise", observer.process_noise, dynamics.dim, "states")
    _covariance("sensor_noise", observer.sensor_noise, len(C), "sensors")
    if observer.offset_free:
        columns = unit_rows(unit_rows(C).T)
        _require_room(dynamics.dim, int(np.linalg.matrix_rank(columns, LEAST_SINE)))
    if observer.offset_time is not None and (steps := observer.offset_time / dynamics.dt) > MAX_STEPS:
        raise ValueError(f"observer: offset_time is {steps:.6g} samples, over the limit of {MAX_STEPS}")


def _require_detectable(plant: ScaledPlant, rows: Array, coordinates: Coordinates | None) -> None:
    """Every unobservable mode must be stable."""
    unobservable, a = null_space(rows), plant.a / max(float(np.linalg.norm(plant.a, 2)), 1.0)
    while unobservable.size and (
        kept := null_space(a @ unobservable - unobservable @ (unobservable.T @ a @ unobservable))
    ).shape[1] < len(unobservable.T):
        unobservable = unobservable @ kept
    rates, modes = np.linalg.eig(unobservable.T @ plant.a @ unobservable)
    if len(rates) and (sizes := np.abs(poles := 1 + rates / plant.steps)).max() > 1 - 1e-6 / plant.steps:
        mode = unobservable @ modes[:, sizes.argmax()]
        if coordinates is not None:
            vectors = coordinates.basis.vectors * plant.state_scales
            mode = vectors @ mode / np.abs(vectors).sum(axis=1)
        mode = np.abs(mode)
        states = ", ".join(f"x[{index}]" for index in np.flatnonzero(mode > 1e-3 * mode.max())[:8])
        raise ValueError(
            f"observer: the plant is not detectable from these sensors. No reading shows the mode of {states} with the"
            f" sampled pole {pole_text(poles[sizes.argmax()])}, and it does not die away: add a sensor that sees it, or"
            " take it out of the model"
        )


def _disturbance_model(plant: ScaledPlant, rows: Array, preferred: Array) -> Array:
    """b_d, with a column for each independent sensor, so that the innovation settles at 0.

    The augmented plant must be detectable: [A − I, b_d; C, 0] has full column rank. The preferred columns are tried
    first, and then unit vectors.
    """
    taken, b_d = span(unit_rows((plant.a @ null_space(rows)).T).T), []
    candidates = unit_rows((preferred / plant.state_scales[:, None]).T)
    while taken.shape[1] < plant.n:
        others = np.eye(plant.n) - taken @ taken.T
        candidates = candidates[np.linalg.norm(candidates @ others, axis=1) > LEAST_SINE]
        b_d.append(candidates[0] if len(candidates) else np.eye(plant.n)[others.diagonal().argmax()])
        taken = np.column_stack([taken, unit_rows((others @ b_d[-1])[None])[0]])
    return np.reshape(b_d, (-1, plant.n)).T * plant.state_scales[:, None] / plant.steps


def _initial_map(model: LinearModel, C: Array) -> Array:
    """From (y, 1): the plant at rest, as near to the readings as that can be, and the least that makes up the rest."""
    scaled = model.scaled
    resting = scaled.at_outputs(C, np.zeros((len(C), model.m)), model.plant.drift, resting=True)
    lengths = np.maximum(np.linalg.norm(C * scaled.state_scales, axis=1), np.finfo(float).tiny)
    least = scaled.state_scales[:, None] * np.linalg.pinv(unit_rows(C * scaled.state_scales), RANK_TOL) / lengths
    return np.ascontiguousarray((resting + least @ (np.eye(len(C), len(C) + 1) - C @ resting)).T)


def _passage_steps(plant: ScaledPlant) -> int:
    """In which a step passes through all the lags: the sum of the time constants, and at least the time scale."""
    rates = np.abs(np.linalg.eigvals(plant.a)) / plant.steps
    return max(round(float((1 / rates[rates > 1 / LONGEST_TIME_SCALE]).sum())), plant.steps)


def _round_off(model: LinearModel, C: Array, passage: int) -> Array:
    """Of each float32 reading, when it is as large as steps of the inputs' scales make it."""
    scaled, plant = model.scaled, model.plant
    sizes = step_responses(plant.transition, plant.inputs(1)[0] * scaled.input_scales, passage)[0]
    return np.asarray(READING_ROUND_OFF * np.abs(C) @ sizes)


def _offset_steps(observer: Observer, model: LinearModel, steps: int, passage: int) -> list[int]:
    """The values to try for N, about the time constant of the disturbance's estimate, from the shortest.

    The loop predicts that estimate's effect over the delay d, which multiplies its gain at high frequencies by about
    1 + d/N. A wrong delay is as large as the signal there. The first default keeps that factor under 1.5, and N under
    MAX_STEPS for the longest horizon and delay. By the last, a disturbance has passed through all the plant's lags.
    """
    if observer.offset_time is not None:
        return [round(observer.offset_time / model.dt)]
    tried = [round(max(steps / 3, LEAST_OFFSET_STEPS)) + 2 * model.delay]
    while observer.offset_free and tried[-1] < min(passage, MAX_STEPS):
        tried.append(min(round(OFFSET_GROWTH * tried[-1]), MAX_STEPS))
    return tried


def _estimate_to_input(model: LinearModel, response: Array) -> Array:
    """From (x̂, d̂) to u = K(x̂ − x_s) + u_s, away from the constraints. K is 0 for a cost that has no LQR law."""
    n, m = model.n, model.m
    gain = feedback_of(model.kernel.lqr_record()[0])[:, m : m + n] if isinstance(model, LQModel) else np.zeros((m, n))
    return np.hstack([gain, response[:, 2 * n :].T - gain @ response[:, n : 2 * n].T])


def _stationary_root(transition: Array, noise: Array) -> Array:
    """A root of the covariance of e⁺ = transition·e + noise·w, by Smith's doubling. The transition must be stable."""
    for _ in range(32):  # 2³² steps outlast a pole at 1 − 1e-8
        noise = triangular_root(np.hstack([noise, transition @ noise]).T).T
        transition = transition @ transition
        if np.abs(transition).max() < RANK_TOL:
            break
    return noise


class Estimator:
    """An observer that has passed `require_fit`, on a loop's model.

    Attributes
    ----------
    C
        The sensors' rows, on the user's states.
    transition
        Of the augmented plant, in the inner coordinates.
    """

    def __init__(self, observer: Observer, model: Model, steps: int) -> None:
        stated, coordinates, model = model.parts.dynamics, model.coordinates, model.inner
        if stated is None or not isinstance(model, LinearModel):
            raise ValueError("observer needs dynamics: give dx/ds = -u as Linear(0, -I, dt)")
        if model.true_model is not model:
            raise ValueError("observer cannot join a game: its controller needs the state")
        if model.varying:
            raise ValueError("observer needs dynamics with a constant B")
        n, dynamics, hold_gain = model.n, model.dynamics, model.plant.hold_gain
        self.C, noise = _sensed_rows(observer, stated), observer.process_noise
        self._rows = C = self.C if coordinates is None else coordinates.inner_rows(self.C)
        sensor = _covariance("sensor_noise", observer.sensor_noise, len(C), "sensors")
        if coordinates is None:
            process = hold_gain @ _covariance("process_noise", noise, n, "states") @ hold_gain.T
        else:
            process = _inner_process_noise(noise, sensor, C, model, coordinates)
        rows = unit_rows(C * model.scaled.state_scales)
        _require_detectable(model.scaled, rows, coordinates)
        b_d = np.zeros((n, 0))
        if observer.offset_free:
            sensor = _with_noise_floor(sensor, np.linalg.norm(C * model.scaled.state_scales, axis=1))
            given = [] if dynamics.E is None else [hold_gain @ dynamics.E]
            b_d = _disturbance_model(model.scaled, rows, np.hstack([*given, model.plant.inputs(1)[0]]))
        _require_room(n, b_d.shape[1])
        self.transition = np.block([[model.plant.transition, b_d], [np.eye(n + b_d.shape[1])[n:]]])
        self._scaled, self._response = model.scaled, model.response(b_d, C)
        self._to_input = _estimate_to_input(model, self._response)
        noises = process / 2 + process.T / 2, sensor
        self._sensors = partial(_native.Sensors, np.ascontiguousarray(C), *noises, _initial_map(model, C))
        passage = _passage_steps(model.scaled)
        self._round_off = _round_off(model, C, passage)
        self._offset_steps = _offset_steps(observer, model, steps, passage)

    def _error_transition(self, gain: Array) -> Array:
        """(I − MC)A, from one corrected estimate's error to the next."""
        transition = self.transition[: len(gain), : len(gain)]
        return np.asarray(transition - gain @ self._rows @ transition[: self._scaled.n])

    def _settling(self, build: LoopBuilder, response: Array, steps: int) -> _native.Loop | None:
        """The loop with these disturbance states, if its estimation error dies away: ρ(A − MCA) < 1."""
        with suppress(_native.BuildError):
            loop = build(self._sensors(response, steps))
            if np.abs(np.linalg.eigvals(self._error_transition(loop.correction))).max() < 1 - 1e-8:
                return loop
        return None

    def _input_noise(self, gain: Array) -> float:
        """The largest standard deviation that float32 readings give an input, as a share of its scale."""
        plant = self._scaled
        scales = np.r_[plant.state_scales, np.ones(len(gain) - plant.n)][:, None]
        transition, noise = self._error_transition(gain) * scales.T / scales, gain * self._round_off / scales
        root = scales * _stationary_root(transition, noise)
        deviations, free = np.linalg.norm(self._to_input[:, : len(gain)] @ root, axis=1), plant.input_scales > 0
        return float((deviations[free] / plant.input_scales[free]).max(initial=0))

    def stable_loop(self, build: LoopBuilder) -> _native.Loop:
        """Builds the loop with the least N at which the estimate settles and round-off leaves the input quiet.

        If none is quiet, it takes the longest that settles. Every later loop has the same N.
        """

        @cache
        def noise_floor() -> float:
            """With no disturbance states. No N can remove it."""
            plain = self._settling(build, self._response[:0], 0)
            return 0.0 if plain is None else self._input_noise(plain.correction)

        def is_quiet(loop: _native.Loop) -> bool:
            return (noise := self._input_noise(loop.correction)) <= QUIET_INPUT or noise <= 2 * noise_floor()

        found = None
        for steps in self._offset_steps:
            if (loop := self._settling(build, self._response, steps)) is not None:
                found = loop, [steps]
                if steps == self._offset_steps[-1] or is_quiet(loop):
                    break
        if found is not None:
            loop, self._offset_steps = found
            return loop
        offset_free = len(self.transition) > self.C.shape[1]
        hint = ". Behind many slow lags, a disturbance needs a longer offset_time" if offset_free else ""
        raise ValueError(
            "observer: the estimate would never settle. Some mode that does not die away has no process_noise, or too"
            " little beside the sensor_noise; or it hardly shows in the readings" + hint
        )
