"""How a loop comes to rest when its cost weighs only some states.

A plan that matches those at its end may cross the target at speed. So a loop's plans must end where the plant can
stay, with no motion left but what is harmless. The other unweighed states get a weight.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ... import _native
from ..._util.checks import Array
from ..steady import RANK, SizedPlant, clean, effects, in_order, level, null_space, unit_rows
from .zeros import free_motions

REST_WEIGHT = 100.0  # beside the cost's own: far from the target, a plan goes no faster than it can stop
LEAST_DECAY = 0.5  # the log of what a loop must gain on its error over one horizon
GUIDE_DECAYS = (1, 2, 4, 8)  # and the same for the linear laws that are tried as its guide
SMALL = 1e-6  # of what the inputs can do: a state at which no limit binds


class Motion(NamedTuple):
    """The tables of hjctl_zero_dynamics."""

    from_state: Array
    transition: Array
    forcing: Array
    input: Array


@dataclass(frozen=True)
class Rest:
    """In the user's units.

    Attributes
    ----------
    weight
        The cost's, with that of the motion that must stop.
    aim, holding
        From the target to the center, which has the same weighed states; and from that to the input that holds them.
    motion
        What goes on there and needs an input, which may be nothing.
    free
        The directions that have no weight, as columns.
    """

    weight: Array
    aim: Array
    holding: Array
    motion: Motion
    free: Array


@dataclass(frozen=True)
class Design:
    """A plant, the rows of its cost's frame, and its loop.

    Attributes
    ----------
    steps, near_steps
        The horizon; and that near the target, or 0 if a plan there has no choice.
    steered
        Unless it is, the input matrix varies, and no input is counted on to hold anything.
    """

    transition: Array
    inputs: Array
    ranges: Array
    rows: Array
    steps: int
    near_steps: int
    steered: bool


def _weights(design: Design, free: Array) -> tuple[Array, Array, Array]:
    """The whole weight, the projector on the cost's own states, and the sizes over the horizon that set both."""
    rows, sizes = design.rows, effects(design.transition, design.inputs * design.ranges, design.steps)
    seen = np.linalg.qr(unit_rows(rows * sizes).T)[0]
    taken = np.hstack([seen, unit_rows(free.T / sizes).T])
    others = clean(np.linalg.qr(taken, mode="complete")[0][:, taken.shape[1] :])
    projector = others @ others.T
    if not clean(projector - np.diag(projector.diagonal())).any():
        projector = np.diag(projector.diagonal())
    size = np.linalg.norm(rows * sizes, 2) ** 2 if len(rows) else 1.0
    weight = rows.T @ rows + REST_WEIGHT * size * projector / np.outer(sizes, sizes)
    return weight, clean(seen @ seen.T) * sizes[:, None] / sizes, sizes


def _decay(design: Design, plant: SizedPlant, rest: Rest, errors: Array) -> float:
    """The log of what the loop gains over a horizon on the slowest of these errors, as the kernel runs it."""
    cost, steps = _native.Cost.quadratic(rest.weight, None, 0.0), design.near_steps
    box = _native.Set.box(-design.ranges, design.ranges)
    kernel = _native.Problem.terminal(cost, box, design.transition, design.inputs[None].copy(), None, 1.0, steps)
    kernel.add_rest(rest.aim, *map(np.ascontiguousarray, rest.motion))
    law = _native.Feedback(kernel, 1, steps, 1.0, 0.0, _native.Settings())
    controls = np.array([law.step(SMALL * plant.sizes * error, 0.0, None, None).control for error in errors])
    gain = np.divide(controls / SMALL, design.ranges, out=np.zeros_like(controls), where=design.ranges > 0)
    poles = 1 + np.linalg.eigvals(errors @ (plant.a @ errors.T + plant.b @ gain.T)) / plant.steps
    return float(-steps * np.log(np.abs(poles).max() + RANK))


def _guides(design: Design, plant: SizedPlant, errors: Array, keeping: Array, drift: Array) -> Iterator[Motion]:
    """The motions of ever faster linear laws, which add to the input `keeping` what brings these errors to 0."""
    from scipy.linalg import solve_discrete_are

    count = len(errors)
    moves = np.eye(count) + errors @ (plant.a + plant.b @ keeping) @ errors.T / plant.steps
    for decay in GUIDE_DECAYS:
        a, b = (np.exp(decay / design.near_steps) * matrix for matrix in (moves, errors @ plant.b / plant.steps))
        try:
            p = solve_discrete_are(a, b, SMALL * np.eye(count), np.eye(plant.m))
        except (ValueError, np.linalg.LinAlgError):
            continue
        law = keeping - np.linalg.solve(np.eye(plant.m) + b.T @ p @ b, b.T @ p @ a) @ errors
        transition = np.eye(plant.n) + (plant.a + plant.b @ law) / plant.steps
        yield Motion(np.diag(1 / plant.sizes), transition, drift, design.ranges[:, None] * law)


def _rest_of_part(design: Design) -> Rest:
    """Of states that all interact."""
    plant = SizedPlant(design.transition, design.inputs, design.ranges)
    c = plant.weighed(design.rows)
    free, needs, serving = free_motions(plant, c, design.steered)
    errors, count = null_space(free.T).T, free.shape[1]
    coordinates = free.T
    if needs.any():  # take those that the serving inputs do not move
        coordinates = clean(np.linalg.pinv(np.hstack([free, unit_rows((plant.b @ serving).T).T]), RANK)[:count])
    rates, drift = coordinates @ (plant.a @ free + plant.b @ needs), coordinates @ plant.motion
    constraints = [errors @ plant.motion, coordinates @ plant.state, *[plant.input] * (not design.steered)]
    endless = null_space(level(rates).T).T @ drift
    wishes = [(c @ plant.state, c), (endless, None), (plant.input, None), (plant.state, None)]
    maps = in_order(np.vstack(constraints), wishes, plant.n)
    aim, holding = plant.unsized(maps)
    weight, own, sizes = _weights(design, free * plant.sizes[:, None])
    # A target that the plant cannot stay at keeps its weighed states, to be passed through.
    missing = (own - own @ aim) * sizes / sizes[:, None]
    aim += np.where(np.abs(missing) > RANK, missing, 0) * sizes[:, None] / sizes
    none = np.zeros((0, plant.n))
    rest = Rest(
        weight, aim, holding, Motion(none, np.zeros((0, 0)), none, np.zeros((plant.m, 0))), free * plant.sizes[:, None]
    )
    if not needs.any():
        return rest
    forcing, inputs = clean(drift @ maps) / plant.steps / plant.sizes, design.ranges[:, None] * needs
    rest = replace(rest, motion=Motion(coordinates / plant.sizes, np.eye(count) + rates / plant.steps, forcing, inputs))
    if not design.near_steps:
        return rest
    # A plan does not foresee how its own corrections move the free states. Where that unsettles the loop, the inputs
    # that it keeps near are those of a linear law that does.
    best = _decay(design, plant, rest, errors)
    for motion in _guides(design, plant, errors, needs @ coordinates, free @ forcing) if best < LEAST_DECAY else ():
        if (decay := _decay(design, plant, guided := replace(rest, motion=motion), errors)) > best:
            best, rest = decay, guided
        if best >= LEAST_DECAY:
            break
    return rest


def find_rest(design: Design) -> Rest:
    from scipy.linalg import block_diag
    from scipy.sparse.csgraph import connected_components

    transition, inputs, rows = design.transition, design.inputs, design.rows
    linked = (transition != 0) | (rows.T @ rows != 0) | ((inputs != 0) @ (inputs != 0).T)
    labels = connected_components(linked, directed=False)[1]
    parts, order = [], np.argsort(labels, kind="stable")
    for own in (labels == label for label in np.unique(labels)):
        part_rows = rows[rows[:, own].any(axis=1)][:, own]
        part_transition = np.ascontiguousarray(transition[own][:, own])
        parts.append(_rest_of_part(replace(design, transition=part_transition, inputs=inputs[own], rows=part_rows)))
    back = np.argsort(order)

    def on_states(tables: Sequence[Array]) -> Array:
        return np.ascontiguousarray(block_diag(*tables)[:, back])

    from_state, moves, forcing, needs = zip(*(part.motion for part in parts), strict=True)
    motion = Motion(on_states(from_state), block_diag(*moves), on_states(forcing), np.hstack(needs).copy())
    return Rest(
        on_states([part.weight for part in parts])[back],
        on_states([part.aim for part in parts])[back],
        np.ascontiguousarray(np.hstack([part.holding for part in parts])[:, back]),
        motion,
        on_states([part.free.T for part in parts]).T,
    )
