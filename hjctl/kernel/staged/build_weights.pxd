"""Every cost of this family as a quadratic along the way, and a goal: a cost on some rows of the final state."""

from ..common.problem cimport clear_lq
from ..core.arena cimport exhausted, give_back, keep_center, outcome, take
from ..core.arithmetic cimport MAX_DIM, ROOT_EPS, fabs, real, sqrt
from ..core.types cimport (
    BALL, INVALID_INPUT, NO_MEMORY, POLYTOPE, SOLVED, Arena, Axes, Cost, LqCost, Problem, Set, Staged, Status,
)
from ..core.vectors cimport copy, fill, is_finite, max_norm, scale, terms, weigh
from ..geometry.build_costs cimport finish_cost
from ..geometry.build_sets cimport clear_set, valid_dim
from ..geometry.faces cimport take_faces
from ..geometry.kinds cimport is_quadratic
from ..geometry.rescale cimport can_rescale, rescale_cost
from ..linalg.eigen cimport entry
from ..linalg.triangle cimport find_root
from .riccati cimport add_symmetric, find_spread, growth_time


cdef inline int build_root(int n, const real *weight, Axes *root, Arena *arena) noexcept nogil:
    """Returns the weight's rank, or −1 if it is not symmetric and positive semi-definite. NULL is 0."""
    cdef real *factor
    cdef real *scratch
    cdef real size
    cdef int rank = 0, i, j
    for i in range(0 if weight == NULL else n):
        if not (is_finite(n, weight + i * n) and weight[i * n + i] >= 0.0):
            return -1
        for j in range(i):
            size = sqrt(weight[i * n + i]) * sqrt(weight[j * n + j])
            if fabs(weight[i * n + j] - weight[j * n + i]) > ROOT_EPS * size:
                return -1
            root.dense = root.dense or weight[i * n + j] != 0.0
    factor = take(arena, n * n if root.dense else n)
    scratch, root.factor = take(arena, n * n if root.dense else 0), factor
    if exhausted(arena):
        return n
    if root.dense:
        add_symmetric(n, weight, scratch)
        rank = find_root(n, scratch, factor)
    for i in range(0 if weight == NULL or root.dense else n):
        factor[i] = sqrt(weight[i * n + i])
        rank += factor[i] > 0.0
    give_back(arena, scratch)
    return rank


cdef inline Status build_lq(
    LqCost *lq, int n, int m, const real *q, const real *r, const real *final, const real *center,
    const real *input_center, Arena *arena,
) noexcept nogil:
    if not (valid_dim(n) and valid_dim(m) and is_finite(n, center) and is_finite(m, input_center)):
        return INVALID_INPUT
    clear_lq(lq, n, m)
    lq.by_riccati = final == NULL
    lq.center, lq.input_center = keep_center(arena, n, center), keep_center(arena, m, input_center)
    if build_root(n, q, &lq.state_root, arena) < 0 or build_root(m, r, &lq.input_root, arena) < m:
        return INVALID_INPUT
    return outcome(arena) if build_root(n, final, &lq.final_root, arena) >= 0 else INVALID_INPUT


cdef inline void scale_root(const Set *unit, real factor, Axes *root, Arena *arena) noexcept nogil:
    """That of a quadratic with this unit set, times a factor."""
    cdef int n = unit.dim, count = n * n if unit.dense else n, i
    cdef real *table = take(arena, count)
    root.dense, root.factor = unit.dense, table
    for i in range(0 if table == NULL else count):
        table[i] = weigh(factor / unit.radius, unit.inverse, i)


cdef inline Status frame_goal(Problem *problem, bint squared, real *frame, Arena *arena) noexcept nogil:
    """The goal's rows, on which its cost has a unit set with even axes. `squared` takes the power 2 for the cost's."""
    cdef const Set *unit = &problem.cost.unit
    cdef Staged *staged = &problem.staged
    cdef Cost *goal = &staged.goal
    cdef int n = problem.n, count = 0, i, j
    cdef bint evened = is_quadratic(unit) or (can_rescale(unit) and unit.inverse != NULL)
    cdef Status status = SOLVED
    goal[0] = problem.cost
    if evened and not is_quadratic(unit):
        status = rescale_cost(&problem.cost, unit.inverse, goal, arena)
    for i in range(n):
        for j in range(n):
            frame[count * n + j] = entry(n, unit.inverse if evened else NULL, evened and unit.dense, i, j)
        scale(n, 1.0 / goal.unit.radius, frame + count * n, frame + count * n)
        count += max_norm(n, frame + count * n) > 0.0
    if is_quadratic(unit):
        clear_set(&goal.unit, BALL, count)
    elif unit.kind == POLYTOPE and status == SOLVED:
        status = take_faces(&goal.unit, arena)
    goal.unit.radius, goal.unit.center, staged.goal_rows = 1.0, NULL, count
    return finish_cost(goal, status, 2.0 if squared else problem.cost.power, 0.0)


cdef inline Status weigh_growth(Problem *problem, const real *frame, Arena *arena) noexcept nogil:
    """A light final weight on the goal's rows, whose feedback keeps rounding from growing with an unstable plant.

    It costs nothing at the goal, and out of reach the goal's own weight dwarfs it.
    """
    cdef Axes *root = &problem.staged.lq.final_root
    cdef real spread[MAX_DIM]
    cdef int n = problem.n, steps, i
    cdef real *rows = take(arena, n * n)
    cdef real *spare = take(arena, n * n)
    cdef real size
    if exhausted(arena):
        return NO_MEMORY
    copy(n * n, problem.plant.transition, rows)
    steps = growth_time(n, rows, spare)
    give_back(arena, spare if steps > 0 else rows)
    if steps > 0:
        find_spread(problem, steps, spread)
        for i in range(n):
            spread[i] = sqrt(spread[i])
        fill(n * n, 0.0, rows)
        for i in range(problem.staged.goal_rows):
            size = terms(n, frame + i * n, spread)
            scale(n, 0.3 / size if size > 0.0 else 0.0, frame + i * n, rows + i * n)
        root.dense, root.factor = True, rows
    return SOLVED
