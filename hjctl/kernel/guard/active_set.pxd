"""min ½‖v − v_free‖² by Goldfarb and Idnani's dual active-set method. The most violated constraint joins the working
set, as a cut. A cut whose multiplier reaches 0 is dropped. A ball, a cone or the ellipsoid is cut by its tangent."""

from ..core.arithmetic cimport INF, LONG_WORK, TINY, copysign, fabs, larger, poll, real
from ..core.tolerances cimport long_sum_error
from ..core.vectors cimport (
    add_scaled, copy, dot, fill, max_norm, multiply, norm, safe_norm, scale, squared_distance, sum_norm,
)
from ..linalg.basis cimport Basis, back_substitute, remove_vector
from .feasibility cimport Cut, is_plan_feasible
from .guard_tolerances cimport dependence_tolerance, first_input_scale, interval_tolerance, parallel_cut_tolerance
from .invariant_plan cimport InvariantPlan, first_w
from .normals cimport find_normal


cdef enum CutStatus:
    CUTS_FEASIBLE
    CUTS_INFEASIBLE  # no plan satisfies the constraints
    OUT_OF_CUTS


cdef inline int find_blocking_cut(const InvariantPlan *plan, real *step) noexcept nogil:
    """The ratio test: the first cut whose multiplier reaches 0, and that step; or −1."""
    cdef real least = dependence_tolerance() * max_norm(plan.basis.size, plan.dual_step)
    cdef int blocking = -1, j
    step[0] = INF
    for j in range(plan.basis.size):
        if plan.dual_step[j] > least and plan.multipliers[j] < step[0] * plan.dual_step[j]:
            blocking, step[0] = j, larger(plan.multipliers[j] / plan.dual_step[j], 0.0)
    return blocking


cdef inline void drop_cut(InvariantPlan *plan, int blocking) noexcept nogil:
    cdef int later = plan.basis.size - blocking - 1
    copy(later, plan.multipliers + blocking + 1, plan.multipliers + blocking)
    copy(later, plan.cut_bounds + blocking + 1, plan.cut_bounds + blocking)
    remove_vector(&plan.basis, blocking)


cdef inline real orthogonalise_normal(InvariantPlan *plan, real *residual, real *along) noexcept nogil:
    """normal = Q·along + residual, by Gram-Schmidt. Returns ‖residual‖. A short one needs a second pass."""
    cdef const Basis *basis = &plan.basis
    cdef real length = 1.0
    cdef int size = plan.size, j, _sweep
    copy(size, plan.normal, residual)
    fill(basis.size, 0.0, along)
    for _sweep in range(2):
        multiply(basis.size, size, basis.q, size, 1, residual, plan.dual_step)
        for j in range(basis.size):
            add_scaled(size, -plan.dual_step[j], basis.q + j * size, residual)
            along[j] += plan.dual_step[j]
        length = norm(size, residual)
        if length > 0.5:
            break
    return length


cdef inline bint shift_parallel_cut(InvariantPlan *plan, real violation, real *move, real *more) noexcept nogil:
    """If the cut is parallel to one in the working set, moves that one's bound, provided that the others stay active.

    To drop it and add it again could drop others too: its multiplier magnifies the round-off of the dual step.
    """
    cdef const Basis *basis = &plan.basis
    cdef const real *dual_step = plan.dual_step
    cdef real slight = parallel_cut_tolerance() * max_norm(basis.size, plan.multipliers)
    cdef int same = 0, j
    for j in range(basis.size):
        same = j if dual_step[j] > dual_step[same] else same
    if basis.size == 0 or not (
        sum_norm(basis.size, dual_step) - dual_step[same] + fabs(dual_step[same] - 1.0) < parallel_cut_tolerance()
    ):
        return False
    for j in range(basis.size):
        move[j] = ((violation if j == same else 0.0) - dot(j, basis.r + j * basis.n, move)) / basis.r[j * basis.n + j]
    copy(basis.size, move, more)
    back_substitute(basis, more)
    for j in range(basis.size):
        if plan.multipliers[j] + more[j] < -slight:
            return False
    for j in range(basis.size):
        add_scaled(basis.n, -move[j], basis.q + j * basis.n, plan.v)
        plan.multipliers[j] += more[j]
    multiply(same + 1, basis.n, basis.q, basis.n, 1, plan.v, move)
    plan.cut_bounds[same] = dot(same + 1, basis.r + same * basis.n, move)
    return True


cdef inline bint add_cut(InvariantPlan *plan, real violation) noexcept nogil:
    """Adds the cut of `normal` to the working set. False if the problem is infeasible."""
    cdef Basis *basis = &plan.basis
    cdef real *residual
    cdef real *column
    cdef int size = plan.size, blocking
    cdef real length = safe_norm(size, plan.normal), multiplier = 0.0, bound, residual_norm, step
    cdef bint meets
    if not (TINY < length < INF and violation < INF):
        return False
    scale(size, 1.0 / length, plan.normal, plan.normal)
    violation /= length
    bound = dot(size, plan.normal, plan.v) - violation
    while True:
        poll(LONG_WORK)
        residual, column = basis.q + basis.size * size, basis.r + basis.size * size
        residual_norm = orthogonalise_normal(plan, residual, column)
        copy(basis.size, column, plan.dual_step)
        back_substitute(basis, plan.dual_step)
        residual_norm = residual_norm if residual_norm > dependence_tolerance() and basis.size < size else 0.0
        if residual_norm == 0.0 and multiplier == 0.0 and shift_parallel_cut(plan, violation, residual, column):
            return True
        blocking = find_blocking_cut(plan, &step)
        meets = residual_norm > 0.0 and violation <= step * residual_norm * residual_norm
        if not meets and blocking < 0:
            return False
        step = violation / (residual_norm * residual_norm) if meets else step
        add_scaled(size if residual_norm > 0.0 else 0, -step, residual, plan.v)
        add_scaled(basis.size, -step, plan.dual_step, plan.multipliers)
        multiplier, violation = multiplier + step, violation - step * residual_norm * residual_norm
        if meets:
            break
        drop_cut(plan, blocking)
    scale(size, 1.0 / residual_norm, residual, residual)
    column[basis.size], plan.multipliers[basis.size], plan.cut_bounds[basis.size] = residual_norm, multiplier, bound
    basis.size += 1
    return True


cdef inline real find_fixed_input_cut(InvariantPlan *plan) noexcept nogil:
    """The violation of a cut that takes an input back to the wanted one; or 0, if only round-off is left."""
    cdef real *change = plan.v + first_w(plan.guard)
    cdef int j
    for j in range(plan.guard.m):
        if fabs(change[j]) * first_input_scale() > 0.1 * interval_tolerance():
            fill(plan.size, 0.0, plan.normal)
            plan.normal[first_w(plan.guard) + j] = copysign(1.0, change[j])
            return fabs(change[j])
        change[j] = 0.0
    return 0.0


cdef inline CutStatus solve_by_cuts(InvariantPlan *plan, int max_cuts) noexcept nogil:
    cdef Cut cut
    cdef real violation
    while True:
        poll(LONG_WORK)
        violation = find_fixed_input_cut(plan) if plan.input_fixed else 0.0
        if violation == 0.0 and is_plan_feasible(plan, &cut):
            return CUTS_FEASIBLE
        if plan.cuts >= max_cuts:
            return OUT_OF_CUTS
        if violation == 0.0:
            find_normal(plan, &cut)
            violation = cut.violation
        plan.cuts += 1
        if not add_cut(plan, violation):
            break
    return CUTS_INFEASIBLE


cdef inline real invariant_plan_cost(const InvariantPlan *plan) noexcept nogil:
    return 0.5 * squared_distance(plan.size, plan.v, plan.v_free)


cdef inline real guard_dual_bound(InvariantPlan *plan, real *roundoff) noexcept nogil:
    """The dual function at the multipliers, a lower bound on the cost; and its round-off."""
    cdef const Basis *basis = &plan.basis
    cdef real *combined = plan.dual_step
    cdef real bound = 0.0, multiplier, reach = norm(plan.size, plan.v) + norm(plan.size, plan.v_free)
    cdef int j
    fill(basis.size, 0.0, combined)
    roundoff[0] = 0.0
    for j in range(basis.size):
        multiplier = larger(plan.multipliers[j], 0.0)
        add_scaled(j + 1, multiplier, basis.r + j * basis.n, combined)
        bound -= multiplier * plan.cut_bounds[j]
        roundoff[0] += long_sum_error() * multiplier * (fabs(plan.cut_bounds[j]) + reach)
    for j in range(basis.size):
        bound += combined[j] * (dot(basis.n, basis.q + j * basis.n, plan.v_free) - 0.5 * combined[j])
    return bound
