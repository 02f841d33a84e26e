"""The convex sets."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._util import checks
from .._util.checks import Array
from .base import ConvexSet

MAX_ROWS = 10_000


def _spread(array: Array, n: int) -> Array:
    return np.full(n, array) if array.ndim == 0 else array


def _rows(name: str, value: ArrayLike, meaning: str) -> Array:
    rows = checks.table(name, value, (2,), f"a matrix with one {meaning} in each row")
    if len(rows) > MAX_ROWS:
        raise ValueError(f"{name} has {len(rows)} rows, over the limit of {MAX_ROWS}")
    return rows


def _require_origin_inside(inside: bool) -> None:
    if not inside:
        raise ValueError("the polar is unbounded, because the origin is not strictly inside the set")


class Ball(ConvexSet):
    """{x : ‖x − center‖_p ≤ radius}, for 1 ≤ p ≤ inf. A radius of 0 gives a point."""

    radius: float
    p: float
    center: Array | None

    def __init__(self, radius: float = 1, p: float = 2, center: ArrayLike | None = None) -> None:
        center = checks.optional_vector("center", center)
        self._set(
            radius=checks.number("radius", radius, least=0),
            p=checks.number("p", p, least=1, infinite=True),
            center=center,
            dim=checks.length(center),
        )

    def _build(self, n: int) -> _native.Set:
        return _native.Set.ball(n, self.radius, self.p, self.center)

    def polar(self) -> ConvexSet:
        _require_origin_inside(self.radius > 0)
        if self.center is None or not self.center.any():
            dual = math.inf if self.p == 1 else 1 if self.p == math.inf else self.p / (self.p - 1)
            return Ball(1 / self.radius, dual, self.center)
        if self.p == 2:
            return Ellipsoid(self.radius**2, self.center).polar()
        if self.p == math.inf:
            return Box(self.center - self.radius, self.center + self.radius).polar()
        if self.p == 1:
            axes = self.radius * np.eye(len(self.center))
            return Polytope(self.center + np.vstack([axes, -axes])).polar()
        raise ValueError(f"the polar of a Ball with p={self.p:g} off the origin is not among hjctl's sets")


class Box(ConvexSet):
    """{x : lower ≤ x ≤ upper}. The limits may be infinite, or equal; a number serves every axis."""

    lower: Array
    upper: Array

    def __init__(self, lower: ArrayLike, upper: ArrayLike) -> None:
        lower = checks.table("lower", lower, (0, 1), "a number or a vector", infinite=True)
        upper = checks.table("upper", upper, (0, 1), "a number or a vector", infinite=True)
        dim = checks.common_dim(lower=checks.length(lower), upper=checks.length(upper))
        causes = {
            "lower exceeds upper": lower > upper,
            "lower is inf": lower == np.inf,
            "upper is -inf": upper == -np.inf,
        }
        for cause, faults in causes.items():
            if faults.any():
                raise ValueError(f"the box is empty: {cause}" + f" on axis {np.argmax(faults)}" * (faults.ndim > 0))
        self._set(lower=lower, upper=upper, dim=dim)

    @property
    def center(self) -> Array:
        """The middle; on an axis with an infinite side, the point nearest to 0."""
        with np.errstate(invalid="ignore"):
            middle = self.lower / 2 + self.upper / 2
        return np.where(np.isfinite(middle), middle, np.clip(0.0, self.lower, self.upper))

    def _build(self, n: int) -> _native.Set:
        return _native.Set.box(_spread(self.lower, n), _spread(self.upper, n))

    def polar(self) -> ConvexSet:
        _require_origin_inside(bool((self.lower < 0).all() and (self.upper > 0).all()))
        if self.dim is not None:
            return Polytope(np.vstack([np.diag(1 / _spread(limit, self.dim)) for limit in (self.upper, self.lower)]))
        if self.lower != -self.upper:
            raise ValueError("the polar of this Box depends on the dimension: give lower and upper as vectors")
        return Ball(1 / float(self.upper), p=1)


class Ellipsoid(ConvexSet):
    """{x : (x − center)ᵀ shape⁻¹ (x − center) ≤ 1}. A vector is a diagonal: the squared semi-axes."""

    shape: Array
    center: Array | None

    def __init__(self, shape: ArrayLike, center: ArrayLike | None = None) -> None:
        shape, center = checks.symmetric("shape", shape), checks.optional_vector("center", center)
        dim = checks.common_dim(shape=checks.length(shape), center=checks.length(center))
        self._set(shape=shape, center=center, dim=dim)
        try:
            self._handle(dim or 1)
        except _native.BuildError:
            raise ValueError("shape must be symmetric positive definite") from None

    def _build(self, n: int) -> _native.Set:
        return _native.Set.ellipsoid(_spread(self.shape, n), self.center)

    def polar(self) -> ConvexSet:
        if self.shape.ndim < 2 and (self.center is None or not self.center.any()):
            return Ellipsoid(1 / self.shape, self.center)
        n = self.dim or 1
        center = np.zeros(n) if self.center is None else self.center
        _require_origin_inside(self.gauge(np.zeros(n)) < 1)
        # √(pᵀSp) + ⟨c, p⟩ ≤ 1, squared and completed.
        shape = self.shape if self.shape.ndim == 2 else np.diag(_spread(self.shape, n))
        inverse = np.linalg.inv(shape - np.outer(center, center))
        inverse = inverse / 2 + inverse.T / 2
        return Ellipsoid((1 + center @ inverse @ center) * inverse, -inverse @ center if center.any() else None)


class Cone(ConvexSet):
    """The points within `angle` of `axis`, seen from `center`: for a `Limit` on thrust, or a glide slope.

    The half-angle is in radians, above 0 and at most π/2.
    """

    axis: Array
    angle: float
    center: Array | None
    dim: int

    def __init__(self, axis: ArrayLike, angle: float, center: ArrayLike | None = None) -> None:
        axis, center = checks.table("axis", axis, (1,), "a vector"), checks.optional_vector("center", center)
        if not axis.any():
            raise ValueError("axis must not be zero")
        if (angle := checks.number("angle", angle, above=0)) > math.pi / 2 + 1e-7:
            raise ValueError(f"angle is {angle:g}, but it is in radians, and a cone wider than pi/2 is not convex")
        checks.common_dim(axis=len(axis), center=checks.length(center))
        self._set(axis=axis, angle=min(angle, math.pi / 2), center=center, dim=len(axis))

    def _build(self, n: int) -> _native.Set:
        slope = math.tan(self.angle) if self.angle < math.pi / 2 else math.inf
        return _native.Set.cone(self.axis / np.abs(self.axis).max(), slope, self.center)

    def gauge(self, x: ArrayLike) -> Any:
        raise ValueError("a Cone has no gauge: scaling it about its tip changes nothing")

    def contains(self, x: ArrayLike, tol: float = 1e-9) -> Any:
        """Whether x is in the cone, to within `tol` of its distance from the tip."""
        distance, away = self.distance(x), np.subtract(x, 0.0 if self.center is None else self.center)
        return distance <= checks.number("tol", tol, least=0) * np.linalg.norm(away, axis=-1)


class Polytope(ConvexSet):
    """The convex hull of the rows of `vertices`."""

    vertices: Array
    dim: int

    def __init__(self, vertices: ArrayLike) -> None:
        vertices = _rows("vertices", vertices, "vertex")
        self._set(vertices=vertices, dim=vertices.shape[1])

    @property
    def center(self) -> Array:
        """The origin if that is strictly inside, and otherwise the mean of the vertices."""
        return self._handle(self.dim).center

    def _build(self, n: int) -> _native.Set:
        return _native.Set.polytope(self.vertices)

    def polar(self) -> ConvexSet:
        return Polyhedron(self.vertices, np.ones(len(self.vertices)))


class Polyhedron(ConvexSet):
    """{x : Ax ≤ b}. It may be unbounded; an empty one raises ValueError."""

    A: Array
    b: Array
    dim: int

    def __init__(self, A: ArrayLike, b: ArrayLike) -> None:
        A, b = _rows("A", A, "constraint"), checks.real_array("b", b)
        if b.shape != (len(A),):
            raise ValueError(f"b must have shape ({len(A)},), one bound for each row of A, got {b.shape}")
        self._set(A=A, b=checks.table("b", b[:, None], (2,), "a vector")[:, 0], dim=A.shape[1])
        try:
            self._handle(self.dim)
        except _native.BuildError:
            raise ValueError("the polyhedron is empty: no x satisfies A x <= b") from None

    @property
    def center(self) -> Array:
        """A feasible point: the origin if that is strictly inside, else the center of a largest ball."""
        return self._handle(self.dim).center

    def _build(self, n: int) -> _native.Set:
        return _native.Set.polyhedron(self.A, self.b)

    def polar(self) -> ConvexSet:
        _require_origin_inside(bool((self.b > 0).all()))
        vertices = self.A / self.b[:, None]
        return Polytope(vertices if self._handle(self.dim).bounded else np.vstack([vertices, np.zeros(self.dim)]))


class QuadraticOverNorm(ConvexSet):
    """The region ⟨x, Ax⟩ ≤ ‖x‖₂. As a control set, its `polar()` has H(p) = ⟨p, Ap⟩/‖p‖₂.

    It is convex only if no eigenvalue of A exceeds twice the least. `dual=True` is that polar.
    """

    A: Array
    dual: bool
    center = None

    def __init__(self, A: ArrayLike, dual: bool = False) -> None:
        A = checks.symmetric("A", A)
        if not isinstance(dual, bool):
            raise TypeError(f"dual must be True or False, got {dual!r:.60}")
        self._set(A=A, dual=dual, dim=checks.length(A))
        try:
            self._handle(self.dim or 1)
        except _native.BuildError:
            raise ValueError(
                "A must be positive definite, with no eigenvalue above twice the least: otherwise the set is not convex"
            ) from None

    def _build(self, n: int) -> _native.Set:
        return _native.Set.quadratic_over_norm(_spread(self.A, n), self.dual)

    def polar(self) -> ConvexSet:
        return QuadraticOverNorm(self.A, not self.dual)
