"""Nearest points of a union of convex sets."""

import numpy as np

from .. import _native
from .._util import checks
from .._util.checks import Array
from .._util.threads import over_rows, spread
from ..solution import Solution, Status


def nearest(members: list[_native.Set], x: Array, p: float, method: str) -> tuple[Array, Array]:
    """The distances and the nearest points."""
    checks.one_of("method", method, ("auto", "level_set"))
    distance, point = np.empty(x.shape[:-1]), np.empty_like(x)
    status = np.zeros(x.shape[:-1], np.int32)
    if method == "auto":
        try:
            metric = _native.chain([_native.Problem.metric(member, p) for member in members], worst=False)
        except _native.BuildError:
            raise ValueError(f"p must be 2 for a Cone, got {p:g}") from None
        over_rows(metric.distance, distance.shape, x, distance, point, status)
    else:
        if not all(member.solid and member.bounded for member in members):
            raise ValueError("method 'level_set' needs a bounded set with an interior")
        # The front that moves at unit speed reaches x after a time equal to its distance.
        n = x.shape[-1]
        speed = _native.Set.ball(n, 1.0, p, None)
        fronts = [_native.Problem.hopf(_native.Cost.level_set(member, 1.0), speed) for member in members]
        bregman_to_rounding = _native.Settings(method=1, tol=1e-300)
        out = Solution(terminal_state=point, status=status)
        front = _native.chain(fronts, worst=False)
        spread(_native.ArrivalBatch(front, bregman_to_rounding, x, np.inf, 0.0, out, distance), distance.size)
        status[status == Status.INACCURATE] = Status.SOLVED  # it was told to run until rounding stopped it
    checks.report("x", status)
    return distance, point


def _signed_to_convex(member: _native.Set, x: Array, p: float, method: str) -> Array:
    distance = nearest([member], x, p, method)[0]
    metric = _native.Problem.metric(member, p)
    inside = distance == 0
    # The center goes first, so that a refusal does not depend on where the points lie.
    rows = np.vstack([member.center, x[inside]])
    depth, status = np.empty(len(rows)), np.empty(len(rows), np.int32)
    over_rows(metric.depth, depth.shape, rows, depth, status)
    if status[0] == _native.unsupported:
        raise ValueError(
            f"signed=True has no exact method for this set with p={p:g}: the distance to the boundary from"
            " inside is a nonconvex problem"
        )
    checks.report("x", status[1:])
    distance[inside] = 0.0 - depth[1:]
    return distance


def signed(members: list[_native.Set], x: Array, p: float, method: str) -> Array:
    """A member's depth is the union's too, unless another member covers where that depth ends."""
    each = np.sort([_signed_to_convex(member, x, p, method) for member in members], axis=0)
    if len(members) > 1 and (covered := each[1] < -each[0]).any():
        raise ValueError(
            f"signed=True has no exact method{checks.place(checks.first_index(covered))} of x: it is inside"
            " the Union, near where its members may overlap"
        )
    return np.asarray(each[0])
