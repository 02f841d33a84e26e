"""This family's short answers to the questions in solve/families.pxd."""

from ..common.call cimport PASS_THROUGH, Boxes, Sample, Settings, Span
from ..common.refusals cimport (
    GAME_WITH_DYNAMICS, GAME_WITH_LIMITS, LQ_WITHOUT_DYNAMICS, LQ_WITH_RUNNING_COST, METHOD_WITH_DYNAMICS,
    METHOD_WITH_LIMITS, MIN_TIME_WITH_RUNNING_COST, MIXED_LIMIT_WITHOUT_DYNAMICS, RATE_LIMIT_WITHOUT_DYNAMICS, SERVED,
    SOFT_LIMIT_WITHOUT_DYNAMICS, STAGES_WITH_VARYING_INPUT, WORST_OF_WITH_DYNAMICS, WORST_OF_WITH_LIMITS, Parts,
    Refusal,
)
from ..core.arithmetic cimport MAX_DIM, real
from ..core.types cimport AUTO, INTERVALS, Limit, Method, Problem
from ..core.vectors cimport copy, max_norm
from ..geometry.sets cimport set_work
from .constraints cimport limit_row
from .cutoffs cimport slight_violation
from .easing cimport initial_violation
from .rates cimport bridge_rates, keep_rates
from .setup cimport find_reference, set_up_workspace
from .workspace cimport Workspace, method_scratch_size, workspace_size


cdef inline Refusal staged_refusal(const Parts *parts) noexcept nogil:
    if parts.worst_of:
        return WORST_OF_WITH_DYNAMICS if parts.dynamics else WORST_OF_WITH_LIMITS
    if parts.game:
        return GAME_WITH_DYNAMICS if parts.dynamics else GAME_WITH_LIMITS
    if parts.lq and (parts.running_cost or not parts.dynamics):
        return LQ_WITH_RUNNING_COST if parts.dynamics else LQ_WITHOUT_DYNAMICS
    return STAGES_WITH_VARYING_INPUT if parts.varying else SERVED


cdef inline Refusal refuse_limits(const Limit *limits, bint dynamics) noexcept nogil:
    """Without dynamics a straight path must be best, and there are no samples to charge a violation by."""
    cdef int i
    while limits != NULL and not dynamics:
        if limits.rate:
            return RATE_LIMIT_WITHOUT_DYNAMICS
        if limits.softness > 0.0:
            return SOFT_LIMIT_WITHOUT_DYNAMICS
        for i in range(0 if limits.on_state else limits.count):
            if max_norm(limits.states, limit_row(limits, i) + limits.inputs) > 0.0:
                return MIXED_LIMIT_WITHOUT_DYNAMICS
        limits = limits.others
    return SERVED


cdef inline Refusal staged_call_refusal(const Problem *problem, Method method, bint min_time) noexcept nogil:
    if method != AUTO:
        return METHOD_WITH_LIMITS if problem.staged.continuous else METHOD_WITH_DYNAMICS
    return MIN_TIME_WITH_RUNNING_COST if min_time and not problem.staged.energy_only else SERVED


cdef inline void staged_parts(const Problem *problem, Parts *parts) noexcept nogil:
    parts.dynamics, parts.staged = not problem.staged.continuous, True


cdef inline int largest_set_constraint(const Problem *problem) noexcept nogil:
    """The most rows that lie in one set together."""
    cdef const Limit *limit = &problem.staged.input_limit
    cdef int most = problem.staged.goal_rows
    while limit != NULL:
        most, limit = most if limit.form == INTERVALS else max(limit.count, most), limit.others
    return most


cdef inline size_t staged_work(const Problem *problem, bint warmed) noexcept nogil:
    cdef const Limit *limit = &problem.staged.input_limit
    cdef size_t widest = largest_set_constraint(problem), sets = 0
    cdef size_t path = (problem.plant.steps + 1) * problem.n if problem.cost.level > 0.0 else 0
    while limit != NULL:
        sets, limit = max(set_work(&limit.region), sets), limit.others
    sets += 2 * widest * widest
    return workspace_size(problem) + sets + path + (
        0 if warmed and problem.staged.impulse_steps > 0 else method_scratch_size(problem)
    )


cdef inline bint is_astray(
    const Problem *head, const Settings *settings, const Sample *sample, real *work
) noexcept nogil:
    """Whether a state of dx/ds = −β is well outside its constraints: a straight path would take all its time back."""
    cdef Workspace ws
    set_up_workspace(head, head, settings, sample, 0.0, &ws, NULL, work)
    return initial_violation(head, &ws, slight_violation()) > 0.0


cdef inline void staged_holding(const Problem *problem, const Sample *sample, real *u, real *work) noexcept nogil:
    cdef real x_ref[MAX_DIM]
    find_reference(problem, sample, PASS_THROUGH, x_ref, u, work)


cdef inline void admit_change(
    const Problem *problem, const Boxes *boxes, const real *previous, real *u, real *work
) noexcept nogil:
    cdef real last[MAX_DIM]
    copy(problem.m, previous, last)
    bridge_rates(problem, boxes, last, work)
    keep_rates(problem, boxes, last, u, work)


cdef inline void find_staged_box(const Problem *problem, int place, Span *span) noexcept nogil:
    cdef const Limit *limit = &problem.staged.input_limit
    while limit != NULL and place > 0:
        span.first += limit.count if limit.form == INTERVALS else 0
        limit, place = limit.others, place - 1
    if limit != NULL:
        span.count, span.rate = limit.sides, limit.rate
