"""The secular equation, on lanes."""

from ..core.arithmetic cimport (
    EPS, MAX_DIM, ROOT_EPS, ROOT_TINY, TINY, any_lane, at_most, fabs, keep, lanes, larger, less, mask, real, reciprocal,
    smaller, splat, sqrt,
)


cdef inline lanes solve_secular(
    int n, const real *e, const lanes *g, int limit, lanes *c, lanes *steps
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
    cdef int i, step
    for i in range(n):
        total += g[i] * g[i]
        moment += g[i] * g[i] * e[i]
        mu = larger(fabs(g[i]) - e[i], mu)
        least = smaller(e[i], least)
    mu = larger(sqrt(total) - moment / larger(total, TINY), mu)
    steps[0] += 1.0
    for step in range(64):
        total = splat(0.0)
        moment = splat(TINY)
        for i in range(n):
            rate[i] = reciprocal(mu + e[i])
            c[i] = g[i] * rate[i]
            total += c[i] * c[i]
            moment += c[i] * c[i] * rate[i]
        size = sqrt(total)
        change = keep(less(1.0 + 2.0 * EPS, size), (size - 1.0) * total / moment)
        moving = less(ROOT_EPS * (mu + least), change)
        if step + 1 >= limit or not any_lane(moving):
            change = keep(at_most(change, ROOT_EPS * (mu + least)), change)
            break
        mu += keep(moving, change)
        steps[0] += keep(moving, 1.0)
    total = splat(0.0)
    for i in range(n):
        c[i] -= c[i] * rate[i] * change
        total += c[i] * c[i]
    return reciprocal(sqrt(larger(total, 1.0)))
