"""Finds hard constraints that no state and input can satisfy together, by a solve of one step over both."""

import numpy as np

from ... import _native
from ..._util import checks
from ..._util.checks import Array
from ...limits import Limit, built_limits, intervals_of, joint_map
from ...sets.base import alternatives
from ...solution import Solution, Status
from .parts import Parts


def _balanced_weights(rows: Array) -> Array:
    """For the columns, so that the answer does not depend on their units."""
    sizes, weights = np.abs(rows[rows.any(axis=1)]), np.ones(rows.shape[1])
    for _ in range(16):
        scaled = sizes / weights
        weights = weights * np.sqrt((scaled / scaled.max(axis=1, keepdims=True)).max(axis=0))
    return np.asarray(np.square(weights))


def _scaled_rows(limit: Limit, m: int) -> Array:
    """Of a constraint on m inputs alone: its faces, or else its rows in units of its set's width."""
    if (intervals := intervals_of(limit, 1, m)) is not None:
        return intervals[0][:, 1:]
    rows = joint_map(limit, 1, m)[:, 1:]
    widths = limit.set.support(np.eye(len(rows))) + limit.set.support(-np.eye(len(rows)))
    return np.asarray(rows / (widths[:, None] if 0 < widths.min() <= widths.max() < np.inf else 1.0))


def _contradict(limits: list[Limit], n: int, m: int) -> bool:
    maps = [joint_map(limit, n, m) for limit in limits]
    used = np.asarray(np.vstack(maps).any(axis=0))
    used[0] |= not used.any()
    if (count := int(used.sum())) > checks.MAX_DIM:
        return False  # a solve will say so
    joint = [Limit(limit.set, D=rows[:, used]) for limit, rows in zip(limits, maps, strict=True)]
    rows = np.vstack([_scaled_rows(limit, count) for limit in joint])
    zero, weights = np.zeros((1, 1)), _balanced_weights(np.vstack([rows, ~rows.any(axis=0)]))
    cost = _native.LqCost.make(zero, np.diag(weights), zero, None, None)
    free = _native.Set.box(np.full(count, -np.inf), np.full(count, np.inf))
    still = _native.Dynamics(zero, np.zeros((1, count)), 1.0, None, None)
    kernel = _native.Problem.lq(cost, free, built_limits(joint, 1, count), still, 1)
    out = Solution(status=np.zeros((), np.int32))
    _native.SolveBatch(kernel, _native.Settings(), zero[0], np.ones(()), 0.0, out)(0, 1)
    return bool(out.status == Status.INFEASIBLE)


def refuse_contradictions(parts: Parts) -> None:
    """Raises ValueError, naming the fewest that are at fault."""
    n, m = parts.n, parts.m
    named = {
        f"limits[{index}]": limit
        for index, limit in enumerate(parts.limits)
        if isinstance(limit, Limit) and limit.soft is None
    }
    if any(limit.D is not None for limit in named.values()):
        named["the controls"] = Limit(alternatives(parts.controls)[0], D=np.eye(m))
    if not named or not _contradict(list(named.values()), n, m):
        return
    for name in list(named):
        others = [limit for key, limit in named.items() if key != name]
        if others and _contradict(others, n, m):
            del named[name]
    if len(named) == 1:
        raise ValueError(f"{next(iter(named))} can never hold: no state and input put C x + D u in its set")
    *first, last = named
    raise ValueError(f"{', '.join(first)} and {last} contradict each other: no state and input keep them together")
