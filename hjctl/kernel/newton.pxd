"""The nearest end point y = start + Gv, for inputs in a cube or in balls, by Newton's method.

It minimises ‖y‖² + ε‖v − idle‖² through the dual, which has one unknown q for each row:
    v = Π(idle + Gᵀq),    y + εq = 0.
ε is kept at SOFTNESS·‖G‖·‖y‖. That makes the penalty exact: a reachable target is reached, and by
the plan of least energy; otherwise ‖y‖ is too large by about SOFTNESS·‖G‖. So the plan is unique
and continuous in the state, and a closed loop does not chatter.
"""

from .arithmetic cimport EPS, MAX_DIM, SOFTNESS, TINY, larger, real
from .gram cimport reset_gram, solve_gram
from .reachable cimport add_columns, dot_columns
from .saturation cimport add_ball_curvature, add_cube_curvature, saturate, search_balls, search_cube
from .vectors cimport add_scaled, copy, dot, max_norm, norm, scale, sum_norm


cdef struct Dual:
    int rows
    int inputs
    int count  # of columns
    bint rounded
    const real *columns
    real size  # ‖G‖, as the largest entry
    real noise  # the rounding in y
    real weight  # ε
    real start[MAX_DIM]
    real idle[MAX_DIM]
    real q[MAX_DIM]
    real y[MAX_DIM]
    real *v
    real *s  # idle + Gᵀq, kept by increments so that the free inputs lose no digits
    real *delta
    real *ramps
    real *factor


cdef inline size_t newton_work(int rows, int count) noexcept nogil:
    return 6 * <size_t>count + rows * rows


cdef inline void open_dual(Dual *dual, real *work) noexcept nogil:
    dual.v, dual.s, dual.delta = work, work + dual.count, work + 2 * dual.count
    dual.ramps, dual.factor = work + 3 * dual.count, work + 6 * dual.count
    dual.size = max_norm(dual.count * dual.rows, dual.columns)


cdef inline real total_support(const Dual *dual, const real *direction) noexcept nogil:
    """Σ H(Gₖᵀp). Leaves Gᵀp in delta."""
    cdef real total = 0.0
    cdef int first = 0
    dot_columns(dual.rows, dual.count, dual.columns, direction, dual.delta)
    if not dual.rounded:
        return sum_norm(dual.count, dual.delta)
    while first < dual.count:
        total += norm(dual.inputs, dual.delta + first)
        first += dual.inputs
    return total


cdef inline void place(Dual *dual, real factor) noexcept nogil:
    """s = idle + factor·delta."""
    cdef int j, k = 0
    for j in range(dual.count):
        dual.s[j] = dual.idle[k] + factor * dual.delta[j]
        k = 0 if k + 1 == dual.inputs else k + 1


cdef inline real evaluate(Dual *dual) noexcept nogil:
    """v and y from s. Returns ‖y‖."""
    saturate(dual.count, dual.inputs, dual.rounded, dual.s, dual.v)
    copy(dual.rows, dual.start, dual.y)
    add_columns(dual.rows, dual.count, dual.columns, dual.v, dual.y)
    dual.noise = EPS * (4.0 * norm(dual.rows, dual.start) + dual.size * sum_norm(dual.count, dual.v))
    return norm(dual.rows, dual.y)


cdef inline real start_dual(Dual *dual) noexcept nogil:
    """Takes q as given if it is plausible. Returns the softness to start with.

    A cold start is q = 0, the plan of least energy; or, if `start` itself proves the target out
    of reach, the full effort against it. Balls then start soft, to keep clear of their kinks.
    """
    cdef real length = sum_norm(dual.rows, dual.q), factor = 0.0
    cdef real softness = 1e-2 if dual.rounded else SOFTNESS
    if 0.0 < length * dual.size < 4.0 * dual.rows / SOFTNESS:
        dot_columns(dual.rows, dual.count, dual.columns, dual.q, dual.delta)
        place(dual, 1.0)
        return SOFTNESS
    length = norm(dual.rows, dual.start)
    if total_support(dual, dual.start) < length * length and dual.size > 0.0:
        factor = -1.0 / (softness * dual.size * length)
    scale(dual.rows, factor, dual.start, dual.q)
    place(dual, factor)
    return softness


cdef inline void factor_hessian(const Dual *dual) noexcept nogil:
    reset_gram(dual.rows, dual.weight, dual.factor)
    if dual.rounded:
        add_ball_curvature(dual.rows, dual.count, dual.inputs, dual.columns, dual.s, dual.factor)
    else:
        add_cube_curvature(dual.rows, dual.count, dual.columns, dual.s, dual.factor)


cdef inline bint newton_step(Dual *dual, const real *residual) noexcept nogil:
    """Moves q and s. True if the step was exact: the Hessian held all along it."""
    cdef real d[MAX_DIM]
    cdef int n = dual.rows
    cdef real alpha, slope, curvature
    cdef bint bent = True
    scale(n, -1.0, residual, d)
    solve_gram(n, dual.factor, d)
    dot_columns(n, dual.count, dual.columns, d, dual.delta)
    slope, curvature = dot(n, d, residual), dual.weight * dot(n, d, d)
    if dual.rounded:
        alpha = search_balls(dual.count, dual.inputs, dual.s, dual.v, dual.delta, slope, curvature)
    else:
        alpha = search_cube(dual.count, dual.s, dual.delta, slope, curvature, dual.ramps, &bent)
    add_scaled(n, alpha, d, dual.q)
    add_scaled(dual.count, alpha, dual.delta, dual.s)
    return not bent


cdef inline int solve_dual(Dual *dual, int limit) noexcept nogil:
    """Leaves the plan in v, with its y and q; at the cap, the best seen. Returns the steps."""
    cdef real residual[MAX_DIM]
    cdef real best_q[MAX_DIM]
    cdef int n = dual.rows, step
    cdef real softness = start_dual(dual), best = 0.0, last = 0.0, length, error, wanted
    cdef bint exact = False
    for step in range(limit + 1):
        length = evaluate(dual)
        if step == 0 or length < best:
            exact = exact and (length < 1e-3 * best or 4.0 * softness * dual.size * length >= dual.weight)
            best = length
            copy(n, dual.q, best_q)
        if not length > dual.noise or dual.size == 0.0:
            return step
        wanted = softness * dual.size * best + TINY
        if step == 0 or 4.0 * wanted < dual.weight:
            dual.weight, last = wanted, 4.0 * length
        copy(n, dual.y, residual)
        add_scaled(n, dual.weight, dual.q, residual)
        error = norm(n, residual)
        if softness > SOFTNESS and error <= 0.3 * length:
            softness = larger(0.03 * softness, SOFTNESS)
            dual.weight = softness * dual.size * best + TINY
            copy(n, dual.y, residual)
            add_scaled(n, dual.weight, dual.q, residual)
        elif error <= dual.noise or (error > 0.5 * last and (exact or error <= 64.0 * dual.noise)):
            return step
        if step == limit:
            break
        last = error
        if not exact:
            factor_hessian(dual)
        exact = newton_step(dual, residual)
    if not length <= best:
        copy(n, best_q, dual.q)
        dot_columns(n, dual.count, dual.columns, dual.q, dual.delta)
        place(dual, 1.0)
        evaluate(dual)
    return limit
