"""The tables of hjctl_steady_qp, by which a loop finds the nearest steady state within its constraints.

A point is z = (x, u). "Steady" means that the weighted states stand still. The others may go on, as a position does
when only its speed has a weight.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..._util.checks import Array
from ..steady import (
    LONGEST_TIME_SCALE,
    RANK_TOL,
    ZERO_TOL,
    ScaledPlant,
    cap_rows,
    lexicographic_lstsq,
    null_space,
    span,
    unit_rows,
)

FREE_SIZE = 128.0  # a free variable moves the point this much farther than a weighted one, so it costs 1/128² as much
WEAKEST = 1e-4  # of a block's strongest weight, as roots: float32 could not tell a weaker one from none
WIDEST = 3e4  # the same, for the largest ratio of two variables' sizes
BALANCINGS = 3  # of the inputs' scales and the outputs', in turn
RESERVE = 0.05  # of an input's half-range, where it holds an unstable mode short of its target
SEPARATION = 4.0  # a slow row nears its bound this many times as slowly as the weighted states can follow
LEAST_GRADIENT = 1e-6  # of a unit row along a unit direction: a smaller one is round-off


@dataclass(frozen=True)
class SteadyData:
    """A plant, the cost ½‖cost_rows·(x − target)‖², and constraints on rows·z.

    Attributes
    ----------
    input_scales, ranges
        Those by which the cost measures each input; and half the width of its bounds.
    zero_inputs
        Columns that span the inputs which go with the loop's zero dynamics. There may be none.
    softness
        Of each row, 1 over its weight; or 0 if it is hard.
    in_set
        Whether each row lies in a set together with others, and not in an interval.
    """

    transition: Array
    inputs: Array
    input_scales: Array
    ranges: Array
    zero_inputs: Array
    cost_rows: Array
    rows: Array
    softness: Array
    in_set: NDArray[np.bool_]


@dataclass(frozen=True)
class SteadyQp:
    """As in hjctl_steady_qp."""

    slacks: int
    weighted: int
    separable: bool
    from_drift: Array | None
    from_state: Array | None
    directions: Array
    gradients: Array
    reserves: Array | None
    to_weighted: Array
    slowness: Array | None

    def for_a_guard(self) -> "SteadyQp":
        """A guard converges for a reference that stands, and keeps its own margins."""
        return replace(self, to_weighted=self.to_weighted[:0], reserves=None, slowness=None)

    def sharing_only(self) -> "SteadyQp | None":
        """It only shares the work, and moves no weighted state and no soft bound. None if there is none to share."""
        free, costed = self.directions[self.weighted :], self.slacks + self.weighted
        if not len(free):
            return None
        idle = replace(self, slacks=0, weighted=costed, directions=np.pad(free, [(costed, 0), (0, 0)]))
        return replace(idle, from_drift=None, from_state=None, to_weighted=self.to_weighted[:0])


@dataclass(frozen=True)
class _Block:
    """The tables of a part that interacts with no other, as columns and in the user's units.

    Attributes
    ----------
    weighted, free
        What each such variable adds to the point, and below that to the rows.
    to_weighted
        Only for a stable part with one weighted variable. With more, the inputs that are left free can chase a
        reference that follows the state, and cycle.
    holds_any
        Whether every value of the weighted states is steady, under some input.
    """

    from_drift: Array
    from_state: Array
    slacks: Array
    weighted: Array
    free: Array
    to_weighted: Array
    reserves: Array
    slowness: Array
    holds_any: bool


def _uncontrolled_integrators(plant: ScaledPlant) -> Array:
    """Rows W, such that no input moves W·x, and it stands or goes as a polynomial in time."""
    found = np.zeros((0, plant.n))
    while True:
        others = null_space(found)
        wider = null_space(cap_rows(np.hstack([plant.a @ others, plant.b]).T)).T
        if len(wider) <= len(found):
            return found
        found = wider


def _unweighted_motions(plant: ScaledPlant, weighted: Array) -> Array:
    """A basis of the states that can go as polynomials in time, while the weighted ones stay at 0.

    It takes in no more once every target can be held.
    """
    found = np.zeros((plant.n, 0))
    while True:
        equations = np.vstack([cap_rows(null_space(found.T).T @ plant.ab), weighted @ plant.pick_state])
        points = null_space(equations)
        wider = span(points[: plant.n])
        if len(points) - points.shape[1] == len(equations) or wider.shape[1] <= found.shape[1]:
            return found
        found = wider


def _steady_maps(plant: ScaledPlant, data: SteadyData, cost: Array, fixed: Array) -> list[Array]:
    """To the best steady point: from a drift, from the present state, and from the target. All are scaled."""
    drift, state, target = np.split(np.eye(3 * plant.n), 3)
    moving = _unweighted_motions(plant, plant.weighted_basis(data.cost_rows))
    other_inputs = null_space(unit_rows(data.zero_inputs.T / plant.input_scales)).T
    objectives = [
        (fixed @ plant.pick_state, fixed @ state),
        plant.stationary(null_space(moving.T).T, -drift),
        (cost @ plant.pick_state, cost @ target),
        plant.stationary(np.eye(plant.n), -drift),
        *[(other_inputs @ plant.pick_input, None)] * bool(data.zero_inputs.any()),
        (np.eye(plant.n + plant.m), None),
    ]
    return np.split(lexicographic_lstsq(np.zeros((0, plant.n + plant.m)), objectives, 3 * plant.n), 3, axis=1)


def _effects(rows: Array, scales: Array, directions: Array) -> Array:
    """What scaled directions add to the point, and below that to the rows."""
    felt = np.abs(unit_rows(rows * scales) @ unit_rows(directions.T).T) > LEAST_GRADIENT
    return np.vstack([scales[:, None] * directions, rows * scales @ directions * felt])


def _slowness(data: SteadyData, states: Array) -> Array:
    """For each row: how much longer it takes to reach these steady states than the weighted states do, less 1.

    The times are of the plant's own step response, and those of the weighted states count SEPARATION times.
    """
    rows = np.vstack([data.rows[:, : len(states)], data.cost_rows])
    times, power, whole = np.ones(len(rows)), data.transition, np.abs(rows @ states).max(axis=1, initial=0)
    if np.abs(np.linalg.eigvals(power)).max() < 1 - 1 / LONGEST_TIME_SCALE:
        for steps in 2.0 ** np.arange(LONGEST_TIME_SCALE.bit_length()):
            times[(np.abs(rows @ (power @ states)).max(axis=1, initial=0) > whole / np.e) & (whole > 0)] = steps
            power = power @ power
    own, weighted = np.split(times, [len(data.rows)])
    return np.asarray(np.maximum(own / (SEPARATION * weighted.max(initial=1)) - 1, 0))


def _balanced(data: SteadyData) -> ScaledPlant:
    """Each input moves some weighted output as far as the others do, whatever its own weight and its bounds."""
    plant = ScaledPlant(data.transition, data.inputs, data.input_scales)
    power, response, effects = data.transition, data.inputs, np.abs(data.cost_rows @ data.inputs)
    for _ in range(plant.steps.bit_length()):
        response, power = response + power @ response, power @ power
        effects = np.maximum(effects, np.abs(data.cost_rows @ response))
    scales = data.input_scales
    for _ in range(BALANCINGS):
        shares = unit_rows(effects * scales).max(axis=0, initial=0)
        scales = scales / np.where(shares > ZERO_TOL, shares, 1.0)
    return ScaledPlant(data.transition, data.inputs, scales)


def _of_one_block(data: SteadyData) -> _Block:
    plant = _balanced(data)
    n, scales = plant.n, np.r_[plant.state_scales, plant.input_scales]
    cost = data.cost_rows * plant.state_scales
    cost /= (unit := np.abs(cost).max(initial=0) or 1.0)
    weighted, fixed = plant.weighted_basis(data.cost_rows), _uncontrolled_integrators(plant)
    from_drift, from_state, from_target = _steady_maps(plant, data, cost, fixed)

    left, values, right = np.linalg.svd(cost @ from_target[:n], full_matrices=False)
    rank = np.count_nonzero(values > RANK_TOL)
    roots = np.maximum(values[:rank], WEAKEST * values.max(initial=0))
    along = from_target @ right[:rank].T / roots
    to_weighted = (roots / values[:rank])[:, None] * left[:, :rank].T @ cost / plant.state_scales

    free = null_space(np.vstack([cap_rows(plant.ab), np.vstack([weighted, fixed]) @ plant.pick_state]))
    sizes = np.linalg.norm(along, axis=0) if rank else np.ones(1)
    free *= min(FREE_SIZE * sizes.max(), WIDEST * sizes.min())

    along, free = _effects(data.rows, scales, along), _effects(data.rows, scales, free)
    by_weighted, by_free = along[len(scales) :] != 0, free[len(scales) :] != 0
    moved = by_weighted.any(axis=1) | by_free.any(axis=1)
    soft = (data.softness > 0) & (moved | (data.in_set & moved[data.in_set].any()))
    unstable = np.abs(np.linalg.eigvals(data.transition)).max() > 1 + 1 / LONGEST_TIME_SCALE
    holding = moved & ~by_free.any(axis=1) & ~data.rows[:, :n].any(axis=1) & (data.softness == 0)
    return _Block(
        plant.steps * scales[:, None] * from_drift / plant.state_scales,
        scales[:, None] * from_state / plant.state_scales,
        -unit * np.equal.outer(np.arange(len(soft)), np.flatnonzero(soft)) * np.sqrt(data.softness[soft]),
        along[:, by_weighted.any(axis=0)],
        free[:, by_free.any(axis=0)],
        to_weighted[by_weighted.any(axis=0) & (rank == 1 and not unstable)],
        RESERVE * unstable * holding * (np.abs(data.rows[:, n:]) @ data.ranges),
        _slowness(data, along[:n]),
        rank == len(weighted) and not len(fixed),
    )


def _block_labels(data: SteadyData) -> Array:
    """For each entry of the point. Two have one label if the plant, the cost or a constraint links them."""
    from scipy.sparse.csgraph import connected_components

    n, m = data.inputs.shape
    plant = np.hstack([(data.transition != 0) | np.eye(n, dtype=bool), data.inputs != 0])
    in_sets = data.rows[data.in_set].any(axis=0)
    links = np.vstack([plant, np.pad(data.cost_rows, [(0, 0), (0, m)]), data.rows, in_sets]) != 0
    return np.asarray(connected_components(links.T.astype(float) @ links, directed=False)[1])


def _part(data: SteadyData, own: NDArray[np.bool_]) -> _Block:
    """The block of these entries of the point."""
    n = len(data.transition)
    x, u = own[:n], own[n:]
    plant = data.transition[x][:, x], data.inputs[x][:, u], data.input_scales[u], data.ranges[u], data.zero_inputs[u]
    cost_rows = data.cost_rows[data.cost_rows[:, x].any(axis=1)][:, x]
    return _of_one_block(SteadyData(*plant, cost_rows, data.rows[:, own], data.softness, data.in_set))


def _widened(table: Array, own: NDArray[np.bool_]) -> Array:
    """With its rows at these places among zeros."""
    whole = np.zeros((len(own), table.shape[1]))
    whole[own] = table
    return whole


def design_steady_qp(data: SteadyData, *, completed: bool) -> SteadyQp:
    """`completed` says that the loop's own reference is steady wherever its weighted states can be held."""
    n, labels, every_row = len(data.transition), _block_labels(data), np.ones(len(data.rows), bool)
    blocks = [(own, _part(data, own)) for own in (labels == label for label in np.unique(labels[:n]))]
    blocks.sort(key=lambda each: -len(each[1].to_weighted))
    from_drift, from_state = np.zeros((2, len(labels), n))
    for own, block in blocks:
        from_drift[np.ix_(own, own[:n])], from_state[np.ix_(own, own[:n])] = block.from_drift, block.from_state
    slacks = np.hstack([block.slacks for _, block in blocks])
    weighted = np.hstack([_widened(block.weighted, np.r_[own, every_row]) for own, block in blocks])
    free = np.hstack([_widened(block.free, np.r_[own, every_row]) for own, block in blocks])
    directions, gradients = np.split(np.hstack([weighted, free]), [len(labels)])
    gradients, reserves = np.hstack([slacks, gradients]), np.sum([block.reserves for _, block in blocks], axis=0)
    slowness = np.sum([block.slowness for _, block in blocks], axis=0) * (gradients.any(axis=1) & ~data.in_set)
    return SteadyQp(
        slacks.shape[1],
        weighted.shape[1],
        bool((np.count_nonzero(gradients, axis=1) <= ~data.in_set).all()),
        None if completed and all(block.holds_any for _, block in blocks) else from_drift,
        from_state if from_state.any() else None,
        directions.T,
        gradients,
        reserves if reserves.any() else None,
        np.hstack([_widened(block.to_weighted.T, own[:n]) for own, block in blocks]).T,
        slowness if slowness.any() else None,
    )
