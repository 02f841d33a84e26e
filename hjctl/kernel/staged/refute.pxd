"""Farkas's proof that no plan keeps the hard rows, from their forces λ.

Any plan that keeps them has Σλ·(z − touch) ≤ 0. That sum is linear in the inputs, so the controls' support function
gives its least value. If that is above what the rows are allowed, there is no such plan.
"""

from ..common.call cimport controls_of
from ..core.arithmetic cimport MAX_DIM, fabs, real
from ..core.tolerances cimport factor_error, long_sum_error
from ..core.types cimport Problem, Staged
from ..core.vectors cimport dot, fill, scale, terms
from ..geometry.sets cimport set_support
from .draft cimport Draft, excess_of, is_binding, rows_at, touch_point
from .sweeps cimport eased_by, pass_back, step_back
from .tables cimport CONTROL_ROW, add_row, is_late, row_role


cdef struct Refutation:
    real fixed  # the part of the least value that does not grow with the length of a stage
    real spent  # what the inputs and the drift take from it
    real doubt
    bint holds
    real slope[3 * MAX_DIM]


cdef inline void spend_stage(const Problem *problem, const Draft *draft, Refutation *refutation) noexcept nogil:
    """Carries the slope back over one stage, whose input does its best."""
    cdef real *slope = refutation.slope
    cdef int m = problem.m, size = m + problem.order
    cdef real support
    refutation.spent -= dot(problem.order, slope + size, draft.drift)
    refutation.doubt += factor_error() * terms(problem.order, slope + size, draft.drift)
    pass_back(problem, draft.coupling, slope)
    scale(m, -1.0, slope, slope)
    support = set_support(controls_of(problem, draft.boxes), slope, draft.rest)
    refutation.spent += support - dot(m, slope, draft.anchor)
    refutation.doubt += long_sum_error() * (fabs(support) + terms(m, slope, draft.anchor))
    step_back(problem, slope)


cdef inline real start_term(const Problem *problem, const Draft *draft, const Refutation *refutation) noexcept nogil:
    return dot(problem.order, refutation.slope + problem.m + problem.order, draft.start)


cdef inline bint is_proof(const Problem *problem, const Draft *draft, const Refutation *refutation) noexcept nogil:
    cdef real noise = long_sum_error() * terms(problem.order, refutation.slope + problem.m + problem.order, draft.start)
    return refutation.fixed + start_term(problem, draft, refutation) - refutation.spent > refutation.doubt + noise


cdef inline bint refute(const Problem *problem, const Draft *draft, Refutation *refutation) noexcept nogil:
    cdef const Staged *staged = &problem.staged
    cdef real force, room
    cdef int i, k, at
    refutation.fixed = refutation.spent = refutation.doubt = 0.0
    fill(problem.m + 2 * problem.order, 0.0, refutation.slope)
    for k in range(draft.steps - 1, -1, -1):
        for i in range(rows_at(problem, draft, k)):
            at = k * staged.stage_rows + i
            force = draft.spring[i] * excess_of(staged, draft, i, at)
            if force == 0.0 or not is_binding(problem, draft, i):
                continue
            if row_role(staged, i) == CONTROL_ROW and staged.tightening == NULL:  # the support function stands for it
                continue
            add_row(staged, i, force, refutation.slope)
            room = force * (touch_point(staged, draft, i, k, at) - draft.base[i] + eased_by(problem, draft, i, k))
            if is_late(problem, i):
                refutation.fixed -= room
            else:
                refutation.spent += room
            refutation.doubt += fabs(force) * draft.allowed[i]
        spend_stage(problem, draft, refutation)
    refutation.holds = is_proof(problem, draft, refutation)
    return refutation.holds
