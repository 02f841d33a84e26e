"""Sets the solver's sums from a roll-out and a guess at the forces."""

from ..core.arithmetic cimport INF, real
from ..core.types cimport Problem, Staged
from ..core.vectors cimport fill
from .cutoffs cimport first_stiffness
from .draft cimport Draft, ceiling_at, entries, excess_of, floor_at, rows_at, set_stiffness
from .pieces cimport Piece, find_excess, next_piece, open_pieces
from .sizes cimport set_penalties, size_rows
from .sweeps cimport roll_out
from .tables cimport HARD_ROW, first_stage, row_role


cdef inline void restart(const Problem *problem, Draft *draft) noexcept nogil:
    """Starts from w, whose roll-out is in `move`, and from the forces that `shift` holds."""
    cdef const Staged *staged = &problem.staged
    cdef Piece piece
    cdef real z, room
    cdef int i, k, at
    size_rows(problem, draft)
    set_penalties(problem, draft)
    for k in range(draft.steps):
        for i in range(rows_at(problem, draft, k)):
            at, z = k * staged.stage_rows + i, draft.move[k * staged.stage_rows + i]
            draft.shift[at] = 0.0 if k < first_stage(staged, i) else draft.shift[at] / draft.penalty[i]
            if staged.curved and i >= staged.intervals:
                draft.over[at], draft.under[at] = z + draft.shift[at], 0.0
            elif k < first_stage(staged, i):
                draft.over[at] = draft.under[at] = -INF
            else:
                room = draft.room * draft.allowed[i] if row_role(staged, i) == HARD_ROW else 0.0
                draft.over[at] = (z - ceiling_at(staged, draft, i, k) - room) + draft.shift[at]
                draft.under[at] = (floor_at(staged, draft, i, k) - z - room) - draft.shift[at]
    open_pieces(problem, 0, draft.steps, False, &piece)
    while next_piece(problem, draft, &piece):
        find_excess(&piece, draft.over + piece.at, draft.under + piece.at, draft.rest)


cdef inline void start_afresh(const Problem *problem, Draft *draft) noexcept nogil:
    """From w, with no multipliers."""
    set_stiffness(problem, draft, first_stiffness())
    fill(entries(&problem.staged, draft.steps), 0.0, draft.shift)
    roll_out(problem, draft, NULL)
    restart(problem, draft)


cdef inline void start_unforced(const Problem *problem, Draft *draft) noexcept nogil:
    fill(draft.steps * problem.m, 0.0, draft.w)
    start_afresh(problem, draft)


cdef inline void list_forces(const Problem *problem, const Draft *draft, real *forces) noexcept nogil:
    cdef int rows = problem.staged.stage_rows, i, k
    for k in range(draft.steps):
        for i in range(rows_at(problem, draft, k)):
            forces[k * rows + i] = draft.spring[i] * excess_of(&problem.staged, draft, i, k * rows + i)
