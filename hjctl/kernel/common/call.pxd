"""What a call is given besides its problem, by how long each part lives.

Settings last as long as a controller, and a Sample one call. The warm start is a plain array that the
caller carries from call to call; and `work` is scratch. api.pxd takes the public options apart into these.
"""

from ..core.arithmetic cimport TOL, is_finite_number, real
from ..core.types cimport Method, Problem, Set, Solution
from ..core.vectors cimport is_finite, is_same


cdef enum:
    DEFAULT_LIMIT = 20000


cdef struct Settings:
    Method method
    int max_iterations  # 0 for the default, and so is tol; −1 once a search has used the cap up
    real tol
    bint in_loop  # the answer feeds a closed loop, which must be able to go on from it
    bint recalls  # the warm start is followed by room for what a search for the minimum time found


cdef struct Preview:
    const real *rows  # the target from the plan's start on; the last one holds
    int count
    real period
    const real *ramp  # as in hjctl_features


cdef struct Boxes:
    # Bounds that were changed at run time.
    Set controls
    const real *lower  # of every interval; those of a box of controls come first
    const real *upper


cdef struct Span:
    # Where one box lies among those intervals.
    int first
    int count  # 0 if it cannot be changed
    bint rate


cdef enum Aim:
    # How far a loop may move its reference from the target, to have one that the plant can hold.
    PASS_THROUGH  # not at all: it only shares the work among the inputs
    KEEP_LIMITS  # by what the constraints ask, but a target in motion keeps its motion
    COME_TO_REST  # to the nearest steady state within the constraints


cdef struct Sample:
    # Any pointer but x may be NULL.
    const real *x
    const real *target  # replaces the cost's center
    bint stands  # that target has not moved for a whole horizon
    Aim aim
    real time  # on the clock
    const real *previous  # the inputs that have yet to act, oldest first; with no delay, the last one
    const real *added_drift  # by a disturbance that is measured or estimated
    const real *reference_shift  # adds to the center; and then, to the holding input
    const real *wanted  # by a filter's caller; with none, it only asks whether the state is safe
    const Preview *preview
    const Boxes *boxes
    real *kept  # the plan that a loop in minimum time goes on with; it is no part of the warm start that is copied


cdef struct Outputs:
    Solution *solution
    real *plan  # gets every input, unless it is NULL
    real *path  # the same for the states, where the family has a path
    real *violation  # and for the largest violation of a hard constraint
    bint brief  # nothing reads the gradient or the terminal state, which may be left unset


cdef inline void open_sample(Sample *sample, const real *x, real time) noexcept nogil:
    sample.x, sample.time, sample.stands, sample.aim = x, time, False, KEEP_LIMITS
    sample.target = sample.previous = sample.added_drift = sample.reference_shift = sample.wanted = NULL
    sample.preview = NULL
    sample.boxes = NULL
    sample.kept = NULL


cdef inline const real *preview_row(const Preview *preview, int n, int k) noexcept nogil:
    return preview.rows + min(k, preview.count - 1) * n


cdef inline bint row_stands(const Preview *preview, int n, int k) noexcept nogil:
    """Whether the target at this sample is that of the one before; or, at the first, of the next."""
    k = max(min(k, preview.count - 1), 1)
    return is_same(n, preview_row(preview, n, k - 1), preview_row(preview, n, k))


cdef inline Aim resting_aim(const Sample *sample) noexcept nogil:
    return COME_TO_REST if sample.target == NULL or sample.stands else KEEP_LIMITS


cdef inline const Set *controls_of(const Problem *problem, const Boxes *boxes) noexcept nogil:
    return &problem.controls if boxes == NULL else &boxes.controls


cdef inline void open_outputs(Outputs *outputs, Solution *solution) noexcept nogil:
    outputs.solution, outputs.brief = solution, False
    outputs.plan = outputs.path = outputs.violation = NULL


cdef inline bint has_finite_parts(const Problem *problem, const Outputs *outputs) noexcept nogil:
    cdef const Solution *solution = outputs.solution
    if not (is_finite_number(&solution.value) and is_finite(problem.m, solution.control)):
        return False
    return outputs.brief or (is_finite(problem.n, solution.gradient) and is_finite(problem.n, solution.terminal_state))


cdef inline int cap_or(const Settings *settings, int usual) noexcept nogil:
    return usual if settings.max_iterations == 0 else max(settings.max_iterations, 0)


cdef inline int iteration_limit(const Settings *settings) noexcept nogil:
    return cap_or(settings, DEFAULT_LIMIT)


cdef inline real tolerance(const Settings *settings) noexcept nogil:
    return settings.tol if settings.tol > 0.0 else TOL
