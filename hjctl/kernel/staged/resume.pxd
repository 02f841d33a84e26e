"""A loop in minimum time goes on from its last sample, where the limits are intervals and the goal is a point.

Its last plan, less the first stage, needs one step of Newton's method if the same rows still bind. And the forces that
ruled out one step fewer, less their first stage, rule out one step fewer again.
"""

from ..core.arithmetic cimport MAX_DIM, fabs, real
from ..core.types cimport Problem, Staged
from ..core.vectors cimport add_scaled, copy, fill, is_finite, max_norm
from .curvature cimport factorise
from .cutoffs cimport first_stiffness, negligible_turn, pinning_stiffness, rounding_room
from .draft cimport Draft, all_rows, entries, lay_out_newton, rows_at, set_stiffness
from .opening cimport ease_limits
from .refute cimport Refutation, refute
from .restart cimport list_forces
from .sizes cimport set_penalties, size_rows
from .sweeps cimport roll_out, sweep_back, sweep_forward
from .tables cimport first_stage
from .warm cimport FINISHED, WARM_FRESH, WARM_HEADER, WARM_NEED, WARM_STEPS, warm_steps


cdef inline bint can_resume(const Problem *problem) noexcept nogil:
    cdef const Staged *staged = &problem.staged
    return staged.energy_only and not staged.continuous and staged.intervals == staged.stage_rows


cdef inline size_t staged_recall_size(const Problem *problem) noexcept nogil:
    """The horizon, and then the refuting forces, which end with the goal's."""
    return 1 + (<size_t>entries(&problem.staged, problem.plant.steps) if can_resume(problem) else 0)


cdef inline const real *last_stages(const Problem *problem, const real *forces, int old, int steps) noexcept nogil:
    return forces + (old - steps) * problem.staged.stage_rows


cdef inline bint take_last_plan(const Problem *problem, Draft *draft, const real *warm, int old) noexcept nogil:
    """Its last stages: w, and the forces in `shift`. It rolls that out."""
    cdef const real *w = warm + <int>WARM_HEADER
    cdef int m = problem.m, count = entries(&problem.staged, draft.steps)
    lay_out_newton(problem, draft)
    ease_limits(problem, draft)
    copy(draft.steps * m, w + (old - draft.steps) * m, draft.w)
    copy(count, last_stages(problem, w + old * m, old, draft.steps), draft.shift)
    roll_out(problem, draft, NULL)
    return is_finite(count, draft.shift) and is_finite(problem.order, draft.peak + problem.m)


cdef inline void pin_rows(const Problem *problem, Draft *draft) noexcept nogil:
    """As restart does; but each row with a force pulls toward its limit from either side, and no other pulls."""
    cdef const Staged *staged = &problem.staged
    cdef real force, excess
    cdef int rows = staged.stage_rows, i, k, at
    for i in range(rows):
        for k in range(draft.steps):
            at = k * rows + i
            force, excess = draft.shift[at], 0.0
            if force != 0.0 and k >= first_stage(staged, i):
                excess = draft.move[at] - (draft.ceilings[i] if force > 0.0 else draft.floors[i])
                excess += force / draft.penalty[i]
            draft.over[at], draft.under[at] = excess, -excess
    for i in range(rows, all_rows(staged)):
        at = (draft.steps - 1) * rows + i
        draft.over[at] = draft.under[at] = draft.move[at] + draft.shift[at] / draft.penalty[i]


cdef inline bint take_new_forces(const Problem *problem, Draft *draft, real size) noexcept nogil:
    """False if one has turned the wrong way by more than moves w by this size."""
    cdef real force
    cdef int rows = problem.staged.stage_rows, i, k, at
    for k in range(draft.steps):
        for i in range(rows_at(problem, draft, k)):
            at = k * rows + i
            force = draft.spring[i] * (draft.over[at] + draft.move[at]) if draft.over[at] != 0.0 else 0.0
            if i < rows and force * draft.shift[at] < 0.0 and draft.floors[i] < draft.ceilings[i]:
                if fabs(force) * draft.effect[i] > size:
                    return False
                force = 0.0
            draft.shift[at] = force
    return True


cdef inline bint meets_rows(const Problem *problem, const Draft *draft) noexcept nogil:
    """Whether the roll-out leaves room for the rounding of the audit."""
    cdef const Staged *staged = &problem.staged
    cdef real low, high, room
    cdef int rows = staged.stage_rows, i, k
    for i in range(all_rows(staged)):
        room = rounding_room() * draft.allowed[i]
        low, high = (draft.floors[i] if i < rows else 0.0) - room, (draft.ceilings[i] if i < rows else 0.0) + room
        for k in range(first_stage(staged, i) if i < rows else draft.steps - 1, draft.steps):
            if not low <= draft.move[k * rows + i] <= high:
                return False
    return True


cdef inline bint resume_plan(const Problem *problem, Draft *draft, real *warm) noexcept nogil:
    """Whether the draft, of one step fewer than the last plan, arrives so. Then it replaces that plan.

    Rows that nearly depend on each other leave their forces to rounding, so after a negligible step the old ones stay.
    """
    cdef real unused[MAX_DIM]
    cdef real size
    cdef int count = draft.steps * problem.m
    if not (can_resume(problem) and warm_steps(problem, warm) == draft.steps + 1 and warm[<int>WARM_NEED] > 0.0):
        return False
    if draft.limit == 0 or not take_last_plan(problem, draft, warm, draft.steps + 1):
        return False
    size_rows(problem, draft)
    set_stiffness(problem, draft, pinning_stiffness())
    set_penalties(problem, draft)
    pin_rows(problem, draft)
    factorise(problem, draft)
    sweep_back(problem, draft, draft.factored, unused)
    sweep_forward(problem, draft)
    draft.iterations += 1
    add_scaled(count, 1.0, draft.step, draft.w)
    set_stiffness(problem, draft, first_stiffness())
    size = negligible_turn() * max_norm(count, draft.w)
    if not (max_norm(count, draft.step) <= size or take_new_forces(problem, draft, size)):
        return False
    roll_out(problem, draft, NULL)
    if not meets_rows(problem, draft):
        return False
    warm[<int>WARM_STEPS], warm[<int>WARM_FRESH] = draft.steps, <real>FINISHED
    copy(count, draft.w, warm + <int>WARM_HEADER)
    copy(entries(&problem.staged, draft.steps), draft.shift, warm + <int>WARM_HEADER + count)
    return True


cdef inline void keep_refuter(const Problem *problem, const Draft *draft, real *recall) noexcept nogil:
    cdef int before = (problem.plant.steps - draft.steps) * problem.staged.stage_rows
    if recall != NULL and can_resume(problem):
        fill(before, 0.0, recall + 1)
        list_forces(problem, draft, recall + 1 + before)


cdef inline bint refutes_again(
    const Problem *problem, Draft *draft, int steps, const real *recall, Refutation *refutation
) noexcept nogil:
    """Whether the recalled forces rule out this horizon. The draft, of a longer one, has sized the rows."""
    cdef const real *forces = last_stages(problem, recall + 1, problem.plant.steps, steps)
    cdef int rows = problem.staged.stage_rows, i, k, at
    if not can_resume(problem):
        return False
    draft.steps = steps
    fill(all_rows(&problem.staged), 1.0, draft.spring)
    for k in range(steps):
        for i in range(rows_at(problem, draft, k)):
            at = k * rows + i
            draft.over[at] = forces[at] if k >= first_stage(&problem.staged, i) else 0.0
            draft.under[at] = -draft.over[at] if i < rows else draft.over[at]
    return refute(problem, draft, refutation)
