"""The passes along the horizon: forward from w to the rows z = z⁰ + Mw, and backward from their multipliers to Mᵀλ.

The backward passes carry an `adjoint`: the gradient in a stage's point (v, y, y⁺).
"""

from ..common.call cimport Outputs, controls_of
from ..common.problem cimport take_state
from ..core.arithmetic cimport MAX_DIM, fabs, larger, poll, real
from ..core.types cimport Problem, Staged
from ..core.vectors cimport FEW, add_center, add_scaled, copy, dot, fill, multiply, scale, unroll, unroll_sparse
from ..geometry.sets cimport set_admit
from .cutoffs cimport EASED_STAGES
from .lagrangian cimport excess_of
from .qp cimport gain_at, rows_at
from .rates cimport keep_rates
from .stage_cost cimport add_preview_gradient, half_square, stage_cost
from .tables cimport (
    add_row, add_value_gradient, apply_gain, eliminate_input, gain_size, row_times, solve_for_input, tightened_by,
)
from .workspace cimport Workspace


cdef inline void find_next_state(const Problem *problem, const real *ba, real *point) noexcept nogil:
    """y⁺ = [B A]·(v, y)."""
    cdef int size = problem.m + problem.order
    unroll_sparse(FEW)
    multiply(problem.order, size, ba, size, 1, point, point + size)


cdef inline void find_rows(const Problem *problem, const real *point, const real *z_ref, real *z) noexcept nogil:
    """z = z_ref + rows·point, for the rows that every stage has."""
    cdef int i
    unroll_sparse(FEW)
    for i in range(problem.staged.stage_rows):
        z[i] = row_times(&problem.staged, i, point) + z_ref[i]


cdef inline void find_row_changes(const Problem *problem, const real *point, real *changes) noexcept nogil:
    cdef int i
    unroll_sparse(FEW)
    for i in range(problem.staged.stage_rows):
        changes[i] = row_times(&problem.staged, i, point)


cdef inline void step_on(const Problem *problem, real *point) noexcept nogil:
    """This stage's next state is the next stage's own."""
    take_state(problem, point + problem.m + problem.order, point + problem.m)


cdef inline void propagate_adjoint(const Problem *problem, const real *ba, real *adjoint) noexcept nogil:
    """Adds [B A]ᵀ times the gradient in y⁺ to that in (v, y)."""
    cdef real back[2 * MAX_DIM]
    cdef int size = problem.m + problem.order
    unroll_sparse(FEW)
    multiply(size, problem.order, ba, 1, size, adjoint + size, back)
    add_scaled(size, 1.0, back, adjoint)


cdef inline void step_back(const Problem *problem, real *adjoint) noexcept nogil:
    """This stage's state is the next one of the stage before."""
    unroll(FEW)
    copy(problem.order, adjoint + problem.m, adjoint + problem.m + problem.order)
    fill(problem.m + problem.order, 0.0, adjoint)


cdef inline const real *factor_at(const Problem *problem, const Workspace *ws, int factored, int k) noexcept nogil:
    if k < factored:
        return ws.newton.factors + k * gain_size(problem)
    return gain_at(problem, &ws.qp, k)


cdef inline void find_feedforward(const Problem *problem, Workspace *ws, real *gradient) noexcept nogil:
    """The cost's linear term in w, from the drift and the preview. Adds that in y to the gradient, unless it is
    NULL."""
    cdef real adjoint[3 * MAX_DIM]
    cdef int m = problem.m, size = m + problem.order, k
    if not ws.qp.drifts:
        return
    fill(size + problem.order, 0.0, adjoint)
    for k in range(ws.qp.steps - 1, -1, -1):
        poll(k * problem.staged.stage_rows)
        add_value_gradient(problem, ws.qp.steps - 1 - k, ws.ref.drift, adjoint + size)
        propagate_adjoint(problem, ws.qp.ba, adjoint)
        if ws.qp.preview != NULL:
            add_preview_gradient(problem, ws, k, adjoint)
        eliminate_input(problem, gain_at(problem, &ws.qp, k), adjoint)
        copy(m, adjoint, ws.qp.feedforward + k * m)
        step_back(problem, adjoint)
    if gradient != NULL:
        add_scaled(problem.order, 1.0, adjoint + size, gradient)


cdef inline real sweep_back(const Problem *problem, Workspace *ws, int factored, real *gradient) noexcept nogil:
    """Puts the gradient w + Mᵀλ in `dw`, in the metric of these factors. Returns its square: the `decrement`.

    With no factors, that is twice what the Lagrangian could still fall, and `gradient` is that of Σλz in the state.
    """
    cdef const Staged *staged = &problem.staged
    cdef real adjoint[3 * MAX_DIM]
    cdef const real *gain
    cdef real total = 0.0, excess
    cdef int m = problem.m, size = m + problem.order, i, j, k
    fill(size + problem.order, 0.0, adjoint)
    for k in range(ws.qp.steps - 1, -1, -1):
        poll(k * problem.staged.stage_rows)
        for i in range(rows_at(problem, &ws.qp, k)):
            excess = excess_of(staged, &ws.newton, i, k * staged.stage_rows + i)
            if excess != 0.0:
                add_row(staged, i, ws.newton.penalty[i] * excess, adjoint)
        propagate_adjoint(problem, ws.qp.ba, adjoint)
        gain = gain_at(problem, &ws.qp, k)
        for j in range(m):
            add_scaled(size - j, ws.w[k * m + j], gain + j * size + j, adjoint + j)
        eliminate_input(problem, factor_at(problem, ws, factored, k), adjoint)
        copy(m, adjoint, ws.dw + k * m)
        total += dot(m, adjoint, adjoint)
        step_back(problem, adjoint)
    copy(problem.order, adjoint + size, gradient)
    return total


cdef inline void sweep_forward(const Problem *problem, Workspace *ws) noexcept nogil:
    """Turns that gradient into Newton's direction: dw, and dz = M·dw."""
    cdef const Staged *staged = &problem.staged
    cdef real point[3 * MAX_DIM]
    cdef int m = problem.m, i, k
    fill(problem.order, 0.0, point + m)
    for k in range(ws.qp.steps):
        poll(k * problem.staged.stage_rows)
        scale(m, -1.0, ws.dw + k * m, point)
        solve_for_input(problem, factor_at(problem, ws, ws.newton.factored, k), point)
        apply_gain(problem, gain_at(problem, &ws.qp, k), point, ws.dw + k * m)
        find_next_state(problem, ws.qp.ba, point)
        find_row_changes(problem, point, ws.newton.dz + k * staged.stage_rows)
        for i in range(staged.stage_rows, rows_at(problem, &ws.qp, k)):
            ws.newton.dz[k * staged.stage_rows + i] = row_times(staged, i, point)
        step_on(problem, point)


cdef inline real eased_by(const Problem *problem, const Workspace *ws, int i, int k) noexcept nogil:
    """How far the row's bound moves out at this stage; or, under a disturbance, how far a cone's tip moves in."""
    if problem.staged.tightening != NULL:
        if not problem.staged.intervals <= i < problem.staged.stage_rows:
            return 0.0
        return tightened_by(&problem.staged, i, k)[1]
    if problem.staged.responses == NULL or not ws.easing.active or k >= EASED_STAGES or i >= problem.staged.stage_rows:
        return 0.0
    return ws.easing.violation[i] * larger(
        1.0 - ws.easing.rate[i] * problem.staged.responses[i * EASED_STAGES + k], 0.0
    )


cdef inline void admit_input(
    const Problem *problem, Workspace *ws, int k, real *point, real *last, const Outputs *outputs
) noexcept nogil:
    """Gives out the admissible input nearest to the plan's. The path takes no change that rounding explains, so that
    feedback goes on holding an unstable plant."""
    cdef real wanted[MAX_DIM]
    cdef real u[MAX_DIM]
    cdef int m = problem.m, j
    cdef bint changed = False
    for j in range(m):
        wanted[j] = ws.ref.u[j] + point[j]
    set_admit(controls_of(problem, ws.qp.boxes), wanted, u, ws.scratch)
    if problem.staged.rated:
        keep_rates(problem, ws.qp.boxes, &ws.ref.u_previous[0] if k == 0 else last, u, ws.scratch)
        copy(m, u, last)
    for j in range(m):
        if fabs(u[j] - wanted[j]) > ws.input_roundoff[j]:
            point[j], changed = u[j] - ws.ref.u[j], True
    if changed:
        ws.admitted = True
        apply_gain(problem, gain_at(problem, &ws.qp, k), point, ws.w + k * m)
        add_center(m, 1.0, ws.qp.feedforward + k * m if ws.qp.drifts else NULL, ws.w + k * m)
    if k == 0:
        copy(m, u, outputs.solution.control)
    if outputs.plan != NULL:
        copy(m, u, outputs.plan + k * m)


cdef inline real roll_out(const Problem *problem, Workspace *ws, const Outputs *outputs) noexcept nogil:
    """Follows w from the present state, and finds z = z⁰ + Mw.

    With outputs, it admits each input, returns the quadratic cost, and leaves the last y in `terminal_state`.
    """
    cdef const Staged *staged = &problem.staged
    cdef real point[3 * MAX_DIM]
    cdef real last[MAX_DIM]
    cdef real *z
    cdef real cost = 0.0
    cdef int m = problem.m, n = problem.order, size = m + n, i, k
    fill(size + n, 0.0, ws.peak)
    copy(n, ws.ref.y0, point + m)
    for k in range(ws.qp.steps):
        poll(k * problem.staged.stage_rows)
        copy(m, ws.w + k * m, point)
        add_center(m, -1.0, ws.qp.feedforward + k * m if ws.qp.drifts else NULL, point)
        solve_for_input(problem, gain_at(problem, &ws.qp, k), point)
        if outputs != NULL:
            admit_input(problem, ws, k, point, last, outputs)
            cost += stage_cost(problem, ws, k, point)
        find_next_state(problem, ws.qp.ba, point)
        add_center(n, 1.0, &ws.ref.drift[0] if ws.qp.drifts else NULL, point + size)
        z = ws.z + k * staged.stage_rows
        find_rows(problem, point, ws.qp.z_ref, z)
        for i in range(staged.stage_rows if ws.easing.active or staged.tightening != NULL else 0):
            z[i] -= eased_by(problem, ws, i, k)
        for i in range(staged.stage_rows, rows_at(problem, &ws.qp, k)):
            z[i] = row_times(staged, i, point)
        for i in range(size):
            ws.peak[i] = larger(fabs(point[i]), ws.peak[i])
        step_on(problem, point)
        if outputs != NULL and outputs.path != NULL:
            copy(problem.n, ws.ref.x, outputs.path + (k + 1) * problem.n)
            add_scaled(problem.n, 1.0, point + m, outputs.path + (k + 1) * problem.n)
    for i in range(n):
        ws.peak[m + i] = ws.peak[size + i] = larger(fabs(point[m + i]), ws.peak[m + i])
    if outputs != NULL:
        copy(n, point + m, outputs.solution.terminal_state)
        cost += half_square(n, &staged.lq.final_root, point + m)
    return cost
