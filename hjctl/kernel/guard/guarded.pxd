"""One sample, guard by guard: the optimal plan; else the backup plan; else a recovery with soft constraints."""

from ..core.arithmetic cimport INF, MAX_DIM, larger, real, smaller
from ..core.status cimport worse_status
from ..core.types cimport INACCURATE, INFEASIBLE, ITERATION_LIMIT, SOLVED, Guard, Status
from ..core.vectors cimport add_scaled, copy, dot, fill, least_of, max_norm, multiply
from .active_set cimport (
    CUTS_FEASIBLE, CUTS_INFEASIBLE, OUT_OF_CUTS, CutStatus, guard_dual_bound, invariant_plan_cost, solve_by_cuts,
)
from .backup cimport backup_size, blend_backup, restore_backup, store_backup
from .feasibility cimport Cut, find_first_point, is_plan_feasible
from .guard_tolerances cimport first_input_scale, negligible_change
from .invariant_plan cimport (
    GuardRequest, InvariantPlan, first_w, invariant_plan_work, restart_invariant_plan, set_up_invariant_plan,
)


cdef struct GuardResult:
    # Of all the guards together.
    Status status
    int cuts
    real value
    real gap
    real violation
    bint outside  # the present state violates a constraint


cdef inline CutStatus pass_if_safe(InvariantPlan *plan, int max_cuts) noexcept nogil:
    """A filter's plan. It first tries the wanted input unchanged."""
    cdef Cut cut
    cdef real *change = plan.qp.v + first_w(plan.guard)
    cdef int m = plan.guard.m
    if max_norm(m, change) > 0.0:
        fill(m, 0.0, change)
        if is_plan_feasible(plan, &cut):
            return CUTS_FEASIBLE
        restart_invariant_plan(plan)
    return solve_by_cuts(plan, max_cuts)


cdef inline void undo_slight_change(InvariantPlan *plan, int max_cuts) noexcept nogil:
    """The later stages have a slight cost, so a slight change of the wanted input is tried again as none."""
    cdef real change = max_norm(plan.guard.m, plan.qp.v + first_w(plan.guard))
    if 0.0 < change <= negligible_change():
        copy(plan.size, plan.qp.v, plan.saved)
        plan.input_fixed = True
        if solve_by_cuts(plan, max_cuts) != CUTS_FEASIBLE:
            copy(plan.size, plan.saved, plan.qp.v)
        plan.input_fixed = False


cdef inline void recover(InvariantPlan *plan, int max_cuts) noexcept nogil:
    """Steers to an equilibrium well inside the constraints. Slacks relax them, less and less along the plan."""
    plan.filtering, plan.recovering = False, True
    fill(plan.size, 0.0, plan.v_free)
    restart_invariant_plan(plan)
    if solve_by_cuts(plan, plan.cuts + max_cuts) == CUTS_INFEASIBLE:  # the feedback is all that is left
        restart_invariant_plan(plan)


cdef inline Status solve_invariant_plan(
    InvariantPlan *plan, const GuardRequest *request, real tol, const real *backup, real *gap
) noexcept nogil:
    cdef bint filtering = plan.filtering
    cdef CutStatus found = pass_if_safe(plan, request.max_cuts) if filtering else solve_by_cuts(plan, request.max_cuts)
    cdef real roundoff, bound = guard_dual_bound(plan, &roundoff), cost = invariant_plan_cost(plan)
    plan.feasible = True
    if found == CUTS_FEASIBLE:
        gap[0] = 0.0 if plan.cuts == 0 else larger(cost - bound, 0.0)
        if filtering:
            undo_slight_change(plan, request.max_cuts)
        return SOLVED if gap[0] <= tol * cost + roundoff else INACCURATE
    if restore_backup(plan, backup):
        if found == OUT_OF_CUTS and not filtering:
            blend_backup(plan)
        gap[0] = larger(invariant_plan_cost(plan) - (bound if found == OUT_OF_CUTS else 0.0), 0.0)
        return ITERATION_LIMIT if found == OUT_OF_CUTS else INACCURATE
    gap[0], plan.feasible = INF, False
    if found == OUT_OF_CUTS:
        copy(plan.size, plan.saved, plan.qp.v)
        fill(plan.guard.m if filtering else 0, 0.0, plan.qp.v + first_w(plan.guard))
        plan.filtering = False
        return ITERATION_LIMIT
    if request.wanted != NULL or request.reference != NULL:
        recover(plan, request.max_cuts)
    return INFEASIBLE


cdef inline real tracking_value(const InvariantPlan *plan) noexcept nogil:
    """The LQR value about the equilibrium nearest to the reference, plus the plan's cost."""
    cdef const Guard *guard = plan.guard
    cdef real away[MAX_DIM]
    cdef real along[MAX_DIM]
    cdef int n = guard.n, m = guard.m
    multiply(n, m, guard.equilibria + m * (m + 1), m + 1, 1, plan.v_free, away)
    add_scaled(n, -1.0, plan.start + m, away)
    multiply(n, n, guard.value_root, n, 1, away, along)
    return 0.5 * dot(n, along, along) + guard.cost_scale * invariant_plan_cost(plan)


cdef inline void write_first_input(
    InvariantPlan *plan, const GuardRequest *request, real *point, real *control, real *equilibrium
) noexcept nogil:
    """And the equilibrium: this guard's entries only. An input that passes a filter keeps every bit."""
    cdef const Guard *guard = plan.guard
    cdef const real *change = plan.qp.v + first_w(guard)
    cdef int m = guard.m, i, index
    find_first_point(plan, point)
    for i in range(m):
        index = guard.input_index[i]
        if plan.filtering:
            control[index] = request.admissible[index] + first_input_scale() * guard.input_scales[i] * change[i]
        else:
            control[index] = plan.steady[i] + plan.steady_shift[i] + point[i]
    for i in range(guard.n):
        equilibrium[guard.state_index[i]] = plan.steady[m + i] + plan.steady_shift[m + i]


cdef inline void run_guard(
    const Guard *guard, const GuardRequest *request, real tol, real *backup, real *control, real *equilibrium,
    GuardResult *result, real *work,
) noexcept nogil:
    cdef InvariantPlan plan
    cdef real point[2 * MAX_DIM]
    cdef real gap, value = 0.0, least
    cdef Status status
    set_up_invariant_plan(guard, request, &plan, work)
    status = solve_invariant_plan(&plan, request, tol, backup, &gap)
    write_first_input(&plan, request, point, control, equilibrium)
    if backup != NULL and plan.feasible:
        store_backup(&plan, point, backup)
    elif backup != NULL:
        backup[0] = 0.0
    if request.reference != NULL:
        value = tracking_value(&plan)
        gap = smaller(guard.cost_scale * gap, value)
    else:
        least = first_input_scale() * least_of(guard.m, guard.input_scales)
        gap = least * least * gap if plan.filtering else INF
    result.status, result.cuts = worse_status(result.status, status), max(plan.cuts, result.cuts)
    result.value, result.gap = result.value + value, result.gap + gap
    result.outside = result.outside or plan.initial_violation > 0.0
    if status == INFEASIBLE or status == ITERATION_LIMIT:
        result.violation = larger(plan.max_violation, result.violation)


cdef inline void run_guards(
    const Guard *guard, const GuardRequest *request, real tol, real *backup, real *control, real *equilibrium,
    GuardResult *result, real *work,
) noexcept nogil:
    """The entries of the control and the equilibrium that no guard has are left as they are."""
    result.status, result.cuts, result.outside = SOLVED, 0, False
    result.value = result.gap = result.violation = 0.0
    while guard != NULL:
        run_guard(guard, request, tol, backup, control, equilibrium, result, work)
        if backup != NULL:
            backup += backup_size(guard)
        guard = guard.next_guard


cdef inline size_t guard_work(const Guard *guard) noexcept nogil:
    cdef size_t most = 0
    while guard != NULL:
        most, guard = max(invariant_plan_work(guard), most), guard.next_guard
    return most


cdef inline size_t guard_warm_size(const Guard *guard) noexcept nogil:
    cdef size_t size = 0
    while guard != NULL:
        size, guard = size + backup_size(guard), guard.next_guard
    return size
