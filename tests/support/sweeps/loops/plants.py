"""Plants as users have them. Each is written in plain units, and names the units that its user works in.

In plain units, time counts samples, and each input and output has a range near 1.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import expm, null_space

PLANTS = {}


@dataclass
class Plant:
    """dx/ds = Ax + Bu + Ed + drift, and y = Cx. The user's state is origin + state_units·x."""

    A: np.ndarray
    B: np.ndarray
    C: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    dt: float
    state_units: np.ndarray
    input_units: np.ndarray
    origin: np.ndarray = 0.0
    drift: np.ndarray = 0.0
    E: np.ndarray | None = None  # one column; by default a load enters with the first input
    delay: int = 0
    speed: int | None = None  # the state that is a speed
    wrong_way: float = 0.0  # the time constant of a zero in the right half-plane
    transfer: tuple | None = None  # the numerator and denominator, for a user who has no states
    discrete: bool = False  # whether the user gives the sampled plant

    def __post_init__(self):
        self.A, self.C = np.array(self.A, float, ndmin=2), np.array(self.C, float, ndmin=2)
        self.B = np.array(self.B, float).reshape(len(self.A), -1)
        self.n, self.m = self.B.shape
        self.E = self.B[:, 0] if self.E is None else np.array(self.E, float)
        for name in ("lower", "upper", "input_units"):
            setattr(self, name, np.full(self.m, getattr(self, name), float))
        for name in ("state_units", "origin", "drift"):
            setattr(self, name, np.full(self.n, getattr(self, name), float))
        growth = np.linalg.eigvals(self.A).real.max()
        self.stable, self.unstable = growth < -1e-6, growth > 1e-6

    @cached_property
    def sampled(self):
        """A, B, E and drift of x[k+1]."""
        n = self.n
        transition, hold = np.hsplit(expm(np.block([[self.A, np.eye(n)], [np.zeros((n, 2 * n))]]))[:n], 2)
        return transition, hold @ self.B, hold @ self.E, hold @ self.drift

    def units_of(self, rows):
        """Each row reads in the unit of the first state that it has."""
        return self.state_units[(np.atleast_2d(rows) != 0).argmax(axis=1)]

    def rest(self, wanted, position):
        """The equilibrium (x, u) whose input is nearest to `wanted`, with any integrator at `position`."""
        conserved, free = null_space(self.A.T).T, null_space(self.A)
        u = wanted - np.linalg.pinv(conserved @ self.B) @ conserved @ (self.B @ wanted + self.drift)
        x = -np.linalg.pinv(self.A) @ (self.B @ u + self.drift)
        return x + position * np.abs(free).sum(axis=1), u


def plant(function):
    PLANTS[function.__name__.replace("_", " ")] = function
    return function


def between(rng, least, most, count=None):
    """Uniform in the logarithm."""
    return np.exp(rng.uniform(np.log(least), np.log(most), count))


def lags(times):
    """A and B of first-order lags in series, with a gain of 1."""
    rates = 1 / np.asarray(times, float)
    return np.diag(rates[1:], -1) - np.diag(rates), np.eye(len(rates))[0] * rates[0]


def thermal_units(rng):
    """Degrees Celsius or kelvins above the ambient; and a duty, per cent, counts or watts."""
    return {
        "dt": rng.choice([0.1, 0.5, 1.0, 10.0]),
        "state_units": between(rng, 30, 600),
        "origin": rng.choice([20.0, 20.0, 293.15]),
        "input_units": rng.choice([1.0, 100.0, 255.0, 2000.0]),
    }


def process_units(rng, m=1):
    """From a mole fraction to pascals, and from m³/s to kg/h."""
    return {
        "dt": rng.choice([0.05, 1.0, 5.0, 60.0]),
        "state_units": between(rng, 1e-2, 1e5),
        "input_units": between(rng, 1e-3, 1e4, m),
    }


def motion_units(rng, pace):
    """For a position, and a speed whose plain unit covers the position's in `pace` samples. From metres to counts."""
    dt, length = rng.choice([0.001, 0.01, 0.02, 0.1]), rng.choice([0.005, 0.3, 2.0, 90.0, 4096.0])
    return {"dt": dt, "state_units": [length, length / (pace * dt)], "input_units": between(rng, 0.05, 500), "speed": 1}


@plant
def thermal_with_dead_time(rng):
    slowest, n = between(rng, 15, 200), rng.integers(1, 4)
    A, B = lags([slowest, *slowest * between(rng, 0.05, 0.5, n - 1)])
    delay = int(np.clip(slowest * rng.uniform(0.05, 0.6), 1, 60))
    return Plant(A, B, np.eye(n)[-1], 0, 1, delay=delay, **thermal_units(rng))


def with_zero(rng, slow, zero):
    """(1 + zero·s)/((1 + slow·s)(1 + fast·s))"""
    fast = slow * rng.uniform(0.2, 0.8)
    A, B = lags([fast, slow])
    return Plant(A, B, [zero / slow, 1 - zero / slow], -1, 1, wrong_way=max(-zero, 0), **process_units(rng))


@plant
def slow_zero(rng):
    slow = between(rng, 5, 40)
    return with_zero(rng, slow, slow * rng.uniform(1.5, 6))


@plant
def inverse_response(rng):
    slow = between(rng, 5, 40)
    return with_zero(rng, slow, -slow * between(rng, 0.3, 2))


@plant
def integrating(rng):
    """A tank with an outflow, a motor with friction, or a cart."""
    pace = between(rng, 6, 50)
    if (kind := rng.integers(3)) == 0:
        return Plant(0, 1 / pace, 1, 0, 1, drift=-rng.uniform(0.2, 0.7) / pace, **process_units(rng))
    friction = between(rng, 0.3, 3) * (kind == 1)
    A, B = np.array([[0, 1], [0, -friction]]) / pace, [0, max(friction, 1) / pace]
    return Plant(A, B, [1, 0], -1, 1, **motion_units(rng, pace))


@plant
def unstable(rng):
    """A reactor that runs away and is cooled, or an inverted pendulum."""
    pace = between(rng, 8, 60)
    if rng.random() < 0.4:
        return Plant(1 / pace, -2 / pace, 1, 0, 1, drift=1 / pace, **thermal_units(rng))
    A = np.array([[0, 1], [1, -rng.uniform(0, 0.3)]]) / pace
    return Plant(A, [0, 1 / pace], [1, 0], -1, 1, **motion_units(rng, pace))


@plant
def main_and_trim(rng):
    trim, n, units = between(rng, 0.03, 0.4), rng.integers(1, 3), process_units(rng, 2)
    A, B = lags(between(rng, 8, 100, n))
    if rng.random() < 0.5:
        units["input_units"] = units["input_units"][0] * np.array([1, trim])  # two flows in one unit
    return Plant(A, np.outer(B, [1, trim]), np.eye(n)[-1], [0, -rng.integers(2)], 1, **units)


@plant
def heater_and_cooler(rng):
    n = rng.integers(1, 3)
    A, B = lags(between(rng, 10, 120, n))
    return Plant(A, np.outer(B, [1, -between(rng, 0.1, 1)]), np.eye(n)[-1], 0, 1, **thermal_units(rng))


@plant
def one_way_thrusters(rng):
    pace, m = between(rng, 6, 40), rng.integers(2, 4)
    thrusts, pull = between(rng, 0.4, 1.2, m) * [1, -1, 1][:m], rng.uniform(0.05, 0.3) * rng.integers(2)
    A, B = np.eye(2, k=1) / pace, np.outer([0, 1 / pace], thrusts)
    return Plant(A, B, [1, 0], 0, 1, drift=[0, -pull / pace], **motion_units(rng, pace))


@plant
def actuators_with_lags(rng):
    """A strong slow actuator and a weak quick one drive one process."""
    process, weak, units = between(rng, 10, 80), between(rng, 0.1, 0.7) * rng.choice([-1, 1]), process_units(rng, 2)
    slow, quick = process * rng.uniform(0.3, 1), between(rng, 1, 5)
    A = [[-1 / process, 1 / process, weak / process], [0, -1 / slow, 0], [0, 0, -1 / quick]]
    units["state_units"] = [units["state_units"], *units["input_units"]]
    return Plant(A, [[0, 0], [1 / slow, 0], [0, 1 / quick]], [1, 0, 0], 0, 1, E=[1 / process, 0, 0], **units)


@plant
def more_outputs_than_inputs(rng):
    """Rooms in a row, each with a loss to the outside. The first has the heater."""
    n, pace = rng.integers(2, 4), between(rng, 15, 100)
    walls = np.diag(between(rng, 0.7, 3, n - 1), 1)
    A = (walls + walls.T - np.diag((walls + walls.T).sum(axis=1) + between(rng, 0.5, 1.5, n))) / pace
    B = np.eye(n)[0] / -np.linalg.inv(A)[0, 0]
    return Plant(A, B, np.eye(n), 0, 1, E=np.eye(n)[-1] / pace, **thermal_units(rng))


@plant
def coupled_two_by_two(rng):
    """As a distillation column: each input moves both outputs, nearly alike at worst."""
    gains = np.eye(2) + np.fliplr(np.diag(rng.uniform(0.3, 0.9, 2) * rng.choice([-1, 1, 1], 2)))
    rates, units = 1 / between(rng, 8, 80, 2), process_units(rng, 2)
    units["state_units"] = units["state_units"] * between(rng, 0.01, 1, 2)
    return Plant(-np.diag(rates), rates[:, None] * gains, np.eye(2), -rng.integers(2), 1, **units)


@plant
def one_sided_input(rng):
    """A rotor that lifts against gravity, or a pump with a lag."""
    pace = between(rng, 6, 40)
    if rng.random() < 0.5:
        drift = [0, -2 * rng.uniform(0.25, 0.7) / pace]
        return Plant(np.eye(2, k=1) / pace, [0, 2 / pace], [1, 0], 0, 1, drift=drift, **motion_units(rng, pace))
    A, B = lags([pace / 3, 2 * pace])
    return Plant(A, B, [0, 1], rng.choice([0, 0.2]), 1, **process_units(rng))


def transfer_function(rng, discrete):
    """Two to four slow lags, or fewer and the first Padé approximant of a dead time."""
    slowest, n = between(rng, 30, 300), rng.integers(2, 5)
    times = np.array([slowest, *slowest * rng.uniform(0.15, 0.7, n - 1)])
    (A, B), C, zero = lags(times), np.eye(n)[-1], 0.0
    if rng.random() < 0.3:
        C, zero = 2 * C - np.eye(n)[-2], times[-1]
    units = process_units(rng) | {"state_units": between(rng, 0.1, 500), "input_units": rng.choice([1.0, 10.0, 100.0])}
    transfer = np.trim_zeros(np.array([-zero, 1]), "f"), np.poly(-1 / times) * times.prod()
    return Plant(A, B, C, -rng.integers(2), 1, wrong_way=zero, transfer=transfer, discrete=discrete, **units)


@plant
def continuous_transfer_function(rng):
    return transfer_function(rng, discrete=False)


@plant
def discrete_transfer_function(rng):
    return transfer_function(rng, discrete=True)
