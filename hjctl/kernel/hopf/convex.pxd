"""One convex problem with dx/ds = −β: runs the pair's solver, and certifies what it gives."""

from ..common.call cimport Settings, iteration_limit, tolerance
from ..common.certificate cimport Bounds, Certificate, certify
from ..common.gap cimport is_tight, record_certificate
from ..common.reachable cimport Reachable
from ..common.wolfe cimport improve_by_wolfe, shape_of, wolfe_work
from ..core.arithmetic cimport EPS, MAX_DIM, real
from ..core.tolerances cimport long_sum_error
from ..core.types cimport (
    BOX, BREGMAN, BREGMAN_THEN_WOLFE, ELLIPSOID, INACCURATE, PAPER, PATH, POLYTOPE, PROJECTION, RUNNING_BREGMAN,
    RUNNING_DIAGONAL, SOLVED, WOLFE, Problem, Set, Solution,
)
from ..core.vectors cimport add_center, add_scaled, apply, apply_transposed, copy, dot, fill, scale
from ..geometry.elementary cimport elementary_gauge
from ..geometry.placement cimport from_unit_set, to_unit_set
from ..geometry.sets cimport to_unit_coordinates, unit_gauge, unit_project, unit_support
from .bounds cimport certify_running, measure
from .bregman cimport split_bregman
from .choice cimport tries_interior_point
from .direct cimport clip_to_box, measure_elementary, steer_directly
from .interior cimport Interior, interior_work, next_answer, open_interior
from .path cimport path_work
from .running cimport steer_with_running_cost


cdef enum:
    BREGMAN_TRIAL = 400  # iterations, before Wolfe's method takes over


cdef inline size_t convex_work(const Problem *problem) noexcept nogil:
    """What the solver needs, beyond what the sets do."""
    cdef int n = problem.n
    cdef size_t first = interior_work(problem) if tries_interior_point(problem) else 0, second = 0
    if problem.hopf.solver == PATH:
        return path_work(n)
    if problem.hopf.solver == WOLFE or problem.hopf.solver == BREGMAN_THEN_WOLFE:
        second = n * n + wolfe_work(n)
    return max(first, second)


cdef inline bint unit_contains(const Set *unit, const real *w, real *work) noexcept nogil:
    """On ill-scaled axes a projection would lose the short ones, even of a point that is inside."""
    cdef real normal[MAX_DIM]
    return unit_gauge(unit, w, normal, work) <= 1.0 + long_sum_error()


cdef inline bint needs_no_projection(const Set *unit, const real *w, real *work) noexcept nogil:
    """Whether w is inside a set whose projection would blur it, so that a target within reach would seem missed."""
    if unit.kind == ELLIPSOID:
        return elementary_gauge(unit, unit.dim, w) <= 1.0
    return unit.count > 0 and unit.factor != NULL and unit.solid and unit_contains(unit, w, work)


cdef inline void steer_by_projection(
    const Problem *problem, const real *x, real t, Solution *solution, real *work
) noexcept nogil:
    """The Euclidean projection of x/t, and the cost's normal at what is left."""
    cdef const Set *controls = &problem.controls
    cdef real w[MAX_DIM]
    cdef int n = controls.dim
    if controls.kind == BOX:
        clip_to_box(controls, n, x, t, solution.control, w)
    else:
        to_unit_set(controls, n, x, t, w)
        copy(n, w, solution.control)
        if not needs_no_projection(controls, w, work):
            unit_project(controls, w, solution.control, work)
        add_scaled(n, -1.0, solution.control, w)
        from_unit_set(controls, n, solution.control)
    unit_gauge(&problem.cost.unit, w, solution.gradient, work)


cdef inline void steer_by_wolfe(
    const Problem *problem, const real *x, real t, const Settings *settings, Solution *solution, Bounds *bounds,
    real *work,
) noexcept nogil:
    """Improves the solution's control, taken as a plan of one step of length t."""
    cdef const Set *unit = &problem.cost.unit
    cdef const Set *controls = &problem.controls
    cdef Reachable reach
    cdef real start[MAX_DIM]
    cdef real plan[MAX_DIM]
    cdef real a[MAX_DIM]
    cdef int n = unit.dim, j
    for j in range(n):
        fill(n, 0.0, a)
        a[j] = -t * controls.radius / unit.radius
        apply(n, unit.inverse, unit.dense, a, work + j * n)
    scale(n, 1.0 / unit.radius, x, a)
    add_center(n, -t / unit.radius, controls.center, a)
    apply(n, unit.inverse, unit.dense, a, start)
    reach.rows, reach.inputs, reach.steps, reach.columns, reach.start = n, n, 1, work, start
    reach.scaling = reach.inverse = reach.lower = reach.upper = NULL
    reach.pitch, reach.dense_scaling, reach.dense_inverse = n, False, False
    reach.controls, reach.u_ref, reach.gain = controls, controls.center, 1.0 / controls.radius
    to_unit_coordinates(controls, solution.control, plan)
    improve_by_wolfe(&reach, shape_of(&problem.cost), settings, 0.0, plan, a, bounds, work + n * n)
    apply_transposed(n, unit.inverse, unit.dense, a, solution.gradient)
    from_unit_set(controls, n, plan)
    copy(n, plan, solution.control)
    measure(problem, x, t, solution, bounds, work)


cdef inline bint is_settled(const Bounds *bounds, const Settings *settings) noexcept nogil:
    """The gap is closed, or the target is reached to within round-off."""
    return is_tight(bounds, tolerance(settings)) or bounds.upper * bounds.upper <= EPS * bounds.noise


cdef inline bint is_too_far(const Set *controls, const real *x, real t, real *work) noexcept nogil:
    """Whether x/t is plainly outside the set. A polytope is asked only along that direction."""
    cdef real w[MAX_DIM]
    cdef real point[MAX_DIM]
    cdef int n = controls.dim
    to_unit_set(controls, n, x, t, w)
    if controls.kind == POLYTOPE:
        return unit_support(controls, w, point, work) < (1.0 - long_sum_error()) * dot(n, w, w)
    return not unit_contains(controls, w, work)


cdef inline bint steer_by_interior_point(
    const Problem *problem, const real *x, real t, const Settings *settings, Solution *solution, Bounds *bounds,
    real *work,
) noexcept nogil:
    """Whether that ends the solve, by the gap or by the cap."""
    cdef Interior interior
    open_interior(&interior, problem, x, t, settings, work)
    while next_answer(&interior, solution):
        bounds.iterations = interior.iterations
        measure(problem, x, t, solution, bounds, interior.work)
        if is_settled(bounds, settings) or interior.iterations >= iteration_limit(settings):
            return True
    bounds.iterations = interior.iterations
    return False


cdef inline void steer_iteratively(
    const Problem *problem, const real *x, real t, const Settings *settings, Solution *solution, Bounds *bounds,
    real *work,
) noexcept nogil:
    """The Euclidean projection, which reaches a target that can be reached; or the interior-point method.

    What they leave goes to Wolfe's method, which ends on polytopes. On curved sets that takes about 8n² iterations and
    split Bregman some tens, so it comes before.
    """
    cdef int limit = iteration_limit(settings), trial
    cdef bint inside = tries_interior_point(problem)
    cdef bint far = inside and is_too_far(&problem.controls, x, t, work)
    if far and steer_by_interior_point(problem, x, t, settings, solution, bounds, work):
        return
    steer_by_projection(problem, x, t, solution, work)
    measure(problem, x, t, solution, bounds, work)
    if is_settled(bounds, settings):
        return
    if inside and not far and steer_by_interior_point(problem, x, t, settings, solution, bounds, work):
        return
    if problem.hopf.solver == BREGMAN_THEN_WOLFE:
        trial = min(limit - <int>bounds.iterations, <int>BREGMAN_TRIAL)
        bounds.iterations += split_bregman(problem, x, t, settings, trial, solution, work)
        measure(problem, x, t, solution, bounds, work)
        if is_settled(bounds, settings) or bounds.iterations >= limit:
            return
    steer_by_wolfe(problem, x, t, settings, solution, bounds, work)


cdef inline bint run_interior_point(
    const Problem *problem, const real *x, real t, const Settings *settings, Solution *solution, real *work
) noexcept nogil:
    """steer_by_interior_point, with a running cost. It records the certificate, or else the iterations alone."""
    cdef Interior interior
    cdef Certificate certificate
    cdef real height
    open_interior(&interior, problem, x, t, settings, work)
    while next_answer(&interior, solution):
        height = certify_running(problem, x, t, interior.iterations, settings, solution, &certificate, interior.work)
        if certificate.gap <= tolerance(settings) * height or interior.iterations >= iteration_limit(settings):
            record_certificate(&certificate, interior.iterations, solution)
            return True
    solution.iterations = interior.iterations
    return False


cdef inline void solve_with_running_cost(
    const Problem *problem, const real *x, real t, const Settings *settings, Solution *solution, real *work
) noexcept nogil:
    cdef Certificate certificate
    cdef int limit = iteration_limit(settings), spent = 0
    cdef real iterations
    if settings.method != BREGMAN and tries_interior_point(problem):
        if run_interior_point(problem, x, t, settings, solution, work):
            return
        spent = solution.iterations
    if problem.hopf.solver == RUNNING_BREGMAN or settings.method == BREGMAN:
        iterations = spent + split_bregman(problem, x, t, settings, limit - spent, solution, work)
    else:
        iterations = steer_with_running_cost(problem, x, t, limit, solution)
    certify_running(problem, x, t, iterations, settings, solution, &certificate, work)
    record_certificate(&certificate, iterations, solution)


cdef inline void solve_convex(
    const Problem *problem, const real *x, real t, const Settings *settings, Solution *solution, real *work
) noexcept nogil:
    """x and the terminal state are taken from the cost's center."""
    cdef Bounds bounds
    cdef Certificate certificate
    cdef int n = problem.n
    bounds.iterations = 0.0
    if problem.hopf.solver == RUNNING_DIAGONAL or problem.hopf.solver == RUNNING_BREGMAN:
        solve_with_running_cost(problem, x, t, settings, solution, work)
        return
    if settings.method == BREGMAN or settings.method == PAPER:
        bounds.iterations = split_bregman(problem, x, t, settings, iteration_limit(settings), solution, work)
        measure(problem, x, t, solution, &bounds, work)
    elif problem.hopf.solver == PROJECTION:
        steer_by_projection(problem, x, t, solution, work)
        measure(problem, x, t, solution, &bounds, work)
    elif problem.hopf.solver == WOLFE or problem.hopf.solver == BREGMAN_THEN_WOLFE:
        steer_iteratively(problem, x, t, settings, solution, &bounds, work)
    else:
        bounds.iterations = steer_directly(
            problem, n, x, t, iteration_limit(settings), solution.control, solution.gradient, work
        )
        measure_elementary(
            problem, n, x, t, solution.control, solution.gradient, solution.terminal_state, &bounds
        )
    scale(n, certify(&problem.cost, &bounds, settings, &certificate), solution.gradient, solution.gradient)
    record_certificate(&certificate, bounds.iterations, solution)
    if settings.method == PAPER:
        if solution.status == INACCURATE:
            solution.status = SOLVED  # by the paper's rule; the gap tells how well
