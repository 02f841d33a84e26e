"""Any problem: checks the input, takes the least over its targets, and lets nothing unsound out."""

from ..common.call cimport Outputs, Sample, Settings, has_finite_parts
from ..common.extremum cimport Extremum, close_extremum, compare, open_extremum
from ..common.problem cimport offset_from_center
from ..common.refusals cimport SERVED
from ..core.arithmetic cimport EPS, INF, MAX_DIM, NAN, real
from ..core.status cimport has_answer
from ..core.types cimport INVALID_INPUT, MIN_OF, OVERFLOW, SOLVED, UNSUPPORTED, Problem, Solution, Status
from ..core.vectors cimport copy, fill, is_finite
from ..geometry.costs cimport cost_gauge, raise_gauge
from .families cimport can_look_ahead, refuse_call, solve_for_target


cdef inline Status give_up(const Problem *problem, Status status, Solution *solution) noexcept nogil:
    """No answer, but an admissible control."""
    copy(problem.m, problem.fallback, solution.control)
    fill(problem.n, NAN, solution.gradient)
    fill(problem.n, NAN, solution.terminal_state)
    solution.value, solution.gap = NAN, INF
    solution.iterations = solution.choice = 0
    solution.status = status
    return status


cdef inline Status check_input(
    const Problem *problem, const Settings *settings, const Sample *sample, real t, bint min_time
) noexcept nogil:
    """Only a search for the minimum time may have no end."""
    if not (0.0 <= t and (t < INF or min_time)):
        return INVALID_INPUT
    if not (is_finite(problem.n, sample.x) and (sample.target == NULL or is_finite(problem.n, sample.target))):
        return INVALID_INPUT
    if refuse_call(problem, settings.method, min_time) != SERVED:
        return UNSUPPORTED
    return SOLVED if can_look_ahead(problem, sample, t) else INVALID_INPUT


cdef inline Status check_output(const Problem *problem, const Outputs *outputs) noexcept nogil:
    """Nothing that is not finite passes as an answer."""
    if has_answer(outputs.solution.status) and has_finite_parts(problem, outputs):
        return outputs.solution.status
    return give_up(problem, OVERFLOW, outputs.solution)


cdef inline real tie_break(const Problem *head, const Problem *branch, const Sample *sample, real *work) noexcept nogil:
    """Of targets that can all be reached, the nearest must win: round-off would make a loop dither."""
    cdef real y[MAX_DIM]
    offset_from_center(head, branch, sample, y)
    return EPS * raise_gauge(&branch.cost, cost_gauge(&branch.cost, y, work), False)


cdef inline void solve_for_best_target(
    const Problem *head, const Settings *settings, const Sample *sample, real t, const Outputs *outputs, real *warm,
    real *work,
) noexcept nogil:
    """min Jᵢ gives min φᵢ."""
    cdef const Problem *branch = head
    cdef Extremum least
    cdef int index = 0
    open_extremum(&least, -1.0)
    while branch != NULL:
        solve_for_target(head, index, settings, sample, t, outputs, warm, work)
        compare(&least, index, outputs.solution, tie_break(head, branch, sample, work))
        branch = branch.next
        index += 1
    if least.best != outputs.solution.choice:
        solve_for_target(head, least.best, settings, sample, t, outputs, warm, work)
    close_extremum(&least, outputs.solution)


cdef inline Status solve_problem(
    const Problem *problem, const Settings *settings, const Sample *sample, real t, const Outputs *outputs, real *warm,
    real *work,
) noexcept nogil:
    cdef Status status = check_input(problem, settings, sample, t, False)
    if status != SOLVED:
        return give_up(problem, status, outputs.solution)
    if problem.combination == MIN_OF:
        solve_for_best_target(problem, settings, sample, t, outputs, warm, work)
    else:
        solve_for_target(problem, 0, settings, sample, t, outputs, warm, work)
    return check_output(problem, outputs)
