"""The range by which each input's energy is measured, where the cost does not say; and the states' scales."""

from ..core.arithmetic cimport INF, MAX_DIM, ROOT_TINY, fabs, larger, real, smaller
from ..core.types cimport Problem, Whole
from ..core.vectors cimport add_scaled, copy, fill, max_norm


cdef enum:
    EFFECT_STEPS = 16  # a longer chain has its last states sized by their neighbours


cdef struct Group:
    # States and inputs that interact with no others.
    int states
    int inputs
    const Whole *state_index
    const Whole *input_index


cdef inline real lopsided() noexcept nogil:
    """A limit this many times as far from 0 as the other stands for no limit, and says nothing of the input's range."""
    return 10.0


cdef inline real no_limit() noexcept nogil:
    """An input with no limit has this many times the range of any other; and the square of this is no limit."""
    return 1e9


cdef inline real least_share() noexcept nogil:
    """Each input's range is enough for this share of the effect on some state, however wide the others' are."""
    return 1e-2


cdef inline bint dwarfs(real size, real useful) noexcept nogil:
    """Whether a bound of this size is so far beyond the size that is of use that it says nothing of the scale."""
    return useful / least_share() < least_share() * size


cdef inline bint is_no_limit(real size, real useful) noexcept nogil:
    """Whether a bound of this size stands for none: it is 1e8 or more, and dwarfs the size that is of use, if known.

    `useful` is infinite where it is not known. A smaller bound may be real, however far it is: inputs can reach it.
    """
    return 10.0 * size >= no_limit() and (dwarfs(size, useful) or not useful < INF)


cdef inline real plain_range(real lower, real upper) noexcept nogil:
    """Half the width; or, where one side stands for no limit, how far the other is from 0. Infinite for no limit."""
    cdef real near = smaller(fabs(lower), fabs(upper)), half = 0.5 * upper - 0.5 * lower
    if near > 0.0 and half > 0.5 * lopsided() * near:
        half = near
    return half if half < no_limit() * no_limit() else INF


cdef inline void raise_by_column(
    const Problem *problem, int states, const Whole *index, real *column, real *effect
) noexcept nogil:
    """Raises each entry to the most that this column of Γ does to that state, in a step for each state, or a few."""
    cdef real moved[MAX_DIM]
    cdef const real *row
    cdef int i, k, _step
    for _step in range(min(states, <int>EFFECT_STEPS)):
        for i in range(states):
            effect[i] = larger(fabs(column[i]), effect[i])
            row, moved[i] = problem.plant.transition + index[i] * problem.n, 0.0
            for k in range(states):
                moved[i] += row[index[k]] * column[k]
        if not max_norm(states, moved) < 1.0 / ROOT_TINY:
            return
        copy(states, moved, column)


cdef inline void raise_by_input(
    const Problem *problem, const Group *group, int index, real size, real *effect
) noexcept nogil:
    cdef real column[MAX_DIM]
    cdef int i
    for i in range(group.states):
        column[i] = problem.plant.input[group.state_index[i] * problem.m + index] * size
    raise_by_column(problem, group.states, group.state_index, column, effect)


cdef inline void share_ranges(const Problem *problem, const Group *group, real *ranges) noexcept nogil:
    """Keeps the group's ranges within what the precision can tell apart."""
    cdef real total[MAX_DIM]
    cdef real own[MAX_DIM]
    cdef real most = 0.0, share
    cdef const Whole *index = group.input_index
    cdef int i, j
    for j in range(group.inputs):
        most = larger(ranges[index[j]] if ranges[index[j]] < INF else 0.0, most)
    fill(group.states, 0.0, total)
    for j in range(group.inputs):
        if not ranges[index[j]] < INF:
            ranges[index[j]] = no_limit() * most if most > 0.0 else 1.0
        raise_by_input(problem, group, index[j], ranges[index[j]], total)
    for j in range(group.inputs):
        fill(group.states, 0.0, own)
        raise_by_input(problem, group, index[j], ranges[index[j]], own)
        share = 0.0
        for i in range(group.states):
            share = larger(own[i] / total[i] if total[i] > 0.0 else 0.0, share)
        if 0.0 < share < least_share():
            ranges[index[j]] *= least_share() / share


cdef inline real neighbour_scale(int n, const real *a, const real *scales, int j) noexcept nogil:
    """For state j, from the states i that have a scale: min scaleᵢ/|aᵢⱼ|; or, if it moves none, Σ|aⱼᵢ|·scaleᵢ."""
    cdef real moving = 0.0, moved = 0.0
    cdef int i
    for i in range(n):
        if scales[i] > 0.0:
            moving = larger(fabs(a[i * n + j]) / scales[i], moving)
            moved += fabs(a[j * n + i]) * scales[i]
    return 1.0 / moving if moving > 0.0 else moved


cdef inline void complete_scales(int n, const real *a, real *scales) noexcept nogil:
    """Fills in each scale that is 0, as that of a state which no input moves. One with no neighbour gets 1."""
    cdef real found[MAX_DIM]
    cdef int j, _round
    cdef bint grown
    for _round in range(n):
        for j in range(n):
            found[j] = neighbour_scale(n, a, scales, j) if scales[j] == 0.0 else 0.0
        add_scaled(n, 1.0, found, scales)
        grown = max_norm(n, found) > 0.0
        for j in range(n):
            if scales[j] == 0.0 and not grown:
                scales[j], grown = 1.0, True
        if not grown:
            return
