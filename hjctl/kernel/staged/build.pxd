"""Builds a problem with costs or constraints along the way."""

from ..common.problem cimport clear_lq, start_problem
from ..common.ranges cimport plain_range
from ..common.refusals cimport SERVED, refuse_controls, refuse_running_cost
from ..common.replay cimport find_replay_steps
from ..core.arena cimport exhausted, give_back, keep_center, keep_table, outcome, take
from ..core.arithmetic cimport INF, MAX_DIM, real, sqrt
from ..core.types cimport (
    BALL, INVALID_INPUT, NO_MEMORY, SOLVED, SQUARE, STAGED, UNSUPPORTED, Arena, Cost, Dynamics, Limit, LqCost, Plant,
    Problem, Set, Staged, Status,
)
from ..core.vectors cimport copy, is_finite, scale
from ..geometry.build_costs cimport finish_cost
from ..geometry.build_sets cimport clear_set, valid_dim
from ..geometry.kinds cimport is_quadratic
from ..geometry.sets cimport bounding_box, set_work
from ..linalg.dense cimport make_identity
from .build_effects cimport build_effects
from .build_energy cimport weigh_energy
from .build_gains cimport build_gains
from .build_impulses cimport build_impulses, drop_impulses
from .build_rows cimport build_rows
from .build_weights cimport add_resting_rows, pad_final_root, scale_goal, scale_root, weigh_growth
from .constraints cimport build_input_limit, has_rate_limit
from .family cimport refuse_limits
from .riccati cimport find_final_weight
from .tables cimport MAX_ENTRIES


cdef inline Status keep_plant(Problem *problem, const Dynamics *dynamics, int steps, Arena *arena) noexcept nogil:
    """No dynamics stands for dx/ds = −β, which is one stage whose length each call gives."""
    cdef Plant *plant = &problem.plant
    cdef int n = problem.n, m = problem.m, size = m + problem.order, i
    cdef real *a = take(arena, n * n)
    cdef real *b = take(arena, n * m)
    cdef real *ba = take(arena, problem.order * size)
    if exhausted(arena):
        return NO_MEMORY
    plant.transition, plant.input, plant.samples, problem.staged.ba = a, b, 1, ba
    if dynamics == NULL:
        make_identity(n, a)
        scale(n * n, -1.0, a, b)
        plant.steps, problem.staged.continuous = 1, True
    else:
        copy(n * n, dynamics.a, a)
        copy(n * m, dynamics.b, b)
        plant.steps, plant.dt, plant.drift = steps, dynamics.dt, keep_center(arena, n, dynamics.drift)
        problem.staged.holding = keep_center(arena, m * (n + 1), dynamics.holding)
    for i in range(n):
        copy(m, b + i * m, ba + i * size)
        copy(n, a + i * n, ba + i * size + m)
    for i in range(n, problem.order):
        ba[i * size + i - n] = 1.0
    return outcome(arena)


cdef inline Status limit_inputs(Problem *problem, const Limit *limits, real *ranges, Arena *arena) noexcept nogil:
    """Puts the control set before the constraints, as one of them; and finds each input's range."""
    cdef real lower[MAX_DIM]
    cdef real upper[MAX_DIM]
    cdef int m = problem.m, j
    cdef real *work = take(arena, set_work(&problem.controls))
    if exhausted(arena):
        return NO_MEMORY
    bounding_box(&problem.controls, lower, upper, work)
    give_back(arena, work)
    for j in range(m):
        ranges[j] = plain_range(lower[j], upper[j])
    return build_input_limit(&problem.staged.input_limit, &problem.controls, problem.n, False, limits, arena)


cdef inline Status start_staged(
    Problem *problem, const Cost *cost, const Set *controls, const Limit *limits, const Dynamics *dynamics, int steps,
    bint rate_cost, real *ranges, Arena *arena,
) noexcept nogil:
    cdef int n = cost.unit.dim, m = controls.dim, order = n + m if rate_cost or has_rate_limit(limits) else n
    if refuse_controls(controls) != SERVED or refuse_limits(limits, dynamics != NULL) != SERVED:
        return UNSUPPORTED
    if dynamics == NULL:
        if n != m:
            return INVALID_INPUT
    elif not (0.0 < dynamics.dt < INF and valid_dim(order) and 0 <= steps <= MAX_ENTRIES // (m * (m + order))):
        return INVALID_INPUT
    elif not (is_finite(n * n, dynamics.a) and is_finite(n * m, dynamics.b) and is_finite(n, dynamics.drift)):
        return INVALID_INPUT
    elif not is_finite(m * (n + 1), dynamics.holding):
        return INVALID_INPUT
    if start_problem(problem, STAGED, cost, controls, arena) != SOLVED:
        return NO_MEMORY
    problem.order, problem.staged.rated = order, has_rate_limit(limits)
    if keep_plant(problem, dynamics, steps, arena) != SOLVED:
        return NO_MEMORY
    return limit_inputs(problem, limits, ranges, arena)


cdef inline Status finish_staged(
    Problem *problem, const real *goal_map, const real *ranges, Arena *arena
) noexcept nogil:
    cdef Status status = build_rows(problem, goal_map, arena)
    if status == SOLVED and problem.order > problem.n and not problem.staged.lq.by_riccati:
        status = pad_final_root(problem, arena)
    if status == SOLVED and problem.staged.energy_only:
        status = weigh_energy(problem, ranges, arena)
    if status == SOLVED and problem.staged.energy_only:
        status = weigh_growth(problem, goal_map, arena)
    if status == SOLVED and problem.staged.energy_only and not problem.staged.continuous:
        status = find_replay_steps(problem, arena)
    if status == SOLVED:
        status = build_gains(problem, arena)
    if status == SOLVED:
        status = build_effects(problem, ranges, arena)
    return build_impulses(problem, arena) if status == SOLVED else status


cdef inline Status build_lq_problem(
    Problem *problem, const LqCost *lq, const Set *controls, const Limit *limits, const Dynamics *dynamics, int steps,
    Arena *arena,
) noexcept nogil:
    """The problem's own cost only carries the center."""
    cdef Cost cost
    cdef real ranges[MAX_DIM]
    cdef Status status
    if dynamics == NULL or controls.dim != lq.inputs:
        return INVALID_INPUT
    clear_set(&cost.unit, BALL, lq.states)
    finish_cost(&cost, SOLVED, 2.0, 0.0)
    cost.unit.center = lq.center
    status = start_staged(problem, &cost, controls, limits, dynamics, steps, lq.rate_root.factor != NULL, ranges, arena)
    problem.staged.lq, problem.staged.tracks = lq[0], True
    if status == SOLVED and lq.by_riccati:
        status = find_final_weight(problem, arena)
    return finish_staged(problem, NULL, ranges, arena) if status == SOLVED else status


cdef inline bint has_soft_limit(const Limit *limits) noexcept nogil:
    while limits != NULL and limits.softness == 0.0:
        limits = limits.others
    return limits != NULL


cdef inline Status split_costs(Problem *problem, const Cost *running, real *goal_map, Arena *arena) noexcept nogil:
    """A quadratic final cost beside a running one needs no goal. Without a running cost, energy takes its place."""
    cdef Staged *staged = &problem.staged
    cdef real dt = 1.0 if staged.continuous else problem.plant.dt
    cdef Status status
    clear_lq(&staged.lq, problem.n, problem.m)
    staged.lq.state_root.factor = staged.lq.final_root.factor = take(arena, problem.n)
    staged.energy_only = running == NULL
    if running == NULL:
        return scale_goal(problem, not has_soft_limit(&staged.input_limit), goal_map, arena)
    scale_root(&running.unit, sqrt(dt), &staged.lq.input_root, arena)
    staged.lq.input_center, staged.holding, staged.rate_offset = running.unit.center, NULL, dt * running.offset
    if staged.continuous or not (is_quadratic(&problem.cost.unit) and problem.cost.profile == SQUARE):
        status = scale_goal(problem, False, goal_map, arena)
        return outcome(arena) if status == SOLVED else status
    scale_root(&problem.cost.unit, 1.0, &staged.lq.final_root, arena)
    return outcome(arena)


cdef inline Status build_limited_problem(
    Problem *problem, const Cost *cost, const Set *controls, const Cost *running, const Limit *limits,
    const Dynamics *dynamics, int steps, Arena *arena,
) noexcept nogil:
    cdef real ranges[MAX_DIM]
    cdef int order = cost.unit.dim + (controls.dim if has_rate_limit(limits) else 0)
    cdef real *goal_map = take(arena, order * order)
    cdef Status status
    if running != NULL and (running.unit.dim != controls.dim or refuse_running_cost(running) != SERVED):
        return UNSUPPORTED if running.unit.dim == controls.dim else INVALID_INPUT
    status = start_staged(problem, cost, controls, limits, dynamics, steps, False, ranges, arena)
    if status == SOLVED:
        status = split_costs(problem, running, goal_map, arena)
    if status == SOLVED and problem.staged.rated and running == NULL and dynamics.rests:
        add_resting_rows(problem, goal_map)
    return finish_staged(problem, goal_map, ranges, arena) if status == SOLVED else status


cdef inline Status add_target_to_center(Problem *problem, const real *target_to_center, Arena *arena) noexcept nogil:
    """Gives a built problem the center at which a loop can rest."""
    problem.staged.target_to_center = keep_table(arena, problem.n * (problem.n + 1), target_to_center)
    return outcome(arena)


cdef inline Status add_tightening(Problem *problem, const real *tightening, Arena *arena) noexcept nogil:
    """Gives a built problem what a disturbance takes from its bounds. They are then never eased for noise."""
    cdef Staged *staged = &problem.staged
    staged.tightening = keep_table(arena, 2 * (problem.plant.steps + 1) * staged.stage_rows, tightening)
    staged.responses = NULL
    drop_impulses(problem)
    return outcome(arena)
