"""The dual active-set method, for limits that are all intervals.

A round puts the held rows back on their limits, holds the worst that the last survey found beyond theirs, and surveys
again. It gives up where the limits cannot be kept, or where its forces cancel to too few digits.
"""

from ..common.call cimport Outputs, controls_of
from ..common.problem cimport take_state
from ..core.arithmetic cimport EPS, INF, MAX_DIM, fabs, larger, real, sqrt
from ..core.tolerances cimport factor_error
from ..core.types cimport INFEASIBLE, ITERATION_LIMIT, OVERFLOW, SOLVED, Problem
from ..core.vectors cimport add_scaled, copy, fill
from ..geometry.sets cimport set_admit
from ..linalg.cholesky cimport long_dot, solve_lower
from .audit cimport Audit, is_certified, write_value
from .cutoffs cimport SPARE_ROUNDS, largest_blur, names_by_rounding
from .draft cimport Draft, binding_width, gain_at
from .held cimport (
    Held, busy_stages, clear_held, find_column, hold_row, lay_out_held, let_go, name_of, named_row, named_stage,
    pass_on, reach_stage, row_moved, settle_forces, take_hold,
)
from .multipliers cimport CAPPED, CONVERGED, STALLED, Verdict
from .rates cimport keep_rates
from .survey cimport (
    ROUND_ROWS, Survey, beyond, clear_survey, find_drifted_bases, find_rooms, follow_plan, is_on_a_limit, judge_rows,
    stages_at_risk, take_survey,
)
from .sweeps cimport pass_back, roll_out, step_back
from .tables cimport (
    ROW_BITS, add_row, eliminate_input, first_stage, gain_record, limits_inputs, solve_for_input, value_size,
)
from .warm cimport WARM_HEADER, WARM_HELD, WARM_NEED, WARM_STEPS, WARM_WAIT, warm_steps


cdef inline bint are_named_well(const Problem *problem, const Held *held, int steps) noexcept nogil:
    """Nothing else in a warm start can do harm."""
    cdef real name, last = <real>(steps << ROW_BITS)
    cdef int j
    for j in range(held.count):
        name = held.names[j]
        if not (fabs(name) < last and 0 <= named_row(name) < problem.staged.stage_rows):
            return False
    return True


cdef inline int shift_forces(const Problem *problem, Draft *draft, const Held *held, int old) noexcept nogil:
    """Puts the forces in `move`, a stage sooner; the last stage keeps its own. Returns the stages that this fills."""
    cdef int rows = problem.staged.stage_rows, busy = min(busy_stages(held), draft.steps), i, j, k
    fill(busy * rows, 0.0, draft.move)
    for j in range(held.count):
        k, i = named_stage(held.names[j]), named_row(held.names[j])
        if first_stage(&problem.staged, i) < k <= busy:
            draft.move[(k - 1) * rows + i] = held.forces[j]
        if k == old - 1 and k < busy:
            draft.move[k * rows + i] = held.forces[j]
    return busy


cdef inline void shift_held(const Problem *problem, Draft *draft, Held *held, int old) noexcept nogil:
    """To the last plan's rows, a sample later. A run of stages changes only at its ends, so most of the factor stays."""
    cdef int rows = problem.staged.stage_rows, busy = shift_forces(problem, draft, held, old), at, j
    if old != draft.steps and problem.staged.gain_count > 1:
        held.count = 0
    reach_stage(problem, draft, held, busy)
    fill(held.count, 0.0, held.misfit)
    for j in range(held.count - 1, -1, -1):
        at = named_stage(held.names[j]) * rows + named_row(held.names[j])
        if at < busy * rows and draft.move[at] * held.names[j] > 0.0:
            held.forces[j] = held.pending[j] = draft.move[at]
            draft.move[at] = 0.0
        else:
            let_go(held, j)
    for j in range(busy * rows):
        if draft.move[j] != 0.0:
            take_hold(held, draft.move[j], find_column(problem, draft, held, name_of(j // rows, j % rows, draft.move[j])))


cdef inline void open_held(const Problem *problem, Draft *draft, Held *held, real *warm) noexcept nogil:
    cdef int old = warm_steps(problem, warm)
    lay_out_held(problem.staged.most_held, held, draft.yard if warm == NULL else warm + <int>WARM_HEADER)
    clear_held(held)
    held.capacity = min(draft.steps * binding_width(problem), problem.staged.most_held)
    if old > 0 and 1.0 <= warm[<int>WARM_HELD] <= problem.staged.most_held:
        held.count = <int>warm[<int>WARM_HELD]
        held.count = held.count if are_named_well(problem, held, old) else 0
        shift_held(problem, draft, held, old)
        held.capacity = max(held.count, held.capacity)


cdef inline void name_next_stage(const Problem *problem, const Draft *draft, real name, Survey *survey) noexcept nogil:
    """To hold an input most often pushes it beyond its limit a stage later, which saves a survey to try."""
    cdef real later = name_of(named_stage(name) + 1, named_row(name), name)
    cdef int j
    if survey.count == ROUND_ROWS or named_stage(later) == survey.stages:
        return
    if not limits_inputs(&problem.staged, named_row(name)) or is_on_a_limit(problem, draft, later):
        return
    for j in range(survey.count):
        if fabs(survey.names[j]) == fabs(later):
            return
    survey.names[survey.count], survey.ranks[survey.count] = later, beyond(problem, draft, later)
    survey.count += 1


cdef inline bint take_round(const Problem *problem, Draft *draft, Held *held, Survey *survey) noexcept nogil:
    """Most of the rows that were outside under the wrong forces are not under the right ones, as one product shows."""
    cdef real name
    cdef int turn = 0, j
    draft.iterations += 1
    if not survey.settled:
        solve_lower(held.count, held.factor, held.misfit)
        settle_forces(problem, draft, held)
        pass_on(problem, draft, held, 0, held.count)
    for j in range(survey.count):
        name = survey.names[j]
        survey.ranks[j] = beyond(problem, draft, name)
        if not survey.settled and (survey.ranks[j] + row_moved(problem, draft, held, name)) * name <= 0.0:
            survey.names[j] = 0.0
    while turn < survey.count:
        name = survey.names[turn]
        if name != 0.0 and not hold_row(problem, draft, held, name, survey.ranks[turn]):
            return False
        if survey.settled and held.count > 0 and held.names[held.count - 1] == name:
            name_next_stage(problem, draft, name, survey)
        turn += 1
    return True


cdef inline Verdict run_rounds(
    const Problem *problem, Draft *draft, Held *held, real size, Survey *survey, Audit *audit
) noexcept nogil:
    """`size` is |Sy|². A warm start that proves less than none would is dropped. Two surveys in a row that find only
    what rounding explains end it."""
    cdef bint warmed = held.count > 0, was_near = False, near
    while draft.iterations <= SPARE_ROUNDS + (held.capacity >> 1):
        take_survey(problem, draft, held, survey, audit)
        if warmed and not (survey.dual >= 0.0 or survey.tolerable):
            clear_held(held)
            warmed = False
            continue
        if not EPS * sqrt(held.stress) <= largest_blur() * sqrt(size + survey.energy) < INF:
            break
        near = survey.tolerable and (survey.count == 0 or names_by_rounding())
        if survey.exact or (near and was_near) or (survey.tolerable and draft.iterations >= draft.limit):
            return CONVERGED
        if draft.iterations >= draft.limit:
            return CAPPED
        was_near, warmed = near, False
        if not take_round(problem, draft, held, survey):
            break
    return STALLED


cdef inline void find_force_slope(const Problem *problem, Draft *draft, const Held *held, real *out) noexcept nogil:
    """That of Σλz in the present state."""
    cdef real slope[3 * MAX_DIM]
    cdef int rows = problem.staged.stage_rows, size = problem.m + problem.order, busy = busy_stages(held), i, j, k
    fill(busy * rows, 0.0, draft.move)
    for j in range(held.count):
        draft.move[named_stage(held.names[j]) * rows + named_row(held.names[j])] += held.forces[j]
    fill(size + problem.order, 0.0, slope)
    for k in range(busy - 1, -1, -1):
        for i in range(rows):
            if draft.move[k * rows + i] != 0.0:
                add_row(&problem.staged, i, draft.move[k * rows + i], slope)
        pass_back(problem, draft.coupling, slope)
        eliminate_input(problem, gain_at(problem, draft, k), slope)
        step_back(problem, slope)
    copy(problem.order, slope + size, out)


cdef inline void write_control(
    const Problem *problem, Draft *draft, const real *w, const Outputs *outputs
) noexcept nogil:
    cdef real point[3 * MAX_DIM]
    cdef int m = problem.m, j
    for j in range(m):
        point[j] = 0.0 if w == NULL else w[j]
    take_state(problem, draft.start, point + m)
    solve_for_input(problem, gain_at(problem, draft, 0), point)
    add_scaled(m, 1.0, draft.anchor, point)
    set_admit(controls_of(problem, draft.boxes), point, outputs.solution.control, draft.rest)
    if problem.staged.rated:
        keep_rates(problem, draft.boxes, draft.previous, outputs.solution.control, draft.rest)


cdef inline void write_unfinished(
    const Problem *problem, Draft *draft, const Outputs *outputs, Survey *survey, Audit *audit
) noexcept nogil:
    """The plan with its inputs made admissible, against the bound that the forces give."""
    cdef real dual = survey.dual
    cdef int m = problem.m, j
    for j in range(m):
        draft.leeway[j] = factor_error() * survey.input_terms[j] / gain_at(problem, draft, 0)[j * (m + problem.order + 1)]
    draft.eased, survey.stages = False, draft.steps
    audit.quadratic = roll_out(problem, draft, outputs)
    clear_survey(survey, audit)
    judge_rows(problem, draft, survey, audit)
    audit.gap = larger(0.5 * long_dot(draft.steps * m, draft.w, draft.w) + audit.soft - dual, 0.0)


cdef inline void write_finished(
    const Problem *problem, Draft *draft, Held *held, real size, const Outputs *outputs, Survey *survey, Audit *audit
) noexcept nogil:
    cdef real cost
    audit.quadratic = 0.5 * (size + survey.energy)
    if draft.drifts or outputs.plan != NULL or outputs.path != NULL:
        reach_stage(problem, draft, held, draft.steps)
        fill(problem.m, INF, draft.leeway)
        cost = roll_out(problem, draft, outputs)
        audit.quadratic = cost if draft.drifts else audit.quadratic
        return
    write_control(problem, draft, draft.w if held.stages > 0 else NULL, outputs)
    if not outputs.brief:
        follow_plan(problem, draft, survey.stages, draft.steps, held.stages, False, survey.state)
        copy(problem.order, survey.state, outputs.solution.terminal_state)


cdef inline void leave_held(const Draft *draft, int count, real *warm) noexcept nogil:
    if warm != NULL:
        warm[<int>WARM_STEPS], warm[<int>WARM_NEED] = draft.steps, 0.0
        warm[<int>WARM_HELD], warm[<int>WARM_WAIT] = count, 0.0


cdef inline bint solve_by_pivots(
    const Problem *problem, Draft *draft, real tol, const Outputs *outputs, real *warm, real *violation
) noexcept nogil:
    """False if it leaves the problem to Newton's method."""
    cdef Survey survey
    cdef Audit audit
    cdef Held held
    cdef Verdict verdict = CONVERGED
    cdef real size = value_size(problem, gain_record(problem, draft.steps), draft.start)
    if not size < INF:
        outputs.solution.value, outputs.solution.status = INF, OVERFLOW
        return True
    survey.calms, survey.sized = find_rooms(problem, draft), False
    survey.unforced_stages = stages_at_risk(problem, draft, size, draft.steps) if survey.calms else draft.steps
    if survey.unforced_stages == 0 and outputs.brief:
        write_control(problem, draft, NULL, outputs)
        outputs.solution.value = 0.5 * size + problem.cost.offset + problem.staged.rate_offset * draft.steps
        outputs.solution.gap, outputs.solution.status = 0.0, SOLVED
        leave_held(draft, 0, warm)
        return True
    if draft.drifts:
        find_drifted_bases(problem, draft)
    open_held(problem, draft, &held, warm)
    verdict = run_rounds(problem, draft, &held, size, &survey, &audit)
    if verdict == CAPPED:
        reach_stage(problem, draft, &held, draft.steps)
        write_unfinished(problem, draft, outputs, &survey, &audit)
    elif verdict == CONVERGED:
        write_finished(problem, draft, &held, size, outputs, &survey, &audit)
    if verdict == STALLED or (verdict == CONVERGED and not is_certified(problem, draft, &audit, tol)):
        leave_held(draft, 0, warm)
        return False
    if not outputs.brief:
        find_force_slope(problem, draft, &held, audit.forces)
    write_value(problem, draft, &audit, outputs)
    outputs.solution.status = ITERATION_LIMIT if verdict == CAPPED else SOLVED if survey.kept else INFEASIBLE
    violation[0] = survey.violation
    leave_held(draft, held.count, warm)
    return True
