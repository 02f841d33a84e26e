"""What the random programs share: their constant data, and some functions for them to call."""

from .arithmetic cimport larger, real, smaller


cdef enum Kind:
    ROUND
    SQUARE = 4
    FLAT


cdef struct Data:
    int count, offset
    size_t size
    real gain
    Kind kind
    const real *weights
    const int *places
    const Data *other


cdef inline int unroll(int most) noexcept nogil:
    return most


cdef inline int rounded(real a) noexcept nogil:
    return <int>smaller(larger(a, -99.0), 99.0)


cdef inline int twice(int a) noexcept nogil:
    return 2 * a


cdef inline bint is_flat(const Data *data) noexcept nogil:
    return data.kind == FLAT


cdef inline const Data *data_of(const Data *data) noexcept nogil:
    return data if data.other == NULL else data.other


cdef inline real dot(int n, const real *a, const real *b) noexcept nogil:
    cdef real total = 0.0
    cdef int i
    for i in range(n):
        total += a[i] * b[i]
    return total
