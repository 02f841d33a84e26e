"""A whole solve. The active-set method goes first, if it serves. Else the answer is the LQR plan, if that is
feasible; else that of the method of multipliers; else that of a relaxed problem."""

from ..common.call cimport Outputs, Sample, Settings, controls_of, has_finite_parts, tolerance
from ..common.problem cimport find_branch
from ..core.arithmetic cimport MAX_DIM, fabs, is_finite_number, larger, real
from ..core.types cimport INACCURATE, INFEASIBLE, ITERATION_LIMIT, OVERFLOW, SOLVED, Cost, Problem, Solution, Status
from ..core.vectors cimport add_scaled, copy, dot, fill
from ..geometry.costs cimport cost_gauge, raise_gauge
from ..geometry.sets cimport set_admit, unit_gauge
from .active_set_solution cimport solve_by_active_set
from .attempt cimport Outcome, begin_solve
from .cutoffs cimport bound_tolerance
from .easing cimport initial_violation
from .infeasibility cimport Farkas
from .lagrangian cimport multiplier_guess
from .multipliers cimport CAPPED, CONVERGED, PROVED_INFEASIBLE, converge, is_undecided
from .plan_certificate cimport PlanCertificate, certify_plan, is_certified, is_rollout_feasible, write_value
from .qp cimport entries
from .rates cimport keep_rates
from .relaxation cimport relax
from .restart cimport list_multipliers, restart
from .setup cimport set_up_workspace
from .stage_cost cimport half_square
from .sweeps cimport find_feedforward
from .tables cimport add_value_gradient
from .warm_start cimport WARM_ACTIVE, WARM_WAIT, branch_warm, save_warm_start, warm_scratch
from .workspace cimport Workspace


cdef inline bint finish_plan(
    const Problem *problem, Workspace *ws, real tol, const Outputs *outputs, Outcome *outcome, PlanCertificate *cert
) noexcept nogil:
    """Whether the plan is certified. Long steps leave their rounding in the solver's sums, so it may start again."""
    cdef Farkas farkas
    cdef int attempt
    for attempt in range(4):
        certify_plan(problem, ws, outcome.constrained, attempt > 0, outputs, cert)
        if is_certified(problem, ws, cert, tol):
            return True
        if attempt == 3 or outcome.verdict != CONVERGED or not outcome.constrained:
            break
        if attempt > 0 or cert.violation > 1.0 or ws.admitted:
            list_multipliers(problem, ws, multiplier_guess(&ws.newton))
            if attempt == 2 and cert.violation > 1.0:
                fill(entries(&problem.staged, ws.qp.steps), 0.0, multiplier_guess(&ws.newton))
            restart(problem, ws)
            outcome.verdict = converge(problem, ws, False, &farkas)
    return False


cdef inline void add_cost_gradient(const Problem *problem, const real *y, real *gradient, real *work) noexcept nogil:
    """Adds ∇J. By Euler's rule, it is the multiple of a normal whose product with y is gauge^power."""
    cdef const Cost *cost = &problem.cost
    cdef real normal[MAX_DIM]
    cdef real gauge = unit_gauge(&cost.unit, y, normal, work) / cost.unit.radius, length
    if gauge > 0.0:
        length = cost.power * raise_gauge(cost, gauge, False) / dot(problem.n, normal, y)
        add_scaled(problem.n, length, normal, gradient)


cdef inline void write_present(const Problem *problem, Workspace *ws, Solution *solution) noexcept nogil:
    """With no time to go. The gradient holds that of the quadratic part."""
    solution.value, solution.gap = problem.cost.offset, 0.0
    if problem.staged.energy_only:
        fill(problem.n, 0.0, solution.gradient)
    else:
        solution.value += half_square(problem.order, &problem.staged.lq.final_root, ws.ref.y0)
    if problem.staged.goal_rows > 0:
        solution.value += raise_gauge(&problem.cost, cost_gauge(&problem.cost, ws.ref.y0, ws.scratch), False)
        add_cost_gradient(problem, ws.ref.y0, solution.gradient, ws.scratch)
    set_admit(controls_of(problem, ws.qp.boxes), ws.ref.u, solution.control, ws.scratch)
    if problem.staged.rated:
        keep_rates(problem, ws.qp.boxes, ws.ref.u_previous, solution.control, ws.scratch)
    copy(problem.n, ws.ref.y0, solution.terminal_state)
    solution.status = SOLVED


cdef inline bint is_sound(const Problem *problem, const Outputs *outputs) noexcept nogil:
    return has_finite_parts(problem, outputs) and is_finite_number(&outputs.solution.gap)


cdef inline Status find_status(
    const Problem *problem, const Workspace *ws, const Outcome *outcome, bint certified, bint feasible
) noexcept nogil:
    """`feasible` is of the plan itself. Without a certificate, it is INFEASIBLE only if no plan could be feasible."""
    if not feasible and (not outcome.feasible or (certified and ws.relax.hard_softness == 0.0)):
        return INFEASIBLE
    if feasible and certified and (ws.relax.hard_softness == 0.0 or not problem.staged.energy_only):
        return SOLVED
    return ITERATION_LIMIT if outcome.verdict == CAPPED else INACCURATE


cdef inline real solve_by_multipliers(
    const Problem *problem, Workspace *ws, real tol, const real *warm, const Outputs *outputs, Outcome *outcome
) noexcept nogil:
    """Returns the violation."""
    cdef Solution *solution = outputs.solution
    cdef Farkas farkas
    cdef PlanCertificate cert
    cdef real violation = 0.0, energy = fabs(dot(problem.order, solution.gradient, ws.ref.y0))
    cdef bint certified, feasible
    begin_solve(problem, ws, warm, False, &farkas, outcome)
    if outcome.verdict == PROVED_INFEASIBLE or is_undecided(outcome.verdict):
        outcome.verdict = relax(problem, ws, energy, tol, &outcome.feasible)
        outcome.lqr_violation = 0.0 if problem.staged.energy_only else outcome.lqr_violation
        outcome.softened = ws.relax.lenient and outcome.verdict == CAPPED and not outcome.feasible
    certified = finish_plan(problem, ws, tol, outputs, outcome, &cert)
    write_value(problem, ws, &cert, outputs)
    feasible = is_rollout_feasible(problem, ws, &violation)
    solution.status = find_status(problem, ws, outcome, certified and outcome.verdict == CONVERGED, feasible)
    return violation


cdef inline void find_lqr_gradient(const Problem *problem, Workspace *ws, real *gradient) noexcept nogil:
    """That of the value without constraints. It finds the feedforward too."""
    fill(problem.order, 0.0, gradient)
    find_feedforward(problem, ws, gradient)
    add_value_gradient(problem, ws.qp.steps, ws.ref.y0, gradient)


cdef inline real samples_to_wait(
    const Workspace *ws, const Outcome *outcome, bint tried, const real *warm
) noexcept nogil:
    """Before the active-set method has another try. Where it fails alone, it would most likely fail again."""
    if not outcome.constrained:
        return 0.0
    if outcome.verdict != CONVERGED or ws.relax.hard_softness > 0.0:
        return 1.0
    return <real>ws.qp.steps if tried else warm[<int>WARM_WAIT] - 1.0


cdef inline real solve_horizon(
    const Problem *problem, Workspace *ws, real tol, const Outputs *outputs, real *warm
) noexcept nogil:
    """Returns the violation."""
    cdef Outcome outcome
    cdef real violation = 0.0
    cdef bint tried = problem.staged.impulse_steps > 0 and 0 < ws.qp.steps <= problem.staged.impulse_steps
    tried = tried and not (warm != NULL and 1.0 <= warm[<int>WARM_WAIT] <= problem.plant.steps)
    if tried:
        if outputs.brief:
            find_feedforward(problem, ws, NULL)
        else:
            find_lqr_gradient(problem, ws, outputs.solution.gradient)
        if solve_by_active_set(problem, ws, tol, outputs, warm, &violation):
            return violation
    find_lqr_gradient(problem, ws, outputs.solution.gradient)
    outcome.lqr_violation, outcome.verdict, outcome.constrained, outcome.softened = 0.0, CONVERGED, False, False
    if ws.qp.steps == 0:
        write_present(problem, ws, outputs.solution)
    else:
        violation = solve_by_multipliers(problem, ws, tol, warm, outputs, &outcome)
    if warm != NULL and is_sound(problem, outputs):
        save_warm_start(problem, ws, outcome.lqr_violation, outcome.verdict == CONVERGED, outcome.softened, warm)
        if problem.staged.impulse_steps > 0:
            warm[<int>WARM_ACTIVE], warm[<int>WARM_WAIT] = 0.0, samples_to_wait(ws, &outcome, tried, warm)
    elif warm != NULL and problem.staged.impulse_steps > 0:
        warm[<int>WARM_ACTIVE] = 0.0
    return violation


cdef inline void solve_staged(
    const Problem *head, int index, const Settings *settings, const Sample *sample, real t, const Outputs *outputs,
    real *warm, real *work,
) noexcept nogil:
    cdef const Problem *problem = find_branch(head, index)
    cdef Solution *solution = outputs.solution
    cdef Workspace ws
    cdef real violation
    warm = branch_warm(head, index, warm)
    set_up_workspace(head, problem, settings, sample, t, &ws, warm_scratch(problem, warm), work)
    if outputs.path != NULL:
        copy(problem.n, sample.x, outputs.path)
    violation = solve_horizon(problem, &ws, tolerance(settings), outputs, warm)
    if problem.staged.continuous and initial_violation(problem, &ws, bound_tolerance()) > 0.0:
        violation, solution.status = larger(initial_violation(problem, &ws, 0.0), violation), INFEASIBLE
    if problem.staged.rated and ws.ref.rate_violation > 0.0:
        violation, solution.status = larger(ws.ref.rate_violation, violation), INFEASIBLE
    if not outputs.brief:
        add_scaled(problem.n, 1.0, ws.ref.x, solution.terminal_state)
    solution.iterations, solution.choice = ws.iterations, index
    if outputs.violation != NULL:
        outputs.violation[0] = violation
    if not is_sound(problem, outputs):
        solution.status = OVERFLOW
