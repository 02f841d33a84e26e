"""This folder's thresholds, with their reasons."""

from ..core.arithmetic cimport real
from ..core.tolerances cimport by_precision


cdef inline real interval_allowance() noexcept nogil:
    """The miss that counts as none, as a share of the limit's size."""
    return by_precision(1e-11, 4e-6)


cdef inline real piece_allowance() noexcept nogil:
    """The same for a ball or a cone, whose miss falls by only a share with each cut. It is taken from inside."""
    return by_precision(1e-8, 5e-6)


cdef inline real closing_rate() noexcept nogil:
    """A limit closes by this many allowances at each stage, so that a plan has room for rounding a sample later."""
    return 2.0


cdef inline real least_freedom() noexcept nogil:
    """A unit normal with less than this outside the span of the others depends on them."""
    return by_precision(1e-10, 1e-5)


cdef inline real same_cut() noexcept nogil:
    """A normal whose weights on the others are this near to a single 1 is that one."""
    return by_precision(1e-5, 1e-2)


cdef inline real filter_nudge() noexcept nogil:
    """A change of the wanted input by this share of its range costs as much as the whole range at a later stage."""
    return by_precision(1e-4, 1e-2)


cdef inline real passable_change() noexcept nogil:
    """In nudges. A smaller change may be owed to the later stages' cost alone, and not to the limits."""
    return 30.0


cdef inline real farthest_wish() noexcept nogil:
    """In ranges. An input that is wanted farther outside the controls gives only its direction."""
    return by_precision(100.0, 3.0)


cdef inline real state_give() noexcept nogil:
    """In a recovery, a miss of this share of a limit costs as much as an input's whole range for a stage."""
    return 1e-2


cdef inline real input_give() noexcept nogil:
    """The same for the inputs after the free stages, which give way far less: a plan that needs more is lost."""
    return by_precision(1e-4, 1e-3)
