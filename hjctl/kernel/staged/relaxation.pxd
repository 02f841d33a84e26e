"""The relaxed problem, for when not all can be had. The order is: controls, hard constraints, cost, energy.

The part that cannot be met becomes a penalty. Its weight rises until all that ranks below it has no say in its
violation.
"""

from ..core.arithmetic cimport INF, LONG_WORK, TINY, larger, poll, real, smaller, sqrt
from ..core.tolerances cimport least_change
from ..core.types cimport BALL, PINNED, PROXIMAL, SQUARE, Form, Problem, Staged
from ..core.vectors cimport weigh
from .cutoffs cimport (
    ample_goal_rho, first_rho, goal_dominance, idle_goal_rho, largest_cost_rise, last_softened_rho, least_softened_rho,
    moderate_dominance, moderate_rho, round_factor, softened_dominance, widening_share,
)
from .infeasibility cimport Farkas
from .multipliers cimport (
    CAPPED, CONVERGED, PROVED_INFEASIBLE, STALLED, Verdict, converge, is_out_of_reach, is_undecided, minimise,
    update_multipliers,
)
from .progress cimport Progress, measure_progress
from .qp cimport all_rows
from .restart cimport start_afresh, start_from_lqr
from .tables cimport SOFT_ROW, row_role
from .workspace cimport ROW_GOAL_COSTS, ROW_MULTIPLIER_NORMS, Workspace, row_array


cdef struct Moderate:
    real hard_softness  # 0 until it is found
    real cost


cdef inline Form weighed_form(const Staged *staged) noexcept nogil:
    return PINNED if staged.goal.unit.kind == BALL and staged.goal.profile == SQUARE else PROXIMAL


cdef inline real matched_weight(const Problem *problem, const Workspace *ws) noexcept nogil:
    """At which the strongest row of the goal or the soft constraints has a rho of 1."""
    cdef real most = 0.0
    cdef int i
    for i in range(all_rows(&problem.staged)):
        if row_role(&problem.staged, i) >= SOFT_ROW:
            most = larger(ws.scales.norm[i] / sqrt(weigh(1.0, problem.staged.row_softness, i)), most)
    return 1.0 / most / most if most > 0.0 else 1.0


cdef inline real dominance(const Workspace *ws, const Progress *progress) noexcept nogil:
    """The size of the relaxed part's multipliers, over that of all that ranks below it."""
    if ws.relax.hard_softness > 0.0:
        return sqrt(progress.softened_norm / (progress.size + progress.goal_norm + TINY))
    return sqrt(progress.goal_norm / (progress.size + TINY))


cdef inline real weakest_row(
    const Problem *problem, const Workspace *ws, const Progress *progress, real tol
) noexcept nogil:
    """The factor by which the weight must rise before each row that counts in the cost has its say: until its rho is
    ample, or its multiplier would saturate every input."""
    cdef const real *goal_costs = row_array(problem, ws, ROW_GOAL_COSTS)
    cdef const real *multiplier_norms = row_array(problem, ws, ROW_MULTIPLIER_NORMS)
    cdef real most = 0.0, rho
    cdef int i
    for i in range(all_rows(&problem.staged)):
        if goal_costs[i] > 0.1 * tol * progress.goal_cost and ws.scales.norm[i] > 0.0:
            rho = ws.relax.weight * ws.scales.norm[i] * ws.scales.norm[i] / weigh(1.0, problem.staged.row_softness, i)
            most = larger(ample_goal_rho() / larger(rho, multiplier_norms[i] / sqrt(ws.qp.steps)), most)
    return most


cdef inline real shortfall(
    const Problem *problem, const Workspace *ws, const Progress *progress, real energy, real tol
) noexcept nogil:
    """The factor by which its weight must still rise. `energy` is that of the plan without constraints."""
    cdef real ratio = dominance(ws, progress)
    if ws.relax.hard_softness > 0.0:
        ratio = larger(
            softened_dominance(ws.relax.lenient) / ratio, least_softened_rho(ws.relax.lenient) * ws.relax.hard_softness
        )
        return smaller(ratio, last_softened_rho(ws.relax.lenient) * ws.relax.hard_softness)
    if not progress.goal_cost > 0.0:
        return 0.0
    ratio = smaller(goal_dominance() / ratio, 8.0 * (progress.size + energy) / (tol * progress.goal_cost))
    return larger(weakest_row(problem, ws, progress, tol), ratio)


cdef inline bint costs_too_much(
    const Workspace *ws, const Progress *progress, real energy, Moderate *moderate
) noexcept nogil:
    """Whether a loop should settle for a moderate weight on its constraints, which this notes on its way up.

    The very least violation can cost a plan its end: a cart that is pushed straight back onto its rail drops its pole.
    """
    cdef real cost = progress.size + progress.goal_cost + energy
    if ws.relax.hard_softness == 0.0 or not ws.relax.lenient:
        return False
    if moderate.hard_softness == 0.0 and ws.relax.hard_softness * moderate_rho() <= 1.0:
        if dominance(ws, progress) >= moderate_dominance():
            moderate.hard_softness, moderate.cost = ws.relax.hard_softness, cost
    return moderate.hard_softness > 0.0 and cost > (1.0 + largest_cost_rise()) * moderate.cost


cdef inline bint raise_weight(
    const Problem *problem, Workspace *ws, const Progress *progress, real needed
) noexcept nogil:
    """By a round's worth of what is needed, and rho with it. False if it overflows."""
    cdef real ratio = dominance(ws, progress), factor = 1.0
    cdef bint growing = progress.softened_norm + progress.goal_norm > 4.0 * progress.size
    if not progress.cut:
        factor = smaller(larger(round_factor(progress.newton_steps), smaller(1.0 / ratio, 1e4)), 1.5 * needed)
    if ws.relax.hard_softness > 0.0:
        ws.relax.hard_softness /= factor
    else:
        ws.relax.weight *= factor
    if not ws.relax.weight < INF:
        return False
    ratio = 1.0 / ws.relax.hard_softness if ws.relax.hard_softness > 0.0 else factor * ratio
    ratio = first_rho() * ratio / ws.newton.rho
    update_multipliers(problem, ws, larger(smaller(ratio, factor), 1.0 + least_change()), factor if growing else 1.0)
    return True


cdef inline Verdict raise_weights(const Problem *problem, Workspace *ws, real energy, real tol) noexcept nogil:
    cdef Progress progress
    cdef Farkas farkas
    cdef Moderate moderate
    cdef Verdict verdict
    cdef real size = 0.0, needed
    moderate.hard_softness = 0.0
    start_afresh(problem, ws)
    while ws.iterations < ws.max_iterations:
        poll(LONG_WORK)
        minimise(problem, ws, &progress)
        if costs_too_much(ws, &progress, energy, &moderate):
            ws.relax.hard_softness = moderate.hard_softness
            start_afresh(problem, ws)
            return converge(problem, ws, False, &farkas)
        needed = shortfall(problem, ws, &progress, energy, tol)
        if progress.size > 2.0 * size and dominance(ws, &progress) < goal_dominance() and ws.relax.hard_softness == 0.0:
            needed = larger(10.0 if needed > 0.0 else 0.0, needed)  # the weight still finds inputs to move
        size = progress.size
        if not needed > 1.0:
            verdict = converge(problem, ws, False, &farkas)
            measure_progress(problem, ws, &progress)
            needed = shortfall(problem, ws, &progress, energy, tol)
            if verdict != CONVERGED or not needed > 1.5:
                return verdict
        if not raise_weight(problem, ws, &progress, needed):
            return STALLED
    return CAPPED


cdef inline Verdict solve_feasibility(const Problem *problem, Workspace *ws) noexcept nogil:
    """Whether some plan keeps the hard constraints, whatever its goal."""
    cdef Farkas farkas
    cdef Verdict verdict
    ws.relax.weight, ws.relax.goal_form = 0.0, PINNED
    start_from_lqr(problem, ws)
    verdict = converge(problem, ws, True, &farkas)
    if not is_undecided(verdict) or ws.relax.widening > 0.0:
        return verdict
    ws.relax.widening = widening_share()
    start_from_lqr(problem, ws)
    return converge(problem, ws, True, &farkas)


cdef inline Verdict relax(const Problem *problem, Workspace *ws, real energy, real tol, bint *feasible) noexcept nogil:
    """After a failure with all rows hard. `feasible` becomes false if the constraints are shown to be at fault."""
    cdef Verdict verdict = PROVED_INFEASIBLE if not feasible[0] else STALLED
    if problem.staged.energy_only:
        verdict = solve_feasibility(problem, ws)
        ws.relax.weight, ws.relax.goal_form = matched_weight(problem, ws), weighed_form(&problem.staged)
        if verdict == CONVERGED:
            verdict = raise_weights(problem, ws, energy, tol)
            if verdict != PROVED_INFEASIBLE:
                feasible[0] = True
                return verdict
        ws.relax.weight = idle_goal_rho() * matched_weight(problem, ws)
    feasible[0], ws.relax.hard_softness = not is_out_of_reach(verdict), 1.0
    return raise_weights(problem, ws, energy, tol)
