"""The factors LDLᵀ of εI + Σ wggᵀ, built by Givens rotations without square roots.

The sum is never formed, so ε may lie far below its round-off. Row i holds Dᵢ, then column i of L.
"""

from ..core.arithmetic cimport poll, real
from ..core.vectors cimport add_scaled, dot, fill


cdef inline void reset_gram(int n, real floor, real *factor) noexcept nogil:
    cdef int i
    fill(n * n, 0.0, factor)
    for i in range(n):
        factor[i * n + i] = floor


cdef inline void add_to_gram(int n, real weight, real *g, real *factor) noexcept nogil:
    """Adds weight·ggᵀ, and uses g up."""
    cdef real *row = factor
    cdef real lead, rate, cosine, sine, entry
    cdef int i, j
    poll(n * n)
    for i in range(n):
        lead = g[i]
        entry = row[i] + weight * lead * lead
        rate = 1.0 / entry
        cosine, sine = row[i] * rate, weight * lead * rate
        row[i] = entry
        weight *= cosine
        for j in range(i + 1, n):
            entry = g[j]
            g[j] = entry - lead * row[j]
            row[j] = cosine * row[j] + sine * entry
        row += n


cdef inline void solve_gram(int n, const real *factor, real *x) noexcept nogil:
    cdef int i
    for i in range(n):
        add_scaled(n - 1 - i, -x[i], factor + i * n + i + 1, x + i + 1)
    for i in range(n - 1, -1, -1):
        x[i] = x[i] / factor[i * n + i] - dot(n - 1 - i, factor + i * n + i + 1, x + i + 1)
