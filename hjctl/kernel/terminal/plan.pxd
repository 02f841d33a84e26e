"""One convex problem with linear dynamics: the generalised Hopf formula for held inputs."""

from ..common.call cimport Outputs, Sample, Settings, iteration_limit
from ..common.certificate cimport Bounds, Certificate, certify
from ..common.gap cimport record_certificate
from ..common.problem cimport find_branch, find_center
from ..common.reachable cimport Reachable, end_point, from_frame, to_frame
from ..common.wolfe cimport framed_gauge, improve_by_wolfe, wolfe_work
from ..core.arithmetic cimport MAX_DIM, SOFTNESS, TINY, TOL, larger, real, smaller, sqrt
from ..core.tolerances cimport factor_error, root_underflow_error
from ..core.types cimport BOX, PLAN_WOLFE, Problem, Set, Solution, Whole
from ..core.vectors cimport add_scaled, apply, apply_transposed, copy, dot, fill, max_norm, multiply, norm, scale
from ..geometry.sets cimport set_project
from .newton cimport Dual, newton_work, open_dual, slack, solve_dual, total_support
from .plant cimport Block, coast, fill_columns, pull_back, read_block, step_plant, to_cost_frame, whole_steps


cdef enum:
    NEWTON_LIMIT = 1000


cdef struct Horizon:
    int first  # the step at which it starts
    int steps
    const real *columns
    real *plan  # in frame coordinates, by steps to go
    real *warm
    real error_bound  # what rounding and softness may add to the gauge
    real input_effect  # about what the last step's inputs could do to it, were that repeated at every step
    real start[MAX_DIM]  # these three are in the cost's frame
    real end[MAX_DIM]
    real direction[MAX_DIM]
    real holding[MAX_DIM]


cdef inline size_t plan_work(const Problem *problem) noexcept nogil:
    """What the solver needs, beyond what the sets do."""
    cdef const Whole *members = problem.terminal.members
    cdef Block block
    cdef int n = problem.n, steps = problem.plant.steps, k
    cdef size_t most = wolfe_work(n) if problem.terminal.planner == PLAN_WOLFE else 0
    cdef size_t count = <size_t>steps * problem.m
    for k in range(problem.terminal.blocks):
        members = read_block(&problem.terminal, k, members, &block)
        if newton_work(block.rows, steps * block.inputs) > most:
            most = newton_work(block.rows, steps * block.inputs)
    return most + count + (count * n if problem.plant.varying else 0)


cdef inline void open_horizon(
    const Problem *problem, const Sample *sample, real *warm, int steps, Horizon *horizon
) noexcept nogil:
    horizon.first, horizon.steps, horizon.warm = 0, steps, warm
    if problem.plant.varying:
        horizon.first = whole_steps(&problem.plant, sample.time)


cdef inline int plan_block(
    const Problem *problem, const Block *block, const real *columns, int limit, Horizon *horizon, real *work
) noexcept nogil:
    """Solves one block. Its part of the direction is as long as the distance that it proves."""
    cdef Dual dual
    cdef int rows = block.rows, m = problem.m, i, j, k, index, iterations
    cdef real proved, length
    dual.rows, dual.inputs, dual.count = rows, block.inputs, horizon.steps * block.inputs
    dual.in_balls, dual.columns = problem.terminal.input_frame.kind != BOX, columns
    open_dual(&dual, work)
    for i in range(rows):
        index = block.row_index[i]
        dual.start[i] = horizon.start[index]
        dual.q[i] = 0.0 if horizon.warm == NULL else horizon.warm[index]
    for j in range(block.inputs):
        dual.holding[j] = horizon.holding[block.input_index[j]]
    iterations = solve_dual(&dual, limit)
    horizon.error_bound += 16.0 * dual.noise + (
        (rows + dual.count) * (1.0 + max_norm(block.inputs, dual.holding)) * slack(&dual, SOFTNESS, norm(rows, dual.y))
    )
    horizon.input_effect += dual.count * dual.last_size
    for j in range(block.inputs):
        index = block.input_index[j]
        for k in range(horizon.steps):
            horizon.plan[k * m + index] = dual.v[k * block.inputs + j]
    for i in range(rows):
        index = block.row_index[i]
        horizon.end[index] = dual.y[i]
        if horizon.warm != NULL:
            horizon.warm[index] = dual.q[i]
    if dual.size == 0.0:
        scale(rows, -1.0, dual.y, dual.q)
    length = norm(rows, dual.q)
    scale(rows, -1.0 / (length + TINY), dual.q, dual.q)
    proved = 0.0
    if length > 0.0 and norm(rows, dual.y) > dual.noise:
        proved = larger(dot(rows, dual.start, dual.q) - total_support(&dual, dual.q), 0.0)
    for i in range(rows):
        horizon.direction[block.row_index[i]] = proved * dual.q[i]
    return iterations


cdef inline void plan_by_newton(
    const Problem *problem, const Settings *settings, Horizon *horizon, Bounds *bounds, real *work
) noexcept nogil:
    """The plan nearest in the Euclidean norm of the cost's frame, with the controls' frame as limits."""
    cdef const Whole *members = problem.terminal.members
    cdef const real *columns = horizon.columns
    cdef Block block
    cdef int n = problem.n, limit = iteration_limit(settings), k
    if settings.max_iterations == 0:
        limit = NEWTON_LIMIT
    bounds.iterations = 0.0
    for k in range(problem.terminal.blocks):
        members = read_block(&problem.terminal, k, members, &block)
        bounds.iterations = larger(plan_block(problem, &block, columns, limit, horizon, work), bounds.iterations)
        columns += problem.plant.steps * block.inputs * block.rows
    bounds.upper = norm(n, horizon.end)
    bounds.support = norm(n, horizon.direction)
    bounds.reach = bounds.support * bounds.support


cdef inline void plan_by_wolfe(
    const Problem *problem, const Settings *settings, Horizon *horizon, Bounds *bounds, real *work
) noexcept nogil:
    """Makes Newton's plan admissible, and improves it unless it already reaches the target."""
    cdef Reachable reach
    cdef real a[MAX_DIM]
    cdef real b[MAX_DIM]
    cdef int m = problem.m, k
    reach.rows, reach.inputs, reach.steps = problem.n, m, horizon.steps
    reach.columns, reach.start = horizon.columns, horizon.start
    reach.controls, reach.frame = &problem.controls, &problem.terminal.input_frame
    for k in range(horizon.steps):
        from_frame(&problem.terminal.input_frame, horizon.plan + k * m, a)
        set_project(&problem.controls, a, b, work)
        to_frame(&problem.terminal.input_frame, b, horizon.plan + k * m)
    improve_by_wolfe(
        &reach, &problem.cost.unit, settings, horizon.error_bound, horizon.plan, horizon.direction, bounds, work
    )
    end_point(&reach, horizon.plan, horizon.end)
    bounds.upper = framed_gauge(&problem.cost.unit, horizon.end, a, work)


cdef inline void search_plan(
    const Problem *problem, const real *x, const real *center, const Settings *settings,
    Horizon *horizon, Bounds *bounds, real *work,
) noexcept nogil:
    """Fills an open horizon, and the bounds."""
    cdef Block block
    cdef real a[MAX_DIM]
    cdef real offset[MAX_DIM]
    cdef real accepted
    cdef int n = problem.n, m = problem.m
    horizon.plan, horizon.columns = work, problem.terminal.columns
    work += horizon.steps * m
    if problem.plant.varying:
        read_block(&problem.terminal, 0, problem.terminal.members, &block)
        fill_columns(problem, &block, horizon.first, horizon.steps, work)
        horizon.columns = work
        work += horizon.steps * m * n
    to_cost_frame(problem, center, horizon.start)
    horizon.error_bound = accepted = factor_error() * norm(n, horizon.start) + root_underflow_error()
    horizon.input_effect = 0.0
    copy(n, x, a)
    coast(problem, horizon.first, horizon.steps, a)
    add_scaled(n, -1.0, center, a)
    to_cost_frame(problem, a, horizon.start)
    fill(m, 0.0, a)
    if problem.terminal.holding != NULL:
        multiply(m, n, problem.terminal.holding, n, 1, center, a)
    to_frame(&problem.terminal.input_frame, a, horizon.holding)
    plan_by_newton(problem, settings, horizon, bounds, work)
    if problem.terminal.planner == PLAN_WOLFE:
        plan_by_wolfe(problem, settings, horizon, bounds, work)
    # An unstable plant can magnify rounding until it swamps the state itself. That is not accepted.
    copy(n, x, a)
    add_scaled(n, -1.0, center, a)
    to_cost_frame(problem, a, offset)
    accepted += sqrt(TOL) * (norm(n, offset) + horizon.input_effect)
    bounds.noise = smaller(horizon.error_bound, accepted) * bounds.upper


cdef inline void planned_input(const Problem *problem, const Horizon *horizon, int k, real *u) noexcept nogil:
    from_frame(&problem.terminal.input_frame, horizon.plan + (horizon.steps - 1 - k) * problem.m, u)


cdef inline void solve_terminal(
    const Problem *head, int index, const Settings *settings, const Sample *sample, real t, const Outputs *outputs,
    real *warm, real *work,
) noexcept nogil:
    cdef const Problem *problem = find_branch(head, index)
    cdef const Set *unit = &problem.cost.unit
    cdef Solution *solution = outputs.solution
    cdef real center[MAX_DIM]
    cdef Horizon horizon
    cdef Bounds bounds
    cdef Certificate certificate
    cdef int n = unit.dim, m = problem.m, k
    find_center(head, problem, sample, center)
    solution.choice = index
    open_horizon(problem, sample, NULL if warm == NULL else warm + index * n, whole_steps(&problem.plant, t), &horizon)
    search_plan(problem, sample.x, center, settings, &horizon, &bounds, work)
    apply_transposed(n, unit.inverse, unit.dense, horizon.direction, solution.gradient)
    bounds.support *= unit.radius
    bounds.reach *= unit.radius
    scale(n, certify(&problem.cost, &bounds, settings, &certificate), solution.gradient, solution.gradient)
    record_certificate(&certificate, bounds.iterations, solution)
    pull_back(&problem.plant, n, horizon.steps, solution.gradient)
    if unit.bounded:
        apply(n, unit.factor, unit.dense, horizon.end, solution.terminal_state)
        scale(n, unit.radius, solution.terminal_state, solution.terminal_state)
        add_scaled(n, 1.0, center, solution.terminal_state)
    else:  # the cost's frame does not hold the whole state
        copy(n, sample.x, solution.terminal_state)
        for k in range(horizon.steps):
            planned_input(problem, &horizon, k, solution.control)
            step_plant(problem, horizon.first + k, solution.control, solution.terminal_state)
    copy(m, problem.fallback, solution.control)
    if horizon.steps > 0:
        planned_input(problem, &horizon, 0, solution.control)
    if outputs.plan != NULL:
        for k in range(horizon.steps):
            planned_input(problem, &horizon, k, outputs.plan + k * m)
