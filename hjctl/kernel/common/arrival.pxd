"""The outcome of a search for the minimum time."""

from ..core.arithmetic cimport real
from ..core.status cimport worse_status
from ..core.types cimport Status


cdef struct Arrival:
    real time
    int choice
    Status status


cdef inline void note_status(Arrival *arrival, Status status) noexcept nogil:
    arrival.status = worse_status(arrival.status, status)
