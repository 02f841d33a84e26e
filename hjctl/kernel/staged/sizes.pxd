"""Each row's own scale: what the inputs do to it, what rounding does, and so its penalty. No row speaks for another."""

from ..core.arithmetic cimport MAX_DIM, ROOT_EPS, TINY, fabs, larger, real, smaller
from ..core.tolerances cimport factor_error, least_change
from ..core.types cimport PINNED, PROXIMAL, ROUND, Problem, Staged
from ..core.vectors cimport copy, dot, fill, max_norm, safe_norm, scale, terms, weigh
from .cutoffs cimport idle_share, least_motion, limit_allowance, path_allowance, projection_leniency
from .draft cimport Draft, all_rows, gain_at
from .pieces cimport Piece, goes_by_projection, next_piece, open_pieces
from .tables cimport CONTROL_ROW, GOAL_ROW, HARD_ROW, SOFT_ROW, is_late, octave, row_role, row_terms


cdef inline real limit_size(const Draft *draft, int i) noexcept nogil:
    """Of an interval. A far side, which may stand for no limit, has no say."""
    cdef real lower = draft.floors[i], upper = draft.ceilings[i]
    return smaller(smaller(fabs(lower), fabs(upper)), 0.5 * upper - 0.5 * lower)


cdef inline void share_largest(const Piece *piece, real least, real *values) noexcept nogil:
    fill(piece.count, larger(max_norm(piece.count, values + piece.first), least), values + piece.first)


cdef inline void find_centers(const Problem *problem, const Draft *draft, real *point) noexcept nogil:
    copy(problem.m, draft.anchor, point)
    copy(problem.order, draft.center, point + problem.m)
    copy(problem.order, draft.center, point + problem.m + problem.order)


cdef inline real row_reach(const Problem *problem, const Draft *draft, int i) noexcept nogil:
    return draft.reach if problem.staged.continuous and is_late(problem, i) else 1.0


cdef inline void size_inputs(
    const Problem *problem, Draft *draft, const real *effects, const real *centers, real *w_terms
) noexcept nogil:
    """The terms in each entry of w. Among them is the input that would move the goal by its own distance from 0."""
    cdef const Staged *staged = &problem.staged
    cdef const real *gain = gain_at(problem, draft, 0)
    cdef real share
    cdef int m = problem.m, size = m + problem.order, i, j
    draft.sized_for = dot(draft.steps * m, draft.w, draft.w)
    for j in range(m):
        w_terms[j] = terms(size - j, gain + j * size + j, draft.peak + j) + least_motion()
        draft.sized_for = larger(w_terms[j] * w_terms[j], draft.sized_for)
    for i in range(staged.stage_rows, all_rows(staged)):
        share = row_terms(staged, i, centers)
        for j in range(m if draft.effect[i] > 0.0 else 0):
            w_terms[j] += share / draft.effect[i] * row_reach(problem, draft, i) * effects[i * m + j] / draft.effect[i]
    for j in range(m):
        draft.leeway[j] = path_allowance() * (fabs(centers[j]) + draft.peak[j])
        draft.leeway[j] += factor_error() * w_terms[j] / gain[j * size + j]


cdef inline void size_pieces(const Problem *problem, Draft *draft) noexcept nogil:
    """Rows that are limited together are judged together."""
    cdef Piece piece
    cdef real offset, radius
    open_pieces(problem, draft.steps - 1, draft.steps, True, &piece)
    while next_piece(problem, draft, &piece):
        if piece.form != PINNED:
            offset = max_norm(piece.count, problem.staged.offsets + piece.first)
            radius = piece.radius if piece.form == ROUND else 0.0
            share_largest(&piece, least_change() * offset, draft.grain)
            share_largest(&piece, path_allowance() * offset + limit_allowance() * radius, draft.allowed)
            share_largest(&piece, 0.0, draft.effect)
        if goes_by_projection(&piece):
            scale(piece.count, projection_leniency(), draft.allowed + piece.first, draft.allowed + piece.first)


cdef inline void size_rows(const Problem *problem, Draft *draft) noexcept nogil:
    """From the peaks of the last roll-out."""
    cdef const Staged *staged = &problem.staged
    cdef const real *effects = staged.effects + octave(draft.steps) * all_rows(staged) * problem.m
    cdef real sizes[3 * MAX_DIM]
    cdef real w_terms[MAX_DIM]
    cdef real own, noise
    cdef int m = problem.m, i
    for i in range(all_rows(staged)):
        draft.effect[i] = row_reach(problem, draft, i) * safe_norm(m, effects + i * m)
    find_centers(problem, draft, sizes)
    size_inputs(problem, draft, effects, sizes, w_terms)
    for i in range(m + 2 * problem.order):
        sizes[i] = fabs(sizes[i]) + draft.peak[i]
    for i in range(all_rows(staged)):
        own, noise = row_terms(staged, i, sizes), row_reach(problem, draft, i) * dot(m, effects + i * m, w_terms)
        if row_role(staged, i) == CONTROL_ROW:
            noise = larger(idle_share() * max_norm(m, w_terms) * draft.effect[i], noise)
        draft.grain[i] = least_change() * (own + noise) + TINY
        draft.allowed[i] = path_allowance() * own + factor_error() * noise + 4.0 * TINY
        if i < staged.intervals:
            draft.allowed[i] += limit_allowance() * limit_size(draft, i)
    size_pieces(problem, draft)


cdef inline void set_penalties(const Problem *problem, Draft *draft) noexcept nogil:
    """A row that no input moves is sized by its own terms."""
    cdef const Staged *staged = &problem.staged
    cdef Piece piece
    cdef real effect, softness, share
    cdef int role, i
    for i in range(all_rows(staged)):
        effect = draft.effect[i] if draft.effect[i] > 0.0 else larger(draft.grain[i] / ROOT_EPS, least_motion())
        role, softness = row_role(staged, i), 0.0
        if role == HARD_ROW:
            softness = draft.yielding * effect * effect
        elif role == SOFT_ROW or role == GOAL_ROW:
            softness = weigh(1.0, staged.row_softness, i) / draft.weight
        draft.penalty[i], draft.spring[i] = draft.stiffness / effect / effect, softness
    open_pieces(problem, draft.steps - 1, draft.steps, True, &piece)
    while next_piece(problem, draft, &piece):
        if goes_by_projection(&piece):
            share = smaller(draft.blunted[piece.first] / draft.stiffness, 1.0)
            scale(piece.count, share, draft.penalty + piece.first, draft.penalty + piece.first)
        if piece.form == PROXIMAL:
            fill(piece.count, 0.0, draft.spring + piece.first)
    for i in range(all_rows(staged)):
        draft.spring[i] = draft.penalty[i] / (1.0 + draft.penalty[i] * draft.spring[i])
    draft.stale = True
