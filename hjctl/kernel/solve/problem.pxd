"""Any problem: checks the input, takes the least or the largest over its branches, and stays safe."""

from ..common.extremum cimport Extremum, close_extremum, compare, open_extremum
from ..common.problem cimport find_branch, find_center
from ..core.arithmetic cimport EPS, INF, MAX_DIM, NAN, fabs, real
from ..core.tolerances cimport long_sum_error, step_count_slack
from ..core.types cimport (
    AUTO, INVALID_INPUT, MIN_OF, NO_GAME, NO_PLANT, NO_SET, OVERFLOW, PAPER, SINGLE, SOLVED, UNSUPPORTED, VARYING_PLANT,
    Options, Problem, Solution, Status,
)
from ..core.vectors cimport add_scaled, copy, fill, is_finite, scale
from ..geometry.costs cimport cost_gauge, raise_gauge
from ..hopf.convex cimport solve_convex
from ..hopf.game cimport solve_game
from ..terminal.plan cimport solve_plan
from ..terminal.plant cimport whole_steps


cdef inline Status give_up(const Problem *problem, Status status, Solution *solution) noexcept nogil:
    """No answer, but an admissible control."""
    copy(problem.controls.dim, problem.fallback, solution.control)
    fill(problem.cost.unit.dim, NAN, solution.gradient)
    fill(problem.cost.unit.dim, NAN, solution.terminal_state)
    solution.value, solution.gap = NAN, INF
    solution.iterations = solution.choice = 0
    solution.status = status
    return status


cdef inline Status check_horizon(const Problem *problem, real t, const Options *options) noexcept nogil:
    """t must be a whole number of the plant's steps, within its tables."""
    cdef real steps = t / problem.plant.dt
    if options.method != AUTO:
        return UNSUPPORTED
    if not steps < problem.plant.steps + 0.5:
        return INVALID_INPUT
    if fabs(steps - whole_steps(&problem.plant, t)) > step_count_slack() + long_sum_error() * steps:
        return INVALID_INPUT
    if problem.plant.kind == VARYING_PLANT:
        if not 0.0 <= options.start / problem.plant.dt < problem.plant.samples + 1.0:
            return INVALID_INPUT
        if whole_steps(&problem.plant, options.start) + whole_steps(&problem.plant, t) > problem.plant.samples:
            return INVALID_INPUT
    return SOLVED


cdef inline Status check_input(const Problem *problem, const real *x, real t, const Options *options) noexcept nogil:
    cdef int n = problem.cost.unit.dim
    if not (0.0 <= t < INF and is_finite(n, x) and is_finite(n, options.target)):
        return INVALID_INPUT
    if problem.plant.kind != NO_PLANT:
        return check_horizon(problem, t, options)
    if options.method == PAPER:
        if problem.running.unit.kind != NO_SET:
            return UNSUPPORTED
    return SOLVED


cdef inline real *branch_warm(const Problem *head, int index, const Options *options) noexcept nogil:
    return NULL if options.warm == NULL else options.warm + index * head.cost.unit.dim


cdef inline void solve_branch(
    const Problem *head, int index, const real *x, real t, const Options *options, Solution *solution,
    real *work,
) noexcept nogil:
    cdef const Problem *branch = find_branch(head, index)
    cdef real center[MAX_DIM]
    cdef real y[MAX_DIM]
    cdef int n = head.cost.unit.dim, i
    find_center(head, branch, options, center)
    solution.choice = index
    if branch.plant.kind != NO_PLANT:
        solve_plan(branch, x, center, t, options, branch_warm(head, index, options), solution, work)
    else:
        for i in range(n):
            y[i] = x[i] - center[i]
        if branch.game != NO_GAME:
            solve_game(branch, y, t, options, solution, work)
        else:
            solve_convex(branch, y, t, options, solution, work)
        add_scaled(n, 1.0, center, solution.terminal_state)


cdef inline real tie_break(
    const Problem *head, const Problem *branch, const real *x, const Options *options, real *work
) noexcept nogil:
    """Of targets that can all be reached, the nearest must win: rounding would make a loop dither."""
    cdef real y[MAX_DIM]
    find_center(head, branch, options, y)
    add_scaled(head.cost.unit.dim, -1.0, x, y)
    scale(head.cost.unit.dim, -1.0, y, y)
    return EPS * raise_gauge(&branch.cost, cost_gauge(&branch.cost, y, work), False)


cdef inline void solve_branches(
    const Problem *head, const real *x, real t, const Options *options, Solution *solution, real *work
) noexcept nogil:
    """min Jᵢ gives min φᵢ, and min Hᵢ gives max φᵢ."""
    cdef const Problem *branch = head
    cdef Extremum extremum
    cdef real handicap = 0.0
    cdef int index = 0
    open_extremum(&extremum, -1.0 if head.combination == MIN_OF else 1.0)
    while branch != NULL:
        solve_branch(head, index, x, t, options, solution, work)
        if head.combination == MIN_OF:
            handicap = tie_break(head, branch, x, options, work)
        compare(&extremum, index, solution, handicap)
        branch = branch.next
        index += 1
    if extremum.best != solution.choice:
        solve_branch(head, extremum.best, x, t, options, solution, work)
    close_extremum(&extremum, solution)


cdef inline Status check_output(const Problem *problem, Solution *solution) noexcept nogil:
    """Nothing that is not finite passes as an answer."""
    cdef int n = problem.cost.unit.dim
    if solution.status != OVERFLOW and is_finite(problem.controls.dim, solution.control):
        if is_finite(n, solution.gradient) and is_finite(n, solution.terminal_state):
            return solution.status
    return give_up(problem, OVERFLOW, solution)


cdef inline Status solve_problem(
    const Problem *problem, const real *x, real t, const Options *options, Solution *solution, real *work
) noexcept nogil:
    cdef Status status = check_input(problem, x, t, options)
    if status != SOLVED:
        return give_up(problem, status, solution)
    if problem.combination != SINGLE:
        solve_branches(problem, x, t, options, solution, work)
    else:
        solve_branch(problem, 0, x, t, options, solution, work)
    return check_output(problem, solution)
