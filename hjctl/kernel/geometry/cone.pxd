"""The circular cone {x : the angle from its axis is at most θ}, for θ ≤ 90°. `shape` holds sin θ and cos θ."""

from ..core.arithmetic cimport INF, larger, real
from ..core.tolerances cimport cancellation_error
from ..core.types cimport Set
from ..core.vectors cimport add_scaled, copy, dot, fill, safe_norm, scale


cdef inline real split_by_axis(const Set *cone, const real *x, real *across) noexcept nogil:
    """Returns the part of x along the axis."""
    cdef real along = dot(cone.dim, cone.rows, x)
    copy(cone.dim, x, across)
    add_scaled(cone.dim, -along, cone.rows, across)
    return along


cdef inline void project_on_cone(const Set *cone, const real *x, real *point) noexcept nogil:
    cdef real along = split_by_axis(cone, x, point), away = safe_norm(cone.dim, point)
    cdef real sine = cone.shape[0], cosine = cone.shape[1], height = larger(along * cosine + away * sine, 0.0)
    if away * cosine <= along * sine:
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
