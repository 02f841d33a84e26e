"""A present state that is outside its constraints: by how much, and how a loop eases the bounds if it is noise."""

from ..common.ranges cimport lopsided
from ..core.arithmetic cimport MAX_DIM, fabs, larger, real, smaller
from ..core.types cimport Problem, Staged
from ..core.vectors cimport clip, copy, fill, norm
from .cutoffs cimport EASED_STAGES, gentle_effort, path_tolerance, slight_violation
from .row_scales cimport bound_size
from .set_constraints cimport SetConstraint, find_excess, first_set, next_set, set_distance
from .tables cimport is_state_row, row_times
from .workspace cimport ROW_VIOLATIONS, ROW_Z_PRESENT, Workspace, row_array


cdef inline void find_state_violations(
    const Problem *problem, Workspace *ws, const real *y, real *excess
) noexcept nogil:
    """z − proj(z) for each row at this state, under the reference input. It leaves z in ROW_Z_PRESENT."""
    cdef const Staged *staged = &problem.staged
    cdef SetConstraint constraint
    cdef real point[3 * MAX_DIM]
    cdef real *z = row_array(problem, ws, ROW_Z_PRESENT)
    cdef int i
    fill(problem.m, 0.0, point)
    copy(problem.order, y, point + problem.m)
    copy(problem.order, y, point + problem.m + problem.order)
    for i in range(staged.stage_rows):
        z[i] = ws.qp.z_ref[i] + row_times(staged, i, point)
        excess[i] = z[i] - clip(z[i], ws.qp.lower[i], ws.qp.upper[i]) if i < staged.intervals else 0.0
    first_set(problem, -1, 0, True, &constraint)
    while next_set(problem, ws, &constraint):
        if constraint.first < staged.stage_rows:
            find_excess(&constraint, z + constraint.first, excess + constraint.first, ws.scratch)


cdef inline real noise_size(const Problem *problem, const Workspace *ws, int i) noexcept nogil:
    """The size of a constraint, for what counts as slight: its own, or its distance from the target."""
    cdef const Staged *staged = &problem.staged
    cdef const real *z_present = row_array(problem, ws, ROW_Z_PRESENT)
    cdef real away = fabs(z_present[i] - ws.qp.z_ref[i]), half
    if staged.curved and i >= staged.intervals:
        return larger(fabs(z_present[i]), fabs(ws.qp.z_ref[i]))
    half = 0.5 * ws.qp.upper[i] - 0.5 * ws.qp.lower[i]
    return half if half <= lopsided() * bound_size(&ws.qp, i) else smaller(away, half)


cdef inline void ease_rows(const Problem *problem, Workspace *ws, int first, int count) noexcept nogil:
    cdef real violation = norm(count, ws.easing.violation + first), size = 0.0
    cdef real response = problem.staged.responses[first * EASED_STAGES + EASED_STAGES - 1]
    cdef int i
    for i in range(first, first + count):
        size = larger(noise_size(problem, ws, i), size)
    size = slight_violation() * size + smaller(
        gentle_effort() * response, slight_violation() * norm(count, row_array(problem, ws, ROW_Z_PRESENT) + first)
    )
    if response > 0.0 and 0.0 < violation <= size:
        fill(count, larger(gentle_effort() / violation, 1.0 / response), ws.easing.rate + first)
        ws.easing.active = True
    else:
        fill(count, 0.0, ws.easing.violation + first)
        fill(count, 0.0, ws.easing.rate + first)


cdef inline void ease_bounds(const Problem *problem, Workspace *ws) noexcept nogil:
    """The next states hardly depend on the input, so to undo slight noise at once would take all that it has.

    Such a bound moves out by the present violation, and comes back as fast as a gentle effort can follow.
    """
    cdef SetConstraint constraint
    cdef int i
    if not ws.easing.in_loop or problem.staged.responses == NULL:
        return
    find_state_violations(problem, ws, ws.ref.y0, ws.easing.violation)
    for i in range(problem.staged.intervals):
        ws.easing.rate[i] = 0.0
        if ws.easing.violation[i] != 0.0:
            ease_rows(problem, ws, i, 1)
    first_set(problem, -1, 0, True, &constraint)
    while next_set(problem, ws, &constraint):
        if constraint.first < problem.staged.stage_rows:
            ease_rows(problem, ws, constraint.first, constraint.count)


cdef inline real initial_violation(const Problem *problem, Workspace *ws, real share) noexcept nogil:
    """How far the present state is outside its hard constraints; or 0, if by at most this share of their size."""
    cdef const Staged *staged = &problem.staged
    cdef const real *z_present = row_array(problem, ws, ROW_Z_PRESENT)
    cdef real *violations = row_array(problem, ws, ROW_VIOLATIONS)
    cdef SetConstraint constraint
    cdef real most = 0.0
    cdef int i
    find_state_violations(problem, ws, ws.ref.y0, violations)
    for i in range(staged.intervals):
        if is_state_row(problem, i) and fabs(violations[i]) > share * noise_size(problem, ws, i) + (
            path_tolerance() * (fabs(ws.qp.z_ref[i]) + fabs(z_present[i]))
        ):
            most = larger(fabs(violations[i]), most)
    first_set(problem, -1, 0, True, &constraint)
    while next_set(problem, ws, &constraint):
        if constraint.first < staged.stage_rows and is_state_row(problem, constraint.first):
            if norm(constraint.count, violations + constraint.first) > share * (
                norm(constraint.count, z_present + constraint.first)
                + norm(constraint.count, ws.qp.z_ref + constraint.first)
            ):
                most = larger(set_distance(&constraint, z_present + constraint.first, ws.scratch), most)
    return most
