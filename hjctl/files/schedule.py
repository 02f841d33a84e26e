"""Signals that a file gives as tables."""

import numpy as np
from numpy.typing import ArrayLike

from .._util import checks
from .._util.checks import Array


class Schedule:
    """Rows of a time and a vector, joined by straight lines. Two at one time make a jump, and the ends hold."""

    def __init__(self, name: str, rows: ArrayLike, dim: int) -> None:
        table = checks.real_array(name, rows)
        if table.ndim != 2 or table.shape[1] != 1 + dim:
            raise ValueError(f"{name} must have rows of a time and then {dim} numbers, got shape {table.shape}")
        checks.require_finite(name, table)
        if (back := np.diff(table[:, 0]) < 0).any():
            raise ValueError(f"{name} goes back in time, after {table[back.argmax(), 0]:g}")
        self.times, self.values = table[:, 0], table[:, 1:]

    def __call__(self, s: float, _x: Array | None = None) -> Array:
        after = int(np.searchsorted(self.times, s + 1e-12 * abs(s), "right"))  # a sample's time has been rounded
        if after in (0, len(self.times)):
            return np.array(self.values[max(after - 1, 0)])
        share = max(s - self.times[after - 1], 0) / (self.times[after] - self.times[after - 1])
        return np.asarray(self.values[after - 1] + share * (self.values[after] - self.values[after - 1]))


class Pilot:
    """A policy that wants gain·(reference − x)."""

    def __init__(self, gain: ArrayLike, reference: ArrayLike, n: int, m: int) -> None:
        self.gain = checks.row_map("gain", gain, checks.MAX_DIM)
        if self.gain.shape != (m, n):
            hint = ": is it transposed?" * (self.gain.shape == (n, m))
            raise ValueError(f"gain must have shape ({m}, {n}), got {self.gain.shape}{hint}")
        rows = checks.real_array("reference", reference)
        self.reference = Schedule("reference", rows if rows.ndim > 1 else [[0, *checks.state("reference", rows, n)]], n)

    def __call__(self, s: float, x: Array) -> Array:
        return np.asarray(self.gain @ (self.reference(s) - x))
