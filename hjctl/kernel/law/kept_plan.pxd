"""The plan that a loop in minimum time keeps, on its way to a target that the plant can only pass through.

Once fewer inputs are free than there are states, the plant rides the boundary of the set from which it can arrive in
time. Just outside it the minimum time jumps by a whole lap, and a new solve cannot tell rounding from a disturbance.
But the rest of an optimal plan is optimal. So the loop solves again only if the state has left the plan, or if the
target, a disturbance or a bound has changed.
"""

from ..common.arrival cimport Arrival
from ..common.call cimport Outputs, Sample, Settings, tolerance
from ..common.plant cimport input_matrix, step_plant, whole_steps
from ..common.problem cimport find_branch, find_center
from ..core.arithmetic cimport INF, MAX_DIM, fabs, larger, real
from ..core.tolerances cimport least_change
from ..core.types cimport SOLVED, Problem, Solution
from ..core.vectors cimport add_center, clip, copy, fill, terms
from ..solve.families cimport admit_after, bound_count, solve_for_target


cdef enum:
    KEPT_STEPS  # 0 for no plan
    KEPT_NEXT  # the stage of this sample
    KEPT_CHOICE
    KEPT_HAS_BOUNDS
    KEPT_HEADER


cdef struct KeptPlan:
    # The parts after the header, in their order.
    real *state  # as planned for this sample
    real *travel  # the farthest that each state has been from the center
    real *center  # and then the added drift
    real *lower
    real *upper
    real *inputs


cdef inline size_t kept_plan_size(const Problem *problem) noexcept nogil:
    return KEPT_HEADER + 4 * problem.n + 2 * bound_count(problem) + <size_t>problem.plant.replay_steps * problem.m


cdef inline void lay_out_kept_plan(const Problem *problem, const Sample *sample, KeptPlan *plan) noexcept nogil:
    plan.state = sample.kept + <int>KEPT_HEADER
    plan.travel = plan.state + problem.n
    plan.center = plan.travel + problem.n
    plan.lower = plan.center + 2 * problem.n
    plan.upper = plan.lower + bound_count(problem)
    plan.inputs = plan.upper + bound_count(problem)


cdef inline int present_step(const Problem *problem, const Sample *sample) noexcept nogil:
    return whole_steps(&problem.plant, sample.time) if problem.plant.varying else 0


cdef inline void find_center_and_drift(const Problem *head, const Sample *sample, int choice, real *out) noexcept nogil:
    cdef int n = head.n
    find_center(head, find_branch(head, choice), sample, out)
    add_center(n, 1.0, sample.reference_shift, out)
    fill(n, 0.0, out + n)
    add_center(n, 1.0, sample.added_drift, out + n)


cdef inline void step_as_planned(
    const Problem *problem, const Sample *sample, int ahead, const real *u, real *x
) noexcept nogil:
    step_plant(problem, present_step(problem, sample) + ahead, u, x)
    add_center(problem.n, 1.0, sample.added_drift, x)


cdef inline void keep_plan(
    const Problem *problem, const Sample *sample, int steps, int choice, const KeptPlan *plan
) noexcept nogil:
    """The solve has left its inputs in place."""
    cdef real *kept = sample.kept
    cdef int i
    kept[<int>KEPT_STEPS], kept[<int>KEPT_NEXT], kept[<int>KEPT_CHOICE] = steps, 1.0, choice
    kept[<int>KEPT_HAS_BOUNDS] = 0.0 if sample.boxes == NULL else 1.0
    if sample.boxes != NULL:
        copy(bound_count(problem), sample.boxes.lower, plan.lower)
        copy(bound_count(problem), sample.boxes.upper, plan.upper)
    find_center_and_drift(problem, sample, choice, plan.center)
    for i in range(problem.n):
        plan.state[i], plan.travel[i] = sample.x[i], fabs(sample.x[i] - plan.center[i])
    step_as_planned(problem, sample, 0, plan.inputs, plan.state)


cdef inline void solve_and_keep(
    const Problem *problem, const Arrival *arrival, const Settings *settings, const Sample *sample, real t,
    const Outputs *outputs, real *warm, real *work,
) noexcept nogil:
    """For the target of this arrival, which may be out of reach. It keeps a plan that passes through the target.

    The search has shown that for its own time. For a longer one, the dual bound must show no miss.
    """
    cdef Solution *solution = outputs.solution
    cdef Outputs own = outputs[0]
    cdef KeptPlan plan
    cdef int steps = 0
    if sample.kept != NULL and arrival.passes and arrival.time < INF and arrival.status == SOLVED:
        steps = whole_steps(&problem.plant, t)
    if 1 < steps <= problem.plant.replay_steps:
        lay_out_kept_plan(problem, sample, &plan)
        own.plan = plan.inputs
    solve_for_target(problem, arrival.choice, settings, sample, t, &own, warm, work)
    if not 1 < steps <= problem.plant.replay_steps:
        return
    if outputs.plan != NULL:
        copy(steps * problem.m, plan.inputs, outputs.plan)
    if solution.status == SOLVED and (
        t == arrival.time or solution.value <= find_branch(problem, arrival.choice).cost.offset + solution.gap
    ):
        keep_plan(problem, sample, steps, arrival.choice, &plan)


cdef inline bint has_same_bounds(const Problem *problem, const Sample *sample, const KeptPlan *plan) noexcept nogil:
    cdef int i
    if sample.boxes == NULL:
        return True
    for i in range(bound_count(problem)):
        if plan.lower[i] != sample.boxes.lower[i] or plan.upper[i] != sample.boxes.upper[i]:
            return False
    return sample.kept[<int>KEPT_HAS_BOUNDS] == 1.0


cdef inline bint is_on_plan(
    const Problem *problem, const Settings *settings, const Sample *sample, int stage, int steps, const KeptPlan *plan
) noexcept nogil:
    """Whether the state, the center and the drift are as planned, to the tolerance's share of each state's travel.

    The planned state first takes up what the rounding of one step explains. So rounding never adds up to a departure,
    however long the plan. A prediction over a delay has as many steps' rounding again.
    """
    cdef const real *gamma = input_matrix(problem, present_step(problem, sample))
    cdef const real *last = plan.inputs + (stage - 1) * problem.m
    cdef real now[2 * MAX_DIM]
    cdef real roundoff, departure
    cdef int n = problem.n, m = problem.m, i
    find_center_and_drift(problem, sample, <int>sample.kept[<int>KEPT_CHOICE], now)
    for i in range(n):
        roundoff = terms(n, problem.plant.transition + i * n, plan.state) + terms(m, gamma + i * m, last)
        roundoff *= least_change()
        plan.state[i] += clip(sample.x[i] - plan.state[i], -roundoff, roundoff)
        plan.travel[i] = larger(fabs(plan.state[i] - plan.center[i]), plan.travel[i])
        departure = fabs(sample.x[i] - plan.state[i]) + fabs(now[i] - plan.center[i])
        departure += <real>(steps - stage) * fabs(now[n + i] - plan.center[n + i])
        if not departure <= tolerance(settings) * plan.travel[i] + <real>(1 + problem.plant.delay) * roundoff:
            return False
    return True


cdef inline void write_rest_of_plan(
    const Problem *problem, const Sample *sample, int steps, const real *inputs, const Outputs *outputs
) noexcept nogil:
    cdef Solution *solution = outputs.solution
    cdef int m = problem.m, k
    solution.status, solution.choice, solution.iterations = SOLVED, <int>sample.kept[<int>KEPT_CHOICE], 0
    solution.value, solution.gap = find_branch(problem, solution.choice).cost.offset, 0.0
    copy(m, inputs, solution.control)
    if outputs.plan != NULL:
        copy(steps * m, inputs, outputs.plan)
    if outputs.violation != NULL:
        outputs.violation[0] = 0.0
    if not outputs.brief:
        fill(problem.n, 0.0, solution.gradient)
        copy(problem.n, sample.x, solution.terminal_state)
        for k in range(steps):
            step_as_planned(problem, sample, k, inputs + k * m, solution.terminal_state)


cdef inline bint follow_plan(
    const Problem *problem, const Settings *settings, const Sample *sample, const Outputs *outputs, real *work
) noexcept nogil:
    """Answers with the plan's next input, if the plan still holds. Else it drops the plan."""
    cdef KeptPlan plan
    cdef real *kept = sample.kept
    cdef int stage, steps
    if not 1.0 <= kept[<int>KEPT_NEXT] < kept[<int>KEPT_STEPS] <= problem.plant.replay_steps:
        return False
    stage, steps = <int>kept[<int>KEPT_NEXT], <int>kept[<int>KEPT_STEPS]
    lay_out_kept_plan(problem, sample, &plan)
    if not (has_same_bounds(problem, sample, &plan) and is_on_plan(problem, settings, sample, stage, steps, &plan)):
        kept[<int>KEPT_STEPS] = 0.0
        return False
    write_rest_of_plan(problem, sample, steps - stage, plan.inputs + stage * problem.m, outputs)
    admit_after(problem, sample.boxes, sample.previous, outputs.solution.control, work)
    step_as_planned(problem, sample, 0, plan.inputs + stage * problem.m, plan.state)
    kept[<int>KEPT_NEXT] = stage + 1
    return True
