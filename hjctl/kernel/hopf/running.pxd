"""The Hopf-Lax formula with a diagonal quadratic J and L, over a box or a diagonal ellipsoid.

J(x − tβ) + tL(β) is then a diagonal quadratic in β, with weights t(tWᵢ + Rᵢ).
"""

from ..core.arithmetic cimport MAX_DIM, TINY, larger, real
from ..core.types cimport BOX, Cost, Problem, Set, Solution
from ..core.vectors cimport apply_diagonal, clip, scale
from ..geometry.placement cimport from_unit_set
from ..linalg.secular cimport solve_secular


cdef inline real diagonal_weight(const Cost *cost, int i) noexcept nogil:
    cdef real root = (1.0 if cost.unit.inverse == NULL else cost.unit.inverse[i]) / cost.unit.radius
    return root * root


cdef inline real steer_with_running_cost(
    const Problem *problem, const real *x, real t, int limit, Solution *solution
) noexcept nogil:
    """Fills the control and the gradient. Returns the iterations taken."""
    cdef const Set *controls = &problem.controls
    cdef const real *cheapest = problem.hopf.running.unit.center
    cdef real *control = solution.control
    cdef real weight[MAX_DIM]
    cdef real linear_term[MAX_DIM]
    cdef real iterations = 0.0, top = TINY, final, running, axis
    cdef int n = controls.dim, i
    for i in range(n):
        final, running = diagonal_weight(&problem.cost, i), diagonal_weight(&problem.hopf.running, i)
        weight[i] = t * final + running
        linear_term[i] = final * x[i] + (0.0 if cheapest == NULL else running * cheapest[i])
    if controls.kind == BOX:
        for i in range(n):
            control[i] = clip(linear_term[i] / weight[i], controls.lower[i], controls.upper[i])
    else:
        for i in range(n):
            axis = controls.radius * (1.0 if controls.factor == NULL else controls.factor[i])
            linear_term[i] = (
                axis * (linear_term[i] - (0.0 if controls.center == NULL else weight[i] * controls.center[i]))
            )
            weight[i] *= axis * axis
            top = larger(weight[i], top)
        scale(n, 1.0 / top, weight, weight)
        scale(n, 1.0 / top, linear_term, linear_term)
        scale(n, solve_secular(n, weight, linear_term, limit, control, &iterations), control, control)
        apply_diagonal(n, controls.factor, control, control)
        from_unit_set(controls, n, control)
    for i in range(n):
        solution.gradient[i] = diagonal_weight(&problem.cost, i) * (x[i] - t * control[i])
    return iterations
