"""Wolfe's corral: at most n + 1 points, and the point of their hull nearest to the origin.

Each point P is lifted to (P, lift), which turns the nearest point of an affine hull into a linear
least-squares problem. A member is a record of `width` numbers that the caller defines.
"""

from ..core.arithmetic cimport MAX_DIM, TINY, larger, real
from ..core.vectors cimport add_scaled, copy, fill, norm, scale, sum_norm
from .basis cimport Basis, append_vector, back_substitute, open_basis, remove_span, remove_vector


cdef struct Corral:
    Basis basis
    int width
    real lift
    real *members  # with room for one more than fit, where a newcomer is written
    real weights[MAX_DIM + 2]


cdef inline size_t corral_work(int n, int width) noexcept nogil:
    return 2 * (n + 1) * (n + 1) + (n + 2) * width


cdef inline real *open_corral(Corral *corral, int n, int width, real *work) noexcept nogil:
    """Takes corral_work(n, width) numbers of work, and returns the rest."""
    corral.members = open_basis(&corral.basis, n + 1, work)
    corral.width = width
    return work + corral_work(n, width)


cdef inline real *member(const Corral *corral, int k) noexcept nogil:
    return corral.members + k * corral.width


cdef inline bint admit(Corral *corral, const real *point, real weight) noexcept nogil:
    """Adds the point, whose record is in the next free place, unless the affine hull holds it."""
    cdef real lifted[MAX_DIM + 1]
    cdef int n = corral.basis.n - 1
    if corral.basis.size == 0:
        corral.lift = norm(n, point)
        if corral.lift == 0.0:
            corral.lift = 1.0
    copy(n, point, lifted)
    lifted[n] = corral.lift
    corral.weights[corral.basis.size] = weight
    return append_vector(&corral.basis, lifted)


cdef inline void settle(Corral *corral, real *direction) noexcept nogil:
    """Wolfe's minor cycles: moves to the affine hull's nearest point, dropping members in the way.

    Gives that point's direction, which stays normal to the hull however near it is to the origin.
    """
    cdef real residual[MAX_DIM + 1]
    cdef real wanted[MAX_DIM + 1]
    cdef real *weights = corral.weights
    cdef int n = corral.basis.n - 1, size, k, leaving
    cdef real total, step, reach
    for size in range(corral.basis.size, 0, -1):
        fill(n, 0.0, residual)
        residual[n] = 1.0
        remove_span(&corral.basis, residual, wanted)
        back_substitute(&corral.basis, wanted)
        total = 0.0
        for k in range(size):
            total += wanted[k]
        step, leaving = 1.0, -1
        for k in range(size):
            wanted[k] /= total
            if not wanted[k] > 0.0:
                reach = weights[k] / (weights[k] - wanted[k] + TINY)
                if leaving < 0 or reach < step:
                    step, leaving = reach, k
        for k in range(size):
            weights[k] = larger(weights[k] + step * (wanted[k] - weights[k]), 0.0)
        scale(n, -1.0 / (norm(n, residual) + TINY), residual, direction)
        if leaving < 0 or size == 1:
            break
        remove_vector(&corral.basis, leaving)
        copy(size - 1 - leaving, weights + leaving + 1, weights + leaving)
        copy((size - 1 - leaving) * corral.width, member(corral, leaving + 1), member(corral, leaving))
    scale(corral.basis.size, 1.0 / sum_norm(corral.basis.size, weights), weights, weights)


cdef inline void blend(const Corral *corral, int n, real *out) noexcept nogil:
    """The weighted mean of the first n numbers of the members' records."""
    cdef int k
    fill(n, 0.0, out)
    for k in range(corral.basis.size):
        add_scaled(n, corral.weights[k], member(corral, k), out)
