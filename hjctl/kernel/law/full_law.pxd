"""The whole law: from the state as it is now, through any guard, to the control."""

from ..common.call cimport Outputs, Sample, Settings
from ..common.coordinates cimport has_inner_coordinates
from ..core.arithmetic cimport real
from ..core.status cimport has_answer
from ..core.types cimport MIN_TIME, Law, Problem, Status
from ..core.vectors cimport copy
from ..solve.build cimport recall_size, warm_size
from ..solve.delay_compensation cimport Prediction, finish_prediction, needs_prediction, predict_plan_start
from ..solve.families cimport is_sampled, protects_warm_start
from ..solve.user_calls cimport InnerSample, give_solution, take_sample
from .guarding cimport steer_guarded
from .kept_plan cimport kept_plan_size


cdef inline bint keeps_plans(const Problem *problem, const Law *law) noexcept nogil:
    return law.mode == MIN_TIME and is_sampled(problem)


cdef inline size_t solver_warm_size(const Problem *problem, const Law *law) noexcept nogil:
    """For settings that recall."""
    return warm_size(problem) + (recall_size(problem) if law.mode == MIN_TIME else 0)


cdef inline size_t law_warm_size(const Problem *problem, const Law *law) noexcept nogil:
    """A kept plan comes last."""
    return solver_warm_size(problem, law) + (kept_plan_size(problem) if keeps_plans(problem, law) else 0)


cdef inline real *find_kept_plan(const Problem *problem, const Law *law, real *warm) noexcept nogil:
    return warm + solver_warm_size(problem, law) if warm != NULL and keeps_plans(problem, law) else NULL


cdef inline Status apply_inner_law(
    const Problem *problem, const Law *law, const Settings *settings, const Sample *sample, const Outputs *outputs,
    real *warm, real *work,
) noexcept nogil:
    cdef Prediction prediction
    if not needs_prediction(problem):
        return steer_guarded(problem, law, settings, sample, outputs, warm, work)
    predict_plan_start(problem, sample, &prediction, work)
    steer_guarded(problem, law, settings, &prediction.sample, outputs, warm, work)
    return finish_prediction(problem, &prediction, outputs, work)


cdef inline Status apply_inner_law_warm(
    const Problem *problem, const Law *law, const Settings *settings, const Sample *sample, const Outputs *outputs,
    real *warm, real *trial, real *work,
) noexcept nogil:
    """A bad call leaves no trace in the warm start: if need be, it works on a copy."""
    cdef Sample keeping
    cdef int size
    if keeps_plans(problem, law):
        keeping = sample[0]
        keeping.kept, sample = find_kept_plan(problem, law, warm), &keeping
    if protects_warm_start(problem):
        return apply_inner_law(problem, law, settings, sample, outputs, warm, work)
    size = <int>solver_warm_size(problem, law)
    copy(size, warm, trial)
    if has_answer(apply_inner_law(problem, law, settings, sample, outputs, trial, work)):
        copy(size, trial, warm)
    return outputs.solution.status


cdef inline Status apply_law(
    const Problem *problem, const Law *law, const Settings *settings, const Sample *sample, const Outputs *outputs,
    real *warm, real *work,
) noexcept nogil:
    """In the user's coordinates."""
    cdef InnerSample inner
    if not has_inner_coordinates(problem):
        return apply_inner_law(problem, law, settings, sample, outputs, warm, work)
    take_sample(problem, sample, &inner)
    apply_inner_law(problem, law, settings, &inner.sample, outputs, warm, work)
    return give_solution(problem, outputs)


cdef inline Status apply_law_warm(
    const Problem *problem, const Law *law, const Settings *settings, const Sample *sample, const Outputs *outputs,
    real *warm, real *trial, real *work,
) noexcept nogil:
    """In the user's coordinates."""
    cdef InnerSample inner
    if not has_inner_coordinates(problem):
        return apply_inner_law_warm(problem, law, settings, sample, outputs, warm, trial, work)
    take_sample(problem, sample, &inner)
    apply_inner_law_warm(problem, law, settings, &inner.sample, outputs, warm, trial, work)
    return give_solution(problem, outputs)
