"""Target selection for a loop whose terminal cost weights only some states.

A plan that matches those states at its end may cross the target at speed. So a loop's plans must end at a steady state,
apart from zero dynamics that may go on. Every other state gets a weight, and a center that follows from the target.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ... import _native
from ..._util.checks import Array
from ..riccati import solve_lqr
from ..steady import (
    RANK_TOL,
    ScaledPlant,
    cap_rows,
    clean,
    find_state_scales,
    lexicographic_lstsq,
    null_space,
    unit_rows,
)
from .zero_dynamics import free_subspace

STOPPING_WEIGHT = 100.0  # beside the cost's own: far from the target, a plan goes no faster than it can stop
LEAST_DECAY = 0.5  # a loop's error must shrink by exp(−this) over one horizon
LQR_DECAYS = (1, 2, 4, 8)  # the same, for the LQR laws that its plans may be kept near
SMALL = 1e-6  # of what the inputs can do: a state at which no limit binds


class ZeroDynamics(NamedTuple):
    """The tables of hjctl_zero_dynamics."""

    from_state: Array
    transition: Array
    forcing: Array
    input: Array


@dataclass(frozen=True)
class SteadyTarget:
    """In the user's units.

    Attributes
    ----------
    weight
        The cost's own, plus a weight on the motion that must stop.
    target_to_center, holding
        From the target to the center, which has the same weighted states; and from that to the input that holds them.
    zero_dynamics
        The motion that goes on there and needs an input. It may have no states.
    free
        The directions that have no weight, as columns.
    """

    weight: Array
    target_to_center: Array
    holding: Array
    zero_dynamics: ZeroDynamics
    free: Array

    @property
    def free_inputs(self) -> Array:
        """The input that goes with each of those directions."""
        return np.asarray(self.zero_dynamics.input @ self.zero_dynamics.from_state @ self.free)


@dataclass(frozen=True)
class LoopData:
    """A plant, its cost ½‖cost_rows·(x − center)‖², and its horizons.

    Attributes
    ----------
    steps, near_steps
        The horizon; and that near the target, or 0 if a plan there has no choice.
    time_invariant
        Whether B is constant. If not, no input is counted on to hold a state.
    """

    transition: Array
    inputs: Array
    ranges: Array
    cost_rows: Array
    steps: int
    near_steps: int
    time_invariant: bool


def _weights(loop: LoopData, free: Array) -> tuple[Array, Array, Array]:
    """The whole weight, the projector on the cost's own states, and the state scales over the horizon that set both."""
    rows, scales = loop.cost_rows, find_state_scales(loop.transition, loop.inputs * loop.ranges, loop.steps)
    weighted = np.linalg.qr(unit_rows(rows * scales).T)[0]
    taken = np.hstack([weighted, unit_rows(free.T / scales).T])
    others = clean(np.linalg.qr(taken, mode="complete")[0][:, taken.shape[1] :])
    projector = others @ others.T
    if not clean(projector - np.diag(projector.diagonal())).any():
        projector = np.diag(projector.diagonal())
    size = np.linalg.norm(rows * scales, 2) ** 2 if len(rows) else 1.0
    weight = rows.T @ rows + STOPPING_WEIGHT * size * projector / np.outer(scales, scales)
    return weight, clean(weighted @ weighted.T) * scales[:, None] / scales, scales


def _decay(loop: LoopData, plant: ScaledPlant, steady: SteadyTarget, errors: Array) -> float:
    """−steps·log ρ, for the spectral radius ρ of the closed loop on these errors, as the kernel runs it."""
    cost, steps = _native.Cost.quadratic(steady.weight, None, 0.0), loop.near_steps
    box = _native.Set.box(-loop.ranges, loop.ranges)
    kernel = _native.Problem.terminal(cost, box, loop.transition, loop.inputs[None].copy(), None, 1.0, steps)
    kernel.add_steady_target(steady.target_to_center, *map(np.ascontiguousarray, steady.zero_dynamics))
    law = _native.Feedback(kernel, 1, steps, 1.0, 0.0, _native.Settings())
    controls = np.array([law.step(SMALL * plant.state_scales * error, 0.0, None, None).control for error in errors])
    gain = np.divide(controls / SMALL, loop.ranges, out=np.zeros_like(controls), where=loop.ranges > 0)
    poles = 1 + np.linalg.eigvals(errors @ (plant.a @ errors.T + plant.b @ gain.T)) / plant.steps
    return float(-steps * np.log(np.abs(poles).max() + RANK_TOL))


def _lqr_zero_dynamics(
    loop: LoopData, plant: ScaledPlant, errors: Array, base_gain: Array, drift: Array
) -> Iterator[ZeroDynamics]:
    """The closed loops of u = (base_gain + K·errors)·x, for LQR gains K with ever higher degrees of stability."""
    count = len(errors)
    moves = np.eye(count) + errors @ (plant.a + plant.b @ base_gain) @ errors.T / plant.steps
    cost_rows = np.diag(np.r_[np.ones(plant.m), np.full(count, np.sqrt(SMALL))])
    for decay in LQR_DECAYS:
        a, b = (np.exp(decay / loop.near_steps) * matrix for matrix in (moves, errors @ plant.b / plant.steps))
        if (lqr := solve_lqr(a, b, cost_rows)) is None:
            continue
        law = base_gain + lqr.gain @ errors
        transition = np.eye(plant.n) + (plant.a + plant.b @ law) / plant.steps
        yield ZeroDynamics(np.diag(1 / plant.state_scales), transition, drift, loop.ranges[:, None] * law)


def _of_one_block(loop: LoopData) -> SteadyTarget:
    """Of states that all interact."""
    plant = ScaledPlant(loop.transition, loop.inputs, loop.ranges)
    c = plant.weighted_basis(loop.cost_rows)
    free, free_inputs, serving = free_subspace(plant, c, loop.time_invariant)
    errors, count = null_space(free.T).T, free.shape[1]
    coordinates = free.T
    if free_inputs.any():  # take those that the serving inputs do not move
        coordinates = clean(np.linalg.pinv(np.hstack([free, unit_rows((plant.b @ serving).T).T]), RANK_TOL)[:count])
    rates, drift = coordinates @ (plant.a @ free + plant.b @ free_inputs), coordinates @ plant.ab
    constraints = [errors @ plant.ab, coordinates @ plant.pick_state, *[plant.pick_input] * (not loop.time_invariant)]
    unbounded_drift = null_space(cap_rows(rates).T).T @ drift
    objectives = [
        (c @ plant.pick_state, c),
        (unbounded_drift, None),
        (plant.pick_input, None),
        (plant.pick_state, None),
    ]
    maps = lexicographic_lstsq(np.vstack(constraints), objectives, plant.n)
    target_to_center, holding = plant.unscaled(maps)
    weight, own, scales = _weights(loop, free * plant.state_scales[:, None])
    # A target that the plant cannot stay at keeps its weighted states, to be passed through.
    missing = (own - own @ target_to_center) * scales / scales[:, None]
    target_to_center += np.where(np.abs(missing) > RANK_TOL, missing, 0) * scales[:, None] / scales
    none = np.zeros((0, plant.n))
    no_motion = ZeroDynamics(none, np.zeros((0, 0)), none, np.zeros((plant.m, 0)))
    steady = SteadyTarget(weight, target_to_center, holding, no_motion, free * plant.state_scales[:, None])
    if not free_inputs.any():
        return steady
    forcing, inputs = clean(drift @ maps) / plant.steps / plant.state_scales, loop.ranges[:, None] * free_inputs
    motion = ZeroDynamics(coordinates / plant.state_scales, np.eye(count) + rates / plant.steps, forcing, inputs)
    steady = replace(steady, zero_dynamics=motion)
    if not loop.near_steps:
        return steady
    # A plan does not foresee how its own corrections move the free states. Where that unsettles the loop, the inputs
    # that it keeps near are those of a linear law that does.
    best = _decay(loop, plant, steady, errors)
    faster = _lqr_zero_dynamics(loop, plant, errors, free_inputs @ coordinates, free @ forcing)
    for motion in faster if best < LEAST_DECAY else ():
        if (decay := _decay(loop, plant, candidate := replace(steady, zero_dynamics=motion), errors)) > best:
            best, steady = decay, candidate
        if best >= LEAST_DECAY:
            break
    return steady


def design_steady_target(loop: LoopData) -> SteadyTarget:
    from scipy.linalg import block_diag
    from scipy.sparse.csgraph import connected_components

    transition, inputs, rows = loop.transition, loop.inputs, loop.cost_rows
    linked = (transition != 0) | (rows.T @ rows != 0) | ((inputs != 0) @ (inputs != 0).T)
    labels = connected_components(linked, directed=False)[1]
    parts, order = [], np.argsort(labels, kind="stable")
    for own in (labels == label for label in np.unique(labels)):
        part_rows = rows[rows[:, own].any(axis=1)][:, own]
        part_transition = np.ascontiguousarray(transition[own][:, own])
        parts.append(_of_one_block(replace(loop, transition=part_transition, inputs=inputs[own], cost_rows=part_rows)))
    back = np.argsort(order)

    def on_states(tables: Sequence[Array]) -> Array:
        return np.ascontiguousarray(block_diag(*tables)[:, back])

    from_state, moves, forcing, free_inputs = zip(*(part.zero_dynamics for part in parts), strict=True)
    zero_dynamics = ZeroDynamics(
        on_states(from_state), block_diag(*moves), on_states(forcing), np.hstack(free_inputs).copy()
    )
    return SteadyTarget(
        on_states([part.weight for part in parts])[back],
        on_states([part.target_to_center for part in parts])[back],
        np.ascontiguousarray(np.hstack([part.holding for part in parts])[:, back]),
        zero_dynamics,
        on_states([part.free.T for part in parts]).T,
    )
