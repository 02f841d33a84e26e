"""The one place that knows which family a problem is of. Each function is a question that every family answers."""

from ..common.arrival cimport Arrival
from ..common.call cimport Boxes, Outputs, Sample, Settings, Span, controls_of
from ..common.plant cimport is_in_tables, sampled_time_left, step_plant, whole_steps
from ..common.refusals cimport LEAST_WITH_WORST, Parts, Refusal
from ..core.arithmetic cimport INF, MAX_DIM, larger, real
from ..core.types cimport (
    BOX, HOPF, MIN_OF, STAGED, TERMINAL, UNGUARDED, WORST_OF, Family, Law, Method, Problem, Solution,
)
from ..core.vectors cimport add_scaled, clip, copy, is_finite
from ..geometry.sets cimport set_admit
from ..hopf.family cimport hopf_call_refusal, hopf_parts, hopf_refusal, hopf_runs_on_lanes, hopf_work
from ..hopf.min_time cimport first_time
from ..hopf.solve cimport solve_hopf
from ..staged.family cimport (
    admit_change, find_staged_box, is_astray, staged_call_refusal, staged_holding, staged_parts, staged_refusal,
    staged_work,
)
from ..staged.min_time cimport first_staged_time, widest_staged_gauge
from ..staged.resume cimport staged_recall_size
from ..staged.staged_solution cimport solve_staged
from ..staged.warm_start cimport staged_warm_size
from ..terminal.family cimport (
    terminal_bound_count, terminal_call_refusal, terminal_holding, terminal_parts, terminal_refusal,
)
from ..terminal.min_time cimport first_reachable_time, peak_gauge_on_plan, terminal_recall_size
from ..terminal.plan cimport plan_work, solve_terminal


cdef inline Family choose_family(const Parts *parts) noexcept nogil:
    if parts.lq or parts.staged or (parts.dynamics and parts.running_cost):
        return STAGED
    return TERMINAL if parts.dynamics else HOPF


cdef inline Refusal refuse_parts(const Parts *parts) noexcept nogil:
    """Whether a problem with these parts can be served, and if not, why."""
    if parts.min_of and parts.worst_of:
        return LEAST_WITH_WORST
    if choose_family(parts) == STAGED:
        return staged_refusal(parts)
    return terminal_refusal(parts) if choose_family(parts) == TERMINAL else hopf_refusal(parts)


cdef inline Refusal refuse_call(const Problem *problem, Method method, bint min_time) noexcept nogil:
    if problem.family == STAGED:
        return staged_call_refusal(problem, method, min_time)
    if problem.family == TERMINAL:
        return terminal_call_refusal(method)
    return hopf_call_refusal(problem, method, min_time)


cdef inline void find_parts(const Problem *problem, Parts *parts) noexcept nogil:
    parts.min_of, parts.worst_of = problem.combination == MIN_OF, problem.combination == WORST_OF
    parts.dynamics = parts.running_cost = parts.game = parts.lq = parts.staged = parts.varying = False
    if problem.family == STAGED:
        staged_parts(problem, parts)
    elif problem.family == TERMINAL:
        terminal_parts(parts)
    else:
        hopf_parts(problem, parts)


cdef inline bint is_sampled(const Problem *problem) noexcept nogil:
    """Whether its time goes in the plant's steps."""
    return problem.family == TERMINAL or (problem.family == STAGED and not problem.staged.continuous)


cdef inline size_t branch_work_size(const Problem *branch, bint warmed) noexcept nogil:
    """What its solver needs, beyond what its cost and controls do; which may be less with a warm start."""
    if branch.family == STAGED:
        return staged_work(branch, warmed)
    return plan_work(branch) if branch.family == TERMINAL else hopf_work(branch)


cdef inline size_t branch_warm_size(const Problem *branch) noexcept nogil:
    if branch.family == STAGED:
        return staged_warm_size(branch)
    return branch.n if branch.family == TERMINAL else 0


cdef inline size_t branch_recall_size(const Problem *branch) noexcept nogil:
    """What a loop's search for the minimum time keeps for its next sample."""
    if branch.family == STAGED:
        return staged_recall_size(branch)
    return terminal_recall_size(branch) if branch.family == TERMINAL else 0


cdef inline bint protects_warm_start(const Problem *problem) noexcept nogil:
    """Whether a call with no answer is sure to leave the warm start as it was, or else cold."""
    return problem.family == STAGED and problem.next == NULL and problem.guard_role == UNGUARDED


cdef inline bint runs_on_lanes(const Problem *problem) noexcept nogil:
    return problem.family == HOPF and hopf_runs_on_lanes(problem)


cdef inline bint can_look_ahead(const Problem *problem, const Sample *sample, real t) noexcept nogil:
    """Whether it serves a horizon of t ≥ 0, which may be infinite."""
    return is_in_tables(&problem.plant, sample.time, t) if is_sampled(problem) else True


cdef inline int plan_length(const Problem *problem, real t) noexcept nogil:
    """How many inputs a solve gives in its plan; −1 if the family has no plans."""
    return whole_steps(&problem.plant, t) if is_sampled(problem) else -1


cdef inline void solve_for_target(
    const Problem *head, int index, const Settings *settings, const Sample *sample, real t, const Outputs *outputs,
    real *warm, real *work,
) noexcept nogil:
    """For one of several targets."""
    if head.family == STAGED:
        solve_staged(head, index, settings, sample, t, outputs, warm, work)
    elif head.family == TERMINAL:
        solve_terminal(head, index, settings, sample, t, outputs, warm, work)
    else:
        solve_hopf(head, index, settings, sample, t, outputs.solution, work)


cdef inline real time_to_level(
    const Problem *head, int index, const Settings *settings, const Sample *sample, real level, real horizon,
    Solution *scratch, Arrival *arrival, real *warm, real *work,
) noexcept nogil:
    """The first time at which that target's gauge can be at most the level.

    It may leave in the warm start the plan that it found, for the solve that follows.
    """
    if level < 0.0:
        return INF
    if head.family == STAGED:
        return first_staged_time(head, index, settings, sample, level, horizon, warm, arrival, work)
    if head.family == TERMINAL:
        return first_reachable_time(head, index, settings, sample, level, horizon, warm, arrival, work)
    return first_time(head, index, settings, sample, level, horizon, scratch, arrival, work)


cdef inline real time_left(const Problem *problem, const Law *law, real time) noexcept nogil:
    """The time to go of a finite horizon."""
    cdef real t = larger(law.horizon - time, law.min_horizon)
    return sampled_time_left(&problem.plant, law.horizon, time, t) if is_sampled(problem) else t


cdef inline real peak_gauge(
    const Problem *head, int index, const Settings *settings, const Sample *sample, int steps, Solution *scratch,
    real *work,
) noexcept nogil:
    """The largest gauge along a sampled plan."""
    if head.family == STAGED:
        return widest_staged_gauge(head, index, settings, sample, steps, scratch, work)
    return peak_gauge_on_plan(head, index, settings, sample, steps, scratch, work)


cdef inline bint must_return(
    const Problem *head, const Settings *settings, const Sample *sample, real *work
) noexcept nogil:
    """Whether a loop should look no further than its next sample, so as to satisfy its constraints again."""
    if head.family != STAGED or not head.staged.continuous:
        return False
    return is_finite(head.n, sample.x) and is_astray(head, settings, sample, work)


cdef inline void hold(const Problem *problem, int step, real dt, const real *control, real *x) noexcept nogil:
    """Advances the nominal plant by one sample, exactly."""
    if is_sampled(problem):
        step_plant(problem, step, control, x)
    else:
        add_scaled(problem.m, -dt, control, x)


cdef inline void find_holding(const Problem *problem, const Sample *sample, real *u, real *work) noexcept nogil:
    """The admissible input nearest to the one that holds a sampled plant at the first target."""
    cdef real wanted[MAX_DIM]
    if problem.family == STAGED:
        staged_holding(problem, sample, wanted, work)
    else:
        terminal_holding(problem, sample, wanted, work)
    set_admit(controls_of(problem, sample.boxes), wanted, u, work)


cdef inline void admit_after(
    const Problem *problem, const Boxes *boxes, const real *previous, real *u, real *work
) noexcept nogil:
    """Projects an input of the problem's own control set on the present one, and on its rate constraints."""
    cdef int j
    for j in range(problem.m if boxes != NULL and problem.controls.kind == BOX else 0):
        u[j] = clip(u[j], boxes.controls.lower[j], boxes.controls.upper[j])
    if problem.family == STAGED and problem.staged.rated and previous != NULL:
        admit_change(problem, boxes, previous, u, work)


cdef inline int bound_count(const Problem *problem) noexcept nogil:
    """The intervals that a sample's boxes stand for."""
    if problem.family == STAGED:
        return problem.staged.intervals
    return terminal_bound_count(problem) if problem.family == TERMINAL else 0


cdef inline void copy_bounds(const Problem *problem, real *lower, real *upper) noexcept nogil:
    copy(bound_count(problem), problem.staged.lower if problem.family == STAGED else problem.controls.lower, lower)
    copy(bound_count(problem), problem.staged.upper if problem.family == STAGED else problem.controls.upper, upper)


cdef inline void find_box(const Problem *problem, int which, Span *span) noexcept nogil:
    """Box 0 is the control set, and the constraints follow."""
    span.first, span.count, span.rate = 0, 0, False
    if problem.family == STAGED:
        find_staged_box(problem, which, span)
    elif which == 0:
        span.count = bound_count(problem)
