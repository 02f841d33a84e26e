"""The outermost calls on a problem. They take and give the user's states; all that they call sees the inner ones."""

from ..common.call cimport Outputs, Sample, Settings
from ..common.coordinates cimport find_inner, give_state, has_inner_coordinates, take_stated
from ..core.arithmetic cimport MAX_DIM, NAN, real
from ..core.status cimport has_answer
from ..core.types cimport Problem, Solution, Status
from ..core.vectors cimport add_scaled, copy, multiply
from .delay_compensation cimport min_time_compensated, solve_compensated
from .families cimport hold, plan_length
from .problem cimport check_output


cdef struct InnerSample:
    Sample sample
    real x[MAX_DIM]
    real target[MAX_DIM]


cdef inline void take_sample(const Problem *problem, const Sample *sample, InnerSample *inner) noexcept nogil:
    """For a problem with inner coordinates. Only a running loop fills a sample's other states, and with inner ones."""
    inner.sample = sample[0]
    inner.sample.x = inner.x
    find_inner(problem.n, &problem.coordinates, sample.x, False, inner.x)
    if sample.target != NULL:
        take_stated(problem, sample.target, inner.target)
        inner.sample.target = inner.target


cdef inline Status give_solution(const Problem *problem, const Outputs *outputs) noexcept nogil:
    """In place, for such a problem: ∂φ/∂x = to_innerᵀ·∂φ/∂z."""
    cdef Solution *solution = outputs.solution
    cdef real inner[MAX_DIM]
    cdef int n = problem.n
    if outputs.brief or not has_answer(solution.status):
        return solution.status
    copy(n, solution.gradient, inner)
    multiply(n, n, problem.coordinates.to_inner, 1, n, inner, solution.gradient)
    copy(n, solution.terminal_state, inner)
    give_state(problem, inner, solution.terminal_state)
    return check_output(problem, outputs)


cdef inline void give_path(const Problem *problem, int steps, real *path) noexcept nogil:
    cdef real inner[MAX_DIM]
    cdef int k
    for k in range(steps + 1):
        copy(problem.n, path + k * problem.n, inner)
        give_state(problem, inner, path + k * problem.n)


cdef inline Status solve_for_user(
    const Problem *problem, const Settings *settings, const Sample *sample, real t, const Outputs *outputs, real *warm,
    real *work,
) noexcept nogil:
    cdef InnerSample inner
    cdef Status status
    if not has_inner_coordinates(problem):
        return solve_compensated(problem, settings, sample, t, outputs, warm, work)
    take_sample(problem, sample, &inner)
    status = solve_compensated(problem, settings, &inner.sample, t, outputs, warm, work)
    if has_answer(status) and outputs.path != NULL:
        give_path(problem, plan_length(problem, t), outputs.path)
    return give_solution(problem, outputs)


cdef inline real min_time_for_user(
    const Problem *problem, const Settings *settings, const Sample *sample, real horizon, const Outputs *outputs,
    real *warm, real *work,
) noexcept nogil:
    cdef InnerSample inner
    cdef real t
    if not has_inner_coordinates(problem):
        return min_time_compensated(problem, settings, sample, horizon, outputs, warm, work)
    take_sample(problem, sample, &inner)
    t = min_time_compensated(problem, settings, &inner.sample, horizon, outputs, warm, work)
    return t if has_answer(give_solution(problem, outputs)) else NAN


cdef inline void hold_for_user(const Problem *problem, int step, real dt, const real *control, real *x) noexcept nogil:
    """Only the change goes back through the map, so that the rounding of the maps does not add up."""
    cdef real before[MAX_DIM]
    cdef real after[MAX_DIM]
    cdef real change[MAX_DIM]
    cdef int n = problem.n
    if not has_inner_coordinates(problem):
        hold(problem, step, dt, control, x)
        return
    find_inner(n, &problem.coordinates, x, False, before)
    copy(n, before, after)
    hold(problem, step, dt, control, after)
    add_scaled(n, -1.0, before, after)
    give_state(problem, after, change)
    add_scaled(n, 1.0, change, x)
