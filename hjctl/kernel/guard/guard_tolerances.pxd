"""The guard's tolerances and scales, with their reasons."""

from ..core.arithmetic cimport real
from ..core.tolerances cimport by_precision


cdef inline real interval_tolerance() noexcept nogil:
    """The violation that counts as none, as a share of the constraint's scale."""
    return by_precision(1e-11, 4e-6)


cdef inline real soc_tolerance() noexcept nogil:
    """The same for a ball or a second-order cone, where cuts converge only linearly. The set is tightened by it."""
    return by_precision(1e-8, 5e-6)


cdef inline real backoff_ratio() noexcept nogil:
    """Each stage tightens a constraint by this many tolerances. That leaves room for round-off a sample later."""
    return 2.0


cdef inline real first_input_scale() noexcept nogil:
    """To change the wanted input by this share of its range costs as much as the whole range at a later stage."""
    return by_precision(1e-4, 1e-2)


cdef inline real negligible_change() noexcept nogil:
    """In units of w₀. A smaller change may come from the cost of the later stages, and not from a constraint."""
    return 30.0


cdef inline real farthest_wanted() noexcept nogil:
    """In ranges. An input that is wanted farther outside the controls gives only its direction."""
    return by_precision(100.0, 3.0)


cdef inline real state_slack_scale() noexcept nogil:
    """In a recovery, to violate a constraint by this share costs as much as an input's whole range for a stage."""
    return 1e-2


cdef inline real input_slack_scale() noexcept nogil:
    """The same for the inputs after the free stages. It is far smaller, since the plant cannot exceed them."""
    return by_precision(1e-4, 1e-3)
