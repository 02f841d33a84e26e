"""States on which to try a controller when its user names none."""

import numpy as np

from .._checks import Array
from ..controller import Controller


def growth(controller: Controller) -> float:
    """How much the plant's fastest mode grows over the horizon."""
    if (dynamics := controller.problem.dynamics) is None:
        return 1.0
    return float(np.abs(np.linalg.eigvals(dynamics._transition)).max() ** controller._steps)


def drawn_states(controller: Controller, target: Array | None = None, count: int = 6) -> Array:
    """Where random inputs push the plant from its target: some near, and some out of reach."""
    problem, law = controller.problem, controller._law_until(0.0)
    rng, (lower, upper) = np.random.default_rng(0), controller._limits()
    steps = 1 if problem.dynamics is None else max(controller._steps // 2, 1)
    center, offsets = law.problem.center if target is None else target, np.zeros((count, problem.dim))
    halvings = 60 if growth(controller) > 2 else 0
    for offset, effort in zip(offsets, np.geomspace(1.5, 0.1, count), strict=True):
        for step in range(steps):
            law.hold(step, controller.horizon, offset, effort * (upper - lower) * rng.uniform(-0.5, 0.5, len(lower)))
        for _ in range(halvings):  # an unstable plant out of reach is lost
            if not law.step(center + 2 * offset, 0.0, center, None).gradient.any():
                break
            offset /= 2
    return np.asarray(center + offsets)
