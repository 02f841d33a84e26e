"""Chooses the solver for a cost and a control set, and builds its tables."""

from ..common.problem cimport start_problem
from ..common.refusals cimport RUNNING_COST_NOT_DEFINITE, RUNNING_COST_NOT_QUADRATIC, SERVED, Refusal
from ..core.arena cimport exhausted, take
from ..core.arithmetic cimport real
from ..core.types cimport (
    BOX, ELLIPSOID, HOPF, INVALID_INPUT, NO_MEMORY, PATH, RUNNING_BREGMAN, RUNNING_DIAGONAL, SECULAR, SOLVED, SQUARE,
    UNSUPPORTED, Arena, Cost, Problem, Set, Status,
)
from ..core.vectors cimport apply
from ..geometry.build_costs cimport align_axes, weigh_axis
from ..geometry.kinds cimport is_quadratic
from .choice cimport choose_solver


cdef inline Status build_path_matrix(Problem *problem, Arena *arena) noexcept nogil:
    """A dense ellipsoid's shape, or a dense weight in units of the set's half-widths."""
    cdef const Set *controls = &problem.controls
    cdef int n = controls.dim, j
    cdef real *matrix = take(arena, n * n)
    if exhausted(arena):
        return NO_MEMORY
    for j in range(n):
        if controls.kind == ELLIPSOID:
            apply(n, controls.factor, True, controls.factor + j * n, matrix + j * n)
        else:
            weigh_axis(&problem.cost.unit, controls, j, matrix + j * n)
        if matrix[j * n + j] == 0.0:  # a coordinate with no room stands apart, at 0
            matrix[j * n + j] = 1.0
    problem.hopf.path_matrix = matrix
    return SOLVED


cdef inline Refusal refuse_running_cost(const Cost *running) noexcept nogil:
    if not (is_quadratic(&running.unit) and running.profile == SQUARE):
        return RUNNING_COST_NOT_QUADRATIC
    return SERVED if running.unit.bounded else RUNNING_COST_NOT_DEFINITE


cdef inline Status add_running_cost(Problem *problem, const Cost *running) noexcept nogil:
    cdef const Set *unit = &problem.cost.unit
    cdef const Set *controls = &problem.controls
    if running.unit.dim != controls.dim:
        return INVALID_INPUT
    if refuse_running_cost(running) != SERVED:
        return UNSUPPORTED
    problem.hopf.running, problem.hopf.solver = running[0], RUNNING_BREGMAN
    if is_quadratic(unit) and problem.cost.profile == SQUARE and (controls.kind == BOX or is_quadratic(controls)):
        if not (unit.dense or controls.dense or running.unit.dense):
            problem.hopf.solver = RUNNING_DIAGONAL
    return SOLVED


cdef inline Status build_hopf(
    Problem *problem, const Cost *cost, const Set *controls, const Cost *running, Arena *arena
) noexcept nogil:
    cdef int n = controls.dim
    if cost.unit.dim != n:
        return INVALID_INPUT
    if start_problem(problem, HOPF, cost, controls, arena) != SOLVED:
        return NO_MEMORY
    problem.hopf.unit_frame.center, problem.hopf.unit_frame.radius = controls.center, controls.radius
    if running != NULL:
        return add_running_cost(problem, running)
    problem.hopf.solver = choose_solver(&cost.unit, controls)
    if problem.hopf.solver == SECULAR:
        return align_axes(&problem.hopf.control_axes, &cost.unit, controls, arena)
    if problem.hopf.solver == PATH:
        return build_path_matrix(problem, arena)
    return SOLVED
