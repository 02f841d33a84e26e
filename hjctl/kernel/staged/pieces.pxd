"""Rows that are limited together: their excess, as it is and after a step. A cone's axis is its last row."""

from ..core.arithmetic cimport MAX_DIM, ROOT_EPS, TINY, larger, real, smaller
from ..core.types cimport CONIC, INTERVALS, PROJECTED, PROXIMAL, ROUND, Cost, Form, Limit, Problem, Set, Staged
from ..core.vectors cimport add_scaled, apply, apply_diagonal, copy, dot, fill, max_norm, norm, safe_norm, scale
from ..geometry.costs cimport cost_prox
from ..geometry.polyhedron cimport scaled_set
from ..geometry.polytope cimport project_on_polytope
from ..geometry.sets cimport unit_gauge, unit_project
from .draft cimport Draft
from .tables cimport first_stage, tightened_by


cdef struct Piece:
    Form form
    int first  # row
    int count
    real radius
    real sine
    real cosine
    real reach  # of a cost's proximal map
    bint evened
    const Set *region
    const Cost *cost
    # Where a walk over the pieces stands.
    int stage
    int at  # its first entry
    int begin
    int end
    bint every  # also at the stages that the solver leaves alone
    const Limit *next


cdef inline void describe_piece(const Limit *limit, Piece *piece) noexcept nogil:
    piece.form, piece.count, piece.region, piece.evened = limit.form, limit.count, &limit.region, limit.evened
    piece.radius, piece.sine, piece.cosine = 1.0, 0.0, 1.0
    if limit.form == CONIC:
        piece.radius, piece.sine, piece.cosine = 0.0, limit.region.shape[0], limit.region.shape[1]


cdef inline void describe_goal(const Problem *problem, const Draft *draft, Piece *piece) noexcept nogil:
    cdef const Staged *staged = &problem.staged
    piece.form, piece.count, piece.region, piece.evened = draft.goal_form, staged.goal_rows, &staged.goal.unit, False
    piece.radius, piece.sine, piece.cosine, piece.cost = draft.level, 0.0, 1.0, &staged.goal
    piece.reach = draft.weight / draft.penalty[piece.first] if draft.goal_form == PROXIMAL else 0.0


cdef inline void open_pieces(const Problem *problem, int begin, int end, bint every, Piece *piece) noexcept nogil:
    """For a walk over each piece at each of these stages."""
    piece.next, piece.first, piece.count = &problem.staged.input_limit, problem.staged.intervals, 0
    piece.begin, piece.end, piece.stage, piece.every = begin, end, end, every


cdef inline bint next_piece(const Problem *problem, const Draft *draft, Piece *piece) noexcept nogil:
    cdef const Staged *staged = &problem.staged
    if not staged.curved:
        return False
    piece.stage += 1
    while piece.stage >= piece.end:
        piece.first, piece.count = piece.first + piece.count, 0
        if piece.next != NULL:
            if piece.next.form != INTERVALS:
                describe_piece(piece.next, piece)
                piece.stage = piece.begin if piece.every else max(piece.begin, first_stage(staged, piece.first))
            piece.next = piece.next.others
        elif staged.goal_rows > 0 and piece.first == staged.stage_rows and piece.end == draft.steps:
            describe_goal(problem, draft, piece)
            piece.stage = piece.end - 1
        else:
            return False
    piece.at = piece.stage * staged.stage_rows + piece.first
    if staged.tightening != NULL and piece.form == ROUND and piece.first < staged.stage_rows and piece.stage >= 0:
        piece.radius = 1.0 - tightened_by(staged, piece.first, piece.stage)[0]
    return True


cdef inline bint is_round(const Piece *piece) noexcept nogil:
    return piece.form == ROUND or piece.form == CONIC


cdef inline bint goes_by_projection(const Piece *piece) noexcept nogil:
    return piece.form == PROJECTED or piece.form == PROXIMAL


cdef inline int across_count(const Piece *piece) noexcept nogil:
    return piece.count - 1 if piece.form == CONIC else piece.count


cdef inline real height_of(const Piece *piece, const real *s, real away) noexcept nogil:
    """How far s, at this distance from the axis or the center, is outside the surface."""
    return away * piece.cosine - (s[piece.count - 1] * piece.sine if piece.form == CONIC else piece.radius)


cdef inline bint is_past_tip(const Piece *piece, const real *s, real away) noexcept nogil:
    return piece.form == CONIC and s[piece.count - 1] <= 0.0 and away * piece.sine <= -s[piece.count - 1] * piece.cosine


cdef inline void round_excess(const Piece *piece, const real *s, real away, real height, real *excess) noexcept nogil:
    height = larger(height, 0.0)
    if is_past_tip(piece, s, away):
        copy(piece.count, s, excess)
        return
    scale(across_count(piece), height * piece.cosine / away if away > 0.0 else 0.0, s, excess)
    if piece.form == CONIC:
        excess[piece.count - 1] = -height * piece.sine


cdef inline void projected_excess(const Piece *piece, const real *s, real *excess, real *work) noexcept nogil:
    cdef Set even
    cdef real inner[MAX_DIM]
    cdef real point[MAX_DIM]
    cdef int count = piece.count
    scale(count, 1.0 / piece.radius, s, inner)
    if piece.evened:
        scaled_set(piece.region, &even)
        project_on_polytope(&even, inner, point, work)
    else:
        unit_project(piece.region, inner, point, work)
    add_scaled(count, -1.0, point, inner)
    scale(count, piece.radius, inner, excess)
    if piece.region.solid and 0.0 < max_norm(count, inner) < ROOT_EPS * (1.0 + max_norm(count, point)):
        apply_diagonal(count, piece.region.factor if piece.evened else NULL, s, inner)
        if unit_gauge(piece.region, inner, point, work) <= piece.radius:  # the projection's own rounding
            fill(count, 0.0, excess)


cdef inline void find_excess(const Piece *piece, const real *s, real *excess, real *work) noexcept nogil:
    """s less its projection, or less its proximal map."""
    cdef real away
    if is_round(piece):
        away = norm(across_count(piece), s)
        round_excess(piece, s, away, height_of(piece, s, away), excess)
    elif piece.form == PROJECTED:
        projected_excess(piece, s, excess, work)
    elif piece.form == PROXIMAL:
        cost_prox(piece.cost, s, piece.reach, excess, work)
        scale(piece.count, -1.0, excess, excess)
        add_scaled(piece.count, 1.0, s, excess)
    else:
        copy(piece.count, s, excess)


cdef inline void move_piece(const Piece *piece, const Draft *draft, real length, real *s, real *excess) noexcept nogil:
    """The point and its excess after a step. A round piece adds the step to its height, with no cancellation."""
    cdef const real *old = draft.over + piece.at
    cdef const real *move = draft.move + piece.at
    cdef int count = piece.count, across = across_count(piece)
    cdef real before, away, height, rise
    copy(count, old, s)
    add_scaled(count, length, move, s)
    if not is_round(piece):
        find_excess(piece, s, excess, draft.rest)
        return
    before, away, height = norm(across, old), norm(across, s), norm(count, draft.under + piece.at)
    if height == 0.0:
        height = smaller(height_of(piece, old, before), 0.0)
    elif height > 0.01 * before:
        height = height_of(piece, old, before)
    rise = (dot(across, old, move) + dot(across, s, move)) / (before + away + TINY) * piece.cosine
    if piece.form == CONIC:
        rise -= move[across] * piece.sine
    round_excess(piece, s, away, height + length * rise, excess)


cdef inline real piece_distance(const Piece *piece, const real *z, real *work) noexcept nogil:
    """From a limit's set, in the user's own coordinates."""
    cdef const Set *region = piece.region
    cdef real a[MAX_DIM]
    cdef real b[MAX_DIM]
    find_excess(piece, z, a, work)
    if piece.evened and max_norm(piece.count, a) > 0.0:
        apply(piece.count, region.factor, region.dense, z, a)
        unit_project(region, a, b, work)
        add_scaled(piece.count, -1.0, b, a)
    return region.radius * safe_norm(piece.count, a)
