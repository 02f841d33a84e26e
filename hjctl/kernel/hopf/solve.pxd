"""A problem with dx/ds = −β, about its target: convex, a game, or the worst of several control sets."""

from ..common.call cimport Sample, Settings
from ..common.extremum cimport Extremum, close_extremum, compare, open_extremum
from ..common.problem cimport find_branch, find_center
from ..core.arithmetic cimport MAX_DIM, real
from ..core.types cimport NO_GAME, WORST_OF, Problem, Solution
from ..core.vectors cimport add_scaled
from .game cimport solve_game
from .scaling cimport solve_one


cdef inline void solve_hopf_branch(
    const Problem *head, int index, const Settings *settings, const Sample *sample, real t, Solution *solution,
    real *work,
) noexcept nogil:
    cdef const Problem *branch = find_branch(head, index)
    cdef real center[MAX_DIM]
    cdef real y[MAX_DIM]
    cdef int n = head.n, i
    find_center(head, branch, sample, center)
    solution.choice = index
    for i in range(n):
        y[i] = sample.x[i] - center[i]
    if branch.hopf.game != NO_GAME:
        solve_game(branch, y, t, settings, solution, work)
    else:
        solve_one(branch, y, t, settings, solution, work)
    add_scaled(n, 1.0, center, solution.terminal_state)


cdef inline void solve_hopf(
    const Problem *head, int index, const Settings *settings, const Sample *sample, real t, Solution *solution,
    real *work,
) noexcept nogil:
    """For one of several targets. Several control sets count together: min Hᵢ gives max φᵢ."""
    cdef const Problem *branch = head
    cdef Extremum worst
    if head.combination != WORST_OF:
        solve_hopf_branch(head, index, settings, sample, t, solution, work)
        return
    open_extremum(&worst, 1.0)
    index = 0
    while branch != NULL:
        solve_hopf_branch(head, index, settings, sample, t, solution, work)
        compare(&worst, index, solution, 0.0)
        branch = branch.next
        index += 1
    if worst.best != solution.choice:
        solve_hopf_branch(head, worst.best, settings, sample, t, solution, work)
    close_extremum(&worst, solution)
