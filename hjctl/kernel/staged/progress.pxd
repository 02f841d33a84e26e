"""How far a draft is from its end: what its rows still miss by, and how hard they pull."""

from ..core.arithmetic cimport fabs, larger, real, sqrt
from ..core.tolerances cimport cancellation_error, short_sum_error
from ..core.types cimport PROXIMAL, Problem, Staged
from ..core.vectors cimport dot, max_norm, norm
from .cutoffs cimport hopeless_ratio, negligible_decrement
from .draft cimport Draft, all_rows, excess_of, is_binding
from .pieces cimport Piece, goes_by_projection, next_piece, open_pieces
from .sizes cimport size_rows
from .sweeps cimport roll_out
from .tables cimport HARD_ROW, row_role


cdef struct Progress:
    # A row's residual is what the next update would move it by. Forces are in the units of w, and squared.
    real size  # |w|²
    real change  # Σ penalty·residual²
    real miss  # the largest residual, as a share of what is allowed
    real roughness  # and as a share of rounding
    real pull  # Σ force·(miss beyond what is allowed), over the hard rows
    real leniency  # what the allowance took from that
    real hard_force
    real limit_force  # of the limits that yield
    real goal_force  # of the goal and the soft limits
    real goal_cost  # about twice their part of the objective, or 0 where they are met
    int strides
    bint cut  # the round was given up
    bint settled  # the penalised cost is at its minimum


cdef inline void measure_row(const Problem *problem, const Draft *draft, int i, Progress *progress) noexcept nogil:
    """It leaves the row's part of the goal's cost in `worst`, and its force in `ratio`."""
    cdef const Staged *staged = &problem.staged
    cdef real kept = draft.spring[i] / draft.penalty[i], worst = 0.0, change = 0.0, squares = 0.0, pull = 0.0
    cdef real farthest = 0.0, total = 0.0, excess, residual, miss, force
    cdef bint proximal = i >= staged.stage_rows and draft.goal_form == PROXIMAL
    cdef int k, at
    for k in range(0 if i < staged.stage_rows else draft.steps - 1, draft.steps):
        at = k * staged.stage_rows + i
        excess = excess_of(staged, draft, i, at)
        residual = kept * excess - draft.shift[at]
        worst, change = larger(fabs(residual), worst), change + residual * residual
        if excess != 0.0:
            miss = (draft.over[at] if proximal else excess) - draft.shift[at]
            squares, pull = squares + excess * excess, pull + excess * miss
            farthest, total = larger(fabs(miss), farthest), total + fabs(excess)
    progress.change += draft.penalty[i] * change
    progress.miss = larger(worst / draft.allowed[i], progress.miss)
    progress.roughness = larger(worst / draft.grain[i], progress.roughness)
    force = draft.spring[i] * draft.effect[i] * sqrt(squares)
    draft.worst[i], draft.ratio[i] = 0.0, force
    if is_binding(problem, draft, i):
        progress.pull += draft.spring[i] * (pull - total * draft.allowed[i])
        progress.hard_force += force * force
        progress.leniency += draft.spring[i] * total * draft.allowed[i]
    elif row_role(staged, i) == HARD_ROW:
        progress.limit_force += force * force
    else:
        draft.worst[i] = draft.spring[i] * pull if farthest > draft.allowed[i] else 0.0
        progress.goal_force += force * force
        progress.goal_cost += draft.worst[i]


cdef inline void measure_progress(const Problem *problem, Draft *draft, Progress *progress) noexcept nogil:
    cdef int i
    progress.size = dot(draft.steps * problem.m, draft.w, draft.w)
    if progress.size > 100.0 * draft.sized_for:  # rounding grows with the plan
        roll_out(problem, draft, NULL)
        size_rows(problem, draft)
    progress.change = progress.miss = progress.roughness = progress.pull = progress.leniency = 0.0
    progress.hard_force = progress.limit_force = progress.goal_force = progress.goal_cost = 0.0
    for i in range(all_rows(&problem.staged)):
        measure_row(problem, draft, i, progress)


cdef inline real projection_noise(const Problem *problem, const Draft *draft) noexcept nogil:
    """The decrement that rounding leaves, where an excess is the difference from a projection."""
    cdef Piece piece
    cdef real total = 0.0, error
    open_pieces(problem, 0, draft.steps, False, &piece)
    while next_piece(problem, draft, &piece):
        if goes_by_projection(&piece) and max_norm(piece.count, draft.under + piece.at) > 0.0:
            error = short_sum_error() * norm(piece.count, draft.over + piece.at)
            total += draft.spring[piece.first] * error * error
    return total


cdef inline real negligible_step(const Problem *problem, const Draft *draft, const Progress *progress) noexcept nogil:
    cdef real forces = progress.hard_force + progress.limit_force + progress.goal_force
    return (
        negligible_decrement() * progress.size + cancellation_error() * cancellation_error() * forces
        + projection_noise(problem, draft)
    )


cdef inline bint looks_hopeless(const Progress *progress, real pull) noexcept nogil:
    """At the minimum, a plan that keeps the hard rows has a w of at least pull/|w|."""
    return pull > hopeless_ratio() * (progress.size + progress.goal_force + progress.limit_force)
