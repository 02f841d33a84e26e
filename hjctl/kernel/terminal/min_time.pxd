"""The first step at which the cost's gauge can be brought down to a level.

The solve at one horizon stops at the first separating direction. The next starts from that direction, at the first
horizon that it does not rule out. So the search and the solve are one run of Newton's method. No horizon is skipped
without a certificate, since reachability need not be monotone in time. It is monotone where the target can be held.

A loop recalls its horizon, the block that decided it, the q that arrived, and the q that ruled out one step fewer.
"""

from ..common.arrival cimport (
    Arrival, close_trial, enough_steps, find_rest_of_cap, halt_search, has_budget, note_drift, open_trial,
    recalled_steps,
)
from ..common.call cimport Outputs, Sample, Settings, controls_of, open_outputs
from ..common.plant cimport step_plant, whole_steps
from ..common.problem cimport clear_state, find_branch, take_state
from ..core.arithmetic cimport INF, LONG_WORK, MAX_DIM, larger, poll, real
from ..core.status cimport has_answer
from ..core.types cimport Problem, Set, Solution
from ..core.vectors cimport add_scaled, copy, max_norm, sum_norm
from ..geometry.costs cimport cost_gauge
from .blocks cimport Block, read_block
from .plan cimport solve_terminal
from .reachability cimport meets_point, meets_region
from .reference cimport Reference, set_up_reference
from .separation cimport Search, can_look_back, first_not_ruled_out, next_candidate


cdef enum:
    MAX_FAILURES = 12  # after so many, each direction rules out too little: on an oscillator, one period
    MAX_CRAWL = 3  # or so many failures in a row that gain a single step
    LONGEST_DROP = 2  # below a recalled horizon. After that, or after a solve that was not easy, it starts from 0.
    EASY_ITERATIONS = 3


cdef enum:
    RECALL_BLOCK = 1  # after the horizon
    RECALL_SEPARATED = 2  # the stored q has not arrived, but ruled a horizon out
    RECALL_HEADER = 3


cdef struct HorizonBracket:
    # All horizons below `low` are ruled out, and `high` is the shortest that is known to arrive.
    int low
    int high
    int last
    int steps  # the next to try
    int leap
    int drop  # from a recalled horizon, until one is ruled out
    int failures
    int crawl
    bint monotone


cdef struct KeptDuals:
    real arrived[MAX_DIM]
    real separating[MAX_DIM]
    int block


cdef inline size_t terminal_recall_size(const Problem *problem) noexcept nogil:
    return RECALL_HEADER + 2 * problem.n


cdef inline bint can_be_held(const Problem *problem, const Reference *ref, real level) noexcept nogil:
    """Whether a plan that reaches the target can stay there, so that every longer horizon reaches it too."""
    cdef Block block
    cdef int k, i
    if ref.drifts or problem.plant.varying or level > 0.0:
        return False
    for k in range(0 if problem.cost.unit.bounded else problem.terminal.blocks):
        read_block(problem, k, 0, &block)
        for i in range(block.rows):
            if max_norm(block.states - block.rows, block.powers + i * block.states + block.rows) > 0.0:
                return False
    return True


cdef inline bint try_horizon(
    const Problem *problem, const Settings *settings, const Reference *ref, const HorizonBracket *span, Search *search,
    Arrival *arrival, real *work,
) noexcept nogil:
    cdef Settings rest
    cdef bint met
    if not open_trial(settings, arrival, &rest):
        return False
    search.longest, search.needed, search.support, search.negligible = span.high - 1, 0.0, 0.0, 0.0
    search.iterations, search.undecided = 0, False
    clear_state(problem, search.direction)
    if search.level > 0.0:
        met = meets_region(problem, &rest, ref, span.steps, search, arrival, work)
    else:
        met = meets_point(problem, &rest, ref, span.steps, search, arrival, work)
    close_trial(arrival, search.iterations)
    if search.undecided and has_budget(settings):
        halt_search(arrival)
    return met


cdef inline void skip_unreachable(
    const Problem *problem, const Reference *ref, const Set *controls, HorizonBracket *span, Search *search, real *work
) noexcept nogil:
    """Where directions rule out little, it leaps. Without monotonicity, it then checks what it leapt over."""
    cdef int steps = span.steps
    if steps > span.low and not span.monotone:
        span.low = first_not_ruled_out(problem, ref, controls, search, span.low, steps, work)
        if span.low < steps:
            span.leap = span.failures = span.crawl = 0
            return
    span.low = next_candidate(problem, ref, search, steps, work)
    span.failures, span.crawl, span.drop = span.failures + 1, span.crawl + 1 if span.low == steps + 1 else 0, 0
    if (span.failures > MAX_FAILURES or span.crawl >= MAX_CRAWL) and (span.monotone or can_look_back(problem)):
        span.leap = min(2 * span.leap + span.low - steps, span.last)
    else:
        span.leap = 0


cdef inline void forget_search(const Problem *problem, Search *search) noexcept nogil:
    search.first_block, search.separated = 0, False
    clear_state(problem, search.warm)


cdef inline void narrow_horizons(
    const Problem *problem, const Settings *settings, const Sample *sample, const Reference *ref, HorizonBracket *span,
    Search *search, KeptDuals *kept, Arrival *arrival, real *work,
) noexcept nogil:
    cdef bint met
    while span.low < span.high and has_answer(arrival.status):
        poll(LONG_WORK)
        met = try_horizon(problem, settings, ref, span, search, arrival, work)
        if arrival.halted:
            return
        if met:
            span.high = span.steps
            take_state(problem, search.warm, kept.arrived)
        else:
            skip_unreachable(problem, ref, controls_of(problem, sample.boxes), span, search, work)
            take_state(problem, search.warm, kept.separating)
            kept.block = search.first_block
        span.steps = min(span.low + span.leap, span.last if span.high > span.last else (span.low + span.high - 1) >> 1)
        if span.drop > LONGEST_DROP or (span.drop > 0 and search.iterations > EASY_ITERATIONS):
            span.steps, span.drop = span.low, 0
            forget_search(problem, search)
        elif span.drop > 0:
            span.steps, span.drop = max(span.high - span.drop, span.low), 2 * span.drop
            take_state(problem, kept.separating, search.warm)
            search.first_block = kept.block


cdef inline void set_up_horizon_bracket(int low, int high, int steps, HorizonBracket *span) noexcept nogil:
    span.low, span.high, span.steps = low, high, steps
    span.leap = span.drop = span.failures = span.crawl = 0


cdef inline void recall_search(
    const Problem *problem, const real *recall, Search *search, KeptDuals *kept
) noexcept nogil:
    cdef real block = recall[<int>RECALL_BLOCK]
    kept.block = search.first_block = <int>block if 0.0 <= block < problem.terminal.blocks else 0
    search.separated = recall[<int>RECALL_SEPARATED] == 1.0
    take_state(problem, recall + <int>RECALL_HEADER, search.warm)
    take_state(problem, recall + <int>RECALL_HEADER + problem.n, kept.separating)


cdef inline void keep_search(
    const Problem *problem, int steps, bint separated, const KeptDuals *kept, real *recall
) noexcept nogil:
    recall[0], recall[<int>RECALL_BLOCK], recall[<int>RECALL_SEPARATED] = steps, kept.block, separated
    take_state(problem, kept.arrived, recall + <int>RECALL_HEADER)
    take_state(problem, kept.separating, recall + <int>RECALL_HEADER + problem.n)


cdef inline real first_reachable_time(
    const Problem *head, int index, const Settings *settings, const Sample *sample, real level, real longest,
    real *warm, Arrival *arrival, real *work,
) noexcept nogil:
    """Under a cap, a loop that cannot trust its last horizon finds a plan near it before it looks for a shorter.

    A loop with no memory keeps no plan. So that it does not lose a target in motion in its last steps, its tolerance
    does not shrink with the distance.
    """
    cdef const Problem *problem = find_branch(head, index)
    cdef Reference ref
    cdef Search search
    cdef HorizonBracket span
    cdef KeptDuals kept
    cdef Settings share = settings[0]
    cdef int last = whole_steps(&head.plant, longest), hint = recalled_steps(arrival, last), low, steps, stage
    cdef bint arrives
    set_up_reference(head, problem, sample, &ref, work)
    if ref.drifts and level == 0.0:
        note_drift(&problem.cost, ref.drift, arrival, work)
    search.move_steps = last if arrival.recall == NULL and settings.in_loop and arrival.passes else 0
    if has_budget(settings) and not arrival.direct_from < INF:  # the solve at a longer time needs half of the cap
        share.max_iterations -= share.max_iterations >> 1
    search.level, span.last, span.monotone, kept.block = level, last, can_be_held(problem, &ref, level), 0
    clear_state(problem, kept.separating)
    forget_search(problem, &search)
    if not (span.monotone or has_budget(settings)):
        hint = 0
    if hint > 0:
        recall_search(problem, arrival.recall, &search, &kept)
    low = enough_steps(arrival, head.plant.dt, last) if span.monotone else hint
    set_up_horizon_bracket(low, last + 1, max(hint, low), &span)
    span.drop = hint > 0 and span.monotone
    for stage in range(2):
        narrow_horizons(problem, &share, sample, &ref, &span, &search, &kept, arrival, work)
        if span.high > last and (stage == 0 or not arrival.halted):
            take_state(problem, search.warm, kept.arrived)
        if stage == 0:
            steps = span.steps if arrival.halted else last + 1
        if stage == 1 or span.monotone or hint == 0 or arrival.halted:
            break
        if span.high > last:  # the solve that recedes needs half of what is left
            share.max_iterations = (share.max_iterations + arrival.iterations) >> 1
        if share.max_iterations == 0:
            halt_search(arrival)
            break
        forget_search(problem, &search)
        set_up_horizon_bracket(0, span.high, 0, &span)
    arrives = span.high <= last
    steps, arrival.guessed = span.high if arrives else steps, arrival.halted and not arrives
    if arrival.recall != NULL and (level == 0.0 or steps > 0):
        keep_search(problem, steps, not arrives and search.separated, &kept, arrival.recall)
    if warm != NULL and 0 < steps and (steps <= last or sum_norm(problem.n, warm + index * problem.n) == 0.0):
        if steps * head.plant.dt >= arrival.direct_from or not find_rest_of_cap(settings, arrival, &share):
            take_state(problem, kept.arrived, warm + index * problem.n)
    return steps * head.plant.dt if steps <= last else INF


cdef inline real peak_gauge_on_plan(
    const Problem *head, int index, const Settings *settings, const Sample *sample, int steps, Solution *scratch,
    real *work,
) noexcept nogil:
    """The largest gauge along the plan for this horizon."""
    cdef const Problem *problem = find_branch(head, index)
    cdef Outputs outputs
    cdef Reference ref
    cdef real *state = scratch.terminal_state
    cdef real peak = 0.0
    cdef int n = problem.n, k
    open_outputs(&outputs, scratch)
    outputs.plan = work
    work += steps * problem.m
    solve_terminal(head, index, settings, sample, steps * head.plant.dt, &outputs, NULL, work)
    set_up_reference(head, problem, sample, &ref, work)
    copy(n, sample.x, state)
    for k in range(steps):
        step_plant(problem, ref.first + k, outputs.plan + k * problem.m, state)
        if sample.added_drift != NULL:
            add_scaled(n, 1.0, sample.added_drift, state)
        copy(n, state, ref.offset)
        add_scaled(n, -1.0, ref.center, ref.offset)
        peak = larger(cost_gauge(&problem.cost, ref.offset, work), peak)
    return peak
