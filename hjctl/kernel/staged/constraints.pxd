"""Builds a constraint, which is a `Limit`: its rows, in the coordinates in which the solver meets its set."""

from ..common.problem cimport clear_limit
from ..core.arena cimport exhausted, give_back, outcome, take
from ..core.arithmetic cimport INF, MAX_DIM, copysign, fabs, larger, real
from ..core.tolerances cimport long_sum_error
from ..core.types cimport (
    BALL, BOX, CONE, CONIC, ELLIPSOID, INTERVALS, INVALID_INPUT, L1_BALL, NO_MEMORY, POLYHEDRON, POLYTOPE, PROJECTED,
    ROUND, SOLVED, Arena, Limit, Set, Status,
)
from ..core.vectors cimport add_scaled, clip, dot, fill, is_finite, max_norm
from ..geometry.build_sets cimport valid_dim
from ..geometry.faces cimport take_faces
from ..geometry.sets cimport bounding_box, set_project, set_work
from ..linalg.dense cimport make_identity
from ..linalg.eigen cimport entry
from .set_constraints cimport SetConstraint, describe_set, set_distance


cdef struct LimitSpec:
    # Cx + Du, as it was given.
    int states
    int inputs
    const real *c  # NULL is the identity, or 0 if there is a D
    const real *d
    real soft  # 0 for a hard constraint
    const Limit *others
    bint rate  # the input's change stands for u


cdef inline int limit_width(const Limit *limit) noexcept nogil:
    return limit.inputs + limit.states + 1


cdef inline const real *limit_row(const Limit *limit, int i) noexcept nogil:
    return limit.map + i * limit_width(limit)


cdef inline void mix_row(const LimitSpec *spec, int j, real factor, real *row) noexcept nogil:
    """Adds a multiple of row j of [D C]."""
    if spec.d != NULL:
        add_scaled(spec.inputs, factor, spec.d + j * spec.inputs, row)
    if spec.c != NULL:
        add_scaled(spec.states, factor, spec.c + j * spec.states, row + spec.inputs)
    elif spec.d == NULL:
        row[spec.inputs + j] += factor


cdef inline Status start_limit(Limit *limit, const LimitSpec *spec, int dim, int count, Arena *arena) noexcept nogil:
    """For Cx + Du with `dim` entries, and with room for `count` rows."""
    cdef int n = spec.states, m = spec.inputs
    if not (valid_dim(n) and valid_dim(m) and dim >= 1 and (dim == n or spec.c != NULL or spec.d != NULL)):
        return INVALID_INPUT
    if not (0.0 <= spec.soft < INF and is_finite(dim * n, spec.c) and is_finite(dim * m, spec.d)):
        return INVALID_INPUT
    if spec.others != NULL and (spec.others == limit or spec.others.states != n or spec.others.inputs != m):
        return INVALID_INPUT
    clear_limit(limit)
    limit.states, limit.inputs, limit.on_state, limit.others = n, m, spec.d == NULL, spec.others
    limit.rate = spec.rate
    limit.count, limit.softness = count, 1.0 / spec.soft if spec.soft > 0.0 else 0.0
    limit.map = take(arena, count * limit_width(limit))
    return outcome(arena)


cdef inline Status build_intervals(
    Limit *limit, const LimitSpec *spec, int dim, const real *lower, const real *upper, bint box, Arena *arena
) noexcept nogil:
    """A row with no bound on either side is left out."""
    cdef real *lows
    cdef real *highs
    cdef int count = 0, j
    cdef Status status
    for j in range(dim):
        count += lower[j] > -INF or upper[j] < INF
    status = start_limit(limit, spec, dim, count, arena)
    lows, highs, count = take(arena, count), take(arena, count), 0
    if status != SOLVED or exhausted(arena):
        return NO_MEMORY if status == SOLVED else status
    for j in range(dim):
        if lower[j] > -INF or upper[j] < INF:
            mix_row(spec, j, 1.0, <real *>limit_row(limit, count))
            lows[count], highs[count] = lower[j], upper[j]
            count += 1
    limit.lower, limit.upper, limit.sides = lows, highs, dim if box and count == dim else 0
    return SOLVED


cdef inline Status build_faces(Limit *limit, const LimitSpec *spec, const Set *region, Arena *arena) noexcept nogil:
    """A polyhedron, as one interval for each face."""
    cdef int dim = region.dim, count = region.count, i, j
    cdef Status status = start_limit(limit, spec, dim, count, arena)
    cdef real *lows = take(arena, count)
    cdef real *highs = take(arena, count)
    if status != SOLVED or exhausted(arena):
        return NO_MEMORY if status == SOLVED else status
    for i in range(count):
        for j in range(dim):
            mix_row(spec, j, region.rows[i * dim + j], <real *>limit_row(limit, i))
        lows[i], highs[i] = -INF, region.radius * region.bounds[i]
        highs[i] += 0.0 if region.center == NULL else dot(dim, region.rows + i * dim, region.center)
    limit.lower, limit.upper = lows, highs
    return SOLVED


cdef inline real transform_entry(const Limit *limit, int i, int j) noexcept nogil:
    """Of the matrix that takes a set to the solver's form. A cone's is the reflection of its axis to the last one."""
    cdef const Set *region = &limit.region
    cdef int last = region.dim - 1
    cdef real sign, first, second
    if region.kind != CONE:
        return entry(region.dim, region.inverse if limit.evened else NULL, limit.evened and region.dense, i, j)
    sign = copysign(1.0, region.rows[last])
    first, second = region.rows[i] + (sign if i == last else 0.0), region.rows[j] + (sign if j == last else 0.0)
    return sign * (first * second / (1.0 + fabs(region.rows[last])) - (1.0 if i == j else 0.0))


cdef inline Status build_set_constraint(
    Limit *limit, const LimitSpec *spec, const Set *region, Arena *arena
) noexcept nogil:
    """A hard one goes on even axes, whatever its units. A soft one has to keep the user's distances."""
    cdef int dim = region.dim, i, j
    cdef Status status = start_limit(limit, spec, dim, dim, arena)
    cdef real *row
    cdef real factor
    if status != SOLVED:
        return status
    limit.region, limit.softness = region[0], limit.softness / region.radius / region.radius
    limit.evened = spec.soft == 0.0 and region.factor != NULL and (region.kind == ELLIPSOID or region.kind == POLYTOPE)
    limit.form = CONIC if region.kind == CONE else PROJECTED
    if region.kind == BALL or (region.kind == ELLIPSOID and limit.evened):
        limit.form = ROUND
    for i in range(dim):
        row = <real *>limit_row(limit, i)
        for j in range(dim):
            factor = transform_entry(limit, i, j) / region.radius
            mix_row(spec, j, factor, row)
            row[limit_width(limit) - 1] -= 0.0 if region.center == NULL else factor * region.center[j]
    return SOLVED


cdef inline Status build_limit(Limit *limit, const LimitSpec *spec, const Set *given, Arena *arena) noexcept nogil:
    cdef Set region = given[0]
    cdef real lower, upper
    cdef real *work
    if region.kind == BOX:
        return build_intervals(limit, spec, region.dim, region.lower, region.upper, True, arena)
    if region.dim == 1:
        work = take(arena, set_work(&region))
        if exhausted(arena):
            return NO_MEMORY
        bounding_box(&region, &lower, &upper, work)
        give_back(arena, work)
        return build_intervals(limit, spec, 1, &lower, &upper, False, arena)
    if region.kind == POLYTOPE or (region.kind == L1_BALL and spec.soft == 0.0):
        if take_faces(&region, arena) != SOLVED:
            return NO_MEMORY
    if region.kind == POLYHEDRON and (spec.soft == 0.0 or region.count <= 1):
        return build_faces(limit, spec, &region, arena)
    return build_set_constraint(limit, spec, &region, arena)


cdef inline real constraint_violation(
    const Limit *limit, const real *lower, const real *upper, const real *x, const real *u, real *work
) noexcept nogil:
    """How far one sample is outside: beyond the worst face of a box or polyhedron, or else from the set."""
    cdef SetConstraint constraint
    cdef real z[MAX_DIM]
    cdef const real *row
    cdef real most = 0.0, value
    cdef int m = limit.inputs, i
    for i in range(limit.count):
        row = limit_row(limit, i)
        value = (0.0 if x == NULL else dot(limit.states, row + m, x)) + row[m + limit.states]
        value += 0.0 if limit.on_state else dot(m, row, u)
        if limit.form == INTERVALS:
            most = larger(fabs(value - clip(value, lower[i], upper[i])), most)
        else:
            z[i] = value
    if limit.form == INTERVALS:
        return most
    describe_set(limit, &constraint)
    return set_distance(&constraint, z, work)


cdef inline real largest_violation(
    const Limit *limits, const real *x, const real *u, const real *change, real *work
) noexcept nogil:
    """Of the hard ones, apart from those that need a u or a change which is NULL."""
    cdef const real *given
    cdef real most = 0.0
    while limits != NULL:
        given = change if limits.rate else u
        if limits.softness == 0.0 and (limits.on_state or given != NULL):
            most = larger(constraint_violation(limits, limits.lower, limits.upper, x, given, work), most)
        limits = limits.others
    return most


cdef inline Status build_input_limit(
    Limit *limit, const Set *region, int n, bint rate, const Limit *others, Arena *arena
) noexcept nogil:
    """The input lies in the set; or its change does, and the set must then hold 0."""
    cdef LimitSpec spec
    cdef real origin[MAX_DIM]
    cdef real nearest[MAX_DIM]
    cdef int m = region.dim
    cdef real *identity = take(arena, m * m)
    cdef real *work = take(arena, set_work(region))
    if exhausted(arena):
        return NO_MEMORY
    fill(m, 0.0, origin)
    set_project(region, origin, nearest, work)
    give_back(arena, work)
    if rate and max_norm(m, nearest) > (0.0 if region.kind == BOX else long_sum_error() * region.radius):
        return INVALID_INPUT
    make_identity(m, identity)
    spec.states, spec.inputs, spec.c, spec.d, spec.soft, spec.others = n, m, NULL, identity, 0.0, others
    spec.rate = rate
    return build_limit(limit, &spec, region, arena)


cdef inline bint has_rate_limit(const Limit *limits) noexcept nogil:
    while limits != NULL and not limits.rate:
        limits = limits.others
    return limits != NULL
