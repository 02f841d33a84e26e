"""Finds the problems that scaling.pxd must serve, and builds their scaled copies."""

from ..core.arena cimport keep_table, outcome
from ..core.arithmetic cimport INF, MAX_DIM, fabs, larger, real, smaller, sqrt
from ..core.types cimport (
    BOX, BREGMAN_THEN_WOLFE, CLIP, NO_MEMORY, NO_SET, PROJECTION, RUNNING_BREGMAN, SOLVED, WOLFE, Arena, Hopf, Problem,
    Set, Status,
)
from ..core.vectors cimport safe_norm, weigh
from ..geometry.build_polyhedra cimport is_ill_scaled
from ..geometry.rescale cimport can_rescale, rescale_cost, rescale_set


cdef inline real ill_scaled_cost_ratio() noexcept nogil:
    """Split Bregman slows down once one axis of a cost is this many times as long as another."""
    return 8.0


cdef inline real far_bound_ratio() noexcept nogil:
    """A bound this many times as far as another leaves too few digits for that one."""
    return 100.0


cdef inline real largest_plain_bound() noexcept nogil:
    """Float32 cannot square a larger one."""
    return 1e15


cdef inline bint has_far_bounds(const Problem *problem) noexcept nogil:
    """With a bound at 0, only the size of the other says that it stands for none. Clipping keeps the axes apart."""
    cdef const Set *box = &problem.controls
    cdef real nearest = INF, farthest = 0.0, near, far, gauge
    cdef int i
    if box.kind != BOX or problem.hopf.running.unit.kind != NO_SET:
        return False
    for i in range(box.dim):
        near, far = smaller(fabs(box.lower[i]), fabs(box.upper[i])), larger(fabs(box.lower[i]), fabs(box.upper[i]))
        gauge = weigh(1.0 / problem.cost.unit.radius, problem.cost.axes, i)
        if far > largest_plain_bound():
            return True
        if far > far_bound_ratio() * (near if near > 0.0 else smaller(1.0 / gauge, far_bound_ratio())):
            return True
        if far * gauge > 0.0:
            nearest, farthest = smaller(far * gauge, nearest), larger(far * gauge, farthest)
    return farthest > far_bound_ratio() * nearest and problem.hopf.solver != CLIP and problem.hopf.solver != PROJECTION


cdef inline real second_unit(const Problem *problem, int i) noexcept nogil:
    """One for axis i that is not the cost's: the running cost's, or else the controls'."""
    cdef const Set *controls = &problem.controls
    cdef real length
    if problem.hopf.running.unit.kind != NO_SET:
        return weigh(1.0, problem.hopf.running.axes, i)
    if controls.kind == BOX:
        length = smaller(fabs(controls.lower[i]), fabs(controls.upper[i]))
        length = length if length > 0.0 else controls.upper[i] - controls.lower[i]
    elif controls.dense:
        length = safe_norm(controls.dim, controls.factor + i * controls.dim)
    else:
        length = weigh(1.0, controls.factor, i)
    return 1.0 / length if 0.0 < length < INF else 1.0


cdef inline void choose_hopf_scaling(const Problem *problem, real *units) noexcept nogil:
    """The cost's scales; or their geometric mean with the running cost's, so that both are equally ill-scaled."""
    cdef bint running = problem.hopf.running.unit.kind != NO_SET
    cdef real ratio = 0.0, second
    cdef int n = problem.n, i
    for i in range(n):
        units[i], second = weigh(1.0, problem.cost.axes, i), second_unit(problem, i)
        units[i] = sqrt(units[i]) * sqrt(second) if running else units[i]
        ratio = larger(units[i] / second, ratio)
    for i in range(n):
        units[i] = units[i] if units[i] > 0.0 else ratio * second_unit(problem, i)


cdef inline Status build_hopf_scaling(Problem *problem, Arena *arena) noexcept nogil:
    cdef Hopf *hopf = &problem.hopf
    cdef real units[MAX_DIM]
    cdef size_t used = arena.used
    cdef Status status
    hopf.far_bounds = has_far_bounds(problem)
    if not (hopf.solver == WOLFE or hopf.solver == BREGMAN_THEN_WOLFE or hopf.solver == RUNNING_BREGMAN):
        return SOLVED
    choose_hopf_scaling(problem, units)
    if not (can_rescale(&problem.cost.unit) and can_rescale(&problem.controls)):
        return SOLVED
    if not is_ill_scaled(problem.n, units, ill_scaled_cost_ratio()):
        return SOLVED
    status = rescale_cost(&problem.cost, units, &hopf.scaled_cost, arena)
    if status == SOLVED:
        status = rescale_set(&problem.controls, units, False, &hopf.scaled_controls, arena)
    if status == SOLVED and hopf.running.unit.kind != NO_SET:
        status = rescale_cost(&hopf.running, units, &hopf.scaled_running, arena)
    if status == SOLVED:
        hopf.scaling = keep_table(arena, problem.n, units)
    elif status != NO_MEMORY:  # the precision cannot hold the copy, and the gap will judge the problem as it stands
        hopf.scaled_cost, hopf.scaled_running, hopf.scaled_controls = hopf.running, hopf.running, hopf.disturbance
        arena.used = used
    return outcome(arena)
