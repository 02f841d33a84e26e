"""A cut's normal: the gradient of its violation in the variables, by an adjoint pass along the plan."""

from ..core.arithmetic cimport MAX_DIM, fabs, real
from ..core.tolerances cimport short_sum_error
from ..core.types cimport Guard
from ..core.vectors cimport add_scaled, copy, dot, fill, multiply, norm, scale
from ..geometry.cone cimport soc_gradient, soc_norm_rows
from .feasibility cimport Cut, slack_coefficient, slack_index, soc_shape
from .guard_tolerances cimport first_input_scale
from .invariant_plan cimport CONSTRAINT_ROW, CONSTRAINT_ROWS, InvariantPlan, constraint_entry, first_w


cdef inline void find_constraint_gradient(InvariantPlan *plan, const Cut *cut, real *gradient) noexcept nogil:
    """With respect to the point (u, x). For the terminal set and the equilibrium, it is taken at the equilibrium."""
    cdef const Guard *guard = plan.guard
    cdef const real *shape
    cdef int width = guard.m + guard.n, first = constraint_entry(guard, cut.constraint, CONSTRAINT_ROW), count, i
    cdef const real *rows = guard.map + first * width
    if cut.constraint < guard.intervals:
        scale(width, cut.sign, rows, gradient)
        return
    shape, count = soc_shape(guard, cut.constraint), constraint_entry(guard, cut.constraint, CONSTRAINT_ROWS)
    for i in range(soc_norm_rows(count, shape)):
        plan.z[i] = plan.z_steady[first + i]
        if cut.stage < guard.stages:
            plan.z[i] += dot(width, rows + i * width, cut.point)
    soc_gradient(count, shape, plan.z)
    multiply(width, count, rows, 1, width, plan.z, gradient)


cdef inline void find_terminal_gradient(const Guard *guard, const Cut *cut, real *gradient) noexcept nogil:
    """Of support·‖Se‖, with respect to the point."""
    cdef real along[MAX_DIM]
    cdef real radius
    cdef int n = guard.n, m = guard.m
    multiply(n, n, guard.terminal_root, n, 1, cut.point + m, along)
    radius = norm(n, along)
    scale(n, guard.terminal_supports[cut.constraint] / radius if radius > 0.0 else 0.0, along, along)
    fill(m, 0.0, gradient)
    multiply(n, n, guard.terminal_root, 1, n, along, gradient + m)


cdef inline void backpropagate_gradient(InvariantPlan *plan, int stage, real *gradient) noexcept nogil:
    """From the point at this stage to the first point, and to each w on the way."""
    cdef const Guard *guard = plan.guard
    cdef real *normal = plan.qp.normal + first_w(guard)
    cdef real back[2 * MAX_DIM]
    cdef int m = guard.m, width = m + guard.n, j, k
    for k in range(stage, -1, -1):
        if k == 0 and plan.filtering:
            for j in range(m):
                normal[j] = first_input_scale() * guard.input_scales[j] * gradient[j]
            return
        multiply(width, m, guard.feedback, 1, width, gradient, back)
        copy(m if k < guard.free_stages else 0, back, normal + min(k, guard.free_stages) * m)
        add_scaled(guard.n, 1.0, gradient + m, back + m)
        if k > 0:
            multiply(width, guard.n, guard.ba, 1, width, back + m, gradient)
    fill(m, 0.0, gradient)
    copy(guard.n, back + m, gradient + m)


cdef inline void find_normal(InvariantPlan *plan, const Cut *cut) noexcept nogil:
    """θ moves the equilibrium one way, and the first point the other. Early in the plan the two cancel."""
    cdef const Guard *guard = plan.guard
    cdef real direct[2 * MAX_DIM]
    cdef real gradient[2 * MAX_DIM]
    cdef real total, size, entry
    cdef int m = guard.m, width = m + guard.n, slack = slack_index(plan, cut.constraint, cut.stage), i, j
    fill(plan.size, 0.0, plan.qp.normal)
    find_constraint_gradient(plan, cut, direct)
    if cut.stage > guard.stages:
        fill(width, 0.0, gradient)
    else:
        copy(width, direct, gradient)
        if cut.stage == guard.stages:
            find_terminal_gradient(guard, cut, gradient)
        backpropagate_gradient(plan, cut.stage, gradient)
        plan.used_stages = max(min(cut.stage + 1, guard.free_stages), plan.used_stages)
    for j in range(m):
        total = size = 0.0
        for i in range(width):
            entry = guard.equilibria[i * (m + 1) + j]
            total += entry * (direct[i] - gradient[i])
            size += fabs(entry) * (fabs(direct[i]) + fabs(gradient[i]))
        plan.qp.normal[j] = 0.0 if fabs(total) <= short_sum_error() * size else total
    if slack >= 0:
        plan.qp.normal[m + slack] = -slack_coefficient(guard, cut.constraint, cut.stage, slack)
