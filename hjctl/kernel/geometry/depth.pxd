"""The distance from a point inside a set to its boundary: a nonconvex problem, solved globally."""

from ..core.arithmetic cimport INF, LONG_WORK, MAX_DIM, copysign, fabs, larger, poll, power, real, smaller, sqrt
from ..core.tolerances cimport least_search_step
from ..core.types cimport (
    BALL, BOX, CONE, ELLIPSOID, ITERATION_LIMIT, L1_BALL, P_BALL, POLYHEDRON, POLYTOPE, SOLVED, UNSUPPORTED, Cost, Set,
    Status,
)
from ..core.vectors cimport add_scaled, apply, apply_diagonal, copy, dot, fill, norm, scale, squared_distance, sum_norm
from ..linalg.bracket cimport Bracket, narrow, next_trial, open_bracket
from ..linalg.sphere cimport best_on_sphere
from .cone cimport cone_violation, split_by_axis
from .costs cimport cost_support
from .kinds cimport MAX_CORNER_DIM
from .p_ball cimport p_norm
from .sets cimport to_unit_coordinates, unit_gauge


cdef enum:
    SWEEP_ITERATIONS = 20000


cdef inline real depth_in_facets(const Set *unit, const Cost *metric, const real *w, real *work) noexcept nogil:
    """The least slack of a facet, over the dual norm of its normal."""
    cdef real ones[MAX_DIM]
    cdef real least = INF
    cdef int n = unit.dim, k
    if unit.kind == L1_BALL:
        fill(n, 1.0, ones)
        least = (1.0 - sum_norm(n, w)) / cost_support(metric, ones, work)
    else:
        for k in range(unit.count):
            least = smaller(
                (unit.bounds[k] - dot(n, unit.rows + k * n, w)) / cost_support(metric, unit.rows + k * n, work),
                least,
            )
    return least


cdef inline real excess_along(const Set *unit, const real *w, const real *ray, real length, real *work) noexcept nogil:
    cdef real point[MAX_DIM]
    cdef real normal[MAX_DIM]
    copy(unit.dim, w, point)
    add_scaled(unit.dim, length, ray, point)
    return unit_gauge(unit, point, normal, work) - 1.0


cdef inline real leave_along(const Set *unit, const real *w, const real *ray, real most, real *work) noexcept nogil:
    """How far w goes along the ray within the set, if that is less than `most`."""
    cdef Bracket bracket
    cdef real excess = excess_along(unit, w, ray, most, work), length = most
    if excess > 0.0:
        open_bracket(&bracket, 0.0, excess_along(unit, w, ray, 0.0, work), most, excess)
        while next_trial(&bracket, &length):
            narrow(&bracket, length, excess_along(unit, w, ray, length, work))
    return length


cdef inline real depth_by_corners(const Set *unit, bint cube, const real *w, real *work) noexcept nogil:
    """A growing cube or ℓ1 ball leaves a convex set by a corner. Axis symmetry tells a cube's."""
    cdef real ray[MAX_DIM]
    cdef int n = unit.dim, i, k
    cdef real least = 8.0 * n
    if not cube:
        for k in range(2 * n):
            fill(n, 0.0, ray)
            ray[k >> 1] = 1.0 if k & 1 else -1.0
            least = leave_along(unit, w, ray, least, work)
        return least
    for k in range(1 << n if unit.dense or unit.kind == POLYTOPE else 1):
        for i in range(n):
            ray[i] = copysign(1.0, w[i]) * (-1.0 if i < MAX_CORNER_DIM and (k >> i) & 1 else 1.0)
        least = leave_along(unit, w, ray, least, work)
    return least


cdef inline real depth_in_ellipsoid(const Set *unit, const real *w) noexcept nogil:
    """min Σ shapeᵢ(aᵢ − cᵢ)² over ‖c‖ = 1, where w = factor·a."""
    cdef real a[MAX_DIM]
    cdef real c[MAX_DIM]
    cdef int n = unit.dim
    apply(n, unit.inverse, unit.dense, w, a)
    apply_diagonal(n, unit.shape, a, a)
    best_on_sphere(n, 1.0, unit.shape, a, c)
    apply(n, unit.factor, unit.dense, c, a)
    return sqrt(squared_distance(n, a, w))


cdef inline real stationary_point(int n, real p, const real *a, int top, real largest, real *y) noexcept nogil:
    """The stationary point yᵢ − aᵢ = λyᵢ^(p−1) whose largest coordinate is `largest`. Returns Σ others^p.

    At a minimum the others take their least root.
    """
    cdef Bracket bracket
    cdef real rise = largest - a[top], total = 0.0, high
    cdef int i
    y[top] = largest
    for i in range(n):
        if i == top:
            continue
        y[i] = a[i]
        high = largest if p < 2.0 else smaller(largest, a[i] * (p - 1.0) / (p - 2.0))
        if p < 2.0 and largest > 0.0:  # the root 0 of a coordinate at 0 is no minimum
            y[i] = larger(a[i], largest * power(rise / largest, 1.0 / (2.0 - p)))
        if high > y[i]:
            open_bracket(
                &bracket, y[i], y[i] - a[i] - rise * power(y[i] / largest, p - 1.0),
                high, high - a[i] - rise * power(high / largest, p - 1.0),
            )
            while next_trial(&bracket, y + i):
                narrow(&bracket, y[i], y[i] - a[i] - rise * power(y[i] / largest, p - 1.0))
        total += power(y[i], p)
    return total


cdef inline real distance_to_sphere(int n, real p, const real *a, const real *y) noexcept nogil:
    """From a to where the ray through y meets the ℓp sphere."""
    cdef real point[MAX_DIM]
    scale(n, 1.0 / p_norm(n, p, y, point), y, point)
    return sqrt(squared_distance(n, a, point))


cdef inline Status depth_in_p_ball(int n, real p, const real *w, real *depth) noexcept nogil:
    """Searches the curve of stationary points for all that lie on the sphere.

    Up to the fold in λ every coordinate rises, and there is at most one. Past it (p > 2 only) the largest rises and the
    rest fall, which bounds the norm over any interval and so rules it out.
    """
    cdef Bracket bracket
    cdef real a[MAX_DIM]
    cdef real y[MAX_DIM]
    cdef real largest, others, ahead, further, step, excess
    cdef int i, top = 0, _iteration
    for i in range(n):
        a[i] = fabs(w[i])
        top = i if a[i] > a[top] else top
    largest = 1.0 if p < 2.0 else smaller(1.0, a[top] * (p - 1.0) / (p - 2.0))
    depth[0] = INF
    others = stationary_point(n, p, a, top, largest, y)
    excess = power(largest, p) + others - 1.0
    if excess >= 0.0:
        open_bracket(&bracket, a[top], power(p_norm(n, p, a, y), p) - 1.0, largest, excess)
        while next_trial(&bracket, &ahead):
            narrow(&bracket, ahead, power(ahead, p) + stationary_point(n, p, a, top, ahead, y) - 1.0)
        stationary_point(n, p, a, top, ahead, y)
        depth[0] = distance_to_sphere(n, p, a, y)
    step = 1.0 - largest
    for _iteration in range(SWEEP_ITERATIONS):
        poll(LONG_WORK)
        if largest >= 1.0 or largest - a[top] >= depth[0]:
            return SOLVED
        ahead = smaller(largest + step, 1.0)
        further = stationary_point(n, p, a, top, ahead, y)
        if power(largest, p) + further > 1.0 or power(ahead, p) + others < 1.0:
            step *= 2.0
        elif step > least_search_step():
            step *= 0.5
            continue
        depth[0] = smaller(distance_to_sphere(n, p, a, y), depth[0])
        largest, others = ahead, further
    return ITERATION_LIMIT


cdef inline Status find_depth(
    const Set *region, const Cost *metric, const real *x, real *depth, real *work
) noexcept nogil:
    cdef const Set *ball = &metric.unit
    cdef real w[MAX_DIM]
    cdef real normal[MAX_DIM]
    cdef real along, violation
    cdef int n = region.dim, i
    cdef Status status = SOLVED
    cdef bint cornered = n <= MAX_CORNER_DIM or not (region.dense or region.kind == POLYTOPE)
    to_unit_coordinates(region, x, w)
    depth[0] = 0.0
    if region.kind == CONE:
        along = split_by_axis(region, w, normal)
        violation = cone_violation(True, norm(n, normal), along, region.shape[0], region.shape[1], 0.0)
        depth[0] = larger(0.0 - violation, 0.0) if n > 1 else fabs(w[0])
        return SOLVED if ball.kind == BALL else UNSUPPORTED
    if not region.solid:
        return SOLVED
    if region.kind == BOX:
        depth[0] = INF
        for i in range(n):
            depth[0] = smaller(larger(smaller(region.upper[i] - x[i], x[i] - region.lower[i]), 0.0), depth[0])
        return SOLVED
    if region.kind == L1_BALL or region.kind == POLYHEDRON:
        depth[0] = depth_in_facets(region, metric, w, work)
    elif region.kind == ball.kind and region.p == ball.p:
        depth[0] = 1.0 - unit_gauge(region, w, normal, work)
    elif ball.kind == L1_BALL or (ball.kind == BOX and cornered) or n == 1:
        depth[0] = depth_by_corners(region, ball.kind == BOX, w, work)
    elif ball.kind == BALL and region.kind == ELLIPSOID:
        depth[0] = depth_in_ellipsoid(region, w)
    elif ball.kind == BALL and region.kind == P_BALL:
        status = depth_in_p_ball(n, region.p, w, depth)
    else:
        return UNSUPPORTED
    depth[0] = larger(depth[0], 0.0) * region.radius
    return status
