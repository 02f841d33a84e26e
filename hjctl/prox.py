"""The paper's proximal operators: each gives the minimiser of αf(x) + ½‖x − z‖², for α ≥ 0.

z is one point (n,) or a batch (..., n), and α is broadcast against its rows.
"""

import math
from functools import partial

from numpy.typing import ArrayLike

from . import _native
from ._util import checks
from ._util.checks import Array
from ._util.threads import transform
from .costs import Cost, Quadratic, SquaredNorm, built_costs, require_cost
from .sets import Ball, ConvexSet, Ellipsoid
from .sets.base import built_set

__all__ = [
    "conjugate",
    "ellipsoid_norm",
    "max_norm",
    "quadratic",
    "shrink1",
    "shrink2",
    "squared_l1",
    "squared_l2",
    "squared_max",
    "stretch1",
    "stretch2",
    "support",
]


def _threshold(name: str, z: ArrayLike, alpha: ArrayLike) -> Array:
    return transform(partial(_native.threshold, name), checks.points("z", z, None), alpha)


def shrink1(z: ArrayLike, alpha: ArrayLike) -> Array:
    """f = ‖·‖₁: soft thresholding."""
    return _threshold("shrink1", z, alpha)


def shrink2(z: ArrayLike, alpha: ArrayLike) -> Array:
    """f = ‖·‖₂."""
    return _threshold("shrink2", z, alpha)


def stretch1(z: ArrayLike, alpha: ArrayLike) -> Array:
    """f = −‖·‖₁. Where zᵢ = 0 both ±α are minimisers, and +α is given."""
    return _threshold("stretch1", z, alpha)


def stretch2(z: ArrayLike, alpha: ArrayLike) -> Array:
    """f = −‖·‖₂. At z = 0 every direction is a minimiser, and the first axis is given."""
    return _threshold("stretch2", z, alpha)


def support(z: ArrayLike, alpha: ArrayLike, set: ConvexSet) -> Array:
    """f is the set's support function. The prox of its conjugate is `set.project`."""
    if not isinstance(set, ConvexSet):
        raise TypeError(f"set must be a convex set, got {set!r:.60}")
    z = checks.points("z", z, set.dim)
    return transform(built_set(set, z.shape[-1]).prox_support, z, alpha)


def max_norm(z: ArrayLike, alpha: ArrayLike) -> Array:
    """f = ‖·‖∞."""
    return support(z, alpha, Ball(1, p=1))


def ellipsoid_norm(z: ArrayLike, alpha: ArrayLike, shape: ArrayLike) -> Array:
    """f = √⟨·, shape ·⟩, the paper's ‖·‖_A. A vector is a diagonal."""
    return support(z, alpha, Ellipsoid(shape))


def squared_l1(z: ArrayLike, alpha: ArrayLike) -> Array:
    """f = ½‖·‖₁²."""
    return SquaredNorm(1).prox(z, alpha)


def squared_l2(z: ArrayLike, alpha: ArrayLike) -> Array:
    """f = ½‖·‖₂²."""
    return SquaredNorm(2).prox(z, alpha)


def squared_max(z: ArrayLike, alpha: ArrayLike) -> Array:
    """f = ½‖·‖∞²."""
    return SquaredNorm(math.inf).prox(z, alpha)


def quadratic(z: ArrayLike, alpha: ArrayLike, weight: ArrayLike) -> Array:
    """f = ½⟨·, weight ·⟩. A vector is a diagonal."""
    return Quadratic(weight).prox(z, alpha)


def conjugate(z: ArrayLike, alpha: ArrayLike, cost: Cost) -> Array:
    """f is the conjugate of a convex cost, by Moreau's identity."""
    z = checks.points("z", z, require_cost("cost", cost).dim)
    first, *others = built_costs(cost, z.shape[-1])
    if others:
        raise ValueError("cost must be convex: Moreau's identity does not hold for the least of several costs")
    return transform(first.prox_conjugate, z, alpha)
