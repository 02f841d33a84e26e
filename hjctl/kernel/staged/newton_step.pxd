"""One step of Newton's method on the augmented Lagrangian, with an exact line search."""

from ..core.arithmetic cimport INF, MAX_DIM, fabs, larger, poll, real, smaller
from ..core.tolerances cimport long_sum_error
from ..core.types cimport PINNED, PROXIMAL, Problem, Staged
from ..core.vectors cimport add_scaled, copy, dot, max_norm
from .cutoffs cimport SEARCH_TRIALS, flat_slope
from .newton_factor cimport factorise
from .set_constraints cimport SetConstraint, first_set, move_set_point, next_set
from .sweeps cimport sweep_back, sweep_forward
from .workspace cimport Workspace


cdef struct NewtonStep:
    real decrement  # gᵀH⁻¹g: the square of Newton's decrement
    bint exact  # it ended on the minimum: no bound became active or free, and no curved set is active


cdef inline real interval_slope(
    const Problem *problem, const Workspace *ws, real length, real *second_derivative
) noexcept nogil:
    """What the intervals add to the slope over this length; and to the second derivative at its end."""
    cdef const Staged *staged = &problem.staged
    cdef real total = 0.0, sum, curvature, dz, over, under, shifted
    cdef int i, k, at
    for i in range(staged.intervals):
        sum = curvature = 0.0
        for k in range(ws.qp.steps):
            at = k * staged.stage_rows + i
            dz, over, under = ws.newton.dz[at], ws.newton.over[at], ws.newton.under[at]
            shifted = length * dz
            if over + shifted > 0.0:
                sum, curvature = sum + dz * (shifted + smaller(over, 0.0)), curvature + dz * dz
            elif over > 0.0:
                sum -= dz * over
            if under - shifted > 0.0:
                sum, curvature = sum + dz * (shifted - smaller(under, 0.0)), curvature + dz * dz
            elif under > 0.0:
                sum += dz * under
        total += ws.newton.penalty[i] * sum
        second_derivative[0] += ws.newton.penalty[i] * curvature
    return total


cdef inline real sets_slope(
    const Problem *problem, const Workspace *ws, real length, real *second_derivative
) noexcept nogil:
    """The same for the other sets, whose second derivative is taken along their excess alone."""
    cdef SetConstraint constraint
    cdef real s[MAX_DIM]
    cdef real excess[MAX_DIM]
    cdef const real *dz
    cdef real total = 0.0, along, size
    cdef int i
    first_set(problem, 0, ws.qp.steps, False, &constraint)
    while next_set(problem, ws, &constraint):
        dz = ws.newton.dz + constraint.at
        if constraint.form == PINNED:
            for i in range(constraint.count):
                along = ws.newton.penalty[constraint.first + i] * dz[i] * dz[i]
                total += length * along
                second_derivative[0] += along
            continue
        move_set_point(&constraint, ws, length, s, excess)
        along, size = dot(constraint.count, excess, dz), dot(constraint.count, excess, excess)
        add_scaled(constraint.count, -1.0, ws.newton.excess + constraint.at, excess)
        total += ws.newton.penalty[constraint.first] * dot(constraint.count, excess, dz)
        if size > 0.0:
            along = 0.0 if constraint.form == PROXIMAL else along * along / size
            along = larger(along, dot(constraint.count, excess, dz) / length)
            second_derivative[0] += ws.newton.penalty[constraint.first] * along
    return total


cdef inline real search_line(const Problem *problem, const Workspace *ws, real decrement) noexcept nogil:
    """The slope rises, and for intervals in straight pieces: Newton's method again, kept within a bracket.

    For other sets the second derivative is only a guess, so there the bracket is halved where that gains too little.
    """
    cdef real own = dot(ws.qp.steps * problem.m, ws.dw, ws.dw), length = 1.0, low = 0.0, high = INF
    cdef real previous = INF, slope, curvature
    cdef int _trial
    cdef bint slow
    for _trial in range(SEARCH_TRIALS):
        poll(ws.qp.steps * problem.staged.stage_rows)
        curvature = own
        slope = length * own - decrement + interval_slope(problem, ws, length, &curvature)
        slope += sets_slope(problem, ws, length, &curvature)
        if fabs(slope) <= flat_slope() * decrement:
            return length
        low, high = length if slope < 0.0 else low, high if slope < 0.0 else length
        slow = problem.staged.curved and 0.5 < slope / previous <= 1.0
        length, previous = length - slope / curvature, slope
        if slow or not low < length < high:
            length = 4.0 * low if not high < INF else 0.5 * (low + high) if low > 0.0 else 0.1 * high
        if high - low <= long_sum_error() * low:
            return high
    return high if high <= 1.001 * low else low


cdef inline bint move_rows(const Problem *problem, Workspace *ws, real length) noexcept nogil:
    """s += length·dz. Returns whether the Hessian may have changed."""
    cdef const Staged *staged = &problem.staged
    cdef SetConstraint constraint
    cdef real s[MAX_DIM]
    cdef real excess[MAX_DIM]
    cdef real over, under
    cdef int i, k, at
    cdef bint changed = False
    for k in range(ws.qp.steps):
        for i in range(staged.intervals):
            at = k * staged.stage_rows + i
            over = ws.newton.over[at] + length * ws.newton.dz[at]
            under = ws.newton.under[at] - length * ws.newton.dz[at]
            if (over > 0.0 or under > 0.0) != (ws.newton.over[at] > 0.0 or ws.newton.under[at] > 0.0):
                changed = True
            elif over > 0.0 and ws.newton.under[at] > 0.0 or under > 0.0 and ws.newton.over[at] > 0.0:
                changed = changed or ws.qp.lower[i] < ws.qp.upper[i]
            ws.newton.over[at], ws.newton.under[at] = over, under
    first_set(problem, 0, ws.qp.steps, False, &constraint)
    while next_set(problem, ws, &constraint):
        move_set_point(&constraint, ws, length, s, excess)
        if constraint.form != PINNED and (
            max_norm(constraint.count, excess) + max_norm(constraint.count, ws.newton.excess + constraint.at) > 0.0
        ):
            changed = True
        copy(constraint.count, s, ws.newton.point + constraint.at)
        copy(constraint.count, excess, ws.newton.excess + constraint.at)
    ws.newton.stale = ws.newton.stale or changed
    return changed


cdef inline void take_newton_step(const Problem *problem, Workspace *ws, NewtonStep *step) noexcept nogil:
    cdef real unused[MAX_DIM]
    cdef real length
    if ws.newton.stale:
        factorise(problem, ws)
    step.decrement, step.exact = sweep_back(problem, ws, ws.newton.factored, unused), True
    ws.iterations += 1
    if step.decrement > 0.0:
        sweep_forward(problem, ws)
        length = search_line(problem, ws, step.decrement)
        add_scaled(ws.qp.steps * problem.m, length, ws.dw, ws.w)
        step.exact = not move_rows(problem, ws, length) and length == 1.0
