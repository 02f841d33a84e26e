"""The inputs' weight, where the cost has none. It is that of the family without constraints, so that the same plan
wins; except that a range of 1e9 must not drown the other inputs where they meet in a constraint."""

from ..common.ranges cimport Group, dwarfs, least_share, no_limit, raise_by_input, share_ranges
from ..core.arena cimport exhausted, give_back, keep_table, outcome, take
from ..core.arithmetic cimport INF, MAX_DIM, larger, real, smaller, sqrt
from ..core.types cimport (
    BALL, CONIC, INTERVALS, NO_MEMORY, SOLVED, Arena, Axes, Limit, Problem, Set, Staged, Status, Whole,
)
from ..core.vectors cimport copy, fill, max_norm, terms
from ..geometry.kinds cimport is_quadratic
from .build_weights cimport scale_root
from .constraints cimport limit_row
from .qp cimport all_rows
from .tables cimport CONTROL_ROW, row_role, row_terms


cdef inline void find_row_effects(
    const Problem *problem, const Group *group, int j, real size, real *own
) noexcept nogil:
    """What this much of input j does to each row of a constraint or the goal. The rows of one set count as one."""
    cdef const Staged *staged = &problem.staged
    cdef const Limit *limit = &staged.input_limit
    cdef real sizes[3 * MAX_DIM]
    cdef int n = problem.order, m = problem.m, first = staged.intervals, i
    fill(m + n, 0.0, sizes)
    sizes[j] = size
    raise_by_input(problem, group, j, size, sizes + m)
    copy(n - problem.n, sizes, sizes + m + problem.n)
    copy(n, sizes + m, sizes + m + n)
    for i in range(all_rows(staged)):
        own[i] = 0.0 if row_role(staged, i) == CONTROL_ROW else row_terms(staged, i, sizes)
    while limit != NULL:
        if limit.form != INTERVALS:
            fill(limit.count, max_norm(limit.count, own + first), own + first)
            first += limit.count
        limit = limit.others
    if staged.goal.unit.kind != BALL or problem.cost.unit.dense:
        fill(staged.goal_rows, max_norm(staged.goal_rows, own + first), own + first)


cdef inline real largest_share(int m, int j, int first, int end, int rows, const real *effects) noexcept nogil:
    """Of input j beside the strongest other, over those of these rows in which they meet; 0 if there is none."""
    cdef real share = 0.0, others
    cdef int i, k
    for i in range(first, end):
        others = 0.0
        for k in range(m):
            others = larger(0.0 if k == j else effects[k * rows + i], others)
        share = larger(effects[j * rows + i] / others if others > 0.0 else 0.0, share)
    return share


cdef inline real least_goal_effect(const Problem *problem, const real *effects) noexcept nogil:
    """Of the inputs that have one."""
    cdef const Staged *staged = &problem.staged
    cdef real least = INF, effect
    cdef int j
    for j in range(problem.m):
        effect = max_norm(staged.goal_rows, effects + j * all_rows(staged) + staged.stage_rows)
        least = smaller(effect if effect > 0.0 else INF, least)
    return least


cdef inline Status share_rows(const Problem *problem, const Group *group, real *ranges, Arena *arena) noexcept nogil:
    """An input that meets no other has the same plan at any range: if it has no limit, it gets one like theirs."""
    cdef const Staged *staged = &problem.staged
    cdef int m = problem.m, rows = all_rows(staged), j
    cdef real *effects = take(arena, m * rows)
    cdef real share, own
    if exhausted(arena):
        return NO_MEMORY
    for j in range(m):
        find_row_effects(problem, group, j, ranges[j], effects + j * rows)
    for j in range(m):
        share = largest_share(m, j, 0, staged.stage_rows, rows, effects)
        if share == 0.0 and (staged.goal.unit.kind != BALL or problem.cost.unit.dense):
            share = largest_share(m, j, staged.stage_rows, rows, rows, effects)
        own = least_share() * max_norm(staged.goal_rows, effects + j * rows + staged.stage_rows)
        if 0.0 < share < least_share() * least_share():
            ranges[j] *= least_share() / share
        elif ranges[j] > sqrt(no_limit()) and largest_share(m, j, 0, rows, rows, effects) == 0.0:
            ranges[j] *= smaller(least_goal_effect(problem, effects) / own, 1.0)
    give_back(arena, effects)
    return SOLVED


cdef inline real limited_range(const Problem *problem, const Group *group, int j) noexcept nogil:
    """The size of input j that crosses the narrowest hard constraint within a few steps."""
    cdef const Limit *limit = problem.staged.input_limit.others
    cdef real sizes[2 * MAX_DIM]
    cdef real least = INF, width
    cdef int m = problem.m, i
    fill(m + problem.n, 0.0, sizes)
    sizes[j] = 1.0
    raise_by_input(problem, group, j, 1.0, sizes + m)
    while limit != NULL:
        for i in range(0 if limit.softness > 0.0 or limit.form == CONIC else limit.count):
            width = limit.upper[i] - limit.lower[i] if limit.form == INTERVALS else 2.0
            least = smaller(width / terms(m + problem.n, limit_row(limit, i), sizes) if width > 0.0 else INF, least)
        limit = limit.others
    return least


cdef inline Status weigh_energy(Problem *problem, const real *plain_ranges, Arena *arena) noexcept nogil:
    cdef const Set *controls = &problem.controls
    cdef Axes *root = &problem.staged.lq.input_root
    cdef Group group
    cdef Whole index[MAX_DIM]
    cdef real *ranges
    cdef real useful
    cdef int m = problem.m, j
    if is_quadratic(controls) and m > 1:
        scale_root(controls, 1.0, root, arena)
        return outcome(arena)
    ranges = keep_table(arena, m, plain_ranges)
    if exhausted(arena):
        return NO_MEMORY
    for j in range(max(problem.n, m)):
        index[j] = j
    group.states, group.inputs, group.state_index, group.input_index = problem.n, m, index, index
    for j in range(m):
        useful = limited_range(problem, &group, j)
        ranges[j] = useful / least_share() if dwarfs(ranges[j], useful) else ranges[j]
    share_ranges(problem, &group, ranges)
    if share_rows(problem, &group, ranges, arena) != SOLVED:
        return NO_MEMORY
    for j in range(m):
        ranges[j] = 1.0 / ranges[j] if ranges[j] > 0.0 else 1.0
    root.factor = ranges
    return SOLVED
