"""The closed loops on which a safety filter is checked and timed: their starts, their pilots and their lengths."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._runtime.law import Law
from ..._util.checks import Array
from ...simulation import Held, Setting, simulate
from ...solution import Status
from ...trajectory import Trajectory
from .reach import pushed
from .scenarios import least_samples, lengths

EDGE_SHARES = 0.9, 0.9, 0.6, 0.6, 0.3, 0.3  # of the way from the middle of the safe set to its edge
ACTS = 1e-3  # of an input's range: a smaller change is none
DOUBLINGS = 12  # an edge that is farther stands for none


class Flight(NamedTuple):
    """A closed loop as Python's filter runs it. For the first `held` samples, the pilot does not change its input."""

    run: Trajectory
    setting: Setting
    held: int


def _corner(law: Law, seed: int) -> Array:
    """Full inputs, from the middle of their set. Each odd seed has the opposite of the one before."""
    signs = np.random.default_rng(seed // 2).choice([-1, 1], law.model.m) * (-1) ** seed
    return np.asarray(law.model.useful_ranges() * signs)


def drawn_start(law: Law, seed: int) -> Array:
    """Toward the edge of the safe set that this seed's pilot flies at."""
    center, offset = law.model.center, pushed(law, _corner(law, seed)[None], max(law.steps // 2, 1))

    def is_safe(count: float) -> bool:
        return bool(law.feedback.step(center + count * offset, 0.0, center, None).status != Status.INFEASIBLE)

    low, high = 0.0, next((2.0**k for k in range(DOUBLINGS) if not is_safe(2.0**k)), None)
    if high is None:
        return np.asarray(center + EDGE_SHARES[seed] * offset)
    for _ in range(DOUBLINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if is_safe(middle) else (low, middle)
    return np.asarray(center + EDGE_SHARES[seed] * low * offset)


def _reckless_setting(law: Law, seed: int, held: int) -> Setting:
    """Inputs at their limits, and disturbances on the edge of their set: for `held` samples, then for random whiles."""
    model, rng, count = law.model, np.random.default_rng(seed), 4096
    spells = 1 + np.cumsum(rng.random(count) < 2 / max(law.steps + model.delay, 4))
    inputs = model.useful_ranges() * rng.choice([-1, 1, 0.1, -0.1], (count + 2, model.m))
    inputs[0] = 3 * _corner(law, seed)  # past either end of a one-sided input
    inputs += model.parts.controls.project(np.zeros(model.m))

    def spell_at(s: float) -> int:
        sample = int(s / law.dt + 1e-6)
        return 0 if sample < held else int(spells[sample % count])

    if (disturbances := model.parts.disturbance) is None:
        return Setting(policy=lambda s, _: inputs[spell_at(s)])
    axes = np.eye(law.disturbance_dim)
    corners = disturbances.project(
        np.where(rng.random((64, len(axes))) < 0.5, disturbances.support(axes), -disturbances.support(-axes))
    )
    return Setting(disturbance=Held(lambda s, _: corners[spell_at(s) % 64]), policy=lambda s, _: inputs[spell_at(s)])


def changes(law: Law, run: Trajectory) -> Array:
    """What the filter did to each admissible input at each sample, as a share of its range."""
    assert run.wanted is not None
    ranges = law.model.useful_ranges()
    admitted = law.model.parts.controls.project(run.wanted)
    return np.asarray(np.abs(run.control - admitted) / np.where(ranges > 0, ranges, 1.0))


def flight(law: Law, start: Array, seed: int, duration: float | None = None, policy: Any = None) -> Flight:
    """The pilot holds its input until the filter has stood against it for a while, and is reckless from then on.

    A `policy` takes its place. With no duration, the loop lasts for four horizons at least.
    """

    def setting_for(held: int) -> Setting:
        setting = _reckless_setting(law, seed, held)
        return setting if policy is None else replace(setting, policy=policy)

    held = least = least_samples(law)
    if duration is None:
        for count in lengths(law):
            acts = changes(law, simulate(law, start, count * law.dt, setting_for(count))).max(axis=1) > ACTS
            if acts[: (count - law.model.delay) // 2 + 1].any() and acts[3 * count // 4 :].any():
                held = count
                break
        duration = max(held + 2 * least, 4 * law.steps) * law.dt
    else:
        duration = max(duration, least * law.dt * (law.model.delay > 0))
        held = round(duration / law.dt) // 2
    setting = setting_for(held * (policy is None))
    return Flight(simulate(law, start, duration, setting), setting, held * (policy is None))
