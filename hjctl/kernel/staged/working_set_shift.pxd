"""The warm start of the active-set method: the last sample's working set, multipliers and factor, a stage sooner."""

from ..core.arithmetic cimport fabs, real
from ..core.types cimport Problem
from ..core.vectors cimport fill
from .qp cimport Qp
from .tables cimport ROW_BITS, first_stage
from .warm_start cimport WARM_ACTIVE, WARM_HEADER, WARM_SOFTENED, WARM_STEPS, WARM_VIOLATION, WARM_WAIT, warm_steps
from .working_set cimport (
    WorkingSet, active_stages, add_constraint, clear_working_set, constraint_key, drop_constraint, extend_plan,
    find_hessian_column, key_row, key_stage, lay_out_working_set,
)
from .workspace cimport Workspace, active_per_stage


cdef inline bint are_keys_valid(const Problem *problem, const WorkingSet *working, int steps) noexcept nogil:
    """Nothing else in a warm start can do harm."""
    cdef real key, last = <real>(steps << ROW_BITS)
    cdef int j
    for j in range(working.count):
        key = working.keys[j]
        if not (fabs(key) < last and 0 <= key_row(key) < problem.staged.stage_rows):
            return False
    return True


cdef inline int shift_multipliers(
    const Problem *problem, Workspace *ws, const WorkingSet *working, int old
) noexcept nogil:
    """λ[k − 1] ← λ[k], as a table by stage and row in the place of z. The last stage keeps its own too.

    Returns the stages that this fills.
    """
    cdef real *shifted = ws.z
    cdef int rows = problem.staged.stage_rows, active = min(active_stages(working), ws.qp.steps), i, j, k
    fill(active * rows, 0.0, shifted)
    for j in range(working.count):
        k, i = key_stage(working.keys[j]), key_row(working.keys[j])
        if first_stage(&problem.staged, i) < k <= active:
            shifted[(k - 1) * rows + i] = working.multipliers[j]
        if k == old - 1 and k < active:
            shifted[k * rows + i] = working.multipliers[j]
    return active


cdef inline void shift_working_set(const Problem *problem, Workspace *ws, WorkingSet *working, int old) noexcept nogil:
    """Keeps the rows that have a shifted multiplier. A run of stages changes at its ends, so most of L stays."""
    cdef real key
    cdef real *shifted = ws.z
    cdef int rows = problem.staged.stage_rows, active = shift_multipliers(problem, ws, working, old), at, j
    if old != ws.qp.steps and problem.staged.gain_count > 1:
        working.count = 0
    extend_plan(problem, ws, working, active)
    fill(working.count, 0.0, working.residual)
    for j in range(working.count - 1, -1, -1):
        at = key_stage(working.keys[j]) * rows + key_row(working.keys[j])
        if at < active * rows and shifted[at] * working.keys[j] > 0.0:
            working.multipliers[j] = working.pending[j] = shifted[at]
            shifted[at] = 0.0
        else:
            drop_constraint(working, j)
    for j in range(active * rows):
        if shifted[j] != 0.0:
            key = constraint_key(j // rows, j % rows, shifted[j])
            add_constraint(working, shifted[j], find_hessian_column(problem, ws, working, key))


cdef inline void load_working_set(
    const Problem *problem, Workspace *ws, WorkingSet *working, real *warm
) noexcept nogil:
    cdef int old = warm_steps(problem, warm)
    lay_out_working_set(
        problem.staged.max_active, working, ws.method_scratch if warm == NULL else warm + <int>WARM_HEADER
    )
    clear_working_set(working)
    working.capacity = min(ws.qp.steps * active_per_stage(problem), problem.staged.max_active)
    if old > 0 and 1.0 <= warm[<int>WARM_ACTIVE] <= problem.staged.max_active:
        working.count = <int>warm[<int>WARM_ACTIVE]
        working.count = working.count if are_keys_valid(problem, working, old) else 0
        shift_working_set(problem, ws, working, old)


cdef inline void save_working_set(const Qp *qp, int count, real *warm) noexcept nogil:
    if warm != NULL:
        warm[<int>WARM_STEPS], warm[<int>WARM_VIOLATION] = qp.steps, 0.0
        warm[<int>WARM_ACTIVE], warm[<int>WARM_WAIT], warm[<int>WARM_SOFTENED] = count, 0.0, 0.0
