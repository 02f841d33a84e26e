"""A target that is known ahead. A plan aims at where it will be when the plan ends."""

from ..common.arrival cimport Arrival, open_arrival
from ..common.call cimport PASS_THROUGH, Outputs, Preview, Sample, Settings, open_outputs, preview_row, row_stands
from ..common.plant cimport whole_steps
from ..common.steady_qp cimport has_steady_qp
from ..core.arithmetic cimport INF, MAX_DIM, larger, real, smaller
from ..core.types cimport SOLVED, Law, Problem, Solution, Status
from ..core.vectors cimport add_center, add_scaled, clip, fill, max_norm
from ..solve.families cimport is_sampled
from ..solve.min_time cimport first_arrival
from ..solve.problem cimport solve_problem


cdef inline void add_ramp(const Problem *problem, const Preview *preview, int k, real *reference_shift) noexcept nogil:
    """The states that the cost leaves out go along with the target, whose speed is the lesser of its last two steps.

    So a jump has none.
    """
    cdef int n = problem.n, size = n + problem.m, last = max(k, 2), i
    cdef const real *before = preview_row(preview, n, last - 2)
    cdef const real *middle = preview_row(preview, n, last - 1)
    cdef const real *after = preview_row(preview, n, last)
    cdef real early, late
    for i in range(n):
        early, late = middle[i] - before[i], after[i] - middle[i]
        add_scaled(size, clip(late, smaller(early, 0.0), larger(early, 0.0)), preview.ramp + i * size, reference_shift)


cdef inline void look_ahead(
    const Problem *problem, const Sample *sample, real t, Sample *ahead, real *reference_shift
) noexcept nogil:
    cdef const Preview *preview = sample.preview
    cdef int k = <int>smaller(t / preview.period + 0.5, preview.count + 1.0), size = problem.n + problem.m
    ahead[0] = sample[0]
    ahead.target = preview_row(preview, problem.n, k)
    if has_steady_qp(problem) and not row_stands(preview, problem.n, k):
        ahead.aim = PASS_THROUGH
    if preview.ramp != NULL:
        fill(size, 0.0, reference_shift)
        add_center(size, 1.0, sample.reference_shift, reference_shift)
        add_ramp(problem, preview, k, reference_shift)
        ahead.reference_shift = reference_shift


cdef inline Status solve_previewed(
    const Problem *problem, const Settings *settings, const Sample *sample, real t, const Outputs *outputs, real *warm,
    real *work,
) noexcept nogil:
    cdef Sample ahead
    cdef real reference_shift[2 * MAX_DIM]
    look_ahead(problem, sample, t, &ahead, reference_shift)
    return solve_problem(problem, settings, &ahead, t, outputs, warm, work)


cdef inline bint can_catch(
    const Problem *problem, const Settings *settings, const Sample *sample, int steps, Solution *scratch, real *warm,
    real *work,
) noexcept nogil:
    """Whether some plan is on the target after just so many steps."""
    cdef Sample ahead
    cdef Outputs outputs
    cdef Arrival arrival
    cdef real reference_shift[2 * MAX_DIM]
    cdef real t = steps * sample.preview.period
    look_ahead(problem, sample, t, &ahead, reference_shift)
    if not is_sampled(problem):
        open_arrival(&arrival)
        first_arrival(problem, settings, &ahead, t, scratch, &arrival, NULL, work)
        return arrival.time < INF
    open_outputs(&outputs, scratch)
    if solve_problem(problem, settings, &ahead, t, &outputs, warm, work) != SOLVED:
        return False
    return scratch.value <= 0.0 or max_norm(problem.n, scratch.gradient) == 0.0


cdef inline real time_to_catch(
    const Problem *problem, const Law *law, const Settings *settings, const Sample *sample, Solution *scratch,
    real *warm, real *work,
) noexcept nogil:
    """The time to go of "min_time", by bisection: a target that the plant can follow stays caught."""
    cdef real period = sample.preview.period, t
    cdef int low = <int>(law.min_horizon / period + 0.5), high = <int>(law.horizon / period + 0.5), steps = low
    while low < high:
        if can_catch(problem, settings, sample, steps, scratch, warm, work):
            high = steps
        else:
            low = steps + 1
        steps = (low + high) >> 1
    t = clip(high * period * (1.0 + law.stretch), law.min_horizon, law.horizon)
    return whole_steps(&problem.plant, t) * period if is_sampled(problem) else t
