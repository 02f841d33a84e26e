"""This family's short answers to the questions in solve/families.pxd."""

from ..common.call cimport Sample
from ..common.refusals cimport GAME_WITH_DYNAMICS, METHOD_WITH_DYNAMICS, SERVED, WORST_OF_WITH_DYNAMICS, Parts, Refusal
from ..core.arithmetic cimport real
from ..core.types cimport AUTO, BOX, Method, Problem
from ..core.vectors cimport copy
from .reference cimport Reference, set_up_reference


cdef inline Refusal terminal_refusal(const Parts *parts) noexcept nogil:
    if parts.worst_of:
        return WORST_OF_WITH_DYNAMICS
    return GAME_WITH_DYNAMICS if parts.game else SERVED


cdef inline Refusal terminal_call_refusal(Method method) noexcept nogil:
    return SERVED if method == AUTO else METHOD_WITH_DYNAMICS


cdef inline void terminal_parts(Parts *parts) noexcept nogil:
    parts.dynamics = True


cdef inline void terminal_holding(const Problem *problem, const Sample *sample, real *u, real *work) noexcept nogil:
    cdef Reference ref
    set_up_reference(problem, problem, sample, &ref, work)
    copy(problem.m, ref.holding, u)


cdef inline int terminal_bound_count(const Problem *problem) noexcept nogil:
    """An input that was fixed has no column in the tables."""
    return problem.m if problem.controls.kind == BOX and problem.controls.solid else 0
