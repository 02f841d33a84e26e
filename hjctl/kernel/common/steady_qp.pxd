"""The steady state at which a loop is to rest: of those within the constraints, the nearest to its target.

The steady states are the points (x, u) = base + directions·v, where `base` is the nearest with no constraints. The cost
exceeds its least by ½|v|², over the slacks of soft constraints and the weighted variables. The free variables leave it
alone: they share the work among the inputs. They count in ½|v|² too, with a small weight. Each pass measures them from
the last pass's answer, which removes that bias (the proximal point method).

A family finds the cuts, since it knows its constraints:

    find_shift_to_base(...)
    begin_steady_solve(...)
    offer each constraint, again and again while take_steady_cut(...)
    finish_steady_solve(...)
"""

from ..core.arithmetic cimport MAX_DIM, ROOT_EPS, fabs, larger, real, smaller
from ..core.tolerances cimport factor_error
from ..core.types cimport Problem, SteadyQp
from ..core.vectors cimport MANY, add_scaled, clip, copy, dot, fill, multiply, norm, scale, terms, unroll_sparse
from ..linalg.least_distance cimport LeastDistance, add_cut, lay_out_least_distance, least_distance_work
from .call cimport COME_TO_REST, PASS_THROUGH, Aim, Sample
from .plant cimport find_drift
from .problem cimport clear_state


cdef enum:
    MAX_PASSES = 8  # one leaves about 1e-4 of the bias
    CUTS_PER_VARIABLE = 32  # in a pass; only the tangents of a round set come near it


cdef struct SteadySolve:
    const SteadyQp *steady
    LeastDistance qp
    int passes
    int cuts  # in this pass
    real distance  # the norm of the slacks and the weighted variables, after the last pass
    real depth  # of the deepest cut that was offered: its distance from v
    real *z_base  # the rows at `base`
    real *z  # and at v
    real *scratch  # for projections
    real base[2 * MAX_DIM]


cdef inline bint has_steady_qp(const Problem *problem) noexcept nogil:
    return problem.steady.count > 0 or problem.steady.from_drift != NULL


cdef inline bint can_move_reference(const SteadyQp *steady, Aim aim) noexcept nogil:
    if aim == PASS_THROUGH:
        return steady.count > steady.slacks + steady.weighted
    return steady.count > 0 or (aim == COME_TO_REST and steady.from_drift != NULL)


cdef inline size_t steady_work(const SteadyQp *steady) noexcept nogil:
    return least_distance_work(steady.count) + 2 * <size_t>steady.rows


cdef inline void cancel_drift(const Problem *problem, const real *drift, real *change) noexcept nogil:
    cdef int i
    unroll_sparse(MANY)
    for i in range(problem.n + problem.m):
        change[i] = dot(problem.n, problem.steady.from_drift + i * problem.n, drift)


cdef inline void find_shift_to_base(
    const Problem *problem, const Sample *sample, const real *x_ref, const real *u_ref, real *shift
) noexcept nogil:
    """It is 0 for a reference that is steady."""
    cdef const SteadyQp *steady = &problem.steady
    cdef real change[MAX_DIM]
    cdef int n = problem.n, i
    fill(n + problem.m, 0.0, shift)
    if steady.from_drift != NULL:
        clear_state(problem, change)
        if find_drift(problem, sample.added_drift, x_ref, u_ref, change):
            cancel_drift(problem, change, shift)
    if steady.from_state != NULL:
        copy(n, sample.x, change)
        add_scaled(n, -1.0, x_ref, change)
        for i in range(n + problem.m):
            shift[i] += dot(n, steady.from_state + i * n, change)


cdef inline void begin_steady_solve(
    const Problem *problem, const real *x_ref, const real *u_ref, const real *shift, SteadySolve *solve, real *work
) noexcept nogil:
    """The caller then fills `z_base`."""
    cdef const SteadyQp *steady = &problem.steady
    solve.steady, solve.passes, solve.cuts, solve.distance, solve.depth = steady, 0, 0, 0.0, 0.0
    solve.z_base = lay_out_least_distance(&solve.qp, steady.count, work)
    solve.z, solve.scratch = solve.z_base + steady.rows, solve.z_base + 2 * steady.rows
    fill(steady.count, 0.0, solve.qp.v)
    copy(problem.n, x_ref, solve.base)
    copy(problem.m, u_ref, solve.base + problem.n)
    add_scaled(problem.n + problem.m, 1.0, shift, solve.base)


cdef inline const real *row_gradient(const SteadyQp *steady, int i) noexcept nogil:
    return steady.gradients + i * steady.count


cdef inline real find_steady_row(SteadySolve *solve, int i) noexcept nogil:
    """Sets z[i], and returns its round-off."""
    cdef const real *gradient = row_gradient(solve.steady, i)
    solve.z[i] = solve.z_base[i] + dot(solve.steady.count, gradient, solve.qp.v)
    return factor_error() * (fabs(solve.z_base[i]) + terms(solve.steady.count, gradient, solve.qp.v))


cdef inline void offer_cut(SteadySolve *solve, real sign, const real *gradient, real violation) noexcept nogil:
    """Keeps the deepest. A constraint that no variable moves is left to the plan."""
    cdef real length = norm(solve.steady.count, gradient)
    if length > 0.0 and violation > solve.depth * length:
        solve.depth = violation / length
        scale(solve.steady.count, sign / length, gradient, solve.qp.normal)


cdef inline void offer_interval(SteadySolve *solve, int i, real lower, real upper) noexcept nogil:
    """An unstable mode cannot be held with its input on a bound. If the target asks for more, the bound moves in.

    A separable problem is solved by clipping, row after row.
    """
    cdef const real *reserves = solve.steady.reserves
    cdef const real *gradient = row_gradient(solve.steady, i)
    cdef real roundoff = find_steady_row(solve, i), excess
    cdef int size = solve.steady.count
    if reserves != NULL:
        lower += clip(lower - solve.z_base[i], 0.0, reserves[i])
        upper -= clip(solve.z_base[i] - upper, 0.0, reserves[i])
    excess = solve.z[i] - clip(solve.z[i], lower, upper)
    if not fabs(excess) > roundoff:
        return
    if not solve.steady.separable:
        offer_cut(solve, 1.0 if excess > 0.0 else -1.0, gradient, fabs(excess))
    elif dot(size, gradient, gradient) > 0.0:
        add_scaled(size, -excess / dot(size, gradient, gradient), gradient, solve.qp.v)


cdef inline real find_steady_rows(SteadySolve *solve, int first, int count) noexcept nogil:
    """Those of one set. Returns their round-off."""
    cdef real roundoff = 0.0
    cdef int i
    for i in range(first, first + count):
        roundoff += find_steady_row(solve, i)
    return roundoff


cdef inline void offer_tangent(
    SteadySolve *solve, int first, int count, const real *excess, real roundoff
) noexcept nogil:
    """The cut at the projection of these rows, which is z less `excess`."""
    cdef real distance = norm(count, excess)
    cdef int size = solve.steady.count
    if distance > roundoff:
        multiply(size, count, row_gradient(solve.steady, first), 1, size, excess, solve.qp.dual_step)
        offer_cut(solve, 1.0, solve.qp.dual_step, distance * distance)


cdef inline bint take_steady_cut(SteadySolve *solve) noexcept nogil:
    """Adds the deepest cut, or starts a new pass if none was offered. False once the solve has ended.

    If no steady state keeps the constraints, v stays at one that keeps some of them.
    """
    cdef const SteadyQp *steady = solve.steady
    cdef real depth = solve.depth, before = solve.distance
    cdef int costed = steady.slacks + steady.weighted
    if steady.separable:
        return False
    solve.depth = 0.0
    if depth > 0.0 and solve.cuts < CUTS_PER_VARIABLE * steady.count:
        solve.cuts += 1
        if add_cut(&solve.qp, depth):
            return True
    solve.passes, solve.cuts, solve.distance = solve.passes + 1, 0, norm(costed, solve.qp.v)
    if costed == steady.count or solve.passes == MAX_PASSES or fabs(before - solve.distance) <= ROOT_EPS * before:
        return False
    fill(costed, 0.0, solve.qp.v)
    solve.qp.basis.size = 0
    return True


cdef inline void stop_at_state(const Problem *problem, const Sample *sample, SteadySolve *solve) noexcept nogil:
    """Takes the reference from the target toward the steady state only as far as the plant has come.

    So the loop never works to leave its target: a heater that cannot hold 200 °C stays on at 195. Any steady state
    within the constraints has come all the way, since v is a projection.
    """
    cdef const SteadyQp *steady = solve.steady
    cdef real *v = solve.qp.v + steady.slacks
    cdef real away[MAX_DIM]
    cdef int n = problem.n, j
    copy(n, sample.x, away)
    add_scaled(n, -1.0, solve.base, away)
    for j in range(steady.trailing):
        v[j] = clip(dot(n, steady.to_weighted + j * n, away), smaller(v[j], 0.0), larger(v[j], 0.0))


cdef inline void finish_steady_solve(
    const Problem *problem, const Sample *sample, Aim aim, SteadySolve *solve, real *shift
) noexcept nogil:
    """Turns the shift to `base` into the whole shift of the reference."""
    cdef const SteadyQp *steady = solve.steady
    cdef int size = problem.n + problem.m, j
    if aim == PASS_THROUGH:
        fill(steady.slacks + steady.weighted, 0.0, solve.qp.v)
    elif steady.trailing > 0:
        stop_at_state(problem, sample, solve)
    if aim != COME_TO_REST:
        fill(size, 0.0, shift)
    for j in range(steady.count - steady.slacks):
        add_scaled(size, solve.qp.v[steady.slacks + j], steady.directions + j * size, shift)
