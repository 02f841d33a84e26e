"""How long a plan can be applied with no feedback, before an unstable mode has magnified its rounding."""

from ..core.arena cimport exhausted, give_back, take
from ..core.arithmetic cimport real
from ..core.types cimport NO_MEMORY, SOLVED, Arena, Problem, Status
from ..core.vectors cimport copy
from ..linalg.dense cimport product
from ..linalg.spectrum cimport spectral_radius


cdef inline real replay_growth() noexcept nogil:
    """A plan must be shorter than the first power of two over which a mode grows so much: it costs a digit or so."""
    return 6.0


cdef inline Status find_replay_steps(Problem *problem, Arena *arena) noexcept nogil:
    cdef int n = problem.n, steps = 1
    cdef real *power = take(arena, 2 * n * n)
    if exhausted(arena):
        return NO_MEMORY
    copy(n * n, problem.plant.transition, power)
    while steps <= problem.plant.steps:
        product(n, n, power, power, power + n * n)
        if not spectral_radius(n, power, power + n * n) <= replay_growth():
            break
        copy(n * n, power + n * n, power)
        steps *= 2
    problem.plant.replay_steps = min(steps - 1, problem.plant.steps)
    give_back(arena, power)
    return SOLVED
