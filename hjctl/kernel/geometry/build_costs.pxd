"""Completes costs, and finds the axes that a quadratic one shares with an ellipsoid."""

from ..core.arena cimport exhausted, give_back, take
from ..core.arithmetic cimport INF, MAX_DIM, larger, power, real
from ..core.types cimport INVALID_INPUT, NO_MEMORY, POWER, SOLVED, SQUARE, Arena, Axes, Cost, Set, Status
from ..core.vectors cimport apply, apply_transposed, copy, max_norm, safe_norm, scale
from ..linalg.eigen cimport diagonalise, entry


cdef inline Status finish_cost(Cost *cost, Status status, real exponent, real offset) noexcept nogil:
    """Completes a cost whose unit set was built with this status."""
    cost.profile, cost.power, cost.offset = SQUARE if exponent == 2.0 else POWER, exponent, offset
    cost.axes = NULL
    cost.level = power(-exponent * offset, 1.0 / exponent) if offset <= 0.0 else -1.0
    return status if 1.0 < exponent < INF and -INF < offset < INF else INVALID_INPUT


cdef inline Status measure_axes(Cost *cost, Arena *arena) noexcept nogil:
    cdef const Set *unit = &cost.unit
    cdef real column[MAX_DIM]
    cdef real *axes
    cdef int n = unit.dim, i, j
    cost.axes = unit.inverse
    if not unit.dense:
        return SOLVED
    axes = take(arena, n)
    if exhausted(arena):
        return NO_MEMORY
    for j in range(n):
        for i in range(n):
            column[i] = unit.inverse[i * n + j]
        axes[j] = safe_norm(n, column)
    cost.axes = axes
    return SOLVED


cdef inline void weigh_axis(const Set *unit, const Set *region, int j, real *column) noexcept nogil:
    """Column j of FᵀWF, for the set's factor F and the cost's weight W."""
    cdef real a[MAX_DIM]
    cdef int n = unit.dim, i
    for i in range(n):
        column[i] = entry(n, region.factor, region.dense, i, j)
    apply(n, unit.inverse, unit.dense, column, a)
    apply_transposed(n, unit.inverse, unit.dense, a, column)
    copy(n, column, a)
    apply_transposed(n, region.factor, region.dense, a, column)


cdef inline Status align_axes(Axes *axes, const Set *unit, const Set *ellipsoid, Arena *arena) noexcept nogil:
    """The ellipsoid on axes that diagonalise the cost's weight too, with those weights."""
    cdef real column[MAX_DIM]
    cdef int n = unit.dim, i, j
    cdef bint dense = unit.dense or ellipsoid.dense
    cdef real *weights = take(arena, n)
    cdef real *factor = take(arena, n * n) if dense else NULL
    cdef real *inverse = take(arena, n * n) if dense else NULL
    cdef real *vectors = take(arena, n * n) if dense else NULL
    if exhausted(arena):
        return NO_MEMORY
    axes.dense, axes.weights, axes.factor, axes.inverse = dense, weights, ellipsoid.factor, ellipsoid.inverse
    for j in range(n):
        weigh_axis(unit, ellipsoid, j, factor + j * n if dense else column)
        if not dense:
            weights[j] = column[j]
    if dense:
        diagonalise(n, factor, weights, vectors)
        for j in range(n):
            weights[j] = larger(weights[j], 0.0)
            apply(n, ellipsoid.factor, ellipsoid.dense, vectors + j * n, column)
            for i in range(n):
                factor[i * n + j] = column[i]
            apply_transposed(n, ellipsoid.inverse, ellipsoid.dense, vectors + j * n, inverse + j * n)
        axes.factor, axes.inverse = factor, inverse
        give_back(arena, vectors)
    scale(n, 1.0 / max_norm(n, weights), weights, weights)
    return SOLVED


cdef inline void clear_axes(Axes *axes) noexcept nogil:
    axes.dense = False
    axes.factor = axes.inverse = axes.weights = NULL
