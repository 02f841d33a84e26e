"""Builds polytopes and polyhedra about a center: the origin if it is well inside, else a middle point."""

from ..core.arena cimport exhausted, give_back, keep_center, outcome, take
from ..core.arithmetic cimport INF, MAX_DIM, ROOT_EPS, fabs, larger, real
from ..core.tolerances cimport largest_polar, long_sum_error
from ..core.types cimport EMPTY, INVALID_INPUT, NO_MEMORY, POLYHEDRON, POLYTOPE, SOLVED, Arena, Set, Status
from ..core.vectors cimport add_scaled, copy, dot, fill, is_finite, least_of, max_norm, norm, scale
from .build_sets cimport clear_set, valid_dim
from .polyhedron cimport climb, polyhedron_support
from .sets cimport set_work


cdef inline real extent(const Set *polyhedron, real *work) noexcept nogil:
    """The largest coordinate in {rows·x ≤ bounds}, by 2n linear programs."""
    cdef real axis[MAX_DIM]
    cdef real point[MAX_DIM]
    cdef real most = 0.0
    cdef int k
    for k in range(2 * polyhedron.dim):
        fill(polyhedron.dim, 0.0, axis)
        axis[k >> 1] = 1.0 if k & 1 else -1.0
        most = larger(polyhedron_support(polyhedron, axis, point, work), most)
    return most


cdef inline void center_vertices(Set *polytope, const real *vertices, const real *center, real *work) noexcept nogil:
    """The center is inside if the polar about it is bounded."""
    cdef real *rows = <real *>polytope.rows
    cdef int n = polytope.dim, size = n * polytope.count, k
    copy(size, vertices, rows)
    for k in range(polytope.count):
        add_scaled(n, -1.0, center, rows + k * n)
    polytope.radius = max_norm(size, rows) if max_norm(size, rows) > 0.0 else 1.0
    scale(size, 1.0 / polytope.radius, rows, rows)
    polytope.solid = extent(polytope, work) < largest_polar()


cdef inline Status build_polytope(Set *polytope, int n, int count, const real *vertices, Arena *arena) noexcept nogil:
    cdef real center[MAX_DIM]
    cdef real *work
    cdef int k
    if not (valid_dim(n) and count >= 1 and is_finite(count * n, vertices)):
        return INVALID_INPUT
    clear_set(polytope, POLYTOPE, n)
    polytope.count, polytope.rows = count, take(arena, count * n)
    work = take(arena, set_work(polytope))
    if exhausted(arena):
        return NO_MEMORY
    fill(n, 0.0, center)
    center_vertices(polytope, vertices, center, work)
    if not polytope.solid:
        for k in range(count):
            add_scaled(n, 1.0 / count, vertices + k * n, center)
        center_vertices(polytope, vertices, center, work)
    give_back(arena, work)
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
    climb(&lifted, rows + count * (n + 1), False, x, work)
    copy(n, x, center)
    inradius[0] = x[n]
    give_back(arena, rows)
    return SOLVED


cdef inline Status build_polyhedron(
    Set *polyhedron, int n, int count, const real *a, const real *b, Arena *arena
) noexcept nogil:
    cdef real center[MAX_DIM]
    cdef real *rows
    cdef real *bounds
    cdef real *work
    cdef real length, inradius = 0.0, noise
    cdef int k, kept = 0
    if not (valid_dim(n) and count >= 1 and is_finite(count * n, a) and is_finite(count, b)):
        return INVALID_INPUT
    rows, bounds = take(arena, count * n), take(arena, count)
    if exhausted(arena):
        return NO_MEMORY
    for k in range(count):
        length = norm(n, a + k * n)
        if length > 0.0:
            scale(n, 1.0 / length, a + k * n, rows + kept * n)
            bounds[kept] = b[k] / length
            kept += 1
        elif b[k] < 0.0:
            return EMPTY
    clear_set(polyhedron, POLYHEDRON, n)
    polyhedron.count, polyhedron.rows, polyhedron.bounds = kept, rows, bounds
    if find_middle(polyhedron, center, &inradius, arena) != SOLVED:
        return NO_MEMORY
    noise = n * long_sum_error() * (norm(n, center) + fabs(least_of(kept, bounds)) if kept > 0 else 0.0)
    if inradius < -noise:
        return EMPTY
    polyhedron.solid = inradius > noise
    if least_of(kept, bounds) > ROOT_EPS * inradius and polyhedron.solid:
        fill(n, 0.0, center)
    for k in range(kept):
        bounds[k] = larger(bounds[k] - dot(n, rows + k * n, center), 0.0)
    work = take(arena, set_work(polyhedron))
    if exhausted(arena):
        return NO_MEMORY
    length = extent(polyhedron, work)
    give_back(arena, work)
    polyhedron.bounded = length < INF
    polyhedron.radius = length if polyhedron.bounded else max_norm(kept, bounds)
    if polyhedron.radius == 0.0:
        polyhedron.radius = 1.0
    scale(kept, 1.0 / polyhedron.radius, bounds, bounds)
    polyhedron.center = keep_center(arena, n, center)
    return outcome(arena)
