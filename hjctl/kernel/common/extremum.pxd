"""The least or the largest of several values, each known to within its gap."""

from ..core.arithmetic cimport INF, larger, real, smaller
from ..core.status cimport worse_status
from ..core.types cimport SOLVED, Solution, Status


cdef struct Extremum:
    real sense  # 1 for the largest, −1 for the least
    real value
    real handicap
    real lower
    int best
    int iterations
    Status status


cdef inline void open_extremum(Extremum *extremum, real sense) noexcept nogil:
    extremum.sense = sense
    extremum.value = extremum.lower = -sense * INF
    extremum.handicap = 0.0
    extremum.best = extremum.iterations = 0
    extremum.status = SOLVED


cdef inline void compare(Extremum *extremum, int index, const Solution *solution, real handicap) noexcept nogil:
    """The handicap, of the order of rounding, decides ties."""
    cdef real lower = solution.value - solution.gap
    if extremum.sense * (solution.value - extremum.value) > handicap - extremum.handicap:
        extremum.value, extremum.best, extremum.handicap = solution.value, index, handicap
    if extremum.sense > 0.0:
        extremum.lower = larger(lower, extremum.lower)
    else:
        extremum.lower = smaller(lower, extremum.lower)
    if solution.iterations > extremum.iterations:
        extremum.iterations = solution.iterations
    extremum.status = worse_status(extremum.status, solution.status)


cdef inline void close_extremum(const Extremum *extremum, Solution *solution) noexcept nogil:
    """Widens the winner's gap and status to cover the others."""
    solution.gap = larger(solution.gap, solution.value - extremum.lower)
    solution.iterations = extremum.iterations
    solution.status = worse_status(solution.status, extremum.status)
