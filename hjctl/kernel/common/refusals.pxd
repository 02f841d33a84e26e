"""Why no exact method serves a problem. C reports each reason as UNSUPPORTED, and bridge/refusals.pxi words it."""

from ..core.types cimport BOX, SQUARE, Cost, Set
from ..geometry.kinds cimport is_quadratic


cdef enum Refusal:
    SERVED
    UNBOUNDED_CONTROLS
    LEAST_WITH_WORST
    WORST_OF_WITH_DYNAMICS
    RUNNING_COST_NOT_QUADRATIC
    RUNNING_COST_NOT_DEFINITE
    GAME_WITH_DYNAMICS
    GAME_WITH_MIN_OF
    GAME_WITH_WORST_OF
    GAME_WITHOUT_METHOD
    METHOD_WITH_DYNAMICS
    PAPER_WITH_RUNNING_COST
    MIN_TIME_WITH_RUNNING_COST
    LQ_WITHOUT_DYNAMICS
    LQ_WITH_RUNNING_COST
    STAGES_WITH_VARYING_INPUT
    WORST_OF_WITH_LIMITS
    GAME_WITH_LIMITS
    METHOD_WITH_LIMITS
    SOFT_LIMIT_WITHOUT_DYNAMICS
    MIXED_LIMIT_WITHOUT_DYNAMICS
    RATE_LIMIT_WITHOUT_DYNAMICS


cdef struct Parts:
    # What a problem has, besides one convex cost and one convex control set.
    bint dynamics
    bint running_cost
    bint game
    bint min_of
    bint worst_of
    bint lq
    bint staged  # limits or a drift
    bint varying  # the input matrix


cdef inline Refusal refuse_controls(const Set *controls) noexcept nogil:
    return SERVED if controls.bounded or controls.kind == BOX else UNBOUNDED_CONTROLS


cdef inline Refusal refuse_running_cost(const Cost *running) noexcept nogil:
    if not (is_quadratic(&running.unit) and running.profile == SQUARE):
        return RUNNING_COST_NOT_QUADRATIC
    return SERVED if running.unit.bounded else RUNNING_COST_NOT_DEFINITE
