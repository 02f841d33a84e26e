"""What every problem has, and the chain of those that are combined."""

from ..core.arena cimport exhausted, give_back, take
from ..core.arithmetic cimport MAX_DIM, real
from ..core.types cimport (
    INTERVALS, NO_GAME, NO_MEMORY, NO_SET, PLAN_NEWTON, SINGLE, SOLVED, UNGUARDED, WOLFE, Arena, Cost, Family, Hopf,
    Limit, LqCost, Plant, Problem, Set, Staged, Status, SteadyQp, Terminal, ZeroDynamics,
)
from ..core.vectors cimport FEW, add_center, add_scaled, copy, fill, scale, unroll
from ..geometry.build_costs cimport clear_axes, finish_cost
from ..geometry.build_sets cimport clear_set
from ..geometry.sets cimport set_project, set_work
from .call cimport Sample
from .plant cimport wrap_angles


cdef inline void clear_limit(Limit *limit) noexcept nogil:
    limit.form, limit.states, limit.inputs, limit.count = INTERVALS, 0, 0, 0
    limit.on_state, limit.evened, limit.softness, limit.others = False, False, 0.0, NULL
    limit.rate, limit.sides = False, 0
    limit.map = limit.lower = limit.upper = NULL
    clear_set(&limit.region, NO_SET, 0)


cdef inline void clear_lq(LqCost *lq, int n, int m) noexcept nogil:
    lq.states, lq.inputs, lq.by_riccati = n, m, False
    lq.center = lq.input_center = NULL
    clear_axes(&lq.state_root)
    clear_axes(&lq.input_root)
    clear_axes(&lq.final_root)
    clear_axes(&lq.rate_root)


cdef inline void clear_staged(Staged *staged) noexcept nogil:
    staged.continuous, staged.energy_only, staged.curved, staged.rate_offset = False, False, False, 0.0
    staged.tracks = staged.rated = False
    staged.intervals = staged.stage_rows = staged.goal_rows = staged.gain_count = 0
    staged.impulse_steps = staged.max_active = 0
    clear_lq(&staged.lq, 0, 0)
    clear_set(&staged.goal.unit, NO_SET, 0)
    finish_cost(&staged.goal, SOLVED, 2.0, 0.0)
    clear_limit(&staged.input_limit)
    staged.row_places = NULL
    staged.tightening = staged.impulses = staged.lqr_bounds = NULL
    staged.coefficients = staged.offsets = staged.lower = staged.upper = staged.row_softness = NULL
    staged.ba = staged.gains = staged.effects = staged.responses = staged.target_to_center = staged.holding = NULL


cdef inline void clear_steady_qp(SteadyQp *steady) noexcept nogil:
    steady.rows = steady.slacks = steady.weighted = steady.count = steady.trailing = 0
    steady.separable = False
    steady.from_drift = steady.from_state = steady.directions = NULL
    steady.gradients = steady.reserves = steady.to_weighted = steady.slowness = NULL


cdef inline void clear_families(Problem *problem) noexcept nogil:
    """Empties the part of every family, of which the problem's own then fills its one."""
    cdef Hopf *hopf = &problem.hopf
    cdef Plant *plant = &problem.plant
    cdef Terminal *terminal = &problem.terminal
    cdef ZeroDynamics *motion = &terminal.zero_dynamics
    hopf.solver, hopf.game, hopf.path_matrix = WOLFE, NO_GAME, NULL
    clear_set(&hopf.running.unit, NO_SET, 0)
    finish_cost(&hopf.running, SOLVED, 2.0, 0.0)
    clear_set(&hopf.disturbance, NO_SET, 0)
    hopf.far_bounds, hopf.scaling = False, NULL
    hopf.scaled_cost, hopf.scaled_running, hopf.scaled_controls = hopf.running, hopf.running, hopf.disturbance
    clear_axes(&hopf.control_axes)
    clear_axes(&hopf.disturbance_axes)
    plant.varying, plant.steps, plant.samples, plant.dt = False, 0, 0, 0.0
    plant.transition = plant.input = plant.drift = NULL
    plant.delay, plant.angle_count, plant.angles = 0, 0, NULL
    plant.bounded_angles, plant.middles, plant.replay_steps = 0, NULL, 0
    terminal.planner, terminal.exact_controls = PLAN_NEWTON, True
    terminal.blocks, terminal.splits, terminal.log_growth, motion.count = 0, 0, 0.0, 0
    clear_axes(&terminal.input_scaling)
    terminal.lower = terminal.upper = terminal.target_to_center = terminal.holding = NULL
    terminal.tables = terminal.split_tables = NULL
    terminal.unconstrained_gain = NULL
    terminal.block_states = terminal.block_rows = terminal.block_inputs = NULL
    terminal.block_layout = terminal.block_members = terminal.split_layout = NULL
    motion.from_state = motion.transition = motion.forcing = motion.input = NULL
    clear_staged(&problem.staged)
    clear_steady_qp(&problem.steady)
    problem.guard_role, problem.guard = UNGUARDED, NULL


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
    problem.family, problem.n, problem.m, problem.order = family, cost.unit.dim, controls.dim, cost.unit.dim
    problem.combination, problem.next, problem.resting = SINGLE, NULL, NULL
    problem.cost, problem.controls, problem.fallback = cost[0], controls[0], fallback
    problem.coordinates.to_inner = problem.coordinates.to_user = NULL
    problem.coordinates.steady = problem.coordinates.inner_steady = NULL
    clear_families(problem)
    return SOLVED


cdef inline const Problem *find_branch(const Problem *head, int index) noexcept nogil:
    cdef int _k
    for _k in range(index):
        head = head.next
    return head


cdef inline void clear_state(const Problem *problem, real *x) noexcept nogil:
    """A loop would become a call of memset, which some boards' libraries do a byte at a time."""
    unroll(FEW)
    fill(problem.order, 0.0, x)


cdef inline void take_state(const Problem *problem, const real *x, real *out) noexcept nogil:
    unroll(FEW)
    copy(problem.order, x, out)


cdef inline void find_center(
    const Problem *head, const Problem *branch, const Sample *sample, real *center
) noexcept nogil:
    """A target takes the place of the first cost's center, and the others move with it, each the short way round."""
    cdef int n = head.n
    clear_state(head, center)
    add_center(n, 1.0, branch.cost.unit.center, center)
    if sample.target != NULL:
        add_center(n, -1.0, head.cost.unit.center, center)
        add_center(n, 1.0, sample.target, center)
    if head.plant.angle_count > 0 and branch != head and sample.preview == NULL:
        wrap_angles(&head.plant, sample.x, center)
    elif head.plant.bounded_angles > 0:
        wrap_angles(&head.plant, center, center)


cdef inline const real *first_center(const Problem *head, const Sample *sample) noexcept nogil:
    """NULL is the origin."""
    return head.cost.unit.center if sample.target == NULL else sample.target


cdef inline void offset_from_center(
    const Problem *head, const Problem *branch, const Sample *sample, real *y
) noexcept nogil:
    find_center(head, branch, sample, y)
    scale(head.n, -1.0, y, y)
    add_scaled(head.n, 1.0, sample.x, y)
