"""The thresholds of this family. Newton's change how fast it ends, and the gap judges where."""

from ..core.arithmetic cimport SOFTNESS, real


cdef inline real row_tolerance() noexcept nogil:
    """A row has met its target if it misses by this share of the terms that are summed in it."""
    return 2.0 * SOFTNESS


cdef inline real soft_start() noexcept nogil:
    """Balls start with this softness: the dual is then smooth over the length of a step, and clear of their kinks."""
    return 1e-2


cdef inline real stiffening() noexcept nogil:
    """Each stage cuts the softness to this share, which is little enough for a few steps to follow."""
    return 0.03


cdef inline real stage_accuracy() noexcept nogil:
    """A stage ends once its residual is this share of the miss: the next moves the answer by more than that."""
    return 0.3


cdef inline real least_firmness() noexcept nogil:
    """ε falls only when q is below this share of its proper size, so that the factors of the Hessian last."""
    return 0.25


cdef inline real most_firmness() noexcept nogil:
    """A q this many times its proper size is scaled back, before its rounding swamps the free inputs."""
    return 2.0


cdef inline real stale_ratio() noexcept nogil:
    """Once q has shrunk this many times, s still holds the rounding of the larger one, and is formed anew."""
    return 8.0


cdef inline real arrival_drop() noexcept nogil:
    """A miss that falls to this share in one step is about to vanish, and the old factors will do to refine it."""
    return 1e-3


cdef inline real least_progress() noexcept nogil:
    """An exact step that does not cut the residual to this share has met rounding."""
    return 0.5


cdef inline real noise_floor() noexcept nogil:
    """A residual that stalls within this many times the rounding in y has converged."""
    return 4.0


cdef inline real effort_headroom() noexcept nogil:
    """How many times larger than ‖start‖/‖G‖ the inputs may be, since G has weak directions too."""
    return 1e3


cdef inline real even_weights() noexcept nogil:
    """Rows whose weights, beside what the inputs do to them, are within this ratio hide nothing of each other."""
    return 16.0


cdef inline real soft_saturation() noexcept nogil:
    """A search goes on with the inputs this many times past their limits, on average: a fifth or so are then free."""
    return 2.5


cdef inline real trust_growth() noexcept nogil:
    """Wolfe's method mixes extreme plans, so it is given inputs of at most this many times those in use."""
    return 16.0


cdef inline real reserve() noexcept nogil:
    """A loop keeps in hand enough input to undo this error in a fast row, in one step: twice what is tolerated."""
    return 2.0 * row_tolerance()


cdef inline real largest_reserve() noexcept nogil:
    """A slow instability would ask for more than this share of the limits, and is slow to need it."""
    return 1e-2


cdef inline real split_growth() noexcept nogil:
    """A mode is split off from the first power of two over which it grows so much. It never grows by the square."""
    return 6.0


cdef inline real well_parted() noexcept nogil:
    """A projector of this size, for each eight states, costs no digit worth another try."""
    return 30.0


cdef inline real barely_parted() noexcept nogil:
    """A larger projector, or a pivot smaller by as much, loses more digits than the growth that it removes."""
    return 1e4


cdef inline real useful_proof() noexcept nogil:
    """Wolfe's method stops once a direction proves this share of a miss: a better one would rule out little more."""
    return 0.7


cdef inline real misleading() noexcept nogil:
    """A warm start whose value is below that of a cold one, at ½, still knows where the inputs switch."""
    return 1.0


cdef inline real longest_step() noexcept nogil:
    """In Newton's own, while q is soft: it must grow many times, and each limit that it meets flattens the dual."""
    return 8.0


cdef inline real steep_share() noexcept nogil:
    """Of a step's first slope: with this much left at its end, a longer one is worth a pass."""
    return 0.1
