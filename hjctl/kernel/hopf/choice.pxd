"""The table of which solver serves which pair."""

from ..core.types cimport (
    BALL, BOX, BREGMAN_THEN_WOLFE, CLIP, L1_BALL, MAX_ELLIPSOID, P_BALL, PATH, POLYHEDRON, PROJECTION, RADIAL,
    RUNNING_BREGMAN, SECULAR, SUM_ELLIPSOID, WATER_FILLING, WOLFE, Problem, Set, Solver,
)
from ..geometry.kinds cimport grows_with_each, has_corners, is_elementary, is_point, is_quadratic, is_quotient


cdef enum:
    MAX_DENSE_DIM = 24  # beyond this, factorisations cost more than split Bregman's steps in closed form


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


cdef inline bint tries_interior_point(const Problem *problem) noexcept nogil:
    """Whether the interior-point method gets the first try. Wolfe's is the faster if it needs no linear programs."""
    cdef const Set *unit = &problem.cost.unit
    cdef const Set *controls = &problem.controls
    if is_quotient(unit) or is_quotient(controls):
        return False
    if not (controls.solid and (controls.bounded or controls.kind == BOX)):
        return False
    if problem.hopf.solver == WOLFE:
        return unit.count > 0 or controls.kind == POLYHEDRON
    if problem.hopf.solver == BREGMAN_THEN_WOLFE or problem.hopf.solver == RUNNING_BREGMAN:
        return problem.n <= MAX_DENSE_DIM or not (is_elementary(unit) and is_elementary(controls))
    return False
