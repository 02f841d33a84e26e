"""The law of a problem that has a guard. Such a problem is of the staged family, whose constraint rows the guard
shares."""

from ..common.call cimport Outputs, Sample, Settings, controls_of, resting_aim, tolerance
from ..core.arithmetic cimport MAX_DIM, is_finite_number, larger, real, smaller
from ..core.status cimport has_answer, worse_status
from ..core.types cimport (
    GUARD_FILTERS_INPUT, GUARD_FILTERS_LAW, GUARD_TRACKS, INFEASIBLE, INVALID_INPUT, OVERFLOW, UNGUARDED, Law, Problem,
    Solution, Status,
)
from ..core.vectors cimport copy, fill, is_finite, squared_distance
from ..geometry.sets cimport set_admit
from ..guard.guarded cimport GuardResult, run_guards
from ..guard.invariant_plan cimport GuardRequest
from ..solve.build cimport chain_warm_size
from ..solve.families cimport admit_after
from ..solve.problem cimport give_up
from ..staged.rates cimport bridge_rates, lower_bounds, upper_bounds
from ..staged.setup cimport find_reference
from .control cimport steer


cdef enum:
    DEFAULT_CUTS = 4000


cdef struct RequestStorage:
    # What a request points to.
    real state[MAX_DIM]
    real added_drift[MAX_DIM]
    real reference[2 * MAX_DIM]
    real wanted[MAX_DIM]
    real admissible[MAX_DIM]
    real rate_violation  # how far the first input must violate a rate constraint, to be in the control set


cdef inline void set_up_request(
    const Problem *problem, const Settings *settings, const Sample *sample, RequestStorage *storage,
    GuardRequest *request, real *work,
) noexcept nogil:
    cdef int n = problem.n, order = problem.order
    request.state = storage.state
    request.max_cuts = settings.max_iterations if settings.max_iterations > 0 else <int>DEFAULT_CUTS
    request.added_drift = request.reference = request.wanted = request.admissible = NULL
    request.lower, request.upper = lower_bounds(problem, sample.boxes), upper_bounds(problem, sample.boxes)
    copy(n, sample.x, storage.state)
    if order > n:
        copy(order - n, sample.previous, storage.state + n)
    storage.rate_violation = (
        bridge_rates(problem, sample.boxes, storage.state + n, work) if problem.staged.rated else 0.0
    )
    if sample.added_drift != NULL:
        fill(order, 0.0, storage.added_drift)
        copy(n, sample.added_drift, storage.added_drift)
        request.added_drift = storage.added_drift


cdef inline void request_reference(
    const Problem *problem, const Sample *sample, RequestStorage *storage, GuardRequest *request, real *work
) noexcept nogil:
    cdef real *center = storage.reference + MAX_DIM
    find_reference(problem, sample, resting_aim(sample), center, storage.reference, work)
    copy(problem.order - problem.n, storage.reference, center + problem.n)
    copy(problem.m, storage.reference, storage.wanted)
    request.reference = storage.reference


cdef inline void admit_control(
    const Problem *problem, const Sample *sample, const real *wanted, real *u, real *work
) noexcept nogil:
    set_admit(controls_of(problem, sample.boxes), wanted, u, work)
    admit_after(problem, sample.boxes, sample.previous, u, work)


cdef inline void write_guard_result(
    const Problem *problem, const RequestStorage *storage, const GuardResult *result, const Outputs *outputs
) noexcept nogil:
    """If the guard filters the problem's own law, it only adds to that solve's result."""
    cdef Solution *solution = outputs.solution
    cdef real violation = larger(result.violation, storage.rate_violation)
    cdef Status status = result.status
    if storage.rate_violation > 0.0 or (result.outside and problem.guard_role == GUARD_FILTERS_INPUT):
        status = INFEASIBLE
    if problem.guard_role == GUARD_FILTERS_LAW:
        solution.status = worse_status(solution.status, status)
        solution.iterations += result.cuts
    else:
        solution.value = result.value
        if problem.guard_role == GUARD_FILTERS_INPUT:
            solution.value = 0.5 * squared_distance(problem.m, solution.control, storage.wanted)
        solution.gap, solution.status = smaller(result.gap, solution.value), status
        solution.iterations, solution.choice = result.cuts, 0
        fill(problem.n, 0.0, solution.gradient)
    if outputs.violation != NULL:
        outputs.violation[0] = (
            larger(outputs.violation[0], violation) if problem.guard_role == GUARD_FILTERS_LAW else violation
        )


cdef inline Status apply_guard(
    const Problem *problem, const Settings *settings, const Sample *sample, const Outputs *outputs, real *warm,
    real *work,
) noexcept nogil:
    cdef Solution *solution = outputs.solution
    cdef RequestStorage storage
    cdef GuardRequest request
    cdef GuardResult result
    cdef real control[MAX_DIM]
    cdef real equilibrium[MAX_DIM]
    cdef int m = problem.m
    set_up_request(problem, settings, sample, &storage, &request, work)
    if problem.guard_role == GUARD_TRACKS:
        request_reference(problem, sample, &storage, &request, work)
    elif problem.guard_role == GUARD_FILTERS_LAW or sample.wanted != NULL:
        copy(m, &solution.control[0] if problem.guard_role == GUARD_FILTERS_LAW else sample.wanted, storage.wanted)
        request.wanted, request.admissible = storage.wanted, storage.admissible
    else:
        copy(m, problem.fallback, storage.wanted)
    admit_control(problem, sample, storage.wanted, storage.admissible, work)
    copy(m, storage.admissible, control)
    copy(problem.order, storage.state, equilibrium)
    if warm != NULL:
        warm += chain_warm_size(problem)
    run_guards(problem.guard, &request, tolerance(settings), warm, control, equilibrium, &result, work)
    if not (is_finite(m, control) and is_finite(problem.n, equilibrium) and is_finite(1, &result.value)):
        return give_up(problem, OVERFLOW, solution)
    admit_control(problem, sample, control, solution.control, work)
    copy(0 if problem.guard_role == GUARD_FILTERS_LAW else problem.n, equilibrium, solution.terminal_state)
    write_guard_result(problem, &storage, &result, outputs)
    return solution.status


cdef inline Status steer_guarded(
    const Problem *problem, const Law *law, const Settings *settings, const Sample *sample, const Outputs *outputs,
    real *warm, real *work,
) noexcept nogil:
    cdef Status status
    if problem.guard_role == UNGUARDED:
        return steer(problem, law, settings, sample, outputs, warm, work)
    if problem.guard_role == GUARD_FILTERS_LAW:
        status = steer(problem, law, settings, sample, outputs, warm, work)
        if not has_answer(status):
            return status
    elif not (is_finite_number(&sample.time) and sample.time >= 0.0):
        return give_up(problem, INVALID_INPUT, outputs.solution)
    elif not (is_finite(problem.n, sample.x) and is_finite(problem.n, sample.target)):
        return give_up(problem, INVALID_INPUT, outputs.solution)
    return apply_guard(problem, settings, sample, outputs, warm, work)
