"""The thresholds of this family. Newton's change how fast it ends, and the gap judges where."""

from ..core.arithmetic cimport SOFTNESS, real


cdef inline real row_tolerance() noexcept nogil:
    """A row has met its target if its error is this share of the terms that are summed in it."""
    return 2.0 * SOFTNESS


cdef inline real initial_regularisation() noexcept nogil:
    """For balls. The dual is then smooth over the length of a step, and clear of their kinks."""
    return 1e-2


cdef inline real continuation_factor() noexcept nogil:
    """Each stage cuts the regularisation to this share. A few Newton steps can follow that."""
    return 0.03


cdef inline real stage_accuracy() noexcept nogil:
    """A stage ends once its residual is this share of the error y: the next moves the answer by more than that."""
    return 0.3


cdef inline real least_q_ratio() noexcept nogil:
    """ε falls only when q is below this share of its nominal size, so that the factors of the Hessian last."""
    return 0.25


cdef inline real most_q_ratio() noexcept nogil:
    """A q this many times its nominal size is scaled back, before its round-off swamps the free inputs."""
    return 2.0


cdef inline real stale_ratio() noexcept nogil:
    """Once q has shrunk this many times, s still holds the round-off of the larger one, and is formed anew."""
    return 8.0


cdef inline real arrival_drop() noexcept nogil:
    """An error that falls to this share in one step is about to vanish. The old factors will do to refine it."""
    return 1e-3


cdef inline real least_progress() noexcept nogil:
    """An exact step that does not cut the residual to this share has met round-off."""
    return 0.5


cdef inline real roundoff_floor() noexcept nogil:
    """A residual that stalls within this many times the round-off in y has converged."""
    return 4.0


cdef inline real input_headroom() noexcept nogil:
    """How many times larger than ‖start‖/‖G‖ the inputs may be, since G has weak directions too."""
    return 1e3


cdef inline real well_scaled_ratio() noexcept nogil:
    """Rows whose weights, beside what the inputs do to them, are within this ratio hide nothing of each other."""
    return 16.0


cdef inline real restart_saturation() noexcept nogil:
    """A search goes on with s this many times past the bounds, on average: a fifth or so of the inputs are free."""
    return 2.5


cdef inline real trust_growth() noexcept nogil:
    """Wolfe's method mixes extreme plans, so it is given inputs of at most this many times those in use."""
    return 16.0


cdef inline real input_backoff() noexcept nogil:
    """A loop keeps back enough input to undo this error in an unstable row, in one step: twice the tolerance."""
    return 2.0 * row_tolerance()


cdef inline real largest_input_backoff() noexcept nogil:
    """A slow instability would ask for more than this share of the bounds, and is slow to need it."""
    return 1e-2


cdef inline real split_growth() noexcept nogil:
    """A mode is split off from the first power of two over which it grows so much. It never grows by the square."""
    return 6.0


cdef inline real good_projector_norm() noexcept nogil:
    """A projector of this size, for each eight states, costs no digit worth another try."""
    return 30.0


cdef inline real largest_projector_norm() noexcept nogil:
    """A larger projector, or a pivot smaller by as much, loses more digits than the growth that it removes."""
    return 1e4


cdef inline real useful_bound_share() noexcept nogil:
    """Wolfe's method stops once its lower bound is this share of the error. More would rule out little more."""
    return 0.7


cdef inline real poor_start_ratio() noexcept nogil:
    """A warm start whose value is below that of a cold one, at ½, still knows where the inputs switch."""
    return 1.0


cdef inline real longest_step() noexcept nogil:
    """In Newton steps, while q is short: it must grow many times, and each bound that it meets flattens the dual."""
    return 8.0


cdef inline real steep_share() noexcept nogil:
    """Of a step's first slope: with this much left at its end, a longer one is worth a pass."""
    return 0.1
