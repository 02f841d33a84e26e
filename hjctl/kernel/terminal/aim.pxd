"""What one call aims at. A plan is made in differences from it, so no offset of the target costs a digit."""

from ..common.call cimport Sample
from ..common.plant cimport find_drift, settle_offset, whole_steps
from ..common.problem cimport clear_state, find_center
from ..core.arithmetic cimport MAX_DIM, real
from ..core.types cimport Axes, Problem, Terminal, ZeroDynamics
from ..core.vectors cimport add_center, add_scaled, clip, copy, dot, fill, multiply, weigh
from ..geometry.sets cimport set_admit
from .blocks cimport Block


cdef struct Aim:
    int first  # the step at which the horizon starts
    bint drifts  # the center moves under the anchor
    bint off_anchor  # the holding input is not the anchor
    const real *floors  # the box round the controls, as it is now
    const real *ceilings
    const real *reaim
    real center[MAX_DIM]
    real offset[MAX_DIM]  # x − center
    real drift[MAX_DIM]  # of the center in one step
    real holding[MAX_DIM]
    real anchor[MAX_DIM]  # the admissible input nearest to the holding one; the center of round controls


cdef inline void find_holding_input(const Problem *problem, Aim *aim) noexcept nogil:
    """A disturbance then moves it and the center together."""
    cdef int n = problem.n, m = problem.m
    fill(m, 0.0, aim.holding)
    if problem.terminal.holding != NULL:
        multiply(m, n, problem.terminal.holding, n, 1, aim.center, aim.holding)
    if aim.reaim != NULL:
        add_scaled(n, 1.0, aim.reaim, aim.center)
        add_scaled(m, 1.0, aim.reaim + n, aim.holding)


cdef inline void find_anchor(const Problem *problem, Aim *aim, real *work) noexcept nogil:
    cdef const Terminal *terminal = &problem.terminal
    cdef const ZeroDynamics *motion = &terminal.zero_dynamics
    cdef real w[MAX_DIM]
    cdef real wanted[MAX_DIM]
    cdef int n = problem.n, m = problem.m, j
    fill(m, 0.0, wanted)
    if motion.count > 0:
        multiply(motion.count, n, motion.from_state, n, 1, aim.offset, w)
        multiply(m, motion.count, motion.input, motion.count, 1, w, wanted)
    add_scaled(m, 1.0, aim.holding, wanted)
    if terminal.lower == NULL:
        fill(m, 0.0, aim.anchor)
        add_center(m, 1.0, problem.controls.center, aim.anchor)
    elif terminal.exact_controls:
        for j in range(m):
            aim.anchor[j] = clip(wanted[j], aim.floors[j], aim.ceilings[j])
    else:
        set_admit(&problem.controls, wanted, aim.anchor, work)
    aim.off_anchor = motion.count > 0
    for j in range(m):
        aim.off_anchor = aim.off_anchor or aim.anchor[j] != aim.holding[j]


cdef inline void take_aim(
    const Problem *head, const Problem *problem, const Sample *sample, Aim *aim, real *work
) noexcept nogil:
    cdef int n = problem.n
    aim.reaim = sample.reaim
    aim.floors = problem.terminal.lower if sample.boxes == NULL else sample.boxes.floors
    aim.ceilings = problem.terminal.upper if sample.boxes == NULL else sample.boxes.ceilings
    aim.first = whole_steps(&problem.plant, sample.time) if problem.plant.varying else 0
    find_center(head, problem, sample, aim.center)
    if problem.terminal.target_to_center != NULL:
        copy(n, aim.center, aim.offset)
        multiply(n, n, problem.terminal.target_to_center, n, 1, aim.offset, aim.center)
    find_holding_input(problem, aim)
    settle_offset(n, sample.x, aim.center, aim.offset)
    find_anchor(problem, aim, work)
    clear_state(problem, aim.drift)
    aim.drifts = find_drift(problem, sample.push, aim.center, aim.anchor, aim.drift)


cdef inline void to_plan(
    const Problem *problem, const Aim *aim, const Block *block, const real *u, real *v
) noexcept nogil:
    """The block's part of an input, in a plan's coordinates."""
    cdef const Axes *axes = &problem.terminal.input_scaling
    cdef real away[MAX_DIM]
    cdef int j, index
    for j in range(block.inputs):
        index = block.input_index[j]
        v[j] = u[index] - aim.anchor[index]
        v[j] = v[j] if axes.dense else weigh(v[j], axes.inverse, index)
    if axes.dense:
        copy(block.inputs, v, away)
        multiply(block.inputs, block.inputs, axes.inverse, block.inputs, 1, away, v)


cdef inline void from_plan(
    const Problem *problem, const Aim *aim, const Block *block, real factor, const real *v, real *u
) noexcept nogil:
    """The block's part of the input that factor·v stands for, within the limits."""
    cdef const Terminal *terminal = &problem.terminal
    cdef const Axes *axes = &terminal.input_scaling
    cdef real away
    cdef int j, index
    for j in range(block.inputs):
        index = block.input_index[j]
        away = dot(block.inputs, axes.factor + j * block.inputs, v) if axes.dense else weigh(v[j], axes.factor, index)
        u[index] = aim.anchor[index] + factor * away
        if terminal.lower != NULL:
            u[index] = clip(u[index], aim.floors[index], aim.ceilings[index])


cdef inline void fill_holding_plan(
    const Problem *problem, const Aim *aim, const Block *block, int steps, real *plan
) noexcept nogil:
    """The inputs that would hold the weighed states at their target, by steps to go."""
    cdef const ZeroDynamics *motion = &problem.terminal.zero_dynamics
    cdef real w[MAX_DIM]
    cdef real forced[MAX_DIM]
    cdef real a[MAX_DIM]
    cdef int n = problem.n, m = problem.m, count = motion.count, k
    if count == 0:
        to_plan(problem, aim, block, aim.holding, a)
        for k in range(steps):
            copy(block.inputs, a, plan + k * block.inputs)
        return
    multiply(count, n, motion.from_state, n, 1, aim.offset, w)
    multiply(count, n, motion.forcing, n, 1, aim.center, forced)
    if aim.reaim != NULL:  # that part of the center stands still
        multiply(count, n, motion.forcing, n, 1, aim.reaim, a)
        add_scaled(count, -1.0, a, forced)
    for k in range(steps - 1, -1, -1):
        multiply(m, count, motion.input, count, 1, w, a)
        add_scaled(m, 1.0, aim.holding, a)
        to_plan(problem, aim, block, a, plan + k * block.inputs)
        multiply(count, count, motion.transition, count, 1, w, a)
        copy(count, forced, w)
        add_scaled(count, 1.0, a, w)
