"""What the two families' sweeps share."""

from dataclasses import dataclass

import numpy as np
from oracles import INF, random_spd

import hjctl as hj

BOXES = ("box", "shifted", "lopsided", "unlimited")
SETS = (*BOXES, "ellipsoid", "polytope", "polyhedron")


@dataclass(frozen=True)
class Precision:
    name: str
    decades: int  # units change by up to this many, either way
    value: float  # what a value may be off by, as a share of itself
    miss: float  # and the end point, as a share of what moves it
    control: float  # and an input, as a share of the largest


DOUBLE = Precision("float64", 6, 1e-6, 1e-8, 1e-5)
SINGLE = Precision("float32", 3, 2e-3, 2e-4, 2e-2)


class WrongError(AssertionError):
    """An answer with the status SOLVED disagrees with the oracle."""


class UnsolvedError(Exception):
    """The status says that the answer is short of the tolerance."""


def solved(solution, question):
    if solution.status != hj.Status.SOLVED:
        raise UnsolvedError(f"{question}: status {solution.status} after {solution.iterations} iterations")
    return solution


def require(holds, message):
    if not holds:
        raise WrongError(message)


def draw_units(rng, precision, count):
    return 10.0 ** rng.uniform(-precision.decades, precision.decades, count)


def draw_set(rng, kind, m):
    """One that holds the origin, with a size near 1 but for the sides that stand for no limit."""
    lower, upper = -rng.uniform(0.5, 2, m), rng.uniform(0.5, 2, m)
    match kind:
        case "box":
            return hj.Box(-upper, upper)
        case "shifted":
            return hj.Box(lower * (rng.random(m) < 0.8), upper)
        case "lopsided":
            return hj.Box(lower, np.where(np.arange(m) == 0, rng.choice([1e9, 1e17, INF]), upper))
        case "unlimited":
            upper[0] = rng.choice([1e9, INF])
            return hj.Box(-upper, upper)
        case "ellipsoid":
            return hj.Ellipsoid(random_spd(rng, m) if rng.random() < 0.5 else upper, rng.uniform(-0.2, 0.2, m))
        case "polytope":
            return hj.Polytope(np.vstack([np.diag(lower), np.diag(upper), rng.normal(size=(2, m))]))
    rows = np.vstack([np.eye(m), -np.eye(m), rng.normal(size=(2, m))])
    return hj.Polyhedron(rows, np.concatenate([upper, -lower, rng.uniform(0.5, 2, 2)]))


def draw_cost(rng, kind, sizes, center):
    """One whose gauge is near 1 at these sizes."""
    n = len(sizes)
    match kind:
        case "diagonal":
            return hj.Quadratic(10 ** rng.uniform(-1, 1, n) / sizes**2, center)
        case "dense":
            return hj.Quadratic(random_spd(rng, n) / np.outer(sizes, sizes), center)
        case "some":
            return hj.Quadratic((np.arange(n) % 2 == 0) / sizes**2, center)
        case "level box":
            return hj.LevelSet(hj.Box(center - sizes, center + sizes))
    corners = rng.normal(size=(n + 1, n))
    return hj.LevelSet(hj.Polytope(np.vstack([corners, -corners]) * sizes + center))


def in_units(thing, units):
    """The same set or cost, where each coordinate reads `units` times as much."""
    square = np.outer(units, units)
    center = None if getattr(thing, "center", None) is None else thing.center * units
    match thing:
        case None:
            return None
        case hj.Box():
            return hj.Box(thing.lower * units, thing.upper * units)
        case hj.Ellipsoid():
            return hj.Ellipsoid(thing.shape * (square if thing.shape.ndim == 2 else units**2), center)
        case hj.Polytope():
            return hj.Polytope(thing.vertices * units)
        case hj.Polyhedron():
            return hj.Polyhedron(thing.A / units, thing.b)
        case hj.Quadratic():
            return hj.Quadratic(thing.weight / (square if thing.weight.ndim == 2 else units**2), center, thing.offset)
    return hj.LevelSet(in_units(thing.set, units), thing.m)


def without_far_limits(region):
    """For the oracles, which lose their digits to a limit of 1e9 that never binds."""
    if not isinstance(region, hj.Box):
        return region
    return hj.Box(np.where(region.lower < -1e8, -INF, region.lower), np.where(region.upper > 1e8, INF, region.upper))
