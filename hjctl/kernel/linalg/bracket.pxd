"""A root of a scalar function, by regula falsi with the Anderson-Björck weights."""

from ..core.arithmetic cimport TINY, fabs, real
from ..core.tolerances cimport least_change


cdef enum:
    ROOT_ITERATIONS = 200


cdef struct Bracket:
    real old
    real old_value
    real new  # the last trial, on the other side of the root from `old`
    real new_value
    real width  # three trials ago
    int trials


cdef inline void open_bracket(Bracket *bracket, real a, real at_a, real b, real at_b) noexcept nogil:
    if (at_a > 0.0) == (at_b > 0.0) or at_a == 0.0:  # round-off has put the root on an end
        if fabs(at_a) < fabs(at_b):
            b = a
        at_b = 0.0
    bracket.old, bracket.old_value, bracket.new, bracket.new_value = a, at_a, b, at_b
    bracket.width = fabs(b - a)
    bracket.trials = 0


cdef inline bint next_trial(Bracket *bracket, real *trial) noexcept nogil:
    """Gives a point to try; or the root, and False. Bisects when three trials gain little."""
    cdef real span = bracket.old - bracket.new, margin = least_change() * fabs(bracket.new) + TINY
    cdef real step
    trial[0] = bracket.new
    if bracket.new_value == 0.0 or not fabs(span) > 2.0 * margin or bracket.trials >= ROOT_ITERATIONS:
        return False
    step = span * (bracket.new_value / (bracket.new_value - bracket.old_value))
    bracket.trials += 1
    if bracket.trials % 3 == 0:
        if fabs(span) > 0.5 * bracket.width:
            step = 0.5 * span
        bracket.width = fabs(span)
    if not fabs(step) < fabs(span):
        step = 0.5 * span
    if fabs(step) < margin:
        step = margin if span > 0.0 else -margin
    trial[0] += step
    return True


cdef inline void narrow(Bracket *bracket, real trial, real value) noexcept nogil:
    cdef real damping = 1.0 - value / bracket.new_value
    if (value > 0.0) == (bracket.new_value > 0.0):
        bracket.old_value *= damping if damping > 0.0 else 0.5
    else:
        bracket.old, bracket.old_value = bracket.new, bracket.new_value
    bracket.new, bracket.new_value = trial, value
