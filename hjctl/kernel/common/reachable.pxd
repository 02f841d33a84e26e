"""The reachable set {start + Σ Gₖvₖ}, where each vₖ is an admissible control in frame coordinates.

The frame maps v to the control u = center + radius·factor·v. A plan lists the vₖ by steps to go.
"""

from ..core.arithmetic cimport MAX_DIM, real
from ..core.types cimport Set
from ..core.vectors cimport add_scaled, apply, apply_transposed, copy, multiply, scale
from ..geometry.placement cimport from_unit_set
from ..geometry.sets cimport to_unit_coordinates, unit_support


cdef struct Reachable:
    int rows
    int inputs
    int steps
    const real *columns  # steps × inputs × rows
    const real *start
    const Set *controls
    const Set *frame


cdef inline void to_frame(const Set *frame, const real *control, real *v) noexcept nogil:
    cdef real w[MAX_DIM]
    to_unit_coordinates(frame, control, w)
    apply(frame.dim, frame.inverse, frame.dense, w, v)


cdef inline void from_frame(const Set *frame, const real *v, real *control) noexcept nogil:
    apply(frame.dim, frame.factor, frame.dense, v, control)
    from_unit_set(frame, frame.dim, control)


cdef inline void add_columns(int rows, int count, const real *columns, const real *v, real *y) noexcept nogil:
    """y += Gv."""
    cdef real pushed[MAX_DIM]
    multiply(rows, count, columns, 1, rows, v, pushed)
    add_scaled(rows, 1.0, pushed, y)


cdef inline void dot_columns(int rows, int count, const real *columns, const real *p, real *out) noexcept nogil:
    """out = Gᵀp."""
    multiply(count, rows, columns, rows, 1, p, out)


cdef inline void end_point(const Reachable *reach, const real *plan, real *y) noexcept nogil:
    copy(reach.rows, reach.start, y)
    add_columns(reach.rows, reach.steps * reach.inputs, reach.columns, plan, y)


cdef inline void extreme_control(
    const Reachable *reach, int step, const real *direction, real *v, real *work
) noexcept nogil:
    """The vₖ that moves the end point farthest against the direction."""
    cdef real a[MAX_DIM]
    cdef real b[MAX_DIM]
    cdef int m = reach.inputs
    dot_columns(reach.rows, m, reach.columns + step * m * reach.rows, direction, a)
    scale(m, -1.0, a, a)
    apply_transposed(m, reach.frame.inverse, reach.frame.dense, a, b)
    unit_support(reach.controls, b, a, work)
    from_unit_set(reach.controls, m, a)
    to_frame(reach.frame, a, v)


cdef inline void extreme_point(const Reachable *reach, const real *direction, real *y, real *work) noexcept nogil:
    cdef real v[MAX_DIM]
    cdef int k
    copy(reach.rows, reach.start, y)
    for k in range(reach.steps):
        extreme_control(reach, k, direction, v, work)
        add_columns(reach.rows, reach.inputs, reach.columns + k * reach.inputs * reach.rows, v, y)


cdef inline void add_extreme_plan(
    const Reachable *reach, const real *direction, real weight, real *plan, real *work
) noexcept nogil:
    cdef real v[MAX_DIM]
    cdef int k
    for k in range(reach.steps):
        extreme_control(reach, k, direction, v, work)
        add_scaled(reach.inputs, weight, v, plan + k * reach.inputs)
