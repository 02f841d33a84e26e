"""A loop in minimum time goes on from its last sample, where the constraints are intervals and the goal is a point.

Its last plan, less the first stage, needs one step of Newton's method if the same rows are still active. And the
infeasibility certificate of one step fewer, less its first stage, rules out one step fewer again.
"""

from ..core.arithmetic cimport MAX_DIM, fabs, real
from ..core.types cimport Problem, Staged
from ..core.vectors cimport add_scaled, copy, fill, is_finite, max_norm
from .cutoffs cimport equality_rho, first_rho, negligible_turn, widening_share
from .easing cimport ease_bounds
from .infeasibility cimport Farkas, certify_infeasibility
from .lagrangian cimport multiplier_guess, set_rho
from .newton_factor cimport factorise
from .qp cimport all_rows, entries, rows_at
from .restart cimport list_multipliers
from .row_scales cimport set_penalties, size_rows
from .sweeps cimport roll_out, sweep_back, sweep_forward
from .tables cimport first_stage
from .warm_start cimport FINISHED, WARM_FRESH, WARM_HEADER, WARM_STEPS, WARM_VIOLATION, warm_steps
from .workspace cimport Workspace, lay_out_newton


cdef inline bint can_resume(const Problem *problem) noexcept nogil:
    cdef const Staged *staged = &problem.staged
    return staged.energy_only and not staged.continuous and staged.intervals == staged.stage_rows


cdef inline size_t staged_recall_size(const Problem *problem) noexcept nogil:
    """The horizon, and then the multipliers of the infeasibility certificate, which end with the goal's."""
    return 1 + (<size_t>entries(&problem.staged, problem.plant.steps) if can_resume(problem) else 0)


cdef inline const real *last_stages(const Problem *problem, const real *multipliers, int old, int steps) noexcept nogil:
    return multipliers + (old - steps) * problem.staged.stage_rows


cdef inline bint take_last_plan(const Problem *problem, Workspace *ws, const real *warm, int old) noexcept nogil:
    """Its last stages: w and λ. It rolls that out."""
    cdef const real *w = warm + <int>WARM_HEADER
    cdef int m = problem.m, count = entries(&problem.staged, ws.qp.steps)
    lay_out_newton(problem, ws)
    ease_bounds(problem, ws)
    copy(ws.qp.steps * m, w + (old - ws.qp.steps) * m, ws.w)
    copy(count, last_stages(problem, w + old * m, old, ws.qp.steps), multiplier_guess(&ws.newton))
    roll_out(problem, ws, NULL)
    return is_finite(count, multiplier_guess(&ws.newton)) and is_finite(problem.order, ws.peak + problem.m)


cdef inline void fix_active_rows(const Problem *problem, Workspace *ws) noexcept nogil:
    """As restart does; but each row with a multiplier is an equality, and the others are left out."""
    cdef const Staged *staged = &problem.staged
    cdef const real *guess = multiplier_guess(&ws.newton)
    cdef real multiplier, excess
    cdef int rows = staged.stage_rows, i, k, at
    for i in range(rows):
        for k in range(ws.qp.steps):
            at = k * rows + i
            multiplier, excess = guess[at], 0.0
            if multiplier != 0.0 and k >= first_stage(staged, i):
                excess = ws.z[at] - (ws.qp.upper[i] if multiplier > 0.0 else ws.qp.lower[i])
                excess += multiplier / ws.newton.row_rho[i]
            ws.newton.over[at], ws.newton.under[at] = excess, -excess
    for i in range(rows, all_rows(staged)):
        at = (ws.qp.steps - 1) * rows + i
        ws.newton.point[at] = ws.newton.excess[at] = ws.z[at] + guess[at] / ws.newton.row_rho[i]


cdef inline bint take_new_multipliers(const Problem *problem, Workspace *ws, real size) noexcept nogil:
    """λ = penalty·(excess + dz). False if one has the wrong sign, and |λ|·|Mᵢ| is above `size`."""
    cdef real multiplier
    cdef real *guess = multiplier_guess(&ws.newton)
    cdef int rows = problem.staged.stage_rows, i, k, at
    for k in range(ws.qp.steps):
        for i in range(rows_at(problem, &ws.qp, k)):
            at = k * rows + i
            multiplier = (
                ws.newton.penalty[i] * (ws.newton.over[at] + ws.newton.dz[at]) if ws.newton.over[at] != 0.0 else 0.0
            )
            if i < rows and multiplier * guess[at] < 0.0 and ws.qp.lower[i] < ws.qp.upper[i]:
                if fabs(multiplier) * ws.scales.norm[i] > size:
                    return False
                multiplier = 0.0
            guess[at] = multiplier
    return True


cdef inline bint meets_rows(const Problem *problem, const Workspace *ws) noexcept nogil:
    """Whether the roll-out leaves room for the rounding of the certificate."""
    cdef const Staged *staged = &problem.staged
    cdef real low, high, widening
    cdef int rows = staged.stage_rows, i, k
    for i in range(all_rows(staged)):
        widening = widening_share() * ws.scales.tolerance[i]
        low, high = (ws.qp.lower[i] if i < rows else 0.0) - widening, (ws.qp.upper[i] if i < rows else 0.0) + widening
        for k in range(first_stage(staged, i) if i < rows else ws.qp.steps - 1, ws.qp.steps):
            if not low <= ws.z[k * rows + i] <= high:
                return False
    return True


cdef inline bint resume_plan(const Problem *problem, Workspace *ws, real *warm) noexcept nogil:
    """Whether a plan of one step fewer than the last arrives so. Then it replaces that plan.

    Rows that nearly depend on each other leave λ to rounding, so after a negligible step the old λ stays.
    """
    cdef real unused[MAX_DIM]
    cdef real size
    cdef int count = ws.qp.steps * problem.m
    if not (can_resume(problem) and warm_steps(problem, warm) == ws.qp.steps + 1 and warm[<int>WARM_VIOLATION] > 0.0):
        return False
    if ws.max_iterations == 0 or not take_last_plan(problem, ws, warm, ws.qp.steps + 1):
        return False
    size_rows(problem, ws)
    set_rho(problem, &ws.newton, equality_rho())
    set_penalties(problem, ws)
    fix_active_rows(problem, ws)
    factorise(problem, ws)
    sweep_back(problem, ws, ws.newton.factored, unused)
    sweep_forward(problem, ws)
    ws.iterations += 1
    add_scaled(count, 1.0, ws.dw, ws.w)
    set_rho(problem, &ws.newton, first_rho())
    size = negligible_turn() * max_norm(count, ws.w)
    if not (max_norm(count, ws.dw) <= size or take_new_multipliers(problem, ws, size)):
        return False
    roll_out(problem, ws, NULL)
    if not meets_rows(problem, ws):
        return False
    warm[<int>WARM_STEPS], warm[<int>WARM_FRESH] = ws.qp.steps, <real>FINISHED
    copy(count, ws.w, warm + <int>WARM_HEADER)
    copy(entries(&problem.staged, ws.qp.steps), multiplier_guess(&ws.newton), warm + <int>WARM_HEADER + count)
    return True


cdef inline void save_farkas(const Problem *problem, const Workspace *ws, real *recall) noexcept nogil:
    cdef int before = (problem.plant.steps - ws.qp.steps) * problem.staged.stage_rows
    if recall != NULL and can_resume(problem):
        fill(before, 0.0, recall + 1)
        list_multipliers(problem, ws, recall + 1 + before)


cdef inline bint reuse_farkas(
    const Problem *problem, Workspace *ws, int steps, const real *recall, Farkas *farkas
) noexcept nogil:
    """Whether the recalled multipliers rule out this horizon. A longer one has sized the workspace's rows."""
    cdef const real *multipliers = last_stages(problem, recall + 1, problem.plant.steps, steps)
    cdef int rows = problem.staged.stage_rows, i, k, at
    if not can_resume(problem):
        return False
    ws.qp.steps = steps
    fill(all_rows(&problem.staged), 1.0, ws.newton.penalty)
    for k in range(steps):
        for i in range(rows_at(problem, &ws.qp, k)):
            at = k * rows + i
            ws.newton.over[at] = multipliers[at] if k >= first_stage(&problem.staged, i) else 0.0
            ws.newton.under[at] = -ws.newton.over[at] if i < rows else ws.newton.over[at]
    return certify_infeasibility(problem, ws, farkas)
