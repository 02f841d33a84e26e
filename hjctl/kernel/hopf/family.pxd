"""This family's short answers to the questions in solve/families.pxd."""

from ..common.refusals cimport (
    GAME_WITH_MIN_OF, GAME_WITH_WORST_OF, MIN_TIME_WITH_RUNNING_COST, PAPER_WITH_RUNNING_COST, SERVED, Parts, Refusal,
)
from ..core.types cimport NO_GAME, NO_SET, PAPER, Hopf, Method, Problem
from ..geometry.sets cimport set_work
from .choice cimport is_direct
from .convex cimport convex_work
from .distance cimport bound_polyhedron_work
from .scaling cimport far_bounds_work


cdef inline Refusal hopf_refusal(const Parts *parts) noexcept nogil:
    if parts.game and parts.min_of:
        return GAME_WITH_MIN_OF
    return GAME_WITH_WORST_OF if parts.game and parts.worst_of else SERVED


cdef inline Refusal hopf_call_refusal(const Problem *problem, Method method, bint min_time) noexcept nogil:
    if problem.hopf.running.unit.kind == NO_SET:
        return SERVED
    return MIN_TIME_WITH_RUNNING_COST if min_time else PAPER_WITH_RUNNING_COST if method == PAPER else SERVED


cdef inline void hopf_parts(const Problem *problem, Parts *parts) noexcept nogil:
    parts.running_cost, parts.game = problem.hopf.running.unit.kind != NO_SET, problem.hopf.game != NO_GAME


cdef inline size_t hopf_work(const Problem *problem) noexcept nogil:
    cdef size_t own = convex_work(problem) + far_bounds_work(problem)
    return own + set_work(&problem.hopf.disturbance) + bound_polyhedron_work(&problem.controls)


cdef inline bint hopf_runs_on_lanes(const Problem *problem) noexcept nogil:
    cdef const Hopf *hopf = &problem.hopf
    return is_direct(hopf.solver) and hopf.game == NO_GAME and not hopf.far_bounds and problem.next == NULL
