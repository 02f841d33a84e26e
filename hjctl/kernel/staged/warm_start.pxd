"""What a loop carries to its next sample: a header, then the last plan's w, then its multipliers.

The active-set method keeps its working set in that place instead. Newton's method then has its scratch after the
multipliers, so that the two take no more memory than the larger.
"""

from ..core.arithmetic cimport INF, fabs, real
from ..core.types cimport Problem
from ..core.vectors cimport copy, is_finite, squared_distance
from .cutoffs cimport hopeless_ratio, warm_rho
from .lagrangian cimport multiplier_guess, set_rho
from .qp cimport Qp, entries, rows_at
from .restart cimport list_multipliers
from .workspace cimport Workspace, newton_scratch_size, working_set_size


cdef enum:
    WARM_STEPS  # 0 for a cold start
    WARM_VIOLATION  # that of the LQR law, as in an `Outcome`
    WARM_FRESH  # how far a search has got with the plan at this very sample
    WARM_SOFTENED  # 1 if the cap came before the relaxed problem was solved
    WARM_ACTIVE  # the size of the working set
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
    if problem.staged.impulse_steps == 0:
        return newton_warm_size(problem)
    return max(newton_warm_size(problem) + newton_scratch_size(problem), WARM_HEADER + working_set_size(problem))


cdef inline real *warm_scratch(const Problem *problem, real *warm) noexcept nogil:
    if problem.staged.impulse_steps == 0 or warm == NULL:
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


cdef inline int freshness(const Problem *problem, const Qp *qp, const real *warm) noexcept nogil:
    if not problem.staged.energy_only or warm_steps(problem, warm) != qp.steps:
        return STALE
    return <int>warm[<int>WARM_FRESH] if 0.0 <= warm[<int>WARM_FRESH] <= <real>FINISHED else <int>STALE


cdef inline int find_splice(
    const Problem *problem, const Workspace *ws, const real *w, const real *multipliers
) noexcept nogil:
    """The stage that differs least from the next. What comes before it draws nearer each sample, and what comes after
    it is tied to the horizon's end."""
    cdef real least = INF, change, multiplier
    cdef int m = problem.m, rows = problem.staged.stage_rows, splice = 0, i, k
    for k in range(ws.qp.steps - 2, -1, -1):
        change = squared_distance(m, w + k * m, w + (k + 1) * m)
        for i in range(rows):
            multiplier = ws.scales.norm[i] * (multipliers[k * rows + i] - multipliers[(k + 1) * rows + i])
            change += multiplier * multiplier
        if change < least:
            least, splice = change, k + 1
    return splice


cdef inline bint load_warm_start(
    const Problem *problem, const real *warm, real lqr_violation, Workspace *ws
) noexcept nogil:
    """The last plan, a sample later; unless it was made for a very different state. Another horizon keeps its end."""
    cdef int old = warm_steps(problem, warm), m = problem.m, rows = problem.staged.stage_rows, splice = 0, k, source
    cdef const real *w
    cdef const real *multipliers
    if old == 0 or not (0.01 * lqr_violation < warm[<int>WARM_VIOLATION] < 100.0 * lqr_violation):
        return False
    w = warm + <int>WARM_HEADER
    multipliers = w + old * m
    if not is_finite(old * m + entries(&problem.staged, old), w):
        return False
    for k in range(problem.staged.goal_rows):  # at the edge of reach, λ/ρ would swallow the goal's violation
        if fabs(multipliers[old * rows + k]) * ws.scales.norm[rows + k] > hopeless_ratio() * lqr_violation:
            return False
    if old == ws.qp.steps and freshness(problem, &ws.qp, warm) == STALE:
        splice = find_splice(problem, ws, w, multipliers)
    for k in range(ws.qp.steps):
        source = k + 1 if k < splice else max(k + old - ws.qp.steps, 0)
        copy(m, w + source * m, ws.w + k * m)
        copy(rows, multipliers + source * rows, multiplier_guess(&ws.newton) + k * rows)
    copy(problem.staged.goal_rows, multipliers + old * rows, multiplier_guess(&ws.newton) + ws.qp.steps * rows)
    set_rho(problem, &ws.newton, warm_rho())
    return True


cdef inline void save_warm_start(
    const Problem *problem, const Workspace *ws, real lqr_violation, bint ended, bint softened, real *warm
) noexcept nogil:
    """An `lqr_violation` of 0 leaves a cold start. A round that has not `ended` leaves the multipliers that it began
    with. Constraints that could not be kept leave none, unless the next sample goes on with them `softened`."""
    cdef real *multipliers = warm + <int>WARM_HEADER + ws.qp.steps * problem.m
    cdef int rows = problem.staged.stage_rows, i, k
    cdef bint keeps = softened or ws.relax.hard_softness == 0.0
    warm[<int>WARM_STEPS], warm[<int>WARM_VIOLATION], warm[<int>WARM_FRESH] = ws.qp.steps, lqr_violation, <real>STALE
    warm[<int>WARM_SOFTENED] = softened
    if not lqr_violation > 0.0:
        return
    copy(ws.qp.steps * problem.m, ws.w, warm + <int>WARM_HEADER)
    if ended and ws.relax.hard_softness == 0.0:
        list_multipliers(problem, ws, multipliers)
        return
    for k in range(ws.qp.steps):
        for i in range(rows_at(problem, &ws.qp, k)):
            multipliers[k * rows + i] = ws.newton.row_rho[i] * ws.newton.shift[k * rows + i] if keeps else 0.0
