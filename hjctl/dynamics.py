"""Linear plants, sampled exactly for held inputs."""

import threading
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as checks
from ._checks import Array
from ._description import Description


class Linear(Description):
    """dx/ds = Ax + Bu, with u held for `dt`.

    Parameters
    ----------
    A : (n, n) array
    B : (n, m) array, or a function of time that gives one
        A vector is one column.
    dt : float
    discrete : bool
        Take A and B as the sampled system x[k+1] = Ax[k] + Bu[k].
    """

    A: Array
    B: Array | Callable[[float], ArrayLike]
    dt: float
    discrete: bool
    dim: int
    control_dim: int
    _transition: Array
    _inputs: list[Array]
    _lock: threading.Lock

    def __init__(
        self, A: ArrayLike, B: ArrayLike | Callable[[float], ArrayLike], dt: float, discrete: bool = False
    ) -> None:
        A = checks.square("A", A)
        if not isinstance(discrete, bool):
            raise TypeError(f"discrete must be True or False, got {discrete!r:.60}")
        self._set(A=A, dt=checks.number("dt", dt, above=0), discrete=discrete, dim=len(A))
        first = checks.input_matrix("B(0)", B(0.0), len(A)) if callable(B) else checks.input_matrix("B", B, len(A))
        self._set(B=B if callable(B) else first, control_dim=first.shape[1], _lock=threading.Lock())
        transition, held = (A, first) if discrete else self._sample(first)
        self._set(_transition=transition, _inputs=[] if callable(B) else [held])

    @classmethod
    def from_system(cls, sys: Any, dt: float | None = None) -> "Linear":
        """From a python-control or SciPy system, continuous or discrete. Only its A and B are used.

        `dt` is needed unless the system is discrete and knows its sample time.
        """
        if hasattr(sys, "to_ss") and not hasattr(sys, "A"):
            sys = sys.to_ss()
        if not all(hasattr(sys, name) for name in ("A", "B", "dt")):
            raise TypeError(f"sys must be a linear system of python-control or SciPy, got {type(sys).__name__}")
        discrete = bool(sys.dt)
        if discrete and sys.dt is not True:
            if dt is not None and abs(checks.number("dt", dt) - sys.dt) > 1e-9 * sys.dt:
                raise ValueError(f"dt is {dt:g}, but sys is discrete with a sample time of {sys.dt:g}")
            dt = sys.dt
        if dt is None:
            raise ValueError("dt is needed: sys has no sample time of its own")
        return cls(sys.A, sys.B, dt, discrete)

    def _input_at(self, s: float) -> Array:
        if not callable(self.B):
            return self.B
        matrix = checks.input_matrix(f"B({s:g})", self.B(s), self.dim)
        if matrix.shape[1] != self.control_dim:
            raise ValueError(f"B({s:g}) has {matrix.shape[1]} columns, but B(0) has {self.control_dim}")
        return matrix

    def _exponential(self, duration: float, integrated: bool = False) -> Array:
        """exp(A·duration), and beside it its integral if asked. Balancing makes it blind to units."""
        from scipy.linalg import expm, matrix_balance

        n = self.dim
        balanced, (units, _) = matrix_balance(self.A, permute=False, separate=True)
        if integrated:
            balanced = np.block([[balanced, np.eye(n) / duration], [np.zeros((n, 2 * n))]])
        with np.errstate(over="ignore", invalid="ignore"):
            result = expm(balanced * duration)[:n] * units[:, None] / np.tile(units, 1 + integrated)
        if not np.isfinite(result).all():
            raise ValueError(f"exp(A dt) overflows: the plant is too unstable for dt={self.dt:g}")
        result[:, n:] *= duration
        return np.asarray(result)

    def _sample(self, B: Array) -> tuple[Array, Array]:
        both = self._exponential(self.dt, integrated=True)
        return np.ascontiguousarray(both[:, : self.dim]), both[:, self.dim :] @ B

    def _sampled_inputs(self, steps: int) -> Array:
        """Γ for each of the first steps, or the only one if B is constant."""
        if not callable(self.B):
            return np.array(self._inputs)
        from scipy.integrate import quad_vec

        decay = lru_cache(maxsize=256)(self._exponential)
        with self._lock:
            for step in range(len(self._inputs), steps):
                start = step * self.dt
                if self.discrete:
                    self._inputs.append(self._input_at(start))
                    continue
                self._inputs.append(
                    quad_vec(
                        lambda s, start=start: decay(self.dt - s) @ self._input_at(start + s),
                        0,
                        self.dt,
                        epsrel=1e-12,
                        limit=200,
                    )[0]
                )
        return np.array(self._inputs[:steps])

    def _holding(self, ignored: Array) -> Array | None:
        """The map from a target to the input that holds it, with the states in `ignored` left free."""
        if callable(self.B):
            return None
        n, inputs = self.dim, self._inputs[0]
        drift = np.eye(n) - self._transition
        # Rows and columns are brought to one size, so that the rank does not depend on units.
        rows = np.abs(np.hstack([drift, inputs])).max(axis=1, keepdims=True)
        rows[rows == 0] = 1
        drift, inputs = drift / rows, inputs / rows
        columns = np.linalg.norm(inputs, axis=0)
        columns[columns == 0] = 1
        free = drift @ ignored
        across = np.eye(n) - free @ np.linalg.pinv(free, 1e-10)
        u, singular, vt = np.linalg.svd(across @ (inputs / columns), full_matrices=False)
        kept = singular > 1e-10
        holding = (vt[kept].T / singular[kept]) @ u[:, kept].T @ across @ drift / columns[:, None]
        return np.ascontiguousarray(holding)
