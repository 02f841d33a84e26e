"""A plant and its hard constraints, in independent blocks. A point is (u, x), and x ends with the last input."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ... import _native
from ..._util.checks import Array
from ...dynamics import Linear, entry_matrix, sampled
from ...sets import Ball, Box, Ellipsoid, Polytope, Set
from ...sets.base import ConvexSet, built_set

ON_STATE, ON_BOTH, ON_INPUT = range(3)
MAX_CORNER_DIM = 8
Index = NDArray[np.intp]


@dataclass(frozen=True)
class Constraint:
    """z = rows·point + offsets lies in an interval, a ball or a second-order cone.

    Attributes
    ----------
    on_next_state
        Whether a stage of the problem applies it to x⁺, the state after that stage's input.
    first
        Its first row among the problem's.
    shape
        None for an interval. Else the sine and cosine of a cone about its last row, or (0, 1) for a ball; and a radius.
    """

    name: str
    kind: int
    on_next_state: bool
    first: int
    rows: Array
    offsets: Array
    lower: float = -np.inf
    upper: float = np.inf
    shape: tuple[float, float, float] | None = None

    @property
    def half_width(self) -> float:
        """Infinite for a cone, or for an interval with one side."""
        return self.upper / 2 - self.lower / 2 if self.shape is None else self.shape[2] or np.inf

    def violations(self, point: Array) -> tuple[Array, Array]:
        """Of the upper and the lower side, with their gradients in the point. A ball or a cone has no lower side."""
        z = self.rows @ point + self.offsets
        if self.shape is None:
            return np.array([z[0] - self.upper, self.lower - z[0]]), np.outer([1, -1], self.rows[0])
        violation, gradient = _native.soc_violation(z, self.shape)
        return np.array([violation, -np.inf]), np.outer([1, 0], gradient @ self.rows)


def _hard_constraints(host: _native.Problem) -> list[Constraint]:
    """In the order of the problem's rows: the intervals first."""
    n, m, found, first = host.n, host.m, [], 0
    limits = sorted(enumerate(host.limit_rows()), key=lambda item: item[1][0] != "intervals")
    for place, (form, on_next_state, rate, soft, table, bounds, shape) in limits:
        name = f"limits[{place - 1}]" if place else "the controls"
        rows, offsets = np.hstack([table[:, :-1], -table[:, :m] * rate]), table[:, -1]
        if form == "other" and not soft:
            raise ValueError(
                f"{name} cannot be guaranteed: that takes a Box, a Polyhedron, a Polytope with an interior, a Ball with"
                " p = 1, 2 or inf, an Ellipsoid or a Cone"
            )
        for part in [] if soft else [slice(None)] if bounds is None else [slice(k, k + 1) for k in range(len(rows))]:
            on_state, on_input = rows[part, m : m + n].any(), rows[part, :m].any()
            kind = ON_INPUT if not on_state else ON_BOTH if on_input else ON_STATE
            if bounds is None:
                size = shape[2] or 1.0
                found.append(Constraint(name, kind, on_next_state, first, size * rows, size * offsets, shape=shape))
            else:
                lower, upper = (float(side[part.start]) for side in bounds)
                row = first + part.start
                found.append(Constraint(name, kind, on_next_state, row, rows[part], offsets[part], lower, upper))
        first += len(rows)
    return found


class DisturbanceSet:
    """The convex hull of a set of disturbances and 0."""

    def __init__(self, region: Set, dim: int) -> None:
        if not isinstance(region, ConvexSet) or not built_set(region, dim).bounded:
            raise ValueError("disturbance must be a bounded convex set, where there are dynamics")
        self.region, self.dim = region, dim

    def support(self, rows: Array) -> Array:
        """max row·d over the set, for each row."""
        return np.asarray(np.maximum(self.region.support(rows), 0.0))

    def norm_bound(self, matrices: Array) -> Array:
        """A bound on ‖Md‖ for each M. It is exact for a few corners, or for a ball about 0."""
        region, dim = self.region, self.dim
        if isinstance(region, Box) and dim <= MAX_CORNER_DIM:
            corners = np.where(np.arange(2**dim)[:, None] >> np.arange(dim) & 1, region.upper, region.lower)
            return np.asarray(np.linalg.norm(matrices @ corners.T, axis=-2).max(axis=-1))
        if isinstance(region, Polytope):
            return np.asarray(np.linalg.norm(matrices @ region.vertices.T, axis=-2).max(axis=-1))
        if (axes := ellipsoid_axes(region, dim)) is not None:
            center = np.linalg.norm(matrices @ built_set(region, dim).center, axis=-1)
            return np.asarray(np.linalg.norm(matrices @ axes, 2, axis=(-2, -1)) + center)
        return np.asarray(np.linalg.norm(np.maximum(self.support(matrices), self.support(-matrices)), axis=-1))


def ellipsoid_axes(region: Set, dim: int) -> Array | None:
    """The matrix that takes the unit ball to the set, less its center; or None if there is none."""
    if isinstance(region, Ball) and region.p == 2:
        return region.radius * np.eye(dim)
    if not isinstance(region, Ellipsoid):
        return None
    shape = region.shape
    return np.asarray(np.linalg.cholesky(shape if shape.ndim == 2 else np.diag(np.broadcast_to(shape, dim))))


@dataclass(frozen=True)
class Block:
    """x⁺ = a·x + b·u + drift + e·d, on these of the problem's states and inputs.

    With a delay, x is the state that is predicted for the time at which the next input acts.

    Attributes
    ----------
    e, e_in_delay
        AᵏE for k = delay; and for each smaller k. Those disturbances reach the true state before any input can answer.
    ranges
        Of the inputs; or infinity, for no limit.
    """

    states: Index
    inputs: Index
    a: Array
    b: Array
    drift: Array
    e: Array
    e_in_delay: Array
    ranges: Array
    constraints: tuple[Constraint, ...]

    @property
    def n(self) -> int:
        return len(self.states)

    @property
    def m(self) -> int:
        return len(self.inputs)


class System:
    """`host` is any stage-wise problem that has this plant, these controls and these constraints.

    Attributes
    ----------
    fixed
        The value of each input whose bounds are equal, and NaN for the others. Such an input is part of the drift.
    """

    def __init__(self, host: _native.Problem, dynamics: Linear, ranges: Array, disturbance: Set | None) -> None:
        plant, n, m = sampled(dynamics), host.n, host.m
        self.n, self.m, self.dynamics, self.ranges = n, m, dynamics, ranges
        self.row_count = sum(len(limit[4]) for limit in host.limit_rows())
        self.disturbances = (
            None if disturbance is None else DisturbanceSet(disturbance, entry_matrix(dynamics).shape[1])
        )
        self.a, self.b = np.pad(plant.transition, (0, m)), np.vstack([plant.inputs(1)[0], np.eye(m)])
        self.constraints, self.fixed = _hard_constraints(host), np.full(m, np.nan)
        for each in self.constraints:
            if each.name == "the controls" and each.lower == each.upper and np.count_nonzero(each.rows) == 1:
                self.fixed[each.rows[0, :m] != 0] = each.lower / each.rows.sum()
        self.drift = np.pad(plant.hold_gain @ plant.stated_drift, (0, m)) + self.b @ np.nan_to_num(self.fixed)
        entries = [np.pad(plant.hold_gain @ entry_matrix(dynamics), [(0, m), (0, 0)])]
        for _ in range(dynamics.delay if disturbance is not None else 0):
            entries.append(self.a @ entries[-1])
        self.e, self.e_in_delay = entries[-1], np.array(entries)[:-1]

    def blocks(self, cost_rows: Sequence[Array] = ()) -> list[Block]:
        """The connected components of the plant, the constraints and these rows on the point.

        A state that bears on no constraint and on no such row is left out.
        """
        from scipy.sparse.csgraph import connected_components

        m, free = self.m, np.r_[np.isnan(self.fixed), np.ones(self.n, bool), np.isnan(self.fixed)]
        fixed = np.nan_to_num(np.r_[self.fixed, np.zeros(self.n), self.fixed])
        constraints = [
            replace(each, rows=each.rows * free, offsets=each.offsets + each.rows @ fixed)
            for each in self.constraints
            if (each.rows * free).any()
        ]
        row_pattern = np.array([np.zeros(len(free)), *(each.rows.any(axis=0) for each in constraints), *cost_rows])
        row_pattern = row_pattern * free != 0
        plant_pattern = (np.block([[np.zeros((m, len(free)))], [self.b, self.a]]) != 0) * free
        kept = row_pattern.any(axis=0)
        while (wider := kept | plant_pattern[kept].any(axis=0)).sum() > kept.sum():
            kept = wider
        graph = (plant_pattern * kept[:, None]) | (row_pattern.T @ row_pattern)
        labels, blocks = connected_components(graph, directed=False)[1], []
        for own in (labels == label for label in np.unique(labels[kept])):
            inside = tuple(replace(each, rows=each.rows[:, own]) for each in constraints if each.rows[:, own].any())
            inputs, states = np.flatnonzero(own[:m]), np.flatnonzero(own[m:])
            if len(states) or any(each.name != "the controls" for each in inside):
                a, b, e = self.a[np.ix_(states, states)], self.b[np.ix_(states, inputs)], self.e[states]
                e_in_delay, ranges = self.e_in_delay[:, states], self.ranges[inputs]
                blocks.append(Block(states, inputs, a, b, self.drift[states], e, e_in_delay, ranges, inside))
        return blocks
