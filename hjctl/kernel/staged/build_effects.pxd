"""What the inputs do to each row. No table depends on the longest horizon, so no answer does."""

from ..core.arena cimport exhausted, give_back, take
from ..core.arithmetic cimport LONG_WORK, MAX_DIM, fabs, larger, poll, real, sqrt
from ..core.tolerances cimport factor_error
from ..core.types cimport INTERVALS, INVALID_INPUT, NO_MEMORY, SOLVED, Arena, Limit, Problem, Staged, Status, Whole
from ..core.vectors cimport copy, fill, is_finite, terms
from .cutoffs cimport EASED_STAGES, endless_response
from .qp cimport all_rows
from .sweeps cimport find_next_state
from .tables cimport (
    HARD_ROW, NEVER, ROW_LAG, ROW_PLACES, gain_record, is_state_row, octave, row_role, row_terms, row_times,
    solve_for_input,
)


cdef inline void follow_impulse(
    const Problem *problem, int horizon, int j, real *effects, Whole *places
) noexcept nogil:
    """The root of each row's sum of squares, after a unit of w's entry j; and the first stage at which it moves."""
    cdef const Staged *staged = &problem.staged
    cdef real point[3 * MAX_DIM]
    cdef real sizes[3 * MAX_DIM]
    cdef real z
    cdef int m = problem.m, n = problem.order, size = m + n, i, k
    fill(size, 0.0, point)
    point[j] = 1.0
    for k in range(1 if staged.continuous else max(horizon, n + 1)):
        poll(LONG_WORK)
        solve_for_input(problem, gain_record(problem, max(horizon - 1 - k, 0)), point)
        find_next_state(problem, staged.ba, point)
        copy(size, point, sizes)
        for i in range(n):
            sizes[size + i] = terms(size, staged.ba + i * size, point)
        for i in range(all_rows(staged)):
            z = row_times(staged, i, point)
            if fabs(z) > factor_error() * row_terms(staged, i, sizes):
                effects[i * m + j] += z * z
                places[i * ROW_PLACES + ROW_LAG] = min(places[i * ROW_PLACES + ROW_LAG], k)
        fill(m, 0.0, point)
        copy(n, point + size, point + m)
    for i in range(all_rows(staged)):
        effects[i * m + j] = sqrt(effects[i * m + j])


cdef inline void add_responses(const Problem *problem, int j, real size, real *responses) noexcept nogil:
    """What input j adds to each row in each of the first stages, with no feedback."""
    cdef real point[3 * MAX_DIM]
    cdef real z
    cdef int m = problem.m, n = problem.order, i, k, later
    fill(m + n, 0.0, point)
    point[j] = 1.0
    for k in range(EASED_STAGES):
        poll(LONG_WORK)
        find_next_state(problem, problem.staged.ba, point)
        for i in range(problem.staged.stage_rows):
            z = fabs(row_times(&problem.staged, i, point))
            for later in range(k, EASED_STAGES if z > 0.0 else 0):
                responses[i * EASED_STAGES + later] += size * z
        point[j] = 0.0
        copy(n, point + m + n, point + m)


cdef inline bint join_rows(const Problem *problem, int first, int count, Whole *places, real *responses) noexcept nogil:
    """The rows of one set get the earliest lag and the largest response. Returns whether they may be eased: a hard
    constraint on a state that the inputs move only through others."""
    cdef real *own = responses + first * EASED_STAGES
    cdef int lag = NEVER, i, k
    cdef bint slow
    for i in range(first, first + count):
        lag = min(places[i * ROW_PLACES + ROW_LAG], lag)
        for k in range(EASED_STAGES):
            poll(LONG_WORK)
            own[k] = larger(responses[i * EASED_STAGES + k], own[k])
    slow = 2.0 * <real>EASED_STAGES * own[0] < own[<int>EASED_STAGES - 1] < endless_response()
    slow = slow and row_role(&problem.staged, first) == HARD_ROW and is_state_row(problem, first)
    for i in range(first, first + count):
        places[i * ROW_PLACES + ROW_LAG] = lag
        copy(EASED_STAGES, own, responses + i * EASED_STAGES)
    if not slow:
        fill(count * EASED_STAGES, 0.0, own)
    return slow


cdef inline Status build_effects(Problem *problem, const real *ranges, Arena *arena) noexcept nogil:
    cdef Staged *staged = &problem.staged
    cdef const Limit *limit = &staged.input_limit
    cdef Whole *places = <Whole *>staged.row_places
    cdef int m = problem.m, rows = all_rows(staged), octaves = octave(problem.plant.steps) + 1, first, i, j
    cdef real *effects = take(arena, octaves * rows * m)
    cdef real *responses = take(arena, staged.stage_rows * EASED_STAGES)
    cdef bint slow = False
    if exhausted(arena):
        return NO_MEMORY
    for i in range(rows):
        places[i * ROW_PLACES + ROW_LAG] = NEVER
    for j in range(m):
        for i in range(octaves):
            follow_impulse(problem, 1 << i, j, effects + i * rows * m, places)
        add_responses(problem, j, ranges[j], responses)
    for i in range(staged.intervals):
        if join_rows(problem, i, 1, places, responses):
            slow = True
    first = staged.intervals
    while limit != NULL:
        if limit.form != INTERVALS:
            if join_rows(problem, first, limit.count, places, responses):
                slow = True
            first += limit.count
        limit = limit.others
    staged.effects, staged.responses = effects, responses if slow and not staged.continuous else NULL
    if staged.responses == NULL:
        give_back(arena, responses)
    return SOLVED if is_finite(octaves * rows * m, effects) else INVALID_INPUT
