"""The questions that may be asked of a status. Its number is public, and says nothing of its meaning."""

from .types cimport INACCURATE, INFEASIBLE, ITERATION_LIMIT, SOLVED, Status


cdef inline bint has_answer(Status status) noexcept nogil:
    """Whether the control, the value and the gap hold."""
    return status == SOLVED or status == ITERATION_LIMIT or status == INACCURATE or status == INFEASIBLE


cdef inline Status worse_status(Status a, Status b) noexcept nogil:
    """The one that a result made of both must report: no answer, a violated constraint, lost precision, the cap."""
    if not has_answer(a):
        return a
    if not has_answer(b) or a == SOLVED or b == INFEASIBLE or (b == INACCURATE and a != INFEASIBLE):
        return b
    return a
