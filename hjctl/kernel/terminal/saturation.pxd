"""Inputs v = Π(s) that saturate on a cube or, m at a time, on a ball: curvature and line search.

The line search finds the root α in (0, 1] of the rising function
    f(α) = slope + curvature·α + ⟨δ, Π(s + αδ) − Π(s)⟩,   where f(0) = slope < 0.
"""

from ..core.arithmetic cimport MAX_DIM, fabs, larger, real, smaller, sqrt
from ..core.vectors cimport add_scaled, clip, copy, dot, multiply, norm, scale, sum_norm
from ..linalg.bracket cimport Bracket, narrow, next_trial, open_bracket
from ..linalg.gram cimport add_to_gram


cdef inline real saturate(int count, int m, bint in_balls, const real *s, real *v) noexcept nogil:
    """v = Π(s). Returns ‖v‖₁."""
    cdef real total = 0.0
    cdef int first = 0, j
    if in_balls:
        while first < count:
            scale(m, 1.0 / larger(norm(m, s + first), 1.0), s + first, v + first)
            first += m
        return sum_norm(count, v)
    for j in range(count):
        v[j] = clip(s[j], -1.0, 1.0)
        total += fabs(v[j])
    return total


cdef inline void add_cube_curvature(int n, int count, const real *columns, const real *s, real *factor) noexcept nogil:
    cdef real g[MAX_DIM]
    cdef int j
    for j in range(count):
        if fabs(s[j]) <= 1.0:
            copy(n, columns + j * n, g)
            add_to_gram(n, 1.0, g, factor)


cdef inline void add_ball_curvature(
    int n, int count, int m, const real *columns, const real *s, real *factor
) noexcept nogil:
    """Outside the ball, Π has the Jacobian P/‖s‖, with P the projector across s."""
    cdef real radial[MAX_DIM]
    cdef real g[MAX_DIM]
    cdef real length
    cdef int first = 0, j
    while first < count:
        length = norm(m, s + first)
        multiply(n, m, columns + first * n, 1, n, s + first, radial)
        for j in range(first, first + m):
            copy(n, columns + j * n, g)
            if length > 1.0:
                add_scaled(n, -s[j] / length / length, radial, g)
            add_to_gram(n, 1.0 / larger(length, 1.0), g, factor)
        first += m


cdef inline real root_among_ramps(
    int count, real *ramps, real value, real slope, real high
) noexcept nogil:
    """The root below `high` of value + slope·α + Σ rate·(clip(α, start, stop) − start).

    Like quickselect: each pass tries one corner, and retires the ramps that no longer bend.
    """
    cdef real low = 0.0, trial, at_trial, start, stop
    cdef real *ramp
    cdef int j, kept
    while count > 0:
        ramp = ramps + 3 * (count >> 1)
        trial = ramp[0] if ramp[0] > low else ramp[1]
        at_trial = value + slope * (trial - low)
        for j in range(count):
            ramp = ramps + 3 * j
            at_trial += ramp[2] * (clip(trial, ramp[0], ramp[1]) - ramp[0])
        if at_trial < 0.0:
            low, value = trial, at_trial
        else:
            high = trial
        kept = 0
        for j in range(count):
            ramp = ramps + 3 * j
            start, stop = larger(ramp[0], low), ramp[1]
            if not (start < high and stop > low):
                continue
            if start == low and stop >= high:
                slope += ramp[2]
            else:
                ramps[3 * kept + 2] = ramp[2]
                ramps[3 * kept], ramps[3 * kept + 1] = start, stop
                kept += 1
        count = kept
    return smaller(low - value / slope, high)


cdef inline real search_cube(
    int count, const real *s, const real *v, const real *delta, real slope, real curvature, real *ramps, bint *bent
) noexcept nogil:
    """Exact. `bent` tells whether any input meets or leaves a limit before α = 1."""
    cdef real before, after, speed, at_one = slope
    cdef int j, found = 0
    for j in range(count):
        before, speed = s[j], delta[j]
        if (before - v[j]) * (before - v[j] + speed) > 0.0:  # it stays past its limit, as most do
            continue
        if before == v[j] and fabs(before + speed) <= 1.0:
            curvature += speed * speed
            continue
        if speed < 0.0:
            before, speed = -before, -speed
        after = before + speed
        if before > 1.0 or not after > -1.0:
            continue
        at_one += speed * (smaller(after, 1.0) - larger(before, -1.0))
        ramps[3 * found] = larger((-1.0 - before) / speed, 0.0)
        ramps[3 * found + 1] = (1.0 - before) / speed
        ramps[3 * found + 2] = speed * speed
        found += 1
    bent[0] = found > 0
    if found == 0 or at_one + curvature <= 0.0:
        return 1.0
    return root_among_ramps(found, ramps, slope, curvature, 1.0)


cdef inline real ball_rise(
    int count, int m, const real *s, const real *v, const real *delta, real alpha, bint *bent
) noexcept nogil:
    """⟨δ, Π(s + αδ) − v⟩. Sets `bent` if any input is saturated at either end."""
    cdef real moved[MAX_DIM]
    cdef real total = 0.0, shrink
    cdef int first = 0, j
    while first < count:
        for j in range(m):
            moved[j] = s[first + j] + alpha * delta[first + j]
        shrink = 1.0 / sqrt(larger(dot(m, moved, moved), 1.0))
        for j in range(m):
            total += delta[first + j] * (moved[j] * shrink - v[first + j])
            if shrink < 1.0 or s[first + j] != v[first + j]:
                bent[0] = True
        first += m
    return total


cdef inline real search_balls(
    int count, int m, const real *s, const real *v, const real *delta, real slope, real curvature, bint *bent
) noexcept nogil:
    """Stops once f has fallen to a tenth."""
    cdef Bracket bracket
    cdef real alpha = 1.0, value = slope + curvature + ball_rise(count, m, s, v, delta, 1.0, bent)
    if value <= -0.1 * slope:
        return 1.0
    open_bracket(&bracket, 0.0, slope, 1.0, value)
    while fabs(value) > -0.1 * slope and next_trial(&bracket, &alpha):
        value = slope + curvature * alpha + ball_rise(count, m, s, v, delta, alpha, bent)
        narrow(&bracket, alpha, value)
    return alpha
