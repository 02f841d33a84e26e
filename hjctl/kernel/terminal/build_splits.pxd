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
    BLOCK_PLACES, BLOCK_STEPS, SPLIT_BLOCK, SPLIT_FAST, SPLIT_FROM, SPLIT_PLACES, SPLIT_STEPS, SPLIT_TABLE, Block,
    lay_out, power_count, read_members, table_size,
)
from .build_blocks cimport gather_input, gather_transition
from .build_tables cimport (
    add_to_diagonal, choose_rows, fill_cost_maps, fill_horizon, finish_maps, size_states, transform, writable,
)
from .thresholds cimport barely_parted, split_growth, well_parted


cdef enum:
    RADII = 5  # circles that are tried, between the fastest mode and the unit circle
    SKETCH_MATRICES = 7


cdef struct Sketch:
    # A block on its way to longer horizons. The matrices are states × states.
    int steps
    int fast
    real sizes[MAX_DIM]
    real *power  # Φ^steps, on the modes that have not been split off
    real *square
    real *sized  # Φ, on the sized states
    real *projector  # on the fast modes, of the sized states
    real *work  # three more


cdef inline void resize_states(const Problem *problem, const Block *block, Sketch *sketch) noexcept nogil:
    """The sizes follow what the inputs do over the horizon."""
    cdef real column[MAX_DIM]
    cdef real moved[MAX_DIM]
    cdef int s = block.states, i, j
    for j in range(block.inputs):
        gather_input(problem, block, j, column)
        multiply(s, s, sketch.power, s, 1, column, moved)
        for i in range(s):
            sketch.sizes[i] = larger(fabs(moved[i]), sketch.sizes[i])
    gather_transition(problem, block, sketch.sized)
    for i in range(s):
        for j in range(s):
            sketch.sized[i * s + j] *= sketch.sizes[j] / sketch.sizes[i]


cdef inline int part_modes(int s, real rate, Sketch *sketch) noexcept nogil:
    """The smallest projector that takes more modes than before, and how many; or 0."""
    cdef real *trial = sketch.work + 2 * s * s
    cdef real least = barely_parted(), enough = well_parted() * (1 + (s >> 3)), share, count
    cdef int fast = 0, k, i
    for k in range(RADII):
        share = 0.5 + 0.15 * ((k + 1) >> 1) * (-1.0 if k & 1 else 1.0)
        if least > enough and find_projector(s, sketch.sized, exp(share * rate), trial, sketch.work):
            count = 0.5
            for i in range(s):
                count += trial[i * s + i]
            if max_norm(s * s, trial) < least and <int>count > sketch.fast:
                least, fast = max_norm(s * s, trial), <int>count
                copy(s * s, trial, sketch.projector)
    return fast


cdef inline bint sort_rows(const Block *block, const Sketch *sketch, real *t) noexcept nogil:
    """Combines the rows of T until only the first `fast` see a fast mode. False if the cost's rows miss one."""
    cdef real *seen = sketch.work
    cdef real factor, top
    cdef int s = block.states, i, k, pivot
    product(s, s, t, sketch.projector, seen)
    top = max_norm(s * s, seen)
    for k in range(block.fast):
        pivot = k * s
        for i in range(k * s, block.rows * s):
            pivot = i if fabs(seen[i]) > fabs(seen[pivot]) else pivot
        if not fabs(seen[pivot]) * barely_parted() > top:
            return False
        swap_rows(s, seen, k, pivot // s)
        swap_rows(s, t, k, pivot // s)
        for i in range(k + 1, s):
            factor = seen[i * s + pivot % s] / seen[k * s + pivot % s]
            add_scaled(s, -factor, seen + k * s, seen + i * s)
            add_scaled(s, -factor, t + k * s, t + i * s)
    return True


cdef inline bint decouple(const Block *block, const Sketch *sketch, real *change, real *coupling) noexcept nogil:
    """Turns Φ − I from w to z, where it must be block diagonal to within the tolerance."""
    cdef int s = block.states, fast = block.fast, slow = s - fast, i, j
    cdef real allowed = TOL * (max_norm(s * s, change) + 1.0 / sketch.steps) * (1.0 + max_norm(fast * slow, coupling))
    for i in range(fast):
        for j in range(slow):
            add_scaled(s, -coupling[i * slow + j], change + (fast + j) * s, change + i * s)
    for i in range(s):
        for j in range(fast):
            add_scaled(slow, change[i * s + j], coupling + j * slow, change + i * s + fast)
    for i in range(s):
        for j in range(s):
            if (i < fast) != (j < fast):
                if not fabs(change[i * s + j]) <= allowed:
                    return False
                change[i * s + j] = 0.0
    return True


cdef inline void unsize_projector(int s, const Sketch *sketch, real *out) noexcept nogil:
    cdef int i, j
    for i in range(s):
        for j in range(s):
            out[i * s + j] = sketch.projector[i * s + j] * sketch.sizes[i] / sketch.sizes[j]


cdef inline bint fill_split(
    const Problem *problem, const Block *block, const Sketch *sketch, real rate, real *table
) noexcept nogil:
    """All of the tables that do not depend on the horizon, and Ψ."""
    cdef int s = block.states, fast = block.fast, i
    cdef real *coupling = writable(table, block, block.coupling)
    cdef real *forward = writable(table, block, block.forward)
    cdef real *psi = writable(table, block, block.powers)
    cdef real *work = sketch.work
    cdef real *other = work + s * s
    choose_rows(problem, block, sketch.sizes, table)
    if not (sort_rows(block, sketch, table) and finish_maps(block, sketch.sizes, table, work)):
        return False
    unsize_projector(s, sketch, other)
    transform(block, other, work)
    for i in range(fast):
        scale(s - fast, -1.0, other + i * s + fast, coupling + i * (s - fast))
    gather_transition(problem, block, psi)
    add_to_diagonal(s, -1.0, psi)
    transform(block, psi, work)
    if not decouple(block, sketch, psi, coupling):
        return False
    add_to_diagonal(s, 1.0, psi)
    for i in range(fast):
        copy(fast, psi + i * s, forward + i * fast)
    forward[fast * fast] = rate
    copy(fast * fast, forward, work)
    if not invert(fast, work, other):
        return False
    for i in range(fast):
        copy(fast, other + i * fast, psi + i * s)
    return fill_cost_maps(problem, block, table, work)


cdef inline void drop_fast_modes(int s, Sketch *sketch) noexcept nogil:
    """power ← (I − Π)·power·(I − Π)."""
    cdef real *slow = sketch.work + s * s
    unsize_projector(s, sketch, slow)
    scale(s * s, -1.0, slow, slow)
    add_to_diagonal(s, 1.0, slow)
    product(s, s, slow, sketch.power, sketch.work)
    product(s, s, sketch.work, slow, sketch.power)
    product(s, s, sketch.power, sketch.power, sketch.square)


cdef struct Splits:
    # Those found so far. Their tables are the last in the arena, and grow.
    int count
    size_t size
    Whole *places
    real *tables


cdef inline size_t head_size(const Block *block) noexcept nogil:
    """Of a split's tables up to Ψ."""
    return 3 * block.states * block.states + 2 * block.rows * block.rows + block.fast * block.states + 1


cdef inline real find_splits(
    const Problem *problem, int k, Sketch *sketch, Splits *splits, Arena *arena
) noexcept nogil:
    """Appends the heads of block k's splits. Returns the rate of growth of the modes that none takes."""
    cdef Block block
    cdef Whole *place
    cdef real growth, rate, left = 0.0
    cdef int s
    read_members(problem, k, &block)
    s, block.mixed, block.dense = block.states, True, True
    gather_transition(problem, &block, sketch.power)
    size_states(problem, &block, sketch.power, sketch.sizes)
    sketch.steps, sketch.fast = 1, 0
    while sketch.steps <= problem.plant.steps:
        product(s, s, sketch.power, sketch.power, sketch.square)
        growth = spectral_radius(s, sketch.power, sketch.square)
        if not growth * EPS < 1.0:
            break
        resize_states(problem, &block, sketch)
        if growth > split_growth():
            rate = log(growth) / sketch.steps
            left = rate if left == 0.0 else left
            block.fast = part_modes(s, rate, sketch)
            if 0 < block.fast <= block.rows and resize(arena, splits.tables, splits.size + head_size(&block)):
                lay_out(&block, splits.tables + splits.size)
                if fill_split(problem, &block, sketch, rate, splits.tables + splits.size):
                    place = splits.places + splits.count * SPLIT_PLACES
                    place[<int>SPLIT_BLOCK], place[<int>SPLIT_FAST] = k, block.fast
                    place[<int>SPLIT_FROM], place[<int>SPLIT_TABLE] = sketch.steps, <int>splits.size
                    splits.count, splits.size = splits.count + 1, splits.size + head_size(&block)
                    sketch.fast, left = block.fast, 0.0
                    drop_fast_modes(s, sketch)
        copy(s * s, sketch.square, sketch.power)
        sketch.steps *= 2
    return left if block.rows > 1 else 0.0


cdef inline Status keep_splits(Problem *problem, const Splits *found, Whole *block_layout, Arena *arena) noexcept nogil:
    """Completes the splits after the sketches, and then moves them down over those."""
    cdef Block block
    cdef Whole *place
    cdef Whole *steps
    cdef real *tables = take(arena, 0)
    cdef size_t size = 0
    cdef int k
    cdef Status status = NO_MEMORY if exhausted(arena) else SOLVED
    for k in range(found.count if status == SOLVED else 0):
        place = found.places + k * SPLIT_PLACES
        steps = block_layout + place[<int>SPLIT_BLOCK] * BLOCK_PLACES + BLOCK_STEPS
        steps[0] = min(steps[0], place[<int>SPLIT_FROM] - 1)
        place[<int>SPLIT_STEPS] = problem.plant.steps
        if k + 1 < found.count and place[SPLIT_PLACES + SPLIT_BLOCK] == place[<int>SPLIT_BLOCK]:
            place[<int>SPLIT_STEPS] = place[SPLIT_PLACES + SPLIT_FROM] - 1
        read_members(problem, place[<int>SPLIT_BLOCK], &block)
        block.fast, block.steps, block.mixed, block.dense = place[<int>SPLIT_FAST], place[<int>SPLIT_STEPS], True, True
        if not resize(arena, tables, size + table_size(problem, &block)):
            return NO_MEMORY
        copy(<int>head_size(&block), found.tables + place[<int>SPLIT_TABLE], tables + size)
        lay_out(&block, tables + size)
        status = worse_status(status, fill_horizon(problem, &block, tables + size))
        place[<int>SPLIT_TABLE], size = <int>size, size + table_size(problem, &block)
    if status == SOLVED:
        resize(arena, <real *>found.places, found.count * SPLIT_PLACES)
        problem.terminal.splits, problem.terminal.split_layout = found.count, found.places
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
    cdef Sketch sketch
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
    splits.count, splits.size, splits.places = 0, 0, take_wholes(arena, problem.n * SPLIT_PLACES)
    work, splits.tables = take(arena, SKETCH_MATRICES * size), take(arena, 0)
    if exhausted(arena):
        return NO_MEMORY
    sketch.power, sketch.square, sketch.sized = work, work + size, work + 2 * size
    sketch.projector, sketch.work = work + 3 * size, work + 4 * size
    for k in range(problem.terminal.blocks):
        problem.terminal.log_growth = larger(
            find_splits(problem, k, &sketch, &splits, arena), problem.terminal.log_growth
        )
    if splits.count == 0 and not exhausted(arena):
        give_back(arena, <real *>splits.places)
        return SOLVED
    return keep_splits(problem, &splits, block_layout, arena)
