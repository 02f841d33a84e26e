"""What a controller costs on an ARM core, and whether a step fits its sample time."""

import os
import shutil
import tempfile
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._runtime.law import Features, HasLaw, Law, law_of, require_features
from ..._util import checks
from ..._util.checks import Array
from ...limits import RateLimit
from ...lq import weighs_rate
from ...trajectory import Trajectory
from .._files import Exported, write_export
from .cases import Draws, Replay
from .harness import BOARDS, Harness
from .pilots import drawn_start, flight
from .scenarios import Scenarios
from .worst import Search, paired

SEARCH_STEPS = 1200
CLOCKS = 1e4, 1e11  # in Hz; a smaller number was meant in MHz


@dataclass(frozen=True, eq=False)
class Timing:
    """A controller's footprint on one board.

    Attributes
    ----------
    flash, ram, stack : int
        Bytes: code and tables with the library routines that they call; the controller's state;
        and the stack's high-water mark.
    loop, sweep : arrays
        The cost of each step of the closed loop, and of each cold start in a sweep of states.
    unit : {"instructions", "nanoseconds"}
    emulated : bool
        Emulated instructions are not cycles, and emulated nanoseconds say nothing of a real board.
    unsolved : int
        The steps that stopped short of the tolerance, or could not keep the limits.
    features : tuple of str
        What the export has besides its solve. A step's cost includes them, but not the calls that set them.
    passing : array or None
        For a safety filter, the steps of the loop at which it left the wanted input as it was.
    searched : array
        The cost of each step of the search for the worst: a cold one, then a warm one at another state, and so on.
    worst_state : array or None
        The state at the slowest of those.
    dt, clock : float, float or None
        The sample time, in seconds, and the core's clock, in Hz.
    cap, capped_worst : int or None
        Where the worst step does not fit: the largest `max_iterations` at which it does, and the worst step then. If
        none does, `cap` is None, and the worst step is that of a cap of 1.
    """

    board: str
    precision: str
    flash: int
    ram: int
    stack: int
    loop: Array
    sweep: Array
    unit: str
    emulated: bool
    unsolved: int
    features: tuple[str, ...] = ()
    passing: NDArray[np.bool_] | None = None
    searched: Array = field(default_factory=lambda: np.zeros(0))
    worst_state: Array | None = None
    dt: float = 0.0
    clock: float | None = None
    cap: int | None = None
    capped_worst: int | None = None

    @property
    def median(self) -> int:
        """Of a step in the closed loop."""
        return int(np.median(self.loop))

    @property
    def mean(self) -> int:
        """Of a step in the closed loop."""
        return round(float(self.loop.mean()))

    @property
    def worst(self) -> int:
        """The largest step seen: in the loop, the sweep or the search."""
        return int(max(self.loop.max(), self.sweep.max(initial=0), self.searched.max(initial=0)))

    @property
    def cycles(self) -> int | None:
        """Those in a sample time."""
        return None if self.clock is None else round(self.clock * self.dt)

    @property
    def fits(self) -> bool | None:
        """Whether the worst step has no more instructions than that. It takes more cycles than instructions."""
        return None if self.cycles is None else self.worst <= self.cycles

    def _deadline(self) -> list[str]:
        if self.clock is None or self.cycles is None:
            return []
        cycles = max(self.cycles, 1)
        lines = [
            f"A sample of {self.dt * 1e3:g} ms has {self.cycles:,} cycles at {self.clock / 1e6:g} MHz. The worst step"
            f" {'fits' if self.fits else 'does not fit'}: its instructions are {self.worst / cycles:,.0%} of that."
        ]
        if self.cap is not None and self.capped_worst is not None:
            lines.append(
                f"With max_iterations = {self.cap} it fits: at worst {self.capped_worst:,}, or"
                f" {self.capped_worst / cycles:.0%}. Simulate the loop with that cap."
            )
        elif self.capped_worst is not None:
            lines.append(
                f"No cap fits: with max_iterations = 1 the worst step is still {self.capped_worst:,}. Shorten the"
                " horizon, or lengthen the sample time."
            )
        if self.board == "cortex-m7":
            return [*lines, "A Cortex-M7 may take two instructions in a cycle, or wait on memory: measure it."]
        return [*lines, "Instructions are a lower bound on cycles: leave a margin, and measure on the board."]

    def __str__(self) -> str:
        caveat = "not cycles on hardware" if self.unit == "instructions" else "which says nothing of a real board"
        lines = [
            f"{self.board}, {self.precision}" + f", with {', '.join(self.features)}" * bool(self.features),
            *(
                f"  {label:<6}{size:>9,} bytes"
                for label, size in (("flash", self.flash), ("RAM", self.ram), ("stack", self.stack))
            ),
            f"{self.unit.capitalize()} a step{f' (emulated, {caveat})' if self.emulated else ''}:",
        ]
        passing = (
            {}
            if self.passing is None
            else {"  passing": self.loop[self.passing], "  changing": self.loop[~self.passing]}
        )
        others = {"cold sweep": self.sweep, "search": self.searched}
        for label, counts in {"closed loop": self.loop, **passing, **others}.items():
            if len(counts):
                costs = (
                    f"median {np.median(counts):>9,.0f}   mean {counts.mean():>9,.0f}   largest {counts.max():>9,.0f}"
                )
                lines.append(f"  {label:<12} {costs}   ({len(counts)} steps)")
        if self.worst_state is not None and self.searched.max() == self.worst:
            start = "after a jump from another state" if self.searched.argmax() % 2 else "from a cold start"
            lines.append(f"The worst is at [{', '.join(f'{x:.6g}' for x in self.worst_state)}], {start}.")
        if self.unsolved:
            lines.append(f"{self.unsolved} steps stopped short of the tolerance, or could not keep the limits.")
        return "\n".join(lines + self._deadline())


def _features(law: Law, adjustable: Features) -> tuple[str, ...]:
    """What a step does besides its solve."""
    dynamics = law.model.parts.dynamics
    own = {
        "an observer": law.estimator is not None,
        f"a {law.model.delay}-sample delay": law.model.delay > 0,
        "angles": dynamics is not None and bool(dynamics.angles),
        "a rate limit": any(isinstance(limit, RateLimit) for limit in law.model.parts.limits),
        "a cost on the rate": weighs_rate(law.model.parts.cost),
        "a preview": "preview" in adjustable,
        "adjustable limits": "limits" in adjustable,
        "a measured disturbance": "disturbance" in adjustable,
    }
    return tuple(name for name, holds in own.items() if holds)


def _require_clock(clock: float | None, board: str) -> float | None:
    if clock is None:
        return None
    if board == "linux-aarch64":
        raise ValueError("clock serves a count of instructions, and linux-aarch64 gives nanoseconds: leave it out")
    if not CLOCKS[0] <= (clock := checks.number("clock", clock)) <= CLOCKS[1]:
        raise ValueError(f"clock is in Hz, from {CLOCKS[0]:g} to {CLOCKS[1]:g}, such as 168e6; got {clock:g}")
    return clock


def _loop_of(law: Law, x0: ArrayLike | Trajectory | None) -> Trajectory:
    filters, start = law.mode == "filter", x0
    duration = None if law.model.delay else law.horizon  # behind a delay, the horizon may end before any input acts
    if start is None:
        return flight(law, drawn_start(law, 0), 0).run if filters else Scenarios(law, None, duration).hardest().run
    if not isinstance(start, Trajectory):
        state = checks.state("x0", start, law.model.n)
        return (flight(law, state, 0) if filters else Scenarios(law, None, duration).given(state)).run
    sensors = law.sensor_dim if start.reading is None else start.reading.shape[1]
    sizes = start.state.shape[1], start.control.shape[1], sensors
    if sizes != (law.model.n, law.model.m, law.sensor_dim) or not len(start.control):
        raise ValueError("x0 must be a Trajectory of this controller, with at least one step")
    if filters != (start.wanted is not None):
        raise ValueError("x0 must be a Trajectory of this controller: only a filter's has wanted inputs")
    return start


def _searched(timing: Timing, search: Search, draws: Draws) -> Timing:
    """With the search's steps; and with a cap, if the worst does not fit."""
    costs = timing.sweep
    if not len(costs):  # any trial will do to start from
        draws, costs = search.replay.draw(search.rng, 2), np.full(2, timing.loop.max())
    trials = paired(draws, costs)
    if search.steps:
        trials = search.climb(trials)
        worst_state = search.replay.states(trials.draws)[trials.costs.argmax()]
        timing = replace(timing, searched=trials.costs, worst_state=worst_state)
    if timing.cycles is None or timing.fits:
        return timing
    cap, capped_worst = search.largest_cap(trials, timing.cycles)
    return replace(timing, cap=cap if capped_worst <= timing.cycles else None, capped_worst=capped_worst)


def time_on_board(
    controller: HasLaw,
    board: str = "cortex-m4",
    x0: ArrayLike | Trajectory | None = None,
    *,
    precision: str = "float32",
    sweep: int = 200,
    keep: str | os.PathLike[str] | None = None,
    adjustable: Collection[str] = (),
    clock: float | None = None,
    search: int | None = None,
) -> Timing:
    """Exports the controller, builds it at -O2 for the board, and runs it under QEMU.

    Parameters
    ----------
    board : one of `BOARDS`
        "linux-aarch64" runs natively on such a machine.
    x0 : (n,) array or Trajectory, optional
        Where the closed loop starts, to run for a horizon, or with a delay until it has settled; or a loop that you
        have simulated, which is replayed with its readings, its preview and its measured disturbance. By default, the
        hardest loop that a check draws.
    sweep : int
        How many random states to solve from a cold start.
    keep : path, optional
        A new folder in which to leave the program and its sources, for a real board.
    adjustable
        As in `Controller.export`. What a replayed loop used is added.
    clock : float, optional
        The core's, in Hz. The result then says whether the worst step fits the sample time, and if not, which cap does.
    search : int, optional
        How many steps to spend on a search for the worst: by default 1,200 with a clock, and else none. Very slow
        steps get fewer.
    """
    law, features = law_of(controller), require_features(adjustable)
    checks.one_of("board", board, BOARDS)
    sweep, clock = checks.whole_number("sweep", sweep, least=0), _require_clock(clock, board)
    search = SEARCH_STEPS * (clock is not None) if search is None else checks.whole_number("search", search, least=0)
    if search and board == "linux-aarch64":
        raise ValueError("a search needs counts that repeat, and linux-aarch64 gives nanoseconds: leave search out")
    if keep is not None and os.path.lexists(keep):
        raise FileExistsError(f"{keep} exists: keep must be a new folder")
    harness, loop = Harness(board, precision == "float32"), _loop_of(law, x0)
    features |= {*["preview"] * loop.previewed, *["disturbance"] * (loop.measured is not None)}
    replay = Replay(law, loop, max(sweep, SEARCH_STEPS // 6 * bool(search or clock)), harness.single)
    draws = replay.draw(np.random.default_rng(0), min(sweep, replay.most_draws))
    with tempfile.TemporaryDirectory() as scratch:
        work, kept = Path(scratch, "timing"), Path(scratch, "kept")
        harness.lay_out(work)
        write_export(Exported, controller, work, "controller", precision, "plain", float(loop.time[-2]), features)
        flash, static_ram = harness.compile(work)
        counts = harness.run(work, replay.cases(draws, with_loop=True))
        shutil.copytree(work, kept, ignore=shutil.ignore_patterns("*.o"))
        timing = Timing(
            board,
            precision,
            flash,
            static_ram + counts.state,
            counts.stack,
            counts.loop,
            counts.sweep,
            "instructions" if harness.counted else "nanoseconds",
            harness.emulated,
            counts.unsolved,
            _features(law, features),
            counts.changed == 0 if law.mode == "filter" else None,
            dt=law.dt,
            clock=clock,
        )
        if search or clock:
            timing = _searched(timing, Search(replay, partial(harness.run, work), search), draws)
        if keep is not None:
            shutil.copytree(kept, keep)
    return timing
