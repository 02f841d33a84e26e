"""Ellipsoids: the nearest point in a quadratic, the max and the ℓ1 norm.

Each solver takes a point w and the unit set, gives the radius times the nearest point and the
set's normal there, and returns the iterations taken.
"""

from ..core.arithmetic cimport (
    MAX_DIM, ROOT_TINY, TINY, any_lane, both, copysign, fabs, keep, lanes, larger, less, mask, real, reciprocal, select,
    smaller, splat, sqrt,
)
from ..core.types cimport Axes, Set
from ..core.vectors cimport apply_diagonal, max_norm, multiply, scale, weigh
from ..linalg.secular cimport exceeds_one, solve_secular


cdef inline lanes nearest_in_ellipsoid(
    const Axes *axes, int n, const lanes *w, int limit, real radius, lanes *point, lanes *normal
) noexcept nogil:
    """min Σ weightsᵢ(aᵢ − cᵢ)² over ‖c‖ ≤ 1, where w = factor·a and the point is radius·factor·c."""
    cdef lanes c[MAX_DIM]
    cdef lanes iterations = splat(0.0), size
    cdef int i
    if axes.dense:
        multiply(n, n, axes.inverse, n, 1, w, normal)
        apply_diagonal(n, axes.weights, normal, normal)
    else:
        for i in range(n):
            normal[i] = weigh(w[i], axes.inverse, i) * axes.weights[i]
    size = radius * solve_secular(n, axes.weights, normal, limit, c, &iterations)
    if axes.dense:
        scale(n, size, c, normal)
        multiply(n, n, axes.factor, n, 1, normal, point)
        multiply(n, n, axes.inverse, 1, n, c, normal)
    else:
        for i in range(n):
            point[i], normal[i] = weigh(size * c[i], axes.factor, i), weigh(c[i], axes.inverse, i)
    return iterations


cdef inline lanes place_on_ellipsoid(
    const Set *ellipsoid, int i, lanes size, lanes w, lanes *point, lanes *normal
) noexcept nogil:
    """Coordinate i has this size in the unit set, and the sign of w. Returns its part of the squared gauge."""
    size = copysign(size, w)
    point[i] = size * ellipsoid.radius
    normal[i] = weigh(size, ellipsoid.curvature, i)
    return size * weigh(size, ellipsoid.curvature, i)


cdef inline void pull_into_ellipsoid(int n, lanes square, lanes *point) noexcept nogil:
    """A point with this squared gauge. As a rule only a capped solve leaves one outside."""
    if any_lane(exceeds_one(square)):
        scale(n, select(exceeds_one(square), reciprocal(sqrt(square)), 1.0), point, point)


cdef inline lanes max_nearest_in_ellipsoid(
    const Set *ellipsoid, int n, const lanes *w, int limit, lanes *point, lanes *normal
) noexcept nogil:
    """min ‖w − b‖∞ over Σ bᵢ²/Dᵢ ≤ 1: b = shrink(w, r), with the least r ≥ 0 that fits.

    The root of the present quadratic piece is exact if no coordinate drops out before it.
    Otherwise it overshoots, and Newton's step on the norm, which cannot, is taken instead.
    """
    cdef lanes top = max_norm(n, w), cut = -top, iterations = splat(0.0)
    cdef lanes area, slope, total, nearest, size, root
    cdef mask wet, moving = less(iterations, 1.0)
    cdef int i, _iteration
    for i in range(n):  # from the top down, which keeps b accurate when w is huge
        point[i] = fabs(w[i]) - top
        cut = larger(point[i] - weigh(splat(1.0), ellipsoid.factor, i), cut)
    for _iteration in range(n + 32 if limit > n + 32 else limit):
        area, slope, total, nearest = splat(0.0), splat(TINY), splat(0.0), splat(2.0)
        for i in range(n):
            size = point[i] - cut
            point[i], wet = size, less(0.0, size)
            nearest = smaller(select(wet, size, 2.0), nearest)
            root = keep(wet, weigh(splat(1.0), ellipsoid.curvature, i))
            area += root
            root *= size
            slope += root
            total += root * size
        moving = both(moving, less(1.0, total))
        root = (total - 1.0) / (slope + sqrt(larger(slope * slope - area * (total - 1.0), 0.0)))
        iterations += keep(moving, 1.0)
        cut = keep(moving, root)
        moving = both(moving, less(nearest, root))
        if not any_lane(moving):
            break
        cut = select(moving, larger((total - sqrt(total)) / slope, nearest), cut)
    total = splat(0.0)
    for i in range(n):
        total += place_on_ellipsoid(ellipsoid, i, larger(point[i] - cut, 0.0), w[i], point, normal)
    pull_into_ellipsoid(n, total, point)
    return iterations


cdef inline lanes sum_nearest_in_ellipsoid(
    const Set *ellipsoid, int n, const lanes *w, int limit, lanes *point, lanes *normal
) noexcept nogil:
    """min ‖w − b‖₁ over Σ bᵢ²/Dᵢ ≤ 1: bᵢ = clip(wᵢ, ±θDᵢ), with the largest θ that fits.

    The constraint is concave and piecewise linear in θ², so Newton's method rises to it exactly.
    """
    cdef lanes level, iterations = splat(1.0), area = splat(ROOT_TINY), room, root, total = splat(0.0)
    cdef mask clipped, rising
    cdef int i, _iteration
    for i in range(n):
        normal[i] = weigh(w[i] * w[i], ellipsoid.curvature, i)
        area += weigh(splat(1.0), ellipsoid.shape, i)
    level = reciprocal(area)  # as if every coordinate were clipped
    for _iteration in range(1, n + 2 if limit > n + 2 else limit):
        area, room = splat(ROOT_TINY), splat(1.0)
        for i in range(n):
            clipped = less(weigh(level, ellipsoid.shape, i), normal[i])
            area += keep(clipped, weigh(splat(1.0), ellipsoid.shape, i))
            room -= select(clipped, 0.0, normal[i])
        root = room / area
        rising = less(level, root)
        if not any_lane(rising):
            break
        level = select(rising, root, level)
        iterations += keep(rising, 1.0)
    level = sqrt(level)
    for i in range(n):
        root = smaller(fabs(w[i]), weigh(level, ellipsoid.shape, i))
        total += place_on_ellipsoid(ellipsoid, i, root, w[i], point, normal)
    pull_into_ellipsoid(n, total, point)
    return iterations
