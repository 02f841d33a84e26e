"""A search for the minimum time: its outcome, and how a loop shares one cap among its solves."""

from ..core.arithmetic cimport INF, real
from ..core.status cimport worse_status
from ..core.types cimport ITERATION_LIMIT, SOLVED, Cost, Status
from ..geometry.costs cimport cost_gauge
from .call cimport Settings


cdef enum:
    FREE_TRIALS = 2  # a target, if all goes as planned. Each further one counts as an iteration at least.


cdef struct Arrival:
    real time
    int choice
    int iterations
    int trials
    Status status
    bint halted  # by the cap. The time is then the shortest that is known to serve,
    bint guessed  # or else the one in hand.
    bint passes  # a target is a point at which the plant cannot stay
    real enough  # a loop takes any shorter time for this one
    real direct_from  # a time from this on is the one that the next solve takes
    real *recall  # the present target's part of what is kept for the next sample; or NULL


cdef inline void open_arrival(Arrival *arrival) noexcept nogil:
    arrival.time, arrival.choice, arrival.status, arrival.halted, arrival.enough = INF, 0, SOLVED, False, 0.0
    arrival.guessed = arrival.passes = False
    arrival.iterations, arrival.trials, arrival.direct_from, arrival.recall = 0, 0, INF, NULL


cdef inline void note_status(Arrival *arrival, Status status) noexcept nogil:
    arrival.status = worse_status(arrival.status, status)


cdef inline void note_drift(const Cost *cost, const real *drift, Arrival *arrival, real *work) noexcept nogil:
    """Of a target that is a point. A drift that the cost does not see leaves the plant on it."""
    arrival.passes = arrival.passes or cost_gauge(cost, drift, work) > 0.0


cdef inline bint has_budget(const Settings *settings) noexcept nogil:
    return settings.in_loop and settings.max_iterations > 0


cdef inline bint find_rest_of_cap(const Settings *settings, const Arrival *arrival, Settings *rest) noexcept nogil:
    """Returns whether there is any."""
    rest[0] = settings[0]
    if has_budget(settings):
        rest.max_iterations -= arrival.iterations
        rest.max_iterations = rest.max_iterations if rest.max_iterations > 0 else -1
    return rest.max_iterations >= 0


cdef inline void halt_search(Arrival *arrival) noexcept nogil:
    arrival.halted = True
    note_status(arrival, ITERATION_LIMIT)


cdef inline bint open_trial(const Settings *settings, Arrival *arrival, Settings *rest) noexcept nogil:
    """False if the cap halts the search."""
    if not find_rest_of_cap(settings, arrival, rest) and arrival.trials >= FREE_TRIALS:
        halt_search(arrival)
    arrival.trials += 1
    return not arrival.halted


cdef inline void close_trial(Arrival *arrival, int iterations) noexcept nogil:
    arrival.iterations += max(iterations, 1 if arrival.trials > FREE_TRIALS else 0)


cdef inline int enough_steps(const Arrival *arrival, real dt, int last) noexcept nogil:
    return min(<int>(arrival.enough / dt + 1e-3), last)


cdef inline int recalled_steps(const Arrival *arrival, int last) noexcept nogil:
    """The horizon to try first: one step fewer than the last sample's. 0 if there is none."""
    return <int>arrival.recall[0] - 1 if arrival.recall != NULL and 1.0 <= arrival.recall[0] <= last + 1.0 else 0
