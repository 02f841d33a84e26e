"""Linear plants."""

from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from . import _checks as checks
from ._checks import Array
from ._description import Description
from ._sampling import SampledPlant


class Linear(Description):
    """dx/ds = Ax + Bu + drift, with u held for `dt`.

    Parameters
    ----------
    A : (n, n) array
    B : (n, m) array, or a function of time that gives one
        A vector is one column.
    dt : float
    discrete : bool
        Take A and B as the sampled system x[k+1] = Ax[k] + Bu[k] + drift.
    drift : (n,) array, optional
        A constant term, such as gravity.
    """

    A: Array
    B: Array | Callable[[float], ArrayLike]
    dt: float
    discrete: bool
    drift: Array | None
    dim: int
    control_dim: int
    _sampled: SampledPlant

    def __init__(
        self,
        A: ArrayLike,
        B: ArrayLike | Callable[[float], ArrayLike],
        dt: float,
        discrete: bool = False,
        *,
        drift: ArrayLike | None = None,
    ) -> None:
        A = checks.square("A", A)
        if not isinstance(discrete, bool):
            raise TypeError(f"discrete must be True or False, got {discrete!r:.60}")
        self._set(A=A, dt=checks.number("dt", dt, above=0), discrete=discrete, dim=len(A))
        first = checks.input_matrix("B(0)", B(0.0), len(A)) if callable(B) else checks.input_matrix("B", B, len(A))
        self._set(B=B if callable(B) else first, control_dim=first.shape[1])
        self._set(drift=checks.optional_vector("drift", drift))
        checks.common_dim(A=len(A), drift=checks.length(self.drift))
        self._set(_sampled=SampledPlant(A, self.B, self.control_dim, self.dt, discrete, self.drift))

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


def sampled(dynamics: Linear) -> SampledPlant:
    return dynamics._sampled
