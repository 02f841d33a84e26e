"""What every problem has, and the chain of those that are combined."""

from ..core.arena cimport exhausted, give_back, take
from ..core.arithmetic cimport MAX_DIM, real
from ..core.types cimport (
    NO_GAME, NO_MEMORY, NO_PLANT, NO_SET, SINGLE, SOLVED, WOLFE, Arena, Cost, Options, Problem, Set, Status,
)
from ..core.vectors cimport add_center, fill
from ..geometry.build_costs cimport finish_cost
from ..geometry.build_sets cimport clear_set
from ..geometry.sets cimport set_project, set_work


cdef inline Status start_problem(Problem *problem, const Cost *cost, const Set *controls, Arena *arena) noexcept nogil:
    """What every problem has. Its frame is the control set's own unit coordinates."""
    cdef real origin[MAX_DIM]
    cdef real *fallback = take(arena, controls.dim)
    cdef real *work = take(arena, set_work(controls))
    if exhausted(arena):
        return NO_MEMORY
    fill(controls.dim, 0.0, origin)
    set_project(controls, origin, fallback, work)
    give_back(arena, work)
    problem.solver, problem.game, problem.combination = WOLFE, NO_GAME, SINGLE
    problem.cost, problem.controls = cost[0], controls[0]
    problem.fallback, problem.matrix, problem.next = fallback, NULL, NULL
    clear_set(&problem.frame, NO_SET, controls.dim)
    problem.frame.center, problem.frame.radius = controls.center, controls.radius
    clear_set(&problem.disturbance, NO_SET, 0)
    clear_set(&problem.running.unit, NO_SET, 0)
    finish_cost(&problem.running, SOLVED, 2.0, 0.0)
    problem.plant.kind, problem.plant.dt = NO_PLANT, 0.0
    problem.plant.steps = problem.plant.samples = problem.plant.blocks = 0
    problem.plant.powers = problem.plant.input = problem.plant.holding = NULL
    problem.plant.columns = NULL
    problem.plant.block_rows = problem.plant.block_inputs = problem.plant.members = NULL
    return SOLVED


cdef inline const Problem *find_branch(const Problem *head, int index) noexcept nogil:
    cdef int _k
    for _k in range(index):
        head = head.next
    return head


cdef inline void find_center(
    const Problem *head, const Problem *branch, const Options *options, real *center
) noexcept nogil:
    """A target takes the place of the first cost's center, and the others move with it."""
    cdef int n = head.cost.unit.dim
    fill(n, 0.0, center)
    add_center(n, 1.0, branch.cost.unit.center, center)
    if options.target != NULL:
        add_center(n, -1.0, head.cost.unit.center, center)
        add_center(n, 1.0, options.target, center)
