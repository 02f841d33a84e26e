"""The same set or cost, where each coordinate reads `units` times as much."""

from ..core.arena cimport exhausted, keep_center, outcome, take
from ..core.arithmetic cimport MAX_DIM, larger, real
from ..core.types cimport BOX, NO_MEMORY, POLYTOPE, SOLVED, Arena, Cost, Set, Status
from ..core.vectors cimport add_scaled, apply_diagonal, weigh
from ..linalg.eigen cimport entry
from .build_costs cimport measure_axes
from .build_polyhedra cimport fill_rows, keep_axes
from .build_sets cimport build_box, build_ellipsoid
from .kinds cimport is_quadratic


cdef inline bint can_rescale(const Set *region) noexcept nogil:
    return region.kind == BOX or is_quadratic(region) or region.count > 0


cdef inline Status rescale_round(
    const Set *region, const real *units, bint is_weight, Set *scaled, Arena *arena
) noexcept nogil:
    """Through its weight or its shape, which stays behind in the arena."""
    cdef int n = region.dim, i, j, k
    cdef real *matrix = take(arena, n * n if region.dense else n)
    cdef real a[MAX_DIM]
    if exhausted(arena):
        return NO_MEMORY
    for k in range(n):
        for i in range(n):
            if is_weight:
                a[i] = entry(n, region.inverse, region.dense, k, i) / units[i] / region.radius
            else:
                a[i] = entry(n, region.factor, region.dense, i, k) * units[i] * region.radius
        if not region.dense:
            matrix[k] = a[k] * a[k]
        for j in range(n if region.dense else 0):
            add_scaled(n, a[j], a, matrix + j * n)
    return build_ellipsoid(scaled, n, matrix, region.dense, is_weight, NULL, arena)


cdef inline Status rescale_rows(const Set *region, const real *units, Set *scaled, Arena *arena) noexcept nogil:
    """A polytope or polyhedron keeps its center, and needs no linear program."""
    cdef real lengths[MAX_DIM]
    cdef real *rows = take(arena, region.count * region.dim)
    cdef real *bounds = NULL if region.kind == POLYTOPE else take(arena, region.count)
    cdef real top = 0.0
    cdef int n = region.dim, i, k
    if exhausted(arena):
        return NO_MEMORY
    for i in range(n):
        top = larger(weigh(units[i], region.factor, i), top)
    scaled[0] = region[0]
    scaled.radius, scaled.rows, scaled.bounds = top * region.radius, rows, bounds
    scaled.factor = scaled.inverse = NULL
    for i in range(n):
        lengths[i] = units[i] / top if region.kind == POLYTOPE else top / units[i]
    if region.kind == POLYTOPE:
        for k in range(region.count):
            apply_diagonal(n, lengths, region.rows + k * n, rows + k * n)
    else:
        fill_rows(scaled, region.count, region.rows, region.bounds, lengths)
    for i in range(n):
        lengths[i] = weigh(units[i], region.factor, i) / top
    keep_axes(scaled, lengths, arena)
    return outcome(arena)


cdef inline Status rescale_set(
    const Set *region, const real *units, bint is_cost, Set *scaled, Arena *arena
) noexcept nogil:
    cdef real lower[MAX_DIM]
    cdef real upper[MAX_DIM]
    cdef int n = region.dim, i
    cdef Status status
    if region.kind == BOX:
        for i in range(n):
            upper[i] = units[i] * (weigh(region.radius, region.factor, i) if is_cost else region.upper[i])
            lower[i] = -upper[i] if is_cost else units[i] * region.lower[i]
        return build_box(scaled, n, lower, upper, arena)
    if region.count > 0:
        status = rescale_rows(region, units, scaled, arena)
    else:
        status = rescale_round(region, units, is_cost, scaled, arena)
    if status == SOLVED and region.center != NULL:
        apply_diagonal(n, units, region.center, upper)
        scaled.center = keep_center(arena, n, upper)
    return outcome(arena) if status == SOLVED else status


cdef inline Status rescale_cost(const Cost *cost, const real *units, Cost *scaled, Arena *arena) noexcept nogil:
    cdef Status status
    scaled[0] = cost[0]
    status = rescale_set(&cost.unit, units, True, &scaled.unit, arena)
    return measure_axes(scaled, arena) if status == SOLVED else status
