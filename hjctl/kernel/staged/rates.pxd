"""Keeps an input within its rate limits, however far the solver has come. A box within a box holds exactly."""

from ..common.call cimport Boxes, controls_of
from ..core.arithmetic cimport EPS, MAX_DIM, fabs, larger, real, smaller
from ..core.tolerances cimport least_change
from ..core.types cimport INTERVALS, Limit, Problem
from ..core.vectors cimport add_scaled, copy, max_norm, sum_norm
from ..geometry.sets cimport set_admit
from .constraints cimport constraint_violation, limit_row
from .cutoffs cimport bound_tolerance, slight_retreat


cdef inline const real *lower_bounds(const Problem *problem, const Boxes *boxes) noexcept nogil:
    return problem.staged.lower if boxes == NULL else boxes.lower


cdef inline const real *upper_bounds(const Problem *problem, const Boxes *boxes) noexcept nogil:
    return problem.staged.upper if boxes == NULL else boxes.upper


cdef inline real rate_violation(
    const Problem *problem, const Boxes *boxes, const real *previous, const real *u, real *work
) noexcept nogil:
    cdef const Limit *limit = &problem.staged.input_limit
    cdef const real *lower = lower_bounds(problem, boxes)
    cdef const real *upper = upper_bounds(problem, boxes)
    cdef real change[MAX_DIM]
    cdef real most = 0.0
    cdef int first = 0
    copy(problem.m, u, change)
    add_scaled(problem.m, -1.0, previous, change)
    while limit != NULL:
        if limit.rate:
            most = larger(constraint_violation(limit, lower + first, upper + first, NULL, change, work), most)
        first += limit.count if limit.form == INTERVALS else 0
        limit = limit.others
    return most


cdef inline real cap_rise(real u, real previous, real most) noexcept nogil:
    """At most previous + most, before any rounding. One of the two differences is exact, so it tells."""
    u = smaller(u, previous + most)
    return u - EPS * fabs(u) if u - previous > most or u - most > previous else u


cdef inline void clip_rates(const Problem *problem, const Boxes *boxes, const real *previous, real *u) noexcept nogil:
    """By the rows that limit one input's change."""
    cdef const Limit *limit = &problem.staged.input_limit
    cdef const real *row
    cdef int first = 0, i, j
    while limit != NULL:
        for i in range(limit.count if limit.rate and limit.form == INTERVALS else 0):
            row = limit_row(limit, i)
            for j in range(problem.m if sum_norm(problem.m, row) == 1.0 else 0):
                if row[j] == 1.0:
                    u[j] = cap_rise(u[j], previous[j], upper_bounds(problem, boxes)[first + i])
                    u[j] = -cap_rise(-u[j], -previous[j], -lower_bounds(problem, boxes)[first + i])
        first += limit.count if limit.form == INTERVALS else 0
        limit = limit.others


cdef inline real rate_rounding(int m, const real *previous, const real *u) noexcept nogil:
    return bound_tolerance() * (max_norm(m, previous) + max_norm(m, u))


cdef inline real bridge_rates(const Problem *problem, const Boxes *boxes, real *previous, real *work) noexcept nogil:
    """Where the controls are too far from the last input, moves that into them, and returns the violation."""
    cdef real nearest[MAX_DIM]
    cdef real violation
    set_admit(controls_of(problem, boxes), previous, nearest, work)
    violation = rate_violation(problem, boxes, previous, nearest, work)
    if not violation > rate_rounding(problem.m, previous, nearest):
        return 0.0
    copy(problem.m, nearest, previous)
    return violation


cdef inline bint draw_back(
    const Problem *problem, const Boxes *boxes, const real *previous, const real *wanted, real most, real allowed,
    real *u, real *work,
) noexcept nogil:
    """From `wanted` toward the last input, by less than this share of the way. Returns whether that is enough."""
    cdef real nearest[MAX_DIM]
    cdef real share = 0.0
    cdef int j
    set_admit(controls_of(problem, boxes), previous, nearest, work)
    while share < most:
        for j in range(problem.m):
            u[j] = wanted[j] + share * (nearest[j] - wanted[j]) if share < 1.0 else nearest[j]
        if rate_violation(problem, boxes, previous, u, work) <= allowed:
            return True
        share = 4.0 * share + least_change()
    return False


cdef inline void keep_rates(
    const Problem *problem, const Boxes *boxes, const real *previous, real *u, real *work
) noexcept nogil:
    """u is in the controls, and stays there. Where the set has 0 on its edge, rounding may be left at any share."""
    cdef real clipped[MAX_DIM]
    cdef real wanted[MAX_DIM]
    copy(problem.m, u, clipped)
    clip_rates(problem, boxes, previous, clipped)
    set_admit(controls_of(problem, boxes), clipped, wanted, work)
    if not draw_back(problem, boxes, previous, wanted, slight_retreat(), 0.0, u, work):
        draw_back(problem, boxes, previous, wanted, 5.0, rate_rounding(problem.m, previous, wanted), u, work)
