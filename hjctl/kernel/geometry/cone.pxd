"""The circular cone {x : the angle from its axis is at most θ}, for θ ≤ 90°. `shape` holds sin θ and cos θ."""

from ..core.arithmetic cimport INF, larger, real
from ..core.tolerances cimport cancellation_error
from ..core.types cimport Set
from ..core.vectors cimport add_scaled, copy, dot, fill, norm, safe_norm, scale


cdef inline real cone_violation(bint conic, real away, real along, real sine, real cosine, real radius) noexcept nogil:
    """The signed distance from the surface, of a point this far from the axis and this far along it.

    If it is not `conic`, it is a ball of this radius: then cos θ = 1, and `away` is from its center.
    """
    return away * cosine - (along * sine if conic else radius)


cdef inline int soc_norm_rows(int rows, const real *shape) noexcept nogil:
    """A second-order cone constraint has the shape (sin θ, cos θ, radius), and its axis is its last row. A ball has
    sin θ = 0, and no axis. These are the rows under the norm."""
    return rows - (1 if shape[0] > 0.0 else 0)


cdef inline real soc_violation(int rows, const real *shape, const real *z) noexcept nogil:
    """cos θ·‖z_across‖ − sin θ·z_along − radius."""
    cdef real along = z[rows - 1], away = norm(soc_norm_rows(rows, shape), z)
    return cone_violation(shape[0] > 0.0, away, along, shape[0], shape[1], shape[2])


cdef inline void soc_gradient(int rows, const real *shape, real *z) noexcept nogil:
    """Replaces z by the gradient of that. On the axis, the norm's subgradient is taken as 0."""
    cdef int across = soc_norm_rows(rows, shape)
    cdef real away = norm(across, z)
    scale(across, shape[1] / away if away > 0.0 else 0.0, z, z)
    if across < rows:
        z[across] = -shape[0]


cdef inline real split_by_axis(const Set *cone, const real *x, real *across) noexcept nogil:
    """Returns the part of x along the axis."""
    cdef real along = dot(cone.dim, cone.rows, x)
    copy(cone.dim, x, across)
    add_scaled(cone.dim, -along, cone.rows, across)
    return along


cdef inline void project_on_cone(const Set *cone, const real *x, real *point) noexcept nogil:
    cdef real along = split_by_axis(cone, x, point), away = safe_norm(cone.dim, point)
    cdef real sine = cone.shape[0], cosine = cone.shape[1], height = larger(along * cosine + away * sine, 0.0)
    if cone_violation(True, away, along, sine, cosine, 0.0) <= 0.0:
        copy(cone.dim, x, point)
    else:
        scale(cone.dim, height * sine / away if height > 0.0 else 0.0, point, point)
        add_scaled(cone.dim, height * cosine, cone.rows, point)


cdef inline real cone_support(const Set *cone, const real *p, real *point) noexcept nogil:
    """0 on the polar cone, and infinite elsewhere."""
    cdef real height = split_by_axis(cone, p, point) * cone.shape[1]
    height += safe_norm(cone.dim, point) * cone.shape[0]
    fill(cone.dim, 0.0, point)
    return INF if height > cancellation_error() * safe_norm(cone.dim, p) else 0.0
