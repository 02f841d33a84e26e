"""Sets the solver's sums from a roll-out and a guess at the forces."""

from ..core.arithmetic cimport INF, real
from ..core.types cimport Problem, Staged
from ..core.vectors cimport fill
from .cutoffs cimport first_rho
from .row_scales cimport set_penalties, size_rows
from .set_constraints cimport SetConstraint, find_excess, first_set, next_set
from .sweeps cimport roll_out
from .tables cimport HARD_ROW, first_stage, row_role
from .workspace cimport Workspace, entries, excess_of, lower_at, rows_at, set_rho, upper_at


cdef inline void restart(const Problem *problem, Workspace *ws) noexcept nogil:
    """Starts from w, whose roll-out is in `move`, and from the forces that `shift` holds."""
    cdef const Staged *staged = &problem.staged
    cdef SetConstraint constraint
    cdef real z, widening
    cdef int i, k, at
    size_rows(problem, ws)
    set_penalties(problem, ws)
    for k in range(ws.steps):
        for i in range(rows_at(problem, ws, k)):
            at, z = k * staged.stage_rows + i, ws.z[k * staged.stage_rows + i]
            ws.shift[at] = 0.0 if k < first_stage(staged, i) else ws.shift[at] / ws.row_rho[i]
            if staged.curved and i >= staged.intervals:
                ws.over[at], ws.under[at] = z + ws.shift[at], 0.0
            elif k < first_stage(staged, i):
                ws.over[at] = ws.under[at] = -INF
            else:
                widening = ws.widening * ws.tolerance[i] if row_role(staged, i) == HARD_ROW else 0.0
                ws.over[at] = (z - upper_at(staged, ws, i, k) - widening) + ws.shift[at]
                ws.under[at] = (lower_at(staged, ws, i, k) - z - widening) - ws.shift[at]
    first_set(problem, 0, ws.steps, False, &constraint)
    while next_set(problem, ws, &constraint):
        find_excess(&constraint, ws.over + constraint.at, ws.under + constraint.at, ws.scratch)


cdef inline void start_afresh(const Problem *problem, Workspace *ws) noexcept nogil:
    """From w, with no multipliers."""
    set_rho(problem, ws, first_rho())
    fill(entries(&problem.staged, ws.steps), 0.0, ws.shift)
    roll_out(problem, ws, NULL)
    restart(problem, ws)


cdef inline void start_from_lqr(const Problem *problem, Workspace *ws) noexcept nogil:
    fill(ws.steps * problem.m, 0.0, ws.w)
    start_afresh(problem, ws)


cdef inline void list_multipliers(const Problem *problem, const Workspace *ws, real *multipliers) noexcept nogil:
    cdef int rows = problem.staged.stage_rows, i, k
    for k in range(ws.steps):
        for i in range(rows_at(problem, ws, k)):
            multipliers[k * rows + i] = ws.penalty[i] * excess_of(&problem.staged, ws, i, k * rows + i)
