"""Any convex cost and control set: Wolfe's method improves the plan that Newton's method made for their bounding
box."""

from ..common.call cimport Settings, iteration_limit, tolerance
from ..common.certificate cimport Bounds
from ..common.reachable cimport Reachable, end_point, extreme_point
from ..common.wolfe cimport gauge_in_scaling, improve_by_wolfe, shape_of
from ..core.arithmetic cimport MAX_DIM, SOFTNESS, fabs, larger, real, smaller, sqrt
from ..core.types cimport Axes, Problem, Set
from ..core.vectors cimport apply_transposed, dot, fill, max_norm, scale, squared_distance
from ..geometry.sets cimport set_admit
from .block_certificate cimport BlockCertificate, cost_axis, end_of_plan, rows_to_cost
from .blocks cimport Block
from .condensing cimport Horizon, grow_unstable_rows
from .dual cimport Dual, is_reached, sum_rows, tolerance_along
from .reference cimport Reference, from_plan, to_plan
from .thresholds cimport trust_growth, useful_bound_share


cdef enum:
    TRUST_ROUNDS = 12


cdef struct TrustRegion:
    # The reachable set, with a cap on the inputs.
    Reachable reach
    real start[MAX_DIM]
    real lower[MAX_DIM]
    real upper[MAX_DIM]


cdef inline void admit_plan(
    const Problem *problem, const Reference *ref, const Block *block, Dual *dual, real *work
) noexcept nogil:
    cdef real wanted[MAX_DIM]
    cdef real u[MAX_DIM]
    cdef real *v = dual.v
    while v < dual.v + dual.count:
        from_plan(problem, ref, block, dual.scale, v, wanted)
        set_admit(&problem.controls, wanted, u, work)
        if squared_distance(dual.inputs, wanted, u) > 0.0:
            to_plan(problem, ref, block, u, v)
            scale(dual.inputs, 1.0 / dual.scale, v, v)
        v += dual.inputs
    sum_rows(dual)


cdef inline void set_up_trust_region(
    const Problem *problem, const Reference *ref, const Horizon *horizon, const Dual *dual, TrustRegion *region
) noexcept nogil:
    cdef Reachable *reach = &region.reach
    cdef const Axes *axes = &problem.terminal.input_scaling
    cdef bint boxed = problem.terminal.exact_controls and not dual.in_balls
    scale(dual.rows, 1.0 / dual.scale, horizon.start, region.start)
    reach.rows, reach.inputs, reach.steps, reach.pitch = dual.rows, dual.inputs, horizon.steps, dual.pitch
    reach.columns, reach.start, reach.scaling, reach.dense_scaling = dual.columns, region.start, dual.scaling, False
    reach.controls, reach.u_ref = &problem.controls, ref.u_ref
    reach.inverse, reach.dense_inverse = axes.inverse, axes.dense
    reach.lower, reach.upper = &region.lower[0] if boxed else NULL, region.upper


cdef inline void cap_region(const Dual *dual, real cap, TrustRegion *region) noexcept nogil:
    """A box is cut, and any other set shrinks toward u_ref."""
    cdef int j
    region.reach.gain = smaller(cap / dual.max_bound, 1.0) / dual.scale
    for j in range(0 if region.reach.lower == NULL else dual.inputs):
        region.lower[j], region.upper[j] = larger(dual.lower[j], -cap), smaller(dual.upper[j], cap)


cdef inline void add_blend_roundoff(Dual *dual, real extreme) noexcept nogil:
    """The round-off of extreme plans stays in their blend. It is a few times EPS, and a row tolerates many."""
    cdef real total
    cdef int i, j
    for i in range(dual.rows):
        total = 0.0
        for j in range(dual.count):
            total += fabs(dual.columns[j * dual.pitch + i])
        dual.size[i] += extreme / trust_growth() * total * dual.scaling[i]


cdef inline void run_wolfe(
    const Set *unit, const Settings *settings, real enough, TrustRegion *region, Dual *dual, BlockCertificate *cert,
    real *work,
) noexcept nogil:
    """Fills the certificate in the region's scaling. The cap grows until doubling it would change neither bound."""
    cdef const Reachable *reach = &region.reach
    cdef Bounds bounds
    cdef real direction[MAX_DIM]
    cdef real a[MAX_DIM]
    cdef real cap = trust_growth() * larger(dual.max_input, smaller(dual.max_bound, 1.0)), rate
    cdef int n = dual.rows, i, _round
    bounds.iterations, cert.negligible = dual.iterations, 0.0
    for _round in range(TRUST_ROUNDS):
        cap_region(dual, cap, region)
        improve_by_wolfe(reach, unit, settings, enough, dual.v, direction, &bounds, work)
        dual.max_input = larger(max_norm(dual.count, dual.v), dual.least_input)
        sum_rows(dual)
        add_blend_roundoff(dual, smaller(cap, dual.max_bound))
        end_point(reach, dual.v, cert.end)
        cert.upper, rate = gauge_in_scaling(unit, n, cert.end, a, work), 1.0 / bounds.support
        cert.lower = larger(bounds.reach * rate, 0.0)
        apply_transposed(n, reach.scaling, reach.dense_scaling, direction, a)
        for i in range(n):
            cert.direction[i] = rate * a[i] / dual.scaling[i]
        cert.allowed_gap = tolerance_along(dual, cert.direction)
        if cap >= dual.max_bound or is_reached(dual):
            break
        cap_region(dual, 2.0 * cap, region)
        extreme_point(reach, direction, a, work)
        cert.lower = larger(dot(n, a, direction) * rate, 0.0)
        if bounds.reach * rate - cert.lower <= 0.25 * tolerance(settings) * cert.upper + cert.allowed_gap:
            break
        cert.lower, cap = 0.0, cap * trust_growth()
        if bounds.iterations >= iteration_limit(settings):
            break
    dual.iterations = <int>bounds.iterations


cdef inline void reach_by_wolfe(
    const Problem *problem, const Settings *settings, const Reference *ref, const Horizon *horizon, Dual *dual,
    BlockCertificate *cert, real *work,
) noexcept nogil:
    """Whether the true controls reach the target, in the dual's scaling, which does not depend on the weights."""
    cdef TrustRegion region
    cdef Settings rough = settings[0]
    rough.tol = 1.0 - useful_bound_share()
    set_up_trust_region(problem, ref, horizon, dual, &region)
    run_wolfe(NULL, &rough, 0.0, &region, dual, cert, work)


cdef inline void fill_cost_scaling(
    const Problem *problem, const Block *block, const Horizon *horizon, const Dual *dual, real *scaling
) noexcept nogil:
    """L, after the unstable rows' growth, or as much of that as leaves the others some digits."""
    cdef real w[MAX_DIM]
    cdef real y[MAX_DIM]
    cdef int n = dual.rows, i, j
    for j in range(n):
        fill(n, 0.0, w)
        w[j] = dual.scale
        grow_unstable_rows(block, horizon.steps, 0.1 / sqrt(SOFTNESS), w)
        rows_to_cost(problem, block, w, y)
        for i in range(n):
            scaling[i * n + j] = y[i]


cdef inline void approach_by_wolfe(
    const Problem *problem, const Settings *settings, const Reference *ref, const Block *block, const Horizon *horizon,
    Dual *dual, BlockCertificate *cert, real *work,
) noexcept nogil:
    cdef const Set *unit = shape_of(&problem.cost)
    cdef TrustRegion region
    cdef real a[MAX_DIM]
    cdef real *cost_scaling = dual.factor  # Newton's method has ended, and its memory is free
    cdef int i
    set_up_trust_region(problem, ref, horizon, dual, &region)
    if block.dense:
        fill_cost_scaling(problem, block, horizon, dual, cost_scaling)
    for i in range(0 if block.dense else dual.rows):
        cost_scaling[i] = dual.scale / cost_axis(problem, block, i)
    region.reach.scaling, region.reach.dense_scaling = cost_scaling, block.dense
    run_wolfe(unit, settings, 0.0, &region, dual, cert, work)
    end_of_plan(problem, settings, block, horizon, dual, cert)
    cert.upper = gauge_in_scaling(unit, dual.rows, cert.end, a, work)
