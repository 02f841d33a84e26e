"""How far the method of multipliers is from its end: the rows' residuals, and the sizes of their multipliers."""

from ..core.arithmetic cimport fabs, larger, real, sqrt
from ..core.tolerances cimport cancellation_error, short_sum_error
from ..core.types cimport PROXIMAL, Problem, Staged
from ..core.vectors cimport dot, max_norm, norm
from .cutoffs cimport hopeless_ratio, negligible_decrement
from .lagrangian cimport excess_of, is_hard
from .qp cimport all_rows
from .row_scales cimport size_rows
from .set_constraints cimport SetConstraint, first_set, goes_by_projection, next_set
from .sweeps cimport roll_out
from .tables cimport HARD_ROW, row_role
from .workspace cimport ROW_GOAL_COSTS, ROW_MULTIPLIER_NORMS, Workspace, row_array


cdef struct Progress:
    # A row's residual is what the next update would move it by. A norm is Σ (|Mᵢ|·λᵢ)², in the units of |w|².
    real size  # |w|²
    real change  # Σ ρ·residual²
    real violation  # the largest residual, as a share of its tolerance
    real roundoffs  # and of its roundoff
    real dual_growth  # Σ λ·(violation beyond the tolerance), over the hard rows
    real leniency  # what the tolerance took from that
    real hard_norm
    real softened_norm  # of the hard constraints that are softened
    real goal_norm  # of the goal and the soft constraints
    real goal_cost  # about twice their part of the objective, or 0 where they are met
    int newton_steps
    bint cut  # the round was given up
    bint settled  # the augmented Lagrangian is at its minimum


cdef inline void measure_row(const Problem *problem, const Workspace *ws, int i, Progress *progress) noexcept nogil:
    """It also leaves the row's own goal cost and multiplier norm in the workspace."""
    cdef const Staged *staged = &problem.staged
    cdef real kept = ws.newton.penalty[i] / ws.newton.row_rho[i], worst = 0.0, change = 0.0, squares = 0.0
    cdef real dual_growth = 0.0
    cdef real farthest = 0.0, total = 0.0, excess, residual, violation, multiplier
    cdef bint proximal = i >= staged.stage_rows and ws.relax.goal_form == PROXIMAL
    cdef real *goal_costs = row_array(problem, ws, ROW_GOAL_COSTS)
    cdef real *multiplier_norms = row_array(problem, ws, ROW_MULTIPLIER_NORMS)
    cdef int k, at
    for k in range(0 if i < staged.stage_rows else ws.qp.steps - 1, ws.qp.steps):
        at = k * staged.stage_rows + i
        excess = excess_of(staged, &ws.newton, i, at)
        residual = kept * excess - ws.newton.shift[at]
        worst, change = larger(fabs(residual), worst), change + residual * residual
        if excess != 0.0:
            violation = (ws.newton.point[at] if proximal else excess) - ws.newton.shift[at]
            squares, dual_growth = squares + excess * excess, dual_growth + excess * violation
            farthest, total = larger(fabs(violation), farthest), total + fabs(excess)
    progress.change += ws.newton.row_rho[i] * change
    progress.violation = larger(worst / ws.scales.tolerance[i], progress.violation)
    progress.roundoffs = larger(worst / ws.scales.roundoff[i], progress.roundoffs)
    multiplier = ws.newton.penalty[i] * ws.scales.norm[i] * sqrt(squares)
    goal_costs[i], multiplier_norms[i] = 0.0, multiplier
    if is_hard(problem, &ws.relax, i):
        progress.dual_growth += ws.newton.penalty[i] * (dual_growth - total * ws.scales.tolerance[i])
        progress.hard_norm += multiplier * multiplier
        progress.leniency += ws.newton.penalty[i] * total * ws.scales.tolerance[i]
    elif row_role(staged, i) == HARD_ROW:
        progress.softened_norm += multiplier * multiplier
    else:
        goal_costs[i] = ws.newton.penalty[i] * dual_growth if farthest > ws.scales.tolerance[i] else 0.0
        progress.goal_norm += multiplier * multiplier
        progress.goal_cost += goal_costs[i]


cdef inline void measure_progress(const Problem *problem, Workspace *ws, Progress *progress) noexcept nogil:
    cdef int i
    progress.size = dot(ws.qp.steps * problem.m, ws.w, ws.w)
    if progress.size > 100.0 * ws.scales.sized_for:  # rounding grows with the plan
        roll_out(problem, ws, NULL)
        size_rows(problem, ws)
    progress.change = progress.violation = progress.roundoffs = progress.dual_growth = progress.leniency = 0.0
    progress.hard_norm = progress.softened_norm = progress.goal_norm = progress.goal_cost = 0.0
    for i in range(all_rows(&problem.staged)):
        measure_row(problem, ws, i, progress)


cdef inline real projection_noise(const Problem *problem, const Workspace *ws) noexcept nogil:
    """The decrement that rounding leaves, where an excess is the difference from a projection."""
    cdef SetConstraint constraint
    cdef real total = 0.0, error
    first_set(problem, 0, ws.qp.steps, False, &constraint)
    while next_set(problem, ws, &constraint):
        if goes_by_projection(&constraint) and max_norm(constraint.count, ws.newton.excess + constraint.at) > 0.0:
            error = short_sum_error() * norm(constraint.count, ws.newton.point + constraint.at)
            total += ws.newton.penalty[constraint.first] * error * error
    return total


cdef inline real negligible_step(const Problem *problem, const Workspace *ws, const Progress *progress) noexcept nogil:
    cdef real multipliers = progress.hard_norm + progress.softened_norm + progress.goal_norm
    return (
        negligible_decrement() * progress.size + cancellation_error() * cancellation_error() * multipliers
        + projection_noise(problem, ws)
    )


cdef inline bint looks_hopeless(const Progress *progress, real dual_growth) noexcept nogil:
    """At the minimum, a plan that keeps the hard rows has a w of at least dual_growth/|w|."""
    return dual_growth > hopeless_ratio() * (progress.size + progress.goal_norm + progress.softened_norm)
