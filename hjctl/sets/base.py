"""What every set offers, on one point (n,) or on a batch (..., n)."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._description import Description
from .._util import checks
from .._util.checks import Array
from .._util.threads import measure
from . import _distance


class Set(Description, ABC):
    """A set in `dim` dimensions; or in any, if `dim` is None."""

    dim: int | None

    @abstractmethod
    def _members(self) -> tuple["ConvexSet", ...]:
        """See `members`."""

    def _alternatives(self) -> tuple["ConvexSet", ...]:
        return self._members()

    def _points(self, name: str, value: ArrayLike) -> tuple[Array, list[_native.Set]]:
        x = checks.points(name, value, self.dim)
        checks.require_finite(name, x)
        return x, built_sets(self, x.shape[-1])

    def support(self, p: ArrayLike) -> Any:
        """The largest ⟨p, x⟩ over the set: as a control set, its Hamiltonian."""
        p, handles = self._points("p", p)
        return np.max([measure(handle.support, "p", p) for handle in handles], axis=0)

    def gauge(self, x: ArrayLike) -> Any:
        """The least factor by which the set, scaled about its center, holds x."""
        x, handles = self._points("x", x)
        if not all(handle.solid for handle in handles):
            raise ValueError(f"this {type(self).__name__} has no interior, so it has no gauge")
        return np.min([measure(handle.gauge, "x", x) for handle in handles], axis=0)

    def contains(self, x: ArrayLike, tol: float = 1e-9) -> Any:
        """Whether x is in the set, to within `tol` of its size."""
        x, handles = self._points("x", x)
        tol = checks.number("tol", tol, least=0)
        inside = [
            measure(handle.gauge, "x", x) <= 1 + tol
            if handle.solid
            else _distance.nearest([handle], x, 2.0, "auto")[0] <= tol * handle.radius
            for handle in handles
        ]
        return np.any(inside, axis=0)

    def project(self, x: ArrayLike, p: float = 2, *, method: str = "auto") -> Array:
        """A point of the set nearest to x in the ℓp norm.

        `method="level_set"` is the paper's: Newton's method in time on the eikonal equation.
        """
        x, handles = self._points("x", x)
        return _distance.nearest(handles, x, checks.number("p", p, least=1, infinite=True), method)[1]

    def distance(self, x: ArrayLike, p: float = 2, signed: bool = False, *, method: str = "auto") -> Any:
        """The ℓp distance to the set. If `signed`, it is minus the distance to the boundary inside."""
        x, handles = self._points("x", x)
        p = checks.number("p", p, least=1, infinite=True)
        if signed:
            return _distance.signed(handles, x, p, method)[()]
        return _distance.nearest(handles, x, p, method)[0][()]

    def polar(self) -> "ConvexSet":
        """{p : ⟨p, x⟩ ≤ 1 for all x in the set}, whose gauge is this set's support function."""
        raise ValueError(f"the polar of a {type(self).__name__} is not among hjctl's sets")


class ConvexSet(Set):
    """A closed convex set. Every bounded one, and every Box, serves as a control set."""

    @abstractmethod
    def _build(self, n: int) -> _native.Set: ...

    @cached_property
    def _handles(self) -> dict[int, _native.Set]:
        return {}

    def _handle(self, n: int) -> _native.Set:
        if n not in self._handles:
            self._handles[n] = self._build(n)
        return self._handles[n]

    def _members(self) -> tuple["ConvexSet", ...]:
        return (self,)


def require_set(name: str, value: object) -> Set:
    if not isinstance(value, Set):
        raise TypeError(f"{name} must be a set, such as Ball or Box, got {value!r:.60}")
    return value


def members(region: Set) -> tuple[ConvexSet, ...]:
    """The convex sets whose union it is."""
    return region._members()


def alternatives(controls: Set) -> tuple[ConvexSet, ...]:
    """As a control set, the convex sets of which one applies."""
    return controls._alternatives()


def built_set(region: ConvexSet, n: int) -> _native.Set:
    """As the kernels hold it, in n dimensions."""
    return region._handle(n)


def built_sets(region: Set, n: int) -> list[_native.Set]:
    return [built_set(member, n) for member in members(region)]
