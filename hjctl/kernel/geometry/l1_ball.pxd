"""The ℓ1 ball: water-filling, with no sort."""

from ..core.arithmetic cimport (
    TINY, any_lane, copysign, fabs, keep, lanes, larger, less, mask, real, reciprocal, select, smaller, splat,
)
from ..core.types cimport BOX, L1_BALL, Set
from ..core.vectors cimport scale, weigh
from ..linalg.secular cimport exceeds_one


cdef inline lanes water_level(
    int n, const lanes *height, const real *width, lanes volume, real slope, lanes floor, int limit,
    lanes *iterations,
) noexcept nogil:
    """The root θ ≥ floor of Σ widthᵢ(heightᵢ − θ)₊ = volume + slope·θ. NULL widths are 1.

    The left side is convex, so Newton's method from θ = 0 lands below the root and then rises to
    it, dropping a coordinate at every step but the last.
    """
    cdef lanes level = splat(0.0), area, total, root, wet
    cdef mask rising
    cdef int i, iteration
    for iteration in range(n + 2 if limit > n + 2 else limit):
        area = splat(slope)
        total = -volume
        for i in range(n):
            wet = keep(less(level, height[i]), weigh(splat(1.0), width, i))
            area += wet
            total += wet * height[i]
        root = larger(total / larger(area, TINY), floor)
        if iteration == 0:
            level = root
            iterations[0] += 1.0
            continue
        rising = less(level, root)
        if not any_lane(rising):
            break
        level = select(rising, root, level)
        iterations[0] += keep(rising, 1.0)
    return level


cdef inline lanes nearest_in_l1_ball(
    const Set *unit, int n, const lanes *w, int limit, real radius, lanes *point, lanes *normal
) noexcept nogil:
    """min Σ (wᵢ − bᵢ)²/shapeᵢ over ‖b‖₁ ≤ 1: bᵢ = shrink(wᵢ, θ·shapeᵢ). Returns the iterations taken.

    The point is radius·b. The shape is the cost's; with none, b is optimal in the max and ℓ1 norms
    too, and only the normal differs. Heights are measured from a lower bound on θ, which keeps b
    accurate when w is huge.
    """
    cdef lanes base = splat(0.0), total = splat(0.0), iterations = splat(0.0), level, size
    cdef int i
    for i in range(n):
        base = larger(weigh(fabs(w[i]) - 1.0, unit.curvature, i), base)
    for i in range(n):
        normal[i] = weigh(fabs(w[i]), unit.curvature, i) - base
    level = water_level(n, normal, unit.shape, splat(1.0), 0.0, -base, limit, &iterations)
    for i in range(n):
        size = weigh(larger(normal[i] - level, 0.0), unit.shape, i)
        total += size
        point[i] = copysign(size, w[i]) * radius
        if unit.kind == BOX:
            normal[i] = keep(less(0.0, size), copysign(1.0, w[i]))
        elif unit.kind == L1_BALL:
            normal[i] = keep(less(0.0, fabs(w[i])), copysign(1.0, w[i]))
        else:
            normal[i] = copysign(smaller(weigh(fabs(w[i]), unit.curvature, i), base + level), w[i])
    if any_lane(exceeds_one(total)):
        scale(n, select(exceeds_one(total), reciprocal(total), 1.0), point, point)
    return iterations
