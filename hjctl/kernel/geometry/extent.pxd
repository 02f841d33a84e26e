"""How far {x : rows·x ≤ bounds} reaches from the origin, which is in it."""

from ..core.arena cimport exhausted, give_back, take
from ..core.arithmetic cimport INF, MAX_DIM, larger, real, smaller
from ..core.tolerances cimport least_approach_rate
from ..core.types cimport Arena, Set
from ..core.vectors cimport add_scaled, fill, max_norm, scale, weigh
from ..linalg.basis cimport Basis, append_vector, open_basis
from .polyhedron cimport polyhedron_support


cdef inline real much_work() noexcept nogil:
    """In rows·n³, where 2n linear programs take about a quarter of a second."""
    return 5e7


cdef inline real independent_share() noexcept nogil:
    """Of a row near size 1, outside the span of the others. With less it bounds that direction too weakly to count."""
    return 1e-3


cdef inline void reach_by_axes(const Set *polyhedron, real *reaches, real *work) noexcept nogil:
    """To either side along each axis, by a linear program."""
    cdef real axis[MAX_DIM]
    cdef real point[MAX_DIM]
    cdef int k
    for k in range(2 * polyhedron.dim):
        fill(polyhedron.dim, 0.0, axis)
        axis[k >> 1] = 1.0 if k & 1 else -1.0
        reaches[k] = polyhedron_support(polyhedron, axis, point, work)


cdef inline void reach_by_chords(const Set *polyhedron, real *reaches) noexcept nogil:
    """The same on the axes themselves, which is no farther."""
    cdef real rate, bound
    cdef int n = polyhedron.dim, i, k
    fill(2 * n, INF, reaches)
    for k in range(polyhedron.count):
        bound = 1.0 if polyhedron.bounds == NULL else polyhedron.bounds[k]
        for i in range(2 * n):
            rate = polyhedron.rows[k * n + (i >> 1)] * (1.0 if i & 1 else -1.0)
            if rate > least_approach_rate():
                reaches[i] = smaller(bound / rate, reaches[i])


cdef inline bint reach_toward(const Set *polyhedron, const real *p, real *reaches, real *work) noexcept nogil:
    """Widens them to hold the farthest point along p. False if there is none."""
    cdef real point[MAX_DIM]
    cdef int i
    if not polyhedron_support(polyhedron, p, point, work) < INF:
        return False
    for i in range(2 * polyhedron.dim):
        reaches[i] = larger(point[i >> 1] * (1.0 if i & 1 else -1.0), reaches[i])
    return True


cdef inline bint append_independent(Basis *basis, const real *row) noexcept nogil:
    if not append_vector(basis, row):
        return False
    if basis.r[(basis.size - 1) * (basis.n + 1)] > independent_share():
        return True
    basis.size -= 1
    return False


cdef inline bint reach_roughly(const Set *polyhedron, real *reaches, real *work) noexcept nogil:
    """From below, by few linear programs. Returns whether it is bounded, which is exact.

    A ray along which no row rises either leaves them all level, or lowers their sum.
    """
    cdef Basis basis
    cdef real p[MAX_DIM]
    cdef real *rest = open_basis(&basis, polyhedron.dim, work)
    cdef int n = polyhedron.dim, rank, k
    reach_by_chords(polyhedron, reaches)
    if not max_norm(2 * n, reaches) < INF:
        return False
    for k in range(polyhedron.count):
        append_independent(&basis, polyhedron.rows + k * n)
    rank = basis.size
    for k in range(n):
        fill(n, 0.0, p)
        p[k] = 1.0
        append_independent(&basis, p)
    for k in range(2 * rank, 2 * basis.size):
        scale(n, 1.0 if k & 1 else -1.0, basis.q + (k >> 1) * n, p)
        if not reach_toward(polyhedron, p, reaches, rest):
            return False
    fill(n, 0.0, p)
    for k in range(polyhedron.count):
        add_scaled(n, -1.0, polyhedron.rows + k * n, p)
    return reach_toward(polyhedron, p, reaches, rest)


cdef inline real measure_extent(const Set *polyhedron, const real *lengths, real *widths, Arena *arena) noexcept nogil:
    """The width along each axis, for x = lengths·x′. Returns the largest coordinate, which is ∞ if it is unbounded.

    They only set scales, so for a large set they are estimates.
    """
    cdef real reaches[2 * MAX_DIM]
    cdef int n = polyhedron.dim, i
    cdef bint large = <real>polyhedron.count * <real>(n * n * n) > much_work()
    cdef real *work = take(arena, <int>(4 if large else 2) * n * n)
    cdef real most = 0.0
    if exhausted(arena):
        return 0.0
    if not large:
        reach_by_axes(polyhedron, reaches, work)
    elif not reach_roughly(polyhedron, reaches, work):
        most = INF
    for i in range(n):
        widths[i] = weigh(reaches[2 * i], lengths, i) + weigh(reaches[2 * i + 1], lengths, i)
        most = larger(weigh(larger(reaches[2 * i], reaches[2 * i + 1]), lengths, i), most)
    give_back(arena, work)
    return most
