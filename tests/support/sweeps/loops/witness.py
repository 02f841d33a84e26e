"""Whether a sound controller should get a loop right. It uses nothing of hjctl.

The witness is the plainest controller with the design's own tuning: its linear law, clipped to the controls and the
rate limit, behind a Kalman filter with disturbance states. It is told where to rest, and ignores the limits on outputs.
A loop is drawn only if the witness settles it, with input to spare on an unstable plant, and tolerates twice its error
in the gain. Where the manual asks for a long enough horizon, the loop must have that too.
"""

import numpy as np
from scipy.linalg import block_diag, null_space, solve_discrete_are, solve_discrete_lyapunov
from scipy.optimize import linprog

from .case import Controls, UnsoundError, require
from .oracle import best_rest

LONGEST = 2500  # samples in which the witness must settle
SETTLED = 3e-4  # of each weighted output; a third of what the judge allows
SPARED = 0.3  # of the input that an unstable plant has, to each side of its holding input
HARD = 1e4  # the weight, beside Q, that stands for a hard limit which the loop rides
SLIGHT_NOISE, SLIGHT_JITTER = 1e-4, 1e-3  # standard deviations: the most in a reading, and what it may do to an input


def feedback_gain(design, ridden):
    """K of u = −K(x, last input), with the `ridden` bounds as weights."""
    A, B = design.plant.sampled[:2]
    m = B.shape[1]
    if design.terminal_cost:  # the plan of least energy that ends at the target
        steps = design.min_horizon or design.horizon
        reach = np.hstack([np.linalg.matrix_power(A, steps - 1 - step) @ B for step in range(steps)])
        return np.hstack([np.linalg.pinv(reach)[:m] @ np.linalg.matrix_power(A, steps), np.zeros((m, m))])
    scale = design.weights.max()
    Q = design.weighted.T * (design.weights / scale) @ design.weighted
    along = Q + sum((bound.soft / scale if bound.soft else HARD) * np.outer(bound.row, bound.row) for bound in ridden)
    W = design.rate_weight / scale * np.eye(m)
    a, b, q = block_diag(A, 0 * W), np.vstack([B, np.eye(m)]), block_diag(along, W)
    r, cross = np.diag(design.input_weights / scale) + W, np.vstack([0 * B, -W])

    def gain_before(P):
        return np.linalg.solve(r + b.T @ P @ b, b.T @ P @ a + cross.T)

    if design.terminal_factor is None:
        return gain_before(solve_discrete_are(a, b, q, r, s=cross))
    P = block_diag(design.terminal_factor * Q, 0 * W)
    for _ in range(design.horizon - 1):
        P = q + a.T @ P @ a - (a.T @ P @ b + cross) @ gain_before(P)
    return gain_before(P)


def kalman(A, C, process, sensor):
    """The gain of the measurement update, and the covariance of the innovation."""
    P = solve_discrete_are(A.T, C.T, process, sensor)
    covariance = C @ P @ C.T + sensor
    return P @ C.T @ np.linalg.inv(covariance), covariance


def noise_covariances(design):
    """Of the process and of the readings, as shares of the largest reading's."""
    plant, C, B = design.plant, design.sensed, design.plant.sampled[1]
    if (tuning := design.observer_tuning) is not None:
        process, sensor = tuning.input_noise * B, np.full(len(C), tuning.sensor_noise)
    elif plant.transfer is not None:  # a noise of 1 in a companion form hardly shows
        process, sensor = 0 * B, np.ones(1)
    else:
        process, sensor = np.diag((1 if plant.discrete else plant.dt) / plant.state_units), 1 / plant.units_of(C)
    process, sensor = process / sensor.max(), sensor / sensor.max()
    return process @ process.T + 1e-14 * np.eye(plant.n), np.diag(sensor**2)


def offset_free_filter(design):
    """The columns of the disturbance states, and the gain of the Kalman filter on the plant with those states.

    They are random walks that settle in N = offset_time samples: a step's covariance is I⁻¹/N, where I is the
    information that N readings give on a constant disturbance.
    """
    plant, C, tuning = design.plant, design.sensed, design.observer_tuning
    (A, B, E, _), (process, sensor), p = plant.sampled, noise_covariances(design), len(C)
    gain, covariance = kalman(A, C, process, sensor)
    decay, columns = A - A @ gain @ C, []
    shown = C @ np.linalg.inv(np.eye(plant.n) - decay)
    for column in (*[E] * design.measured, *B.T, *np.eye(plant.n)):
        tried = [*columns, column / np.linalg.norm(shown @ column).clip(1e-12)]
        if np.linalg.matrix_rank(shown @ np.transpose(tried), 1e-4) == len(tried):
            columns = tried
    require(len(columns) == p, "the readings do not tell the disturbances apart")
    steps = round(tuning.offset_time if tuning else max(design.horizon / 3, 10) + 2 * plant.delay)
    columns, error, information = np.transpose(columns), np.zeros((plant.n, p)), np.zeros((p, p))
    for _ in range(steps):
        error = decay @ error + columns
        information += (C @ error).T @ np.linalg.solve(covariance, C @ error)
    walk = np.linalg.inv(information) / steps
    augmented = np.block([[A, columns], [np.zeros((p, plant.n)), np.eye(p)]])
    return columns, kalman(augmented, np.pad(C, [(0, 0), (0, p)]), block_diag(process, (walk + walk.T) / 2), sensor)[0]


def steady_shift(design, columns):
    """From the disturbance states to the change in the steady x and u that keeps the weighted outputs nearest."""
    A, B = design.plant.sampled[:2]
    balance, rows = np.hstack([A - np.eye(len(A)), B]), np.sqrt(design.weights)[:, None] * design.weighted
    shift, free = -np.linalg.pinv(balance) @ columns, null_space(balance)
    shift -= free @ np.linalg.pinv(rows @ free[: len(A)], 1e-9) @ rows @ shift[: len(A)]
    return shift[: len(A)], shift[len(A) :]


class LinearLoop:
    """s⁺ = `step`·(s, noise, u) + a constant, and u = `law`·(s, noise) about a rest.

    s holds the true state, the last inputs from the newest, and then the filter's prediction and disturbance states.
    """

    def __init__(self, design, gain, ridden=()):
        plant = design.plant
        (A, B, _, _), n, m, delay = plant.sampled, plant.n, plant.m, plant.delay
        p = len(design.sensed) if design.observer else n
        sizes = [n, max(delay, 1) * m, *((n, p) if design.observer else (0, 0)), p, m]
        x, inputs, prediction, disturbance, noise, u = np.split(np.eye(sum(sizes)), np.cumsum(sizes)[:-1])
        inputs = np.split(inputs, max(delay, 1))
        acting = inputs[-1] if delay else u
        rows = [A @ x + B * gain @ acting, u, *inputs[:-1]]
        if design.observer:
            columns, correction = offset_free_filter(design)
            update = correction @ (design.sensed @ (x - prediction) + noise)
            estimate, disturbance = prediction + update[:n], disturbance + update[n:]
            push = columns @ disturbance
            rows += [A @ estimate + B @ acting + push, disturbance]
            steady_x, steady_u = (shift @ disturbance for shift in steady_shift(design, columns))
        else:
            estimate, push, steady_x, steady_u = x + noise, 0, 0, 0
        for waiting in reversed(inputs[:delay]):
            estimate = A @ estimate + B @ waiting + push
        law = steady_u - feedback_gain(design, ridden) @ np.vstack([estimate - steady_x, inputs[0] - steady_u])
        self.design, self.step, self.law = design, np.vstack(rows), law[:, :-m]
        self.size, self.known = len(self.step), sizes[0] + sizes[1]
        self.closed, self.noise_entry = np.hsplit(self.step[:, :-m] + self.step[:, -m:] @ self.law, [self.size])

    def converges(self):
        return np.abs(np.linalg.eigvals(self.closed)).max() < 1 - 1e-4

    def jitter(self):
        """The largest standard deviation of an input, under noise of 1 in each reading."""
        covariance = solve_discrete_lyapunov(self.closed, self.noise_entry @ self.noise_entry.T, "bilinear")
        whole = block_diag(covariance, np.eye(self.noise_entry.shape[1]))
        return np.sqrt(np.abs((self.law @ whole @ self.law.T).diagonal()).max())

    def at_rest(self, x, u, load):
        """s, where the plant rests at (x, u) under a load."""
        s = np.zeros(self.size)
        s[: self.known] = np.concatenate([x, np.tile(u, max(self.design.plant.delay, 1))])
        if self.design.observer:
            _, _, E, drift = self.design.plant.sampled
            driven = (self.step[:, : self.size] @ s + self.step[:, -len(u) :] @ u)[self.known :]
            driven[: len(x)] += drift + E * load * self.design.measured
            s[self.known :] = np.linalg.solve(
                np.eye(len(driven)) - self.step[self.known :, self.known : self.size], driven
            )
        return s

    def fly(self, s, rest, controls, samples):
        """The departures of s from its `rest`, under the clipped law. It stops early once they are gone."""
        n, m, rate = self.design.plant.n, self.design.plant.m, self.design.rate_limit
        held, departures = rest[n : n + m], [s - rest]
        law, own, driven = self.law[:, : self.size], self.step[:, : self.size], self.step[:, -m:]
        for sample in range(samples):
            s = departures[-1]
            if sample % 32 == 31:
                require((largest := np.abs(s).max()) < 1e6, "the witness diverges")
                if largest < SETTLED / 10:
                    break
            u = controls.project(held + law @ s) - held
            if rate is not None:
                u = controls.project(held + s[n : n + m] + (u - s[n : n + m]).clip(-rate, rate)) - held
            departures.append(own @ s + driven @ u)
        return np.array(departures)


def spared(plant, controls, held):
    """The controls that the witness may use."""
    if not plant.unstable:
        return controls
    room = np.minimum(held - controls.lower, controls.upper - held) / (plant.upper - plant.lower)
    require(room.min() > 0.15, "an unstable plant cannot rest at the end of its input")
    return Controls(*(held + (1 - SPARED) * (side - held) for side in (controls.lower, controls.upper)))


def reaches(design, controls, departure, last, held):
    """Whether some plan brings the state to within a twentieth of its distance from rest, in one horizon."""
    (A, B, _, _), steps, m = design.plant.sampled, design.horizon, design.plant.m
    reach = np.hstack([np.linalg.matrix_power(A, steps - 1 - step) @ B for step in range(steps)])
    coasting, near = np.linalg.matrix_power(A, steps) @ departure, np.abs(departure).max() / 20 + SETTLED
    rows, sides = [reach, -reach], [near - coasting, near + coasting]
    if design.rate_limit is not None:  # the plan starts from the last input, and ends on the holding one
        changes = np.eye((steps + 1) * m, steps * m) - np.eye((steps + 1) * m, steps * m, -m)
        first = np.pad(last - held, (0, steps * m))
        rows, sides = [*rows, changes, -changes], [*sides, design.rate_limit + first, design.rate_limit - first]
    box = np.column_stack([controls.lower, controls.upper])
    if controls.ball:
        box = controls.center[:, None] + controls.radius / np.sqrt(m) * np.array([-1, 1])
    bounds = np.tile(box - held[:, None], (steps, 1))
    return linprog(np.zeros(steps * m), np.vstack(rows), np.concatenate(sides), bounds=bounds).success


def checked_loop(design, gain, ridden=()):
    try:
        loop = LinearLoop(design, gain, ridden)
    except (np.linalg.LinAlgError, ValueError) as error:
        raise UnsoundError("the tuning has no linear law") from error
    require(loop.converges(), "the linear loop does not converge")
    return loop


def require_sound_tuning(design):
    """The nominal linear loop converges, and float32's rounding of a reading does not shake its input."""
    plant = design.plant
    rounding = np.finfo(np.float32).eps * (1 + np.abs(plant.origin / plant.state_units).max())
    require(checked_loop(design, 1.0).jitter() * rounding < SLIGHT_JITTER, "the gain is too high for float32")
    if any(np.isfinite([bound.lower, bound.upper]).any() for bound in design.bounds):
        require(design.horizon >= 3 * plant.wrong_way, "the horizon is too short to come back in")


def vouch(design, scenario):
    """Raises UnsoundError, or fills in the scenario's rest, settling time and noise."""
    plant, first = design.plant, scenario.phases[0]
    n, m = plant.n, plant.m
    require(first.controls.excess(scenario.start_input) < 1e-12, "the start cannot be held")
    require(all(bound.soft or bound.excess(scenario.start) < 1e-12 for bound in first.bounds), "the start is outside")
    loop = checked_loop(design, scenario.gain)
    s = loop.at_rest(scenario.start, scenario.start_input, 0.0)
    for phase, samples, kick in zip(scenario.phases, (scenario.change, LONGEST), (0, scenario.kick), strict=True):
        x, u = best_rest(design, scenario, phase)
        controls, rest = spared(plant, phase.controls, u), loop.at_rest(x, u, phase.load)
        s[:n] += kick
        if design.terminal_cost:
            require(reaches(design, controls, s[:n] - x, s[n : n + m], u), "the horizon is below the minimum time")
        departures = loop.fly(s, rest, controls, samples)
        s = rest + departures[-1]
    away = np.abs(departures[:, :n] @ design.weighted.T).max(axis=1) > SETTLED
    away |= np.abs(departures[:, n : n + m]).max(axis=1) > 10 * SETTLED
    scenario.rest, scenario.settling = (x, u), int(np.flatnonzero(away).max(initial=0))
    require(scenario.settling < 0.9 * LONGEST, "the witness does not settle")
    loops = [loop]
    if (scenario.gain != 1).any():
        checked_loop(design, 2 * scenario.gain - 1)
    if (design.noisy or design.mismatched) and (ridden := [each for each in phase.bounds if each.excess(x) > -1e-3]):
        loops.append(checked_loop(design, 2 * scenario.gain - 1, ridden))
    if design.noisy:
        scenario.noise = min(SLIGHT_NOISE, *(SLIGHT_JITTER / each.jitter() for each in loops))
