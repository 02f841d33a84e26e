"""Builds a problem with linear dynamics."""

from ..common.problem cimport start_problem
from ..common.replay cimport find_replay_steps
from ..core.arena cimport exhausted, give_back, keep_center, keep_table, outcome, take
from ..core.arithmetic cimport INF, fabs, real
from ..core.types cimport (
    BOX, INVALID_INPUT, NO_MEMORY, PLAN_NEWTON, PLAN_WOLFE, SOLVED, TERMINAL, Arena, Cost, Problem, Set, Status,
    Terminal, Whole, ZeroDynamics,
)
from ..core.vectors cimport is_finite
from ..geometry.kinds cimport is_quadratic
from ..geometry.sets cimport bounding_box, set_work
from .blocks cimport BLOCK_ENTRIES, BLOCK_RISES, BLOCK_TABLE, Block, read_members, table_size
from .build_blocks cimport choose_ranges, find_blocks
from .build_splits cimport build_splits
from .build_tables cimport fill_plain_tables


cdef enum:
    MAX_TABLE = 134217728  # 2²⁷ numbers, so that every index fits an int


cdef inline Status bound_controls(Problem *problem, Arena *arena) noexcept nogil:
    """Newton's method sees a box or an ellipsoid as it is, and any other set as its bounding box."""
    cdef const Set *controls = &problem.controls
    cdef Terminal *terminal = &problem.terminal
    cdef real *lower
    cdef real *upper
    cdef real *work
    cdef int m = controls.dim
    terminal.exact_controls = controls.kind == BOX or is_quadratic(controls) or m == 1
    terminal.planner = PLAN_NEWTON if terminal.exact_controls and is_quadratic(&problem.cost.unit) else PLAN_WOLFE
    terminal.lower, terminal.upper = controls.lower, controls.upper
    if controls.kind == BOX:
        return SOLVED
    if is_quadratic(controls) and m > 1:
        terminal.input_scaling.dense = controls.dense
        terminal.input_scaling.factor, terminal.input_scaling.inverse = controls.factor, controls.inverse
        return SOLVED
    lower, upper, work = take(arena, m), take(arena, m), take(arena, set_work(controls))
    if exhausted(arena):
        return NO_MEMORY
    bounding_box(controls, lower, upper, work)
    give_back(arena, work)
    terminal.lower, terminal.upper = lower, upper
    return SOLVED


cdef inline int rising_steps(const Block *block) noexcept nogil:
    cdef int size = block.inputs * block.states, j
    for j in range(size, block.steps * size):
        if not fabs(block.columns[j]) >= fabs(block.columns[j - size]):
            return j // size
    return block.steps


cdef inline Status build_plain_tables(Problem *problem, Whole *layout, Arena *arena) noexcept nogil:
    cdef Block block
    cdef real *tables
    cdef size_t size = 0
    cdef int k
    cdef Status status = SOLVED
    for k in range(problem.terminal.blocks):
        read_members(problem, k, &block)
        layout[k * BLOCK_ENTRIES + BLOCK_TABLE] = <int>size
        size += table_size(problem, &block)
    tables = take(arena, size)
    if exhausted(arena):
        return NO_MEMORY
    problem.terminal.tables = tables
    for k in range(problem.terminal.blocks):
        read_members(problem, k, &block)
        if status == SOLVED:
            status = fill_plain_tables(problem, &block, tables + layout[k * BLOCK_ENTRIES + BLOCK_TABLE], arena)
        if status == SOLVED and not problem.plant.varying:
            layout[k * BLOCK_ENTRIES + BLOCK_RISES] = rising_steps(&block)
    return status


cdef inline Status build_terminal(
    Problem *problem, const Cost *cost, const Set *controls, const real *a, const real *b, int samples,
    const real *holding, real dt, int steps, Arena *arena,
) noexcept nogil:
    cdef int n = cost.unit.dim, m = controls.dim
    cdef Whole *layout
    cdef Status status
    if not (0.0 < dt < INF and 0 <= steps <= MAX_TABLE // (n * m) and 1 <= samples <= MAX_TABLE // (n * m)):
        return INVALID_INPUT
    if not (is_finite(n * n, a) and is_finite(samples * n * m, b) and is_finite(n * m, holding)):
        return INVALID_INPUT
    if start_problem(problem, TERMINAL, cost, controls, arena) != SOLVED:
        return NO_MEMORY
    problem.plant.varying = samples > 1
    problem.plant.steps, problem.plant.samples, problem.plant.dt = steps, samples, dt
    problem.plant.transition = keep_table(arena, n * n, a)
    problem.plant.input = keep_table(arena, samples * n * m, b)
    problem.terminal.holding = keep_center(arena, n * m, holding)
    if bound_controls(problem, arena) != SOLVED or find_replay_steps(problem, arena) != SOLVED:
        return NO_MEMORY
    layout = find_blocks(problem, arena)
    if layout == NULL or (problem.terminal.lower != NULL and choose_ranges(problem, arena) != SOLVED):
        return NO_MEMORY
    status = build_splits(problem, layout, arena)
    return build_plain_tables(problem, layout, arena) if status == SOLVED else status


cdef inline Status add_steady_target(
    Problem *problem, const real *target_to_center, const ZeroDynamics *motion, Arena *arena
) noexcept nogil:
    """Gives a built problem the steady state at which a loop can rest, and the zero dynamics there."""
    cdef ZeroDynamics *own = &problem.terminal.zero_dynamics
    cdef int n = problem.n, m = problem.m, count = motion.count
    problem.terminal.target_to_center, own.count = keep_table(arena, n * n, target_to_center), count
    if count > 0:
        own.from_state = keep_table(arena, count * n, motion.from_state)
        own.transition = keep_table(arena, count * count, motion.transition)
        own.forcing = keep_table(arena, count * n, motion.forcing)
        own.input = keep_table(arena, m * count, motion.input)
    return outcome(arena)
