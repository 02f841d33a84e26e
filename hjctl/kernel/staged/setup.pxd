"""Sets up the QP of one call: its horizon, its bounds, its reference and its initial state."""

from ..common.call cimport Aim, Sample, Settings, cap_or
from ..common.plant cimport find_drift, settle_offset, whole_steps
from ..common.problem cimport clear_state, find_center
from ..common.steady_qp cimport SteadySolve, can_move_reference, has_steady_qp
from ..core.arithmetic cimport INF, MAX_DIM, real
from ..core.types cimport PINNED, Problem, Staged
from ..core.vectors cimport add_center, add_scaled, copy, dot, fill, scale
from .cutoffs cimport NEWTON_STEPS, first_rho
from .lagrangian cimport set_rho
from .qp cimport all_rows
from .rates cimport bridge_rates
from .relaxation cimport weighed_form
from .steady_reference cimport add_slacks, find_reference_rows, needs_no_steady_qp, settle_staged_reference
from .workspace cimport Workspace, lay_out_workspace


cdef inline void apply_affine(int rows, int n, const real *matrix, const real *x, real *out) noexcept nogil:
    """The matrix times (x, 1)."""
    cdef int i
    for i in range(rows):
        out[i] = dot(n, matrix + i * (n + 1), x) + matrix[i * (n + 1) + n]


cdef inline void find_stated_reference(
    const Problem *head, const Problem *problem, const Sample *sample, real *x_ref, real *u_ref
) noexcept nogil:
    """x_ref = target_to_center·(target, 1), and u_ref = holding·(x_ref, 1) + the input's center. Then both shift."""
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


cdef inline void find_reference(
    const Problem *problem, const Sample *sample, Aim aim, real *x_ref, real *u_ref, real *work
) noexcept nogil:
    """That of a loop, for its first target."""
    cdef SteadySolve solve
    find_stated_reference(problem, problem, sample, x_ref, u_ref)
    if can_move_reference(&problem.steady, aim):
        settle_staged_reference(problem, sample, aim, x_ref, u_ref, &solve, work)


cdef inline void remember_input(const Problem *problem, const real *previous, Workspace *ws) noexcept nogil:
    """The part of the state that holds the last input."""
    cdef int n = problem.n, m = problem.m
    copy(m, previous, ws.ref.u_previous)
    ws.ref.rate_violation = (
        bridge_rates(problem, ws.qp.boxes, ws.ref.u_previous, ws.scratch) if problem.staged.rated else 0.0
    )
    copy(m, ws.ref.u, ws.ref.x + n)
    settle_offset(m, ws.ref.u_previous, ws.ref.u, ws.ref.y0 + n)


cdef inline void set_up_staged_reference(
    const Problem *head, const Problem *problem, const Sample *sample, Workspace *ws
) noexcept nogil:
    """Most references are steady and within the constraints as they are stated, and need no second pass."""
    cdef const Staged *staged = &problem.staged
    cdef SteadySolve solve
    cdef int n = problem.n
    cdef bint moved = False
    find_stated_reference(head, problem, sample, ws.ref.x, ws.ref.u)
    if ws.qp.preview != NULL and has_steady_qp(problem):
        ws.ref.sample = sample
        copy(problem.m, ws.ref.u, ws.ref.stated)
        copy(n, ws.ref.x, ws.ref.stated + problem.m)
    while True:
        find_reference_rows(problem, ws.ref.u, ws.ref.x, ws.qp.z_ref)
        clear_state(problem, ws.ref.drift)
        ws.qp.drifts = find_drift(problem, sample.added_drift, ws.ref.x, ws.ref.u, ws.ref.drift)
        if not can_move_reference(&problem.steady, sample.aim) or moved or needs_no_steady_qp(problem, &ws.qp):
            break
        settle_staged_reference(problem, sample, sample.aim, ws.ref.x, ws.ref.u, &solve, ws.scratch)
        moved = True
    if problem.steady.slacks > 0 and moved:
        add_slacks(&problem.steady, &solve, ws.qp.z_ref)
    settle_offset(n, sample.x, ws.ref.x, ws.ref.y0)
    if ws.qp.preview != NULL:
        ws.qp.drifts = True  # the plan has a feedforward
    if problem.order > n:
        remember_input(problem, sample.previous, ws)
    if staged.continuous:
        scale(n, ws.qp.stage_length, ws.ref.drift, ws.ref.drift)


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
    ws.relax.weight, ws.relax.goal_form = 1.0 / ws.qp.stage_length, weighed_form(staged)
    if staged.energy_only:
        ws.relax.weight, ws.relax.goal_form = INF, PINNED
    ws.relax.level, ws.relax.hard_softness, ws.relax.widening, ws.easing.active = 0.0, 0.0, 0.0, False
    ws.qp.lower = staged.lower if sample.boxes == NULL else sample.boxes.lower
    ws.qp.upper = staged.upper if sample.boxes == NULL else sample.boxes.upper
    ws.qp.boxes, ws.qp.preview = sample.boxes, sample.preview if staged.tracks else NULL
    ws.easing.in_loop, ws.relax.lenient = settings.in_loop, settings.in_loop and not staged.energy_only
    set_rho(problem, &ws.newton, first_rho())
    fill(all_rows(staged) if staged.curved else 0, 1.0, ws.newton.row_rho)
    set_up_staged_reference(head, problem, sample, ws)
