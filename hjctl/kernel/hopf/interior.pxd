"""Mehrotra's interior-point method, on the problem of saddle.pxd.

With slacks s, multipliers λ and rows G, each iteration solves Newton's equations for s·λ = μ twice, on one
factorisation of Hessian ± Gᵀ(λ/s)G. The predictor has μ = 0, and shows how far μ can fall. The corrector aims at that
μ, with the predictor's second-order terms. Near the end the predictor lands on the answer, as an active-set method
would. The caller's gap is the judge of that.
"""

from ..common.call cimport Settings, iteration_limit, tolerance
from ..core.arithmetic cimport EPS, LONG_WORK, MAX_DIM, ROOT_EPS, TINY, fabs, larger, poll, real, smaller, sqrt
from ..core.tolerances cimport factor_error
from ..core.types cimport BOX, NO_SET, Problem, Set, Solution
from ..core.vectors cimport add_scaled, clip, dot, fill, is_finite, multiply, scale, sum_norm
from ..geometry.kinds cimport has_corners
from ..geometry.sets cimport unit_gauge
from ..linalg.dense cimport factor_quasi_definite
from ..linalg.gram cimport solve_gram
from .expansion cimport expand_saddle, read_saddle
from .saddle cimport Saddle, control_influence, open_saddle, saddle_rows, saddle_size, saddle_work


cdef enum:
    INTERIOR_ITERATIONS = 48  # it takes about 10, and one that is still going has lost its way
    INTERIOR_ANSWERS = 3  # if the gap refuses this many, round-off is in the way


cdef struct Interior:
    Saddle saddle
    int iterations
    int limit
    int answers  # that it may still give
    real share  # of the cost, to which Σsλ must fall
    real ceiling  # on the cost, for that purpose
    real cost
    real cost_delta  # δ in s + δλ, of the cost's rows
    real control_delta
    real *gradient
    real *factor
    real *direction  # Newton's, for the unknowns
    real *rate  # 1/(s + δλ)
    real *target  # for s·λ
    real *slack_step
    real *multiplier_step
    real *work


cdef inline real goal_share() noexcept nogil:
    """Of the tolerance: Σsλ is only one part of the gap."""
    return 0.1


cdef inline real least_influence() noexcept nogil:
    """If the control can change less than this share of the cost, the goal shrinks too, to keep its digits."""
    return 0.01


cdef inline real affine_reduction() noexcept nogil:
    """The predictor is trusted to take Σsλ down to this share, and no lower."""
    return 0.01


cdef inline real tie_share() noexcept nogil:
    """Of the goal, for the predictor's square and the Σsλ that it leaves. The control may be off by their root."""
    return 1e-4


cdef inline real lag_share() noexcept nogil:
    """Σsλ stays above this share of the second-order residual, or the active rows would be settled too soon."""
    return 0.1


cdef inline real least_fall() noexcept nogil:
    """But it need not stay above this share of itself."""
    return 0.3


cdef inline real step_margin(real share) noexcept nogil:
    """How far a step stays short of the boundary, when Σsλ is this share of the cost."""
    return clip(share, 1e-4, 1e-2)


cdef inline size_t interior_work(const Problem *problem) noexcept nogil:
    cdef size_t size = saddle_size(problem)
    return saddle_work(problem) + size * (size + 2) + 4 * saddle_rows(problem)


cdef inline void open_interior(
    Interior *interior, const Problem *problem, const real *x, real t, const Settings *settings, real *work
) noexcept nogil:
    """It will give no answer if the control can change next to nothing of the cost."""
    cdef Saddle *saddle = &interior.saddle
    cdef bint representable = open_saddle(saddle, problem, x, t, work)
    cdef real influence = control_influence(saddle)
    cdef int size = saddle.size, count = saddle.count
    interior.iterations, interior.limit = 0, iteration_limit(settings)
    interior.answers = <int>INTERIOR_ANSWERS if representable and influence > ROOT_EPS else 0
    interior.share, interior.ceiling = goal_share() * larger(tolerance(settings), EPS), influence / least_influence()
    interior.work, work = work + interior_work(problem), work + saddle_work(problem)
    interior.gradient, interior.direction, interior.factor = work, work + size, work + 2 * size
    work += size * (size + 2)
    interior.rate, interior.target, interior.slack_step = work, work + count, work + 2 * count
    interior.multiplier_step = work + 3 * count


cdef inline real dual_regularisation(const Saddle *saddle, int first, int last, int group, real size) noexcept nogil:
    """δ for one set's rows, which have about this size.

    As μ falls, λ/s would swamp the curvature along the active rows, and freeze the unknowns there. λ/(s + δλ) stops
    at the root of that, and only makes the multipliers a little slow to move.
    """
    cdef real total = sum_norm(last - first, saddle.multiplier + first), root = sqrt(factor_error())
    if group < saddle.primal:
        return root * fabs(saddle.unknowns[group + saddle.problem.n]) / total
    return root * smaller(sqrt(larger(saddle.ratio, 1.0)) / total, size * size / larger(saddle.running_scale, 1.0))


cdef inline void add_rows(Interior *interior, int first, int last, int group, real delta) noexcept nogil:
    """Adds ±Gᵀ(λ/(s + δλ))G for one set's rows."""
    cdef const Saddle *saddle = &interior.saddle
    cdef const real *row
    cdef real *corner = interior.factor + group * (saddle.size + 1)
    cdef int width = saddle.problem.n + 1, i, k
    cdef real weight
    for k in range(first, last):
        interior.rate[k] = 1.0 / (saddle.slack[k] + delta * saddle.multiplier[k])
        row = saddle.rows + k * width
        weight = saddle.multiplier[k] * (-interior.rate[k] if group < saddle.primal else interior.rate[k])
        for i in range(width):
            if row[i] != 0.0:
                add_scaled(width - i, weight * row[i], row + i, corner + i * (saddle.size + 1))


cdef inline void add_group_to_rhs(Interior *interior, int first, int last, int group) noexcept nogil:
    """Adds ∓Gᵀλ⁺ to the right side, for the multipliers λ⁺ that one set's rows would get if no unknown moved."""
    cdef const Saddle *saddle = &interior.saddle
    cdef real *change = interior.multiplier_step
    cdef int width = saddle.problem.n + 1, k
    cdef real sign = 1.0 if group < saddle.primal else -1.0
    for k in range(first, last):
        change[k] = (
            interior.rate[k] * (interior.target[k] + saddle.multiplier[k] * (saddle.residual[k] - saddle.slack[k]))
        )
        add_scaled(
            width, sign * (saddle.multiplier[k] + change[k]), saddle.rows + k * width, interior.direction + group
        )


cdef inline real recover_group_step(Interior *interior, int first, int last, int group, real delta) noexcept nogil:
    """Δs and Δλ for one set's rows. Returns the largest share of itself that one of them loses."""
    cdef const Saddle *saddle = &interior.saddle
    cdef real *along = interior.slack_step
    cdef real *change = interior.multiplier_step
    cdef int width = saddle.problem.n + 1, k
    cdef real loss = 0.0
    multiply(last - first, width, saddle.rows + first * width, width, 1, interior.direction + group, along + first)
    for k in range(first, last):
        change[k] += interior.rate[k] * saddle.multiplier[k] * along[k]
        along[k] = delta * change[k] - along[k] - saddle.residual[k]
        loss = larger(larger(-along[k] / saddle.slack[k], -change[k] / saddle.multiplier[k]), loss)
    return loss


cdef inline real find_direction(Interior *interior, real margin) noexcept nogil:
    """Newton's step towards s·λ = target. Returns how much of it stays short of the boundary by this margin."""
    cdef const Saddle *saddle = &interior.saddle
    cdef real first, second
    scale(saddle.size, -1.0, interior.gradient, interior.direction)
    add_group_to_rhs(interior, 0, saddle.cost_rows, saddle.cost_group)
    add_group_to_rhs(interior, saddle.cost_rows, saddle.count, saddle.control_group)
    solve_gram(saddle.size, interior.factor, interior.direction)
    first = recover_group_step(interior, 0, saddle.cost_rows, saddle.cost_group, interior.cost_delta)
    second = recover_group_step(interior, saddle.cost_rows, saddle.count, saddle.control_group, interior.control_delta)
    return (1.0 - margin) / larger(larger(first, second), 1.0 - margin)


cdef inline real direction_square(const Interior *interior, const real *weight) noexcept nogil:
    """ΔzᵀWΔz."""
    cdef const real *direction = interior.direction + interior.saddle.primal
    cdef real image[MAX_DIM]
    cdef int n = interior.saddle.problem.n
    multiply(n, n, weight, n, 1, direction, image)
    return dot(n, direction, image)


cdef inline real predictor_step(Interior *interior) noexcept nogil:
    """Factors, and finds the step for μ = 0. Returns how much of it keeps the signs."""
    cdef Saddle *saddle = &interior.saddle
    interior.cost = expand_saddle(saddle, interior.gradient, interior.factor)
    interior.cost_delta = dual_regularisation(saddle, 0, saddle.cost_rows, saddle.cost_group, 1.0)
    interior.control_delta = 0.0  # a box's rows add to the diagonal alone, where they swamp nothing
    if saddle.problem.controls.kind != BOX:
        interior.control_delta = dual_regularisation(
            saddle, saddle.cost_rows, saddle.count, saddle.control_group, saddle.ratio
        )
    add_rows(interior, 0, saddle.cost_rows, saddle.cost_group, interior.cost_delta)
    add_rows(interior, saddle.cost_rows, saddle.count, saddle.control_group, interior.control_delta)
    factor_quasi_definite(saddle.size, saddle.primal, interior.factor, interior.direction)
    fill(saddle.count, 0.0, interior.target)
    return find_direction(interior, 0.0)


cdef inline real complementarity_after(const Interior *interior, real step) noexcept nogil:
    """Σsλ."""
    cdef const Saddle *saddle = &interior.saddle
    cdef real total = 0.0, slack
    cdef int k
    for k in range(saddle.count):
        slack = saddle.slack[k] + step * interior.slack_step[k]
        total += slack * (saddle.multiplier[k] + step * interior.multiplier_step[k])
    return total


cdef inline real cost_curvature(const Interior *interior) noexcept nogil:
    """ΔzᵀWΔz, for the weights of J and L."""
    cdef const Saddle *saddle = &interior.saddle
    cdef real curvature = direction_square(interior, saddle.cost_weight) if saddle.cost_rows == 0 else 0.0
    if saddle.problem.hopf.running.unit.kind != NO_SET:
        curvature += saddle.running_scale * direction_square(interior, saddle.running_weight)
    return curvature


cdef inline real add_second_order_term(Interior *interior, real step, real *curvature) noexcept nogil:
    """Of a curved row: to its residual, and as a cost to `curvature`. Returns the cost of the old residual."""
    cdef Saddle *saddle = &interior.saddle
    cdef int last = saddle.count - 1
    cdef real residual = saddle.residual[last], second_order
    if has_corners(&saddle.problem.controls):
        return 0.0
    second_order = (step * saddle.ratio) * (step * saddle.ratio) * direction_square(interior, saddle.control_weight)
    saddle.residual[last] += 0.5 * second_order
    curvature[0] += saddle.multiplier[last] * second_order
    return saddle.multiplier[last] * fabs(residual)


cdef inline real trusted_step(const Interior *interior) noexcept nogil:
    """A curved set's tangent says little of a step that is as long as the set's radius."""
    cdef const Saddle *saddle = &interior.saddle
    cdef const Set *unit = &saddle.problem.controls
    cdef real normal[MAX_DIM]
    if has_corners(unit):
        return 1.0
    return 1.0 / (saddle.ratio * unit_gauge(unit, interior.direction + saddle.primal, normal, interior.work) + TINY)


cdef inline bint corrector_step(Interior *interior, real total, real wanted) noexcept nogil:
    """Steps from this Σsλ towards the wanted one. False, with nothing changed, if the step is not finite."""
    cdef Saddle *saddle = &interior.saddle
    cdef int n = saddle.problem.n, k
    cdef real step, delta
    for k in range(saddle.count):
        interior.target[k] = wanted / saddle.count - interior.slack_step[k] * interior.multiplier_step[k]
    step = find_direction(interior, step_margin(total / interior.cost))
    step = smaller(trusted_step(interior), step)
    if not (is_finite(saddle.size, interior.direction) and is_finite(2 * saddle.count, interior.slack_step)):
        return False
    add_scaled(saddle.size, step, interior.direction, saddle.unknowns)
    add_scaled(n, -step, interior.direction + saddle.primal, saddle.end)
    add_scaled(n, step, interior.direction + saddle.primal, saddle.deviation)
    for k in range(saddle.count):
        delta = interior.cost_delta if k < saddle.cost_rows else interior.control_delta
        saddle.slack[k] += step * interior.slack_step[k]
        saddle.multiplier[k] += step * interior.multiplier_step[k]
        saddle.residual[k] += step * (delta * interior.multiplier_step[k] - saddle.residual[k])
    return True


cdef inline void take_affine_answer(Interior *interior, real step, Solution *solution) noexcept nogil:
    """The answer at this much of the step, which is used up and not taken."""
    cdef const Saddle *saddle = &interior.saddle
    cdef int k
    scale(saddle.size, step, interior.direction, interior.direction)
    for k in range(saddle.count):
        interior.slack_step[k] = saddle.slack[k] + step * interior.slack_step[k]
        interior.multiplier_step[k] = larger(saddle.multiplier[k] + step * interior.multiplier_step[k], 0.0)
    read_saddle(saddle, interior.direction, interior.slack_step, interior.multiplier_step, solution, interior.work)
    interior.answers -= 1


cdef inline bint next_answer(Interior *interior, Solution *solution) noexcept nogil:
    """Goes on until it has a control and a gradient for the gap to judge, or meets the cap. False if it gives up."""
    cdef const Saddle *saddle = &interior.saddle
    cdef real step, total, left, curvature, lag, goal, wanted
    cdef bint refused = interior.iterations > 0, near
    while interior.answers > 0 and interior.iterations < min(interior.limit, <int>INTERIOR_ITERATIONS):
        poll(LONG_WORK)
        step, total = predictor_step(interior), dot(saddle.count, saddle.slack, saddle.multiplier)
        left, curvature = complementarity_after(interior, step), step * step * cost_curvature(interior)
        lag = add_second_order_term(interior, step, &curvature)
        goal = larger(interior.share * smaller(interior.cost, interior.ceiling), EPS * EPS)
        if not is_finite(1, &left):
            return False
        interior.iterations += 1
        near = (left + curvature) / tie_share() + lag + affine_reduction() * total <= goal
        if interior.iterations >= interior.limit or (near and not refused):
            take_affine_answer(interior, step, solution)
            return True
        wanted = smaller(lag_share() * (lag + curvature), least_fall() * total)
        wanted = larger(left * (left / total) * (left / total), wanted)
        if not corrector_step(interior, total, larger(wanted, goal_share() * tie_share() * goal)):
            return False
        refused = False
    return False
