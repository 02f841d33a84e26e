"""The direct solvers of min J(x − tβ) over β in C that run on lanes. x is taken from J's center."""

from .arithmetic cimport EPS, MAX_DIM, TINY, fabs, lanes, larger, reciprocal, splat
from .certificate cimport Bounds, rounding_noise
from .elementary cimport elementary_gauge, elementary_normal, elementary_support, signs
from .ellipsoid cimport max_nearest_in_ellipsoid, nearest_in_ball, nearest_in_ellipsoid, sum_nearest_in_ellipsoid
from .l1_ball cimport nearest_in_l1_ball
from .types cimport BOX, CLIP, L1_BALL, MAX_ELLIPSOID, RADIAL, SECULAR, SUM_ELLIPSOID, WATER_FILLING, Problem, Set
from .vectors cimport add_center, clip, copy, dot, scale, sum_norm


cdef inline void clip_to_box(
    const Set *box, int n, const lanes *x, lanes t, lanes *control, lanes *excess
) noexcept nogil:
    """β = clip(x/t), which is optimal for every cost that grows with each |yᵢ|.

    The excess is x − tβ, with exact zeros where no limit binds.
    """
    cdef lanes rate = reciprocal(larger(t, TINY))
    cdef int i
    for i in range(n):
        control[i] = clip(x[i] * rate, splat(box.lower[i]), splat(box.upper[i]))
        excess[i] = x[i] - clip(x[i], t * box.lower[i], t * box.upper[i])


cdef inline void to_unit_set(const Set *controls, int n, const lanes *x, lanes t, lanes *w) noexcept nogil:
    """The control x/t that would reach the target, in the coordinates of the unit set.

    A time too short to move x in this precision is lengthened, which gives the limit at t = 0.
    """
    copy(n, x, w)
    add_center(n, -t, controls.center, w)
    scale(n, reciprocal(larger(t * controls.radius, 8.0 * EPS * sum_norm(n, w) + TINY)), w, w)


cdef inline void from_unit_set(const Set *controls, int n, lanes *point) noexcept nogil:
    cdef int i
    scale(n, splat(controls.radius), point, point)
    add_center(n, splat(1.0), controls.center, point)
    if controls.kind == BOX:
        for i in range(n):
            point[i] = clip(point[i], splat(controls.lower[i]), splat(controls.upper[i]))


cdef inline lanes steer_directly(
    const Problem *problem, int n, const lanes *x, lanes t, int limit, lanes *control, lanes *direction
) noexcept nogil:
    """The optimal control and the gradient's direction. Returns the steps taken."""
    cdef const Set *unit = &problem.cost.unit
    cdef lanes w[MAX_DIM]
    cdef lanes steps = splat(0.0)
    if problem.solver == CLIP:
        clip_to_box(&problem.controls, n, x, t, control, w)
        elementary_normal(unit, n, w, direction)
        return steps
    to_unit_set(&problem.controls, n, x, t, w)
    if problem.solver == RADIAL:
        steps = nearest_in_ball(n, w, control)
        copy(n, control, direction)
    elif problem.solver == SECULAR:
        steps = nearest_in_ellipsoid(&problem.frame, n, w, limit, control, direction)
    elif problem.solver == MAX_ELLIPSOID:
        steps = max_nearest_in_ellipsoid(&problem.frame, n, w, limit, control, direction)
    elif problem.solver == SUM_ELLIPSOID:
        steps = sum_nearest_in_ellipsoid(&problem.frame, n, w, limit, control, direction)
    elif problem.solver == WATER_FILLING:
        # The Euclidean projection is optimal in the max and ℓ1 norms too; only the dual differs.
        steps = nearest_in_l1_ball(n, unit.shape, w, limit, control, direction)
        if unit.kind == BOX:
            signs(n, control, direction)
        elif unit.kind == L1_BALL:
            signs(n, w, direction)
    from_unit_set(&problem.controls, n, control)
    return steps


cdef inline lanes advance(
    const Set *controls, int n, const lanes *x, lanes t, const lanes *control, const lanes *direction,
    lanes *terminal,
) noexcept nogil:
    """terminal = x − tβ. Returns ⟨x − t·center, q⟩: the Hopf pairing, short of the unit set's part."""
    cdef lanes pairing = dot(n, x, direction)
    cdef int i
    for i in range(n):
        terminal[i] = x[i] - t * control[i]
    if controls.center != NULL:
        for i in range(n):
            pairing -= t * controls.center[i] * direction[i]
    return pairing


cdef inline lanes cancelling_size(const Problem *problem, int n, const lanes *x, lanes t) noexcept nogil:
    """About the gauge of the terms that cancel in x − tβ."""
    cdef lanes size = sum_norm(n, x)
    cdef int i
    if problem.controls.center != NULL:
        for i in range(n):
            size += fabs(t * problem.controls.center[i])
    return size * (1.0 / problem.cost.unit.radius)


cdef inline void measure_elementary(
    const Problem *problem, int n, const lanes *x, lanes t, const lanes *control,
    const lanes *direction, lanes *terminal, Bounds *bounds,
) noexcept nogil:
    """Fills the bounds and the terminal state, from the control and the gradient's direction."""
    cdef const Set *unit = &problem.cost.unit
    cdef const Set *controls = &problem.controls
    bounds.reach = advance(controls, n, x, t, control, direction, terminal)
    bounds.reach -= t * controls.radius * elementary_support(controls, n, direction)
    bounds.upper = elementary_gauge(unit, n, terminal) * (1.0 / unit.radius)
    bounds.support = elementary_support(unit, n, direction) * unit.radius
    bounds.noise = rounding_noise(cancelling_size(problem, n, x, t))
