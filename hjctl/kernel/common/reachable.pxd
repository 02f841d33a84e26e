"""The reachable set {scaling·(start + Σ Gₖvₖ)}, where each vₖ stands for an admissible control.

That is v = gain·inverse·(u − u_ref); or, where there are bounds, any v between them. A plan lists the vₖ by steps
to go.
"""

from ..core.arithmetic cimport MAX_DIM, real
from ..core.types cimport Set
from ..core.vectors cimport add_center, add_scaled, apply, apply_transposed, copy, multiply, scale
from ..geometry.placement cimport from_unit_set
from ..geometry.sets cimport unit_support


cdef struct Reachable:
    int rows
    int inputs
    int steps
    int pitch  # from one column to the next
    const real *columns
    const real *start
    const real *scaling  # NULL is the identity, and so it is for `inverse`
    const real *inverse
    bint dense_scaling
    bint dense_inverse
    const Set *controls
    const real *u_ref
    real gain
    const real *lower
    const real *upper


cdef inline void add_columns(const Reachable *reach, int first, int steps, const real *v, real *y) noexcept nogil:
    """y += Σ Gₖvₖ, over these steps."""
    cdef const real *columns = reach.columns + first * reach.inputs * reach.pitch
    cdef real pushed[MAX_DIM]
    multiply(reach.rows, steps * reach.inputs, columns, 1, reach.pitch, v, pushed)
    add_scaled(reach.rows, 1.0, pushed, y)


cdef inline void end_point(const Reachable *reach, const real *plan, real *y) noexcept nogil:
    cdef real w[MAX_DIM]
    copy(reach.rows, reach.start, w)
    add_columns(reach, 0, reach.steps, plan, w)
    apply(reach.rows, reach.scaling, reach.dense_scaling, w, y)


cdef inline void extreme_control(const Reachable *reach, int step, const real *p, real *v, real *work) noexcept nogil:
    """The vₖ with the least ⟨p, Gₖvₖ⟩."""
    cdef real a[MAX_DIM]
    cdef real b[MAX_DIM]
    cdef int m = reach.inputs, j
    multiply(m, reach.rows, reach.columns + step * m * reach.pitch, reach.pitch, 1, p, a)
    if reach.lower != NULL:
        for j in range(m):
            v[j] = reach.lower[j] if a[j] > 0.0 else reach.upper[j] if a[j] < 0.0 else 0.0
        return
    scale(m, -1.0, a, a)
    apply_transposed(m, reach.inverse, reach.dense_inverse, a, b)
    unit_support(reach.controls, b, a, work)
    from_unit_set(reach.controls, m, a)
    add_center(m, -1.0, reach.u_ref, a)
    apply(m, reach.inverse, reach.dense_inverse, a, v)
    scale(m, reach.gain, v, v)


cdef inline void extreme_point(const Reachable *reach, const real *direction, real *y, real *work) noexcept nogil:
    """The end point that lies farthest against the direction."""
    cdef real p[MAX_DIM]
    cdef real v[MAX_DIM]
    cdef real w[MAX_DIM]
    cdef int k
    apply_transposed(reach.rows, reach.scaling, reach.dense_scaling, direction, p)
    copy(reach.rows, reach.start, w)
    for k in range(reach.steps):
        extreme_control(reach, k, p, v, work)
        add_columns(reach, k, 1, v, w)
    apply(reach.rows, reach.scaling, reach.dense_scaling, w, y)


cdef inline void add_extreme_plan(
    const Reachable *reach, const real *direction, real weight, real *plan, real *work
) noexcept nogil:
    cdef real p[MAX_DIM]
    cdef real v[MAX_DIM]
    cdef int k
    apply_transposed(reach.rows, reach.scaling, reach.dense_scaling, direction, p)
    for k in range(reach.steps):
        extreme_control(reach, k, p, v, work)
        add_scaled(reach.inputs, weight, v, plan + k * reach.inputs)
