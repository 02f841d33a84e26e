"""True plants to simulate a controller on, each a function (s, x, u) → dx/ds that is defined by data."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ._description import Description
from ._util import checks
from ._util.checks import Array

__all__ = ["LinearPlant", "Quadrotor"]


class LinearPlant(Description):
    """dx/ds = Ax + Bu + drift: for a model's error, such as a wrong gain."""

    A: Array
    B: Array
    drift: Array | None
    dim: int
    control_dim: int

    def __init__(self, A: ArrayLike, B: ArrayLike, *, drift: ArrayLike | None = None) -> None:
        A = checks.square("A", A)
        B = checks.input_matrix("B", B, len(A))
        drift = checks.optional_vector("drift", drift)
        checks.common_dim(A=len(A), drift=checks.length(drift))
        self._set(A=A, B=B, drift=drift, dim=len(A), control_dim=B.shape[1])

    def __call__(self, s: float, x: Array, u: Array) -> Array:
        return np.asarray(self.A @ x + self.B @ u + (0.0 if self.drift is None else self.drift))


class Quadrotor(Description):
    """A rigid quadrotor, in SI units, with z up.

    The state is the position; roll, pitch and yaw (in the order z, y, x); the velocity; and the body's
    rates. The input is the thrust above that of hover, and three torques.
    """

    mass: float
    inertia: Array
    gravity: float
    dim, control_dim = 12, 4

    def __init__(self, mass: float, inertia: ArrayLike, gravity: float = 9.81) -> None:
        inertia = checks.table("inertia", checks.state("inertia", inertia, 3), (1,), "a vector")
        checks.number("inertia", inertia.min(), above=0)
        self._set(mass=checks.number("mass", mass, above=0), inertia=inertia, gravity=checks.number("gravity", gravity))

    def __call__(self, s: float, x: Array, u: Array) -> Array:
        (sr, sp, sy), (cr, cp, cy) = map(math.sin, x[3:6]), map(math.cos, x[3:6])
        (p, q, r), (a, b, c), thrust = x[9:], self.inertia, self.gravity + u[0] / self.mass
        turn = q * sr + r * cr
        angles = [p + turn * sp / cp, q * cr - r * sr, turn / cp]
        velocity = [
            thrust * (cr * sp * cy + sr * sy),
            thrust * (cr * sp * sy - sr * cy),
            thrust * cr * cp - self.gravity,
        ]
        rates = [(u[1] + (b - c) * q * r) / a, (u[2] + (c - a) * r * p) / b, (u[3] + (a - b) * p * q) / c]
        return np.array([*x[6:9], *angles, *velocity, *rates])
