"""One convex problem with linear dynamics: the generalised Hopf formula under a zero-order hold, block by block."""

from ..common.call cimport Outputs, Sample, Settings, cap_or
from ..common.certificate cimport Bounds, Certificate, certify, judge
from ..common.gap cimport record_certificate
from ..common.plant cimport whole_steps
from ..common.problem cimport find_branch
from ..common.wolfe cimport gauge_in_scaling, shape_of, wolfe_work
from ..core.arithmetic cimport INF, LOG_GROWTH, MAX_DIM, larger, real, smaller, sqrt
from ..core.types cimport PLAN_NEWTON, PLAN_WOLFE, Problem, Solution
from ..core.vectors cimport apply_diagonal, copy, fill, multiply, safe_norm, scale, sum_norm
from .block_certificate cimport (
    BlockCertificate, bounds_meet, cost_to_rows, end_of_dual, end_of_plan, is_metric_well_scaled, refine_direction,
    set_lower_bound, use_cost_metric,
)
from .blocks cimport Block, read_block
from .condensing cimport Horizon, add_gradient, condense, horizon_work
from .dual cimport Dual, dual_work, is_reached, own_separation_margin, roundoff_in_s, set_up_dual
from .general_convex cimport admit_plan, approach_by_wolfe, reach_by_wolfe
from .newton cimport APPROACH, DECIDE, fit_epsilon, solve_dual, start_dual
from .reference cimport Reference, from_plan, set_up_reference
from .unconstrained cimport take_unconstrained_plan


cdef enum:
    NEWTON_LIMIT = 1000


cdef struct Task:
    # One block over one horizon.
    Block block
    Horizon horizon
    Dual dual
    BlockCertificate cert
    bint solved


cdef inline size_t block_work(const Problem *problem, const Block *block) noexcept nogil:
    cdef size_t size = horizon_work(problem, block) + dual_work(block)
    return size + (wolfe_work(block.rows) if problem.terminal.planner == PLAN_WOLFE else 0)


cdef inline size_t plan_work(const Problem *problem) noexcept nogil:
    """What the solver needs, beyond what the sets do. A region's loop holds a whole plan besides."""
    cdef Block block
    cdef size_t most = 0
    cdef int k, steps
    for k in range(problem.terminal.blocks):
        steps = 0
        while steps <= problem.plant.steps:
            read_block(problem, k, steps, &block)
            most = block_work(problem, &block) if block_work(problem, &block) > most else most
            steps = block.steps + 1
    return most + (<size_t>problem.plant.steps * problem.m if problem.cost.level > 0.0 else 0)


cdef inline int newton_limit(const Settings *settings) noexcept nogil:
    return cap_or(settings, NEWTON_LIMIT)


cdef inline bint is_trusted(const Problem *problem, const Task *task) noexcept nogil:
    """A mode that grows in several rows magnifies what they tolerate, until that swamps the state itself."""
    return task.block.rows <= 1 or problem.terminal.log_growth * task.horizon.steps <= LOG_GROWTH


cdef inline real *set_up_task(
    const Problem *problem, const Settings *settings, const Reference *ref, int k, int steps, Task *task, real *work
) noexcept nogil:
    """Returns the work that is left."""
    read_block(problem, k, steps, &task.block)
    work = condense(problem, settings, ref, &task.block, steps, &task.horizon, work)
    return set_up_dual(problem, ref, &task.block, &task.horizon, &task.dual, work)


cdef inline bint solve_by_newton(
    const Problem *problem, const Settings *settings, const real *warm, Task *task
) noexcept nogil:
    """The plan that ends nearest. Returns whether it reaches the target."""
    cdef Dual *dual = &task.dual
    # Wolfe's method would turn the last bits of an inadmissible plan into another choice among equals.
    cdef bint well_scaled = problem.terminal.exact_controls and is_metric_well_scaled(problem, &task.block, dual)
    if well_scaled:
        use_cost_metric(problem, &task.block, &task.horizon, dual, &task.cert)
    start_dual(dual, warm, False)
    solve_dual(dual, APPROACH if well_scaled else DECIDE, newton_limit(settings))
    if not (well_scaled or is_reached(dual)):
        use_cost_metric(problem, &task.block, &task.horizon, dual, &task.cert)
        fit_epsilon(dual)
        if dual.converged:
            solve_dual(dual, APPROACH, newton_limit(settings))
    return is_reached(dual)


cdef inline void keep_warm(const Dual *dual, real *warm) noexcept nogil:
    """q in the user's units, which mean the same at the next call."""
    cdef int i
    for i in range(0 if warm == NULL else dual.rows):
        warm[i] = (dual.q[i] if dual.converged else dual.q_latest[i]) * dual.scaling[i] * dual.scale


cdef inline void note_arrival(const Problem *problem, const Settings *settings, Task *task, real *work) noexcept nogil:
    cdef BlockCertificate *cert = &task.cert
    cdef real normal[MAX_DIM]
    end_of_plan(problem, settings, &task.block, &task.horizon, &task.dual, cert)
    cert.upper = gauge_in_scaling(shape_of(&problem.cost), task.dual.rows, cert.end, normal, work)
    cert.lower, cert.allowed_gap = 0.0, 0.0
    fill(task.dual.rows, 0.0, cert.direction)
    task.solved = is_trusted(problem, task) or sum_norm(task.dual.rows, task.dual.start) == 0.0


cdef inline void certify_by_newton(const Problem *problem, const Settings *settings, Task *task) noexcept nogil:
    cdef Dual *dual = &task.dual
    cdef BlockCertificate *cert = &task.cert
    if not (dual.converged and end_of_dual(problem, &task.block, &task.horizon, dual, cert)):
        end_of_plan(problem, settings, &task.block, &task.horizon, dual, cert)
    cert.upper = safe_norm(dual.rows, cert.end)
    set_lower_bound(dual, dual.q, own_separation_margin(dual, roundoff_in_s(dual)), cert)
    if dual.converged and not bounds_meet(cert, settings):
        refine_direction(dual, settings, cert)


cdef inline void solve_task(
    const Problem *problem, const Settings *settings, const Reference *ref, real *warm, Task *task, real *work
) noexcept nogil:
    """Leaves the plan in the dual, and fills the certificate."""
    cdef Dual *dual = &task.dual
    cdef bint reached = solve_by_newton(problem, settings, warm, task)
    keep_warm(dual, warm)
    if not problem.terminal.exact_controls:
        admit_plan(problem, ref, &task.block, dual, work)
        if reached and not is_reached(dual):
            reach_by_wolfe(problem, settings, ref, &task.horizon, dual, &task.cert, work)
        reached = is_reached(dual)
    if reached:
        note_arrival(problem, settings, task, work)
        return
    if problem.terminal.planner == PLAN_WOLFE:
        approach_by_wolfe(problem, settings, ref, &task.block, &task.horizon, dual, &task.cert, work)
    else:
        certify_by_newton(problem, settings, task)
    if not is_trusted(problem, task):
        task.cert.lower, task.cert.allowed_gap = larger(task.cert.lower - task.cert.allowed_gap, 0.0), 0.0
    task.solved = bounds_meet(&task.cert, settings)


cdef inline void planned_input(
    const Problem *problem, const Reference *ref, const Task *task, int k, real *u
) noexcept nogil:
    """The block's part of input k. s lies past an active bound, so the input lands on that bound exactly."""
    cdef const Dual *dual = &task.dual
    cdef real share = 1.0 if k == 0 else task.horizon.share
    cdef bint by_s = problem.terminal.planner == PLAN_NEWTON and not dual.in_balls and share == 1.0
    cdef const real *plan = dual.s if by_s else dual.v
    from_plan(problem, ref, &task.block, share * dual.scale, plan + (task.horizon.steps - 1 - k) * dual.inputs, u)


cdef inline void write_end_state(
    const Problem *problem, const Reference *ref, const Task *task, real *x
) noexcept nogil:
    cdef const Block *block = &task.block
    cdef real w[MAX_DIM]
    cdef real a[MAX_DIM]
    cdef int s = block.states, rows = block.rows, i
    cost_to_rows(problem, block, task.cert.end, w)
    if not problem.cost.unit.bounded:  # the cost's rows do not hold the whole state
        multiply(s - rows, task.dual.count, task.dual.columns + rows, 1, s, task.dual.v, a)
        for i in range(rows, s):
            w[i] = task.horizon.start[i] + task.dual.scale * a[i - rows]
    if block.transformed:
        copy(s, w, a)
        multiply(s, s, block.from_rows, s, 1, a, w)
    for i in range(s):
        x[block.state_index[i]] = ref.center[block.state_index[i]] + w[i]


cdef inline void write_task(
    const Problem *problem, const Reference *ref, Task *task, const Outputs *outputs
) noexcept nogil:
    """The block's part of the outputs. Its part of the gradient is as long as the distance that it proves."""
    cdef Solution *solution = outputs.solution
    cdef real *direction = task.cert.direction
    cdef int k
    if not outputs.brief:
        write_end_state(problem, ref, task, solution.terminal_state)
        apply_diagonal(task.dual.rows, task.dual.scaling, direction, direction)
        scale(task.dual.rows, 1.0 / task.dual.scale, direction, direction)
        add_gradient(&task.block, &task.horizon, task.cert.lower, direction, solution.gradient)
    if task.horizon.steps > 0:
        planned_input(problem, ref, task, 0, solution.control)
    for k in range(0 if outputs.plan == NULL else task.horizon.steps):
        planned_input(problem, ref, task, k, outputs.plan + k * problem.m)


cdef inline void solve_terminal(
    const Problem *head, int index, const Settings *settings, const Sample *sample, real t, const Outputs *outputs,
    real *warm, real *work,
) noexcept nogil:
    """Every block must close its own gap: the sum would let the largest speak for all."""
    cdef const Problem *problem = find_branch(head, index)
    cdef Solution *solution = outputs.solution
    cdef Reference ref
    cdef Task task
    cdef Bounds bounds
    cdef Certificate certificate
    cdef real upper = 0.0, lower = 0.0, radius = problem.cost.unit.radius, slope
    cdef real *rest
    cdef int n = problem.n, steps = whole_steps(&problem.plant, t), k
    cdef bint solved = True, capped = False
    set_up_reference(head, problem, sample, &ref, work)
    copy(problem.m, problem.fallback, solution.control)
    if settings.in_loop and take_unconstrained_plan(problem, &ref, steps, outputs, warm, work):
        return
    bounds.iterations = 0.0
    for k in range(problem.terminal.blocks):
        rest = set_up_task(problem, settings, &ref, k, steps, &task, work)
        solve_task(problem, settings, &ref, NULL if warm == NULL else warm + index * n + task.block.first, &task, rest)
        task.cert.lower = smaller(task.cert.upper, task.cert.lower)
        write_task(problem, &ref, &task, outputs)
        upper, lower = upper + task.cert.upper * task.cert.upper, lower + task.cert.lower * task.cert.lower
        capped = capped or not task.dual.converged
        solved, bounds.iterations = solved and task.solved, larger(task.dual.iterations, bounds.iterations)
    lower = sqrt(lower)
    bounds.upper, bounds.reach, bounds.support, bounds.noise = sqrt(upper), lower * radius, radius, upper
    slope = radius * certify(&problem.cost, &bounds, settings, &certificate)
    scale(0 if outputs.brief else n, slope / lower if lower > 0.0 else 0.0, solution.gradient, solution.gradient)
    if not solved:
        certificate.status = judge(
            certificate.value, certificate.gap, 1.0, INF if capped else bounds.iterations, settings
        )
    record_certificate(&certificate, bounds.iterations, solution)
    solution.choice = index
