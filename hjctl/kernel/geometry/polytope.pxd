"""The convex hull of a set's rows. Its gauge is the support function of the polar polyhedron."""

from ..core.arithmetic cimport INF, MAX_DIM, poll, real
from ..core.tolerances cimport short_sum_error
from ..core.types cimport Set
from ..core.vectors cimport add_scaled, copy, dot, norm, scale
from ..linalg.corral cimport Corral, admit, blend, member, open_corral, settle


cdef inline real polytope_support(const Set *polytope, const real *p, real *point) noexcept nogil:
    cdef int n = polytope.dim, k, best = 0
    cdef real most = -INF, along
    for k in range(polytope.count):
        along = dot(n, polytope.rows + k * n, p)
        if along > most:
            most, best = along, k
    copy(n, polytope.rows + best * n, point)
    return most


cdef inline void project_on_polytope(const Set *polytope, const real *w, real *point, real *work) noexcept nogil:
    """Wolfe's minimum-norm-point method, on the vertices less w. A member is its vertex."""
    cdef Corral corral
    cdef real direction[MAX_DIM]
    cdef real offset[MAX_DIM]
    cdef real *vertex
    cdef int n = polytope.dim, iteration
    cdef real roundoff = short_sum_error() * (1.0 + norm(n, w))
    open_corral(&corral, n, n, work)
    copy(n, w, direction)
    for iteration in range(8 * polytope.count + 32 * n):
        poll(polytope.count * n)
        vertex = member(&corral, corral.basis.size)
        polytope_support(polytope, direction, vertex)
        if iteration == 0:
            copy(n, vertex, point)
        elif dot(n, direction, vertex) <= dot(n, direction, point) + roundoff:
            return
        copy(n, vertex, offset)
        add_scaled(n, -1.0, w, offset)
        if not admit(&corral, offset, 0.0):
            return
        settle(&corral, direction)
        scale(n, -1.0, direction, direction)
        blend(&corral, n, point)
        copy(n, point, offset)
        add_scaled(n, -1.0, w, offset)
        if norm(n, offset) <= roundoff:
            return
