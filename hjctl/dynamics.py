"""Linear plants."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._description import Description
from ._design.basis import Basis, accurate_product
from ._design.coordinates import Coordinates, with_even_states
from ._design.realisation import find_basis
from ._design.sampling import SampledPlant
from ._design.steady import ScaledPlant
from ._util import checks
from ._util.checks import Array
from ._util.python_control import package

WORST_GAIN_ERROR = 1e-2


def _angles(value: Any, n: int) -> tuple[int, ...]:
    listed = list(value) if isinstance(value, Iterable) and np.ndim(value) else [value]  # type: ignore[arg-type]
    angles = {checks.whole_number("angles", index, least=0, most=2**62) for index in listed}
    if max(angles, default=0) >= n:
        raise ValueError(f"angles has {max(angles)}, but the states are numbered from 0 to {n - 1}")
    return tuple(sorted(angles))


def _require_output_shapes(C: Array | None, D: Array | None, n: int, m: int) -> None:
    if C is not None and C.shape[1] != n:
        raise ValueError(f"C must have {n} columns, as A has shape {n, n}{checks.shape_hint('C', C, None, n)}")
    if D is not None and (C is None or D.shape != (len(C), m)):
        hint = "; give C too" if C is None else checks.shape_hint("D", D, len(C), m)
        raise ValueError(f"D must have a row for each of C and a column for each input{hint}")


class Linear(Description):
    """dx/ds = Ax + Bu + Ed + drift, with u held for `dt`; and the outputs y = Cx + Du.

    Parameters
    ----------
    A : (n, n) array
    B : (n, m) array, or a function of time that gives one
        A vector is one column.
    dt : float
    discrete : bool
        Take the right side as the sampled system's x[k+1].
    E : (n, q) array, optional
        Where a disturbance d enters; by default the identity. A vector is one column.
    drift : (n,) array, optional
        A constant term, such as gravity.
    delay : int
        The input acts this many samples late: for seconds, give `seconds / dt`, which must be whole but for rounding.
        A plan, and its time, start when its first input acts.
    angles : list of int
        The states, from 0, whose error from the target wraps to ±π.
    C, D : matrices, optional
        For `output_weight`, `state_at` and an `Observer`. A vector is one row, and D is 0 by default.
    """

    A: Array
    B: Array | Callable[[float], ArrayLike]
    dt: float
    discrete: bool
    E: Array | None
    drift: Array | None
    delay: int
    angles: tuple[int, ...]
    C: Array | None
    D: Array | None
    dim: int
    control_dim: int
    _sampled: SampledPlant
    _default_entry: Array | None = None  # in inner coordinates, what the user's identity has become

    def __init__(
        self,
        A: ArrayLike,
        B: ArrayLike | Callable[[float], ArrayLike],
        dt: float,
        discrete: bool = False,
        *,
        E: ArrayLike | None = None,
        drift: ArrayLike | None = None,
        delay: float = 0,
        angles: Iterable[int] = (),
        C: ArrayLike | None = None,
        D: ArrayLike | None = None,
    ) -> None:
        A, discrete = checks.square("A", A), checks.flag("discrete", discrete)
        delay = checks.whole_number("delay", delay, 0, _native.max_delay, hint=": it counts samples, not seconds")
        self._set(A=A, dt=checks.number("dt", dt, above=0), discrete=discrete, dim=len(A))
        first = checks.input_matrix("B(0)", B(0.0), len(A)) if callable(B) else checks.input_matrix("B", B, len(A))
        self._set(B=B if callable(B) else first, control_dim=first.shape[1])
        self._set(
            E=None if E is None else checks.input_matrix("E", E, len(A)),
            drift=checks.optional_vector("drift", drift),
            delay=delay,
            angles=_angles(angles, len(A)),
            C=None if C is None else checks.row_map("C", C, checks.MAX_DIM),
            D=None if D is None else checks.row_map("D", D, checks.MAX_DIM),
        )
        checks.common_dim(A=len(A), drift=checks.length(self.drift))
        _require_output_shapes(self.C, self.D, len(A), self.control_dim)
        if self.delay and callable(B):
            raise ValueError("delay needs a constant B")
        self._set(_sampled=SampledPlant(A, self.B, self.control_dim, self.dt, discrete, self.drift))

    @classmethod
    def from_system(cls, sys: Any, dt: float | None = None, **more: Any) -> "Linear":
        """From a python-control or SciPy system, continuous or discrete, with its outputs.

        A transfer function's states have no meaning of their own: use `output_weight`, `state_at` and `C`.
        `dt` is needed unless the system is discrete and knows its sample time. `more` has E, drift, delay or angles.
        """
        if hasattr(sys, "to_ss") and not hasattr(sys, "A"):
            sys = sys.to_ss()
        elif type(sys).__module__.startswith("control.") and hasattr(sys, "num"):  # before 0.10.2 it has no to_ss
            sys = package().ss(sys)
        if not all(hasattr(sys, name) for name in ("A", "B", "dt")):
            raise TypeError(f"sys must be a linear system of python-control or SciPy, got {type(sys).__name__}")
        discrete = bool(sys.dt)
        if discrete and sys.dt is not True:
            if dt is not None and abs(checks.number("dt", dt) - sys.dt) > 1e-9 * sys.dt:
                raise ValueError(f"dt is {dt:g}, but sys is discrete with a sample time of {sys.dt:g}")
            dt = sys.dt
        if dt is None:
            raise ValueError("dt is needed: sys has no sample time of its own")
        C, D = getattr(sys, "C", ()), getattr(sys, "D", 0)
        outputs: dict[str, Any] = (
            {"C": C, "D": D if np.any(D) else None} if 0 < len(C) <= checks.MAX_DIM and np.size(C) else {}
        )
        return cls(sys.A, sys.B, dt, discrete, **(outputs | more))

    def output_weight(self, weight: ArrayLike = 1.0) -> Array:
        """The weight on the states that puts this one on the outputs: a matrix, its diagonal, or one number."""
        C, weight = output_rows(self, "output_weight"), checks.symmetric("weight", weight)
        checks.common_dim(C=len(C), weight=checks.length(weight))
        product = C.T @ checks.whole_matrix(weight, len(C)) @ C
        return np.asarray(product / 2 + product.T / 2)

    def state_at(self, y: ArrayLike) -> Array:
        """The target that stands for these outputs, (p,) or (..., p): the state at which the plant keeps them."""
        if self.C is None:
            raise ValueError("state_at needs outputs: give the Linear a C")
        y = checks.points("y", np.atleast_1d(checks.real_array("y", y)), len(self.C))
        checks.require_finite("y", y)
        return np.asarray(y @ self._from_outputs[:, :-1].T + self._from_outputs[:, -1])

    @cached_property
    def _from_outputs(self) -> Array:
        if self._inner is not None:
            inner, coordinates = self._inner
            return coordinates.to_user(inner._steady_map().T).T
        return self._steady_map()

    def _steady_map(self) -> Array:
        """From (y, 1) to the state."""
        assert self.C is not None
        plant, D = self._sampled, np.zeros((len(self.C), self.control_dim)) if self.D is None else self.D
        scaled = ScaledPlant(plant.transition, plant.inputs(1)[0], np.ones(self.control_dim))
        return scaled.at_outputs(self.C, D, plant.drift)

    def _in_basis(self, basis: Basis) -> "Linear":
        inner = Linear(
            basis.similar(self.A),
            (lambda s: basis.solve(self._sampled.input_at(s))) if callable(self.B) else basis.solve(self.B),
            self.dt,
            self.discrete,
            E=None if self.E is None else basis.solve(self.E),
            drift=None if self.drift is None else basis.solve(self.drift[:, None])[:, 0],
            delay=self.delay,
            angles=self.angles,
            C=None if self.C is None else accurate_product(self.C, basis.vectors),
            D=self.D,
        )
        return inner._with_default_entry(basis.solve(np.eye(self.dim)))

    def _with_default_entry(self, entry: Array) -> "Linear":
        self._set(_default_entry=entry)
        return self

    @cached_property
    def _inner(self) -> tuple["Linear", Coordinates] | None:
        if (basis := find_basis(self._sampled, self.C, self.angles)) is None:
            return None
        inner = self._in_basis(basis := with_even_states(basis, self._in_basis(basis)._sampled))
        if (coordinates := Coordinates(basis, inner._sampled)).gain_error > WORST_GAIN_ERROR:
            checks.warn(
                "A is too badly conditioned for float64 to hold its slow poles: its rounding alone may have changed the"
                " plant's gain by a percent, or far more. Give a transfer function in continuous form, or as a chain of"
                " lags",
                UserWarning,
            )
        return inner, coordinates


def inner_form(dynamics: Linear) -> tuple[Linear, Coordinates] | None:
    """The same plant in well-conditioned coordinates; or None, if the user's are good."""
    return dynamics._inner


def sampled(dynamics: Linear) -> SampledPlant:
    return dynamics._sampled


def output_rows(dynamics: Linear, user: str) -> Array:
    """C, for something that needs the outputs to follow from the state alone."""
    if dynamics.C is None:
        raise ValueError(f"{user} needs outputs: give the Linear a C")
    if dynamics.D is not None and dynamics.D.any():
        raise ValueError(
            f"{user} needs outputs that the input does not reach at once, but D is not 0: put the actuator's or the"
            " sensor's lag in the model"
        )
    return dynamics.C


def entry_matrix(dynamics: Linear) -> Array:
    """E, with the default filled in."""
    if dynamics.E is not None:
        return dynamics.E
    return np.eye(dynamics.dim) if dynamics._default_entry is None else dynamics._default_entry
