"""All that a running loop remembers, in one array that is zero at the start; and the calls that set it.

After a header come the estimate, the disturbance states and the estimate's remainder, if there is an observer; the
target's age, if that counts; the last inputs, oldest first; the target; the measured disturbance; the lower and the
upper bounds; the preview; and the warm start. A step changes nothing between the target and the warm start. A setter
that refuses changes nothing. Every state in the memory is in the problem's inner coordinates.
"""

from ..common.call cimport Span
from ..common.coordinates cimport give_state, has_inner_coordinates, take_stated
from ..common.plant cimport wrap_angles
from ..core.arithmetic cimport INF, MAX_DIM, NAN, is_nan, real
from ..core.types cimport INVALID_INPUT, SOLVED, Loop, Problem, Status
from ..core.vectors cimport copy, fill, is_finite
from ..solve.families cimport copy_bounds, find_box
from .target_age cimport AGE_SIZE, note_target


cdef enum:
    ESTIMATE_PHASE
    HISTORY_PHASE
    HAS_TARGET
    HAS_DISTURBANCE
    HAS_BOUNDS
    PREVIEW_COUNT  # 0 for none
    PREVIEW_NOW  # the row of the next step
    LOOP_HEADER


cdef enum:
    UNKNOWN_YET
    GIVEN  # for the next step
    RUNNING
    SUSPECT  # an estimate that gave no answer


cdef inline real far_bound() noexcept nogil:
    """It stands for none, in a row that needs one side for its size."""
    return 1e30


cdef inline int age_size(const Problem *problem) noexcept nogil:
    return 0 if problem.steady.from_drift == NULL else <int>AGE_SIZE


cdef inline real *age_of(const Loop *loop, const real *memory) noexcept nogil:
    return <real *>memory + loop.at_history - age_size(loop.problem)


cdef inline void lay_out_memory(Loop *loop) noexcept nogil:
    cdef int n = loop.problem.n
    loop.at_history = LOOP_HEADER + (2 * n + loop.observer.disturbance_states if loop.observer.sensor_count > 0 else 0)
    loop.at_history += age_size(loop.problem)
    loop.at_target = loop.at_history + loop.history * loop.problem.m
    loop.at_disturbance = loop.at_target + n
    loop.at_bounds = loop.at_disturbance + loop.disturbances
    loop.at_preview = loop.at_bounds + 2 * loop.bound_count
    loop.at_warm = loop.at_preview + loop.preview_rows * n


cdef inline Status set_loop_target(const Loop *loop, real *memory, const real *target) noexcept nogil:
    """NULL puts the cost's own center back."""
    cdef real inner[MAX_DIM]
    cdef real *kept = memory + loop.at_target
    if not is_finite(loop.problem.n, target):
        return INVALID_INPUT
    if target != NULL:
        take_stated(loop.problem, target, inner)
        if age_size(loop.problem) > 0:
            note_target(loop.problem.n, kept if memory[<int>HAS_TARGET] != 0.0 else NULL, inner, age_of(loop, memory))
        copy(loop.problem.n, inner, kept)
    memory[<int>HAS_TARGET], memory[<int>PREVIEW_COUNT] = 0.0 if target == NULL else 1.0, 0.0
    return SOLVED


cdef inline Status set_loop_preview(const Loop *loop, real *memory, const real *rows, int count) noexcept nogil:
    """Each angle goes on from the row before, the short way round."""
    cdef real *kept = memory + loop.at_preview
    cdef int n = loop.problem.n, k
    if rows == NULL or not (1 <= count <= loop.preview_rows and is_finite(count * n, rows)):
        return INVALID_INPUT
    if has_inner_coordinates(loop.problem):
        for k in range(count):
            take_stated(loop.problem, rows + k * n, kept + k * n)
    else:
        copy(count * n, rows, kept)
    for k in range(count if loop.problem.plant.angle_count > 0 else 0):
        wrap_angles(&loop.problem.plant, kept + max(k - 1, 0) * n, kept + k * n)
    memory[<int>PREVIEW_COUNT], memory[<int>PREVIEW_NOW] = count, 0.0
    return SOLVED


cdef inline Status set_loop_box(
    const Loop *loop, real *memory, int which, const real *lower, const real *upper
) noexcept nogil:
    """Box 0 is the control set, and the constraints follow."""
    cdef Span span
    cdef real *all_lower = memory + loop.at_bounds
    cdef real *all_upper = all_lower + loop.bound_count
    cdef int i
    find_box(loop.problem, which, &span)
    if span.count == 0 or loop.bound_count == 0 or lower == NULL or upper == NULL:
        return INVALID_INPUT
    for i in range(span.count):
        if is_nan(lower + i) or is_nan(upper + i):
            return INVALID_INPUT
        if not (lower[i] <= upper[i] and lower[i] < far_bound() and upper[i] > -far_bound()):
            return INVALID_INPUT
        if span.rate and not lower[i] <= 0.0 <= upper[i]:
            return INVALID_INPUT
    if memory[<int>HAS_BOUNDS] == 0.0:
        copy_bounds(loop.problem, all_lower, all_upper)
    memory[<int>HAS_BOUNDS] = 1.0
    for i in range(span.count):
        all_lower[span.first + i] = lower[i] if lower[i] > -INF or upper[i] < INF else -far_bound()
        all_upper[span.first + i] = upper[i] if lower[i] > -INF or upper[i] < INF else far_bound()
    return SOLVED


cdef inline Status set_loop_limits(
    const Loop *loop, real *memory, int index, const real *lower, const real *upper
) noexcept nogil:
    if not 0 <= index < 1073741824:
        return INVALID_INPUT
    return set_loop_box(loop, memory, index + 1, lower, upper)


cdef inline Status set_loop_disturbance(const Loop *loop, real *memory, const real *d) noexcept nogil:
    """NULL is 0."""
    if loop.disturbances == 0 or not is_finite(loop.disturbances, d):
        return INVALID_INPUT
    memory[<int>HAS_DISTURBANCE] = 0.0 if d == NULL else 1.0
    if d != NULL:
        copy(loop.disturbances, d, memory + loop.at_disturbance)
    return SOLVED


cdef inline Status set_loop_applied(const Loop *loop, real *memory, const real *u) noexcept nogil:
    """It replaces the last control; before the first step, it is what the plant has always had."""
    cdef int m = loop.problem.m, first = max(loop.history - 1, 0), k
    if u == NULL or not is_finite(m, u):
        return INVALID_INPUT
    if memory[<int>HISTORY_PHASE] != <real>RUNNING:
        memory[<int>HISTORY_PHASE], first = <real>GIVEN, 0
    for k in range(first, loop.history):
        copy(m, u, memory + loop.at_history + k * m)
    return SOLVED


cdef inline Status set_loop_state(const Loop *loop, real *memory, const real *x) noexcept nogil:
    """The state at the next step, which its reading then corrects. The disturbance states start again from 0."""
    cdef int n = loop.problem.n
    if loop.observer.sensor_count == 0 or x == NULL or not is_finite(n, x):
        return INVALID_INPUT
    take_stated(loop.problem, x, memory + <int>LOOP_HEADER)
    fill(loop.observer.disturbance_states + n, 0.0, memory + <int>LOOP_HEADER + n)
    memory[<int>ESTIMATE_PHASE] = <real>GIVEN
    return SOLVED


cdef inline void get_loop_state(const Loop *loop, const real *memory, real *x) noexcept nogil:
    """NaN until there is an estimate."""
    if loop.observer.sensor_count == 0 or memory[<int>ESTIMATE_PHASE] == <real>UNKNOWN_YET:
        fill(loop.problem.n, NAN, x)
    else:
        give_state(loop.problem, memory + <int>LOOP_HEADER, x)
