"""What a disturbance takes from each limit, under the feedback that answers it (Chisci, Rossiter and Zappa, 2001).

The feedback is chosen among LQR laws, as the one that leaves most of the limits.
"""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from ..._util.checks import Array
from .frames import Frame, Law, spectral_radius
from .system import ON_INPUT, Pushes, System

LONGEST = 2**14  # samples, over which a response is followed
SETTLED = 1e-5
ROOM = 1e-2  # of each limit's size, which must be left to an equilibrium
SPEEDS, DAMPINGS, REWEIGHINGS = np.logspace(-4, 8, 13), (0.0, 4.0, 16.0), 12
SPARE = 0.98  # of the share that a refusal names, so that it also serves what a guard adds


def powers_of(matrix: Array, start: Array, count: int) -> Array:
    """matrixᵏ·start for each k below the count."""
    found = start[None]
    while len(found) < count:
        found, matrix = np.concatenate([found, matrix @ found]), matrix @ matrix
    return found[:count]


def settling_steps(closed: Array, share: float) -> int:
    return len(closed) + math.ceil(math.log(share) / math.log(max(spectral_radius(closed), 0.1)))


class Tube:
    """Of one block. Raises ValueError if the disturbance leaves it no equilibrium."""

    def __init__(self, frame: Frame, pushes: Pushes) -> None:
        self.frame, self.block, self.pushes = frame, frame.block, pushes
        unseen = np.pad(self.block.unseen, [(0, 0), (self.block.m, 0), (0, 0)])
        self.unseen = self.takes(unseen).sum(axis=0)
        tried = list(self._trials())
        fitting = [trial for trial in tried if trial[0].max() < 1]
        if fitting:
            _, self.whole, self.law = min(fitting, key=lambda trial: -np.log1p(-trial[0]).sum())
        else:
            _, self.whole, self.law = min(tried, key=lambda trial: trial[0].max())
        self.require_room(self.whole)

    def takes(self, points: Array) -> Array:
        """From each side, for each of these maps from d to a point."""
        taken = np.zeros((len(points), len(self.block.checks), 2))
        for i, check in enumerate(self.block.checks if len(points) else ()):
            rows = check.rows @ points
            if check.shape is None:
                taken[:, i] = self.pushes.reach(rows * [[1], [-1]])
            else:
                taken[:, i, 0] = self.pushes.length(rows)
        return taken

    def responses(self, gain: Array, start: Array, count: int) -> Array:
        """The points after a disturbance that moved the state by `start`."""
        states = powers_of(self.block.a + self.block.b @ gain, start, count)
        return np.asarray(np.vstack([gain, np.eye(self.block.n)]) @ states)

    def margins(self, points: Array) -> Array:
        """At each stage, and at one more."""
        return np.asarray(self.unseen + np.cumsum(np.pad(self.takes(points), [(1, 0), (0, 0), (0, 0)]), axis=0))

    def _trial(self, weights: Array, damping: float) -> tuple[Array, Array, Law] | None:
        """The share of each check that is lost, the margins for all time, and the law."""
        if (law := self.frame.law(weights, damping)) is None:
            return None
        steps = settling_steps(self.block.a + self.block.b @ law.gain, SETTLED)
        taken = self.takes(self.responses(law.gain, self.block.entry, min(steps, LONGEST))).sum(axis=0)
        whole = self.unseen + taken * max(steps / LONGEST, 1)
        return (whole / self.frame.slacks).max(axis=1), whole, law

    def _trials(self) -> Iterator[tuple[Array, Array, Law]]:
        """Over a range of speeds; and then, from the best, with more weight on the checks that lose most."""
        on_state = np.array([check.kind != ON_INPUT for check in self.block.checks])
        found: list[tuple[Array, Array, float]] = []
        for speed, damping in product(SPEEDS, DAMPINGS):
            if (trial := self._trial(weights := np.where(on_state, speed, 1.0), damping)) is not None:
                found.append((trial[0], weights, damping))
                yield trial
        losses, weights, damping = min(found, key=lambda entry: entry[0].max())
        for _ in range(REWEIGHINGS if losses.max() > 0 else 0):
            weights = weights * np.clip(2 * losses / losses.max(), 0.5, 2) ** 2
            if (trial := self._trial(weights, damping)) is None:
                return
            losses = trial[0]
            yield trial

    def fits(self, whole: Array) -> bool:
        return self.frame.widest(whole, ROOM)[1] >= 1

    def require_room(self, whole: Array) -> None:
        _, share, limiting = self.frame.widest(whole, ROOM)
        if share < 1:
            raise TooLargeError(self.block.checks[limiting].name, max(share, 0.0))


class TooLargeError(ValueError):
    def __init__(self, name: str, share: float) -> None:
        self.name, self.share = name, share
        digit = 10.0 ** (math.floor(math.log10(SPARE * share)) - 1) if share > 0 else 1.0
        super().__init__(
            f"disturbance is too large: no feedback that hjctl finds keeps {name} against it. At most"
            f" {math.floor(SPARE * share / digit) * digit:.2g} of this set would do; or widen that limit"
        )

    def __reduce__(self) -> tuple[type, tuple[str, float]]:
        return TooLargeError, (self.name, self.share)


def tubes_of(frames: list[Frame], pushes: Pushes | None) -> list[Tube | None]:
    """None for a block that no disturbance reaches, or that has no limit. A refusal is that of the worst block."""
    tubes: list[Tube | None] = []
    refusals = []
    for frame in frames:
        try:
            block = frame.block
            pushed = pushes is not None and bool(block.checks) and bool(block.entry.any() or block.unseen.any())
            tubes.append(Tube(frame, pushes) if pushes is not None and pushed else None)
        except TooLargeError as refusal:
            refusals.append(refusal)
    if refusals:
        raise min(refusals, key=lambda refusal: refusal.share)
    return tubes


class Tubes:
    """Of all the blocks that have limits."""

    def __init__(self, system: System) -> None:
        self.system, self.frames = system, [Frame(block) for block in system.blocks()]
        self.each = tubes_of(self.frames, system.pushes)

    @property
    def inside(self) -> Array:
        """A state that is well inside the limits."""
        state = np.zeros(self.system.n + self.system.m)
        for frame in self.frames:
            state[frame.block.states] = frame.equilibria[frame.block.m :, -1]
        return state[: self.system.n]

    def tightening(self, steps: int) -> Array:
        """As in hjctl_staged."""
        table = np.zeros((steps + 1, self.system.row_count, 2))
        for tube in filter(None, self.each):
            margins = tube.margins(tube.responses(tube.law.gain, tube.block.entry, steps + 1))
            for check, own in zip(tube.block.checks, margins.swapaxes(0, 1), strict=True):
                own = own[1:] if check.late else own[:-1]
                if check.shape is None:
                    table[:, check.first] = own
                elif check.shape[0] > 0:
                    table[:, check.first + len(check.rows) - 1, 1] = own[:, 0] / check.shape[0]
                else:
                    table[:, check.first, 0] = own[:, 0] / check.shape[2]
        return table
