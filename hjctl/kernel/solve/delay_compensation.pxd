"""Delay compensation: predicts the state from which a plan starts, by x ← Ax + Bu over the inputs that are on their
way. It also wraps each angle to within π of its target."""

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


cdef struct Prediction:
    Sample sample  # its `previous` is one row
    real x[MAX_DIM]
    real holding[MAX_DIM]


cdef inline bint needs_prediction(const Problem *problem) noexcept nogil:
    return problem.plant.delay > 0 or problem.order > problem.n or problem.plant.angle_count > 0


cdef inline void predict_plan_start(
    const Problem *problem, const Sample *sample, Prediction *prediction, real *work
) noexcept nogil:
    """With no previous inputs, each is the holding one. One that is not finite makes the state so."""
    cdef int n = problem.n, m = problem.m, count = previous_count(problem), k
    prediction.sample = sample[0]
    prediction.sample.x, prediction.sample.previous = prediction.x, NULL
    copy(n, sample.x, prediction.x)
    if not (is_finite(count * m, sample.previous) and is_finite(n, sample.target)):
        prediction.x[0] = NAN
        return
    wrap_angles(&problem.plant, first_center(problem, sample), prediction.x)
    if count > 0:
        prediction.sample.previous = (
            &prediction.holding[0] if sample.previous == NULL else sample.previous + (count - 1) * m
        )
    if count > 0 and sample.previous == NULL:
        find_holding(problem, &prediction.sample, prediction.holding, work)
    for k in range(problem.plant.delay):
        step_plant(
            problem, 0, &prediction.holding[0] if sample.previous == NULL else sample.previous + k * m, prediction.x
        )
        add_center(n, 1.0, sample.added_drift, prediction.x)
    if problem.plant.delay > 0:
        wrap_angles(&problem.plant, first_center(problem, sample), prediction.x)


cdef inline Status finish_prediction(
    const Problem *problem, const Prediction *prediction, const Outputs *outputs, real *work
) noexcept nogil:
    """Carries the gradient back to now. With no answer, the control must still satisfy its rate constraints."""
    cdef Solution *solution = outputs.solution
    cdef real later[MAX_DIM]
    cdef int n = problem.n, _k
    for _k in range(problem.plant.delay if not outputs.brief and has_answer(solution.status) else 0):
        copy(n, solution.gradient, later)
        multiply(n, n, problem.plant.transition, 1, n, later, solution.gradient)
    if problem.plant.delay > 0 and has_answer(solution.status):
        check_output(problem, outputs)
    if not has_answer(solution.status):
        admit_after(problem, prediction.sample.boxes, prediction.sample.previous, solution.control, work)
    return solution.status


cdef inline Status solve_compensated(
    const Problem *problem, const Settings *settings, const Sample *sample, real t, const Outputs *outputs, real *warm,
    real *work,
) noexcept nogil:
    cdef Prediction prediction
    if not needs_prediction(problem):
        return solve_problem(problem, settings, sample, t, outputs, warm, work)
    predict_plan_start(problem, sample, &prediction, work)
    solve_problem(problem, settings, &prediction.sample, t, outputs, warm, work)
    return finish_prediction(problem, &prediction, outputs, work)


cdef inline real min_time_compensated(
    const Problem *problem, const Settings *settings, const Sample *sample, real horizon, const Outputs *outputs,
    real *warm, real *work,
) noexcept nogil:
    cdef Prediction prediction
    cdef real t
    if not needs_prediction(problem):
        return find_min_time(problem, settings, sample, horizon, outputs, warm, work)
    predict_plan_start(problem, sample, &prediction, work)
    t = find_min_time(problem, settings, &prediction.sample, horizon, outputs, warm, work)
    return t if has_answer(finish_prediction(problem, &prediction, outputs, work)) else NAN
