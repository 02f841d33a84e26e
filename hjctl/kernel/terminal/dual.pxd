"""The dual of one block's problem, scaled so that its numbers are near 1 in any units.

The inputs are in units of `scale`, and row i in units of the most that one input does to it in one step. For the
multipliers q of the terminal rows,

    v = Π(holding + Gᵀq),    y = start + Gv,

where Π is the projection on a box, or on a ball for each step. newton.pxd defines M and ε.
"""

from ..core.arithmetic cimport INF, MAX_DIM, ROOT_TINY, TINY, fabs, larger, real, smaller, sqrt
from ..core.tolerances cimport factor_error, least_change, noise_share, short_sum_error
from ..core.types cimport L1_BALL, Problem
from ..core.vectors cimport (
    add_scaled, apply_diagonal, apply_transposed, clip, copy, dot, fill, max_norm, multiply, norm, scale,
)
from ..geometry.elementary cimport weighted_norm
from .blocks cimport Block
from .condensing cimport Horizon
from .reference cimport Reference, fill_holding_plan, to_plan
from .thresholds cimport row_tolerance


cdef struct Dual:
    int rows
    int inputs
    int count  # of columns
    int pitch  # from one column to the next
    int iterations
    bint in_balls
    bint dense  # M is `metric`, and not `m_diagonal`
    bint converged
    bint warm_exhausted  # the first q has ruled out all the horizons that it can
    bint has_holding  # if not, `holding` stands for 0, and is not filled
    const real *columns
    const real *roundoff  # the error that each row is allowed, beyond its relative tolerance; NULL for none
    real scale
    real radius
    real min_bound  # of the inputs, from 0
    real max_bound
    real least_input  # the floor of `max_input`
    real max_input  # ‖v‖∞
    real q_norm  # ‖q‖₁, over the actuated rows
    real q_peak  # the largest q_norm since s was formed
    real regularisation  # ε is steered so that max_input / q_norm is this
    real epsilon
    real margin  # own_separation_margin, where that has decided a search
    real lower[MAX_DIM]
    real upper[MAX_DIM]
    real scaling[MAX_DIM]  # turns a row of `columns` into these units
    real actuated[MAX_DIM]  # 1 if the inputs move the row, else 0
    real m_diagonal[MAX_DIM]  # the size of each row of M
    real start[MAX_DIM]
    real q[MAX_DIM]
    real q_latest[MAX_DIM]  # from which to go on, unless it has converged
    real y[MAX_DIM]
    real size[MAX_DIM]  # of the terms that are summed in y
    real *holding
    real *v
    real *s  # holding + Gᵀq, kept by increments so that the free inputs lose no digits
    real *delta  # Gᵀ·(the step in q); between steps, scratch
    real *ramps
    real *factor  # LDLᵀ of the Hessian
    real *metric


cdef inline size_t dual_work(const Block *block) noexcept nogil:
    return 7 * <size_t>block.steps * block.inputs + <int>(2 if block.dense else 1) * block.rows * block.rows


cdef inline void read_input_bounds(
    const Problem *problem, const Reference *ref, const Block *block, Dual *dual
) noexcept nogil:
    cdef real low, high
    cdef int j
    dual.radius = dual.min_bound = dual.max_bound = dual.least_input = problem.controls.radius
    if dual.in_balls:
        return
    to_plan(problem, ref, block, ref.lower, dual.lower)
    to_plan(problem, ref, block, ref.upper, dual.upper)
    dual.min_bound, dual.max_bound, dual.least_input = INF, 0.0, INF
    for j in range(dual.inputs):
        low, high = smaller(-dual.lower[j], dual.upper[j]), larger(-dual.lower[j], dual.upper[j])
        if high > 0.0:
            dual.min_bound, dual.max_bound = smaller(low, dual.min_bound), larger(high, dual.max_bound)
            dual.least_input = smaller(low if low > 0.0 else high, dual.least_input)


cdef inline void choose_dual_scaling(Dual *dual, const real *start, real wanted, int first) noexcept nogil:
    """`wanted` is the size of the holding inputs. No column before the `first` is the largest in any row."""
    cdef real most, rate
    cdef int i, j
    for i in range(dual.rows):
        most = 0.0
        for j in range(first, dual.count):
            if fabs(dual.columns[j * dual.pitch + i]) > most:
                most = fabs(dual.columns[j * dual.pitch + i])
        dual.actuated[i], dual.m_diagonal[i] = 1.0 if most > TINY else 0.0, 1.0
        dual.scaling[i] = 1.0 / most if most > TINY else 0.0
        wanted = larger(fabs(start[i]) * dual.scaling[i], wanted)
    dual.scale = larger(smaller(wanted, dual.max_bound), ROOT_TINY) if wanted > 0.0 and dual.max_bound > 0.0 else 1.0
    rate = 1.0 / dual.scale
    for i in range(dual.rows):
        if dual.actuated[i] == 0.0:
            dual.scaling[i] = dual.scale / larger(fabs(start[i]), ROOT_TINY)
        dual.start[i] = start[i] * rate * dual.scaling[i]
    if not dual.in_balls:
        scale(dual.inputs, rate, dual.lower, dual.lower)
        scale(dual.inputs, rate, dual.upper, dual.upper)
    dual.radius, dual.min_bound, dual.max_bound = rate * dual.radius, rate * dual.min_bound, rate * dual.max_bound
    dual.max_input = dual.least_input = smaller(rate * dual.least_input, 1.0 / (1.0 + dual.count))
    fill(dual.rows, 0.0, dual.q)


cdef inline real *set_up_dual(
    const Problem *problem, const Reference *ref, const Block *block, const Horizon *horizon, Dual *dual, real *work
) noexcept nogil:
    """Takes at most dual_work numbers of work, and returns the rest."""
    cdef int count = horizon.steps * block.inputs, square = block.rows * block.rows
    cdef int first = max(min(block.rises, horizon.steps) - 1, 0) * block.inputs
    dual.rows, dual.inputs, dual.count, dual.pitch = block.rows, block.inputs, count, block.states
    dual.in_balls, dual.dense, dual.converged = problem.terminal.lower == NULL, False, False
    dual.columns, dual.roundoff, dual.iterations, dual.has_holding = horizon.columns, NULL, 0, ref.holding_differs
    dual.holding, dual.v, dual.s, dual.delta = work, work + count, work + 2 * count, work + 3 * count
    dual.ramps, dual.factor, dual.metric = work + 4 * count, work + 7 * count, work + 7 * count + square
    read_input_bounds(problem, ref, block, dual)
    if ref.holding_differs:
        fill_holding_plan(problem, ref, block, horizon.steps, dual.holding)
        choose_dual_scaling(dual, horizon.start, max_norm(count, dual.holding), first)
        scale(count, 1.0 / dual.scale, dual.holding, dual.holding)
    else:
        choose_dual_scaling(dual, horizon.start, 0.0, first)
    return dual.metric + (square if block.dense else 0)


cdef inline void apply_g_transposed(const Dual *dual, const real *q, real *out) noexcept nogil:
    """out = Gᵀq. Up to four rows stay in registers, and an export keeps only the lines for those that it has."""
    cdef const real *column = dual.columns
    cdef real p[MAX_DIM]
    cdef real a, b, c, d, total
    cdef int rows = dual.rows, j
    apply_diagonal(rows, dual.scaling, q, p)
    if not 0 < rows <= 4:
        multiply(dual.count, rows, column, dual.pitch, 1, p, out)
        return
    a, b, c, d = p[0], p[min(1, rows - 1)], p[min(2, rows - 1)], p[rows - 1]
    for j in range(dual.count if rows > 3 else 0):
        out[j] = a * column[0] + b * column[1] + c * column[2] + d * column[3]
        column += dual.pitch
    for j in range(0 if rows > 3 else dual.count):
        total = a * column[0]
        if rows > 1:
            total += b * column[1]
        if rows > 2:
            total += c * column[2]
        out[j] = total
        column += dual.pitch


cdef inline real q_norm_of(const Dual *dual, const real *q) noexcept nogil:
    """No entry of Gᵀq is larger, and each has EPS times this of round-off."""
    return weighted_norm(L1_BALL, dual.rows, dual.actuated, q)


cdef inline real roundoff_in_s(const Dual *dual) noexcept nogil:
    return factor_error() * dual.q_norm


cdef inline void form_s(Dual *dual) noexcept nogil:
    """s = holding + Gᵀq."""
    apply_g_transposed(dual, dual.q, dual.s)
    if dual.has_holding:
        add_scaled(dual.count, 1.0, dual.holding, dual.s)
    dual.q_norm = dual.q_peak = q_norm_of(dual, dual.q)


cdef inline void sum_four_rows(Dual *dual, int first, int rows) noexcept nogil:
    """Gv and its terms, for up to four rows at once."""
    cdef const real *column = dual.columns + first
    cdef real a = 0.0, b = 0.0, c = 0.0, d = 0.0, a_size = 0.0, b_size = 0.0, c_size = 0.0, d_size = 0.0, v, size
    cdef int j
    for j in range(dual.count if rows > 3 else 0):
        v, size = dual.v[j], fabs(dual.v[j])
        a, a_size = a + column[0] * v, a_size + fabs(column[0]) * size
        b, b_size = b + column[1] * v, b_size + fabs(column[1]) * size
        c, c_size = c + column[2] * v, c_size + fabs(column[2]) * size
        d, d_size = d + column[3] * v, d_size + fabs(column[3]) * size
        column += dual.pitch
    for j in range(0 if rows > 3 else dual.count):
        v, size = dual.v[j], fabs(dual.v[j])
        a, a_size = a + column[0] * v, a_size + fabs(column[0]) * size
        if rows > 1:
            b, b_size = b + column[1] * v, b_size + fabs(column[1]) * size
        if rows > 2:
            c, c_size = c + column[2] * v, c_size + fabs(column[2]) * size
        column += dual.pitch
    dual.y[first], dual.size[first] = a, a_size
    if rows > 1:
        dual.y[first + 1], dual.size[first + 1] = b, b_size
    if rows > 2:
        dual.y[first + 2], dual.size[first + 2] = c, c_size
    if rows > 3:
        dual.y[first + 3], dual.size[first + 3] = d, d_size


cdef inline void sum_rows(Dual *dual) noexcept nogil:
    """y and its sizes, from v."""
    cdef real floor = noise_share() * dual.max_input
    cdef int i
    for i in range((dual.rows + 3) >> 2):
        sum_four_rows(dual, 4 * i, dual.rows - 4 * i)
    for i in range(dual.rows):
        dual.y[i] = dual.start[i] + dual.scaling[i] * dual.y[i]
        dual.size[i] = fabs(dual.start[i]) + dual.scaling[i] * dual.size[i] + floor


cdef inline void evaluate_at_zero(Dual *dual) noexcept nogil:
    """s, v and y for q = 0, where the holding input is u_ref."""
    cdef int i
    fill(dual.count, 0.0, dual.s)
    fill(dual.count, 0.0, dual.v)
    dual.q_norm, dual.q_peak, dual.max_input = 0.0, 0.0, dual.least_input
    for i in range(dual.rows):
        dual.y[i], dual.size[i] = dual.start[i], fabs(dual.start[i]) + noise_share() * dual.max_input


cdef inline bint is_roundoff(const Dual *dual) noexcept nogil:
    """Whether round-off explains all of y."""
    cdef int i
    for i in range(dual.rows):
        if not fabs(dual.y[i]) <= short_sum_error() * dual.size[i]:
            return False
    return True


cdef inline real row_error_tolerance(const Dual *dual, int i) noexcept nogil:
    """The terminal error that row i may have."""
    return row_tolerance() * dual.size[i] + (0.0 if dual.roundoff == NULL else dual.roundoff[i])


cdef inline real tolerance_along(const Dual *dual, const real *direction) noexcept nogil:
    cdef real total = 0.0
    cdef int i
    for i in range(dual.rows):
        total += fabs(direction[i]) * row_error_tolerance(dual, i)
    return total


cdef inline void drop_roundoff(const Dual *dual, real *error) noexcept nogil:
    """y, with 0 for each row that round-off explains."""
    cdef int i
    for i in range(dual.rows):
        error[i] = 0.0 if fabs(dual.y[i]) <= short_sum_error() * dual.size[i] else dual.y[i]


cdef inline bint is_reached(const Dual *dual) noexcept nogil:
    """Whether y is 0, to the tolerance of its own rows. A row with no error lends no tolerance to the others."""
    cdef real error[MAX_DIM]
    cdef real direction[MAX_DIM]
    cdef int i
    drop_roundoff(dual, error)
    for i in range(dual.rows):
        direction[i] = error[i] if dual.roundoff == NULL else error[i] / dual.m_diagonal[i] / dual.m_diagonal[i]
    return dot(dual.rows, error, direction) <= tolerance_along(dual, direction) < INF


cdef inline void allow_roundoff(Dual *dual, real *roundoff) noexcept nogil:
    """Takes the error that each row may have, in the user's units. M then moves errors to the rows with room."""
    cdef int i
    dual.roundoff = roundoff
    for i in range(dual.rows):
        roundoff[i] *= dual.scaling[i] / dual.scale
        dual.m_diagonal[i] = clip(roundoff[i] / row_tolerance() / (1.0 + dual.count), 1.0, 1.0 / least_change())


cdef inline real rough_gauge(const Dual *dual) noexcept nogil:
    """‖M⁻¹y‖, were M diagonal. It is infinite where the rows' weights lie too far apart to square."""
    cdef real total = 0.0
    cdef int i
    for i in range(dual.rows):
        total += (dual.y[i] / dual.m_diagonal[i]) * (dual.y[i] / dual.m_diagonal[i])
    return sqrt(total)


cdef inline void apply_metric_transposed(const Dual *dual, const real *q, real *out) noexcept nogil:
    """out = Mᵀq."""
    apply_transposed(dual.rows, dual.metric if dual.dense else &dual.m_diagonal[0], dual.dense, q, out)


cdef inline void penalty_gradient(const Dual *dual, const real *q, real *out) noexcept nogil:
    """εMMᵀq, which is −y at the optimum."""
    cdef real a[MAX_DIM]
    cdef int i
    if dual.dense:
        apply_metric_transposed(dual, q, a)
        scale(dual.rows, dual.epsilon, a, a)
        multiply(dual.rows, dual.rows, dual.metric, dual.rows, 1, a, out)
    else:
        for i in range(dual.rows):
            out[i] = dual.m_diagonal[i] * (dual.epsilon * (dual.m_diagonal[i] * q[i]))


cdef inline real separation_margin(const Dual *dual, const real *q, const real *t, real negligible) noexcept nogil:
    """The least of −⟨q, y⟩ over all plans, given t = Gᵀq. If it is positive, q certifies that y = 0 is infeasible.

    A negligible entry of t counts as 0, as it must against an infinite bound.
    """
    cdef real margin = -dot(dual.rows, q, dual.start), up, down, length
    cdef int first = 0, j, k
    if dual.in_balls:
        while first < dual.count:
            length = norm(dual.inputs, t + first)
            margin -= dual.radius * length if length > negligible else 0.0
            first += dual.inputs
        return margin
    for j in range(dual.inputs):
        up, down, k = 0.0, 0.0, j
        while k < dual.count:
            if t[k] > negligible:
                up += t[k]
            elif t[k] < -negligible:
                down += t[k]
            k += dual.inputs
        margin -= (up * dual.upper[j] if up > 0.0 else 0.0) + (down * dual.lower[j] if down < 0.0 else 0.0)
    return margin


cdef inline real own_separation_margin(const Dual *dual, real negligible) noexcept nogil:
    """separation_margin for the dual's own q, from s."""
    if not dual.has_holding:
        return separation_margin(dual, dual.q, dual.s, negligible)
    copy(dual.count, dual.s, dual.delta)
    add_scaled(dual.count, -1.0, dual.holding, dual.delta)
    return separation_margin(dual, dual.q, dual.delta, negligible)
