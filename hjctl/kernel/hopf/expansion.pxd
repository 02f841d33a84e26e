"""The function of saddle.pxd to second order about its unknowns, and the answer that they stand for."""

from ..core.arithmetic cimport MAX_DIM, TINY, larger, real, sqrt
from ..core.tolerances cimport long_sum_error
from ..core.types cimport BOX, NO_SET, P_BALL, Set, Solution
from ..core.vectors cimport add_scaled, clip, copy, dot, fill, multiply, scale, sum_norm
from ..geometry.costs cimport raise_gauge
from ..geometry.kinds cimport has_corners
from ..geometry.p_ball cimport osculate_p_ball
from ..geometry.placement cimport from_unit_set
from ..geometry.sets cimport unit_gauge
from .saddle cimport Saddle, has_vertices


cdef inline void add_square(const Saddle *saddle, real factor, const real *weight, real *hessian) noexcept nogil:
    """Adds factor·W to the Hessian in z."""
    cdef int n = saddle.problem.n, i
    for i in range(n):
        add_scaled(n - i, factor, weight + i * n + i, hessian + (saddle.primal + i) * (saddle.size + 1))


cdef inline real gauge_height(const Saddle *saddle, real gauge) noexcept nogil:
    if saddle.problem.hopf.running.unit.kind != NO_SET:
        return raise_gauge(&saddle.problem.cost, gauge, False)
    return gauge if saddle.cost_rows > 0 else 0.5 * gauge * gauge


cdef inline real curved_gradient(const Saddle *saddle, const real *y, real *gradient) noexcept nogil:
    """Of the cost of √(yᵀWy). Returns its ratio to Wy."""
    cdef int n = saddle.problem.n
    cdef real square, factor = 1.0
    multiply(n, n, saddle.cost_weight, n, 1, y, gradient)
    if saddle.exponent != 2.0:
        square = larger(dot(n, y, gradient), TINY)
        factor = saddle.exponent * gauge_height(saddle, sqrt(square)) / square
    scale(n, factor, gradient, gradient)
    return factor


cdef inline real expand_curved_cost(Saddle *saddle, real *gradient, real *hessian) noexcept nogil:
    """r is idle."""
    cdef const Set *unit = &saddle.problem.cost.unit
    cdef real weighted[MAX_DIM]
    cdef real bend, along
    cdef int n = unit.dim, i
    if unit.kind == P_BALL:
        osculate_p_ball(n, unit.p, saddle.end, saddle.cost_weight)
    add_square(saddle, curved_gradient(saddle, saddle.end, weighted), saddle.cost_weight, hessian)
    add_scaled(n, -1.0, weighted, gradient + saddle.primal)
    along = dot(n, saddle.end, weighted)
    bend = (saddle.exponent - 2.0) / larger(along, TINY)
    for i in range(n if saddle.exponent != 2.0 else 0):
        add_scaled(n - i, bend * weighted[i], weighted + i, hessian + (saddle.primal + i) * (saddle.size + 1))
    hessian[saddle.size * saddle.size - 1] = 1.0
    return along / saddle.exponent


cdef inline real expand_cornered_cost(const Saddle *saddle, real *gradient, real *hessian) noexcept nogil:
    cdef int n = saddle.problem.n, last = saddle.size - 1, i
    cdef real bound = saddle.unknowns[last], height = gauge_height(saddle, bound)
    gradient[last] = saddle.exponent * height / bound
    hessian[last * saddle.size + last] = (saddle.exponent - 1.0) * gradient[last] / bound
    for i in range(n + 1 if has_vertices(&saddle.problem.cost.unit) else 0):
        gradient[i] = saddle.end[i] if i < n else -bound
        gradient[saddle.primal + i] -= saddle.unknowns[i]
        hessian[i * saddle.size + saddle.primal + i] = -1.0
    return height


cdef inline void expand_controls(Saddle *saddle, real *gradient, real *hessian) noexcept nogil:
    """A curved set's row becomes its tangent."""
    cdef const Set *unit = &saddle.problem.controls
    cdef real b[MAX_DIM]
    cdef int n = unit.dim, last = saddle.count - 1, group = saddle.control_group, i
    cdef real *row = saddle.rows + last * (n + 1)
    scale(n, saddle.ratio, saddle.unknowns + saddle.primal, b)
    if has_vertices(unit):
        for i in range(n):
            gradient[group + i] = b[i]
            gradient[saddle.primal + i] += saddle.ratio * saddle.unknowns[group + i]
            hessian[(group + i) * saddle.size + saddle.primal + i] = saddle.ratio
        gradient[group + n] = -1.0
    elif not has_corners(unit):
        if unit.kind == P_BALL:
            osculate_p_ball(n, unit.p, b, saddle.control_weight)
        add_square(saddle, saddle.multiplier[last] * saddle.ratio * saddle.ratio, saddle.control_weight, hessian)
        multiply(n, n, saddle.control_weight, n, 1, b, row)
        saddle.residual[last] = 0.5 * dot(n, b, row) - 0.5 + saddle.slack[last]
        scale(n, saddle.ratio, row, row)


cdef inline real expand_saddle(Saddle *saddle, real *gradient, real *hessian) noexcept nogil:
    """The gradient and the upper half of the Hessian, which takes in a curved row's. Returns the cost."""
    cdef real weighted[MAX_DIM]
    cdef real height
    cdef int n = saddle.problem.n
    fill(saddle.size, 0.0, gradient)
    fill(saddle.size * saddle.size, 0.0, hessian)
    expand_controls(saddle, gradient, hessian)
    if saddle.cost_rows > 0:
        height = expand_cornered_cost(saddle, gradient, hessian)
    else:
        height = expand_curved_cost(saddle, gradient, hessian)
    if saddle.problem.hopf.running.unit.kind == NO_SET:
        return height
    add_square(saddle, saddle.running_scale, saddle.running_weight, hessian)
    multiply(n, n, saddle.running_weight, n, 1, saddle.deviation, weighted)
    add_scaled(n, saddle.running_scale, weighted, gradient + saddle.primal)
    return height + 0.5 * saddle.running_scale * dot(n, saddle.deviation, weighted)


cdef inline void read_control(
    const Saddle *saddle, const real *z, const real *slack, const real *multiplier, real *control, real *work
) noexcept nogil:
    """An admissible one, from the controls' own rows. A bound with no slack left is met exactly."""
    cdef const Set *unit = &saddle.problem.controls
    cdef real normal[MAX_DIM]
    cdef int n = unit.dim, count = saddle.count - saddle.cost_rows, i
    if unit.kind == BOX:
        for i in range(n):
            control[i] = clip(saddle.start[i] + saddle.length * z[i], unit.lower[i], unit.upper[i])
            control[i] = unit.lower[i] if slack[2 * i] <= long_sum_error() else control[i]
            control[i] = unit.upper[i] if slack[2 * i + 1] <= long_sum_error() else control[i]
        return
    if has_vertices(unit):
        multiply(n, count, saddle.rows + saddle.cost_rows * (n + 1), 1, n + 1, multiplier, control)
        scale(n, 1.0 / sum_norm(count, multiplier), control, control)
    else:
        scale(n, saddle.ratio, z, control)
        scale(n, 1.0 / larger(unit_gauge(unit, control, normal, work), 1.0), control, control)
    from_unit_set(unit, n, control)


cdef inline void read_saddle(
    const Saddle *saddle, const real *direction, const real *slack, const real *multiplier, Solution *solution,
    real *work,
) noexcept nogil:
    """The control and the gradient after this step of the unknowns, with these slacks and multipliers."""
    cdef real a[MAX_DIM]
    cdef int n = saddle.problem.n, first = saddle.cost_rows
    copy(n, saddle.unknowns + saddle.primal, a)
    add_scaled(n, 1.0, direction + saddle.primal, a)
    read_control(saddle, a, slack + first, multiplier + first, solution.control, work)
    if has_vertices(&saddle.problem.cost.unit):
        copy(n, saddle.unknowns, solution.gradient)
        add_scaled(n, 1.0, direction, solution.gradient)
    elif first > 0:
        multiply(n, first, saddle.rows, 1, n + 1, multiplier, a)
        scale(n, -1.0, a, solution.gradient)
    else:
        copy(n, saddle.end, a)
        add_scaled(n, -1.0, direction + saddle.primal, a)
        curved_gradient(saddle, a, solution.gradient)
    scale(n, saddle.gradient_scale, solution.gradient, solution.gradient)
