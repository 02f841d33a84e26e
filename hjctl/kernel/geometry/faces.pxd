"""The faces of a small polytope or ℓ1 ball, as a polyhedron."""

from ..core.arena cimport exhausted, give_back, resize, take
from ..core.arithmetic cimport LONG_WORK, MAX_DIM, ROOT_EPS, poll, real, sqrt
from ..core.tolerances cimport long_sum_error, short_sum_error
from ..core.types cimport L1_BALL, NO_MEMORY, POLYHEDRON, POLYTOPE, SOLVED, Arena, Set, Status
from ..core.vectors cimport (
    apply_diagonal, copy, dot, fill, max_norm, multiply, norm, safe_norm, scale, squared_distance, sum_norm,
)
from ..linalg.dense cimport invert


cdef enum:
    MAX_FACES = 256
    MAX_SUBSETS = 200000  # of the vertices, each of which is tried as a face


cdef inline bint next_subset(int n, int count, int *chosen) noexcept nogil:
    """Of n rising indices below `count`, in order."""
    cdef int i = n - 1, j
    while i >= 0 and chosen[i] == count - n + i:
        i -= 1
    if i < 0:
        return False
    chosen[i] += 1
    for j in range(i + 1, n):
        chosen[j] = chosen[j - 1] + 1
    return True


cdef inline bint face_through(const Set *polytope, const int *chosen, real *normal, real *work) noexcept nogil:
    """On the scaled axes, ⟨normal, ·⟩ = 1 at these vertices. False unless they are in general position, on one face."""
    cdef real *inverse = work + polytope.dim * polytope.dim
    cdef real ones[MAX_DIM]
    cdef real roundoff
    cdef int n = polytope.dim, k
    for k in range(n):
        copy(n, polytope.scaled_rows + chosen[k] * n, work + k * n)
    if not invert(n, work, inverse) or max_norm(n * n, inverse) * ROOT_EPS > 1.0:
        return False
    fill(n, 1.0, ones)
    multiply(n, n, inverse, n, 1, ones, normal)
    roundoff = n * short_sum_error() * max_norm(n * n, inverse) * sum_norm(n, normal)
    for k in range(polytope.count):
        if dot(n, normal, polytope.scaled_rows + k * n) > 1.0 + roundoff:
            return False
    return True


cdef inline bint is_listed(int n, int count, const real *rows, const real *row) noexcept nogil:
    cdef int k
    for k in range(count):
        if sqrt(squared_distance(n, rows + k * n, row)) <= long_sum_error() * norm(n, row):
            return True
    return False


cdef inline int list_faces(const Set *region, real *rows, real *work) noexcept nogil:
    """Rows with ⟨row, ·⟩ ≤ 1 on the unit set, and how many; or 0 if there are too many, or it has no interior.

    `rows` has room for MAX_FACES + 1, and `work` holds 2n².
    """
    cdef int chosen[MAX_DIM]
    cdef real subsets = 1.0
    cdef int n = region.dim, count = 0, i, k
    if region.kind == L1_BALL and n <= 8:
        for k in range(1 << n):
            for i in range(n):
                rows[k * n + i] = 1.0 if (k >> i) & 1 else -1.0
        return 1 << n
    if region.kind != POLYTOPE or not region.solid:
        return 0
    for i in range(n):
        subsets, chosen[i] = subsets * (region.count - i) / (i + 1), i
    while subsets <= <real>MAX_SUBSETS and count <= MAX_FACES:
        poll(LONG_WORK)
        if face_through(region, chosen, rows + count * n, work):
            count += not is_listed(n, count, rows, rows + count * n)
        if not next_subset(n, region.count, chosen):
            for k in range(count):
                apply_diagonal(n, region.inverse, rows + k * n, rows + k * n)
            return count if count <= MAX_FACES else 0
    return 0


cdef inline Status take_faces(Set *region, Arena *arena) noexcept nogil:
    """Turns it into a polyhedron, where list_faces can."""
    cdef int n = region.dim, count, k
    cdef real *rows = take(arena, (MAX_FACES + 1) * n)
    cdef real *work = take(arena, 2 * n * n)
    cdef real *bounds
    if exhausted(arena):
        return NO_MEMORY
    count = list_faces(region, rows, work)
    if count == 0:
        give_back(arena, rows)
        return SOLVED
    resize(arena, rows, count * n)
    bounds = take(arena, count)
    if exhausted(arena):
        return NO_MEMORY
    for k in range(count):
        bounds[k] = 1.0 / safe_norm(n, rows + k * n)
        scale(n, bounds[k], rows + k * n, rows + k * n)
    region.kind, region.count, region.factor, region.inverse = POLYHEDRON, count, NULL, NULL
    region.rows = region.scaled_rows = rows
    region.bounds = region.scaled_bounds = bounds
    return SOLVED
