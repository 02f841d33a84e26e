"""One sample of a running loop: from a reading and the memory to a Sample, the law, and back to the memory."""

from ..common.call cimport Boxes, Outputs, Preview, Sample, Settings, Span, open_sample
from ..common.coordinates cimport find_inner, has_inner_coordinates
from ..common.plant cimport previous_count, wrap_angles
from ..common.problem cimport first_center
from ..core.arithmetic cimport MAX_DIM, real
from ..core.types cimport (
    GUARD_FILTERS_INPUT, INVALID_INPUT, MISSING_READING, OVERFLOW, SOLVED, Loop, Problem, Solution, Status,
)
from ..core.vectors cimport add_scaled, copy, fill, is_finite
from ..solve.families cimport admit_after, find_box, find_holding
from ..solve.user_calls cimport give_solution
from .full_law cimport apply_inner_law_warm
from .memory cimport (
    GIVEN, HAS_BOUNDS, HAS_DISTURBANCE, HAS_TARGET, HISTORY_PHASE, LOOP_HEADER, PREVIEW_COUNT, PREVIEW_NOW, RUNNING,
    UNKNOWN_YET, age_of, age_size, set_loop_applied,
)
from .observer cimport accept_estimate, observe, predict_free_response, reject_estimate
from .target_age cimport count_step, has_stood


cdef inline void recall_target(const Loop *loop, const real *memory, Sample *sample, Preview *preview) noexcept nogil:
    """A plan starts when its first input acts. A preview that ends by then is a target that stands."""
    cdef int n = loop.problem.n, count, first
    if loop.preview_rows > 0 and memory[<int>PREVIEW_COUNT] > 0.0:
        count = <int>memory[<int>PREVIEW_COUNT]
        first = min(<int>memory[<int>PREVIEW_NOW] + loop.problem.plant.delay, count - 1)
        preview.rows, preview.count = memory + loop.at_preview + first * n, count - first
        preview.period, preview.ramp = loop.period, loop.ramp
        sample.target, sample.preview = preview.rows, preview if preview.count > 1 else NULL
        sample.stands = preview.count > 1 or memory[<int>PREVIEW_NOW] > 0.0
    elif memory[<int>HAS_TARGET] != 0.0:
        sample.target = memory + loop.at_target
        sample.stands = age_size(loop.problem) > 0 and has_stood(&loop.law, loop.period, age_of(loop, memory))


cdef inline void recall_boxes(const Loop *loop, const real *memory, Boxes *boxes) noexcept nogil:
    cdef Span span
    boxes.controls = loop.problem.controls
    boxes.lower, boxes.upper = memory + loop.at_bounds, memory + loop.at_bounds + loop.bound_count
    find_box(loop.problem, 0, &span)
    if span.count > 0:
        boxes.controls.lower, boxes.controls.upper = boxes.lower, boxes.upper


cdef inline void recall_disturbances(
    const Loop *loop, const real *memory, const real *estimates, real *effect, Sample *sample
) noexcept nogil:
    """What the measured and the estimated ones add to the drift, the center and the holding input."""
    cdef int n = loop.problem.n, size = 2 * n + loop.problem.m, j
    cdef bint measured = loop.disturbances > 0 and memory[<int>HAS_DISTURBANCE] != 0.0
    if not (measured or loop.observer.disturbance_states > 0):
        return
    fill(size, 0.0, effect)
    for j in range(loop.disturbances if measured else 0):
        add_scaled(size, memory[loop.at_disturbance + j], loop.response + j * size, effect)
    for j in range(loop.observer.disturbance_states):
        add_scaled(size, estimates[j], loop.observer.disturbance_response + j * size, effect)
    sample.added_drift, sample.reference_shift = effect, effect + n


cdef inline void find_initial_input(const Problem *problem, const Sample *sample, real *u, real *work) noexcept nogil:
    """The input that a loop takes the plant to have had before its first step: the one that holds it where it is."""
    cdef Sample here = sample[0]
    cdef real x[MAX_DIM]
    copy(problem.n, sample.x, x)
    wrap_angles(&problem.plant, first_center(problem, sample), x)
    here.x, here.target = x, x
    find_holding(problem, &here, u, work)


cdef inline void recall_inputs(const Loop *loop, real *memory, Sample *sample, real *work) noexcept nogil:
    cdef const Problem *problem = loop.problem
    cdef real u[MAX_DIM]
    if memory[<int>HISTORY_PHASE] == <real>UNKNOWN_YET and is_finite(problem.n, sample.x):
        find_initial_input(problem, sample, u, work)
        set_loop_applied(loop, memory, u)
    if memory[<int>HISTORY_PHASE] != <real>UNKNOWN_YET:
        sample.previous = memory + loop.at_target - previous_count(problem) * problem.m


cdef inline void record_input(const Loop *loop, real *memory, const real *u) noexcept nogil:
    cdef int m = loop.problem.m
    copy((loop.history - 1) * m, memory + loop.at_history + m, memory + loop.at_history)
    if memory[<int>HISTORY_PHASE] == <real>GIVEN:
        memory[<int>HISTORY_PHASE] = <real>RUNNING
    set_loop_applied(loop, memory, u)
    memory[<int>HISTORY_PHASE] = <real>RUNNING


cdef inline Status step_loop(
    const Loop *loop, real *memory, const Settings *settings, const real *reading, const real *wanted, real time,
    const Outputs *outputs, real *trial, real *work,
) noexcept nogil:
    """A sample passes even if it has no answer: the plant gets that step's control too.

    A filter that is asked for what is no number still gives a safe input.
    """
    cdef const Problem *problem = loop.problem
    cdef Solution *solution = outputs.solution
    cdef Sample sample
    cdef Preview preview
    cdef Boxes boxes
    cdef real estimate[3 * MAX_DIM]
    cdef real effect[3 * MAX_DIM]
    cdef int n = problem.n, sensors = loop.observer.sensor_count, readings = 0
    open_sample(&sample, reading, time)
    if problem.guard_role == GUARD_FILTERS_INPUT:
        sample.wanted = wanted if wanted != NULL and is_finite(problem.m, wanted) else problem.fallback
    recall_target(loop, memory, &sample, &preview)
    if loop.bound_count > 0 and memory[<int>HAS_BOUNDS] != 0.0:
        recall_boxes(loop, memory, &boxes)
        sample.boxes = &boxes
    if sensors > 0:
        readings = observe(loop, memory, first_center(problem, &sample), reading, estimate)
        sample.x = estimate
    elif has_inner_coordinates(problem):
        find_inner(n, &problem.coordinates, reading, False, estimate)
        sample.x = estimate
    recall_disturbances(loop, memory, estimate + n if sensors > 0 else NULL, effect, &sample)
    if loop.problem.plant.delay > 0 or problem.order > n:
        recall_inputs(loop, memory, &sample, work)
    apply_inner_law_warm(problem, &loop.law, settings, &sample, outputs, memory + loop.at_warm, trial, work)
    if has_inner_coordinates(problem):
        give_solution(problem, outputs)
    if sample.boxes != NULL:
        admit_after(problem, sample.boxes, NULL, solution.control, work)
    if sensors > 0:
        if solution.status == OVERFLOW or not is_finite(n + loop.observer.disturbance_states, estimate):
            solution.status = OVERFLOW
            reject_estimate(memory)
            recall_disturbances(loop, memory, memory + <int>LOOP_HEADER + n, effect, &sample)
        else:
            accept_estimate(loop, memory, estimate, readings)
        predict_free_response(loop, memory, sample.added_drift)
        if solution.status == SOLVED and readings < sensors:
            solution.status = MISSING_READING
    if problem.guard_role == GUARD_FILTERS_INPUT and sample.wanted != wanted:
        solution.status = INVALID_INPUT
    if loop.history > 0:
        record_input(loop, memory, solution.control)
    if loop.preview_rows > 0 and memory[<int>PREVIEW_NOW] < memory[<int>PREVIEW_COUNT]:
        memory[<int>PREVIEW_NOW] += 1.0
    if age_size(problem) > 0:
        count_step(&loop.law, loop.period, age_of(loop, memory))
    return solution.status
