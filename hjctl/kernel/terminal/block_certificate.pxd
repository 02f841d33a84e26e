"""The certificate of one block: a primal and a dual bound on the gauge of its terminal error.

The bounds meet if the plan's end point is, within each row's tolerance, one that the dual direction proves optimal. A
row's tolerance is a share of its own terms, so no row can hide behind a larger one.
"""

from ..common.call cimport Settings, tolerance
from ..core.arithmetic cimport EPS, INF, LEAST_SHRINK, MAX_DIM, fabs, larger, real, smaller
from ..core.tolerances cimport noise_share, root_underflow_error
from ..core.types cimport Problem
from ..core.vectors cimport add_scaled, copy, max_norm, multiply, safe_norm, scale, weigh
from ..linalg.gram cimport solve_gram
from .blocks cimport Block
from .condensing cimport Horizon, grow_unstable_rows
from .dual cimport (
    Dual, apply_g_transposed, apply_metric_transposed, drop_roundoff, penalty_gradient, roundoff_in_s,
    row_error_tolerance, separation_margin, tolerance_along,
)
from .newton cimport factor_hessian, find_residual, negligible_entry
from .thresholds cimport well_scaled_ratio


cdef struct BlockCertificate:
    real upper
    real lower
    real allowed_gap  # the rows' tolerances, along the direction
    real negligible  # the round-off in Gᵀ·direction
    real gauge_unit  # the gauge of a unit of M⁻¹y
    real direction[MAX_DIM]  # the gauge is at least ⟨direction, y⟩, for y in the dual's units
    real end[MAX_DIM]  # the end point in the cost's coordinates


cdef inline real cost_axis(const Problem *problem, const Block *block, int i) noexcept nogil:
    """Entry i of a diagonal L⁻¹."""
    return weigh(problem.cost.unit.radius, problem.cost.unit.factor, block.state_index[i])


cdef inline bint is_metric_well_scaled(const Problem *problem, const Block *block, const Dual *dual) noexcept nogil:
    """Whether the cost's M is so near the identity that it may stand for it from the start."""
    cdef real least = INF, most = 0.0, root
    cdef int i
    for i in range(0 if block.dense else dual.rows):
        root = dual.scaling[i] * cost_axis(problem, block, i)
        least, most = smaller(root, least), larger(root, most)
    return least < INF and most <= well_scaled_ratio() * least


cdef inline void fill_metric(const Block *block, const Horizon *horizon, Dual *dual) noexcept nogil:
    """L⁻¹, with the unstable rows shrunk by Z, but by no more than LEAST_SHRINK."""
    cdef real *row
    cdef int n = dual.rows, i
    copy(n * n, block.from_cost, dual.metric)
    for i in range(n):
        row = dual.metric + i * n
        if i < block.unstable:
            multiply(n, block.unstable, block.from_cost, 1, n, horizon.discount + i * block.states, row)
            add_scaled(n, LEAST_SHRINK, block.from_cost + i * n, row)
        dual.m_diagonal[i] = max_norm(n, row)


cdef inline void use_cost_metric(
    const Problem *problem, const Block *block, const Horizon *horizon, Dual *dual, BlockCertificate *cert
) noexcept nogil:
    """Makes M the cost's, with a largest entry of 1."""
    cdef real top = 0.0, change
    cdef int n = dual.rows, i
    dual.dense = block.dense
    if block.dense:
        fill_metric(block, horizon, dual)
    for i in range(n):
        dual.m_diagonal[i] = dual.m_diagonal[i] if block.dense else cost_axis(problem, block, i)
        top = larger(dual.actuated[i] * dual.scaling[i] * dual.m_diagonal[i], top)
    top = top if top > 0.0 else dual.scale
    for i in range(n):
        if dual.actuated[i] == 0.0:  # its units were arbitrary
            change = top / dual.m_diagonal[i] / dual.scaling[i]
            dual.scaling[i], dual.start[i], dual.q[i] = (
                change * dual.scaling[i], change * dual.start[i], dual.q[i] / change
            )
            dual.y[i], dual.size[i] = dual.start[i], fabs(dual.start[i]) + noise_share() * dual.max_input
        dual.m_diagonal[i] *= dual.scaling[i] / top
        if block.dense:
            scale(n, dual.scaling[i] / top, dual.metric + i * n, dual.metric + i * n)
    cert.gauge_unit = dual.scale / top


cdef inline void set_lower_bound(const Dual *dual, const real *q, real margin, BlockCertificate *cert) noexcept nogil:
    cdef real a[MAX_DIM]
    cdef real rate
    apply_metric_transposed(dual, q, a)
    rate = safe_norm(dual.rows, a)
    rate = cert.gauge_unit / rate if rate > 0.0 else 0.0
    cert.lower, cert.negligible = larger(rate * margin, 0.0), rate * roundoff_in_s(dual)
    scale(dual.rows, -rate, q, cert.direction)
    cert.allowed_gap = tolerance_along(dual, cert.direction)


cdef inline void refine_direction(const Dual *dual, const Settings *settings, BlockCertificate *cert) noexcept nogil:
    """Takes from q the part that only chooses the free inputs. Against far input bounds it would spoil the dual bound.

    What is left is a direction that the inputs move by less than SOFTNESS of what they move the others. Near its target
    a loop meets those at every sample, and treats them as uncontrollable.
    """
    cdef real q[MAX_DIM]
    cdef real negligible = negligible_entry(dual) if settings.in_loop else roundoff_in_s(dual)
    cdef int _pass
    factor_hessian(dual, 0.0)
    copy(dual.rows, dual.q, q)
    for _pass in range(2):
        penalty_gradient(dual, q, q)
        solve_gram(dual.rows, dual.factor, q)
    apply_g_transposed(dual, q, dual.delta)
    set_lower_bound(dual, q, separation_margin(dual, q, dual.delta, negligible), cert)


cdef inline bint bounds_meet(const BlockCertificate *cert, const Settings *settings) noexcept nogil:
    cdef real allowed_gap = cert.allowed_gap + root_underflow_error()
    return cert.upper - cert.lower <= 0.5 * tolerance(settings) * cert.upper + allowed_gap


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
    BlockCertificate *cert,
) noexcept nogil:
    """The end point from the plan. In a loop that has lost an unstable mode, it is capped against overflow."""
    cdef real w[MAX_DIM]
    cdef int i
    drop_roundoff(dual, w)
    for i in range(dual.rows):
        if i < block.unstable and fabs(w[i]) <= row_error_tolerance(dual, i):
            w[i] = 0.0
        w[i] *= dual.scale / dual.scaling[i]
    grow_unstable_rows(block, horizon.steps, 1.0 / LEAST_SHRINK if settings.in_loop else INF, w)
    rows_to_cost(problem, block, w, cert.end)


cdef inline bint end_of_dual(
    const Problem *problem, const Block *block, const Horizon *horizon, const Dual *dual, BlockCertificate *cert
) noexcept nogil:
    """The end point −εMᵀq, which has no round-off in a heavy or unstable row. False if the plan ends elsewhere."""
    cdef real a[MAX_DIM]
    cdef real doubt
    cdef int i
    find_residual(dual, a)
    for i in range(dual.rows):
        if not fabs(a[i]) <= row_error_tolerance(dual, i):
            return False
    apply_metric_transposed(dual, dual.q, cert.end)
    scale(dual.rows, -dual.epsilon, cert.end, cert.end)
    scale(dual.rows, cert.gauge_unit, cert.end, cert.end)
    if block.unstable > 0:
        cost_to_rows(problem, block, cert.end, a)
    for i in range(block.unstable):
        doubt = (LEAST_SHRINK + EPS * max_norm(block.unstable, horizon.discount + i * block.states)) * max_norm(
            block.unstable, a
        )
        if not doubt * dual.scaling[i] <= row_error_tolerance(dual, i) * dual.scale:
            return False
    return True
