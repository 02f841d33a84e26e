"""Between a set, which is center + radius·U, and its unit set U."""

from ..core.arithmetic cimport TINY, lanes, larger, reciprocal, splat
from ..core.tolerances cimport cancellation_error
from ..core.types cimport BOX, Set
from ..core.vectors cimport add_center, clip, max_norm, scale


cdef inline void to_unit_set(const Set *controls, int n, const lanes *x, lanes t, lanes *w) noexcept nogil:
    """The control x/t that would reach the target, in the coordinates of the unit set.

    A time too short to move x in this precision is lengthened, which gives the limit at t = 0.
    """
    cdef int i
    if controls.center != NULL:
        for i in range(n):
            w[i] = x[i] - t * controls.center[i]
        x = w
    scale(n, reciprocal(larger(t * controls.radius, cancellation_error() * max_norm(n, x) + TINY)), x, w)


cdef inline void from_unit_set(const Set *controls, int n, lanes *point) noexcept nogil:
    cdef int i
    scale(n, splat(controls.radius), point, point)
    add_center(n, splat(1.0), controls.center, point)
    if controls.kind == BOX:
        for i in range(n):
            point[i] = clip(point[i], splat(controls.lower[i]), splat(controls.upper[i]))
