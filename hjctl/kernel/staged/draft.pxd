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
    HELD_ARRAYS = 7


cdef struct Draft:
    int steps
    int iterations
    int limit
    int factored  # the stages that have their own factor: up to the last at which a limit binds
    bint stale  # those factors
    bint drifts
    bint in_loop
    bint lenient  # a loop with a cost along the way, which need not take the very least miss
    bint eased
    bint admitted  # the last roll-out changed w, to make an input admissible
    Form goal_form
    real level  # the gauge within which the goal lies, if it is a region
    real reach  # what the input matrix is multiplied by
    real weight  # of the goal and the soft limits. Infinite makes them hard.
    real yielding  # 1 over the stiffness of hard limits that cannot be kept; else 0
    real room  # the share of what is allowed by which the hard intervals on the state are widened
    real stiffness
    real sized_for  # the size of plan, squared, whose rounding the rows allow for
    real jump  # how far the first input must break a rate limit, to be in the controls
    const real *coupling
    const real *floors  # of the intervals, as they are now
    const real *ceilings
    const Boxes *boxes
    const Preview *preview
    real previous[MAX_DIM]  # the input from which the first one's change is limited
    real center[MAX_DIM]
    real anchor[MAX_DIM]  # the input's center
    real start[MAX_DIM]  # x − center
    real drift[MAX_DIM]  # of the center in one stage
    real peak[3 * MAX_DIM]  # the largest size of each entry of a point
    real leeway[MAX_DIM]  # how far rounding may put an input outside the controls
    # By row.
    real *base  # its value at the centers
    real *effect
    real *grain  # its rounding
    real *allowed  # the miss that counts as none
    real *penalty
    real *spring  # the penalty, in series with the row's own softness
    real *blunted  # the most stiffness of a piece that goes by a projection
    real *outside  # what is eased of the present state's excess
    real *easing  # and how fast that is taken back
    real *worst  # scratch
    real *ratio
    # By stage and row.
    real *over
    real *under
    real *shift
    real *move  # of z, along a direction; or z itself
    # By stage and input.
    real *w
    real *feed  # what the drift takes from w
    real *step
    real *factors
    real *triangles
    real *yard  # where either method has its own arrays
    real *rest


cdef inline int all_rows(const Staged *staged) noexcept nogil:
    return staged.stage_rows + staged.goal_rows


cdef inline int entries(const Staged *staged, int steps) noexcept nogil:
    return steps * staged.stage_rows + staged.goal_rows


cdef inline int rows_at(const Problem *problem, const Draft *draft, int k) noexcept nogil:
    if problem.staged.goal_rows > 0 and k == draft.steps - 1:
        return all_rows(&problem.staged)
    return problem.staged.stage_rows


cdef inline const real *gain_at(const Problem *problem, const Draft *draft, int k) noexcept nogil:
    return gain_record(problem, draft.steps - 1 - k)


cdef inline real excess_of(const Staged *staged, const Draft *draft, int i, int at) noexcept nogil:
    """Of row i, at its entry `at`."""
    if staged.curved and i >= staged.intervals:
        return draft.under[at]
    return draft.over[at] if draft.over[at] > 0.0 else -draft.under[at] if draft.under[at] > 0.0 else 0.0


cdef inline real ceiling_at(const Staged *staged, const Draft *draft, int i, int k) noexcept nogil:
    return draft.ceilings[i] if staged.tightening == NULL else draft.ceilings[i] - tightened_by(staged, i, k)[0]


cdef inline real floor_at(const Staged *staged, const Draft *draft, int i, int k) noexcept nogil:
    return draft.floors[i] if staged.tightening == NULL else draft.floors[i] + tightened_by(staged, i, k)[1]


cdef inline real touch_point(const Staged *staged, const Draft *draft, int i, int k, int at) noexcept nogil:
    """Where a row with an excess is held: its bound, or its part of the projection."""
    if staged.curved and i >= staged.intervals:
        return draft.over[at] - draft.under[at]
    return ceiling_at(staged, draft, i, k) if draft.over[at] > 0.0 else floor_at(staged, draft, i, k)


cdef inline bint is_binding(const Problem *problem, const Draft *draft, int i) noexcept nogil:
    """Whether the row is hard for now."""
    cdef int role = row_role(&problem.staged, i)
    if role == SOFT_ROW or role == GOAL_ROW:
        return problem.staged.energy_only and not draft.weight < INF
    return role != HARD_ROW or draft.yielding == 0.0


cdef inline void set_stiffness(const Problem *problem, Draft *draft, real stiffness) noexcept nogil:
    draft.stiffness = stiffness
    fill(all_rows(&problem.staged) if problem.staged.curved else 0, stiffness, draft.blunted)


cdef inline int binding_width(const Problem *problem) noexcept nogil:
    """How many independent rows each stage adds: a soft one gives way by itself."""
    cdef int width = problem.m, i
    for i in range(0 if problem.staged.row_softness == NULL else problem.staged.stage_rows):
        width += row_role(&problem.staged, i) == SOFT_ROW
    return min(width, problem.staged.stage_rows)


cdef inline size_t newton_yard(const Problem *problem) noexcept nogil:
    cdef size_t size = problem.m + problem.order, steps = problem.plant.steps
    return 3 * <size_t>entries(&problem.staged, problem.plant.steps) + steps * gain_size(problem) + 2 * size * size


cdef inline size_t held_yard(const Problem *problem) noexcept nogil:
    return packed_size(problem.staged.most_held) + HELD_ARRAYS * problem.staged.most_held + 2


cdef inline size_t yard_size(const Problem *problem) noexcept nogil:
    return max(newton_yard(problem), held_yard(problem))


cdef inline size_t draft_work(const Problem *problem) noexcept nogil:
    """All but the yard and `rest`."""
    cdef size_t steps = problem.plant.steps, size = problem.m + problem.order
    cdef size_t rows = ROW_ARRAYS * all_rows(&problem.staged) + entries(&problem.staged, problem.plant.steps)
    return 3 * steps * problem.m + rows + (problem.order * size if problem.staged.continuous else 0)


cdef inline real *lay_out_rows(int rows, Draft *draft, real *work) noexcept nogil:
    draft.base, draft.effect, draft.grain, draft.allowed = work, work + rows, work + 2 * rows, work + 3 * rows
    draft.penalty, draft.spring, draft.outside = work + 4 * rows, work + 5 * rows, work + 6 * rows
    draft.easing, draft.worst, draft.ratio = work + 7 * rows, work + 8 * rows, work + 9 * rows
    draft.blunted = work + 10 * rows
    return work + ROW_ARRAYS * rows


cdef inline void lay_out_newton(const Problem *problem, Draft *draft) noexcept nogil:
    cdef int count = entries(&problem.staged, draft.steps)
    draft.over, draft.under, draft.shift = draft.yard, draft.yard + count, draft.yard + 2 * count
    draft.factors = draft.yard + 3 * count
    draft.triangles = draft.factors + draft.steps * gain_size(problem)


cdef inline void lay_out_draft(
    const Problem *problem, int steps, real reach, Draft *draft, real *yard, real *work
) noexcept nogil:
    """A NULL yard is taken from the work."""
    cdef int inputs = steps * problem.m, size = problem.m + problem.order, i
    draft.steps, draft.reach, draft.coupling, draft.yard = steps, reach, problem.staged.coupling, yard
    if yard == NULL:
        draft.yard = work
        work += yard_size(problem)
    draft.move = work
    work = lay_out_rows(all_rows(&problem.staged), draft, work + entries(&problem.staged, problem.plant.steps))
    draft.w, draft.feed, draft.step = work, work + inputs, work + 2 * inputs
    draft.rest = work = work + 3 * inputs
    if problem.staged.continuous:
        copy(problem.order * size, problem.staged.coupling, work)
        for i in range(problem.order):
            scale(problem.m, reach, work + i * size, work + i * size)
        draft.coupling, draft.rest = work, work + problem.order * size
