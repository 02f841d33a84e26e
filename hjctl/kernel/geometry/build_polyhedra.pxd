"""Builds polytopes and polyhedra about a center: the origin if it is well inside, else a middle point."""

from ..core.arena cimport exhausted, give_back, keep_center, keep_table, outcome, take
from ..core.arithmetic cimport INF, MAX_DIM, ROOT_EPS, fabs, larger, real, smaller, sqrt
from ..core.tolerances cimport largest_polar, long_sum_error
from ..core.types cimport EMPTY, INVALID_INPUT, NO_MEMORY, POLYHEDRON, POLYTOPE, SOLVED, Arena, Set, Status
from ..core.vectors cimport (
    add_scaled, apply_diagonal, copy, dot, fill, is_finite, least_of, max_norm, norm, scale, sum_norm,
)
from .build_sets cimport clear_set, valid_dim
from .extent cimport measure_extent
from .polyhedron cimport scaled_set, solve_on_polyhedron
from .sets cimport set_work


cdef inline real ill_scaled_ratio() noexcept nogil:
    """Where one axis is this many times as long as another, linear programs are given a scaled copy."""
    return 30.0


cdef inline real lopsided_center() noexcept nogil:
    """And from this on, Chebyshev's center would lie against a wall of the long axis."""
    return 1e3


cdef inline bint is_ill_scaled(int n, real *lengths, real ratio) noexcept nogil:
    """Makes the longest 1, and so any that is 0."""
    cdef real top = max_norm(n, lengths)
    cdef int i
    for i in range(n):
        lengths[i] = lengths[i] / top if lengths[i] > 0.0 else 1.0
    return least_of(n, lengths) * ratio < 1.0


cdef inline void keep_axes(Set *region, const real *lengths, Arena *arena) noexcept nogil:
    cdef real rates[MAX_DIM]
    cdef int i
    for i in range(region.dim):
        rates[i] = 1.0 / lengths[i]
    region.factor, region.inverse = keep_table(arena, region.dim, lengths), keep_table(arena, region.dim, rates)


cdef inline void center_vertices(Set *polytope, const real *vertices, const real *center, Arena *arena) noexcept nogil:
    """The center is inside if the polar about it is bounded."""
    cdef Set scaled
    cdef real widths[MAX_DIM]
    cdef real *rows = <real *>polytope.rows
    cdef real *scaled_rows = <real *>polytope.scaled_rows
    cdef int n = polytope.dim, size = n * polytope.count, k
    copy(size, vertices, rows)
    for k in range(polytope.count):
        add_scaled(n, -1.0, center, rows + k * n)
    polytope.radius = max_norm(size, rows) if max_norm(size, rows) > 0.0 else 1.0
    scale(size, 1.0 / polytope.radius, rows, rows)
    for k in range(polytope.count):
        apply_diagonal(n, polytope.inverse, rows + k * n, scaled_rows + k * n)
    scaled_set(polytope, &scaled)
    polytope.solid = measure_extent(&scaled, NULL, widths, arena) < largest_polar()


cdef inline void measure_vertices(int n, int count, const real *vertices, real *lengths) noexcept nogil:
    """The width along each axis, or 0 where round-off explains it."""
    cdef real low, high
    cdef int i, k
    for i in range(n):
        low = high = vertices[i]
        for k in range(count):
            low, high = smaller(vertices[k * n + i], low), larger(vertices[k * n + i], high)
        lengths[i] = 0.5 * high - 0.5 * low if high - low > long_sum_error() * fabs(high) else 0.0


cdef inline Status build_polytope(Set *polytope, int n, int count, const real *vertices, Arena *arena) noexcept nogil:
    cdef real center[MAX_DIM]
    cdef int k
    if not (valid_dim(n) and count >= 1 and is_finite(count * n, vertices)):
        return INVALID_INPUT
    clear_set(polytope, POLYTOPE, n)
    polytope.count, polytope.rows = count, take(arena, count * n)
    polytope.scaled_rows = polytope.rows
    measure_vertices(n, count, vertices, center)
    if is_ill_scaled(n, center, ill_scaled_ratio()):
        keep_axes(polytope, center, arena)
        polytope.scaled_rows = take(arena, count * n)
    if exhausted(arena):
        return NO_MEMORY
    fill(n, 0.0, center)
    center_vertices(polytope, vertices, center, arena)
    if not polytope.solid:
        for k in range(count):
            add_scaled(n, 1.0 / count, vertices + k * n, center)
        center_vertices(polytope, vertices, center, arena)
    polytope.center = keep_center(arena, n, center)
    return outcome(arena)


cdef inline Status find_middle(const Set *polyhedron, real *center, real *inradius, Arena *arena) noexcept nogil:
    """Chebyshev's center, by the linear program max r over rows·x + r ≤ bounds, r ≤ cap."""
    cdef Set lifted
    cdef real x[MAX_DIM + 1]
    cdef int n = polyhedron.dim, count = polyhedron.count, k
    cdef real *rows = take(arena, (count + 1) * (n + 1))
    cdef real *bounds = take(arena, count + 1)
    cdef real *work = take(arena, set_work(polyhedron))
    if exhausted(arena):
        return NO_MEMORY
    for k in range(count + 1):
        copy(n if k < count else 0, polyhedron.rows + k * n, rows + k * (n + 1))
        rows[k * (n + 1) + n] = 1.0
    copy(count, polyhedron.bounds, bounds)
    bounds[count] = max_norm(count, bounds) if max_norm(count, bounds) > 0.0 else 1.0
    clear_set(&lifted, POLYHEDRON, n + 1)
    lifted.count, lifted.rows, lifted.bounds = count + 1, rows, bounds
    fill(n, 0.0, x)
    x[n] = least_of(count + 1, bounds)
    solve_on_polyhedron(&lifted, rows + count * (n + 1), False, x, work)
    copy(n, x, center)
    inradius[0] = x[n]
    give_back(arena, rows)
    return SOLVED


cdef inline real middle_intercept(int n, int count, const real *a, const real *b, int axis) noexcept nogil:
    """About the median of where the rows cross this axis, or 0. Neither a far row nor a stray entry moves it."""
    cdef real low = INF, high = 0.0, trial, crossing
    cdef int k, balance, _iteration
    for k in range(count):
        crossing = fabs(b[k] / a[k * n + axis])
        if 0.0 < crossing < INF:
            low, high = smaller(crossing, low), larger(crossing, high)
    for _iteration in range(16):
        if not high > 2.0 * low:
            break
        trial, balance = sqrt(low) * sqrt(high), 0
        for k in range(count):
            crossing = fabs(b[k] / a[k * n + axis])
            balance += 0 if not 0.0 < crossing < INF else 1 if crossing <= trial else -1
        low, high = trial if balance < 0 else low, high if balance < 0 else trial
    return high


cdef inline bint fill_rows(
    Set *polyhedron, int count, const real *a, const real *b, const real *lengths
) noexcept nogil:
    """With unit normals, for x = lengths·x′. False if a row of zeros cannot hold."""
    cdef real *rows = <real *>polyhedron.rows
    cdef real *bounds = <real *>polyhedron.bounds
    cdef real length
    cdef int n = polyhedron.dim, kept = 0, k
    for k in range(count):
        apply_diagonal(n, lengths, a + k * n, rows + kept * n)
        length = norm(n, rows + kept * n)
        if length > 0.0:
            scale(n, 1.0 / length, rows + kept * n, rows + kept * n)
            bounds[kept] = b[k] / length
            kept += 1
        elif b[k] < 0.0:
            return False
    polyhedron.count = kept
    return True


cdef inline void move_origin(Set *polyhedron, const real *center) noexcept nogil:
    cdef real *bounds = <real *>polyhedron.bounds
    cdef int n = polyhedron.dim, k
    for k in range(polyhedron.count):
        bounds[k] = larger(bounds[k] - dot(n, polyhedron.rows + k * n, center), 0.0)


cdef inline Status find_center_on(
    Set *polyhedron, int count, const real *a, const real *b, const real *lengths, real *center, Arena *arena
) noexcept nogil:
    """Fills the rows on these axes, about the center; which it gives on the user's own."""
    cdef int n = polyhedron.dim
    cdef real inradius = 0.0, least, roundoff
    if not fill_rows(polyhedron, count, a, b, lengths):
        return EMPTY
    least = least_of(polyhedron.count, polyhedron.bounds)
    if ROOT_EPS * max_norm(polyhedron.count, polyhedron.bounds) < least < INF:  # no ball could be so much larger
        polyhedron.solid = True
        fill(n, 0.0, center)
        return SOLVED
    if find_middle(polyhedron, center, &inradius, arena) != SOLVED:
        return NO_MEMORY
    roundoff = n * long_sum_error() * (norm(n, center) + fabs(least) if polyhedron.count > 0 else 0.0)
    if inradius < -roundoff:
        return EMPTY
    polyhedron.solid = inradius > roundoff
    if least > ROOT_EPS * inradius and polyhedron.solid:
        fill(n, 0.0, center)
    move_origin(polyhedron, center)
    apply_diagonal(n, lengths, center, center)
    return SOLVED


cdef inline Status build_polyhedron(
    Set *polyhedron, int n, int count, const real *a, const real *b, Arena *arena
) noexcept nogil:
    """Its axes are first sized by the intercepts; and then by the widths, where the set lies far from the origin."""
    cdef Set scaled
    cdef real center[MAX_DIM]
    cdef real intercepts[MAX_DIM]
    cdef real lengths[MAX_DIM]
    cdef real widths[MAX_DIM]
    cdef const real *axes = NULL
    cdef real reach
    cdef int i
    cdef Status status
    if not (valid_dim(n) and count >= 1 and is_finite(count * n, a) and is_finite(count, b)):
        return INVALID_INPUT
    clear_set(polyhedron, POLYHEDRON, n)
    polyhedron.rows, polyhedron.bounds = take(arena, count * n), take(arena, count)
    if exhausted(arena):
        return NO_MEMORY
    for i in range(n):
        lengths[i] = intercepts[i] = middle_intercept(n, count, a, b, i)
    if is_ill_scaled(n, lengths, lopsided_center()):
        axes = lengths
    status = find_center_on(polyhedron, count, a, b, axes, center, arena)
    reach = measure_extent(polyhedron, axes, widths, arena) if status == SOLVED else 0.0
    if status != SOLVED or exhausted(arena):
        return NO_MEMORY if status == SOLVED else status
    for i in range(n):
        if long_sum_error() * fabs(center[i]) < widths[i] < INF and not 0.0 < intercepts[i] < widths[i]:
            intercepts[i] = widths[i]
    if axes != NULL and sum_norm(n, center) > 0.0:
        copy(n, intercepts, lengths)
        axes = &lengths[0] if is_ill_scaled(n, lengths, lopsided_center()) else NULL
        status = find_center_on(polyhedron, count, a, b, axes, center, arena)
        if status != SOLVED:
            return status
        reach = measure_extent(polyhedron, axes, widths, arena)
    fill_rows(polyhedron, count, a, b, NULL)
    move_origin(polyhedron, center)
    polyhedron.bounded = reach < INF
    polyhedron.radius = reach if polyhedron.bounded else max_norm(polyhedron.count, polyhedron.bounds)
    if polyhedron.radius == 0.0:
        polyhedron.radius = 1.0
    scale(polyhedron.count, 1.0 / polyhedron.radius, polyhedron.bounds, <real *>polyhedron.bounds)
    polyhedron.scaled_rows, polyhedron.scaled_bounds = polyhedron.rows, polyhedron.bounds
    if is_ill_scaled(n, intercepts, ill_scaled_ratio()):
        keep_axes(polyhedron, intercepts, arena)
        scaled.dim, scaled.rows, scaled.bounds = n, take(arena, count * n), take(arena, count)
        if not exhausted(arena):
            fill_rows(&scaled, polyhedron.count, polyhedron.rows, polyhedron.bounds, intercepts)
        polyhedron.scaled_rows, polyhedron.scaled_bounds = scaled.rows, scaled.bounds
    polyhedron.center = keep_center(arena, n, center)
    return outcome(arena)
