"""The C interface. include/hjctl.h declares and documents each function."""

from .core.arithmetic cimport INF, MAX_DIM, NAN, real
from .core.types cimport (
    AUTO, INVALID_INPUT, NO_GAME, NO_PLANT, NO_SET, SINGLE, SOLVED, UNSUPPORTED, WORST_OF, Arena, Combination, Cost,
    Law, Options, Problem, Set, Solution, Status,
)
from .core.vectors cimport add_center, add_scaled, copy, dot, is_finite, scale
from .geometry.build_costs cimport finish_cost
from .geometry.build_polyhedra cimport build_polyhedron, build_polytope
from .geometry.build_sets cimport build_ball, build_box, build_ellipsoid, build_quotient
from .geometry.costs cimport cost_conjugate, cost_gauge, cost_prox, raise_gauge
from .geometry.depth cimport find_depth
from .geometry.sets cimport set_gauge, set_project, set_support, set_work
from .hopf.build cimport build_problem
from .hopf.build_game cimport build_game
from .hopf.convex cimport convex_work
from .hopf.distance cimport fence_work, find_distance
from .law.control cimport apply_law
from .solve.min_time cimport Arrival, first_arrival, solve_for_target
from .solve.problem cimport check_input, check_output, give_up, solve_problem
from .terminal.build cimport build_linear_problem
from .terminal.plan cimport plan_work


cdef inline Options given_or_default(const Options *given) noexcept nogil:
    cdef Options options
    if given != NULL:
        return given[0]
    options.method, options.max_iterations, options.tol, options.start = AUTO, 0, 0.0, 0.0
    options.target = NULL
    options.plan = options.warm = NULL
    return options


cdef inline Arena hjctl_make_arena(real *memory, size_t capacity) noexcept nogil:
    cdef Arena arena
    arena.memory, arena.capacity, arena.used = memory, capacity, 0
    return arena


cdef inline Status hjctl_ball(Set *region, int n, real radius, real p, const real *center, Arena *arena) noexcept nogil:
    return build_ball(region, n, radius, p, center, arena)


cdef inline Status hjctl_box(Set *region, int n, const real *lower, const real *upper, Arena *arena) noexcept nogil:
    return build_box(region, n, lower, upper, arena)


cdef inline Status hjctl_ellipsoid(
    Set *region, int n, const real *shape, int dense, const real *center, Arena *arena
) noexcept nogil:
    return build_ellipsoid(region, n, shape, dense != 0, False, center, arena)


cdef inline Status hjctl_polytope(Set *region, int n, int count, const real *vertices, Arena *arena) noexcept nogil:
    return build_polytope(region, n, count, vertices, arena)


cdef inline Status hjctl_polyhedron(
    Set *region, int n, int count, const real *a, const real *b, Arena *arena
) noexcept nogil:
    return build_polyhedron(region, n, count, a, b, arena)


cdef inline Status hjctl_quadratic_over_norm(
    Set *region, int n, const real *a, int dense, int polar, Arena *arena
) noexcept nogil:
    return build_quotient(region, n, a, dense != 0, polar != 0, arena)


cdef inline size_t hjctl_set_work_size(const Set *region) noexcept nogil:
    return set_work(region) + 1


cdef inline real hjctl_support(const Set *region, const real *p, real *work) noexcept nogil:
    return set_support(region, p, work) if is_finite(region.dim, p) else NAN


cdef inline real hjctl_gauge(const Set *region, const real *x, real *work) noexcept nogil:
    return set_gauge(region, x, work) if region.solid and is_finite(region.dim, x) else NAN


cdef inline void hjctl_project(const Set *region, const real *x, real *nearest, real *work) noexcept nogil:
    set_project(region, x, nearest, work)


cdef inline Status hjctl_squared_norm(
    Cost *cost, int n, real p, const real *center, real offset, Arena *arena
) noexcept nogil:
    return finish_cost(cost, build_ball(&cost.unit, n, 1.0, p, center, arena), 2.0, offset)


cdef inline Status hjctl_quadratic(
    Cost *cost, int n, const real *weight, int dense, const real *center, real offset, Arena *arena
) noexcept nogil:
    return finish_cost(cost, build_ellipsoid(&cost.unit, n, weight, dense != 0, True, center, arena), 2.0, offset)


cdef inline Status hjctl_level_set(Cost *cost, const Set *region, real m) noexcept nogil:
    cost.unit = region[0]
    return finish_cost(cost, SOLVED if region.solid and region.bounded else UNSUPPORTED, 2.0 * m, -0.5 / m)


cdef inline real hjctl_cost_value(const Cost *cost, const real *x, real *work) noexcept nogil:
    cdef real y[MAX_DIM]
    copy(cost.unit.dim, x, y)
    add_center(cost.unit.dim, -1.0, cost.unit.center, y)
    return raise_gauge(cost, cost_gauge(cost, y, work), False) + cost.offset if is_finite(cost.unit.dim, y) else NAN


cdef inline real hjctl_conjugate(const Cost *cost, const real *p, real *work) noexcept nogil:
    cdef real shift = 0.0 if cost.unit.center == NULL else dot(cost.unit.dim, cost.unit.center, p)
    return cost_conjugate(cost, p, work) + shift - cost.offset if is_finite(cost.unit.dim, p) else NAN


cdef inline void hjctl_prox(const Cost *cost, const real *z, real alpha, real *x, real *work) noexcept nogil:
    cdef real y[MAX_DIM]
    copy(cost.unit.dim, z, y)
    add_center(cost.unit.dim, -1.0, cost.unit.center, y)
    cost_prox(cost, y, alpha, x, work)
    add_center(cost.unit.dim, 1.0, cost.unit.center, x)


cdef inline void hjctl_prox_conjugate(
    const Cost *cost, const real *z, real alpha, real *p, real *work
) noexcept nogil:
    """Moreau's identity: z − α·prox of J/α at z/α."""
    cdef real w[MAX_DIM]
    cdef real x[MAX_DIM]
    copy(cost.unit.dim, z, p)
    if alpha > 0.0:
        scale(cost.unit.dim, 1.0 / alpha, z, w)
        hjctl_prox(cost, w, 1.0 / alpha, x, work)
        add_scaled(cost.unit.dim, -alpha, x, p)


cdef inline Status hjctl_make_problem(
    Problem *problem, const Cost *cost, const Set *controls, const Cost *running, Arena *arena
) noexcept nogil:
    return build_problem(problem, cost, controls, running, arena) if controls.bounded else UNSUPPORTED


cdef inline Status hjctl_make_linear_problem(
    Problem *problem, const Cost *cost, const Set *controls, const real *a, const real *b, int samples,
    const real *holding, real dt, int steps, Arena *arena,
) noexcept nogil:
    if not controls.bounded:
        return UNSUPPORTED
    return build_linear_problem(problem, cost, controls, a, b, samples, holding, dt, steps, arena)


cdef inline Status hjctl_add_disturbance(Problem *problem, const Set *disturbance, Arena *arena) noexcept nogil:
    return build_game(problem, disturbance, arena)


cdef inline Status hjctl_combine(Problem *problem, const Problem *others, Combination how) noexcept nogil:
    cdef const Problem *branch = others
    if how == SINGLE or problem.next != NULL or problem.cost.unit.dim != others.cost.unit.dim:
        return INVALID_INPUT
    if problem.controls.dim != others.controls.dim or problem.plant.kind != others.plant.kind:
        return INVALID_INPUT
    if problem.plant.dt != others.plant.dt or problem.plant.steps != others.plant.steps:
        return INVALID_INPUT
    while branch != NULL:
        if branch == problem or branch.plant.samples != problem.plant.samples:
            return INVALID_INPUT
        branch = branch.next
    if problem.game != NO_GAME or others.game != NO_GAME:
        return UNSUPPORTED
    if others.combination != SINGLE and others.combination != how:
        return UNSUPPORTED
    if how == WORST_OF and problem.plant.kind != NO_PLANT:
        return UNSUPPORTED
    problem.combination, problem.next = how, others
    return SOLVED


cdef inline size_t hjctl_work_size(const Problem *problem) noexcept nogil:
    cdef size_t most = 1, size
    while problem != NULL:
        size = convex_work(problem) if problem.plant.kind == NO_PLANT else plan_work(problem)
        size += set_work(&problem.controls) + set_work(&problem.cost.unit)
        size += set_work(&problem.disturbance) + fence_work(&problem.controls)
        most = size if size > most else most
        problem = problem.next
    return most


cdef inline size_t hjctl_warm_size(const Problem *problem) noexcept nogil:
    cdef size_t size = 0
    while problem != NULL:
        size += problem.cost.unit.dim
        problem = problem.next
    return size


cdef inline Status hjctl_solve(
    const Problem *problem, const real *x, real t, const Options *given, Solution *solution, real *work
) noexcept nogil:
    cdef Options options = given_or_default(given)
    return solve_problem(problem, x, t, &options, solution, work)


cdef inline real hjctl_min_time(
    const Problem *problem, const real *x, real horizon, const Options *given, Solution *solution, real *work
) noexcept nogil:
    cdef Options options = given_or_default(given)
    cdef Arrival arrival
    cdef bint endless = horizon == INF and problem.plant.kind == NO_PLANT
    cdef Status status = check_input(problem, x, 0.0 if endless else horizon, &options)
    if status != SOLVED or problem.running.unit.kind != NO_SET:
        give_up(problem, UNSUPPORTED if status == SOLVED else status, solution)
        return NAN
    first_arrival(problem, x, horizon, &options, solution, &arrival, work)
    solve_for_target(problem, arrival.choice, x, arrival.time if arrival.time < INF else 0.0, &options, solution, work)
    solution.status = arrival.status
    return arrival.time if check_output(problem, solution) < INVALID_INPUT else NAN


cdef inline Status hjctl_control(
    const Problem *problem, const Law *law, const real *x, real time, const Options *given,
    Solution *solution, real *work,
) noexcept nogil:
    cdef Options options = given_or_default(given)
    options.start = time
    return apply_law(problem, law, x, &options, solution, work)


cdef inline Status hjctl_make_metric(Problem *metric, const Set *region, real p, Arena *arena) noexcept nogil:
    cdef Cost cost
    cdef Status status = hjctl_squared_norm(&cost, region.dim, p, NULL, 0.0, arena)
    return build_problem(metric, &cost, region, NULL, arena) if status == SOLVED else status


cdef inline Status hjctl_distance(
    const Problem *metric, const real *x, const Options *given, real *distance, real *nearest, real *work
) noexcept nogil:
    cdef Options options = given_or_default(given)
    return find_distance(metric, x, &options, distance, nearest, work)


cdef inline Status hjctl_depth(const Problem *metric, const real *x, real *depth, real *work) noexcept nogil:
    return find_depth(metric, x, depth, work) if is_finite(metric.controls.dim, x) else INVALID_INPUT
