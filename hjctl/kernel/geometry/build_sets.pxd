"""Builds the tables of balls, boxes, cones, ellipsoids and quotients."""

from ..core.arena cimport exhausted, give_back, keep_center, keep_table, outcome, take
from ..core.arithmetic cimport INF, MAX_DIM, ROOT_EPS, fabs, real, smaller, sqrt
from ..core.tolerances cimport factor_error
from ..core.types cimport (
    BALL, BOX, CONE, ELLIPSOID, INVALID_INPUT, L1_BALL, NO_MEMORY, P_BALL, QUOTIENT, QUOTIENT_POLAR, SOLVED, Arena, Set,
    SetKind, Status,
)
from ..core.vectors cimport clip, fill, is_finite, least_of, max_norm, norm, safe_norm, scale
from ..linalg.eigen cimport diagonalise


cdef inline void clear_set(Set *region, SetKind kind, int n) noexcept nogil:
    region.kind, region.dim, region.dense, region.count = kind, n, False, 0
    region.bounded, region.solid, region.radius, region.p = True, True, 1.0, 0.0
    region.center = region.factor = region.inverse = region.shape = region.curvature = NULL
    region.lower = region.upper = region.rows = region.bounds = region.scaled_rows = region.scaled_bounds = NULL


cdef inline bint valid_dim(int n) noexcept nogil:
    return 1 <= n <= MAX_DIM


cdef inline Status build_box(Set *box, int n, const real *lower, const real *upper, Arena *arena) noexcept nogil:
    """An axis with an infinite side is given a half-width of 1 about its point nearest to 0. Only its bounds count."""
    cdef real middle[MAX_DIM]
    cdef real width[MAX_DIM]
    cdef int i
    if not valid_dim(n):
        return INVALID_INPUT
    for i in range(n):
        if not (lower[i] <= upper[i] and lower[i] < INF and upper[i] > -INF):
            return INVALID_INPUT
    clear_set(box, BOX, n)
    for i in range(n):
        middle[i], width[i] = 0.5 * upper[i] + 0.5 * lower[i], 0.5 * upper[i] - 0.5 * lower[i]
        if not width[i] < INF:
            middle[i], width[i], box.bounded = clip(0.0, lower[i], upper[i]), 1.0, False
    box.solid = least_of(n, width) > 0.0
    if max_norm(n, width) > 0.0:
        box.radius = max_norm(n, width)
    box.center = keep_center(arena, n, middle)
    box.lower, box.upper = keep_table(arena, n, lower), keep_table(arena, n, upper)
    if least_of(n, width) < box.radius:
        for i in range(n):
            width[i] /= box.radius
            middle[i] = 1.0 / width[i] if width[i] > 0.0 else 0.0
        box.factor, box.inverse = keep_table(arena, n, width), keep_table(arena, n, middle)
    return outcome(arena)


cdef inline Status build_ball(Set *ball, int n, real radius, real p, const real *center, Arena *arena) noexcept nogil:
    cdef real lower[MAX_DIM]
    cdef real upper[MAX_DIM]
    cdef int i
    if not (valid_dim(n) and 0.0 <= radius < INF and p >= 1.0 and is_finite(n, center)):
        return INVALID_INPUT
    clear_set(ball, BALL if p == 2.0 or n == 1 else L1_BALL if p == 1.0 else P_BALL, n)
    if radius == 0.0 or (p == INF and n > 1):
        ball.kind, ball.solid = BOX, radius > 0.0
        for i in range(n):
            lower[i] = (0.0 if center == NULL else center[i]) - radius
            upper[i] = (0.0 if center == NULL else center[i]) + radius
        if radius == 0.0:
            return build_box(ball, n, lower, upper, arena)
        ball.lower, ball.upper = keep_table(arena, n, lower), keep_table(arena, n, upper)
    if ball.kind == P_BALL:
        ball.p = p
    ball.radius, ball.center = radius, keep_center(arena, n, center)
    return outcome(arena)


cdef inline Status build_cone(
    Set *cone, int n, const real *axis, real slope, const real *center, Arena *arena
) noexcept nogil:
    """It counts as having no interior, since its center is its tip and it has no gauge."""
    cdef real direction[MAX_DIM]
    cdef real angle[2]
    cdef real length = safe_norm(n, axis) if valid_dim(n) else 0.0
    if not (0.0 < length < INF and slope > 0.0 and is_finite(n, center)):
        return INVALID_INPUT
    clear_set(cone, CONE, n)
    scale(n, 1.0 / length, axis, direction)
    angle[0], angle[1] = smaller(slope, 1.0), smaller(1.0 / slope, 1.0)
    scale(2, 1.0 / norm(2, angle), angle, angle)
    cone.bounded, cone.solid, cone.center = False, False, keep_center(arena, n, center)
    cone.rows, cone.shape = keep_table(arena, n, direction), keep_table(arena, 2, angle)
    return outcome(arena) if is_finite(n, direction) else INVALID_INPUT


cdef inline Status find_axes(
    Set *region, const real *matrix, bint dense, real *values, real **axes, Arena *arena
) noexcept nogil:
    """A symmetric matrix's eigenvalues. If it is not diagonal, `axes` gets its eigenvectors as rows."""
    cdef int n = region.dim, i, j
    cdef real *vectors
    cdef real *scratch
    cdef real top
    if not (valid_dim(n) and is_finite(n * n if dense else n, matrix)):
        return INVALID_INPUT
    for i in range(n):
        values[i] = matrix[i * n + i] if dense else matrix[i]
        for j in range(i if dense else 0):
            if fabs(matrix[i * n + j] - matrix[j * n + i]) > ROOT_EPS * sqrt(values[i]) * sqrt(values[j]):
                return INVALID_INPUT
            region.dense = region.dense or matrix[i * n + j] != 0.0
    if not region.dense:
        return SOLVED
    vectors, scratch = take(arena, n * n), take(arena, n * n)
    if exhausted(arena):
        return NO_MEMORY
    top = max_norm(n * n, matrix)
    for i in range(n):
        for j in range(n):
            scratch[i * n + j] = 0.5 * (matrix[i * n + j] / top + matrix[j * n + i] / top)
    diagonalise(n, scratch, values, vectors)
    scale(n, top, values, values)
    give_back(arena, scratch)
    axes[0] = vectors
    return SOLVED


cdef inline Status stretch_axes(Set *region, const real *lengths, real *axes, Arena *arena) noexcept nogil:
    """factor = V·diag(lengths) and its pseudo-inverse, which takes the place of the axes Vᵀ."""
    cdef int n = region.dim, i, j
    cdef real *factor = take(arena, n * n if region.dense else n)
    cdef real *inverse = axes if region.dense else take(arena, n)
    cdef real rate
    if exhausted(arena):
        return NO_MEMORY
    for i in range(n):
        rate = 1.0 / lengths[i] if lengths[i] > 0.0 else 0.0
        if not region.dense:
            factor[i], inverse[i] = lengths[i], rate
            continue
        for j in range(n):
            factor[j * n + i] = inverse[i * n + j] * lengths[i]
            inverse[i * n + j] *= rate
    region.factor, region.inverse = factor, inverse
    return SOLVED


cdef inline Status build_ellipsoid(
    Set *ellipsoid, int n, const real *matrix, bint dense, bint is_weight, const real *center, Arena *arena
) noexcept nogil:
    """From its shape; or from its weight, the inverse of the shape, which may be singular."""
    cdef real values[MAX_DIM]
    cdef real reciprocals[MAX_DIM]
    cdef real *axes = NULL
    cdef real top
    cdef int i
    cdef Status status
    clear_set(ellipsoid, ELLIPSOID, n)
    status = find_axes(ellipsoid, matrix, dense, values, &axes, arena)
    if status != SOLVED:
        return status
    top = max_norm(n, values)
    ellipsoid.bounded = least_of(n, values) > 0.0
    if least_of(n, values) < 0.0 or top == 0.0 or not ((ellipsoid.bounded or is_weight) and is_finite(n, center)):
        return INVALID_INPUT
    ellipsoid.radius = 1.0 / sqrt(top) if is_weight else sqrt(top)
    if least_of(n, values) == top:
        return build_ball(ellipsoid, n, ellipsoid.radius, 2.0, center, arena)
    for i in range(n):
        reciprocals[i] = top / values[i] if values[i] > 0.0 else 0.0
        values[i] /= top
    ellipsoid.center = keep_center(arena, n, center)
    ellipsoid.shape = keep_table(arena, n, values)
    ellipsoid.curvature = keep_table(arena, n, reciprocals)
    if is_weight:
        ellipsoid.shape, ellipsoid.curvature = ellipsoid.curvature, ellipsoid.shape
    for i in range(n):
        values[i] = sqrt(reciprocals[i] if is_weight else values[i])
    return stretch_axes(ellipsoid, values, axes, arena)


cdef inline Status build_quotient(
    Set *region, int n, const real *matrix, bint dense, bint polar, Arena *arena
) noexcept nogil:
    cdef real values[MAX_DIM]
    cdef real *axes = NULL
    cdef real top
    cdef Status status
    clear_set(region, QUOTIENT_POLAR if polar else QUOTIENT, n)
    status = find_axes(region, matrix, dense, values, &axes, arena)
    if status != SOLVED:
        return status
    top = max_norm(n, values)
    if not (top > 0.0 and 2.0 * least_of(n, values) >= top * (1.0 - n * factor_error())):
        return INVALID_INPUT
    region.radius = top if polar else 1.0 / top
    scale(n, 1.0 / top, values, values)
    region.shape = keep_table(arena, n, values)
    if not region.dense:
        return outcome(arena)
    fill(n, 1.0, values)
    return stretch_axes(region, values, axes, arena)
