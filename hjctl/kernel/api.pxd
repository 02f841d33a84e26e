"""The C interface. include/hjctl.h declares and documents each function."""

from .common.call cimport Outputs, Sample, Settings, open_outputs, open_sample
from .common.refusals cimport SERVED, Parts, refuse_controls
from .core.arithmetic cimport MAX_DIM, NAN, real
from .core.status cimport has_answer
from .core.types cimport (
    AUTO, BALL, CONE, INVALID_INPUT, SOLVED, UNSUPPORTED, Arena, Combination, Cost, Dynamics, Features, Law, Limit,
    Loop, LqCost, Options, Problem, Set, Solution, Status,
)
from .core.vectors cimport add_center, add_scaled, copy, dot, is_finite, scale
from .geometry.build_costs cimport finish_cost
from .geometry.build_polyhedra cimport build_polyhedron, build_polytope
from .geometry.build_sets cimport build_ball, build_box, build_cone, build_ellipsoid, build_quotient
from .geometry.costs cimport cost_conjugate, cost_gauge, cost_prox, raise_gauge
from .geometry.depth cimport find_depth
from .geometry.sets cimport set_gauge, set_project, set_support, set_work
from .hopf.build cimport build_hopf
from .hopf.distance cimport find_distance
from .law.build cimport build_loop, clear_features, memory_size, trial_size
from .law.full_law cimport apply_law
from .law.loop cimport step_loop
from .law.memory cimport (
    get_loop_state, set_loop_applied, set_loop_box, set_loop_disturbance, set_loop_limits, set_loop_preview,
    set_loop_state, set_loop_target,
)
from .solve.build cimport add_angles, add_delay, add_disturbance, combine, warm_size, work_size
from .solve.families cimport find_parts
from .solve.problem cimport give_up
from .solve.user_calls cimport min_time_for_user, solve_for_user
from .staged.build cimport build_limited_problem, build_lq_problem
from .staged.build_weights cimport build_lq
from .staged.constraints cimport LimitSpec, build_input_limit, build_limit, largest_violation
from .terminal.build cimport build_terminal


cdef struct Call:
    # The public options and arguments, taken apart.
    Settings settings
    Sample sample
    Outputs outputs
    real *warm


cdef inline void open_call(Call *call, const Options *options, const real *x, Solution *solution) noexcept nogil:
    call.settings.method, call.settings.max_iterations, call.settings.tol = AUTO, 0, 0.0
    call.settings.in_loop = call.settings.recalls = False
    open_sample(&call.sample, x, 0.0)
    call.warm = NULL
    open_outputs(&call.outputs, solution)
    if options != NULL:
        call.settings.method, call.settings.max_iterations = options.method, max(options.max_iterations, 0)
        call.settings.tol = options.tol
        call.sample.target, call.sample.time = options.target, options.start
        call.outputs.plan, call.warm = options.plan, options.warm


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


cdef inline Status hjctl_cone(
    Set *region, int n, const real *axis, real slope, const real *center, Arena *arena
) noexcept nogil:
    return build_cone(region, n, axis, slope, center, arena)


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


cdef inline void hjctl_prox_conjugate(const Cost *cost, const real *z, real alpha, real *p, real *work) noexcept nogil:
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
    return build_hopf(problem, cost, controls, running, arena) if refuse_controls(controls) == SERVED else UNSUPPORTED


cdef inline Status hjctl_make_linear_problem(
    Problem *problem, const Cost *cost, const Set *controls, const real *a, const real *b, int samples,
    const real *holding, real dt, int steps, Arena *arena,
) noexcept nogil:
    if refuse_controls(controls) != SERVED:
        return UNSUPPORTED
    return build_terminal(problem, cost, controls, a, b, samples, holding, dt, steps, arena)


cdef inline Status hjctl_lq(
    LqCost *cost, int n, int m, const real *q, const real *r, const real *rate, const real *terminal,
    const real *center, const real *input_center, Arena *arena,
) noexcept nogil:
    return build_lq(cost, n, m, q, r, rate, terminal, center, input_center, arena)


cdef inline Status hjctl_make_limit(
    Limit *limit, const Set *region, int n, int m, const real *c, const real *d, real soft, const Limit *others,
    Arena *arena,
) noexcept nogil:
    cdef LimitSpec spec
    spec.states, spec.inputs, spec.c, spec.d, spec.soft, spec.others = n, m, c, d, soft, others
    spec.rate = False
    return build_limit(limit, &spec, region, arena)


cdef inline Status hjctl_make_rate_limit(
    Limit *limit, const Set *region, int n, const Limit *others, Arena *arena
) noexcept nogil:
    return build_input_limit(limit, region, n, True, others, arena)


cdef inline real hjctl_violation(const Limit *limits, const real *x, const real *u, real *work) noexcept nogil:
    if limits != NULL and not (is_finite(limits.states, x) and is_finite(limits.inputs, u)):
        return NAN
    return largest_violation(limits, x, u, NULL, work)


cdef inline Status hjctl_make_lq_problem(
    Problem *problem, const LqCost *cost, const Set *controls, const Limit *limits, const Dynamics *dynamics, int steps,
    Arena *arena,
) noexcept nogil:
    return build_lq_problem(problem, cost, controls, limits, dynamics, steps, arena)


cdef inline Status hjctl_make_limited_problem(
    Problem *problem, const Cost *cost, const Set *controls, const Cost *running, const Limit *limits,
    const Dynamics *dynamics, int steps, Arena *arena,
) noexcept nogil:
    return build_limited_problem(problem, cost, controls, running, limits, dynamics, steps, arena)


cdef inline Status hjctl_add_disturbance(Problem *problem, const Set *disturbance, Arena *arena) noexcept nogil:
    return add_disturbance(problem, disturbance, arena)


cdef inline Status hjctl_add_delay(Problem *problem, int steps) noexcept nogil:
    return add_delay(problem, steps)


cdef inline Status hjctl_add_angles(
    Problem *problem, int count, const int *states, int bounded, const real *middles, Arena *arena
) noexcept nogil:
    return add_angles(problem, count, states, bounded, middles, arena)


cdef inline Status hjctl_combine(Problem *problem, const Problem *others, Combination how) noexcept nogil:
    return combine(problem, others, how)


cdef inline size_t hjctl_work_size(const Problem *problem) noexcept nogil:
    return work_size(problem, False)


cdef inline size_t hjctl_warm_size(const Problem *problem) noexcept nogil:
    """At least 1, so that an array can have this size."""
    return warm_size(problem) if warm_size(problem) > 0 else 1


cdef inline Status hjctl_solve(
    const Problem *problem, const real *x, real t, const Options *options, Solution *solution, real *work
) noexcept nogil:
    cdef Call call
    open_call(&call, options, x, solution)
    return solve_for_user(problem, &call.settings, &call.sample, t, &call.outputs, call.warm, work)


cdef inline real hjctl_solve_path(
    const Problem *problem, const real *x, const real *previous, real t, const Options *options, Solution *solution,
    real *path, real *work,
) noexcept nogil:
    cdef Call call
    cdef Parts parts
    cdef real violation = NAN
    open_call(&call, options, x, solution)
    find_parts(problem, &parts)
    call.sample.previous, call.outputs.path, call.outputs.violation = previous, path, &violation
    if not parts.staged:
        give_up(problem, UNSUPPORTED, solution)
        return NAN
    solve_for_user(problem, &call.settings, &call.sample, t, &call.outputs, call.warm, work)
    return violation if has_answer(solution.status) else NAN


cdef inline real hjctl_min_time(
    const Problem *problem, const real *x, real horizon, const Options *options, Solution *solution, real *work
) noexcept nogil:
    cdef Call call
    open_call(&call, options, x, solution)
    return min_time_for_user(problem, &call.settings, &call.sample, horizon, &call.outputs, call.warm, work)


cdef inline Status hjctl_control(
    const Problem *problem, const Law *law, const real *x, real time, const Options *options,
    Solution *solution, real *work,
) noexcept nogil:
    cdef Call call
    open_call(&call, options, x, solution)
    call.sample.time, call.settings.in_loop = time, True
    return apply_law(problem, law, &call.settings, &call.sample, &call.outputs, call.warm, work)


cdef inline Status hjctl_make_loop(
    Loop *loop, const Problem *problem, const Law *law, real dt, const Features *features, Arena *arena
) noexcept nogil:
    cdef Features none
    clear_features(&none)
    return build_loop(loop, problem, law, dt, &none if features == NULL else features, arena)


cdef inline size_t hjctl_memory_size(const Loop *loop) noexcept nogil:
    return memory_size(loop) + trial_size(loop.problem, &loop.law)


cdef inline Status hjctl_step(
    const Loop *loop, real *memory, const real *y, real time, const Options *options, Solution *solution, real *work
) noexcept nogil:
    cdef Call call
    cdef real *trial = memory + memory_size(loop)
    open_call(&call, options, y, solution)
    call.settings.in_loop = call.settings.recalls = True
    return step_loop(loop, memory, &call.settings, y, NULL, time, &call.outputs, trial, work)


cdef inline Status hjctl_set_target(const Loop *loop, real *memory, const real *target) noexcept nogil:
    return set_loop_target(loop, memory, target)


cdef inline Status hjctl_set_preview(const Loop *loop, real *memory, const real *rows, int count) noexcept nogil:
    return set_loop_preview(loop, memory, rows, count)


cdef inline Status hjctl_set_control_limits(
    const Loop *loop, real *memory, const real *lower, const real *upper
) noexcept nogil:
    return set_loop_box(loop, memory, 0, lower, upper)


cdef inline Status hjctl_set_limits(
    const Loop *loop, real *memory, int index, const real *lower, const real *upper
) noexcept nogil:
    return set_loop_limits(loop, memory, index, lower, upper)


cdef inline Status hjctl_set_disturbance(const Loop *loop, real *memory, const real *d) noexcept nogil:
    return set_loop_disturbance(loop, memory, d)


cdef inline Status hjctl_set_applied(const Loop *loop, real *memory, const real *u) noexcept nogil:
    return set_loop_applied(loop, memory, u)


cdef inline Status hjctl_set_state(const Loop *loop, real *memory, const real *x) noexcept nogil:
    return set_loop_state(loop, memory, x)


cdef inline void hjctl_state(const Loop *loop, const real *memory, real *x) noexcept nogil:
    get_loop_state(loop, memory, x)


cdef inline Status hjctl_make_metric(Problem *metric, const Set *region, real p, Arena *arena) noexcept nogil:
    cdef Cost cost
    cdef Status status = hjctl_squared_norm(&cost, region.dim, p, NULL, 0.0, arena)
    if region.kind == CONE and status == SOLVED and cost.unit.kind != BALL:
        return UNSUPPORTED
    return build_hopf(metric, &cost, region, NULL, arena) if status == SOLVED else status


cdef inline Status hjctl_distance(
    const Problem *metric, const real *x, const Options *options, real *distance, real *nearest, real *work
) noexcept nogil:
    cdef Call call
    open_call(&call, options, x, NULL)
    return find_distance(metric, x, &call.settings, distance, nearest, work)


cdef inline Status hjctl_depth(const Problem *metric, const real *x, real *depth, real *work) noexcept nogil:
    return find_depth(&metric.controls, &metric.cost, x, depth, work) if is_finite(metric.n, x) else INVALID_INPUT
