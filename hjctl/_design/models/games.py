"""Games with dynamics and a terminal cost, where the disturbance is a weaker copy of the controls.

It can then undo a share of each input, and do no worse: H_U − H_D is the support function of the controls that are
left. So the game's value is that of a plant with weaker inputs, and the worst disturbance is linear in the input.
"""

from dataclasses import replace

import numpy as np

from ... import _native
from ..._util.checks import Array
from ...dynamics import Linear, entry_matrix, sampled
from ...sets import Box, Polytope, Set
from ...sets.base import ConvexSet, built_set
from ..guarantees.system import Pushes, round_axes
from .base import Model
from .parts import Parts
from .terminal import TerminalModel

EXACT = 1e-9


def _refusal(reason: str) -> ValueError:
    return ValueError(
        f"no exact method serves this game: {reason}, so the Hopf formula would give only a bound. With limits or an LQ"
        " cost, a disturbance is one that the limits are kept against"
    )


def _ends(region: Set, rows: Array) -> tuple[Array, Array]:
    """The middle and the half-width along each row."""
    upper, lower = region.support(rows), -region.support(-rows)
    return upper / 2 + lower / 2, upper / 2 - lower / 2


def _undo_box(mix: Array, pushes: Set, ranges: Array) -> tuple[Array, Array]:
    """The share of each input that is undone, and the map from that input's offset to the disturbance's."""
    widths = _ends(pushes, np.eye(mix.shape[1]))[1]
    if (np.count_nonzero(mix * widths, axis=0) > 1).any():
        raise _refusal("an entry of the disturbance acts as several inputs at once, unlike the box of controls")
    if (ranges == 0)[(mix * widths).any(axis=1)].any():
        raise _refusal("the disturbance acts as an input that is fixed")
    ranges = np.where(ranges > 0, ranges, 1.0)
    return np.abs(mix) @ widths / ranges, -np.sign(mix).T * widths[:, None] / ranges


def _undo_copy(mix: Array, controls: ConvexSet, pushes: ConvexSet) -> tuple[float, Array, Array]:
    """The one share, the map from the input to the disturbance, and the constant that goes with it."""
    m, q = mix.shape
    corners = [
        part.vertices @ each for part, each in ((controls, np.eye(m)), (pushes, -mix.T)) if isinstance(part, Polytope)
    ]
    ranges = _ends(controls, np.eye(m))[1]
    ranges = np.where(ranges > 0, ranges, 1.0)
    drawn = np.random.default_rng(0).normal(size=(256 * m, m))
    rows = (
        np.vstack([np.eye(m), -np.eye(m), drawn, *((each - each.mean(axis=0)) / ranges for each in corners)]) / ranges
    )
    terms, wanted = np.column_stack([controls.support(rows), rows * ranges]), pushes.support(-rows @ mix)
    fitted = np.linalg.lstsq(terms, wanted)[0]
    if np.abs(terms @ fitted - wanted).max() > EXACT * max(np.abs(wanted).max(), 1.0):
        raise _refusal("the disturbance, taken as an input, is not a smaller mirror image of the controls")
    share, shift, center = float(max(fitted[0], 0.0)), fitted[1:] * ranges, built_set(pushes, q).center
    if (axes := round_axes(pushes, q)) is not None:
        back = axes @ np.linalg.pinv(mix @ axes / ranges[:, None]) / ranges
    elif q == m and np.linalg.matrix_rank(mix / ranges[:, None] * _ends(pushes, np.eye(q))[1]) == m:
        back = np.asarray(np.linalg.inv(mix), float)
    elif share <= EXACT:
        back = np.zeros((q, m))
    else:
        raise _refusal("the disturbance is not round, and has not one entry for each input")
    return share, -share * back, center - back @ (shift + mix @ center)


def _reduce(parts: Parts, dynamics: Linear, pushes: ConvexSet) -> tuple[Linear, Array]:
    """The plant under the worst disturbance; and that disturbance, from (u, 1)."""
    B, E, controls = np.asarray(dynamics.B), entry_matrix(dynamics), parts.controls
    assert isinstance(controls, ConvexSet)
    middle, ranges = _ends(controls, np.eye(parts.m))
    center, widths = _ends(pushes, np.eye(E.shape[1]))
    if not np.isfinite(ranges).all():
        raise _refusal("the controls are not bounded")
    moving, units = E * (widths > 0), np.abs(np.column_stack([B * ranges, E * widths])).max(axis=1)
    units[units == 0] = 1.0
    scales = np.where(ranges > 0, ranges, 1.0)
    mix = scales[:, None] * np.linalg.lstsq(B * scales / units[:, None], moving / units[:, None])[0]
    mix[np.abs(mix * widths) < EXACT * scales[:, None]] = 0
    if np.abs((B @ mix - moving) * widths / units[:, None]).max() > 10 * EXACT:
        raise _refusal("the disturbance pushes where the inputs do not")
    shares: Array | float
    if (isinstance(controls, Box) or parts.m == 1) and (isinstance(pushes, Box) or len(widths) == 1):
        shares, reply = _undo_box(mix, pushes, ranges)
        constant = center - reply @ middle
    else:
        shares, reply, constant = _undo_copy(mix, controls, pushes)
    if np.max(shares) >= 1 - EXACT:
        raise _refusal(f"the disturbance is {np.max(shares):.3g} times as strong as the controls")
    constant[np.abs(constant) < EXACT * widths] = 0
    drift = E @ constant + (0.0 if dynamics.drift is None else dynamics.drift)
    weaker = Linear(dynamics.A, B * (1 - shares), dynamics.dt, dynamics.discrete, drift=drift, angles=dynamics.angles)
    return weaker, np.column_stack([reply, constant])


class GameModel(TerminalModel):
    """Its kernel has the weaker plant. A loop plays the game as it was given, and need not come to rest."""

    def __init__(self, parts: Parts, staged: bool, reply: Array, world: Model) -> None:
        self.reply, self._world = reply, world
        super().__init__(parts, staged)

    @property
    def world(self) -> Model:
        return self._world

    def _kernel(self, steps: int, samples: int) -> _native.Problem:
        kernel = super()._kernel(steps, samples)
        kernel.add_reply(self.reply)
        return kernel

    def for_loop(self, steps: int, near_steps: int, ends: bool) -> Model:
        return self

    def nearest_rest(self, target: Array) -> Array | None:
        return None

    def disturbance_response(self, sensed: Array | None = None) -> Array:
        raise ValueError("a game's disturbance cannot be measured: its controller plays against the worst")

    def equation(self, kernel: _native.Problem) -> str:
        return self.world.equation(kernel) + ", with d hostile"


def game_model(parts: Parts) -> Model:
    dynamics, pushes = parts.dynamics, parts.disturbance
    assert dynamics is not None and pushes is not None
    faults = {
        "it has a running cost": parts.running_cost is not None,
        "its cost is a MinOf or a Union": len(parts.built_costs) > 1,
        "its B varies": callable(dynamics.B),
        "its input has a delay": dynamics.delay > 0,
    }
    for reason in filter(faults.get, faults):
        raise _refusal(reason)
    weaker, reply = _reduce(parts, dynamics, Pushes(pushes, entry_matrix(dynamics).shape[1]).region)
    # Only the stage-wise kernel takes a drift.
    world = TerminalModel(parts, sampled(dynamics).drift is not None)
    staged = sampled(weaker).drift is not None
    return GameModel(replace(parts, dynamics=weaker), staged, np.ascontiguousarray(reply), world)
