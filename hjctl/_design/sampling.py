"""A linear plant, sampled exactly for held inputs."""

import threading
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from .._util import checks
from .._util.checks import Array


class SampledPlant:
    """x[k+1] = transition·x[k] + inputs[k]·u[k] + drift, where that is not None.

    Attributes
    ----------
    hold_gain
        From a term that is constant over a sample to the next state: ∫exp(As)ds, or I for a discrete plant.
    stated_drift
        As the user gave it, or zeros. Then drift = hold_gain·stated_drift.
    """

    def __init__(
        self, A: Array, B: Array | Callable[[float], ArrayLike], m: int, dt: float, discrete: bool, drift: Array | None
    ) -> None:
        self.A, self.B, self.n, self.m, self.dt, self.discrete = A, B, len(A), m, dt, discrete
        self.varying = callable(B)
        both = A if discrete else self.exponential(dt, integrated=True)
        self.transition = np.ascontiguousarray(both[:, : self.n])
        self._inputs = [] if callable(B) else [B if discrete else both[:, self.n :] @ B]
        self.hold_gain = np.eye(self.n) if discrete else both[:, self.n :]
        self.stated_drift = np.zeros(self.n) if drift is None else drift
        self.drift = None if not self.stated_drift.any() else self.hold_gain @ self.stated_drift
        self._lock = threading.Lock()

    def input_at(self, s: float) -> Array:
        if not callable(self.B):
            return self.B
        matrix = checks.input_matrix(f"B({s:g})", self.B(s), self.n)
        if matrix.shape[1] != self.m:
            raise ValueError(f"B({s:g}) has {matrix.shape[1]} columns, but B(0) has {self.m}")
        return matrix

    def exponential(self, duration: float, integrated: bool = False) -> Array:
        """exp(A·duration), and beside it its integral if asked. Balancing makes it blind to units."""
        from scipy.linalg import expm, matrix_balance

        n = self.n
        balanced, (units, _) = matrix_balance(self.A, permute=False, separate=True)
        if integrated:
            balanced = np.block([[balanced, np.eye(n) / duration], [np.zeros((n, 2 * n))]])
        with np.errstate(over="ignore", invalid="ignore"):
            result = expm(balanced * duration)[:n] * units[:, None] / np.tile(units, 1 + integrated)
        if not np.isfinite(result).all():
            raise ValueError(f"exp(A dt) overflows: the plant is too unstable for dt={self.dt:g}")
        result[:, n:] *= duration
        return np.asarray(result)

    def inputs(self, steps: int) -> Array:
        """Γ for each of the first steps, or the only one if B is constant."""
        if not callable(self.B):
            return np.array(self._inputs)
        from scipy.integrate import quad_vec

        decay = lru_cache(maxsize=256)(self.exponential)
        with self._lock:
            for step in range(len(self._inputs), steps):
                start = step * self.dt
                if self.discrete:
                    self._inputs.append(self.input_at(start))
                    continue
                self._inputs.append(
                    quad_vec(
                        lambda s, start=start: decay(self.dt - s) @ self.input_at(start + s),
                        0,
                        self.dt,
                        epsrel=1e-12,
                        limit=200,
                    )[0]
                )
        return np.array(self._inputs[:steps])
