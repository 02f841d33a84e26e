"""All that a solver may ask of a cost: its value, conjugate and prox.

Arguments are taken from the cost's center, and values leave out its offset.
"""

from ..core.arithmetic cimport EPS, INF, MAX_DIM, ROOT_EPS, TINY, power, real, smaller
from ..core.types cimport BALL, BOX, ELLIPSOID, L1_BALL, P_BALL, POWER, SQUARE, Cost, Set
from ..core.vectors cimport add_scaled, apply, apply_transposed, clip, copy, dot, fill, max_norm, norm, scale
from ..linalg.bracket cimport Bracket, narrow, next_trial, open_bracket
from .p_ball cimport dual_exponent, prox_p_norm
from .prox cimport shrink1, squared_l1_threshold
from .sets cimport unit_gauge, unit_project, unit_support


cdef inline real raise_gauge(const Cost *cost, real gauge, bint conjugate) noexcept nogil:
    """gauge^k/k, for the cost's power or its dual exponent."""
    cdef real exponent
    if cost.profile == POWER:
        exponent = dual_exponent(cost.power) if conjugate else cost.power
        return power(gauge, exponent) / exponent
    return 0.5 * gauge * gauge


cdef inline real cost_gauge(const Cost *cost, const real *y, real *work) noexcept nogil:
    cdef real normal[MAX_DIM]
    return unit_gauge(&cost.unit, y, normal, work) / cost.unit.radius


cdef inline real cost_support(const Cost *cost, const real *p, real *work) noexcept nogil:
    cdef real point[MAX_DIM]
    return unit_support(&cost.unit, p, point, work) * cost.unit.radius


cdef inline real cost_conjugate(const Cost *cost, const real *p, real *work) noexcept nogil:
    """Infinite where p leaves the range of a singular weight."""
    cdef const Set *unit = &cost.unit
    cdef real a[MAX_DIM]
    cdef real b[MAX_DIM]
    if not unit.bounded:
        apply_transposed(unit.dim, unit.factor, unit.dense, p, a)
        apply_transposed(unit.dim, unit.inverse, unit.dense, a, b)
        add_scaled(unit.dim, -1.0, p, b)
        if norm(unit.dim, b) > ROOT_EPS * norm(unit.dim, p):
            return INF
    return raise_gauge(cost, cost_support(cost, p, work), True)


cdef inline bint prox_of_square(const Set *unit, const real *z, real alpha, real *y) noexcept nogil:
    """The prox of (α/2)·gauge², if it has a closed form."""
    cdef real a[MAX_DIM]
    cdef real level
    cdef int n = unit.dim, i
    if unit.kind == BALL:
        scale(n, 1.0 / (1.0 + alpha), z, y)
    elif unit.kind == ELLIPSOID:
        apply(n, unit.inverse, unit.dense, z, a)
        for i in range(n):  # with a singular weight, what it does not see must pass through
            a[i] *= (unit.shape[i] if unit.bounded else -alpha) / (unit.shape[i] + alpha)
        apply(n, unit.factor, unit.dense, a, y)
        if not unit.bounded:
            add_scaled(n, 1.0, z, y)
    elif unit.kind == L1_BALL:
        shrink1(n, z, squared_l1_threshold(n, z, 1.0 / alpha), y)
    elif unit.kind == BOX and unit.factor == NULL:
        level = squared_l1_threshold(n, z, alpha)  # by Moreau, from the prox of ‖·‖₁²/(2α)
        for i in range(n):
            y[i] = clip(z[i], -level, level)
    else:
        return False
    return True


cdef inline real project_on_level(const Set *unit, const real *z, real level, real *y, real *work) noexcept nogil:
    """Projects z on level·U. Returns σ(z − y), the multiplier of the constraint gauge(y) ≤ level."""
    cdef real w[MAX_DIM]
    cdef real multiplier
    cdef int n = unit.dim
    scale(n, 1.0 / level, z, w)
    unit_project(unit, w, y, work)
    add_scaled(n, -1.0, y, w)
    multiplier = level * dot(n, w, y)
    scale(n, level, y, y)
    return multiplier


cdef inline void prox_by_level(
    const Set *unit, real exponent, const real *z, real alpha, real *y, real *work
) noexcept nogil:
    """The prox of α·gauge^k/k projects z on the level r at which that multiplier is α·r^(k−1)."""
    cdef Bracket bracket
    cdef real multiplier = unit_support(unit, z, y, work)
    cdef real level = smaller(unit_gauge(unit, z, y, work), power(multiplier / alpha, 1.0 / (exponent - 1.0)))
    if not level > EPS * max_norm(unit.dim, z):
        fill(unit.dim, 0.0, y)
        return
    open_bracket(
        &bracket, 0.0, -multiplier, level,
        alpha * power(level, exponent - 1.0) - project_on_level(unit, z, level, y, work),
    )
    while next_trial(&bracket, &level):
        multiplier = project_on_level(unit, z, level, y, work)
        narrow(&bracket, level, alpha * power(level, exponent - 1.0) - multiplier)


cdef inline void cost_prox(const Cost *cost, const real *z, real alpha, real *y, real *work) noexcept nogil:
    """The minimiser of αJ(y) + ½‖y − z‖²."""
    cdef const Set *unit = &cost.unit
    cdef real w[MAX_DIM]
    cdef int n = unit.dim
    alpha = alpha / unit.radius / unit.radius
    if not alpha > TINY or max_norm(n, z) == 0.0:
        copy(n, z, y)
        return
    if cost.profile == SQUARE:
        if prox_of_square(unit, z, alpha, y):
            return
    scale(n, 1.0 / unit.radius, z, w)
    if unit.kind == P_BALL:
        prox_p_norm(n, unit.p, cost.power, w, alpha, y)
    else:
        prox_by_level(unit, cost.power, w, alpha, y, work)
    scale(n, unit.radius, y, y)
