"""Where a sampled plant can stay, and the input that keeps it there.

Every rank is decided in the plant's own units, so no answer depends on the user's.
"""

from collections.abc import Sequence

import numpy as np

from .._util.checks import Array

RANK = 1e-9  # a singular value below this, of a matrix whose rows are near 1, is rounding
DUST = 1e-12  # and an entry below this is a zero of the structure
LONGEST_SCALE = 2**17  # steps
PLAIN_SCALE = 64  # for a plant of integrators, which has no time of its own

Wish = tuple[Array, Array | None]


def clean(matrix: Array) -> Array:
    return np.where(np.abs(matrix) < DUST, 0.0, matrix)


def null_space(matrix: Array, tolerance: float = RANK) -> Array:
    _, values, vectors = np.linalg.svd(matrix)
    return clean(vectors[np.count_nonzero(values > tolerance) :].T)


def span(matrix: Array, tolerance: float = RANK) -> Array:
    """An orthonormal basis of the columns."""
    vectors, values, _ = np.linalg.svd(matrix, full_matrices=False)
    return clean(vectors[:, values > tolerance])


def level(rows: Array) -> Array:
    """With no row longer than 1."""
    return np.asarray(rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1))


def unit_rows(rows: Array) -> Array:
    return np.asarray(rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), np.finfo(float).tiny))


def in_order(constraints: Array, wishes: Sequence[Wish], count: int) -> Array:
    """Z with constraints·Z = 0, for which each wish (A, B) has AZ as near to B as the earlier ones allow.

    Z has `count` columns, and a B of None is 0.
    """
    free, result = null_space(level(constraints)), np.zeros((constraints.shape[1], count))
    for rows, wanted in wishes:
        left, values, right = np.linalg.svd(rows @ free)
        rank = np.count_nonzero(values > RANK)
        miss = (0.0 if wanted is None else wanted) - rows @ result
        result = result + free @ (right[:rank].T / values[:rank]) @ (left[:, :rank].T @ miss)
        free = free @ right[rank:].T
    return clean(result)


def _own_time(transition: Array) -> int:
    """The steps that its slowest mode takes to show, or its fastest unstable one."""
    poles = np.linalg.eigvals(transition)
    rates = np.abs(poles - 1)
    slowest = 1 / rates[rates > 1 / LONGEST_SCALE].min(initial=np.inf) or PLAIN_SCALE
    return int(max(slowest, len(transition)))


def responses(transition: Array, inputs: Array, steps: int) -> tuple[Array, Array]:
    """How far steady inputs move each state in about this many steps, or until an unstable mode takes over.

    And how far each state moves each other.
    """
    n, growth = len(transition), max(np.abs(np.linalg.eigvals(transition)).max(), 1.0)
    power, response, sizes, influence = transition, inputs, np.zeros(n), np.zeros((n, n))
    for doubling in range((max(steps, n) - 1).bit_length() + 1):
        sizes, influence = np.maximum(sizes, np.abs(response).sum(axis=1)), np.maximum(influence, np.abs(power))
        if 2**doubling * np.log(growth) > (1 if 2**doubling >= n else 30):
            break
        response, power = response + power @ response, power @ power
    return sizes, influence


def effects(transition: Array, inputs: Array, steps: int) -> Array:
    """The responses, where a state that no input moves is sized by one that it interacts with."""
    sizes, influence = responses(transition, inputs, steps)
    while not sizes.all():
        known = sizes > 0
        upstream = (influence[known][:, ~known] / sizes[known, None]).max(axis=0, initial=0)
        downstream = influence[~known][:, known] @ sizes[known]
        found = np.divide(1, upstream, out=downstream, where=upstream > 0)
        sizes[~known] = found if found.any() else np.arange(len(found)) == 0
    return sizes


class SizedPlant:
    """steps·(x⁺ − x) = a·x + b·u, with each input in units of its range and each state of their effect on it.

    Attributes
    ----------
    sizes, ranges
        Those units.
    steps
        The plant's own time, over which the effect is taken.
    """

    def __init__(self, transition: Array, inputs: Array, ranges: Array) -> None:
        self.n, self.m = inputs.shape
        growth = np.log(max(np.abs(np.linalg.eigvals(transition)).max(), 1 + 1 / LONGEST_SCALE))
        self.steps = min(_own_time(transition), max(int(1 / growth), 1))
        self.ranges, self.sizes = ranges, effects(transition, inputs * ranges, self.steps)
        self.a = self.steps * (transition - np.eye(self.n)) * self.sizes / self.sizes[:, None]
        self.b = self.steps * inputs * ranges / self.sizes[:, None]
        self.motion = np.hstack([self.a, self.b])
        self.state, self.input = np.split(np.eye(self.n + self.m), [self.n])

    def weighed(self, rows: Array) -> Array:
        """Orthonormal rows that see what these rows of a cost's frame do."""
        return np.linalg.qr(unit_rows(rows * self.sizes).T)[0].T if len(rows) < self.n else np.eye(self.n)

    def unsized(self, maps: Array) -> tuple[Array, Array]:
        """The maps from a target to a state and to an input, in the user's units."""
        maps = np.concatenate([self.sizes, self.ranges])[:, None] * maps / self.sizes
        return np.ascontiguousarray(maps[: self.n]), np.ascontiguousarray(maps[self.n :])

    def holding(self, rows: Array) -> Array:
        """From a target to the input that holds the weighed states there: at rest, or else at a steady speed."""
        weighed, steady = self.weighed(rows), level(level(self.a) @ self.motion)
        wishes = [(weighed @ self.state, weighed), (level(self.motion), None), self._shares()]
        return self.unsized(in_order(steady, wishes, self.n))[1]

    def _pushes(self, pushes: Array) -> tuple[Array, Array]:
        """What the motion must be to cancel each column, at a size of 1; and their own sizes."""
        sized = -self.steps * pushes / self.sizes[:, None]
        lengths = np.abs(sized).max(axis=0)
        return sized / np.where(lengths > 0, lengths, 1.0), np.where(lengths > 0, lengths, 1.0)

    def _stillness(self, picked: Array, push: Array) -> Wish:
        """That these rows of the state stay put."""
        lengths = np.maximum(np.linalg.norm(picked @ self.motion, axis=1, keepdims=True), 1)
        return picked @ self.motion / lengths, picked @ push / lengths

    def _shares(self) -> Wish:
        """That inputs which can stand for each other do equal parts."""
        strengths = np.linalg.norm(self.b, axis=0)
        return (strengths / (strengths.max() or 1.0))[:, None] * self.input, None

    def steady_under(self, rows: Array, pushes: Array, sensed: Array | None = None) -> tuple[Array, Array]:
        """From the target, and then each column of `pushes` as a drift, to the state of least cost at which the weighed
        states stay put; and to its input. What the `sensed` rows see of the cost comes before the rest.

        The others may go on at a steady speed, as a position does when only its velocity is weighed.
        """
        n, frame = self.n, rows * self.sizes / (np.abs(rows * self.sizes).max(initial=0) or 1.0)
        push, lengths = self._pushes(np.hstack([np.zeros((n, n)), pushes]))
        target, frames = np.eye(n, len(lengths)), [frame]
        if sensed is not None:
            hidden = span(frame @ null_space(unit_rows(sensed * self.sizes)))
            frames.insert(0, frame - hidden @ (hidden.T @ frame))
        wishes = [
            self._stillness(np.vstack([self.weighed(rows), level(self.a)]), push),
            *((each @ self.state, each @ target) for each in frames),
            self._stillness(np.eye(n), push),
            (self.state, target),
            self._shares(),
        ]
        maps = in_order(np.zeros((0, n + self.m)), wishes, len(lengths))
        maps *= np.concatenate([self.sizes, self.ranges])[:, None] * np.append(1 / self.sizes, lengths[n:])
        return np.ascontiguousarray(maps[:n]), np.ascontiguousarray(maps[n:])

    def nearest_steady(self, rows: Array, drift: Array | None) -> tuple[Array, Array]:
        """The same, from (target, 1)."""
        return self.steady_under(rows, np.zeros((self.n, 1)) if drift is None else drift[:, None])

    def at_outputs(self, C: Array, D: Array, drift: Array | None, *, resting: bool = False) -> Array:
        """From (y, 1) to a state with y = Cx + Du, as steady as that allows; or one at rest, as near to y as it can."""
        rows = np.hstack([C * self.sizes, D * self.ranges])
        lengths = np.maximum(np.linalg.norm(rows, axis=1), np.finfo(float).tiny)
        pushes = np.zeros((self.n, len(C) + 1))
        pushes[:, -1] = 0.0 if drift is None else drift
        push, pushed = self._pushes(pushes)
        read = (rows / lengths[:, None], np.eye(len(C), len(C) + 1))
        still = self._stillness(np.eye(self.n), push)
        steady = self._stillness(np.vstack([unit_rows(C * self.sizes), level(self.a)]), push)
        wishes = [still, read] if resting else [read, steady, still]
        maps = in_order(np.zeros((0, self.n + self.m)), [*wishes, self._shares(), (self.state, None)], len(C) + 1)
        return np.asarray(self.sizes[:, None] * maps[: self.n] * np.append(1 / lengths, pushed[-1]))

    def nearest_rest(self, rows: Array, target: Array, free: Array) -> Array | None:
        """The equilibrium of least cost, or None if the target is one. It may drift along the columns of `free`."""
        still = null_space(unit_rows(free.T / self.sizes)).T @ self.motion
        weighed, sized = self.weighed(rows), target / self.sizes
        sized = sized - (resting := null_space(level(self.a))) @ (resting.T @ sized)  # an offset is no scale
        near = in_order(still, [(weighed @ self.state, weighed)], self.n)[: self.n] @ sized
        if np.linalg.norm(weighed @ (near - sized)) <= 1e-6 * np.linalg.norm(weighed @ sized) + DUST * np.linalg.norm(
            target / self.sizes
        ):
            return None
        frame = rows * self.sizes / np.abs(rows * self.sizes).max()
        wishes = [(frame @ self.state, frame), (self.state, np.eye(self.n))]
        return np.asarray(self.unsized(in_order(still, wishes, self.n))[0] @ target)


def pole_text(pole: complex) -> str:
    return f"{complex(pole) if abs(pole.imag) > 1e-6 else pole.real:.6g}"


def unsettled_pole(plant: SizedPlant) -> str:
    """Of the modes that do not die away, the one that the inputs move least."""
    rates = np.linalg.eigvals(plant.a)
    poles = 1 + rates / plant.steps
    moved = [np.linalg.svd(level(np.hstack([plant.a - rate * np.eye(plant.n), plant.b])))[1][-1] for rate in rates]
    return pole_text(poles[np.argmin(np.where(np.abs(poles) > 1 - 1e-6, moved, np.inf))])
