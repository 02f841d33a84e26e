"""An invariant plan: MPC with an artificial equilibrium and a terminal invariant set.

The plan chooses an equilibrium θ, and corrections wₖ to the feedback about it. With e = x − x(θ),

    uₖ = u(θ) + feedback·(wₖ, eₖ).

After the free stages w = 0. After the last stage e must lie in an ellipsoid that is invariant under the feedback and
satisfies the constraints. So the shifted plan is feasible a sample later.

It minimises ½‖v − v_free‖², where v = (θ, two slacks, w). Only a recovery uses the slacks. θ is measured from the
equilibrium nearest to the state. In a filter, w₀ is the scaled change of the wanted input.
"""

from ..core.arithmetic cimport MAX_DIM, fabs, larger, real, smaller
from ..core.tolerances cimport least_change, short_sum_error
from ..core.types cimport Guard, Whole
from ..core.vectors cimport add_center, add_scaled, copy, fill, max_norm, multiply, scale, terms
from ..linalg.least_distance cimport LeastDistance, lay_out_least_distance, least_distance_work
from .guard_tolerances cimport backoff_ratio, farthest_wanted, first_input_scale, interval_tolerance, soc_tolerance


cdef enum:
    CONSTRAINT_ROW  # the constraint's first row
    CONSTRAINT_ROWS  # how many
    CONSTRAINT_KIND
    CONSTRAINT_BOUNDS  # of an interval: its index in the problem's bounds
    CONSTRAINT_ENTRIES


cdef enum:
    ON_STATE
    ON_BOTH
    ON_INPUT  # or on its change


cdef enum:
    SLACKS = 2


cdef struct GuardRequest:
    # One sample, for all the guards of a problem.
    const real *state  # and then the last input
    const real *added_drift  # of the same size; or NULL
    const real *reference  # the input and the state to track; or NULL
    const real *wanted  # or NULL
    const real *admissible  # the admissible input nearest to that
    const real *lower
    const real *upper
    int max_cuts


cdef struct InvariantPlan:
    const Guard *guard
    int size  # of the variables
    int used_stages  # the stages whose w may not be 0
    int cuts
    bint filtering
    bint input_fixed  # the first input must be the wanted one
    bint recovering
    bint feasible
    real tolerance_factor
    real initial_violation  # of the present state, beyond its tolerance
    real max_violation  # of the states in the last roll-out
    real theta[MAX_DIM]  # of the nearest equilibrium
    real steady[2 * MAX_DIM]  # that equilibrium, as (u, x)
    real start[2 * MAX_DIM]  # the admissible input and the state, less `steady`
    real steady_shift[2 * MAX_DIM]  # the plan's equilibrium, less `steady`
    LeastDistance qp  # its `normal` is also scratch for the backup plan
    # By variable.
    real *v_free  # the unconstrained optimum
    real *saved  # a plan that was set aside
    # By row.
    real *z_near  # at the nearest equilibrium
    real *z_steady  # at the plan's
    real *z
    # By constraint.
    real *lower
    real *upper
    real *tolerances  # the violation that counts as none
    real *inner_tolerances  # the same between the first stage and the last, where the back-off leaves room
    real *backoff  # stage k is tightened by k times this


cdef inline int first_w(const Guard *guard) noexcept nogil:
    return guard.m + SLACKS


cdef inline int variable_count(const Guard *guard) noexcept nogil:
    return first_w(guard) + guard.free_stages * guard.m


cdef inline int constraint_entry(const Guard *guard, int i, int which) noexcept nogil:
    return guard.constraint_layout[i * CONSTRAINT_ENTRIES + which]


cdef inline size_t invariant_plan_work(const Guard *guard) noexcept nogil:
    cdef size_t size = variable_count(guard)
    return least_distance_work(size) + 2 * size + 3 * guard.row_count + 5 * guard.constraints


cdef inline void lay_out_invariant_plan(const Guard *guard, InvariantPlan *plan, real *work) noexcept nogil:
    cdef int size = variable_count(guard), rows = guard.row_count, constraints = guard.constraints
    plan.guard, plan.size = guard, size
    work = lay_out_least_distance(&plan.qp, size, work)
    plan.v_free, plan.saved = work, work + size
    work += 2 * size
    plan.z_near, plan.z_steady, plan.z = work, work + rows, work + 2 * rows
    work += 3 * rows
    plan.lower, plan.upper = work, work + constraints
    plan.tolerances, plan.backoff = work + 2 * constraints, work + 3 * constraints
    plan.inner_tolerances = work + 4 * constraints


cdef inline void gather(int count, const Whole *index, const real *whole, real *part) noexcept nogil:
    cdef int i
    for i in range(count):
        part[i] = whole[index[i]]


cdef inline void find_nearest_equilibrium(InvariantPlan *plan, const GuardRequest *request) noexcept nogil:
    cdef const Guard *guard = plan.guard
    cdef real a[2 * MAX_DIM]
    cdef real *away = &plan.start[guard.m]
    cdef int n = guard.n, m = guard.m, i
    fill(m + n, 0.0, plan.steady)
    if request.added_drift != NULL:
        gather(n, guard.state_index, request.added_drift, a)
        multiply(m + n, n, guard.drift_to_steady, n, 1, a, plan.steady)
    for i in range(m + n):
        plan.steady[i] += guard.equilibria[i * (m + 1) + m]
    for i in range(n):
        away[i] = request.state[guard.state_index[i]] - plan.steady[m + i]
    multiply(m, n, guard.state_to_theta, n, 1, away, plan.theta)
    multiply(m + n, m, guard.equilibria, m + 1, 1, plan.theta, a)
    add_scaled(m + n, 1.0, a, plan.steady)
    for i in range(n):
        away[i] = request.state[guard.state_index[i]] - plan.steady[m + i]


cdef inline void set_guard_tolerances(InvariantPlan *plan, const GuardRequest *request) noexcept nogil:
    """A tolerance also covers the round-off of the feedback. The back-off depends on the constraint alone."""
    cdef const Guard *guard = plan.guard
    cdef real sizes[2 * MAX_DIM]
    cdef real own, roundoff
    cdef int m = guard.m, width = m + guard.n, first, i, row
    multiply(guard.row_count, width, guard.map, width, 1, plan.steady, plan.z_near)
    add_center(guard.row_count, 1.0, guard.offsets, plan.z_near)
    for i in range(width):
        sizes[i] = terms(guard.n, guard.feedback + i * width + m, plan.start + m) if i < m else plan.start[i]
        sizes[i] = fabs(sizes[i]) + fabs(plan.steady[i])
    for i in range(guard.constraints):
        first, roundoff = constraint_entry(guard, i, CONSTRAINT_ROW), 0.0
        own = (interval_tolerance() if i < guard.intervals else soc_tolerance()) * guard.constraint_scales[i]
        for row in range(first, first + constraint_entry(guard, i, CONSTRAINT_ROWS)):
            roundoff = larger(terms(width, guard.map + row * width, sizes), roundoff)
        plan.backoff[i] = larger(
            guard.least_backoff * guard.constraint_scales[i],
            backoff_ratio() * (own + least_change() * fabs(plan.z_near[first])),
        )
        plan.inner_tolerances[i] = plan.backoff[i] / backoff_ratio() + short_sum_error() * roundoff
        plan.tolerances[i] = own + short_sum_error() * roundoff if i < guard.intervals else plan.inner_tolerances[i]
    for i in range(guard.intervals):
        plan.lower[i] = request.lower[constraint_entry(guard, i, CONSTRAINT_BOUNDS)]
        plan.upper[i] = request.upper[constraint_entry(guard, i, CONSTRAINT_BOUNDS)]


cdef inline void find_unconstrained_optimum(InvariantPlan *plan, const GuardRequest *request) noexcept nogil:
    cdef const Guard *guard = plan.guard
    cdef real away[2 * MAX_DIM]
    cdef real *change = plan.v_free + first_w(guard)
    cdef int m = guard.m, j, index
    fill(plan.size, 0.0, plan.v_free)
    if request.reference != NULL:
        gather(m, guard.input_index, request.reference, away)
        gather(guard.n, guard.state_index, request.reference + MAX_DIM, away + m)
        add_scaled(m + guard.n, -1.0, plan.steady, away)
        multiply(m, m + guard.n, guard.reference_to_theta, m + guard.n, 1, away, plan.v_free)
    for j in range(m if plan.filtering else 0):
        index = guard.input_index[j]
        plan.start[j] = request.admissible[index] - plan.steady[j]
        change[j] = (
            (0.5 * request.wanted[index] - 0.5 * request.admissible[index]) / guard.input_scales[j] if m > 1 else 0.0
        )
    if plan.filtering and max_norm(m, change) > 0.0:
        scale(m, smaller(farthest_wanted() / max_norm(m, change), 2.0) / first_input_scale(), change, change)


cdef inline void restart_invariant_plan(InvariantPlan *plan) noexcept nogil:
    copy(plan.size, plan.v_free, plan.qp.v)
    plan.qp.basis.size, plan.used_stages = 0, 1


cdef inline void set_up_invariant_plan(
    const Guard *guard, const GuardRequest *request, InvariantPlan *plan, real *work
) noexcept nogil:
    lay_out_invariant_plan(guard, plan, work)
    plan.filtering, plan.input_fixed, plan.recovering = request.wanted != NULL, False, False
    plan.cuts, plan.tolerance_factor, plan.initial_violation = 0, 1.0, 0.0
    find_nearest_equilibrium(plan, request)
    set_guard_tolerances(plan, request)
    find_unconstrained_optimum(plan, request)
    restart_invariant_plan(plan)
