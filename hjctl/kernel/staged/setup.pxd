"""Opens a draft for one call: its centers, and what a loop makes of a state that is already outside a limit."""

from ..common.call cimport Sample, Settings, cap_or
from ..common.plant cimport find_drift, settle_offset, whole_steps
from ..common.problem cimport clear_state, find_center
from ..common.ranges cimport lopsided
from ..core.arithmetic cimport INF, MAX_DIM, fabs, larger, real, smaller
from ..core.types cimport PINNED, Problem, Staged
from ..core.vectors cimport MANY, add_center, add_scaled, clip, copy, dot, fill, norm, scale, unroll
from .cutoffs cimport EASED_STAGES, NEWTON_STEPS, first_rho, gentle_effort, path_tolerance, slight_violation
from .rates cimport bridge_rates
from .relaxation cimport weighed_form
from .row_scales cimport limit_size
from .set_constraints cimport SetConstraint, find_excess, first_set, next_set, set_distance
from .tables cimport is_state_row, row_times
from .workspace cimport Workspace, all_rows, lay_out_workspace, set_rho


cdef inline void apply_affine(int rows, int n, const real *matrix, const real *x, real *out) noexcept nogil:
    """The matrix times (x, 1)."""
    cdef int i
    for i in range(rows):
        out[i] = dot(n, matrix + i * (n + 1), x) + matrix[i * (n + 1) + n]


cdef inline void find_reference(
    const Problem *head, const Problem *problem, const Sample *sample, real *x_ref, real *u_ref
) noexcept nogil:
    """The centers of the state and the input."""
    cdef const Staged *staged = &problem.staged
    cdef real target[MAX_DIM]
    cdef int n = problem.n, m = problem.m
    find_center(head, problem, sample, x_ref)
    if staged.target_to_center != NULL:
        copy(n, x_ref, target)
        apply_affine(n, n, staged.target_to_center, target, x_ref)
    fill(m, 0.0, u_ref)
    if staged.holding != NULL:
        apply_affine(m, n, staged.holding, x_ref, u_ref)
    add_center(m, 1.0, staged.lq.input_center, u_ref)
    if sample.reference_shift != NULL:
        add_scaled(n, 1.0, sample.reference_shift, x_ref)
        add_scaled(m, 1.0, sample.reference_shift + n, u_ref)


cdef inline void remember_input(const Problem *problem, const real *previous, Workspace *ws) noexcept nogil:
    """The part of the state that holds the last input."""
    cdef int n = problem.n, m = problem.m
    copy(m, previous, ws.previous)
    ws.rate_violation = bridge_rates(problem, ws.boxes, ws.previous, ws.scratch) if problem.staged.rated else 0.0
    copy(m, ws.u_ref, ws.x_ref + n)
    settle_offset(m, ws.previous, ws.u_ref, ws.y0 + n)


cdef inline void find_reference_rows(
    const Problem *problem, const real *u_ref, const real *x_ref, real *z_ref
) noexcept nogil:
    cdef const Staged *staged = &problem.staged
    cdef real point[3 * MAX_DIM]
    cdef int i
    unroll(MANY)
    copy(problem.m, u_ref, point)
    copy(problem.order, x_ref, point + problem.m)
    copy(problem.order, x_ref, point + problem.m + problem.order)
    for i in range(all_rows(staged)):
        z_ref[i] = staged.offsets[i] + row_times(staged, i, point) if i < staged.stage_rows else 0.0


cdef inline void set_up_staged_reference(
    const Problem *head, const Problem *problem, const Sample *sample, Workspace *ws
) noexcept nogil:
    cdef const Staged *staged = &problem.staged
    cdef int n = problem.n
    find_reference(head, problem, sample, ws.x_ref, ws.u_ref)
    settle_offset(n, sample.x, ws.x_ref, ws.y0)
    clear_state(problem, ws.drift)
    ws.drifts = find_drift(problem, sample.added_drift, ws.x_ref, ws.u_ref, ws.drift)
    if ws.preview != NULL:
        ws.drifts = True  # the plan has a feed
    if problem.order > n:
        remember_input(problem, sample.previous, ws)
    if staged.continuous:
        scale(n, ws.stage_length, ws.drift, ws.drift)
    find_reference_rows(problem, ws.u_ref, ws.x_ref, ws.z_ref)


cdef inline void find_state_violations(
    const Problem *problem, Workspace *ws, const real *y, real *excess
) noexcept nogil:
    """The excess of each row at this state, under the anchor."""
    cdef const Staged *staged = &problem.staged
    cdef SetConstraint constraint
    cdef real point[3 * MAX_DIM]
    cdef real *z = ws.ratio
    cdef int i
    fill(problem.m, 0.0, point)
    copy(problem.order, y, point + problem.m)
    copy(problem.order, y, point + problem.m + problem.order)
    for i in range(staged.stage_rows):
        z[i] = ws.z_ref[i] + row_times(staged, i, point)
        excess[i] = z[i] - clip(z[i], ws.lower[i], ws.upper[i]) if i < staged.intervals else 0.0
    first_set(problem, -1, 0, True, &constraint)
    while next_set(problem, ws, &constraint):
        if constraint.first < staged.stage_rows:
            find_excess(&constraint, z + constraint.first, excess + constraint.first, ws.scratch)


cdef inline real noise_size(const Problem *problem, const Workspace *ws, int i) noexcept nogil:
    """The size of a limit, for what counts as slight: its own, or its distance from the target."""
    cdef const Staged *staged = &problem.staged
    cdef real away = fabs(ws.ratio[i] - ws.z_ref[i]), half
    if staged.curved and i >= staged.intervals:
        return larger(fabs(ws.ratio[i]), fabs(ws.z_ref[i]))
    half = 0.5 * ws.upper[i] - 0.5 * ws.lower[i]
    return half if half <= lopsided() * limit_size(ws, i) else smaller(away, half)


cdef inline void ease_rows(const Problem *problem, Workspace *ws, int first, int count) noexcept nogil:
    cdef real violation = norm(count, ws.outside + first), size = 0.0
    cdef real response = problem.staged.responses[first * EASED_STAGES + EASED_STAGES - 1]
    cdef int i
    for i in range(first, first + count):
        size = larger(noise_size(problem, ws, i), size)
    size = slight_violation() * size + smaller(
        gentle_effort() * response, slight_violation() * norm(count, ws.ratio + first)
    )
    if response > 0.0 and 0.0 < violation <= size:
        fill(count, larger(gentle_effort() / violation, 1.0 / response), ws.easing + first)
        ws.eased = True
    else:
        fill(count, 0.0, ws.outside + first)
        fill(count, 0.0, ws.easing + first)


cdef inline void ease_limits(const Problem *problem, Workspace *ws) noexcept nogil:
    """The next states hardly depend on the input, so to undo slight noise at once would take all that it has.

    Such a limit gives way by the present miss, and closes as fast as a gentle effort can follow.
    """
    cdef SetConstraint constraint
    cdef int i
    if not ws.in_loop or problem.staged.responses == NULL:
        return
    find_state_violations(problem, ws, ws.y0, ws.outside)
    for i in range(problem.staged.intervals):
        ws.easing[i] = 0.0
        if ws.outside[i] != 0.0:
            ease_rows(problem, ws, i, 1)
    first_set(problem, -1, 0, True, &constraint)
    while next_set(problem, ws, &constraint):
        if constraint.first < problem.staged.stage_rows:
            ease_rows(problem, ws, constraint.first, constraint.count)


cdef inline void set_up_workspace(
    const Problem *head, const Problem *problem, const Settings *settings, const Sample *sample, real t, Workspace *ws,
    real *method_scratch, real *work,
) noexcept nogil:
    cdef const Staged *staged = &problem.staged
    if staged.continuous:
        lay_out_workspace(problem, 1 if t > 0.0 else 0, t, ws, method_scratch, work)
    else:
        lay_out_workspace(problem, whole_steps(&problem.plant, t), 1.0, ws, method_scratch, work)
    ws.iterations, ws.max_iterations = 0, cap_or(settings, NEWTON_STEPS)
    ws.weight, ws.goal_form = 1.0 / ws.stage_length, weighed_form(staged)
    if staged.energy_only:
        ws.weight, ws.goal_form = INF, PINNED
    ws.level, ws.hard_softness, ws.widening, ws.eased = 0.0, 0.0, 0.0, False
    ws.lower = staged.lower if sample.boxes == NULL else sample.boxes.lower
    ws.upper = staged.upper if sample.boxes == NULL else sample.boxes.upper
    ws.boxes, ws.preview = sample.boxes, sample.preview if staged.tracks else NULL
    ws.in_loop, ws.lenient = settings.in_loop, settings.in_loop and not staged.energy_only
    set_rho(problem, ws, first_rho())
    fill(all_rows(staged) if staged.curved else 0, 1.0, ws.row_rho)
    set_up_staged_reference(head, problem, sample, ws)


cdef inline real initial_violation(const Problem *problem, Workspace *ws, real share) noexcept nogil:
    """How far the present state is outside its hard limits; or 0, if by no more than this share of their size."""
    cdef const Staged *staged = &problem.staged
    cdef SetConstraint constraint
    cdef real most = 0.0
    cdef int i
    find_state_violations(problem, ws, ws.y0, ws.worst)
    for i in range(staged.intervals):
        if is_state_row(problem, i) and fabs(ws.worst[i]) > share * noise_size(problem, ws, i) + (
            path_tolerance() * (fabs(ws.z_ref[i]) + fabs(ws.ratio[i]))
        ):
            most = larger(fabs(ws.worst[i]), most)
    first_set(problem, -1, 0, True, &constraint)
    while next_set(problem, ws, &constraint):
        if constraint.first < staged.stage_rows and is_state_row(problem, constraint.first):
            if norm(constraint.count, ws.worst + constraint.first) > share * (
                norm(constraint.count, ws.ratio + constraint.first)
                + norm(constraint.count, ws.z_ref + constraint.first)
            ):
                most = larger(set_distance(&constraint, ws.ratio + constraint.first, ws.scratch), most)
    return most
