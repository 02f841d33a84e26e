"""Every cost of this family as a quadratic along the way, and a goal: a cost on some rows of the final state."""

from ..common.problem cimport clear_lq
from ..common.ranges cimport raise_by_column
from ..core.arena cimport exhausted, give_back, keep_center, outcome, take
from ..core.arithmetic cimport MAX_DIM, ROOT_EPS, fabs, larger, real, sqrt
from ..core.types cimport (
    BALL, BOX, INVALID_INPUT, L1_BALL, NO_MEMORY, POLYTOPE, P_BALL, SOLVED, Arena, Axes, Cost, LqCost, Problem, Set,
    Staged, Status, Whole,
)
from ..core.vectors cimport add_center, copy, fill, is_finite, max_norm, scale, terms, weigh
from ..geometry.build_costs cimport finish_cost
from ..geometry.build_sets cimport clear_set, valid_dim
from ..geometry.faces cimport take_faces
from ..geometry.kinds cimport is_quadratic
from ..geometry.rescale cimport can_rescale, rescale_cost
from ..linalg.eigen cimport entry
from ..linalg.triangle cimport find_root
from .cutoffs cimport HORIZON_SQUARINGS
from .riccati cimport add_symmetric, growth_time
from .sweeps cimport find_next_state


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


cdef inline bint is_definite_sum(int m, const real *r, const real *rate, Arena *arena) noexcept nogil:
    cdef real *total = take(arena, 2 * m * m)
    cdef int rank
    if exhausted(arena):
        return True
    add_symmetric(m, rate, total)
    add_center(m * m, 1.0, r, total)
    rank = find_root(m, total, total + m * m)
    give_back(arena, total)
    return rank == m


cdef inline Status build_lq(
    LqCost *lq, int n, int m, const real *q, const real *r, const real *rate, const real *final, const real *center,
    const real *input_center, Arena *arena,
) noexcept nogil:
    if not (valid_dim(n) and valid_dim(m) and is_finite(n, center) and is_finite(m, input_center)):
        return INVALID_INPUT
    clear_lq(lq, n, m)
    lq.by_riccati = final == NULL
    lq.center, lq.input_center = keep_center(arena, n, center), keep_center(arena, m, input_center)
    if build_root(n, q, &lq.state_root, arena) < 0:
        return INVALID_INPUT
    if build_root(m, r, &lq.input_root, arena) < (m if rate == NULL else 0):
        return INVALID_INPUT
    if rate != NULL and (build_root(m, rate, &lq.rate_root, arena) < 0 or not is_definite_sum(m, r, rate, arena)):
        return INVALID_INPUT
    return outcome(arena) if build_root(n, final, &lq.final_root, arena) >= 0 else INVALID_INPUT


cdef inline void scale_root(const Set *unit, real factor, Axes *root, Arena *arena) noexcept nogil:
    """That of a quadratic with this unit set, times a factor."""
    cdef int n = unit.dim, count = n * n if unit.dense else n, i
    cdef real *table = take(arena, count)
    root.dense, root.factor = unit.dense, table
    for i in range(0 if table == NULL else count):
        table[i] = weigh(factor / unit.radius, unit.inverse, i)


cdef inline Status pad_final_root(Problem *problem, Arena *arena) noexcept nogil:
    """Gives it zeros for the last input."""
    cdef Axes *root = &problem.staged.lq.final_root
    cdef int n = problem.n, order = problem.order, i, j
    cdef real *table = take(arena, order * order if root.dense else order)
    if exhausted(arena):
        return NO_MEMORY
    for i in range(n):
        for j in range(0 if root.dense else i, n if root.dense else i + 1):
            table[i * order + j if root.dense else i] = entry(n, root.factor, root.dense, i, j)
    root.factor = table
    return SOLVED


cdef inline void add_resting_rows(Problem *problem, real *goal_map) noexcept nogil:
    """Adds the last input to a goal that is a norm, weighed by what it does to the other rows in a few steps."""
    cdef Staged *staged = &problem.staged
    cdef Set *unit = &staged.goal.unit
    cdef Whole index[MAX_DIM]
    cdef real column[MAX_DIM]
    cdef real effect[MAX_DIM]
    cdef real weight
    cdef int n = problem.n, count = staged.goal_rows, i, j
    if not (unit.kind == BALL or unit.kind == BOX or unit.kind == L1_BALL or unit.kind == P_BALL):
        return
    for j in range(problem.m):
        for i in range(n):
            index[i], column[i], effect[i] = i, problem.plant.input[i * problem.m + j], 0.0
        raise_by_column(problem, n, index, column, effect)
        weight = 0.0
        for i in range(count):
            weight = larger(terms(n, goal_map + i * problem.order, effect), weight)
        if weight > 0.0:
            goal_map[staged.goal_rows * problem.order + n + j] = weight
            staged.goal_rows += 1
    unit.dim = staged.goal_rows
    unit.factor = unit.inverse = unit.lower = unit.upper = staged.goal.axes = NULL


cdef inline Status scale_goal(Problem *problem, bint squared, real *goal_map, Arena *arena) noexcept nogil:
    """The goal's rows, on which its cost has a unit set with even axes. `squared` takes the power 2 for the cost's."""
    cdef const Set *unit = &problem.cost.unit
    cdef Staged *staged = &problem.staged
    cdef Cost *goal = &staged.goal
    cdef int n = problem.n, count = 0, i, j
    cdef bint evened = is_quadratic(unit) or (can_rescale(unit) and unit.inverse != NULL)
    cdef Status status = SOLVED
    cdef real *row
    goal[0] = problem.cost
    if evened and not is_quadratic(unit):
        status = rescale_cost(&problem.cost, unit.inverse, goal, arena)
    for i in range(n):
        row = goal_map + count * problem.order
        for j in range(n):
            row[j] = entry(n, unit.inverse if evened else NULL, evened and unit.dense, i, j)
        scale(n, 1.0 / goal.unit.radius, row, row)
        count += max_norm(n, row) > 0.0
    if is_quadratic(unit):
        clear_set(&goal.unit, BALL, count)
    elif unit.kind == POLYTOPE and status == SOLVED:
        status = take_faces(&goal.unit, arena)
    goal.unit.radius, goal.unit.center, staged.goal_rows = 1.0, NULL, count
    return finish_cost(goal, status, 2.0 if squared else problem.cost.power, 0.0)


cdef inline void find_spread(const Problem *problem, int steps, real *spread) noexcept nogil:
    """How far inputs of unit cost move each state in this many steps, squared. The input's root is any factor."""
    cdef const Axes *root = &problem.staged.lq.input_root
    cdef const Axes *rate = &problem.staged.lq.rate_root
    cdef real point[3 * MAX_DIM]
    cdef real size
    cdef int n = problem.order, m = problem.m, i, j, _k
    fill(n, 0.0, spread)
    for j in range(m):
        size = 0.0
        for i in range(m):
            size = larger(fabs(entry(m, root.factor, root.dense, i, j)), size)
            size = larger(0.0 if rate.factor == NULL else fabs(entry(m, rate.factor, rate.dense, i, j)), size)
        fill(m + n, 0.0, point)
        point[j] = 1.0 / size
        for _k in range(max(steps, n)):
            find_next_state(problem, problem.staged.ba, point)
            point[j] = 0.0
            copy(n, point + m + n, point + m)
            for i in range(n):
                spread[i] += point[m + i] * point[m + i]


cdef inline Status weigh_growth(Problem *problem, const real *goal_map, Arena *arena) noexcept nogil:
    """A light final weight on the goal's rows, whose feedback keeps rounding from growing with an unstable plant.

    It costs nothing at the goal, and out of reach the goal's own weight dwarfs it.
    """
    cdef Axes *root = &problem.staged.lq.final_root
    cdef real spread[MAX_DIM]
    cdef int n = problem.order, steps, i
    cdef real *rows = take(arena, n * n)
    cdef real *spare = take(arena, n * n)
    cdef real size
    if exhausted(arena):
        return NO_MEMORY
    copy(problem.n * problem.n, problem.plant.transition, rows)
    steps = growth_time(problem.n, HORIZON_SQUARINGS, rows, spare)
    give_back(arena, spare if steps > 0 else rows)
    if steps > 0:
        find_spread(problem, steps, spread)
        for i in range(n):
            spread[i] = sqrt(spread[i])
        fill(n * n, 0.0, rows)
        for i in range(problem.staged.goal_rows):
            size = terms(n, goal_map + i * n, spread)
            scale(n, 0.3 / size if size > 0.0 else 0.0, goal_map + i * n, rows + i * n)
        root.dense, root.factor = True, rows
    return SOLVED
