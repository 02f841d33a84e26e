"""The QP of one call: minimise ½|w|², such that each row of z = z⁰ + Mw lies in its interval or its set.

A soft row adds ½·violation²/softness instead, and the goal may add its own cost.
w has the inputs' departures from the LQR law, as tables.pxd defines it, and z⁰ has the rows under that law. M is never
formed: a roll-out gives z. The QP is stated in y = x − x_ref and v = u − u_ref. setup.pxd fills these structures.
"""

from ..common.call cimport Boxes, Preview, Sample
from ..core.arithmetic cimport MAX_DIM, real
from ..core.types cimport Problem, Staged
from .tables cimport gain_record, tightened_by


cdef struct Qp:
    int steps
    bint drifts  # the reference is no equilibrium, or there is a preview
    real stage_length  # t, if dx/ds = −β is taken as one stage; else 1
    const real *ba  # [B A], with B times that length
    const real *lower  # of each interval
    const real *upper
    real *z_ref  # each row at the reference
    real *feedforward  # by stage and input: v = T⁻¹(w − feedforward − Uy)
    const Boxes *boxes
    const Preview *preview


cdef struct StagedReference:
    real rate_violation  # the least by which the first input must break a rate limit, to be in the controls
    real x[MAX_DIM]
    real u[MAX_DIM]
    real drift[MAX_DIM]  # Ax_ref + Bu_ref + c − x_ref
    real y0[MAX_DIM]  # the present state, less x_ref
    real u_previous[MAX_DIM]  # the input from which the first one's change is limited
    # For the other stages of a preview.
    const Sample *sample
    real stated[2 * MAX_DIM]  # (u, x), before the steady-state QP moved them


cdef inline int all_rows(const Staged *staged) noexcept nogil:
    return staged.stage_rows + staged.goal_rows


cdef inline int entries(const Staged *staged, int steps) noexcept nogil:
    return steps * staged.stage_rows + staged.goal_rows


cdef inline int rows_at(const Problem *problem, const Qp *qp, int k) noexcept nogil:
    if problem.staged.goal_rows > 0 and k == qp.steps - 1:
        return all_rows(&problem.staged)
    return problem.staged.stage_rows


cdef inline const real *gain_at(const Problem *problem, const Qp *qp, int k) noexcept nogil:
    return gain_record(problem, qp.steps - 1 - k)


cdef inline real upper_at(const Staged *staged, const Qp *qp, int i, int k) noexcept nogil:
    return qp.upper[i] if staged.tightening == NULL else qp.upper[i] - tightened_by(staged, i, k)[0]


cdef inline real lower_at(const Staged *staged, const Qp *qp, int i, int k) noexcept nogil:
    return qp.lower[i] if staged.tightening == NULL else qp.lower[i] + tightened_by(staged, i, k)[1]
