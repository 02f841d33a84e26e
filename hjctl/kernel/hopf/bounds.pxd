"""The bounds that certify a control of dx/ds = −β, for any cost and set."""

from ..common.call cimport Settings, tolerance
from ..common.certificate cimport Bounds, Certificate, judge, rounding_noise
from ..core.arithmetic cimport MAX_DIM, larger, real, smaller
from ..core.types cimport BOX, L1_BALL, NO_SET, Cost, Problem, Set, Solution
from ..core.vectors cimport add_center, add_scaled, copy, dot, scale
from ..geometry.costs cimport cost_gauge, cost_support, raise_gauge
from ..geometry.elementary cimport elementary_normal, weighted_norm
from ..geometry.sets cimport set_support, unit_support


cdef inline real advance(
    const Set *controls, int n, const real *x, real t, const real *control, const real *direction, real *terminal
) noexcept nogil:
    """terminal = x − tβ. Returns ⟨x − t·center, q⟩: the Hopf pairing, short of the unit set's part."""
    cdef real pairing = dot(n, x, direction)
    cdef int i
    for i in range(n):
        terminal[i] = x[i] - t * control[i]
    if controls.center != NULL:
        for i in range(n):
            pairing -= t * controls.center[i] * direction[i]
    return pairing


cdef inline real cancelling_size(const Problem *problem, int n, const real *x, real t) noexcept nogil:
    """About the gauge of the terms that cancel in x − tβ. With a running cost, a box is clipped and has no center."""
    cdef real size = weighted_norm(L1_BALL, n, problem.cost.axes, x)
    cdef bint clipped = problem.controls.kind == BOX and problem.hopf.running.unit.kind != NO_SET
    if problem.controls.center != NULL and not clipped:
        size += t * weighted_norm(L1_BALL, n, problem.cost.axes, problem.controls.center)
    return size * (1.0 / problem.cost.unit.radius)


cdef inline void measure(
    const Problem *problem, const real *x, real t, Solution *solution, Bounds *bounds, real *work
) noexcept nogil:
    """Fills the bounds and the terminal state, from the control and the gradient's direction."""
    cdef const Set *controls = &problem.controls
    cdef real point[MAX_DIM]
    cdef int n = controls.dim
    bounds.reach = advance(controls, n, x, t, solution.control, solution.gradient, solution.terminal_state)
    bounds.reach -= t * controls.radius * unit_support(controls, solution.gradient, point, work)
    bounds.upper = cost_gauge(&problem.cost, solution.terminal_state, work)
    bounds.support = cost_support(&problem.cost, solution.gradient, work)
    bounds.noise = rounding_noise(cancelling_size(problem, n, x, t))


cdef inline real running_gradient(const Cost *running, const real *control, real *gradient) noexcept nogil:
    """L(β), without its offset, and ∇L(β)."""
    cdef real y[MAX_DIM]
    cdef int n = running.unit.dim
    copy(n, control, y)
    add_center(n, -1.0, running.unit.center, y)
    elementary_normal(&running.unit, n, y, gradient)
    scale(n, 1.0 / running.unit.radius / running.unit.radius, gradient, gradient)
    return 0.5 * dot(n, y, gradient)


cdef inline real control_gap(const Problem *problem, const real *control, real *descent, real *work) noexcept nogil:
    """The largest ⟨descent, β′ − β⟩ over the control set. It overwrites `descent`.

    In a box, L's own curvature bounds the gain from the part that no active bound takes, however far the bounds are.
    """
    cdef const Set *controls = &problem.controls
    cdef real gain = set_support(controls, descent, work) - dot(controls.dim, descent, control)
    cdef int i
    if controls.kind != BOX:
        return gain
    for i in range(controls.dim):
        if control[i] == (controls.upper[i] if descent[i] > 0.0 else controls.lower[i]):
            descent[i] = 0.0
    return smaller(gain, raise_gauge(&problem.hopf.running, cost_support(&problem.hopf.running, descent, work), True))


cdef inline real certify_running(
    const Problem *problem, const real *x, real t, real iterations, const Settings *settings,
    Solution *solution, Certificate *certificate, real *work,
) noexcept nogil:
    """Certifies J(x − tβ) + tL(β) by the gradient p. Returns the value less its offsets.

    H(p) is at most σ(p − ℓ) + L*(ℓ) for ℓ = ∇L(β), so the gap is Fenchel's gap of J at (y, p), plus
    t times that of the control set at (β, p − ℓ).
    """
    cdef const Cost *cost = &problem.cost
    cdef real *p = solution.gradient
    cdef real descent[MAX_DIM]
    cdef int n = cost.unit.dim
    cdef real height = t * running_gradient(&problem.hopf.running, solution.control, descent), final, dual
    advance(&problem.controls, n, x, t, solution.control, p, solution.terminal_state)
    final = raise_gauge(cost, cost_gauge(cost, solution.terminal_state, work), False)
    dual = raise_gauge(cost, cost_support(cost, p, work), True)
    scale(n, -1.0, descent, descent)
    add_scaled(n, 1.0, p, descent)
    certificate.gap = larger(0.0, final + dual - dot(n, p, solution.terminal_state))
    certificate.gap += t * larger(0.0, control_gap(problem, solution.control, descent, work))
    height += final
    certificate.gap = smaller(height, certificate.gap)
    certificate.value = height + cost.offset + t * problem.hopf.running.offset
    certificate.status = judge(
        certificate.value, certificate.gap,
        certificate.gap - tolerance(settings) * height - rounding_noise(cancelling_size(problem, n, x, t)),
        iterations, settings,
    )
    return height
