"""The first step at which the cost's gauge can be brought down to a level.

A dual direction p bounds the gauge from below at every time, so one solve rules out a whole
stretch. No time is skipped unproved: reachability need not be monotone.
"""

from ..common.arrival cimport Arrival, note_status
from ..common.call cimport Sample, Settings, iteration_limit, tolerance
from ..common.certificate cimport Bounds
from ..common.gap cimport lower_bound
from ..common.problem cimport find_branch, find_center
from ..core.arithmetic cimport INF, MAX_DIM, fabs, larger, real
from ..core.tolerances cimport long_sum_error
from ..core.types cimport INACCURATE, ITERATION_LIMIT, OVERFLOW, Problem
from ..core.vectors cimport add_scaled, apply_transposed, copy, dot, multiply, scale
from ..geometry.costs cimport cost_gauge
from ..geometry.sets cimport set_support
from .plan cimport Horizon, open_horizon, planned_input, search_plan
from .plant cimport pull_back, step_plant, whole_steps


cdef inline int next_candidate(
    const Problem *problem, const real *x, const real *center, const Horizon *horizon, real needed,
    int last, real *work,
) noexcept nogil:
    """The next horizon at which the direction fails to prove ⟨p, x(T) − center⟩ > needed."""
    cdef real costate[MAX_DIM]
    cdef real push[MAX_DIM]
    cdef int n = problem.n, m = problem.m, steps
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
    const Problem *head, int index, const Settings *settings, const Sample *sample, real level, real longest,
    Arrival *arrival, real *work,
) noexcept nogil:
    cdef const Problem *branch = find_branch(head, index)
    cdef Horizon horizon
    cdef Bounds bounds
    cdef real center[MAX_DIM]
    cdef real enough
    cdef int steps = 0, last = whole_steps(&head.plant, longest)
    find_center(head, branch, sample, center)
    while steps <= last:
        open_horizon(branch, sample, NULL, steps, &horizon)
        search_plan(branch, sample.x, center, settings, &horizon, &bounds, work)
        if not bounds.upper < INF:
            note_status(arrival, OVERFLOW)
            break
        enough = level * (1.0 + tolerance(settings)) + horizon.error_bound
        if bounds.upper <= enough:
            return steps * head.plant.dt
        if lower_bound(bounds.upper, bounds.reach, bounds.support) <= level:
            note_status(arrival, ITERATION_LIMIT if bounds.iterations >= iteration_limit(settings) else INACCURATE)
        steps += 1
        if not head.plant.varying:
            steps = next_candidate(branch, sample.x, center, &horizon, enough * bounds.support, last, work)
    return INF


cdef inline real widest_gauge(
    const Problem *branch, const Settings *settings, const Sample *sample, const real *center, int steps, real *work
) noexcept nogil:
    """The largest gauge along the plan for this horizon."""
    cdef Horizon horizon
    cdef Bounds bounds
    cdef real state[MAX_DIM]
    cdef real a[MAX_DIM]
    cdef real widest = 0.0
    cdef int n = branch.n, k
    open_horizon(branch, sample, NULL, steps, &horizon)
    search_plan(branch, sample.x, center, settings, &horizon, &bounds, work)
    copy(n, sample.x, state)
    for k in range(steps):
        planned_input(branch, &horizon, k, a)
        step_plant(branch, horizon.first + k, a, state)
        copy(n, state, a)
        add_scaled(n, -1.0, center, a)
        widest = larger(cost_gauge(&branch.cost, a, work + steps * branch.m), widest)
    return widest


cdef inline real time_to_stay(
    const Problem *head, int index, const Settings *settings, const Sample *sample, real t, real longest, real *work
) noexcept nogil:
    """The quickest way to a region's center may leave the region: finds a slower one that does not."""
    cdef const Problem *branch = find_branch(head, index)
    cdef real center[MAX_DIM]
    cdef real least = INF, widest
    cdef int steps = whole_steps(&head.plant, t), last = whole_steps(&head.plant, longest)
    find_center(head, branch, sample, center)
    while steps <= last and least > branch.cost.level:
        widest = widest_gauge(branch, settings, sample, center, steps, work)
        if widest < least:
            least, t = widest, steps * head.plant.dt
        steps += 1 + (steps >> 3)
    return t
