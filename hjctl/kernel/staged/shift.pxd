"""The warm start of the active-set method: the last sample's rows, forces and factor, a stage sooner."""

from ..core.arithmetic cimport fabs, real
from ..core.types cimport Problem
from ..core.vectors cimport fill
from .draft cimport Draft, binding_width
from .held cimport (
    Held, busy_stages, clear_held, find_column, lay_out_held, let_go, name_of, named_row, named_stage, reach_stage,
    take_hold,
)
from .tables cimport ROW_BITS, first_stage
from .warm cimport WARM_HEADER, WARM_HELD, WARM_NEED, WARM_STEPS, WARM_WAIT, WARM_YIELDS, warm_steps


cdef inline bint are_named_well(const Problem *problem, const Held *held, int steps) noexcept nogil:
    """Nothing else in a warm start can do harm."""
    cdef real name, last = <real>(steps << ROW_BITS)
    cdef int j
    for j in range(held.count):
        name = held.names[j]
        if not (fabs(name) < last and 0 <= named_row(name) < problem.staged.stage_rows):
            return False
    return True


cdef inline int shift_forces(const Problem *problem, Draft *draft, const Held *held, int old) noexcept nogil:
    """Puts the forces in `move`, a stage sooner; the last stage keeps its own. Returns the stages that this fills."""
    cdef int rows = problem.staged.stage_rows, busy = min(busy_stages(held), draft.steps), i, j, k
    fill(busy * rows, 0.0, draft.move)
    for j in range(held.count):
        k, i = named_stage(held.names[j]), named_row(held.names[j])
        if first_stage(&problem.staged, i) < k <= busy:
            draft.move[(k - 1) * rows + i] = held.forces[j]
        if k == old - 1 and k < busy:
            draft.move[k * rows + i] = held.forces[j]
    return busy


cdef inline void shift_held(const Problem *problem, Draft *draft, Held *held, int old) noexcept nogil:
    """To the last plan's rows, a sample later. A run of stages changes at its ends, so most of the factor stays."""
    cdef real name
    cdef int rows = problem.staged.stage_rows, busy = shift_forces(problem, draft, held, old), at, j
    if old != draft.steps and problem.staged.gain_count > 1:
        held.count = 0
    reach_stage(problem, draft, held, busy)
    fill(held.count, 0.0, held.misfit)
    for j in range(held.count - 1, -1, -1):
        at = named_stage(held.names[j]) * rows + named_row(held.names[j])
        if at < busy * rows and draft.move[at] * held.names[j] > 0.0:
            held.forces[j] = held.pending[j] = draft.move[at]
            draft.move[at] = 0.0
        else:
            let_go(held, j)
    for j in range(busy * rows):
        if draft.move[j] != 0.0:
            name = name_of(j // rows, j % rows, draft.move[j])
            take_hold(held, draft.move[j], find_column(problem, draft, held, name))


cdef inline void open_held(const Problem *problem, Draft *draft, Held *held, real *warm) noexcept nogil:
    cdef int old = warm_steps(problem, warm)
    lay_out_held(problem.staged.most_held, held, draft.yard if warm == NULL else warm + <int>WARM_HEADER)
    clear_held(held)
    held.capacity = min(draft.steps * binding_width(problem), problem.staged.most_held)
    if old > 0 and 1.0 <= warm[<int>WARM_HELD] <= problem.staged.most_held:
        held.count = <int>warm[<int>WARM_HELD]
        held.count = held.count if are_named_well(problem, held, old) else 0
        shift_held(problem, draft, held, old)


cdef inline void leave_held(const Draft *draft, int count, real *warm) noexcept nogil:
    if warm != NULL:
        warm[<int>WARM_STEPS], warm[<int>WARM_NEED] = draft.steps, 0.0
        warm[<int>WARM_HELD], warm[<int>WARM_WAIT], warm[<int>WARM_YIELDS] = count, 0.0, 0.0
