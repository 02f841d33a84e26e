"""Finds the blocks of a plant, and the range by which each input's energy is measured."""

from ..common.ranges cimport Group, plain_range, raise_by_column, share_ranges
from ..core.arena cimport exhausted, give_back, take, take_wholes
from ..core.arithmetic cimport INF, MAX_DIM, real, smaller
from ..core.types cimport NO_MEMORY, PLAN_NEWTON, SOLVED, Arena, Axes, Problem, Set, Status, Terminal, Whole
from ..core.vectors cimport least_of, max_norm, weigh
from .blocks cimport BLOCK_ENTRIES, BLOCK_RISES, BLOCK_STEPS, BLOCK_TABLE, FIRST_INPUT, FIRST_STATE, Block, read_members


cdef inline bint is_weighted(const Set *unit, int i) noexcept nogil:
    """Whether the cost has a row i. An eigenvector stands at the index of a state of its own block."""
    if unit.bounded:
        return True
    return max_norm(unit.dim, unit.inverse + i * unit.dim) > 0.0 if unit.dense else unit.inverse[i] > 0.0


cdef inline void join(int total, int *group, int a, int b) noexcept nogil:
    cdef int kept = min(group[a], group[b]), joined = max(group[a], group[b]), i
    for i in range(0 if kept == joined else total):
        group[i] = kept if group[i] == joined else group[i]


cdef inline int find_groups(const Problem *problem, int *group) noexcept nogil:
    """Labels each state, then each input, by the least that it interacts with. Returns how many groups there are.

    Only a quadratic over a box comes apart.
    """
    cdef const Set *unit = &problem.cost.unit
    cdef int n = problem.n, m = problem.m, count = 0, i, j
    cdef bint parts = problem.terminal.planner == PLAN_NEWTON and problem.terminal.lower != NULL
    for i in range(n + m):
        group[i] = i if parts and not problem.plant.varying else 0
    for i in range(n):
        for j in range(n):
            if problem.plant.transition[i * n + j] != 0.0 or (unit.dense and unit.inverse[i * n + j] != 0.0):
                join(n + m, group, i, j)
        for j in range(m):
            if problem.plant.input[i * m + j] != 0.0:
                join(n + m, group, i, n + j)
    for i in range(n + m):
        count += group[i] == i
    return count


cdef inline int list_members(
    const Problem *problem, const int *group, int label, bint weighted, Whole *members
) noexcept nogil:
    cdef int count = 0, i
    for i in range(problem.n):
        if group[i] == label and is_weighted(&problem.cost.unit, i) == weighted:
            members[count] = i
            count += 1
    return count


cdef inline Whole *find_blocks(Problem *problem, Arena *arena) noexcept nogil:
    """Returns `block_layout`, for the caller to complete; or NULL."""
    cdef Terminal *terminal = &problem.terminal
    cdef int group[2 * MAX_DIM]
    cdef int n = problem.n, m = problem.m, count = find_groups(problem, group), k = 0, label, j
    cdef int listed_states = 0, listed_inputs = n
    cdef Whole *states = take_wholes(arena, count)
    cdef Whole *rows = take_wholes(arena, count)
    cdef Whole *inputs = take_wholes(arena, count)
    cdef Whole *members = take_wholes(arena, n + m)
    cdef Whole *layout = take_wholes(arena, count * BLOCK_ENTRIES)
    cdef Whole *record
    if exhausted(arena):
        return NULL
    for label in range(n + m):
        if group[label] != label:
            continue
        record = layout + k * BLOCK_ENTRIES
        record[<int>FIRST_STATE], record[<int>FIRST_INPUT] = listed_states, listed_inputs
        record[<int>BLOCK_TABLE], record[<int>BLOCK_STEPS], record[<int>BLOCK_RISES] = 0, problem.plant.steps, 0
        rows[k] = list_members(problem, group, label, True, members + listed_states)
        states[k] = rows[k] + list_members(problem, group, label, False, members + listed_states + rows[k])
        inputs[k] = 0
        for j in range(m):
            if group[n + j] == label:
                members[listed_inputs + inputs[k]] = j
                inputs[k] += 1
        listed_states, listed_inputs, k = listed_states + states[k], listed_inputs + inputs[k], k + 1
    terminal.blocks, terminal.block_members, terminal.block_layout = count, members, layout
    terminal.block_states, terminal.block_rows, terminal.block_inputs = states, rows, inputs
    return layout


cdef inline void gather_transition(const Problem *problem, const Block *block, real *a) noexcept nogil:
    cdef int s = block.states, i, j
    for i in range(s):
        for j in range(s):
            a[i * s + j] = problem.plant.transition[block.state_index[i] * problem.n + block.state_index[j]]


cdef inline void gather_input(const Problem *problem, const Block *block, int j, real *column) noexcept nogil:
    """What the block's input j does in the first step, for each unit of a plan."""
    cdef const Axes *axes = &problem.terminal.input_scaling
    cdef const real *row
    cdef int m = problem.m, index = block.input_index[j], i, k
    for i in range(block.states):
        row = problem.plant.input + block.state_index[i] * m
        column[i] = 0.0 if axes.dense else weigh(row[index], axes.factor, index)
        for k in range(m if axes.dense else 0):
            column[i] += row[k] * axes.factor[k * m + index]


cdef inline void raise_to_effect(const Problem *problem, const Block *block, int j, real *effect) noexcept nogil:
    """Raises each entry to the most that the block's input j does to that state, in a few steps."""
    cdef real column[MAX_DIM]
    gather_input(problem, block, j, column)
    raise_by_column(problem, block.states, block.state_index, column, effect)


cdef inline void level_ranges(const Problem *problem, const Block *block, real *ranges) noexcept nogil:
    """Shares the block's ranges, and makes the least of them 1."""
    cdef Group group
    cdef real least = INF
    cdef const Whole *index = block.input_index
    cdef int j
    group.states, group.inputs = block.states, block.inputs
    group.state_index, group.input_index = block.state_index, index
    share_ranges(problem, &group, ranges)
    for j in range(block.inputs):
        least = smaller(ranges[index[j]] if ranges[index[j]] > 0.0 else INF, least)
    for j in range(block.inputs):
        ranges[index[j]] /= least


cdef inline Status choose_ranges(Problem *problem, Arena *arena) noexcept nogil:
    """For a box. Only their ratios within a block count, so with one input the bounds have no effect."""
    cdef Terminal *terminal = &problem.terminal
    cdef Block block
    cdef real *ranges = take(arena, problem.m)
    cdef real *inverse = take(arena, problem.m)
    cdef int m = problem.m, j, k
    if exhausted(arena):
        return NO_MEMORY
    terminal.input_scaling.factor, terminal.input_scaling.inverse = ranges, inverse
    for j in range(m):
        ranges[j] = plain_range(terminal.lower[j], terminal.upper[j])
    for k in range(terminal.blocks):
        read_members(problem, k, &block)
        level_ranges(problem, &block, ranges)
    for j in range(m):
        inverse[j] = 1.0 / ranges[j] if ranges[j] > 0.0 else 0.0
    if least_of(m, ranges) == 1.0 and max_norm(m, ranges) == 1.0:
        terminal.input_scaling.factor = terminal.input_scaling.inverse = NULL
        give_back(arena, ranges)
    return SOLVED
