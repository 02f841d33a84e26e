"""Short vectors, and the linear maps that sets hold."""

from .arithmetic cimport INF, TINY, fabs, is_finite_number, lanes, larger, poll, real, reciprocal, smaller, splat, sqrt


cdef enum:
    # What an export may spend on writing one function out, in statements.
    FEW = 48
    SOME = 240
    MANY = 360  # a dense stage of 12 states and 4 inputs, which takes 4 KB of flash


cdef inline int unroll(int most) noexcept nogil:
    """Asks an export to write the calling function out in full, where it knows the sizes."""
    return most


cdef inline int unroll_sparse(int most) noexcept nogil:
    """The same, and lets it leave the products with a table's zeros out of sums, also in the functions that it calls.

    So 0·∞ and 0·NaN become 0. That is right for a number that has overflowed, but it hides one that has no value.
    """
    return most


cdef inline lanes clip(lanes a, lanes low, lanes high) noexcept nogil:
    return smaller(larger(a, low), high)


cdef inline lanes weigh(lanes a, const real *weights, int i) noexcept nogil:
    """a·weights[i], where NULL weights are 1."""
    return a if weights == NULL else a * weights[i]


cdef inline lanes dot(int n, const lanes *a, const lanes *b) noexcept nogil:
    cdef lanes total = splat(0.0)
    cdef int i
    for i in range(n):
        total += a[i] * b[i]
    return total


cdef inline lanes norm(int n, const lanes *a) noexcept nogil:
    return sqrt(dot(n, a, a))


cdef inline lanes squared_distance(int n, const lanes *a, const lanes *b) noexcept nogil:
    cdef lanes total = splat(0.0)
    cdef int i
    for i in range(n):
        total += (a[i] - b[i]) * (a[i] - b[i])
    return total


cdef inline lanes sum_norm(int n, const lanes *a) noexcept nogil:
    cdef lanes total = splat(0.0)
    cdef int i
    for i in range(n):
        total += fabs(a[i])
    return total


cdef inline lanes max_norm(int n, const lanes *a) noexcept nogil:
    cdef lanes most = splat(0.0)
    cdef int i
    for i in range(n):
        most = larger(fabs(a[i]), most)
    return most


cdef inline lanes safe_norm(int n, const lanes *a) noexcept nogil:
    """The Euclidean norm, where the squares themselves might leave the range."""
    cdef lanes most = larger(max_norm(n, a), splat(TINY)), rate = reciprocal(most), total = splat(0.0)
    cdef int i
    for i in range(n):
        total += (rate * a[i]) * (rate * a[i])
    return most * sqrt(total)


cdef inline lanes least_of(int n, const lanes *values) noexcept nogil:
    cdef lanes least = splat(INF)
    cdef int i
    for i in range(n):
        least = smaller(values[i], least)
    return least


cdef inline void fill(int n, real value, lanes *out) noexcept nogil:
    cdef int i
    for i in range(n):
        out[i] = splat(value)


cdef inline void copy(int n, const lanes *a, lanes *out) noexcept nogil:
    cdef int i
    for i in range(n):
        out[i] = a[i]


cdef inline void scale(int n, lanes factor, const lanes *a, lanes *out) noexcept nogil:
    cdef int i
    for i in range(n):
        out[i] = factor * a[i]


cdef inline void add_scaled(int n, lanes factor, const lanes *a, lanes *out) noexcept nogil:
    cdef int i
    for i in range(n):
        out[i] += factor * a[i]


cdef inline void add_center(int n, lanes factor, const real *center, lanes *out) noexcept nogil:
    """out += factor·center, where NULL is the origin."""
    cdef int i
    if center != NULL:
        for i in range(n):
            out[i] += factor * center[i]


cdef inline void multiply(
    int rows, int n, const real *matrix, int row_step, int step, const lanes *x, lanes *out
) noexcept nogil:
    """out = Mx, with Mᵢⱼ = matrix[i·row_step + j·step]. Four rows at once hide the latency."""
    cdef lanes a, b, c, d
    cdef const real *entry
    cdef int group, i, j
    poll(rows * n)
    for group in range(rows >> 2):
        i = 4 * group
        a = b = c = d = splat(0.0)
        entry = matrix + i * row_step
        for j in range(n):
            a += x[j] * entry[j * step]
            b += x[j] * entry[j * step + row_step]
            c += x[j] * entry[j * step + 2 * row_step]
            d += x[j] * entry[j * step + 3 * row_step]
        out[i] = a
        out[i + 1] = b
        out[i + 2] = c
        out[i + 3] = d
    i = rows - (rows & 3)
    if rows & 2:
        a = b = splat(0.0)
        entry = matrix + i * row_step
        for j in range(n):
            a += x[j] * entry[j * step]
            b += x[j] * entry[j * step + row_step]
        out[i] = a
        out[i + 1] = b
    if rows & 1:
        a = splat(0.0)
        for j in range(n):
            a += x[j] * matrix[(rows - 1) * row_step + j * step]
        out[rows - 1] = a


cdef inline void apply_diagonal(int n, const real *table, const lanes *x, lanes *out) noexcept nogil:
    """out = diag(table)·x, where NULL is the identity."""
    cdef int i
    if table == NULL:
        copy(n, x, out)
    else:
        for i in range(n):
            out[i] = x[i] * table[i]


cdef inline void apply(int n, const real *table, bint dense, const lanes *x, lanes *out) noexcept nogil:
    """out = Mx, for a dense or diagonal M."""
    if dense:
        multiply(n, n, table, n, 1, x, out)
    else:
        apply_diagonal(n, table, x, out)


cdef inline void apply_transposed(
    int n, const real *table, bint dense, const lanes *x, lanes *out
) noexcept nogil:
    """out = Mᵀx, for a dense or diagonal M."""
    if dense:
        multiply(n, n, table, 1, n, x, out)
    else:
        apply_diagonal(n, table, x, out)


cdef inline bint is_finite(int n, const real *x) noexcept nogil:
    """NULL counts as finite."""
    cdef int i
    if x != NULL:
        for i in range(n):
            if not is_finite_number(x + i):
                return False
    return True


cdef inline bint is_same(int n, const real *a, const real *b) noexcept nogil:
    cdef int i
    for i in range(n):
        if a[i] != b[i]:
            return False
    return True


cdef inline lanes terms(int n, const lanes *a, const lanes *b) noexcept nogil:
    """A dot product with no cancellation, whose size decides its rounding."""
    cdef lanes total = splat(0.0)
    cdef int i
    for i in range(n):
        total += fabs(a[i] * b[i])
    return total
