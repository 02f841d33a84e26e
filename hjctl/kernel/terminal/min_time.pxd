"""The first step at which the cost's gauge can be brought down to a level.

A dual direction bounds the gauge from below at every time, so one solve rules out a whole stretch. No time is skipped
unproved, since reachability need not be monotone. It is where the target can be held, and then the search may leap.
"""

from ..common.arrival cimport Arrival, note_status
from ..common.call cimport Outputs, Sample, Settings, open_outputs, tolerance
from ..common.plant cimport step_plant, whole_steps
from ..common.problem cimport find_branch
from ..core.arithmetic cimport EPS, INF, MAX_DIM, fabs, larger, real, sqrt
from ..core.status cimport has_answer
from ..core.types cimport INACCURATE, ITERATION_LIMIT, OVERFLOW, Problem, Solution, Terminal
from ..core.vectors cimport (
    add_center, add_scaled, apply_diagonal, copy, dot, fill, max_norm, multiply, norm, scale, weigh,
)
from ..geometry.costs cimport cost_gauge
from ..geometry.sets cimport set_support
from .aim cimport Aim, take_aim
from .blocks cimport Block, read_block, to_block
from .dual cimport Dual, allow_grain, is_reached, own_margin, rough_gauge, rounding_in_s
from .general cimport admit_plan, reach_by_wolfe
from .horizon cimport find_grain
from .newton cimport SEPARATE, descend, start_dual
from .plan cimport Task, is_trusted, keep_warm, newton_limit, open_task, solve_task, solve_terminal
from .proof cimport Proof, bound_by, sharpen
from .thresholds cimport row_tolerance


cdef enum:
    PATIENCE = 8  # solves after which the stretches are too short: an oscillator's last a period each


cdef struct Search:
    # The vectors go block by block, in each block's coordinates.
    real level
    int reach  # the longest for which the direction's blocks keep their coordinates
    int first_block  # the one that was last out of reach
    real needed  # the target is out of reach while ⟨direction, z⟩ is above this and the inputs' support
    real support
    real negligible
    real direction[MAX_DIM]
    real z[MAX_DIM]  # the end point under the anchor
    real warm[MAX_DIM]


cdef inline real step_support(
    const Problem *problem, const Aim *aim, const Block *block, real *t, real negligible, real *work
) noexcept nogil:
    """The largest ⟨t, v⟩ over the inputs of one step. Uses t up."""
    cdef const Terminal *terminal = &problem.terminal
    cdef real total = 0.0, limit
    cdef int m = block.inputs, j, index
    if terminal.lower == NULL:
        return problem.controls.radius * norm(m, t) if norm(m, t) > negligible else 0.0
    if not terminal.exact_frame:
        apply_diagonal(m, terminal.input_axes.inverse, t, t)
        return set_support(&problem.controls, t, work) - dot(m, t, aim.anchor)
    for j in range(m):
        if fabs(t[j]) > negligible:
            index = block.input_index[j]
            limit = aim.ceilings[index] if t[j] > 0.0 else aim.floors[index]
            total += t[j] * weigh(limit - aim.anchor[index], terminal.input_axes.inverse, index)
    return total


cdef inline int next_candidate(
    const Problem *problem, const Aim *aim, Search *search, int steps, real *work
) noexcept nogil:
    """The next horizon that the direction fails to rule out."""
    cdef Block block
    cdef real drift[MAX_DIM]
    cdef real a[MAX_DIM]
    cdef real doubt = row_tolerance(), along, size
    cdef real *p
    cdef real *z
    cdef int whole = problem.terminal.blocks if search.level > 0.0 else 1, k, i
    for k in range(whole if aim.drifts else 0):
        read_block(problem, k if search.level > 0.0 else search.first_block, steps, &block)
        to_block(&block, aim.drift, drift + block.first)
    read_block(problem, search.first_block, steps, &block)
    while steps < search.reach:
        along, size = 0.0, 0.0
        for k in range(whole):
            if whole > 1:
                read_block(problem, k, steps, &block)
            p, z = search.direction + block.first, search.z + block.first
            if block.fast == 0 and steps < block.steps and max_norm(block.rows, p) > 0.0:
                multiply(
                    block.inputs, block.rows, block.columns + steps * block.inputs * block.states, block.states, 1, p, a
                )
                scale(block.inputs, -1.0, a, a)
                search.support += step_support(problem, aim, &block, a, search.negligible, work)
                multiply(block.states, block.states, block.powers, block.states, 1, z, a)
                copy(block.states, a, z)
                add_center(block.states, 1.0, drift + block.first if aim.drifts else NULL, z)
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
    apply_diagonal(block.rows, task.dual.unit, task.proof.direction, p)
    scale(block.rows, factor / task.dual.scale, p, p)
    copy(block.states, task.horizon.start, search.z + block.first)
    if factor > 0.0:
        search.support += dot(block.rows, p, task.horizon.start) - factor * task.proof.lower
        search.needed += factor * task.proof.excuse
        search.reach = min(search.reach, 0 if block.fast > 0 or problem.plant.varying else block.steps)


cdef inline void note_doubt(const Settings *settings, int iterations, Arrival *arrival) noexcept nogil:
    note_status(arrival, ITERATION_LIMIT if iterations >= newton_limit(settings) else INACCURATE)


cdef inline bint block_arrives(
    const Problem *problem, const Settings *settings, const Aim *aim, Search *search, Task *task, Arrival *arrival,
    real *work,
) noexcept nogil:
    """If not, the proof holds a direction."""
    cdef Dual *dual = &task.dual
    cdef Proof *proof = &task.proof
    start_dual(dual, search.warm + task.block.first)
    descend(dual, SEPARATE, newton_limit(settings))
    if is_reached(dual):
        if problem.terminal.exact_frame:
            return True
        admit_plan(problem, aim, &task.block, dual, work)
        if not is_reached(dual):
            reach_by_wolfe(problem, settings, aim, &task.horizon, dual, proof, work)
        if is_reached(dual):
            return True
    else:
        keep_warm(dual, search.warm + task.block.first)
        proof.gauge_unit, proof.upper = 1.0, rough_gauge(dual)
        bound_by(dual, dual.q, own_margin(dual, rounding_in_s(dual)), proof)
        if dual.converged and not proof.lower > proof.excuse:
            sharpen(dual, settings, proof)
    if not proof.lower > 0.0:
        if proof.upper <= 2.0 * proof.excuse:
            return True
        note_doubt(settings, dual.iterations, arrival)
    return False


cdef inline bint meets_point(
    const Problem *problem, const Settings *settings, const Aim *aim, int steps, Search *search, Arrival *arrival,
    real *work,
) noexcept nogil:
    """Whether every block can end on the center. The first that cannot gives the direction."""
    cdef Task task
    cdef real grain[MAX_DIM]
    cdef real *rest
    cdef int _k
    cdef bint trusted = True
    for _k in range(problem.terminal.blocks):
        rest = open_task(problem, settings, aim, search.first_block, steps, &task, work)
        find_grain(aim, &task.block, steps, grain)
        allow_grain(&task.dual, grain)
        if not block_arrives(problem, settings, aim, search, &task, arrival, rest):
            add_to_search(problem, &task, 1.0, search)
            search.negligible = task.proof.negligible / task.dual.scale
            if not task.proof.upper < INF:
                note_status(arrival, OVERFLOW)
            return False
        trusted = trusted and is_trusted(problem, &task)
        search.first_block = 0 if search.first_block + 1 == problem.terminal.blocks else search.first_block + 1
    if not trusted:
        note_status(arrival, INACCURATE)
    return True


cdef inline bint meets_region(
    const Problem *problem, const Settings *settings, const Aim *aim, int steps, Search *search, Arrival *arrival,
    real *work,
) noexcept nogil:
    """Whether the least gauge is within the level. Each block's direction counts as much as it proves."""
    cdef Task task
    cdef real upper = 0.0, lower = 0.0, excuse = 0.0
    cdef real *rest
    cdef int iterations = 0, k
    cdef bint solved = True, trusted = True
    for k in range(problem.terminal.blocks):
        rest = open_task(problem, settings, aim, k, steps, &task, work)
        solve_task(problem, settings, aim, search.warm + task.block.first, &task, rest)
        add_to_search(problem, &task, task.proof.lower, search)
        upper, lower = upper + task.proof.upper * task.proof.upper, lower + task.proof.lower * task.proof.lower
        excuse += task.proof.excuse if task.solved else 0.0
        solved, iterations = solved and task.solved, max(task.dual.iterations, iterations)
        trusted = trusted and (task.solved or is_trusted(problem, &task))
    upper, lower = sqrt(upper), sqrt(lower)
    search.needed += search.level * lower
    if not upper < INF:
        return False
    if upper <= search.level * (1.0 + tolerance(settings)) + excuse:
        if not trusted:
            note_status(arrival, INACCURATE)
        return True
    if not solved and lower <= search.level:
        note_doubt(settings, iterations, arrival)
    return False


cdef inline bint can_be_held(const Problem *problem, const Aim *aim, real level) noexcept nogil:
    """Whether a plan that reaches the target can stay there, so that every longer horizon reaches it too."""
    cdef Block block
    cdef int k, i
    if aim.drifts or problem.plant.varying or level > 0.0:
        return False
    for k in range(0 if problem.cost.unit.bounded else problem.terminal.blocks):
        read_block(problem, k, 0, &block)
        for i in range(block.rows):
            if max_norm(block.states - block.rows, block.powers + i * block.states + block.rows) > 0.0:
                return False
    return True


cdef inline real first_step(
    const Problem *head, int index, const Settings *settings, const Sample *sample, real level, real longest,
    Arrival *arrival, real *work,
) noexcept nogil:
    """All horizons below `low` are ruled out, and `high` is the shortest that is known to arrive."""
    cdef const Problem *problem = find_branch(head, index)
    cdef Aim aim
    cdef Search search
    cdef int last = whole_steps(&head.plant, longest), low = 0, high = last + 1, leap = 0, misses = 0, steps
    cdef bint monotone, met
    take_aim(head, problem, sample, &aim, work)
    monotone = can_be_held(problem, &aim, level)
    search.level, search.first_block = level, 0
    fill(problem.n, 0.0, search.warm)
    while low < high and has_answer(arrival.status):
        steps = min(low + leap, last if high > last else (low + high - 1) >> 1)
        search.reach, search.needed, search.support, search.negligible = high - 1, 0.0, 0.0, 0.0
        if level > 0.0:
            met = meets_region(problem, settings, &aim, steps, &search, arrival, work)
        else:
            met = meets_point(problem, settings, &aim, steps, &search, arrival, work)
        if met:
            high = steps
        else:
            low, misses = next_candidate(problem, &aim, &search, steps, work), misses + 1
            leap = min(2 * leap + low - steps, last) if monotone and (low == steps + 1 or misses > PATIENCE) else 0
    return high * head.plant.dt if high <= last else INF


cdef inline real widest_gauge(
    const Problem *head, int index, const Settings *settings, const Sample *sample, int steps, Solution *scratch,
    real *work,
) noexcept nogil:
    """The largest gauge along the plan for this horizon."""
    cdef const Problem *problem = find_branch(head, index)
    cdef Outputs outputs
    cdef Aim aim
    cdef real *state = scratch.terminal_state
    cdef real widest = 0.0
    cdef int n = problem.n, k
    open_outputs(&outputs, scratch)
    outputs.plan = work
    work += steps * problem.m
    solve_terminal(head, index, settings, sample, steps * head.plant.dt, &outputs, NULL, work)
    take_aim(head, problem, sample, &aim, work)
    copy(n, sample.x, state)
    for k in range(steps):
        step_plant(problem, aim.first + k, outputs.plan + k * problem.m, state)
        if sample.push != NULL:
            add_scaled(n, 1.0, sample.push, state)
        copy(n, state, aim.offset)
        add_scaled(n, -1.0, aim.center, aim.offset)
        widest = larger(cost_gauge(&problem.cost, aim.offset, work), widest)
    return widest
