"""The feedback law, which chooses the time to go; and the nominal closed loop."""

from .arithmetic cimport INF, larger, real, smaller
from .min_time cimport Arrival, first_arrival, solve_for_target, time_to_level
from .plant cimport step_plant, whole_steps
from .solve cimport check_input, check_output, give_up, solve_problem
from .types cimport FINITE, INVALID_INPUT, MIN_TIME, NO_PLANT, SOLVED, Law, Options, Problem, Solution, Status
from .vectors cimport add_scaled


cdef inline real finite_time_to_go(const Problem *problem, const Law *law, real time) noexcept nogil:
    """With dynamics, one step of lookahead cannot hold a state: past the end the horizon recedes."""
    cdef real t = larger(law.horizon - time, law.min_horizon)
    if problem.plant.kind != NO_PLANT:
        if time > law.horizon - 0.5 * problem.plant.dt:
            return law.horizon
        return whole_steps(&problem.plant, t) * problem.plant.dt
    return t


cdef inline Status control_in_min_time(
    const Problem *problem, const Law *law, const real *x, const Options *options, Solution *solution,
    real *work,
) noexcept nogil:
    """Inside a region it goes on to the center, where it can rest. Out of reach, it recedes."""
    cdef Arrival arrival
    cdef Status status = check_input(problem, x, law.horizon, options)
    if status != SOLVED:
        return give_up(problem, status, solution)
    first_arrival(problem, x, law.horizon, options, solution, &arrival, work)
    if not arrival.time < INF:
        return solve_problem(problem, x, law.horizon, options, solution, work)
    if arrival.time == 0.0:
        arrival.time = smaller(
            time_to_level(problem, arrival.choice, x, 0.0, law.horizon, options, solution, &arrival, work),
            law.horizon,
        )
    solve_for_target(problem, arrival.choice, x, larger(arrival.time, law.min_horizon), options, solution, work)
    if arrival.status > solution.status:
        solution.status = arrival.status
    return check_output(problem, solution)


cdef inline Status apply_law(
    const Problem *problem, const Law *law, const real *x, const Options *options, Solution *solution,
    real *work,
) noexcept nogil:
    """The options' start is the clock time."""
    cdef real t = law.horizon, time = options.start
    if not (0.0 <= time < INF and 0.0 < law.min_horizon <= law.horizon):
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
