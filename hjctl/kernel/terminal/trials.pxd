"""Whether the target can be met at one horizon. If not, the search gets a direction that shows it."""

from ..common.arrival cimport Arrival, note_status
from ..common.call cimport Settings, tolerance
from ..core.arithmetic cimport INF, MAX_DIM, real, sqrt
from ..core.types cimport INACCURATE, ITERATION_LIMIT, OVERFLOW, Problem
from .aim cimport Aim
from .dual cimport Dual, allow_grain, is_reached, own_margin, rough_gauge, rounding_in_s
from .general cimport admit_plan, reach_by_wolfe
from .horizon cimport find_grain
from .newton cimport SEPARATE, descend, start_dual
from .plan cimport Task, is_trusted, keep_warm, newton_limit, open_task, solve_task
from .proof cimport Proof, bound_by, sharpen
from .stretches cimport Search, add_to_search


cdef inline void note_doubt(const Settings *settings, int iterations, Search *search, Arrival *arrival) noexcept nogil:
    search.undecided = iterations >= newton_limit(settings)
    note_status(arrival, ITERATION_LIMIT if search.undecided else INACCURATE)


cdef inline bint block_arrives(
    const Problem *problem, const Settings *settings, const Aim *aim, Search *search, Task *task, Arrival *arrival,
    real *work,
) noexcept nogil:
    """If not, the proof holds a direction."""
    cdef Dual *dual = &task.dual
    cdef Proof *proof = &task.proof
    start_dual(dual, search.warm + task.block.first, search.refuted)
    descend(dual, SEPARATE, newton_limit(settings))
    keep_warm(dual, search.warm + task.block.first)
    search.refuted = False
    if is_reached(dual):
        if problem.terminal.exact_controls:
            return True
        admit_plan(problem, aim, &task.block, dual, work)
        if not is_reached(dual):
            reach_by_wolfe(problem, settings, aim, &task.horizon, dual, proof, work)
        if is_reached(dual):
            return True
    else:
        proof.gauge_unit, proof.upper = 1.0, rough_gauge(dual)
        bound_by(dual, dual.q, dual.margin if dual.margin > 0.0 else own_margin(dual, rounding_in_s(dual)), proof)
        if dual.converged and not proof.lower > proof.excuse:
            sharpen(dual, settings, proof)
    search.refuted = proof.lower > 0.0
    if not proof.lower > 0.0:
        if proof.upper <= 2.0 * proof.excuse:
            return True
        note_doubt(settings, dual.iterations, search, arrival)
    return False


cdef inline bint meets_point(
    const Problem *problem, const Settings *settings, const Aim *aim, int steps, Search *search, Arrival *arrival,
    real *work,
) noexcept nogil:
    """Whether every block can end on the center. The first that cannot gives the direction."""
    cdef Task task
    cdef real grain[MAX_DIM]
    cdef real *rest
    cdef int _k
    cdef bint trusted = True, arrives
    for _k in range(problem.terminal.blocks):
        rest = open_task(problem, settings, aim, search.first_block, steps, &task, work)
        find_grain(aim, &task.block, steps, grain)
        allow_grain(&task.dual, grain)
        arrives = block_arrives(problem, settings, aim, search, &task, arrival, rest)
        search.iterations = max(task.dual.iterations, search.iterations)
        if not arrives:
            add_to_search(problem, &task, 1.0, search)
            search.negligible = task.proof.negligible / task.dual.scale
            if not task.proof.upper < INF:
                note_status(arrival, OVERFLOW)
            return False
        trusted = trusted and is_trusted(problem, &task)
        search.first_block = 0 if search.first_block + 1 == problem.terminal.blocks else search.first_block + 1
    if not trusted:
        note_status(arrival, INACCURATE)
    return True


cdef inline bint meets_region(
    const Problem *problem, const Settings *settings, const Aim *aim, int steps, Search *search, Arrival *arrival,
    real *work,
) noexcept nogil:
    """Whether the least gauge is within the level. Each block's direction counts as much as it proves."""
    cdef Task task
    cdef real upper = 0.0, lower = 0.0, excuse = 0.0
    cdef real *rest
    cdef int k
    cdef bint solved = True, trusted = True
    for k in range(problem.terminal.blocks):
        rest = open_task(problem, settings, aim, k, steps, &task, work)
        solve_task(problem, settings, aim, search.warm + task.block.first, &task, rest)
        add_to_search(problem, &task, task.proof.lower, search)
        upper, lower = upper + task.proof.upper * task.proof.upper, lower + task.proof.lower * task.proof.lower
        excuse += task.proof.excuse if task.solved else 0.0
        solved, search.iterations = solved and task.solved, max(task.dual.iterations, search.iterations)
        trusted = trusted and (task.solved or is_trusted(problem, &task))
    upper, lower = sqrt(upper), sqrt(lower)
    search.needed += search.level * lower
    if not upper < INF:
        return False
    if upper <= search.level * (1.0 + tolerance(settings)) + excuse:
        if not trusted:
            note_status(arrival, INACCURATE)
        return True
    if not solved and lower <= search.level:
        note_doubt(settings, search.iterations, search, arrival)
    return False
