"""All that a solve works on, in parts by who uses them; and the place of each array in the caller's memory."""

from ..core.arithmetic cimport MAX_DIM, real
from ..core.types cimport Problem
from ..core.vectors cimport copy, scale
from ..linalg.cholesky cimport packed_size
from .lagrangian cimport Newton, Relaxation
from .qp cimport Qp, StagedReference, all_rows, entries
from .tables cimport SOFT_ROW, gain_size, row_role


cdef enum:
    ROW_ARRAYS = 11  # five of them are `row_scratch`
    WORKING_SET_ARRAYS = 7


cdef enum:
    # The arrays in `row_scratch`. Those with the same number are never needed at the same time.
    ROW_VIOLATIONS = 0  # of one stage
    ROW_Z_PRESENT = 1  # z at the present state, for easing.pxd
    # Of the active-set method.
    ROW_INITIAL_TERMS = 0  # the size of the terms of z, at the present state
    ROW_BOUND_SIZES = 1
    ROW_Z_DRIFTED = 2  # z_ref, once the drift has moved the next state
    ROW_SLACKS = 3  # from z_ref to the nearer bound
    # Of Newton's method.
    ROW_GOAL_COSTS = 0  # the row's part of a Progress's `goal_cost`
    ROW_MULTIPLIER_NORMS = 1  # |Mᵢ|·|λᵢ|, over all stages
    ROW_GROWN_PENALTIES = 1  # in an update of λ
    ROW_RHOS = 2
    ROW_PENALTIES = 3
    ROW_MAX_RHOS = 4


cdef struct RowScales:
    # row_scales.pxd finds these for Newton's method, and kkt.pxd for the active-set method.
    real *norm  # |Mᵢ|: what a unit of w does to row i
    real *roundoff  # of its z
    real *tolerance  # the violation that counts as none
    real sized_for  # the |w|² whose rounding these allow for


cdef struct Easing:
    # How far the bounds move out for a state that noise has put outside. easing.pxd finds it.
    bint in_loop
    bint active
    real *violation  # the part of its violation there that is eased
    real *rate  # at which the bound comes back, for a unit of the row's response


cdef struct Workspace:
    # What is read most comes first: Thumb's short loads reach only the first 32 words.
    Qp qp
    real *w  # the plan, by stage and input
    real *dw  # a change of it
    real *z  # its rows, by stage and row
    RowScales scales
    Newton newton
    Easing easing
    int iterations
    int max_iterations
    Relaxation relax
    real *scratch  # for projections
    real *row_scratch  # arrays by row, which `row_array` gives out
    real *method_scratch  # the working set, or the larger arrays of Newton's method
    StagedReference ref
    # Of `roll_out`.
    real input_roundoff[MAX_DIM]  # how far rounding may put an input outside the controls
    real peak[3 * MAX_DIM]  # the largest size of each entry of a point
    bint admitted  # it changed w, to make an input admissible


cdef inline int active_per_stage(const Problem *problem) noexcept nogil:
    """How many independent rows each stage adds: a soft one has a slack of its own."""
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
    """All but `method_scratch` and `scratch`."""
    cdef size_t steps = problem.plant.steps, size = problem.m + problem.order
    cdef size_t rows = ROW_ARRAYS * all_rows(&problem.staged) + entries(&problem.staged, problem.plant.steps)
    return 3 * steps * problem.m + rows + (problem.order * size if problem.staged.continuous else 0)


cdef inline real *row_array(const Problem *problem, const Workspace *ws, int index) noexcept nogil:
    return ws.row_scratch + index * all_rows(&problem.staged)


cdef inline real *lay_out_rows(const Problem *problem, Workspace *ws, real *work) noexcept nogil:
    cdef int rows = all_rows(&problem.staged)
    ws.qp.z_ref, ws.scales.norm, ws.scales.roundoff = work, work + rows, work + 2 * rows
    ws.scales.tolerance, ws.easing.violation, ws.easing.rate = work + 3 * rows, work + 4 * rows, work + 5 * rows
    ws.row_scratch = work + 6 * rows
    ws.newton.row_rho, ws.newton.max_rho = row_array(problem, ws, ROW_RHOS), row_array(problem, ws, ROW_MAX_RHOS)
    return work + ROW_ARRAYS * rows


cdef inline void lay_out_newton(const Problem *problem, Workspace *ws) noexcept nogil:
    """Two pairs share their memory: a row is an interval or it is not, and z is not needed while dz is."""
    cdef Newton *newton = &ws.newton
    cdef int count = entries(&problem.staged, ws.qp.steps)
    newton.over = newton.point = ws.method_scratch
    newton.under = newton.excess = ws.method_scratch + count
    newton.shift = ws.method_scratch + 2 * count
    newton.factors = ws.method_scratch + 3 * count
    newton.triangles = newton.factors + ws.qp.steps * gain_size(problem)
    newton.dz, newton.penalty = ws.z, row_array(problem, ws, ROW_PENALTIES)


cdef inline void lay_out_workspace(
    const Problem *problem, int steps, real stage_length, Workspace *ws, real *method_scratch, real *work
) noexcept nogil:
    """A `method_scratch` of NULL is taken from the work."""
    cdef int inputs = steps * problem.m, size = problem.m + problem.order, i
    ws.qp.steps, ws.qp.stage_length, ws.qp.ba = steps, stage_length, problem.staged.ba
    ws.method_scratch = method_scratch
    if method_scratch == NULL:
        ws.method_scratch = work
        work += method_scratch_size(problem)
    ws.z = work
    work = lay_out_rows(problem, ws, work + entries(&problem.staged, problem.plant.steps))
    ws.w, ws.qp.feedforward, ws.dw = work, work + inputs, work + 2 * inputs
    ws.scratch = work = work + 3 * inputs
    if problem.staged.continuous:
        copy(problem.order * size, problem.staged.ba, work)
        for i in range(problem.order):
            scale(problem.m, stage_length, work + i * size, work + i * size)
        ws.qp.ba, ws.scratch = work, work + problem.order * size
