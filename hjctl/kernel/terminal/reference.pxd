"""The reference of one call: a center, and an input u_ref. A plan is made in deviations from them, so a large target
costs no digits."""

from ..common.call cimport COME_TO_REST, KEEP_LIMITS, Aim, Sample
from ..common.plant cimport find_drift, settle_offset, whole_steps
from ..common.problem cimport clear_state, find_center
from ..common.steady_qp cimport (
    SteadySolve, begin_steady_solve, can_move_reference, find_shift_to_base, find_steady_rows, finish_steady_solve,
    offer_interval, offer_tangent, take_steady_cut,
)
from ..core.arithmetic cimport MAX_DIM, real
from ..core.types cimport Axes, Problem, Terminal, ZeroDynamics
from ..core.vectors cimport add_center, add_scaled, clip, copy, dot, fill, multiply, scale, weigh
from ..geometry.sets cimport set_admit, set_project
from .blocks cimport Block


cdef struct Reference:
    int first  # the step at which the horizon starts
    bint drifts  # the center moves under u_ref
    bint holding_differs  # the holding input is not u_ref
    const real *lower  # the bounding box of the controls, as it is now
    const real *upper
    const real *shift  # what disturbances and a preview add to the center and the holding input; or NULL
    real center[MAX_DIM]
    real offset[MAX_DIM]  # x − center
    real drift[MAX_DIM]  # of the center in one step
    real holding[MAX_DIM]
    real u_ref[MAX_DIM]  # the admissible input nearest to the holding one; the center of round controls
    real whole_shift[2 * MAX_DIM]  # with what the bounds add; zero dynamics then find it at `shift`


cdef inline void find_holding_input(const Problem *problem, Reference *ref) noexcept nogil:
    """u = holding·center. A disturbance then shifts both."""
    cdef int n = problem.n, m = problem.m
    fill(m, 0.0, ref.holding)
    if problem.terminal.holding != NULL:
        multiply(m, n, problem.terminal.holding, n, 1, ref.center, ref.holding)
    if ref.shift != NULL:
        add_scaled(n, 1.0, ref.shift, ref.center)
        add_scaled(m, 1.0, ref.shift + n, ref.holding)


cdef inline void offer_controls(const Problem *problem, const Reference *ref, SteadySolve *solve) noexcept nogil:
    cdef real excess[MAX_DIM]
    cdef real roundoff
    cdef int m = problem.m, j
    if ref.lower != NULL and problem.terminal.exact_controls:
        for j in range(m):
            offer_interval(solve, j, ref.lower[j], ref.upper[j])
        return
    roundoff = find_steady_rows(solve, 0, m)
    set_project(&problem.controls, solve.z, excess, solve.scratch)
    scale(m, -1.0, excess, excess)
    add_scaled(m, 1.0, solve.z, excess)
    offer_tangent(solve, 0, m, excess, roundoff)


cdef inline Aim reference_aim(const Problem *problem, const Sample *sample) noexcept nogil:
    """Zero dynamics come to rest by themselves."""
    return KEEP_LIMITS if problem.terminal.zero_dynamics.count > 0 and sample.aim == COME_TO_REST else sample.aim


cdef inline void settle_reference(
    const Problem *problem, const Sample *sample, Reference *ref, real *work
) noexcept nogil:
    """Moves it to a steady state whose input is admissible."""
    cdef SteadySolve solve
    cdef real *shift = ref.whole_shift
    cdef int n = problem.n, m = problem.m
    find_shift_to_base(problem, sample, ref.center, ref.holding, shift)
    if problem.steady.count > 0:
        begin_steady_solve(problem, ref.center, ref.holding, shift, &solve, work)
        copy(m, solve.base + n, solve.z_base)
        while True:
            offer_controls(problem, ref, &solve)
            if not take_steady_cut(&solve):
                break
        finish_steady_solve(problem, sample, reference_aim(problem, sample), &solve, shift)
    add_scaled(n, 1.0, shift, ref.center)
    add_scaled(m, 1.0, shift + n, ref.holding)
    if problem.terminal.zero_dynamics.count > 0:
        add_center(n + m, 1.0, ref.shift, shift)
        ref.shift = shift


cdef inline void find_terminal_u_ref(const Problem *problem, Reference *ref, real *work) noexcept nogil:
    cdef const Terminal *terminal = &problem.terminal
    cdef const ZeroDynamics *motion = &terminal.zero_dynamics
    cdef real w[MAX_DIM]
    cdef real wanted[MAX_DIM]
    cdef int n = problem.n, m = problem.m, j
    fill(m, 0.0, wanted)
    if motion.count > 0:
        multiply(motion.count, n, motion.from_state, n, 1, ref.offset, w)
        multiply(m, motion.count, motion.input, motion.count, 1, w, wanted)
    add_scaled(m, 1.0, ref.holding, wanted)
    if terminal.lower == NULL:
        fill(m, 0.0, ref.u_ref)
        add_center(m, 1.0, problem.controls.center, ref.u_ref)
    elif terminal.exact_controls:
        for j in range(m):
            ref.u_ref[j] = clip(wanted[j], ref.lower[j], ref.upper[j])
    else:
        set_admit(&problem.controls, wanted, ref.u_ref, work)
    ref.holding_differs = motion.count > 0
    for j in range(m):
        ref.holding_differs = ref.holding_differs or ref.u_ref[j] != ref.holding[j]


cdef inline void set_up_reference(
    const Problem *head, const Problem *problem, const Sample *sample, Reference *ref, real *work
) noexcept nogil:
    cdef int n = problem.n
    ref.shift = sample.reference_shift
    ref.lower = problem.terminal.lower if sample.boxes == NULL else sample.boxes.lower
    ref.upper = problem.terminal.upper if sample.boxes == NULL else sample.boxes.upper
    ref.first = whole_steps(&problem.plant, sample.time) if problem.plant.varying else 0
    find_center(head, problem, sample, ref.center)
    if problem.terminal.target_to_center != NULL:
        copy(n, ref.center, ref.offset)
        multiply(n, n, problem.terminal.target_to_center, n, 1, ref.offset, ref.center)
    find_holding_input(problem, ref)
    if can_move_reference(&problem.steady, reference_aim(problem, sample)):
        settle_reference(problem, sample, ref, work)
    settle_offset(n, sample.x, ref.center, ref.offset)
    find_terminal_u_ref(problem, ref, work)
    clear_state(problem, ref.drift)
    ref.drifts = find_drift(problem, sample.added_drift, ref.center, ref.u_ref, ref.drift)


cdef inline void to_plan(
    const Problem *problem, const Reference *ref, const Block *block, const real *u, real *v
) noexcept nogil:
    """v = factor⁻¹·(u − u_ref), for the block's inputs."""
    cdef const Axes *axes = &problem.terminal.input_scaling
    cdef real away[MAX_DIM]
    cdef int j, index
    for j in range(block.inputs):
        index = block.input_index[j]
        v[j] = u[index] - ref.u_ref[index]
        v[j] = v[j] if axes.dense else weigh(v[j], axes.inverse, index)
    if axes.dense:
        copy(block.inputs, v, away)
        multiply(block.inputs, block.inputs, axes.inverse, block.inputs, 1, away, v)


cdef inline void from_plan(
    const Problem *problem, const Reference *ref, const Block *block, real factor, const real *v, real *u
) noexcept nogil:
    """The block's part of the input that factor·v stands for, within its bounds."""
    cdef const Terminal *terminal = &problem.terminal
    cdef const Axes *axes = &terminal.input_scaling
    cdef real away
    cdef int j, index
    for j in range(block.inputs):
        index = block.input_index[j]
        away = dot(block.inputs, axes.factor + j * block.inputs, v) if axes.dense else weigh(v[j], axes.factor, index)
        u[index] = ref.u_ref[index] + factor * away
        if terminal.lower != NULL:
            u[index] = clip(u[index], ref.lower[index], ref.upper[index])


cdef inline void fill_holding_plan(
    const Problem *problem, const Reference *ref, const Block *block, int steps, real *plan
) noexcept nogil:
    """The inputs that would hold the weighted states at their target, by steps to go."""
    cdef const ZeroDynamics *motion = &problem.terminal.zero_dynamics
    cdef real w[MAX_DIM]
    cdef real forced[MAX_DIM]
    cdef real a[MAX_DIM]
    cdef int n = problem.n, m = problem.m, count = motion.count, k
    if count == 0:
        to_plan(problem, ref, block, ref.holding, a)
        for k in range(steps):
            copy(block.inputs, a, plan + k * block.inputs)
        return
    multiply(count, n, motion.from_state, n, 1, ref.offset, w)
    multiply(count, n, motion.forcing, n, 1, ref.center, forced)
    if ref.shift != NULL:  # that part of the center stands still
        multiply(count, n, motion.forcing, n, 1, ref.shift, a)
        add_scaled(count, -1.0, a, forced)
    for k in range(steps - 1, -1, -1):
        multiply(m, count, motion.input, count, 1, w, a)
        add_scaled(m, 1.0, ref.holding, a)
        to_plan(problem, ref, block, a, plan + k * block.inputs)
        multiply(count, count, motion.transition, count, 1, w, a)
        copy(count, forced, w)
        add_scaled(count, 1.0, a, w)
