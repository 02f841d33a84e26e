"""A block over one horizon: its end point is start + Gv.

That is w at the end, with the fast rows shrunk by Z, which undoes their growth over the horizon.
"""

from ..common.call cimport Settings
from ..core.arithmetic cimport MAX_DIM, ROOT_TINY, SOFTNESS, fabs, larger, real, smaller
from ..core.tolerances cimport least_change
from ..core.types cimport Problem
from ..core.vectors cimport add_scaled, copy, dot, fill, max_norm, multiply, scale, sum_norm
from .aim cimport Aim
from .blocks cimport Block, coast, costate_from_block, fill_columns, power_count, pull_back, to_block
from .thresholds cimport largest_reserve, reserve


cdef struct Horizon:
    int steps
    real share  # of their limits that the inputs after the first may use
    const real *columns
    real *carry  # [Z, ZY], fast × states
    real start[MAX_DIM]


cdef inline size_t horizon_work(const Problem *problem, const Block *block) noexcept nogil:
    cdef size_t count = <size_t>block.steps * block.inputs if block.fast > 0 or problem.plant.varying else 0
    return (count + block.fast) * block.states


cdef inline void coast_from_aim(const Aim *aim, const Block *block, int steps, real *z) noexcept nogil:
    """Under the anchor. A fast mode keeps its start, and its drift is discounted from the first step on."""
    cdef real drift[MAX_DIM]
    cdef real fast_start[MAX_DIM]
    cdef int i
    to_block(block, aim.offset, z)
    copy(block.fast, z, fast_start)
    fill(block.fast, 0.0, z)
    if aim.drifts:
        to_block(block, aim.drift, drift)
        for i in range(block.fast):
            fast_start[i] -= drift[i]
            z[i] = drift[i]
    coast(block, steps, &drift[0] if aim.drifts else NULL, z)
    add_scaled(block.fast, 1.0, fast_start, z)
    if sum_norm(block.states, z) < ROOT_TINY:  # a loop at rest would go on to where squares underflow
        fill(block.states, 0.0, z)


cdef inline void copy_columns(const Block *block, int steps, real *columns) noexcept nogil:
    """The fast rows go by the time from the start, so theirs are the last of the table."""
    cdef const real *late = block.columns + (block.steps - steps) * block.inputs * block.states
    cdef int s = block.states, j
    copy(steps * block.inputs * s, block.columns, columns)
    for j in range(steps * block.inputs):
        copy(block.fast, late + j * s, columns + j * s)


cdef inline void carry_to_fast_rows(const Block *block, const real *carry, real *z) noexcept nogil:
    cdef int s = block.states, fast = block.fast, i
    for i in range(fast):
        z[i] += dot(s - fast, carry + i * s + fast, z + fast)


cdef inline void join_fast_rows(const Block *block, Horizon *horizon, real *columns, bint in_loop) noexcept nogil:
    """Turns z into the rows.

    The best plan takes an unstable mode to within rounding of where no input can bring it back. So a loop plans its
    later inputs a little short of their limits, and has that much in hand at the next sample.
    """
    cdef int s = block.states, fast = block.fast, count = horizon.steps * block.inputs, i, j
    cdef real *row
    for i in range(fast):
        row = horizon.carry + i * s
        fill(s, 0.0, row)
        row[i] = 1.0
        pull_back(block, horizon.steps, row)
        multiply(s - fast, fast, block.coupling, 1, s - fast, row, row + fast)
    carry_to_fast_rows(block, horizon.carry, horizon.start)
    for j in range(count):
        carry_to_fast_rows(block, horizon.carry, columns + j * s)
    if in_loop:
        horizon.share = 1.0 - smaller(reserve() / block.forward[fast * fast], largest_reserve())
        scale((count - block.inputs) * s, horizon.share, columns, columns)


cdef inline real *open_horizon(
    const Problem *problem, const Settings *settings, const Aim *aim, const Block *block, int steps,
    Horizon *horizon, real *work,
) noexcept nogil:
    """Takes at most horizon_work numbers of work, and returns the rest."""
    horizon.steps, horizon.share, horizon.columns, horizon.carry = steps, 1.0, block.columns, work
    coast_from_aim(aim, block, steps, horizon.start)
    if block.fast == 0 and not problem.plant.varying:
        return work
    work += block.fast * block.states
    horizon.columns = work
    if problem.plant.varying:
        fill_columns(problem, block, aim.first, steps, aim.anchor, work, horizon.start)
    else:
        copy_columns(block, steps, work)
    if block.fast > 0:
        join_fast_rows(block, horizon, work, settings.in_loop)
    return work + steps * block.inputs * block.states


cdef inline void spread_sizes(int rows, int n, const real *matrix, const real *sizes, real *out) noexcept nogil:
    """out = |M|·sizes."""
    cdef int i, j
    for i in range(rows):
        out[i] = 0.0
        for j in range(n):
            out[i] += fabs(matrix[i * n + j]) * sizes[j]


cdef inline void find_grain(const Aim *aim, const Block *block, int steps, real *grain) noexcept nogil:
    """How finely the state itself can place each row of the end point: its own rounding, carried along."""
    cdef real a[MAX_DIM]
    cdef int s = block.states, i, index
    for i in range(s):
        index = block.state_index[i]
        grain[i] = least_change() * fabs(aim.center[index]) + SOFTNESS * fabs(aim.offset[index]) + ROOT_TINY
    if block.mixed:
        copy(s, grain, a)
        spread_sizes(s, s, block.to_rows, a, grain)
    if steps > 0:
        spread_sizes(s, s, block.powers + (power_count(steps) - 1) * s * s, grain, a)
        for i in range(s):
            grain[i] = larger(a[i], grain[i])


cdef inline void add_gradient(
    const Block *block, const Horizon *horizon, real factor, const real *direction, real *gradient
) noexcept nogil:
    """The block's entries of the gradient, in the state, of factor·⟨direction, rows⟩."""
    cdef real p[MAX_DIM]
    cdef int s = block.states, fast = block.fast, i
    fill(s, 0.0, p)
    scale(block.rows - fast, factor, direction + fast, p + fast)
    for i in range(fast):
        add_scaled(s - fast, factor * direction[i], horizon.carry + i * s + fast, p + fast)
    pull_back(block, horizon.steps, p)
    scale(fast, factor, direction, p)
    costate_from_block(block, p, gradient)


cdef inline void grow_fast_rows(const Block *block, int steps, real most, real *w) noexcept nogil:
    """w ← Z⁻¹w on the fast rows, or as far as they have grown `most` times."""
    cdef real moved[MAX_DIM]
    cdef real size = max_norm(block.fast, w)
    while steps > 0 and 0.0 < max_norm(block.fast, w) <= most * size:
        multiply(block.fast, block.fast, block.forward, block.fast, 1, w, moved)
        copy(block.fast, moved, w)
        steps -= 1
