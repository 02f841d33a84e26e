"""The method of multipliers: minimise the augmented Lagrangian, set λ ← penalty·excess, raise ρ, and again."""

from ..core.arithmetic cimport INF, LONG_WORK, TINY, larger, poll, real, smaller
from ..core.types cimport POLYTOPE, Problem, Staged
from ..core.vectors cimport clip, max_norm, scale
from .cutoffs cimport (
    STEPS_A_ROUND, ample_rho, brisk_progress, early_round, last_rho, least_projected_rho, noise_margin, round_factor,
    shallowest_excess,
)
from .infeasibility cimport Farkas, certify_infeasibility
from .lagrangian cimport excess_of
from .newton_step cimport NewtonStep, move_rows, take_newton_step
from .progress cimport Progress, looks_hopeless, measure_progress, negligible_step, projection_noise
from .qp cimport all_rows, rows_at
from .row_scales cimport set_penalties
from .set_constraints cimport SetConstraint, first_set, goes_by_projection, next_set
from .workspace cimport ROW_GROWN_PENALTIES, Workspace, row_array


cdef enum Verdict:
    CONVERGED
    PROVED_INFEASIBLE  # no plan keeps the hard rows
    NEARLY_FEASIBLE  # none keeps them exactly, but one may to within rounding
    STALLED
    CAPPED


cdef inline bint is_out_of_reach(Verdict verdict) noexcept nogil:
    return verdict == PROVED_INFEASIBLE or verdict == NEARLY_FEASIBLE


cdef inline bint is_undecided(Verdict verdict) noexcept nogil:
    return verdict == NEARLY_FEASIBLE or verdict == STALLED


cdef inline void minimise(const Problem *problem, Workspace *ws, Progress *progress) noexcept nogil:
    """One round: until the minimum, or until it is nearer than the next update would move it."""
    cdef NewtonStep step
    cdef real previous = INF, noise
    progress.newton_steps, progress.cut = 0, False
    while True:
        take_newton_step(problem, ws, &step)
        measure_progress(problem, ws, progress)
        noise = negligible_step(problem, ws, progress)
        if step.decrement > 0.25 * previous:  # rounding may have stopped it
            noise *= noise_margin()
        progress.newton_steps, progress.settled = progress.newton_steps + 1, step.exact or not step.decrement > noise
        if progress.settled:
            return
        if step.decrement <= early_round() * progress.change and progress.violation > 1.0:
            if not looks_hopeless(progress, progress.dual_growth):
                return
        progress.cut = progress.newton_steps >= STEPS_A_ROUND
        if progress.cut and projection_noise(problem, ws) == 0.0:  # rows may be freed one stage at a time
            progress.cut = progress.newton_steps >= STEPS_A_ROUND + 4 * ws.qp.steps
        if progress.cut or ws.iterations >= ws.max_iterations:
            return
        previous = step.decrement


cdef inline bint cap_projected_rho(const Problem *problem, Workspace *ws, real growth) noexcept nogil:
    """Keeps the rho of each constraint that goes by a projection to where its excess has enough digits.

    Returns whether there is any.
    """
    cdef SetConstraint constraint
    cdef real deepest = 0.0, size
    cdef bint found = False
    first_set(problem, 0, ws.qp.steps, False, &constraint)
    while next_set(problem, ws, &constraint):
        if goes_by_projection(&constraint):
            size = max_norm(constraint.count, ws.newton.point + constraint.at) + TINY
            found, deepest = True, larger(max_norm(constraint.count, ws.newton.excess + constraint.at) / size, deepest)
            if constraint.stage == ws.qp.steps - 1:
                size = growth * smaller(ws.newton.max_rho[constraint.first], ws.newton.rho)
                size *= deepest / shallowest_excess(constraint.region.kind == POLYTOPE)
                ws.newton.max_rho[constraint.first], deepest = larger(size, least_projected_rho()), 0.0
    return found


cdef inline void update_multipliers(const Problem *problem, Workspace *ws, real factor, real growth) noexcept nogil:
    """λ ← growth·penalty·excess, and rho ← factor·rho. The growth is what a raised weight is expected to do to λ."""
    cdef const Staged *staged = &problem.staged
    cdef real *grown = row_array(problem, ws, ROW_GROWN_PENALTIES)
    cdef real shift
    cdef int i, k, at
    scale(all_rows(staged), growth, ws.newton.penalty, grown)
    if cap_projected_rho(problem, ws, growth) or factor != 1.0 or growth != 1.0:
        ws.newton.rho = smaller(ws.newton.rho * factor, last_rho())
        set_penalties(problem, ws)
    for k in range(ws.qp.steps):
        for i in range(rows_at(problem, &ws.qp, k)):
            at = k * staged.stage_rows + i
            shift = grown[i] / ws.newton.row_rho[i] * excess_of(staged, &ws.newton, i, at)
            ws.newton.dz[at] = shift - ws.newton.shift[at]
            ws.newton.shift[at] = shift
    move_rows(problem, ws, 1.0)


cdef inline bint is_ample(const Problem *problem, const Workspace *ws) noexcept nogil:
    """Whether a larger rho would only chase rounding."""
    return ws.newton.rho >= ample_rho() or projection_noise(problem, ws) > 0.0


cdef inline Verdict converge(const Problem *problem, Workspace *ws, bint seek, Farkas *farkas) noexcept nogil:
    """To the least cost; or, to `seek`, only until the hard rows are kept."""
    cdef Progress progress
    cdef real previous = INF, best = INF, previous_size = 0.0, dual_growth, factor
    cdef real near = 0.5 * (1.0 - ws.relax.widening)  # of the tolerance: the rest is for the certificate's rounding
    cdef int stalls = 0
    cdef bint slow
    farkas.holds = False
    while ws.iterations < ws.max_iterations:
        poll(LONG_WORK)
        minimise(problem, ws, &progress)
        if not progress.size + progress.change < INF:
            return STALLED
        slow = progress.violation > 0.5 * previous
        if progress.violation <= near and (seek or progress.settled):
            if seek or progress.roundoffs <= 1.0 or (slow and is_ample(problem, ws)):
                return CONVERGED
        if progress.dual_growth > 0.1 * progress.size and certify_infeasibility(problem, ws, farkas):
            return PROVED_INFEASIBLE
        if progress.settled and progress.size <= 4.0 * previous_size:
            if looks_hopeless(&progress, progress.dual_growth):
                return PROVED_INFEASIBLE  # this needs no bound on the inputs, nor a stable plant
            dual_growth = progress.dual_growth + progress.leniency
            if progress.dual_growth <= 0.0 and progress.violation > near and looks_hopeless(&progress, dual_growth):
                return NEARLY_FEASIBLE
        stalls = stalls + 1 if progress.violation > 0.9 * best and ws.newton.rho >= last_rho() else 0
        if stalls > 3:
            return CONVERGED if progress.violation <= near else STALLED
        factor = 1.0 if progress.violation < brisk_progress() * previous < INF else round_factor(progress.newton_steps)
        if progress.cut or ws.max_iterations - ws.iterations < 3 * progress.newton_steps:
            factor = 1.0  # a round at a larger rho could not end
        elif progress.violation <= near:
            factor = clip(ample_rho() / ws.newton.rho, 1.0, factor)
        update_multipliers(problem, ws, factor, 1.0)
        previous, best, previous_size = progress.violation, smaller(progress.violation, best), progress.size
    return CAPPED
