"""min ½‖v − v_free‖² over cuts ⟨normal, v⟩ ≤ bound, by Goldfarb and Idnani's dual active-set method.

The caller starts v at v_free, and finds each violated cut. A cut whose multiplier reaches 0 is dropped.
"""

from ..core.arithmetic cimport INF, LONG_WORK, TINY, fabs, larger, poll, real
from ..core.tolerances cimport by_precision
from ..core.vectors cimport add_scaled, copy, dot, fill, max_norm, multiply, norm, safe_norm, scale, sum_norm
from .basis cimport Basis, back_substitute, remove_vector


cdef struct LeastDistance:
    Basis basis  # QR factors of the normals in the working set
    # By variable.
    real *v
    real *normal  # of the cut that is being added
    # By cut in the working set.
    real *multipliers
    real *cut_bounds
    real *dual_step  # R⁻¹Qᵀ·normal; between cuts, scratch


cdef inline real dependence_tolerance() noexcept nogil:
    """A unit normal with less than this outside the span of the working set is linearly dependent on it."""
    return by_precision(1e-10, 1e-5)


cdef inline real parallel_cut_tolerance() noexcept nogil:
    """A normal is parallel to one in the working set if its dual step is this near to a unit vector."""
    return by_precision(1e-5, 1e-2)


cdef inline size_t least_distance_work(size_t size) noexcept nogil:
    return 2 * size * (size + 1) + 5 * size


cdef inline real *lay_out_least_distance(LeastDistance *qp, int size, real *work) noexcept nogil:
    """Returns the rest of the work. The basis has room for one more vector: the cut that is being added."""
    qp.basis.n, qp.basis.size, qp.basis.q, qp.basis.r = size, 0, work, work + size * (size + 1)
    work += 2 * size * (size + 1)
    qp.v, qp.normal = work, work + size
    qp.multipliers, qp.cut_bounds, qp.dual_step = work + 2 * size, work + 3 * size, work + 4 * size
    return work + 5 * size


cdef inline int find_blocking_cut(const LeastDistance *qp, real *step) noexcept nogil:
    """The ratio test: the first cut whose multiplier reaches 0, and that step; or −1."""
    cdef real least = dependence_tolerance() * max_norm(qp.basis.size, qp.dual_step)
    cdef int blocking = -1, j
    step[0] = INF
    for j in range(qp.basis.size):
        if qp.dual_step[j] > least and qp.multipliers[j] < step[0] * qp.dual_step[j]:
            blocking, step[0] = j, larger(qp.multipliers[j] / qp.dual_step[j], 0.0)
    return blocking


cdef inline void drop_cut(LeastDistance *qp, int blocking) noexcept nogil:
    cdef int later = qp.basis.size - blocking - 1
    copy(later, qp.multipliers + blocking + 1, qp.multipliers + blocking)
    copy(later, qp.cut_bounds + blocking + 1, qp.cut_bounds + blocking)
    remove_vector(&qp.basis, blocking)


cdef inline real orthogonalise_normal(LeastDistance *qp, real *residual, real *along) noexcept nogil:
    """normal = Q·along + residual, by Gram-Schmidt. Returns ‖residual‖. A short one needs a second pass."""
    cdef const Basis *basis = &qp.basis
    cdef real length = 1.0
    cdef int size = qp.basis.n, j, _sweep
    copy(size, qp.normal, residual)
    fill(basis.size, 0.0, along)
    for _sweep in range(2):
        multiply(basis.size, size, basis.q, size, 1, residual, qp.dual_step)
        for j in range(basis.size):
            add_scaled(size, -qp.dual_step[j], basis.q + j * size, residual)
            along[j] += qp.dual_step[j]
        length = norm(size, residual)
        if length > 0.5:
            break
    return length


cdef inline bint shift_parallel_cut(LeastDistance *qp, real violation, real *move, real *more) noexcept nogil:
    """If the cut is parallel to one in the working set, moves that one's bound, provided that the others stay active.

    To drop it and add it again could drop others too: its multiplier magnifies the round-off of the dual step.
    """
    cdef const Basis *basis = &qp.basis
    cdef const real *dual_step = qp.dual_step
    cdef real slight = parallel_cut_tolerance() * max_norm(basis.size, qp.multipliers)
    cdef int same = 0, j
    for j in range(basis.size):
        same = j if dual_step[j] > dual_step[same] else same
    if basis.size == 0 or not (
        sum_norm(basis.size, dual_step) - dual_step[same] + fabs(dual_step[same] - 1.0) < parallel_cut_tolerance()
    ):
        return False
    for j in range(basis.size):
        move[j] = ((violation if j == same else 0.0) - dot(j, basis.r + j * basis.n, move)) / basis.r[j * basis.n + j]
    copy(basis.size, move, more)
    back_substitute(basis, more)
    for j in range(basis.size):
        if qp.multipliers[j] + more[j] < -slight:
            return False
    for j in range(basis.size):
        add_scaled(basis.n, -move[j], basis.q + j * basis.n, qp.v)
        qp.multipliers[j] += more[j]
    multiply(same + 1, basis.n, basis.q, basis.n, 1, qp.v, move)
    qp.cut_bounds[same] = dot(same + 1, basis.r + same * basis.n, move)
    return True


cdef inline bint add_cut(LeastDistance *qp, real violation) noexcept nogil:
    """Adds the cut of `normal` to the working set. False if the problem is infeasible."""
    cdef Basis *basis = &qp.basis
    cdef real *residual
    cdef real *column
    cdef int size = qp.basis.n, blocking
    cdef real length = safe_norm(size, qp.normal), multiplier = 0.0, bound, residual_norm, step
    cdef bint meets
    if not (TINY < length < INF and violation < INF):
        return False
    scale(size, 1.0 / length, qp.normal, qp.normal)
    violation /= length
    bound = dot(size, qp.normal, qp.v) - violation
    while True:
        poll(LONG_WORK)
        residual, column = basis.q + basis.size * size, basis.r + basis.size * size
        residual_norm = orthogonalise_normal(qp, residual, column)
        copy(basis.size, column, qp.dual_step)
        back_substitute(basis, qp.dual_step)
        residual_norm = residual_norm if residual_norm > dependence_tolerance() and basis.size < size else 0.0
        if residual_norm == 0.0 and multiplier == 0.0 and shift_parallel_cut(qp, violation, residual, column):
            return True
        blocking = find_blocking_cut(qp, &step)
        meets = residual_norm > 0.0 and violation <= step * residual_norm * residual_norm
        if not meets and blocking < 0:
            return False
        step = violation / (residual_norm * residual_norm) if meets else step
        add_scaled(size if residual_norm > 0.0 else 0, -step, residual, qp.v)
        add_scaled(basis.size, -step, qp.dual_step, qp.multipliers)
        multiplier, violation = multiplier + step, violation - step * residual_norm * residual_norm
        if meets:
            break
        drop_cut(qp, blocking)
    scale(size, 1.0 / residual_norm, residual, residual)
    column[basis.size], qp.multipliers[basis.size], qp.cut_bounds[basis.size] = residual_norm, multiplier, bound
    basis.size += 1
    return True
