"""This family's short answers to the questions in solve/families.pxd."""

from ..common.refusals cimport GAME_WITH_DYNAMICS, METHOD_WITH_DYNAMICS, SERVED, WORST_OF_WITH_DYNAMICS, Parts, Refusal
from ..core.types cimport AUTO, Method


cdef inline Refusal terminal_refusal(const Parts *parts) noexcept nogil:
    if parts.worst_of:
        return WORST_OF_WITH_DYNAMICS
    return GAME_WITH_DYNAMICS if parts.game else SERVED


cdef inline Refusal terminal_call_refusal(Method method) noexcept nogil:
    return SERVED if method == AUTO else METHOD_WITH_DYNAMICS


cdef inline void terminal_parts(Parts *parts) noexcept nogil:
    parts.dynamics = True
