"""Whether the target is reachable at one horizon. If not, the search gets a separating direction."""

from ..common.arrival cimport Arrival, note_status
from ..common.call cimport Settings, tolerance
from ..core.arithmetic cimport INF, MAX_DIM, real, sqrt
from ..core.types cimport INACCURATE, ITERATION_LIMIT, OVERFLOW, Problem
from .block_certificate cimport BlockCertificate, refine_direction, set_lower_bound
from .condensing cimport find_state_roundoff
from .dual cimport Dual, allow_roundoff, is_reached, own_separation_margin, rough_gauge, roundoff_in_s
from .general_convex cimport admit_plan, reach_by_wolfe
from .newton cimport SEPARATE, solve_dual, start_dual
from .plan cimport Task, is_trusted, keep_warm, newton_limit, set_up_task, solve_task
from .reference cimport Reference
from .separation cimport Search, add_to_search


cdef inline void note_undecided(
    const Settings *settings, int iterations, Search *search, Arrival *arrival
) noexcept nogil:
    search.undecided = iterations >= newton_limit(settings)
    note_status(arrival, ITERATION_LIMIT if search.undecided else INACCURATE)


cdef inline bint block_arrives(
    const Problem *problem, const Settings *settings, const Reference *ref, Search *search, Task *task,
    Arrival *arrival, real *work,
) noexcept nogil:
    """If not, the certificate has a separating direction."""
    cdef Dual *dual = &task.dual
    cdef BlockCertificate *cert = &task.cert
    start_dual(dual, search.warm + task.block.first, search.separated)
    solve_dual(dual, SEPARATE, newton_limit(settings))
    keep_warm(dual, search.warm + task.block.first)
    search.separated = False
    if is_reached(dual):
        if problem.terminal.exact_controls:
            return True
        admit_plan(problem, ref, &task.block, dual, work)
        if not is_reached(dual):
            reach_by_wolfe(problem, settings, ref, &task.horizon, dual, cert, work)
        if is_reached(dual):
            return True
    else:
        cert.gauge_unit, cert.upper = 1.0, rough_gauge(dual)
        set_lower_bound(
            dual, dual.q, dual.margin if dual.margin > 0.0 else own_separation_margin(dual, roundoff_in_s(dual)), cert
        )
        if dual.converged and not cert.lower > cert.allowed_gap:
            refine_direction(dual, settings, cert)
    search.separated = cert.lower > 0.0
    if not cert.lower > 0.0:
        if cert.upper <= 2.0 * cert.allowed_gap:
            return True
        note_undecided(settings, dual.iterations, search, arrival)
    return False


cdef inline bint meets_point(
    const Problem *problem, const Settings *settings, const Reference *ref, int steps, Search *search, Arrival *arrival,
    real *work,
) noexcept nogil:
    """Whether every block can end on the center. The first that cannot gives the direction."""
    cdef Task task
    cdef real roundoff[MAX_DIM]
    cdef real *rest
    cdef int _k
    cdef bint trusted = True, arrives
    for _k in range(problem.terminal.blocks):
        rest = set_up_task(problem, settings, ref, search.first_block, steps, &task, work)
        find_state_roundoff(ref, &task.block, steps, search.move_steps, roundoff)
        allow_roundoff(&task.dual, roundoff)
        arrives = block_arrives(problem, settings, ref, search, &task, arrival, rest)
        search.iterations = max(task.dual.iterations, search.iterations)
        if not arrives:
            add_to_search(problem, &task, 1.0, search)
            search.negligible = task.cert.negligible / task.dual.scale
            if not task.cert.upper < INF:
                note_status(arrival, OVERFLOW)
            return False
        trusted = trusted and is_trusted(problem, &task)
        search.first_block = 0 if search.first_block + 1 == problem.terminal.blocks else search.first_block + 1
    if not trusted:
        note_status(arrival, INACCURATE)
    return True


cdef inline bint meets_region(
    const Problem *problem, const Settings *settings, const Reference *ref, int steps, Search *search, Arrival *arrival,
    real *work,
) noexcept nogil:
    """Whether the least gauge is within the level. Each block's direction counts as much as it proves."""
    cdef Task task
    cdef real upper = 0.0, lower = 0.0, allowed_gap = 0.0
    cdef real *rest
    cdef int k
    cdef bint solved = True, trusted = True
    for k in range(problem.terminal.blocks):
        rest = set_up_task(problem, settings, ref, k, steps, &task, work)
        solve_task(problem, settings, ref, search.warm + task.block.first, &task, rest)
        add_to_search(problem, &task, task.cert.lower, search)
        upper, lower = upper + task.cert.upper * task.cert.upper, lower + task.cert.lower * task.cert.lower
        allowed_gap += task.cert.allowed_gap if task.solved else 0.0
        solved, search.iterations = solved and task.solved, max(task.dual.iterations, search.iterations)
        trusted = trusted and (task.solved or is_trusted(problem, &task))
    upper, lower = sqrt(upper), sqrt(lower)
    search.needed += search.level * lower
    if not upper < INF:
        return False
    if upper <= search.level * (1.0 + tolerance(settings)) + allowed_gap:
        if not trusted:
            note_status(arrival, INACCURATE)
        return True
    if not solved and lower <= search.level:
        note_undecided(settings, search.iterations, search, arrival)
    return False
