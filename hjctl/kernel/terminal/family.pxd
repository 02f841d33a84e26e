"""This family's short answers to the questions in solve/families.pxd."""

from ..common.refusals cimport (
    GAME_WITH_DYNAMICS, METHOD_WITH_DYNAMICS, RUNNING_COST_WITH_DYNAMICS, SERVED, WORST_OF_WITH_DYNAMICS, Parts,
    Refusal,
)
from ..core.arithmetic cimport fabs, real
from ..core.tolerances cimport long_sum_error, step_count_slack
from ..core.types cimport AUTO, Method, Plant
from .plant cimport whole_steps


cdef inline Refusal terminal_refusal(const Parts *parts) noexcept nogil:
    if parts.worst_of:
        return WORST_OF_WITH_DYNAMICS
    return RUNNING_COST_WITH_DYNAMICS if parts.running_cost else GAME_WITH_DYNAMICS if parts.game else SERVED


cdef inline Refusal terminal_call_refusal(Method method) noexcept nogil:
    return SERVED if method == AUTO else METHOD_WITH_DYNAMICS


cdef inline void terminal_parts(Parts *parts) noexcept nogil:
    parts.dynamics, parts.running_cost, parts.game = True, False, False


cdef inline bint is_in_tables(const Plant *plant, real start, real t) noexcept nogil:
    """t must be a whole number of the plant's steps, within its tables."""
    cdef real steps = t / plant.dt
    if not steps < plant.steps + 0.5:
        return False
    if fabs(steps - whole_steps(plant, t)) > step_count_slack() + long_sum_error() * steps:
        return False
    if plant.varying:
        if not 0.0 <= start / plant.dt < plant.samples + 1.0:
            return False
        return whole_steps(plant, start) + whole_steps(plant, t) <= plant.samples
    return True


cdef inline bint has_ended(const Plant *plant, real horizon, real time) noexcept nogil:
    return time > horizon - 0.5 * plant.dt


cdef inline real sampled_time_left(const Plant *plant, real horizon, real time, real t) noexcept nogil:
    """One step of lookahead cannot hold a state: past its end the horizon recedes."""
    return horizon if has_ended(plant, horizon, time) else whole_steps(plant, t) * plant.dt
