"""The steps that are timed: a loop as it ran, and states in a box half as large again as the loop's."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._runtime.law import Law
from ..._util.checks import Array
from ...trajectory import Trajectory
from .harness import Cases

MAX_CASE_BYTES = 96_000  # of states, so that they fit the smallest board's flash


class Draws(NamedTuple):
    samples: NDArray[np.intp]  # of the loop, whose time, target and other inputs each takes
    offsets: Array  # from that target, within ±1


class Replay:
    def __init__(self, law: Law, loop: Trajectory, sweep: int, single: bool) -> None:
        by_sample = {
            "targets": loop.target if loop.previewed or (loop.target != law.model.center).any() else None,
            "applied": loop.control if law.remembers else None,
            "measured": loop.measured,
            "wanted": loop.wanted,
        }
        tables = {name: rows for name, rows in by_sample.items() if rows is not None}
        extra = max(sum(rows.shape[1] for rows in tables.values()), law.model.n * (law.estimator is not None))
        room = MAX_CASE_BYTES // ((4 if single else 8) * (1 + law.sensor_dim + extra))
        self.law, self.loop, self.most_draws = law, loop, min(sweep, room // 2)
        self.length = min(len(loop.control), room - self.most_draws)
        self.tables = {name: rows[: self.length + law.preview_rows * loop.previewed] for name, rows in tables.items()}
        self.box = 1.5 * np.abs(law.model.error(loop.state, loop.target)).max(axis=0)

    def draw(self, rng: np.random.Generator, count: int) -> Draws:
        return Draws(rng.choice(self.length, count), rng.uniform(-1, 1, (count, self.law.model.n)))

    def states(self, draws: Draws) -> Array:
        return np.asarray(self.loop.target[draws.samples] + self.box * draws.offsets)

    def cases(self, draws: Draws, *, with_loop: bool, **macros: int) -> Cases:
        law, loop, count, swept = self.law, self.loop, self.length * with_loop, self.states(draws)
        readings = law.reading_of(loop.state) if loop.reading is None else loop.reading
        times = np.r_[loop.time[:count], loop.time[draws.samples]]
        tables = self.tables | {"cases": np.column_stack([times, np.vstack([readings[:count], law.reading_of(swept)])])}
        if law.estimator is not None and len(swept):
            tables["states"] = swept
        flags = {"PREVIEWED": loop.previewed, "OBSERVED": law.estimator is not None}
        return Cases({"LOOP_CASES": count} | {name: 1 for name, holds in flags.items() if holds} | macros, tables)
