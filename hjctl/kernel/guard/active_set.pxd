"""Solves for the invariant plan. The most violated constraint joins the working set, as a cut. A ball, a cone or the
ellipsoid is cut by its tangent."""

from ..core.arithmetic cimport LONG_WORK, copysign, fabs, larger, poll, real
from ..core.tolerances cimport long_sum_error
from ..core.vectors cimport add_scaled, dot, fill, norm, squared_distance
from ..linalg.basis cimport Basis
from ..linalg.least_distance cimport add_cut
from .feasibility cimport Cut, is_plan_feasible
from .guard_tolerances cimport first_input_scale, interval_tolerance
from .invariant_plan cimport InvariantPlan, first_w
from .normals cimport find_normal


cdef enum CutStatus:
    CUTS_FEASIBLE
    CUTS_INFEASIBLE  # no plan satisfies the constraints
    OUT_OF_CUTS


cdef inline real find_fixed_input_cut(InvariantPlan *plan) noexcept nogil:
    """The violation of a cut that takes an input back to the wanted one; or 0, if only round-off is left."""
    cdef real *change = plan.qp.v + first_w(plan.guard)
    cdef int j
    for j in range(plan.guard.m):
        if fabs(change[j]) * first_input_scale() > 0.1 * interval_tolerance():
            fill(plan.size, 0.0, plan.qp.normal)
            plan.qp.normal[first_w(plan.guard) + j] = copysign(1.0, change[j])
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
        if not add_cut(&plan.qp, violation):
            break
    return CUTS_INFEASIBLE


cdef inline real invariant_plan_cost(const InvariantPlan *plan) noexcept nogil:
    return 0.5 * squared_distance(plan.size, plan.qp.v, plan.v_free)


cdef inline real guard_dual_bound(InvariantPlan *plan, real *roundoff) noexcept nogil:
    """The dual function at the multipliers, a lower bound on the cost; and its round-off."""
    cdef const Basis *basis = &plan.qp.basis
    cdef real *combined = plan.qp.dual_step
    cdef real bound = 0.0, multiplier, reach = norm(plan.size, plan.qp.v) + norm(plan.size, plan.v_free)
    cdef int j
    fill(basis.size, 0.0, combined)
    roundoff[0] = 0.0
    for j in range(basis.size):
        multiplier = larger(plan.qp.multipliers[j], 0.0)
        add_scaled(j + 1, multiplier, basis.r + j * basis.n, combined)
        bound -= multiplier * plan.qp.cut_bounds[j]
        roundoff[0] += long_sum_error() * multiplier * (fabs(plan.qp.cut_bounds[j]) + reach)
    for j in range(basis.size):
        bound += combined[j] * (dot(basis.n, basis.q + j * basis.n, plan.v_free) - 0.5 * combined[j])
    return bound
