"""A whole sample, guard by guard: the best plan; else the last one; else the way back."""

from ..core.arithmetic cimport INF, MAX_DIM, larger, real, smaller
from ..core.status cimport worse_status
from ..core.types cimport INACCURATE, INFEASIBLE, ITERATION_LIMIT, SOLVED, Guard, Status
from ..core.vectors cimport add_scaled, copy, dot, fill, least_of, max_norm, multiply
from .active_set cimport BLOCKED, CLEARED, OUT_OF_CUTS, Finding, course_cost, cut_down, dual_bound
from .allowances cimport filter_nudge, passable_change
from .backup cimport backup_size, blend_backup, leave_backup, take_backup
from .course cimport Course, Request, course_work, first_w, open_course, restart_course
from .scan cimport Cut, find_first_point, is_clear


cdef struct Findings:
    # Of all the guards together.
    Status status
    int cuts
    real value
    real gap
    real violation
    bint outside  # the present state is


cdef inline Finding pass_if_safe(Course *course, int most) noexcept nogil:
    """A filter's plan. The later stages have a slight cost, so a slight change is tried again as none."""
    cdef Cut cut
    cdef real *change = course.v + first_w(course.guard)
    cdef int m = course.guard.m
    if max_norm(m, change) > 0.0:
        fill(m, 0.0, change)
        if is_clear(course, &cut):
            return CLEARED
        restart_course(course)
    return cut_down(course, most)


cdef inline void undo_slight_change(Course *course, int most) noexcept nogil:
    cdef real change = max_norm(course.guard.m, course.v + first_w(course.guard))
    if 0.0 < change <= passable_change():
        copy(course.size, course.v, course.saved)
        course.pinned = True
        if cut_down(course, most) != CLEARED:
            copy(course.size, course.saved, course.v)
        course.pinned = False


cdef inline void recover(Course *course, int most) noexcept nogil:
    """Toward an equilibrium well inside the limits, within the least envelope of misses that closes on the way."""
    course.filtering, course.recovering = False, True
    fill(course.size, 0.0, course.origin)
    restart_course(course)
    if cut_down(course, course.cuts + most) == BLOCKED:  # the feedback is all that is left
        restart_course(course)


cdef inline Status find_course(
    Course *course, const Request *request, real tol, const real *backup, real *gap
) noexcept nogil:
    cdef bint filtering = course.filtering
    cdef Finding finding = pass_if_safe(course, request.most) if filtering else cut_down(course, request.most)
    cdef real noise, bound = dual_bound(course, &noise), cost = course_cost(course)
    course.good = True
    if finding == CLEARED:
        gap[0] = 0.0 if course.cuts == 0 else larger(cost - bound, 0.0)
        if filtering:
            undo_slight_change(course, request.most)
        return SOLVED if gap[0] <= tol * cost + noise else INACCURATE
    if take_backup(course, backup):
        if finding == OUT_OF_CUTS and not filtering:
            blend_backup(course)
        gap[0] = larger(course_cost(course) - (bound if finding == OUT_OF_CUTS else 0.0), 0.0)
        return ITERATION_LIMIT if finding == OUT_OF_CUTS else INACCURATE
    gap[0], course.good = INF, False
    if finding == OUT_OF_CUTS:
        copy(course.size, course.saved, course.v)
        fill(course.guard.m if filtering else 0, 0.0, course.v + first_w(course.guard))
        course.filtering = False
        return ITERATION_LIMIT
    if request.wanted != NULL or request.centers != NULL:
        recover(course, request.most)
    return INFEASIBLE


cdef inline real steered_value(const Course *course) noexcept nogil:
    """The LQR value about the equilibrium nearest to the target, and the plan's cost."""
    cdef const Guard *guard = course.guard
    cdef real away[MAX_DIM]
    cdef real along[MAX_DIM]
    cdef int n = guard.n, m = guard.m
    multiply(n, m, guard.equilibria + m * (m + 1), m + 1, 1, course.origin, away)
    add_scaled(n, -1.0, course.start + m, away)
    multiply(n, n, guard.value_root, n, 1, away, along)
    return 0.5 * dot(n, along, along) + guard.worth * course_cost(course)


cdef inline void write_course(
    Course *course, const Request *request, real *point, real *control, real *equilibrium
) noexcept nogil:
    """Its own entries. An input that passes a filter keeps every bit."""
    cdef const Guard *guard = course.guard
    cdef const real *change = course.v + first_w(guard)
    cdef int m = guard.m, i, index
    find_first_point(course, point)
    for i in range(m):
        index = guard.input_index[i]
        if course.filtering:
            control[index] = request.admitted[index] + filter_nudge() * guard.nudges[i] * change[i]
        else:
            control[index] = course.rest[i] + course.shift[i] + point[i]
    for i in range(guard.n):
        equilibrium[guard.state_index[i]] = course.rest[m + i] + course.shift[m + i]


cdef inline void run_guard(
    const Guard *guard, const Request *request, real tol, real *backup, real *control, real *equilibrium,
    Findings *findings, real *work,
) noexcept nogil:
    cdef Course course
    cdef real point[2 * MAX_DIM]
    cdef real gap, value = 0.0, least
    cdef Status status
    open_course(guard, request, &course, work)
    status = find_course(&course, request, tol, backup, &gap)
    write_course(&course, request, point, control, equilibrium)
    if backup != NULL and course.good:
        leave_backup(&course, point, backup)
    elif backup != NULL:
        backup[0] = 0.0
    if request.centers != NULL:
        value = steered_value(&course)
        gap = smaller(guard.worth * gap, value)
    else:
        least = filter_nudge() * least_of(guard.m, guard.nudges)
        gap = least * least * gap if course.filtering else INF
    findings.status, findings.cuts = worse_status(findings.status, status), max(course.cuts, findings.cuts)
    findings.value, findings.gap = findings.value + value, findings.gap + gap
    findings.outside = findings.outside or course.present_miss > 0.0
    if status == INFEASIBLE or status == ITERATION_LIMIT:
        findings.violation = larger(course.worst_miss, findings.violation)


cdef inline void run_guards(
    const Guard *guard, const Request *request, real tol, real *backup, real *control, real *equilibrium,
    Findings *findings, real *work,
) noexcept nogil:
    """The entries of the control and the equilibrium that no guard has are left as they are."""
    findings.status, findings.cuts, findings.outside = SOLVED, 0, False
    findings.value = findings.gap = findings.violation = 0.0
    while guard != NULL:
        run_guard(guard, request, tol, backup, control, equilibrium, findings, work)
        if backup != NULL:
            backup += backup_size(guard)
        guard = guard.next_guard


cdef inline size_t guard_work(const Guard *guard) noexcept nogil:
    cdef size_t most = 0
    while guard != NULL:
        most, guard = max(course_work(guard), most), guard.next_guard
    return most


cdef inline size_t guard_warm_size(const Guard *guard) noexcept nogil:
    cdef size_t size = 0
    while guard != NULL:
        size, guard = size + backup_size(guard), guard.next_guard
    return size
