"""The region g(x) = ⟨x, Ax⟩/‖x‖ ≤ 1, and its polar, in A's principal axes.

Along a unit vector u, g grows at the rate κ = ⟨u, Au⟩, so each question about either set is a
trust-region problem in u. The eigenvalues `e` lie in [½, 1].
"""

from ..core.arithmetic cimport MAX_DIM, TINY, real
from ..core.tolerances cimport short_sum_error
from ..core.vectors cimport copy, dot, fill, norm, scale
from ..linalg.bracket cimport Bracket, narrow, next_trial, open_bracket
from ..linalg.sphere cimport best_on_sphere


cdef inline real rayleigh(int n, const real *e, const real *u) noexcept nogil:
    cdef real total = 0.0
    cdef int i
    for i in range(n):
        total += e[i] * u[i] * u[i]
    return total


cdef inline real quotient_value(int n, const real *e, const real *x, real *gradient) noexcept nogil:
    """g(x) and its gradient: the region's gauge, and the polar's support function."""
    cdef real length = norm(n, x), rate
    cdef int i
    scale(n, 1.0 / (length + TINY), x, gradient)
    rate = rayleigh(n, e, gradient)
    for i in range(n):
        gradient[i] *= 2.0 * e[i] - rate
    return length * rate


cdef inline real quotient_support(int n, const real *e, const real *p, real *point) noexcept nogil:
    """The largest ⟨p, u⟩/κ(u), by Dinkelbach's method: also the polar's gauge."""
    cdef real direction[MAX_DIM]
    cdef real length = norm(n, p), ratio, last = 0.0
    cdef int _iteration
    if length == 0.0:
        fill(n, 0.0, point)
        return 0.0
    scale(n, 1.0 / length, p, direction)
    ratio = 1.0 / rayleigh(n, e, direction)
    for _iteration in range(50):
        best_on_sphere(n, 2.0 * ratio, e, direction, point)
        last, ratio = ratio, dot(n, direction, point) / rayleigh(n, e, point)
        if not ratio > last * (1.0 + short_sum_error()):
            break
    scale(n, 1.0 / rayleigh(n, e, point), point, point)
    return length * ratio


cdef inline real quotient_prox(int n, const real *e, const real *z, real alpha, real *u) noexcept nogil:
    """The prox of αg at z is ρ₊·u. Returns ρ."""
    best_on_sphere(n, 2.0 * alpha, e, z, u)
    return dot(n, z, u) - alpha * rayleigh(n, e, u)


cdef inline void project_on_quotient(int n, const real *e, const real *w, real *point) noexcept nogil:
    """The prox of αg, at the α that puts it on the boundary."""
    cdef Bracket bracket
    cdef real excess = quotient_value(n, e, w, point) - 1.0, alpha = 2.0 * norm(n, w), length
    if not excess > 0.0:
        copy(n, w, point)
        return
    length = quotient_prox(n, e, w, alpha, point)
    open_bracket(&bracket, 0.0, excess, alpha, length * rayleigh(n, e, point) - 1.0)
    while next_trial(&bracket, &alpha):
        length = quotient_prox(n, e, w, alpha, point)
        narrow(&bracket, alpha, length * rayleigh(n, e, point) - 1.0)
    scale(n, 1.0 / rayleigh(n, e, point), point, point)


cdef inline void project_on_quotient_polar(int n, const real *e, const real *w, real *point) noexcept nogil:
    """By Moreau's identity this is w less the prox of g, which is ∇g there."""
    cdef real u[MAX_DIM]
    if quotient_prox(n, e, w, 1.0, u) > 0.0:
        quotient_value(n, e, u, point)
    else:
        copy(n, w, point)
