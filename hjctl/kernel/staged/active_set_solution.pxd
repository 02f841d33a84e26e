"""A whole solve by the active-set method, and its outputs."""

from ..common.call cimport Outputs, controls_of
from ..common.problem cimport take_state
from ..core.arithmetic cimport INF, MAX_DIM, larger, real
from ..core.long_vectors cimport long_dot
from ..core.tolerances cimport factor_error
from ..core.types cimport BOX, INFEASIBLE, ITERATION_LIMIT, OVERFLOW, SOLVED, Problem, Set
from ..core.vectors cimport add_scaled, copy, fill
from ..geometry.sets cimport set_admit
from .active_set_rollout cimport find_drifted_rows, find_slacks, roll_stages, stages_at_risk
from .dual_active_set cimport run_active_set
from .kkt cimport KktCheck, check_feasibility, clear_kkt
from .multipliers cimport CAPPED, CONVERGED, STALLED, Verdict
from .plan_certificate cimport PlanCertificate, is_certified, write_value
from .qp cimport gain_at
from .rates cimport keep_rates
from .sweeps cimport propagate_adjoint, roll_out, step_back
from .tables cimport (
    CONTROL_ROW, ROW_FIRST, ROW_PLACES, add_row, eliminate_input, gain_record, row_role, solve_for_input, value_size,
)
from .working_set cimport WorkingSet, active_stages, extend_plan, key_row, key_stage
from .working_set_shift cimport load_working_set, save_working_set
from .workspace cimport Workspace


cdef inline void find_multiplier_gradient(
    const Problem *problem, Workspace *ws, const WorkingSet *working, real *out
) noexcept nogil:
    """The gradient of Σλz in the present state, by the adjoint recursion."""
    cdef real adjoint[3 * MAX_DIM]
    cdef real *multipliers = ws.z  # the rows are no longer needed
    cdef int rows = problem.staged.stage_rows, size = problem.m + problem.order, active = active_stages(working), i, j
    cdef int k
    fill(active * rows, 0.0, multipliers)
    for j in range(working.count):
        multipliers[key_stage(working.keys[j]) * rows + key_row(working.keys[j])] += working.multipliers[j]
    fill(size + problem.order, 0.0, adjoint)
    for k in range(active - 1, -1, -1):
        for i in range(rows):
            if multipliers[k * rows + i] != 0.0:
                add_row(&problem.staged, i, multipliers[k * rows + i], adjoint)
        propagate_adjoint(problem, ws.qp.ba, adjoint)
        eliminate_input(problem, gain_at(problem, &ws.qp, k), adjoint)
        step_back(problem, adjoint)
    copy(problem.order, adjoint + size, out)


cdef inline void write_control(
    const Problem *problem, Workspace *ws, const real *w, const Outputs *outputs
) noexcept nogil:
    """u = u_ref + T⁻¹(w − Uy), made admissible. A w of NULL is 0."""
    cdef real point[3 * MAX_DIM]
    cdef int m = problem.m, j
    for j in range(m):
        point[j] = 0.0 if w == NULL else w[j]
    take_state(problem, ws.ref.y0, point + m)
    solve_for_input(problem, gain_at(problem, &ws.qp, 0), point)
    add_scaled(m, 1.0, ws.ref.u, point)
    set_admit(controls_of(problem, ws.qp.boxes), point, outputs.solution.control, ws.scratch)
    if problem.staged.rated:
        keep_rates(problem, ws.qp.boxes, ws.ref.u_previous, outputs.solution.control, ws.scratch)


cdef inline void snap_to_box(
    const Problem *problem, Workspace *ws, const WorkingSet *working, const Outputs *outputs
) noexcept nogil:
    """An input that is active at a side of a box is that very number, not a rounding short of it."""
    cdef const Set *box = controls_of(problem, ws.qp.boxes)
    cdef real *control = outputs.solution.control
    cdef real side
    cdef int i, j, k, stage
    for k in range(working.count if box.kind == BOX else 0):
        i, stage = key_row(working.keys[k]), key_stage(working.keys[k])
        if (stage == 0 or outputs.plan != NULL) and row_role(&problem.staged, i) == CONTROL_ROW:
            j = problem.staged.row_places[i * ROW_PLACES + ROW_FIRST]
            side = box.upper[j] if working.keys[k] > 0.0 else box.lower[j]
            if stage == 0:
                control[j] = side
            if outputs.plan != NULL:
                outputs.plan[stage * problem.m + j] = side
    if problem.staged.rated:
        keep_rates(problem, ws.qp.boxes, ws.ref.u_previous, control, ws.scratch)


cdef inline void write_unfinished(
    const Problem *problem, Workspace *ws, const Outputs *outputs, KktCheck *kkt, PlanCertificate *cert
) noexcept nogil:
    """The plan with its inputs made admissible. Its gap is its cost less the dual value of the multipliers."""
    cdef const real *gain = gain_at(problem, &ws.qp, 0)
    cdef real dual = kkt.dual
    cdef int m = problem.m, j
    for j in range(m):
        ws.input_roundoff[j] = factor_error() * kkt.input_terms[j] / gain[j * (m + problem.order + 1)]
    ws.easing.active, kkt.stages = False, ws.qp.steps
    cert.quadratic = roll_out(problem, ws, outputs)
    clear_kkt(kkt, cert)
    check_feasibility(problem, ws, kkt, cert)
    cert.gap = larger(0.5 * long_dot(ws.qp.steps * m, ws.w, ws.w) + cert.soft - dual, 0.0)


cdef inline void write_finished(
    const Problem *problem, Workspace *ws, WorkingSet *working, real size, const Outputs *outputs, KktCheck *kkt,
    PlanCertificate *cert,
) noexcept nogil:
    cdef real cost
    cert.quadratic = 0.5 * (size + kkt.energy)
    if ws.qp.drifts or outputs.plan != NULL or outputs.path != NULL:
        extend_plan(problem, ws, working, ws.qp.steps)
        fill(problem.m, INF, ws.input_roundoff)
        cost = roll_out(problem, ws, outputs)
        cert.quadratic = cost if ws.qp.drifts else cert.quadratic
        return
    write_control(problem, ws, ws.w if working.stages > 0 else NULL, outputs)
    if not outputs.brief:
        roll_stages(problem, ws, kkt.stages, ws.qp.steps, working.stages, False, kkt.state)
        copy(problem.order, kkt.state, outputs.solution.terminal_state)


cdef inline bint solve_by_active_set(
    const Problem *problem, Workspace *ws, real tol, const Outputs *outputs, real *warm, real *violation
) noexcept nogil:
    """False if it leaves the problem to Newton's method."""
    cdef KktCheck kkt
    cdef PlanCertificate cert
    cdef WorkingSet working
    cdef Verdict verdict
    cdef real size = value_size(problem, gain_record(problem, ws.qp.steps), ws.ref.y0)
    if not size < INF:
        outputs.solution.value, outputs.solution.status = INF, OVERFLOW
        return True
    kkt.stops_early, kkt.sized = find_slacks(problem, ws), False
    kkt.lqr_stages = stages_at_risk(problem, ws, size, ws.qp.steps) if kkt.stops_early else ws.qp.steps
    if kkt.lqr_stages == 0 and outputs.brief:
        write_control(problem, ws, NULL, outputs)
        outputs.solution.value = 0.5 * size + problem.cost.offset + problem.staged.rate_offset * ws.qp.steps
        outputs.solution.gap, outputs.solution.status = 0.0, SOLVED
        save_working_set(&ws.qp, 0, warm)
        return True
    if ws.qp.drifts:
        find_drifted_rows(problem, ws)
    load_working_set(problem, ws, &working, warm)
    verdict = run_active_set(problem, ws, &working, size, &kkt, &cert)
    if verdict == CAPPED:
        extend_plan(problem, ws, &working, ws.qp.steps)
        write_unfinished(problem, ws, outputs, &kkt, &cert)
    elif verdict == CONVERGED:
        write_finished(problem, ws, &working, size, outputs, &kkt, &cert)
    if verdict == STALLED or (verdict == CONVERGED and not is_certified(problem, ws, &cert, tol)):
        save_working_set(&ws.qp, 0, warm)
        return False
    if verdict == CONVERGED and not (problem.staged.rated and outputs.plan != NULL):
        snap_to_box(problem, ws, &working, outputs)
    if not outputs.brief:
        find_multiplier_gradient(problem, ws, &working, cert.gradient)
    write_value(problem, ws, &cert, outputs)
    outputs.solution.status = ITERATION_LIMIT if verdict == CAPPED else SOLVED if kkt.feasible else INFEASIBLE
    violation[0] = kkt.violation
    save_working_set(&ws.qp, working.count, warm)
    return True
