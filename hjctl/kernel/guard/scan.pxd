"""Follows a plan, and finds the limit that it misses by most. That alone says whether a plan is good."""

from ..core.arithmetic cimport INF, MAX_DIM, larger, real, smaller, sqrt
from ..core.types cimport Guard
from ..core.vectors cimport add_scaled, copy, dot, multiply, norm
from .allowances cimport closing_rate, filter_nudge, input_give, state_give
from .course cimport CHECK_COUNT, CHECK_KIND, CHECK_ROW, ON_INPUT, ON_STATE, Course, check_place, first_w


cdef struct Cut:
    real score  # the miss as a share of the limit's size; 0 if there is none
    real miss
    int stage  # the last one is the ellipsoid, and the one after it the equilibrium
    int check
    real sign  # of an interval's side
    real point[2 * MAX_DIM]


cdef inline const real *piece_shape(const Guard *guard, int i) noexcept nogil:
    return guard.shapes + 3 * (i - guard.intervals)


cdef inline int across_rows(const Guard *guard, int i) noexcept nogil:
    """A cone's last row is along its axis."""
    return check_place(guard, i, CHECK_COUNT) - (1 if piece_shape(guard, i)[0] > 0.0 else 0)


cdef inline real piece_height(const Guard *guard, int i, const real *z) noexcept nogil:
    cdef const real *shape = piece_shape(guard, i)
    cdef const real *own = z + check_place(guard, i, CHECK_ROW)
    cdef real along = own[check_place(guard, i, CHECK_COUNT) - 1]
    return norm(across_rows(guard, i), own) * shape[1] - along * shape[0] - shape[2]


cdef inline real bare_miss(const Course *course, int i, const real *z) noexcept nogil:
    if i >= course.guard.intervals:
        return piece_height(course.guard, i, z)
    return larger(z[i] - course.highs[i], course.lows[i] - z[i])


cdef inline real find_miss(const Course *course, int i, int k, const real *z, real *sign) noexcept nogil:
    """Of the limit as it stands at stage k."""
    cdef const Guard *guard = course.guard
    cdef real over, under
    if i < guard.intervals:
        over, under = z[i] - course.highs[i], course.lows[i] - z[i]
    else:
        over, under = piece_height(guard, i, z) + course.closing[i] / closing_rate(), -INF
    if guard.margins != NULL:
        over += guard.margins[2 * (k * guard.checks + i)]
        under += guard.margins[2 * (k * guard.checks + i) + 1]
    sign[0] = -1.0 if under > over else 1.0
    return larger(over, under) + k * course.closing[i]


cdef inline int slack_of(const Course *course, int i, int k) noexcept nogil:
    """The slack by which the limit gives way at this stage, or −1."""
    if not course.recovering or k > course.guard.stages:
        return -1
    if check_place(course.guard, i, CHECK_KIND) != ON_INPUT:
        return 0
    return 1 if k >= course.guard.free_stages else -1


cdef inline real give_of(const Guard *guard, int i, int k, int slack) noexcept nogil:
    """A state's falls along the plan, or the miss that it has now would excuse it from ever coming back."""
    cdef real fall = 1.0 - 0.7 * k / <real>guard.stages
    return (state_give() * fall * fall * fall * fall if slack == 0 else input_give()) * guard.check_sizes[i]


cdef inline const real *tolerances_at(const Course *course, int k) noexcept nogil:
    """The next sample adds room to the later stages, but none to the plan's end."""
    return course.spared if 0 < k < course.guard.stages else course.allowed


cdef inline void note_miss(
    Course *course, int i, int k, real miss, real sign, const real *point, Cut *cut
) noexcept nogil:
    """A miss that is not a number wins."""
    cdef const Guard *guard = course.guard
    cdef int slack = slack_of(course, i, k)
    if k < guard.stages and check_place(guard, i, CHECK_KIND) != ON_INPUT:
        if k == 0 and check_place(guard, i, CHECK_KIND) == ON_STATE:
            course.present_miss = larger(miss, course.present_miss)
            return
        course.worst_miss = larger(bare_miss(course, i, course.z), course.worst_miss)
    if slack >= 0:
        miss -= give_of(guard, i, k, slack) * course.v[guard.m + slack]
    if miss <= course.leniency * tolerances_at(course, k)[i] or miss <= cut.score * guard.check_sizes[i]:
        return
    cut.score, cut.miss, cut.stage, cut.check, cut.sign = miss / guard.check_sizes[i], miss, k, i, sign
    copy(guard.m + guard.n, point, cut.point)


cdef inline void check_stage(Course *course, int k, const real *point, Cut *cut) noexcept nogil:
    cdef const Guard *guard = course.guard
    cdef const real *allowed = tolerances_at(course, k)
    cdef real miss, sign
    cdef int width = guard.m + guard.n, i
    for i in range(guard.row_count):
        course.z[i] = course.level[i] + dot(width, guard.map + i * width, point)
    for i in range(guard.checks):
        miss = find_miss(course, i, k, course.z, &sign)
        if not miss <= allowed[i]:
            note_miss(course, i, k, miss, sign, point, cut)


cdef inline real check_rest(Course *course, int k, real radius, const real *point, Cut *cut) noexcept nogil:
    """Of the ellipsoid of this radius about the equilibrium. Returns the largest that would keep the limits."""
    cdef const Guard *guard = course.guard
    cdef real widest = INF, miss, sign
    cdef int i
    for i in range(guard.checks):
        miss = find_miss(course, i, guard.stages, course.level, &sign)
        if guard.spans[i] > 0.0:
            widest = smaller((course.allowed[i] - miss) / guard.spans[i], widest)
        miss += guard.spans[i] * radius + (guard.retreats[i] if course.recovering and k > guard.stages else 0.0)
        if not miss <= course.allowed[i]:
            note_miss(course, i, k, miss, sign, point, cut)
    return widest


cdef inline real radius_of(const Guard *guard, const real *e) noexcept nogil:
    """The root is an upper triangle."""
    cdef real total = 0.0, along
    cdef int n = guard.n, i
    for i in range(n):
        along = dot(n - i, guard.root + i * n + i, e + i)
        total += along * along
    return sqrt(total)


cdef inline void feed_back(const Guard *guard, const real *w, real *point) noexcept nogil:
    """The point's input, from its state and from w, which may be NULL."""
    cdef const real *row = guard.feedback
    cdef int m = guard.m, j
    for j in range(m):
        point[j] = dot(guard.n, row + m, point + m) + (0.0 if w == NULL else dot(m, row, w))
        row += m + guard.n


cdef inline void step_point(const Guard *guard, real *point) noexcept nogil:
    cdef real moved[MAX_DIM]
    cdef int width = guard.m + guard.n
    multiply(guard.n, width, guard.coupling, width, 1, point, moved)
    copy(guard.n, moved, point + guard.m)


cdef inline void find_first_point(Course *course, real *point) noexcept nogil:
    """And the plan's equilibrium."""
    cdef const Guard *guard = course.guard
    cdef const real *w = course.v + first_w(guard)
    cdef int m = guard.m, i
    multiply(m + guard.n, m, guard.equilibria, m + 1, 1, course.v, course.shift)
    for i in range(0 if course.filtering else m, m + guard.n):
        point[i] = course.start[i] - course.shift[i] + (filter_nudge() * guard.nudges[i] * w[i] if i < m else 0.0)
    if not course.filtering:
        feed_back(guard, w, point)


cdef inline bint is_clear(Course *course, Cut *cut) noexcept nogil:
    """Whether the plan keeps its limits. Once w is 0 and e is in an ellipsoid that keeps them, the rest does too."""
    cdef const Guard *guard = course.guard
    cdef real point[2 * MAX_DIM]
    cdef real widest
    cdef int m = guard.m, width = m + guard.n, k
    cut.score, course.worst_miss = 0.0, 0.0
    find_first_point(course, point)
    multiply(guard.row_count, width, guard.map, width, 1, course.shift, course.level)
    add_scaled(guard.row_count, 1.0, course.base, course.level)
    widest = check_rest(course, guard.stages + 1, guard.least_radius, point, cut)
    if cut.score != 0.0:
        return False
    for k in range(1, guard.stages + 1):
        check_stage(course, k - 1, point, cut)
        step_point(guard, point)
        if k >= course.used and k & 3 == 1 and radius_of(guard, point + m) <= widest:
            return cut.score == 0.0
        feed_back(guard, course.v + first_w(guard) + k * m if k < course.used else NULL, point)
    check_rest(course, guard.stages, radius_of(guard, point + m), point, cut)
    return cut.score == 0.0
