"""Splits a block's unstable modes off, at each horizon over which more of them would grow too much.

A mode that hardly grows over a horizon is hard to tell from the others there, so short horizons keep the plain tables.
No choice depends on the longest horizon: longer tables give the same bits.
"""

from ..core.arena cimport exhausted, give_back, move_down, resize, take, take_wholes
from ..core.arithmetic cimport EPS, MAX_DIM, TOL, exp, fabs, larger, log, real
from ..core.status cimport worse_status
from ..core.types cimport NO_MEMORY, SOLVED, Arena, Problem, Status, Whole
from ..core.vectors cimport add_scaled, copy, max_norm, multiply, scale
from ..linalg.dense cimport invert, product, swap_rows
from ..linalg.spectrum cimport find_projector, spectral_radius
from .blocks cimport (
    BLOCK_ENTRIES, BLOCK_STEPS, SPLIT_BLOCK, SPLIT_ENTRIES, SPLIT_FROM, SPLIT_STEPS, SPLIT_TABLE, SPLIT_UNSTABLE, Block,
    lay_out, power_count, read_members, table_size,
)
from .build_blocks cimport gather_input, gather_transition
from .build_tables cimport (
    add_to_diagonal, choose_rows, fill_cost_maps, fill_horizon, finish_maps, scale_states, transform, writable,
)
from .thresholds cimport good_projector_norm, largest_projector_norm, split_growth


cdef enum:
    RADII = 5  # circles that are tried, between the fastest mode and the unit circle
    SPLIT_MATRICES = 7


cdef struct SplitWorkspace:
    # A block on its way to longer horizons. The matrices are states × states.
    int steps
    int unstable
    real scales[MAX_DIM]
    real *power  # Φ^steps, on the modes that have not been split off
    real *square
    real *scaled  # Φ, on the scaled states
    real *projector  # on the unstable modes, of the scaled states
    real *work  # three more


cdef inline void rescale_states(const Problem *problem, const Block *block, SplitWorkspace *workspace) noexcept nogil:
    """The scales follow what the inputs do over the horizon."""
    cdef real column[MAX_DIM]
    cdef real moved[MAX_DIM]
    cdef int s = block.states, i, j
    for j in range(block.inputs):
        gather_input(problem, block, j, column)
        multiply(s, s, workspace.power, s, 1, column, moved)
        for i in range(s):
            workspace.scales[i] = larger(fabs(moved[i]), workspace.scales[i])
    gather_transition(problem, block, workspace.scaled)
    for i in range(s):
        for j in range(s):
            workspace.scaled[i * s + j] *= workspace.scales[j] / workspace.scales[i]


cdef inline int separate_modes(int s, real rate, SplitWorkspace *workspace) noexcept nogil:
    """The smallest projector that takes more modes than before, and how many; or 0."""
    cdef real *trial = workspace.work + 2 * s * s
    cdef real least = largest_projector_norm(), enough = good_projector_norm() * (1 + (s >> 3)), share, count
    cdef int unstable = 0, k, i
    for k in range(RADII):
        share = 0.5 + 0.15 * ((k + 1) >> 1) * (-1.0 if k & 1 else 1.0)
        if least > enough and find_projector(s, workspace.scaled, exp(share * rate), trial, workspace.work):
            count = 0.5
            for i in range(s):
                count += trial[i * s + i]
            if max_norm(s * s, trial) < least and <int>count > workspace.unstable:
                least, unstable = max_norm(s * s, trial), <int>count
                copy(s * s, trial, workspace.projector)
    return unstable


cdef inline bint sort_rows(const Block *block, const SplitWorkspace *workspace, real *t) noexcept nogil:
    """Combines the rows of T until only the first `unstable` see those modes. False if the cost hides one."""
    cdef real *seen = workspace.work
    cdef real factor, top
    cdef int s = block.states, i, k, pivot
    product(s, s, t, workspace.projector, seen)
    top = max_norm(s * s, seen)
    for k in range(block.unstable):
        pivot = k * s
        for i in range(k * s, block.rows * s):
            pivot = i if fabs(seen[i]) > fabs(seen[pivot]) else pivot
        if not fabs(seen[pivot]) * largest_projector_norm() > top:
            return False
        swap_rows(s, seen, k, pivot // s)
        swap_rows(s, t, k, pivot // s)
        for i in range(k + 1, s):
            factor = seen[i * s + pivot % s] / seen[k * s + pivot % s]
            add_scaled(s, -factor, seen + k * s, seen + i * s)
            add_scaled(s, -factor, t + k * s, t + i * s)
    return True


cdef inline bint decouple(
    const Block *block, const SplitWorkspace *workspace, real *change, real *decoupling
) noexcept nogil:
    """Turns Φ − I from w to z, where it must be block diagonal to within the tolerance."""
    cdef int s = block.states, unstable = block.unstable, others = s - unstable, i, j
    cdef real allowed = (
        TOL * (max_norm(s * s, change) + 1.0 / workspace.steps) * (1.0 + max_norm(unstable * others, decoupling))
    )
    for i in range(unstable):
        for j in range(others):
            add_scaled(s, -decoupling[i * others + j], change + (unstable + j) * s, change + i * s)
    for i in range(s):
        for j in range(unstable):
            add_scaled(others, change[i * s + j], decoupling + j * others, change + i * s + unstable)
    for i in range(s):
        for j in range(s):
            if (i < unstable) != (j < unstable):
                if not fabs(change[i * s + j]) <= allowed:
                    return False
                change[i * s + j] = 0.0
    return True


cdef inline void unscale_projector(int s, const SplitWorkspace *workspace, real *out) noexcept nogil:
    cdef int i, j
    for i in range(s):
        for j in range(s):
            out[i * s + j] = workspace.projector[i * s + j] * workspace.scales[i] / workspace.scales[j]


cdef inline bint fill_split(
    const Problem *problem, const Block *block, const SplitWorkspace *workspace, real rate, real *table
) noexcept nogil:
    """All of the tables that do not depend on the horizon, and Ψ."""
    cdef int s = block.states, unstable = block.unstable, i
    cdef real *decoupling = writable(table, block, block.decoupling)
    cdef real *forward = writable(table, block, block.forward)
    cdef real *psi = writable(table, block, block.powers)
    cdef real *work = workspace.work
    cdef real *other = work + s * s
    choose_rows(problem, block, workspace.scales, table)
    if not (sort_rows(block, workspace, table) and finish_maps(block, workspace.scales, table, work)):
        return False
    unscale_projector(s, workspace, other)
    transform(block, other, work)
    for i in range(unstable):
        scale(s - unstable, -1.0, other + i * s + unstable, decoupling + i * (s - unstable))
    gather_transition(problem, block, psi)
    add_to_diagonal(s, -1.0, psi)
    transform(block, psi, work)
    if not decouple(block, workspace, psi, decoupling):
        return False
    add_to_diagonal(s, 1.0, psi)
    for i in range(unstable):
        copy(unstable, psi + i * s, forward + i * unstable)
    forward[unstable * unstable] = rate
    copy(unstable * unstable, forward, work)
    if not invert(unstable, work, other):
        return False
    for i in range(unstable):
        copy(unstable, other + i * unstable, psi + i * s)
    return fill_cost_maps(problem, block, table, work)


cdef inline void drop_unstable_modes(int s, SplitWorkspace *workspace) noexcept nogil:
    """power ← (I − Π)·power·(I − Π)."""
    cdef real *others = workspace.work + s * s
    unscale_projector(s, workspace, others)
    scale(s * s, -1.0, others, others)
    add_to_diagonal(s, 1.0, others)
    product(s, s, others, workspace.power, workspace.work)
    product(s, s, workspace.work, others, workspace.power)
    product(s, s, workspace.power, workspace.power, workspace.square)


cdef struct Splits:
    # Those found so far. Their tables are the last in the arena, and grow.
    int count
    size_t size
    Whole *layout
    real *tables


cdef inline size_t head_size(const Block *block) noexcept nogil:
    """Of a split's tables up to Ψ."""
    return 3 * block.states * block.states + 2 * block.rows * block.rows + block.unstable * block.states + 1


cdef inline real find_splits(
    const Problem *problem, int k, SplitWorkspace *workspace, Splits *splits, Arena *arena
) noexcept nogil:
    """Appends the heads of block k's splits. Returns the rate of growth of the modes that none takes."""
    cdef Block block
    cdef Whole *record
    cdef real growth, rate, left = 0.0
    cdef int s
    read_members(problem, k, &block)
    s, block.transformed, block.dense = block.states, True, True
    gather_transition(problem, &block, workspace.power)
    scale_states(problem, &block, workspace.power, workspace.scales)
    workspace.steps, workspace.unstable = 1, 0
    while workspace.steps <= problem.plant.steps:
        product(s, s, workspace.power, workspace.power, workspace.square)
        growth = spectral_radius(s, workspace.power, workspace.square)
        if not growth * EPS < 1.0:
            break
        rescale_states(problem, &block, workspace)
        if growth > split_growth():
            rate = log(growth) / workspace.steps
            left = rate if left == 0.0 else left
            block.unstable = separate_modes(s, rate, workspace)
            if 0 < block.unstable <= block.rows and resize(arena, splits.tables, splits.size + head_size(&block)):
                lay_out(&block, splits.tables + splits.size)
                if fill_split(problem, &block, workspace, rate, splits.tables + splits.size):
                    record = splits.layout + splits.count * SPLIT_ENTRIES
                    record[<int>SPLIT_BLOCK], record[<int>SPLIT_UNSTABLE] = k, block.unstable
                    record[<int>SPLIT_FROM], record[<int>SPLIT_TABLE] = workspace.steps, <int>splits.size
                    splits.count, splits.size = splits.count + 1, splits.size + head_size(&block)
                    workspace.unstable, left = block.unstable, 0.0
                    drop_unstable_modes(s, workspace)
        copy(s * s, workspace.square, workspace.power)
        workspace.steps *= 2
    return left if block.rows > 1 else 0.0


cdef inline Status keep_splits(Problem *problem, const Splits *found, Whole *block_layout, Arena *arena) noexcept nogil:
    """Completes the splits behind the workspace, and then moves them down over it."""
    cdef Block block
    cdef Whole *record
    cdef Whole *steps
    cdef real *tables = take(arena, 0)
    cdef size_t size = 0
    cdef int k
    cdef Status status = NO_MEMORY if exhausted(arena) else SOLVED
    for k in range(found.count if status == SOLVED else 0):
        record = found.layout + k * SPLIT_ENTRIES
        steps = block_layout + record[<int>SPLIT_BLOCK] * BLOCK_ENTRIES + BLOCK_STEPS
        steps[0] = min(steps[0], record[<int>SPLIT_FROM] - 1)
        record[<int>SPLIT_STEPS] = problem.plant.steps
        if k + 1 < found.count and record[SPLIT_ENTRIES + SPLIT_BLOCK] == record[<int>SPLIT_BLOCK]:
            record[<int>SPLIT_STEPS] = record[SPLIT_ENTRIES + SPLIT_FROM] - 1
        read_members(problem, record[<int>SPLIT_BLOCK], &block)
        block.unstable, block.steps, block.transformed, block.dense = (
            record[<int>SPLIT_UNSTABLE], record[<int>SPLIT_STEPS], True, True
        )
        if not resize(arena, tables, size + table_size(problem, &block)):
            return NO_MEMORY
        copy(<int>head_size(&block), found.tables + record[<int>SPLIT_TABLE], tables + size)
        lay_out(&block, tables + size)
        status = worse_status(status, fill_horizon(problem, &block, tables + size))
        record[<int>SPLIT_TABLE], size = <int>size, size + table_size(problem, &block)
    if status == SOLVED:
        resize(arena, <real *>found.layout, found.count * SPLIT_ENTRIES)
        problem.terminal.splits, problem.terminal.split_layout = found.count, found.layout
        problem.terminal.split_tables = move_down(arena, tables, size)
    return status


cdef inline bint has_growth(const Problem *problem, int k, real *work) noexcept nogil:
    """Whether block k has a mode to split off. `work` holds 2·states² numbers."""
    cdef Block block
    cdef real *square
    cdef int s, _k
    read_members(problem, k, &block)
    s = block.states
    square = work + s * s
    gather_transition(problem, &block, work)
    for _k in range(power_count(problem.plant.steps) if problem.plant.steps > 0 and block.rows > 0 else 0):
        product(s, s, work, work, square)
        if not spectral_radius(s, work, square) <= split_growth():
            return True
        copy(s * s, square, work)
    return False


cdef inline Status build_splits(Problem *problem, Whole *block_layout, Arena *arena) noexcept nogil:
    """Takes no memory for a plant that has no use for it."""
    cdef SplitWorkspace workspace
    cdef Splits splits
    cdef real *work
    cdef int size = 0, k
    cdef bint grows = False
    for k in range(problem.terminal.blocks):
        size = max(problem.terminal.block_states[k] * problem.terminal.block_states[k], size)
    work = take(arena, 2 * size)
    if exhausted(arena):
        return NO_MEMORY
    for k in range(problem.terminal.blocks):
        grows = grows or has_growth(problem, k, work)
    give_back(arena, work)
    if not grows:
        return SOLVED
    splits.count, splits.size, splits.layout = 0, 0, take_wholes(arena, problem.n * SPLIT_ENTRIES)
    work, splits.tables = take(arena, SPLIT_MATRICES * size), take(arena, 0)
    if exhausted(arena):
        return NO_MEMORY
    workspace.power, workspace.square, workspace.scaled = work, work + size, work + 2 * size
    workspace.projector, workspace.work = work + 3 * size, work + 4 * size
    for k in range(problem.terminal.blocks):
        problem.terminal.log_growth = larger(
            find_splits(problem, k, &workspace, &splits, arena), problem.terminal.log_growth
        )
    if splits.count == 0 and not exhausted(arena):
        give_back(arena, <real *>splits.layout)
        return SOLVED
    return keep_splits(problem, &splits, block_layout, arena)
