"""Prepares one convex problem for its solver: scales its axes, and cuts off the bounds that are far away."""

from ..common.call cimport Settings, tolerance
from ..common.certificate cimport rounding_noise
from ..core.arithmetic cimport INF, MAX_DIM, ROOT_EPS, TINY, fabs, larger, real
from ..core.status cimport has_answer
from ..core.types cimport BOX, ELLIPSOID, INACCURATE, L1_BALL, PAPER, PATH, Hopf, Problem, Set, Solution
from ..core.vectors cimport apply, apply_diagonal, clip, least_of, max_norm, weigh
from ..geometry.build_costs cimport weigh_axis
from ..geometry.costs cimport cost_gauge
from ..geometry.elementary cimport weighted_norm
from .bounds cimport cancelling_size
from .convex cimport solve_convex


cdef enum:
    CUT_ROUNDS = 10


cdef inline real cut_growth() noexcept nogil:
    """A cut box reaches this many times as far as the cost along each axis suggests, and grows by as much."""
    return 8.0


cdef inline size_t far_bounds_work(const Problem *problem) noexcept nogil:
    cdef size_t n = problem.n
    return 5 * n + (n * n if problem.hopf.solver == PATH else 0) if problem.hopf.far_bounds else 0


cdef inline void fill_path_matrix(Problem *problem, real *matrix) noexcept nogil:
    """A dense ellipsoid's shape, or a dense weight in units of the set's half-widths."""
    cdef const Set *controls = &problem.controls
    cdef int n = controls.dim, j
    for j in range(n):
        if controls.kind == ELLIPSOID:
            apply(n, controls.factor, True, controls.factor + j * n, matrix + j * n)
        else:
            weigh_axis(&problem.cost.unit, controls, j, matrix + j * n)
        if matrix[j * n + j] == 0.0:  # a coordinate with no room stands apart, at 0
            matrix[j * n + j] = 1.0
    problem.hopf.path_matrix = matrix


cdef inline void cut_box(
    Problem *cut, const Set *box, const real *start, real t, real gauge, real *tables
) noexcept nogil:
    """The part of the box in which no axis alone takes the end point more than this gauge from that of `start`."""
    cdef Set *controls = &cut.controls
    cdef int n = box.dim, i
    cdef real *lower = tables
    cdef real *upper = tables + n
    cdef real *middle = tables + 2 * n
    cdef real *width = tables + 3 * n
    cdef real *rate = tables + 4 * n
    cdef real reach
    controls.lower, controls.upper, controls.center = lower, upper, middle
    controls.factor, controls.inverse, controls.bounded = width, rate, True
    for i in range(n):
        reach = gauge * cut.cost.unit.radius / weigh(t, cut.cost.axes, i)
        lower[i] = box.lower[i] if start[i] - box.lower[i] < reach else start[i] - (reach if reach < INF else 0.0)
        upper[i] = box.upper[i] if box.upper[i] - start[i] < reach else start[i] + (reach if reach < INF else 0.0)
        if t > 0.0 and not reach < INF:  # the cost does not see this axis
            lower[i] = upper[i] = start[i]
        middle[i], width[i] = 0.5 * upper[i] + 0.5 * lower[i], 0.5 * upper[i] - 0.5 * lower[i]
    controls.solid, controls.radius = least_of(n, width) > 0.0, larger(max_norm(n, width), TINY)
    for i in range(n):
        width[i] /= controls.radius
        rate[i] = 1.0 / width[i] if width[i] > 0.0 else 0.0
    if cut.hopf.solver == PATH:
        fill_path_matrix(cut, tables + 5 * n)


cdef inline bint is_cut_inactive(
    const Problem *cut, const Set *box, const real *x, real t, const Settings *settings, Solution *solution
) noexcept nogil:
    """Whether the new bounds cost no more than the gap. If so, their multipliers are taken out of the gradient."""
    cdef const Set *controls = &cut.controls
    cdef real *p = solution.gradient
    cdef real gain = 0.0, size = cancelling_size(cut, box.dim, x, t)
    cdef int i
    for i in range(box.dim):
        if (controls.upper[i] < box.upper[i]) if p[i] > 0.0 else (controls.lower[i] > box.lower[i]):
            gain += t * fabs(p[i]) * (controls.upper[i] - controls.lower[i])
    gain -= 4.0 * solution.gap + tolerance(settings) * (solution.value - cut.cost.offset)
    if gain > rounding_noise(size):
        return False
    for i in range(box.dim if t > 0.0 else 0):
        if (controls.upper[i] < box.upper[i]) if p[i] > 0.0 else (controls.lower[i] > box.lower[i]):
            p[i] = 0.0
    return True


cdef inline void solve_with_far_bounds(
    Problem *cut, const real *x, real t, const Settings *settings, Solution *solution, real *work
) noexcept nogil:
    """Cuts the box down about the clipped control, and widens it again until its new bounds are inactive."""
    cdef Set box = cut.controls
    cdef real start[MAX_DIM]
    cdef real y[MAX_DIM]
    cdef real gauge, wanted
    cdef real *rest = work + far_bounds_work(cut)
    cdef int n = cut.n, i, _round
    for i in range(n):
        wanted = x[i] / t if t > 0.0 else 0.0
        start[i] = clip(wanted, box.lower[i], box.upper[i])
        y[i] = 0.0 if start[i] == wanted and t > 0.0 else x[i] - t * start[i]
    gauge = ROOT_EPS * weighted_norm(L1_BALL, n, cut.cost.axes, x) / cut.cost.unit.radius
    gauge += cost_gauge(&cut.cost, y, rest)
    for _round in range(CUT_ROUNDS):
        gauge *= cut_growth()
        cut_box(cut, &box, start, t, gauge, work)
        solve_convex(cut, x, t, settings, solution, rest)
        if not has_answer(solution.status) or is_cut_inactive(cut, &box, x, t, settings, solution):
            return
    solution.gap, solution.status = solution.value - cut.cost.offset, INACCURATE


cdef inline void unscale_solution(const Problem *problem, Solution *solution) noexcept nogil:
    """An active bound is met exactly."""
    cdef const real *units = problem.hopf.scaling
    cdef const Set *controls = &problem.controls
    cdef const Set *scaled = &problem.hopf.scaled_controls
    cdef real *control = solution.control
    cdef int i
    for i in range(problem.n):
        solution.gradient[i] *= units[i]
        solution.terminal_state[i] /= units[i]
        if controls.kind != BOX:
            control[i] /= units[i]
        elif scaled.lower[i] < control[i] < scaled.upper[i]:
            control[i] = clip(control[i] / units[i], controls.lower[i], controls.upper[i])
        else:
            control[i] = controls.upper[i] if control[i] > scaled.lower[i] else controls.lower[i]


cdef inline void solve_scaled(
    const Problem *problem, const real *x, real t, const Settings *settings, Solution *solution, real *work
) noexcept nogil:
    cdef const Hopf *hopf = &problem.hopf
    cdef Problem local = problem[0]
    cdef real scaled[MAX_DIM]
    cdef bint is_scaled = hopf.scaling != NULL and settings.method != PAPER
    apply_diagonal(problem.n, hopf.scaling if is_scaled else NULL, x, scaled)
    if is_scaled:
        local.cost, local.controls, local.hopf.running = hopf.scaled_cost, hopf.scaled_controls, hopf.scaled_running
    if hopf.far_bounds:
        solve_with_far_bounds(&local, scaled, t, settings, solution, work)
    else:
        solve_convex(&local, scaled, t, settings, solution, work)
    if is_scaled:
        unscale_solution(problem, solution)


cdef inline void solve_one(
    const Problem *problem, const real *x, real t, const Settings *settings, Solution *solution, real *work
) noexcept nogil:
    """x and the terminal state are taken from the cost's center."""
    if problem.hopf.far_bounds or problem.hopf.scaling != NULL:
        solve_scaled(problem, x, t, settings, solution, work)
    else:
        solve_convex(problem, x, t, settings, solution, work)
