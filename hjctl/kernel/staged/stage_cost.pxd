"""The quadratic cost of one stage. The reference is that of the horizon's end, and a preview gives the other
stages'."""

from ..common.call cimport COME_TO_REST, PASS_THROUGH, Aim, preview_row, row_stands
from ..common.steady_qp cimport SteadySolve, can_move_reference, has_steady_qp
from ..core.arithmetic cimport MAX_DIM, real
from ..core.types cimport Axes, LqCost, Problem, Staged
from ..core.vectors cimport add_scaled, apply, apply_transposed, copy, dot, fill, multiply, sum_norm
from .steady_reference cimport settle_staged_reference
from .workspace cimport Workspace


cdef inline real half_square(int n, const Axes *root, const real *x) noexcept nogil:
    cdef real a[MAX_DIM]
    apply(n, root.factor, root.dense, x, a)
    return 0.5 * dot(n, a, a)


cdef inline void settle_previewed(const Problem *problem, const Workspace *ws, int k, real *centers) noexcept nogil:
    """Where the target stands, the stage gets its steady state; and where it moves, inputs that share their work."""
    cdef SteadySolve solve
    cdef int n = problem.n, m = problem.m
    cdef Aim aim = COME_TO_REST if row_stands(ws.qp.preview, n, k) else PASS_THROUGH
    if aim == ws.ref.sample.aim and not (can_move_reference(&problem.steady, aim) and sum_norm(m + n, centers) > 0.0):
        return
    add_scaled(m + n, 1.0, ws.ref.stated, centers)
    if can_move_reference(&problem.steady, aim):
        settle_staged_reference(problem, ws.ref.sample, aim, centers + m, centers, &solve, ws.scratch)
    add_scaled(m, -1.0, ws.ref.u, centers)
    add_scaled(n, -1.0, ws.ref.x, centers + m)


cdef inline void find_previewed(const Problem *problem, const Workspace *ws, int k, real *centers) noexcept nogil:
    """The stage's own reference, as (v, y)."""
    cdef const Staged *staged = &problem.staged
    cdef real away[MAX_DIM]
    cdef int n = problem.n, m = problem.m
    copy(n, preview_row(ws.qp.preview, n, k), away)
    add_scaled(n, -1.0, preview_row(ws.qp.preview, n, ws.qp.steps), away)
    fill(m, 0.0, centers)
    copy(n, away, centers + m)
    if staged.target_to_center != NULL:
        multiply(n, n, staged.target_to_center, n + 1, 1, away, centers + m)
    if staged.holding != NULL:
        multiply(m, n, staged.holding, n + 1, 1, centers + m, centers)
    if has_steady_qp(problem):
        settle_previewed(problem, ws, k, centers)


cdef inline void add_tracking_gradient(int n, const Axes *root, const real *center, real *gradient) noexcept nogil:
    """Adds the gradient of ½|root·(x − center)|² at x = 0."""
    cdef real a[MAX_DIM]
    cdef real b[MAX_DIM]
    apply(n, root.factor, root.dense, center, a)
    apply_transposed(n, root.factor, root.dense, a, b)
    add_scaled(n, -1.0, b, gradient)


cdef inline void add_preview_gradient(
    const Problem *problem, const Workspace *ws, int k, real *gradient
) noexcept nogil:
    """Adds that of the stage's cost, at the point 0."""
    cdef real centers[2 * MAX_DIM]
    cdef int m = problem.m
    find_previewed(problem, ws, k, centers)
    add_tracking_gradient(m, &problem.staged.lq.input_root, centers, gradient)
    add_tracking_gradient(problem.n, &problem.staged.lq.state_root, centers + m, gradient + m)


cdef inline real stage_cost(const Problem *problem, const Workspace *ws, int k, const real *point) noexcept nogil:
    cdef const LqCost *lq = &problem.staged.lq
    cdef real away[2 * MAX_DIM]
    cdef real cost
    cdef int n = problem.n, m = problem.m
    if ws.qp.preview == NULL:
        cost = half_square(m, &lq.input_root, point) + half_square(n, &lq.state_root, point + m)
    else:
        find_previewed(problem, ws, k, away)
        add_scaled(m + n, -1.0, point, away)
        cost = half_square(m, &lq.input_root, away) + half_square(n, &lq.state_root, away + m)
    if lq.rate_root.factor != NULL:
        copy(m, point, away)
        add_scaled(m, -1.0, point + m + n, away)
        cost += half_square(m, &lq.rate_root, away)
    return cost
