"""The certificate of a plan: its violations and its duality gap, from a fresh roll-out that owes nothing to the solver.

For the multipliers λ, the gap is ½|w + Mᵀλ|² + Σ (f(z) + f*(λ) − λ·z), where f is a row's cost. No term is negative, so
nothing cancels. A hard constraint that the plan violates counts as if it were that much wider.
"""

from ..common.call cimport Outputs
from ..core.arithmetic cimport INF, MAX_DIM, fabs, larger, real, smaller, sqrt
from ..core.tolerances cimport short_sum_error, underflow_error
from ..core.types cimport PROXIMAL, Problem, Solution, Staged
from ..core.vectors cimport add_scaled, clip, copy, fill, scale, weigh
from ..geometry.costs cimport cost_gauge, raise_gauge
from .cutoffs cimport explained_gap_factor, largest_explained_gap
from .lagrangian cimport excess_of, is_hard
from .newton_factor cimport factorise
from .qp cimport lower_at, rows_at, upper_at
from .row_scales cimport size_rows
from .set_constraints cimport SetConstraint, boundary_point, find_excess, first_set, next_set, set_distance
from .sweeps cimport eased_by, roll_out, sweep_back, sweep_forward
from .tables cimport GOAL_ROW, HARD_ROW, INPUT_ROW, SOFT_ROW, first_stage, row_role
from .workspace cimport ROW_VIOLATIONS, Workspace, row_array


cdef struct PlanCertificate:
    real quadratic  # the cost in `lq`
    real goal  # that of the goal's rows, at a weight of 1
    real soft  # and of the soft constraints
    real gap  # of the objective
    real explained  # the part of it that the rows' tolerances explain
    real offset_roundoff  # the part of that which comes from a reference far from 0
    real soft_explained  # and the part of that in the goal and the soft constraints
    real violation  # the largest of the solver's hard rows, as a share of its tolerance
    real gradient[MAX_DIM]  # of Σλz, in x


cdef inline void clear_certificate(PlanCertificate *cert) noexcept nogil:
    cert.goal = cert.soft = cert.gap = cert.violation = 0.0
    cert.explained = cert.soft_explained = cert.offset_roundoff = 0.0


cdef inline void find_violations(const Problem *problem, Workspace *ws, int k, real *violations) noexcept nogil:
    """z − proj(z) for each row of this stage. For a goal with a weight, that is all of z."""
    cdef const Staged *staged = &problem.staged
    cdef const real *z = ws.z + k * staged.stage_rows
    cdef SetConstraint constraint
    cdef int i
    for i in range(staged.intervals):
        violations[i] = z[i] - clip(z[i], lower_at(staged, &ws.qp, i, k), upper_at(staged, &ws.qp, i, k))
    first_set(problem, k, k + 1, True, &constraint)
    while next_set(problem, ws, &constraint):
        if constraint.form == PROXIMAL:
            copy(constraint.count, z + constraint.first, violations + constraint.first)
        else:
            find_excess(&constraint, z + constraint.first, violations + constraint.first, ws.scratch)


cdef inline bint is_lqr_feasible(const Problem *problem, Workspace *ws, real *lqr_violation) noexcept nogil:
    """Whether the roll-out of w = 0 has no violation to mend. `lqr_violation` gets the largest violation/|Mᵢ|."""
    cdef const Staged *staged = &problem.staged
    cdef real *violations = row_array(problem, ws, ROW_VIOLATIONS)
    cdef int i, k
    cdef bint free = True
    lqr_violation[0] = 0.0
    for k in range(ws.qp.steps):
        find_violations(problem, ws, k, violations)
        for i in range(rows_at(problem, &ws.qp, k)):
            if fabs(violations[i]) > ws.scales.roundoff[i] and k >= first_stage(staged, i):
                free = False
                lqr_violation[0] = larger(
                    fabs(violations[i]) / ws.scales.norm[i] if ws.scales.norm[i] > 0.0 else 0.0, lqr_violation[0]
                )
    return free


cdef inline real goal_value(const Problem *problem, const Workspace *ws, const real *z) noexcept nogil:
    return raise_gauge(&problem.staged.goal, cost_gauge(&problem.staged.goal, z, ws.scratch), False)


cdef inline void certify_row(
    const Problem *problem, const Workspace *ws, int i, int k, real violation, PlanCertificate *cert
) noexcept nogil:
    """Adds f(z) + f*(λ) − λ·z to the gap, and |λ|·tolerance to the part that rounding explains."""
    cdef const Staged *staged = &problem.staged
    cdef int role = row_role(staged, i), at = k * staged.stage_rows + i
    cdef real multiplier = ws.newton.penalty[i] * excess_of(staged, &ws.newton, i, at), term = 0.0, softness
    if multiplier != 0.0:
        term = multiplier * (boundary_point(staged, ws, i, k, at) - ws.z[at])
        cert.explained += fabs(multiplier) * ws.scales.tolerance[i]
        cert.soft_explained += fabs(multiplier) * ws.scales.tolerance[i] if role >= SOFT_ROW else 0.0
        cert.offset_roundoff += fabs(multiplier * ws.qp.z_ref[i]) * short_sum_error()
        cert.gap += fabs(multiplier) * ws.scales.roundoff[i]  # what the rounding of the data is worth
    if role == SOFT_ROW:
        cert.soft += 0.5 * violation * violation / weigh(1.0, staged.row_softness, i)
    if is_hard(problem, &ws.relax, i):
        if k >= first_stage(staged, i):
            cert.violation = larger(fabs(violation) / ws.scales.tolerance[i], cert.violation)
        cert.gap += term + 2.0 * smaller(larger(multiplier * violation, 0.0), fabs(multiplier) * ws.scales.tolerance[i])
        cert.gap += larger(multiplier * violation - fabs(multiplier) * ws.scales.tolerance[i], 0.0)
    elif role == GOAL_ROW and ws.relax.goal_form == PROXIMAL:
        cert.gap += term
    elif role != HARD_ROW:
        softness = weigh(1.0, staged.row_softness, i) / ws.relax.weight
        cert.gap += term + 0.5 * (violation * violation / softness + multiplier * multiplier * softness)


cdef inline void certify_goal(
    const Problem *problem, const Workspace *ws, bint constrained, PlanCertificate *cert
) noexcept nogil:
    cdef real nearest[MAX_DIM]
    cdef int count = problem.staged.goal_rows, at = ws.qp.steps * problem.staged.stage_rows
    cert.goal = goal_value(problem, ws, ws.z + at)
    if constrained and ws.relax.goal_form == PROXIMAL:
        copy(count, ws.newton.point + at, nearest)
        add_scaled(count, -1.0, ws.newton.excess + at, nearest)
        cert.gap += ws.relax.weight * (cert.goal - goal_value(problem, ws, nearest))


cdef inline real polished_residual(const Problem *problem, Workspace *ws) noexcept nogil:
    """|w + Mᵀλ|² for the multipliers after one more Newton step, which are free of the penalty's magnified rounding.

    A multiplier whose sign this would change counts as 0.
    """
    cdef const Staged *staged = &problem.staged
    cdef real unused[MAX_DIM]
    cdef real root, excess
    cdef int i, k, at
    if ws.newton.stale:
        factorise(problem, ws)
    root = sqrt(sweep_back(problem, ws, ws.newton.factored, unused))
    sweep_forward(problem, ws)
    for k in range(ws.qp.steps):
        for i in range(staged.intervals):
            at = k * staged.stage_rows + i
            excess = excess_of(staged, &ws.newton, i, at)
            if excess * (excess + ws.newton.dz[at]) < 0.0 and ws.qp.lower[i] < ws.qp.upper[i]:
                root += ws.newton.penalty[i] * ws.scales.norm[i] * fabs(excess + ws.newton.dz[at])
    return root * root


cdef inline void certify_plan(
    const Problem *problem, Workspace *ws, bint constrained, bint polish, const Outputs *outputs, PlanCertificate *cert
) noexcept nogil:
    """Unless it is `constrained`, the plan is the LQR law's, and λ = 0."""
    cdef real residual = polished_residual(problem, ws) if polish else INF
    cdef real *violations = row_array(problem, ws, ROW_VIOLATIONS)
    cdef int i, k
    ws.admitted = False
    clear_certificate(cert)
    cert.quadratic = roll_out(problem, ws, outputs)
    fill(problem.order, 0.0, cert.gradient)
    if constrained:
        size_rows(problem, ws)
        if ws.relax.weight < INF:  # else the plan's energy is no part of the answer
            cert.gap = 0.5 * sweep_back(problem, ws, 0, cert.gradient)
            cert.gap = cert.gap if ws.admitted else smaller(0.5 * residual, cert.gap)
        for k in range(ws.qp.steps):
            find_violations(problem, ws, k, violations)
            for i in range(rows_at(problem, &ws.qp, k)):
                certify_row(problem, ws, i, k, violations[i], cert)
    if problem.staged.goal_rows > 0:
        certify_goal(problem, ws, constrained, cert)
    cert.gap = larger(cert.gap, 0.0)


cdef inline bint is_rollout_feasible(const Problem *problem, Workspace *ws, real *violation) noexcept nogil:
    """Whether it keeps the hard constraints as they were given; and its largest violation. It undoes the easing."""
    cdef const Staged *staged = &problem.staged
    cdef real *violations = row_array(problem, ws, ROW_VIOLATIONS)
    cdef SetConstraint constraint
    cdef int role, i, k
    cdef bint feasible = True
    for k in range(ws.qp.steps):
        for i in range(staged.stage_rows if ws.easing.active else 0):
            ws.z[k * staged.stage_rows + i] += eased_by(problem, ws, i, k)
        find_violations(problem, ws, k, violations)
        for i in range(staged.stage_rows):
            role = row_role(staged, i)
            if role == HARD_ROW or role == INPUT_ROW:
                feasible = feasible and fabs(violations[i]) <= ws.scales.tolerance[i]
                violation[0] = larger(fabs(violations[i]) if i < staged.intervals else 0.0, violation[0])
    first_set(problem, 0, ws.qp.steps, True, &constraint)
    while next_set(problem, ws, &constraint):
        role = row_role(staged, constraint.first)
        if role == HARD_ROW or role == INPUT_ROW:
            violation[0] = larger(set_distance(&constraint, ws.z + constraint.at, ws.scratch), violation[0])
    return feasible


cdef inline bint is_certified(
    const Problem *problem, const Workspace *ws, const PlanCertificate *cert, real tol
) noexcept nogil:
    """A goal that is met needs no more proof: no cost is less. One that is nearly met has a cost made of rounding."""
    cdef real objective = cert.quadratic + ws.relax.weight * (cert.goal + cert.soft), explained = cert.explained, own
    if not ws.relax.weight < INF:
        return cert.violation <= 1.0
    if ws.relax.hard_softness == 0.0:
        own = explained_gap_factor() * cert.soft_explained if problem.staged.energy_only else 0.0
        explained = smaller(largest_explained_gap() * objective + cert.offset_roundoff + own, explained)
    return cert.violation <= 1.0 and cert.gap <= 0.5 * tol * objective + 2.0 * explained + underflow_error()


cdef inline void write_value(
    const Problem *problem, const Workspace *ws, const PlanCertificate *cert, const Outputs *outputs
) noexcept nogil:
    """The objective over the goal's weight is the cost. If that has another power, its slope carries all over."""
    cdef const Staged *staged = &problem.staged
    cdef Solution *solution = outputs.solution
    cdef real unit = 1.0 / ws.relax.weight, goal = cert.goal, slope = 1.0
    if staged.goal_rows > 0 and staged.goal.profile != problem.cost.profile:
        goal = raise_gauge(&problem.cost, sqrt(2.0 * cert.goal), False)
        slope = 0.5 * problem.cost.power * goal / cert.goal if cert.goal > 0.0 else 0.0
    solution.value, solution.gap = goal + cert.soft, unit * cert.gap
    if not staged.energy_only:
        solution.value += unit * cert.quadratic
    else:
        solution.gap = slope * unit * (cert.gap + 4.0 * cert.quadratic) if unit > 0.0 else solution.value
    solution.gap = smaller(solution.gap, solution.value)
    solution.value += problem.cost.offset + staged.rate_offset * ws.qp.steps * ws.qp.stage_length
    if not outputs.brief:
        add_scaled(problem.n, 1.0, cert.gradient, solution.gradient)
        scale(problem.n, slope * unit, solution.gradient, solution.gradient)
