"""Moves a reference to a steady state that keeps a stage's constraints, by common/steady_qp.pxd."""

from ..common.call cimport Aim, Boxes, Sample
from ..common.steady_qp cimport (
    SteadySolve, begin_steady_solve, find_shift_to_base, find_steady_rows, finish_steady_solve, offer_interval,
    offer_tangent, row_gradient, take_steady_cut,
)
from ..core.arithmetic cimport MAX_DIM, larger, real, smaller
from ..core.types cimport INTERVALS, ROUND, Limit, Problem, Staged, SteadyQp
from ..core.vectors cimport MANY, add_scaled, clip, copy, dot, unroll_sparse
from .qp cimport Qp, all_rows
from .rates cimport lower_bounds, upper_bounds
from .set_constraints cimport SetConstraint, describe_set, find_excess
from .tables cimport row_times, tightened_by


cdef inline void find_reference_rows(
    const Problem *problem, const real *u_ref, const real *x_ref, real *z_ref
) noexcept nogil:
    """z_ref = offsets + rows·(u_ref, x_ref, x_ref), where the last input is u_ref too. The goal's rows are 0 there."""
    cdef const Staged *staged = &problem.staged
    cdef real point[3 * MAX_DIM]
    cdef int n = problem.n, m = problem.m, i
    unroll_sparse(MANY)
    copy(m, u_ref, point)
    copy(n, x_ref, point + m)
    copy(problem.order - n, u_ref, point + m + n)
    copy(problem.order, point + m, point + m + problem.order)
    for i in range(all_rows(staged)):
        z_ref[i] = staged.offsets[i] + row_times(staged, i, point) if i < staged.stage_rows else 0.0


cdef inline real last_tightening(const Problem *problem, int i, int side) noexcept nogil:
    return 0.0 if problem.staged.tightening == NULL else tightened_by(&problem.staged, i, problem.plant.steps)[side]


cdef inline bint needs_no_steady_qp(const Problem *problem, const Qp *qp) noexcept nogil:
    """Whether the QP's reference is plainly steady, and within its constraints."""
    cdef const SteadyQp *steady = &problem.steady
    cdef int i
    if qp.drifts or steady.from_state != NULL or problem.staged.tightening != NULL:
        return False
    for i in range(problem.staged.intervals if steady.count > 0 else 0):
        if qp.z_ref[i] < qp.lower[i] or qp.z_ref[i] > qp.upper[i]:
            return False
    return steady.separable or problem.staged.stage_rows == problem.staged.intervals


cdef inline void excuse_slow_rows(const Problem *problem, const Sample *sample, SteadySolve *solve) noexcept nogil:
    """A row that is far slower than the weighted states counts only as it nears its bound: a cold motor is not derated.

    Its steady value may pass the bound by `slowness` times the present margin. At rest on the bound, that is 0.
    """
    cdef const real *lower = lower_bounds(problem, sample.boxes)
    cdef const real *upper = upper_bounds(problem, sample.boxes)
    cdef real excess, margin
    cdef int i
    find_reference_rows(problem, solve.base + problem.n, sample.x, solve.z)
    for i in range(problem.staged.intervals):
        excess = solve.z_base[i] - clip(solve.z_base[i], lower[i], upper[i])
        if excess != 0.0:
            margin = problem.steady.slowness[i] * (solve.z_base[i] - excess - solve.z[i])
            solve.z_base[i] -= clip(margin, smaller(excess, 0.0), larger(excess, 0.0))


cdef inline void offer_constraints(const Problem *problem, const Boxes *boxes, SteadySolve *solve) noexcept nogil:
    cdef const Limit *limit = &problem.staged.input_limit
    cdef const real *lower = lower_bounds(problem, boxes)
    cdef const real *upper = upper_bounds(problem, boxes)
    cdef SetConstraint constraint
    cdef real excess[MAX_DIM]
    cdef real roundoff
    cdef int first = problem.staged.intervals, i
    for i in range(first):
        offer_interval(solve, i, lower[i] + last_tightening(problem, i, 1), upper[i] - last_tightening(problem, i, 0))
    while problem.staged.stage_rows > problem.staged.intervals and not problem.steady.separable and limit != NULL:
        if limit.form != INTERVALS:
            describe_set(limit, &constraint)
            if limit.form == ROUND:
                constraint.radius -= last_tightening(problem, first, 0)
            roundoff = find_steady_rows(solve, first, limit.count)
            find_excess(&constraint, solve.z + first, excess, solve.scratch)
            offer_tangent(solve, first, limit.count, excess, roundoff)
            first += limit.count
        limit = limit.others


cdef inline void settle_staged_reference(
    const Problem *problem, const Sample *sample, Aim aim, real *x_ref, real *u_ref, SteadySolve *solve, real *work
) noexcept nogil:
    cdef real shift[2 * MAX_DIM]
    find_shift_to_base(problem, sample, x_ref, u_ref, shift)
    if problem.steady.count > 0:
        begin_steady_solve(problem, x_ref, u_ref, shift, solve, work)
        find_reference_rows(problem, solve.base + problem.n, solve.base, solve.z_base)
        if problem.steady.slowness != NULL:
            excuse_slow_rows(problem, sample, solve)
        while True:
            offer_constraints(problem, sample.boxes, solve)
            if not take_steady_cut(solve):
                break
        finish_steady_solve(problem, sample, aim, solve, shift)
    add_scaled(problem.n, 1.0, shift, x_ref)
    add_scaled(problem.m, 1.0, shift + problem.n, u_ref)


cdef inline void add_slacks(const SteadyQp *steady, const SteadySolve *solve, real *z_ref) noexcept nogil:
    """The steady state has paid for its violation of each soft constraint, so the plan pays only for more."""
    cdef int i
    for i in range(steady.rows):
        z_ref[i] += dot(steady.slacks, row_gradient(steady, i), solve.qp.v)
