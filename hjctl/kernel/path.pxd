"""Piecewise linear solution paths, for the four pairs that mix a dense matrix with corners.

Both paths track q and v = b − Mq, for a positive definite M, as a level r changes:
  the lasso path   min ½qᵀMq − bᵀq + r‖q‖₁, with r falling from ‖b‖∞;
  the box path     min ½qᵀMq − bᵀq over ‖q‖∞ ≤ r, with r rising from 0.
Both start at q = 0, so a short time takes few pivots and loses no digits. Ties go to the least
index, which rules out cycling.
"""

from .arithmetic cimport EPS, MAX_DIM, TINY, copysign, fabs, larger, real, sqrt
from .elementary cimport elementary_gauge, elementary_normal
from .types cimport BOX, ELLIPSOID, Problem
from .vectors cimport add_scaled, apply_diagonal, copy, dot, fill, max_norm, multiply, scale, sum_norm


cdef struct Path:
    int n
    int size  # of the free set: the coordinates of q that are solved for
    int free[MAX_DIM]
    bint is_free[MAX_DIM]
    const real *matrix
    real *factor  # Cholesky's, of M on the free set, with reciprocals on the diagonal
    real level
    real q[MAX_DIM]
    real v[MAX_DIM]
    real sign[MAX_DIM]
    real dq[MAX_DIM]  # the rate of q along the path
    real push[MAX_DIM]  # M·dq


cdef inline void factor_row(Path *path, int k) noexcept nogil:
    cdef const real *entries = path.matrix + path.free[k] * path.n
    cdef real *row = path.factor + k * path.n
    cdef real *above
    cdef real diagonal = entries[path.free[k]]
    cdef int j
    for j in range(k):
        above = path.factor + j * path.n
        row[j] = (entries[path.free[j]] - dot(j, above, row)) * above[j]
    row[k] = 1.0 / sqrt(larger(diagonal - dot(k, row, row), EPS * diagonal))


cdef inline void pivot(Path *path, int i) noexcept nogil:
    """Moves coordinate i into the free set, or out of it."""
    cdef int k, first = 0
    path.is_free[i] = not path.is_free[i]
    if path.is_free[i]:
        path.free[path.size] = i
        factor_row(path, path.size)
        path.size += 1
        return
    while path.free[first] != i:
        first += 1
    path.size -= 1
    for k in range(first, path.size):
        path.free[k] = path.free[k + 1]
        factor_row(path, k)


cdef inline void correct_rates(Path *path, const real *wanted) noexcept nogil:
    """Changes the free part of dq so that M·dq equals `wanted` there; NULL is zero."""
    cdef real z[MAX_DIM]
    cdef real *row
    cdef int k, i
    for k in range(path.size):
        i = path.free[k]
        row = path.factor + k * path.n
        z[k] = ((0.0 if wanted == NULL else wanted[i]) - path.push[i] - dot(k, row, z)) * row[k]
    for k in range(path.size - 1, -1, -1):
        i = path.free[k]
        row = path.factor + k * path.n
        z[k] *= row[k]
        add_scaled(k, -z[k], row, z)
        path.dq[i] += z[k]
        add_scaled(path.n, z[k], path.matrix + i * path.n, path.push)


cdef inline bint shorten(real slack, real rate, real *step) noexcept nogil:
    """Cuts the step to where a slack that falls at this rate reaches zero, if that is sooner."""
    slack = larger(slack, 0.0)
    if slack < step[0] * rate:
        step[0] = slack / rate
        return True
    return False


cdef inline real step_to_ellipsoid(const Path *path, const real *image) noexcept nogil:
    """The step after which qᵀMq = 1, given image = Mq."""
    cdef real room = larger(1.0 - dot(path.n, path.q, image), 0.0)
    cdef real slope = dot(path.n, path.dq, image)
    return room / (slope + sqrt(slope * slope + room * dot(path.n, path.dq, path.push)) + TINY)


cdef inline void move_along(Path *path, real step, real *image) noexcept nogil:
    cdef int i
    for i in range(path.n):
        path.q[i] += step * path.dq[i]
        path.v[i] -= step * path.push[i]
        image[i] += step * path.push[i]


cdef inline int follow_lasso(Path *path, bint to_ellipsoid, int limit, real *image) noexcept nogil:
    """Follows the lasso path until qᵀMq = 1, or else ‖q‖₁ = 1. Returns the pivots."""
    cdef int n = path.n, i, event, pivots = 0
    cdef real step, rate
    path.level = max_norm(n, path.v)
    while pivots <= limit:
        correct_rates(path, path.sign)
        step = path.level
        if path.size > 0:
            if to_ellipsoid:
                shorten(step_to_ellipsoid(path, image), 1.0, &step)
            else:
                shorten(1.0 - sum_norm(n, path.q), dot(n, path.sign, path.dq), &step)
        event = -1
        for i in range(n):
            if path.is_free[i]:
                if shorten(path.sign[i] * path.q[i], -path.sign[i] * path.dq[i], &step):
                    event = i
                continue
            rate = 1.0 - 64.0 * EPS
            if shorten(path.level - path.v[i], rate - path.push[i], &step):
                event = i
            if shorten(path.level + path.v[i], rate + path.push[i], &step):
                event = i
        move_along(path, step, image)
        path.level -= step
        if event < 0:
            break
        path.sign[event] = copysign(1.0, path.v[event])
        path.q[event] = 0.0
        add_scaled(n, -path.dq[event], path.matrix + event * n, path.push)
        path.dq[event] = 0.0
        pivot(path, event)
        pivots += 1
    return min(pivots, limit)


cdef inline int follow_box(Path *path, bint to_ellipsoid, int limit, real *image) noexcept nogil:
    """Follows the box path until qᵀMq = 1, or else r = 1. Returns the pivots."""
    cdef int n = path.n, i, event, pivots = 0
    cdef real step, rate
    for i in range(n):
        path.sign[i] = copysign(1.0, path.v[i])
        path.dq[i] = path.sign[i]
    multiply(n, n, path.matrix, n, 1, path.dq, path.push)
    path.level = 0.0
    while pivots <= limit:
        correct_rates(path, NULL)
        step = step_to_ellipsoid(path, image) if to_ellipsoid else 1.0 - path.level
        event = -1
        for i in range(n):
            if path.is_free[i]:
                rate = copysign(1.0, path.dq[i])
                if shorten(path.level - rate * path.q[i], fabs(path.dq[i]) - 1.0 - 64.0 * EPS, &step):
                    event = i
            elif shorten(path.sign[i] * path.v[i], path.sign[i] * path.push[i], &step):
                event = i
        move_along(path, step, image)
        path.level += step
        if event < 0 or (path.size == n - 1 and not path.is_free[event]):
            break
        if path.is_free[event]:
            path.sign[event] = copysign(1.0, path.dq[event])
            add_scaled(n, path.sign[event] - path.dq[event], path.matrix + event * n, path.push)
            path.dq[event] = path.sign[event]
        pivot(path, event)
        pivots += 1
    return min(pivots, limit)


cdef inline void finish_in_box(
    const Problem *problem, const Path *path, const real *w, real *point, real *direction
) noexcept nogil:
    """The point and the gradient of the box path, with exact zeros where no limit binds."""
    cdef real y[MAX_DIM]
    cdef int n = path.n, i
    apply_diagonal(n, problem.controls.factor, path.q, point)
    for i in range(n):
        y[i] = w[i] - point[i]
    elementary_normal(&problem.cost.unit, n, y, direction)
    for i in range(path.size):
        if problem.controls.upper[path.free[i]] > problem.controls.lower[path.free[i]]:
            direction[path.free[i]] = 0.0


cdef inline int nearest_by_path(
    const Problem *problem, const real *w, int limit, real *point, real *direction, real *work
) noexcept nogil:
    """The unit control set's nearest point to w in the cost's gauge. Returns the pivots.

    Over a dense ellipsoid M is its shape, q the gradient and Mq the point. Under a dense weight M
    is that weight and q the point, in units of a box's half-widths.
    """
    cdef Path path
    cdef int n = problem.controls.dim, i, pivots
    fill(n, 0.0, direction)
    if problem.controls.solid and elementary_gauge(&problem.controls, n, w) <= 1.0:
        copy(n, w, point)
        return 0
    path.n, path.size, path.matrix, path.factor = n, 0, problem.matrix, work
    for i in range(n):
        path.is_free[i] = False
        path.q[i] = path.dq[i] = path.push[i] = path.sign[i] = point[i] = 0.0
    if limit > 16 * n + 16:
        limit = 16 * n + 16
    if problem.controls.kind == ELLIPSOID:
        copy(n, w, path.v)
        if problem.cost.unit.kind == BOX:
            pivots = follow_lasso(&path, True, limit, point)
        else:
            pivots = follow_box(&path, True, limit, point)
        copy(n, path.q, direction)
    else:
        elementary_normal(&problem.cost.unit, n, w, path.v)
        if problem.controls.kind == BOX:
            apply_diagonal(n, problem.controls.factor, path.v, path.v)
            pivots = follow_box(&path, False, limit, point)
            finish_in_box(problem, &path, w, point, direction)
            return pivots
        pivots = follow_lasso(&path, False, limit, point)
        copy(n, path.q, point)
        copy(n, path.v, direction)
        for i in range(path.size):
            direction[path.free[i]] = path.level * path.sign[path.free[i]]
    scale(n, 1.0 / larger(elementary_gauge(&problem.controls, n, point), 1.0), point, point)
    return pivots
