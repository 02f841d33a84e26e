"""The active-set method's roll-out. It stops where the rest is the LQR law, at a value too low for any limit."""

from ..core.arithmetic cimport MAX_DIM, TINY, real, smaller, sqrt
from ..core.types cimport Problem, Staged
from ..core.vectors cimport MANY, add_scaled, copy, fill, unroll
from .draft cimport Draft, gain_at
from .sweeps cimport find_next_state, find_rows
from .tables cimport gain_record, solve_for_input, value_size


cdef inline bint find_rooms(const Problem *problem, Draft *draft) noexcept nogil:
    """Whether the rows' reaches can show that no limit binds."""
    cdef int i
    if problem.staged.reaches == NULL or draft.drifts:
        return False
    for i in range(problem.staged.stage_rows):
        draft.spring[i] = smaller(draft.ceilings[i] - draft.base[i], draft.base[i] - draft.floors[i])
    return True


cdef inline int stages_at_risk(const Problem *problem, const Draft *draft, real size, int most) noexcept nogil:
    """After so many, the LQR law keeps every limit from a state with this |Sy|²; or `most`."""
    cdef const Staged *staged = &problem.staged
    cdef const real *reaches = staged.reaches
    cdef int k = 0, i
    size = sqrt(size + TINY)
    for i in range(staged.stage_rows):
        while not size * reaches[i] < draft.spring[i]:
            k, reaches = k + 1, reaches + staged.stage_rows
            if k >= most or staged.gain_count != 1:
                return most
    return k


cdef inline void take_stage(
    const Problem *problem, const real *gain, const real *w, const real *base, real *y, real *z
) noexcept nogil:
    """With no drift."""
    cdef real point[3 * MAX_DIM]
    cdef int m = problem.m, n = problem.order
    unroll(MANY)
    copy(m, w, point)
    copy(n, y, point + m)
    solve_for_input(problem, gain, point)
    find_next_state(problem, problem.staged.coupling, point)
    find_rows(problem, point, base, z)
    copy(n, point + m + n, y)


cdef inline void find_drifted_bases(const Problem *problem, Draft *draft) noexcept nogil:
    """In `penalty`: what the rows are at the centers, once the drift has moved the next state."""
    cdef real point[3 * MAX_DIM]
    fill(problem.m + problem.order, 0.0, point)
    copy(problem.order, draft.drift, point + problem.m + problem.order)
    find_rows(problem, point, draft.base, draft.penalty)


cdef inline int follow_plan(
    const Problem *problem, Draft *draft, int first, int end, int busy, bint calms, real *y
) noexcept nogil:
    """Over these stages; w is 0 from `busy` on. Returns the stage at which it stops, whose state it leaves."""
    cdef const real *base = draft.penalty if draft.drifts else draft.base
    cdef const real *w = draft.w + first * problem.m
    cdef real *z = draft.move + first * problem.staged.stage_rows
    cdef real idle[MAX_DIM]
    cdef real size
    cdef int m = problem.m, test = max(busy, 4) if calms else -1, k = first, j
    for j in range(m):
        idle[j] = 0.0
    while k < end:
        if k == test:
            size = value_size(problem, gain_record(problem, draft.steps - k), y)
            end = k + stages_at_risk(problem, draft, size, end - k)
            test += 4 + (k >> 1)  # it takes as long as a stage
            continue
        for j in range(m if draft.drifts else 0):
            idle[j] = (w[j] if k < busy else 0.0) - draft.feed[k * m + j]
        take_stage(problem, gain_at(problem, draft, k), w if k < busy and not draft.drifts else &idle[0], base, y, z)
        if draft.drifts:
            add_scaled(problem.order, 1.0, draft.drift, y)
        w += m
        z += problem.staged.stage_rows
        k += 1
    return end
