"""Chooses a block's coordinates, and fills its tables. blocks.pxd says what they hold."""

from ..common.ranges cimport complete_scales
from ..core.arena cimport exhausted, give_back, take
from ..core.arithmetic cimport MAX_DIM, TINY, fabs, larger, real
from ..core.types cimport NO_MEMORY, OVERFLOW, SOLVED, Arena, Problem, Set, Status, Whole
from ..core.vectors cimport add_scaled, apply_diagonal, copy, fill, is_finite, multiply, scale
from ..linalg.dense cimport invert, make_identity, product
from ..linalg.eigen cimport entry
from .blocks cimport Block, fill_columns, lay_out, power_count, table_size
from .build_blocks cimport gather_transition, raise_to_effect


cdef inline real *writable(real *table, const Block *block, const real *part) noexcept nogil:
    """A part of the table that the block was laid out on."""
    return table + (part - block.to_rows)


cdef inline void scale_states(const Problem *problem, const Block *block, const real *a, real *scales) noexcept nogil:
    """Units for the states in which pivots can be compared: what the inputs do to each."""
    cdef int j
    fill(block.states, 0.0, scales)
    for j in range(block.inputs):
        raise_to_effect(problem, block, j, scales)
    complete_scales(block.states, a, scales)


cdef inline void gather_cost(const Problem *problem, const Block *block, real *rows) noexcept nogil:
    """The block's rows of the cost's factor, on its states: rows × states."""
    cdef const Set *unit = &problem.cost.unit
    cdef const Whole *index = block.state_index
    cdef int i, j
    for i in range(block.rows):
        for j in range(block.states):
            rows[i * block.states + j] = entry(unit.dim, unit.inverse, unit.dense, index[i], index[j]) / unit.radius


cdef inline void choose_rows(const Problem *problem, const Block *block, const real *scales, real *t) noexcept nogil:
    """T on the scaled states: rows that span the cost's, each with a state of its own; then the other states."""
    cdef bint taken[MAX_DIM]
    cdef real *row
    cdef int s = block.states, listed = block.rows, i, j, k, pivot
    make_identity(s, t)
    if block.rows == s:
        return
    gather_cost(problem, block, t)
    for i in range(block.rows):
        apply_diagonal(s, scales, t + i * s, t + i * s)
    for j in range(s):
        taken[j] = False
    for k in range(block.rows):
        row, pivot = t + k * s, 0
        for j in range(s):
            if taken[pivot] or (not taken[j] and fabs(row[j]) > fabs(row[pivot])):
                pivot = j
        taken[pivot] = True
        scale(s, 1.0 / row[pivot], row, row)
        row[pivot] = 1.0
        for i in range(block.rows):
            if i != k:
                add_scaled(s, -t[i * s + pivot], row, t + i * s)
    for j in range(s):
        if not taken[j]:
            fill(s, 0.0, t + listed * s)
            t[listed * s + j] = 1.0
            listed += 1


cdef inline bint finish_maps(const Block *block, const real *scales, real *table, real *work) noexcept nogil:
    """From T on the scaled states, which is in the table: T itself and its inverse. `work` holds states² numbers."""
    cdef real *inverse = writable(table, block, block.from_rows)
    cdef int s = block.states, i, j
    copy(s * s, table, work)
    if not invert(s, work, inverse):
        return False
    for i in range(s):
        for j in range(s):
            table[i * s + j] /= scales[j]
            inverse[i * s + j] *= scales[i]
    return True


cdef inline bint fill_cost_maps(const Problem *problem, const Block *block, real *table, real *work) noexcept nogil:
    """L and its inverse. `work` holds states² numbers."""
    cdef real *to_cost = writable(table, block, block.to_cost)
    cdef real *from_cost = writable(table, block, block.from_cost)
    cdef real lengths[MAX_DIM]
    cdef int s = block.states, rows = block.rows, i, j
    gather_cost(problem, block, work)
    for i in range(rows):
        if block.transformed:
            multiply(rows, s, block.from_rows, 1, s, work + i * s, to_cost + i * rows)
        else:
            copy(rows, work + i * s, to_cost + i * rows)
    for j in range(rows):  # with columns and then rows of one size, the pivots do not depend on units
        lengths[j] = TINY
        for i in range(rows):
            lengths[j] = larger(fabs(to_cost[i * rows + j]), lengths[j])
        for i in range(rows):
            work[i * rows + j] = to_cost[i * rows + j] / lengths[j]
    if not invert(rows, work, from_cost):
        return False
    for i in range(rows):
        scale(rows, 1.0 / lengths[i], from_cost + i * rows, from_cost + i * rows)
    return True


cdef inline void transform(const Block *block, real *a, real *work) noexcept nogil:
    """A ← TAT⁻¹."""
    product(block.states, block.states, block.to_rows, a, work)
    product(block.states, block.states, work, block.from_rows, a)


cdef inline void add_to_diagonal(int n, real value, real *a) noexcept nogil:
    cdef int i
    for i in range(n):
        a[i * n + i] += value


cdef inline Status fill_horizon(const Problem *problem, const Block *block, real *table) noexcept nogil:
    """From Ψ, which is in the table: its powers, and the columns."""
    cdef real *powers = writable(table, block, block.powers)
    cdef real *columns = writable(table, block, block.columns)
    cdef int s = block.states, k
    for k in range(1, power_count(block.steps)):
        product(s, s, powers + (k - 1) * s * s, powers + (k - 1) * s * s, powers + k * s * s)
    if not problem.plant.varying:
        fill_columns(problem, block, 0, block.steps, NULL, columns, NULL)
    return SOLVED if is_finite(<int>table_size(problem, block), table) else OVERFLOW


cdef inline Status fill_plain_tables(const Problem *problem, Block *block, real *table, Arena *arena) noexcept nogil:
    """Those with no unstable modes."""
    cdef real scales[MAX_DIM]
    cdef real *work = take(arena, block.states * block.states) if block.dense else NULL
    cdef real *transition
    cdef int s = block.states
    if exhausted(arena):
        return NO_MEMORY
    lay_out(block, table)
    transition = writable(table, block, block.powers)
    gather_transition(problem, block, transition)
    if block.transformed:
        scale_states(problem, block, transition, scales)
        choose_rows(problem, block, scales, table)
        if not finish_maps(block, scales, table, work):
            return OVERFLOW
        add_to_diagonal(s, -1.0, transition)  # Φ is near I, and their difference keeps more digits
        transform(block, transition, work)
        add_to_diagonal(s, 1.0, transition)
    if block.dense:
        if not fill_cost_maps(problem, block, table, work):
            return OVERFLOW
        give_back(arena, work)
    return fill_horizon(problem, block, table)
