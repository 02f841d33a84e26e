"""Small dense matrices, stored by rows."""

from ..core.arithmetic cimport TINY, fabs, larger, poll, real
from ..core.tolerances cimport factor_error, short_sum_error
from ..core.vectors cimport add_scaled, fill, is_finite, multiply, scale


cdef inline void make_identity(int n, real *a) noexcept nogil:
    cdef int i
    fill(n * n, 0.0, a)
    for i in range(n):
        a[i * n + i] = 1.0


cdef inline void product(int rows, int n, const real *a, const real *b, real *out) noexcept nogil:
    """out = AB, for A of rows × n and a square B."""
    cdef int i
    for i in range(rows):
        multiply(n, n, b, 1, n, a + i * n, out + i * n)


cdef inline real trace_of_product(int n, const real *a, const real *b) noexcept nogil:
    cdef real total = 0.0
    cdef int i, j
    for i in range(n):
        for j in range(n):
            total += a[i * n + j] * b[j * n + i]
    return total


cdef inline void swap_rows(int n, real *a, int i, int k) noexcept nogil:
    cdef real kept
    cdef int j
    for j in range(n):
        kept = a[i * n + j]
        a[i * n + j] = a[k * n + j]
        a[k * n + j] = kept


cdef inline bint invert(int n, real *a, real *inverse) noexcept nogil:
    """Gauss-Jordan elimination, which uses `a` up and keeps the zeros of its structure. False if it is singular."""
    cdef real factor
    cdef int i, k, pivot
    make_identity(n, inverse)
    for k in range(n):
        poll(n * n)
        pivot = k
        for i in range(k + 1, n):
            if fabs(a[i * n + k]) > fabs(a[pivot * n + k]):
                pivot = i
        if a[pivot * n + k] == 0.0:
            return False
        swap_rows(n, a, k, pivot)
        swap_rows(n, inverse, k, pivot)
        for i in range(n):
            factor = a[i * n + k] / a[k * n + k]
            if i != k and factor != 0.0:
                add_scaled(n, -factor, a + k * n, a + i * n)
                add_scaled(n, -factor, inverse + k * n, inverse + i * n)
                a[i * n + k] = 0.0
    for k in range(n):
        scale(n, 1.0 / a[k * n + k], inverse + k * n, inverse + k * n)
    return is_finite(n * n, inverse)


cdef inline void factor_quasi_definite(int n, int negative, real *a, real *sizes) noexcept nogil:
    """LDLᵀ from the upper half, in place and as solve_gram takes it. The first pivots are negative, the rest positive.

    Each gains its own round-off. One that is swamped even so is made large, which holds its unknown still.
    `sizes` is scratch.
    """
    cdef real *row
    cdef real sign, rate
    cdef int i, j
    for i in range(n):
        sizes[i] = fabs(a[i * n + i])
    for i in range(n):
        poll(n * n)
        row, sign = a + i * n, -1.0 if i < negative else 1.0
        row[i] += sign * factor_error() * sizes[i]
        row[i] = row[i] if sign * row[i] > short_sum_error() * sizes[i] else sign * (sizes[i] + TINY)
        rate = 1.0 / row[i]
        for j in range(i + 1, n):
            if row[j] != 0.0:
                add_scaled(n - j, -rate * row[j], row + j, a + j * n + j)
                sizes[j] = larger(fabs(a[j * n + j]), sizes[j])
                row[j] *= rate
