"""Every multiple of EPS, with its reason. They are functions, since a .pxd file cannot define a real constant."""

from .arithmetic cimport EPS, ROOT_EPS, ROOT_TINY, TINY, real


cdef inline real short_sum_error() noexcept nogil:
    """The relative error of a dot product or a norm: a few roundings, of either sign."""
    return 4.0 * EPS


cdef inline real least_change() noexcept nogil:
    """The least relative change that is sure to give another number. An iteration that needs less has ended."""
    return 2.0 * EPS


cdef inline real cancellation_error() noexcept nogil:
    """What is left of a difference of two short sums that should cancel, as a share of either."""
    return 8.0 * EPS


cdef inline real factor_error() noexcept nogil:
    """The relative error of a vector that has been through a factorisation, or a change of axes."""
    return 16.0 * EPS


cdef inline real long_sum_error() noexcept nogil:
    """The relative error after many dependent operations: along a horizon, a path or an iteration."""
    return 64.0 * EPS


cdef inline real least_approach_rate() noexcept nogil:
    """Per unit of motion. A slower row is parallel to the motion, whose own error is half of this."""
    return 2.0 * factor_error()


cdef inline real negligible_coupling() noexcept nogil:
    """An entry off the diagonal this small, beside the two on it, changes neither when it is rotated away."""
    return 0.25 * EPS


cdef inline real largest_polar() noexcept nogil:
    """A polar that reaches farther than this puts the center within a thousand roundings of the boundary."""
    return 1e-3 / EPS


cdef inline real least_search_step() noexcept nogil:
    """A distance is flat at its minimum, so a search in steps of this order finds it to within rounding."""
    return 8.0 * ROOT_EPS


cdef inline real noise_share() noexcept nogil:
    """A row in which nothing moves is judged as if this share of the inputs' effect did."""
    return 1e-3 * EPS


cdef inline real step_count_slack() noexcept nogil:
    """How far a time may be from a whole number of samples, in samples: what typing seven digits leaves."""
    return 1e-6


cdef inline real underflow_error() noexcept nogil:
    """What a sum of squares can lose to underflow."""
    return 1e4 * TINY


cdef inline real root_underflow_error() noexcept nogil:
    """The same, for the root of that sum."""
    return 100.0 * ROOT_TINY


cdef inline real by_precision(real double_value, real single_value) noexcept nogil:
    """For a threshold that is no fixed power of the rounding."""
    return single_value if EPS > 1e-10 else double_value
