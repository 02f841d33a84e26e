"""The first time at which the goal can be met within the constraints, soft ones too.

An infeasibility certificate for one horizon holds for longer ones, as long as the stages put before it cannot undo it.
Where the plant can rest on the target, every longer horizon arrives too, and the search may leap.
"""

from ..common.arrival cimport (
    Arrival, close_trial, enough_steps, halt_search, has_budget, note_drift, note_status, open_trial, recalled_steps,
)
from ..common.call cimport Outputs, Sample, Settings, open_outputs, tolerance
from ..common.plant cimport whole_steps
from ..common.problem cimport find_branch, find_center
from ..core.arithmetic cimport EPS, INF, LONG_WORK, MAX_DIM, ROOT_EPS, fabs, larger, poll, real, smaller
from ..core.status cimport worse_status
from ..core.tolerances cimport long_sum_error
from ..core.types cimport BALL, INACCURATE, ITERATION_LIMIT, PROJECTED, ROUND, SOLVED, Problem, Solution, Status
from ..core.vectors cimport add_scaled, fill
from ..geometry.costs cimport cost_gauge
from .attempt cimport Outcome, begin_solve
from .cutoffs cimport endless_time, time_slack
from .easing cimport find_state_violations
from .infeasibility cimport Farkas, extend_farkas, proves_infeasible, start_term
from .multipliers cimport CAPPED, CONVERGED, PROVED_INFEASIBLE, STALLED, Verdict
from .relaxation cimport solve_feasibility
from .resume cimport resume_plan, reuse_farkas, save_farkas
from .setup cimport set_up_workspace
from .staged_solution cimport solve_staged
from .sweeps cimport find_feedforward
from .warm_start cimport BEGUN, WARM_FRESH, branch_warm, save_warm_start, warm_steps
from .workspace cimport ROW_VIOLATIONS, Workspace, row_array


cdef enum:
    TIME_TRIALS = 200


cdef struct Trial:
    Workspace ws
    Farkas farkas
    Outcome outcome
    real level
    bint keeps  # the plan that it finds is for the solve that follows
    bint resumed


cdef inline bint arrives(
    const Problem *head, const Problem *problem, const Settings *settings, const Sample *sample, real t,
    real *warm, Trial *trial, real *work,
) noexcept nogil:
    cdef Workspace *ws = &trial.ws
    set_up_workspace(head, problem, settings, sample, t, ws, NULL, work)
    find_feedforward(problem, ws, NULL)
    if trial.level > 0.0:
        ws.relax.level, ws.relax.goal_form = trial.level, ROUND if problem.staged.goal.unit.kind == BALL else PROJECTED
    trial.resumed = trial.level == 0.0 and trial.keeps and resume_plan(problem, ws, warm)
    if trial.resumed:
        trial.outcome.verdict = CONVERGED
        return True
    begin_solve(problem, ws, warm, True, &trial.farkas, &trial.outcome)
    return trial.outcome.verdict == CONVERGED


cdef inline Status doubt_of(const Trial *trial) noexcept nogil:
    """What a time is worth that counts this trial as a failure."""
    cdef Verdict verdict = trial.outcome.verdict
    return ITERATION_LIMIT if verdict == CAPPED else INACCURATE if verdict == STALLED else SOLVED


cdef inline bint is_met(const Problem *problem, const Settings *settings, Trial *trial) noexcept nogil:
    """By the present state."""
    cdef Workspace *ws = &trial.ws
    return cost_gauge(&problem.cost, ws.ref.y0, ws.scratch) <= trial.level * (1.0 + tolerance(settings))


cdef inline bint can_stay(const Problem *problem, Trial *trial) noexcept nogil:
    """Whether the plant can rest on a target that is a point, within all its constraints."""
    cdef Workspace *ws = &trial.ws
    cdef real *violations = row_array(problem, ws, ROW_VIOLATIONS)
    cdef real origin[MAX_DIM]
    cdef int i
    if ws.qp.drifts or trial.level > 0.0 or problem.staged.goal_rows < problem.order:
        return False
    if problem.staged.tightening != NULL:
        return False
    fill(problem.order, 0.0, origin)
    find_state_violations(problem, ws, origin, violations)
    for i in range(problem.staged.stage_rows):
        if fabs(violations[i]) > long_sum_error() * fabs(ws.qp.z_ref[i]):
            return False
    return True


cdef inline int next_horizon(const Problem *problem, Trial *trial, int last) noexcept nogil:
    """The first that the infeasibility certificate does not rule out."""
    cdef int steps = trial.ws.qp.steps + 1
    while trial.farkas.holds and steps <= last:
        poll(LONG_WORK)
        extend_farkas(problem, &trial.ws, &trial.farkas)
        if not proves_infeasible(problem, &trial.ws, &trial.farkas):
            break
        steps += 1
    return steps


cdef inline void keep_trial(const Problem *problem, const Trial *trial, real *warm) noexcept nogil:
    if warm != NULL and trial.level == 0.0 and not trial.resumed:
        save_warm_start(
            problem, &trial.ws, trial.outcome.lqr_violation, trial.outcome.verdict == CONVERGED, False, warm
        )
        warm[<int>WARM_FRESH] = <real>BEGUN


cdef inline real first_stage_count(
    const Problem *head, const Problem *problem, const Settings *settings, const Sample *sample, real longest,
    real *warm, Trial *trial, Arrival *arrival, real *work,
) noexcept nogil:
    """All horizons below `low` are ruled out, and `high` is the shortest that is known to arrive.

    A loop most likely needs one step fewer than last time, so the search starts there. Under a cap it starts from the
    longest if it has no such hint, since any plan that arrives will serve until it has found a better.
    """
    cdef Settings rest
    cdef int last = whole_steps(&head.plant, longest), low = 1, high = last + 1, leap = 1, checked = 4
    cdef int hint = recalled_steps(arrival, last), steps
    cdef Status doubt = SOLVED
    cdef bint monotone = can_stay(problem, trial), budget = has_budget(settings), met
    hint = hint if arrival.recall != NULL else max(min(warm_steps(problem, warm) - 1, last), 0)
    steps = hint if hint > 0 and (monotone or budget) else last if budget and warm_steps(problem, warm) == 0 else 1
    if monotone:
        low = max(enough_steps(arrival, head.plant.dt, last), 1)
        steps = max(steps, low)
    while low < high and open_trial(settings, arrival, &rest):
        poll(LONG_WORK)
        trial.keeps = warm != NULL and (budget or steps * head.plant.dt >= arrival.direct_from)
        met = arrives(head, problem, &rest, sample, steps * head.plant.dt, warm, trial, work)
        close_trial(arrival, trial.ws.iterations)
        if met:
            keep_trial(problem, trial, warm if trial.keeps else NULL)
            high, steps = steps, max(steps - leap, (low + steps) >> 1) if monotone else low
            if monotone and low < high == hint and arrival.recall != NULL:
                low = high if reuse_farkas(problem, &trial.ws, high - 1, arrival.recall, &trial.farkas) else low
        elif budget and trial.outcome.verdict == CAPPED:
            keep_trial(problem, trial, warm if high > last else NULL)
            halt_search(arrival)
        elif not monotone and steps > low:  # that says nothing of the shorter ones
            steps = low if high <= last or steps == last else min(steps + leap, last)
        else:
            if trial.farkas.holds:
                save_farkas(problem, &trial.ws, arrival.recall)
            low = next_horizon(problem, trial, high - 1)
            doubt = doubt_of(trial) if monotone else worse_status(doubt, doubt_of(trial))
            if steps >= 2 * checked and low < high and high > last and not budget:
                checked = steps
                if solve_feasibility(problem, &trial.ws) == PROVED_INFEASIBLE:
                    break
            steps = min(low + leap - 1, last if high > last else (low + high - 1) >> 1) if monotone else low
        leap = min(2 * leap, last)
    note_status(arrival, doubt)
    arrival.guessed = arrival.halted and high > last
    if arrival.guessed:
        if arrival.recall != NULL:
            arrival.recall[0] = min(steps + (steps >> 2) + 2, last + 1)
        return steps * head.plant.dt
    if arrival.recall != NULL:
        arrival.recall[0] = high
    return high * head.plant.dt if high <= last else INF


cdef inline real first_instant(
    const Problem *head, const Problem *problem, const Settings *settings, const Sample *sample, real longest,
    Trial *trial, Arrival *arrival, real *work,
) noexcept nogil:
    """The same in continuous time. The certificate's sum is linear in the time, and its root is Newton's step from
    below.

    A trial of any length tells the problem's own time, in which the inputs' ranges would undo the violation.
    """
    cdef const Farkas *farkas = &trial.farkas
    cdef real low = 0.0, proved = 0.0, high = INF, tol = tolerance(settings), t, root
    cdef int _trial
    cdef Status doubt = SOLVED
    arrives(head, problem, settings, sample, 1.0, NULL, trial, work)
    t = trial.outcome.lqr_violation * ROOT_EPS
    longest = smaller(longest, trial.outcome.lqr_violation * endless_time())
    for _trial in range(TIME_TRIALS if longest > 0.0 else 0):
        t = smaller(t, longest)
        if arrives(head, problem, settings, sample, t, NULL, trial, work):
            high, t = t, 0.5 * (low + t) if low > 0.0 else ROOT_EPS * t
        elif farkas.holds:
            root = (farkas.fixed + start_term(problem, &trial.ws, farkas)) / farkas.spent
            low = proved = t * root if farkas.spent > 0.0 else INF
            t = low * (1.0 + 0.5 * tol)
        else:  # so near the boundary that neither side is sure; or else the inputs have no bound
            proved, doubt = t if doubt_of(trial) == SOLVED else proved, worse_status(doubt, doubt_of(trial))
            root = smaller(10.0 * (t - low), 3.0 * t)
            low, t = t, smaller(t + root, 0.5 * (t + high))
        if high - low <= tol * low or high < EPS * EPS * longest / endless_time() or not low < longest:
            break
    if smaller(high, longest) > proved * (1.0 + time_slack()) and low > 0.0:
        note_status(arrival, worse_status(doubt, INACCURATE))
    return high


cdef inline real first_staged_time(
    const Problem *head, int index, const Settings *settings, const Sample *sample, real level, real longest,
    real *warm, Arrival *arrival, real *work,
) noexcept nogil:
    cdef const Problem *problem = find_branch(head, index)
    cdef Trial trial
    trial.level, trial.keeps = level, False
    set_up_workspace(head, problem, settings, sample, 0.0, &trial.ws, NULL, work)
    if is_met(problem, settings, &trial):
        if arrival.recall != NULL and level == 0.0:
            arrival.recall[0] = 1.0
        return 0.0
    if problem.staged.continuous:
        return first_instant(head, problem, settings, sample, longest, &trial, arrival, work)
    if trial.ws.qp.drifts and level == 0.0:
        note_drift(&problem.cost, trial.ws.ref.drift, arrival, trial.ws.scratch)
    warm = branch_warm(head, index, warm)
    return first_stage_count(head, problem, settings, sample, longest, warm, &trial, arrival, work)


cdef inline real widest_staged_gauge(
    const Problem *head, int index, const Settings *settings, const Sample *sample, int steps, Solution *scratch,
    real *work,
) noexcept nogil:
    """The largest gauge along the plan for this horizon."""
    cdef const Problem *problem = find_branch(head, index)
    cdef Outputs outputs
    cdef real center[MAX_DIM]
    cdef real widest = 0.0
    cdef int n = problem.n, k
    open_outputs(&outputs, scratch)
    outputs.path = work
    work += (steps + 1) * n
    solve_staged(head, index, settings, sample, steps * head.plant.dt, &outputs, NULL, work)
    find_center(head, problem, sample, center)
    for k in range(1, steps + 1):
        add_scaled(n, -1.0, center, outputs.path + k * n)
        widest = larger(cost_gauge(&problem.cost, outputs.path + k * n, work), widest)
    return widest
