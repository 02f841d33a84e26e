"""The backup plan: the last feasible one, shifted. A loop follows it if a solve stops early.

It is stored as a flag, θ, the predicted next e, and the later w.
"""

from ..core.arithmetic cimport MAX_DIM, real
from ..core.types cimport Guard
from ..core.vectors cimport add_scaled, copy, fill, multiply
from .feasibility cimport Cut, apply_guard_feedback, find_first_point, is_plan_feasible, step_guard_plant
from .guard_tolerances cimport backoff_ratio
from .invariant_plan cimport InvariantPlan, first_w


cdef enum:
    BLENDS = 4


cdef inline int backup_size(const Guard *guard) noexcept nogil:
    return 1 + guard.n + guard.free_stages * guard.m


cdef inline void store_backup(const InvariantPlan *plan, real *point, real *backup) noexcept nogil:
    """From the plan's first point, which it overwrites."""
    cdef const Guard *guard = plan.guard
    cdef int m = guard.m
    backup[0] = 1.0
    copy(m, plan.theta, backup + 1)
    add_scaled(m, 1.0, plan.qp.v, backup + 1)
    step_guard_plant(guard, point)
    copy(guard.n, point + m, backup + 1 + m)
    copy((guard.free_stages - 1) * m, plan.qp.v + first_w(guard) + m, backup + 1 + m + guard.n)


cdef inline void add_tube_feedback(InvariantPlan *plan, const real *expected) noexcept nogil:
    """w += tube_gain·(e − predicted e), along the plan. The constraints were tightened for this feedback."""
    cdef const Guard *guard = plan.guard
    cdef real point[2 * MAX_DIM]
    cdef real w[MAX_DIM]
    cdef int m = guard.m, k
    find_first_point(plan, point)
    add_scaled(guard.n, -1.0, expected, point + m)
    for k in range(guard.free_stages):
        multiply(m, guard.n, guard.tube_gain, guard.n, 1, point + m, w)
        add_scaled(m, 1.0, w, plan.qp.v + first_w(guard) + k * m)
        apply_guard_feedback(guard, w, point)
        step_guard_plant(guard, point)


cdef inline bint restore_backup(InvariantPlan *plan, const real *backup) noexcept nogil:
    """Whether it is still feasible. The plan that it replaces is left in `saved`."""
    cdef const Guard *guard = plan.guard
    cdef Cut cut
    cdef int m = guard.m
    cdef bint feasible
    copy(plan.size, plan.qp.v, plan.saved)
    if backup == NULL or backup[0] != 1.0:
        return False
    fill(plan.size, 0.0, plan.qp.v)
    copy(m, backup + 1, plan.qp.v)
    add_scaled(m, -1.0, plan.theta, plan.qp.v)
    copy((guard.free_stages - 1) * m, backup + 1 + m + guard.n, plan.qp.v + first_w(guard))
    plan.filtering, plan.used_stages, plan.tolerance_factor = False, guard.free_stages, backoff_ratio()
    if guard.tube_gain != NULL:
        add_tube_feedback(plan, backup + 1 + m)
    feasible = is_plan_feasible(plan, &cut)
    plan.tolerance_factor = 1.0
    return feasible


cdef inline void blend_backup(InvariantPlan *plan) noexcept nogil:
    """Moves toward the plan in `saved`, as far as is feasible. That lowers the cost, so a capped loop still gains."""
    cdef Cut cut
    cdef real *backup = plan.qp.normal
    cdef real share = 0.5
    cdef int i, _blend
    copy(plan.size, plan.qp.v, backup)
    for _blend in range(BLENDS):
        for i in range(plan.size):
            plan.qp.v[i] = backup[i] + share * (plan.saved[i] - backup[i])
        if is_plan_feasible(plan, &cut):
            return
        share *= 0.2
    copy(plan.size, backup, plan.qp.v)
