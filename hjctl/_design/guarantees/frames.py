"""A block in its own units: how large each limit is, the feedback laws that suit them, and where it can rest."""

from typing import NamedTuple

import numpy as np

from ..._util.checks import Array
from ..steady import SizedPlant, effects, unsettled_pole
from .system import ON_INPUT, Block

SLOWEST = 1 - 1e-6  # pole of a law that counts as settling
QUICK_STEPS = 8  # in which an input with no limit is taken to cross the narrowest other
FAR = 1e9  # sizes: a side this far away is none
TANGENTS, CENTERINGS = 100, 60
LEAST_ROOM = 1e-9  # sizes, between an equilibrium and its limits


class Law(NamedTuple):
    """u = feedback·(w, x) has the cost ½‖w‖² + ½‖root·x‖²."""

    feedback: Array
    root: Array

    @property
    def gain(self) -> Array:
        return self.feedback[:, len(self.feedback) :]


def spectral_radius(matrix: Array) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max(initial=0))


def _state_sizes(block: Block, ranges: Array, steps: int) -> Array:
    return effects(block.a, block.b * ranges, steps) if block.n else np.zeros(0)


def _ranges(block: Block, widths: Array) -> Array:
    ranges = block.ranges.copy()
    for j in np.flatnonzero(~np.isfinite(ranges)):
        unit = np.eye(block.m)[j]
        moved = np.r_[unit, _state_sizes(block, unit, QUICK_STEPS)]
        reach = np.array([(np.abs(check.rows) @ moved).max() for check in block.checks])
        limited = (reach > 0) & (widths < 1e8)
        ranges[j] = (widths[limited] / reach[limited]).min() if limited.any() else 1.0
    return ranges


def _barrier(slacks: Array) -> float:
    near = np.minimum(slacks, 1)
    return float((near - np.log(near)).sum()) if near.min() > 0 else np.inf


class Frame:
    """
    Attributes
    ----------
    ranges, sizes
        Of the inputs, and of the checks.
    equilibria
        From (θ, 1) to a point at rest. θ = 0 is well inside the limits.
    slacks
        Of each side there.
    """

    def __init__(self, block: Block, law: Law | None = None) -> None:
        self.block, checks = block, block.checks
        widths = np.array([c.upper / 2 - c.lower / 2 if c.shape is None else c.shape[2] or np.inf for c in checks])
        self.ranges = _ranges(block, widths)
        self.sized = SizedPlant(block.a, block.b, self.ranges) if block.n else None
        self.units = np.r_[self.ranges, [] if self.sized is None else self.sized.sizes]
        reaches = np.array([(np.abs(check.rows) @ self.units).max() for check in checks])
        self.sizes = np.where(widths > 0, np.minimum(widths, reaches), reaches)
        own = law or self.law(np.ones(len(checks)), 0)
        if own is None:
            assert self.sized is not None
            raise ValueError(
                "no limit can be kept for ever: one depends on the mode with the sampled pole"
                f" {unsettled_pole(self.sized)}, which neither dies away nor can be moved by the inputs"
            )
        self.equilibria, self.pushed = self._rests(own)
        self.slacks = self._move_inside()
        self.sizes = np.minimum(self.sizes, self.slacks.min(axis=1))

    def law(self, weights: Array, damping: float) -> Law | None:
        """The LQR law that weighs each check by its size and by these, and its speed as `damping` samples of it."""
        from scipy.linalg import solve_discrete_are

        block, m, n = self.block, self.block.m, self.block.n
        sizes, motion = self.units[m:], np.hstack([block.b, block.a - np.eye(n)])
        rows = [np.diag(np.r_[np.ones(m), np.full(n, 1e-3)] / self.units)]
        for check, size, weight in zip(block.checks, self.sizes, weights, strict=True):
            rows.append(check.rows * np.sqrt(weight) / size)
            if check.kind != ON_INPUT:
                rows.append(damping * rows[-1][:, m:] @ motion)
        cost = (frame := np.vstack(rows) * self.units).T @ frame
        a, b = block.a * sizes / sizes[:, None], block.b * self.ranges / sizes[:, None]
        try:
            p = solve_discrete_are(a, b, cost[m:, m:], cost[:m, :m], s=cost[m:, :m]) if n and m else np.eye(n)
            inverse = np.linalg.inv(np.linalg.cholesky(cost[:m, :m] + b.T @ p @ b)).T
            root = np.linalg.cholesky(p).T
        except (ValueError, np.linalg.LinAlgError):
            return None
        gain = -inverse @ inverse.T @ (b.T @ p @ a + cost[:m, m:])
        if not spectral_radius(a + b @ gain) < SLOWEST:
            return None
        return Law(self.ranges[:, None] * np.hstack([inverse, gain / sizes]), root / sizes)

    def _rests(self, law: Law) -> tuple[Array, Array]:
        """A constant added to the law leads to each equilibrium. And what a drift adds to that."""
        block, sizes = self.block, self.units[self.block.m :]
        settle = np.linalg.inv(np.eye(block.n) - (block.a + block.b @ law.gain) * sizes / sizes[:, None])
        pushed = np.vstack([law.gain, np.eye(block.n)]) @ (sizes[:, None] * settle / sizes)
        free = pushed @ block.b + np.eye(block.m + block.n, block.m)
        free = np.linalg.qr(free / self.units[:, None])[0]
        free = np.where(np.abs(free) < 1e-13, 0.0, free) * self.units[:, None]
        return np.column_stack([free, pushed @ block.drift]), pushed

    def _sides(self, theta: Array) -> tuple[Array, Array]:
        """The slack of each side at an equilibrium, and the slope of its miss in θ; in units of the check's size."""
        found = [check.misses(self.equilibria @ np.r_[theta, 1]) for check in self.block.checks]
        sizes = np.repeat(self.sizes, 2)
        slopes = np.reshape([slopes for _, slopes in found], (len(sizes), len(self.units))) @ self.equilibria[:, :-1]
        return -np.ravel([misses for misses, _ in found]) / sizes, slopes / sizes[:, None]

    def widest(self, needs: Array, floor: float) -> tuple[Array, float, int]:
        """The θ at which each side keeps the largest share, up to 2, of its needs, and this floor of its size besides.

        Also that share, and the check that limits it most. Pieces are met by their tangents.
        """
        from scipy.optimize import linprog

        m, needs = self.block.m, (needs / self.sizes[:, None]).ravel()
        theta, share, limiting = np.zeros(m), 2.0, 0
        rows, bounds, owners = np.zeros((0, m + 1)), np.zeros(0), np.zeros(0, int)
        for turn in range(TANGENTS):
            slacks, slopes = self._sides(theta)
            missed = slacks - floor - needs * share < -1e-6 * (floor + needs)
            if not missed.any():
                break
            sides = np.flatnonzero(missed if turn else slacks < FAR)
            rows = np.vstack([rows, np.column_stack([slopes, needs])[sides]])
            bounds, owners = np.r_[bounds, (slopes @ theta + slacks - floor)[sides]], np.r_[owners, sides // 2]
            scales = np.maximum(np.abs(rows).max(axis=1), 1e-12)
            ends = [(None, None)] * m + [(-FAR, 2.0)]
            found = linprog(-np.eye(m + 1)[m], rows / scales[:, None], bounds / scales, bounds=ends)
            if found.status:
                return theta, 0.0, int(owners[np.argmin(bounds)])
            theta, share, limiting = found.x[:m], float(found.x[m]), int(owners[np.argmin(found.ineqlin.marginals)])
        return theta, share, limiting

    def _move_inside(self) -> Array:
        """Moves θ = 0 to the analytic center, where a side with its size to spare pulls no more. Gives the slacks."""
        checks, theta = self.block.checks, np.zeros(self.block.m)
        if self._sides(theta)[0].min(initial=1) <= LEAST_ROOM:
            theta, room, limiting = self.widest(np.repeat(self.sizes[:, None], 2, axis=1) / 2, 0.0)
            if room <= LEAST_ROOM or self._sides(theta)[0].min() <= 0:
                raise ValueError(
                    "no limit can be kept for ever: the plant has no equilibrium strictly inside"
                    f" {checks[limiting].name} and the other limits. An input needs some room to each side of the one"
                    " that holds the plant"
                )
        for _ in range(CENTERINGS if checks else 0):
            slacks, slopes = self._sides(theta)
            near = slacks < 1
            step = np.linalg.lstsq(slopes[near] / slacks[near, None], slacks[near] - 1, rcond=1e-9)[0]
            trials = (theta + share * step for share in 0.5 ** np.arange(12))
            better = next((each for each in trials if _barrier(self._sides(each)[0]) < _barrier(slacks) - 1e-9), None)
            if better is None:
                break
            theta = better
        self.equilibria[:, -1] += self.equilibria[:, :-1] @ theta
        return np.asarray(self._sides(0 * theta)[0].reshape(-1, 2) * self.sizes[:, None])
