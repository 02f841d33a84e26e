"""Builds a running loop."""

from ..common.plant cimport previous_count
from ..core.arena cimport keep_center, keep_table, outcome
from ..core.arithmetic cimport INF, MAX_DIM, real
from ..core.types cimport INVALID_INPUT, SOLVED, UNSUPPORTED, Arena, Features, Law, Loop, Observer, Problem, Status
from ..core.vectors cimport is_finite
from ..solve.families cimport bound_count, is_sampled, protects_warm_start
from .build_observer cimport build_observer
from .full_law cimport law_warm_size, solver_warm_size
from .memory cimport lay_out_memory


cdef enum:
    MAX_PREVIEW = 16777216  # 2²⁴ numbers, so that a float counts its rows exactly


cdef inline void clear_features(Features *features) noexcept nogil:
    features.preview_rows, features.limits, features.disturbances = 0, False, 0
    features.ramp = features.response = NULL
    features.sensors = NULL


cdef inline Status refuse_features(const Problem *problem, real period, const Features *features) noexcept nogil:
    cdef int n = problem.n, m = problem.m, count = features.disturbances
    if not (0.0 < period < INF and 0 <= features.preview_rows <= MAX_PREVIEW // n and 0 <= count <= MAX_DIM):
        return INVALID_INPUT
    if (count > 0 and features.response == NULL) or not is_finite(count * (2 * n + m), features.response):
        return INVALID_INPUT
    if not is_finite(n * (n + m), features.ramp):
        return INVALID_INPUT
    if (count > 0 or features.ramp != NULL) and not is_sampled(problem):
        return UNSUPPORTED
    return UNSUPPORTED if features.limits and bound_count(problem) == 0 else SOLVED


cdef inline Status build_loop(
    Loop *loop, const Problem *problem, const Law *law, real period, const Features *features, Arena *arena
) noexcept nogil:
    cdef Observer *observer = &loop.observer
    cdef int n = problem.n, m = problem.m
    cdef Status status = refuse_features(problem, period, features)
    if status != SOLVED:
        return status
    if features.preview_rows > 0 and not law.horizon / period < <real>MAX_PREVIEW:
        return INVALID_INPUT
    loop.problem, loop.law, loop.period = problem, law[0], problem.plant.dt if is_sampled(problem) else period
    loop.preview_rows, loop.disturbances = features.preview_rows, features.disturbances
    loop.bound_count, loop.history = bound_count(problem) if features.limits else 0, previous_count(problem)
    loop.ramp = keep_center(arena, n * (n + m), features.ramp) if features.preview_rows > 0 else NULL
    loop.response = NULL
    if features.disturbances > 0:
        loop.response = keep_table(arena, features.disturbances * (2 * n + m), features.response)
    observer.sensor_count = observer.disturbance_states = 0
    observer.c = observer.gain = observer.initial_map = observer.periods = observer.disturbance_response = NULL
    if features.sensors != NULL:
        loop.history = problem.plant.delay + 1  # with the one that has just acted
        status = build_observer(observer, problem, features.sensors, arena)
    lay_out_memory(loop)
    return outcome(arena) if status == SOLVED else status


cdef inline size_t memory_size(const Loop *loop) noexcept nogil:
    return loop.at_warm + law_warm_size(loop.problem, &loop.law)


cdef inline size_t trial_size(const Problem *problem, const Law *law) noexcept nogil:
    """Of the copy of its warm start that a step works on."""
    return 0 if protects_warm_start(problem) else solver_warm_size(problem, law)
