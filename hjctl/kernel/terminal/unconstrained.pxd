"""Where no constraint is active, the minimum-energy plan that reaches the target is linear in the state.

`unconstrained_gain` goes block by block and input by input. It has the largest size of each state's coefficient, and
then the coefficients at each step.
"""

from ..common.call cimport Outputs
from ..common.problem cimport clear_state, take_state
from ..core.arithmetic cimport MAX_DIM, ROOT_TINY, real, smaller
from ..core.types cimport SOLVED, Problem, Solution
from ..core.vectors cimport clip, dot, fill, multiply, sum_norm, terms
from .blocks cimport Block, read_members
from .reference cimport Reference


cdef inline bint is_within_box(
    int steps, int s, const real *table, const real *z, real low, real high, real *plan
) noexcept nogil:
    cdef int k
    if terms(s, table, z) <= smaller(-low, high):
        return True
    multiply(steps, s, table + s, s, 1, z, plan)
    for k in range(steps):
        if not low <= plan[k] <= high:
            return False
    return True


cdef inline bint find_unconstrained_control(
    const Problem *problem, const Reference *ref, real *control, real *work
) noexcept nogil:
    """False if a bound is active."""
    cdef const real *table = problem.terminal.unconstrained_gain
    cdef Block block
    cdef real z[MAX_DIM]
    cdef real u_ref, low, high
    cdef int steps = problem.plant.steps, i, j, k
    for k in range(problem.terminal.blocks):
        read_members(problem, k, &block)
        for i in range(block.states):
            z[i] = ref.offset[block.state_index[i]]
        if sum_norm(block.states, z) < ROOT_TINY:  # as in free_response_from_state
            fill(block.states, 0.0, z)
        for i in range(block.inputs):
            j = block.input_index[i]
            u_ref, low, high = ref.u_ref[j], ref.lower[j], ref.upper[j]
            if not is_within_box(steps, block.states, table, z, low - u_ref, high - u_ref, work):
                return False
            control[j] = clip(u_ref + dot(block.states, table + block.states, z), low, high)
            table += (steps + 1) * block.states
    return True


cdef inline bint take_unconstrained_plan(
    const Problem *problem, const Reference *ref, int steps, const Outputs *outputs, real *warm, real *work
) noexcept nogil:
    """Whether it serves. No cost is less than that of the center."""
    cdef Solution *solution = outputs.solution
    if problem.terminal.unconstrained_gain == NULL or steps != problem.plant.steps or outputs.plan != NULL:
        return False
    if ref.drifts or ref.holding_differs or not find_unconstrained_control(problem, ref, solution.control, work):
        return False
    solution.value, solution.gap, solution.status = problem.cost.offset, 0.0, SOLVED
    solution.iterations = solution.choice = 0
    if not outputs.brief:
        clear_state(problem, solution.gradient)
        take_state(problem, ref.center, solution.terminal_state)
    if warm != NULL:
        clear_state(problem, warm)
    return True
