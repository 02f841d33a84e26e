"""What every problem has, and the chain of those that are combined."""

from ..core.arena cimport exhausted, give_back, take
from ..core.arithmetic cimport MAX_DIM, real
from ..core.types cimport (
    NO_GAME, NO_MEMORY, NO_SET, PLAN_NEWTON, SINGLE, SOLVED, WOLFE, Arena, Cost, Family, Hopf, Motion, Plant, Problem,
    Set, Status, Terminal,
)
from ..core.vectors cimport add_center, add_scaled, fill, scale
from ..geometry.build_costs cimport clear_axes, finish_cost
from ..geometry.build_sets cimport clear_set
from ..geometry.sets cimport set_project, set_work
from .call cimport Sample


cdef inline void clear_families(Problem *problem) noexcept nogil:
    """Empties the part of every family, of which the problem's own then fills its one."""
    cdef Hopf *hopf = &problem.hopf
    cdef Plant *plant = &problem.plant
    cdef Terminal *terminal = &problem.terminal
    cdef Motion *motion = &terminal.free_motion
    hopf.solver, hopf.game, hopf.path_matrix = WOLFE, NO_GAME, NULL
    clear_set(&hopf.running.unit, NO_SET, 0)
    finish_cost(&hopf.running, SOLVED, 2.0, 0.0)
    clear_set(&hopf.disturbance, NO_SET, 0)
    hopf.wide, hopf.even_units = False, NULL
    hopf.even_cost, hopf.even_running, hopf.even_controls = hopf.running, hopf.running, hopf.disturbance
    clear_axes(&hopf.control_axes)
    clear_axes(&hopf.disturbance_axes)
    plant.varying, plant.steps, plant.samples, plant.dt = False, 0, 0, 0.0
    plant.transition = plant.input = NULL
    terminal.planner, terminal.exact_frame = PLAN_NEWTON, True
    terminal.blocks, terminal.splits, terminal.growth, motion.count = 0, 0, 0.0, 0
    clear_axes(&terminal.input_axes)
    terminal.lower = terminal.upper = terminal.aim = terminal.holding = terminal.tables = terminal.split_tables = NULL
    terminal.block_states = terminal.block_rows = terminal.block_inputs = NULL
    terminal.block_places = terminal.members = terminal.split_places = NULL
    motion.from_state = motion.transition = motion.forcing = motion.input = NULL


cdef inline Status start_problem(
    Problem *problem, Family family, const Cost *cost, const Set *controls, Arena *arena
) noexcept nogil:
    cdef real origin[MAX_DIM]
    cdef real *fallback = take(arena, controls.dim)
    cdef real *work = take(arena, set_work(controls))
    if exhausted(arena):
        return NO_MEMORY
    fill(controls.dim, 0.0, origin)
    set_project(controls, origin, fallback, work)
    give_back(arena, work)
    problem.family, problem.n, problem.m = family, cost.unit.dim, controls.dim
    problem.combination, problem.next, problem.resting = SINGLE, NULL, NULL
    problem.cost, problem.controls, problem.fallback = cost[0], controls[0], fallback
    clear_families(problem)
    return SOLVED


cdef inline const Problem *find_branch(const Problem *head, int index) noexcept nogil:
    cdef int _k
    for _k in range(index):
        head = head.next
    return head


cdef inline void find_center(
    const Problem *head, const Problem *branch, const Sample *sample, real *center
) noexcept nogil:
    """A target takes the place of the first cost's center, and the others move with it."""
    cdef int n = head.n
    fill(n, 0.0, center)
    add_center(n, 1.0, branch.cost.unit.center, center)
    if sample.target != NULL:
        add_center(n, -1.0, head.cost.unit.center, center)
        add_center(n, 1.0, sample.target, center)


cdef inline void offset_from_center(
    const Problem *head, const Problem *branch, const Sample *sample, real *y
) noexcept nogil:
    find_center(head, branch, sample, y)
    scale(head.n, -1.0, y, y)
    add_scaled(head.n, 1.0, sample.x, y)
