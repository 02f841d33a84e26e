"""Builds the Kalman filter, whose Riccati equation is that of the dual plant's LQR law.

The disturbance states are random walks. Their step has the covariance I⁻¹/N, where I is the information that N readings
give on a constant disturbance. So their estimate settles in about N steps, in any units.
"""

from ..common.plant cimport full_turn
from ..core.arena cimport exhausted, give_back, keep_center, keep_table, take
from ..core.arithmetic cimport MAX_DIM, fabs, larger, real
from ..core.types cimport INVALID_INPUT, NO_MEMORY, SOLVED, UNSUPPORTED, Arena, Observer, Problem, Sensors, Status
from ..core.vectors cimport add_scaled, copy, dot, fill, is_finite, multiply
from ..geometry.build_sets cimport valid_dim
from ..linalg.dense cimport invert
from ..solve.families cimport is_sampled
from ..staged.build_gains cimport absorb_root, riccati_step
from ..staged.build_weights cimport build_lq
from ..staged.riccati cimport find_final_weight
from ..staged.tables cimport eliminate_input, solve_for_input


cdef struct KalmanDesign:
    int size  # the states, and then all the disturbance states or none
    const real *noise  # size × size
    real *gain
    real *innovations  # [T U], where TᵀT is their covariance
    Problem dual


cdef inline void fill_dual_plant(
    const Problem *problem, const Sensors *sensors, const KalmanDesign *kalman, bint moving, real *ba
) noexcept nogil:
    """[Cᵀ Φᵀ]; or [Cᵀ I], which gives the gain of the measurement update."""
    cdef int n = problem.n, p = sensors.count, width = p + kalman.size, i, j
    fill(kalman.size * width, 0.0, ba)
    for i in range(kalman.size):
        ba[i * width + p + i] = 1.0
        for j in range(p if i < n else 0):
            ba[i * width + j] = sensors.c[j * n + i]
        for j in range(n if moving else 0):
            ba[i * width + p + j] = (
                problem.plant.transition[j * n + i] if i < n else sensors.response[(i - n) * (2 * n + problem.m) + j]
            )


cdef inline Status solve_filter(
    const Problem *problem, const Sensors *sensors, KalmanDesign *kalman, Arena *arena
) noexcept nogil:
    cdef Problem *dual = &kalman.dual
    cdef real point[2 * MAX_DIM]
    cdef int p = sensors.count, size = kalman.size, width = p + size, i, j
    cdef real *ba = take(arena, size * width)
    cdef real *after = take(arena, width * width)
    cdef Status status
    kalman.innovations = take(arena, width * width)
    status = build_lq(&dual.staged.lq, size, p, kalman.noise, sensors.sensor_noise, NULL, NULL, NULL, NULL, arena)
    if status != SOLVED:
        return status
    dual.n, dual.order, dual.m, dual.staged.ba = size, size, p, ba
    fill_dual_plant(problem, sensors, kalman, True, ba)
    status = find_final_weight(dual, arena)
    if status != SOLVED:
        return status
    fill_dual_plant(problem, sensors, kalman, False, ba)
    absorb_root(size, &dual.staged.lq.final_root, p, width, after)
    riccati_step(dual, after, kalman.innovations)
    for j in range(size):
        fill(width, 0.0, point)
        point[p + j] = -1.0
        solve_for_input(dual, kalman.innovations, point)
        for i in range(p):
            kalman.gain[i * size + j] = point[i]
    return SOLVED if is_finite(p * size, kalman.gain) else UNSUPPORTED


cdef inline void propagate_disturbance_error(
    const Problem *problem, const Sensors *sensors, const KalmanDesign *kalman, int j, real *error, real *whitened
) noexcept nogil:
    """One step of the error that a unit of disturbance j causes in a filter without it; and its innovations."""
    cdef real point[2 * MAX_DIM]
    cdef real moved[MAX_DIM]
    cdef int n = problem.n, p = sensors.count, i
    multiply(n, n, problem.plant.transition, n, 1, error, moved)
    copy(n, sensors.response + j * (2 * n + problem.m), error)
    add_scaled(n, 1.0, moved, error)
    fill(p + n, 0.0, point)
    multiply(p, n, sensors.c, n, 1, error, point)
    for i in range(p):
        add_scaled(n, -point[i], kalman.gain + i * n, error)
    eliminate_input(&kalman.dual, kalman.innovations, point)
    copy(p, point, whitened)


cdef inline Status find_disturbance_covariance(
    const Problem *problem, const Sensors *sensors, const KalmanDesign *kalman, real *noise, Arena *arena
) noexcept nogil:
    """Puts the covariance of the disturbance states' step in the corner of `noise`."""
    cdef int n = problem.n, p = sensors.count, q = sensors.loads, steps = max(sensors.load_steps, n + q), i, j, _k
    cdef real *errors = take(arena, q * n)
    cdef real *whitened = take(arena, q * p)
    cdef real *information = take(arena, q * q)
    cdef real *covariance = take(arena, q * q)
    if exhausted(arena):
        return NO_MEMORY
    for _k in range(steps):
        for j in range(q):
            propagate_disturbance_error(problem, sensors, kalman, j, errors + j * n, whitened + j * p)
        for i in range(q):
            for j in range(q):
                information[i * q + j] += dot(p, whitened + i * p, whitened + j * p)
    if not invert(q, information, covariance):
        return UNSUPPORTED
    for i in range(q):
        for j in range(q):
            noise[(n + i) * (n + q) + n + j] = 0.5 * (covariance[i * q + j] + covariance[j * q + i]) / steps
    return SOLVED


cdef inline Status find_kalman_gain(
    const Problem *problem, const Sensors *sensors, real *gain, Arena *arena
) noexcept nogil:
    cdef KalmanDesign kalman
    cdef int n = problem.n, size = n + sensors.loads, i
    cdef real *noise = take(arena, size * size)
    cdef Status status
    if exhausted(arena):
        return NO_MEMORY
    kalman.size, kalman.noise, kalman.gain = n, sensors.process_noise, gain
    status = solve_filter(problem, sensors, &kalman, arena)
    if status == SOLVED and sensors.loads > 0:
        for i in range(n):
            copy(n, sensors.process_noise + i * n, noise + i * size)
        status = find_disturbance_covariance(problem, sensors, &kalman, noise, arena)
        kalman.size, kalman.noise = size, noise
        if status == SOLVED:
            status = solve_filter(problem, sensors, &kalman, arena)
    if status == SOLVED:
        give_back(arena, noise)
    return status


cdef inline bint find_periods(const Problem *problem, const Sensors *sensors, real *periods) noexcept nogil:
    """A sensor that reads angles wraps with them. False if it reads two in different units."""
    cdef real period
    cdef int i, j
    for i in range(sensors.count):
        for j in range(problem.plant.angle_count):
            period = full_turn() * fabs(sensors.c[i * problem.n + problem.plant.angles[j]])
            if period > 0.0 and periods[i] > 0.0 and period != periods[i]:
                return False
            periods[i] = larger(period, periods[i])
    return True


cdef inline Status build_observer(
    Observer *observer, const Problem *problem, const Sensors *sensors, Arena *arena
) noexcept nogil:
    """UNSUPPORTED if a mode that the noise moves neither dies away nor shows in the readings."""
    cdef int n = problem.n, p = sensors.count, q = sensors.loads, width = 2 * n + problem.m
    cdef real *periods = NULL
    cdef real *gain
    if not is_sampled(problem) or problem.plant.varying:
        return UNSUPPORTED
    if not (valid_dim(p) and 0 <= q <= MAX_DIM - n and sensors.c != NULL and (q == 0 or sensors.response != NULL)):
        return INVALID_INPUT
    if sensors.process_noise == NULL or not (is_finite(p * n, sensors.c) and is_finite(q * width, sensors.response)):
        return INVALID_INPUT
    if not is_finite((p + 1) * n, sensors.start):
        return INVALID_INPUT
    observer.sensor_count, observer.disturbance_states = p, q
    observer.c = keep_table(arena, p * n, sensors.c)
    observer.initial_map = keep_center(arena, (p + 1) * n, sensors.start)
    observer.disturbance_response = keep_table(arena, q * width, sensors.response) if q > 0 else NULL
    if problem.plant.angle_count > 0:
        periods = take(arena, p)
    gain = take(arena, p * (n + q))
    if exhausted(arena):
        return NO_MEMORY
    observer.periods, observer.gain = periods, gain
    if periods != NULL and not find_periods(problem, sensors, periods):
        return INVALID_INPUT
    return find_kalman_gain(problem, sensors, gain, arena)
