"""How fast a matrix's powers grow, and the part of the space in which they do, with no eigenvectors."""

from ..core.arithmetic cimport INF, ROOT_EPS, fabs, larger, real, sqrt
from ..core.vectors cimport add_scaled, copy, max_norm, scale
from .dense cimport invert, product, trace_of_product


cdef enum:
    SIGN_ITERATIONS = 50  # each squares the eigenvalues, so these part any two that the precision can


cdef inline real spectral_radius(int n, const real *a, const real *square) noexcept nogil:
    """An estimate from the traces of A² and A⁴, which no change of units alters. It is 0 if no mode grows.

    An oscillation can cancel in one of the two, but not in both.
    """
    cdef real second = sqrt(larger(fabs(trace_of_product(n, a, a)) - n, 0.0))
    return larger(second, sqrt(sqrt(larger(fabs(trace_of_product(n, square, square)) - n, 0.0))))


cdef inline bint find_projector(int n, const real *a, real radius, real *projector, real *work) noexcept nogil:
    """The projector on the modes of A outside a circle, along those inside. `work` holds 2n² numbers.

    It is (I + sign S)/2 for S = (A − radius)(A + radius)⁻¹, and Newton's iteration S ← (S + S⁻¹)/2 gives the sign.
    """
    cdef real *inverse = work + n * n
    cdef real change = INF
    cdef int size = n * n, i, _iteration
    cdef bint close = False
    copy(size, a, work)
    for i in range(n):
        work[i * n + i] += radius
    if not invert(n, work, inverse):
        return False
    copy(size, a, work)
    for i in range(n):
        work[i * n + i] -= radius
    product(n, n, work, inverse, projector)
    for _iteration in range(SIGN_ITERATIONS):
        copy(size, projector, work)
        if not invert(n, work, inverse):
            return False
        add_scaled(size, -1.0, projector, inverse)
        add_scaled(size, 0.5, inverse, projector)
        if close:  # the convergence is quadratic, so this last step has reached round-off
            scale(size, 0.5, projector, projector)
            for i in range(n):
                projector[i * n + i] += 0.5
            return True
        change = max_norm(size, inverse)
        close = change <= ROOT_EPS * max_norm(size, projector)
    return False
