"""The table of which solver serves which pair."""

from ..core.types cimport (
    BALL, BOX, BREGMAN_THEN_WOLFE, CLIP, L1_BALL, MAX_ELLIPSOID, PATH, PROJECTION, P_BALL, RADIAL, SECULAR,
    SUM_ELLIPSOID, WATER_FILLING, WOLFE, Set, Solver,
)
from ..geometry.kinds cimport grows_with_each, has_corners, is_elementary, is_point, is_quadratic


cdef inline Solver choose_solver(const Set *unit, const Set *controls) noexcept nogil:
    cdef bint quadratic = is_quadratic(unit), round_set = is_quadratic(controls)
    cdef bint cornered = unit.kind == L1_BALL or (unit.kind == BOX and unit.factor == NULL)
    if is_point(controls) or (controls.kind == BOX and grows_with_each(unit)):
        return CLIP if is_elementary(unit) else PROJECTION
    if round_set and quadratic:
        return RADIAL if unit.kind == BALL and controls.kind == BALL else SECULAR
    if round_set and cornered:
        return PATH if controls.dense else MAX_ELLIPSOID if unit.kind == BOX else SUM_ELLIPSOID
    if controls.kind == L1_BALL and (cornered or (quadratic and unit.bounded and not unit.dense)):
        return WATER_FILLING
    if (controls.kind == BOX or controls.kind == L1_BALL) and quadratic and unit.bounded:
        return PATH
    if unit.kind == BALL or (controls.kind == L1_BALL and unit.kind == P_BALL):
        return PROJECTION
    return WOLFE if has_corners(controls) and (quadratic or has_corners(unit)) else BREGMAN_THEN_WOLFE


cdef inline bint is_direct(Solver solver) noexcept nogil:
    """Whether `steer_directly` runs it."""
    if solver == CLIP or solver == RADIAL or solver == SECULAR or solver == WATER_FILLING:
        return True
    return solver == MAX_ELLIPSOID or solver == SUM_ELLIPSOID or solver == PATH
