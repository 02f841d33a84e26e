"""Games with dynamics and a terminal cost, where the disturbance is a weaker copy of the controls.

It can then cancel a share of each input, and do no worse: H_U − H_D is the support function of the controls that are
left. So the game's value is that of a plant with weaker inputs, and the worst disturbance is linear in the input.
"""

from dataclasses import replace

import numpy as np

from ... import _native
from ..._util.checks import Array
from ...dynamics import Linear, entry_matrix, sampled
from ...sets import Box, Polytope, Set
from ...sets.base import ConvexSet, built_set
from ..guarantees.system import DisturbanceSet, ellipsoid_axes
from .base import Model
from .parts import Parts
from .terminal import TerminalModel

EXACT = 1e-9


def _refusal(reason: str) -> ValueError:
    return ValueError(
        f"no exact method serves this game: {reason}, so the Hopf formula would give only a bound. With limits or an LQ"
        " cost, a disturbance is one that the limits are kept against"
    )


def _interval(region: Set, rows: Array) -> tuple[Array, Array]:
    """The middle and the half-width along each row."""
    upper, lower = region.support(rows), -region.support(-rows)
    return upper / 2 + lower / 2, upper / 2 - lower / 2


def _reduce_boxes(matching: Array, disturbances: Set, ranges: Array) -> tuple[Array, Array]:
    """For E = B·matching: the share of each input that is cancelled, and the map from its offset to the worst d's."""
    widths = _interval(disturbances, np.eye(matching.shape[1]))[1]
    if (np.count_nonzero(matching * widths, axis=0) > 1).any():
        raise _refusal("an entry of the disturbance acts as several inputs at once, unlike the box of controls")
    if (ranges == 0)[(matching * widths).any(axis=1)].any():
        raise _refusal("the disturbance acts as an input that is fixed")
    ranges = np.where(ranges > 0, ranges, 1.0)
    return np.abs(matching) @ widths / ranges, -np.sign(matching).T * widths[:, None] / ranges


def _reduce_similar_sets(matching: Array, controls: ConvexSet, disturbances: ConvexSet) -> tuple[float, Array, Array]:
    """The one share, the map from the input to the disturbance, and the constant that goes with it."""
    m, q = matching.shape
    corners = [
        part.vertices @ each
        for part, each in ((controls, np.eye(m)), (disturbances, -matching.T))
        if isinstance(part, Polytope)
    ]
    ranges = _interval(controls, np.eye(m))[1]
    ranges = np.where(ranges > 0, ranges, 1.0)
    drawn = np.random.default_rng(0).normal(size=(256 * m, m))
    rows = (
        np.vstack([np.eye(m), -np.eye(m), drawn, *((each - each.mean(axis=0)) / ranges for each in corners)]) / ranges
    )
    terms, wanted = np.column_stack([controls.support(rows), rows * ranges]), disturbances.support(-rows @ matching)
    fitted = np.linalg.lstsq(terms, wanted, rcond=None)[0]
    if np.abs(terms @ fitted - wanted).max() > EXACT * max(np.abs(wanted).max(), 1.0):
        raise _refusal("the disturbance, taken as an input, is not a smaller mirror image of the controls")
    share, shift, center = float(max(fitted[0], 0.0)), fitted[1:] * ranges, built_set(disturbances, q).center
    if (axes := ellipsoid_axes(disturbances, q)) is not None:
        back = axes @ np.linalg.pinv(matching @ axes / ranges[:, None]) / ranges
    elif q == m and np.linalg.matrix_rank(matching / ranges[:, None] * _interval(disturbances, np.eye(q))[1]) == m:
        back = np.asarray(np.linalg.inv(matching), float)
    elif share <= EXACT:
        back = np.zeros((q, m))
    else:
        raise _refusal("the disturbance is not round, and has not one entry for each input")
    return share, -share * back, center - back @ (shift + matching @ center)


def _reduce(parts: Parts, dynamics: Linear, disturbances: ConvexSet) -> tuple[Linear, Array]:
    """The plant under the worst disturbance; and that disturbance, from (u, 1)."""
    B, E, controls = np.asarray(dynamics.B), entry_matrix(dynamics), parts.controls
    assert isinstance(controls, ConvexSet)
    middle, ranges = _interval(controls, np.eye(parts.m))
    center, widths = _interval(disturbances, np.eye(E.shape[1]))
    if not np.isfinite(ranges).all():
        raise _refusal("the controls are not bounded")
    moving, units = E * (widths > 0), np.abs(np.column_stack([B * ranges, E * widths])).max(axis=1)
    units[units == 0] = 1.0
    scales = np.where(ranges > 0, ranges, 1.0)
    matching = scales[:, None] * np.linalg.lstsq(B * scales / units[:, None], moving / units[:, None], rcond=None)[0]
    matching[np.abs(matching * widths) < EXACT * scales[:, None]] = 0
    if np.abs((B @ matching - moving) * widths / units[:, None]).max() > 10 * EXACT:
        raise _refusal("the disturbance pushes where the inputs do not")
    shares: Array | float
    if (isinstance(controls, Box) or parts.m == 1) and (isinstance(disturbances, Box) or len(widths) == 1):
        shares, worst_gain = _reduce_boxes(matching, disturbances, ranges)
        constant = center - worst_gain @ middle
    else:
        shares, worst_gain, constant = _reduce_similar_sets(matching, controls, disturbances)
    if np.max(shares) >= 1 - EXACT:
        raise _refusal(f"the disturbance is {np.max(shares):.3g} times as strong as the controls")
    constant[np.abs(constant) < EXACT * widths] = 0
    drift = E @ constant + (0.0 if dynamics.drift is None else dynamics.drift)
    weaker = Linear(dynamics.A, B * (1 - shares), dynamics.dt, dynamics.discrete, drift=drift, angles=dynamics.angles)
    return weaker, np.column_stack([worst_gain, constant])


class GameModel(TerminalModel):
    """Its kernel has the weaker plant, and the worst disturbance is d = worst_gain·(u, 1).

    A loop plays the game as it was given, and need not come to rest.
    """

    def __init__(self, parts: Parts, staged: bool, worst_gain: Array, true_model: Model) -> None:
        self.worst_gain, self._true_model = worst_gain, true_model
        super().__init__(parts, staged)

    @property
    def true_model(self) -> Model:
        return self._true_model

    def _kernel(self, steps: int, samples: int) -> _native.Problem:
        kernel = super()._kernel(steps, samples)
        kernel.add_worst_gain(self.worst_gain)
        return kernel

    def for_loop(self, steps: int, near_steps: int, ends: bool) -> Model:
        return self

    def nearest_equilibrium(self, target: Array) -> Array | None:
        return None

    def disturbance_response(self, sensed: Array | None = None) -> Array:
        raise ValueError("a game's disturbance cannot be measured: its controller plays against the worst")

    def equation(self, kernel: _native.Problem) -> str:
        return self.true_model.equation(kernel) + ", with d hostile"


def game_model(parts: Parts) -> Model:
    dynamics, disturbances = parts.dynamics, parts.disturbance
    assert dynamics is not None and disturbances is not None
    faults = {
        "it has a running cost": parts.running_cost is not None,
        "its cost is a MinOf or a Union": len(parts.built_costs) > 1,
        "its B varies": callable(dynamics.B),
        "its input has a delay": dynamics.delay > 0,
    }
    for reason in filter(faults.get, faults):
        raise _refusal(reason)
    weaker, worst_gain = _reduce(parts, dynamics, DisturbanceSet(disturbances, entry_matrix(dynamics).shape[1]).region)
    # Only the stage-wise kernel takes a drift.
    true_model = TerminalModel(parts, sampled(dynamics).drift is not None)
    staged = sampled(weaker).drift is not None
    return GameModel(replace(parts, dynamics=weaker), staged, np.ascontiguousarray(worst_gain), true_model)
