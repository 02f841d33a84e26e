"""What a loop carries to its next sample: a header, then the last plan's w, then its forces.

The active-set method keeps its rows and their factor in that place instead. Newton's method then has its yard after
the forces, so that the two take no more memory than the larger.
"""

from ..core.arithmetic cimport INF, fabs, real
from ..core.types cimport Problem
from ..core.vectors cimport copy, is_finite, squared_distance
from .cutoffs cimport hopeless_ratio, warm_stiffness
from .draft cimport Draft, entries, held_yard, newton_yard, rows_at, set_stiffness
from .restart cimport list_forces


cdef enum:
    WARM_STEPS  # 0 for a cold start
    WARM_NEED  # how far the plan without limits missed them
    WARM_FRESH  # how far a search has got with the plan at this very sample
    WARM_YIELDS  # 1 if the cap came before the limits had given way
    WARM_HELD  # how many rows
    WARM_WAIT  # the samples for which Newton's method goes first
    WARM_HEADER


cdef enum:
    STALE
    BEGUN
    FINISHED


cdef inline size_t newton_warm_size(const Problem *problem) noexcept nogil:
    """It has room for any goal, so that a resting problem can take it over."""
    return WARM_HEADER + problem.plant.steps * (problem.m + problem.staged.stage_rows) + problem.order


cdef inline size_t staged_warm_size(const Problem *problem) noexcept nogil:
    if problem.staged.covered == 0:
        return newton_warm_size(problem)
    return max(newton_warm_size(problem) + newton_yard(problem), WARM_HEADER + held_yard(problem))


cdef inline real *warm_yard(const Problem *problem, real *warm) noexcept nogil:
    if problem.staged.covered == 0 or warm == NULL:
        return NULL
    return warm + newton_warm_size(problem)


cdef inline real *branch_warm(const Problem *head, int index, real *warm) noexcept nogil:
    cdef int _k
    for _k in range(0 if warm == NULL else index):
        warm += staged_warm_size(head)
        head = head.next
    return warm


cdef inline int warm_steps(const Problem *problem, const real *warm) noexcept nogil:
    return <int>warm[<int>WARM_STEPS] if warm != NULL and 1.0 <= warm[<int>WARM_STEPS] <= problem.plant.steps else 0


cdef inline int freshness(const Problem *problem, const Draft *draft, const real *warm) noexcept nogil:
    if not problem.staged.energy_only or warm_steps(problem, warm) != draft.steps:
        return STALE
    return <int>warm[<int>WARM_FRESH] if 0.0 <= warm[<int>WARM_FRESH] <= <real>FINISHED else <int>STALE


cdef inline int find_splice(
    const Problem *problem, const Draft *draft, const real *w, const real *forces
) noexcept nogil:
    """The stage that differs least from the next. What comes before it draws nearer each sample, and what comes after
    it is tied to the horizon's end."""
    cdef real least = INF, change, force
    cdef int m = problem.m, rows = problem.staged.stage_rows, splice = 0, i, k
    for k in range(draft.steps - 2, -1, -1):
        change = squared_distance(m, w + k * m, w + (k + 1) * m)
        for i in range(rows):
            force = draft.effect[i] * (forces[k * rows + i] - forces[(k + 1) * rows + i])
            change += force * force
        if change < least:
            least, splice = change, k + 1
    return splice


cdef inline bint take_warm(const Problem *problem, const real *warm, real need, Draft *draft) noexcept nogil:
    """The last plan, a sample later; unless it was made for a very different state. Another horizon keeps its end."""
    cdef int old = warm_steps(problem, warm), m = problem.m, rows = problem.staged.stage_rows, splice = 0, k, source
    cdef const real *w
    cdef const real *forces
    if old == 0 or not (0.01 * need < warm[<int>WARM_NEED] < 100.0 * need):
        return False
    w = warm + <int>WARM_HEADER
    forces = w + old * m
    if not is_finite(old * m + entries(&problem.staged, old), w):
        return False
    for k in range(problem.staged.goal_rows):  # a goal at the edge of reach has forces that would swallow its miss
        if fabs(forces[old * rows + k]) * draft.effect[rows + k] > hopeless_ratio() * need:
            return False
    if old == draft.steps and freshness(problem, draft, warm) == STALE:
        splice = find_splice(problem, draft, w, forces)
    for k in range(draft.steps):
        source = k + 1 if k < splice else max(k + old - draft.steps, 0)
        copy(m, w + source * m, draft.w + k * m)
        copy(rows, forces + source * rows, draft.shift + k * rows)
    copy(problem.staged.goal_rows, forces + old * rows, draft.shift + draft.steps * rows)
    set_stiffness(problem, draft, warm_stiffness())
    return True


cdef inline void leave_warm(
    const Problem *problem, const Draft *draft, real need, bint ended, bint yields, real *warm
) noexcept nogil:
    """A need of 0 leaves a cold start. A round that has not `ended` leaves the multipliers that it began with; and
    limits that could not be kept leave none, unless the next sample `yields` on from them."""
    cdef real *forces = warm + <int>WARM_HEADER + draft.steps * problem.m
    cdef int rows = problem.staged.stage_rows, i, k
    cdef bint keeps = yields or draft.yielding == 0.0
    warm[<int>WARM_STEPS], warm[<int>WARM_NEED], warm[<int>WARM_FRESH] = draft.steps, need, <real>STALE
    warm[<int>WARM_YIELDS] = yields
    if not need > 0.0:
        return
    copy(draft.steps * problem.m, draft.w, warm + <int>WARM_HEADER)
    if ended and draft.yielding == 0.0:
        list_forces(problem, draft, forces)
        return
    for k in range(draft.steps):
        for i in range(rows_at(problem, draft, k)):
            forces[k * rows + i] = draft.penalty[i] * draft.shift[k * rows + i] if keeps else 0.0
