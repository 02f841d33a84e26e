"""How far the inputs move the plant: the scale at which starts and targets are drawn."""

from collections.abc import Iterator

import numpy as np

from ..._design.steady import null_space, unit_rows
from ..._runtime.law import Law
from ..._util.checks import Array
from ...limits import Limit
from ...sets import Box

FARTHEST_LIMIT = 30  # moves; one that is farther stands for no limit


def pushed(law: Law, inputs: Array, steps: int) -> Array:
    """What the rows of `inputs` add to the state, each over an equal part of these steps.

    With no dynamics, a step is the horizon.
    """
    x, drifted, nothing = np.zeros(law.model.n), np.zeros(law.model.n), np.zeros(law.model.m)
    for step in range(steps):
        law.feedback.problem.hold(step, law.horizon, x, inputs[step * len(inputs) // steps])
        law.feedback.problem.hold(step, law.horizon, drifted, nothing)
    return x - drifted


def steady_move(law: Law, inputs: Array, steps: int) -> Array:
    """The move from one equilibrium to another that is nearest to what these inputs do, if they are held."""
    model, ranges = law.model, law.model.useful_ranges()
    move = pushed(law, inputs[None], steps)
    if model.parts.dynamics is None:
        return move
    sizes = model.step_response(ranges, steps, law.dt)
    scales, moved = np.where(sizes > 0, sizes, 1.0), np.vstack([np.diag(sizes), np.zeros(model.n)])
    for x in moved:
        law.feedback.problem.hold(0, law.dt, x, np.zeros(model.m))
    changes = [*(moved[:-1] - moved[-1] - np.diag(sizes)), *(pushed(law, u[None], 1) for u in np.diag(ranges))]
    rows = np.transpose(changes) / scales[:, None]  # [A − I, B], scaled
    steady = null_space(unit_rows(rows[np.abs(rows).max(axis=1) > 1e-12]))[: model.n]
    return np.asarray(sizes * (steady @ np.linalg.lstsq(steady, move / scales, rcond=1e-6)[0]))


def _state_limits(law: Law) -> Iterator[tuple[Limit, Array]]:
    """Those that bear on no input, each with its rows."""
    for limit in law.model.parts.limits:
        if isinstance(limit, Limit) and limit.D is None:
            yield limit, np.eye(law.model.n) if limit.C is None else limit.C


def keeps_limits(law: Law, x: Array) -> bool:
    """The hard ones on the state alone."""
    return all(limit.set.contains(C @ x) for limit, C in _state_limits(law) if limit.soft is None)


def moves_to_limits(law: Law, center: Array, move: Array) -> float:
    """How many such moves from the center reach the last bound on the state that lies in their way; or 0."""
    counts = [0.0]
    for limit, C in _state_limits(law):
        change, region = C @ move, limit.set
        if isinstance(region, Box):
            bounds = np.where(change > 0, region.upper, region.lower)
        else:
            sides = np.where(change > 0, 1.0, -1.0)
            bounds = sides * region.support(np.diag(sides))
        counts += np.divide(bounds - C @ center, change, out=np.zeros(len(C)), where=change != 0).tolist()
    return max(count for count in counts if count <= FARTHEST_LIMIT)
