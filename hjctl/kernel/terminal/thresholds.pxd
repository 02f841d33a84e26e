"""The thresholds of Newton's method. They change how fast it ends, and the gap judges where."""

from ..core.arithmetic cimport real


cdef inline real soft_start() noexcept nogil:
    """Balls start with this softness: the dual is then smooth over the length of a step, and clear of their kinks."""
    return 1e-2


cdef inline real stiffening() noexcept nogil:
    """Each stage cuts the softness to this share, which is little enough for a few steps to follow."""
    return 0.03


cdef inline real stage_accuracy() noexcept nogil:
    """A stage ends once its residual is this share of the miss: the next moves the answer by more than that."""
    return 0.3


cdef inline real penalty_lag() noexcept nogil:
    """ε follows the miss only when that has fallen by this factor, so that the factors of the Hessian last."""
    return 4.0


cdef inline real arrival_drop() noexcept nogil:
    """A miss that falls to this share in one step is about to vanish, and the old factors will do to refine it."""
    return 1e-3


cdef inline real least_progress() noexcept nogil:
    """An exact step that does not cut the residual to this share has met rounding."""
    return 0.5


cdef inline real noise_floor() noexcept nogil:
    """A residual that stalls within this many times the rounding in y has converged."""
    return 64.0


cdef inline real effort_headroom() noexcept nogil:
    """How many times larger than ‖start‖/‖G‖ the inputs may be, since G has weak directions too."""
    return 1e3


cdef inline real answer_headroom() noexcept nogil:
    """‖G‖ counts for no more than this many times the miss and the last step's effect together."""
    return 100.0
