"""A plan while it is worked on, and its place in the work array.

The solver minimises ½|w|² + Σ ½·spring·excess², where a row's excess is how far z + shift lies outside its set. The
shift is the row's multiplier over its penalty: this is the augmented Lagrangian.

An interval keeps `over` = z + shift − upper and `under` = lower − z − shift. Any other row keeps z + shift in `over`,
and its excess in `under`. Steps are added to these, and they are never found afresh. So a tiny excess keeps all its
digits, however stiff the penalty is, and rounding only moves the limits a little.
"""

from ..common.call cimport Boxes, Preview
from ..core.arithmetic cimport INF, MAX_DIM, real
from ..core.types cimport Form, Problem, Staged
from ..core.vectors cimport copy, fill, scale
from ..linalg.cholesky cimport packed_size
from .tables cimport GOAL_ROW, HARD_ROW, SOFT_ROW, gain_record, gain_size, row_role, tightened_by


cdef enum:
    ROW_ARRAYS = 11
    WORKING_SET_ARRAYS = 7


cdef struct Workspace:
    int steps
    int iterations
    int max_iterations
    int factored  # the stages that have their own factor: up to the last at which a limit binds
    bint stale  # those factors
    bint drifts
    bint in_loop
    bint lenient  # a loop with a cost along the way, which need not take the very least miss
    bint eased
    bint admitted  # the last roll-out changed w, to make an input admissible
    Form goal_form
    real level  # the gauge within which the goal lies, if it is a region
    real stage_length  # what the input matrix is multiplied by
    real weight  # of the goal and the soft limits. Infinite makes them hard.
    real hard_softness  # 1 over the stiffness of hard limits that cannot be kept; else 0
    real widening  # the share of what is allowed by which the hard intervals on the state are widened
    real rho
    real sized_for  # the size of plan, squared, whose rounding the rows allow for
    real rate_violation  # how far the first input must break a rate limit, to be in the controls
    const real *ba
    const real *lower  # of the intervals, as they are now
    const real *upper
    const Boxes *boxes
    const Preview *preview
    real previous[MAX_DIM]  # the input from which the first one's change is limited
    real x_ref[MAX_DIM]
    real u_ref[MAX_DIM]  # the input's center
    real y0[MAX_DIM]  # x − center
    real drift[MAX_DIM]  # of the center in one stage
    real peak[3 * MAX_DIM]  # the largest size of each entry of a point
    real input_roundoff[MAX_DIM]  # how far rounding may put an input outside the controls
    # By row.
    real *z_ref  # its value at the centers
    real *row_norm
    real *roundoff  # its rounding
    real *tolerance  # the miss that counts as none
    real *row_rho
    real *penalty  # the penalty, in series with the row's own softness
    real *max_rho  # the most stiffness of a piece that goes by a projection
    real *outside  # what is eased of the present state's excess
    real *easing  # and how fast that is taken back
    real *worst  # scratch
    real *ratio
    # By stage and row.
    real *over
    real *under
    real *shift
    real *z  # of z, along a direction; or z itself
    # By stage and input.
    real *w
    real *feedforward  # what the drift takes from w
    real *dw
    real *factors
    real *triangles
    real *method_scratch  # where either method has its own arrays
    real *scratch


cdef inline int all_rows(const Staged *staged) noexcept nogil:
    return staged.stage_rows + staged.goal_rows


cdef inline int entries(const Staged *staged, int steps) noexcept nogil:
    return steps * staged.stage_rows + staged.goal_rows


cdef inline int rows_at(const Problem *problem, const Workspace *ws, int k) noexcept nogil:
    if problem.staged.goal_rows > 0 and k == ws.steps - 1:
        return all_rows(&problem.staged)
    return problem.staged.stage_rows


cdef inline const real *gain_at(const Problem *problem, const Workspace *ws, int k) noexcept nogil:
    return gain_record(problem, ws.steps - 1 - k)


cdef inline real excess_of(const Staged *staged, const Workspace *ws, int i, int at) noexcept nogil:
    """Of row i, at its entry `at`."""
    if staged.curved and i >= staged.intervals:
        return ws.under[at]
    return ws.over[at] if ws.over[at] > 0.0 else -ws.under[at] if ws.under[at] > 0.0 else 0.0


cdef inline real upper_at(const Staged *staged, const Workspace *ws, int i, int k) noexcept nogil:
    return ws.upper[i] if staged.tightening == NULL else ws.upper[i] - tightened_by(staged, i, k)[0]


cdef inline real lower_at(const Staged *staged, const Workspace *ws, int i, int k) noexcept nogil:
    return ws.lower[i] if staged.tightening == NULL else ws.lower[i] + tightened_by(staged, i, k)[1]


cdef inline real boundary_point(const Staged *staged, const Workspace *ws, int i, int k, int at) noexcept nogil:
    """Where a row with an excess is held: its bound, or its part of the projection."""
    if staged.curved and i >= staged.intervals:
        return ws.over[at] - ws.under[at]
    return upper_at(staged, ws, i, k) if ws.over[at] > 0.0 else lower_at(staged, ws, i, k)


cdef inline bint is_hard(const Problem *problem, const Workspace *ws, int i) noexcept nogil:
    """Whether the row is hard for now."""
    cdef int role = row_role(&problem.staged, i)
    if role == SOFT_ROW or role == GOAL_ROW:
        return problem.staged.energy_only and not ws.weight < INF
    return role != HARD_ROW or ws.hard_softness == 0.0


cdef inline void set_rho(const Problem *problem, Workspace *ws, real rho) noexcept nogil:
    ws.rho = rho
    fill(all_rows(&problem.staged) if problem.staged.curved else 0, rho, ws.max_rho)


cdef inline int active_per_stage(const Problem *problem) noexcept nogil:
    """How many independent rows each stage adds: a soft one gives way by itself."""
    cdef int width = problem.m, i
    for i in range(0 if problem.staged.row_softness == NULL else problem.staged.stage_rows):
        width += row_role(&problem.staged, i) == SOFT_ROW
    return min(width, problem.staged.stage_rows)


cdef inline size_t newton_scratch_size(const Problem *problem) noexcept nogil:
    cdef size_t size = problem.m + problem.order, steps = problem.plant.steps
    return 3 * <size_t>entries(&problem.staged, problem.plant.steps) + steps * gain_size(problem) + 2 * size * size


cdef inline size_t working_set_size(const Problem *problem) noexcept nogil:
    return packed_size(problem.staged.max_active) + WORKING_SET_ARRAYS * problem.staged.max_active + 2


cdef inline size_t method_scratch_size(const Problem *problem) noexcept nogil:
    return max(newton_scratch_size(problem), working_set_size(problem))


cdef inline size_t workspace_size(const Problem *problem) noexcept nogil:
    """All but the yard and `rest`."""
    cdef size_t steps = problem.plant.steps, size = problem.m + problem.order
    cdef size_t rows = ROW_ARRAYS * all_rows(&problem.staged) + entries(&problem.staged, problem.plant.steps)
    return 3 * steps * problem.m + rows + (problem.order * size if problem.staged.continuous else 0)


cdef inline real *lay_out_rows(int rows, Workspace *ws, real *work) noexcept nogil:
    ws.z_ref, ws.row_norm, ws.roundoff, ws.tolerance = work, work + rows, work + 2 * rows, work + 3 * rows
    ws.row_rho, ws.penalty, ws.outside = work + 4 * rows, work + 5 * rows, work + 6 * rows
    ws.easing, ws.worst, ws.ratio = work + 7 * rows, work + 8 * rows, work + 9 * rows
    ws.max_rho = work + 10 * rows
    return work + ROW_ARRAYS * rows


cdef inline void lay_out_newton(const Problem *problem, Workspace *ws) noexcept nogil:
    cdef int count = entries(&problem.staged, ws.steps)
    ws.over, ws.under, ws.shift = ws.method_scratch, ws.method_scratch + count, ws.method_scratch + 2 * count
    ws.factors = ws.method_scratch + 3 * count
    ws.triangles = ws.factors + ws.steps * gain_size(problem)


cdef inline void lay_out_workspace(
    const Problem *problem, int steps, real stage_length, Workspace *ws, real *method_scratch, real *work
) noexcept nogil:
    """A NULL yard is taken from the work."""
    cdef int inputs = steps * problem.m, size = problem.m + problem.order, i
    ws.steps, ws.stage_length, ws.ba, ws.method_scratch = steps, stage_length, problem.staged.ba, method_scratch
    if method_scratch == NULL:
        ws.method_scratch = work
        work += method_scratch_size(problem)
    ws.z = work
    work = lay_out_rows(all_rows(&problem.staged), ws, work + entries(&problem.staged, problem.plant.steps))
    ws.w, ws.feedforward, ws.dw = work, work + inputs, work + 2 * inputs
    ws.scratch = work = work + 3 * inputs
    if problem.staged.continuous:
        copy(problem.order * size, problem.staged.ba, work)
        for i in range(problem.order):
            scale(problem.m, stage_length, work + i * size, work + i * size)
        ws.ba, ws.scratch = work, work + problem.order * size
