"""A cut's normal: the slope of its miss in the variables, by a pass back along the plan."""

from ..core.arithmetic cimport MAX_DIM, fabs, real
from ..core.tolerances cimport short_sum_error
from ..core.types cimport Guard
from ..core.vectors cimport add_scaled, copy, dot, fill, multiply, norm, scale
from .allowances cimport filter_nudge
from .course cimport CHECK_ROW, Course, check_place, first_w
from .scan cimport Cut, across_rows, give_of, piece_shape, slack_of


cdef inline void find_check_slope(Course *course, const Cut *cut, real *slope) noexcept nogil:
    """In the point. The ellipsoid's and the equilibrium's checks are at the equilibrium."""
    cdef const Guard *guard = course.guard
    cdef const real *shape
    cdef int width = guard.m + guard.n, first = check_place(guard, cut.check, CHECK_ROW), across, i
    cdef const real *rows = guard.map + first * width
    cdef real away
    if cut.check < guard.intervals:
        scale(width, cut.sign, rows, slope)
        return
    shape, across = piece_shape(guard, cut.check), across_rows(guard, cut.check)
    for i in range(across):
        course.z[i] = course.level[first + i]
        if cut.stage < guard.stages:
            course.z[i] += dot(width, rows + i * width, cut.point)
    away = norm(across, course.z)
    scale(across, shape[1] / away if away > 0.0 else 0.0, course.z, course.z)
    multiply(width, across, rows, 1, width, course.z, slope)
    if shape[0] > 0.0:
        add_scaled(width, -shape[0], rows + across * width, slope)


cdef inline void find_radius_slope(const Guard *guard, const Cut *cut, real *slope) noexcept nogil:
    cdef real along[MAX_DIM]
    cdef real radius
    cdef int n = guard.n, m = guard.m
    multiply(n, n, guard.root, n, 1, cut.point + m, along)
    radius = norm(n, along)
    scale(n, guard.spans[cut.check] / radius if radius > 0.0 else 0.0, along, along)
    fill(m, 0.0, slope)
    multiply(n, n, guard.root, 1, n, along, slope + m)


cdef inline void carry_slope_back(Course *course, int stage, real *slope) noexcept nogil:
    """From the point at this stage to the first one, and to each w on the way."""
    cdef const Guard *guard = course.guard
    cdef real *normal = course.normal + first_w(guard)
    cdef real back[2 * MAX_DIM]
    cdef int m = guard.m, width = m + guard.n, j, k
    for k in range(stage, -1, -1):
        if k == 0 and course.filtering:
            for j in range(m):
                normal[j] = filter_nudge() * guard.nudges[j] * slope[j]
            return
        multiply(width, m, guard.feedback, 1, width, slope, back)
        copy(m if k < guard.free_stages else 0, back, normal + min(k, guard.free_stages) * m)
        add_scaled(guard.n, 1.0, slope + m, back + m)
        if k > 0:
            multiply(width, guard.n, guard.coupling, 1, width, back + m, slope)
    fill(m, 0.0, slope)
    copy(guard.n, back + m, slope + m)


cdef inline void find_normal(Course *course, const Cut *cut) noexcept nogil:
    """θ moves the equilibrium one way, and the first point the other. Early in the plan the two cancel."""
    cdef const Guard *guard = course.guard
    cdef real direct[2 * MAX_DIM]
    cdef real slope[2 * MAX_DIM]
    cdef real total, size, entry
    cdef int m = guard.m, width = m + guard.n, slack = slack_of(course, cut.check, cut.stage), i, j
    fill(course.size, 0.0, course.normal)
    find_check_slope(course, cut, direct)
    if cut.stage > guard.stages:
        fill(width, 0.0, slope)
    else:
        copy(width, direct, slope)
        if cut.stage == guard.stages:
            find_radius_slope(guard, cut, slope)
        carry_slope_back(course, cut.stage, slope)
        course.used = max(min(cut.stage + 1, guard.free_stages), course.used)
    for j in range(m):
        total = size = 0.0
        for i in range(width):
            entry = guard.equilibria[i * (m + 1) + j]
            total += entry * (direct[i] - slope[i])
            size += fabs(entry) * (fabs(direct[i]) + fabs(slope[i]))
        course.normal[j] = 0.0 if fabs(total) <= short_sum_error() * size else total
    if slack >= 0:
        course.normal[m + slack] = -give_of(guard, cut.check, cut.stage, slack)
