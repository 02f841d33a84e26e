"""The infinite-horizon LQR law of any plant and stage cost, by the kernel's solver of Riccati's equation."""

from typing import NamedTuple

import numpy as np

from .. import _native
from .._util.checks import Array


class LqrLaw(NamedTuple):
    """u = feedback·(w, x) has the cost ½Σ‖wₖ‖² + ½‖root·x₀‖², so rootᵀ·root solves Riccati's equation."""

    feedback: Array
    root: Array

    @property
    def gain(self) -> Array:
        """K, in the optimal law u = Kx."""
        return self.feedback[:, len(self.feedback) :]


def triangular_root(rows: Array) -> Array:
    """The upper triangle T with TᵀT = rowsᵀ·rows and no negative entry on its diagonal."""
    triangle = np.asarray(np.linalg.qr(rows, "r"))
    return np.asarray(triangle * np.where(triangle.diagonal() < 0, -1.0, 1.0)[:, None])


def feedback_of(record: Array) -> Array:
    """Solves w = Tu + Ux for u, where `record` is [T U]."""
    m = len(record)
    return np.asarray(np.linalg.solve(record[:, :m], np.hstack([np.eye(m), -record[:, m:]])))


def solve_lqr(a: Array, b: Array, cost_rows: Array) -> LqrLaw | None:
    """For x⁺ = ax + bu and the stage cost ½‖cost_rows·(u, x)‖², which must be definite. None if the cost has no bound.

    With the cost's root [T U; 0 S], the input v = Tu + Ux has the cost ½‖v‖² + ½‖Sx‖², which has no cross term.
    The state is turned to the singular vectors of S, since forming SᵀS would lose its small weights.
    """
    (n, m), root = b.shape, triangular_root(cost_rows)
    to_input, state_root = feedback_of(root[:m]), root[m:, m:]
    if not (n and m):  # the input has nothing to choose, so any norm of the state serves
        return LqrLaw(to_input, np.eye(n))
    _, weights, to_axes = np.linalg.svd(state_root)
    cost = _native.LqCost.make(np.diag(weights**2), np.eye(m), None, None, None)
    a, b = to_axes @ (a + b @ to_input[:, m:]) @ to_axes.T, to_axes @ b @ to_input[:, :m]
    dynamics = _native.Dynamics(a, b, 1.0, None, None)
    unlimited = _native.Set.box(np.full(m, -np.inf), np.full(m, np.inf))
    try:
        record, value_root = _native.Problem.lq(cost, unlimited, None, dynamics, 0).lqr_record()
    except _native.BuildError:
        return None
    record[:, m:], value_root = record[:, m:] @ to_axes, value_root @ to_axes
    return LqrLaw(to_input @ np.vstack([feedback_of(record), np.eye(n, m + n, m)]), triangular_root(value_root))
