"""The cost of linear-quadratic control."""

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._description import Description
from ._util import checks
from ._util.checks import Array


class LQ(Description):
    """½Σₖ (yₖᵀQyₖ + vₖᵀRvₖ + Δuₖᵀ rate Δuₖ) + ½y_Kᵀ terminal y_K over the samples k < K.

    Here y = x − center, v = u − input_center, and Δu is the input's change from the sample before.
    Each weight is a matrix, its diagonal, or one number for a multiple of the identity.

    Parameters
    ----------
    Q, terminal
        Positive semi-definite, or 0. By default `terminal` is the solution of Riccati's equation, so that where no
        limit binds the control is the LQR law, whatever the horizon.
    R, rate
        Positive semi-definite, with a definite sum.
    center : (n,) array, optional
    input_center : (m,) array, optional
        By default, the input that holds the plant nearest to the center, wherever that is moved. A controller then
        rests at the nearest steady state within its constraints.
    """

    Q: Array
    R: Array
    terminal: Array | None
    center: Array | None
    input_center: Array | None
    rate: Array | None
    dim: int | None
    control_dim: int | None

    def __init__(
        self,
        Q: ArrayLike,
        R: ArrayLike,
        terminal: ArrayLike | None = None,
        center: ArrayLike | None = None,
        *,
        input_center: ArrayLike | None = None,
        rate: ArrayLike | None = None,
    ) -> None:
        Q, R = checks.symmetric("Q", Q), checks.symmetric("R", R)
        terminal = None if terminal is None else checks.symmetric("terminal", terminal)
        rate = None if rate is None else checks.symmetric("rate", rate)
        center = checks.optional_vector("center", center)
        if input_center is not None:
            input_center = checks.table("input_center", input_center, (0, 1), "a number or a vector")
        self._set(Q=Q, R=R, terminal=terminal, center=center, input_center=input_center, rate=rate)
        self._set(
            dim=checks.common_dim(Q=checks.length(Q), terminal=checks.length(terminal), center=checks.length(center)),
            control_dim=checks.common_dim(
                R=checks.length(R), rate=checks.length(rate), input_center=checks.length(input_center)
            ),
        )
        for name, weight in (("Q", Q), ("terminal", terminal), ("rate", rate), ("R", None if rate is None else R)):
            if weight is not None and not _is_valid(weight, np.ones(())):
                raise ValueError(f"{name} must be positive semi-definite")
        if not _is_valid(np.zeros(()), input_weight(self, self.control_dim or 1)):
            name = "R" if rate is None else "R + rate"
            raise ValueError(f"{name} must be positive definite: every input needs a weight, however small")


def input_weight(cost: LQ, m: int) -> Array:
    """R + rate."""
    return checks.whole_matrix(cost.R, m) + (0.0 if cost.rate is None else checks.whole_matrix(cost.rate, m))


def weighs_rate(cost: object) -> bool:
    return isinstance(cost, LQ) and cost.rate is not None and bool(cost.rate.any())


def _is_valid(q: Array, r: Array) -> bool:
    whole = (checks.whole_matrix(weight, checks.length(weight) or 1) for weight in (q, r))
    try:
        _native.LqCost.make(next(whole), next(whole), None, None, None)
    except _native.BuildError:
        return False
    return True


def built_lq(cost: LQ, n: int, m: int) -> _native.LqCost:
    terminal = None if cost.terminal is None else checks.whole_matrix(cost.terminal, n)
    input_center = None if cost.input_center is None else np.full(m, cost.input_center)
    q, r = checks.whole_matrix(cost.Q, n), checks.whole_matrix(cost.R, m)
    rate = checks.whole_matrix(cost.rate, m) if cost.rate is not None and weighs_rate(cost) else None
    return _native.LqCost.make(q, r, terminal, cost.center, input_center, rate)
