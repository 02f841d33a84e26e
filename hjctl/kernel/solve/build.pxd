"""What is added to a built problem, and the memory that its calls need."""

from ..common.refusals cimport SERVED, Parts
from ..common.steady_qp cimport steady_work
from ..core.arena cimport exhausted, keep_table, take_wholes
from ..core.arithmetic cimport real
from ..core.types cimport (
    INVALID_INPUT, MIN_OF, NO_MEMORY, SINGLE, SOLVED, UNSUPPORTED, WORST_OF, Arena, Combination, Plant, Problem, Set,
    Status, Whole,
)
from ..core.vectors cimport is_finite
from ..geometry.sets cimport set_work
from ..guard.guarded cimport guard_warm_size, guard_work
from ..hopf.build_game cimport build_game
from .families cimport branch_recall_size, branch_warm_size, branch_work_size, find_parts, is_sampled, refuse_parts


cdef enum:
    MAX_DELAY = 10000  # steps


cdef inline Status add_disturbance(Problem *problem, const Set *disturbance, Arena *arena) noexcept nogil:
    cdef Parts parts
    find_parts(problem, &parts)
    if disturbance.dim != problem.m or parts.game:
        return INVALID_INPUT
    parts.game = True
    return build_game(problem, disturbance, arena) if refuse_parts(&parts) == SERVED else UNSUPPORTED


cdef inline bint can_join(const Problem *problem, const Problem *others) noexcept nogil:
    """They must differ in nothing but the cost or the control set, and make no circle."""
    cdef const Plant *plant = &problem.plant
    while others != NULL:
        if others == problem or others.family != problem.family or others.n != problem.n or others.m != problem.m:
            return False
        if others.plant.dt != plant.dt or others.plant.steps != plant.steps or others.plant.samples != plant.samples:
            return False
        others = others.next
    return problem.next == NULL


cdef inline Status combine(Problem *problem, const Problem *others, Combination how) noexcept nogil:
    cdef Parts own, parts
    if how == SINGLE or not can_join(problem, others):
        return INVALID_INPUT
    find_parts(problem, &own)
    find_parts(others, &parts)
    parts.game = parts.game or own.game
    parts.min_of, parts.worst_of = parts.min_of or how == MIN_OF, parts.worst_of or how == WORST_OF
    if refuse_parts(&parts) != SERVED:
        return UNSUPPORTED
    problem.combination, problem.next = how, others
    return SOLVED


cdef inline size_t chain_work_size(const Problem *problem, bint warmed) noexcept nogil:
    cdef size_t most = 1, size
    while problem != NULL:
        size = branch_work_size(problem, warmed) + set_work(&problem.controls) + set_work(&problem.cost.unit)
        size += steady_work(&problem.steady)
        most = size if size > most else most
        problem = problem.next
    return most


cdef inline size_t work_size(const Problem *problem, bint warmed) noexcept nogil:
    """`warmed` if every call has a warm start."""
    cdef size_t most = max(chain_work_size(problem, warmed), chain_work_size(problem.resting, warmed))
    return max(most, guard_work(problem.guard))


cdef inline size_t chain_warm_size(const Problem *problem) noexcept nogil:
    cdef size_t size = 0
    while problem != NULL:
        size += branch_warm_size(problem)
        problem = problem.next
    return size


cdef inline size_t warm_size(const Problem *problem) noexcept nogil:
    """The guards' comes last."""
    return chain_warm_size(problem) + guard_warm_size(problem.guard)


cdef inline size_t recall_size(const Problem *problem) noexcept nogil:
    cdef size_t size = 0
    while problem != NULL:
        size += branch_recall_size(problem)
        problem = problem.next
    return size


cdef inline Status add_delay(Problem *problem, int steps) noexcept nogil:
    if not is_sampled(problem) or problem.plant.varying:
        return UNSUPPORTED
    if not 0 <= steps <= MAX_DELAY:
        return INVALID_INPUT
    problem.plant.delay = steps
    return SOLVED


cdef inline Status add_angles(
    Problem *problem, int count, const int *states, int bounded, const real *middles, Arena *arena
) noexcept nogil:
    cdef Whole *angles
    cdef int j
    if not is_sampled(problem):
        return UNSUPPORTED
    for j in range(count):
        if not 0 <= states[j] < problem.n:
            return INVALID_INPUT
    if not (0 <= bounded <= count and is_finite(bounded, middles)) or (bounded > 0 and middles == NULL):
        return INVALID_INPUT
    angles, middles = take_wholes(arena, count), keep_table(arena, bounded, middles)
    if exhausted(arena):
        return NO_MEMORY
    for j in range(count):
        angles[j] = states[j]
    problem.plant.angle_count, problem.plant.angles = count, angles
    problem.plant.bounded_angles, problem.plant.middles = bounded, middles
    return SOLVED
