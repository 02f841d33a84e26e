"""Split Bregman, for any convex cost and set.

In the paper's letters b = tβ/λ. By Moreau's identity its three updates become
    y = prox of λJ at x − tβ + λd,    v = ∇J(y),    β⁺ = Π(β + λv/t),    d = v + t(β − β⁺)/λ,
so the control is always admissible. A running cost adds a second (v, d), with a step of its own.
"""

from ..common.call cimport Settings, tolerance
from ..common.certificate cimport Bounds, Certificate
from ..common.gap cimport is_tight
from ..core.arithmetic cimport EPS, INF, MAX_DIM, TINY, larger, poll, real, smaller, sqrt
from ..core.tolerances cimport cancellation_error
from ..core.types cimport BOX, NO_SET, PAPER, SQUARE, Cost, Problem, Solution
from ..core.vectors cimport add_center, add_scaled, clip, copy, dot, fill, max_norm, scale, squared_distance
from ..geometry.costs cimport cost_gauge, cost_prox, raise_gauge
from ..geometry.placement cimport from_unit_set, to_unit_set
from ..geometry.sets cimport unit_project
from .bounds cimport cancelling_size, certify_running, measure
from .direct cimport clip_to_box


cdef struct Split:
    Cost cost
    real step  # λ
    real first_step
    real running_step  # in control per gradient; infinite with no running cost
    real change  # the largest of the paper's three squared changes
    real motion  # of tβ and λd together
    real d[MAX_DIM]
    real running_d[MAX_DIM]
    real old_d[MAX_DIM]  # when λ was last set
    real old_control[MAX_DIM]


cdef inline void running_descent(
    const Problem *problem, const Split *split, const real *control, real *descent, real *work
) noexcept nogil:
    """−∇L at the prox of L."""
    cdef real z[MAX_DIM]
    cdef real y[MAX_DIM]
    cdef int n = problem.n
    copy(n, control, z)
    add_center(n, -1.0, problem.hopf.running.unit.center, z)
    add_scaled(n, -split.running_step, split.running_d, z)
    cost_prox(&problem.hopf.running, z, split.running_step, y, work)
    add_scaled(n, -1.0, z, y)
    scale(n, 1.0 / split.running_step, y, descent)


cdef inline void bregman_step(
    const Problem *problem, Split *split, const real *x, real t, real *control, real *v, real *work
) noexcept nogil:
    cdef real z[MAX_DIM]
    cdef real y[MAX_DIM]
    cdef real descent[MAX_DIM]
    cdef real step = split.step, inertia = t + step / split.running_step, moved, slip
    cdef int n = problem.n, i
    for i in range(n):
        z[i] = x[i] - t * control[i] + step * split.d[i]
    cost_prox(&split.cost, z, step, y, work)
    for i in range(n):
        y[i] = (z[i] - y[i]) / step
    split.change = squared_distance(n, y, v)
    copy(n, y, v)
    fill(n, 0.0, descent)
    if problem.hopf.running.unit.kind != NO_SET:
        running_descent(problem, split, control, descent, work)
    for i in range(n):
        z[i] = inertia * control[i] + step * (v[i] + descent[i])
    if problem.controls.kind == BOX:
        clip_to_box(&problem.controls, n, z, inertia, y, z)
    else:
        to_unit_set(&problem.controls, n, z, inertia, z)
        unit_project(&problem.controls, z, y, work)
        from_unit_set(&problem.controls, n, y)
    for i in range(n):
        slip = control[i] - y[i]
        z[i] = v[i] + t * slip / step
        descent[i] += slip / split.running_step
    moved = squared_distance(n, z, split.d) + squared_distance(n, descent, split.running_d)
    slip = squared_distance(n, control, y) * (inertia / step) * (inertia / step)
    split.change = larger(split.change, larger(moved, slip))
    split.motion = step * sqrt(moved + slip)
    copy(n, z, split.d)
    copy(n, descent, split.running_d)
    copy(n, y, control)


cdef inline void rebalance(Split *split, int n, real t, const real *control) noexcept nogil:
    """Moves λ towards the ratio of how far tβ and d have gone since it was last set."""
    cdef real primal = t * sqrt(squared_distance(n, control, split.old_control))
    cdef real dual = split.step * sqrt(squared_distance(n, split.d, split.old_d))
    if primal + dual > 0.0:
        split.step *= sqrt(clip(primal / (dual + TINY), 0.1, 10.0))
        split.step = larger(split.step, (1e-3 if split.running_step < INF else 1e-6) * split.first_step)
        split.step = smaller(split.step, 1e6 * split.first_step)
    copy(n, control, split.old_control)
    copy(n, split.d, split.old_d)


cdef inline void start_split(
    const Problem *problem, Split *split, const real *x, bint as_printed, Solution *solution, real *work
) noexcept nogil:
    """The paper starts from λ = 1 and v = d = x. Otherwise λ takes the units of x²/J."""
    cdef int n = problem.n
    cdef real height
    split.cost = problem.cost
    if not as_printed and problem.hopf.running.unit.kind == NO_SET:
        split.cost.profile, split.cost.power = SQUARE, 2.0  # the same optimum, and no flat bottom
    height = raise_gauge(&split.cost, cost_gauge(&split.cost, x, work), False)
    split.step = problem.cost.unit.radius * problem.cost.unit.radius
    if height > TINY:
        split.step = dot(n, x, x) / (split.cost.power * height)
    if as_printed:
        split.step = 1.0
    split.first_step, split.running_step = split.step, INF
    if problem.hopf.running.unit.kind != NO_SET:  # between the least and the largest of 1/R
        split.running_step = problem.hopf.running.unit.radius * problem.hopf.running.unit.radius
        if problem.hopf.running.unit.shape != NULL:
            split.running_step *= sqrt(max_norm(n, problem.hopf.running.unit.shape))
    scale(n, 1.0 / split.step, x, split.d)
    copy(n, split.d, split.old_d)
    copy(n, split.d, solution.gradient)
    fill(n, 0.0, split.running_d)
    fill(n, 0.0, split.old_control)
    fill(n, 0.0, solution.control)


cdef inline int split_bregman(
    const Problem *problem, const real *x, real t, const Settings *settings, int limit, Solution *solution,
    real *work,
) noexcept nogil:
    """Fills the control and the gradient. Returns the iterations.

    It stops when round-off has stopped the iterates; or when the gap is within the tolerance and they
    are steady, since the gap is only of second order in the control's error.
    """
    cdef Split split
    cdef Bounds bounds
    cdef Certificate certificate
    cdef int n = problem.n, iteration = 0, next_balance = 8
    cdef real tol = tolerance(settings) - EPS, height
    cdef real size = cancelling_size(problem, n, x, t) * problem.cost.unit.radius
    cdef real still = cancellation_error() * size, steady = larger(0.02 * tol, 2e-6) * size
    start_split(problem, &split, x, settings.method == PAPER, solution, work)
    while iteration < limit:
        poll(iteration)
        iteration += 1
        bregman_step(problem, &split, x, t, solution.control, solution.gradient, work)
        if settings.method == PAPER:
            if not split.change > 1e-8:
                break
            continue
        if iteration > 1 and not split.motion > still:
            break
        if iteration % 4 != 0:
            continue
        if problem.hopf.running.unit.kind != NO_SET:
            height = certify_running(problem, x, t, 0.0, settings, solution, &certificate, work)
            if certificate.gap <= tol * height and split.motion <= steady:
                break
        else:
            measure(problem, x, t, solution, &bounds, work)
            if is_tight(&bounds, tol) and split.motion <= steady:
                break
        if iteration >= next_balance:
            rebalance(&split, n, t, solution.control)
            next_balance = iteration + 8 + iteration // 8
    return iteration
