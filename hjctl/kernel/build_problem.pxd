"""Chooses the solver for a cost and a control set, and builds its tables."""

from .arena cimport exhausted, give_back, take
from .arithmetic cimport INF, MAX_DIM, larger, power, real
from .build_sets cimport clear_set
from .choice cimport choose_solver, is_quadratic
from .eigen cimport diagonalise, entry
from .sets cimport set_project, set_work
from .types cimport (
    BOX, ELLIPSOID, INVALID_INPUT, NO_GAME, NO_MEMORY, NO_PLANT, NO_SET, PATH, POWER, RUNNING_BREGMAN, RUNNING_DIAGONAL,
    SECULAR, SINGLE, SOLVED, SQUARE, UNSUPPORTED, WOLFE, Arena, Cost, Problem, Set, Status,
)
from .vectors cimport apply, apply_transposed, copy, fill, max_norm, scale


cdef inline Status finish_cost(Cost *cost, Status status, real exponent, real offset) noexcept nogil:
    """Completes a cost whose unit set was built with this status."""
    cost.profile, cost.power, cost.offset = SQUARE if exponent == 2.0 else POWER, exponent, offset
    cost.level = power(-exponent * offset, 1.0 / exponent) if offset <= 0.0 else -1.0
    return status if 1.0 < exponent < INF and -INF < offset < INF else INVALID_INPUT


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


cdef inline Status align_frame(Set *frame, const Set *unit, const Set *ellipsoid, Arena *arena) noexcept nogil:
    """The ellipsoid on axes that diagonalise the cost's weight too, with those weights as its shape."""
    cdef real column[MAX_DIM]
    cdef int n = unit.dim, i, j
    cdef bint dense = unit.dense or ellipsoid.dense
    cdef real *weights = take(arena, n)
    cdef real *factor = take(arena, n * n) if dense else NULL
    cdef real *inverse = take(arena, n * n) if dense else NULL
    cdef real *vectors = take(arena, n * n) if dense else NULL
    if exhausted(arena):
        return NO_MEMORY
    clear_set(frame, ELLIPSOID, n)
    frame.dense, frame.shape, frame.factor, frame.inverse = dense, weights, ellipsoid.factor, ellipsoid.inverse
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
        frame.factor, frame.inverse = factor, inverse
        give_back(arena, vectors)
    scale(n, 1.0 / max_norm(n, weights), weights, weights)
    return SOLVED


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
    problem.matrix = matrix
    return SOLVED


cdef inline Status start_problem(Problem *problem, const Cost *cost, const Set *controls, Arena *arena) noexcept nogil:
    """What every problem has. Its frame is the control set's own unit coordinates."""
    cdef real origin[MAX_DIM]
    cdef real *rest = take(arena, controls.dim)
    cdef real *work = take(arena, set_work(controls))
    if exhausted(arena):
        return NO_MEMORY
    fill(controls.dim, 0.0, origin)
    set_project(controls, origin, rest, work)
    give_back(arena, work)
    problem.solver, problem.game, problem.combination = WOLFE, NO_GAME, SINGLE
    problem.cost, problem.controls = cost[0], controls[0]
    problem.rest, problem.matrix, problem.next = rest, NULL, NULL
    clear_set(&problem.frame, NO_SET, controls.dim)
    problem.frame.center, problem.frame.radius = controls.center, controls.radius
    clear_set(&problem.disturbance, NO_SET, 0)
    clear_set(&problem.running.unit, NO_SET, 0)
    finish_cost(&problem.running, SOLVED, 2.0, 0.0)
    problem.plant.kind, problem.plant.dt = NO_PLANT, 0.0
    problem.plant.steps = problem.plant.samples = problem.plant.blocks = 0
    problem.plant.powers = problem.plant.input = problem.plant.holding = NULL
    problem.plant.columns = NULL
    problem.plant.block_rows = problem.plant.block_inputs = problem.plant.members = NULL
    return SOLVED


cdef inline Status add_running_cost(Problem *problem, const Cost *running) noexcept nogil:
    cdef const Set *unit = &problem.cost.unit
    cdef const Set *controls = &problem.controls
    if running.unit.dim != controls.dim:
        return INVALID_INPUT
    if not (is_quadratic(&running.unit) and running.unit.solid and running.profile == SQUARE):
        return UNSUPPORTED
    problem.running, problem.solver = running[0], RUNNING_BREGMAN
    if is_quadratic(unit) and problem.cost.profile == SQUARE and (controls.kind == BOX or is_quadratic(controls)):
        if not (unit.dense or controls.dense or running.unit.dense):
            problem.solver = RUNNING_DIAGONAL
    return SOLVED


cdef inline Status build_problem(
    Problem *problem, const Cost *cost, const Set *controls, const Cost *running, Arena *arena
) noexcept nogil:
    cdef int n = controls.dim
    if cost.unit.dim != n:
        return INVALID_INPUT
    if start_problem(problem, cost, controls, arena) != SOLVED:
        return NO_MEMORY
    if running != NULL:
        return add_running_cost(problem, running)
    problem.solver = choose_solver(&cost.unit, controls)
    if problem.solver == SECULAR:
        return align_frame(&problem.frame, &cost.unit, controls, arena)
    if problem.solver == PATH:
        return build_path_matrix(problem, arena)
    return SOLVED
