"""The gauge and the support function of the unit sets that have closed forms on lanes."""

from .arithmetic cimport MAX_DIM, at_most, copysign, fabs, keep, lanes, less, splat
from .types cimport BALL, BOX, ELLIPSOID, L1_BALL, Set
from .vectors cimport apply, apply_diagonal, apply_transposed, copy, max_norm, norm, sum_norm


cdef inline lanes elementary_gauge(const Set *unit, int n, const lanes *x) noexcept nogil:
    cdef lanes a[MAX_DIM]
    if unit.kind == BALL:
        return norm(n, x)
    if unit.kind == L1_BALL:
        return sum_norm(n, x)
    if unit.kind == BOX:
        if unit.inverse == NULL:
            return max_norm(n, x)
        apply_diagonal(n, unit.inverse, x, a)
        return max_norm(n, a)
    if unit.kind == ELLIPSOID:
        apply(n, unit.inverse, unit.dense, x, a)
        return norm(n, a)
    return splat(0.0)


cdef inline lanes elementary_support(const Set *unit, int n, const lanes *p) noexcept nogil:
    cdef lanes a[MAX_DIM]
    if unit.kind == BALL:
        return norm(n, p)
    if unit.kind == L1_BALL:
        return max_norm(n, p)
    if unit.kind == BOX:
        if unit.factor == NULL:
            return sum_norm(n, p)
        apply_diagonal(n, unit.factor, p, a)
        return sum_norm(n, a)
    if unit.kind == ELLIPSOID:
        apply_transposed(n, unit.factor, unit.dense, p, a)
        return norm(n, a)
    return splat(0.0)


cdef inline void signs(int n, const lanes *x, lanes *out) noexcept nogil:
    cdef int i
    for i in range(n):
        out[i] = keep(less(0.0, fabs(x[i])), copysign(1.0, x[i]))


cdef inline void elementary_normal(const Set *unit, int n, const lanes *x, lanes *normal) noexcept nogil:
    """A multiple of a subgradient of the gauge at x."""
    cdef lanes a[MAX_DIM]
    cdef lanes most
    cdef int i
    if unit.kind == BALL:
        copy(n, x, normal)
    elif unit.kind == L1_BALL:
        signs(n, x, normal)
    elif unit.kind == BOX:
        apply_diagonal(n, unit.inverse, x, a)
        most = max_norm(n, a)
        for i in range(n):
            a[i] = keep(at_most(most, fabs(a[i])), a[i])
        apply_diagonal(n, unit.inverse, a, normal)
    elif unit.kind == ELLIPSOID:
        apply(n, unit.inverse, unit.dense, x, a)
        apply_transposed(n, unit.inverse, unit.dense, a, normal)
