"""Builds the table of unconstrained.pxd, from the solver's own plans for a unit of each state."""

from ..common.call cimport Settings
from ..core.arena cimport exhausted, take
from ..core.arithmetic cimport INF, MAX_DIM, fabs, larger, real
from ..core.types cimport AUTO, NO_MEMORY, SOLVED, Arena, Problem, Status, Terminal
from ..core.vectors cimport fill, max_norm
from .blocks cimport read_members
from .plan cimport Task, is_trusted, set_up_task, solve_by_newton
from .reference cimport Reference, from_plan


cdef inline bint find_unit_plan(
    const Problem *problem, int k, int i, const real *lower, const real *upper, real *table, real *work
) noexcept nogil:
    """For state i of block k. False if the inputs cannot bring it to 0."""
    cdef Settings settings
    cdef Reference ref
    cdef Task task
    cdef real u[MAX_DIM]
    cdef real *column
    cdef int steps = problem.plant.steps, s, step, j
    settings.method, settings.max_iterations, settings.tol = AUTO, 0, 0.0
    settings.in_loop, settings.recalls = True, False
    ref.first, ref.drifts, ref.holding_differs, ref.lower, ref.upper = 0, False, False, lower, upper
    read_members(problem, k, &task.block)
    fill(problem.n, 0.0, ref.offset)
    fill(problem.m, 0.0, ref.u_ref)
    s, ref.offset[task.block.state_index[i]] = task.block.states, 1.0
    set_up_task(problem, &settings, &ref, k, steps, &task, work)
    if not (solve_by_newton(problem, &settings, NULL, &task) and is_trusted(problem, &task)):
        return False
    for step in range(steps):
        from_plan(problem, &ref, &task.block, task.dual.scale, task.dual.v + (steps - 1 - step) * task.block.inputs, u)
        for j in range(task.block.inputs):
            column = table + j * (steps + 1) * s + i
            column[(step + 1) * s] = u[task.block.input_index[j]]
            column[0] = larger(fabs(column[(step + 1) * s]), column[0])
    return True


cdef inline Status add_unconstrained_gain(Problem *problem, real *work, Arena *arena) noexcept nogil:
    """To a built problem with one target, a box of controls and a cost on every state. It leaves any other as it is."""
    cdef const Terminal *terminal = &problem.terminal
    cdef real lower[MAX_DIM]
    cdef real upper[MAX_DIM]
    cdef real *table
    cdef int rows = problem.plant.steps + 1, size = 0, i, k
    if terminal.lower == NULL or problem.next != NULL or problem.plant.varying or not problem.cost.unit.bounded:
        return SOLVED
    if not terminal.exact_controls or terminal.zero_dynamics.count > 0:
        return SOLVED
    for k in range(terminal.blocks):
        size += rows * terminal.block_states[k] * terminal.block_inputs[k]
    table, size = take(arena, size), 0
    if exhausted(arena):
        return NO_MEMORY
    fill(problem.m, -INF, lower)
    fill(problem.m, INF, upper)
    for k in range(terminal.blocks):
        for i in range(terminal.block_states[k]):
            if not find_unit_plan(problem, k, i, lower, upper, table + size, work):
                return SOLVED
        size += rows * terminal.block_states[k] * terminal.block_inputs[k]
    if max_norm(size, table) < 1e15:  # which float32 must square
        problem.terminal.unconstrained_gain = table
    return SOLVED
