"""A plant and its hard limits, in blocks that do not interact. A point is (u, x), and x ends with the last input."""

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
class Check:
    """rows·point + offsets lies in an interval; or in a ball or a cone, as a piece.

    Attributes
    ----------
    late
        Whether a problem's stage has it on the state after its input.
    first
        Its first row among the problem's.
    shape
        None for an interval. Else the sine and cosine of a cone about its last row, or (0, 1) for a ball; and a radius.
    """

    name: str
    kind: int
    late: bool
    first: int
    rows: Array
    offsets: Array
    lower: float = -np.inf
    upper: float = np.inf
    shape: tuple[float, float, float] | None = None

    def misses(self, point: Array) -> tuple[Array, Array]:
        """Of each side, with their slopes in the point. A piece has one side, and its second never binds."""
        z = self.rows @ point + self.offsets
        if self.shape is None:
            return np.array([z[0] - self.upper, self.lower - z[0]]), np.outer([1, -1], self.rows[0])
        (sine, cosine, radius), across = self.shape, z * (np.arange(len(z)) < len(z) - (self.shape[0] > 0))
        mix = cosine * across / (np.linalg.norm(across) or 1.0) - sine * np.eye(len(z))[-1]
        return np.array([mix @ z - radius, -np.inf]), np.outer([1, 0], mix @ self.rows)


def _checks(host: _native.Problem) -> list[Check]:
    """In the order of the problem's rows: the intervals first."""
    n, m, checks, first = host.n, host.m, [], 0
    limits = sorted(enumerate(host.limit_rows()), key=lambda item: item[1][0] != "intervals")
    for place, (form, late, rate, soft, table, bounds, shape) in limits:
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
                checks.append(Check(name, kind, late, first, size * rows, size * offsets, shape=shape))
            else:
                lower, upper = (float(side[part.start]) for side in bounds)
                checks.append(Check(name, kind, late, first + part.start, rows[part], offsets[part], lower, upper))
        first += len(rows)
    return checks


class Pushes:
    """A set of disturbances, with 0 added to it."""

    def __init__(self, region: Set, dim: int) -> None:
        if not isinstance(region, ConvexSet) or not built_set(region, dim).bounded:
            raise ValueError("disturbance must be a bounded convex set, where there are dynamics")
        self.region, self.dim = region, dim

    def reach(self, rows: Array) -> Array:
        """The largest value of each row."""
        return np.asarray(np.maximum(self.region.support(rows), 0.0))

    def length(self, matrices: Array) -> Array:
        """A bound on ‖Md‖ for each M, which is exact for a few corners, or a ball about 0."""
        region, dim = self.region, self.dim
        if isinstance(region, Box) and dim <= MAX_CORNER_DIM:
            corners = np.where(np.arange(2**dim)[:, None] >> np.arange(dim) & 1, region.upper, region.lower)
            return np.asarray(np.linalg.norm(matrices @ corners.T, axis=-2).max(axis=-1))
        if isinstance(region, Polytope):
            return np.asarray(np.linalg.norm(matrices @ region.vertices.T, axis=-2).max(axis=-1))
        if (axes := round_axes(region, dim)) is not None:
            center = np.linalg.norm(matrices @ built_set(region, dim).center, axis=-1)
            return np.asarray(np.linalg.norm(matrices @ axes, 2, axis=(-2, -1)) + center)
        return np.asarray(np.linalg.norm(np.maximum(self.reach(matrices), self.reach(-matrices)), axis=-1))


def round_axes(region: Set, dim: int) -> Array | None:
    """The matrix that takes the unit ball to the set, less its center; or None if there is none."""
    if isinstance(region, Ball) and region.p == 2:
        return region.radius * np.eye(dim)
    if not isinstance(region, Ellipsoid):
        return None
    shape = region.shape
    return np.asarray(np.linalg.cholesky(shape if shape.ndim == 2 else np.diag(np.broadcast_to(shape, dim))))


@dataclass(frozen=True)
class Block:
    """x⁺ = a·x + b·u + drift + entry·d, on these of the problem's states and inputs.

    Attributes
    ----------
    ranges
        Of the inputs; or infinity, for no limit.
    unseen
        For each sample of delay, what a disturbance then does to the true state before a plan starts.
    """

    states: Index
    inputs: Index
    a: Array
    b: Array
    drift: Array
    entry: Array
    unseen: Array
    ranges: Array
    checks: tuple[Check, ...]

    @property
    def n(self) -> int:
        return len(self.states)

    @property
    def m(self) -> int:
        return len(self.inputs)


class System:
    """`host` is any problem with limits that has this plant, these controls and these limits."""

    def __init__(self, host: _native.Problem, dynamics: Linear, ranges: Array, disturbance: Set | None) -> None:
        plant, n, m = sampled(dynamics), host.n, host.m
        self.n, self.m, self.dynamics, self.ranges = n, m, dynamics, ranges
        self.row_count = sum(len(limit[4]) for limit in host.limit_rows())
        self.pushes = None if disturbance is None else Pushes(disturbance, entry_matrix(dynamics).shape[1])
        self.a, self.b = np.pad(plant.transition, (0, m)), np.vstack([plant.inputs(1)[0], np.eye(m)])
        self.checks, self.fixed = _checks(host), np.full(m, np.nan)
        for check in self.checks:
            if check.name == "the controls" and check.lower == check.upper and np.count_nonzero(check.rows) == 1:
                self.fixed[check.rows[0, :m] != 0] = check.lower / check.rows.sum()
        self.drift = np.pad(plant.held @ plant.push, (0, m)) + self.b @ np.nan_to_num(self.fixed)
        entries = [np.pad(plant.held @ entry_matrix(dynamics), [(0, m), (0, 0)])]
        for _ in range(dynamics.delay if disturbance is not None else 0):
            entries.append(self.a @ entries[-1])
        self.entry, self.unseen = entries[-1], np.array(entries)[:-1]

    def blocks(self, seen: Sequence[Array] = ()) -> list[Block]:
        """Without the states that bear on no limit, nor on any of the `seen` rows, which also join what they span."""
        from scipy.sparse.csgraph import connected_components

        m, free = self.m, np.r_[np.isnan(self.fixed), np.ones(self.n, bool), np.isnan(self.fixed)]
        held = np.nan_to_num(np.r_[self.fixed, np.zeros(self.n), self.fixed])
        checks = [
            replace(check, rows=check.rows * free, offsets=check.offsets + check.rows @ held)
            for check in self.checks
            if (check.rows * free).any()
        ]
        spans = np.array([np.zeros(len(free)), *(check.rows.any(axis=0) for check in checks), *seen]) * free != 0
        feeds = (np.block([[np.zeros((m, len(free)))], [self.b, self.a]]) != 0) * free
        kept = spans.any(axis=0)
        while (wider := kept | feeds[kept].any(axis=0)).sum() > kept.sum():
            kept = wider
        labels = connected_components((feeds * kept[:, None]) | (spans.T @ spans), directed=False)[1]
        blocks = []
        for own in (labels == label for label in np.unique(labels[kept])):
            inside = tuple(replace(check, rows=check.rows[:, own]) for check in checks if check.rows[:, own].any())
            inputs, states = np.flatnonzero(own[:m]), np.flatnonzero(own[m:])
            if len(states) or any(check.name != "the controls" for check in inside):
                a, b, entry = self.a[np.ix_(states, states)], self.b[np.ix_(states, inputs)], self.entry[states]
                unseen, ranges = self.unseen[:, states], self.ranges[inputs]
                blocks.append(Block(states, inputs, a, b, self.drift[states], entry, unseen, ranges, inside))
        return blocks
