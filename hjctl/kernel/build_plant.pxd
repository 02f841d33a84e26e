"""Builds the tables of a problem with linear dynamics."""

from .arena cimport exhausted, give_back, keep_table, take
from .arithmetic cimport INF, MAX_DIM, real, smaller
from .build_problem cimport start_problem
from .build_sets cimport build_box
from .choice cimport is_quadratic
from .plant cimport Block, fill_columns, read_block
from .sets cimport set_support, set_work
from .types cimport (
    BOX, CONSTANT_PLANT, INVALID_INPUT, NO_MEMORY, OVERFLOW, PLAN_NEWTON, PLAN_WOLFE, SOLVED, VARYING_PLANT, Arena,
    Cost, Problem, Set, Status,
)
from .vectors cimport add_scaled, copy, dot, fill, is_finite, max_norm, multiply


cdef enum:
    MAX_TABLE = 1 << 27  # numbers, so that every index fits an int


cdef inline Status frame_controls(Problem *problem, Arena *arena) noexcept nogil:
    """A box or an ellipsoid is its own frame; any other set gets its bounding box."""
    cdef const Set *controls = &problem.controls
    cdef real axis[MAX_DIM]
    cdef real lower[MAX_DIM]
    cdef real upper[MAX_DIM]
    cdef real *work
    cdef int m = controls.dim, j
    cdef bint round_set = is_quadratic(controls)
    problem.solver = PLAN_WOLFE
    if is_quadratic(&problem.cost.unit) and (controls.kind == BOX or round_set or m == 1):
        problem.solver = PLAN_NEWTON
    problem.frame = controls[0]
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
    return build_box(&problem.frame, m, lower, upper, arena)


cdef inline Status build_powers(Problem *problem, const real *a, Arena *arena) noexcept nogil:
    """The affine maps of 1, 2, 4, ... steps with the control at its frame's center, by squaring."""
    cdef int n = problem.cost.unit.dim, m = problem.controls.dim, size = n * n + n, count = 1, i, k
    cdef real *powers
    cdef real *last
    while problem.plant.steps >> count:
        count += 1
    powers = take(arena, count * size)
    if exhausted(arena):
        return NO_MEMORY
    copy(n * n, a, powers)
    if problem.frame.center != NULL:
        multiply(n, m, problem.plant.input, m, 1, problem.frame.center, powers + n * n)
    for k in range(1, count):
        last = powers + (k - 1) * size
        for i in range(n):
            multiply(n, n, last, 1, n, last + i * n, last + size + i * n)
        multiply(n, n, last, n, 1, last + n * n, last + size + n * n)
        add_scaled(n, 1.0, last + n * n, last + size + n * n)
    problem.plant.powers = powers
    return SOLVED if is_finite(count * size, powers) else OVERFLOW


cdef inline void write_layout(Problem *problem, const int *group, real *layout) noexcept nogil:
    """Lists the rows and inputs of each group, where group[i] is of row i, and group[n + j] of input j."""
    cdef int n = problem.cost.unit.dim, total = n + problem.controls.dim, label, i, size
    problem.plant.layout, problem.plant.blocks = layout, 0
    for label in range(total):
        size = 0
        layout[0] = layout[1] = 0.0
        for i in range(total):
            if group[i] == label:
                layout[0 if i < n else 1] += 1.0
                layout[2 + size] = i if i < n else i - n
                size += 1
        if size > 0:
            layout += 2 + size
            problem.plant.blocks += 1


cdef inline Status find_blocks(Problem *problem, Arena *arena) noexcept nogil:
    """Splits a quadratic over a box into independent problems, by the zeros in its first n steps."""
    cdef int group[2 * MAX_DIM]
    cdef Block whole
    cdef int n = problem.cost.unit.dim, m = problem.controls.dim, i, k, joined, kept
    cdef real *layout = take(arena, 3 * (n + m) + 2)
    cdef real *columns
    if exhausted(arena):
        return NO_MEMORY
    for i in range(n + m):
        group[i] = 0
    write_layout(problem, group, layout)
    if problem.solver != PLAN_NEWTON or problem.frame.kind != BOX or problem.plant.kind != CONSTANT_PLANT:
        return SOLVED
    columns = take(arena, n * n * m)
    if exhausted(arena):
        return NO_MEMORY
    read_block(layout, &whole)
    fill_columns(problem, &whole, 0, n, columns)
    for i in range(n + m):
        group[i] = i
    for k in range(n * n * m):
        kept, joined = group[k % n], group[n + k // n % m]
        if columns[k] != 0.0 and kept != joined:
            for i in range(n + m):
                group[i] = kept if group[i] == joined else group[i]
    give_back(arena, columns)
    write_layout(problem, group, layout)
    return SOLVED


cdef inline Status build_columns(Problem *problem, Arena *arena) noexcept nogil:
    cdef const real *layout = problem.plant.layout
    cdef Block block
    cdef int steps = problem.plant.steps, size = 0, _k
    cdef real *columns
    for _k in range(problem.plant.blocks):
        layout = read_block(layout, &block)
        size += steps * block.inputs * block.rows
    columns = take(arena, size)
    if exhausted(arena):
        return NO_MEMORY
    problem.plant.columns, layout = columns, problem.plant.layout
    for _k in range(problem.plant.blocks):
        layout = read_block(layout, &block)
        fill_columns(problem, &block, 0, steps, columns)
        columns += steps * block.inputs * block.rows
    return SOLVED if dot(size, problem.plant.columns, problem.plant.columns) < INF else OVERFLOW


cdef inline Status build_linear_problem(
    Problem *problem, const Cost *cost, const Set *controls, const real *a, const real *b, int samples,
    const real *holding, real dt, int steps, Arena *arena,
) noexcept nogil:
    cdef int n = cost.unit.dim, m = controls.dim
    cdef Status status
    if not (0.0 < dt < INF and 0 <= steps <= MAX_TABLE // (n * m) and 1 <= samples <= MAX_TABLE // (n * m)):
        return INVALID_INPUT
    if not (is_finite(n * n, a) and is_finite(samples * n * m, b) and is_finite(n * m, holding)):
        return INVALID_INPUT
    if start_problem(problem, cost, controls, arena) != SOLVED:
        return NO_MEMORY
    problem.plant.kind = CONSTANT_PLANT if samples == 1 else VARYING_PLANT
    problem.plant.steps, problem.plant.samples, problem.plant.dt = steps, samples, dt
    problem.plant.input = keep_table(arena, samples * n * m, b)
    if holding != NULL and max_norm(n * m, holding) > 0.0:
        problem.plant.holding = keep_table(arena, n * m, holding)
    status = frame_controls(problem, arena)
    if status == SOLVED:
        status = build_powers(problem, a, arena)
    if status == SOLVED:
        status = find_blocks(problem, arena)
    if status == SOLVED and samples == 1:
        status = build_columns(problem, arena)
    return status
