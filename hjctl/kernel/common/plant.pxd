"""The sampled plant x⁺ = Φx + Γu + drift."""

from ..core.arithmetic cimport MAX_DIM, fabs, floor, real
from ..core.tolerances cimport least_change, long_sum_error, short_sum_error, step_count_slack
from ..core.types cimport Plant, Problem
from ..core.vectors cimport add_center, add_scaled, multiply, sum_norm


cdef inline int whole_steps(const Plant *plant, real t) noexcept nogil:
    return <int>(t / plant.dt + 0.5)


cdef inline const real *input_matrix(const Problem *problem, int step) noexcept nogil:
    if problem.plant.varying:
        return problem.plant.input + step * problem.n * problem.m
    return problem.plant.input


cdef inline void step_plant(const Problem *problem, int step, const real *u, real *x) noexcept nogil:
    """x ← Φx + Γu + drift."""
    cdef real free[MAX_DIM]
    cdef int n = problem.n, m = problem.m
    multiply(n, n, problem.plant.transition, n, 1, x, free)
    multiply(n, m, input_matrix(problem, step), m, 1, u, x)
    add_scaled(n, 1.0, free, x)
    add_center(n, 1.0, problem.plant.drift, x)


cdef inline bint is_in_tables(const Plant *plant, real start, real t) noexcept nogil:
    """t must be a whole number of the plant's steps, within its tables."""
    cdef real steps = t / plant.dt
    if not steps < plant.steps + 0.5:
        return False
    if fabs(steps - whole_steps(plant, t)) > step_count_slack() + long_sum_error() * steps:
        return False
    if plant.varying:
        if not 0.0 <= start / plant.dt < plant.samples + 1.0:
            return False
        return whole_steps(plant, start) + whole_steps(plant, t) <= plant.samples
    return True


cdef inline bint has_ended(const Plant *plant, real horizon, real time) noexcept nogil:
    return time > horizon - 0.5 * plant.dt


cdef inline real sampled_time_left(const Plant *plant, real horizon, real time, real t) noexcept nogil:
    """One step of lookahead cannot hold a state: past its end the horizon recedes."""
    return horizon if has_ended(plant, horizon, time) else whole_steps(plant, t) * plant.dt


cdef inline real full_turn() noexcept nogil:
    return 6.283185307179586


cdef inline real whole_turns(real away, real period) noexcept nogil:
    """The multiple of the period that is nearest."""
    return period * floor(away / period + 0.5)


cdef inline void wrap_angles(const Plant *plant, const real *near, real *x) noexcept nogil:
    """Turns each angle of x to within π of `near`, where NULL is the origin; or of the middle of its limits."""
    cdef real middle
    cdef int i, j
    for j in range(plant.angle_count):
        i = plant.angles[j]
        middle = plant.middles[j] if j < plant.bounded_angles else 0.0 if near == NULL else near[i]
        x[i] -= whole_turns(x[i] - middle, full_turn())


cdef inline int previous_count(const Problem *problem) noexcept nogil:
    """Of the rows of a sample's `previous`."""
    return problem.plant.delay if problem.plant.delay > 0 else 1 if problem.order > problem.n else 0


cdef inline void settle_offset(int n, const real *x, const real *center, real *offset) noexcept nogil:
    """x − center. A state that is on its target to the last bits is left there."""
    cdef int i
    for i in range(n):
        offset[i] = x[i] - center[i]
        if fabs(offset[i]) <= least_change() * fabs(center[i]):
            offset[i] = 0.0


cdef inline bint find_drift(
    const Problem *problem, const real *added_drift, const real *center, const real *u_ref, real *drift
) noexcept nogil:
    """(Φ − I)·center + Γ·u_ref + the drifts, or 0 where rounding explains it. Returns whether any is left.

    `drift` must be 0 at first. A Γ that varies is left out. It goes by columns, since most entries of centers are 0.
    """
    cdef const Plant *plant = &problem.plant
    cdef real sizes[MAX_DIM]
    cdef real term, entry
    cdef int n = problem.n, m = problem.m, i, j
    cdef bint drifts = False
    if plant.drift == NULL and added_drift == NULL and sum_norm(n, center) + sum_norm(m, u_ref) == 0.0:
        return False
    for i in range(n):
        term, entry = 0.0 if plant.drift == NULL else plant.drift[i], 0.0 if added_drift == NULL else added_drift[i]
        drift[i], sizes[i] = term + entry, fabs(term) + fabs(entry)
    for j in range(n):
        for i in range(n if center[j] != 0.0 else 0):
            entry = plant.transition[i * n + j]
            term = (entry - 1.0 if i == j else entry) * center[j]
            if term != 0.0:
                drift[i], sizes[i] = drift[i] + term, sizes[i] + fabs(entry * center[j])
    for j in range(0 if plant.varying else m):
        for i in range(n if u_ref[j] != 0.0 else 0):
            term = plant.input[i * m + j] * u_ref[j]
            drift[i], sizes[i] = drift[i] + term, sizes[i] + fabs(term)
    for i in range(n):
        drift[i] = 0.0 if fabs(drift[i]) <= short_sum_error() * sizes[i] else drift[i]
        drifts = drifts or drift[i] != 0.0
    return drifts
