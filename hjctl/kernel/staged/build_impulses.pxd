"""The tables of the active-set method, for a problem whose constraints are all intervals and that has no goal."""

from ..core.arena cimport exhausted, give_back, take
from ..core.arithmetic cimport INF, MAX_DIM, fabs, larger, real
from ..core.types cimport NO_MEMORY, SOLVED, Arena, Problem, Staged, Status
from ..core.vectors cimport add_scaled, copy, fill, safe_norm, sum_norm
from ..linalg.cholesky cimport packed_size
from .cutoffs cimport largest_cancellation, largest_entry, lqr_bound_margin
from .sweeps cimport propagate_adjoint, step_back
from .tables cimport ROW_BITS, add_row, eliminate_input, gain_record, gain_size, strip_start
from .workspace cimport active_per_stage, newton_scratch_size


cdef enum:
    MAX_IMPULSES = 262144  # numbers
    AMPLE_ACTIVE = 128  # rows, whose factor takes 33 KB in float32


cdef inline void open_row(const Problem *problem, int i, real *adjoint) noexcept nogil:
    fill(problem.m + 2 * problem.order, 0.0, adjoint)
    add_row(&problem.staged, i, 1.0, adjoint)


cdef inline void carry_row(const Problem *problem, int to_go, real *adjoint, real *in_w) noexcept nogil:
    """Back over a stage that has this many steps after it, under the LQR law."""
    propagate_adjoint(problem, problem.staged.ba, adjoint)
    eliminate_input(problem, gain_record(problem, to_go), adjoint)
    copy(problem.m, adjoint, in_w)
    step_back(problem, adjoint)


cdef inline real lqr_bound(int n, const real *root, real *c) noexcept nogil:
    """|S⁻ᵀc|, for the packed S; infinite if the cost does not see all of c. It uses c up."""
    cdef int i
    for i in range(n):
        if c[i] != 0.0:
            if root[0] == 0.0:
                return INF
            c[i] /= root[0]
            add_scaled(n - i - 1, -c[i], root + 1, c + i + 1)
        root += n - i
    return safe_norm(n, c)


cdef inline bint is_well_scaled(int n, const real *root) noexcept nogil:
    """Whether the terms of Sy can never cancel by much."""
    cdef real sizes[MAX_DIM]
    cdef real c[MAX_DIM]
    cdef const real *row = root
    cdef real total = 0.0
    cdef int i, j
    fill(n, 0.0, sizes)
    for i in range(n):
        for j in range(i, n):
            sizes[j] += fabs(row[j - i])
        row += n - i
    for j in range(n):
        fill(n, 0.0, c)
        c[j] = sizes[j]
        total += lqr_bound(n, root, c)
    return total <= largest_cancellation()


cdef inline int bounded_stages(const Staged *staged, int impulse_steps) noexcept nogil:
    return impulse_steps if staged.gain_count == 1 else 1


cdef inline bint find_lqr_bounds(const Problem *problem, real *lqr_bounds) noexcept nogil:
    """False if some row has none."""
    cdef const Staged *staged = &problem.staged
    cdef const real *root
    cdef real adjoint[3 * MAX_DIM]
    cdef real c[MAX_DIM]
    cdef real bound
    cdef int rows = staged.stage_rows, stages = bounded_stages(staged, staged.impulse_steps), to_go, i, k
    for to_go in range(min(staged.gain_count, staged.impulse_steps)):
        root = gain_record(problem, to_go + 1) + gain_size(problem)
        if not is_well_scaled(problem.order, root):
            return False
        for i in range(rows):
            open_row(problem, i, adjoint)
            for k in range(stages):
                carry_row(problem, to_go, adjoint, c)
                copy(problem.order, adjoint + problem.m + problem.order, c)
                bound = lqr_bound_margin() * lqr_bound(problem.order, root, c)
                if not bound < largest_entry():
                    return False
                lqr_bounds[k * rows + i] = larger(lqr_bounds[k * rows + i], bound)
    for k in range((stages - 1) * rows - 1, -1, -1):
        lqr_bounds[k] = larger(lqr_bounds[k + rows], lqr_bounds[k])
    return True


cdef inline int impulse_count(const Problem *problem, int impulse_steps) noexcept nogil:
    return strip_start(problem, impulse_steps, min(problem.staged.gain_count, impulse_steps))


cdef inline int most_active(const Problem *problem) noexcept nogil:
    """As many rows as can be active; but for a long horizon, no more than fit in the memory of Newton's method."""
    cdef int most = problem.staged.impulse_steps * active_per_stage(problem), count = min(most, <int>AMPLE_ACTIVE)
    while count < most and <size_t>packed_size(count + 1) <= newton_scratch_size(problem):
        count += 1
    return count


cdef inline void drop_impulses(Problem *problem) noexcept nogil:
    """Leaves the problem to Newton's method."""
    problem.staged.impulse_steps = problem.staged.max_active = 0
    problem.staged.impulses = problem.staged.lqr_bounds = NULL


cdef inline Status build_impulses(Problem *problem, Arena *arena) noexcept nogil:
    cdef Staged *staged = &problem.staged
    cdef real adjoint[3 * MAX_DIM]
    cdef real *impulses
    cdef real *lqr_bounds
    cdef real *out
    cdef int longest = min(problem.plant.steps, (1 << (24 - ROW_BITS)) - 1), impulse_steps = 0, strip, back, i
    if staged.curved or staged.continuous or staged.energy_only or not 0 < staged.stage_rows < 1 << ROW_BITS:
        return SOLVED
    while impulse_steps < longest and impulse_count(problem, impulse_steps + 1) <= MAX_IMPULSES:
        impulse_steps += 1
    if impulse_steps == 0:
        return SOLVED
    impulses = take(arena, impulse_count(problem, impulse_steps))
    lqr_bounds = take(arena, bounded_stages(staged, impulse_steps) * staged.stage_rows)
    if exhausted(arena):
        return NO_MEMORY
    out = impulses
    for strip in range(min(staged.gain_count, impulse_steps)):
        for i in range(staged.stage_rows):
            open_row(problem, i, adjoint)
            out += (impulse_steps - strip) * problem.m
            for back in range(impulse_steps - strip):
                carry_row(problem, strip + back, adjoint, out - (back + 1) * problem.m)
    if not sum_norm(impulse_count(problem, impulse_steps), impulses) < largest_entry():
        give_back(arena, impulses)
        return SOLVED
    staged.impulses, staged.impulse_steps = impulses, impulse_steps
    staged.max_active = most_active(problem)
    if find_lqr_bounds(problem, lqr_bounds):
        staged.lqr_bounds = lqr_bounds
    return SOLVED
