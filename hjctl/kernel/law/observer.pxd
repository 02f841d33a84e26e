"""A steady-state Kalman filter: x̂ ← x̂ + gain·(y − Cx̂). It estimates the state, and then constant disturbance states.

A slow plant far from 0 moves by less than the state's last bit in a step. So the sum is compensated: changes go to a
remainder, stored after the disturbance states, and the state takes from it what it can hold. A step leaves the free
response there. The next one adds the input, which may have been corrected since.
"""

from ..common.plant cimport whole_turns, wrap_angles
from ..core.arithmetic cimport MAX_DIM, real
from ..core.types cimport Loop, Observer, Plant, Problem
from ..core.vectors cimport add_center, add_scaled, copy, dot, fill, is_finite, multiply
from .memory cimport ESTIMATE_PHASE, GIVEN, LOOP_HEADER, RUNNING, SUSPECT, UNKNOWN_YET


cdef inline int estimate_size(const Loop *loop) noexcept nogil:
    return 2 * loop.problem.n + loop.observer.disturbance_states


cdef inline real *remainder_of(const Loop *loop, real *estimate) noexcept nogil:
    return estimate + loop.problem.n + loop.observer.disturbance_states


cdef inline void absorb_remainder(const Loop *loop, real *estimate) noexcept nogil:
    cdef real *remainder = remainder_of(loop, estimate)
    cdef real total
    cdef int i
    for i in range(loop.problem.n):
        total = estimate[i] + remainder[i]
        remainder[i] -= total - estimate[i]
        estimate[i] = total


cdef inline real innovation(const Loop *loop, int i, const real *x, real reading) noexcept nogil:
    """y − Cx, for one sensor. An angle's is the short way round."""
    cdef const Observer *observer = &loop.observer
    cdef int n = loop.problem.n
    cdef real residual = reading - dot(n, observer.c + i * n, x)
    if observer.periods != NULL and observer.periods[i] > 0.0:
        residual -= whole_turns(residual, observer.periods[i])
    return residual


cdef inline void initial_estimate(const Loop *loop, const real *center, const real *y, real *estimate) noexcept nogil:
    """From a first reading. A sensor that gives none is taken to read the target."""
    cdef const Observer *observer = &loop.observer
    cdef real target[MAX_DIM]
    cdef real reading
    cdef int n = loop.problem.n, i
    fill(estimate_size(loop), 0.0, estimate)
    if observer.initial_map == NULL:
        return
    fill(n, 0.0, target)
    add_center(n, 1.0, center, target)
    copy(n, observer.initial_map + observer.sensor_count * n, estimate)
    for i in range(observer.sensor_count):
        reading = dot(n, observer.c + i * n, target)
        if is_finite(1, y + i):
            reading += innovation(loop, i, target, y[i])
        add_scaled(n, reading, observer.initial_map + i * n, estimate)


cdef inline int observe(
    const Loop *loop, real *memory, const real *center, const real *y, real *estimate
) noexcept nogil:
    """Leaves the prediction in the memory, and gives it as the readings correct it. Returns how many there were."""
    cdef const Observer *observer = &loop.observer
    cdef const Problem *problem = loop.problem
    cdef real *prior = memory + <int>LOOP_HEADER
    cdef real driven[MAX_DIM]
    cdef real residual
    cdef int n = problem.n, size = n + observer.disturbance_states, count = 0, i
    if memory[<int>ESTIMATE_PHASE] == <real>UNKNOWN_YET:
        initial_estimate(loop, center, y, prior)
    elif memory[<int>ESTIMATE_PHASE] != <real>GIVEN:
        multiply(n, problem.m, problem.plant.input, problem.m, 1, memory + loop.at_history, driven)
        add_scaled(n, 1.0, driven, remainder_of(loop, prior))
        absorb_remainder(loop, prior)
    copy(estimate_size(loop), prior, estimate)
    for i in range(observer.sensor_count):
        if is_finite(1, y + i):
            residual = innovation(loop, i, prior, y[i]) - dot(n, observer.c + i * n, prior + size)
            add_scaled(n, residual, observer.gain + i * size, estimate + size)
            add_scaled(size - n, residual, observer.gain + i * size + n, estimate + n)
            count += 1
    absorb_remainder(loop, estimate)
    wrap_angles(&problem.plant, center, estimate)
    return count


cdef inline void accept_estimate(const Loop *loop, real *memory, const real *estimate, int readings) noexcept nogil:
    if readings > 0 or memory[<int>ESTIMATE_PHASE] != <real>UNKNOWN_YET:
        memory[<int>ESTIMATE_PHASE] = <real>RUNNING
    copy(estimate_size(loop), estimate, memory + <int>LOOP_HEADER)


cdef inline void reject_estimate(real *memory) noexcept nogil:
    """It is too large. The reading is at fault; or, the second time in a row, the prediction, and it starts afresh."""
    cdef real phase = memory[<int>ESTIMATE_PHASE]
    memory[<int>ESTIMATE_PHASE] = <real>SUSPECT if phase == <real>RUNNING or phase == <real>GIVEN else <real>UNKNOWN_YET


cdef inline void predict_free_response(const Loop *loop, real *memory, const real *added_drift) noexcept nogil:
    """remainder += (A − I)x + drift."""
    cdef const Plant *plant = &loop.problem.plant
    cdef real *x = memory + <int>LOOP_HEADER
    cdef real *remainder = remainder_of(loop, x)
    cdef int n = loop.problem.n, i, j
    for i in range(n):
        for j in range(n):
            remainder[i] += (plant.transition[i * n + j] - (1.0 if i == j else 0.0)) * x[j]
    add_center(n, 1.0, plant.drift, remainder)
    add_center(n, 1.0, added_drift, remainder)
