"""The last good plan, which a loop carries on with if its solve stops short.

It is kept as a flag, θ, the e that it expects next, and its later w.
"""

from ..core.arithmetic cimport MAX_DIM, real
from ..core.types cimport Guard
from ..core.vectors cimport add_scaled, copy, fill, multiply
from .allowances cimport closing_rate
from .course cimport Course, first_w
from .scan cimport Cut, feed_back, find_first_point, is_clear, step_point


cdef enum:
    BLENDS = 4


cdef inline int backup_size(const Guard *guard) noexcept nogil:
    return 1 + guard.n + guard.free_stages * guard.m


cdef inline void leave_backup(const Course *course, real *point, real *backup) noexcept nogil:
    """From the plan's first point, which it uses up."""
    cdef const Guard *guard = course.guard
    cdef int m = guard.m
    backup[0] = 1.0
    copy(m, course.theta, backup + 1)
    add_scaled(m, 1.0, course.v, backup + 1)
    step_point(guard, point)
    copy(guard.n, point + m, backup + 1 + m)
    copy((guard.free_stages - 1) * m, course.v + first_w(guard) + m, backup + 1 + m + guard.n)


cdef inline void answer_disturbance(Course *course, const real *expected) noexcept nogil:
    """Adds the inputs for which the limits were tightened, against what has pushed the state off its plan."""
    cdef const Guard *guard = course.guard
    cdef real point[2 * MAX_DIM]
    cdef real w[MAX_DIM]
    cdef int m = guard.m, k
    find_first_point(course, point)
    add_scaled(guard.n, -1.0, expected, point + m)
    for k in range(guard.free_stages):
        multiply(m, guard.n, guard.tube, guard.n, 1, point + m, w)
        add_scaled(m, 1.0, w, course.v + first_w(guard) + k * m)
        feed_back(guard, w, point)
        step_point(guard, point)


cdef inline bint take_backup(Course *course, const real *backup) noexcept nogil:
    """Whether it still keeps the limits. The plan that it replaces is left in `saved`."""
    cdef const Guard *guard = course.guard
    cdef Cut cut
    cdef int m = guard.m
    cdef bint clear
    copy(course.size, course.v, course.saved)
    if backup == NULL or backup[0] != 1.0:
        return False
    fill(course.size, 0.0, course.v)
    copy(m, backup + 1, course.v)
    add_scaled(m, -1.0, course.theta, course.v)
    copy((guard.free_stages - 1) * m, backup + 1 + m + guard.n, course.v + first_w(guard))
    course.filtering, course.used, course.leniency = False, guard.free_stages, closing_rate()
    if guard.tube != NULL:
        answer_disturbance(course, backup + 1 + m)
    clear = is_clear(course, &cut)
    course.leniency = 1.0
    return clear


cdef inline void blend_backup(Course *course) noexcept nogil:
    """Goes part of the way to the plan in `saved`, if the limits allow. That costs less, so a capped loop gains."""
    cdef Cut cut
    cdef real *backup = course.normal
    cdef real share = 0.5
    cdef int i, _blend
    copy(course.size, course.v, backup)
    for _blend in range(BLENDS):
        for i in range(course.size):
            course.v[i] = backup[i] + share * (course.saved[i] - backup[i])
        if is_clear(course, &cut):
            return
        share *= 0.2
    copy(course.size, backup, course.v)
