"""The gauge and the support function of the unit sets that have closed forms on lanes."""

from ..core.arithmetic cimport MAX_DIM, at_most, copysign, fabs, keep, lanes, larger, less, real, splat, sqrt
from ..core.types cimport BOX, ELLIPSOID, L1_BALL, Set, SetKind
from ..core.vectors cimport apply_diagonal, copy, multiply, norm, weigh


cdef inline SetKind polar_kind(SetKind kind) noexcept nogil:
    return L1_BALL if kind == BOX else BOX if kind == L1_BALL else kind


cdef inline lanes add_to_norm(SetKind kind, lanes total, lanes a) noexcept nogil:
    """Takes one more coordinate into the norm whose unit ball is of this kind."""
    if kind == BOX:
        return larger(fabs(a), total)
    if kind == L1_BALL:
        return total + fabs(a)
    return total + a * a


cdef inline lanes close_norm(SetKind kind, lanes total) noexcept nogil:
    return total if kind == BOX or kind == L1_BALL else sqrt(total)


cdef inline lanes weighted_norm(SetKind kind, int n, const real *weights, const lanes *x) noexcept nogil:
    cdef lanes total = splat(0.0)
    cdef int i
    for i in range(n):
        total = add_to_norm(kind, total, weigh(x[i], weights, i))
    return close_norm(kind, total)


cdef inline lanes elementary_gauge(const Set *unit, int n, const lanes *x) noexcept nogil:
    cdef lanes a[MAX_DIM]
    if unit.dense:
        multiply(n, n, unit.inverse, n, 1, x, a)
        return norm(n, a)
    return weighted_norm(unit.kind, n, unit.inverse, x)


cdef inline lanes elementary_support(const Set *unit, int n, const lanes *p) noexcept nogil:
    cdef lanes a[MAX_DIM]
    if unit.dense:
        multiply(n, n, unit.factor, 1, n, p, a)
        return norm(n, a)
    return weighted_norm(polar_kind(unit.kind), n, unit.factor, p)


cdef inline void signs(int n, const lanes *x, lanes *out) noexcept nogil:
    cdef int i
    for i in range(n):
        out[i] = keep(less(0.0, fabs(x[i])), copysign(1.0, x[i]))


cdef inline void turn_to_normal(const Set *unit, int n, lanes *x) noexcept nogil:
    """Replaces x by a multiple of a subgradient of the gauge there."""
    cdef lanes a[MAX_DIM]
    cdef lanes most
    cdef int i
    if unit.kind == L1_BALL:
        signs(n, x, x)
    elif unit.kind == BOX:
        most = weighted_norm(BOX, n, unit.inverse, x)
        if unit.inverse != NULL:
            apply_diagonal(n, unit.inverse, x, x)
        for i in range(n):
            x[i] = keep(at_most(most, fabs(x[i])), x[i])
        if unit.inverse != NULL:
            apply_diagonal(n, unit.inverse, x, x)
    elif unit.dense:
        multiply(n, n, unit.inverse, n, 1, x, a)
        multiply(n, n, unit.inverse, 1, n, a, x)
    elif unit.kind == ELLIPSOID:
        apply_diagonal(n, unit.curvature, x, x)


cdef inline void elementary_normal(const Set *unit, int n, const lanes *x, lanes *normal) noexcept nogil:
    copy(n, x, normal)
    turn_to_normal(unit, n, normal)
