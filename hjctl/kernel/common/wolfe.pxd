"""The least gauge over a reachable set, from support points alone: any cost, set and dynamics.

For a quadratic cost this is Wolfe's minimum-norm-point method. For another, with unit set S, it
runs on the reachable set less r·S, and r rises to each lower bound found, until the two touch.
All is in the cost's scaled coordinates, where a quadratic is ½‖y‖², and has NULL for its unit set.
"""

from ..core.arithmetic cimport LONG_WORK, MAX_DIM, TINY, poll, real
from ..core.tolerances cimport cancellation_error
from ..core.types cimport Cost, Set
from ..core.vectors cimport add_scaled, apply, apply_transposed, copy, dot, fill, norm, scale, squared_distance
from ..geometry.kinds cimport is_quadratic
from ..geometry.sets cimport unit_gauge, unit_support
from ..linalg.corral cimport Corral, admit, blend, corral_work, member, open_corral, settle
from .call cimport Settings, iteration_limit, tolerance
from .certificate cimport Bounds
from .reachable cimport Reachable, add_extreme_plan, end_point, extreme_point


cdef inline size_t wolfe_work(int n) noexcept nogil:
    """A member is a reachable point, a point of S, and the direction that gave them."""
    return corral_work(n, 3 * n)


cdef inline real gauge_in_scaling(const Set *unit, int n, const real *y, real *normal, real *work) noexcept nogil:
    cdef real a[MAX_DIM]
    cdef real b[MAX_DIM]
    cdef real gauge = norm(n, y)
    copy(n, y, normal)
    if unit != NULL:
        apply(n, unit.factor, unit.dense, y, a)
        gauge = unit_gauge(unit, a, b, work)
        apply_transposed(n, unit.factor, unit.dense, b, normal)
    return gauge


cdef inline real support_in_scaling(
    const Set *unit, int n, const real *direction, real *point, real *work
) noexcept nogil:
    """For a quadratic the point is 0: Wolfe's method needs no model of a ball."""
    cdef real a[MAX_DIM]
    cdef real b[MAX_DIM]
    cdef real support = norm(n, direction)
    fill(n, 0.0, point)
    if unit != NULL:
        apply_transposed(n, unit.inverse, unit.dense, direction, a)
        support = unit_support(unit, a, b, work)
        apply(n, unit.inverse, unit.dense, b, point)
    return support


cdef inline const Set *shape_of(const Cost *cost) noexcept nogil:
    """The unit set as these functions take it."""
    if is_quadratic(&cost.unit):
        return NULL
    return &cost.unit


cdef inline bint admit_at_level(Corral *corral, int n, real level, real weight) noexcept nogil:
    cdef real point[MAX_DIM]
    cdef real *record = member(corral, corral.basis.size)
    copy(n, record, point)
    add_scaled(n, -level, record + n, point)
    return admit(corral, point, weight)


cdef inline void move_level(Corral *corral, int n, real level) noexcept nogil:
    """Factors the corral anew, and keeps the newcomer's record next in line."""
    cdef int k, size = corral.basis.size
    corral.basis.size = 0
    for k in range(size + 1):
        copy(3 * n, member(corral, k), member(corral, corral.basis.size))
        if k < size:
            admit_at_level(corral, n, level, corral.weights[k])


cdef inline void blend_plan(const Reachable *reach, const Corral *corral, real *plan, real *work) noexcept nogil:
    """Mixes the members' plans. The one with no direction is the plan given at the start."""
    cdef int n = reach.rows, k
    cdef real kept = 0.0
    for k in range(corral.basis.size):
        if norm(n, member(corral, k) + 2 * n) == 0.0:
            kept += corral.weights[k]
    scale(reach.steps * reach.inputs, kept, plan, plan)
    for k in range(corral.basis.size):
        if norm(n, member(corral, k) + 2 * n) > 0.0:
            add_extreme_plan(reach, member(corral, k) + 2 * n, corral.weights[k], plan, work)


cdef inline void improve_by_wolfe(
    const Reachable *reach, const Set *unit, const Settings *settings, real enough, real *plan,
    real *best, Bounds *bounds, real *work,
) noexcept nogil:
    """Improves an admissible plan, unless its gauge is within `enough`. Gives the best dual direction."""
    cdef Corral corral
    cdef real y[MAX_DIM]
    cdef real direction[MAX_DIM]
    cdef real normal[MAX_DIM]
    cdef real *record
    cdef int n = reach.rows
    cdef real level = 0.0, noise, first, upper, along, support
    cdef bint rose, stuck = False
    apply(n, reach.scaling, reach.dense_scaling, reach.start, y)
    noise = cancellation_error() * norm(n, y)
    work = open_corral(&corral, n, 3 * n, work)
    fill(3 * n, 0.0, corral.members)
    end_point(reach, plan, corral.members)
    first = upper = gauge_in_scaling(unit, n, corral.members, direction, work)
    scale(n, 1.0 / (norm(n, direction) + TINY), direction, direction)
    admit_at_level(&corral, n, 0.0, 1.0)
    fill(n, 0.0, best)
    bounds.reach, bounds.support = 0.0, 1.0
    while not stuck and upper > noise + enough and bounds.iterations < iteration_limit(settings):
        poll(LONG_WORK)
        bounds.iterations += 1.0
        record = member(&corral, corral.basis.size)
        copy(n, direction, record + 2 * n)
        extreme_point(reach, direction, record, work)
        support = support_in_scaling(unit, n, direction, record + n, work)
        along = dot(n, record, direction)
        rose = along > level * support and support > TINY
        if rose:
            level, bounds.reach, bounds.support = along / support, along, support
            copy(n, direction, best)
        if upper - level <= 0.25 * tolerance(settings) * upper + noise:
            break
        if rose and unit != NULL:
            move_level(&corral, n, level)
        admit_at_level(&corral, n, level, 0.0)
        copy(n, direction, y)
        settle(&corral, direction)
        stuck = squared_distance(n, y, direction) == 0.0 or norm(n, direction) == 0.0
        blend(&corral, n, y)
        upper = gauge_in_scaling(unit, n, y, normal, work)
    if upper < first:
        blend_plan(reach, &corral, plan, work)
