"""Distances to a set: the control that ends nearest to x in unit time is the nearest point."""

from ..common.call cimport Settings
from ..core.arithmetic cimport INF, MAX_DIM, real
from ..core.status cimport worse_status
from ..core.types cimport BALL, BOX, INVALID_INPUT, OVERFLOW, SOLVED, Problem, Set, Solution, Status
from ..core.vectors cimport add_scaled, copy, fill, is_finite, sum_norm
from ..geometry.costs cimport cost_gauge
from ..geometry.sets cimport set_gauge, set_project, to_unit_coordinates
from .scaling cimport solve_one


cdef inline size_t bound_polyhedron_work(const Set *region) noexcept nogil:
    return 0 if region.bounded or region.kind == BOX else <size_t>(region.count + 2 * region.dim) * (region.dim + 1)


cdef inline void bound_polyhedron(Set *polyhedron, const real *x, real *work) noexcept nogil:
    """Cuts an unbounded polyhedron down to a cube that holds the point nearest to x in any ℓp norm."""
    cdef real w[MAX_DIM]
    cdef int n = polyhedron.dim, count = polyhedron.count, k
    cdef real *bounds = work + (count + 2 * n) * n
    to_unit_coordinates(polyhedron, x, w)
    copy(count * n, polyhedron.rows, work)
    copy(count, polyhedron.bounds, bounds)
    fill(2 * n * n, 0.0, work + count * n)
    fill(2 * n, 2.0 * sum_norm(n, w), bounds + count)
    for k in range(2 * n):
        work[(count + k) * n + (k >> 1)] = 1.0 if k & 1 else -1.0
    polyhedron.rows, polyhedron.bounds, polyhedron.count = work, bounds, count + 2 * n
    polyhedron.factor = polyhedron.inverse = NULL


cdef inline Status distance_to_convex(
    const Problem *metric, const real *x, const Settings *settings, real *distance, real *nearest, real *work
) noexcept nogil:
    cdef const Set *region = &metric.controls
    cdef Problem fenced
    cdef Solution solution
    cdef int n = region.dim
    solution.status = SOLVED
    if metric.cost.unit.kind == BALL or region.kind == BOX or (region.solid and set_gauge(region, x, work) <= 1.0):
        set_project(region, x, nearest, work)
    else:
        fenced = metric[0]
        if not region.bounded:
            bound_polyhedron(&fenced.controls, x, work)
        solve_one(&fenced, x, 1.0, settings, &solution, work + bound_polyhedron_work(region))
        copy(n, solution.control, nearest)
    copy(n, x, solution.terminal_state)
    add_scaled(n, -1.0, nearest, solution.terminal_state)
    distance[0] = cost_gauge(&metric.cost, solution.terminal_state, work)
    return solution.status if is_finite(1, distance) and is_finite(n, nearest) else OVERFLOW


cdef inline Status find_distance(
    const Problem *metric, const real *x, const Settings *settings, real *distance, real *nearest, real *work
) noexcept nogil:
    """The distance to a union is the least over its members."""
    cdef real point[MAX_DIM]
    cdef real length = 0.0
    cdef int n = metric.n
    cdef Status worst = SOLVED, status
    distance[0] = INF
    if not is_finite(n, x):
        return INVALID_INPUT
    while metric != NULL:
        status = distance_to_convex(metric, x, settings, &length, point, work)
        worst = worse_status(worst, status)
        if length < distance[0]:
            distance[0] = length
            copy(n, point, nearest)
        metric = metric.next
    return worst
