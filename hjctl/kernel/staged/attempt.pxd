"""Newton's method at one horizon, from whatever the last sample left, until it converges or cannot."""

from ..core.arithmetic cimport real
from ..core.types cimport Problem
from ..core.vectors cimport fill
from .cutoffs cimport NEWTON_STEPS, carried_rho, moderate_rho, warm_rho, widening_share
from .easing cimport ease_bounds
from .infeasibility cimport Farkas, certify_infeasibility
from .lagrangian cimport multiplier_guess, set_rho
from .multipliers cimport CAPPED, CONVERGED, Verdict, converge, is_out_of_reach, is_undecided
from .plan_certificate cimport is_lqr_feasible
from .qp cimport entries
from .restart cimport restart, start_from_lqr
from .resume cimport can_resume, meets_rows, take_last_plan
from .row_scales cimport size_rows
from .sweeps cimport roll_out
from .warm_start cimport FINISHED, WARM_SOFTENED, WARM_VIOLATION, freshness, load_warm_start
from .workspace cimport Workspace, lay_out_newton


cdef struct Outcome:
    Verdict verdict
    bint constrained  # the LQR law violates a row
    bint feasible  # the problem has not been shown to be infeasible
    bint softened  # the cap has stopped a loop whose constraints cannot be kept
    real lqr_violation  # the largest under the LQR law, over |Mᵢ|


cdef inline void judge_softened(const Problem *problem, Workspace *ws, Farkas *farkas, Outcome *outcome) noexcept nogil:
    """To prove infeasibility anew at each sample would use the cap up. So the multipliers of the softened
    constraints prove it, and the next sample has hard constraints again once they no longer do."""
    cdef real hard_softness = ws.relax.hard_softness
    ws.relax.hard_softness = 0.0
    outcome.feasible = not certify_infeasibility(problem, ws, farkas)
    ws.relax.hard_softness, outcome.softened = hard_softness, not outcome.feasible or outcome.verdict == CAPPED
    outcome.verdict = CAPPED


cdef inline void begin_solve(
    const Problem *problem, Workspace *ws, const real *warm, bint seek, Farkas *farkas, Outcome *outcome
) noexcept nogil:
    """With every row as hard as it was given; unless it goes on from a sample at which they had been softened.

    Where that stalls, the warm start was bad or rounding alone makes it infeasible: it tries again with wider bounds.
    """
    if can_resume(problem) and not seek and freshness(problem, &ws.qp, warm) == FINISHED:
        if take_last_plan(problem, ws, warm, ws.qp.steps):
            set_rho(problem, &ws.newton, warm_rho())
            restart(problem, ws)
            outcome.verdict, outcome.constrained, outcome.feasible = CONVERGED, True, True
            outcome.lqr_violation = warm[<int>WARM_VIOLATION]
            outcome.softened = False
            if meets_rows(problem, ws):
                return
    lay_out_newton(problem, ws)
    ease_bounds(problem, ws)
    fill(ws.qp.steps * problem.m, 0.0, ws.w)
    roll_out(problem, ws, NULL)
    size_rows(problem, ws)
    outcome.verdict, outcome.constrained = CONVERGED, not is_lqr_feasible(problem, ws, &outcome.lqr_violation)
    outcome.softened = outcome.constrained and ws.relax.lenient and ws.max_iterations < NEWTON_STEPS
    outcome.softened = outcome.softened and warm != NULL and warm[<int>WARM_SOFTENED] == 1.0
    if outcome.constrained:
        if load_warm_start(problem, warm, outcome.lqr_violation, ws):
            roll_out(problem, ws, NULL)
        else:
            fill(entries(&problem.staged, ws.qp.steps), 0.0, multiplier_guess(&ws.newton))
        if outcome.softened:
            ws.relax.hard_softness = 1.0 / moderate_rho()
            set_rho(problem, &ws.newton, carried_rho())
        restart(problem, ws)
        outcome.verdict = converge(problem, ws, seek, farkas)
    if outcome.softened:
        judge_softened(problem, ws, farkas, outcome)
        return
    if is_undecided(outcome.verdict):
        ws.relax.widening = widening_share()
        start_from_lqr(problem, ws)
        outcome.verdict = converge(problem, ws, seek, farkas)
    outcome.feasible = not is_out_of_reach(outcome.verdict)
