"""Constraints on the state and the input, along the way."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._description import Description
from ._util import checks
from ._util.checks import Array
from .sets import Box, ConvexSet, Polyhedron, Set
from .sets.base import built_set, require_set
from .sets.shapes import MAX_ROWS

MAX_LIMITS = 256
FAR_ANGLE = 1e6  # radians: it stands for no limit


def _require_convex(region: Set, kind: str) -> None:
    if not isinstance(require_set("set", region), ConvexSet):
        raise ValueError(f"set must be convex for a {kind}, got a {type(region).__name__}")


class Limit(Description):
    """Cx + Du lies in a convex set: at the samples 1 to K without D, and 0 to K − 1 with it.

    Parameters
    ----------
    set : Set
        Any convex one. A `Box` may have infinite sides.
    C, D : matrices, optional
        A vector is one row. C is the identity by default, or 0 if only D is given.
    soft : float, optional
        Allows a violation, at the cost ½·soft·distance² a sample.
    """

    set: ConvexSet
    C: Array | None
    D: Array | None
    soft: float | None

    def __init__(
        self, set: Set, C: ArrayLike | None = None, D: ArrayLike | None = None, *, soft: float | None = None
    ) -> None:
        _require_convex(set, "Limit")
        C = None if C is None else checks.row_map("C", C, MAX_ROWS)
        D = None if D is None else checks.row_map("D", D, MAX_ROWS)
        if C is not None and D is not None and len(C) != len(D):
            turned = C.shape[1] == len(D) and D.shape[1] != len(C)
            hint = checks.shape_hint("C", C, len(D), None) if turned else checks.shape_hint("D", D, len(C), None)
            raise ValueError(f"D has {len(D)} rows, but C has {len(C)}{hint}")
        name, matrix = ("D", D) if C is None else ("C", C)
        if matrix is not None and set.dim not in (None, len(matrix)):
            hint = checks.shape_hint(name, matrix, set.dim, None)
            raise ValueError(f"{name} has {len(matrix)} rows, but set has dimension {set.dim}{hint}")
        if matrix is not None and len(matrix) > checks.MAX_DIM and not isinstance(set, Box):
            raise ValueError(f"{name} has {len(matrix)} rows, over the limit of {checks.MAX_DIM} for this set")
        if soft is not None and not 1e-150 < (soft := checks.number("soft", soft, above=0)) < 1e150:
            raise ValueError(f"soft must lie between 1e-150 and 1e150, got {soft:g}; leave it out for a hard limit")
        self._set(set=set, C=C, D=D, soft=soft)


class RateLimit(Description):
    """uₖ − uₖ₋₁ lies in a convex set, which must hold 0. It is the change in one sample, not in one second."""

    set: ConvexSet
    soft = None

    def __init__(self, set: Set) -> None:
        _require_convex(set, "RateLimit")
        origin = np.zeros(set.dim or 1)
        if set.project(origin).any() if isinstance(set, Box) else not set.contains(origin, 1e-12):
            raise ValueError("set must hold 0 for a RateLimit, or the input could never stay as it is")
        self._set(set=set)


AnyLimit = Limit | RateLimit


def on_input(limit: AnyLimit, m: int) -> Limit:
    """A RateLimit as the Limit in which the input stands for its change."""
    return limit if isinstance(limit, Limit) else Limit(limit.set, D=np.eye(m))


def require_limits(limits: object) -> tuple[AnyLimit, ...]:
    """One or several, or None."""
    if isinstance(limits, AnyLimit) or limits is None:
        return () if limits is None else (limits,)
    if not isinstance(limits, Iterable) or isinstance(limits, str):
        raise TypeError(f"limits must be a list of Limit, got {limits!r:.60}")
    listed = tuple(limits)
    for index, limit in enumerate(listed):
        if not isinstance(limit, AnyLimit):
            hint = "; Limit(set) makes one of a set" if isinstance(limit, Set) else ""
            raise TypeError(f"limits[{index}] must be a Limit, got {limit!r:.60}{hint}")
    if len(listed) > MAX_LIMITS:
        raise ValueError(f"limits has {len(listed)} entries, over the limit of {MAX_LIMITS}")
    return listed


def limit_dims(limits: Sequence[AnyLimit]) -> tuple[dict[str, int | None], dict[str, int | None]]:
    """The numbers of states and of inputs that each asks for, under the names that an error should give."""
    states, inputs = {}, {}
    for index, limit in enumerate(limits):
        if isinstance(limit, RateLimit):
            inputs[f"limits[{index}]"] = limit.set.dim
            continue
        if limit.C is None and limit.D is None:
            states[f"limits[{index}], which has no C,"] = limit.set.dim
        states[f"limits[{index}]: a row of C"] = checks.length(limit.C)
        inputs[f"limits[{index}]: a row of D"] = checks.length(limit.D)
    return states, inputs


def require_limit_shapes(limits: Sequence[AnyLimit], n: int, m: int) -> None:
    """Each C and D must fit a plant of n states and m inputs."""
    for index, limit in enumerate(limits):
        maps = [("C", limit.C, n, "dynamics"), ("D", limit.D, m, "the input")] if isinstance(limit, Limit) else []
        for name, matrix, size, owner in maps:
            if matrix is not None and matrix.shape[1] != size:
                raise ValueError(
                    f"limits[{index}]: a row of {name} has dimension {matrix.shape[1]}, but {owner} has {size}"
                    + checks.shape_hint(name, matrix, None, size)
                )


def joint_map(limit: Limit, n: int, m: int) -> Array:
    """[C D], with the defaults filled in."""
    C = limit.C if limit.C is not None else np.eye(n) if limit.D is None else np.zeros((len(limit.D), n))
    return np.hstack([C, np.zeros((len(C), m)) if limit.D is None else limit.D])


def intervals_of(limit: Limit, n: int, m: int) -> tuple[Array, Array, Array] | None:
    """Rows over (x, u), each with its lower and upper limit; or None, unless the set is a box or a polyhedron."""
    region, rows = limit.set, joint_map(limit, n, m)
    if isinstance(region, Box):
        return rows, np.full(len(rows), region.lower), np.full(len(rows), region.upper)
    if not isinstance(region, Polyhedron):
        return None
    lengths = np.linalg.norm(region.A, axis=1)
    faces = lengths > 0
    upper = region.b[faces] / lengths[faces]
    return region.A[faces] / lengths[faces, None] @ rows, np.full(len(upper), -np.inf), upper


def row_count(limit: AnyLimit, n: int, m: int) -> int:
    """The entries of Cx + Du."""
    if isinstance(limit, RateLimit):
        return m
    return next((len(matrix) for matrix in (limit.C, limit.D) if matrix is not None), n)


def built_limits(limits: Sequence[AnyLimit], n: int, m: int) -> _native.Limit | None:
    """As the kernels hold them, in this order. A hard polyhedron goes as its faces, whose bounds keep every digit."""
    built = None
    for given in reversed(limits):
        limit, rate = on_input(given, m), isinstance(given, RateLimit)
        soft, intervals = limit.soft or 0.0, intervals_of(limit, n, m)
        if intervals is None or (soft and isinstance(limit.set, Polyhedron)):
            region = built_set(limit.set, row_count(limit, n, m))
            built = _native.Limit.in_set(region, n, m, limit.C, limit.D, soft, rate, built)
            continue
        rows, lower, upper = intervals if len(intervals[0]) else (np.zeros((1, n + m)), *np.inf * np.array([[-1], [1]]))
        C, D = rows[:, :n].copy(), None if limit.D is None else rows[:, n:].copy()
        built = _native.Limit.intervals(lower, upper, isinstance(limit.set, Box), n, m, C, D, soft, rate, built)
    return built


def soft_violation(limits: Sequence[AnyLimit], state: Array, control: Array) -> float | None:
    """The largest violation of a soft one along a run, measured as if it were hard; None if none is soft."""
    hardened = [Limit(each.set, each.C, each.D) for each in limits if isinstance(each, Limit) and each.soft is not None]
    built = built_limits(hardened, state.shape[1], control.shape[1])
    return None if built is None else built.violation(state, control, control[:0])


def angle_middles(limits: Sequence[AnyLimit], angles: Sequence[int], n: int, m: int) -> dict[int, float]:
    """The middle of the range of each angle that is limited. Any other turn would put it outside."""
    middles = {}
    for angle in angles:
        lower, upper, bearing = -np.inf, np.inf, []
        for index, limit in enumerate(limits):
            rows = joint_map(limit, n, m) if isinstance(limit, Limit) else np.zeros((0, n))
            for row in np.flatnonzero(rows[:, angle]):
                if isinstance(limit.set, Box):
                    ends = np.array(
                        [np.broadcast_to(side, len(rows))[row] for side in (limit.set.lower, limit.set.upper)]
                    )
                else:
                    ends = limit.set.support(np.outer([-1, 1], np.eye(len(rows))[row])) * [-1, 1]
                ends = np.sort(ends / rows[row, angle])
                bearing += [index] * bool(np.abs(ends).min() < FAR_ANGLE or not isinstance(limit.set, Box))
                if np.count_nonzero(rows[row]) == 1:
                    lower, upper = max(lower, ends[0]), min(upper, ends[1])
        if bearing and upper - lower > 2 * np.pi + 1e-9:
            raise ValueError(
                f"limits[{bearing[0]}] bears on x[{angle}], which wraps, so it depends on the turn. Limit that angle on"
                " both sides, within one turn; or leave it out of angles"
            )
        if bearing:
            middles[angle] = float(lower + upper) / 2
    return middles
