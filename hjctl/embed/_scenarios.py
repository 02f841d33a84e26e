"""States on which to try a controller when its user names none."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as checks
from .._checks import Array
from ..controller import Controller


def initial_states(controller: Controller, x0: ArrayLike | None, count: int) -> Array:
    """The given rows; or where random inputs push the plant from its target, some near and some out of reach."""
    problem, law = controller.problem, controller._law_until(0.0)
    if x0 is not None:
        return checks.states("x0", x0, problem.dim)
    rng, (lower, upper) = np.random.default_rng(0), controller._limits()
    steps = 1 if problem.dynamics is None else max(controller._steps // 2, 1)
    states = np.zeros((count, problem.dim))
    for state, effort in zip(states, np.geomspace(1.5, 0.1, count), strict=True):
        for step in range(steps):
            law.hold(step, controller.horizon, state, effort * (upper - lower) * rng.uniform(-0.5, 0.5, len(lower)))
    return states + law.problem.center
