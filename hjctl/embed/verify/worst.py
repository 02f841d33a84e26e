"""Searches for the slowest step, and for a cap on the iterations under which it is fast enough.

A trial is two steps: one from a cold start, and then one at another state, which that warm start may mislead.
Each generation varies the slowest trials so far.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._util.checks import Array
from .cases import Draws, Replay
from .harness import Cases, Counts

GENERATIONS, PARENTS = 6, 6
MAX_INSTRUCTIONS = 1e9  # of one search: some seconds of emulation
MAX_CAP = 4096

Runner = Callable[[Cases], Counts]


class Trials(NamedTuple):
    """Rows 2k and 2k + 1 belong together."""

    draws: Draws
    costs: Array

    def slowest(self, count: int) -> Draws:
        pairs = np.argsort(-self.costs.reshape(-1, 2).max(axis=1), kind="stable")[:count]
        return _rows(self.draws, _both(pairs))


def _rows(draws: Draws, index: NDArray[np.intp]) -> Draws:
    return Draws(draws.samples[index], draws.offsets[index])


def _both(trials: NDArray[np.intp]) -> NDArray[np.intp]:
    return np.column_stack([2 * trials, 2 * trials + 1]).ravel()


def _joined(first: Draws, second: Draws) -> Draws:
    return Draws(np.r_[first.samples, second.samples], np.r_[first.offsets, second.offsets])


def paired(draws: Draws, costs: Array) -> Trials:
    """Cold steps, each as the first of a trial; the second is the next one's state."""
    index = np.column_stack([np.arange(len(costs)), np.roll(np.arange(len(costs)), 1)]).ravel()
    return Trials(_rows(draws, index), np.column_stack([costs, 0 * costs]).ravel())


class Search:
    def __init__(self, replay: Replay, run: Runner, steps: int) -> None:
        self.replay, self.run, self.steps, self.rng = replay, run, steps, np.random.default_rng(1)

    def _varied(self, parents: Draws, pairs: int) -> Draws:
        """Some axes move, by anything from a thousandth of the box to all of it. A few trials are new."""
        rng, fresh = self.rng, self.replay.draw(self.rng, 2 * pairs)
        chosen = _rows(parents, _both(rng.choice(len(parents.samples) // 2, pairs)))
        strides = 10 ** rng.uniform(-3, 0, (2 * pairs, 1)) * (rng.random(fresh.offsets.shape) < 0.6)
        offsets = np.clip(chosen.offsets + strides * rng.normal(size=strides.shape), -1, 1)
        new, moved = rng.random((2, 2 * pairs)) < 0.1
        return Draws(
            np.where(new | moved, fresh.samples, chosen.samples), np.where(new[:, None], fresh.offsets, offsets)
        )

    def _timed(self, draws: Draws, cap: int | None, with_loop: bool = False) -> Counts:
        return self.run(self.replay.cases(draws, with_loop=with_loop, PAIRED=1, **{} if cap is None else {"CAP": cap}))

    def climb(self, start: Trials, cap: int | None = None) -> Trials:
        """The new trials."""
        affordable = MAX_INSTRUCTIONS / max(start.costs.max(), 1)
        pairs = max(min(int(min(self.steps, affordable)) // (2 * GENERATIONS), self.replay.most_draws // 2), 1)
        trials = start
        for _ in range(GENERATIONS):
            draws = self._varied(trials.slowest(PARENTS), pairs)
            trials = Trials(_joined(trials.draws, draws), np.r_[trials.costs, self._timed(draws, cap).sweep])
        fresh = np.arange(len(start.costs), len(trials.costs))
        return Trials(_rows(trials.draws, fresh), trials.costs[fresh])

    def largest_cap(self, trials: Trials, most: float) -> tuple[int, int]:
        """At which no step that is found takes over `most`, and its worst step; or 1 and its worst, if even that does.

        The loop and the slowest trials so far bracket it. A search at that cap may then lower it.
        """
        known, low, high = trials.slowest(min(24, max(self.replay.most_draws // 2, 1))), 0, MAX_CAP + 1
        while True:
            while high - low > 1:
                cap = min(2 * low + 1, (low + high) // 2)
                counts = self._timed(known, cap, with_loop=True)
                low, high = (cap, high) if max(counts.loop.max(), counts.sweep.max()) <= most else (low, cap)
            counts = self._timed(known, max(low, 1), with_loop=True)
            found = self.climb(Trials(known, counts.sweep), max(low, 1))
            worst = int(max(counts.loop.max(), counts.sweep.max(), found.costs.max()))
            if worst <= most or low <= 1:
                return max(low, 1), worst
            known, low, high = found.slowest(len(known.samples) // 2), 0, low
