"""The nearest end point y = start + Gv, for inputs in a cube or in balls, by Newton's method.

It minimises ‖y‖² + ε‖v − holding‖² through the dual, which has one unknown q for each row:
    v = Π(holding + Gᵀq),    y + εq = 0.
ε is kept at SOFTNESS·‖G‖·‖y‖. That makes the penalty exact: a reachable target is reached, and by
the plan of least energy; otherwise ‖y‖ is too large by about SOFTNESS·‖G‖. So the plan is unique
and continuous in the state, and a closed loop does not chatter.
"""

from ..common.reachable cimport add_columns, dot_columns
from ..core.arithmetic cimport EPS, INF, MAX_DIM, SOFTNESS, TINY, larger, real, smaller
from ..core.tolerances cimport cancellation_error, factor_error, long_sum_error, short_sum_error
from ..core.vectors cimport add_scaled, copy, dot, max_norm, norm, scale, sum_norm
from ..linalg.gram cimport reset_gram, solve_gram
from .saturation cimport add_ball_curvature, add_cube_curvature, saturate, search_balls, search_cube
from .thresholds cimport (
    answer_headroom, arrival_drop, effort_headroom, least_progress, noise_floor, penalty_lag, soft_start,
    stage_accuracy, stiffening,
)


cdef struct Dual:
    int rows
    int inputs
    int count  # of columns
    bint in_balls
    const real *columns
    real size  # ‖G‖, as the largest entry
    real last_size  # the same for the last step's columns alone
    real effort  # a generous scale for the inputs, at most 1
    real noise  # the rounding in y
    real weight  # ε
    real start[MAX_DIM]
    real holding[MAX_DIM]
    real q[MAX_DIM]
    real y[MAX_DIM]
    real *v
    real *s  # holding + Gᵀq, kept by increments so that the free inputs lose no digits
    real *delta
    real *ramps
    real *factor


cdef inline size_t newton_work(int rows, int count) noexcept nogil:
    return 6 * <size_t>count + rows * rows


cdef inline void open_dual(Dual *dual, real *work) noexcept nogil:
    dual.v, dual.s, dual.delta = work, work + dual.count, work + 2 * dual.count
    dual.ramps, dual.factor = work + 3 * dual.count, work + 6 * dual.count
    dual.size = max_norm(dual.count * dual.rows, dual.columns)
    dual.last_size = max_norm(min(dual.count, dual.inputs) * dual.rows, dual.columns)


cdef inline real total_support(const Dual *dual, const real *direction) noexcept nogil:
    """Σ H(Gₖᵀp). Leaves Gᵀp in delta."""
    cdef real total = 0.0
    cdef int first = 0
    dot_columns(dual.rows, dual.count, dual.columns, direction, dual.delta)
    if not dual.in_balls:
        return sum_norm(dual.count, dual.delta)
    while first < dual.count:
        total += norm(dual.inputs, dual.delta + first)
        first += dual.inputs
    return total


cdef inline void place(Dual *dual, real factor) noexcept nogil:
    """s = holding + factor·delta."""
    cdef int j, k = 0
    for j in range(dual.count):
        dual.s[j] = dual.holding[k] + factor * dual.delta[j]
        k = 0 if k + 1 == dual.inputs else k + 1


cdef inline real evaluate(Dual *dual) noexcept nogil:
    """v and y from s. Returns ‖y‖."""
    cdef real total = saturate(dual.count, dual.inputs, dual.in_balls, dual.s, dual.v)
    copy(dual.rows, dual.start, dual.y)
    add_columns(dual.rows, dual.count, dual.columns, dual.v, dual.y)
    dual.noise = short_sum_error() * norm(dual.rows, dual.start) + EPS * (dual.size * total)
    return norm(dual.rows, dual.y)


cdef inline real slack(const Dual *dual, real softness, real length) noexcept nogil:
    """About what the penalty may add to ‖y‖.

    An unstable plant's ‖G‖ dwarfs its answers: then this follows those, as far as rounding allows.
    """
    if softness > SOFTNESS:
        return softness * dual.size
    length = larger(answer_headroom() * (length + dual.last_size), long_sum_error() / SOFTNESS * dual.size)
    return SOFTNESS * smaller(length, dual.size)


cdef inline real penalty(const Dual *dual, real softness, real length) noexcept nogil:
    """ε. Dividing by the inputs' scale keeps rounding in them as small as they are, near the target."""
    return slack(dual, softness, length) * (length / dual.effort) + TINY


cdef inline real start_dual(Dual *dual) noexcept nogil:
    """Takes q as given if it is plausible. Returns the softness to start with.

    A cold start is q = 0, the plan of least energy; or, if `start` itself proves the target out
    of reach, the full effort against it. Balls then start soft, to keep clear of their kinks.
    """
    cdef real length = norm(dual.rows, dual.start), factor = 0.0
    cdef real softness = soft_start() if dual.in_balls else SOFTNESS
    dual.effort = effort_headroom() * length / (dual.size + TINY) + max_norm(dual.inputs, dual.holding)
    dual.effort = smaller(dual.effort + TINY, 1.0)
    if dual.effort == 1.0 and 0.0 < sum_norm(dual.rows, dual.q) * dual.size < dual.rows / cancellation_error():
        dot_columns(dual.rows, dual.count, dual.columns, dual.q, dual.delta)
        place(dual, 1.0)
        return SOFTNESS
    if total_support(dual, dual.start) < length * length and dual.size > 0.0:
        factor = -1.0 / penalty(dual, softness, length)
    scale(dual.rows, factor, dual.start, dual.q)
    place(dual, factor)
    return softness if dual.effort == 1.0 else SOFTNESS


cdef inline void factor_hessian(const Dual *dual, real floor) noexcept nogil:
    reset_gram(dual.rows, floor, dual.factor)
    if dual.in_balls:
        add_ball_curvature(dual.rows, dual.count, dual.inputs, dual.columns, dual.s, dual.factor)
    else:
        add_cube_curvature(dual.rows, dual.count, dual.columns, dual.s, dual.factor)


cdef inline bint newton_step(Dual *dual, const real *residual) noexcept nogil:
    """Moves q and s. True if the step was exact: the Hessian held all along it."""
    cdef real d[MAX_DIM]
    cdef int n = dual.rows
    cdef real alpha, slope, curvature
    cdef bint bent = False
    scale(n, -1.0, residual, d)
    solve_gram(n, dual.factor, d)
    dot_columns(n, dual.count, dual.columns, d, dual.delta)
    slope, curvature = dot(n, d, residual), dual.weight * dot(n, d, d)
    if dual.in_balls:
        alpha = search_balls(dual.count, dual.inputs, dual.s, dual.v, dual.delta, slope, curvature, &bent)
    else:
        alpha = search_cube(dual.count, dual.s, dual.v, dual.delta, slope, curvature, dual.ramps, &bent)
    add_scaled(n, alpha, d, dual.q)
    add_scaled(dual.count, alpha, dual.delta, dual.s)
    return not bent


cdef inline real set_weight(Dual *dual, real weight, real *residual) noexcept nogil:
    """Gives the residual y + εq, and returns its length."""
    dual.weight = weight
    copy(dual.rows, dual.y, residual)
    add_scaled(dual.rows, weight, dual.q, residual)
    return norm(dual.rows, residual)


cdef inline int solve_dual(Dual *dual, int limit) noexcept nogil:
    """Leaves the plan in v, with its y and q; at the cap, the best seen. Returns the iterations.

    Where the free columns leave a direction to ε alone, rounding in y is magnified along it. When
    that stalls the steps, the last ones are damped, and so refine the other directions only.
    """
    cdef real residual[MAX_DIM]
    cdef real best_q[MAX_DIM]
    cdef int n = dual.rows, iteration
    cdef real softness = start_dual(dual), best = INF, last = INF, factored = 0.0, length = 0.0, error, weight
    cdef real damping = 0.0
    cdef bint exact = False, arriving, stalled
    copy(n, dual.q, best_q)
    for iteration in range(limit + 1):
        length = evaluate(dual)
        if not length > dual.noise or dual.size == 0.0:
            return iteration
        arriving = length < arrival_drop() * best
        if iteration == 0 or length < best:
            best = length
            copy(n, dual.q, best_q)
        weight = penalty(dual, softness, best)
        if iteration > 0 and not penalty_lag() * weight < dual.weight:
            weight = dual.weight
        error = set_weight(dual, weight, residual)
        if softness > SOFTNESS and error <= stage_accuracy() * length:
            softness = larger(stiffening() * softness, SOFTNESS)
            error = set_weight(dual, penalty(dual, softness, best), residual)
        exact = exact and (factored == dual.weight or arriving)
        stalled = error > least_progress() * last and exact and not arriving
        if error <= dual.noise or least_progress() * last < error <= noise_floor() * dual.noise:
            return iteration
        if stalled and damping > 0.0:
            return iteration
        if iteration == limit:
            break
        if stalled or not exact:
            damping = factor_error() * dual.size * dual.size if stalled else 0.0
            factor_hessian(dual, dual.weight + damping)
            factored = dual.weight
        last = error
        exact = newton_step(dual, residual)
    if not length <= best:
        copy(n, best_q, dual.q)
        dot_columns(n, dual.count, dual.columns, dual.q, dual.delta)
        place(dual, 1.0)
        evaluate(dual)
    return limit
