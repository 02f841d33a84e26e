"""The inner coordinates z of a badly conditioned plant, and the maps between them and the user's x."""

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._util.checks import Array
from .basis import Basis, accurate_product
from .sampling import SampledPlant
from .steady import ScaledPlant, cap_rows, null_space, span


def _changed(basis: Basis) -> NDArray[np.bool_]:
    return np.asarray((basis.vectors != np.eye(len(basis.vectors))).any(axis=1))


def _scaled(plant: SampledPlant) -> ScaledPlant:
    return ScaledPlant(plant.transition, plant.inputs(1)[0], np.ones(plant.m))


def with_even_states(basis: Basis, inner: SampledPlant) -> Basis:
    """A unit of input then moves each new state by about 1. `inner` is the plant in the given basis."""
    return basis.scaled(np.where(_changed(basis), _scaled(inner).state_scales, 1.0))


def _steady_map(basis: Basis, inner: SampledPlant) -> Array:
    """From (x, 1) to the z of the steady state that agrees with x in a few entries, which QR's pivots choose.

    Any map would give the right z. This one leaves the least to cancel.
    """
    from scipy.linalg import qr

    plant, changed, n = _scaled(inner), _changed(basis), inner.n
    scales = plant.state_scales * changed
    directions = scales[:, None] * span(changed[:, None] * null_space(cap_rows(plant.ab))[:n])
    offset = np.zeros(n)
    if inner.drift is not None:
        offset = scales * np.linalg.lstsq(plant.ab, -plant.steps * inner.drift / plant.state_scales, rcond=None)[0][:n]
    steady = np.zeros((n, n + 1))
    if count := directions.shape[1]:
        images, sizes = accurate_product(basis.vectors, directions), np.abs(basis.vectors) @ plant.state_scales
        pivots = qr(images.T / sizes, mode="r", pivoting=True)[1][:count]
        steady[:, pivots] = directions @ np.linalg.pinv(images[pivots] / sizes[pivots, None]) / sizes[pivots]
    steady[:, n] = offset - steady[:, :n] @ (basis.vectors @ offset)
    return steady


class Coordinates:
    """x = basis.vectors·z. `inner` is the plant in z.

    Attributes
    ----------
    changed
        Which of the user's states are not inner ones too.
    amplification
        Of the rounding of the user's states, as a share of an inner state's step response.
    gain_error
        About how much the rounding of the user's A may have changed the plant's slow response.
    maps
        As the kernels hold them.
    """

    def __init__(self, basis: Basis, inner: SampledPlant) -> None:
        self.basis, self.changed, steady = basis, _changed(basis), _steady_map(basis, inner)
        plant = _scaled(inner)
        self.amplification = basis.amplification(plant.state_scales)
        self.gain_error = float(np.finfo(float).eps * self.amplification * plant.steps)
        tables = basis.solve(np.eye(inner.n)), basis.vectors, accurate_product(basis.vectors, steady), steady
        self.maps = _native.StateMaps(*map(np.ascontiguousarray, tables))

    def to_inner(self, x: Array, *, stated: bool = False) -> Array:
        """Of one state or each row, just as the kernels take it. A target is `stated`."""
        x = np.ascontiguousarray(x, float)
        z = np.empty_like(x)
        self.maps.find_inner(x.reshape(-1, x.shape[-1]), stated, z.reshape(-1, x.shape[-1]))
        return z

    def to_user(self, z: Array) -> Array:
        """Of one state or each row."""
        return np.asarray(z @ self.basis.vectors.T)

    def inner_rows(self, rows: Array) -> Array:
        """The same functions of the state: rows·x = inner_rows·z."""
        return accurate_product(rows, self.basis.vectors)
