"""Inputs v = Π(s) that saturate on a box or, a step at a time, on a ball: curvature and line search.

The line search finds the root α in (0, 1] of the rising function
    f(α) = slope + curvature·α + ⟨δ, Π(s + αδ) − Π(s)⟩,   where f(0) = slope < 0.
"""

from ..core.arithmetic cimport EPS, MAX_DIM, fabs, larger, poll, real, smaller
from ..core.vectors cimport SOME, add_scaled, apply_diagonal, clip, copy, max_norm, multiply, norm, scale, unroll
from ..linalg.bracket cimport Bracket, narrow, next_trial, open_bracket
from ..linalg.gram cimport add_to_gram
from .dual cimport Dual
from .thresholds cimport longest_step, steep_share


cdef inline real saturate(const Dual *dual, real alpha) noexcept nogil:
    """Adds α·delta to s, and makes v = Π(s). Returns its largest entry."""
    cdef const real *delta = dual.s if alpha == 0.0 else dual.delta
    cdef real *s = dual.s
    cdef real *v = dual.v
    cdef real most = 0.0, low, high, allowed
    cdef int m = dual.inputs, count = dual.count, j, k = 0
    cdef bint above, below
    if dual.in_balls:
        add_scaled(count, alpha, delta, s)
        while k < count:
            scale(m, smaller(dual.radius / norm(m, s + k), 1.0), s + k, v + k)
            k += m
        return max_norm(count, v)
    for j in range(m):
        low, high, k = dual.lower[j], dual.upper[j], j
        above, below = False, False
        while k < count:  # most inputs are at a bound, and one or two comparisons settle those
            allowed = s[k] + alpha * delta[k]
            s[k] = allowed
            if allowed > high:
                allowed, above = high, True
            elif allowed < low:
                allowed, below = low, True
            elif fabs(allowed) > most:
                most = fabs(allowed)
            v[k] = allowed
            k += m
        most = larger(larger(high if above else 0.0, -low if below else 0.0), most)
    return most


cdef inline void add_column(const Dual *dual, const real *unit, const real *column, real *factor) noexcept nogil:
    cdef real g[MAX_DIM]
    cdef int i
    unroll(SOME)
    for i in range(dual.rows):
        g[i] = column[i] * unit[i]
    add_to_gram(dual.rows, 1.0, g, factor)


cdef inline void add_box_curvature(const Dual *dual) noexcept nogil:
    cdef const real *s = dual.s
    cdef const real *v = dual.v
    cdef int j
    for j in range(dual.count):
        if s[j] == v[j]:
            poll(dual.count)
            add_column(dual, dual.scaling, dual.columns + j * dual.pitch, dual.factor)


cdef inline void add_ball_curvature(const Dual *dual) noexcept nogil:
    """Outside the ball, Π has the Jacobian P·radius/‖s‖, with P the projector across s."""
    cdef real radial[MAX_DIM]
    cdef real g[MAX_DIM]
    cdef real length
    cdef int n = dual.rows, m = dual.inputs, first = 0, j
    while first < dual.count:
        length = norm(m, dual.s + first)
        multiply(n, m, dual.columns + first * dual.pitch, 1, dual.pitch, dual.s + first, radial)
        for j in range(first, first + m):
            copy(n, dual.columns + j * dual.pitch, g)
            if length > dual.radius:
                add_scaled(n, -dual.s[j] / length / length, radial, g)
            apply_diagonal(n, dual.scaling, g, g)
            poll(dual.count)
            add_to_gram(n, smaller(dual.radius / length, 1.0), g, dual.factor)
        first += m


cdef inline real root_among_ramps(int count, real *ramps, real value, real slope, real high) noexcept nogil:
    """The root below `high` of value + slope·α + Σ rate·(clip(α, start, stop) − start).

    Like quickselect: each pass tries one corner, and retires the ramps that no longer bend.
    """
    cdef real low = 0.0, trial, at_trial, start, stop
    cdef real *ramp
    cdef int turn = 0, j, kept
    while count > 0:
        turn = (turn + 79) & 127  # by the golden section, since neighbouring ramps have neighbouring corners
        ramp = ramps + 3 * <int>(<real>count * <real>turn * 0.0078125)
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


cdef inline real box_rise(const Dual *dual, real alpha) noexcept nogil:
    """⟨δ, Π(s + αδ) − v⟩."""
    cdef real total = 0.0, low, high, moved
    cdef int j, k
    for j in range(dual.inputs):
        low, high, k = dual.lower[j], dual.upper[j], j
        while k < dual.count:
            moved = dual.s[k] + alpha * dual.delta[k]
            total += dual.delta[k] * ((high if moved > high else low if moved < low else moved) - dual.v[k])
            k += dual.inputs
    return total


cdef inline real step_beyond(const Dual *dual, real slope, real curvature, real at_one) noexcept nogil:
    """Where f(1) is still well below 0. The step beyond loses less than the first unit of α has gained, if anything."""
    cdef real far = smaller(1.0 + 3.0 * at_one / (slope - at_one + EPS * slope), longest_step())
    cdef real at_far = slope + curvature * far + box_rise(dual, far), between
    if at_far <= 0.0:
        return far
    between = (far - 1.0) * at_one / (at_one - at_far)
    return 1.0 + between if between * at_far <= -at_one else 1.0


cdef inline real search_box(const Dual *dual, real slope, real curvature, bint shortened, bint *kinked) noexcept nogil:
    """Exact up to α = 1; a `shortened` q may go beyond. `kinked` tells whether any input meets or leaves a bound."""
    cdef const real *s = dual.s
    cdef const real *v = dual.v
    cdef const real *delta = dual.delta
    cdef real *ramp = dual.ramps
    cdef real low, high, beyond, speed, enters, leaves, at_one = slope, own_curvature = curvature
    cdef int m = dual.inputs, j, k, step, found = 0
    cdef bint has_kink = False
    for j in range(m):
        low, high = dual.lower[j], dual.upper[j]
        for step in range(dual.count // m):
            k = step * m + j
            beyond, speed = s[k] - v[k], delta[k]
            if beyond * (beyond + speed) > 0.0:  # it stays past its bound, as most do
                continue
            if beyond == 0.0 and low <= s[k] + speed <= high:
                curvature += speed * speed
                continue
            enters, leaves = larger(-beyond / speed, 0.0), smaller(((high if speed > 0.0 else low) - s[k]) / speed, 1.0)
            has_kink = True
            if enters < leaves:
                at_one += speed * speed * (leaves - enters)
                ramp[0], ramp[1], ramp[2] = enters, leaves, speed * speed
                ramp, found = ramp + 3, found + 1
    if not has_kink:
        return 1.0
    kinked[0] = True
    at_one += curvature
    if shortened and at_one < steep_share() * slope:
        return step_beyond(dual, slope, own_curvature, at_one)
    return 1.0 if at_one <= 0.0 else root_among_ramps(found, dual.ramps, slope, curvature, 1.0)


cdef inline real ball_rise(const Dual *dual, real alpha, bint *kinked) noexcept nogil:
    """⟨δ, Π(s + αδ) − v⟩. Sets `kinked` if any input is saturated at either end."""
    cdef real moved[MAX_DIM]
    cdef real total = 0.0, shrink
    cdef int m = dual.inputs, first = 0, j
    while first < dual.count:
        for j in range(m):
            moved[j] = dual.s[first + j] + alpha * dual.delta[first + j]
        shrink = smaller(dual.radius / norm(m, moved), 1.0)
        for j in range(m):
            total += dual.delta[first + j] * (moved[j] * shrink - dual.v[first + j])
            if shrink < 1.0 or dual.s[first + j] != dual.v[first + j]:
                kinked[0] = True
        first += m
    return total


cdef inline real search_balls(const Dual *dual, real slope, real curvature, bint *kinked) noexcept nogil:
    """Stops once f has fallen to a tenth."""
    cdef Bracket bracket
    cdef real alpha = 1.0, value = slope + curvature + ball_rise(dual, 1.0, kinked)
    if value <= -0.1 * slope:
        return 1.0
    open_bracket(&bracket, 0.0, slope, 1.0, value)
    while fabs(value) > -0.1 * slope and next_trial(&bracket, &alpha):
        value = slope + curvature * alpha + ball_rise(dual, alpha, kinked)
        narrow(&bracket, alpha, value)
    return alpha
