"""A plan without end, while it is worked on.

It chooses an equilibrium θ, and departures wₖ from the feedback about it: with e the state less the equilibrium's, the
input is the equilibrium's plus feedback·(wₖ, e). After the free stages w is 0, and after the last stage e must lie in
an ellipsoid that the feedback never leaves, and that keeps the limits. So a sample later the same plan is still good.

The variables are θ, two slacks that only a recovery uses, and w. The plan is the one nearest to `origin`. In a filter,
the first w is instead the change of the wanted input, in nudges. θ is taken from the one nearest to the present state.
"""

from ..core.arithmetic cimport MAX_DIM, fabs, larger, real, smaller
from ..core.tolerances cimport least_change, short_sum_error
from ..core.types cimport Guard, Whole
from ..core.vectors cimport add_center, add_scaled, copy, fill, max_norm, multiply, scale, terms
from ..linalg.basis cimport Basis
from .allowances cimport closing_rate, farthest_wish, filter_nudge, interval_allowance, piece_allowance


cdef enum:
    CHECK_ROW  # its first
    CHECK_COUNT  # of its rows
    CHECK_KIND
    CHECK_BOUNDS  # of an interval, its place among the problem's
    CHECK_PLACES


cdef enum:
    ON_STATE
    ON_BOTH
    ON_INPUT  # or on its change


cdef enum:
    SLACKS = 2


cdef struct Request:
    # One sample, for all the guards of a problem.
    const real *state  # and then the last input
    const real *push  # of the same size; or NULL
    const real *centers  # of the input and the state, to steer to; or NULL
    const real *wanted  # or NULL
    const real *admitted  # the admissible input nearest to that
    const real *floors
    const real *ceilings
    int most  # cuts


cdef struct Course:
    const Guard *guard
    int size  # of the variables
    int used  # the stages whose w may not be 0
    int cuts
    bint filtering
    bint pinned  # the wanted input is not to change
    bint recovering
    bint good  # the plan keeps the limits
    real leniency  # in allowances
    real present_miss  # of the state as it is, beyond its allowance
    real worst_miss  # of the last scan's states
    real theta[MAX_DIM]  # of the nearest equilibrium
    real rest[2 * MAX_DIM]  # that equilibrium
    real start[2 * MAX_DIM]  # the admitted input and the state, less that
    real shift[2 * MAX_DIM]  # the plan's equilibrium, less that
    Basis basis  # of the normals of the cuts that bind
    # By variable.
    real *v
    real *origin
    real *normal
    real *saved
    # By cut that binds.
    real *forces
    real *cut_bounds
    real *weights
    # By row.
    real *base  # at the nearest equilibrium
    real *level  # at the plan's
    real *z
    # By check.
    real *lows
    real *highs
    real *allowed  # the miss that counts as none
    real *spared  # the same at a later stage, where the limit has closed by more
    real *closing


cdef inline int first_w(const Guard *guard) noexcept nogil:
    return guard.m + SLACKS


cdef inline int variable_count(const Guard *guard) noexcept nogil:
    return first_w(guard) + guard.free_stages * guard.m


cdef inline int check_place(const Guard *guard, int i, int which) noexcept nogil:
    return guard.check_places[i * CHECK_PLACES + which]


cdef inline size_t course_work(const Guard *guard) noexcept nogil:
    cdef size_t size = variable_count(guard)
    return 2 * size * (size + 1) + 7 * size + 3 * guard.row_count + 5 * guard.checks


cdef inline void lay_out_course(const Guard *guard, Course *course, real *work) noexcept nogil:
    """The basis has room for one vector more, on trial."""
    cdef int size = variable_count(guard), rows = guard.row_count, checks = guard.checks
    course.guard, course.size = guard, size
    course.basis.n, course.basis.size, course.basis.q, course.basis.r = size, 0, work, work + size * (size + 1)
    work += 2 * size * (size + 1)
    course.v, course.origin, course.normal, course.saved = work, work + size, work + 2 * size, work + 3 * size
    course.forces, course.cut_bounds, course.weights = work + 4 * size, work + 5 * size, work + 6 * size
    work += 7 * size
    course.base, course.level, course.z = work, work + rows, work + 2 * rows
    work += 3 * rows
    course.lows, course.highs = work, work + checks
    course.allowed, course.closing = work + 2 * checks, work + 3 * checks
    course.spared = work + 4 * checks


cdef inline void gather(int count, const Whole *index, const real *whole, real *part) noexcept nogil:
    cdef int i
    for i in range(count):
        part[i] = whole[index[i]]


cdef inline void find_nearest_rest(Course *course, const Request *request) noexcept nogil:
    cdef const Guard *guard = course.guard
    cdef real a[2 * MAX_DIM]
    cdef real *away = &course.start[guard.m]
    cdef int n = guard.n, m = guard.m, i
    fill(m + n, 0.0, course.rest)
    if request.push != NULL:
        gather(n, guard.state_index, request.push, a)
        multiply(m + n, n, guard.pushed, n, 1, a, course.rest)
    for i in range(m + n):
        course.rest[i] += guard.equilibria[i * (m + 1) + m]
    for i in range(n):
        away[i] = request.state[guard.state_index[i]] - course.rest[m + i]
    multiply(m, n, guard.nearest, n, 1, away, course.theta)
    multiply(m + n, m, guard.equilibria, m + 1, 1, course.theta, a)
    add_scaled(m + n, 1.0, a, course.rest)
    for i in range(n):
        away[i] = request.state[guard.state_index[i]] - course.rest[m + i]


cdef inline void size_checks(Course *course, const Request *request) noexcept nogil:
    """What counts as no miss must cover the rounding of the feedback too; but only the limit's own size closes it."""
    cdef const Guard *guard = course.guard
    cdef real sizes[2 * MAX_DIM]
    cdef real own, noise
    cdef int m = guard.m, width = m + guard.n, first, i, row
    multiply(guard.row_count, width, guard.map, width, 1, course.rest, course.base)
    add_center(guard.row_count, 1.0, guard.offsets, course.base)
    for i in range(width):
        sizes[i] = terms(guard.n, guard.feedback + i * width + m, course.start + m) if i < m else course.start[i]
        sizes[i] = fabs(sizes[i]) + fabs(course.rest[i])
    for i in range(guard.checks):
        first, noise = check_place(guard, i, CHECK_ROW), 0.0
        own = (interval_allowance() if i < guard.intervals else piece_allowance()) * guard.check_sizes[i]
        for row in range(first, first + check_place(guard, i, CHECK_COUNT)):
            noise = larger(terms(width, guard.map + row * width, sizes), noise)
        course.closing[i] = larger(
            guard.caution * guard.check_sizes[i], closing_rate() * (own + least_change() * fabs(course.base[first]))
        )
        course.spared[i] = course.closing[i] / closing_rate() + short_sum_error() * noise
        course.allowed[i] = own + short_sum_error() * noise if i < guard.intervals else course.spared[i]
    for i in range(guard.intervals):
        course.lows[i] = request.floors[check_place(guard, i, CHECK_BOUNDS)]
        course.highs[i] = request.ceilings[check_place(guard, i, CHECK_BOUNDS)]


cdef inline void find_origin(Course *course, const Request *request) noexcept nogil:
    cdef const Guard *guard = course.guard
    cdef real away[2 * MAX_DIM]
    cdef real *wish = course.origin + first_w(guard)
    cdef int m = guard.m, j, index
    fill(course.size, 0.0, course.origin)
    if request.centers != NULL:
        gather(m, guard.input_index, request.centers, away)
        gather(guard.n, guard.state_index, request.centers + MAX_DIM, away + m)
        add_scaled(m + guard.n, -1.0, course.rest, away)
        multiply(m, m + guard.n, guard.aimed, m + guard.n, 1, away, course.origin)
    for j in range(m if course.filtering else 0):
        index = guard.input_index[j]
        course.start[j] = request.admitted[index] - course.rest[j]
        wish[j] = (0.5 * request.wanted[index] - 0.5 * request.admitted[index]) / guard.nudges[j] if m > 1 else 0.0
    if course.filtering and max_norm(m, wish) > 0.0:
        scale(m, smaller(farthest_wish() / max_norm(m, wish), 2.0) / filter_nudge(), wish, wish)


cdef inline void restart_course(Course *course) noexcept nogil:
    copy(course.size, course.origin, course.v)
    course.basis.size, course.used = 0, 1


cdef inline void open_course(const Guard *guard, const Request *request, Course *course, real *work) noexcept nogil:
    lay_out_course(guard, course, work)
    course.filtering, course.pinned, course.recovering = request.wanted != NULL, False, False
    course.cuts, course.leniency, course.present_miss = 0, 1.0, 0.0
    find_nearest_rest(course, request)
    size_checks(course, request)
    find_origin(course, request)
    restart_course(course)
