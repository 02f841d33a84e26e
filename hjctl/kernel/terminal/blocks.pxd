"""A block: states and inputs that interact with no others, in the coordinates that suit a horizon.

The coordinates w = Tx begin with the `rows` that the cost sees. On those the cost is a gauge of y = Lw. Over a long
horizon the first `unstable` rows hold the modes that would grow. With z = (w_unstable − Y·w_others, w_others) the plant
is block diagonal, and those modes are followed backward in time. So Ψ, which is Φ⁻¹ on them and Φ on the others, has
small powers. Where T only reorders the states and the weight is diagonal, T and L have no tables.
"""

from ..common.plant cimport input_matrix
from ..core.arithmetic cimport MAX_DIM, poll, real
from ..core.types cimport Axes, Problem, Terminal, Whole
from ..core.vectors cimport add_center, add_scaled, apply_transposed, copy, dot, fill, multiply


cdef enum:
    # A block's entries in `block_layout`.
    FIRST_STATE
    FIRST_INPUT
    BLOCK_TABLE
    BLOCK_STEPS
    BLOCK_RISES
    BLOCK_ENTRIES


cdef enum:
    # A split's entries in `split_layout`. A block's splits stand in the order of their horizons.
    SPLIT_BLOCK
    SPLIT_UNSTABLE
    SPLIT_TABLE
    SPLIT_FROM
    SPLIT_STEPS
    SPLIT_ENTRIES


cdef struct Block:
    int states
    int rows
    int inputs
    int unstable
    int steps  # the longest horizon that these tables serve
    int rises  # the steps to go over which no row of the columns shrinks
    int first  # how many states the blocks before it have
    bint transformed  # T has a table
    bint dense  # L has one
    const Whole *state_index
    const Whole *input_index
    const real *powers  # Ψ for 1, 2, 4, ... steps
    const real *to_rows  # T
    const real *from_rows
    const real *to_cost  # L
    const real *from_cost
    const real *decoupling  # Y, unstable × (states − unstable)
    const real *forward  # Φ on the unstable modes; then the log of its growth
    const real *columns  # the effect of each input on z: steps to go × inputs × states


cdef inline int power_count(int steps) noexcept nogil:
    cdef int count = 1
    while steps >> count:
        count += 1
    return count


cdef inline size_t table_size(const Problem *problem, const Block *block) noexcept nogil:
    cdef size_t s = block.states, size = power_count(block.steps) * s * s
    size += (2 * s * s if block.transformed else 0) + (2 * block.rows * block.rows if block.dense else 0)
    size += block.unstable * s + 1 if block.unstable > 0 else 0
    return size if problem.plant.varying else size + s * block.steps * block.inputs


cdef inline void lay_out(Block *block, const real *table) noexcept nogil:
    """The parts whose size does not depend on the horizon come first."""
    cdef int square = block.states * block.states, map_size = square if block.transformed else 0
    cdef int cost_size = block.rows * block.rows if block.dense else 0
    block.to_rows, block.from_rows, block.to_cost = table, table + map_size, table + 2 * map_size
    block.from_cost = block.to_cost + cost_size
    block.decoupling = block.from_cost + cost_size
    block.forward = block.decoupling + block.unstable * (block.states - block.unstable)
    block.powers = block.forward + (block.unstable * block.unstable + 1 if block.unstable > 0 else 0)
    block.columns = block.powers + power_count(block.steps) * square


cdef inline void read_members(const Problem *problem, int k, Block *block) noexcept nogil:
    """Block k as it is for short horizons, but for its tables."""
    cdef const Terminal *terminal = &problem.terminal
    cdef const Whole *record = terminal.block_layout + k * BLOCK_ENTRIES
    block.states, block.rows, block.inputs = terminal.block_states[k], terminal.block_rows[k], terminal.block_inputs[k]
    block.first, block.steps, block.unstable = record[<int>FIRST_STATE], record[<int>BLOCK_STEPS], 0
    block.state_index, block.input_index = (
        terminal.block_members + block.first, terminal.block_members + record[<int>FIRST_INPUT]
    )
    block.dense, block.rises = problem.cost.unit.dense, record[<int>BLOCK_RISES]
    block.transformed = block.dense and not problem.cost.unit.bounded


cdef inline void read_block(const Problem *problem, int k, int steps, Block *block) noexcept nogil:
    """Block k, as it is for this horizon."""
    cdef const Terminal *terminal = &problem.terminal
    cdef const real *table = terminal.tables + terminal.block_layout[k * BLOCK_ENTRIES + BLOCK_TABLE]
    cdef const Whole *record
    cdef int split
    read_members(problem, k, block)
    if terminal.splits > 0:
        for split in range(terminal.splits):
            record = terminal.split_layout + split * SPLIT_ENTRIES
            if record[<int>SPLIT_BLOCK] == k and record[<int>SPLIT_FROM] <= steps:
                block.unstable, block.steps = record[<int>SPLIT_UNSTABLE], record[<int>SPLIT_STEPS]
                block.transformed, block.dense, block.rises = True, True, 0
                table = terminal.split_tables + record[<int>SPLIT_TABLE]
    lay_out(block, table)


cdef inline void to_block(const Block *block, const real *x, real *z) noexcept nogil:
    cdef real own[MAX_DIM]
    cdef int s = block.states, unstable = block.unstable, i
    for i in range(s):
        z[i] = x[block.state_index[i]]
    if block.transformed:
        copy(s, z, own)
        multiply(s, s, block.to_rows, s, 1, own, z)
    for i in range(unstable):
        z[i] -= dot(s - unstable, block.decoupling + i * (s - unstable), z + unstable)


cdef inline void costate_from_block(const Block *block, const real *p, real *costate) noexcept nogil:
    """The transpose of to_block. It writes the block's own entries only."""
    cdef real a[MAX_DIM]
    cdef real b[MAX_DIM]
    cdef int s = block.states, unstable = block.unstable, i
    if block.transformed:
        copy(s, p, a)
        for i in range(unstable):
            add_scaled(s - unstable, -p[i], block.decoupling + i * (s - unstable), a + unstable)
        multiply(s, s, block.to_rows, 1, s, a, b)
        p = b
    for i in range(s):
        costate[block.state_index[i]] = p[i]


cdef inline void propagate_state(const Block *block, int steps, const real *drift, real *z) noexcept nogil:
    """Repeats z ← Ψz + drift, in log₂(steps) products. A NULL drift is zero."""
    cdef const real *power = block.powers
    cdef real moved[MAX_DIM]
    cdef real forced[MAX_DIM]
    cdef int s = block.states
    if drift != NULL:
        copy(s, drift, forced)
    while steps > 0:
        if steps & 1:
            multiply(s, s, power, s, 1, z, moved)
            copy(s, moved, z)
            add_center(s, 1.0, NULL if drift == NULL else &forced[0], z)
        steps >>= 1
        if drift != NULL and steps > 0:
            multiply(s, s, power, s, 1, forced, moved)
            add_scaled(s, 1.0, moved, forced)
        power += s * s


cdef inline void propagate_costate(const Block *block, int steps, real *p) noexcept nogil:
    """p ← (Ψᵀ)^steps·p."""
    cdef const real *power = block.powers
    cdef real moved[MAX_DIM]
    cdef int s = block.states
    while steps > 0:
        if steps & 1:
            multiply(s, s, power, 1, s, p, moved)
            copy(s, moved, p)
        power += s * s
        steps >>= 1


cdef inline void fill_columns(
    const Problem *problem, const Block *block, int first, int steps, const real *u_ref, real *columns, real *z
) noexcept nogil:
    """The columns of G, for a horizon that starts at step `first`. If u_ref is given, adds its effect to z."""
    cdef const Axes *axes = &problem.terminal.input_scaling
    cdef const real *gamma
    cdef real row[MAX_DIM]
    cdef real costate[MAX_DIM]
    cdef real a[MAX_DIM]
    cdef real b[MAX_DIM]
    cdef int m = problem.m, s = block.states, i, j, k, to_go
    for i in range(s):
        fill(s, 0.0, row)
        row[i] = 1.0
        propagate_costate(block, i < block.unstable, row)
        for k in range(steps):
            poll(k)
            to_go = steps - 1 - k if i < block.unstable else k
            gamma = input_matrix(problem, first + steps - 1 - to_go)
            costate_from_block(block, row, costate)
            fill(m, 0.0, a)
            for j in range(s):
                add_scaled(m, costate[block.state_index[j]], gamma + block.state_index[j] * m, a)
            if u_ref != NULL:
                z[i] += dot(m, a, u_ref)
            apply_transposed(m, axes.factor, axes.dense, a, b)
            for j in range(block.inputs):
                columns[(to_go * block.inputs + j) * s + i] = b[block.input_index[j]]
            propagate_costate(block, 1, row)
