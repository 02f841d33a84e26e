"""The two bounds on one block's miss in the cost's frame, and whether they meet.

They meet if the plan's end point is within `tolerated` of one that the direction proves optimal. Each row is
tolerated a share of its own terms, so none can hide behind a larger one.
"""

from ..common.call cimport Settings, tolerance
from ..core.arithmetic cimport EPS, INF, LEAST_SHRINK, MAX_DIM, fabs, larger, real, smaller
from ..core.tolerances cimport noise_share, root_underflow_error
from ..core.types cimport Problem
from ..core.vectors cimport add_scaled, copy, max_norm, multiply, safe_norm, scale, weigh
from ..linalg.gram cimport solve_gram
from .blocks cimport Block
from .dual cimport (
    Dual, drop_noise, penalty_gradient, proved_margin, pull_metric, push, rounding_in_s, tolerated, tolerated_along,
)
from .horizon cimport Horizon, grow_fast_rows
from .newton cimport factor_hessian, find_residual, unfelt_push
from .thresholds cimport even_weights


cdef struct Proof:
    real upper
    real lower
    real excuse  # what the rows' tolerances come to along the direction
    real negligible  # the rounding in Gᵀ·direction
    real gauge_unit  # the gauge of a unit of M⁻¹y
    real direction[MAX_DIM]  # the gauge is at least ⟨direction, y⟩, for y in the dual's units
    real end[MAX_DIM]  # the end point in the cost's frame


cdef inline real cost_axis(const Problem *problem, const Block *block, int i) noexcept nogil:
    """Entry i of a diagonal L⁻¹."""
    return weigh(problem.cost.unit.radius, problem.cost.unit.factor, block.state_index[i])


cdef inline bint weighs_evenly(const Problem *problem, const Block *block, const Dual *dual) noexcept nogil:
    """Whether the cost's M is so near the identity that it may stand for it from the start."""
    cdef real least = INF, most = 0.0, root
    cdef int i
    for i in range(0 if block.dense else dual.rows):
        root = dual.unit[i] * cost_axis(problem, block, i)
        least, most = smaller(root, least), larger(root, most)
    return least < INF and most <= even_weights() * least


cdef inline void fill_metric(const Block *block, const Horizon *horizon, Dual *dual) noexcept nogil:
    """L⁻¹, with the fast rows shrunk by Z, but by no more than LEAST_SHRINK."""
    cdef real *row
    cdef int n = dual.rows, i
    copy(n * n, block.from_cost, dual.metric)
    for i in range(n):
        row = dual.metric + i * n
        if i < block.fast:
            multiply(n, block.fast, block.from_cost, 1, n, horizon.carry + i * block.states, row)
            add_scaled(n, LEAST_SHRINK, block.from_cost + i * n, row)
        dual.root[i] = max_norm(n, row)


cdef inline void weigh_rows(
    const Problem *problem, const Block *block, const Horizon *horizon, Dual *dual, Proof *proof
) noexcept nogil:
    """Makes M the cost's, with a largest entry of 1."""
    cdef real top = 0.0, change
    cdef int n = dual.rows, i
    dual.dense = block.dense
    if block.dense:
        fill_metric(block, horizon, dual)
    for i in range(n):
        dual.root[i] = dual.root[i] if block.dense else cost_axis(problem, block, i)
        top = larger(dual.moved[i] * dual.unit[i] * dual.root[i], top)
    top = top if top > 0.0 else dual.scale
    for i in range(n):
        if dual.moved[i] == 0.0:  # its units were arbitrary
            change = top / dual.root[i] / dual.unit[i]
            dual.unit[i], dual.start[i], dual.q[i] = change * dual.unit[i], change * dual.start[i], dual.q[i] / change
            dual.y[i], dual.size[i] = dual.start[i], fabs(dual.start[i]) + noise_share() * dual.effort
        dual.root[i] *= dual.unit[i] / top
        if block.dense:
            scale(n, dual.unit[i] / top, dual.metric + i * n, dual.metric + i * n)
    proof.gauge_unit = dual.scale / top


cdef inline void bound_by(const Dual *dual, const real *q, real margin, Proof *proof) noexcept nogil:
    cdef real a[MAX_DIM]
    cdef real rate
    pull_metric(dual, q, a)
    rate = safe_norm(dual.rows, a)
    rate = proof.gauge_unit / rate if rate > 0.0 else 0.0
    proof.lower, proof.negligible = larger(rate * margin, 0.0), rate * rounding_in_s(dual)
    scale(dual.rows, -rate, q, proof.direction)
    proof.excuse = tolerated_along(dual, proof.direction)


cdef inline void sharpen(const Dual *dual, const Settings *settings, Proof *proof) noexcept nogil:
    """Takes from q the part that only chooses the free inputs. Against far limits it would spoil the bound.

    What is left is a direction that the inputs move by less than SOFTNESS of what they move the others. Near its
    target a loop meets those at every sample, and takes them for ones that the inputs do not move at all.
    """
    cdef real q[MAX_DIM]
    cdef real negligible = unfelt_push(dual) if settings.in_loop else rounding_in_s(dual)
    cdef int _pass
    factor_hessian(dual, 0.0)
    copy(dual.rows, dual.q, q)
    for _pass in range(2):
        penalty_gradient(dual, q, q)
        solve_gram(dual.rows, dual.factor, q)
    push(dual, q, dual.delta)
    bound_by(dual, q, proved_margin(dual, q, dual.delta, negligible), proof)


cdef inline bint bounds_meet(const Proof *proof, const Settings *settings) noexcept nogil:
    cdef real excuse = proof.excuse + root_underflow_error()
    return proof.upper - proof.lower <= 0.5 * tolerance(settings) * proof.upper + excuse


cdef inline void rows_to_cost(const Problem *problem, const Block *block, const real *w, real *y) noexcept nogil:
    cdef int i
    if block.dense:
        multiply(block.rows, block.rows, block.to_cost, block.rows, 1, w, y)
        return
    for i in range(block.rows):
        y[i] = w[i] / cost_axis(problem, block, i)


cdef inline void cost_to_rows(const Problem *problem, const Block *block, const real *y, real *w) noexcept nogil:
    cdef int i
    if block.dense:
        multiply(block.rows, block.rows, block.from_cost, block.rows, 1, y, w)
        return
    for i in range(block.rows):
        w[i] = y[i] * cost_axis(problem, block, i)


cdef inline void end_of_plan(
    const Problem *problem, const Settings *settings, const Block *block, const Horizon *horizon, const Dual *dual,
    Proof *proof,
) noexcept nogil:
    """The end point as the plan gives it. A loop that has lost a fast mode is spared the overflow, and pulls on."""
    cdef real w[MAX_DIM]
    cdef int i
    drop_noise(dual, w)
    for i in range(dual.rows):
        if i < block.fast and fabs(w[i]) <= tolerated(dual, i):
            w[i] = 0.0
        w[i] *= dual.scale / dual.unit[i]
    grow_fast_rows(block, horizon.steps, 1.0 / LEAST_SHRINK if settings.in_loop else INF, w)
    rows_to_cost(problem, block, w, proof.end)


cdef inline bint end_of_dual(
    const Problem *problem, const Block *block, const Horizon *horizon, const Dual *dual, Proof *proof
) noexcept nogil:
    """The end point as q gives it, with no rounding in a heavy row or a fast one. False if the plan's is not it."""
    cdef real a[MAX_DIM]
    cdef real doubt
    cdef int i
    find_residual(dual, a)
    for i in range(dual.rows):
        if not fabs(a[i]) <= tolerated(dual, i):
            return False
    pull_metric(dual, dual.q, proof.end)
    scale(dual.rows, -dual.weight, proof.end, proof.end)
    scale(dual.rows, proof.gauge_unit, proof.end, proof.end)
    if block.fast > 0:
        cost_to_rows(problem, block, proof.end, a)
    for i in range(block.fast):
        doubt = (LEAST_SHRINK + EPS * max_norm(block.fast, horizon.carry + i * block.states)) * max_norm(block.fast, a)
        if not doubt * dual.unit[i] <= tolerated(dual, i) * dual.scale:
            return False
    return True
