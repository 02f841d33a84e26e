"""The ℓ1 ball: water-filling, with no sort."""

from .arithmetic cimport (
    MAX_DIM, TINY, any_lane, copysign, fabs, keep, lanes, larger, less, mask, real, reciprocal, select, smaller, splat,
)
from .vectors cimport scale


cdef inline lanes water_level(
    int n, const lanes *height, const real *width, lanes volume, real slope, lanes floor, int limit,
    lanes *steps,
) noexcept nogil:
    """The root θ ≥ floor of Σ widthᵢ(heightᵢ − θ)₊ = volume + slope·θ. NULL widths are 1.

    The left side is convex, so Newton's method from θ = 0 lands below the root and then rises to
    it, dropping a coordinate at every step but the last.
    """
    cdef lanes level = splat(0.0), area, total, root
    cdef mask wet, rising
    cdef int i, step
    for step in range(n + 2 if limit > n + 2 else limit):
        area = splat(slope)
        total = -volume
        if width == NULL:
            for i in range(n):
                wet = less(level, height[i])
                area += keep(wet, 1.0)
                total += keep(wet, height[i])
        else:
            for i in range(n):
                wet = less(level, height[i])
                area += keep(wet, width[i])
                total += keep(wet, height[i] * width[i])
        root = larger(total / larger(area, TINY), floor)
        if step == 0:
            level = root
            steps[0] += 1.0
            continue
        rising = less(level, root)
        if not any_lane(rising):
            break
        level = select(rising, root, level)
        steps[0] += keep(rising, 1.0)
    return level


cdef inline lanes nearest_in_l1_ball(
    int n, const real *width, const lanes *w, int limit, lanes *point, lanes *normal
) noexcept nogil:
    """min Σ (wᵢ − bᵢ)²/widthᵢ over ‖b‖₁ ≤ 1: bᵢ = shrink(wᵢ, θ·widthᵢ). Returns the steps taken.

    Heights are measured from a lower bound on θ, which keeps b accurate when w is huge.
    """
    cdef lanes height[MAX_DIM]
    cdef lanes base = splat(0.0), total = splat(0.0), steps = splat(0.0), level, size
    cdef real weight
    cdef int i
    for i in range(n):
        weight = 1.0 if width == NULL else 1.0 / width[i]
        normal[i] = fabs(w[i]) * weight
        base = larger(normal[i] - weight, base)
    for i in range(n):
        height[i] = normal[i] - base
    level = water_level(n, height, width, splat(1.0), 0.0, -base, limit, &steps)
    for i in range(n):
        size = larger(height[i] - level, 0.0)
        if width != NULL:
            size = size * width[i]
        total += size
        point[i] = copysign(size, w[i])
        normal[i] = copysign(smaller(normal[i], base + level), w[i])
    scale(n, reciprocal(larger(total, 1.0)), point, point)
    return steps
