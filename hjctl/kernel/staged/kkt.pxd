"""The KKT check of the active-set method. It owes nothing to the factor, so it is the certificate as well.

The method keeps w = −Mᵀλ, and the signs of λ. A roll-out gives z, and this checks the rest: z − bound = softness·λ in
the working set, and lower ≤ z ≤ upper in every other row.
"""

from ..common.problem cimport take_state
from ..core.arithmetic cimport MAX_DIM, TINY, fabs, larger, real
from ..core.long_vectors cimport long_dot
from ..core.tolerances cimport factor_error, short_sum_error
from ..core.types cimport Problem, Staged
from ..core.vectors cimport dot, norm, terms
from .active_set_rollout cimport roll_stages
from .cutoffs cimport bound_tolerance, fine_share, idle_share, least_motion, path_tolerance
from .easing cimport ease_bounds
from .plan_certificate cimport PlanCertificate, clear_certificate
from .qp cimport gain_at
from .row_scales cimport bound_size
from .sweeps cimport eased_by
from .tables cimport CONTROL_ROW, SOFT_ROW, first_stage, octave, row_role, row_terms
from .working_set cimport WorkingSet, constraint_key, key_row, key_stage, softness_of, update_plan
from .workspace cimport ROW_BOUND_SIZES, ROW_INITIAL_TERMS, Workspace, row_array


cdef enum:
    BATCH = 10  # the rows that one check nominates. With more, most are feasible by the time of their turn.
    ROUND_ROWS = 20  # with those that an iteration adds


cdef struct KktCheck:
    int stages  # those that it followed
    int lqr_stages  # those in which the LQR law may violate a bound
    int count  # of the rows that it nominates, the worst first
    bint complementary  # every row of the working set is on its bound
    bint optimal  # and no other is violated
    bint tolerable  # or all that holds within the tolerances
    bint feasible  # in the hard constraints, as they were given
    bint sized  # size_initial_terms has run
    bint stops_early  # the slacks are set, and a low |Sy| ends the roll-out
    real energy  # |w|²
    real violation
    real dual  # the dual value (Hopf's formula) at these multipliers, less the cost without constraints
    real keys[ROUND_ROWS]
    real ranks[ROUND_ROWS]
    real input_terms[MAX_DIM]  # those of w, at the present state
    real state[MAX_DIM]  # at which it stopped


cdef inline void size_initial_terms(
    const Problem *problem, Workspace *ws, const real *effects, KktCheck *kkt
) noexcept nogil:
    """The sizes that do not change in a solve: of the terms of Uy, and of each row, at the present state."""
    cdef const real *gain = gain_at(problem, &ws.qp, 0)
    cdef real *initial_terms = row_array(problem, ws, ROW_INITIAL_TERMS)
    cdef real *bound_sizes = row_array(problem, ws, ROW_BOUND_SIZES)
    cdef real point[3 * MAX_DIM]
    cdef int m = problem.m, n = problem.order, i, j
    ease_bounds(problem, ws)
    for j in range(m):
        point[j], kkt.input_terms[j] = 0.0, terms(n, gain + j * (m + n) + m, ws.ref.y0) + least_motion()
        kkt.input_terms[j] += fabs(ws.qp.feedforward[j]) if ws.qp.drifts else 0.0
    for i in range(n):
        point[m + i] = point[m + n + i] = ws.ref.y0[i]
    for i in range(problem.staged.stage_rows):
        initial_terms[i] = row_terms(&problem.staged, i, point) + fabs(ws.qp.z_ref[i])
        bound_sizes[i], ws.scales.norm[i] = bound_size(&ws.qp, i), norm(m, effects + i * m)
    kkt.sized = True


cdef inline void find_kkt_tolerances(const Problem *problem, Workspace *ws, int active, KktCheck *kkt) noexcept nogil:
    """Each row's tolerance, from some of the terms that size_rows takes; and its roundoff, which counts as exact."""
    cdef const Staged *staged = &problem.staged
    cdef const real *effects = staged.effects + octave(ws.qp.steps) * staged.stage_rows * problem.m
    cdef const real *initial_terms = row_array(problem, ws, ROW_INITIAL_TERMS)
    cdef const real *bound_sizes = row_array(problem, ws, ROW_BOUND_SIZES)
    cdef real w_terms[MAX_DIM]
    cdef real own, noise, idle = 0.0
    cdef int m = problem.m, i, j, k
    if not kkt.sized:
        size_initial_terms(problem, ws, effects, kkt)
    for j in range(m):
        noise = kkt.input_terms[j]
        for k in range((active + 3) >> 2):
            noise = larger(fabs(ws.w[(active - 1 - 4 * k) * m + j]), noise)
        w_terms[j], idle = noise, larger(idle_share() * noise, idle)
    for i in range(staged.stage_rows):
        own, noise = initial_terms[i] + bound_sizes[i], dot(m, effects + i * m, w_terms)
        if row_role(staged, i) == CONTROL_ROW:
            noise = larger(idle * ws.scales.norm[i], noise)
        ws.scales.tolerance[i] = path_tolerance() * initial_terms[i] + factor_error() * noise + 4.0 * TINY
        ws.scales.tolerance[i] += bound_tolerance() * bound_sizes[i]
        ws.scales.roundoff[i] = short_sum_error() * (own + noise) + fine_share() * ws.scales.tolerance[i]


cdef inline void count_violation(
    const Problem *problem, const Workspace *ws, int i, real violation, KktCheck *kkt, PlanCertificate *cert
) noexcept nogil:
    """Of a constraint as it was given, before any easing. A soft one costs ½·violation²/softness."""
    cdef int role = row_role(&problem.staged, i)
    if role == SOFT_ROW:
        cert.soft += 0.5 * violation * violation / softness_of(&problem.staged, i)
    elif role != CONTROL_ROW:
        kkt.violation = larger(violation, kkt.violation)
        kkt.feasible = kkt.feasible and violation <= ws.scales.tolerance[i]


cdef inline bint note_residual(
    const Problem *problem, const Workspace *ws, int i, real residual, KktCheck *kkt, PlanCertificate *cert
) noexcept nogil:
    """Whether a row's residual is more than rounding. A soft row's adds ½·residual²/softness to the gap."""
    if softness_of(&problem.staged, i) > 0.0:
        cert.gap += 0.5 * residual * residual / softness_of(&problem.staged, i)
    if residual <= ws.scales.roundoff[i]:
        return False
    kkt.optimal, kkt.tolerable = False, kkt.tolerable and residual <= ws.scales.tolerance[i]
    return True


cdef inline real bound_residual(const Problem *problem, const Workspace *ws, int k, int i, real bound) noexcept nogil:
    """z − bound, where the bound may be eased."""
    cdef real away = ws.z[k * problem.staged.stage_rows + i] - bound
    return away - eased_by(problem, ws, i, k) if ws.easing.active else away


cdef inline real key_residual(const Problem *problem, const Workspace *ws, real key) noexcept nogil:
    cdef int i = key_row(key)
    return bound_residual(problem, ws, key_stage(key), i, ws.qp.upper[i] if key > 0.0 else ws.qp.lower[i])


cdef inline bint is_on_a_bound(const Problem *problem, const Workspace *ws, real key) noexcept nogil:
    """As the check leaves each row of the working set."""
    cdef int i = key_row(key)
    cdef real z = ws.z[key_stage(key) * problem.staged.stage_rows + i]
    return z == ws.qp.upper[i] or z == ws.qp.lower[i]


cdef inline void check_working_set(
    const Problem *problem, Workspace *ws, const WorkingSet *working, KktCheck *kkt, PlanCertificate *cert
) noexcept nogil:
    """residual = z − bound − softness·λ, and the gap gains |λ|·|residual|. It then sets z to the bound."""
    cdef real *z
    cdef real key, multiplier, bound, residual, softness
    cdef int i, j, k
    for j in range(working.count):
        key, multiplier = working.keys[j], working.multipliers[j]
        k, i = key_stage(key), key_row(key)
        z, softness = ws.z + k * problem.staged.stage_rows + i, softness_of(&problem.staged, i)
        bound = ws.qp.upper[i] if key > 0.0 else ws.qp.lower[i]
        residual = bound_residual(problem, ws, k, i, bound) - softness * multiplier
        if (z[0] - bound) * key > 0.0:
            count_violation(problem, ws, i, fabs(z[0] - bound), kkt, cert)
        note_residual(problem, ws, i, fabs(residual), kkt, cert)
        z[0], working.residual[j] = bound, residual
        kkt.dual += multiplier * (residual + 0.5 * softness * multiplier)
        cert.gap += fabs(multiplier) * (fabs(residual) + 0.5 * ws.scales.roundoff[i])
        cert.explained += fabs(multiplier) * ws.scales.tolerance[i]
        cert.offset_roundoff += fabs(multiplier * ws.qp.z_ref[i]) * short_sum_error()


cdef inline void nominate(real key, real rank, KktCheck *kkt) noexcept nogil:
    """Keeps the violated rows with the largest rank, which is violation/|Mᵢ|."""
    cdef int place = kkt.count
    if place == BATCH:
        if not rank > kkt.ranks[place - 1]:
            return
        place -= 1
    kkt.count = place + 1
    while place > 0 and rank > kkt.ranks[place - 1]:
        kkt.keys[place], kkt.ranks[place] = kkt.keys[place - 1], kkt.ranks[place - 1]
        place -= 1
    kkt.keys[place], kkt.ranks[place] = key, rank


cdef inline void check_violated(
    const Problem *problem, const Workspace *ws, int k, int i, KktCheck *kkt, PlanCertificate *cert
) noexcept nogil:
    cdef real z = ws.z[k * problem.staged.stage_rows + i], side = 1.0 if z > ws.qp.upper[i] else -1.0
    cdef real bound = ws.qp.upper[i] if side > 0.0 else ws.qp.lower[i]
    cdef real residual = side * bound_residual(problem, ws, k, i, bound)
    count_violation(problem, ws, i, fabs(z - bound), kkt, cert)
    if k >= first_stage(&problem.staged, i) and not residual <= 0.0:
        if note_residual(problem, ws, i, residual, kkt, cert):
            nominate(constraint_key(k, i, side), residual / ws.scales.norm[i], kkt)


cdef inline void clear_kkt(KktCheck *kkt, PlanCertificate *cert) noexcept nogil:
    kkt.count, kkt.optimal, kkt.tolerable, kkt.feasible = 0, True, True, True
    kkt.violation = kkt.dual = 0.0
    clear_certificate(cert)


cdef inline const real *next_violated(const real *z, const real *end, int pitch, real low, real high) noexcept nogil:
    while z != end and low <= z[0] <= high:
        z += pitch
    return z


cdef inline void check_feasibility(
    const Problem *problem, Workspace *ws, KktCheck *kkt, PlanCertificate *cert
) noexcept nogil:
    cdef const real *z
    cdef const real *end
    cdef int rows = problem.staged.stage_rows, i
    for i in range(rows):
        end = ws.z + kkt.stages * rows + i
        z = next_violated(ws.z + i, end, rows, ws.qp.lower[i], ws.qp.upper[i])
        while z != end:
            if not kkt.sized:
                find_kkt_tolerances(problem, ws, 0, kkt)
            check_violated(problem, ws, <int>(z - ws.z) // rows, i, kkt, cert)
            z = next_violated(z + rows, end, rows, ws.qp.lower[i], ws.qp.upper[i])


cdef inline void check_kkt(
    const Problem *problem, Workspace *ws, WorkingSet *working, KktCheck *kkt, PlanCertificate *cert
) noexcept nogil:
    cdef int end
    update_plan(problem, ws, working)
    end = kkt.lqr_stages if working.stages == 0 else ws.qp.steps
    take_state(problem, ws.ref.y0, kkt.state)
    kkt.stages = roll_stages(problem, ws, 0, end, working.stages, kkt.stops_early, kkt.state)
    kkt.energy = long_dot(working.stages * problem.m, ws.w, ws.w)
    clear_kkt(kkt, cert)
    if working.count > 0 or kkt.sized:
        find_kkt_tolerances(problem, ws, working.stages, kkt)
    check_working_set(problem, ws, working, kkt, cert)
    kkt.complementary = kkt.optimal
    check_feasibility(problem, ws, kkt, cert)
    kkt.dual += 0.5 * kkt.energy
    cert.gap += 0.5 * short_sum_error() * short_sum_error() * <real>working.count * working.roundoff_scale
