"""What a solve gives."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any


class Status(IntEnum):
    """How a solve ended. In every case the control is admissible and the gap holds."""

    SOLVED = 0
    ITERATION_LIMIT = 1
    INACCURATE = 2
    """Rounding kept the gap above the tolerance."""
    INFEASIBLE = 8
    """The hard constraints cannot be met. The plan violates them by as little as it can."""
    MISSING_READING = 9
    """Solved, from an estimate that a sensor did not correct."""

    def __str__(self) -> str:
        return self.name.lower()

    def __repr__(self) -> str:
        return f"Status.{self.name}"


class ConvergenceWarning(RuntimeWarning):
    """A solve ended with its gap above the tolerance, or could not keep the hard limits."""


@dataclass(slots=True, eq=False)
class Solution:
    """The answer at one point, or arrays of answers with the batch's shape in front.

    To have `Problem.solve` write into your own arrays, build one with the fields that you want
    and pass it as `out`.

    Attributes
    ----------
    value : float
        The cost that the control achieves.
    gradient : (n,) array
        ∇φ, or a subgradient at a kink.
    control : (m,) array
        Always in the control set. With dynamics, the first input of the plan.
    terminal_state : (n,) array
    gap : float
        The optimum lies within this of the value.
    iterations : int
    status : Status
        In a batch, `iterations`, `status` and `choice` are int32 arrays.
    plan : (K, m) array or None
        Every input, with dynamics. In a batch, shorter plans are padded with NaN.
    choice : int or None
        Which member of a `MinOf`, `Union` or `WorstOf` decides the value.
    disturbance : (n,) array or None
        The worst disturbance, in a game.
    path : (K + 1, n) array or None
        The planned states, where dynamics come with an `LQ` cost, limits, a running cost or a drift. In a batch,
        shorter ones are padded with NaN.
    violation : float or None
        For the same problems, and any with limits: the plan's largest violation of a hard one, in its own units.
    """

    value: Any = None
    gradient: Any = None
    control: Any = None
    terminal_state: Any = None
    gap: Any = None
    iterations: Any = None
    status: Any = None
    plan: Any = None
    choice: Any = None
    disturbance: Any = None
    path: Any = None
    violation: Any = None
