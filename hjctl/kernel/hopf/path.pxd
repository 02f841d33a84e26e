"""Piecewise linear solution paths, for the four pairs that mix a dense matrix with corners.

Both paths track q and v = b − Mq, for a positive definite M, as a level r changes:
  the lasso path   min ½qᵀMq − bᵀq + r‖q‖₁, with r falling from ‖b‖∞;
  the box path     min ½qᵀMq − bᵀq over ‖q‖∞ ≤ r, with r rising from 0.
In each coordinate the path dictates the rate of qᵢ, or else that of vᵢ, and then qᵢ is free.
Both start at q = 0, so a short time takes few pivots and loses no digits. Zeros in b would all
meet an event at r = 0, and take very many pivots to sort out: a vanishing, uneven perturbation separates them.
"""

from ..core.arithmetic cimport (
    INF, MAX_DIM, ROOT_TINY, TINY, any_lane, at_most, both, copysign, equal, fabs, keep, lanes, larger, less, mask,
    pick, pick_row, real, reciprocal, select, smaller, splat, sqrt,
)
from ..core.tolerances cimport cancellation_error, long_sum_error
from ..core.types cimport BOX, ELLIPSOID, L1_BALL, Problem, Set
from ..core.vectors cimport apply_diagonal, copy, max_norm, multiply
from ..geometry.elementary cimport elementary_gauge, elementary_normal, turn_to_normal


cdef struct Path:
    bint lasso
    bint to_ellipsoid  # it ends where qᵀMq = 1; otherwise on the unit ℓ1 ball or cube
    lanes level
    lanes *b
    lanes *q
    lanes *image  # Mq
    lanes *dq  # the rates of both along the path
    lanes *d_image
    lanes *free  # 1 or 0
    lanes *tableau  # M swept on the free set is diag(scaling)·tableau·diag(scaling)
    lanes *scaling
    lanes *row


cdef struct Event:
    lanes step
    lanes index  # the coordinate that changes its part; −1 at the path's end
    lanes side  # the sign of the bound that it meets


cdef inline size_t path_work(int n) noexcept nogil:
    return n * n + 5 * n


cdef inline void open_path(Path *path, int n, const real *matrix, lanes *work) noexcept nogil:
    cdef int i
    path.dq, path.d_image, path.free, path.scaling = work, work + n, work + 2 * n, work + 3 * n
    path.row, path.tableau = work + 4 * n, work + 5 * n
    for i in range(n * n):
        path.tableau[i] = splat(matrix[i])
    for i in range(n):
        path.q[i] = path.image[i] = path.free[i] = path.dq[i] = path.d_image[i] = splat(0.0)
        path.scaling[i] = splat(1.0)
    if path.lasso:
        path.level = max_norm(n, path.b)
    else:
        path.level = splat(0.0)
        for i in range(n):
            path.dq[i] = copysign(1.0, path.b[i])
            path.b[i] += path.dq[i] * (ROOT_TINY * (1 + i * i * 37 % 101))
        multiply(n, n, matrix, n, 1, path.dq, path.d_image)


cdef inline lanes step_to_end(const Path *path, int n) noexcept nogil:
    cdef lanes room = splat(1.0), slope = splat(0.0), curvature = splat(0.0)
    cdef int i
    if path.to_ellipsoid:
        for i in range(n):
            room -= path.q[i] * path.image[i]
            slope += path.dq[i] * path.image[i]
            curvature += path.dq[i] * path.d_image[i]
        slope += sqrt(slope * slope + larger(room, 0.0) * curvature)
    elif path.lasso:
        for i in range(n):
            room -= fabs(path.q[i])
            slope += path.dq[i] * path.d_image[i]  # a free coordinate's d_image is its sign
    else:
        return 1.0 - path.level
    room = larger(room, 0.0) / larger(slope, TINY)
    return smaller(select(less(0.0, slope), room, INF), path.level) if path.lasso else room


cdef inline void find_event(const Path *path, int n, Event *event) noexcept nogil:
    """The first slack to reach zero: of a bound |·| ≤ r, or of a sign condition.

    Ties must not cycle. So a bound always leaves a few ulps of room, which favours the fastest of
    tied coordinates and makes every step count; a rate must exceed round-off; and no event is
    undone at once.
    """
    cdef lanes step = step_to_end(path, n), index = splat(-1.0), met = splat(0.0), count = splat(0.0), live = splat(n)
    cdef lanes room = cancellation_error() * path.level, v, side, slack, rate
    cdef mask free, sooner, undoing
    cdef int i
    for i in range(n):
        free, v = less(0.0, path.free[i]), path.b[i] - path.image[i]
        if path.lasso:
            side = copysign(1.0, select(free, path.d_image[i], v - path.level * path.d_image[i]))
            slack = select(free, path.d_image[i] * path.q[i], larger(path.level - side * v, room))
            rate = select(free, -path.d_image[i] * path.dq[i], (1.0 - long_sum_error()) - side * path.d_image[i])
        else:
            side = copysign(1.0, path.dq[i])
            slack = select(free, larger(path.level - side * path.q[i], room), side * v)
            rate = select(free, fabs(path.dq[i]) - (1.0 + long_sum_error()), side * path.d_image[i])
            live -= path.free[i]
        slack = larger(slack, 0.0) / larger(rate, TINY)
        undoing = both(equal(event.index, count), equal(event.side, side))
        sooner = both(less(0.0, select(undoing, 0.0, rate)), less(slack, step))
        step, index, met = select(sooner, slack, step), select(sooner, count, index), select(sooner, side, met)
        count += 1.0
    if not path.lasso:  # with its last coordinate free, the box path has arrived at v = 0
        index = select(less(live + pick(path.free, larger(index, 0.0)), 2.0), -1.0, index)
    event.step, event.index, event.side = step, index, met


cdef inline void sweep(Path *path, int n, lanes index, mask moving) noexcept nogil:
    """Gauss-Jordan's step on one coordinate, whose own row and column change by scaling alone.

    The rates that the path does not dictate are taken afresh from the tableau: updating them
    would cancel their digits where the axes differ in scale.
    """
    cdef lanes dictated[MAX_DIM]
    cdef lanes *row = path.row
    cdef lanes *entries
    cdef lanes at = larger(index, 0.0), weight = pick(path.tableau, at * (n + 1.0))
    cdef lanes rate = keep(moving, reciprocal(weight)), rescaled = reciprocal(pick(path.scaling, at) * fabs(weight))
    cdef lanes factor, entry, total
    cdef mask here, free
    cdef int i, j
    pick_row(n, path.tableau, at * <real>n, row)
    for i in range(n):
        here, entry = equal(index, splat(i)), path.tableau[i * n + i]
        row[i], path.tableau[i * n + i] = select(here, 0.0, row[i]), select(here, -entry, entry)
        path.scaling[i] = select(here, rescaled, path.scaling[i])
        dictated[i] = path.scaling[i] * select(less(0.0, path.free[i]), path.d_image[i], path.dq[i])
    for i in range(n):
        entries, factor, total = path.tableau + i * n, row[i] * rate, splat(0.0)
        for j in range(n):
            entry = entries[j] - factor * row[j]
            entries[j] = entry
            total += entry * dictated[j]
        total, free = total * path.scaling[i], less(0.0, path.free[i])
        path.dq[i], path.d_image[i] = select(free, -total, path.dq[i]), select(free, path.d_image[i], total)


cdef inline void pivot(Path *path, int n, const Event *event, mask moving) noexcept nogil:
    """Frees the event's coordinate or fixes it, and dictates its rate anew."""
    cdef mask here
    cdef int i
    for i in range(n):
        here = equal(event.index, splat(i))
        path.free[i] = select(here, 1.0 - path.free[i], path.free[i])
        path.dq[i] = select(here, splat(0.0) if path.lasso else event.side, path.dq[i])
        path.d_image[i] = select(here, event.side if path.lasso else splat(0.0), path.d_image[i])
        if path.lasso:
            path.q[i] = select(here, 0.0, path.q[i])
    sweep(path, n, event.index, moving)


cdef inline lanes follow(Path *path, int n, mask moving, int limit) noexcept nogil:
    """Returns the pivots."""
    cdef Event event
    cdef lanes pivots = splat(0.0)
    cdef int turn, i
    event.index, event.side = splat(-1.0), splat(0.0)
    for turn in range(limit + 1):
        find_event(path, n, &event)
        event.step = keep(moving, event.step)
        for i in range(n):
            path.q[i] += event.step * path.dq[i]
            path.image[i] += event.step * path.d_image[i]
        path.level += -event.step if path.lasso else event.step
        moving = both(moving, at_most(0.0, event.index))
        if turn == limit or not any_lane(moving):
            break
        event.index = select(moving, event.index, -1.0)
        pivot(path, n, &event, moving)
        pivots += keep(moving, 1.0)
    return pivots


cdef inline void finish_in_box(
    const Problem *problem, const Path *path, int n, const lanes *w, lanes *point, lanes *direction
) noexcept nogil:
    """The point and the gradient of the box path, with exact zeros where no bound is active."""
    cdef int i
    apply_diagonal(n, problem.controls.factor, point, point)
    for i in range(n):
        direction[i] = w[i] - point[i]
    turn_to_normal(&problem.cost.unit, n, direction)
    for i in range(n):
        if problem.controls.upper[i] > problem.controls.lower[i]:
            direction[i] *= 1.0 - path.free[i]


cdef inline lanes nearest_by_path(
    const Problem *problem, int n, const lanes *w, int limit, lanes *point, lanes *direction, lanes *work
) noexcept nogil:
    """The unit control set's nearest point to w in the cost's gauge. Returns the pivots.

    Over a dense ellipsoid M is its shape, q the gradient and Mq the point. Under a dense weight M
    is that weight and q the point, in units of a box's half-widths.
    """
    cdef const Set *controls = &problem.controls
    cdef Path path
    cdef lanes b[MAX_DIM]
    cdef mask outside = less(1.0, elementary_gauge(controls, n, w) if controls.solid else splat(2.0))
    cdef lanes pivots, shrink
    cdef int i
    path.to_ellipsoid = controls.kind == ELLIPSOID
    if controls.kind == ELLIPSOID:
        copy(n, w, b)
        path.lasso, path.b, path.q, path.image = problem.cost.unit.kind == BOX, b, direction, point
    else:
        elementary_normal(&problem.cost.unit, n, w, b)
        apply_diagonal(n, controls.factor, b, b)
        path.lasso, path.b, path.q, path.image = controls.kind == L1_BALL, b, point, direction
    open_path(&path, n, problem.hopf.path_matrix, work)
    pivots = follow(&path, n, outside, min(limit, 16 * n + 16))
    if controls.kind == BOX:
        finish_in_box(problem, &path, n, w, point, direction)
    elif controls.kind == L1_BALL:
        for i in range(n):
            direction[i] = select(less(0.0, path.free[i]), path.level * path.d_image[i], b[i] - direction[i])
    shrink = splat(1.0) if controls.kind == BOX else reciprocal(larger(elementary_gauge(controls, n, point), 1.0))
    for i in range(n):
        point[i], direction[i] = select(outside, shrink * point[i], w[i]), keep(outside, direction[i])
    return pivots
