"""Opens a draft for one call: its centers, and what a loop makes of a state that is already outside a limit."""

from ..common.call cimport Sample, Settings, cap_or
from ..common.plant cimport find_drift, settle_offset, whole_steps
from ..common.problem cimport clear_state, find_center
from ..common.ranges cimport lopsided
from ..core.arithmetic cimport INF, MAX_DIM, fabs, larger, real, smaller
from ..core.types cimport PINNED, Problem, Staged
from ..core.vectors cimport MANY, add_center, add_scaled, clip, copy, dot, fill, norm, scale, unroll
from .cutoffs cimport EASED_STAGES, NEWTON_STEPS, first_stiffness, gentle_effort, path_allowance, slight_miss
from .draft cimport Draft, all_rows, lay_out_draft, set_stiffness
from .pieces cimport Piece, find_excess, next_piece, open_pieces, piece_distance
from .rates cimport bridge_rates
from .relax cimport weighed_form
from .sizes cimport limit_size
from .tables cimport is_late, row_times


cdef inline void apply_affine(int rows, int n, const real *matrix, const real *x, real *out) noexcept nogil:
    """The matrix times (x, 1)."""
    cdef int i
    for i in range(rows):
        out[i] = dot(n, matrix + i * (n + 1), x) + matrix[i * (n + 1) + n]


cdef inline void find_anchor_input(
    const Problem *head, const Problem *problem, const Sample *sample, real *center, real *anchor
) noexcept nogil:
    """The centers of the state and the input."""
    cdef const Staged *staged = &problem.staged
    cdef real target[MAX_DIM]
    cdef int n = problem.n, m = problem.m
    find_center(head, problem, sample, center)
    if staged.aim != NULL:
        copy(n, center, target)
        apply_affine(n, n, staged.aim, target, center)
    fill(m, 0.0, anchor)
    if staged.holding != NULL:
        apply_affine(m, n, staged.holding, center, anchor)
    add_center(m, 1.0, staged.lq.input_center, anchor)
    if sample.reaim != NULL:
        add_scaled(n, 1.0, sample.reaim, center)
        add_scaled(m, 1.0, sample.reaim + n, anchor)


cdef inline void remember_input(const Problem *problem, const real *previous, Draft *draft) noexcept nogil:
    """The part of the state that holds the last input."""
    cdef int n = problem.n, m = problem.m
    copy(m, previous, draft.previous)
    draft.jump = bridge_rates(problem, draft.boxes, draft.previous, draft.rest) if problem.staged.rated else 0.0
    copy(m, draft.anchor, draft.center + n)
    settle_offset(m, draft.previous, draft.anchor, draft.start + n)


cdef inline void find_bases(const Problem *problem, const real *anchor, const real *center, real *base) noexcept nogil:
    cdef const Staged *staged = &problem.staged
    cdef real point[3 * MAX_DIM]
    cdef int i
    unroll(MANY)
    copy(problem.m, anchor, point)
    copy(problem.order, center, point + problem.m)
    copy(problem.order, center, point + problem.m + problem.order)
    for i in range(all_rows(staged)):
        base[i] = staged.offsets[i] + row_times(staged, i, point) if i < staged.stage_rows else 0.0


cdef inline void find_aim(
    const Problem *head, const Problem *problem, const Sample *sample, Draft *draft
) noexcept nogil:
    cdef const Staged *staged = &problem.staged
    cdef int n = problem.n
    find_anchor_input(head, problem, sample, draft.center, draft.anchor)
    settle_offset(n, sample.x, draft.center, draft.start)
    clear_state(problem, draft.drift)
    draft.drifts = find_drift(problem, sample.push, draft.center, draft.anchor, draft.drift)
    if draft.preview != NULL:
        draft.drifts = True  # the plan has a feed
    if problem.order > n:
        remember_input(problem, sample.previous, draft)
    if staged.continuous:
        scale(n, draft.reach, draft.drift, draft.drift)
    find_bases(problem, draft.anchor, draft.center, draft.base)


cdef inline void find_outside(const Problem *problem, Draft *draft, const real *y, real *excess) noexcept nogil:
    """The excess of each row at this state, under the anchor."""
    cdef const Staged *staged = &problem.staged
    cdef Piece piece
    cdef real point[3 * MAX_DIM]
    cdef real *z = draft.ratio
    cdef int i
    fill(problem.m, 0.0, point)
    copy(problem.order, y, point + problem.m)
    copy(problem.order, y, point + problem.m + problem.order)
    for i in range(staged.stage_rows):
        z[i] = draft.base[i] + row_times(staged, i, point)
        excess[i] = z[i] - clip(z[i], draft.floors[i], draft.ceilings[i]) if i < staged.intervals else 0.0
    open_pieces(problem, -1, 0, True, &piece)
    while next_piece(problem, draft, &piece):
        if piece.first < staged.stage_rows:
            find_excess(&piece, z + piece.first, excess + piece.first, draft.rest)


cdef inline real noise_size(const Problem *problem, const Draft *draft, int i) noexcept nogil:
    """The size of a limit, for what counts as slight: its own, or its distance from the target."""
    cdef const Staged *staged = &problem.staged
    cdef real away = fabs(draft.ratio[i] - draft.base[i]), half
    if staged.curved and i >= staged.intervals:
        return larger(fabs(draft.ratio[i]), fabs(draft.base[i]))
    half = 0.5 * draft.ceilings[i] - 0.5 * draft.floors[i]
    return half if half <= lopsided() * limit_size(draft, i) else smaller(away, half)


cdef inline void ease_rows(const Problem *problem, Draft *draft, int first, int count) noexcept nogil:
    cdef real miss = norm(count, draft.outside + first), size = 0.0
    cdef real response = problem.staged.responses[first * EASED_STAGES + EASED_STAGES - 1]
    cdef int i
    for i in range(first, first + count):
        size = larger(noise_size(problem, draft, i), size)
    size = slight_miss() * size + smaller(gentle_effort() * response, slight_miss() * norm(count, draft.ratio + first))
    if response > 0.0 and 0.0 < miss <= size:
        fill(count, larger(gentle_effort() / miss, 1.0 / response), draft.easing + first)
        draft.eased = True
    else:
        fill(count, 0.0, draft.outside + first)
        fill(count, 0.0, draft.easing + first)


cdef inline void ease_limits(const Problem *problem, Draft *draft) noexcept nogil:
    """The next states hardly depend on the input, so to undo slight noise at once would take all that it has.

    Such a limit gives way by the present miss, and closes as fast as a gentle effort can follow.
    """
    cdef Piece piece
    cdef int i
    if not draft.in_loop or problem.staged.responses == NULL:
        return
    find_outside(problem, draft, draft.start, draft.outside)
    for i in range(problem.staged.intervals):
        draft.easing[i] = 0.0
        if draft.outside[i] != 0.0:
            ease_rows(problem, draft, i, 1)
    open_pieces(problem, -1, 0, True, &piece)
    while next_piece(problem, draft, &piece):
        if piece.first < problem.staged.stage_rows:
            ease_rows(problem, draft, piece.first, piece.count)


cdef inline void open_draft(
    const Problem *head, const Problem *problem, const Settings *settings, const Sample *sample, real t, Draft *draft,
    real *yard, real *work,
) noexcept nogil:
    cdef const Staged *staged = &problem.staged
    if staged.continuous:
        lay_out_draft(problem, 1 if t > 0.0 else 0, t, draft, yard, work)
    else:
        lay_out_draft(problem, whole_steps(&problem.plant, t), 1.0, draft, yard, work)
    draft.iterations, draft.limit = 0, cap_or(settings, NEWTON_STEPS)
    draft.weight, draft.goal_form = 1.0 / draft.reach, weighed_form(staged)
    if staged.energy_only:
        draft.weight, draft.goal_form = INF, PINNED
    draft.level, draft.yielding, draft.room, draft.eased = 0.0, 0.0, 0.0, False
    draft.floors = staged.lower if sample.boxes == NULL else sample.boxes.floors
    draft.ceilings = staged.upper if sample.boxes == NULL else sample.boxes.ceilings
    draft.boxes, draft.preview = sample.boxes, sample.preview if staged.tracks else NULL
    draft.in_loop, draft.lenient = settings.in_loop, settings.in_loop and not staged.energy_only
    set_stiffness(problem, draft, first_stiffness())
    fill(all_rows(staged) if staged.curved else 0, 1.0, draft.penalty)
    find_aim(head, problem, sample, draft)


cdef inline real start_miss(const Problem *problem, Draft *draft, real share) noexcept nogil:
    """How far the present state is outside its hard limits; or 0, if by no more than this share of their size."""
    cdef const Staged *staged = &problem.staged
    cdef Piece piece
    cdef real most = 0.0
    cdef int i
    find_outside(problem, draft, draft.start, draft.worst)
    for i in range(staged.intervals):
        if is_late(problem, i) and fabs(draft.worst[i]) > share * noise_size(problem, draft, i) + (
            path_allowance() * (fabs(draft.base[i]) + fabs(draft.ratio[i]))
        ):
            most = larger(fabs(draft.worst[i]), most)
    open_pieces(problem, -1, 0, True, &piece)
    while next_piece(problem, draft, &piece):
        if piece.first < staged.stage_rows and is_late(problem, piece.first):
            if norm(piece.count, draft.worst + piece.first) > share * (
                norm(piece.count, draft.ratio + piece.first) + norm(piece.count, draft.base + piece.first)
            ):
                most = larger(piece_distance(&piece, draft.ratio + piece.first, draft.rest), most)
    return most
