"""The feedback law, which chooses the time to go; and the nominal closed loop."""

from ..common.certificate cimport Bounds
from ..common.problem cimport find_branch, find_center
from ..core.arithmetic cimport INF, MAX_DIM, larger, real
from ..core.types cimport FINITE, INVALID_INPUT, MIN_TIME, NO_PLANT, SOLVED, Law, Options, Problem, Solution, Status
from ..core.vectors cimport add_scaled, clip, copy
from ..geometry.costs cimport cost_gauge
from ..solve.min_time cimport Arrival, first_arrival, solve_for_target, time_to_level
from ..solve.problem cimport check_input, check_output, give_up, solve_problem
from ..terminal.plan cimport Horizon, open_horizon, planned_input, search_plan
from ..terminal.plant cimport step_plant, whole_steps


cdef inline real finite_time_to_go(const Problem *problem, const Law *law, real time) noexcept nogil:
    """With dynamics, one step of lookahead cannot hold a state: past the end the horizon recedes."""
    cdef real t = larger(law.horizon - time, law.min_horizon)
    if problem.plant.kind != NO_PLANT:
        if time > law.horizon - 0.5 * problem.plant.dt:
            return law.horizon
        return whole_steps(&problem.plant, t) * problem.plant.dt
    return t


cdef inline real widest_gauge(
    const Problem *branch, const real *x, const real *center, int steps, const Options *options, real *work
) noexcept nogil:
    """The largest gauge along the plan for this horizon."""
    cdef Horizon horizon
    cdef Bounds bounds
    cdef real state[MAX_DIM]
    cdef real a[MAX_DIM]
    cdef real widest = 0.0
    cdef int n = branch.cost.unit.dim, k
    open_horizon(branch, options, NULL, steps, &horizon)
    search_plan(branch, x, center, options, &horizon, &bounds, work)
    copy(n, x, state)
    for k in range(steps):
        planned_input(branch, &horizon, k, a)
        step_plant(branch, horizon.first + k, a, state)
        copy(n, state, a)
        add_scaled(n, -1.0, center, a)
        widest = larger(cost_gauge(&branch.cost, a, work + steps * branch.controls.dim), widest)
    return widest


cdef inline real time_to_stay(
    const Problem *head, int index, const real *x, real t, real longest, const Options *options, real *work
) noexcept nogil:
    """The quickest way to a region's center may leave the region: finds a slower one that does not."""
    cdef const Problem *branch = find_branch(head, index)
    cdef real center[MAX_DIM]
    cdef real least = INF, widest
    cdef int steps = whole_steps(&head.plant, t), last = whole_steps(&head.plant, longest)
    find_center(head, branch, options, center)
    while steps <= last and least > branch.cost.level:
        widest = widest_gauge(branch, x, center, steps, options, work)
        if widest < least:
            least, t = widest, steps * head.plant.dt
        steps += 1 + (steps >> 3)
    return t


cdef inline Status control_in_min_time(
    const Problem *problem, const Law *law, const real *x, const Options *options, Solution *solution,
    real *work,
) noexcept nogil:
    """Inside a region it goes on to the center, where it can rest. Out of reach, it recedes."""
    cdef Arrival arrival
    cdef Status status = check_input(problem, x, law.horizon, options)
    cdef real t
    cdef bint inside
    if status != SOLVED:
        return give_up(problem, status, solution)
    first_arrival(problem, x, law.horizon, options, solution, &arrival, work)
    if not arrival.time < INF:
        return solve_problem(problem, x, law.horizon, options, solution, work)
    t = arrival.time
    inside = t == 0.0 and find_branch(problem, arrival.choice).cost.level > 0.0
    if inside:
        t = time_to_level(problem, arrival.choice, x, 0.0, law.horizon, options, solution, &arrival, work)
    t = clip(t * (1.0 + law.stretch), law.min_horizon, law.horizon)
    if problem.plant.kind != NO_PLANT:
        t = whole_steps(&problem.plant, t) * problem.plant.dt
        if inside:
            t = time_to_stay(problem, arrival.choice, x, t, law.horizon, options, work)
    solve_for_target(problem, arrival.choice, x, t, options, solution, work)
    if arrival.status > solution.status:
        solution.status = arrival.status
    return check_output(problem, solution)


cdef inline Status apply_law(
    const Problem *problem, const Law *law, const real *x, const Options *options, Solution *solution,
    real *work,
) noexcept nogil:
    """The options' start is the clock time."""
    cdef real t = law.horizon, time = options.start
    if not (0.0 <= time < INF and 0.0 < law.min_horizon <= law.horizon and 0.0 <= law.stretch < INF):
        return give_up(problem, INVALID_INPUT, solution)
    if law.mode == MIN_TIME:
        return control_in_min_time(problem, law, x, options, solution, work)
    else:
        if law.mode == FINITE:
            t = finite_time_to_go(problem, law, time)
        return solve_problem(problem, x, t, options, solution, work)


cdef inline void hold(const Problem *problem, int step, real dt, const real *control, real *x) noexcept nogil:
    """Advances the nominal plant by one sample, exactly."""
    if problem.plant.kind != NO_PLANT:
        step_plant(problem, step, control, x)
    else:
        add_scaled(problem.controls.dim, -dt, control, x)
