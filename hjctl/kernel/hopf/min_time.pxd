"""The first time at which the cost's gauge can be brought down to a level, for dx/ds = −β.

Any direction p rules out the times with t·H(p) < ⟨y, p⟩ − level·σ(p). The least gauge is convex in t, so its gradients
rise to the first root as Newton's method does. A point needs no cost at all: the controls' own normals serve.
"""

from ..common.arrival cimport Arrival, note_status
from ..common.call cimport Sample, Settings, tolerance
from ..common.problem cimport find_branch, offset_from_center
from ..core.arithmetic cimport EPS, INF, MAX_DIM, fabs, larger, real
from ..core.status cimport has_answer
from ..core.tolerances cimport short_sum_error
from ..core.types cimport BOX, ITERATION_LIMIT, NO_GAME, WORST_OF, Problem, Set, Solution
from ..core.vectors cimport add_center, copy, dot, max_norm, scale, weigh
from ..geometry.costs cimport cost_support
from ..geometry.sets cimport set_support, unit_gauge
from .solve cimport solve_hopf


cdef enum:
    TIME_ITERATIONS = 200


cdef inline real time_to_clip(const Problem *branch, const Set *box, const real *y, real t) noexcept nogil:
    """The first time from t on at which every axis that the cost sees could be fast enough."""
    cdef real limit
    cdef int i
    for i in range(box.dim):
        limit = box.upper[i] if y[i] > 0.0 else -box.lower[i]
        if y[i] != 0.0 and weigh(1.0, branch.cost.axes, i) > 0.0:
            t = larger(fabs(y[i]) / limit, t) if limit > 0.0 else INF
    return t


cdef inline bint is_too_fast(const Problem *branch, const Set *box, const real *y, real t, real tol) noexcept nogil:
    """Whether a bound that keeps an axis from standing still has carried it past."""
    cdef int i
    for i in range(box.dim):
        if weigh(1.0, branch.cost.axes, i) > 0.0 and t > 0.0:
            if t * box.lower[i] - y[i] > tol * fabs(y[i]) or y[i] - t * box.upper[i] > tol * fabs(y[i]):
                return True
    return False


cdef inline real rise_by_normal(const Set *controls, const real *y, real t, real tol, real *work) noexcept nogil:
    """t, if y lies in t·C; or else a later time that is no later than the first at which it does."""
    cdef real w[MAX_DIM]
    cdef real p[MAX_DIM]
    cdef real speed, along
    cdef int n = controls.dim
    copy(n, y, w)
    add_center(n, -t, controls.center, w)
    if unit_gauge(controls, w, p, work) <= t * controls.radius * (1.0 + tol):
        return t
    scale(n, 1.0 / max_norm(n, p), p, p)
    speed, along = set_support(controls, p, work), dot(n, y, p)
    if along - t * speed <= tol * fabs(along):
        return t
    return along / speed if speed > 0.0 else INF


cdef inline bint aims_at_point(const Problem *head, const Problem *branch, real level) noexcept nogil:
    """Whether `time_to_point` serves."""
    cdef const Problem *member = branch
    cdef const Set *unit = &branch.cost.unit
    while member != NULL:
        if member.controls.kind == BOX:
            if unit.dense and not unit.bounded:
                return False
        elif not (unit.bounded and member.controls.solid):
            return False
        member = member.next if head.combination == WORST_OF else NULL
    return level == 0.0 and branch.hopf.game == NO_GAME


cdef inline real time_to_point(
    const Problem *head, const Problem *branch, const real *y, real tol, Arrival *arrival, real *work
) noexcept nogil:
    """The first time at which each control set can end on the center."""
    cdef const Problem *member
    cdef real t = 0.0, before
    cdef int _iteration
    for _iteration in range(TIME_ITERATIONS):
        member, before = branch, t
        while member != NULL and t < INF:
            if member.controls.kind == BOX:
                t = time_to_clip(branch, &member.controls, y, t)
                t = INF if is_too_fast(branch, &member.controls, y, t, tol) else t
            else:
                t = rise_by_normal(&member.controls, y, t, tol, work)
            member = member.next if head.combination == WORST_OF else NULL
        if t == before:
            return t
    note_status(arrival, ITERATION_LIMIT)
    return t


cdef inline real time_for_unbounded_axes(const Set *box, const real *p, real excess) noexcept nogil:
    """They arrive at once: this time is so short that the others have hardly moved."""
    cdef real speed = 0.0, limit
    cdef int i
    for i in range(box.dim):
        limit = box.upper[i] if p[i] > 0.0 else box.lower[i]
        speed += fabs(p[i] * limit) if fabs(limit) < INF else 0.0
    return EPS * (excess / speed if speed > 0.0 else 1.0)


cdef inline real first_time(
    const Problem *head, int index, const Settings *settings, const Sample *sample, real level, real horizon,
    Solution *solution, Arrival *arrival, real *work,
) noexcept nogil:
    """A heavy axis that is all but there fills the gradient. So at level 0 it is let arrive, and the rest are asked."""
    cdef const Problem *branch = find_branch(head, index)
    cdef const Set *controls
    cdef real *p = solution.gradient
    cdef real y[MAX_DIM]
    cdef real t = 0.0, found = -1.0, excess, speed, tol = larger(0.01 * tolerance(settings), short_sum_error())
    cdef int n = head.n, _iteration
    offset_from_center(head, branch, sample, y)
    if aims_at_point(head, branch, level):
        t = time_to_point(head, branch, y, tol, arrival, work)
        return t if t <= horizon * (1.0 + tol) else INF
    for _iteration in range(TIME_ITERATIONS):
        solve_hopf(head, index, settings, sample, t, solution, work)
        if not has_answer(solution.status) or max_norm(n, p) == 0.0:
            note_status(arrival, solution.status)
            return t if found < 0.0 else found
        scale(n, 1.0 / max_norm(n, p), p, p)
        controls = &find_branch(head, solution.choice).controls
        speed = set_support(controls, p, work)
        if branch.hopf.game != NO_GAME:
            speed -= set_support(&branch.hopf.disturbance, p, work)
        excess = dot(n, y, p) - level * cost_support(&branch.cost, p, work)
        if not controls.bounded and t == 0.0 and excess > 0.0 and speed == INF:
            t = time_for_unbounded_axes(controls, p, excess)
            continue
        excess -= t * speed if t > 0.0 else 0.0
        if excess <= (tol * t * speed if t > 0.0 else 0.0) + short_sum_error() * dot(n, y, p):
            if level > 0.0 or found >= 0.0 or t == 0.0:
                note_status(arrival, solution.status)
                return t if found < 0.0 else found
            found, t = t, t * (1.0 + 4.0 * tol)
        elif found >= 0.0 and speed <= 0.0 and excess <= -8.0 * tol * t * speed:  # it is met at that instant alone
            return found
        elif speed > 0.0 and excess <= (horizon * (1.0 + tol) - t) * speed:
            found, t = -1.0, t + excess / speed
        else:
            return INF
    note_status(arrival, ITERATION_LIMIT)
    return t
