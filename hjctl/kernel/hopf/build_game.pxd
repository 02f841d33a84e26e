"""Finds the class of a game for which an exact method is known."""

from ..common.refusals cimport GAME_WITHOUT_METHOD, SERVED, Refusal
from ..core.arithmetic cimport fabs, real, sqrt
from ..core.tolerances cimport long_sum_error
from ..core.types cimport (
    BALL, BOX, GAME_RADIAL, GAME_SCALED, GAME_SEPARABLE, GAME_TRUST_REGION, GAME_VERTICES, L1_BALL, NO_GAME, NO_MEMORY,
    NO_SET, POLYTOPE, SOLVED, UNSUPPORTED, Arena, Game, Problem, Set, Status,
)
from ..core.vectors cimport squared_distance
from ..geometry.build_costs cimport align_axes
from ..geometry.kinds cimport MAX_CORNER_DIM, grows_with_each, is_point, is_quadratic, is_quotient
from ..linalg.eigen cimport entry


cdef inline real form_entry(const Set *unit, int i, int j) noexcept nogil:
    """An entry of the matrix that gives the unit set its shape, whatever axes were chosen for it."""
    cdef real total = 0.0, term
    cdef int n = unit.dim, k
    for k in range(n if unit.dense else i + 1):
        term = entry(n, unit.factor, unit.dense, i, k) * entry(n, unit.factor, unit.dense, j, k)
        total += term * unit.shape[k] if is_quotient(unit) else term
    return total


cdef inline bint same_unit_set(const Set *a, const Set *b) noexcept nogil:
    cdef int n = a.dim, i, j
    cdef real tol = n * long_sum_error()
    if a.kind != b.kind or a.p != b.p or a.count != b.count:
        return False
    if a.count > 0:
        if a.bounds != NULL and squared_distance(a.count, a.bounds, b.bounds) > tol * tol * a.count:
            return False
        return squared_distance(a.count * n, a.rows, b.rows) <= tol * tol * a.count
    for i in range(n):
        for j in range(i + 1):
            if fabs(form_entry(a, i, j) - form_entry(b, i, j)) > tol * sqrt(form_entry(a, i, i) * form_entry(a, j, j)):
                return False
    return True


cdef inline Game classify(const Problem *problem, const Set *disturbance) noexcept nogil:
    cdef const Set *unit = &problem.cost.unit
    cdef const Set *controls = &problem.controls
    cdef bint point = is_point(controls)
    if problem.hopf.running.unit.kind == NO_SET:
        if controls.bounded and disturbance.radius <= controls.radius and same_unit_set(controls, disturbance):
            return GAME_SCALED
        if controls.kind == BOX and disturbance.kind == BOX and grows_with_each(unit):
            return GAME_SEPARABLE
        if (point or controls.kind == BALL) and disturbance.kind == BALL and unit.kind == BALL:
            return GAME_RADIAL
        if point and is_quadratic(disturbance) and is_quadratic(unit):
            return GAME_TRUST_REGION
    if disturbance.kind == POLYTOPE or disturbance.kind == L1_BALL:
        return GAME_VERTICES
    if disturbance.kind == BOX and disturbance.dim <= MAX_CORNER_DIM:
        return GAME_VERTICES
    return NO_GAME


cdef inline Refusal refuse_disturbance(const Problem *problem, const Set *disturbance) noexcept nogil:
    return SERVED if disturbance.bounded and classify(problem, disturbance) != NO_GAME else GAME_WITHOUT_METHOD


cdef inline Status build_game(Problem *problem, const Set *disturbance, Arena *arena) noexcept nogil:
    """If it fails, the problem is as it was."""
    cdef Game game
    if refuse_disturbance(problem, disturbance) != SERVED:
        return UNSUPPORTED
    game = classify(problem, disturbance)
    if game == GAME_TRUST_REGION:
        if align_axes(&problem.hopf.disturbance_axes, &problem.cost.unit, disturbance, arena) != SOLVED:
            return NO_MEMORY
    problem.hopf.game, problem.hopf.disturbance = game, disturbance[0]
    return SOLVED
