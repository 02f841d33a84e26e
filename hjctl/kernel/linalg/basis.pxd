"""A QR factorisation of a few vectors, kept up as they come and go."""

from ..core.arithmetic cimport poll, real, sqrt
from ..core.tolerances cimport short_sum_error
from ..core.vectors cimport add_scaled, copy, dot, fill, norm, scale


cdef struct Basis:
    int n
    int size
    real *q  # vector k of the orthonormal basis is at q + k·n
    real *r  # column k of the triangle is at r + k·n


cdef inline real *open_basis(Basis *basis, int n, real *work) noexcept nogil:
    """Takes 2n² numbers of work, and returns the rest."""
    basis.n, basis.size, basis.q, basis.r = n, 0, work, work + n * n
    return work + 2 * n * n


cdef inline void remove_span(const Basis *basis, real *x, real *coordinates) noexcept nogil:
    """x −= QQᵀx, and coordinates = Qᵀx. The second pass leaves even a tiny remainder orthogonal."""
    cdef real along
    cdef int k, _sweep
    poll(basis.size * basis.n)
    fill(basis.size, 0.0, coordinates)
    for _sweep in range(2):
        for k in range(basis.size):
            along = dot(basis.n, basis.q + k * basis.n, x)
            add_scaled(basis.n, -along, basis.q + k * basis.n, x)
            coordinates[k] += along


cdef inline void back_substitute(const Basis *basis, real *coordinates) noexcept nogil:
    """Turns coordinates in Q into weights on the vectors themselves."""
    cdef int k
    for k in range(basis.size - 1, -1, -1):
        coordinates[k] /= basis.r[k * basis.n + k]
        add_scaled(k, -coordinates[k], basis.r + k * basis.n, coordinates)


cdef inline bint append_vector(Basis *basis, const real *vector) noexcept nogil:
    """Adds the vector, unless it depends on the others to within round-off."""
    cdef real *q = basis.q + basis.size * basis.n
    cdef real *r = basis.r + basis.size * basis.n
    if basis.size == basis.n:
        return False
    copy(basis.n, vector, q)
    remove_span(basis, q, r)
    r[basis.size] = norm(basis.n, q)
    if not r[basis.size] > short_sum_error() * norm(basis.n, vector):
        return False
    scale(basis.n, 1.0 / r[basis.size], q, q)
    basis.size += 1
    return True


cdef inline void rotate(int count, int step, real cosine, real sine, real *a, real *b) noexcept nogil:
    cdef real first
    cdef int i
    for i in range(count):
        first = a[i * step]
        a[i * step] = cosine * first + sine * b[i * step]
        b[i * step] = cosine * b[i * step] - sine * first


cdef inline void remove_vector(Basis *basis, int index) noexcept nogil:
    """Drops a vector, and restores the triangle by Givens rotations."""
    cdef int n = basis.n, k
    cdef real *corner
    cdef real length, cosine, sine
    basis.size -= 1
    for k in range(index, basis.size):
        copy(k + 2, basis.r + (k + 1) * n, basis.r + k * n)
    for k in range(index, basis.size):
        corner = basis.r + k * n + k
        length = sqrt(corner[0] * corner[0] + corner[1] * corner[1])
        cosine, sine = corner[0] / length, corner[1] / length
        rotate(basis.size - k, n, cosine, sine, corner, corner + 1)
        rotate(n, 1, cosine, sine, basis.q + k * n, basis.q + (k + 1) * n)
