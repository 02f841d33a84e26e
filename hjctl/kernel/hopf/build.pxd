"""Chooses the solver for a cost and a control set, and builds its tables."""

from ..common.problem cimport start_problem
from ..common.refusals cimport SERVED, refuse_running_cost
from ..core.arena cimport outcome, take
from ..core.arithmetic cimport real
from ..core.types cimport (
    BOX, HOPF, INVALID_INPUT, NO_MEMORY, PATH, RUNNING_BREGMAN, RUNNING_DIAGONAL, SECULAR, SOLVED, SQUARE, UNSUPPORTED,
    Arena, Cost, Problem, Set, Status,
)
from ..geometry.build_costs cimport align_axes, measure_axes
from ..geometry.kinds cimport is_quadratic
from .build_scaling cimport build_hopf_scaling
from .choice cimport choose_solver
from .scaling cimport fill_path_matrix


cdef inline Status add_running_cost(Problem *problem, const Cost *running, Arena *arena) noexcept nogil:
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
    return measure_axes(&problem.hopf.running, arena)


cdef inline Status build_hopf(
    Problem *problem, const Cost *cost, const Set *controls, const Cost *running, Arena *arena
) noexcept nogil:
    cdef real *matrix
    cdef int n = controls.dim
    cdef Status status
    if cost.unit.dim != n:
        return INVALID_INPUT
    if start_problem(problem, HOPF, cost, controls, arena) != SOLVED:
        return NO_MEMORY
    problem.hopf.solver = choose_solver(&cost.unit, controls)
    status = measure_axes(&problem.cost, arena)
    if status == SOLVED and running != NULL:
        status = add_running_cost(problem, running, arena)
    if status == SOLVED:
        status = build_hopf_scaling(problem, arena)
    if status != SOLVED:
        return status
    if problem.hopf.solver == SECULAR:
        return align_axes(&problem.hopf.control_axes, &cost.unit, controls, arena)
    if problem.hopf.solver == PATH and not problem.hopf.far_bounds:
        matrix = take(arena, n * n)
        if matrix != NULL:
            fill_path_matrix(problem, matrix)
    return outcome(arena)
