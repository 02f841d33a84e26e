"""Joins descriptions into the kernels' problem, or says why no exact method serves them."""

import numpy as np

from . import _checks as checks
from . import _native
from .costs import Cost, MinOf, Quadratic, SquaredNorm
from .dynamics import Linear
from .sets import ConvexSet, Polyhedron, Set, Union

MAX_STEPS = 100_000
MAX_TABLE = 2**26


def max_steps(dynamics: Linear) -> int:
    """The longest horizon whose table is within the limits."""
    return min(MAX_STEPS, MAX_TABLE // (dynamics.dim * dynamics.control_dim))


def control_sets(controls: Set, m: int) -> list[_native.Set]:
    if isinstance(controls, Union):
        raise ValueError(
            "controls cannot be a Union: switching between its members acts as their convex hull, so give that"
            " hull; or use WorstOf, if an adversary picks the member"
        )
    handles = [member._handle(m) for member in controls._alternatives()]
    if not all(handle.bounded for handle in handles):
        raise ValueError("controls must be bounded, but this Polyhedron is not")
    return handles


def _refuse_mixtures(costs: int, sets: int, dynamics: bool, running: bool, game: bool) -> None:
    reasons = {
        "a MinOf or Union cost with WorstOf controls: the least and the worst cannot be taken one at a time": costs > 1
        and sets > 1,
        "WorstOf controls with dynamics: the adversary could switch sets along the way": sets > 1 and dynamics,
        "running_cost with dynamics: the Hopf-Lax formula holds for dx/ds = -control only": running and dynamics,
        "a disturbance with dynamics: the Hopf formula would give only a bound": game and dynamics,
        "a disturbance with a MinOf or Union cost: the Hopf formula needs a convex cost": game and costs > 1,
        "a disturbance with WorstOf controls": game and sets > 1,
    }
    for reason, applies in reasons.items():
        if applies:
            raise ValueError(f"no exact method serves {reason}")


def _running(running_cost: Cost | None, m: int) -> _native.Cost | None:
    if running_cost is None:
        return None
    if not (isinstance(running_cost, Quadratic) or (isinstance(running_cost, SquaredNorm) and running_cost.p == 2)):
        raise ValueError(f"running_cost must be a Quadratic, got {running_cost!r:.60}")
    (handle,) = running_cost._handles(m)
    if not handle.definite:
        raise ValueError("running_cost must have a positive definite weight")
    return handle


def _add_disturbance(problem: _native.Problem, disturbance: Set, n: int) -> None:
    try:
        if isinstance(disturbance, ConvexSet):
            problem.add_disturbance(disturbance._handle(n))
            return
    except _native.BuildError:
        pass
    hint = "; give a bounded Polyhedron by its vertices, as a Polytope" if isinstance(disturbance, Polyhedron) else ""
    raise ValueError(
        "no exact method serves this disturbance, and a local search could miss the worst one. It must be a"
        f" Polytope, an l1 Ball or a Box of up to {_native.max_corner_dim} dimensions; or, with no running cost:"
        " a smaller copy of the controls; a Box against a Box under a cost that treats each axis apart; a Ball"
        f" against a Ball under a round cost; or an Ellipsoid against a point under a quadratic cost{hint}"
    )


def _ignored_states(cost: Cost, n: int) -> list[checks.Array]:
    """For each convex part of the cost, a basis of the states that it does not weigh."""
    if isinstance(cost, MinOf):
        return [basis for member in cost.costs for basis in _ignored_states(member, n)]
    if isinstance(cost, Quadratic) and not cost._handles(n)[0].definite:
        if cost.weight.ndim == 1:
            return [np.eye(n)[:, cost.weight == 0]]
        values, vectors = np.linalg.eigh(cost.weight)
        return [vectors[:, values <= 1e-13 * values[-1]]]
    return [np.zeros((n, 0))] * len(cost._handles(n))


def assemble(
    cost: Cost,
    controls: Set,
    n: int,
    dynamics: Linear | None,
    running_cost: Cost | None,
    disturbance: Set | None,
    steps: int,
    samples: int,
) -> _native.Problem:
    """With dynamics, the tables serve horizons of `steps`, which end by sample `samples` if B varies."""
    m = n if dynamics is None else dynamics.control_dim
    costs, sets = cost._handles(n), control_sets(controls, m)
    _refuse_mixtures(len(costs), len(sets), dynamics is not None, running_cost is not None, disturbance is not None)
    if dynamics is None:
        running = _running(running_cost, m)
        branches = [_native.Problem(part, limits, running) for part in costs for limits in sets]
    else:
        inputs = dynamics._sampled_inputs(max(samples, 2))
        plants = [
            (dynamics._transition, inputs, dynamics._holding(ignored), dynamics.dt, steps)
            for ignored in _ignored_states(cost, n)
        ]
        try:
            branches = [_native.Problem(part, sets[0], plant=plant) for part, plant in zip(costs, plants, strict=True)]
        except _native.BuildError:
            raise HorizonError(
                f"a horizon of {steps * dynamics.dt:g} overflows float64: the plant's unstable modes grow too much"
                " over it; shorten it, or stabilise the plant first"
            ) from None
    if disturbance is not None:
        _add_disturbance(branches[0], disturbance, n)
    return _native.chain(branches, worst=len(sets) > 1)


class HorizonError(ValueError):
    """The tables of a horizon overflow."""
