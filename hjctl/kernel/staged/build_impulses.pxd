"""The tables of the active-set method, for a problem whose limits are all intervals and that has no goal."""

from ..core.arena cimport exhausted, give_back, take
from ..core.arithmetic cimport INF, MAX_DIM, fabs, larger, real
from ..core.types cimport NO_MEMORY, SOLVED, Arena, Problem, Staged, Status
from ..core.vectors cimport add_scaled, copy, fill, safe_norm, sum_norm
from ..linalg.cholesky cimport packed_size
from .cutoffs cimport largest_cancellation, largest_entry, reach_margin
from .draft cimport binding_width, newton_yard
from .sweeps cimport pass_back, step_back
from .tables cimport ROW_BITS, add_row, eliminate_input, gain_record, gain_size, strip_start


cdef enum:
    MAX_IMPULSES = 262144  # numbers
    AMPLE_HELD = 128  # rows, whose factor takes 33 KB in float32


cdef inline void open_row(const Problem *problem, int i, real *slope) noexcept nogil:
    fill(problem.m + 2 * problem.order, 0.0, slope)
    add_row(&problem.staged, i, 1.0, slope)


cdef inline void carry_row(const Problem *problem, int to_go, real *slope, real *in_w) noexcept nogil:
    """Back over a stage that has this many steps after it, under the LQR law."""
    pass_back(problem, problem.staged.coupling, slope)
    eliminate_input(problem, gain_record(problem, to_go), slope)
    copy(problem.m, slope, in_w)
    step_back(problem, slope)


cdef inline real reach_of(int n, const real *root, real *c) noexcept nogil:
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
        total += reach_of(n, root, c)
    return total <= largest_cancellation()


cdef inline int reach_stages(const Staged *staged, int covered) noexcept nogil:
    return covered if staged.gain_count == 1 else 1


cdef inline bint find_reaches(const Problem *problem, real *reaches) noexcept nogil:
    """False if some row has none."""
    cdef const Staged *staged = &problem.staged
    cdef const real *root
    cdef real slope[3 * MAX_DIM]
    cdef real c[MAX_DIM]
    cdef real reach
    cdef int rows = staged.stage_rows, stages = reach_stages(staged, staged.covered), to_go, i, k
    for to_go in range(min(staged.gain_count, staged.covered)):
        root = gain_record(problem, to_go + 1) + gain_size(problem)
        if not is_well_scaled(problem.order, root):
            return False
        for i in range(rows):
            open_row(problem, i, slope)
            for k in range(stages):
                carry_row(problem, to_go, slope, c)
                copy(problem.order, slope + problem.m + problem.order, c)
                reach = reach_margin() * reach_of(problem.order, root, c)
                if not reach < largest_entry():
                    return False
                reaches[k * rows + i] = larger(reaches[k * rows + i], reach)
    for k in range((stages - 1) * rows - 1, -1, -1):
        reaches[k] = larger(reaches[k + rows], reaches[k])
    return True


cdef inline int impulse_count(const Problem *problem, int covered) noexcept nogil:
    return strip_start(problem, covered, min(problem.staged.gain_count, covered))


cdef inline int count_held(const Problem *problem) noexcept nogil:
    """As many as can bind; but for a long horizon, no more than fit in the memory of Newton's method."""
    cdef int most = problem.staged.covered * binding_width(problem), count = min(most, <int>AMPLE_HELD)
    while count < most and <size_t>packed_size(count + 1) <= newton_yard(problem):
        count += 1
    return count


cdef inline void drop_impulses(Problem *problem) noexcept nogil:
    """Leaves the problem to Newton's method."""
    problem.staged.covered = problem.staged.most_held = 0
    problem.staged.impulses = problem.staged.reaches = NULL


cdef inline Status build_impulses(Problem *problem, Arena *arena) noexcept nogil:
    cdef Staged *staged = &problem.staged
    cdef real slope[3 * MAX_DIM]
    cdef real *impulses
    cdef real *reaches
    cdef real *out
    cdef int longest = min(problem.plant.steps, (1 << (24 - ROW_BITS)) - 1), covered = 0, strip, back, i
    if staged.curved or staged.continuous or staged.energy_only or not 0 < staged.stage_rows < 1 << ROW_BITS:
        return SOLVED
    while covered < longest and impulse_count(problem, covered + 1) <= MAX_IMPULSES:
        covered += 1
    if covered == 0:
        return SOLVED
    impulses = take(arena, impulse_count(problem, covered))
    reaches = take(arena, reach_stages(staged, covered) * staged.stage_rows)
    if exhausted(arena):
        return NO_MEMORY
    out = impulses
    for strip in range(min(staged.gain_count, covered)):
        for i in range(staged.stage_rows):
            open_row(problem, i, slope)
            out += (covered - strip) * problem.m
            for back in range(covered - strip):
                carry_row(problem, strip + back, slope, out - (back + 1) * problem.m)
    if not sum_norm(impulse_count(problem, covered), impulses) < largest_entry():
        give_back(arena, impulses)
        return SOLVED
    staged.impulses, staged.covered = impulses, covered
    staged.most_held = count_held(problem)
    if find_reaches(problem, reaches):
        staged.reaches = reaches
    return SOLVED
