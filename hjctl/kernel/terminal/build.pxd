"""Builds the tables of a problem with linear dynamics."""

from ..common.problem cimport start_problem
from ..core.arena cimport exhausted, give_back, keep_table, take, take_wholes
from ..core.arithmetic cimport INF, MAX_DIM, real, smaller
from ..core.types cimport (
    BOX, INVALID_INPUT, NO_MEMORY, OVERFLOW, PLAN_NEWTON, PLAN_WOLFE, SOLVED, TERMINAL, Arena, Cost, Problem, Set,
    Status, Whole,
)
from ..core.vectors cimport add_scaled, copy, dot, fill, is_finite, max_norm, multiply
from ..geometry.build_sets cimport build_box
from ..geometry.kinds cimport is_quadratic
from ..geometry.sets cimport set_support, set_work
from .plant cimport Block, fill_columns, read_block


cdef enum:
    MAX_TABLE = 134217728  # 2²⁷ numbers, so that every index fits an int


cdef inline Status frame_controls(Problem *problem, Arena *arena) noexcept nogil:
    """A box or an ellipsoid is its own frame; any other set gets its bounding box."""
    cdef const Set *controls = &problem.controls
    cdef real axis[MAX_DIM]
    cdef real lower[MAX_DIM]
    cdef real upper[MAX_DIM]
    cdef real *work
    cdef int m = controls.dim, j
    cdef bint round_set = is_quadratic(controls)
    problem.terminal.planner = PLAN_WOLFE
    if is_quadratic(&problem.cost.unit) and (controls.kind == BOX or round_set or m == 1):
        problem.terminal.planner = PLAN_NEWTON
    problem.terminal.input_frame = controls[0]
    if controls.kind == BOX or (round_set and m > 1):
        return SOLVED
    work = take(arena, set_work(controls))
    if exhausted(arena):
        return NO_MEMORY
    for j in range(m):
        fill(m, 0.0, axis)
        axis[j] = 1.0
        upper[j] = set_support(controls, axis, work)
        axis[j] = -1.0
        lower[j] = smaller(-set_support(controls, axis, work), upper[j])
    give_back(arena, work)
    return build_box(&problem.terminal.input_frame, m, lower, upper, arena)


cdef inline Status build_powers(Problem *problem, const real *a, Arena *arena) noexcept nogil:
    """The affine maps of 1, 2, 4, ... steps with the control at its frame's center, by squaring."""
    cdef int n = problem.n, m = problem.m, size = n * n + n, count = 1, i, k
    cdef real *powers
    cdef real *last
    while problem.plant.steps >> count:
        count += 1
    powers = take(arena, count * size)
    if exhausted(arena):
        return NO_MEMORY
    copy(n * n, a, powers)
    if problem.terminal.input_frame.center != NULL:
        multiply(n, m, problem.plant.input, m, 1, problem.terminal.input_frame.center, powers + n * n)
    for k in range(1, count):
        last = powers + (k - 1) * size
        for i in range(n):
            multiply(n, n, last, 1, n, last + i * n, last + size + i * n)
        multiply(n, n, last, n, 1, last + n * n, last + size + n * n)
        add_scaled(n, 1.0, last + n * n, last + size + n * n)
    problem.plant.powers = powers
    return SOLVED if is_finite(count * size, powers) else OVERFLOW


cdef inline void list_blocks(
    Problem *problem, const int *group, Whole *rows, Whole *inputs, Whole *members
) noexcept nogil:
    """Makes a block of each group, where group[i] is of row i, and group[n + j] of input j."""
    cdef int n = problem.n, total = n + problem.m, listed = 0, blocks = 0, label, i
    for label in range(total):
        if listed == total:
            break
        rows[blocks] = inputs[blocks] = 0
        for i in range(total):
            if group[i] == label:
                rows[blocks] += i < n
                inputs[blocks] += i >= n
                members[listed] = i if i < n else i - n
                listed += 1
        blocks += rows[blocks] + inputs[blocks] > 0
    problem.terminal.blocks, problem.terminal.members = blocks, members
    problem.terminal.block_rows, problem.terminal.block_inputs = rows, inputs


cdef inline int find_groups(const Problem *problem, int *group, Arena *arena) noexcept nogil:
    """Joins the rows and inputs that interact, by the zeros in the first n steps. Returns how many groups are left."""
    cdef Block whole
    cdef int n = problem.n, m = problem.m, count = n + m, i, k, joined, kept
    cdef Whole *indices = take_wholes(arena, n + m)
    cdef real *columns = take(arena, n * n * m)
    if exhausted(arena):
        return 0
    for i in range(n + m):
        group[i], indices[i] = i, i
    whole.rows, whole.inputs, whole.row_index, whole.input_index = n, m, indices, indices
    fill_columns(problem, &whole, 0, n, columns)
    for k in range(n * n * m):
        kept, joined = group[k % n], group[n + k // n % m]
        if columns[k] != 0.0 and kept != joined:
            count -= 1
            for i in range(n + m):
                group[i] = kept if group[i] == joined else group[i]
    give_back(arena, <real *>indices)
    return count


cdef inline Status find_blocks(Problem *problem, Arena *arena) noexcept nogil:
    """Splits a quadratic over a box into independent problems. Any other is one block."""
    cdef int group[2 * MAX_DIM]
    cdef int total = problem.n + problem.m, count = 1, i
    cdef Whole *rows
    cdef Whole *inputs
    cdef Whole *members
    for i in range(total):
        group[i] = 0
    if problem.terminal.planner == PLAN_NEWTON and problem.terminal.input_frame.kind == BOX:
        count = 1 if problem.plant.varying else find_groups(problem, group, arena)
    rows, inputs, members = take_wholes(arena, count), take_wholes(arena, count), take_wholes(arena, total)
    if exhausted(arena):
        return NO_MEMORY
    list_blocks(problem, group, rows, inputs, members)
    return SOLVED


cdef inline Status build_columns(Problem *problem, Arena *arena) noexcept nogil:
    cdef const Whole *members = problem.terminal.members
    cdef Block block
    cdef int steps = problem.plant.steps, size = 0, k
    cdef real *columns
    for k in range(problem.terminal.blocks):
        members = read_block(&problem.terminal, k, members, &block)
        size += steps * block.inputs * block.rows
    columns = take(arena, size)
    if exhausted(arena):
        return NO_MEMORY
    problem.terminal.columns, members = columns, problem.terminal.members
    for k in range(problem.terminal.blocks):
        members = read_block(&problem.terminal, k, members, &block)
        fill_columns(problem, &block, 0, steps, columns)
        columns += steps * block.inputs * block.rows
    return SOLVED if dot(size, problem.terminal.columns, problem.terminal.columns) < INF else OVERFLOW


cdef inline Status build_terminal(
    Problem *problem, const Cost *cost, const Set *controls, const real *a, const real *b, int samples,
    const real *holding, real dt, int steps, Arena *arena,
) noexcept nogil:
    cdef int n = cost.unit.dim, m = controls.dim
    cdef Status status
    if not (0.0 < dt < INF and 0 <= steps <= MAX_TABLE // (n * m) and 1 <= samples <= MAX_TABLE // (n * m)):
        return INVALID_INPUT
    if not (is_finite(n * n, a) and is_finite(samples * n * m, b) and is_finite(n * m, holding)):
        return INVALID_INPUT
    if start_problem(problem, TERMINAL, cost, controls, arena) != SOLVED:
        return NO_MEMORY
    problem.plant.varying = samples > 1
    problem.plant.steps, problem.plant.samples, problem.plant.dt = steps, samples, dt
    problem.plant.input = keep_table(arena, samples * n * m, b)
    if holding != NULL and max_norm(n * m, holding) > 0.0:
        problem.terminal.holding = keep_table(arena, n * m, holding)
    status = frame_controls(problem, arena)
    if status == SOLVED:
        status = build_powers(problem, a, arena)
    if status == SOLVED:
        status = find_blocks(problem, arena)
    if status == SOLVED and samples == 1:
        status = build_columns(problem, arena)
    return status
