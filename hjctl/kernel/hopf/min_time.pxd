"""The first time at which the cost's gauge can be brought down to a level, for dx/ds = −β."""

from ..common.arrival cimport Arrival, note_status
from ..common.call cimport Sample, Settings, tolerance
from ..common.problem cimport find_branch, offset_from_center
from ..core.arithmetic cimport INF, MAX_DIM, larger, real
from ..core.status cimport has_answer
from ..core.tolerances cimport short_sum_error
from ..core.types cimport ITERATION_LIMIT, NO_GAME, Problem, Solution
from ..core.vectors cimport dot, max_norm, scale
from ..geometry.costs cimport cost_support
from ..geometry.sets cimport set_support
from .solve cimport solve_hopf


cdef enum:
    TIME_ITERATIONS = 200


cdef inline real first_time(
    const Problem *head, int index, const Settings *settings, const Sample *sample, real level, real horizon,
    Solution *solution, Arrival *arrival, real *work,
) noexcept nogil:
    """The least gauge is convex in t: Newton's method rises to the first root."""
    cdef const Problem *branch = find_branch(head, index)
    cdef real *p = solution.gradient
    cdef real y[MAX_DIM]
    cdef real t = 0.0, excess, speed, tol = larger(0.01 * tolerance(settings), short_sum_error())
    cdef int n = head.n, _iteration
    offset_from_center(head, branch, sample, y)
    for _iteration in range(TIME_ITERATIONS):
        solve_hopf(head, index, settings, sample, t, solution, work)
        if not has_answer(solution.status) or max_norm(n, p) == 0.0:
            note_status(arrival, solution.status)
            return t
        scale(n, 1.0 / max_norm(n, p), p, p)
        speed = set_support(&find_branch(head, solution.choice).controls, p, work)
        if branch.hopf.game != NO_GAME:
            speed -= set_support(&branch.hopf.disturbance, p, work)
        excess = dot(n, y, p) - level * cost_support(&branch.cost, p, work) - t * speed
        if excess <= tol * t * speed + short_sum_error() * dot(n, y, p):
            note_status(arrival, solution.status)
            return t
        if not (speed > 0.0 and excess <= (horizon * (1.0 + tol) - t) * speed):
            return INF
        t += excess / speed
    note_status(arrival, ITERATION_LIMIT)
    return t
