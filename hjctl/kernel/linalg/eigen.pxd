"""Symmetric eigenproblems by Jacobi's method, whose small eigenvalues survive any scaling of the axes."""

from ..core.arithmetic cimport MAX_DIM, copysign, fabs, poll, real, sqrt
from ..core.tolerances cimport negligible_coupling, short_sum_error
from ..core.vectors cimport fill
from .basis cimport rotate


cdef inline real entry(int n, const real *table, bint dense, int i, int j) noexcept nogil:
    """Of a dense or diagonal matrix, where NULL is the identity."""
    if dense:
        return table[i * n + j]
    if i != j:
        return 0.0
    return 1.0 if table == NULL else table[i]


cdef inline bint annihilate(int n, real *a, real *vectors, int i, int j) noexcept nogil:
    """Rotates aᵢⱼ to zero, unless it is negligible."""
    cdef real off = a[i * n + j], first = a[i * n + i], second = a[j * n + j], half, tangent, cosine
    cdef int k
    if not fabs(off) > negligible_coupling() * sqrt(first) * sqrt(second):
        return False
    half = 0.5 * (first - second)
    tangent = off / (half + copysign(sqrt(half * half + off * off), half))
    if not fabs(tangent) <= 1.0:
        return False
    cosine = 1.0 / sqrt(1.0 + tangent * tangent)
    rotate(n, 1, cosine, tangent * cosine, a + i * n, a + j * n)
    rotate(n, 1, cosine, tangent * cosine, vectors + i * n, vectors + j * n)
    a[i * n + i], a[j * n + j] = first + tangent * off, second - tangent * off
    a[i * n + j] = a[j * n + i] = 0.0
    for k in range(n):
        a[k * n + i], a[k * n + j] = a[i * n + k], a[j * n + k]
    return True


cdef inline void diagonalise(int n, real *a, real *values, real *vectors) noexcept nogil:
    """The eigenvalues, and the eigenvectors as rows; `a` is used up. Values lost in round-off are 0."""
    cdef real diagonal[MAX_DIM]
    cdef real roundoff
    cdef int i, j, _sweep
    cdef bint moved
    fill(n * n, 0.0, vectors)
    for i in range(n):
        vectors[i * n + i] = 1.0
        diagonal[i] = fabs(a[i * n + i])
    for _sweep in range(60):
        moved = False
        for i in range(n):
            poll(n * n)
            for j in range(i + 1, n):
                moved = annihilate(n, a, vectors, i, j) or moved
        if not moved:
            break
    for i in range(n):
        roundoff = 0.0
        for j in range(n):
            roundoff += vectors[i * n + j] * vectors[i * n + j] * diagonal[j]
        values[i] = a[i * n + i] if fabs(a[i * n + i]) > n * short_sum_error() * roundoff else 0.0
