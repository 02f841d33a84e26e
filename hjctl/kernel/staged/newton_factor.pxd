"""Factors Newton's Hessian I + Mᵀ·diag(penalty)·J·M, where J is the Jacobian of the excess.

This is Riccati's recursion on square roots, with a row for each direction in which a penalty curves. It costs the same
however many constraints are active, and it starts at the last stage that has one.
"""

from ..core.arithmetic cimport MAX_DIM, larger, poll, real, sqrt
from ..core.types cimport CONIC, PINNED, Problem, Staged
from ..core.vectors cimport FEW, SOME, add_scaled, copy, fill, multiply, norm, scale, unroll, unroll_sparse
from ..linalg.eigen cimport diagonalise
from ..linalg.triangle cimport absorb_row
from .cutoffs cimport difference_step
from .lagrangian cimport excess_of
from .qp cimport gain_at
from .set_constraints cimport SetConstraint, across_count, find_excess, first_set, is_past_tip, is_round, next_set
from .tables cimport add_row, gain_size, is_state_row
from .workspace cimport Workspace


cdef inline void open_triangle(const Problem *problem, const real *gain, real *triangle) noexcept nogil:
    cdef int size = problem.m + problem.order, top = gain_size(problem)
    unroll(FEW)
    copy(top, gain, triangle)
    fill(size * size - top, 0.0, triangle + top)


cdef inline void carry_back(const Problem *problem, const real *ba, const real *after, real *triangle) noexcept nogil:
    """Adds the rows S·[B A], for the S in the corner of the next stage's triangle."""
    cdef real row[2 * MAX_DIM]
    cdef int m = problem.m, n = problem.order, size = m + n, i
    cdef const real *line
    unroll_sparse(SOME)
    for i in range(n):
        line = after + (m + i) * size + m + i
        if line[0] != 0.0:
            multiply(size, n - i, ba + i * size, 1, size, line, row)
            absorb_row(size, 0, row, triangle)


cdef inline void absorb_rows(
    const Problem *problem, const Workspace *ws, int first, int count, const real *mix, real *triangle
) noexcept nogil:
    """Adds the row √penalty·Σ mixᵢ·rowᵢ. One on the next state goes in the corner."""
    cdef real row[3 * MAX_DIM]
    cdef real root = sqrt(ws.newton.penalty[first])
    cdef int size = problem.m + problem.order, i
    fill(size + problem.order, 0.0, row)
    for i in range(count):
        add_row(&problem.staged, first + i, root * mix[i], row)
    if is_state_row(problem, first):
        absorb_row(size, problem.m, row + problem.order, triangle)
    else:
        absorb_row(size, 0, row, triangle)


cdef inline void add_round_hessian(
    const Problem *problem, const Workspace *ws, const SetConstraint *constraint, real *triangle
) noexcept nogil:
    """For a ball or a cone. J is 1 along the normal; and round the axis, the share of the distance that is excess."""
    cdef const real *s = ws.newton.point + constraint.at
    cdef real mix[MAX_DIM]
    cdef int count = constraint.count, across = across_count(constraint), i
    cdef real away = norm(across, s), height = norm(count, ws.newton.excess + constraint.at)
    cdef real share = sqrt(height * constraint.cosine / away)
    scale(count, 1.0 / height, ws.newton.excess + constraint.at, mix)
    absorb_rows(problem, ws, constraint.first, count, mix, triangle)
    for i in range(across if across > 1 and away > 0.0 else 0):
        scale(across, -share * s[i] / away / away, s, mix)
        mix[i] += share
        absorb_rows(problem, ws, constraint.first, across, mix, triangle)


cdef inline void find_difference(
    const SetConstraint *constraint, real *s, const real *excess, int j, real step, real *column, real *work
) noexcept nogil:
    cdef real kept = s[j]
    s[j] += step
    find_excess(constraint, s, column, work)
    add_scaled(constraint.count, -1.0, excess, column)
    scale(constraint.count, 1.0 / (s[j] - kept), column, column)
    s[j] = kept


cdef inline void add_differenced_hessian(
    const Problem *problem, const Workspace *ws, SetConstraint *constraint, real *triangle
) noexcept nogil:
    """Finds J farther out along the excess, where differences have digits, and carries that back.

    The nearest point is the same there. A curvature κ gives the slope aκ/(1 + aκ), for an a that grows with the excess.
    Of the two sides, the one with less slope is taken: the other may have crossed a face that is not active.
    """
    cdef int count = constraint.count, i, j
    cdef real *matrix = ws.scratch
    cdef real *axes = matrix + count * count
    cdef real *work = axes + count * count
    cdef real far[MAX_DIM]
    cdef real slopes[MAX_DIM]
    cdef real other[MAX_DIM]
    cdef real size = norm(count, ws.newton.point + constraint.at), step = difference_step() * size, slope
    cdef real stretch = larger(0.3 * size / norm(count, ws.newton.excess + constraint.at), 1.0)
    cdef real prox_step = constraint.prox_step
    copy(count, ws.newton.point + constraint.at, far)
    add_scaled(count, stretch - 1.0, ws.newton.excess + constraint.at, far)
    constraint.prox_step = prox_step * stretch
    find_excess(constraint, far, slopes, work)
    for j in range(count):
        find_difference(constraint, far, slopes, j, step, axes + j * count, work)
        find_difference(constraint, far, slopes, j, -step, other, work)
        if other[j] < axes[j * count + j]:
            copy(count, other, axes + j * count)
    constraint.prox_step = prox_step
    for i in range(count):
        for j in range(count):
            matrix[i * count + j] = 0.5 * (axes[i * count + j] + axes[j * count + i])
    diagonalise(count, matrix, slopes, axes)
    for i in range(count):
        slope = 1.0 if slopes[i] > 1.0 - 20.0 * difference_step() else slopes[i]
        if slope > difference_step():
            scale(count, sqrt(slope / (slope + stretch * (1.0 - slope))), axes + i * count, far)
            absorb_rows(problem, ws, constraint.first, count, far, triangle)


cdef inline void add_stage_hessian(
    const Problem *problem, const Workspace *ws, int k, bint on_state, real *triangle
) noexcept nogil:
    """Adds the rows that have an excess at this stage: those on the next state, or the others."""
    cdef const Staged *staged = &problem.staged
    cdef SetConstraint constraint
    cdef real one = 1.0
    cdef const real *s
    cdef int i
    for i in range(staged.intervals):
        if is_state_row(problem, i) == on_state and excess_of(staged, &ws.newton, i, k * staged.stage_rows + i) != 0.0:
            absorb_rows(problem, ws, i, 1, &one, triangle)
    first_set(problem, k, k + 1, False, &constraint)
    while next_set(problem, ws, &constraint):
        s = ws.newton.point + constraint.at
        if is_state_row(problem, constraint.first) != on_state:
            continue
        if constraint.form == PINNED or (
            constraint.form == CONIC and is_past_tip(&constraint, s, norm(constraint.count - 1, s))
        ):
            for i in range(constraint.count):
                absorb_rows(problem, ws, constraint.first + i, 1, &one, triangle)
        elif norm(constraint.count, ws.newton.excess + constraint.at) == 0.0:
            continue
        elif is_round(&constraint):
            add_round_hessian(problem, ws, &constraint, triangle)
        else:
            add_differenced_hessian(problem, ws, &constraint, triangle)


cdef inline int penalised_stages(const Problem *problem, const Workspace *ws) noexcept nogil:
    """Up to the last that has an excess."""
    cdef int i, k
    if problem.staged.goal_rows > 0 and ws.relax.weight > 0.0:
        return ws.qp.steps
    for k in range(ws.qp.steps - 1, -1, -1):
        poll(k * problem.staged.stage_rows)
        for i in range(problem.staged.stage_rows):
            if excess_of(&problem.staged, &ws.newton, i, k * problem.staged.stage_rows + i) != 0.0:
                return k + 1
    return 0


cdef inline void factorise(const Problem *problem, Workspace *ws) noexcept nogil:
    cdef int size = problem.m + problem.order, top = gain_size(problem), k
    cdef real *after = ws.newton.triangles
    cdef real *triangle = after + size * size
    cdef real *spare
    ws.newton.factored, ws.newton.stale = penalised_stages(problem, ws), False
    fill(size * size, 0.0, after)
    for k in range(ws.newton.factored - 1, -1, -1):
        poll(k * problem.staged.stage_rows)
        add_stage_hessian(problem, ws, k, True, after)
        open_triangle(problem, gain_at(problem, &ws.qp, k), triangle)
        carry_back(problem, ws.qp.ba, after, triangle)
        add_stage_hessian(problem, ws, k, False, triangle)
        copy(top, triangle, ws.newton.factors + k * top)
        spare = after
        after = triangle
        triangle = spare
