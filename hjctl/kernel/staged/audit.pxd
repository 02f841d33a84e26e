"""Judges a plan by a fresh roll-out, which owes nothing to the solver's sums.

For the forces λ, the gap is ½|w + Mᵀλ|² + Σ (f(z) + f*(λ) − λ·z), where M takes w to the rows and f is a row's cost.
No term is negative, so nothing cancels. A hard limit that the plan misses counts as if it were that much wider.
"""

from ..common.call cimport Outputs
from ..core.arithmetic cimport INF, MAX_DIM, fabs, larger, real, smaller, sqrt
from ..core.tolerances cimport short_sum_error, underflow_error
from ..core.types cimport PROXIMAL, Problem, Solution, Staged
from ..core.vectors cimport add_scaled, clip, copy, fill, scale, weigh
from ..geometry.costs cimport cost_gauge, raise_gauge
from .curvature cimport factorise
from .cutoffs cimport excuse_leverage, largest_excuse
from .draft cimport Draft, ceiling_at, excess_of, floor_at, is_binding, rows_at, touch_point
from .pieces cimport Piece, find_excess, next_piece, open_pieces, piece_distance
from .sizes cimport size_rows
from .sweeps cimport eased_by, roll_out, sweep_back, sweep_forward
from .tables cimport FIRM_ROW, GOAL_ROW, HARD_ROW, SOFT_ROW, first_stage, row_role


cdef struct Audit:
    real quadratic  # the cost in `lq`
    real goal  # that of the goal's rows, at a weight of 1
    real soft  # and of the soft limits
    real gap  # of the objective
    real excuse  # the part of it that rounding explains
    real grain  # and the part of that which comes from the centers being far from 0
    real own_excuse  # the part of the excuse in the goal and the soft limits
    real miss  # the largest of the solver's hard rows, as a share of what is allowed
    real forces[MAX_DIM]  # their slope in x


cdef inline void find_misses(const Problem *problem, Draft *draft, int k, real *misses) noexcept nogil:
    """How far each row's z is outside at this stage. A goal with a weight is missed by all of its z."""
    cdef const Staged *staged = &problem.staged
    cdef const real *z = draft.move + k * staged.stage_rows
    cdef Piece piece
    cdef int i
    for i in range(staged.intervals):
        misses[i] = z[i] - clip(z[i], floor_at(staged, draft, i, k), ceiling_at(staged, draft, i, k))
    open_pieces(problem, k, k + 1, True, &piece)
    while next_piece(problem, draft, &piece):
        if piece.form == PROXIMAL:
            copy(piece.count, z + piece.first, misses + piece.first)
        else:
            find_excess(&piece, z + piece.first, misses + piece.first, draft.rest)


cdef inline bint is_free(const Problem *problem, Draft *draft, real *need) noexcept nogil:
    """Whether the roll-out has no miss for the solver to mend. `need` gets the size of those that it has."""
    cdef const Staged *staged = &problem.staged
    cdef real *misses = draft.worst
    cdef int i, k
    cdef bint free = True
    need[0] = 0.0
    for k in range(draft.steps):
        find_misses(problem, draft, k, misses)
        for i in range(rows_at(problem, draft, k)):
            if fabs(misses[i]) > draft.grain[i] and k >= first_stage(staged, i):
                free = False
                need[0] = larger(fabs(misses[i]) / draft.effect[i] if draft.effect[i] > 0.0 else 0.0, need[0])
    return free


cdef inline real goal_value(const Problem *problem, const Draft *draft, const real *z) noexcept nogil:
    return raise_gauge(&problem.staged.goal, cost_gauge(&problem.staged.goal, z, draft.rest), False)


cdef inline void audit_row(
    const Problem *problem, const Draft *draft, int i, int k, real miss, Audit *audit
) noexcept nogil:
    cdef const Staged *staged = &problem.staged
    cdef int role = row_role(staged, i), at = k * staged.stage_rows + i
    cdef real force = draft.spring[i] * excess_of(staged, draft, i, at), term = 0.0, softness
    if force != 0.0:
        term = force * (touch_point(staged, draft, i, k, at) - draft.move[at])
        audit.excuse += fabs(force) * draft.allowed[i]
        audit.own_excuse += fabs(force) * draft.allowed[i] if role >= SOFT_ROW else 0.0
        audit.grain += fabs(force * draft.base[i]) * short_sum_error()
        audit.gap += fabs(force) * draft.grain[i]  # what the rounding of the data is worth
    if role == SOFT_ROW:
        audit.soft += 0.5 * miss * miss / weigh(1.0, staged.row_softness, i)
    if is_binding(problem, draft, i):
        if k >= first_stage(staged, i):
            audit.miss = larger(fabs(miss) / draft.allowed[i], audit.miss)
        audit.gap += term + 2.0 * smaller(larger(force * miss, 0.0), fabs(force) * draft.allowed[i])
        audit.gap += larger(force * miss - fabs(force) * draft.allowed[i], 0.0)
    elif role == GOAL_ROW and draft.goal_form == PROXIMAL:
        audit.gap += term
    elif role != HARD_ROW:
        softness = weigh(1.0, staged.row_softness, i) / draft.weight
        audit.gap += term + 0.5 * (miss * miss / softness + force * force * softness)


cdef inline void audit_goal(const Problem *problem, const Draft *draft, bint forced, Audit *audit) noexcept nogil:
    cdef real nearest[MAX_DIM]
    cdef int count = problem.staged.goal_rows, at = draft.steps * problem.staged.stage_rows
    audit.goal = goal_value(problem, draft, draft.move + at)
    if forced and draft.goal_form == PROXIMAL:
        copy(count, draft.over + at, nearest)
        add_scaled(count, -1.0, draft.under + at, nearest)
        audit.gap += draft.weight * (audit.goal - goal_value(problem, draft, nearest))


cdef inline real polished_residual(const Problem *problem, Draft *draft) noexcept nogil:
    """|w + Mᵀλ|² for the forces after one more Newton step, which are free of the penalty's magnified rounding.

    A force that this would turn the wrong way counts as 0.
    """
    cdef const Staged *staged = &problem.staged
    cdef real unused[MAX_DIM]
    cdef real root, excess
    cdef int i, k, at
    if draft.stale:
        factorise(problem, draft)
    root = sqrt(sweep_back(problem, draft, draft.factored, unused))
    sweep_forward(problem, draft)
    for k in range(draft.steps):
        for i in range(staged.intervals):
            at = k * staged.stage_rows + i
            excess = excess_of(staged, draft, i, at)
            if excess * (excess + draft.move[at]) < 0.0 and draft.floors[i] < draft.ceilings[i]:
                root += draft.spring[i] * draft.effect[i] * fabs(excess + draft.move[at])
    return root * root


cdef inline void take_audit(
    const Problem *problem, Draft *draft, bint forced, bint polish, const Outputs *outputs, Audit *audit
) noexcept nogil:
    """Unless it is `forced`, the plan is the one without limits, and there are no forces."""
    cdef real residual = polished_residual(problem, draft) if polish else INF
    cdef int i, k
    draft.admitted = False
    audit.goal = audit.soft = audit.gap = audit.excuse = audit.own_excuse = audit.grain = audit.miss = 0.0
    audit.quadratic = roll_out(problem, draft, outputs)
    fill(problem.order, 0.0, audit.forces)
    if forced:
        size_rows(problem, draft)
        if draft.weight < INF:  # else the plan's energy is no part of the answer
            audit.gap = 0.5 * sweep_back(problem, draft, 0, audit.forces)
            audit.gap = audit.gap if draft.admitted else smaller(0.5 * residual, audit.gap)
        for k in range(draft.steps):
            find_misses(problem, draft, k, draft.worst)
            for i in range(rows_at(problem, draft, k)):
                audit_row(problem, draft, i, k, draft.worst[i], audit)
    if problem.staged.goal_rows > 0:
        audit_goal(problem, draft, forced, audit)
    audit.gap = larger(audit.gap, 0.0)


cdef inline bint keeps_limits(const Problem *problem, Draft *draft, real *violation) noexcept nogil:
    """Whether the roll-out keeps the hard limits as they were given; and its largest miss. It undoes the easing."""
    cdef const Staged *staged = &problem.staged
    cdef Piece piece
    cdef int role, i, k
    cdef bint kept = True
    for k in range(draft.steps):
        for i in range(staged.stage_rows if draft.eased else 0):
            draft.move[k * staged.stage_rows + i] += eased_by(problem, draft, i, k)
        find_misses(problem, draft, k, draft.worst)
        for i in range(staged.stage_rows):
            role = row_role(staged, i)
            if role == HARD_ROW or role == FIRM_ROW:
                kept = kept and fabs(draft.worst[i]) <= draft.allowed[i]
                violation[0] = larger(fabs(draft.worst[i]) if i < staged.intervals else 0.0, violation[0])
    open_pieces(problem, 0, draft.steps, True, &piece)
    while next_piece(problem, draft, &piece):
        role = row_role(staged, piece.first)
        if role == HARD_ROW or role == FIRM_ROW:
            violation[0] = larger(piece_distance(&piece, draft.move + piece.at, draft.rest), violation[0])
    return kept


cdef inline bint is_certified(const Problem *problem, const Draft *draft, const Audit *audit, real tol) noexcept nogil:
    """A goal that is met needs no more proof: no cost is less. One that is nearly met has a cost made of rounding."""
    cdef real objective = audit.quadratic + draft.weight * (audit.goal + audit.soft), excuse = audit.excuse, own
    if not draft.weight < INF:
        return audit.miss <= 1.0
    if draft.yielding == 0.0:
        own = excuse_leverage() * audit.own_excuse if problem.staged.energy_only else 0.0
        excuse = smaller(largest_excuse() * objective + audit.grain + own, excuse)
    return audit.miss <= 1.0 and audit.gap <= 0.5 * tol * objective + 2.0 * excuse + underflow_error()


cdef inline void write_value(
    const Problem *problem, const Draft *draft, const Audit *audit, const Outputs *outputs
) noexcept nogil:
    """The objective over the goal's weight is the cost. If that has another power, its slope carries all over."""
    cdef const Staged *staged = &problem.staged
    cdef Solution *solution = outputs.solution
    cdef real unit = 1.0 / draft.weight, goal = audit.goal, slope = 1.0
    if staged.goal_rows > 0 and staged.goal.profile != problem.cost.profile:
        goal = raise_gauge(&problem.cost, sqrt(2.0 * audit.goal), False)
        slope = 0.5 * problem.cost.power * goal / audit.goal if audit.goal > 0.0 else 0.0
    solution.value, solution.gap = goal + audit.soft, unit * audit.gap
    if not staged.energy_only:
        solution.value += unit * audit.quadratic
    else:
        solution.gap = slope * unit * (audit.gap + 4.0 * audit.quadratic) if unit > 0.0 else solution.value
    solution.gap = smaller(solution.gap, solution.value)
    solution.value += problem.cost.offset + staged.rate_offset * draft.steps * draft.reach
    if not outputs.brief:
        add_scaled(problem.n, 1.0, audit.forces, solution.gradient)
        scale(problem.n, slope * unit, solution.gradient, solution.gradient)
