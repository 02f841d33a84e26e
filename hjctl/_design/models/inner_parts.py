"""A problem's descriptions, restated in the inner coordinates of its plant."""

from dataclasses import replace

import numpy as np

from ... import _native
from ..._util import checks
from ..._util.checks import Array
from ...costs import Cost, LevelSet, MinOf, Quadratic, SquaredNorm
from ...dynamics import Linear
from ...limits import AnyLimit, Limit, RateLimit
from ...lq import LQ
from ...sets import Ellipsoid, Set, Union
from ...sets.base import ConvexSet, built_set, members
from ..coordinates import Coordinates
from ..guarantees.system import ellipsoid_axes
from .parts import Parts


def _weight(weight: Array, coordinates: Coordinates, n: int) -> Array:
    """Through its root, so that it keeps its rank."""
    root = _native.LqCost.make(checks.whole_matrix(weight, n), np.eye(1), None, None, None).state_root
    rows = coordinates.inner_rows(root)
    return np.asarray(rows.T @ rows)


def _center(center: Array | None, coordinates: Coordinates) -> Array | None:
    return None if center is None else coordinates.to_inner(center, stated=True)


def _ellipsoid(region: Set, coordinates: Coordinates, n: int) -> Set | None:
    if not isinstance(region, ConvexSet) or (axes := ellipsoid_axes(region, n)) is None:
        return None
    axes = coordinates.basis.solve(axes)
    return Ellipsoid(axes @ axes.T, _center(built_set(region, n).center, coordinates))


def _terminal_cost(cost: Cost, coordinates: Coordinates, n: int) -> Cost | None:
    """None unless it is made of quadratics, the one kind that a linear map leaves of its kind."""
    if isinstance(cost, Quadratic) or (isinstance(cost, SquaredNorm) and cost.p == 2):
        weight = cost.weight if isinstance(cost, Quadratic) else np.ones(())
        return Quadratic(_weight(weight, coordinates, n), _center(cost.center, coordinates), cost.offset)
    if isinstance(cost, MinOf):
        costs = [inner for each in cost.costs if (inner := _terminal_cost(each, coordinates, n)) is not None]
        return MinOf(*costs) if len(costs) == len(cost.costs) else None
    if isinstance(cost, LevelSet):
        regions = [region for each in members(cost.set) if (region := _ellipsoid(each, coordinates, n)) is not None]
        if len(regions) == len(members(cost.set)):
            return LevelSet(Union(*regions) if len(regions) > 1 else regions[0], cost.m)
    return None


def _lq_cost(cost: LQ, coordinates: Coordinates, n: int) -> LQ:
    terminal = None if cost.terminal is None else _weight(cost.terminal, coordinates, n)
    Q, center = _weight(cost.Q, coordinates, n), _center(cost.center, coordinates)
    return LQ(Q, cost.R, terminal, center, input_center=cost.input_center, rate=cost.rate)


def _limit(limit: AnyLimit, coordinates: Coordinates, n: int) -> AnyLimit:
    if isinstance(limit, RateLimit) or (limit.C is None and limit.D is not None):
        return limit
    return Limit(limit.set, coordinates.inner_rows(np.eye(n) if limit.C is None else limit.C), limit.D, soft=limit.soft)


def inner_parts(parts: Parts, dynamics: Linear, coordinates: Coordinates) -> Parts | None:
    """`dynamics` is in these coordinates. None if the cost cannot be stated in them."""
    n, stated = parts.n, parts.cost
    cost = _lq_cost(stated, coordinates, n) if isinstance(stated, LQ) else _terminal_cost(stated, coordinates, n)
    if cost is None:
        return None
    limits = tuple(_limit(limit, coordinates, n) for limit in parts.limits)
    return replace(parts, cost=cost, dynamics=dynamics, limits=limits)
