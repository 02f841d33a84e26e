"""The infeasibility certificate: Farkas's proof that no plan keeps the hard rows, from their multipliers λ.

Any plan that keeps them has Σλ·(z − b) ≤ 0, where b is the point of the boundary at which λ is normal. That sum is
linear in the inputs, so the controls' support function gives its least value. If that is above Σ|λ|·tolerance, there is
no such plan.
"""

from ..common.call cimport controls_of
from ..core.arithmetic cimport MAX_DIM, fabs, real
from ..core.tolerances cimport factor_error, long_sum_error
from ..core.types cimport Problem, Staged
from ..core.vectors cimport dot, fill, scale, terms
from ..geometry.sets cimport set_support
from .lagrangian cimport excess_of, is_hard
from .qp cimport rows_at
from .set_constraints cimport boundary_point
from .sweeps cimport eased_by, propagate_adjoint, step_back
from .tables cimport CONTROL_ROW, add_row, is_state_row, row_role
from .workspace cimport Workspace


cdef struct Farkas:
    real fixed  # the part of the least value that does not grow with the length of a stage
    real spent  # what the inputs and the drift take from it
    real roundoff
    bint holds
    real adjoint[3 * MAX_DIM]


cdef inline void extend_farkas(const Problem *problem, const Workspace *ws, Farkas *farkas) noexcept nogil:
    """Carries the adjoint back over one stage, whose input makes the sum as small as it can."""
    cdef real *adjoint = farkas.adjoint
    cdef int m = problem.m, size = m + problem.order
    cdef real support
    farkas.spent -= dot(problem.order, adjoint + size, ws.ref.drift)
    farkas.roundoff += factor_error() * terms(problem.order, adjoint + size, ws.ref.drift)
    propagate_adjoint(problem, ws.qp.ba, adjoint)
    scale(m, -1.0, adjoint, adjoint)
    support = set_support(controls_of(problem, ws.qp.boxes), adjoint, ws.scratch)
    farkas.spent += support - dot(m, adjoint, ws.ref.u)
    farkas.roundoff += long_sum_error() * (fabs(support) + terms(m, adjoint, ws.ref.u))
    step_back(problem, adjoint)


cdef inline real start_term(const Problem *problem, const Workspace *ws, const Farkas *farkas) noexcept nogil:
    return dot(problem.order, farkas.adjoint + problem.m + problem.order, ws.ref.y0)


cdef inline bint proves_infeasible(const Problem *problem, const Workspace *ws, const Farkas *farkas) noexcept nogil:
    """Whether the least value, fixed + adjoint·y0 − spent, is above its roundoff."""
    cdef real noise = long_sum_error() * terms(problem.order, farkas.adjoint + problem.m + problem.order, ws.ref.y0)
    return farkas.fixed + start_term(problem, ws, farkas) - farkas.spent > farkas.roundoff + noise


cdef inline bint certify_infeasibility(const Problem *problem, const Workspace *ws, Farkas *farkas) noexcept nogil:
    cdef const Staged *staged = &problem.staged
    cdef real multiplier, offset
    cdef int i, k, at
    farkas.fixed = farkas.spent = farkas.roundoff = 0.0
    fill(problem.m + 2 * problem.order, 0.0, farkas.adjoint)
    for k in range(ws.qp.steps - 1, -1, -1):
        for i in range(rows_at(problem, &ws.qp, k)):
            at = k * staged.stage_rows + i
            multiplier = ws.newton.penalty[i] * excess_of(staged, &ws.newton, i, at)
            if multiplier == 0.0 or not is_hard(problem, &ws.relax, i):
                continue
            if row_role(staged, i) == CONTROL_ROW and staged.tightening == NULL:  # the support function stands for it
                continue
            add_row(staged, i, multiplier, farkas.adjoint)
            offset = boundary_point(staged, ws, i, k, at) - ws.qp.z_ref[i]
            offset = multiplier * (offset + eased_by(problem, ws, i, k))
            if is_state_row(problem, i):
                farkas.fixed -= offset
            else:
                farkas.spent += offset
            farkas.roundoff += fabs(multiplier) * ws.scales.tolerance[i]
        extend_farkas(problem, ws, farkas)
    farkas.holds = proves_infeasible(problem, ws, farkas)
    return farkas.holds
