"""All that a solver may ask of a set: support, gauge and projection.

The `unit_` functions act on U, where the set is center + radius·U. `work` holds set_work numbers.
"""

from ..core.arithmetic cimport MAX_DIM, TINY, copysign, fabs, larger, real, smaller
from ..core.types cimport (
    BALL, BOX, CONE, ELLIPSOID, L1_BALL, P_BALL, POLYHEDRON, POLYTOPE, QUOTIENT, QUOTIENT_POLAR, Axes, Set,
)
from ..core.vectors cimport (
    add_center, apply, apply_diagonal, apply_transposed, clip, copy, dot, fill, max_norm, norm, scale,
)
from ..linalg.corral cimport corral_work
from ..linalg.secular cimport SECULAR_ITERATIONS
from .cone cimport cone_support, project_on_cone
from .elementary cimport elementary_gauge, elementary_normal, elementary_support, signs
from .ellipsoid cimport nearest_in_ellipsoid
from .l1_ball cimport nearest_in_l1_ball
from .p_ball cimport dual_exponent, p_norm, project_on_p_ball
from .placement cimport from_unit_set
from .polyhedron cimport polyhedron_gauge, scaled_set, scaled_support, solve_on_polyhedron
from .polytope cimport polytope_support, project_on_polytope
from .quotient cimport project_on_quotient, project_on_quotient_polar, quotient_support, quotient_value


cdef inline size_t set_work(const Set *region) noexcept nogil:
    if region.kind == POLYTOPE or region.kind == POLYHEDRON:
        return corral_work(region.dim, region.dim)
    return 0


cdef inline real quotient_in_axes(const Set *unit, bint by_value, const real *x, real *out) noexcept nogil:
    cdef real a[MAX_DIM]
    cdef real b[MAX_DIM]
    cdef real value
    apply(unit.dim, unit.inverse, unit.dense, x, a)
    if by_value:
        value = quotient_value(unit.dim, unit.shape, a, b)
    else:
        value = quotient_support(unit.dim, unit.shape, a, b)
    apply(unit.dim, unit.factor, unit.dense, b, out)
    return value


cdef inline real unit_support(const Set *unit, const real *p, real *point, real *work) noexcept nogil:
    """The largest ⟨p, ·⟩ over U, and a point that has it."""
    cdef real a[MAX_DIM]
    cdef int n = unit.dim, i, top = 0
    if unit.kind == P_BALL:
        return p_norm(n, dual_exponent(unit.p), p, point)
    if unit.kind == POLYTOPE:
        return polytope_support(unit, p, point)
    if unit.kind == POLYHEDRON:
        return scaled_support(unit, p, point, work)
    if unit.kind == CONE:
        return cone_support(unit, p, point)
    if unit.kind == QUOTIENT:
        return quotient_in_axes(unit, False, p, point)
    if unit.kind == QUOTIENT_POLAR:
        return quotient_in_axes(unit, True, p, point)
    if unit.kind == BOX:
        signs(n, p, a)
        apply_diagonal(n, unit.factor, a, point)
    elif unit.kind == L1_BALL:
        for i in range(n):
            if fabs(p[i]) > fabs(p[top]):
                top = i
        fill(n, 0.0, point)
        point[top] = copysign(1.0, p[top])
    else:
        apply_transposed(n, unit.factor, unit.dense, p, a)
        scale(n, 1.0 / (max_norm(n, a) + TINY), a, a)
        scale(n, 1.0 / (norm(n, a) + TINY), a, a)
        apply(n, unit.factor, unit.dense, a, point)
    return elementary_support(unit, n, p)


cdef inline real unit_gauge(const Set *unit, const real *x, real *normal, real *work) noexcept nogil:
    """The gauge of U at x, and a multiple of a subgradient."""
    if unit.kind == P_BALL:
        return p_norm(unit.dim, unit.p, x, normal)
    if unit.kind == POLYTOPE:
        return scaled_support(unit, x, normal, work)
    if unit.kind == POLYHEDRON:
        return polyhedron_gauge(unit, x, normal)
    if unit.kind == QUOTIENT:
        return quotient_in_axes(unit, True, x, normal)
    if unit.kind == QUOTIENT_POLAR:
        return quotient_in_axes(unit, False, x, normal)
    elementary_normal(unit, unit.dim, x, normal)
    return elementary_gauge(unit, unit.dim, x)


cdef inline void unit_project(const Set *unit, const real *w, real *point, real *work) noexcept nogil:
    cdef real a[MAX_DIM]
    cdef real b[MAX_DIM]
    cdef Axes axes
    cdef real width
    cdef int n = unit.dim, i
    if unit.kind == BOX:
        for i in range(n):
            width = 1.0 if unit.factor == NULL else unit.factor[i]
            point[i] = clip(w[i], -width, width)
    elif unit.kind == BALL:
        scale(n, 1.0 / larger(norm(n, w), 1.0), w, point)
    elif unit.kind == L1_BALL:
        nearest_in_l1_ball(unit, n, w, n + 2, 1.0, point, a)
    elif unit.kind == ELLIPSOID:
        axes.dense, axes.factor, axes.inverse, axes.weights = unit.dense, unit.factor, unit.inverse, unit.shape
        nearest_in_ellipsoid(&axes, n, w, SECULAR_ITERATIONS, 1.0, point, a)
    elif unit.kind == P_BALL:
        project_on_p_ball(n, unit.p, w, point)
    elif unit.kind == POLYTOPE:
        project_on_polytope(unit, w, point, work)
    elif unit.kind == POLYHEDRON:
        fill(n, 0.0, point)
        solve_on_polyhedron(unit, w, True, point, work)
        if unit.factor != NULL and unit.solid:  # a long axis's round-off may be all the room of a short one
            scale(n, 1.0 / larger(polyhedron_gauge(unit, point, a), 1.0), point, point)
    elif unit.kind == CONE:
        project_on_cone(unit, w, point)
    elif unit.kind == QUOTIENT:
        apply(n, unit.inverse, unit.dense, w, a)
        project_on_quotient(n, unit.shape, a, b)
        apply(n, unit.factor, unit.dense, b, point)
    elif unit.kind == QUOTIENT_POLAR:
        apply(n, unit.inverse, unit.dense, w, a)
        project_on_quotient_polar(n, unit.shape, a, b)
        apply(n, unit.factor, unit.dense, b, point)


cdef inline real set_support(const Set *region, const real *p, real *work) noexcept nogil:
    cdef real point[MAX_DIM]
    cdef real value = 0.0
    cdef int i
    if region.kind == BOX:  # by its bounds, since a far one would swamp the near one in the center
        for i in range(region.dim):
            value += p[i] * (region.upper[i] if p[i] > 0.0 else region.lower[i] if p[i] < 0.0 else 0.0)
        return value
    value = region.radius * unit_support(region, p, point, work)
    return value if region.center == NULL else value + dot(region.dim, region.center, p)


cdef inline void to_unit_coordinates(const Set *region, const real *x, real *w) noexcept nogil:
    copy(region.dim, x, w)
    add_center(region.dim, -1.0, region.center, w)
    scale(region.dim, 1.0 / region.radius, w, w)


cdef inline real set_gauge(const Set *region, const real *x, real *work) noexcept nogil:
    cdef real w[MAX_DIM]
    cdef real normal[MAX_DIM]
    cdef real most = 0.0, middle, limit
    cdef int i
    if region.kind == BOX and not region.bounded:
        for i in range(region.dim):
            middle = 0.0 if region.center == NULL else region.center[i]
            if x[i] != middle:
                limit = region.upper[i] if x[i] > middle else region.lower[i]
                most = larger(fabs((x[i] - middle) / (limit - middle)), most)
        return most
    to_unit_coordinates(region, x, w)
    return unit_gauge(region, w, normal, work)


cdef inline void set_project(const Set *region, const real *x, real *point, real *work) noexcept nogil:
    """The nearest point, which is x itself, to the last bit, if the set holds it."""
    cdef real w[MAX_DIM]
    cdef int n = region.dim, i
    if region.kind == BOX:
        for i in range(n):
            point[i] = clip(x[i], region.lower[i], region.upper[i])
    elif region.solid and set_gauge(region, x, work) <= 1.0:
        copy(n, x, point)
    else:
        to_unit_coordinates(region, x, w)
        unit_project(region, w, point, work)
        from_unit_set(region, n, point)


cdef inline void set_admit(const Set *region, const real *x, real *point, real *work) noexcept nogil:
    """Like set_project, but a polytope or polyhedron measures nearness on its scaled axes, whatever the units."""
    cdef Set scaled
    cdef real w[MAX_DIM]
    cdef int n = region.dim
    if region.count == 0 or region.factor == NULL:
        set_project(region, x, point, work)
    elif region.solid and set_gauge(region, x, work) <= 1.0:
        copy(n, x, point)
    else:
        scaled_set(region, &scaled)
        to_unit_coordinates(region, x, w)
        apply_diagonal(n, region.inverse, w, w)
        fill(n, 0.0, point)
        if region.kind == POLYTOPE:
            project_on_polytope(&scaled, w, point, work)
        else:
            solve_on_polyhedron(&scaled, w, True, point, work)
        apply_diagonal(n, region.factor, point, point)
        from_unit_set(region, n, point)


cdef inline void bounding_box(const Set *region, real *lower, real *upper, real *work) noexcept nogil:
    """The least and the largest value along each axis."""
    cdef real axis[MAX_DIM]
    cdef int j
    for j in range(region.dim):
        fill(region.dim, 0.0, axis)
        axis[j] = 1.0
        upper[j] = set_support(region, axis, work)
        axis[j] = -1.0
        lower[j] = smaller(-set_support(region, axis, work), upper[j])
