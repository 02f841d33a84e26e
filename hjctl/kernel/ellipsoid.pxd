"""Ellipsoids: the nearest point in a quadratic, the max and the ℓ1 norm.

Each solver takes a point w and the unit set, gives the nearest point and the set's normal there,
and returns the steps taken.
"""

from .arithmetic cimport (
    EPS, MAX_DIM, ROOT_EPS, ROOT_TINY, TINY, any_lane, at_most, both, copysign, fabs, keep, lanes, larger, less, mask,
    real, reciprocal, select, smaller, splat, sqrt,
)
from .types cimport Set
from .vectors cimport apply, apply_diagonal, apply_transposed, max_norm, norm, scale


cdef inline lanes solve_secular(
    int n, const real *e, const lanes *g, int limit, lanes *c, lanes *steps
) noexcept nogil:
    """The least μ > 0 at which cᵢ = gᵢ/(eᵢ + μ) has ‖c‖ ≤ 1, for e ≥ 0; and that c.

    1/‖c‖ is concave in μ, so Newton's method rises to the root from Jensen's lower bound. The
    last step is small enough to apply to c at first order.
    """
    cdef lanes rate[MAX_DIM]
    cdef lanes total = splat(0.0), moment = splat(0.0), mu = splat(ROOT_TINY), change = splat(0.0)
    cdef lanes least = splat(e[0]), size
    cdef mask moving
    cdef int i, step
    for i in range(n):
        total += g[i] * g[i]
        moment += g[i] * g[i] * e[i]
        mu = larger(fabs(g[i]) - e[i], mu)
        least = smaller(e[i], least)
    mu = larger(sqrt(total) - moment / larger(total, TINY), mu)
    steps[0] += 1.0
    for step in range(64):
        total = splat(0.0)
        moment = splat(TINY)
        for i in range(n):
            rate[i] = reciprocal(mu + e[i])
            c[i] = g[i] * rate[i]
            total += c[i] * c[i]
            moment += c[i] * c[i] * rate[i]
        size = sqrt(total)
        change = keep(less(1.0 + 2.0 * EPS, size), (size - 1.0) * total / moment)
        moving = less(ROOT_EPS * (mu + least), change)
        if step + 1 >= limit or not any_lane(moving):
            change = keep(at_most(change, ROOT_EPS * (mu + least)), change)
            break
        mu += keep(moving, change)
        steps[0] += keep(moving, 1.0)
    total = splat(0.0)
    for i in range(n):
        c[i] -= c[i] * rate[i] * change
        total += c[i] * c[i]
    scale(n, reciprocal(sqrt(larger(total, 1.0))), c, c)
    return mu + change


cdef inline lanes nearest_in_ball(int n, const lanes *w, lanes *point) noexcept nogil:
    scale(n, reciprocal(larger(norm(n, w), 1.0)), w, point)
    return splat(0.0)


cdef inline lanes nearest_in_ellipsoid(
    const Set *ellipsoid, int n, const lanes *w, int limit, lanes *point, lanes *normal
) noexcept nogil:
    """min Σ shapeᵢ(aᵢ − cᵢ)² over ‖c‖ ≤ 1, where w = factor·a and the point is factor·c."""
    cdef lanes c[MAX_DIM]
    cdef lanes steps = splat(0.0)
    apply(n, ellipsoid.inverse, ellipsoid.dense, w, normal)
    apply_diagonal(n, ellipsoid.shape, normal, normal)
    solve_secular(n, ellipsoid.shape, normal, limit, c, &steps)
    apply(n, ellipsoid.factor, ellipsoid.dense, c, point)
    apply_transposed(n, ellipsoid.inverse, ellipsoid.dense, c, normal)
    return steps


cdef inline void settle_on_ellipsoid(
    const Set *ellipsoid, int n, const lanes *w, lanes *point, lanes *normal
) noexcept nogil:
    """Gives the magnitudes in `point` the signs of w, and takes out any excess from rounding."""
    cdef lanes total = splat(0.0)
    cdef int i
    for i in range(n):
        point[i] = copysign(point[i], w[i])
        normal[i] = point[i] * ellipsoid.curvature[i]
        total += point[i] * normal[i]
    scale(n, reciprocal(sqrt(larger(total, 1.0))), point, point)


cdef inline lanes max_nearest_in_ellipsoid(
    const Set *ellipsoid, int n, const lanes *w, int limit, lanes *point, lanes *normal
) noexcept nogil:
    """min ‖w − b‖∞ over Σ bᵢ²/Dᵢ ≤ 1: b = shrink(w, r), with the least r ≥ 0 that fits.

    The root of the present quadratic piece is exact if no coordinate drops out before it.
    Otherwise it overshoots, and Newton's step on the norm, which cannot, is taken instead.
    """
    cdef const real *curvature = ellipsoid.curvature
    cdef lanes top = max_norm(n, w), base = -top, steps = splat(0.0)
    cdef lanes area, slope, total, nearest, size, root, newton
    cdef mask wet, moving = less(steps, 1.0)
    cdef int i, _step
    for i in range(n):  # from the top down, which keeps b accurate when w is huge
        point[i] = fabs(w[i]) - top
        base = larger(point[i] - ellipsoid.factor[i], base)
    for i in range(n):
        point[i] = larger(point[i] - base, 0.0)
    for _step in range(n + 32 if limit > n + 32 else limit):
        area = splat(0.0)
        slope = splat(TINY)
        total = splat(0.0)
        nearest = splat(2.0)
        for i in range(n):
            wet = less(0.0, point[i])
            size = point[i] * curvature[i]
            area += keep(wet, curvature[i])
            slope += size
            total += size * point[i]
            nearest = smaller(select(wet, point[i], 2.0), nearest)
        moving = both(moving, less(1.0, total))
        size = slope * slope - area * (total - 1.0)
        root = (total - 1.0) / (slope + sqrt(larger(size, 0.0)))
        newton = (total - sqrt(total)) / slope
        steps += keep(moving, 1.0)
        size = keep(moving, select(at_most(root, nearest), root, larger(newton, nearest)))
        for i in range(n):
            point[i] = larger(point[i] - size, 0.0)
        moving = both(moving, less(nearest, root))
        if not any_lane(moving):
            break
    settle_on_ellipsoid(ellipsoid, n, w, point, normal)
    return steps


cdef inline lanes sum_nearest_in_ellipsoid(
    const Set *ellipsoid, int n, const lanes *w, int limit, lanes *point, lanes *normal
) noexcept nogil:
    """min ‖w − b‖₁ over Σ bᵢ²/Dᵢ ≤ 1: bᵢ = clip(wᵢ, ±θDᵢ), with the largest θ that fits.

    The constraint is concave and piecewise linear in θ², so Newton's method rises to it exactly.
    """
    cdef const real *shape = ellipsoid.shape
    cdef lanes level = splat(0.0), steps = splat(0.0), area, room, root
    cdef mask clipped, rising
    cdef int i, _step
    for i in range(n):
        normal[i] = w[i] * w[i] * ellipsoid.curvature[i]
    for _step in range(n + 2 if limit > n + 2 else limit):
        area = splat(ROOT_TINY)
        room = splat(1.0)
        for i in range(n):
            clipped = less(level * shape[i], normal[i])
            area += keep(clipped, shape[i])
            room -= select(clipped, 0.0, normal[i])
        root = room / area
        rising = less(level, root)
        if not any_lane(rising):
            break
        level = select(rising, root, level)
        steps += keep(rising, 1.0)
    level = sqrt(level)
    for i in range(n):
        point[i] = smaller(fabs(w[i]), level * shape[i])
    settle_on_ellipsoid(ellipsoid, n, w, point, normal)
    return steps
