"""From an admissible control and a dual direction to the value, the gradient and the gap.

Every convex cost is h(gauge(y)) with h(r) = r^power/power. An admissible control gives an upper
bound on the least gauge. Any direction q gives the lower bound (⟨x, q⟩ − tH(q))/σ(q), with σ the
support function of the cost's unit set: h of it is the Hopf formula's best value along q.
"""

from ..core.arithmetic cimport (
    INF, ROOT_TINY, at_most, both, fabs, keep, lanes, larger, less, power, real, reciprocal, select, smaller,
)
from ..core.tolerances cimport long_sum_error, underflow_error
from ..core.types cimport INACCURATE, ITERATION_LIMIT, OVERFLOW, POWER, SOLVED, Cost
from .call cimport Settings, iteration_limit, tolerance


cdef struct Bounds:
    lanes upper  # the gauge of the terminal state
    lanes reach  # ⟨x, q⟩ − tH(q)
    lanes support  # σ(q)
    lanes noise  # the part of upper·(upper − lower) that rounding explains
    lanes iterations


cdef struct Certificate:
    lanes value
    lanes gap
    lanes status


cdef inline lanes rounding_noise(lanes size) noexcept nogil:
    """What rounding and underflow do to the squared gauge, when the terms that cancel have this gauge."""
    return long_sum_error() * size * size + underflow_error()


cdef inline lanes judge(
    lanes value, lanes gap, lanes excess, lanes iterations, const Settings *settings
) noexcept nogil:
    """The status, which is SOLVED only if all is finite and the gap has no excess."""
    cdef lanes status = select(
        less(iterations, <real>iteration_limit(settings)), <real>INACCURATE, <real>ITERATION_LIMIT
    )
    status = select(at_most(excess, 0.0), <real>SOLVED, status)
    return select(both(less(value, INF), less(gap + fabs(excess), INF)), status, <real>OVERFLOW)


cdef inline lanes certify(
    const Cost *cost, const Bounds *bounds, const Settings *settings, Certificate *certificate
) noexcept nogil:
    """Fills the certificate. Returns the factor that turns the direction into the gradient."""
    cdef lanes upper = bounds.upper
    cdef lanes per_support = keep(
        less(ROOT_TINY * cost.unit.radius, bounds.support), reciprocal(bounds.support)
    )
    cdef lanes lower = smaller(upper, larger(0.0, bounds.reach * per_support))
    cdef lanes slope = lower, height = 0.5 * upper * upper, gap = 0.5 * (upper - lower) * (upper + lower)
    if cost.profile == POWER:
        slope = power(lower, cost.power - 1.0)
        height = power(upper, cost.power) * (1.0 / cost.power)
        gap = larger(0.0, height - slope * lower * (1.0 / cost.power))
    certificate.value = height + cost.offset
    certificate.gap = gap
    certificate.status = judge(
        certificate.value, gap,
        upper * (upper - lower - 0.5 * tolerance(settings) * upper) - bounds.noise, bounds.iterations, settings,
    )
    return slope * per_support
