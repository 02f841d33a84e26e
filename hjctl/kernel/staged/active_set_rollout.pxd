"""The active-set method's roll-out, from w to z. It stops where the rest is the LQR law, which keeps every bound."""

from ..core.arithmetic cimport MAX_DIM, TINY, real, smaller, sqrt
from ..core.types cimport Problem, Staged
from ..core.vectors cimport MANY, add_scaled, copy, fill, unroll_sparse
from .qp cimport gain_at
from .sweeps cimport find_next_state, find_rows
from .tables cimport gain_record, solve_for_input, value_size
from .workspace cimport ROW_SLACKS, ROW_Z_DRIFTED, Workspace, row_array


cdef inline bint find_slacks(const Problem *problem, Workspace *ws) noexcept nogil:
    """slack = min(upper − z_ref, z_ref − lower). False if `lqr_bounds` cannot show that no constraint is active."""
    cdef real *slacks = row_array(problem, ws, ROW_SLACKS)
    cdef int i
    if problem.staged.lqr_bounds == NULL or ws.qp.drifts:
        return False
    for i in range(problem.staged.stage_rows):
        slacks[i] = smaller(ws.qp.upper[i] - ws.qp.z_ref[i], ws.qp.z_ref[i] - ws.qp.lower[i])
    return True


cdef inline int stages_at_risk(const Problem *problem, const Workspace *ws, real size, int most) noexcept nogil:
    """The first k with |Sy|·lqr_bounds[k] < slack in every row, where `size` is |Sy|²; or `most`."""
    cdef const Staged *staged = &problem.staged
    cdef const real *lqr_bounds = staged.lqr_bounds
    cdef const real *slacks = row_array(problem, ws, ROW_SLACKS)
    cdef int k = 0, i
    size = sqrt(size + TINY)
    for i in range(staged.stage_rows):
        while not size * lqr_bounds[i] < slacks[i]:
            k, lqr_bounds = k + 1, lqr_bounds + staged.stage_rows
            if k >= most or staged.gain_count != 1:
                return most
    return k


cdef inline void roll_stage(
    const Problem *problem, const real *gain, const real *w, const real *z_ref, real *y, real *z
) noexcept nogil:
    """v = T⁻¹(w − Uy), y ← Ay + Bv, and z = z_ref + rows·(v, y, y⁺). It adds no drift."""
    cdef real point[3 * MAX_DIM]
    cdef int m = problem.m, n = problem.order
    unroll_sparse(MANY)
    copy(m, w, point)
    copy(n, y, point + m)
    solve_for_input(problem, gain, point)
    find_next_state(problem, problem.staged.ba, point)
    find_rows(problem, point, z_ref, z)
    copy(n, point + m + n, y)


cdef inline void find_drifted_rows(const Problem *problem, Workspace *ws) noexcept nogil:
    """z_drifted = z_ref + rows·(0, 0, drift)."""
    cdef real point[3 * MAX_DIM]
    fill(problem.m + problem.order, 0.0, point)
    copy(problem.order, ws.ref.drift, point + problem.m + problem.order)
    find_rows(problem, point, ws.qp.z_ref, row_array(problem, ws, ROW_Z_DRIFTED))


cdef inline int roll_stages(
    const Problem *problem, Workspace *ws, int first, int end, int active, bint stops_early, real *y
) noexcept nogil:
    """From `first` to `end`; w is 0 from stage `active` on. Returns the stage at which it stops, and leaves its y."""
    cdef const real *z_ref = row_array(problem, ws, ROW_Z_DRIFTED) if ws.qp.drifts else ws.qp.z_ref
    cdef const real *w = ws.w + first * problem.m
    cdef real *z = ws.z + first * problem.staged.stage_rows
    cdef real idle[MAX_DIM]
    cdef real size
    cdef int m = problem.m, test = max(active, 4) if stops_early else -1, k = first, j
    for j in range(m):
        idle[j] = 0.0
    while k < end:
        if k == test:
            size = value_size(problem, gain_record(problem, ws.qp.steps - k), y)
            end = k + stages_at_risk(problem, ws, size, end - k)
            test += 4 + (k >> 1)  # it takes as long as a stage
            continue
        for j in range(m if ws.qp.drifts else 0):
            idle[j] = (w[j] if k < active else 0.0) - ws.qp.feedforward[k * m + j]
        roll_stage(
            problem, gain_at(problem, &ws.qp, k), w if k < active and not ws.qp.drifts else &idle[0], z_ref, y, z
        )
        if ws.qp.drifts:
            add_scaled(problem.order, 1.0, ws.ref.drift, y)
        w += m
        z += problem.staged.stage_rows
        k += 1
    return end
