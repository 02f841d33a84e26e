"""The sampled plant x⁺ = Φx + Γu, and its columns LΦᵏΓF in the frames of the cost and the controls."""

from ..core.arithmetic cimport MAX_DIM, real
from ..core.types cimport Plant, Problem, Set, Terminal, Whole
from ..core.vectors cimport add_scaled, apply, apply_transposed, copy, fill, multiply, scale


cdef struct Block:
    # Rows of the cost's frame and inputs that interact with no others.
    int rows
    int inputs
    const Whole *row_index
    const Whole *input_index


cdef inline const Whole *read_block(
    const Terminal *terminal, int k, const Whole *members, Block *block
) noexcept nogil:
    """Block k, whose members begin here. Returns where those of the next begin."""
    block.rows, block.inputs = terminal.block_rows[k], terminal.block_inputs[k]
    block.row_index = members
    block.input_index = members + block.rows
    return block.input_index + block.inputs


cdef inline int whole_steps(const Plant *plant, real t) noexcept nogil:
    return <int>(t / plant.dt + 0.5)


cdef inline const real *input_matrix(const Problem *problem, int step) noexcept nogil:
    if problem.plant.varying:
        return problem.plant.input + step * problem.n * problem.m
    return problem.plant.input


cdef inline void step_plant(const Problem *problem, int step, const real *u, real *x) noexcept nogil:
    """x ← Φx + Γu, where a NULL input is zero."""
    cdef real free[MAX_DIM]
    cdef int n = problem.n, m = problem.m
    multiply(n, n, problem.plant.powers, n, 1, x, free)
    fill(n, 0.0, x)
    if u != NULL:
        multiply(n, m, input_matrix(problem, step), m, 1, u, x)
    add_scaled(n, 1.0, free, x)


cdef inline void coast(const Problem *problem, int first, int steps, real *x) noexcept nogil:
    """Advances x with the control at the center of its frame, in log₂(steps) products."""
    cdef const real *power = problem.plant.powers
    cdef real moved[MAX_DIM]
    cdef int n = problem.n, k
    if problem.plant.varying:
        for k in range(steps):
            step_plant(problem, first + k, problem.terminal.input_frame.center, x)
        return
    while steps > 0:
        if steps & 1:
            multiply(n, n, power, n, 1, x, moved)
            for k in range(n):
                x[k] = moved[k] + power[n * n + k]
        power += n * n + n
        steps >>= 1


cdef inline void pull_back(const Plant *plant, int n, int steps, real *p) noexcept nogil:
    """p ← (Φᵀ)^steps·p."""
    cdef const real *power = plant.powers
    cdef real moved[MAX_DIM]
    while steps > 0:
        if steps & 1:
            multiply(n, n, power, 1, n, p, moved)
            copy(n, moved, p)
        power += n * n + n
        steps >>= 1


cdef inline void fill_columns(
    const Problem *problem, const Block *block, int first, int steps, real *columns
) noexcept nogil:
    """The block's columns by steps to go, for a horizon that starts at step `first`."""
    cdef const Set *frame = &problem.terminal.input_frame
    cdef real row[MAX_DIM]
    cdef real a[MAX_DIM]
    cdef real b[MAX_DIM]
    cdef int n = problem.n, m = problem.m, i, j, k
    for i in range(block.rows):
        fill(n, 0.0, a)
        a[block.row_index[i]] = 1.0 / problem.cost.unit.radius
        apply_transposed(n, problem.cost.unit.inverse, problem.cost.unit.dense, a, row)
        for k in range(steps):
            multiply(m, n, input_matrix(problem, first + steps - 1 - k), 1, m, row, a)
            apply_transposed(m, frame.factor, frame.dense, a, b)
            for j in range(block.inputs):
                columns[(k * block.inputs + j) * block.rows + i] = frame.radius * b[block.input_index[j]]
            pull_back(&problem.plant, n, 1, row)


cdef inline void to_cost_frame(const Problem *problem, const real *x, real *y) noexcept nogil:
    apply(problem.n, problem.cost.unit.inverse, problem.cost.unit.dense, x, y)
    scale(problem.n, 1.0 / problem.cost.unit.radius, y, y)
