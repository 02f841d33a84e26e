"""A grid of states in the plane of two axes. It is worked in pieces, so that it takes little memory."""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .._design.models import Model
from .._util import checks, progress
from .._util.checks import Array
from ..solution import ConvergenceWarning

MAX_POINTS = 2000  # along each side
BAND = 2**17  # numbers that are worked on at once
BRISK = 0.1  # seconds: batches grow until they take this long, so that threads pay and the bar still moves
HALVINGS = 5  # of a cell, to place an edge within it

Field = Callable[[Array], Any]  # of a batch of states
Paths = tuple[list[Array], list[NDArray[np.uint8]]]  # Matplotlib's vertices and codes


@contextmanager
def one_warning() -> Iterator[None]:
    """For all the solves of a picture."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ConvergenceWarning)
        yield
    for other in caught:
        if other.category is not ConvergenceWarning:
            checks.warn(str(other.message), other.category)
    if any(each.category is ConvergenceWarning for each in caught):
        checks.warn("some solves in this picture stopped short of the tolerance, or cannot keep the hard limits")


def require_two_states(n: int) -> None:
    if n < 2:
        raise ValueError("a slice needs a problem with at least 2 states")


class Plane:
    def __init__(
        self, model: Model, axes: Sequence[int], extent: ArrayLike, at: ArrayLike | None, points: int | None
    ) -> None:
        self.model, n = model, model.n
        require_two_states(n)
        self.axes = [checks.whole_number("axes", axis, least=0, most=n - 1) for axis in axes]
        if len(self.axes) != 2 or self.axes[0] == self.axes[1]:
            raise ValueError(f"axes must be two different states, got {axes!r:.60}")
        self.others = [k for k in range(n) if k not in self.axes]
        self.base = model.center if at is None else checks.state("at", at, n)
        limits = checks.table("extent", extent, (0, 1), "a half-width, or (left, right, bottom, top)")
        if limits.ndim == 0:
            limits = (self.base[self.axes, None] + limits * [-1, 1]).ravel()
        if limits.shape != (4,) or not (limits[::2] < limits[1::2]).all():
            raise ValueError(
                "extent must be a positive half-width, or (left, right, bottom, top) with each pair rising"
            )
        points = (80 if model.parts.limits else 200) if points is None else points
        self.points = checks.whole_number("points", points, least=2, most=min(MAX_POINTS, math.isqrt(2**26 // n)))
        self.x, self.y = (np.linspace(low, high, self.points) for low, high in limits.reshape(2, 2))
        self.cell = np.array([np.ptp(self.x), np.ptp(self.y)]) / (self.points - 1)

    def _states(self, x: Array, y: Array) -> Array:
        states = np.tile(self.base, (*np.broadcast_shapes(x.shape, y.shape), 1))
        states[..., self.axes[0]], states[..., self.axes[1]] = x, y
        return states

    @property
    def corners(self) -> Array:
        return self._states(self.x[[0, -1]], self.y[[0, -1], None])

    def sample(self, field: Field, dtype: DTypeLike = float) -> Any:
        """With a row for each y."""
        values, first, size = np.empty(self.points**2, dtype), 0, 16
        with progress.bar(values.size, " points") as advance:
            while first < values.size:
                last, began = min(first + size, values.size), perf_counter()
                rows, columns = np.divmod(np.arange(first, last), self.points)
                values[first:last] = field(self._states(self.x[columns], self.y[rows]))
                advance(last - first)
                first, size = last, min(4 * size, BAND // self.model.n) if perf_counter() - began < BRISK else size
        return values.reshape(self.points, self.points)

    def _traced(self, values: Any, levels: Sequence[Any], filled: bool) -> list[Paths]:
        """In units of cells. A filled level is a pair."""
        from contourpy import contour_generator

        traced: list[Paths] = [([], []) for _ in levels]
        rows = BAND // self.points
        for first in range(0, self.points - 1, rows):
            tracer: Any = contour_generator(
                z=values[first : first + rows + 1].astype(float), line_type="SeparateCode", fill_type="OuterCode"
            )
            for (all_vertices, all_codes), level in zip(traced, levels, strict=True):
                vertices, codes = tracer.filled(*level) if filled else tracer.lines(level)
                all_vertices += [np.add(each, [0, first]) for each in vertices]
                all_codes += codes
        return traced

    def _placed(self, cells: Array) -> Array:
        return np.asarray([self.x[0], self.y[0]] + cells * self.cell)

    def _draw(self, ax: Any, levels: Sequence[float], traced: list[Paths], **style: Any) -> Any:
        from matplotlib.contour import ContourSet

        if not any(vertices for vertices, _ in traced):
            return None
        vertices = [[self._placed(each) for each in paths[0]] for paths in traced]
        return ContourSet(ax, levels, vertices, [paths[1] for paths in traced], **style)

    def contours(self, ax: Any, values: Any, levels: Sequence[float], *, filled: bool = False, **style: Any) -> Any:
        """As Matplotlib's contour or contourf, which would copy the grid several times. None if there is nothing."""
        traced = self._traced(values, list(pairwise(levels)) if filled else levels, filled)
        return self._draw(ax, levels, traced, filled=filled, **style)

    def region(self, ax: Any, inside: Any, holds: Field, *, filled: bool = False, **style: Any) -> Any:
        """Where `holds`, of which `inside` is the sample. Bisection smooths the edge, which would be a staircase."""
        traced = self._traced(inside, [(0.5, 1.5) if filled else 0.5], filled)
        if paths := traced[0][0]:
            cells = np.concatenate(paths)
            low, high = np.floor(cells), np.ceil(cells)
            crossing = (low != high).any(axis=1)
            low, high = low[crossing], high[crossing]
            begins_inside = inside[low[:, 1].astype(int), low[:, 0].astype(int)]
            for _ in range(HALVINGS * bool(len(low))):
                middle = (low + high) / 2
                same = np.asarray(holds(self._states(*self._placed(middle).T)) == begins_inside)[:, None]
                low, high = np.where(same, middle, low), np.where(same, high, middle)
            cells[crossing] = (low + high) / 2
            paths[:] = np.split(cells, np.cumsum([len(path) for path in paths])[:-1])
        return self._draw(ax, [0.5, 1.5] if filled else [0.5], traced, filled=filled, **style)
