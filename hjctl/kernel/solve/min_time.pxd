"""The minimum time of any problem."""

from ..common.arrival cimport Arrival, open_arrival
from ..common.call cimport Outputs, Sample, Settings
from ..core.arithmetic cimport INF, NAN, real
from ..core.status cimport has_answer
from ..core.types cimport MIN_OF, SOLVED, Problem, Solution, Status
from .families cimport branch_recall_size, solve_for_target, time_to_level
from .problem cimport check_input, check_output, give_up


cdef inline void first_arrival(
    const Problem *head, const Settings *settings, const Sample *sample, real horizon, Solution *scratch,
    Arrival *arrival, real *warm, real *work,
) noexcept nogil:
    """The first time at which any target is met, and which. The arrival must be open.

    A time that the cap has left as a guess does not beat one that arrives.
    """
    cdef const Problem *branch = head
    cdef real t
    cdef int index = 0
    cdef real *chosen = arrival.recall
    while branch != NULL:
        arrival.trials = 0
        t = time_to_level(head, index, settings, sample, branch.cost.level, horizon, scratch, arrival, warm, work)
        if t < arrival.time and not (arrival.guessed and arrival.time < INF):
            arrival.time, arrival.choice, horizon = t, index, t
            chosen = arrival.recall
        if arrival.recall != NULL:
            arrival.recall += branch_recall_size(branch)
        branch = branch.next if head.combination == MIN_OF and not arrival.halted else NULL
        index += 1
    arrival.recall = chosen


cdef inline real find_min_time(
    const Problem *problem, const Settings *settings, const Sample *sample, real horizon, const Outputs *outputs,
    real *warm, real *work,
) noexcept nogil:
    """The outputs are those of a solve at that time, with the status of the search."""
    cdef Arrival arrival
    cdef Status status = check_input(problem, settings, sample, horizon, True)
    cdef real t
    if status != SOLVED:
        give_up(problem, status, outputs.solution)
        return NAN
    open_arrival(&arrival)
    first_arrival(problem, settings, sample, horizon, outputs.solution, &arrival, NULL, work)
    t = arrival.time if arrival.time < INF else 0.0
    solve_for_target(problem, arrival.choice, settings, sample, t, outputs, warm, work)
    outputs.solution.status = arrival.status
    return arrival.time if has_answer(check_output(problem, outputs)) else NAN
