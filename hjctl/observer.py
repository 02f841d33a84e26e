"""The sensors of a controller that is not given the whole state."""

import numpy as np
from numpy.typing import ArrayLike

from ._description import Description
from ._util import checks
from ._util.checks import Array


def _noise(name: str, value: ArrayLike) -> Array:
    noise = checks.table(name, value, (0, 1, 2), "a number, a vector or a matrix")
    if noise.ndim < 2:
        checks.number(name, noise.min(), least=0)
    return noise


class Observer(Description):
    """A steady-state Kalman filter on the readings y = Cx.

    Parameters
    ----------
    C : (p, n) array, optional
        A vector is one sensor. By default, the outputs of the dynamics.
    process_noise, sensor_noise : float, vector or matrix
        Standard deviations, not variances, of noise that is drawn once a sample: in dx/ds, or in a discrete plant's
        x[k+1]; and in each reading. A vector has one for each state, or each sensor, and those noises are independent.
        A matrix G stands for G times noises of 1, whose covariance is GGᵀ. So `process_noise=0.1 * plant.B` is noise of
        0.1 on each input: a `Linear` keeps its B as a matrix, even if it was given a vector.
    offset_free : bool
        Also estimate constant disturbance states, one for each independent sensor, which the controller cancels.
    offset_time : float, optional
        About the time constant of their estimate; by default a third of the horizon or 10 samples, whichever is
        longer, plus twice the delay. Behind many slow lags the default is longer, so that the round-off of float32
        readings leaves the input quiet.
    """

    C: Array | None
    process_noise: Array
    sensor_noise: Array
    offset_free: bool
    offset_time: float | None

    def __init__(
        self,
        C: ArrayLike | None = None,
        process_noise: ArrayLike = 1.0,
        sensor_noise: ArrayLike = 1.0,
        offset_free: bool = True,
        *,
        offset_time: float | None = None,
    ) -> None:
        self._set(
            C=None if C is None else checks.row_map("C", C, checks.MAX_DIM),
            process_noise=_noise("process_noise", process_noise),
            sensor_noise=_noise("sensor_noise", sensor_noise),
            offset_free=checks.flag("offset_free", offset_free),
            offset_time=None if offset_time is None else checks.number("offset_time", offset_time, above=0),
        )
        if offset_time is not None and not offset_free:
            raise ValueError("offset_time serves offset_free=True only")
        factor = self.sensor_noise
        if factor.ndim == 2:
            lengths = np.linalg.norm(factor, axis=1, keepdims=True)
            definite = lengths.all() and np.linalg.matrix_rank(factor / lengths, 1e-7) == len(factor)
        if not (definite if factor.ndim == 2 else factor.all()):
            raise ValueError("sensor_noise must be positive: every reading has some error of its own, however small")
