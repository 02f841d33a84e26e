"""Newton's method at one horizon, from whatever the last sample left, until it converges or cannot."""

from ..core.arithmetic cimport real
from ..core.types cimport Problem
from ..core.vectors cimport fill
from .audit cimport is_free
from .cutoffs cimport NEWTON_STEPS, carried_stiffness, moderate_stiffness, rounding_room, warm_stiffness
from .draft cimport Draft, entries, lay_out_newton, set_stiffness
from .multipliers cimport CAPPED, CONVERGED, Verdict, converge, is_out_of_reach, is_undecided
from .opening cimport ease_limits
from .refute cimport Refutation, refute
from .restart cimport restart, start_unforced
from .resume cimport can_resume, meets_rows, take_last_plan
from .sizes cimport size_rows
from .sweeps cimport roll_out
from .warm cimport FINISHED, WARM_NEED, WARM_YIELDS, freshness, take_warm


cdef struct Outcome:
    Verdict verdict
    bint forced  # a row binds
    bint kept  # the limits have not been shown to be out of reach
    bint yields  # the cap has stopped a loop whose limits cannot be kept
    real need


cdef inline void judge_yielding(
    const Problem *problem, Draft *draft, Refutation *refutation, Outcome *outcome
) noexcept nogil:
    """To show at each sample that the limits cannot be kept would use the cap up. So the forces of the misses show it,
    and the next sample has hard limits again once they no longer do."""
    cdef real yielding = draft.yielding
    draft.yielding = 0.0
    outcome.kept = not refute(problem, draft, refutation)
    draft.yielding, outcome.yields = yielding, not outcome.kept or outcome.verdict == CAPPED
    outcome.verdict = CAPPED


cdef inline void begin_solve(
    const Problem *problem, Draft *draft, const real *warm, bint seek, Refutation *refutation, Outcome *outcome
) noexcept nogil:
    """With every row as hard as it was given; unless it goes on from a sample at which they had begun to yield.

    Where that stalls, the warm start was bad or rounding alone puts the limits out of reach: it tries again with room.
    """
    if can_resume(problem) and not seek and freshness(problem, draft, warm) == FINISHED:
        if take_last_plan(problem, draft, warm, draft.steps):
            set_stiffness(problem, draft, warm_stiffness())
            restart(problem, draft)
            outcome.verdict, outcome.forced, outcome.kept, outcome.need = CONVERGED, True, True, warm[<int>WARM_NEED]
            outcome.yields = False
            if meets_rows(problem, draft):
                return
    lay_out_newton(problem, draft)
    ease_limits(problem, draft)
    fill(draft.steps * problem.m, 0.0, draft.w)
    roll_out(problem, draft, NULL)
    size_rows(problem, draft)
    outcome.verdict, outcome.forced = CONVERGED, not is_free(problem, draft, &outcome.need)
    outcome.yields = outcome.forced and draft.lenient and draft.limit < NEWTON_STEPS
    outcome.yields = outcome.yields and warm != NULL and warm[<int>WARM_YIELDS] == 1.0
    if outcome.forced:
        if take_warm(problem, warm, outcome.need, draft):
            roll_out(problem, draft, NULL)
        else:
            fill(entries(&problem.staged, draft.steps), 0.0, draft.shift)
        if outcome.yields:
            draft.yielding = 1.0 / moderate_stiffness()
            set_stiffness(problem, draft, carried_stiffness())
        restart(problem, draft)
        outcome.verdict = converge(problem, draft, seek, refutation)
    if outcome.yields:
        judge_yielding(problem, draft, refutation, outcome)
        return
    if is_undecided(outcome.verdict):
        draft.room = rounding_room()
        start_unforced(problem, draft)
        outcome.verdict = converge(problem, draft, seek, refutation)
    outcome.kept = not is_out_of_reach(outcome.verdict)
