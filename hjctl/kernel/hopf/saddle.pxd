"""min J(x − tβ) + tL(β) over β in C, as the saddle point of a smooth function under rows that have slacks.

The unknowns come in groups of n + 1. The last is (z, r): the control is start + length·z, the end point y is y₀ − z,
and r bounds its gauge, all in units that make the first gauge and cost about 1. Each set adds, by its kind:
  faces      the rows ⟨a, y⟩ ≤ r; or ⟨a, b⟩ ≤ 1, where b = ratio·z is the control in its unit set;
  vertices   a group (p, σ) that maximises ⟨p, y⟩ − σr, or ⟨p, b⟩ − σ, under the rows ⟨v, p⟩ ≤ σ;
  curved     the cost of √(yᵀWy) itself, or the one row ½bᵀWb ≤ ½. W osculates a p-ball, anew at each step.
The multipliers of the vertices' rows are their weights.
"""

from ..core.arithmetic cimport MAX_DIM, larger, power, real, smaller, sqrt
from ..core.types cimport BOX, L1_BALL, NO_SET, POLYHEDRON, POLYTOPE, POWER, Problem, Set
from ..core.vectors cimport add_center, add_scaled, clip, copy, dot, fill, is_finite, scale, weigh
from ..geometry.costs cimport cost_gauge, raise_gauge
from ..geometry.elementary cimport turn_to_normal, weighted_norm
from ..geometry.kinds cimport has_corners
from .bounds cimport running_gradient


cdef struct Saddle:
    const Problem *problem
    int size  # of the unknowns
    int primal  # where (z, r) starts
    int control_group  # where the group of the controls' rows starts; that of the cost's rows is the first or the last
    int cost_group
    int count  # of the rows
    int cost_rows  # which come first
    real exponent  # of the gauge; with no running cost any serves, and the simplest is taken
    real length
    real ratio
    real running_scale  # tL is half of this, times the square of `deviation` under its weight
    real gradient_scale  # the unit of ∇J
    real *start
    real *end  # y
    real *deviation  # of the control from L's center, in the units of z
    real *unknowns
    real *cost_weight  # n × n
    real *control_weight
    real *running_weight
    real *rows  # count × (n + 1)
    real *slack
    real *multiplier
    real *residual  # row + slack − bound


cdef inline bint has_vertices(const Set *unit) noexcept nogil:
    return unit.kind == POLYTOPE or unit.kind == L1_BALL


cdef inline int corner_rows(const Set *unit) noexcept nogil:
    return 2 * unit.dim if unit.kind == BOX or unit.kind == L1_BALL else unit.count


cdef inline int saddle_rows(const Problem *problem) noexcept nogil:
    return corner_rows(&problem.cost.unit) + max(corner_rows(&problem.controls), 1)


cdef inline int saddle_size(const Problem *problem) noexcept nogil:
    cdef int groups = 2 if has_vertices(&problem.cost.unit) else 1
    return (groups + 1 if has_vertices(&problem.controls) else groups) * (problem.n + 1)


cdef inline size_t saddle_work(const Problem *problem) noexcept nogil:
    cdef size_t n = problem.n
    return 3 * n * (n + 1) + saddle_size(problem) + saddle_rows(problem) * (n + 4)


cdef inline void lay_out_saddle(Saddle *saddle, const Problem *problem, real *work) noexcept nogil:
    cdef int n = problem.n, count = saddle_rows(problem)
    saddle.problem, saddle.size = problem, saddle_size(problem)
    saddle.primal, saddle.count, saddle.cost_rows = saddle.size - n - 1, count, corner_rows(&problem.cost.unit)
    saddle.cost_group = 0 if has_vertices(&problem.cost.unit) else saddle.primal
    saddle.control_group = saddle.primal - (n + 1 if has_vertices(&problem.controls) else 0)
    fill(<int>saddle_work(problem), 0.0, work)
    saddle.start, saddle.end, saddle.deviation, saddle.cost_weight = work, work + n, work + 2 * n, work + 3 * n
    saddle.control_weight, saddle.running_weight = work + n * (n + 3), work + n * (2 * n + 3)
    work += 3 * n * (n + 1)
    saddle.slack, saddle.multiplier, saddle.residual = work, work + count, work + 2 * count
    saddle.unknowns, saddle.rows = work + 3 * count, work + 3 * count + saddle.size


cdef inline void fill_weight(const Set *unit, real *weight) noexcept nogil:
    """Of a round set's squared gauge, into zeros. A p-ball starts as the Euclidean one."""
    cdef int n = unit.dim, j
    for j in range(n):
        weight[j * n + j] = 1.0
        turn_to_normal(unit, n, weight + j * n)


cdef inline void start_inside(Saddle *saddle, const real *x, real t) noexcept nogil:
    """At the center. That of a box may be far away, so there only as far inside as x suggests."""
    cdef const Set *controls = &saddle.problem.controls
    cdef const real *axes = saddle.problem.cost.axes
    cdef int n = controls.dim, i
    cdef real size = weighted_norm(L1_BALL, n, axes, x), margin
    if controls.kind != BOX:
        add_center(n, 1.0, controls.center, saddle.start)
        return
    for i in range(n):
        margin = smaller(size / weigh(t, axes, i), 0.5 * controls.upper[i] - 0.5 * controls.lower[i])
        saddle.start[i] = clip(0.0, controls.lower[i] + margin, controls.upper[i] - margin)


cdef inline void size_saddle(Saddle *saddle, const real *x, real t, real *work) noexcept nogil:
    """The unit of gauge is that of the start, plus the one that would cost as much as the start's running cost."""
    cdef const Problem *problem = saddle.problem
    cdef const Set *running = &problem.hopf.running.unit
    cdef real gradient[MAX_DIM]
    cdef int n = problem.n
    cdef real radius = problem.cost.unit.radius, gauge, height
    copy(n, x, saddle.end)
    add_scaled(n, -t, saddle.start, saddle.end)
    if problem.cost.unit.kind == POLYTOPE:  # near enough, and no linear program
        gauge = weighted_norm(L1_BALL, n, problem.cost.axes, saddle.end) / radius
    else:
        gauge = cost_gauge(&problem.cost, saddle.end, work)
    saddle.exponent, saddle.running_scale, saddle.gradient_scale = 1.0 if saddle.cost_rows > 0 else 2.0, 0.0, 1.0
    if running.kind != NO_SET:
        saddle.exponent = problem.cost.power
        height = saddle.exponent * t * running_gradient(&problem.hopf.running, saddle.start, gradient)
        gauge += power(height, 1.0 / saddle.exponent) if problem.cost.profile == POWER else sqrt(height)
    saddle.length = gauge * radius / t
    saddle.ratio = saddle.length / problem.controls.radius
    scale(n, 1.0 / (gauge * radius), saddle.end, saddle.end)
    if running.kind != NO_SET:
        height = saddle.exponent * raise_gauge(&problem.cost, gauge, False)
        saddle.gradient_scale = height / gauge / radius
        saddle.running_scale = t * (saddle.length / running.radius) * (saddle.length / running.radius) / height
        add_center(n, -1.0, running.center, saddle.deviation)
        add_scaled(n, 1.0, saddle.start, saddle.deviation)
        scale(n, 1.0 / saddle.length, saddle.deviation, saddle.deviation)
        fill_weight(running, saddle.running_weight)


cdef inline void fill_corner_row(const Set *unit, int k, real factor, real *row) noexcept nogil:
    """Vertex k, or the normal of face k over its bound, into zeros."""
    if unit.count > 0:
        scale(unit.dim, factor / unit.bounds[k] if unit.kind == POLYHEDRON else factor, unit.rows + k * unit.dim, row)
    else:
        row[k >> 1] = weigh(factor if k & 1 else -factor, unit.inverse, k >> 1)


cdef inline real first_bound() noexcept nogil:
    """r starts this far out, which leaves every face some slack."""
    return 1.5


cdef inline void open_cost_rows(Saddle *saddle) noexcept nogil:
    cdef const Set *unit = &saddle.problem.cost.unit
    cdef real *row
    cdef int n = unit.dim, k
    saddle.unknowns[saddle.size - 1] = first_bound()
    if has_vertices(unit):
        saddle.unknowns[n] = 1.0
    for k in range(saddle.cost_rows):
        row = saddle.rows + k * (n + 1)
        fill_corner_row(unit, k, 1.0 if has_vertices(unit) else -1.0, row)
        row[n] = -1.0
        saddle.slack[k] = 1.0 if has_vertices(unit) else first_bound() + dot(n, row, saddle.end)
        saddle.multiplier[k] = first_bound() / saddle.cost_rows / saddle.slack[k]
    if not has_corners(unit):
        fill_weight(unit, saddle.cost_weight)


cdef inline void open_control_rows(Saddle *saddle) noexcept nogil:
    """A box goes by its bounds, and one that is infinite leaves a row of zeros."""
    cdef const Set *unit = &saddle.problem.controls
    cdef real *row = saddle.rows + saddle.cost_rows * (unit.dim + 1)
    cdef int n = unit.dim, count = saddle.count - saddle.cost_rows, k
    fill(count, 1.0 if has_corners(unit) else 0.5, saddle.slack + saddle.cost_rows)
    fill(count, 1.0 / count, saddle.multiplier + saddle.cost_rows)
    if not has_corners(unit):
        fill_weight(unit, saddle.control_weight)
    for k in range(corner_rows(unit)):
        if unit.kind == BOX:
            row[k >> 1] = saddle.length / ((unit.upper[k >> 1] if k & 1 else unit.lower[k >> 1]) - saddle.start[k >> 1])
        elif has_vertices(unit):
            fill_corner_row(unit, k, 1.0, row)
            row[n], saddle.unknowns[saddle.primal - 1] = -1.0, 1.0
        else:
            fill_corner_row(unit, k, saddle.ratio, row)
        row += n + 1


cdef inline bint open_saddle(Saddle *saddle, const Problem *problem, const real *x, real t, real *work) noexcept nogil:
    """Takes saddle_work numbers of work, and uses what follows. False if the precision cannot hold the problem."""
    lay_out_saddle(saddle, problem, work)
    start_inside(saddle, x, t)
    size_saddle(saddle, x, t, work + saddle_work(problem))
    open_cost_rows(saddle)
    open_control_rows(saddle)
    return is_finite(<int>saddle_work(problem), work)


cdef inline real control_influence(const Saddle *saddle) noexcept nogil:
    """About what the control can change of the first cost: through J, or through L if that is less."""
    cdef real reach = 1.0 / larger(larger(saddle.ratio, saddle.running_scale), 1.0)
    return reach if saddle.problem.hopf.running.unit.kind == NO_SET else saddle.running_scale * reach * reach
