"""Starts the augmented Lagrangian method from a roll-out, and a guess at the multipliers."""

from ..core.arithmetic cimport INF, real
from ..core.types cimport Problem, Staged
from ..core.vectors cimport fill
from .cutoffs cimport first_rho
from .lagrangian cimport excess_of, multiplier_guess, set_rho
from .qp cimport entries, lower_at, rows_at, upper_at
from .row_scales cimport set_penalties, size_rows
from .set_constraints cimport SetConstraint, find_excess, first_set, next_set
from .sweeps cimport roll_out
from .tables cimport HARD_ROW, first_stage, row_role
from .workspace cimport Workspace


cdef inline void restart(const Problem *problem, Workspace *ws) noexcept nogil:
    """s = z + λ/ρ, from the roll-out of w and from the `multiplier_guess`."""
    cdef const Staged *staged = &problem.staged
    cdef SetConstraint constraint
    cdef real z, widening
    cdef int i, k, at
    size_rows(problem, ws)
    set_penalties(problem, ws)
    for k in range(ws.qp.steps):
        for i in range(rows_at(problem, &ws.qp, k)):
            at, z = k * staged.stage_rows + i, ws.z[k * staged.stage_rows + i]
            ws.newton.shift[at] = 0.0 if k < first_stage(staged, i) else ws.newton.shift[at] / ws.newton.row_rho[i]
            if staged.curved and i >= staged.intervals:
                ws.newton.point[at], ws.newton.excess[at] = z + ws.newton.shift[at], 0.0
            elif k < first_stage(staged, i):
                ws.newton.over[at] = ws.newton.under[at] = -INF
            else:
                widening = ws.relax.widening * ws.scales.tolerance[i] if row_role(staged, i) == HARD_ROW else 0.0
                ws.newton.over[at] = (z - upper_at(staged, &ws.qp, i, k) - widening) + ws.newton.shift[at]
                ws.newton.under[at] = (lower_at(staged, &ws.qp, i, k) - z - widening) - ws.newton.shift[at]
    first_set(problem, 0, ws.qp.steps, False, &constraint)
    while next_set(problem, ws, &constraint):
        find_excess(&constraint, ws.newton.point + constraint.at, ws.newton.excess + constraint.at, ws.scratch)


cdef inline void start_afresh(const Problem *problem, Workspace *ws) noexcept nogil:
    """From w, with no multipliers."""
    set_rho(problem, &ws.newton, first_rho())
    fill(entries(&problem.staged, ws.qp.steps), 0.0, multiplier_guess(&ws.newton))
    roll_out(problem, ws, NULL)
    restart(problem, ws)


cdef inline void start_from_lqr(const Problem *problem, Workspace *ws) noexcept nogil:
    fill(ws.qp.steps * problem.m, 0.0, ws.w)
    start_afresh(problem, ws)


cdef inline void list_multipliers(const Problem *problem, const Workspace *ws, real *multipliers) noexcept nogil:
    """λ = penalty·excess."""
    cdef int rows = problem.staged.stage_rows, i, k
    for k in range(ws.qp.steps):
        for i in range(rows_at(problem, &ws.qp, k)):
            multipliers[k * rows + i] = ws.newton.penalty[i] * excess_of(&problem.staged, &ws.newton, i, k * rows + i)
