"""Whether a target that is given at run time moves or stands.

It stands once it has not changed for a horizon. A planner may send it more slowly than that, so the loop also waits for
twice the time between the last two changes, up to a limit.
"""

from ..core.arithmetic cimport real, smaller
from ..core.types cimport Law
from ..core.vectors cimport is_same


cdef enum:
    AGE  # the steps since it changed
    WAIT  # the age that it must pass
    AGE_SIZE


cdef enum:
    LONGEST_WAIT = 256  # samples


cdef inline void note_target(int n, const real *old, const real *new, real *age) noexcept nogil:
    """`old` is NULL if there was none."""
    if old == NULL or not is_same(n, old, new):
        age[<int>WAIT] = 0.0 if old == NULL else smaller(2.0 * age[<int>AGE], <real>LONGEST_WAIT)
        age[<int>AGE] = 0.0


cdef inline bint has_stood(const Law *law, real period, const real *age) noexcept nogil:
    return age[<int>AGE] > age[<int>WAIT] and (age[<int>AGE] - 0.5) * period > law.horizon


cdef inline void count_step(const Law *law, real period, real *age) noexcept nogil:
    if age[<int>AGE] < <real>LONGEST_WAIT or not has_stood(law, period, age):
        age[<int>AGE] += 1.0
