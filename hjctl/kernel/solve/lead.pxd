"""From the state as it is now to the one from which a plan starts: when the inputs that are on their way have acted,
and with each angle within π of its target."""

from ..common.call cimport Outputs, Sample, Settings
from ..common.plant cimport previous_count, step_plant, wrap_angles
from ..common.problem cimport first_center
from ..core.arithmetic cimport MAX_DIM, NAN, real
from ..core.status cimport has_answer
from ..core.types cimport Problem, Solution, Status
from ..core.vectors cimport add_center, copy, is_finite, multiply
from .families cimport admit_after, find_holding
from .min_time cimport find_min_time
from .problem cimport check_output, solve_problem


cdef struct Lead:
    Sample sample  # its `previous` is one row
    real x[MAX_DIM]
    real holding[MAX_DIM]


cdef inline bint has_lead(const Problem *problem) noexcept nogil:
    return problem.plant.delay > 0 or problem.order > problem.n or problem.plant.angle_count > 0


cdef inline void open_lead(const Problem *problem, const Sample *sample, Lead *lead, real *work) noexcept nogil:
    """With no previous inputs, each is the holding one. One that is not finite makes the state so."""
    cdef int n = problem.n, m = problem.m, count = previous_count(problem), k
    lead.sample = sample[0]
    lead.sample.x, lead.sample.previous = lead.x, NULL
    copy(n, sample.x, lead.x)
    if not (is_finite(count * m, sample.previous) and is_finite(n, sample.target)):
        lead.x[0] = NAN
        return
    wrap_angles(&problem.plant, first_center(problem, sample), lead.x)
    if count > 0:
        lead.sample.previous = &lead.holding[0] if sample.previous == NULL else sample.previous + (count - 1) * m
    if count > 0 and sample.previous == NULL:
        find_holding(problem, &lead.sample, lead.holding, work)
    for k in range(problem.plant.delay):
        step_plant(problem, 0, &lead.holding[0] if sample.previous == NULL else sample.previous + k * m, lead.x)
        add_center(n, 1.0, sample.push, lead.x)
    if problem.plant.delay > 0:
        wrap_angles(&problem.plant, first_center(problem, sample), lead.x)


cdef inline Status close_lead(
    const Problem *problem, const Lead *lead, const Outputs *outputs, real *work
) noexcept nogil:
    """Carries the gradient back to now. With no answer, the control must still be within its rate limits."""
    cdef Solution *solution = outputs.solution
    cdef real later[MAX_DIM]
    cdef int n = problem.n, _k
    for _k in range(problem.plant.delay if not outputs.brief and has_answer(solution.status) else 0):
        copy(n, solution.gradient, later)
        multiply(n, n, problem.plant.transition, 1, n, later, solution.gradient)
    if problem.plant.delay > 0 and has_answer(solution.status):
        check_output(problem, outputs)
    if not has_answer(solution.status):
        admit_after(problem, lead.sample.boxes, lead.sample.previous, solution.control, work)
    return solution.status


cdef inline Status solve_ahead(
    const Problem *problem, const Settings *settings, const Sample *sample, real t, const Outputs *outputs, real *warm,
    real *work,
) noexcept nogil:
    cdef Lead lead
    if not has_lead(problem):
        return solve_problem(problem, settings, sample, t, outputs, warm, work)
    open_lead(problem, sample, &lead, work)
    solve_problem(problem, settings, &lead.sample, t, outputs, warm, work)
    return close_lead(problem, &lead, outputs, work)


cdef inline real min_time_ahead(
    const Problem *problem, const Settings *settings, const Sample *sample, real horizon, const Outputs *outputs,
    real *warm, real *work,
) noexcept nogil:
    cdef Lead lead
    cdef real t
    if not has_lead(problem):
        return find_min_time(problem, settings, sample, horizon, outputs, warm, work)
    open_lead(problem, sample, &lead, work)
    t = find_min_time(problem, settings, &lead.sample, horizon, outputs, warm, work)
    return t if has_answer(close_lead(problem, &lead, outputs, work)) else NAN
