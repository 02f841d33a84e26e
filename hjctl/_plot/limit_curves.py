"""What pictures show of the limits."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._util.checks import Array
from ..limits import AnyLimit, Limit, RateLimit, intervals_of, joint_map, on_input
from ..sets import Ball, Box, Cone, ConvexSet, Set


class Curves(NamedTuple):
    """Signals over time, and the levels that they must not cross."""

    label: str
    values: Array
    levels: Array


def _measure(region: ConvexSet, z: Array) -> tuple[str, Array, float]:
    """One number that tells how near to its edge a curved limit is."""
    if isinstance(region, Ball | Cone):
        z = z - (0.0 if region.center is None else region.center)
    if isinstance(region, Ball):
        return "norm", np.linalg.norm(z, region.p, axis=1), region.radius
    if isinstance(region, Cone):
        along, lengths = z @ region.axis / np.linalg.norm(region.axis), np.linalg.norm(z, axis=1)
        seen = lengths > 1e-4 * lengths.max()  # at the tip there is no angle
        angles = np.arccos(np.clip(along / np.where(seen, lengths, np.nan), -1, 1))
        return "angle (rad)", angles, region.angle
    try:
        return "gauge", region.gauge(z), 1.0
    except ValueError:  # it has no interior
        return "distance", region.distance(z), 0.0


def limit_curves(limits: Sequence[AnyLimit], state: Array, control: Array) -> tuple[list[list[float]], list[Curves]]:
    """The bounds on each single state, and then on each input; and the curves of the limits on anything else."""
    n, m = state.shape[1], control.shape[1]
    held = np.vstack([control, control[-1:] if len(control) else np.zeros(m)])
    samples, curves = np.hstack([state, held]), []
    bounds: list[list[float]] = [[] for _ in range(n + m)]
    changes = np.hstack([state, np.diff(held, axis=0, prepend=held[:1])])
    for number, given in enumerate(limits, 1):
        limit, rate = on_input(given, m), isinstance(given, RateLimit)
        shown = (changes if rate else samples)[: None if limit.D is None else max(len(control), 1)]
        name = f"limit {number}" + "\ninput's change" * rate + " (soft)" * (given.soft is not None)
        if (intervals := intervals_of(limit, n, m)) is None:
            word, values, level = _measure(limit.set, shown @ joint_map(limit, n, m).T)
            curves.append(Curves(f"{name}\n{word}", values[:, None], np.array([level])))
            continue
        rows, *sides = intervals
        single = (np.count_nonzero(rows, axis=1) == 1) & (not rate)
        for row, pair in zip(rows[single], np.transpose(sides)[single], strict=True):
            bounds[int(np.flatnonzero(row)[0])] += list(pair / row.sum())
        if not single.all():
            curves.append(Curves(name, shown @ rows[~single].T, np.unique(np.array(sides)[:, ~single])))
    return bounds, curves


def control_curves(controls: Set | None, control: Array) -> tuple[list[Curves], bool]:
    """A curve for a control set that is more than a bound on each input; and whether it is the inputs' own norm."""
    boxed = isinstance(controls, Box) or (isinstance(controls, Ball) and controls.p == np.inf)
    if boxed or not isinstance(controls, ConvexSet) or control.shape[1] == 1 or not len(control):
        return [], False
    word, values, level = _measure(controls, control)
    is_norm = isinstance(controls, Ball) and (controls.center is None or not controls.center.any())
    return [Curves(f"control\n{word}", values[:, None], np.array([level]))], is_norm


def outside(limits: Sequence[AnyLimit], states: Array, m: int, *, soft: bool = False) -> NDArray[np.bool_]:
    """Which of these states break a hard limit on the state alone, or else a soft one."""
    broken = np.zeros(states.shape[:-1], bool)
    for limit in limits:
        if isinstance(limit, Limit) and limit.D is None and (limit.soft is not None) == soft:
            n = states.shape[-1]
            if (intervals := intervals_of(limit, n, m)) is None:
                broken |= ~limit.set.contains(states @ joint_map(limit, n, m)[:, :n].T)
            else:
                for row, lower, upper in zip(*intervals, strict=True):
                    broken |= (states @ row[:n] < lower) | (states @ row[:n] > upper)
    return broken
