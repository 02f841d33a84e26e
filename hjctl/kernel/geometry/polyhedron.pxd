"""Linear programs and projections over {x : rows·x ≤ bounds}, by one primal active-set method."""

from ..core.arithmetic cimport INF, MAX_DIM, TINY, larger, poll, real
from ..core.tolerances cimport factor_error, least_approach_rate
from ..core.types cimport POLYTOPE, Set
from ..core.vectors cimport add_scaled, apply_diagonal, copy, dot, fill, norm, scale
from ..linalg.basis cimport Basis, append_vector, back_substitute, open_basis, remove_span, remove_vector


cdef inline int blocking_row(
    const Set *polyhedron, const real *x, const real *direction, real least_rate, real *step
) noexcept nogil:
    """The first row that x meets along the direction within `step`, which is cut to it; or −1."""
    cdef int n = polyhedron.dim, k, blocking = -1
    cdef real rate, slack
    for k in range(polyhedron.count):
        rate = dot(n, polyhedron.rows + k * n, direction)
        if rate > least_rate:
            slack = 1.0 if polyhedron.bounds == NULL else polyhedron.bounds[k]
            slack -= dot(n, polyhedron.rows + k * n, x)
            if slack < 0.0:
                slack = 0.0
            if slack < step[0] * rate:
                step[0], blocking = slack / rate, k
    return blocking


cdef inline int row_to_drop(
    int size, const real *multipliers, const int *active, real roundoff, bint stalled
) noexcept nogil:
    """The most negative multiplier, or after a stall Bland's least row, which cannot cycle."""
    cdef int k, chosen = -1
    for k in range(size):
        if multipliers[k] < -roundoff and (
            chosen < 0
            or (active[k] < active[chosen] if stalled else multipliers[k] < multipliers[chosen])
        ):
            chosen = k
    return chosen


cdef inline bint solve_on_polyhedron(
    const Set *polyhedron, const real *p, bint project, real *x, real *work
) noexcept nogil:
    """From a feasible x, maximises ⟨p, x⟩, less ½‖x‖² to project. False if that is unbounded.

    NULL bounds are 1. Every iterate is feasible.
    """
    cdef Basis basis
    cdef real direction[MAX_DIM + 1]
    cdef real multipliers[MAX_DIM + 1]
    cdef int active[MAX_DIM + 1]
    cdef int n = polyhedron.dim, k, row, stalls = 0, _iteration
    cdef real roundoff, length, step
    open_basis(&basis, n, work)
    for _iteration in range(32 * (polyhedron.count + n)):
        poll(polyhedron.count * n)
        copy(n, p, direction)
        if project:
            add_scaled(n, -1.0, x, direction)
        roundoff = factor_error() * (norm(n, p) + (norm(n, x) if project else 0.0))
        remove_span(&basis, direction, multipliers)
        length = norm(n, direction)
        if length > roundoff:
            step = 1.0 if project else INF
            row = blocking_row(polyhedron, x, direction, least_approach_rate() * length, &step)
            if not step < INF:
                return False
            add_scaled(n, step, direction, x)
            stalls = 0 if step * length > factor_error() * norm(n, x) else stalls + 1
            if row >= 0 and append_vector(&basis, polyhedron.rows + row * n):
                active[basis.size - 1] = row
            continue
        back_substitute(&basis, multipliers)
        row = row_to_drop(basis.size, multipliers, active, 4.0 * roundoff, stalls > n)
        if row < 0:
            break
        remove_vector(&basis, row)
        for k in range(row, basis.size):
            active[k] = active[k + 1]
    return True


cdef inline real polyhedron_support(const Set *polyhedron, const real *p, real *point, real *work) noexcept nogil:
    fill(polyhedron.dim, 0.0, point)
    return dot(polyhedron.dim, p, point) if solve_on_polyhedron(polyhedron, p, False, point, work) else INF


cdef inline real polyhedron_gauge(const Set *polyhedron, const real *x, real *normal) noexcept nogil:
    """The gauge about the origin, and a subgradient."""
    cdef int n = polyhedron.dim, k
    cdef real most = 0.0, bound, along
    fill(n, 0.0, normal)
    for k in range(polyhedron.count):
        bound = larger(polyhedron.bounds[k], TINY)
        along = dot(n, polyhedron.rows + k * n, x)
        if along > most * bound:
            most = along / bound
            scale(n, 1.0 / bound, polyhedron.rows + k * n, normal)
    return most


cdef inline void scaled_set(const Set *unit, Set *scaled) noexcept nogil:
    """inverse·U, as far as solve_on_polyhedron and a polytope's projection read it."""
    scaled.dim, scaled.count, scaled.rows, scaled.bounds = unit.dim, unit.count, unit.scaled_rows, unit.scaled_bounds


cdef inline real scaled_support(const Set *unit, const real *p, real *point, real *work) noexcept nogil:
    """polyhedron_support, on the scaled axes. A polytope's rows bound its polar, which `factor` shrinks."""
    cdef Set scaled
    cdef const real *scaling = unit.inverse if unit.kind == POLYTOPE else unit.factor
    cdef real a[MAX_DIM]
    cdef real value
    if scaling == NULL:
        return polyhedron_support(unit, p, point, work)
    scaled_set(unit, &scaled)
    apply_diagonal(unit.dim, scaling, p, a)
    value = polyhedron_support(&scaled, a, point, work)
    apply_diagonal(unit.dim, scaling, point, point)
    return value
