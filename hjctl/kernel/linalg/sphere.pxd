"""The trust-region problem on the unit sphere."""

from ..core.arithmetic cimport MAX_DIM, copysign, real, sqrt
from ..core.tolerances cimport long_sum_error
from ..core.vectors cimport dot, scale
from .secular cimport SECULAR_ITERATIONS, solve_secular


cdef inline void best_on_sphere(int n, real factor, const real *e, const real *g, real *c) noexcept nogil:
    """The global maximiser of ⟨g, c⟩ − ½·factor·Σ eᵢcᵢ² over ‖c‖ = 1, for a factor of either sign.

    In the hard case the secular equation has no root, and the flattest axis takes up the slack.
    """
    cdef real shifted[MAX_DIM]
    cdef real iterations = 0.0, slack
    cdef int i, flattest = 0
    for i in range(n):
        if factor * e[i] < factor * e[flattest]:
            flattest = i
    for i in range(n):
        shifted[i] = factor * (e[i] - e[flattest])
    scale(n, solve_secular(n, shifted, g, SECULAR_ITERATIONS, c, &iterations), c, c)
    slack = 1.0 - dot(n, c, c)
    if slack > long_sum_error():
        c[flattest] = copysign(sqrt(slack + c[flattest] * c[flattest]), g[flattest])
