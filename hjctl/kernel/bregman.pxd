"""Split Bregman, for any convex cost and set.

In the paper's letters b = tβ/λ. By Moreau's identity its three updates become
    y = prox of λJ at x − tβ + λd,    v = ∇J(y),    β⁺ = Π(β + λv/t),    d = v + t(β − β⁺)/λ,
so the control is always admissible. A running cost adds a second (v, d), and β moves by their mean.
"""

from .arithmetic cimport EPS, MAX_DIM, TINY, larger, real, sqrt
from .bounds cimport certify_running, lower_bound, measure
from .certificate cimport Bounds, Verdict, iteration_limit, tolerance
from .costs cimport cost_gauge, cost_prox, raise_gauge
from .direct cimport cancelling_size, from_unit_set, to_unit_set
from .sets cimport unit_project
from .types cimport NO_SET, PAPER, Options, Problem, Solution
from .vectors cimport add_center, add_scaled, clip, copy, dot, fill, scale, squared_distance


cdef struct Split:
    real step  # λ
    real change  # the largest of the paper's three squared changes
    real motion  # of tβ and λd together
    real d[MAX_DIM]
    real running_d[MAX_DIM]
    real old_d[MAX_DIM]  # when λ was last set
    real old_control[MAX_DIM]


cdef inline void running_force(
    const Problem *problem, const Split *split, real t, const real *control, real *force, real *work
) noexcept nogil:
    """−∇L at the prox of (λ/t)L."""
    cdef real z[MAX_DIM]
    cdef int n = problem.controls.dim
    cdef real alpha = split.step / larger(t, EPS * split.step)
    copy(n, control, z)
    add_center(n, -1.0, problem.running.unit.center, z)
    add_scaled(n, -alpha, split.running_d, z)
    cost_prox(&problem.running, z, alpha, force, work)
    add_scaled(n, -1.0, z, force)
    scale(n, 1.0 / alpha, force, force)


cdef inline void bregman_step(
    const Problem *problem, Split *split, const real *x, real t, real *control, real *v, real *work
) noexcept nogil:
    cdef real z[MAX_DIM]
    cdef real y[MAX_DIM]
    cdef real force[MAX_DIM]
    cdef real step = split.step, moved = 0.0, lag = 0.0, drift, slip
    cdef int n = problem.controls.dim, i
    cdef bint running = problem.running.unit.kind != NO_SET
    for i in range(n):
        z[i] = x[i] - t * control[i] + step * split.d[i]
    cost_prox(&problem.cost, z, step, y, work)
    for i in range(n):
        y[i] = (z[i] - y[i]) / step
    split.change = squared_distance(n, y, v)
    copy(n, y, v)
    if running:
        running_force(problem, split, t, control, force, work)
    for i in range(n):
        z[i] = t * control[i] + step * (0.5 * (v[i] + force[i]) if running else v[i])
    to_unit_set(&problem.controls, n, z, t, z)
    unit_project(&problem.controls, z, y, work)
    from_unit_set(&problem.controls, n, y)
    for i in range(n):
        slip = t * (control[i] - y[i]) / step
        drift = v[i] + slip - split.d[i]
        moved += drift * drift
        lag += slip * slip
        split.d[i] = v[i] + slip
        if running:
            split.running_d[i] = force[i] + slip
        control[i] = y[i]
    split.change = larger(split.change, larger(moved, lag))
    split.motion = step * sqrt(moved + lag)


cdef inline void rebalance(Split *split, int n, real t, const real *control) noexcept nogil:
    """Moves λ towards the ratio of how far tβ and d have gone since it was last set."""
    cdef real primal = t * sqrt(squared_distance(n, control, split.old_control))
    cdef real dual = split.step * sqrt(squared_distance(n, split.d, split.old_d))
    if primal + dual > 0.0:
        split.step *= sqrt(clip(primal / (dual + TINY), 0.1, 10.0))
    copy(n, control, split.old_control)
    copy(n, split.d, split.old_d)


cdef inline void start_split(
    const Problem *problem, Split *split, const real *x, bint as_printed, Solution *solution, real *work
) noexcept nogil:
    """The paper starts from λ = 1 and v = d = x. Otherwise λ takes the units of x²/J."""
    cdef int n = problem.controls.dim
    cdef real height = raise_gauge(&problem.cost, cost_gauge(&problem.cost, x, work), False)
    split.step = problem.cost.unit.radius * problem.cost.unit.radius
    if height > TINY:
        split.step = dot(n, x, x) / (problem.cost.power * height)
    if as_printed:
        split.step = 1.0
    scale(n, 1.0 / split.step, x, split.d)
    copy(n, split.d, split.old_d)
    copy(n, split.d, solution.gradient)
    fill(n, 0.0, split.running_d)
    fill(n, 0.0, split.old_control)
    fill(n, 0.0, solution.control)


cdef inline int split_bregman(
    const Problem *problem, const real *x, real t, const Options *options, Solution *solution, real *work
) noexcept nogil:
    """Fills the control and the gradient. Returns the iterations.

    It stops when the gap is within the tolerance, or when rounding has stopped the iterates.
    """
    cdef Split split
    cdef Bounds bounds
    cdef Verdict verdict
    cdef int n = problem.controls.dim, iteration = 0, next_balance = 8
    cdef real tol = tolerance(options) - EPS, height
    cdef real still = 8.0 * EPS * cancelling_size(problem, n, x, t) * problem.cost.unit.radius
    start_split(problem, &split, x, options.method == PAPER, solution, work)
    for iteration in range(1, iteration_limit(options) + 1):
        bregman_step(problem, &split, x, t, solution.control, solution.gradient, work)
        if options.method == PAPER:
            if not split.change > 1e-8:
                break
            continue
        if iteration > 1 and not split.motion > still:
            break
        if iteration % 4 != 0:
            continue
        if problem.running.unit.kind != NO_SET:
            height = certify_running(problem, x, t, 0.0, options, solution, &verdict, work)
            if verdict.gap <= tol * height:
                break
        else:
            measure(problem, x, t, solution, &bounds, work)
            height = bounds.upper
            if height - lower_bound(height, bounds.reach, bounds.support) <= 0.5 * tol * height:
                break
        if iteration >= next_balance:
            rebalance(&split, n, t, solution.control)
            next_balance = iteration + 8 + iteration // 8
    return iteration
