"""The feedback law, which chooses the time to go."""

from ..common.arrival cimport Arrival, find_rest_of_cap, open_arrival
from ..common.call cimport KEEP_LIMITS, PASS_THROUGH, Outputs, Sample, Settings, resting_aim
from ..common.plant cimport has_ended, whole_steps
from ..common.problem cimport find_branch
from ..core.arithmetic cimport INF, LONG_WORK, is_finite_number, poll, real
from ..core.status cimport worse_status
from ..core.types cimport FINITE, INVALID_INPUT, MIN_OF, MIN_TIME, RECEDING, SOLVED, Law, Problem, Solution, Status
from ..core.vectors cimport clip
from ..solve.build cimport warm_size
from ..solve.families cimport is_sampled, must_return, peak_gauge, time_left, time_to_level
from ..solve.min_time cimport first_arrival
from ..solve.problem cimport check_input, check_output, give_up, solve_for_best_target, solve_problem
from .kept_plan cimport follow_plan, solve_and_keep
from .preview cimport solve_previewed, time_to_catch


cdef inline real time_to_steer(
    const Problem *head, int index, const Settings *settings, const Sample *sample, real t, real longest, bint inside,
    Solution *scratch, real *work,
) noexcept nogil:
    """A time to go near t that the family serves.

    The quickest way to a region's center may leave the region: from `inside`, it finds a slower one that does not.
    """
    cdef real least = INF, peak
    cdef int steps
    if not is_sampled(head):
        return t
    steps = whole_steps(&head.plant, t)
    t = steps * head.plant.dt
    while inside and steps <= whole_steps(&head.plant, longest) and least > find_branch(head, index).cost.level:
        poll(LONG_WORK)
        peak = peak_gauge(head, index, settings, sample, steps, scratch, work)
        if peak < least:
            least, t = peak, steps * head.plant.dt
        steps += 1 + (steps >> 3)
    return t


cdef inline real time_to_go(
    const Problem *problem, const Law *law, const Settings *settings, const Sample *sample, Solution *scratch,
    Arrival *arrival, real *warm, real *work,
) noexcept nogil:
    """Inside a region it goes on to the center, where it can rest. A search that has used the cap up keeps its time."""
    cdef Settings rest
    cdef real t = arrival.time
    cdef bint inside = find_branch(problem, arrival.choice).cost.level > 0.0 and t == 0.0
    if inside:
        t = time_to_level(problem, arrival.choice, settings, sample, 0.0, law.horizon, scratch, arrival, warm, work)
    if not find_rest_of_cap(settings, arrival, &rest) and is_sampled(problem):
        return clip(t, problem.plant.dt, law.horizon)
    t = clip(t * (1.0 + law.stretch), law.min_horizon, law.horizon)
    return time_to_steer(problem, arrival.choice, &rest, sample, t, law.horizon, inside, scratch, work)


cdef inline Status control_in_min_time(
    const Problem *problem, const Law *law, const Settings *settings, Sample *sample, const Outputs *outputs,
    real *warm, real *work,
) noexcept nogil:
    """Out of reach, it recedes."""
    cdef Solution *solution = outputs.solution
    cdef Arrival arrival
    cdef Settings rest
    cdef Status status = check_input(problem, settings, sample, law.horizon, True)
    cdef real t = law.horizon
    if status != SOLVED:
        return give_up(problem, status, solution)
    if sample.kept != NULL and follow_plan(problem, settings, sample, outputs, work):
        return check_output(problem, outputs)
    open_arrival(&arrival)
    if warm != NULL and settings.recalls:
        arrival.recall = warm + warm_size(problem)
    arrival.direct_from = law.min_horizon - 0.5 * problem.plant.dt if law.stretch == 0.0 else INF
    arrival.enough = law.min_horizon / (1.0 + law.stretch) if problem.combination != MIN_OF else 0.0
    first_arrival(problem, settings, sample, law.horizon, solution, &arrival, warm, work)
    if arrival.time < INF:
        t = time_to_go(problem, law, settings, sample, solution, &arrival, warm, work)
    else:
        sample.aim = KEEP_LIMITS
    find_rest_of_cap(settings, &arrival, &rest)
    if problem.combination != MIN_OF or arrival.time < INF:
        solve_and_keep(problem, &arrival, &rest, sample, t, outputs, warm, work)
    else:
        solve_for_best_target(problem, &rest, sample, t, outputs, warm, work)
    if arrival.time < INF or arrival.halted:
        solution.status = worse_status(solution.status, arrival.status)
    solution.iterations += arrival.iterations
    return check_output(problem, outputs)


cdef inline Status steer(
    const Problem *problem, const Law *law, const Settings *settings, const Sample *given, const Outputs *outputs,
    real *warm, real *work,
) noexcept nogil:
    """A plan that is to arrive at a certain time passes through its target. Any other ends where the plant can stay."""
    cdef Sample sample = given[0]
    cdef real t = law.horizon
    sample.aim = resting_aim(given) if law.mode == RECEDING else PASS_THROUGH
    if not (is_finite_number(&sample.time) and sample.time >= 0.0):
        return give_up(problem, INVALID_INPUT, outputs.solution)
    if not (0.0 < law.min_horizon <= law.horizon < INF and 0.0 <= law.stretch < INF):
        return give_up(problem, INVALID_INPUT, outputs.solution)
    if must_return(problem, settings, &sample, work):
        t = law.min_horizon
    elif law.mode == MIN_TIME and sample.preview != NULL:
        if check_input(problem, settings, &sample, law.horizon, True) == SOLVED:
            t = time_to_catch(problem, law, settings, &sample, outputs.solution, warm, work)
        sample.aim = PASS_THROUGH if t < law.horizon else KEEP_LIMITS
    elif law.mode == MIN_TIME:
        return control_in_min_time(problem, law, settings, &sample, outputs, warm, work)
    elif law.mode == FINITE:
        t = time_left(problem, law, sample.time)
        if has_ended(&problem.plant, law.horizon, sample.time):
            sample.aim = resting_aim(given)
            if problem.resting != NULL:
                problem = problem.resting
    if sample.preview != NULL:
        return solve_previewed(problem, settings, &sample, t, outputs, warm, work)
    return solve_problem(problem, settings, &sample, t, outputs, warm, work)
