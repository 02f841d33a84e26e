"""A loop in plain units: the design of its controller, and a scenario that it flies."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .plants import Plant


class UnsoundError(Exception):
    """What was drawn is not a loop that a sound controller must get right."""


def require(holds, reason):
    if not holds:
        raise UnsoundError(reason)


@dataclass(frozen=True)
class Bound:
    """lower ≤ row·x ≤ upper. It is hard unless `soft` has a weight."""

    row: np.ndarray
    lower: float
    upper: float
    soft: float | None = None

    def excess(self, x):
        """Negative inside."""
        return np.maximum(x @ self.row - self.upper, self.lower - x @ self.row)


@dataclass(frozen=True)
class Controls:
    """A box, or the ball inside a cube."""

    lower: np.ndarray
    upper: np.ndarray
    ball: bool = False

    @property
    def center(self):
        return (self.lower + self.upper) / 2

    @property
    def radius(self):
        return (self.upper - self.lower).min() / 2

    def project(self, u):
        if not self.ball:
            return np.minimum(np.maximum(u, self.lower), self.upper)
        offset = u - self.center
        return self.center + offset / np.maximum(np.linalg.norm(offset, axis=-1, keepdims=True) / self.radius, 1)

    def excess(self, u):
        return np.abs(u - self.project(u)).max(axis=-1)


class ObserverTuning(NamedTuple):
    input_noise: float
    sensor_noise: float
    offset_time: int


@dataclass
class Design:
    """What the controller is built from. Features change it."""

    kind: str
    features: tuple[str, ...]
    plant: Plant
    controls: Controls
    weighted: np.ndarray  # the rows that the cost weighs; a target has an entry for each
    weights: np.ndarray
    input_weights: np.ndarray
    horizon: int
    bare_target: bool  # whether the user types 0 for the states that the cost leaves out
    mode: str = "receding"
    terminal_cost: bool = False  # a Quadratic, in the place of LQ
    terminal_factor: float | None = None  # LQ's terminal weight is this times Q
    rate_weight: float = 0.0
    rate_limit: float | None = None
    bounds: tuple[Bound, ...] = ()
    no_limit: float = np.inf  # as the user types it
    observer: bool = False
    observer_tuning: ObserverTuning | None = None  # None leaves the defaults
    mismatched: bool = False  # whether the plant differs from the model
    noisy: bool = False
    measured: bool = False  # whether the controller is told the load
    options: dict = field(default_factory=dict)  # more arguments of Controller
    adjustable: set = field(default_factory=set)
    variations: list = field(default_factory=list)  # each (scenario, rng) changes every scenario that is drawn
    before_step: list = field(default_factory=list)  # each (loop, user, scenario, sample) may call the running loop

    @property
    def sensed(self):
        """The rows that an observer reads. On a wrong plant, they are all that is weighted or limited."""
        if not self.mismatched:
            return self.plant.C
        rows = list(self.weighted)
        for bound in self.bounds:
            if np.isfinite([bound.lower, bound.upper]).any() and np.linalg.matrix_rank([*rows, bound.row]) > len(rows):
                rows.append(bound.row)
        return np.array(rows)

    @property
    def min_horizon(self):
        """The manual's remedy for a minimum time in an imperfect world."""
        if self.mode != "min_time" or not (self.observer or self.noisy):
            return None
        return min(max(self.horizon // 2, 10), self.horizon)

    def draw_rest(self, rng):
        """An equilibrium (x, u). That of an unstable plant leaves input to spare."""
        plant = self.plant
        share = rng.uniform(*(0.3, 0.7) if plant.unstable else (0.03, 0.97), plant.m)
        return plant.rest(self.controls.project(plant.lower + share * (plant.upper - plant.lower)), rng.uniform(0, 1))


@dataclass
class Phase:
    """What holds before a scenario's change, or after it."""

    target: np.ndarray
    controls: Controls
    bounds: tuple[Bound, ...]
    load: float = 0.0


@dataclass
class Scenario:
    """The plant starts at rest. At the sample `change` it is kicked, and the second phase begins."""

    start: np.ndarray
    start_input: np.ndarray
    phases: tuple[Phase, Phase]
    change: int
    size: float  # of its moves, up to 1
    gain: np.ndarray  # the plant takes start_input + gain·(u − start_input)
    kick: np.ndarray
    tells_input: bool  # whether the loop is told start_input before its first step
    noise_seed: int
    # The witness fills in the rest.
    noise: float = 0.0
    settling: int = 0  # samples after the change
    rest: tuple[np.ndarray, np.ndarray] | None = None

    def true_plant(self, plant, phase):
        """A, B and the constant term of x[k+1]."""
        A, B, E, drift = plant.sampled
        return A, B * self.gain, drift + E * phase.load + B @ ((1 - self.gain) * self.start_input)
