"""The horizons that one separating direction rules out: it bounds the cost's gauge from below at every time."""

from ..core.arithmetic cimport EPS, LONG_WORK, MAX_DIM, fabs, poll, real
from ..core.types cimport Problem, Set, Terminal
from ..core.vectors cimport (
    SOME, add_center, apply_diagonal, copy, dot, max_norm, multiply, norm, scale, terms, unroll_sparse, weigh,
)
from ..geometry.costs cimport cost_support
from ..geometry.sets cimport set_support
from .blocks cimport Block, costate_from_block, read_block, to_block
from .plan cimport Task
from .reference cimport Reference
from .thresholds cimport row_tolerance


cdef struct Search:
    # The vectors go block by block, in each block's coordinates.
    real level
    int longest  # horizon for which the direction's blocks keep their coordinates
    int move_steps  # of a move whose round-off the state may carry; 0 if it has only its own
    int first_block  # the one that was last out of reach
    int iterations  # of the slowest block, at the last horizon
    bint separated  # `warm` has that block's direction
    bint undecided  # the solve at that horizon met its cap
    real needed  # the target is out of reach while ⟨direction, z⟩ is above this and the inputs' support
    real support
    real negligible
    real direction[MAX_DIM]
    real z[MAX_DIM]  # the end point under u_ref
    real warm[MAX_DIM]


cdef inline real step_support(
    const Problem *problem, const Reference *ref, const Block *block, real *t, real negligible, real *work
) noexcept nogil:
    """The largest ⟨t, v⟩ over the inputs of one step. Uses t up."""
    cdef const Terminal *terminal = &problem.terminal
    cdef real total = 0.0, bound
    cdef int m = block.inputs, j, index
    if terminal.lower == NULL:
        return problem.controls.radius * norm(m, t) if norm(m, t) > negligible else 0.0
    if not terminal.exact_controls:
        apply_diagonal(m, terminal.input_scaling.inverse, t, t)
        return set_support(&problem.controls, t, work) - dot(m, t, ref.u_ref)
    for j in range(m):
        if fabs(t[j]) > negligible:
            index = block.input_index[j]
            bound = ref.upper[index] if t[j] > 0.0 else ref.lower[index]
            total += t[j] * weigh(bound - ref.u_ref[index], terminal.input_scaling.inverse, index)
    return total


cdef inline void extend_horizon(
    const Block *block, const real *columns, const real *power, const real *p, real *z, real *t
) noexcept nogil:
    """Carries the end point a step on, and gives t = −Gᵀp for that step."""
    cdef real moved[MAX_DIM]
    unroll_sparse(SOME)
    multiply(block.inputs, block.rows, columns, block.states, 1, p, t)
    scale(block.inputs, -1.0, t, t)
    multiply(block.states, block.states, power, block.states, 1, z, moved)
    copy(block.states, moved, z)


cdef inline int next_candidate(
    const Problem *problem, const Reference *ref, Search *search, int steps, real *work
) noexcept nogil:
    """The next horizon that the direction fails to rule out."""
    cdef Block block
    cdef real drift[MAX_DIM]
    cdef real a[MAX_DIM]
    cdef real doubt = row_tolerance(), along, size
    cdef real *p
    cdef real *z
    cdef int whole = problem.terminal.blocks if search.level > 0.0 else 1, k, i
    for k in range(whole if ref.drifts else 0):
        read_block(problem, k if search.level > 0.0 else search.first_block, steps, &block)
        to_block(&block, ref.drift, drift + block.first)
    read_block(problem, search.first_block, steps, &block)
    while steps < search.longest:
        poll(LONG_WORK)
        along, size = 0.0, 0.0
        for k in range(whole):
            if whole > 1:
                read_block(problem, k, steps, &block)
            p, z = search.direction + block.first, search.z + block.first
            if block.unstable == 0 and steps < block.steps and max_norm(block.rows, p) > 0.0:
                extend_horizon(&block, block.columns + steps * block.inputs * block.states, block.powers, p, z, a)
                search.support += step_support(problem, ref, &block, a, search.negligible, work)
                add_center(block.states, 1.0, drift + block.first if ref.drifts else NULL, z)
                for i in range(block.rows):
                    along, size = along + p[i] * z[i], size + fabs(p[i] * z[i])
        steps, doubt = steps + 1, doubt + EPS
        if not along - search.support > search.needed + doubt * (size + fabs(search.support)):
            return steps
    return steps + 1


cdef inline void add_to_search(const Problem *problem, const Task *task, real factor, Search *search) noexcept nogil:
    """Takes in a block's direction, times a factor."""
    cdef const Block *block = &task.block
    cdef real *p = search.direction + block.first
    apply_diagonal(block.rows, task.dual.scaling, task.cert.direction, p)
    scale(block.rows, factor / task.dual.scale, p, p)
    copy(block.states, task.horizon.start, search.z + block.first)
    if factor > 0.0:
        search.support += dot(block.rows, p, task.horizon.start) - factor * task.cert.lower
        search.needed += factor * task.cert.allowed_gap
        search.longest = min(search.longest, 0 if block.unstable > 0 or problem.plant.varying else block.steps)


cdef inline real gain_in_step(
    const Problem *problem, const Reference *ref, const Set *controls, real *costate, real *work
) noexcept nogil:
    """The most that one step can take from ⟨costate, y⟩. It carries the costate back over that step."""
    cdef real a[MAX_DIM]
    cdef int n = problem.n, m = problem.m
    cdef real gain = -dot(n, costate, ref.drift)
    multiply(m, n, problem.plant.input, 1, m, costate, a)
    scale(m, -1.0, a, a)
    gain += set_support(controls, a, work) - dot(m, a, ref.u_ref)
    copy(n, costate, a)
    multiply(n, n, problem.plant.transition, 1, n, a, costate)
    return gain


cdef inline bint can_look_back(const Problem *problem) noexcept nogil:
    return problem.cost.unit.bounded and problem.terminal.splits == 0 and not problem.plant.varying


cdef inline int first_not_ruled_out(
    const Problem *problem, const Reference *ref, const Set *controls, const Search *search, int low, int steps,
    real *work,
) noexcept nogil:
    """The shortest horizon from `low` on that the direction of a longer one, carried back to it, fails to rule out.

    Carried back, it turns with an oscillator. Held still, it would serve for less than a period.
    """
    cdef Block block
    cdef real costate[MAX_DIM]
    cdef real start[MAX_DIM]
    cdef real margin = 0.0, size = 0.0, gain, needed = 0.0
    cdef int n = problem.n, first = steps, k, _k
    for k in range(problem.terminal.blocks):
        read_block(problem, k, steps, &block)
        costate_from_block(&block, search.direction + block.first, costate)
    copy(n, costate, start)
    for _k in range(steps):
        gain = gain_in_step(problem, ref, controls, start, work)
        margin, size = margin - gain, size + fabs(gain)
    margin += dot(n, start, ref.offset)
    size = (size + terms(n, start, ref.offset)) * (row_tolerance() + EPS * <real>steps)
    for k in range(steps - 1, low - 1, -1):
        margin += gain_in_step(problem, ref, controls, costate, work)
        if search.level > 0.0:
            needed = search.level * cost_support(&problem.cost, costate, work)
        first = first if margin > needed + size else k
    return first
