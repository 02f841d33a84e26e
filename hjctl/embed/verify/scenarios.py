"""States on which to try a controller when its user names none."""

import numpy as np

from ..._runtime.law import Law
from ..._util.checks import Array
from ...simulation import Held, Setting
from ...solution import Status


def drawn_states(law: Law, target: Array | None = None, count: int = 6) -> Array:
    """Where random inputs push the plant from its target: some near, and some out of reach.

    None is where the limits cannot be kept, or where an unstable plant is lost.
    """
    model, feedback = law.model, law.feedback
    rng, ranges = np.random.default_rng(0), model.useful_ranges()
    steps = max(law.steps // 2, 1)
    center, offsets = model.center if target is None else target, np.zeros((count, model.n))
    about = center
    if model.guard_role is not None and feedback.step(center, 0.0, center, None).status == Status.INFEASIBLE:
        about = model.analytic_center
    unstable = model.growth(law.steps) > 2
    drifted = np.zeros(model.n)
    for step in range(steps):
        feedback.problem.hold(step, law.horizon, drifted, np.zeros(model.m))
    for offset, effort in zip(offsets, np.geomspace(1.5, 0.1, count), strict=True):
        for step in range(steps):
            feedback.problem.hold(step, law.horizon, offset, effort * ranges * rng.uniform(-1, 1, len(ranges)))
        offset -= drifted
        for _ in range(60 if unstable or model.parts.limits else 0):
            solution = feedback.step(about + 2 * offset, 0.0, center, None)
            lost = unstable and model.guard_role is None and not model.stabilises(2 * offset, solution, center)
            if solution.status != Status.INFEASIBLE and not lost:
                break
            offset /= 2
    return np.asarray(about + offsets / (1 if law.estimator is None else 4))  # an observer does not know the speeds yet


def reckless_setting(law: Law, seed: int = 0) -> Setting:
    """For a filter: inputs at their limits, and disturbances on the edge of their set, each held for a random while."""
    model, rng, count = law.model, np.random.default_rng(seed), 4096
    spells = np.cumsum(rng.random(count) < 2 / max(law.steps, 4))
    inputs = model.useful_ranges() * rng.choice([-1, 1, 0.1, -0.1], (count, model.m))
    inputs += model.parts.controls.project(np.zeros(model.m))

    def spell_at(s: float) -> int:
        return int(spells[int(s / law.dt + 1e-6) % count])

    if (disturbances := model.parts.disturbance) is None:
        return Setting(policy=lambda s, _: inputs[spell_at(s)])
    axes = np.eye(law.disturbance_dim)
    corners = disturbances.project(
        np.where(rng.random((64, len(axes))) < 0.5, disturbances.support(axes), -disturbances.support(-axes))
    )
    return Setting(disturbance=Held(lambda s, _: corners[spell_at(s) % 64]), policy=lambda s, _: inputs[spell_at(s)])
