"""The direct solvers of min J(x − tβ) over β in C that run on lanes. x is taken from J's center."""

from ..common.certificate cimport Bounds, rounding_noise
from ..core.arithmetic cimport MAX_DIM, ROOT_TINY, fabs, lanes, larger, reciprocal, splat, sqrt
from ..core.types cimport (
    CLIP, MAX_ELLIPSOID, PATH, RADIAL, SECULAR, SUM_ELLIPSOID, WATER_FILLING, Problem, Set, SetKind,
)
from ..core.vectors cimport add_center, clip, scale, weigh
from ..geometry.elementary cimport (
    add_to_norm, close_norm, elementary_gauge, elementary_support, polar_kind, turn_to_normal,
)
from ..geometry.ellipsoid cimport max_nearest_in_ellipsoid, nearest_in_ellipsoid, sum_nearest_in_ellipsoid
from ..geometry.l1_ball cimport nearest_in_l1_ball
from ..geometry.placement cimport from_unit_set, to_unit_set
from .path cimport nearest_by_path


cdef inline void clip_to_box(
    const Set *box, int n, const lanes *x, lanes t, lanes *control, lanes *excess
) noexcept nogil:
    """β = clip(x/t), which is optimal for every cost that grows with each |yᵢ|.

    The excess is x − tβ, with exact zeros where no bound is active.
    """
    cdef lanes time = larger(t, ROOT_TINY), rate = reciprocal(time), wanted, allowed
    cdef int i
    for i in range(n):
        wanted = x[i] * rate
        allowed = clip(wanted, splat(box.lower[i]), splat(box.upper[i]))
        control[i], excess[i] = allowed, (wanted - allowed) * time


cdef inline void steer_radially(
    const Set *ball, int n, const lanes *x, lanes t, lanes *control, lanes *direction
) noexcept nogil:
    """A ball under a round cost: straight at the target, and no faster than arrives on time."""
    cdef lanes total = splat(0.0)
    cdef int i
    for i in range(n):
        direction[i] = x[i] if ball.center == NULL else x[i] - t * ball.center[i]
        total += direction[i] * direction[i]
    scale(n, reciprocal(larger(larger(sqrt(total), ROOT_TINY) * (1.0 / ball.radius), t)), direction, control)
    add_center(n, splat(1.0), ball.center, control)


cdef inline lanes steer_directly(
    const Problem *problem, int n, const lanes *x, lanes t, int limit, lanes *control, lanes *direction, lanes *work
) noexcept nogil:
    """The optimal control and the gradient's direction. Returns the iterations taken."""
    cdef const Set *unit = &problem.cost.unit
    cdef const Set *controls = &problem.controls
    cdef lanes w[MAX_DIM]
    cdef lanes iterations = splat(0.0)
    if problem.hopf.solver == CLIP:
        clip_to_box(controls, n, x, t, control, direction)
        turn_to_normal(unit, n, direction)
        return iterations
    if problem.hopf.solver == RADIAL:
        steer_radially(controls, n, x, t, control, direction)
        return iterations
    to_unit_set(controls, n, x, t, w)
    if problem.hopf.solver == PATH:
        iterations = nearest_by_path(problem, n, w, limit, control, direction, work)
        from_unit_set(controls, n, control)
        return iterations
    if problem.hopf.solver == SECULAR:
        iterations = nearest_in_ellipsoid(
            &problem.hopf.control_axes, n, w, limit, controls.radius, control, direction
        )
    elif problem.hopf.solver == MAX_ELLIPSOID:
        iterations = max_nearest_in_ellipsoid(controls, n, w, limit, control, direction)
    elif problem.hopf.solver == SUM_ELLIPSOID:
        iterations = sum_nearest_in_ellipsoid(controls, n, w, limit, control, direction)
    elif problem.hopf.solver == WATER_FILLING:
        iterations = nearest_in_l1_ball(unit, n, w, limit, controls.radius, control, direction)
    add_center(n, splat(1.0), controls.center, control)
    return iterations


cdef inline void measure_elementary(
    const Problem *problem, int n, const lanes *x, lanes t, const lanes *control,
    const lanes *direction, lanes *terminal, Bounds *bounds,
) noexcept nogil:
    """Fills the bounds and the terminal state, from the control and the gradient's direction."""
    cdef const Set *unit = &problem.cost.unit
    cdef const Set *controls = &problem.controls
    cdef SetKind dual = polar_kind(unit.kind), hamiltonian = polar_kind(controls.kind)
    cdef lanes upper = splat(0.0), support = splat(0.0), speed = splat(0.0), pairing = splat(0.0), size = splat(0.0)
    cdef lanes y, q
    cdef int i
    for i in range(n):  # one pass, in which the five sums hide each other's latency
        y, q = x[i] - t * control[i], direction[i]
        pairing += x[i] * q
        size += weigh(fabs(x[i]), problem.cost.axes if unit.dense else unit.inverse, i)
        terminal[i] = y
        if not unit.dense:
            upper = add_to_norm(unit.kind, upper, weigh(y, unit.inverse, i))
            support = add_to_norm(dual, support, weigh(q, unit.factor, i))
        if not controls.dense:
            speed = add_to_norm(hamiltonian, speed, weigh(q, controls.factor, i))
    upper = elementary_gauge(unit, n, terminal) if unit.dense else close_norm(unit.kind, upper)
    support = elementary_support(unit, n, direction) if unit.dense else close_norm(dual, support)
    speed = elementary_support(controls, n, direction) if controls.dense else close_norm(hamiltonian, speed)
    speed = speed * controls.radius
    if controls.center != NULL:
        for i in range(n):
            speed += controls.center[i] * direction[i]
            size += weigh(fabs(t * controls.center[i]), problem.cost.axes if unit.dense else unit.inverse, i)
    bounds.upper = upper * (1.0 / unit.radius)
    bounds.reach = pairing - t * speed
    bounds.support = support * unit.radius
    bounds.noise = rounding_noise(size * (1.0 / unit.radius))
