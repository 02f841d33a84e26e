"""The record of a closed loop."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._plot import run_picture
from ._util import python_control
from ._util.checks import Array
from .limits import AnyLimit


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A closed loop of K samples.

    Attributes
    ----------
    time, value : (K+1,) arrays
        The value is φ at the state that the controller saw, with its time to go.
    state : (K+1, n) array
    control : (K, m) array
        As it was sent: with a delay, it acts later.
    target : (K+1, n) array
        The cost's center, or the reference.
    gap, iterations, status : (K,) arrays
        Of the solve behind each control.
    limits : (2, m) array
        The least and the largest value that the control set allows each input.
    violation : float or None
        The largest violation of a hard `Limit` by the true states and inputs, from the first on; None if there is none.
    path_limits : tuple of Limit
        The problem's limits, which `plot` draws.
    reading, estimate : (K+1, p) and (K+1, n) arrays, or None
        With an observer: what the sensors gave, and the state that it made of them.
    measured : (K+1, q) array or None
        The disturbance, if the controller was told it.
    previewed : bool
        Whether the controller saw its reference ahead.
    wanted : (K, m) array or None
        What a safety filter was asked for. Its value is half the square of its change.
    soft_violation : float or None
        As `violation`, of the soft limits.
    """

    time: Array
    state: Array
    control: Array
    value: Array
    gap: Array
    iterations: NDArray[np.int32]
    status: NDArray[np.int32]
    limits: Array
    target: Array
    violation: float | None = None
    path_limits: tuple[AnyLimit, ...] = ()
    reading: Array | None = None
    estimate: Array | None = None
    measured: Array | None = None
    previewed: bool = False
    wanted: Array | None = None
    soft_violation: float | None = None
    _posed: run_picture.Posed | None = field(default=None, repr=False, kw_only=True)

    def plot(self, **options: Any) -> Any:
        """A Matplotlib figure of the states and the controls against their limits. See `plot.trajectory`."""
        shown = run_picture.Run(
            self.time, self.state, self.control, self.value, self.limits, self.target, self.path_limits, self.wanted
        )
        return run_picture.closed_loop(shown, self._posed, **options)

    def to_response(self) -> Any:
        """As python-control's TimeResponseData, whose time axis is last. The last input is repeated."""
        return python_control.time_response(self.time, self.state, self.control)
