"""Each row's own scale: its norm in M, its roundoff and its tolerance; and so its ρ. No row speaks for another."""

from ..core.arithmetic cimport MAX_DIM, ROOT_EPS, TINY, fabs, larger, real, smaller
from ..core.tolerances cimport factor_error, least_change
from ..core.types cimport PINNED, PROXIMAL, ROUND, Problem, Staged
from ..core.vectors cimport copy, dot, fill, max_norm, safe_norm, scale, terms, weigh
from .cutoffs cimport bound_tolerance, idle_share, least_motion, path_tolerance, projection_leniency
from .qp cimport Qp, all_rows, gain_at
from .set_constraints cimport SetConstraint, first_set, goes_by_projection, next_set
from .tables cimport CONTROL_ROW, GOAL_ROW, HARD_ROW, SOFT_ROW, is_state_row, octave, row_role, row_terms
from .workspace cimport Workspace


cdef inline real bound_size(const Qp *qp, int i) noexcept nogil:
    """Of an interval. A far side, which may stand for no limit, has no say."""
    cdef real lower = qp.lower[i], upper = qp.upper[i]
    return smaller(smaller(fabs(lower), fabs(upper)), 0.5 * upper - 0.5 * lower)


cdef inline void share_largest(const SetConstraint *constraint, real least, real *values) noexcept nogil:
    fill(
        constraint.count, larger(max_norm(constraint.count, values + constraint.first), least),
        values + constraint.first,
    )


cdef inline void find_centers(const Problem *problem, const Workspace *ws, real *point) noexcept nogil:
    copy(problem.m, ws.ref.u, point)
    copy(problem.order, ws.ref.x, point + problem.m)
    copy(problem.order, ws.ref.x, point + problem.m + problem.order)


cdef inline real row_stage_length(const Problem *problem, const Qp *qp, int i) noexcept nogil:
    return qp.stage_length if problem.staged.continuous and is_state_row(problem, i) else 1.0


cdef inline void size_inputs(
    const Problem *problem, Workspace *ws, const real *effects, const real *centers, real *w_terms
) noexcept nogil:
    """The terms in each entry of w. Among them is the input that would move the goal by its own distance from 0."""
    cdef const Staged *staged = &problem.staged
    cdef const real *gain = gain_at(problem, &ws.qp, 0)
    cdef real share
    cdef int m = problem.m, size = m + problem.order, i, j
    ws.scales.sized_for = dot(ws.qp.steps * m, ws.w, ws.w)
    for j in range(m):
        w_terms[j] = terms(size - j, gain + j * size + j, ws.peak + j) + least_motion()
        ws.scales.sized_for = larger(w_terms[j] * w_terms[j], ws.scales.sized_for)
    for i in range(staged.stage_rows, all_rows(staged)):
        share = row_terms(staged, i, centers)
        for j in range(m if ws.scales.norm[i] > 0.0 else 0):
            w_terms[j] += (
                share / ws.scales.norm[i] * row_stage_length(problem, &ws.qp, i) * effects[i * m + j]
                / ws.scales.norm[i]
            )
    for j in range(m):
        ws.input_roundoff[j] = path_tolerance() * (fabs(centers[j]) + ws.peak[j])
        ws.input_roundoff[j] += factor_error() * w_terms[j] / gain[j * size + j]


cdef inline void size_sets(const Problem *problem, Workspace *ws) noexcept nogil:
    """The rows of one set share the largest of each."""
    cdef SetConstraint constraint
    cdef real offset, radius
    first_set(problem, ws.qp.steps - 1, ws.qp.steps, True, &constraint)
    while next_set(problem, ws, &constraint):
        if constraint.form != PINNED:
            offset = max_norm(constraint.count, problem.staged.offsets + constraint.first)
            radius = constraint.radius if constraint.form == ROUND else 0.0
            share_largest(&constraint, least_change() * offset, ws.scales.roundoff)
            share_largest(&constraint, path_tolerance() * offset + bound_tolerance() * radius, ws.scales.tolerance)
            share_largest(&constraint, 0.0, ws.scales.norm)
        if goes_by_projection(&constraint):
            scale(
                constraint.count, projection_leniency(), ws.scales.tolerance + constraint.first,
                ws.scales.tolerance + constraint.first,
            )


cdef inline void size_rows(const Problem *problem, Workspace *ws) noexcept nogil:
    """From the peaks of the last roll-out."""
    cdef const Staged *staged = &problem.staged
    cdef const real *effects = staged.effects + octave(ws.qp.steps) * all_rows(staged) * problem.m
    cdef real sizes[3 * MAX_DIM]
    cdef real w_terms[MAX_DIM]
    cdef real own, noise
    cdef int m = problem.m, i
    for i in range(all_rows(staged)):
        ws.scales.norm[i] = row_stage_length(problem, &ws.qp, i) * safe_norm(m, effects + i * m)
    find_centers(problem, ws, sizes)
    size_inputs(problem, ws, effects, sizes, w_terms)
    for i in range(m + 2 * problem.order):
        sizes[i] = fabs(sizes[i]) + ws.peak[i]
    for i in range(all_rows(staged)):
        own = row_terms(staged, i, sizes)
        noise = row_stage_length(problem, &ws.qp, i) * dot(m, effects + i * m, w_terms)
        if row_role(staged, i) == CONTROL_ROW:
            noise = larger(idle_share() * max_norm(m, w_terms) * ws.scales.norm[i], noise)
        ws.scales.roundoff[i] = least_change() * (own + noise) + TINY
        ws.scales.tolerance[i] = path_tolerance() * own + factor_error() * noise + 4.0 * TINY
        if i < staged.intervals:
            ws.scales.tolerance[i] += bound_tolerance() * bound_size(&ws.qp, i)
    size_sets(problem, ws)


cdef inline void set_penalties(const Problem *problem, Workspace *ws) noexcept nogil:
    """ρ = rho/|Mᵢ|², and penalty = 1/(1/ρ + softness). A row that no input moves is sized by its own terms."""
    cdef const Staged *staged = &problem.staged
    cdef SetConstraint constraint
    cdef real *softnesses = ws.newton.penalty  # each turns into its penalty at the end
    cdef real effect, softness, share
    cdef int role, i
    for i in range(all_rows(staged)):
        effect = ws.scales.norm[i]
        effect = effect if effect > 0.0 else larger(ws.scales.roundoff[i] / ROOT_EPS, least_motion())
        role, softness = row_role(staged, i), 0.0
        if role == HARD_ROW:
            softness = ws.relax.hard_softness * effect * effect
        elif role == SOFT_ROW or role == GOAL_ROW:
            softness = weigh(1.0, staged.row_softness, i) / ws.relax.weight
        ws.newton.row_rho[i], softnesses[i] = ws.newton.rho / effect / effect, softness
    first_set(problem, ws.qp.steps - 1, ws.qp.steps, True, &constraint)
    while next_set(problem, ws, &constraint):
        if goes_by_projection(&constraint):
            share = smaller(ws.newton.max_rho[constraint.first] / ws.newton.rho, 1.0)
            scale(constraint.count, share, ws.newton.row_rho + constraint.first, ws.newton.row_rho + constraint.first)
        if constraint.form == PROXIMAL:
            fill(constraint.count, 0.0, softnesses + constraint.first)
    for i in range(all_rows(staged)):
        ws.newton.penalty[i] = ws.newton.row_rho[i] / (1.0 + ws.newton.row_rho[i] * softnesses[i])
    ws.newton.stale = True
