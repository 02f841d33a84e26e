"""The secular equation, on lanes."""

from ..core.arithmetic cimport (
    MAX_DIM, ROOT_EPS, ROOT_TINY, TINY, any_lane, at_most, fabs, keep, lanes, larger, less, mask, real, reciprocal,
    smaller, splat, sqrt,
)
from ..core.tolerances cimport least_change


cdef enum:
    SECULAR_ITERATIONS = 64  # each at least doubles the digits, once it is near


cdef inline lanes solve_secular(
    int n, const real *e, const lanes *g, int limit, lanes *c, lanes *iterations
) noexcept nogil:
    """cᵢ = gᵢ/(eᵢ + μ), for e ≥ 0 and the least μ > 0 at which ‖c‖ ≤ 1.

    1/‖c‖ is concave in μ, so Newton's method rises to the root from Jensen's lower bound. The
    last step is small enough to apply to c at first order. Returns the factor that takes any
    excess out of c.
    """
    cdef lanes rate[MAX_DIM]
    cdef lanes total = splat(0.0), moment = splat(0.0), mu = splat(ROOT_TINY), change = splat(0.0)
    cdef lanes least = splat(e[0]), size
    cdef mask moving
    cdef int i, iteration
    for i in range(n):
        total += g[i] * g[i]
        moment += g[i] * g[i] * e[i]
        mu = larger(fabs(g[i]) - e[i], mu)
        least = smaller(e[i], least)
    mu = larger(sqrt(total) - moment / larger(total, TINY), mu)
    iterations[0] += 1.0
    for iteration in range(SECULAR_ITERATIONS):
        total = splat(0.0)
        moment = splat(TINY)
        for i in range(n):
            rate[i] = reciprocal(mu + e[i])
            c[i] = g[i] * rate[i]
            total += c[i] * c[i]
            moment += c[i] * c[i] * rate[i]
        size = sqrt(total)
        change = keep(less(1.0 + least_change(), size), (size - 1.0) * total / moment)
        moving = less(ROOT_EPS * (mu + least), change)
        if iteration + 1 >= limit or not any_lane(moving):
            change = keep(at_most(change, ROOT_EPS * (mu + least)), change)
            break
        mu += keep(moving, change)
        iterations[0] += keep(moving, 1.0)
    total = splat(0.0)
    for i in range(n):
        c[i] -= c[i] * rate[i] * change
        total += c[i] * c[i]
    return reciprocal(sqrt(larger(total, 1.0)))
