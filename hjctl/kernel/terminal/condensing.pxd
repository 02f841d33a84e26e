"""Condenses a block over one horizon: its end point is start + Gv.

That is w at the end, with the unstable rows multiplied by Z, which undoes their growth over the horizon.
"""

from ..common.call cimport Settings
from ..core.arithmetic cimport MAX_DIM, ROOT_TINY, SOFTNESS, fabs, larger, real, smaller
from ..core.tolerances cimport least_change
from ..core.types cimport Problem
from ..core.vectors cimport add_scaled, copy, dot, fill, max_norm, multiply, scale, sum_norm
from .blocks cimport Block, costate_from_block, fill_columns, power_count, propagate_costate, propagate_state, to_block
from .reference cimport Reference
from .thresholds cimport input_backoff, largest_input_backoff


cdef struct Horizon:
    int steps
    real share  # of their bounds that the inputs after the first may use
    const real *columns
    real *discount  # [Z, ZY], unstable × states
    real start[MAX_DIM]


cdef inline size_t horizon_work(const Problem *problem, const Block *block) noexcept nogil:
    cdef size_t count = <size_t>block.steps * block.inputs if block.unstable > 0 or problem.plant.varying else 0
    return (count + block.unstable) * block.states


cdef inline void free_response_from_state(const Reference *ref, const Block *block, int steps, real *z) noexcept nogil:
    """Under u_ref. An unstable mode keeps its start, and its drift is discounted from the first step on."""
    cdef real drift[MAX_DIM]
    cdef real unstable_start[MAX_DIM]
    cdef int i
    to_block(block, ref.offset, z)
    copy(block.unstable, z, unstable_start)
    fill(block.unstable, 0.0, z)
    if ref.drifts:
        to_block(block, ref.drift, drift)
        for i in range(block.unstable):
            unstable_start[i] -= drift[i]
            z[i] = drift[i]
    propagate_state(block, steps, &drift[0] if ref.drifts else NULL, z)
    add_scaled(block.unstable, 1.0, unstable_start, z)
    if sum_norm(block.states, z) < ROOT_TINY:  # a loop at rest would go on to where squares underflow
        fill(block.states, 0.0, z)


cdef inline void copy_columns(const Block *block, int steps, real *columns) noexcept nogil:
    """The unstable rows go by the time from the start, so theirs are the last of the table."""
    cdef const real *late = block.columns + (block.steps - steps) * block.inputs * block.states
    cdef int s = block.states, j
    copy(steps * block.inputs * s, block.columns, columns)
    for j in range(steps * block.inputs):
        copy(block.unstable, late + j * s, columns + j * s)


cdef inline void couple_unstable_rows(const Block *block, const real *discount, real *z) noexcept nogil:
    cdef int s = block.states, unstable = block.unstable, i
    for i in range(unstable):
        z[i] += dot(s - unstable, discount + i * s + unstable, z + unstable)


cdef inline void join_unstable_rows(const Block *block, Horizon *horizon, real *columns, bint in_loop) noexcept nogil:
    """Turns z into the rows.

    The optimal plan takes an unstable mode to within round-off of where no input can bring it back. So a loop backs its
    later inputs off their bounds a little, and can use that margin at the next sample.
    """
    cdef int s = block.states, unstable = block.unstable, count = horizon.steps * block.inputs, i, j
    cdef real *row
    for i in range(unstable):
        row = horizon.discount + i * s
        fill(s, 0.0, row)
        row[i] = 1.0
        propagate_costate(block, horizon.steps, row)
        multiply(s - unstable, unstable, block.decoupling, 1, s - unstable, row, row + unstable)
    couple_unstable_rows(block, horizon.discount, horizon.start)
    for j in range(count):
        couple_unstable_rows(block, horizon.discount, columns + j * s)
    if in_loop:
        horizon.share = 1.0 - smaller(input_backoff() / block.forward[unstable * unstable], largest_input_backoff())
        scale((count - block.inputs) * s, horizon.share, columns, columns)


cdef inline real *condense(
    const Problem *problem, const Settings *settings, const Reference *ref, const Block *block, int steps,
    Horizon *horizon, real *work,
) noexcept nogil:
    """Takes at most horizon_work numbers of work, and returns the rest."""
    horizon.steps, horizon.share, horizon.columns, horizon.discount = steps, 1.0, block.columns, work
    free_response_from_state(ref, block, steps, horizon.start)
    if block.unstable == 0 and not problem.plant.varying:
        return work
    work += block.unstable * block.states
    horizon.columns = work
    if problem.plant.varying:
        fill_columns(problem, block, ref.first, steps, ref.u_ref, work, horizon.start)
    else:
        copy_columns(block, steps, work)
    if block.unstable > 0:
        join_unstable_rows(block, horizon, work, settings.in_loop)
    return work + steps * block.inputs * block.states


cdef inline void spread_sizes(int rows, int n, const real *matrix, const real *sizes, real *out) noexcept nogil:
    """out = |M|·sizes."""
    cdef int i, j
    for i in range(rows):
        out[i] = 0.0
        for j in range(n):
            out[i] += fabs(matrix[i * n + j]) * sizes[j]


cdef inline void find_state_roundoff(
    const Reference *ref, const Block *block, int steps, int move_steps, real *roundoff
) noexcept nogil:
    """The round-off of the state, propagated to each row of the end point.

    With `move_steps`, it is that of a move so long, at the present rate.
    """
    cdef real a[MAX_DIM]
    cdef real share = SOFTNESS * <real>move_steps / <real>steps if move_steps > 0 and steps > 0 else SOFTNESS
    cdef int s = block.states, i, index
    for i in range(s):
        index = block.state_index[i]
        roundoff[i] = least_change() * fabs(ref.center[index]) + share * fabs(ref.offset[index]) + ROOT_TINY
    if block.transformed:
        copy(s, roundoff, a)
        spread_sizes(s, s, block.to_rows, a, roundoff)
    if steps > 0:
        spread_sizes(s, s, block.powers + (power_count(steps) - 1) * s * s, roundoff, a)
        for i in range(s):
            roundoff[i] = larger(a[i], roundoff[i])


cdef inline void add_gradient(
    const Block *block, const Horizon *horizon, real factor, const real *direction, real *gradient
) noexcept nogil:
    """The block's entries of the gradient, in the state, of factor·⟨direction, rows⟩."""
    cdef real p[MAX_DIM]
    cdef int s = block.states, unstable = block.unstable, i
    fill(s, 0.0, p)
    scale(block.rows - unstable, factor, direction + unstable, p + unstable)
    for i in range(unstable):
        add_scaled(s - unstable, factor * direction[i], horizon.discount + i * s + unstable, p + unstable)
    propagate_costate(block, horizon.steps, p)
    scale(unstable, factor, direction, p)
    costate_from_block(block, p, gradient)


cdef inline void grow_unstable_rows(const Block *block, int steps, real most, real *w) noexcept nogil:
    """w ← Z⁻¹w on the unstable rows, or as far as they have grown `most` times."""
    cdef real moved[MAX_DIM]
    cdef real size = max_norm(block.unstable, w)
    while steps > 0 and 0.0 < max_norm(block.unstable, w) <= most * size:
        multiply(block.unstable, block.unstable, block.forward, block.unstable, 1, w, moved)
        copy(block.unstable, moved, w)
        steps -= 1
