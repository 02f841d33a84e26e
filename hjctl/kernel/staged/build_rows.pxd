"""Lists the rows of all the constraints and the goal: intervals first, and each without the zeros at its ends."""

from ..core.arena cimport exhausted, resize, take, take_wholes
from ..core.arithmetic cimport MAX_DIM, real
from ..core.types cimport INTERVALS, INVALID_INPUT, NO_MEMORY, SOLVED, Arena, Limit, Problem, Staged, Status, Whole
from ..core.vectors cimport copy, max_norm, scale
from .constraints cimport limit_row
from .qp cimport all_rows
from .tables cimport (
    CONTROL_ROW, GOAL_ROW, HARD_ROW, INPUT_ROW, MAX_ENTRIES, ROW_AT, ROW_FIRST, ROW_LAG, ROW_LENGTH, ROW_PLACES,
    ROW_ROLE, SOFT_ROW,
)


cdef struct RowList:
    int count
    int used  # coefficients
    Whole *places
    real *coefficients
    real *offsets
    real *lower
    real *upper
    real *softness


cdef inline void list_row(int length, const real *row, int first, int role, RowList *rows) noexcept nogil:
    """`row` belongs at `first` in a point."""
    cdef Whole *place = rows.places + rows.count * ROW_PLACES
    while length > 1 and row[length - 1] == 0.0:
        length -= 1
    while length > 1 and row[0] == 0.0:
        row, first, length = row + 1, first + 1, length - 1
    place[<int>ROW_FIRST], place[<int>ROW_LENGTH], place[<int>ROW_AT] = first, length, rows.used
    place[<int>ROW_ROLE], place[<int>ROW_LAG] = role, 0
    copy(length, row, rows.coefficients + rows.used)
    rows.count, rows.used = rows.count + 1, rows.used + length


cdef inline int limit_role(const Problem *problem, const Limit *limit, int i) noexcept nogil:
    """The rows of one set have one role."""
    cdef int j
    if limit == &problem.staged.input_limit:
        return CONTROL_ROW
    if limit.softness > 0.0:
        return SOFT_ROW
    if problem.staged.rated:
        return INPUT_ROW if limit.rate else HARD_ROW
    for j in range(limit.count):
        if (j == i or limit.form != INTERVALS) and max_norm(limit.states, limit_row(limit, j) + limit.inputs) > 0.0:
            return HARD_ROW
    return INPUT_ROW


cdef inline void list_limits(const Problem *problem, bint intervals, RowList *rows) noexcept nogil:
    cdef const Limit *limit = &problem.staged.input_limit
    cdef real row[2 * MAX_DIM]
    cdef int m = problem.m, n = problem.n, i
    while limit != NULL:
        for i in range(limit.count if (limit.form == INTERVALS) == intervals else 0):
            rows.offsets[rows.count], rows.softness[rows.count] = limit_row(limit, i)[m + n], limit.softness
            if intervals:
                rows.lower[rows.count], rows.upper[rows.count] = limit.lower[i], limit.upper[i]
            if limit.on_state:
                list_row(n, limit_row(limit, i) + m, m + problem.order, limit_role(problem, limit, i), rows)
            elif limit.rate:
                copy(m + n, limit_row(limit, i), row)
                scale(m, -1.0, row, row + m + n)
                list_row(2 * m + n, row, 0, limit_role(problem, limit, i), rows)
            else:
                list_row(m + n, limit_row(limit, i), 0, limit_role(problem, limit, i), rows)
        limit = limit.others


cdef inline Status build_rows(Problem *problem, const real *goal_map, Arena *arena) noexcept nogil:
    """`goal_map` has the goal's rows."""
    cdef Staged *staged = &problem.staged
    cdef const Limit *limit = &staged.input_limit
    cdef RowList rows
    cdef int n = problem.order, total, i
    cdef bint soft = False
    staged.curved = staged.goal_rows > 0
    while limit != NULL:
        staged.stage_rows += limit.count
        staged.intervals += limit.count if limit.form == INTERVALS else 0
        staged.curved, soft = staged.curved or limit.form != INTERVALS, soft or limit.softness > 0.0
        limit = limit.others
    total, rows.count, rows.used = all_rows(staged), 0, 0
    if total > MAX_ENTRIES // (problem.plant.steps + problem.m + n):
        return INVALID_INPUT
    rows.places = take_wholes(arena, total * ROW_PLACES)
    rows.offsets, rows.softness = take(arena, total), take(arena, total)
    rows.lower, rows.upper = take(arena, staged.intervals), take(arena, staged.intervals)
    rows.coefficients = take(arena, total * (problem.m + n))
    if exhausted(arena):
        return NO_MEMORY
    list_limits(problem, True, &rows)
    list_limits(problem, False, &rows)
    for i in range(staged.goal_rows):
        rows.softness[rows.count] = 1.0
        list_row(n, goal_map + i * n, problem.m + n, GOAL_ROW, &rows)
    resize(arena, rows.coefficients, rows.used)
    staged.row_places, staged.coefficients, staged.offsets = rows.places, rows.coefficients, rows.offsets
    staged.lower, staged.upper, staged.row_softness = rows.lower, rows.upper, rows.softness if soft else NULL
    return SOLVED
