"""Constraints that put several rows in one set: their excess s − proj(s), as it is and after a step.

A cone's axis is its last row.
"""

from ..core.arithmetic cimport MAX_DIM, ROOT_EPS, TINY, larger, real, smaller
from ..core.types cimport CONIC, INTERVALS, PROJECTED, PROXIMAL, ROUND, Cost, Form, Limit, Problem, Set, Staged
from ..core.vectors cimport add_scaled, apply, apply_diagonal, copy, dot, fill, max_norm, norm, safe_norm, scale
from ..geometry.cone cimport cone_violation
from ..geometry.costs cimport cost_prox
from ..geometry.polyhedron cimport scaled_set
from ..geometry.polytope cimport project_on_polytope
from ..geometry.sets cimport unit_gauge, unit_project
from .qp cimport lower_at, upper_at
from .tables cimport first_stage, tightened_by
from .workspace cimport Workspace


cdef struct SetConstraint:
    Form form
    int first  # row
    int count
    real radius
    real sine
    real cosine
    real prox_step  # of a cost's proximal map
    bint evened
    const Set *region
    const Cost *cost
    # Where a walk over these constraints stands.
    int stage
    int at  # the index of its first row at this stage, in an array by stage and row
    int begin
    int end
    bint every  # also at the stages that the solver leaves alone
    const Limit *next


cdef inline void describe_set(const Limit *limit, SetConstraint *constraint) noexcept nogil:
    constraint.form, constraint.count, constraint.region = limit.form, limit.count, &limit.region
    constraint.evened = limit.evened
    constraint.radius, constraint.sine, constraint.cosine = 1.0, 0.0, 1.0
    if limit.form == CONIC:
        constraint.radius, constraint.sine, constraint.cosine = 0.0, limit.region.shape[0], limit.region.shape[1]


cdef inline void describe_goal(const Problem *problem, const Workspace *ws, SetConstraint *constraint) noexcept nogil:
    cdef const Staged *staged = &problem.staged
    constraint.form, constraint.count, constraint.region = ws.relax.goal_form, staged.goal_rows, &staged.goal.unit
    constraint.evened = False
    constraint.radius, constraint.sine, constraint.cosine, constraint.cost = ws.relax.level, 0.0, 1.0, &staged.goal
    constraint.prox_step = (
        ws.relax.weight / ws.newton.row_rho[constraint.first] if ws.relax.goal_form == PROXIMAL else 0.0
    )


cdef inline void first_set(
    const Problem *problem, int begin, int end, bint every, SetConstraint *constraint
) noexcept nogil:
    """Starts a walk over each such constraint at each of these stages."""
    constraint.next, constraint.first, constraint.count = &problem.staged.input_limit, problem.staged.intervals, 0
    constraint.begin, constraint.end, constraint.stage, constraint.every = begin, end, end, every


cdef inline bint next_set(const Problem *problem, const Workspace *ws, SetConstraint *constraint) noexcept nogil:
    cdef const Staged *staged = &problem.staged
    if not staged.curved:
        return False
    constraint.stage += 1
    while constraint.stage >= constraint.end:
        constraint.first, constraint.count = constraint.first + constraint.count, 0
        if constraint.next != NULL:
            if constraint.next.form != INTERVALS:
                describe_set(constraint.next, constraint)
                constraint.stage = (
                    constraint.begin if constraint.every
                    else max(constraint.begin, first_stage(staged, constraint.first))
                )
            constraint.next = constraint.next.others
        elif staged.goal_rows > 0 and constraint.first == staged.stage_rows and constraint.end == ws.qp.steps:
            describe_goal(problem, ws, constraint)
            constraint.stage = constraint.end - 1
        else:
            return False
    constraint.at = constraint.stage * staged.stage_rows + constraint.first
    if staged.tightening != NULL and constraint.form == ROUND:
        if constraint.first < staged.stage_rows and constraint.stage >= 0:
            constraint.radius = 1.0 - tightened_by(staged, constraint.first, constraint.stage)[0]
    return True


cdef inline bint is_round(const SetConstraint *constraint) noexcept nogil:
    return constraint.form == ROUND or constraint.form == CONIC


cdef inline bint goes_by_projection(const SetConstraint *constraint) noexcept nogil:
    return constraint.form == PROJECTED or constraint.form == PROXIMAL


cdef inline int across_count(const SetConstraint *constraint) noexcept nogil:
    return constraint.count - 1 if constraint.form == CONIC else constraint.count


cdef inline real surface_distance(const SetConstraint *constraint, const real *s, real away) noexcept nogil:
    """The signed distance of s from the surface: away − radius for a ball, and away·cos − axis·sin for a cone.

    `away` is the distance of s from the center, or from the axis.
    """
    return cone_violation(
        constraint.form == CONIC, away, s[constraint.count - 1], constraint.sine, constraint.cosine, constraint.radius
    )


cdef inline bint is_past_tip(const SetConstraint *constraint, const real *s, real away) noexcept nogil:
    cdef int last = constraint.count - 1
    return constraint.form == CONIC and s[last] <= 0.0 and away * constraint.sine <= -s[last] * constraint.cosine


cdef inline void round_excess(
    const SetConstraint *constraint, const real *s, real away, real height, real *excess
) noexcept nogil:
    height = larger(height, 0.0)
    if is_past_tip(constraint, s, away):
        copy(constraint.count, s, excess)
        return
    scale(across_count(constraint), height * constraint.cosine / away if away > 0.0 else 0.0, s, excess)
    if constraint.form == CONIC:
        excess[constraint.count - 1] = -height * constraint.sine


cdef inline void projected_excess(
    const SetConstraint *constraint, const real *s, real *excess, real *work
) noexcept nogil:
    cdef Set even
    cdef real inner[MAX_DIM]
    cdef real point[MAX_DIM]
    cdef int count = constraint.count
    scale(count, 1.0 / constraint.radius, s, inner)
    if constraint.evened:
        scaled_set(constraint.region, &even)
        project_on_polytope(&even, inner, point, work)
    else:
        unit_project(constraint.region, inner, point, work)
    add_scaled(count, -1.0, point, inner)
    scale(count, constraint.radius, inner, excess)
    if constraint.region.solid and 0.0 < max_norm(count, inner) < ROOT_EPS * (1.0 + max_norm(count, point)):
        apply_diagonal(count, constraint.region.factor if constraint.evened else NULL, s, inner)
        if unit_gauge(constraint.region, inner, point, work) <= constraint.radius:  # the projection's own rounding
            fill(count, 0.0, excess)


cdef inline void find_excess(const SetConstraint *constraint, const real *s, real *excess, real *work) noexcept nogil:
    """s less its projection, or less its proximal map."""
    cdef real away
    if is_round(constraint):
        away = norm(across_count(constraint), s)
        round_excess(constraint, s, away, surface_distance(constraint, s, away), excess)
    elif constraint.form == PROJECTED:
        projected_excess(constraint, s, excess, work)
    elif constraint.form == PROXIMAL:
        cost_prox(constraint.cost, s, constraint.prox_step, excess, work)
        scale(constraint.count, -1.0, excess, excess)
        add_scaled(constraint.count, 1.0, s, excess)
    else:
        copy(constraint.count, s, excess)


cdef inline void move_set_point(
    const SetConstraint *constraint, const Workspace *ws, real length, real *s, real *excess
) noexcept nogil:
    """s and its excess after a step. A ball or a cone adds the step to its distance, with no cancellation."""
    cdef const real *old = ws.newton.point + constraint.at
    cdef const real *dz = ws.newton.dz + constraint.at
    cdef int count = constraint.count, across = across_count(constraint)
    cdef real before, away, height, rise
    copy(count, old, s)
    add_scaled(count, length, dz, s)
    if not is_round(constraint):
        find_excess(constraint, s, excess, ws.scratch)
        return
    before, away, height = norm(across, old), norm(across, s), norm(count, ws.newton.excess + constraint.at)
    if height == 0.0:
        height = smaller(surface_distance(constraint, old, before), 0.0)
    elif height > 0.01 * before:
        height = surface_distance(constraint, old, before)
    rise = (dot(across, old, dz) + dot(across, s, dz)) / (before + away + TINY) * constraint.cosine
    if constraint.form == CONIC:
        rise -= dz[across] * constraint.sine
    round_excess(constraint, s, away, height + length * rise, excess)


cdef inline real set_distance(const SetConstraint *constraint, const real *z, real *work) noexcept nogil:
    """From z to a constraint's set, in the user's own coordinates."""
    cdef const Set *region = constraint.region
    cdef real a[MAX_DIM]
    cdef real b[MAX_DIM]
    find_excess(constraint, z, a, work)
    if constraint.evened and max_norm(constraint.count, a) > 0.0:
        apply(constraint.count, region.factor, region.dense, z, a)
        unit_project(region, a, b, work)
        add_scaled(constraint.count, -1.0, b, a)
    return region.radius * safe_norm(constraint.count, a)


cdef inline real boundary_point(const Staged *staged, const Workspace *ws, int i, int k, int at) noexcept nogil:
    """proj(s) for any row that has an excess: its bound, or its part of the projection."""
    if staged.curved and i >= staged.intervals:
        return ws.newton.point[at] - ws.newton.excess[at]
    return upper_at(staged, &ws.qp, i, k) if ws.newton.over[at] > 0.0 else lower_at(staged, &ws.qp, i, k)
