"""Questions about the kind of a set."""

from ..core.types cimport BALL, BOX, ELLIPSOID, L1_BALL, POLYHEDRON, POLYTOPE, P_BALL, QUOTIENT, QUOTIENT_POLAR, Set


cdef enum:
    MAX_CORNER_DIM = 12  # a box's 2ⁿ corners are searched up to this dimension


cdef inline bint is_quadratic(const Set *unit) noexcept nogil:
    return unit.kind == BALL or unit.kind == ELLIPSOID


cdef inline bint is_point(const Set *region) noexcept nogil:
    cdef int i
    if region.kind != BOX or region.factor == NULL:
        return False
    for i in range(region.dim):
        if region.factor[i] != 0.0:
            return False
    return True


cdef inline bint is_elementary(const Set *unit) noexcept nogil:
    """Whether its gauge and support function have closed forms on lanes."""
    return unit.kind == BOX or unit.kind == L1_BALL or is_quadratic(unit)


cdef inline bint is_quotient(const Set *unit) noexcept nogil:
    return unit.kind == QUOTIENT or unit.kind == QUOTIENT_POLAR


cdef inline bint grows_with_each(const Set *unit) noexcept nogil:
    """Whether the gauge depends on each |yᵢ| alone, and rises with it."""
    return (is_elementary(unit) or unit.kind == P_BALL) and not unit.dense


cdef inline bint has_corners(const Set *region) noexcept nogil:
    return region.kind == BOX or region.kind == L1_BALL or region.kind == POLYTOPE or region.kind == POLYHEDRON
