"""The working set of the dual active-set method (Goldfarb and Idnani): the rows that are kept on their bounds.

With their multipliers λ the plan is w = −Mᵀλ, so z − softness·λ = z⁰ − Hλ, and that must equal the bound. Here
H = MMᵀ + diag(softness) = LLᵀ, over the working set. A multiplier is positive at an upper bound, and negative at a
lower one. λ changes many times before w and z follow it.
"""

from ..core.arithmetic cimport INF, TINY, copysign, fabs, larger, poll, real, smaller, sqrt
from ..core.long_vectors cimport add_long, long_dot
from ..core.types cimport Problem, Staged
from ..core.vectors cimport scale
from ..linalg.cholesky cimport packed_size, remove_row, solve_lower, solve_upper
from .cutoffs cimport deferred_violation, least_pivot
from .qp cimport Qp
from .tables cimport ROW_BITS, impulse_row, is_input_row
from .workspace cimport Workspace, active_per_stage


cdef struct WorkingSet:
    int count
    int capacity
    int stages  # after which w and its change are 0, and are not filled in
    real roundoff_scale  # Σ (Δλᵢ·|Mᵢ|)² over all changes of λ, with which the rounding of w grows
    real *keys  # ±((stage << ROW_BITS) + row + 1), by the side
    real *norms  # √Hᵢᵢ
    real *multipliers
    real *pending  # the part of each multiplier that neither w nor dw has yet
    real *residual  # z − bound − softness·λ; solve_working_set takes it times L⁻¹
    real *direction  # of λ
    real *factor  # L; a further row of it is scratch


cdef inline void lay_out_working_set(int most, WorkingSet *working, real *method_scratch) noexcept nogil:
    working.norms, working.multipliers = method_scratch, method_scratch + most
    working.pending, working.residual = method_scratch + 2 * most, method_scratch + 3 * most
    working.direction, working.keys = method_scratch + 4 * most, method_scratch + 5 * most
    working.factor = method_scratch + 6 * most + 1


cdef inline real constraint_key(int k, int i, real side) noexcept nogil:
    """Of row i at stage k. Its sign is that of the side: positive for the upper bound."""
    return copysign(<real>((k << ROW_BITS) + i + 1), side)


cdef inline int key_stage(real key) noexcept nogil:
    return <int>fabs(key) >> ROW_BITS


cdef inline int key_row(real key) noexcept nogil:
    return (<int>fabs(key) & ((1 << ROW_BITS) - 1)) - 1


cdef inline const real *constraint_row(const Problem *problem, const Qp *qp, real key) noexcept nogil:
    return impulse_row(problem, qp.steps, key_stage(key), key_row(key))


cdef inline real softness_of(const Staged *staged, int i) noexcept nogil:
    return 0.0 if staged.row_softness == NULL else staged.row_softness[i]


cdef inline void extend_plan(
    const Problem *problem, const Workspace *ws, WorkingSet *working, int stages
) noexcept nogil:
    """Fills in the zeros of w and dw, up to this many stages."""
    cdef int j
    for j in range(working.stages * problem.m, stages * problem.m):
        ws.w[j] = ws.dw[j] = 0.0
    working.stages = max(stages, working.stages)


cdef inline real *find_hessian_column(
    const Problem *problem, const Workspace *ws, WorkingSet *working, real key
) noexcept nogil:
    """The column of H for a further row. It goes in the factor's next row, which is returned."""
    cdef const real *row = constraint_row(problem, &ws.qp, key)
    cdef const real *keys = working.keys
    cdef real *column = working.factor + packed_size(working.count)
    cdef int stage = key_stage(key), j
    extend_plan(problem, ws, working, stage + 1)
    working.keys[working.count] = key
    for j in range(working.count + 1):
        column[j] = long_dot(
            (min(key_stage(keys[j]), stage) + 1) * problem.m, row, constraint_row(problem, &ws.qp, keys[j])
        )
    column[working.count] += softness_of(&problem.staged, key_row(key))
    return column


cdef inline bint add_constraint(WorkingSet *working, real multiplier, real *column) noexcept nogil:
    """Extends L by the row (l, √(h − lᵀl)), where l = L⁻¹·column and h is the column's last entry.

    False if there is no room, or if the row depends on the others. The column then still becomes l.
    """
    cdef int last = working.count
    cdef real own = column[last], left
    solve_lower(last, working.factor, column)
    left = own - long_dot(last, column, column)
    if last >= working.capacity or not left > least_pivot() * own + TINY:
        return False
    column[last], working.norms[last] = sqrt(left), sqrt(own)
    working.multipliers[last], working.pending[last], working.residual[last] = multiplier, multiplier, 0.0
    working.count = last + 1
    return True


cdef inline void drop_constraint(WorkingSet *working, int gone) noexcept nogil:
    """Removes a row from the working set, and from L."""
    cdef int j
    remove_row(
        working.count, gone, working.factor, working.residual, working.direction,
        working.factor + packed_size(working.count),
    )
    working.count -= 1
    for j in range(gone, working.count):
        working.keys[j], working.norms[j] = working.keys[j + 1], working.norms[j + 1]
        working.multipliers[j], working.pending[j] = working.multipliers[j + 1], working.pending[j + 1]


cdef inline void apply_pending(
    const Problem *problem, Workspace *ws, WorkingSet *working, int first, int end
) noexcept nogil:
    """dw −= Mᵢᵀ·pendingᵢ, for these rows."""
    cdef real key, multiplier
    cdef int j
    for j in range(first, end):
        key, multiplier = working.keys[j], working.pending[j]
        if multiplier != 0.0:
            add_long((key_stage(key) + 1) * problem.m, -multiplier, constraint_row(problem, &ws.qp, key), ws.dw)
            working.roundoff_scale += (multiplier * working.norms[j]) * (multiplier * working.norms[j])
            working.pending[j] = 0.0


cdef inline real row_change(
    const Problem *problem, const Workspace *ws, const WorkingSet *working, real key
) noexcept nogil:
    """Mᵢ·dw."""
    cdef int stages = min(key_stage(key) + 1, working.stages)
    return long_dot(stages * problem.m, constraint_row(problem, &ws.qp, key), ws.dw)


cdef inline int active_stages(const WorkingSet *working) noexcept nogil:
    """Up to the last that has a row in the working set."""
    cdef real last = -1.0
    cdef int j
    for j in range(working.count):
        if fabs(working.keys[j]) > last:
            last = fabs(working.keys[j])
    return key_stage(last) + 1 if last > 0.0 else 0


cdef inline real step_multipliers(const Problem *problem, Workspace *ws, WorkingSet *working, real most) noexcept nogil:
    """λ += length·direction. The length is `most`; or less, if a multiplier reaches 0, whose row is then dropped."""
    cdef const real *direction = working.direction
    cdef const real *keys = working.keys
    cdef real *multipliers = working.multipliers
    cdef real *pending = working.pending
    cdef real length = most, part
    cdef int gone = -1, j
    for j in range(working.count):
        if (multipliers[j] + length * direction[j]) * keys[j] < 0.0 and direction[j] * keys[j] < 0.0:
            length, gone = smaller(fabs(multipliers[j] / direction[j]), length), j
    for j in range(working.count if length < INF else 0):
        part = length * direction[j]
        multipliers[j], pending[j] = multipliers[j] + part, pending[j] + part
    if gone >= 0:
        apply_pending(problem, ws, working, gone, gone + 1)
        drop_constraint(working, gone)
    return length


cdef inline void solve_working_set(const Problem *problem, Workspace *ws, WorkingSet *working) noexcept nogil:
    """Steps along H⁻¹·residual, until every row that is left in the working set has a residual of 0."""
    cdef real *residual = working.residual
    cdef real *direction = working.direction
    cdef real left = 1.0
    cdef int j
    while left > 0.0:
        for j in range(working.count):
            residual[j] = direction[j] = left * residual[j]
        solve_upper(working.count, working.factor, direction)
        left = 1.0 - step_multipliers(problem, ws, working, 1.0)


cdef inline bint enforce_constraint(
    const Problem *problem, Workspace *ws, WorkingSet *working, real key, real violation
) noexcept nogil:
    """Takes a row whose z − bound was `violation` onto its bound, unless it is now within.

    False if no λ can do that, or if the working set is full.
    While it depends on the working set, its multiplier grows at the expense of the others, and w does not move.
    """
    cdef real *column
    cdef real side = copysign(1.0, key), multiplier = 0.0, left
    cdef real slight = ws.scales.roundoff[key_row(key)]
    cdef int j
    if is_input_row(&problem.staged, key_row(key)):
        slight = larger(deferred_violation() * violation * side, slight)
    while multiplier * side < INF:
        poll(ws.qp.steps * problem.staged.stage_rows)
        column = find_hessian_column(problem, ws, working, key)
        left = violation + row_change(problem, ws, working, key) - long_dot(working.count, column, working.pending)
        left -= column[working.count] * multiplier
        if multiplier == 0.0 and left * side <= slight:
            return True
        if add_constraint(working, multiplier, column):
            for j in range(working.count):
                working.residual[j] = left / column[j] if j == working.count - 1 else 0.0
            solve_working_set(problem, ws, working)
            return True
        if working.count >= working.capacity and working.count < ws.qp.steps * active_per_stage(problem):
            return False
        scale(working.count, -side, column, working.direction)
        solve_upper(working.count, working.factor, working.direction)
        multiplier += side * step_multipliers(problem, ws, working, INF)
    return False


cdef inline void update_plan(const Problem *problem, Workspace *ws, WorkingSet *working) noexcept nogil:
    """w += dw − Mᵀ·pending."""
    cdef real *w = ws.w
    cdef real *dw = ws.dw
    cdef int j
    for j in range(working.count):
        if working.multipliers[j] * working.keys[j] < 0.0:  # by rounding
            working.multipliers[j], working.pending[j] = 0.0, working.pending[j] - working.multipliers[j]
    apply_pending(problem, ws, working, 0, working.count)
    working.stages = active_stages(working)
    for j in range(working.stages * problem.m):
        w[j], dw[j] = w[j] + dw[j], 0.0


cdef inline void clear_working_set(WorkingSet *working) noexcept nogil:
    working.count, working.stages, working.roundoff_scale = 0, 0, 0.0
