"""The first time at which the cost's gauge can be brought down to a level.

A dual direction p bounds the gauge from below at every time, so one solve rules out a whole
stretch. No time is skipped unproved: reachability need not be monotone.
"""

from ..common.certificate cimport Bounds, iteration_limit, tolerance
from ..common.gap cimport lower_bound
from ..common.problem cimport find_branch, find_center
from ..core.arithmetic cimport INF, MAX_DIM, fabs, larger, real
from ..core.tolerances cimport long_sum_error, short_sum_error
from ..core.types cimport (
    CONSTANT_PLANT, INACCURATE, ITERATION_LIMIT, MIN_OF, NO_GAME, NO_PLANT, OVERFLOW, SOLVED, WORST_OF, Options,
    Problem, Solution, Status,
)
from ..core.vectors cimport add_scaled, apply_transposed, dot, max_norm, multiply, scale
from ..geometry.costs cimport cost_support
from ..geometry.sets cimport set_support
from ..terminal.plan cimport Horizon, open_horizon, search_plan
from ..terminal.plant cimport pull_back, whole_steps
from .problem cimport solve_branch, solve_branches


cdef enum:
    TIME_ITERATIONS = 200


cdef struct Arrival:
    real time
    int choice
    Status status


cdef inline void note_status(Arrival *arrival, Status status) noexcept nogil:
    if status > arrival.status:
        arrival.status = status


cdef inline void solve_for_target(
    const Problem *head, int index, const real *x, real t, const Options *options, Solution *solution,
    real *work,
) noexcept nogil:
    """Solves for one of several targets; several control sets still count together."""
    if head.combination == WORST_OF:
        solve_branches(head, x, t, options, solution, work)
    else:
        solve_branch(head, index, x, t, options, solution, work)


cdef inline real first_time(
    const Problem *head, int index, const real *x, real level, real horizon, const Options *options,
    Solution *solution, Arrival *arrival, real *work,
) noexcept nogil:
    """For dx/ds = −β the least gauge is convex in t: Newton's method rises to the first root."""
    cdef const Problem *branch = find_branch(head, index)
    cdef real *p = solution.gradient
    cdef real y[MAX_DIM]
    cdef real t = 0.0, excess, speed, tol = larger(0.01 * tolerance(options), short_sum_error())
    cdef int n = head.cost.unit.dim, _iteration
    find_center(head, branch, options, y)
    scale(n, -1.0, y, y)
    add_scaled(n, 1.0, x, y)
    for _iteration in range(TIME_ITERATIONS):
        solve_for_target(head, index, x, t, options, solution, work)
        if solution.status == OVERFLOW or max_norm(n, p) == 0.0:
            note_status(arrival, solution.status)
            return t
        scale(n, 1.0 / max_norm(n, p), p, p)
        speed = set_support(&find_branch(head, solution.choice).controls, p, work)
        if branch.game != NO_GAME:
            speed -= set_support(&branch.disturbance, p, work)
        excess = dot(n, y, p) - level * cost_support(&branch.cost, p, work) - t * speed
        if excess <= tol * t * speed + short_sum_error() * dot(n, y, p):
            note_status(arrival, solution.status)
            return t
        if not (speed > 0.0 and excess <= (horizon * (1.0 + tol) - t) * speed):
            return INF
        t += excess / speed
    note_status(arrival, ITERATION_LIMIT)
    return t


cdef inline int next_candidate(
    const Problem *problem, const real *x, const real *center, const Horizon *horizon, real needed,
    int last, real *work,
) noexcept nogil:
    """The next horizon at which the direction fails to prove ⟨p, x(T) − center⟩ > needed."""
    cdef real costate[MAX_DIM]
    cdef real push[MAX_DIM]
    cdef int n = problem.cost.unit.dim, m = problem.controls.dim, steps
    apply_transposed(n, problem.cost.unit.inverse, problem.cost.unit.dense, horizon.direction, costate)
    needed = needed * problem.cost.unit.radius + dot(n, costate, center)
    for steps in range(1, last + 1):
        multiply(m, n, problem.plant.input, 1, m, costate, push)
        scale(m, -1.0, push, push)
        needed += set_support(&problem.controls, push, work)
        pull_back(&problem.plant, n, 1, costate)
        if steps > horizon.steps and not dot(n, costate, x) > needed + long_sum_error() * fabs(needed):
            return steps
    return last + 1


cdef inline real first_step(
    const Problem *head, int index, const real *x, real level, real longest, const Options *options,
    Arrival *arrival, real *work,
) noexcept nogil:
    cdef const Problem *branch = find_branch(head, index)
    cdef Horizon horizon
    cdef Bounds bounds
    cdef real center[MAX_DIM]
    cdef real enough
    cdef int steps = 0, last = whole_steps(&head.plant, longest)
    find_center(head, branch, options, center)
    while steps <= last:
        open_horizon(branch, options, NULL, steps, &horizon)
        search_plan(branch, x, center, options, &horizon, &bounds, work)
        if not bounds.upper < INF:
            note_status(arrival, OVERFLOW)
            break
        enough = level * (1.0 + tolerance(options)) + horizon.error_bound
        if bounds.upper <= enough:
            return steps * head.plant.dt
        if lower_bound(bounds.upper, bounds.reach, bounds.support) <= level:
            note_status(arrival, ITERATION_LIMIT if bounds.iterations >= iteration_limit(options) else INACCURATE)
        steps += 1
        if head.plant.kind == CONSTANT_PLANT:
            steps = next_candidate(branch, x, center, &horizon, enough * bounds.support, last, work)
    return INF


cdef inline real time_to_level(
    const Problem *head, int index, const real *x, real level, real horizon, const Options *options,
    Solution *solution, Arrival *arrival, real *work,
) noexcept nogil:
    if level < 0.0:
        return INF
    if head.plant.kind != NO_PLANT:
        return first_step(head, index, x, level, horizon, options, arrival, work)
    else:
        return first_time(head, index, x, level, horizon, options, solution, arrival, work)


cdef inline void first_arrival(
    const Problem *head, const real *x, real horizon, const Options *options, Solution *solution,
    Arrival *arrival, real *work,
) noexcept nogil:
    """The first time at which any target is met, and which. The solution is scratch."""
    cdef const Problem *branch = head
    cdef real t
    cdef int index = 0
    arrival.time, arrival.choice, arrival.status = INF, 0, SOLVED
    while branch != NULL:
        t = time_to_level(head, index, x, branch.cost.level, horizon, options, solution, arrival, work)
        if t < arrival.time:
            arrival.time, arrival.choice, horizon = t, index, t
        branch = branch.next if head.combination == MIN_OF else NULL
        index += 1
