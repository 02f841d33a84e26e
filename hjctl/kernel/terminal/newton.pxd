"""The end point y = start + Gv nearest to 0, by a semismooth Newton method on the dual.

It minimises ‖M⁻¹y‖² + ε‖v − holding‖². There is one multiplier q for each row, and y + εMMᵀq = 0 at the optimum. ε is
steered until q has its nominal size, 1/SOFTNESS times the inputs, or until y is lost in round-off. That makes the
penalty exact: a reachable target is reached, by the plan of least energy. Otherwise the error is too large by about
SOFTNESS times the inputs' effect. So the plan is unique and continuous in the state, and a closed loop does not
chatter.

M is first the identity, or near it, since reachability does not depend on the weights. An ill-scaled M comes in only if
the target is out of reach.
"""

from ..core.arithmetic cimport EPS, INF, LONG_WORK, MAX_DIM, ROOT_TINY, SOFTNESS, fabs, larger, poll, real, smaller
from ..core.tolerances cimport factor_error, short_sum_error
from ..core.types cimport BOX
from ..core.vectors cimport add_scaled, clip, copy, dot, fill, is_finite, safe_norm, scale, squared_distance, sum_norm
from ..geometry.elementary cimport weighted_norm
from ..linalg.gram cimport add_to_gram, reset_gram, solve_gram
from .dual cimport (
    Dual, apply_g_transposed, apply_metric_transposed, evaluate_at_zero, form_s, is_reached, is_roundoff,
    own_separation_margin, penalty_gradient, q_norm_of, rough_gauge, roundoff_in_s, sum_rows, tolerance_along,
)
from .saturation cimport add_ball_curvature, add_box_curvature, saturate, search_balls, search_box
from .thresholds cimport (
    arrival_drop, continuation_factor, initial_regularisation, input_headroom, least_progress, least_q_ratio,
    most_q_ratio, poor_start_ratio, restart_saturation, roundoff_floor, row_tolerance, stage_accuracy, stale_ratio,
)


cdef enum Goal:
    DECIDE  # the plan that reaches the target, or any sign that none does
    SEPARATE  # whether one does, and if not a separating direction
    APPROACH  # the plan that ends nearest


cdef inline real q_ratio(const Dual *dual) noexcept nogil:
    """‖q‖₁ as a share of its nominal size."""
    return dual.q_norm * dual.regularisation / dual.max_input


cdef inline real negligible_entry(const Dual *dual) noexcept nogil:
    """An entry of Gᵀq this small leaves its input free, however far the others saturate."""
    return SOFTNESS / least_q_ratio() * dual.q_norm


cdef inline bint evaluate_dual(Dual *dual, real alpha) noexcept nogil:
    """v and y, once s has followed q by α·delta. True if s had to be formed anew."""
    cdef real excess
    cdef bint anew
    dual.q_norm = q_norm_of(dual, dual.q)
    dual.q_peak = larger(dual.q_norm, dual.q_peak)
    anew = dual.q_peak > stale_ratio() * (dual.q_norm + dual.least_input)
    if anew:
        form_s(dual)
    dual.max_input = larger(saturate(dual, 0.0 if anew else alpha), dual.least_input)
    excess = q_ratio(dual)
    if excess > most_q_ratio():
        scale(dual.rows, 1.0 / excess, dual.q, dual.q)
        dual.epsilon *= excess
        form_s(dual)
        saturate(dual, 0.0)
        anew = True
    sum_rows(dual)
    return anew


cdef inline void shorten_q(Dual *dual) noexcept nogil:
    """Shortens a q that just fails to rule the horizon out, so that a fair share of the inputs are free.

    Then −⟨q, start⟩ is about ⟨s, v⟩. A Newton step turns a short q much farther than a long one.
    """
    cdef real energy = (
        <real>(dual.count // dual.inputs if dual.in_balls else dual.count) * dual.max_bound * dual.max_bound
    )
    cdef real support = -dot(dual.rows, dual.q, dual.start)
    if support > restart_saturation() * energy:
        scale(dual.rows, restart_saturation() * energy / support, dual.q, dual.q)


cdef inline bint take_warm_start(Dual *dual, const real *warm, bint shortened) noexcept nogil:
    """Unless it is invalid, or no bound is near: then the cold start needs a single step."""
    cdef int i
    if warm == NULL or not dual.min_bound < input_headroom():
        return False
    for i in range(dual.rows):
        dual.q[i] = warm[i] / dual.scaling[i] / dual.scale
    if shortened and dual.count > 0:
        shorten_q(dual)
    return 0.0 < sum_norm(dual.rows, dual.q) and q_norm_of(dual, dual.q) * EPS < input_headroom() and (
        is_finite(dual.rows, dual.q)
    )


cdef inline real estimate_epsilon(const Dual *dual, real max_input) noexcept nogil:
    """The ε at which q would have its nominal size, if y were the least error and M diagonal."""
    cdef real total = 0.0
    cdef int i
    for i in range(dual.rows):
        total += fabs(dual.y[i]) / dual.m_diagonal[i] / dual.m_diagonal[i]
    return dual.regularisation * total / max_input


cdef inline void fit_epsilon(Dual *dual) noexcept nogil:
    """ε = −⟨q, y⟩/‖Mᵀq‖², for which q has the best length; if that is positive."""
    cdef real a[MAX_DIM]
    cdef real along = -dot(dual.rows, dual.q, dual.y), length
    if along > 0.0:
        apply_metric_transposed(dual, dual.q, a)
        length = safe_norm(dual.rows, a)
        dual.epsilon = along / length / length


cdef inline void start_cold(Dual *dual, real expected) noexcept nogil:
    """q = 0, the plan of least energy. But if the start itself separates the target, q saturates the inputs against it.

    Balls start with more regularisation, to keep clear of their kinks.
    """
    cdef int i
    if dual.in_balls and dual.radius < input_headroom():
        dual.regularisation = initial_regularisation()
    for i in range(dual.rows):
        dual.q[i] = -dual.start[i] / dual.m_diagonal[i] / dual.m_diagonal[i]
    if dual.min_bound < 1.0 + dual.count and q_norm_of(dual, dual.q) > 0.0:
        scale(dual.rows, smaller(expected, 1.0) / dual.regularisation / q_norm_of(dual, dual.q), dual.q, dual.q)
        form_s(dual)
        if own_separation_margin(dual, 0.0) > 0.0:
            evaluate_dual(dual, 0.0)
            return
    fill(dual.rows, 0.0, dual.q)
    if dual.has_holding:
        form_s(dual)
        evaluate_dual(dual, 0.0)
    else:
        evaluate_at_zero(dual)


cdef inline bint is_poor_warm_start(const Dual *dual) noexcept nogil:
    """Whether q is far worse than 0, by the dual's value ½‖v − holding‖² − ⟨q, y⟩. A long q then turns slowly."""
    cdef real loss = dot(dual.rows, dual.q, dual.y) - tolerance_along(dual, dual.q)
    if not loss > 0.0:
        return False
    if dual.has_holding:
        return loss > poor_start_ratio() * squared_distance(dual.count, dual.v, dual.holding)
    return loss > poor_start_ratio() * dot(dual.count, dual.v, dual.v)


cdef inline void start_dual(Dual *dual, const real *warm, bint shortened) noexcept nogil:
    cdef real expected = clip(dual.max_bound, dual.least_input, input_headroom())
    cdef bint warmed
    dual.regularisation, dual.epsilon, dual.margin, dual.warm_exhausted = SOFTNESS, 0.0, 0.0, False
    dual.max_input = dual.least_input
    warmed = take_warm_start(dual, warm, shortened)
    if warmed:
        form_s(dual)
        evaluate_dual(dual, 0.0)
    if warmed and (shortened or not is_poor_warm_start(dual)):
        dual.warm_exhausted = shortened
    else:
        start_cold(dual, expected)
    dual.epsilon = estimate_epsilon(dual, larger(expected, dual.max_input))
    if q_ratio(dual) >= least_q_ratio():
        fit_epsilon(dual)


cdef inline void factor_hessian(const Dual *dual, real damping) noexcept nogil:
    cdef real g[MAX_DIM]
    cdef int n = dual.rows, i, j
    reset_gram(n, damping + ROOT_TINY, dual.factor)
    for j in range(n):
        if dual.dense:
            for i in range(n):
                g[i] = dual.metric[i * n + j]
            add_to_gram(n, dual.epsilon, g, dual.factor)
        else:
            dual.factor[j * n + j] += dual.epsilon * dual.m_diagonal[j] * dual.m_diagonal[j]
    if dual.in_balls:
        add_ball_curvature(dual)
    else:
        add_box_curvature(dual)


cdef inline real dual_newton_step(Dual *dual, const real *residual, bint *kinked) noexcept nogil:
    """Moves q, and returns the length α of the step. Unless it is `kinked`, the Hessian was constant along it."""
    cdef real d[MAX_DIM]
    cdef real a[MAX_DIM]
    cdef int n = dual.rows
    cdef real alpha, slope, curvature, overlong
    scale(n, -1.0, residual, d)
    solve_gram(n, dual.factor, d)
    overlong = q_norm_of(dual, d) * (EPS * SOFTNESS) / dual.max_input  # past this, its square could overflow
    kinked[0] = overlong > 1.0
    if kinked[0]:
        scale(n, 1.0 / overlong, d, d)
    apply_g_transposed(dual, d, dual.delta)
    penalty_gradient(dual, d, a)
    slope, curvature = dot(n, d, residual), larger(dot(n, d, a), 0.0)
    if not slope < 0.0:
        return 0.0
    if dual.in_balls:
        alpha = search_balls(dual, slope, curvature, kinked)
    else:
        alpha = search_box(dual, slope, curvature, not kinked[0] and q_ratio(dual) < least_q_ratio(), kinked)
    add_scaled(n, alpha, d, dual.q)
    return alpha


cdef inline real find_residual(const Dual *dual, real *residual) noexcept nogil:
    """y + εMMᵀq. Returns its worst row, as a multiple of that row's own round-off."""
    cdef real most = 0.0
    cdef int i
    penalty_gradient(dual, dual.q, residual)
    for i in range(dual.rows):
        residual[i] += dual.y[i]
        most = larger(fabs(residual[i]) / dual.size[i], most)
    return most / short_sum_error()


cdef inline real stall_floor(const Dual *dual) noexcept nogil:
    """The residual at which a step that gains nothing has met round-off, even if it was not exact.

    On balls none is, so they must allow for all that a row tolerates, and for what cancels in a dense M.
    """
    cdef real terms[MAX_DIM]
    cdef real most = row_tolerance() / short_sum_error(), size
    cdef int n = dual.rows if dual.dense else 0, i, j
    if not dual.in_balls:
        return roundoff_floor()
    for j in range(n):
        terms[j] = 0.0
        for i in range(n):
            terms[j] += fabs(dual.metric[i * n + j] * dual.q[i])
    for i in range(n):
        size = 0.0
        for j in range(n):
            size += fabs(dual.metric[i * n + j]) * (dual.epsilon * terms[j])
        most = larger(size / dual.size[i], most)
    return most


cdef inline bint lower_epsilon(Dual *dual, const real *residual) noexcept nogil:
    """Continuation: lowers ε if this stage has converged, q is small, and the penalty still shows in some row."""
    cdef real error
    cdef bint full_size = q_ratio(dual) >= least_q_ratio(), shows = False
    cdef int i
    if full_size and dual.regularisation <= SOFTNESS:
        return False
    error = weighted_norm(BOX, dual.rows, dual.actuated, dual.y)
    for i in range(dual.rows):
        if dual.actuated[i] * fabs(residual[i]) > larger(stage_accuracy() * error, short_sum_error() * dual.size[i]):
            return False
        if dual.actuated[i] * dual.epsilon * dual.m_diagonal[i] * dual.m_diagonal[i] * fabs(dual.q[i]) > (
            EPS * dual.size[i]
        ):
            shows = True
    if full_size:
        dual.regularisation = larger(continuation_factor() * dual.regularisation, SOFTNESS)
    if not shows or q_ratio(dual) >= least_q_ratio():
        return False
    dual.epsilon *= q_ratio(dual)
    return True


cdef inline bint is_decided(Dual *dual, Goal goal) noexcept nogil:
    """Whether the goal is met short of the optimum."""
    cdef real margin
    if is_roundoff(dual) or (goal == SEPARATE and is_reached(dual)):
        return True
    if goal == APPROACH or dual.q_norm == 0.0 or (dual.warm_exhausted and dual.iterations == 0):
        return False
    if goal == DECIDE and dual.iterations > 0 and q_ratio(dual) < least_q_ratio():
        return False
    margin = own_separation_margin(dual, negligible_entry(dual) if goal == DECIDE else roundoff_in_s(dual))
    dual.margin = margin if margin > tolerance_along(dual, dual.q) else 0.0
    return dual.margin > 0.0


cdef inline void solve_dual(Dual *dual, Goal goal, int limit) noexcept nogil:
    """From an evaluated q, leaves the plan in v with its y and q; at the cap, the best seen, with the last q
    in `latest`.

    Where the free columns leave a direction to ε alone, round-off in y is magnified along it. When
    that stalls the steps, the last ones are damped, and so refine the other directions only.
    """
    cdef real residual[MAX_DIM]
    cdef real best_q[MAX_DIM]
    cdef int n = dual.rows
    cdef real best = INF, last = INF, factored = 0.0, damping = 0.0, cost, error, epsilon, alpha
    cdef bint exact = False, kinked = False, arriving, stalled
    copy(n, dual.q, best_q)
    dual.converged = True
    while not is_decided(dual, goal):
        poll(LONG_WORK)
        cost = rough_gauge(dual)
        arriving = cost < arrival_drop() * best
        if cost < best:
            best = cost
            copy(n, dual.q, best_q)
            epsilon = estimate_epsilon(dual, dual.max_input)
            if not dual.dense and epsilon < least_q_ratio() * dual.epsilon:
                dual.epsilon, last = epsilon, INF
        error = find_residual(dual, residual)
        if lower_epsilon(dual, residual):
            error, last = find_residual(dual, residual), INF
        exact = exact and (factored == dual.epsilon or arriving)
        stalled = exact and not arriving and error > least_progress() * last
        if not error > 1.0 or (stalled and damping > 0.0):
            return
        if error > least_progress() * last and error <= stall_floor(dual):
            return
        if dual.iterations >= limit:
            dual.converged = False
            copy(n, dual.q, dual.q_latest)
            if not cost <= best:
                copy(n, best_q, dual.q)
                form_s(dual)
                evaluate_dual(dual, 0.0)
            return
        if stalled or not exact:
            damping = factor_error() if stalled else 0.0
            factor_hessian(dual, damping)
            factored = dual.epsilon
        last = error
        dual.iterations += 1
        alpha = dual_newton_step(dual, residual, &kinked)
        if evaluate_dual(dual, alpha):
            last = INF
        exact = not kinked
