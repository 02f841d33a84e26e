"""The table of which solver serves which pair."""

from .types cimport (
    BALL, BOX, BREGMAN_THEN_WOLFE, CLIP, ELLIPSOID, L1_BALL, MAX_ELLIPSOID, PATH, POLYHEDRON, POLYTOPE, PROJECTION,
    P_BALL, RADIAL, SECULAR, SUM_ELLIPSOID, WATER_FILLING, WOLFE, Set, Solver,
)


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


cdef inline bint grows_with_each(const Set *unit) noexcept nogil:
    """Whether the gauge depends on each |yᵢ| alone, and rises with it."""
    return unit.kind <= P_BALL and not unit.dense


cdef inline bint has_corners(const Set *region) noexcept nogil:
    return region.kind == BOX or region.kind == L1_BALL or region.kind == POLYTOPE or region.kind == POLYHEDRON


cdef inline Solver choose_solver(const Set *unit, const Set *controls) noexcept nogil:
    cdef bint quadratic = is_quadratic(unit), round_set = is_quadratic(controls)
    cdef bint cornered = unit.kind == L1_BALL or (unit.kind == BOX and unit.factor == NULL)
    if is_point(controls) or (controls.kind == BOX and grows_with_each(unit)):
        return CLIP if unit.kind <= ELLIPSOID else PROJECTION
    if round_set and quadratic:
        return RADIAL if unit.kind == BALL and controls.kind == BALL else SECULAR
    if round_set and cornered:
        return PATH if controls.dense else MAX_ELLIPSOID if unit.kind == BOX else SUM_ELLIPSOID
    if controls.kind == L1_BALL and (cornered or (quadratic and unit.solid and not unit.dense)):
        return WATER_FILLING
    if (controls.kind == BOX or controls.kind == L1_BALL) and quadratic and unit.solid:
        return PATH
    if unit.kind == BALL or (controls.kind == L1_BALL and unit.kind == P_BALL):
        return PROJECTION
    return WOLFE if has_corners(controls) and (quadratic or has_corners(unit)) else BREGMAN_THEN_WOLFE
