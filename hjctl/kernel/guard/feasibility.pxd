"""Rolls a plan out, and finds its most violated constraint. This alone decides whether a plan is feasible."""

from ..core.arithmetic cimport INF, MAX_DIM, larger, real, smaller, sqrt
from ..core.types cimport Guard
from ..core.vectors cimport add_scaled, copy, dot, multiply
from ..geometry.cone cimport soc_violation
from .guard_tolerances cimport backoff_ratio, first_input_scale, input_slack_scale, state_slack_scale
from .invariant_plan cimport (
    CONSTRAINT_KIND, CONSTRAINT_ROW, CONSTRAINT_ROWS, ON_INPUT, ON_STATE, InvariantPlan, constraint_entry, first_w,
)


cdef struct Cut:
    real score  # violation / the constraint's scale; 0 if there is none
    real violation
    int stage  # `stages` is the terminal ellipsoid, and `stages` + 1 the equilibrium
    int constraint
    real sign  # of an interval's side
    real point[2 * MAX_DIM]


cdef inline const real *soc_shape(const Guard *guard, int i) noexcept nogil:
    return guard.shapes + 3 * (i - guard.intervals)


cdef inline real curved_violation(const Guard *guard, int i, const real *z) noexcept nogil:
    """Of a ball or a second-order cone."""
    cdef const real *own = z + constraint_entry(guard, i, CONSTRAINT_ROW)
    return soc_violation(constraint_entry(guard, i, CONSTRAINT_ROWS), soc_shape(guard, i), own)


cdef inline real nominal_violation(const InvariantPlan *plan, int i, const real *z) noexcept nogil:
    if i >= plan.guard.intervals:
        return curved_violation(plan.guard, i, z)
    return larger(z[i] - plan.upper[i], plan.lower[i] - z[i])


cdef inline real tightened_violation(const InvariantPlan *plan, int i, int k, const real *z, real *sign) noexcept nogil:
    """Of constraint i at stage k, with the tube's tightening and the back-off."""
    cdef const Guard *guard = plan.guard
    cdef real over, under
    if i < guard.intervals:
        over, under = z[i] - plan.upper[i], plan.lower[i] - z[i]
    else:
        over, under = curved_violation(guard, i, z) + plan.backoff[i] / backoff_ratio(), -INF
    if guard.tightening != NULL:
        over += guard.tightening[2 * (k * guard.constraints + i)]
        under += guard.tightening[2 * (k * guard.constraints + i) + 1]
    sign[0] = -1.0 if under > over else 1.0
    return larger(over, under) + k * plan.backoff[i]


cdef inline int slack_index(const InvariantPlan *plan, int i, int k) noexcept nogil:
    """Of the slack that relaxes constraint i at stage k; or −1."""
    if not plan.recovering or k > plan.guard.stages:
        return -1
    if constraint_entry(plan.guard, i, CONSTRAINT_KIND) != ON_INPUT:
        return 0
    return 1 if k >= plan.guard.free_stages else -1


cdef inline real slack_coefficient(const Guard *guard, int i, int k, int slack) noexcept nogil:
    """On a state, it falls along the plan. Otherwise the present violation would be allowed for ever."""
    cdef real fall = 1.0 - 0.7 * k / <real>guard.stages
    return (
        state_slack_scale() * fall * fall * fall * fall if slack == 0 else input_slack_scale()
    ) * guard.constraint_scales[i]


cdef inline const real *tolerances_at(const InvariantPlan *plan, int k) noexcept nogil:
    """The next sample loosens the later stages, but not the terminal set."""
    return plan.inner_tolerances if 0 < k < plan.guard.stages else plan.tolerances


cdef inline void record_violation(
    InvariantPlan *plan, int i, int k, real violation, real sign, const real *point, Cut *cut
) noexcept nogil:
    """Keeps the largest scaled violation in `cut`. NaN counts as the largest."""
    cdef const Guard *guard = plan.guard
    cdef int slack = slack_index(plan, i, k)
    if k < guard.stages and constraint_entry(guard, i, CONSTRAINT_KIND) != ON_INPUT:
        if k == 0 and constraint_entry(guard, i, CONSTRAINT_KIND) == ON_STATE:
            plan.initial_violation = larger(violation, plan.initial_violation)
            return
        plan.max_violation = larger(nominal_violation(plan, i, plan.z), plan.max_violation)
    if slack >= 0:
        violation -= slack_coefficient(guard, i, k, slack) * plan.qp.v[guard.m + slack]
    if violation <= plan.tolerance_factor * tolerances_at(plan, k)[i] or (
        violation <= cut.score * guard.constraint_scales[i]
    ):
        return
    cut.score, cut.violation, cut.stage, cut.constraint, cut.sign = (
        violation / guard.constraint_scales[i], violation, k, i, sign
    )
    copy(guard.m + guard.n, point, cut.point)


cdef inline void check_stage_constraints(InvariantPlan *plan, int k, const real *point, Cut *cut) noexcept nogil:
    cdef const Guard *guard = plan.guard
    cdef const real *tolerances = tolerances_at(plan, k)
    cdef real violation, sign
    cdef int width = guard.m + guard.n, i
    for i in range(guard.row_count):
        plan.z[i] = plan.z_steady[i] + dot(width, guard.map + i * width, point)
    for i in range(guard.constraints):
        violation = tightened_violation(plan, i, k, plan.z, &sign)
        if not violation <= tolerances[i]:
            record_violation(plan, i, k, violation, sign, point, cut)


cdef inline real check_terminal_set(
    InvariantPlan *plan, int k, real radius, const real *point, Cut *cut
) noexcept nogil:
    """Checks the ellipsoid of this radius about the equilibrium. Returns the largest feasible radius."""
    cdef const Guard *guard = plan.guard
    cdef real max_radius = INF, violation, sign
    cdef int i
    for i in range(guard.constraints):
        violation = tightened_violation(plan, i, guard.stages, plan.z_steady, &sign)
        if guard.terminal_supports[i] > 0.0:
            max_radius = smaller((plan.tolerances[i] - violation) / guard.terminal_supports[i], max_radius)
        violation += guard.terminal_supports[i] * radius + (
            guard.recovery_margins[i] if plan.recovering and k > guard.stages else 0.0
        )
        if not violation <= plan.tolerances[i]:
            record_violation(plan, i, k, violation, sign, point, cut)
    return max_radius


cdef inline real terminal_norm(const Guard *guard, const real *e) noexcept nogil:
    """‖Se‖, where S is upper triangular."""
    cdef real total = 0.0, along
    cdef int n = guard.n, i
    for i in range(n):
        along = dot(n - i, guard.terminal_root + i * n + i, e + i)
        total += along * along
    return sqrt(total)


cdef inline void apply_guard_feedback(const Guard *guard, const real *w, real *point) noexcept nogil:
    """Sets the point's input to feedback·(w, e). A NULL w is 0."""
    cdef const real *row = guard.feedback
    cdef int m = guard.m, j
    for j in range(m):
        point[j] = dot(guard.n, row + m, point + m) + (0.0 if w == NULL else dot(m, row, w))
        row += m + guard.n


cdef inline void step_guard_plant(const Guard *guard, real *point) noexcept nogil:
    """e ← [B A]·(u, e)."""
    cdef real moved[MAX_DIM]
    cdef int width = guard.m + guard.n
    multiply(guard.n, width, guard.ba, width, 1, point, moved)
    copy(guard.n, moved, point + guard.m)


cdef inline void find_first_point(InvariantPlan *plan, real *point) noexcept nogil:
    """It finds the plan's equilibrium too."""
    cdef const Guard *guard = plan.guard
    cdef const real *w = plan.qp.v + first_w(guard)
    cdef int m = guard.m, i
    multiply(m + guard.n, m, guard.equilibria, m + 1, 1, plan.qp.v, plan.steady_shift)
    for i in range(0 if plan.filtering else m, m + guard.n):
        point[i] = plan.start[i] - plan.steady_shift[i] + (
            first_input_scale() * guard.input_scales[i] * w[i] if i < m else 0.0
        )
    if not plan.filtering:
        apply_guard_feedback(guard, w, point)


cdef inline bint is_plan_feasible(InvariantPlan *plan, Cut *cut) noexcept nogil:
    """It stops early once w = 0 and e is in a feasible ellipsoid, since that is invariant."""
    cdef const Guard *guard = plan.guard
    cdef real point[2 * MAX_DIM]
    cdef real max_radius
    cdef int m = guard.m, width = m + guard.n, k
    cut.score, plan.max_violation = 0.0, 0.0
    find_first_point(plan, point)
    multiply(guard.row_count, width, guard.map, width, 1, plan.steady_shift, plan.z_steady)
    add_scaled(guard.row_count, 1.0, plan.z_near, plan.z_steady)
    max_radius = check_terminal_set(plan, guard.stages + 1, guard.least_radius, point, cut)
    if cut.score != 0.0:
        return False
    for k in range(1, guard.stages + 1):
        check_stage_constraints(plan, k - 1, point, cut)
        step_guard_plant(guard, point)
        if k >= plan.used_stages and k & 3 == 1 and terminal_norm(guard, point + m) <= max_radius:
            return cut.score == 0.0
        apply_guard_feedback(guard, plan.qp.v + first_w(guard) + k * m if k < plan.used_stages else NULL, point)
    check_terminal_set(plan, guard.stages, terminal_norm(guard, point + m), point, cut)
    return cut.score == 0.0
