"""The secular equation, on lanes."""

from ..core.arithmetic cimport (
    MAX_DIM, ROOT_EPS, ROOT_TINY, TINY, any_lane, at_most, fabs, keep, lanes, larger, less, mask, real, reciprocal,
    select, splat, sqrt,
)
from ..core.tolerances cimport least_change, short_sum_error


cdef enum:
    SECULAR_ITERATIONS = 64  # each at least doubles the digits, once it is near


cdef inline mask exceeds_one(lanes total) noexcept nogil:
    """By more than the sum's own round-off, which no scaling could take out."""
    return less(1.0 + short_sum_error(), total)


cdef inline void shifted_reciprocals(int n, const real *e, lanes mu, lanes *rate) noexcept nogil:
    """1/(eᵢ + μ), by one division for two."""
    cdef lanes first, second, shared
    cdef int pair
    for pair in range(n >> 1):
        first = mu + e[2 * pair]
        second = mu + e[2 * pair + 1]
        shared = reciprocal(first * second)
        rate[2 * pair] = second * shared
        rate[2 * pair + 1] = first * shared
    if n & 1:
        rate[n - 1] = reciprocal(mu + e[n - 1])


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
    cdef lanes size
    cdef real least = e[0]
    cdef mask moving
    cdef int i, iteration
    for i in range(n):
        total += g[i] * g[i]
        moment += g[i] * g[i] * e[i]
        mu = larger(fabs(g[i]) - e[i], mu)
        if e[i] < least:
            least = e[i]
    mu = larger(sqrt(total) - moment / larger(total, TINY), mu)
    iterations[0] += 1.0
    for iteration in range(SECULAR_ITERATIONS):
        total = splat(0.0)
        moment = splat(TINY)
        shifted_reciprocals(n, e, mu, rate)
        for i in range(n):
            size = (g[i] * rate[i]) * (g[i] * rate[i])
            total += size
            moment += size * rate[i]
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
        size = g[i] * rate[i] * (1.0 - rate[i] * change)
        c[i] = size
        total += size * size
    if not any_lane(exceeds_one(total)):
        return splat(1.0)
    return select(exceeds_one(total), reciprocal(sqrt(total)), 1.0)
