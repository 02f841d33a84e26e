"""The dual active-set method, for constraints that are all intervals.

An iteration puts the working set back on its bounds, adds the rows that the last KKT check found most violated, and
checks again. It gives up where the problem is infeasible, or where Mᵀλ cancels to too few digits.
"""

from ..core.arithmetic cimport EPS, INF, LONG_WORK, fabs, poll, real, sqrt
from ..core.types cimport Problem
from ..linalg.cholesky cimport solve_lower
from .cutoffs cimport SPARE_ROUNDS, largest_plan_roundoff, tolerance_is_roundoff
from .kkt cimport ROUND_ROWS, KktCheck, check_kkt, is_on_a_bound, key_residual
from .multipliers cimport CAPPED, CONVERGED, STALLED, Verdict
from .plan_certificate cimport PlanCertificate
from .tables cimport is_input_row
from .working_set cimport (
    WorkingSet, apply_pending, clear_working_set, constraint_key, enforce_constraint, key_row, key_stage, row_change,
    solve_working_set,
)
from .workspace cimport Workspace


cdef inline real *nominee_violations(KktCheck *kkt) noexcept nogil:
    """z − bound of each nominated row. They are sorted by then, so this takes the memory of their ranks."""
    return kkt.ranks


cdef inline void nominate_next_stage(
    const Problem *problem, const Workspace *ws, real key, KktCheck *kkt
) noexcept nogil:
    """An input that is put on its bound most often crosses it a stage later. To try that row saves a KKT check."""
    cdef real *violations = nominee_violations(kkt)
    cdef real later = constraint_key(key_stage(key) + 1, key_row(key), key)
    cdef int j
    if kkt.count == ROUND_ROWS or key_stage(later) == kkt.stages:
        return
    if not is_input_row(&problem.staged, key_row(key)) or is_on_a_bound(problem, ws, later):
        return
    for j in range(kkt.count):
        if fabs(kkt.keys[j]) == fabs(later):
            return
    kkt.keys[kkt.count], violations[kkt.count] = later, key_residual(problem, ws, later)
    kkt.count += 1


cdef inline bint active_set_iteration(
    const Problem *problem, Workspace *ws, WorkingSet *working, KktCheck *kkt
) noexcept nogil:
    """Most rows that were violated under the wrong multipliers are not under the right ones, as Mᵢ·dw shows."""
    cdef real *violations = nominee_violations(kkt)
    cdef real key
    cdef int turn = 0, j
    ws.iterations += 1
    if not kkt.complementary:
        solve_lower(working.count, working.factor, working.residual)
        solve_working_set(problem, ws, working)
        apply_pending(problem, ws, working, 0, working.count)
    for j in range(kkt.count):
        key = kkt.keys[j]
        violations[j] = key_residual(problem, ws, key)
        if not kkt.complementary and (violations[j] + row_change(problem, ws, working, key)) * key <= 0.0:
            kkt.keys[j] = 0.0
    while turn < kkt.count:
        key = kkt.keys[turn]
        if key != 0.0 and not enforce_constraint(problem, ws, working, key, violations[turn]):
            return False
        if kkt.complementary and working.count > 0 and working.keys[working.count - 1] == key:
            nominate_next_stage(problem, ws, key, kkt)
        turn += 1
    return True


cdef inline Verdict run_active_set(
    const Problem *problem, Workspace *ws, WorkingSet *working, real size, KktCheck *kkt, PlanCertificate *cert
) noexcept nogil:
    """`size` is |Sy|². A warm start whose dual value is below that of λ = 0 is dropped. Two checks in a row that
    find only what rounding explains end it."""
    cdef bint warmed = working.count > 0, was_near = False, near
    while ws.iterations <= SPARE_ROUNDS + (working.capacity >> 1):
        poll(LONG_WORK)
        check_kkt(problem, ws, working, kkt, cert)
        if warmed and not (kkt.dual >= 0.0 or kkt.tolerable):
            clear_working_set(working)
            warmed = False
            continue
        if not EPS * sqrt(working.roundoff_scale) <= largest_plan_roundoff() * sqrt(size + kkt.energy) < INF:
            break
        near = kkt.tolerable and (kkt.count == 0 or tolerance_is_roundoff())
        if kkt.optimal or (near and was_near) or (kkt.tolerable and ws.iterations >= ws.max_iterations):
            return CONVERGED
        if ws.iterations >= ws.max_iterations:
            return CAPPED
        was_near, warmed = near, False
        if not active_set_iteration(problem, ws, working, kkt):
            break
    return STALLED
