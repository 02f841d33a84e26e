"""Games dx/ds = −β + d: φ(x, t) is the largest φ_C(x + td, t) over d in D, with no local search."""

from ..common.call cimport Settings
from ..common.extremum cimport Extremum, close_extremum, compare, open_extremum
from ..core.arithmetic cimport LONG_WORK, MAX_DIM, TINY, larger, poll, real, smaller
from ..core.types cimport (
    BOX, GAME_RADIAL, GAME_SCALED, GAME_SEPARABLE, GAME_TRUST_REGION, GAME_VERTICES, L1_BALL, POLYTOPE, Axes, Problem,
    Set, Solution,
)
from ..core.vectors cimport add_center, add_scaled, apply, apply_diagonal, copy, fill, norm, scale
from ..geometry.placement cimport from_unit_set, to_unit_set
from ..geometry.prox cimport stretch2
from ..linalg.sphere cimport best_on_sphere
from .scaling cimport solve_one


cdef inline int vertex_count(const Set *polytope) noexcept nogil:
    if polytope.kind == BOX:
        return 1 << polytope.dim
    if polytope.kind == L1_BALL:
        return 2 * polytope.dim
    return polytope.count


cdef inline void vertex(const Set *polytope, int k, real *point) noexcept nogil:
    cdef int n = polytope.dim, i
    if polytope.kind == BOX:
        for i in range(n):
            point[i] = polytope.upper[i] if (k >> i) & 1 else polytope.lower[i]
        return
    if polytope.kind == POLYTOPE:
        copy(n, polytope.rows + k * n, point)
    else:
        fill(n, 0.0, point)
        point[k >> 1] = 1.0 if k & 1 else -1.0
    from_unit_set(polytope, n, point)


cdef inline void separable_disturbance(const Problem *problem, const real *x, real t, real *d) noexcept nogil:
    """Boxes: each dᵢ pushes away from the control's interval, as stretch1 does.

    Where the control outweighs it, every dᵢ is as bad, and the one continuous in x is taken.
    """
    cdef const Set *box = &problem.hopf.disturbance
    cdef real low, high, wanted
    cdef int i
    for i in range(box.dim):
        low = problem.controls.lower[i] - box.lower[i]
        high = problem.controls.upper[i] - box.upper[i]
        wanted = x[i] / larger(t, TINY)
        if low < wanted < high:
            d[i] = box.lower[i] + (box.upper[i] - box.lower[i]) * smaller((wanted - low) / (high - low), 1.0)
        else:
            d[i] = box.upper[i] if wanted >= 0.5 * (low + high) else box.lower[i]


cdef inline void round_disturbance(const Problem *problem, const real *x, real t, real *d) noexcept nogil:
    """An ellipsoid's point that takes x farthest: radially, as stretch2 does, or by trust region."""
    cdef const Axes *axes = &problem.hopf.disturbance_axes
    cdef const Set *disturbance = &problem.hopf.disturbance
    cdef real w[MAX_DIM]
    cdef real a[MAX_DIM]
    cdef int n = disturbance.dim
    copy(n, x, a)
    add_center(n, -t, problem.controls.center, a)
    add_center(n, 2.0 * t, disturbance.center, a)  # to_unit_set takes it off once
    to_unit_set(disturbance, n, a, t, w)
    if problem.hopf.game == GAME_RADIAL:
        stretch2(n, w, 1.0, d)
        scale(n, 1.0 / norm(n, d), d, d)
    elif problem.hopf.game == GAME_TRUST_REGION:
        apply(n, axes.inverse, axes.dense, w, a)
        apply_diagonal(n, axes.weights, a, a)
        best_on_sphere(n, -1.0, axes.weights, a, w)
        apply(n, axes.factor, axes.dense, w, d)
    from_unit_set(disturbance, n, d)


cdef inline void solve_against(
    const Problem *problem, const real *x, real t, const Settings *settings, Solution *solution, real *work
) noexcept nogil:
    """Solves against the constant disturbance in the solution."""
    cdef real disturbed[MAX_DIM]
    copy(problem.n, x, disturbed)
    add_scaled(problem.n, t, solution.disturbance, disturbed)
    solve_one(problem, disturbed, t, settings, solution, work)


cdef inline void solve_scaled_game(
    const Problem *problem, const real *x, real t, const Settings *settings, Solution *solution, real *work
) noexcept nogil:
    """D = κC + shift, with κ ≤ 1: the disturbance cancels the share κ of any control."""
    cdef const Set *controls = &problem.controls
    cdef real *d = solution.disturbance
    cdef real disturbed[MAX_DIM]
    cdef real share = problem.hopf.disturbance.radius / controls.radius
    cdef int n = controls.dim
    fill(n, 0.0, d)
    add_center(n, 1.0, problem.hopf.disturbance.center, d)
    add_center(n, -share, controls.center, d)
    copy(n, x, disturbed)
    add_scaled(n, t, d, disturbed)
    solve_one(problem, disturbed, t * (1.0 - share), settings, solution, work)
    add_scaled(n, share, solution.control, d)


cdef inline void solve_game(
    const Problem *problem, const real *x, real t, const Settings *settings, Solution *solution, real *work
) noexcept nogil:
    cdef Extremum worst
    cdef int k
    if problem.hopf.game == GAME_SCALED:
        solve_scaled_game(problem, x, t, settings, solution, work)
    elif problem.hopf.game == GAME_VERTICES:
        open_extremum(&worst, 1.0)
        for k in range(vertex_count(&problem.hopf.disturbance)):
            poll(LONG_WORK)
            vertex(&problem.hopf.disturbance, k, solution.disturbance)
            solve_against(problem, x, t, settings, solution, work)
            compare(&worst, k, solution, 0.0)
        vertex(&problem.hopf.disturbance, worst.best, solution.disturbance)
        solve_against(problem, x, t, settings, solution, work)
        close_extremum(&worst, solution)
    else:
        if problem.hopf.game == GAME_SEPARABLE:
            separable_disturbance(problem, x, t, solution.disturbance)
        else:
            round_disturbance(problem, x, t, solution.disturbance)
        solve_against(problem, x, t, settings, solution, work)
