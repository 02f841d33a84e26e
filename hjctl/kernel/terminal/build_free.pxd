"""Builds the table of free_plan.pxd, from the solver's own plans for a unit of each state."""

from ..common.call cimport Settings
from ..core.arena cimport exhausted, take
from ..core.arithmetic cimport INF, MAX_DIM, fabs, larger, real
from ..core.types cimport AUTO, NO_MEMORY, SOLVED, Arena, Problem, Status, Terminal
from ..core.vectors cimport fill, max_norm
from .aim cimport Aim, from_plan
from .blocks cimport read_members
from .plan cimport Task, is_trusted, open_task, solve_by_newton


cdef inline bint find_unit_plan(
    const Problem *problem, int k, int i, const real *floors, const real *ceilings, real *table, real *work
) noexcept nogil:
    """For state i of block k. False if the inputs cannot bring it to 0."""
    cdef Settings settings
    cdef Aim aim
    cdef Task task
    cdef real u[MAX_DIM]
    cdef real *column
    cdef int steps = problem.plant.steps, s, step, j
    settings.method, settings.max_iterations, settings.tol = AUTO, 0, 0.0
    settings.in_loop, settings.recalls = True, False
    aim.first, aim.drifts, aim.off_anchor, aim.floors, aim.ceilings = 0, False, False, floors, ceilings
    read_members(problem, k, &task.block)
    fill(problem.n, 0.0, aim.offset)
    fill(problem.m, 0.0, aim.anchor)
    s, aim.offset[task.block.state_index[i]] = task.block.states, 1.0
    open_task(problem, &settings, &aim, k, steps, &task, work)
    if not (solve_by_newton(problem, &settings, NULL, &task) and is_trusted(problem, &task)):
        return False
    for step in range(steps):
        from_plan(problem, &aim, &task.block, task.dual.scale, task.dual.v + (steps - 1 - step) * task.block.inputs, u)
        for j in range(task.block.inputs):
            column = table + j * (steps + 1) * s + i
            column[(step + 1) * s] = u[task.block.input_index[j]]
            column[0] = larger(fabs(column[(step + 1) * s]), column[0])
    return True


cdef inline Status add_free_plan(Problem *problem, real *work, Arena *arena) noexcept nogil:
    """To a built problem with one target, a box of controls and a cost on every state. It leaves any other as it is."""
    cdef const Terminal *terminal = &problem.terminal
    cdef real floors[MAX_DIM]
    cdef real ceilings[MAX_DIM]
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
    fill(problem.m, -INF, floors)
    fill(problem.m, INF, ceilings)
    for k in range(terminal.blocks):
        for i in range(terminal.block_states[k]):
            if not find_unit_plan(problem, k, i, floors, ceilings, table + size, work):
                return SOLVED
        size += rows * terminal.block_states[k] * terminal.block_inputs[k]
    if max_norm(size, table) < 1e15:  # which float32 must square
        problem.terminal.unconstrained_gain = table
    return SOLVED
