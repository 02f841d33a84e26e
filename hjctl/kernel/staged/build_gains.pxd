"""Riccati's recursion without constraints, on square roots: the table of gains, for as long as they change."""

from ..core.arena cimport exhausted, give_back, move_down, resize, take
from ..core.arithmetic cimport LONG_WORK, MAX_DIM, fabs, poll, real, sqrt
from ..core.types cimport INVALID_INPUT, NO_MEMORY, SOLVED, Arena, Axes, Problem, Staged, Status
from ..core.vectors cimport copy, fill, is_finite
from ..linalg.eigen cimport entry
from ..linalg.triangle cimport absorb_row
from .cutoffs cimport settled_weight
from .newton_factor cimport carry_back
from .tables cimport MAX_ENTRIES, gain_size, record_size


cdef inline void absorb_root(int n, const Axes *root, int first, int size, real *triangle) noexcept nogil:
    """Adds the rows of a weight whose columns start at `first`."""
    cdef real row[2 * MAX_DIM]
    cdef int i, j
    for i in range(n):
        fill(size, 0.0, row)
        for j in range(n):
            row[first + j] = entry(n, root.factor, root.dense, i, j)
        absorb_row(size, first, row, triangle)


cdef inline void absorb_rate(const Problem *problem, real *triangle) noexcept nogil:
    cdef const Axes *root = &problem.staged.lq.rate_root
    cdef real row[2 * MAX_DIM]
    cdef int m = problem.m, size = m + problem.order, i, j
    for i in range(m):
        fill(size, 0.0, row)
        for j in range(m):
            row[j] = entry(m, root.factor, root.dense, i, j)
            row[m + problem.n + j] = -row[j]
        absorb_row(size, 0, row, triangle)


cdef inline void riccati_step(const Problem *problem, const real *after, real *triangle) noexcept nogil:
    """[T U; 0 S], from the S in the corner of the next stage's."""
    cdef int m = problem.m, size = m + problem.order
    fill(size * size, 0.0, triangle)
    absorb_root(m, &problem.staged.lq.input_root, 0, size, triangle)
    absorb_root(problem.n, &problem.staged.lq.state_root, m, size, triangle)
    if problem.staged.lq.rate_root.factor != NULL:
        absorb_rate(problem, triangle)
    carry_back(problem, problem.staged.ba, after, triangle)


cdef inline real corner_square(const Problem *problem, const real *triangle, int i, int j) noexcept nogil:
    """An entry of SᵀS."""
    cdef int m = problem.m, size = m + problem.order, k
    cdef real total = 0.0
    for k in range(m, m + min(i, j) + 1):
        total += triangle[k * size + m + i] * triangle[k * size + m + j]
    return total


cdef inline bint same_corner(const Problem *problem, const real *a, const real *b, real share) noexcept nogil:
    cdef real sizes[MAX_DIM]
    cdef real change
    cdef int i, j
    for i in range(problem.order):
        sizes[i] = sqrt(corner_square(problem, a, i, i))
        for j in range(i + 1):
            change = corner_square(problem, a, i, j) - corner_square(problem, b, i, j)
            if not fabs(change) <= share * sizes[i] * sizes[j]:
                return False
    return True


cdef inline void write_record(
    const Problem *problem, const real *after, const real *triangle, real *record
) noexcept nogil:
    cdef int m = problem.m, n = problem.order, i
    copy(gain_size(problem), triangle, record)
    record += gain_size(problem)
    for i in range(n):
        copy(n - i, after + (m + i) * (m + n + 1), record)
        record += n - i


cdef inline Status build_gains(Problem *problem, Arena *arena) noexcept nogil:
    cdef Staged *staged = &problem.staged
    cdef int size = problem.m + problem.order, length = record_size(problem), count = 0
    cdef real *after = take(arena, 2 * size * size)
    cdef real *gains = take(arena, 0)
    cdef real *triangle
    cdef bint settled = False
    if exhausted(arena):
        return NO_MEMORY
    triangle = after + size * size
    absorb_root(problem.order, &staged.lq.final_root, problem.m, size, after)
    while count <= problem.plant.steps and not settled:
        poll(LONG_WORK)
        if count >= MAX_ENTRIES // length or not is_finite(size * size, after):
            return INVALID_INPUT
        if not resize(arena, gains, (count + 1) * length):
            return NO_MEMORY
        riccati_step(problem, after, triangle)
        write_record(problem, after, triangle, gains + count * length)
        settled, count = staged.lq.by_riccati or same_corner(problem, after, triangle, settled_weight()), count + 1
        copy(size * size, triangle, after)
    give_back(arena, after)
    staged.gains, staged.gain_count = move_down(arena, gains, count * length), count
    return SOLVED if is_finite(count * length, staged.gains) else INVALID_INPUT
